//! Tests of formulas that are comparisons of naturals under `/\` and `\/`, and the implications
//! that they let `arith` apply.

use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{Effort, Form, Value};
use dlpaw_kernel::operator::{Comparison, Side};

use crate::core::build::is_dependent;
use crate::elaborate::application::Argument;
use crate::elaborate::problem::Result;
use crate::elaborate::state::{Elaborator, Role, Typed, anonymous};
use crate::span::Span;
use crate::syntax::Pattern;

/// The steps that looking at one connective is charged, so that a formula which is small only
/// because it is shared reaches the limit soon.
const CONNECTIVE_STEPS: u64 = 16;

/// The top of a formula that may be testable.
enum Test {
    Compare(Comparison, Value, Value),
    And(Value, Value),
    Or(Value, Value),
}

impl Elaborator<'_> {
    /// What a test of a formula proves when it fails, if there is a test.
    pub fn opposite(&mut self, formula: Value) -> Result<Option<Value>> {
        let both = |this: &mut Self, left, right| -> Result<_> {
            Ok(grow(|| this.opposite(left))?.zip(grow(|| this.opposite(right))?))
        };
        let form = match self.top_of_test(formula)? {
            None => None,
            Some(Test::Compare(how, left, right)) => {
                Some(Form::Compare(how.opposite(), left, right))
            }
            Some(Test::And(left, right)) => both(self, left, right)?.map(|(a, b)| Form::Or(a, b)),
            Some(Test::Or(left, right)) => both(self, left, right)?.map(|(a, b)| Form::And(a, b)),
        };
        Ok(form.map(|form| self.normaliser.build(form)))
    }

    /// Proves `A \/ opposite A` by running the terms of `A` from the left, until that is settled.
    pub(super) fn run_test(&mut self, formula: Value, span: Span) -> Result<Typed> {
        let opposite = self.opposite(formula)?.expect("the formula has a test");
        let sum = self.normaliser.build(Form::Or(formula, opposite));
        // `decisive` is the outcome of one part that settles the whole.
        let (left, right, decisive) =
            match self.top_of_test(formula)?.expect("the formula has a test") {
                Test::And(left, right) => (left, right, Side::Right),
                Test::Or(left, right) => (left, right, Side::Left),
                Test::Compare(comparison, left, right) => {
                    let natural = self.normaliser.build(Form::Nat);
                    let left = self.reify(left, natural, span)?;
                    let right = self.reify(right, natural, span)?;
                    return self.decide(comparison, left.core, right.core);
                }
            };
        let (settled, open) = decisive.pick((formula, opposite), (opposite, formula));
        let first = grow(|| self.run_test(left, span))?;
        self.by_cases(first, |this, side, first| {
            if side == decisive {
                let proof = this.injected(Side::Left, first.core, settled, span)?;
                return this.injected(side, proof.core, sum, span);
            }
            let second = this.run_test(right, span)?;
            this.by_cases(second, |this, side, second| {
                let proof = match side == decisive {
                    true => this.injected(Side::Right, second.core, settled, span),
                    false => this.paired(first.core.clone(), second.core, open, span),
                };
                this.injected(side, proof?.core, sum, span)
            })
        })
    }

    /// A formula with `opposite A \/ B` for each `A -> B` that has a test, under `/\`, `\/` and on
    /// the right of such arrows. It is the same value if there is none.
    pub(super) fn without_implications(&mut self, formula: Value) -> Result<Value> {
        self.normaliser.spend(CONNECTIVE_STEPS)?;
        let form = self.normaliser.view(formula)?;
        let changed = grow(|| -> Result<_> {
            Ok(match form {
                Some(Form::And(a, b)) => Some(Form::And(
                    self.without_implications(a)?,
                    self.without_implications(b)?,
                )),
                Some(Form::Or(a, b)) => Some(Form::Or(
                    self.without_implications(a)?,
                    self.without_implications(b)?,
                )),
                Some(Form::Forall(premise, body)) if !is_dependent(self.normaliser.code(body)) => {
                    let Some(opposite) = self.opposite(premise)? else {
                        return Ok(None);
                    };
                    let evidence = self.normaliser.fresh(premise)?;
                    let conclusion = self.normaliser.instantiate(body, &[evidence])?;
                    Some(Form::Or(opposite, self.without_implications(conclusion)?))
                }
                _ => None,
            })
        })?;
        let changed = changed.filter(|changed| Some(changed) != form.as_ref());
        Ok(changed.map_or(formula, |form| self.normaliser.build(form)))
    }

    /// Takes a proof to its formula [without implications](Self::without_implications), by applying
    /// each whose premise passes its test.
    pub(super) fn apply_implications(&mut self, proof: Typed) -> Result<Typed> {
        let (goal, span) = (
            self.without_implications(proof.classifier)?,
            proof.core.span,
        );
        if goal == proof.classifier {
            return Ok(proof);
        }
        let name = || Pattern::Name(anonymous(span));
        match self.normaliser.view(proof.classifier)? {
            Some(Form::Forall(premise, _)) => {
                let body = |this: &mut Self| {
                    let (function, test) =
                        (this.last_parameter(span)?, this.run_test(premise, span)?);
                    this.by_cases(test, |this, side, evidence| {
                        if side == Side::Right {
                            return this.injected(Side::Left, evidence.core, goal, span);
                        }
                        let applied =
                            this.apply(function.clone(), [Argument::Typed(evidence)].into())?;
                        let conclusion = this.apply_implications(applied)?;
                        this.injected(Side::Right, conclusion.core, goal, span)
                    })
                };
                self.bind_in(proof, &name(), body, span)
            }
            Some(Form::And(left, _)) => {
                let body = |this: &mut Self| {
                    let second = this.last_parameter(span)?;
                    let first = this.locals[this.locals.len() - 2].binder.clone();
                    let first = this.variable(&first, left, span)?;
                    let (first, second) = (
                        this.apply_implications(first)?,
                        this.apply_implications(second)?,
                    );
                    this.paired(first.core, second.core, goal, span)
                };
                let pattern = Pattern::Pair(Shared::new(name()), Shared::new(name()), span);
                self.bind_in(proof, &pattern, body, span)
            }
            _ => self.by_cases(proof, |this, side, part| {
                let part = this.apply_implications(part)?;
                this.injected(side, part.core, goal, span)
            }),
        }
    }

    /// `case subject { inl a => … | inr a => … }`, where each branch is given its `a`.
    pub(super) fn by_cases(
        &mut self,
        subject: Typed,
        mut branch: impl FnMut(&mut Self, Side, Typed) -> Result<Typed>,
    ) -> Result<Typed> {
        let span = subject.core.span;
        let branch = |this: &mut Self, side, _| {
            let evidence = this.last_parameter(span)?;
            branch(this, side, evidence)
        };
        self.branch_on(subject, &anonymous(span), Role::Value, branch, span)
    }

    fn top_of_test(&mut self, formula: Value) -> Result<Option<Test>> {
        self.normaliser.spend(CONNECTIVE_STEPS)?;
        let head = self.normaliser.head(formula, Effort::Unfold)?;
        Ok(match self.normaliser.form(head).cloned() {
            Some(Form::Compare(comparison, left, right)) => {
                Some(Test::Compare(comparison, left, right))
            }
            Some(Form::Equal(_, left, right)) if self.normaliser.is_natural(left) => {
                Some(Test::Compare(Comparison::Equal, left, right))
            }
            Some(Form::And(left, right)) => Some(Test::And(left, right)),
            Some(Form::Or(left, right)) => Some(Test::Or(left, right)),
            _ => None,
        })
    }
}
