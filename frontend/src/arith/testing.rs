//! Looks for a counterexample by running the statement at small numbers.
//!
//! The linear problem takes a stuck `rec` for an unknown, though its subject fixes it. Here numerals
//! go in for the variables, so that it computes.

use dashu_int::UBig;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Abstraction, Closure, Environment, Form, Node, Normaliser, Value};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::counterexample::{Counterexample, small_assignments};
use super::is_variable;

/// The steps of conversion that all trials together may take.
const STEPS: u64 = 200_000;

/// Values of the variables at which the usable parts of the facts compute to true, and the goal
/// to false.
pub(super) fn find(
    source: &mut Normaliser,
    facts: &[Value],
    goal: Value,
) -> Option<Counterexample> {
    // A trial may run for ever, and must not use up the steps of the item.
    let target = Normaliser::with_budget(source.signatures(), STEPS);
    let mut trial = Trial {
        source,
        target,
        variables: IndexSet::default(),
        numbers: Vec::new(),
        copies: FxHashMap::default(),
    };
    // The first trial has every variable at 0, and meets them all.
    let mut is_refuted = trial.refutes(facts, goal)?;
    let mut assignments = small_assignments(trial.variables.len());
    while !is_refuted {
        trial.numbers = assignments.next()?;
        is_refuted = trial.refutes(facts, goal)?;
    }
    let numbers = trial
        .numbers
        .into_iter()
        .chain(std::iter::repeat(0))
        .map(UBig::from);
    Some(trial.variables.into_iter().zip(numbers).collect())
}

/// Its methods give `None` at a variable that is no natural, and when the steps run out.
struct Trial<'a, 'b> {
    source: &'a mut Normaliser<'b>,
    target: Normaliser<'b>,
    variables: IndexSet<Value, FxBuildHasher>,
    /// By variable.
    numbers: Vec<usize>,
    copies: FxHashMap<Value, Value>,
}

impl Trial<'_, '_> {
    fn refutes(&mut self, facts: &[Value], goal: Value) -> Option<bool> {
        self.copies.clear();
        let mut is_refuted = !self.holds(goal)?;
        for fact in facts {
            is_refuted &= self.holds(*fact)?;
        }
        Some(is_refuted)
    }

    /// What `arith` cannot use counts as true.
    fn holds(&mut self, formula: Value) -> Option<bool> {
        self.target.spend(1).ok()?;
        grow(|| {
            Some(match self.source.view(formula).ok()? {
                Some(Form::False) => false,
                Some(Form::And(left, right)) => self.holds(left)? & self.holds(right)?,
                Some(Form::Or(left, right)) => self.holds(left)? | self.holds(right)?,
                Some(Form::Equal { left, right, .. }) => {
                    self.number(left)? == self.number(right)?
                }
                _ => true,
            })
        })
    }

    fn number(&mut self, term: Value) -> Option<UBig> {
        let copy = self.copy(term)?;
        match self.target.view(copy).ok()? {
            Some(Form::Numeral(number)) => Some(number),
            _ => None,
        }
    }

    /// The value in the target, with numerals for its variables.
    fn copy(&mut self, value: Value) -> Option<Value> {
        if let Some(copy) = self.copies.get(&value) {
            return Some(*copy);
        }
        self.target.spend(1).ok()?;
        let copy = grow(|| match self.source.node(value).clone() {
            Node::Alias(_, meaning) => self.copy(meaning),
            _ if is_variable(self.source, value) => self.assign(value),
            Node::Unknown(_) => None,
            Node::Form(form) => {
                let form = form.try_map(
                    self,
                    |this, part| this.copy(*part).ok_or(()),
                    |this, closure| this.copy_closure(*closure).ok_or(()),
                );
                Some(self.target.build(form.ok()?))
            }
        })?;
        self.copies.insert(value, copy);
        Some(copy)
    }

    fn assign(&mut self, variable: Value) -> Option<Value> {
        if !self.source.is_natural(variable) {
            return None;
        }
        // `wit p` and `fst p` are one variable.
        let mut known = self.variables.iter();
        let known = known.position(|other| self.source.convertible(variable, *other) == Ok(true));
        let position = known.unwrap_or_else(|| self.variables.insert_full(variable).0);
        self.target.spend(position as u64).ok()?;
        Some(
            self.target
                .numeral(self.numbers.get(position).copied().unwrap_or(0)),
        )
    }

    fn copy_closure(&mut self, closure: Closure) -> Option<Closure> {
        let code = self.source.code(closure);
        let abstraction = Abstraction::new(code.binders.clone(), code.body.clone());
        let mut environment = Environment::default();
        let values: Vec<_> = self.source.captured(closure).collect();
        for (variable, value) in abstraction.code.captured().zip(values) {
            let copy = self.copy(value)?;
            self.target.bind(&mut environment, variable, copy);
        }
        self.target
            .evaluate_abstraction(&abstraction, &environment)
            .ok()
    }
}
