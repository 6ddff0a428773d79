//! `refl` and `subst`.

use dlpaw_kernel::index::{Abstraction, Evidence, Form, Index, Value};

use super::build::{context, finish, opaque};
use super::expression::{Goal, expect_stratum};
use super::problem::{Problem, Result};
use super::state::{Elaborator, Typed};
use crate::core::build::is_dependent;
use crate::core::{self, ContextKind, Stratum};
use crate::span::Span;
use crate::syntax::{Expression, Kind, Motive};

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
        let Some(Form::Equal(_, left, right)) = self.normaliser.view(goal)? else {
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
    pub fn excuse(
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
            Some(Form::Equal(domain, left, right)) => Ok(Equation {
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
        if let (None, Kind::Arith(brackets)) = (motive, &*equation.kind) {
            return self.transport(brackets, proof, goal, span);
        }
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
        let proof = match inferred {
            Some(proof) => self.coerce(proof, before)?,
            None => self.check(proof, before)?,
        };
        self.substituted(evidence, motive, equation.right, proof, span)
    }

    /// `subst [motive] evidence proof`, where `right` is the right side of the equation.
    pub fn substituted(
        &mut self,
        evidence: Typed,
        motive: Abstraction,
        right: Index,
        proof: Typed,
        span: Span,
    ) -> Result<Typed> {
        let after = self.evaluate(&motive.at([right.clone()]))?;
        let end = self.end_for(&evidence.core);
        let rewrite = ContextKind::Rewrite {
            motive,
            right,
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
            if !is_dependent(&motive.code) {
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
}
