//! The types of binders that are written with none.
//!
//! Such a binder gets an unknown type, and its body is checked as usual. The first use that needs
//! another type solves the unknown, and checking starts again at the binder. So conversion knows
//! nothing of unknowns, and what is accepted in the end has been checked as if it had been written.

use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Category, Form, ItemId, Part, Value, Variable};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Resolution;
use super::application::{Argument, Arguments};
use super::problem::{Problem, Result};
use super::state::{Elaborator, Typed};
use super::unify::Unification;
use crate::core::ItemKind;
use crate::span::Span;
use crate::syntax::{
    Branches, Expression, Group, Kind, Parameter, Pattern, Prefix, Shape, ShapeKind,
};

/// What is known within the outermost binder that has no type.
#[derive(Default)]
pub struct Domains {
    unknowns: IndexMap<Value, Unknown, FxBuildHasher>,
    /// The unknown of each binder, by its place.
    binders: FxHashMap<Span, Value>,
    /// For each use of a variable whose type is unknown, its binder.
    uses: FxHashMap<Span, Span>,
    /// The binders that checking is under, outermost first.
    trials: Vec<Trial>,
    /// The trial that is to start again.
    restart: Option<usize>,
}

struct Unknown {
    binder: Span,
    solution: Option<Value>,
}

struct Trial {
    /// The types that its binders have in this round.
    domains: Vec<Value>,
    first_inside: Variable,
    /// Whether it is for a `fun`, which may turn out to take a proof.
    is_function: bool,
    /// The formula of that proof. It may mention variables, so it lasts only as long as they do.
    formula: Option<Value>,
}

/// The outermost part of a type, which is all that a use of a value may tell.
#[derive(Clone, Copy)]
pub enum Former {
    Natural,
    Function,
    Product,
    Data(ItemId),
}

impl Domains {
    pub fn are_all_known(&self) -> bool {
        self.trials.is_empty()
    }

    pub fn is_unknown(&self, classifier: Value) -> bool {
        self.unknowns.contains_key(&classifier)
    }

    pub fn note_use(&mut self, classifier: Value, span: Span) {
        if let Some(unknown) = self.unknowns.get(&classifier) {
            self.uses.insert(span, unknown.binder);
        }
    }
}

