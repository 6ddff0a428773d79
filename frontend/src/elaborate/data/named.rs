//! `def rec` and `theorem rec`: calls by name, and how they are known to end.
//!
//! The body is checked twice. The first time a call proves nothing, and only its arguments are
//! noted; every mistake shows then. The second time the body stands in a `rec` or a `fix` over the
//! parameters that vary, and a call applies a recursive result.

use dashu_int::UBig;
use dlpaw_kernel::Name;
use dlpaw_kernel::index::{
    Abstraction, Field, Form, Index, IndexKind, Parameter, Tag, Value, Variable,
};
use dlpaw_kernel::operator::Comparison;
use rustc_hash::FxHashMap;

use super::Place;
use super::elimination::Family;
use super::problem::{DataProblem, Growth};
use crate::core::{self, Obstacle, Purity, Stratum};
use crate::elaborate::application::{Argument, Arguments};
use crate::elaborate::expression::Goal;
use crate::elaborate::formula::{arrows, bind_all};
use crate::elaborate::problem::{Demand, Problem, Result};
use crate::elaborate::state::{Elaborator, Typed};
use crate::span::Span;
use crate::syntax::{Expression, Identifier};

/// The item that may call itself.
pub struct Recursion {
    pub name: Name,
    /// Its type or formula, over all its parameters.
    classifier: Value,
    pub(super) parameters: Vec<Parameter>,
    /// How many of those a use of a `def` must be given, since the last is a proof.
    fixed: usize,
    is_theorem: bool,
    /// The natural that gets smaller, as a function of the parameters.
    pub(super) measure: Option<Abstraction>,
    /// The way from a parameter to each variable that is known to be a part of it: the number of
    /// a recursive field at each step.
    pub(super) parts: FxHashMap<Variable, (usize, Vec<usize>)>,
    calls: Vec<Call>,
    /// Absent while the calls are noted.
    pub(super) callee: Option<Callee>,
}

struct Call {
    uses: Vec<Use>,
    span: Span,
}

/// What an argument is to its parameter.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Same,
    /// So many constructors deep.
    Part(usize),
    Other,
}

/// What the calls have shown.
pub(super) struct Plan<'s> {
    /// For each parameter, whether the induction generalises it.
    pub varies: Vec<bool>,
    pub result: Index,
    pub body: &'s Expression,
    pub span: Span,
}

/// What a call applies.
#[derive(Clone)]
pub(super) struct Callee {
    /// The positions of the arguments that it passes on.
    pub passed: Vec<usize>,
    pub descent: Descent,
}

#[derive(Clone)]
pub(super) enum Descent {
    /// The parameter at a position gets smaller, and there is a result for each recursive field.
    /// If calls go deeper, each takes the rest of the way as a number, in this base.
    Structural {
        position: usize,
        results: Vec<Place>,
        base: Option<usize>,
    },
    /// The result takes a proof that the measure is below the bound.
    Measured { result: Place, bound: Value },
}

