//! Schema arguments: checking those that are written, and finding the rest.
//!
//! The missing ones become unknowns, and the item's classifier is matched against the arguments
//! that infer and then against the goal. A solution is only a guess: the application is checked
//! afterwards as if it had been written.

use dlpaw_kernel::index::{Connective, Form, Index, Value};

use super::application::{Argument, Arguments, Usage};
use super::expression::Goal;
use super::formula::bind_all;
use super::problem::{Problem, Result, Sort};
use super::state::{Elaborator, Typed};
use super::unify::{Stage, Unification};
use crate::core::Stratum;
use crate::span::Span;
use crate::syntax::{self, Constant, Expression, Kind, Prefix};

/// One argument for each schema parameter.
#[derive(Clone, Default)]
pub struct Instance {
    pub indices: Vec<Index>,
    pub values: Vec<Value>,
}

impl<'a> Elaborator<'a> {
    pub fn instance(
        &mut self,
        usage: &Usage,
        arguments: &mut Arguments,
        goal: Goal,
    ) -> Result<Instance> {
        let signature = self.program.signature(usage.item);
        let (name, expected) = (signature.name.clone(), signature.schema.len());
        if let Some(written) = usage.schema.filter(|written| written.len() != expected) {
            return Problem::SchemaArity {
                name,
                expected,
                found: written.len(),
            }
            .at(usage.span);
        }
        let mut problem = self.unification(signature)?;
        loop {
            self.check_written(&mut problem, usage.schema.unwrap_or_default())?;
            let unsolved = problem.unsolved();
            if unsolved == 0 {
                return Ok(Instance {
                    indices: problem.solutions.into_iter().flatten().collect(),
                    values: problem.values,
                });
            }
            self.match_application(&mut problem, arguments, goal)?;
            problem.stage = match problem.stage {
                stage if problem.unsolved() < unsolved => stage,
                Stage::Patterns => Stage::Guesses,
                Stage::Guesses => Stage::Functions,
                Stage::Functions => break,
            };
        }
        let position = problem
            .solutions
            .iter()
            .position(Option::is_none)
            .unwrap_or_default();
        let names: Vec<_> = signature
            .schema
            .iter()
            .map(|parameter| &*parameter.binder.name)
            .collect();
        let (parameter, usage_text) = (
            names[position].into(),
            format!("{name}[{}]", names.join(", ")),
        );
        Problem::CannotInferSchema {
            item: name,
            parameter,
            usage: usage_text,
        }
        .at(usage.span)
    }

    /// Checks each written argument once its kind is known, and learns from a kind that infers.
    fn check_written(&mut self, problem: &mut Unification, written: &[Expression]) -> Result<()> {
        for (position, argument) in written.iter().enumerate() {
            if problem.solutions[position].is_some() || matches!(*argument.kind, Kind::Wildcard) {
                continue;
            }
            let mut kind = self.kind_of(problem, position)?;
            if self.is_open(problem, kind)?
                && let Some(inferred) =
                    self.attempt(|this| this.infer_static(argument, Sort::Predicate))?
            {
                self.match_values(problem, kind, inferred.kind)?;
                kind = self.kind_of(problem, position)?;
            }
            if !self.is_open(problem, kind)? {
                let index = self.check_static(argument, kind)?;
                problem.values[position] = self.evaluate(&index)?;
                problem.solutions[position] = Some(index);
            }
        }
        Ok(())
    }

    /// One pass along the arguments and on to the goal, which stops when it solves something.
    fn match_application(
        &mut self,
        problem: &mut Unification,
        arguments: &mut Arguments,
        goal: Goal,
    ) -> Result<()> {
        let (signature, unsolved) = (problem.signature, problem.unsolved());
        let whole = bind_all(
            &signature.parameters,
            signature.classifier.clone(),
            Form::Forall,
        );
        let mut rest = self
            .normaliser
            .specialise(signature, &whole, &problem.values)?;
        let mut spare = arguments.make_contiguous();
        while !spare.is_empty() {
            let form = self.normaliser.view(rest)?;
            let Some(Form::Arrow(domain, _) | Form::Forall(domain, _)) = form else {
                return self.match_spare(problem, rest, spare, goal);
            };
            let argument = spare.split_off_first_mut().expect("it is not empty");
            if let Argument::Written(written) = *argument
                && let Some(typed) = self.early_argument(problem, written, domain)?
            {
                *argument = Argument::Typed(typed);
            }
            let mut meaning = None;
            if let Argument::Typed(typed) = argument {
                self.match_values(problem, domain, typed.classifier)?;
                meaning = self.meaning(&typed.core)?;
            }
            if problem.unsolved() < unsolved {
                return Ok(());
            }
            rest = match form {
                Some(Form::Forall(_, body)) => {
                    let meaning = match meaning {
                        Some(meaning) => meaning,
                        None => self.placeholder(problem)?,
                    };
                    self.normaliser.instantiate(body, &[meaning])?
                }
                Some(Form::Arrow(_, result)) => result,
                _ => rest,
            };
        }
        goal.map_or(Ok(()), |goal| self.match_values(problem, rest, goal))
    }