impl Elaborator<'_> {
    /// Runs `work`, which binds `groups`, until the types that they leave out are known.
    pub fn with_domains<T>(
        &mut self,
        groups: &[Group],
        mut work: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let is_untyped = |group: &&Group| matches!(*group.classifier.kind, Kind::Wildcard);
        match groups.iter().find(is_untyped) {
            Some(group) => self.trial(false, group.classifier.span, work),
            None => work(self),
        }
    }

    /// Runs `work` on the type or formula of the parameter of a `fun`, until that is known.
    pub fn with_parameter<T>(
        &mut self,
        binder: Span,
        mut work: impl FnMut(&mut Self, Value) -> Result<T>,
    ) -> Result<T> {
        self.trial(true, binder, |this| {
            let domain = this.domain(binder)?;
            work(this, domain)
        })
    }

    /// Runs `work` on an expression. If that names or applies a `fun` with no types, the uses of the
    /// function count too. If it takes apart something of unknown type, its form may tell that.
    pub fn with_uses(
        &mut self,
        expression: &Expression,
        mut work: impl FnMut(&mut Self) -> Result<Typed>,
    ) -> Result<Typed> {
        let mut function = expression;
        while let Kind::Apply(inner, _) = &*function.kind {
            function = inner;
        }
        let function = match &*expression.kind {
            Kind::Let(binding) if binding.classifier.is_none() => Some(&*binding.value.kind),
            Kind::Apply(..) => Some(&*function.kind),
            _ => None,
        };
        if let Some(Kind::Fun(parameters, _)) = function
            && parameters
                .iter()
                .any(|it| !matches!(it, Parameter::Typed(_)))
        {
            return self.trial(false, expression.span, work);
        }
        if self
            .domains
            .unknowns
            .values()
            .any(|it| it.solution.is_none())
        {
            self.learn_from_form(expression)?;
        }
        work(self)
    }

    fn learn_from_form(&mut self, expression: &Expression) -> Result<()> {
        let of_branches = |branches: &Branches<Expression>| {
            (branches.list.iter()).find_map(|branch| self.former_of(&branch.shape))
        };
        let (subject, former) = match &*expression.kind {
            Kind::Prefix(Prefix::Project(_), pair) => (pair, Some(Former::Product)),
            Kind::Let(binding) if matches!(binding.pattern, Pattern::Pair(..)) => {
                (&binding.value, Some(Former::Product))
            }
            Kind::Case(case) => (&case.subject, of_branches(&case.branches)),
            Kind::Induction(it) => (&it.subject, of_branches(&it.branches)),
            _ => return Ok(()),
        };
        let errors = self.errors.len();
        if let Some(former) = former
            && let Some(subject) = self.try_infer(subject)?
        {
            self.learn_former(former, subject.classifier, subject.core.span)?;
        }
        self.errors.truncate(errors);
        Ok(())
    }

    /// What makes the type of the values that a shape takes.
    fn former_of(&self, shape: &Shape) -> Option<Former> {
        match &*shape.kind {
            ShapeKind::Numeral(_) | ShapeKind::Successor(_) => Some(Former::Natural),
            ShapeKind::Pair(..) => Some(Former::Product),
            ShapeKind::List(_) | ShapeKind::Cons(..) => {
                self.namespace.standard("List").map(Former::Data)
            }
            ShapeKind::Named { name, .. } => match *self.namespace.get(&name.name)? {
                Resolution::Item(item)
                    if let ItemKind::Constructor(data, _) = self.program.item(item).kind
                        && self.program.signature(data).declares_data() =>
                {
                    Some(Former::Data(data))
                }
                _ => None,
            },
            ShapeKind::Inject(..) => None,
        }
    }

    fn trial<T>(
        &mut self,
        is_function: bool,
        span: Span,
        mut work: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (depth, errors) = (self.domains.trials.len(), self.errors.len());
        self.domains.trials.push(Trial {
            domains: Vec::new(),
            first_inside: Variable(self.variables),
            is_function,
            formula: None,
        });
        let result = loop {
            let result = self.scoped(span, &mut work);
            if (self.domains.restart.take_if(|trial| *trial == depth)).is_none() {
                break result;
            }
            self.errors.truncate(errors);
            self.uninferable.clear();
            self.domains.trials[depth].domains.clear();
        };
        self.domains.trials.pop();
        if depth > 0 {
            return result;
        }
        let Domains { unknowns, uses, .. } = std::mem::take(&mut self.domains);
        let undecided = match &result {
            Ok(_) => (unknowns.values().find(|it| it.solution.is_none())).map(|it| it.binder),
            Err(error) => error.span.and_then(|span| uses.get(&span).copied()),
        };
        undecided.map_or(result, |binder| Problem::UntypedBinder.at(binder))
    }

    /// What is known so far of the type that is left out at `binder`.
    pub fn domain(&mut self, binder: Span) -> Result<Value> {
        let Some(depth) = self.domains.trials.len().checked_sub(1) else {
            return Problem::Wildcard.at(binder);
        };
        let trial = &self.domains.trials[depth];
        let formula = trial.formula.filter(|_| trial.domains.is_empty());
        let domain = match (formula, self.domains.binders.get(&binder)) {
            (Some(formula), _) => formula,
            (None, Some(&unknown)) => self.resolved(unknown, &mut FxHashMap::default())?,
            (None, None) => {
                let unknown = self.unknown_type(binder)?;
                self.domains.binders.insert(binder, unknown);
                unknown
            }
        };
        self.domains.trials[depth].domains.push(domain);
        Ok(domain)
    }

    fn unknown_type(&mut self, binder: Span) -> Result<Value> {
        let kind = self.normaliser.build(Form::Type);
        let (name, unknown) = (self.binder("?T".into()), self.normaliser.fresh(kind)?);
        self.scope.bind(name.variable, unknown);
        self.holes.push(name);
        let solution = None;
        (self.domains.unknowns).insert(unknown, Unknown { binder, solution });
        Ok(unknown)
    }

    /// A type with each solved unknown replaced. No type has a binder in it.
    fn resolved(&mut self, value: Value, done: &mut FxHashMap<Value, Value>) -> Result<Value> {
        if let Some(known) = done.get(&value) {
            return Ok(*known);
        }
        self.normaliser.spend(1)?;
        let solution = self.domains.unknowns.get(&value).and_then(|it| it.solution);
        let resolved = grow(|| match (solution, self.normaliser.form(value).cloned()) {
            (Some(solution), _) => self.resolved(solution, done),
            (None, Some(form)) => {
                let form = form.try_map(
                    &mut (&mut *self, &mut *done),
                    |(this, done), part| this.resolved(*part, done),
                    |_, it| Ok(*it),
                )?;
                Ok(self.normaliser.build(form))
            }
            (None, None) => Ok(value),
        })?;
        done.insert(value, resolved);
        Ok(resolved)
    }

    /// Two classifiers differ. If an unknown type is the cause, solves it and abandons this round.
    pub fn learn_domain(&mut self, expected: Value, found: Value, span: Span) -> Result<()> {
        if self.domains.unknowns.is_empty() {
            return Ok(());
        }
        let (mut pending, mut seen) = (vec![(expected, found)], FxHashSet::default());
        while let Some((left, right)) = pending.pop() {
            self.normaliser.spend(1)?;
            if left == right || !seen.insert((left, right)) {
                continue;
            }
            if self.solve_domain(left, right)? || self.solve_domain(right, left)? {
                return Problem::Cascade.at(span);
            }
            let parts = self.normaliser.matching_parts(left, right);
            pending.extend(parts.into_iter().flatten().filter_map(|part| match part {
                Part::Plain(pair) => Some(pair),
                Part::Bound(_) => None,
            }));
        }
        Ok(())
    }

    /// Something of this type is used as a value of one that `former` makes.
    pub fn learn_former(&mut self, former: Former, classifier: Value, span: Span) -> Result<()> {
        let Some(&Unknown { binder, .. }) = self.domains.unknowns.get(&classifier) else {
            return Ok(());
        };
        let form = match former {
            Former::Natural => Form::Nat,
            Former::Function => Form::Arrow(self.unknown_type(binder)?, self.unknown_type(binder)?),
            Former::Product => {
                Form::Product(self.unknown_type(binder)?, self.unknown_type(binder)?)
            }
            Former::Data(item) => {
                let schema = self.program.signature(item).schema.iter();
                Form::Item {
                    item,
                    schema: schema
                        .map(|_| self.unknown_type(binder))
                        .collect::<Result<_>>()?,
                    arguments: Box::default(),
                }
            }
        };
        let formed = self.normaliser.build(form);
        self.learn_domain(formed, classifier, span)
    }

    /// A term at a type that is unknown. One that does not infer teaches nothing, and is left for
    /// the round that starts when something else has.
    pub fn check_at_unknown(&mut self, expression: &Expression, goal: Value) -> Result<Typed> {
        let inferred = self.attempt(|this| {
            this.is_tentative = false;
            this.infer(expression)
        })?;
        match inferred {
            Some(typed) => self.coerce(typed, goal),
            None => self.unknown("_".into(), goal, expression.span),
        }
    }

    /// `size xs`, with the type of `xs` unknown, says only that it is a list of something.
    pub fn leave_types_open(
        &mut self,
        problem: &mut Unification,
        arguments: &Arguments,
    ) -> Result<()> {
        let binder = arguments.iter().find_map(|argument| match argument {
            Argument::Typed(typed) => Some(self.domains.unknowns.get(&typed.classifier)?.binder),
            _ => None,
        });
        while let Some(binder) = binder
            && let Some(position) = problem.first_unsolved()
            && self.normaliser.form(problem.unknowns[position].classifier) == Some(&Form::Type)
        {
            let unknown = self.unknown_type(binder)?;
            problem.settle(position, self.quote(unknown)?, unknown);
        }
        Ok(())
    }

    /// Whether `unknown` is one, and now stands for `solution`.
    fn solve_domain(&mut self, unknown: Value, solution: Value) -> Result<bool> {
        if !self.domains.is_unknown(unknown) || self.normaliser.occurs(unknown, solution)? {
            return Ok(false);
        }
        let mut owner = None;
        for (depth, trial) in self.domains.trials.iter().enumerate() {
            for domain in &trial.domains {
                if owner.is_none() && self.normaliser.occurs(unknown, *domain)? {
                    owner = Some(depth);
                }
            }
        }
        // The unknown of a binder that has been left may be anywhere.
        let depth = owner.unwrap_or(0);
        if self.normaliser.category(solution)? == Category::Type {
            self.domains.unknowns[&unknown].solution = Some(solution);
        } else {
            let formula = self.quote(solution)?;
            let trial = &mut self.domains.trials[depth];
            let is_outside = |variable| variable < trial.first_inside;
            if !trial.is_function
                || trial.domains != [unknown]
                || !formula.variables().iter().all(is_outside)
            {
                return Ok(false);
            }
            trial.formula = Some(solution);
            self.domains.unknowns.shift_remove(&unknown);
            self.domains.binders.retain(|_, other| *other != unknown);
        }
        self.domains.restart = Some(depth);
        Ok(true)
    }
}
