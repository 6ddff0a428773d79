//! The least set of facts that is closed under some rules, in time linear in the rules.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

/// Rules may be given in any order; what holds is always up to date.
pub struct Horn<F> {
    known: FxHashSet<F>,
    /// The rules that wait for a fact, each with its other premise and its conclusion.
    waiting: FxHashMap<F, Vec<(F, F)>>,
}

impl<F: Copy + Eq + Hash> Horn<F> {
    pub fn new() -> Self {
        Horn {
            known: FxHashSet::default(),
            waiting: FxHashMap::default(),
        }
    }

    pub fn holds(&self, fact: F) -> bool {
        self.known.contains(&fact)
    }

    pub fn assert(&mut self, fact: F) {
        let mut derived = vec![fact];
        while let Some(fact) = derived.pop() {
            self.known.insert(fact);
            for (other, conclusion) in self.waiting.remove(&fact).unwrap_or_default() {
                if self.holds(other) {
                    derived.push(conclusion);
                } else {
                    self.wait(other, fact, conclusion);
                }
            }
        }
    }

    /// `premise ⇒ conclusion`
    pub fn implies(&mut self, premise: F, conclusion: F) {
        self.both_imply(premise, premise, conclusion);
    }

    /// `first ∧ second ⇒ conclusion`
    pub fn both_imply(&mut self, first: F, second: F, conclusion: F) {
        if !self.holds(first) {
            self.wait(first, second, conclusion);
        } else if !self.holds(second) {
            self.wait(second, first, conclusion);
        } else {
            self.assert(conclusion);
        }
    }

    fn wait(&mut self, missing: F, other: F, conclusion: F) {
        let rules = self.waiting.entry(missing).or_default();
        rules.push((other, conclusion));
    }
}

#[cfg(test)]
mod tests {
    use super::Horn;

    #[test]
    fn a_rule_waits_for_both_premises_and_a_cycle_proves_nothing() {
        let mut horn = Horn::new();
        horn.both_imply('a', 'b', 'c');
        horn.implies('c', 'b');
        horn.assert('a');
        assert!(!horn.holds('c'));
        horn.implies('a', 'b');
        assert!(horn.holds('c'));
    }
}