    /// Elaborates an argument, if enough is known of its domain.
    fn early_argument(
        &mut self,
        problem: &Unification,
        written: &Expression,
        domain: Value,
    ) -> Result<Option<Typed>> {
        if !self.is_open(problem, domain)? {
            return self.check(written, domain).map(Some);
        }
        match (&*written.kind, problem.stage) {
            (Kind::Fun(parameters, body), Stage::Functions) => self.attempt(|this| {
                this.infer_function(problem, parameters, body, domain, written.span)
            }),
            _ if ends_in_need_of_a_goal(written) => Ok(None),
            _ => self.try_infer(written),
        }
    }

    /// Infers a `fun`, taking the domains of its bare parameters from `pattern`.
    fn infer_function(
        &mut self,
        problem: &Unification,
        parameters: &[syntax::Parameter],
        body: &Expression,
        pattern: Value,
        span: Span,
    ) -> Result<Typed> {
        let form = self.normaliser.view(pattern)?;
        if let [syntax::Parameter::Bare(name), rest @ ..] = parameters
            && let Some(Form::Forall(domain, result)) = form
            && !self.is_open(problem, domain)?
        {
            let inner = |this: &mut Self, _| {
                let parameter = this.last_parameter(name.span)?;
                let result = this.result_at(result, domain, &parameter.core)?;
                this.infer_function(problem, rest, body, result, span)
            };
            return self.infer_abstraction(name, domain, inner, span);
        }
        self.function(parameters, body, None, span)
    }

    /// A conclusion that is applied to the proofs `a : A` and `b : B` must be `A -> B -> goal`.
    fn match_spare(
        &mut self,
        problem: &mut Unification,
        conclusion: Value,
        spare: &mut [Argument],
        goal: Goal,
    ) -> Result<()> {
        let Some(goal) = goal.filter(|_| problem.stage == Stage::Functions) else {
            return Ok(());
        };
        let mut formula = self.quote(goal)?;
        for argument in spare.iter_mut().rev() {
            if let Argument::Written(written) = *argument
                && let Some(typed) = self.try_infer(written)?
            {
                *argument = Argument::Typed(typed);
            }
            let Argument::Typed(premise) = argument else {
                return Ok(());
            };
            if [self.stratum(goal)?, premise.core.stratum] != [Stratum::Proof; 2] {
                return Ok(());
            }
            let premise = self.quote(premise.classifier)?;
            formula = Index::form(self.implication(Connective::Arrow, premise, formula));
        }
        let formula = self.evaluate(&formula)?;
        self.match_values(problem, conclusion, formula)
    }
}

/// Whether inference is sure to fail, if only after all that comes first has been elaborated. To
/// find that out by trying, at each level of a nest, would take quadratic time.
fn ends_in_need_of_a_goal(expression: &Expression) -> bool {
    let mut pending = vec![expression];
    while let Some(expression) = pending.pop() {
        match &*expression.kind {
            Kind::Let(binding) => pending.push(&binding.body),
            Kind::Pair(first, second) => pending.extend([first, second]),
            Kind::If(conditional) => pending.push(&conditional.consequent),
            Kind::Constant(Constant::Refl)
            | Kind::Prefix(Prefix::Inject(_) | Prefix::Exfalso, _)
            | Kind::Arith(_)
            | Kind::Cofix(_)
            | Kind::Catch(..)
            | Kind::Throw(..) => return true,
            _ => {}
        }
    }
    false
}
