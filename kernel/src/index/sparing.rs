//! Unfolding items only as far as is needed.
//!
//! A lemma often unfolds into the one before it, and so on to the start of a library, where a step
//! or two would have settled the question. What holds with some items left folded holds without.

use std::mem::replace;

use super::{Effort, Fault, Form, ItemId, Normaliser, Result, Value};

/// An attempt that unfolds more items than this is taken to be running down a chain.
const MANY: usize = 12;
/// The first so many of them stay unfolded in the next attempt.
const FEW: usize = 5;
/// How many chains are cut before an attempt is left to run.
const CHAINS: usize = 3;

impl Normaliser<'_> {
    /// Makes an attempt with the chains of items that it meets cut short, and if that is no
    /// success, with nothing folded.
    pub fn sparingly<T>(
        &mut self,
        mut attempt: impl FnMut(&mut Self, &[ItemId]) -> T,
        is_success: fn(&T) -> bool,
    ) -> T {
        let mut folded = Vec::new();
        while self.unfolded.is_none() && folded.len() <= CHAINS * (MANY - FEW + 1) {
            self.unfolded = Some(Vec::new());
            let result = self.folding(&folded, |this| attempt(this, &folded));
            let unfolded = self.unfolded.take().unwrap_or_default();
            if unfolded.len() > MANY {
                folded.extend(&unfolded[FEW..]);
            } else if folded.is_empty() || is_success(&result) {
                return result;
            } else {
                break;
            }
        }
        attempt(self, &[])
    }

    /// Runs `work` as if these items had no definition.
    pub fn folding<T>(&mut self, items: &[ItemId], work: impl FnOnce(&mut Self) -> T) -> T {
        if items.is_empty() {
            return work(self);
        }
        let all = [&self.folded, items].concat();
        let (folded, before) = (replace(&mut self.folded, all), self.begin_era());
        let result = work(self);
        self.folded = folded;
        self.end_era(before);
        result
    }

    /// Counts the item that a short application calls, since its own unfolding may be remembered.
    pub(super) fn count_call(&mut self, mut function: Value, effort: Effort) -> Result<()> {
        for _ in 0..MANY {
            match self.form(function).filter(|_| effort != Effort::Glance) {
                Some(&Form::Apply(inner, _)) => function = inner,
                Some(&Form::Item { item, .. }) => return self.unfolds(item).map(drop),
                _ => break,
            }
        }
        Ok(())
    }

    /// Whether an item is to be unfolded. The error ends an attempt that has unfolded many.
    pub(super) fn unfolds(&mut self, item: ItemId) -> Result<bool> {
        let unfolds = !self.folded.contains(&item);
        if let Some(unfolded) = self.unfolded.as_mut().filter(|_| unfolds) {
            if unfolded.len() <= MANY && !unfolded.contains(&item) {
                unfolded.push(item);
            }
            if unfolded.len() > MANY {
                return Err(Fault::TooMuchWork);
            }
        }
        Ok(unfolds)
    }
}
