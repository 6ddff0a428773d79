//! Schema arguments: checking those that are written, and finding the rest.
//!
//! The missing ones become unknowns, and the item's classifier is matched against the arguments
//! that infer and then against the goal. A solution is only a guess: the application is checked
//! afterwards as if it had been written.

use super::application::{Argument, Arguments, Usage};
use super::expression::Goal;
use super::formula::bind_all;
use super::problem::{Problem, Result, Sort};
use super::state::Elaborator;
use crate::Name;
use crate::deep::grow;
use crate::index::{Form, Index, Parameter, Part, Signature, Value};
use crate::syntax::{Expression, Kind};

/// One argument for each schema parameter.
#[derive(Clone, Default)]
pub struct Instance {
    pub indices: Vec<Index>,
    pub values: Vec<Value>,
}

struct Unification<'a> {
    signature: &'a Signature,
    /// For each schema parameter, its solution or the unknown that stands for it.
    values: Vec<Value>,
    solutions: Vec<Option<Index>>,
    /// Unknowns for the arguments that wait for a solution.
    waiting: Vec<Value>,
    /// The variables of the binders that matching is under.
    bound: Vec<(Value, Name)>,
    /// Whether `P t` may be solved where `t` is not such a variable, by abstracting every `t`.
    guesses: bool,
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
        let mut problem = Unification {
            signature,
            values: Vec::new(),
            solutions: vec![None; expected],
            waiting: Vec::new(),
            bound: Vec::new(),
            guesses: false,
        };
        for position in 0..expected {
            let kind = self.kind_of(&problem, position)?;
            problem.values.push(self.normaliser.fresh(kind)?);
        }
        let mut has_been_tried = vec![false; arguments.len()];
        loop {
            self.check_written(&mut problem, usage.schema.unwrap_or_default())?;
            let unsolved = problem.unsolved();
            if unsolved == 0 {
                return Ok(Instance {
                    indices: problem.solutions.into_iter().flatten().collect(),
                    values: problem.values,
                });
            }
            self.match_application(&mut problem, arguments, &mut has_been_tried, goal)?;
            if problem.unsolved() == unsolved && std::mem::replace(&mut problem.guesses, true) {
                break;
            }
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

    fn kind_of(&mut self, problem: &Unification, position: usize) -> Result<Value> {
        let kind = &problem.signature.schema[position].classifier;
        Ok(self
            .normaliser
            .specialise(problem.signature, kind, &problem.values)?)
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
        has_been_tried: &mut [bool],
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
        for (argument, has_been_tried) in arguments.iter_mut().zip(has_been_tried) {
            let form = self.normaliser.view(rest)?;
            let Some(Form::Arrow(domain, _) | Form::Forall(domain, _)) = form else {
                return Ok(());
            };
            if let Argument::Written(written) = *argument {
                if !self.is_open(problem, domain)? {
                    *argument = Argument::Typed(self.check(written, domain)?);
                } else if !std::mem::replace(has_been_tried, true)
                    && let Some(typed) = self.attempt(|this| this.infer(written))?
                {
                    *argument = Argument::Typed(typed);
                }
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

    /// An unknown for an argument that has no value yet. Matching ignores its sort.
    fn placeholder(&mut self, problem: &mut Unification) -> Result<Value> {
        let natural = self.normaliser.build(Form::Nat);
        let unknown = self.normaliser.fresh(natural)?;
        problem.waiting.push(unknown);
        Ok(unknown)
    }

    /// Whether a value mentions something that is not yet known.
    fn is_open(&mut self, problem: &Unification, value: Value) -> Result<bool> {
        let unsolved = problem
            .values
            .iter()
            .zip(&problem.solutions)
            .filter(|(_, solution)| solution.is_none());
        for unknown in unsolved.map(|(unknown, _)| unknown).chain(&problem.waiting) {
            if self.normaliser.occurs(*unknown, value)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Solves the unknowns of `pattern` that stand against parts of `target`.
    fn match_values(
        &mut self,
        problem: &mut Unification,
        pattern: Value,
        target: Value,
    ) -> Result<()> {
        self.normaliser.spend(1)?;
        if !self.is_open(problem, pattern)? {
            return Ok(());
        }
        // Names are tried first, since a definition may not use all of its arguments.
        let (head, applied) = self.unapply(pattern);
        let item = |this: &Self, head| match this.normaliser.form(head) {
            Some(Form::Item { item, .. }) => Some(*item),
            _ => None,
        };
        let (target_head, target_applied) = self.unapply(target);
        let (pattern, target) = match item(self, head) {
            Some(name)
                if item(self, target_head) == Some(name)
                    && applied.len() == target_applied.len() =>
            {
                (pattern, target)
            }
            _ => {
                let pattern = self.normaliser.whnf(pattern)?;
                let (head, applied) = self.unapply(pattern);
                if let Some(position) = problem.unknown(head) {
                    return self.solve(problem, position, &applied, target);
                }
                (pattern, self.normaliser.whnf(target)?)
            }
        };
        let pairs = self
            .normaliser
            .matching_parts(pattern, target)
            .unwrap_or_default();
        for (position, pair) in pairs.into_iter().enumerate() {
            let depth = problem.bound.len();
            let (pattern, target) = match pair {
                Part::Plain(values) => values,
                Part::Bound((pattern, closure)) => {
                    let unknowns = self.normaliser.unknowns_for(target, position)?;
                    let names = self
                        .normaliser
                        .code(closure)
                        .binders
                        .iter()
                        .map(|binder| binder.name.clone());
                    problem.bound.extend(unknowns.iter().copied().zip(names));
                    (
                        self.normaliser.instantiate(pattern, &unknowns)?,
                        self.normaliser.instantiate(closure, &unknowns)?,
                    )
                }
            };
            grow(|| self.match_values(problem, pattern, target))?;
            problem.bound.truncate(depth);
        }
        Ok(())
    }

    /// `P x y ≟ A` gives `P := fun x y => A`, if `A` mentions no other bound variable.
    fn solve(
        &mut self,
        problem: &mut Unification,
        position: usize,
        applied: &[Value],
        target: Value,
    ) -> Result<()> {
        let kind = self.kind_of(problem, position)?;
        let (mut rest, mut parameters, mut parts) = (kind, Vec::new(), Vec::new());
        for argument in applied {
            let bound = problem
                .bound
                .iter()
                .find(|(variable, _)| variable == argument);
            let Some(&Form::Arrow(domain, result)) = self.normaliser.form(rest) else {
                return Ok(());
            };
            if self.is_open(problem, domain)?
                || self.is_open(problem, *argument)?
                || !(bound.is_some() || problem.guesses)
            {
                return Ok(());
            }
            let binder = self.binder(bound.map_or("x".into(), |(_, name)| name.clone()));
            parameters.push(Parameter {
                binder: binder.clone(),
                classifier: self.quote(domain)?,
            });
            parts.push((*argument, binder));
            rest = result;
        }
        let body = match problem.guesses {
            true => self.attempt(|this| this.abstract_terms(target, &parts, false))?,
            false => self
                .scope
                .quote_replacing(&self.normaliser, target, &parts)
                .ok(),
        };
        let Some(solution) = body.map(|body| bind_all(&parameters, body, Form::Lambda)) else {
            return Ok(());
        };
        let value = self.evaluate(&solution)?;
        match self.normaliser.check_inhabits(value, kind) {
            Ok(()) => {
                (problem.values[position], problem.solutions[position]) = (value, Some(solution))
            }
            Err(fault) if fault.is_limit() => return Err(fault.into()),
            Err(_) => {}
        }
        Ok(())
    }

    fn unapply(&self, mut value: Value) -> (Value, Vec<Value>) {
        let mut arguments = Vec::new();
        while let Some(&Form::Apply(function, argument)) = self.normaliser.form(value) {
            arguments.push(argument);
            value = function;
        }
        arguments.reverse();
        (value, arguments)
    }
}

impl Unification<'_> {
    fn unsolved(&self) -> usize {
        self.solutions
            .iter()
            .filter(|solution| solution.is_none())
            .count()
    }

    /// The position of the parameter that `value` stands for, if that is still to be found.
    fn unknown(&self, value: Value) -> Option<usize> {
        let mut parameters = self.values.iter().zip(&self.solutions);
        parameters.position(|(unknown, solution)| *unknown == value && solution.is_none())
    }
}
