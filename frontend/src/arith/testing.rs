//! Looks for a counterexample by running the statement at small values.
//!
//! The linear problem takes a stuck `rec` for an unknown, though its subject fixes it. Here closed
//! terms go in for the variables, and `Nat` for each unknown type, so that it computes.

use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{
    Abstraction, Category, Classified, Closure, Effort, Environment, Form, Index, Memory, Node,
    Normaliser, Value,
};
use rustc_hash::FxHashMap;

use super::counterexample::{Counterexample, small_assignments};
use super::sample::sample;
use super::{Sequent, is_variable};

/// The steps of conversion that all trials together may take.
const STEPS: u64 = 200_000;

/// Values of the variables at which the usable parts of the facts compute to true, and the goal
/// to false.
pub(super) fn find(source: &mut Normaliser, sequent: Sequent) -> Option<Counterexample> {
    // A trial may run for ever, and must not use up the steps of the item.
    let mut target = Normaliser::new(source.signatures, Memory::default());
    target.work_left = STEPS;
    let mut trial = Trial {
        source,
        target,
        in_scope: (sequent.variables)(),
        values: Vec::new(),
        numbers: Vec::new(),
        copies: FxHashMap::default(),
    };
    // The first trial has every variable at its least value, and meets them all.
    let mut is_refuted = trial.refutes(sequent)?;
    let mut assignments = small_assignments(trial.values.len());
    while !is_refuted {
        trial.numbers = assignments.next()?;
        is_refuted = trial.refutes(sequent)?;
    }
    Some(trial.values)
}

/// Its methods give `None` at a variable that can be given no value, and when the steps run out.
struct Trial<'a, 'b> {
    source: &'a mut Normaliser<'b>,
    target: Normaliser<'b>,
    in_scope: Vec<Classified>,
    /// The variables, as this trial has met them.
    values: Vec<(Value, Index)>,
    /// Which sample each of them gets.
    numbers: Vec<usize>,
    copies: FxHashMap<Value, Value>,
}

impl Trial<'_, '_> {
    fn refutes(&mut self, Sequent { facts, goal, .. }: Sequent) -> Option<bool> {
        self.copies.clear();
        self.values.clear();
        let mut is_refuted = !self.holds(goal, true)?;
        for fact in facts {
            is_refuted &= self.holds(*fact, false)?;
        }
        Some(is_refuted)
    }

    /// What `arith` cannot use counts as true, and what cannot be computed as `doubt`.
    fn holds(&mut self, formula: Value, doubt: bool) -> Option<bool> {
        self.target.spend(1).ok()?;
        grow(|| {
            Some(match self.source.view(formula).ok()? {
                Some(Form::False) => false,
                Some(Form::And(left, right)) => {
                    self.holds(left, doubt)? & self.holds(right, doubt)?
                }
                Some(Form::Or(left, right)) => {
                    self.holds(left, doubt)? | self.holds(right, doubt)?
                }
                Some(Form::Equal(_, left, right)) => {
                    let sides = (self.copy(left)?, self.copy(right)?);
                    self.are_equal(sides, doubt)?
                }
                _ => true,
            })
        })
    }

    /// Two functions that do not convert may still be equal.
    fn are_equal(&mut self, sides: (Value, Value), doubt: bool) -> Option<bool> {
        let (mut pending, mut verdict) = (vec![sides], true);
        while let Some((left, right)) = pending.pop() {
            if self.target.convertible(left, right).ok()? {
                continue;
            }
            match (
                self.target.view(left).ok()??,
                self.target.view(right).ok()??,
            ) {
                (Form::Pair(a, b), Form::Pair(c, d)) => pending.extend([(a, c), (b, d)]),
                (
                    Form::Construct { tag, fields, .. },
                    Form::Construct {
                        tag: other,
                        fields: others,
                        ..
                    },
                ) if tag == other => pending.extend(fields.into_iter().zip(others)),
                (Form::Numeral(_), Form::Numeral(_))
                | (Form::Construct { .. }, Form::Construct { .. }) => return Some(false),
                _ => verdict = doubt,
            }
        }
        Some(verdict)
    }

    /// The value in the target, with samples for its variables.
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
        let mut of_type = self.target.build(Form::Nat);
        if self.source.category(variable).ok()? == Category::Type {
            return Some(of_type);
        }
        self.target.spend(self.values.len() as u64).ok()?;
        // `wit p` and `fst p` are one variable.
        let mut is_same = |other: Value| self.source.convertible(variable, other) == Ok(true);
        if let Some((known, _)) = self.values.iter().find(|(other, _)| is_same(*other)) {
            return self.copies.get(known).copied();
        }
        if !self.source.is_natural(variable) {
            let mut in_scope = self.in_scope.iter();
            let named = in_scope.find(|other| {
                self.source.compare(variable, other.value, Effort::Glance) == Ok(true)
            })?;
            if self.source.category(named.classifier).ok()? != Category::Type {
                return None;
            }
            of_type = self.copy(named.classifier)?;
        }
        let number = self.numbers.get(self.values.len()).copied().unwrap_or(0);
        let term = sample(&mut self.target, of_type, number)?;
        self.values.push((variable, term.clone()));
        self.target.evaluate_in(&term, Environment::default()).ok()
    }

    fn copy_closure(&mut self, closure: Closure) -> Option<Closure> {
        let code = self.source.code(closure);
        let abstraction = Abstraction::new(code.binders.clone(), code.body.clone());
        let mut environment = Environment::default();
        let values: Vec<_> = self.source.captured(closure).collect();
        for (variable, value) in abstraction.code.captured().zip(values) {
            let copy = self.copy(value)?;
            environment = self.target.bind(environment, variable, copy);
        }
        self.target
            .evaluate_abstraction(&abstraction, environment)
            .ok()
    }
}