impl Elaborator<'_> {
    /// The body of a recursive item whose parameters are in scope.
    pub fn recursive_body(
        &mut self,
        name: &Name,
        parameters: &[Parameter],
        (result, measure): (&Index, Option<&Expression>),
        body: &Expression,
    ) -> Result<Typed> {
        let (goal, span) = (self.evaluate(result)?, body.span);
        let is_theorem = self.stratum(goal)? == Stratum::Proof;
        let fixed = match is_theorem {
            true => parameters.len(),
            false => self.up_to_last_proof(parameters)?,
        };
        let classifier = bind_all(
            &parameters[..fixed],
            arrows(&parameters[fixed..], result.clone()),
            Form::Forall,
        );
        let measure = measure.map(|measure| self.natural(measure)).transpose()?;
        let roots = parameters.iter().enumerate();
        self.data.recursion = Some(Recursion {
            name: name.clone(),
            classifier: self.evaluate(&classifier)?,
            parameters: parameters.to_vec(),
            fixed: if is_theorem { 0 } else { fixed },
            is_theorem,
            measure: measure.as_ref().map(|measure| over(parameters, measure)),
            parts: roots
                .map(|(position, one)| (one.binder.variable, (position, Vec::new())))
                .collect(),
            calls: Vec::new(),
            callee: None,
        });
        let mut checked = self.check(body, goal)?;
        // A measure runs even if no call needs it.
        if self.errors.is_empty() && (measure.is_some() || !self.recursion().calls.is_empty()) {
            let plan = Plan {
                varies: self.varying()?,
                result: result.clone(),
                body,
                span,
            };
            checked = match measure {
                Some(measure) => self.by_measure(&plan, measure)?,
                None => self.by_parts(&plan)?,
            };
        }
        if !is_theorem {
            return Ok(checked);
        }
        let end = self.covariable("_".into());
        let command =
            core::build::finish(checked.core, &core::ContextKind::Covariable(end.covariable));
        self.node(
            core::Kind::Mu(end, command),
            goal,
            Purity::Classical(Obstacle::Recursion, span),
            span,
        )
    }

    pub(super) fn recursion(&mut self) -> &mut Recursion {
        self.data.recursion.as_mut().expect("the item is recursive")
    }

    pub fn is_recursive_name(&self, name: &Identifier) -> bool {
        self.data
            .recursion
            .as_ref()
            .is_some_and(|recursion| recursion.name == name.name)
    }

    pub fn is_copying_a_body(&self) -> bool {
        self.data
            .recursion
            .as_ref()
            .is_some_and(|recursion| recursion.callee.is_some())
    }

    /// Notes that the recursive ones among some fields are parts of whatever a place is part of.
    pub(super) fn note_parts(&mut self, place: &Place, tag: Tag, fields: &[Place]) -> Result<()> {
        let recursion = self.data.recursion.as_ref();
        let Some((root, way)) = recursion
            .and_then(|it| it.parts.get(&place.variable()))
            .cloned()
        else {
            return Ok(());
        };
        let kinds = match self.family(place.classifier)? {
            Some(Family::Declared(data)) => &*data.constructor(tag)?.fields,
            Some(Family::Natural) => &[Field::Recursive(0)],
            None => &[],
        };
        let recursive = fields
            .iter()
            .zip(kinds)
            .filter(|(_, kind)| **kind != Field::Plain);
        for (step, (field, _)) in recursive.enumerate() {
            let way = [&way[..], &[step]].concat();
            self.recursion().parts.insert(field.variable(), (root, way));
        }
        Ok(())
    }

    pub(super) fn note_synonym(&mut self, place: &Place, synonym: &Place) {
        if let Some(recursion) = &mut self.data.recursion
            && let Some(part) = recursion.parts.get(&place.variable()).cloned()
        {
            recursion.parts.insert(synonym.variable(), part);
        }
    }

    /// The item applied to the first of `arguments`, one for each parameter.
    pub fn recursive_call(
        &mut self,
        arguments: &mut Arguments,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let recursion = self.recursion();
        let (name, mut rest, count) = (
            recursion.name.clone(),
            recursion.classifier,
            recursion.parameters.len(),
        );
        let mut given = Vec::new();
        match self.recursion().parameters.iter().any(super::is_ghost) {
            true => self.find_ghosts(rest, arguments, goal, span)?,
            false => self.fill_blanks(rest, arguments, goal)?,
        }
        while given.len() < count
            && let Some(argument) = arguments.pop_front()
        {
            let domain = self.normaliser.domain(rest)?;
            let argument = self.argument(argument, domain)?;
            rest = match self.normaliser.view(rest)? {
                Some(Form::Forall(_, body)) => self.result_at(body, domain, &argument.core)?,
                _ => self.normaliser.range(rest, domain)?,
            };
            given.push(argument);
        }
        let expected = self.recursion().fixed;
        if given.len() < expected {
            return Problem::MissingArguments { name, expected }.at(span);
        }
        match self.recursion().callee.clone() {
            Some(callee) => self.call_result(callee, given, span),
            None => self.note_call(name, &given, rest, span),
        }
    }

    fn note_call(
        &mut self,
        name: Name,
        given: &[Typed],
        classifier: Value,
        span: Span,
    ) -> Result<Typed> {
        if self.recursion().measure.is_some() {
            let (own, new) = (self.own_measure()?, self.measure_at(given, span)?);
            let smaller = self
                .normaliser
                .build(Form::Compare(Comparison::Below, new, own));
            match self.scoped(span, |this| this.prove(smaller, span)) {
                Err(error) if matches!(error.problem, Problem::Unproved { .. }) => {
                    let growth = Growth::Measure(self.show(smaller)?);
                    return DataProblem::NotDecreasing(name, growth).at(span);
                }
                proof => drop(proof?),
            }
        }
        let recursion = self.recursion();
        let usage = |(position, argument): (usize, &Typed)| {
            let part = variable_of(argument).and_then(|variable| recursion.parts.get(&variable));
            match part.filter(|(root, _)| *root == position) {
                Some((_, way)) if way.is_empty() => Use::Same,
                Some((_, way)) => Use::Part(way.len()),
                None => Use::Other,
            }
        };
        let mut uses: Vec<_> = given.iter().enumerate().map(usage).collect();
        uses.resize(recursion.parameters.len(), Use::Other);
        recursion.calls.push(Call { uses, span });
        let mut result = self.unknown(name, classifier, span)?;
        if result.core.stratum == Stratum::Proof {
            result.core.purity = Purity::Classical(Obstacle::Recursion, span);
        }
        Ok(result)
    }

    fn own_measure(&mut self) -> Result<Value> {
        let measure = self
            .recursion()
            .measure
            .clone()
            .expect("there is a measure");
        self.evaluate(&measure.code.body)
    }

    pub(super) fn measure_at(&mut self, given: &[Typed], span: Span) -> Result<Value> {
        let recursion = self.recursion();
        let (name, measure) = (
            recursion.name.clone(),
            recursion.measure.clone().expect("there is a measure"),
        );
        if given.len() < recursion.parameters.len() {
            return DataProblem::NotDecreasing(name, Growth::Unapplied).at(span);
        }
        let mut arguments = Vec::new();
        for (binder, argument) in measure.code.binders.iter().zip(given) {
            arguments.push(match measure.code.body.mentions(binder.variable) {
                true => self.demand_nef(&argument.core, Demand::Argument)?,
                false => Index::form(Form::Numeral(0u8.into())),
            });
        }
        self.evaluate(&measure.at(arguments))
    }

    /// A parameter varies if a call changes it, or if its formula mentions one that varies.
    fn varying(&mut self) -> Result<Vec<bool>> {
        let Recursion {
            parameters, calls, ..
        } = &*self.recursion();
        let mut varying: Vec<&Parameter> = Vec::new();
        let mut varies = Vec::new();
        for (position, parameter) in parameters.iter().enumerate() {
            let is_changed = calls.iter().any(|call| call.uses[position] != Use::Same);
            let follows = varying
                .iter()
                .any(|one| parameter.classifier.mentions(one.binder.variable));
            varying.extend((is_changed || follows).then_some(parameter));
            varies.push(is_changed || follows);
        }
        Ok(varies)
    }

    /// Recurses on the first parameter of which every call takes a strict part.
    fn by_parts(&mut self, plan: &Plan) -> Result<Typed> {
        let Recursion {
            name,
            calls,
            is_theorem,
            parameters,
            ..
        } = &*self.recursion();
        let (is_theorem, parameters) = (*is_theorem, parameters.clone());
        let mut candidates: Vec<_> = (0..parameters.len()).collect();
        for Call { uses, span } in calls {
            candidates.retain(|position| matches!(uses[*position], Use::Part(_)));
            if candidates.is_empty() {
                let growth = match uses.iter().any(|one| matches!(one, Use::Part(_))) {
                    true => Growth::NoCommonParameter,
                    false => Growth::NoPart { is_theorem },
                };
                return DataProblem::NotDecreasing(name.clone(), growth).at(*span);
            }
        }
        let position = candidates[0];
        let is_deep = calls.iter().any(|call| call.uses[position] != Use::Part(1));
        for (parameter, _) in parameters
            .iter()
            .zip(&plan.varies)
            .filter(|(_, varies)| **varies)
        {
            let classifier = self.evaluate(&parameter.classifier)?;
            if !is_theorem && self.stratum(classifier)? == Stratum::Proof {
                return DataProblem::ProofVaries(parameter.binder.name.clone()).at(plan.span);
            }
        }
        if !(is_deep && is_theorem) {
            return self.by_structure(plan, position, is_deep);
        }
        // No formula can say what holds of each part, however deep, but a size can stand for them.
        let size = self.size_of(parameters[position].binder.variable, plan.span)?;
        self.recursion().measure = Some(over(&parameters, &size));
        self.by_measure(plan, size)
    }

    fn call_result(&mut self, callee: Callee, given: Vec<Typed>, span: Span) -> Result<Typed> {
        let passed = callee
            .passed
            .iter()
            .filter_map(|position| given.get(*position).cloned());
        let mut passed: Vec<_> = passed.collect();
        let result = match callee.descent {
            Descent::Structural {
                position,
                results,
                base,
            } => {
                let part = variable_of(&given[position]);
                let way = part.and_then(|part| self.recursion().parts.get(&part).cloned());
                let (_, way) = way.expect("the first check found a part");
                if let Some(base) = base {
                    let digits = way[1..].iter().rev();
                    let rest = digits.fold(UBig::ZERO, |rest, step| rest * base + step + 1u8);
                    passed.insert(0, self.numeral(rest, span)?);
                }
                if self.recursion().is_theorem && callee.passed.is_empty() {
                    passed.push(self.unit(span)?);
                }
                results[way[0]].clone()
            }
            Descent::Measured { result, bound } => {
                let measure = self.measure_at(&given, span)?;
                let smaller =
                    self.normaliser
                        .build(Form::Compare(Comparison::Below, measure, bound));
                passed.push(self.scoped(span, |this| this.prove(smaller, span))?);
                result
            }
        };
        let result = self.recall(&result.binder, result.classifier, span)?;
        self.apply(result, passed.into_iter().map(Argument::Typed).collect())
    }
}

/// A term as a function of the parameters.
fn over(parameters: &[Parameter], term: &Typed) -> Abstraction {
    let binders: Vec<_> = parameters.iter().map(|one| one.binder.clone()).collect();
    Abstraction::new(
        binders,
        term.core.purity.index().expect("terms are NEF").clone(),
    )
}

/// The variable that an argument is. One that is forced or folded on the way is none.
fn variable_of(argument: &Typed) -> Option<Variable> {
    match (&*argument.core.kind, argument.core.purity.index()?.kind()) {
        (core::Kind::Variable(_) | core::Kind::Ghost, IndexKind::Variable(variable)) => {
            Some(*variable)
        }
        _ => None,
    }
}
