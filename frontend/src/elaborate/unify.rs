//! Matching a formula that has unknowns against one that has none.
//!
//! An unknown stands for a schema argument or for a blank, a term argument that is written `_`.

use dlpaw_kernel::Name;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Fault, Form, Index, Parameter, Part, Value};
use dlpaw_kernel::operator::Operator;
use rustc_hash::FxHashSet;

use super::formula::bind_all;
use super::problem::{Problem, Result};
use super::state::Elaborator;
use crate::limits::Objection;

#[derive(Default)]
pub struct Unification {
    /// One for each schema parameter, and then one for each blank that this pass has come to.
    pub unknowns: Vec<Unknown>,
    /// The position of each of those blanks among the arguments.
    pub blanks: Vec<usize>,
    /// Stand-ins for the arguments that wait for a solution.
    pub waiting: Vec<Value>,
    /// The pairs that this pass has matched.
    pub tried: FxHashSet<(Value, Value)>,
    /// The variables of the binders that matching is under.
    bound: Vec<(Value, Name)>,
    /// How many unknowns have been solved.
    pub progress: usize,
    pub stage: Stage,
}

pub struct Unknown {
    /// The value of the solution, or what stands for it until there is one.
    pub value: Value,
    pub classifier: Value,
    pub solution: Option<Index>,
}

/// How far matching goes. Each stage starts when the one before it has come to a stop.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// `P t` is solved only where `t` is a bound variable.
    #[default]
    Patterns,
    /// Also where it is not, by abstracting every `t`.
    Guesses,
    /// A `fun` infers with the domains that are known, and spare arguments count as premises.
    Functions,
    /// A stream matches its unfolding, `refl` matches one side of its goal with the other, and the
    /// parameters of a `fun` have the types that their uses give.
    Last,
}

