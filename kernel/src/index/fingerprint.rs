//! A hash of stuck naturals that conversion respects, to save comparing each with all the others.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::environment::gather;
use super::{Form, Normaliser, Result, Value};

impl Normaliser<'_> {
    /// Convertible naturals have the same fingerprint.
    pub fn fingerprint(&mut self, value: Value) -> Result<u32> {
        let head = self.whnf(value)?;
        if let Some(fingerprint) = self.known(head).fingerprint {
            return Ok(fingerprint);
        }
        let fingerprint = self.descend(|this| this.fingerprint_anew(head))? as u32;
        self.known(head).fingerprint = Some(fingerprint);
        Ok(fingerprint)
    }

    /// Looks only at naturals and at stuck subjects, since η applies to neither.
    fn fingerprint_anew(&mut self, head: Value) -> Result<u64> {
        let mut form = self.form(head).cloned();
        let parts = match form {
            None | Some(Form::Numeral(_)) => return Ok(FxBuildHasher.hash_one(head)),
            Some(Form::Operate(_, t, u) | Form::Decide(_, t, u)) => [Some(t), Some(u)],
            Some(Form::Apply(f, t)) if self.is_natural(t) => [Some(f), Some(t)],
            Some(ref mut form) => [form.subject().copied(), None],
        };
        let parts = gather(parts.into_iter().flatten(), |part| self.fingerprint(part))?;
        Ok(match form {
            Some(Form::Operate(operator, ..)) => FxBuildHasher.hash_one((parts, operator)),
            Some(Form::Project(which, _)) => FxBuildHasher.hash_one((parts, which.side())),
            _ => FxBuildHasher.hash_one(parts),
        })
    }
}
