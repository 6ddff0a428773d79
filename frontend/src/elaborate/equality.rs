//! `refl`, `subst` and `arith`.

use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::index::{Abstraction, Evidence, Form, Index, Value};

use super::binding::Cuts;
use super::build::{context, finish, opaque};
use super::expression::{Goal, expect_stratum};
use super::problem::{Problem, Result};
use super::state::{Elaborator, Typed, anonymous};
use crate::arith::{self, Failure};
use crate::core::{self, ContextKind, Stratum};
use crate::span::Span;
use crate::syntax::{Expression, Motive, Pattern};

/// Explaining a failure is costly, so an item is given up after this many.
const MOST_EXCUSED: usize = 10;

/// `left = right` at `domain`, with the sides as they were inferred.
pub struct Equation {
    pub domain: Value,
    pub left: Index,
    pub right: Index,
}

impl Elaborator<'_> {
    /// `t ≡ u` gives `refl : t = u`.
    pub fn reflexivity(&mut self, goal: Goal, span: Span) -> Result<Typed> {
        let goal = self.formula_goal(goal, "`refl`", span)?;
        let Some(Form::Equal { left, right, .. }) = self.normaliser.view(goal)? else {
            return self.wrong_introduction("`refl`", goal)?.at(span);
        };
        if !self.normaliser.convertible(left, right)? {
            let failure = self.not_reflexive(goal, left, right)?.at(span);
            return self.excuse(failure, "refl", goal, span);
        }
        self.node(core::Kind::Refl, goal, opaque(Evidence::Refl), span)
    }

    /// Reports an equation that fails, and goes on as if it held. No formula can look inside
    /// evidence, so that causes no other error.
    fn excuse(
        &mut self,
        proof: Result<Typed>,
        form: &str,
        goal: Value,
        span: Span,
    ) -> Result<Typed> {
        let is_excusable = |problem: &Problem| {
            matches!(
                problem,
                Problem::Unproved { .. } | Problem::NotReflexive { .. }
            )
        };
        match proof {
            Err(error) if is_excusable(&error.problem) && self.errors.len() < MOST_EXCUSED => {
                self.keep(*error);
                self.unknown(form.into(), goal, span)
            }
            proof => proof,
        }
    }

    pub fn equation(&mut self, proof: &Typed) -> Result<Equation> {
        match self.normaliser.view(proof.classifier)? {
            Some(Form::Equal {
                domain,
                left,
                right,
            }) => Ok(Equation {
                domain,
                left: self.quote(left)?,
                right: self.quote(right)?,
            }),
            _ => {
                let found = self.show(proof.classifier)?;
                Problem::Elimination {
                    wanted: "a proof of an equation",
                    found,
                    suggestion: None,
                }
                .at(proof.core.span)
            }
        }
    }

    /// `p : t = u` and `q : A[t]` give `subst [x => A] p q : A[u]`.
    pub fn substitution(
        &mut self,
        motive: Option<&Motive>,
        equation: &Expression,
        proof: &Expression,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let evidence = self.subject(equation)?;
        let equation = self.equation(&evidence)?;
        let (motive, inferred) = match motive {
            Some(Motive { name, body }) => {
                (self.written_motive(name, equation.domain, body)?, None)
            }
            None => {
                let inferred = self.try_infer(proof)?;
                (
                    self.find_motive(&equation, inferred.as_ref(), goal, span)?,
                    inferred,
                )
            }
        };
        let before = self.evaluate(&motive.at([equation.left]))?;
        let after = self.evaluate(&motive.at([equation.right.clone()]))?;
        let proof = match inferred {
            Some(proof) => self.coerce(proof, before)?,
            None => self.check(proof, before)?,
        };
        let end = self.end_for(&evidence.core);
        let rewrite = ContextKind::Rewrite {
            motive,
            right: equation.right,
            body: finish(proof.core, &end),
        };
        let command = self.cut(evidence, context(rewrite, span))?;
        self.enclose(&end, command, after, span)
    }

    /// The first of these that fits both ends: the goal over every `u`, the proof's formula over
    /// every `t`, and the same with definitions unfolded. If none fits, the first that abstracts
    /// anything, so that the error speaks of it.
    fn find_motive(
        &mut self,
        equation: &Equation,
        proof: Option<&Typed>,
        goal: Goal,
        span: Span,
    ) -> Result<Abstraction> {
        if let Some(proof) = proof {
            expect_stratum(Stratum::Proof, proof.core.stratum, proof.core.span)?;
        }
        if proof.is_none() || goal.is_some() {
            self.formula_goal(goal, "this `subst`", span)?;
        }
        let ends: Vec<(Value, &Index)> = [
            (goal, &equation.right),
            (proof.map(|proof| proof.classifier), &equation.left),
        ]
        .into_iter()
        .filter_map(|(formula, side)| Some((formula?, side)))
        .collect();
        let mut fallback = None;
        for (unfolds, (formula, side)) in [false, true]
            .into_iter()
            .flat_map(|unfolds| ends.iter().map(move |end| (unfolds, *end)))
        {
            let (binder, side) = (self.binder("x".into()), self.evaluate(side)?);
            let body = self.abstract_terms(formula, &[(side, binder.clone())], unfolds)?;
            let motive = Abstraction::new([binder], body);
            if !motive.code.is_dependent() {
                continue;
            }
            let mut fits = true;
            for (formula, side) in &ends {
                let instance = self.evaluate(&motive.at([Index::clone(side)]))?;
                fits = fits && self.normaliser.convertible(instance, *formula)?;
            }
            if fits {
                return Ok(motive);
            }
            fallback.get_or_insert(motive);
        }
        match fallback {
            Some(motive) => Ok(motive),
            None => Problem::NoOccurrence {
                side: self.show_index(ends[0].1),
                goal: self.show(ends[0].0)?,
            }
            .at(span),
        }
    }

    /// `arith [p, q]  =  let _ := p in let _ := q in arith`
    pub fn arith(&mut self, brackets: &[Expression], goal: Goal, span: Span) -> Result<Typed> {
        let goal = self.formula_goal(goal, "`arith`", span)?;
        let mut proofs = Vec::new();
        for bracket in brackets {
            let proof = self.infer(bracket)?;
            expect_stratum(Stratum::Proof, proof.core.stratum, bracket.span)?;
            proofs.push(proof);
        }
        let conclude = |this: &mut Self| {
            let proof = this.prove(goal, span);
            this.excuse(proof, "arith", goal, span)
        };
        let Some(deciding) = proofs
            .iter()
            .find(|proof| !proof.core.is_nef())
            .or(proofs.first())
        else {
            return conclude(self);
        };
        let (end, mut cuts) = (self.end_for(&deciding.core), Cuts::default());
        let conclusion = self.scoped(span, |this| {
            for proof in proofs {
                let pattern = Pattern::Name(anonymous(proof.core.span));
                this.unpack(proof, &pattern, &mut cuts)?;
            }
            conclude(this)
        })?;
        let command = self.wrap(cuts, finish(conclusion.core, &end))?;
        self.enclose(&end, command, goal, span)
    }

    fn prove(&mut self, goal: Value, span: Span) -> Result<Typed> {
        match self.normaliser.view(goal)? {
            Some(Form::True) => {
                return self.node(core::Kind::Unit, goal, opaque(Evidence::Unit), span);
            }
            Some(Form::And(left, right)) => {
                let left = self.scoped(span, |this| this.prove(left, span))?;
                let right = self.scoped(span, |this| this.prove(right, span))?;
                return self.paired(left.core, right.core, goal, span);
            }
            Some(Form::False | Form::Equal { .. }) => {}
            _ => return self.not_arithmetic(goal)?.at(span),
        }
        let found = match arith::search(&mut self.normaliser, &self.facts, goal) {
            Ok(found) => found,
            Err(Failure::Unproved(arith::Unproved {
                facts,
                counterexample,
                opaque,
            })) => {
                return self
                    .unproved(goal, &facts, counterexample, opaque)?
                    .at(span);
            }
            Err(Failure::TooHard) => return Problem::ArithTooHard.at(span),
            Err(Failure::Fault(fault)) => return Err(fault.into()),
        };
        let facts = found
            .used
            .iter()
            .map(|&fact| Ok((self.fact_variables[fact], self.quote(self.facts[fact])?)));
        let facts = facts.collect::<Result<_>>()?;
        let kind = core::Kind::Arith {
            facts,
            certificate: Shared::new(found.certificate),
        };
        self.node(kind, goal, opaque(Evidence::Arith), span)
    }

    /// Whether a formula is `False` or an equation at `Nat`.
    pub fn is_arithmetic(&mut self, formula: Value) -> Result<bool> {
        Ok(match self.normaliser.view(formula)? {
            Some(Form::False) => true,
            Some(Form::Equal { domain, .. }) => self.normaliser.view(domain)? == Some(Form::Nat),
            _ => false,
        })
    }
}
