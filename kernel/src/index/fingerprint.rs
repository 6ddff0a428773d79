//! A hash of stuck naturals that conversion respects, to save comparing each with all the others.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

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
        let hash = FxBuildHasher;
        Ok(match self.form(head).cloned() {
            None => hash.hash_one(head),
            Some(Form::Numeral(number)) => hash.hash_one(("numeral", number)),
            Some(Form::Operate(operator, left, right)) => {
                hash.hash_one((operator, self.fingerprint(left)?, self.fingerprint(right)?))
            }
            Some(Form::Decide(how, left, right)) => {
                hash.hash_one((how, self.fingerprint(left)?, self.fingerprint(right)?))
            }
            Some(Form::Apply(function, argument)) if self.is_natural(argument) => {
                hash.hash_one((self.fingerprint(function)?, self.fingerprint(argument)?))
            }
            Some(Form::Project(projection, pair)) => {
                hash.hash_one((projection.side(), self.fingerprint(pair)?))
            }
            Some(mut form) => match form.subject() {
                Some(subject) => hash.hash_one(("stuck", self.fingerprint(*subject)?)),
                None => 0,
            },
        })
    }
}
