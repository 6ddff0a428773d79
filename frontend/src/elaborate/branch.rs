//! The branches for the two sums that are built in: disjunctions and naturals.

use dlpaw_kernel::operator::Side;

use super::problem::{Problem, Result};
use crate::syntax::{Branch, Branches, Identifier, Pattern, ShapeKind};

/// The branches of a `fix` or a `rec` at `Nat`.
pub struct Steps<'s, Body> {
    pub base: &'s Body,
    pub predecessor: &'s Identifier,
    pub hypothesis: Option<&'s Identifier>,
    pub step: &'s Body,
}

impl<Body> Branches<Body> {
    pub(super) fn are_for_a_disjunction(&self) -> bool {
        (self.list.iter()).any(|branch| matches!(*branch.shape.kind, ShapeKind::Inject(..)))
    }

    pub(super) fn are_for_a_natural(&self) -> bool {
        let mut shapes = self.list.iter().map(|branch| &*branch.shape.kind);
        shapes.any(|shape| matches!(shape, ShapeKind::Numeral(_) | ShapeKind::Successor(_)))
    }

    /// `{ inl a => p | inr b => q }`, in either order.
    pub(super) fn sides(&self) -> Result<[(&Pattern, &Body); 2]> {
        let mut found = [None, None];
        for Branch { shape, body, .. } in &self.list {
            let ShapeKind::Inject(side, pattern) = &*shape.kind else {
                let expected = "`inl a` or `inr b`";
                return Problem::WrongBranch { expected }.at(shape.span);
            };
            if found[side.pick(0, 1)].replace((pattern, body)).is_some() {
                return Problem::RepeatedBranch.at(shape.span);
            }
        }
        let required = |side: Side| match found[side.pick(0, 1)] {
            Some(branch) => Ok(branch),
            None => self.lack(side.pick("inl h", "inr h"), ""),
        };
        Ok([required(Side::Left)?, required(Side::Right)?])
    }

    /// `{ 0 => p | S k, ih => q }`, in either order.
    pub(super) fn steps(&self) -> Result<Steps<'_, Body>> {
        if let Some(extra) = self.aliases.get(1) {
            let expected = "one name after `as`, for the subject";
            return Problem::WrongBranch { expected }.at(extra.span);
        }
        let (mut base, mut step) = (None, None);
        for branch in &self.list {
            let is_repeated = match (&*branch.shape.kind, &branch.hypotheses[..]) {
                (ShapeKind::Numeral(number), []) if number.is_zero() => {
                    base.replace(&branch.body).is_some()
                }
                (ShapeKind::Successor(below), [] | [_]) if let Some(name) = below.as_name() => {
                    step.replace((name, branch)).is_some()
                }
                (_, names) => {
                    let expected = "`0`, `S k` or `S k, r`";
                    let last = names.last().map_or(branch.shape.span, |name| name.span);
                    return Problem::WrongBranch { expected }.at(branch.shape.span.to(last));
                }
            };
            if is_repeated {
                return Problem::RepeatedBranch.at(branch.shape.span);
            }
        }
        match (base, step) {
            (Some(base), Some((predecessor, step))) => Ok(Steps {
                base,
                predecessor,
                hypothesis: step.hypotheses.first(),
                step: &step.body,
            }),
            (None, _) => self.lack("0", ""),
            (_, None) => self.lack("S k", ", ih"),
        }
    }

    fn lack<T>(&self, shape: &str, result: &str) -> Result<T> {
        let (missing, head) = (shape.to_owned(), format!("{shape}{result}"));
        Problem::NotCovered { missing, head }.at(self.span)
    }
}
