//! `arith`: its brackets, and the connectives of its goal down to the equations that get certificates.

mod decision;
mod explain;
mod transport;

use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::index::{Classified, Evidence, Form, Value};
use dlpaw_kernel::operator::Side;

pub use self::explain::Unproved;
use super::binding::Cuts;
use super::build::{finish, opaque};
use super::expression::{Goal, expect_stratum};
use super::problem::{Problem, Result};
use super::state::{Elaborator, Local, Role, Typed, anonymous};
use crate::arith::{self, Failure, Found, Sequent};
use crate::core::{self, Stratum};
use crate::span::Span;
use crate::syntax::{Expression, Identifier, Pattern};

/// Proves a goal from the facts in scope.
type Conclude<'s, 'a> = &'s dyn Fn(&mut Elaborator<'a>) -> Result<Typed>;

impl<'a> Elaborator<'a> {
    pub fn arith(&mut self, brackets: &[Expression], goal: Goal, span: Span) -> Result<Typed> {
        let goal = self.formula_goal(goal, "`arith`", span)?;
        let proofs = self.brackets(brackets)?;
        self.with_facts(proofs, brackets, &|this| this.prove(goal, span), goal, span)
    }

    /// `arith` with brackets that nobody wrote.
    pub fn arith_with(&mut self, proofs: Vec<Typed>, goal: Value, span: Span) -> Result<Typed> {
        self.with_facts(proofs, &[], &|this| this.prove(goal, span), goal, span)
    }

    fn brackets(&mut self, brackets: &[Expression]) -> Result<Vec<Typed>> {
        let proofs = brackets.iter().map(|bracket| {
            let proof = self.infer(bracket)?;
            expect_stratum(Stratum::Proof, proof.core.stratum, bracket.span).map(|()| proof)
        });
        proofs.collect()
    }

    /// `arith [p, q]  =  let _ := p in let _ := q in arith`
    fn with_facts(
        &mut self,
        proofs: Vec<Typed>,
        brackets: &[Expression],
        conclude: Conclude<'_, 'a>,
        goal: Value,
        span: Span,
    ) -> Result<Typed> {
        let classical = proofs.iter().find(|proof| !proof.core.is_nef());
        let Some(deciding) = classical.or(proofs.first()) else {
            let proof = conclude(self);
            return self.excuse(proof, "arith", goal, span);
        };
        let (end, mut cuts) = (self.end_for(&deciding.core), Cuts::default());
        let conclusion = self.scoped(span, |this| {
            let first = this.locals.len();
            for proof in proofs {
                let pattern = Pattern::Name(anonymous(proof.core.span));
                this.unpack(proof, &pattern, &mut cuts)?;
            }
            let mut proof = conclude(this);
            if matches!(&proof, Err(error) if error.problem.wants_facts()) {
                proof = this
                    .with_implications(first, conclude, span)
                    .transpose()
                    .unwrap_or(proof);
            }
            if let Err(error) = &mut proof
                && let Problem::Unproved(unproved) = &mut error.problem
            {
                this.mind_brackets(unproved, brackets, first)?;
            }
            this.excuse(proof, "arith", goal, span)
        })?;
        let command = self.wrap(cuts, finish(conclusion.core, &end))?;
        self.enclose(&end, command, goal, span)
    }

    /// Concludes after applying the implications among the locals from `first` on, if there are any.
    fn with_implications(
        &mut self,
        first: usize,
        conclude: Conclude<'_, 'a>,
        span: Span,
    ) -> Result<Option<Typed>> {
        let mut applied = Vec::new();
        for position in first..self.locals.len() {
            let local = &self.locals[position];
            let (binder, formula, span) = (local.binder.clone(), local.classifier, local.span);
            if self.without_implications(formula)? != formula {
                let variable = self.variable(&binder, formula, span)?;
                applied.push(self.apply_implications(variable)?);
            }
        }
        let Some(deciding) = applied.first() else {
            return Ok(None);
        };
        let (end, mut cuts) = (self.end_for(&deciding.core), Cuts::default());
        let conclusion = self.scoped(span, |this| {
            for fact in applied {
                this.unpack(fact, &Pattern::Name(anonymous(span)), &mut cuts)?;
            }
            conclude(this)
        })?;
        let command = self.wrap(cuts, finish(conclusion.core, &end))?;
        self.enclose(&end, command, conclusion.classifier, span)
            .map(Some)
    }

    /// A plain `arith`. It is NEF.
    pub fn prove(&mut self, goal: Value, span: Span) -> Result<Typed> {
        self.scoped(span, |this| match this.normaliser.view(goal)? {
            Some(Form::True) => this.node(core::Kind::Unit, goal, opaque(Evidence::Unit), span),
            Some(Form::False | Form::Equal(..)) => this.certify(goal, span),
            Some(Form::And(left, right)) => {
                let (left, right) = (this.prove(left, span)?, this.prove(right, span)?);
                this.paired(left.core, right.core, goal, span)
            }
            // fun x => arith
            Some(Form::Forall(domain, body)) => {
                let name = match this.stratum(domain)? {
                    Stratum::Term => this.normaliser.code(body).binders[0].name.clone(),
                    Stratum::Proof => "_".into(),
                };
                let (parameter, body) = this.scoped(span, |this| {
                    let name = Identifier { name, span };
                    let (parameter, value) = this.assume(&name, domain, Role::Value)?;
                    let body = this.normaliser.instantiate(body, &[value])?;
                    Ok((parameter, this.prove(body, span)?))
                })?;
                let domain = this.quote(domain)?;
                this.lambda(parameter, domain, body.core, goal, span)
            }
            // if A then inl arith else inr arith
            Some(Form::Or(left, right)) if this.opposite(left)?.is_some() => {
                let test = this.run_test(left, span)?;
                this.by_cases(test, |this, side, evidence| {
                    let proof = match side {
                        Side::Left => evidence,
                        Side::Right => this
                            .prove(right, span)
                            .map_err(|error| this.as_part_of(goal, error))?,
                    };
                    this.injected(side, proof.core, goal, span)
                })
            }
            _ => this.not_arithmetic(goal)?.at(span),
        })
    }

    fn certify(&mut self, goal: Value, span: Span) -> Result<Typed> {
        let found = match self.find_certificate(goal) {
            Ok(found) => found,
            Err(Failure::Unproved(failure)) => return self.unproved(goal, failure)?.at(span),
            Err(Failure::TooHard) => return Problem::ArithTooHard.at(span),
            Err(Failure::Fault(fault)) => return Err(fault.into()),
        };
        let facts = (found.used.iter())
            .map(|&fact| Ok((self.fact_variables[fact], self.quote(self.facts[fact])?)));
        let kind = core::Kind::Arith {
            facts: facts.collect::<Result<_>>()?,
            certificate: Shared::new(found.certificate),
        };
        self.node(kind, goal, opaque(Evidence::Arith), span)
    }

    pub fn find_certificate(&mut self, goal: Value) -> std::result::Result<Found, Failure> {
        let classified = |local: &Local| {
            let (value, classifier) = (self.scope.value(local.binder.variable)?, local.classifier);
            Some(Classified { value, classifier })
        };
        let sequent = Sequent {
            facts: &self.facts,
            goal,
            variables: &|| self.locals.iter().filter_map(classified).collect(),
        };
        arith::search(&mut self.normaliser, sequent)
    }

    /// Whether a formula is `False` or an equation.
    pub fn is_arithmetic(&mut self, formula: Value) -> Result<bool> {
        let form = self.normaliser.view(formula)?;
        Ok(matches!(form, Some(Form::False | Form::Equal(..))))
    }
}