impl Elaborator<'_> {
    pub fn new_unknown(&mut self, classifier: Value) -> Result<Unknown> {
        Ok(Unknown {
            value: self.normaliser.fresh(classifier)?,
            classifier,
            solution: None,
        })
    }

    /// Whether a value mentions something that is not yet known.
    pub fn is_open(&mut self, problem: &Unification, value: Value) -> Result<bool> {
        let unsolved = (problem.unknowns.iter()).filter(|unknown| unknown.solution.is_none());
        for unknown in unsolved
            .map(|unknown| &unknown.value)
            .chain(&problem.waiting)
        {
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
        mut pattern: Value,
        mut target: Value,
    ) -> Result<()> {
        let flexible = self.normaliser.whnf(pattern)?;
        if problem.stage == Stage::Last
            && problem
                .unknown(self.normaliser.unapply(flexible).0)
                .is_none()
        {
            let (patterns, targets) = (self.unfoldings(pattern)?, self.unfoldings(target)?);
            let common = patterns.len().min(targets.len());
            (pattern, target) = (
                patterns[patterns.len() - common],
                targets[targets.len() - common],
            );
        }
        match self.match_pair(problem, pattern, target) {
            // A binder of the pattern was opened with a variable of the target's, of another type.
            Err(error) if matches!(error.problem, Problem::Fault(Fault::IllFormed(_))) => {
                problem.bound.clear();
                Ok(())
            }
            matched => matched,
        }
    }

    fn match_pair(
        &mut self,
        problem: &mut Unification,
        pattern: Value,
        target: Value,
    ) -> Result<()> {
        self.normaliser.spend(1)?;
        if !problem.tried.insert((pattern, target))
            || !self.is_open(problem, pattern)?
            || (!problem.blanks.is_empty() && self.match_as_written(problem, pattern, target)?)
        {
            return Ok(());
        }
        // Names are tried first, since a definition may not use all of its arguments.
        let (head, applied) = self.normaliser.unapply(pattern);
        let item = |this: &Self, head| match this.normaliser.form(head) {
            Some(Form::Item { item, .. }) => Some(*item),
            _ => None,
        };
        let (target_head, target_applied) = self.normaliser.unapply(target);
        let (pattern, target) = match item(self, head) {
            Some(name)
                if item(self, target_head) == Some(name)
                    && applied.len() == target_applied.len() =>
            {
                (pattern, target)
            }
            _ => {
                let pattern = self.normaliser.whnf(pattern)?;
                let (head, applied) = self.normaliser.unapply(pattern);
                if let Some(position) = problem.unknown(head) {
                    return self.solve(problem, position, &applied, target);
                }
                (pattern, self.normaliser.whnf(target)?)
            }
        };
        match self.without_successors(pattern, target)? {
            Some((pattern, target)) => grow(|| self.match_pair(problem, pattern, target)),
            None => self.match_parts(problem, pattern, target),
        }
    }

    /// Whether something is solved with nothing reduced, which would turn `3 <= 5` into `0 = 0`.
    fn match_as_written(
        &mut self,
        problem: &mut Unification,
        pattern: Value,
        target: Value,
    ) -> Result<bool> {
        let head = problem.unknown(self.normaliser.unapply(pattern).0);
        let is_schema = |position| position < problem.unknowns.len() - problem.blanks.len();
        if head.is_some_and(is_schema) {
            return Ok(false);
        }
        for pair in self
            .normaliser
            .matching_parts(pattern, target)
            .unwrap_or_default()
        {
            if let Part::Plain((pattern, target)) = pair
                && !self.is_open(problem, pattern)?
                && !self.normaliser.convertible(pattern, target)?
            {
                return Ok(false);
            }
        }
        let progress = problem.progress;
        self.match_parts(problem, pattern, target)?;
        Ok(problem.progress > progress)
    }

    /// `t + m ≟ u + n` gives `t ≟ u + (n - m)`, where `u` may be absent. Both are reduced.
    fn without_successors(
        &mut self,
        pattern: Value,
        target: Value,
    ) -> Result<Option<(Value, Value)>> {
        let Some(&Form::Operate(Operator::Add, stuck, offset)) = self.normaliser.form(pattern)
        else {
            return Ok(None);
        };
        let available = match self.normaliser.form(target) {
            Some(&Form::Operate(Operator::Add, _, offset)) => offset,
            _ => target,
        };
        match [offset, available].map(|number| self.normaliser.form(number)) {
            [Some(Form::Numeral(offset)), Some(Form::Numeral(available))]
                if offset <= available => {}
            _ => return Ok(None),
        }
        let rest = (self.normaliser).build(Form::Operate(Operator::Subtract, target, offset));
        Ok(Some((stuck, self.normaliser.whnf(rest)?)))
    }

    fn match_parts(
        &mut self,
        problem: &mut Unification,
        pattern: Value,
        target: Value,
    ) -> Result<()> {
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
            grow(|| self.match_pair(problem, pattern, target))?;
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
        let kind = problem.unknowns[position].classifier;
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
            // A type that this pass has solved still stands here as its unknown, until the next.
            let Ok(classifier) = self.scope.quote(&self.normaliser, domain) else {
                return Ok(());
            };
            let binder = self.binder(bound.map_or("x".into(), |(_, name)| name.clone()));
            parameters.push(Parameter {
                binder: binder.clone(),
                classifier,
            });
            parts.push((*argument, binder));
            rest = result;
        }
        let body = match problem.stage >= Stage::Guesses && !parts.is_empty() {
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
            Ok(()) => problem.settle(position, solution, value),
            Err(fault) if fault.is_limit() => return Err(fault.into()),
            Err(_) => {}
        }
        Ok(())
    }
}

impl Unification {
    pub fn settle(&mut self, position: usize, solution: Index, value: Value) {
        let unknown = &mut self.unknowns[position];
        (unknown.value, unknown.solution) = (value, Some(solution));
        self.progress += 1;
    }

    pub fn values(&self) -> Vec<Value> {
        self.unknowns.iter().map(|unknown| unknown.value).collect()
    }

    pub fn first_unsolved(&self) -> Option<usize> {
        (self.unknowns.iter()).position(|unknown| unknown.solution.is_none())
    }

    /// The position of the unknown that `value` stands for, if that is still to be found.
    fn unknown(&self, value: Value) -> Option<usize> {
        (self.unknowns.iter())
            .position(|unknown| unknown.value == value && unknown.solution.is_none())
    }
}
