//! Equations that conversion holds to be true for a while, as a `case` does of its subject.
//!
//! The kernel makes one only where it has a proof of the equation. Nothing else is asked of it: a
//! replacement that goes round in a circle only exhausts the budget.

use std::mem::{discriminant, replace, take};

use rustc_hash::FxHashMap;

use super::reduce::Effort;
use super::{Normaliser, Result, Value};

pub(super) struct Replacement {
    /// In weak head normal form.
    old: Value,
    new: Value,
    before: Era,
}

/// What was known before reduction changed its rules, and is known again afterwards.
pub(super) struct Era {
    number: u32,
    compared: FxHashMap<(Value, Value, Effort), bool>,
}

impl Normaliser<'_> {
    /// Makes `old` reduce to `new`, until [`Normaliser::restore`].
    pub fn replace(&mut self, old: Value, new: Value) -> Result<()> {
        let old = self.whnf(old)?;
        if old != self.whnf(new)? {
            let before = self.begin_era();
            self.replacements.push(Replacement { old, new, before });
        }
        Ok(())
    }

    /// How many replacements are in force.
    pub fn replacements(&self) -> usize {
        self.replacements.len()
    }

    /// Undoes all but the first `count` replacements.
    pub fn restore(&mut self, count: usize) {
        while self.replacements.len() > count
            && let Some(last) = self.replacements.pop()
        {
            self.end_era(last.before);
        }
    }

    pub(super) fn begin_era(&mut self) -> Era {
        let (number, compared) = (self.unique_serial(), take(&mut self.graph.compared));
        let number = replace(&mut self.era, number);
        Era { number, compared }
    }

    pub(super) fn end_era(&mut self, before: Era) {
        (self.era, self.graph.compared) = (before.number, before.compared);
    }

    /// What replaces a stuck value. A glance sees only the unknowns that were replaced, and tells
    /// whether any other stuck value is one that was.
    pub(super) fn replacement(&mut self, stuck: Value, effort: Effort) -> Result<Option<Value>> {
        self.spend(self.replacements.len() as u64 / 32)?;
        for position in 0..self.replacements.len() {
            let Replacement { old, new, .. } = self.replacements[position];
            let is_replaced = match (self.form(old), self.form(stuck)) {
                (None, _) => old == stuck,
                (Some(one), Some(other))
                    if effort == Effort::Full && discriminant(one) == discriminant(other) =>
                {
                    self.compare(old, stuck, Effort::Glance) == Ok(true)
                }
                _ => false,
            };
            if is_replaced {
                return Ok(Some(new));
            }
        }
        Ok(None)
    }
}
