//! Matching a formula that has unknown schema arguments against one that has none.

use dlpaw_kernel::Name;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Form, Index, Parameter, Part, Signature, Value};

use super::formula::bind_all;
use super::problem::Result;
use super::state::Elaborator;

pub struct Unification<'a> {
    pub signature: &'a Signature,
    /// For each schema parameter, its solution or the unknown that stands for it.
    pub values: Vec<Value>,
    pub solutions: Vec<Option<Index>>,
    /// Unknowns for the arguments that wait for a solution.
    waiting: Vec<Value>,
    /// The variables of the binders that matching is under.
    bound: Vec<(Value, Name)>,
    pub stage: Stage,
}

/// How far matching goes. Each stage starts when the one before it has come to a stop.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// `P t` is solved only where `t` is a bound variable.
    Patterns,
    /// Also where it is not, by abstracting every `t`.
    Guesses,
    /// A `fun` infers with the domains that are known, and spare arguments count as premises.
    Functions,
}

impl<'a> Elaborator<'a> {
    /// A problem with an unknown for each schema parameter.
    pub fn unification(&mut self, signature: &'a Signature) -> Result<Unification<'a>> {
        let mut problem = Unification {
            signature,
            values: Vec::new(),
            solutions: vec![None; signature.schema.len()],
            waiting: Vec::new(),
            bound: Vec::new(),
            stage: Stage::Patterns,
        };
        for position in 0..signature.schema.len() {
            let kind = self.kind_of(&problem, position)?;
            problem.values.push(self.normaliser.fresh(kind)?);
        }
        Ok(problem)
    }

    pub fn kind_of(&mut self, problem: &Unification, position: usize) -> Result<Value> {
        let kind = &problem.signature.schema[position].classifier;
        Ok(self
            .normaliser
            .specialise(problem.signature, kind, &problem.values)?)
    }

    /// An unknown for an argument that has no value yet. Matching ignores its sort.
    pub fn placeholder(&mut self, problem: &mut Unification) -> Result<Value> {
        let natural = self.normaliser.build(Form::Nat);
        let unknown = self.normaliser.fresh(natural)?;
        problem.waiting.push(unknown);
        Ok(unknown)
    }

    /// Whether a value mentions something that is not yet known.
    pub fn is_open(&mut self, problem: &Unification, value: Value) -> Result<bool> {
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
    pub fn match_values(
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
                || (bound.is_none() && problem.stage == Stage::Patterns)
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
        let body = match problem.stage >= Stage::Guesses {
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
    pub fn unsolved(&self) -> usize {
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
