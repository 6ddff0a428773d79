//! `fun`, for terms and for proofs.

use std::slice::from_ref;

use dlpaw_kernel::index::{Abstraction, Form, Index, Value};

use super::data::DataProblem;
use super::domain::Former;
use super::expression::{Goal, expect_stratum};
use super::problem::{Problem, Result};
use super::state::{Elaborator, Role, Typed, anonymous};
use crate::connective::Connective;
use crate::core::Stratum;
use crate::span::Span;
use crate::syntax::{Expression, Group, Identifier, Kind, Parameter};

impl Elaborator<'_> {
    pub fn function(
        &mut self,
        parameters: &[Parameter],
        body: &Expression,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let Some((first, rest)) = parameters.split_first() else {
            return self.expression(body, goal);
        };
        let inner = |this: &mut Self, goal| this.function(rest, body, goal, span);
        match first {
            Parameter::Bare(name) => self.abstraction(from_ref(name), None, &inner, goal, span),
            Parameter::Typed(group) if group.is_ghost => {
                self.ghost_function(group, &inner, goal, span)
            }
            Parameter::Typed(group) if matches!(*group.classifier.kind, Kind::Wildcard) => {
                self.abstraction(&group.names, None, &inner, goal, span)
            }
            Parameter::Typed(Group {
                names, classifier, ..
            }) => {
                let written = (self.classifier(classifier)?.1, classifier.span);
                self.abstraction(names, Some(written), &inner, goal, span)
            }
            // fun (a, b) => p  =  fun c => let (a, b) := c in p
            Parameter::Tuple(pattern) => {
                let unpack = |this: &mut Self, goal| {
                    let tuple = this.last_parameter(pattern.span())?;
                    this.learn_former(Former::Product, tuple.classifier, pattern.span())?;
                    this.bind_in(tuple, pattern, |this| inner(this, goal), span)
                };
                self.abstraction(&[anonymous(pattern.span())], None, &unpack, goal, span)
            }
        }
    }

    /// `fun {x} => p` or `fun {x : T} => p`.
    fn ghost_function(
        &mut self,
        Group {
            names, classifier, ..
        }: &Group,
        body: &dyn Fn(&mut Self, Goal) -> Result<Typed>,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let domain = match (&*classifier.kind, goal) {
            (Kind::Wildcard, Some(goal)) if self.takes_a_ghost(goal)? => {
                self.normaliser.domain(goal)?
            }
            (Kind::Wildcard, Some(goal)) => {
                return self
                    .wrong_introduction("a `fun` of a ghost", goal)?
                    .at(span);
            }
            _ => {
                let domain = self.term_type(classifier)?;
                self.evaluate(&Index::form(Form::Ghost(domain)))?
            }
        };
        let function =
            self.abstraction(names, Some((domain, classifier.span)), body, goal, span)?;
        match function.core.stratum {
            Stratum::Proof => Ok(function),
            Stratum::Term => DataProblem::MisplacedGhost.at(names[0].span),
        }
    }

    /// In the body of an abstraction, before it binds anything, the parameter.
    pub fn last_parameter(&mut self, span: Span) -> Result<Typed> {
        let local = self.locals.last().expect("a parameter has just been bound");
        let (binder, classifier) = (local.binder.clone(), local.classifier);
        self.variable(&binder, classifier, span)
    }

    /// `Γ, a : A ⊢ p : B` gives `Γ ⊢ fun a => p : Πa:A. B`, and likewise for terms.
    fn abstraction(
        &mut self,
        names: &[Identifier],
        written: Option<(Value, Span)>,
        body: &dyn Fn(&mut Self, Goal) -> Result<Typed>,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let Some((name, rest)) = names.split_first() else {
            return body(self, goal);
        };
        let inner = |this: &mut Self, goal| this.abstraction(rest, written, body, goal, span);
        let Some(goal) = goal else {
            let infer = |this: &mut Self, domain| this.infer_abstraction(name, domain, inner, span);
            return match written {
                Some((domain, _)) => infer(self, domain),
                None if self.is_tentative => Problem::CannotInfer { form: "this `fun`" }.at(span),
                None => self.with_parameter(name.span, infer),
            };
        };
        self.learn_former(Former::Function, goal, span)?;
        if let Some(stream) = self.normaliser.stream(goal)? {
            let unfolding = self.normaliser.unfolding(stream)?;
            let unfolded = self.scoped(span, |this| {
                this.abstraction(names, written, body, Some(unfolding), span)
            })?;
            return self.fold(unfolded.core, goal);
        }
        let form = self.normaliser.view(goal)?;
        let Some(Form::Arrow(domain, _) | Form::Forall(domain, _)) = form else {
            return self.wrong_introduction("a `fun`", goal)?.at(name.span);
        };
        let is_ghost = written.is_some_and(|(written, _)| self.ghost_of(written).is_some());
        match (self.ghost_of(domain).is_some(), is_ghost) {
            (true, false) => {
                let rest = |this: &mut Self, goal| {
                    this.abstraction(names, written, body, Some(goal), span)
                };
                return self.with_ghost(goal, rest, span);
            }
            (false, true) => {
                return self
                    .wrong_introduction("a `fun` of a ghost", goal)?
                    .at(name.span);
            }
            _ => {}
        }
        if let Some((written, span)) = written {
            self.expect_equal(domain, written, span)?;
        }
        let (parameter, body) = self.scoped(span, |this| {
            let (parameter, value) = this.assume(
                name,
                written.map_or(domain, |(written, _)| written),
                Role::Value,
            )?;
            let result = match form {
                Some(Form::Forall(_, result)) => this.normaliser.instantiate(result, &[value])?,
                Some(Form::Arrow(_, result)) => result,
                _ => goal,
            };
            Ok((parameter, inner(this, Some(result))?))
        })?;
        let domain = self.quote(domain)?;
        self.lambda(parameter, domain, body.core, goal, span)
    }

    pub fn infer_abstraction(
        &mut self,
        name: &Identifier,
        domain: Value,
        body: impl FnOnce(&mut Self, Goal) -> Result<Typed>,
        span: Span,
    ) -> Result<Typed> {
        let (parameter, body, result) = self.scoped(span, |this| {
            let (parameter, _) = this.assume(name, domain, Role::Value)?;
            let body = body(this, None)?;
            Ok((parameter, body.core, this.quote(body.classifier)?))
        })?;
        let (from, stratum) = (self.quote(domain)?, self.stratum(domain)?);
        let classifier = match (stratum, body.stratum) {
            (_, Stratum::Term) => {
                expect_stratum(Stratum::Term, stratum, name.span)?;
                Form::Arrow(from.clone(), result)
            }
            (Stratum::Proof, _) if !result.mentions(parameter.variable) => {
                self.implication(Connective::Arrow, from.clone(), result)
            }
            _ => Form::Forall(from.clone(), Abstraction::new([parameter.clone()], result)),
        };
        let classifier = self.evaluate(&Index::form(classifier))?;
        self.lambda(parameter, from, body, classifier, span)
    }
}
