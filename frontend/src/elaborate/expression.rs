//! Terms and proofs: the two judgements, the step between them, and the simplest forms.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{Binder, Form, Projection, Value, Variable};

use super::build::finish;
use super::problem::{Demand, Error, Problem, Result, Sort};
use super::state::{Elaborator, Role, Typed};
use crate::core::{ContextKind, Stratum};
use crate::span::Span;
use crate::syntax::{Constant, Expression, Infix, Kind, Prefix};

/// The classifier to check against, or `None` to infer one.
pub type Goal = Option<Value>;

impl Elaborator<'_> {
    pub fn check(&mut self, expression: &Expression, goal: Value) -> Result<Typed> {
        self.expression(expression, Some(goal))
    }

    pub fn infer(&mut self, expression: &Expression) -> Result<Typed> {
        self.expression(expression, None)
    }

    /// `None` if the expression needs a goal.
    pub fn try_infer(&mut self, expression: &Expression) -> Result<Option<Typed>> {
        if self.uninferable.contains(&expression.span) {
            return Ok(None);
        }
        self.attempt(|this| this.infer(expression))
    }

    pub fn natural(&mut self, expression: &Expression) -> Result<Typed> {
        let natural = self.normaliser.build(Form::Nat);
        self.check(expression, natural)
    }

    pub fn term(&mut self, expression: &Expression) -> Result<Typed> {
        let term = self.infer(expression)?;
        expect_stratum(Stratum::Term, term.core.stratum, expression.span)?;
        Ok(term)
    }

    /// Infers a proof that is about to be taken apart, so forces it if it is a stream.
    pub fn subject(&mut self, expression: &Expression) -> Result<Typed> {
        let proof = self.infer(expression)?;
        expect_stratum(Stratum::Proof, proof.core.stratum, expression.span)?;
        self.forced(proof)
    }

    pub fn expression(&mut self, expression: &Expression, goal: Goal) -> Result<Typed> {
        if let Some((binder, classifier)) = self.plain_variable(expression, goal) {
            let variable = (self.normaliser.spend(1).map_err(Box::from))
                .and_then(|()| self.variable(&binder, classifier, expression.span));
            return variable.map_err(|error| error.or_at(expression.span));
        }
        let errors = self.errors.len();
        let result = self.salvaging(expression, goal, |this| this.judge(expression, goal));
        match self.observation {
            Some(_) => self.observe_expression(expression, goal, errors, result),
            None => result,
        }
    }

    /// A variable that is just what is wanted, as most expressions are. It needs no other rule.
    fn plain_variable(&self, expression: &Expression, goal: Goal) -> Option<(Binder, Value)> {
        let Kind::Name { name, schema: None } = &*expression.kind else {
            return None;
        };
        let local = self.local(&name.name)?;
        let is_plain = matches!(local.role, Role::Value | Role::Opaque)
            && goal.is_none_or(|goal| goal == local.classifier)
            && !self.domains.is_unknown(local.classifier)
            && self.observation.is_none();
        is_plain.then(|| (local.binder.clone(), local.classifier))
    }

    fn judge(&mut self, expression: &Expression, goal: Goal) -> Result<Typed> {
        let regrouped = self.regroup(expression);
        let expression = regrouped.as_ref().unwrap_or(expression);
        self.scoped(expression.span, |this| {
            this.first_in_term = Variable(this.variables);
            let Some(goal) = goal else {
                let inferred = this.dispatch(expression, None);
                if matches!(&inferred, Err(error) if error.problem.wants_goal()) {
                    this.uninferable.insert(expression.span);
                }
                return inferred;
            };
            if let Some(domain) = this.ghost_of(goal) {
                let term = this.check(expression, domain)?;
                return this.coerce(term, goal);
            }
            if this.domains.is_unknown(goal) {
                return this.check_at_unknown(expression, goal);
            }
            // A constructor that meets a stream makes a filled cell.
            if is_constructor(&expression.kind)
                && let Some(stream) = this.normaliser.stream(goal)?
            {
                let unfolding = this.normaliser.unfolding(stream)?;
                let unfolded = this.check(expression, unfolding)?;
                return this.fold(unfolded.core, goal);
            }
            let is_introduction = is_constructor(&expression.kind)
                || matches!(*expression.kind, Kind::Cofix(_) | Kind::Calc(_));
            let typed = match is_introduction && this.takes_a_ghost(goal)? {
                true => None,
                false => match this.dispatch(expression, Some(goal)) {
                    Err(error)
                        if error.problem.wants_goal()
                            && matches!(
                                *expression.kind,
                                Kind::Name { .. } | Kind::Apply(..) | Kind::Supply { .. }
                            )
                            && this.takes_a_ghost(goal)? =>
                    {
                        None
                    }
                    typed => Some(typed?),
                },
            };
            match typed {
                Some(typed) => this.coerce(typed, goal),
                None => this.with_ghost(
                    goal,
                    |this, goal| this.check(expression, goal),
                    expression.span,
                ),
            }
        })
    }

    /// Takes what has been inferred to its goal: by conversion, by a force or a filled cell, or by
    /// binding and supplying ghosts.
    pub fn coerce(&mut self, typed: Typed, goal: Value) -> Result<Typed> {
        let (found, span) = (typed.classifier, typed.core.span);
        if found == goal {
            return Ok(typed);
        }
        self.learn_domain(goal, found, span)?;
        let stratum = self.stratum(goal)?;
        expect_stratum(stratum, typed.core.stratum, span)?;
        if let Some(domain) = self.ghost_of(goal) {
            let term = self.coerce(typed, domain)?.core;
            let term = self.demand_nef(&term, Demand::Argument)?;
            return self.ghost_argument(term, goal, span);
        }
        match self.adapt(typed.clone(), goal)? {
            Some(typed) => Ok(typed),
            None if self.takes_a_ghost(goal)? => {
                self.with_ghost(goal, |this, goal| this.coerce(typed, goal), span)
            }
            None if self.takes_a_ghost(found)?
                && let Some(applied) = self.attempt(|this| this.supply_ghosts(typed, goal))? =>
            {
                self.coerce(applied, goal)
            }
            None => self.mismatch(goal, found)?.at(span),
        }
    }

    pub fn expect_equal(&mut self, expected: Value, found: Value, span: Span) -> Result<()> {
        self.learn_domain(expected, found, span)?;
        match self.normaliser.convertible(expected, found)? {
            true => Ok(()),
            false => self.mismatch(expected, found)?.at(span),
        }
    }

    /// The goal of a proof form that cannot infer.
    pub fn formula_goal(&mut self, goal: Goal, form: &'static str, span: Span) -> Result<Value> {
        let Some(goal) = goal else {
            return Problem::CannotInfer { form }.at(span);
        };
        expect_stratum(self.stratum(goal)?, Stratum::Proof, span)?;
        Ok(goal)
    }

    fn adapt(&mut self, mut typed: Typed, goal: Value) -> Result<Option<Typed>> {
        if !self.normaliser.convertible(typed.classifier, goal)? {
            let (found, wanted) = (self.unfoldings(typed.classifier)?, self.unfoldings(goal)?);
            let (forces, folds) = (
                found.len().saturating_sub(wanted.len()),
                wanted.len().saturating_sub(found.len()),
            );
            if !self.normaliser.convertible(found[forces], wanted[folds])? {
                return Ok(None);
            }
            for unfolding in &found[1..=forces] {
                typed = self.force(typed.core, *unfolding)?;
            }
            for stream in wanted[..folds].iter().rev() {
                typed = self.fold(typed.core, *stream)?;
            }
        }
        Ok(Some(Typed {
            classifier: goal,
            ..typed
        }))
    }

    /// A formula, and what it unfolds to for as long as that is a stream.
    pub fn unfoldings(&mut self, mut formula: Value) -> Result<Vec<Value>> {
        let mut unfoldings = vec![formula];
        while let Some(stream) = self.normaliser.stream(formula)? {
            formula = self.normaliser.unfolding(stream)?;
            unfoldings.push(formula);
        }
        Ok(unfoldings)
    }

    /// The result need not have the goal as its classifier.
    fn dispatch(&mut self, expression: &Expression, goal: Goal) -> Result<Typed> {
        self.with_uses(expression, |this| this.by_form(expression, goal))
    }

    fn by_form(&mut self, expression: &Expression, goal: Goal) -> Result<Typed> {
        let span = expression.span;
        match &*expression.kind {
            Kind::Name { .. } | Kind::Apply(..) | Kind::Supply { .. } => {
                self.application(expression, goal)
            }
            Kind::Hole(name) => self.hole(name, goal, span),
            Kind::Wildcard => Problem::Wildcard.at(span),
            Kind::Ascribe(inner, classifier) => self.ascription(inner, classifier, span),
            Kind::Fun(parameters, body) => self.function(parameters, body, goal, span),
            Kind::Let(binding) => self.let_in(binding, goal, span),
            Kind::If(conditional) => self.conditional(conditional, goal, span),
            Kind::Induction(induction) => self.induction(induction, goal, span),
            Kind::Calc(steps) => self.calculation(steps, goal, span),

            Kind::Numeral(number) => self.numeral(number.clone(), span),
            Kind::Prefix(Prefix::Successor, operand) => {
                let operand = self.natural(operand)?.core;
                self.successor(operand, span)
            }
            &Kind::Infix(Infix::Operate(operator), ref left, ref right) => {
                let (left, right) = (self.natural(left)?.core, self.natural(right)?.core);
                self.operate(operator, left, right, span)
            }
            Kind::List(_) | Kind::Infix(Infix::Cons, ..) => self.list(expression, goal),
            Kind::Infix(Infix::Compare(comparison), left, right) => {
                self.truth_value(*comparison, [left, right], goal, span)
            }

            Kind::Constant(Constant::Unit) => self.unit(span),
            Kind::Pair(first, second) => self.pair(first, second, goal, span),
            Kind::Prefix(Prefix::Wit, pair) => self.projection(Projection::Wit, pair, span),
            Kind::Prefix(Prefix::Prf, pair) => self.projection(Projection::Prf, pair, span),
            Kind::Prefix(Prefix::Project(side), pair) => {
                self.projection(side.pick(Projection::Fst, Projection::Snd), pair, span)
            }
            Kind::Prefix(Prefix::Inject(side), payload) => {
                self.injection(*side, payload, goal, span)
            }
            Kind::Case(case) if case.branches.are_for_a_disjunction() => {
                self.case(case, goal, span)
            }
            Kind::Case(case) => self.case_on_data(case, goal, span),
            Kind::Constant(Constant::Refl) => self.reflexivity(goal, span),
            Kind::Subst {
                motive,
                equation,
                proof,
            } => self.substitution(motive.as_ref(), equation, proof, goal, span),
            Kind::Arith(brackets) => self.arith(brackets, goal, span),
            Kind::Cofix(cofix) => self.cofix(cofix, goal, span),
            Kind::Catch(name, body) => self.catch(name, body, goal, span),
            Kind::Throw(name, thrown) => self.throw(name, thrown, goal, span),
            Kind::Prefix(Prefix::Exfalso, absurdity) => self.exfalso(absurdity, goal, span),
            Kind::Mu(name, command) => self.mu(name, command, goal, span),
            Kind::Delimit(command) => self.delimit(command, goal, span),

            Kind::Constant(Constant::Type | Constant::Prop) => {
                self.not_an_expression(Sort::Kind, goal, span)
            }
            Kind::Constant(Constant::Nat) => self.not_an_expression(Sort::Type, goal, span),
            Kind::Infix(Infix::Arrow, ..) => self.not_an_expression(Sort::Classifier, goal, span),
            Kind::Constant(Constant::True | Constant::False)
            | Kind::Prefix(Prefix::Not, _)
            | Kind::Infix(Infix::Iff | Infix::And | Infix::Or, ..)
            | Kind::Forall(..)
            | Kind::Exists(..)
            | Kind::Nu(_) => self.not_an_expression(Sort::Formula, goal, span),
        }
    }

    pub fn not_an_expression(&mut self, found: Sort, goal: Goal, span: Span) -> Result<Typed> {
        let expected = match goal {
            Some(goal) => self.stratum(goal)?.into(),
            None => Sort::TermOrProof,
        };
        Problem::WrongSort { expected, found }.at(span)
    }

    /// A hole is reported, and stands for an unknown so that the holes after it are reached too.
    fn hole(&mut self, name: &Name, goal: Goal, span: Span) -> Result<Typed> {
        let problem = self.describe_hole(name, goal)?;
        let Some(goal) = goal else {
            return problem.at(span);
        };
        self.errors.push(Error {
            span: Some(span),
            problem,
        });
        self.is_blind |= self.stratum(goal)? == Stratum::Term;
        self.unknown(format!("?{name}").into(), goal, span)
    }

    /// Stands in the place of something that has been reported.
    pub fn unknown(&mut self, name: Name, goal: Value, span: Span) -> Result<Typed> {
        let (binder, unknown) = (self.binder(name), self.normaliser.fresh(goal)?);
        self.scope.bind(binder.variable, unknown);
        self.holes.push(binder.clone());
        self.variable(&binder, goal, span)
    }

    fn ascription(
        &mut self,
        inner: &Expression,
        classifier: &Expression,
        span: Span,
    ) -> Result<Typed> {
        let (_, classifier) = self.classifier(classifier)?;
        let inner = self.check(inner, classifier)?;
        // `subst` reads an equation's sides as written, so core must keep this spelling.
        if matches!(self.normaliser.view(classifier)?, Some(Form::Equal(..)))
            && self.evaluate(&inner.core.classifier)? != classifier
        {
            let command = finish(inner.core, &ContextKind::Top);
            return self.enclose(&ContextKind::Top, command, classifier, span);
        }
        Ok(inner)
    }
}

fn is_constructor(kind: &Kind) -> bool {
    matches!(
        kind,
        Kind::Pair(..)
            | Kind::Prefix(Prefix::Inject(_), _)
            | Kind::Constant(Constant::Refl)
            | Kind::Arith(_)
    )
}

pub fn expect_stratum(expected: Stratum, found: Stratum, span: Span) -> Result<()> {
    match expected == found {
        true => Ok(()),
        false => Problem::WrongSort {
            expected: expected.into(),
            found: found.into(),
        }
        .at(span),
    }
}

impl From<Stratum> for Sort {
    fn from(stratum: Stratum) -> Sort {
        match stratum {
            Stratum::Term => Sort::Term,
            Stratum::Proof => Sort::Proof,
        }
    }
}
