//! What an application leaves out: its schema arguments, and the terms that are written `_`.
//!
//! They become unknowns, and the function's classifier is matched against the arguments that infer
//! and then against the goal. A solution is only a guess: the application is checked afterwards as
//! if it had been written.

use dlpaw_kernel::index::{Form, Index, Parameter, Signature, Value};

use super::application::{Argument, Arguments, Usage};
use super::data::is_ghost;
use super::expression::Goal;
use super::formula::{arrows, bind_all};
use super::problem::{Problem, Result, Sort};
use super::state::{Elaborator, Role, Typed, anonymous};
use super::unify::{Stage, Unification};
use crate::connective::Connective;
use crate::core::{ItemKind, Stratum};
use crate::span::Span;
use crate::syntax::{self, Constant, Expression, Kind, Prefix};

/// One argument for each schema parameter.
#[derive(Clone, Default)]
pub struct Instance {
    pub indices: Vec<Index>,
    pub values: Vec<Value>,
}

/// What is applied.
#[derive(Clone, Copy)]
enum Function<'s> {
    /// With the schema arguments that are written.
    Item(&'s Signature, &'s [Expression]),
    /// The same for a constructor of data, which is a term function until it has all its fields.
    Constructor(&'s Signature, &'s [Expression]),
    /// By its type or formula.
    Other(Value),
    /// The same, where it is known to take a ghost.
    Haunted(Value),
}

impl Elaborator<'_> {
    /// The schema arguments of an item. It also fills the blanks that it can.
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
        let written = usage.schema.unwrap_or_default();
        let function = match self.program.item(usage.item).kind {
            ItemKind::Constructor(data, _) if self.program.signature(data).declares_data() => {
                Function::Constructor(signature, written)
            }
            _ => Function::Item(signature, written),
        };
        let mut problem = self.match_fully(function, arguments, goal, usage.span)?;
        self.leave_types_open(&mut problem, arguments)?;
        let Some(position) = problem.first_unsolved() else {
            let values = problem.values();
            let indices = (problem.unknowns.into_iter()).filter_map(|unknown| unknown.solution);
            return Ok(Instance {
                indices: indices.collect(),
                values,
            });
        };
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
            usage: usage.schema.is_none().then_some(usage_text),
        }
        .at(usage.span)
    }

    /// Fills the blanks that it can, among the arguments of a function that has no schema.
    pub fn fill_blanks(
        &mut self,
        classifier: Value,
        arguments: &mut Arguments,
        goal: Goal,
    ) -> Result<()> {
        let Some(span) = arguments.front().map(Argument::span) else {
            return Ok(());
        };
        (self.match_fully(Function::Other(classifier), arguments, goal, span)).map(drop)
    }

    /// Gives each ghost that a function takes its place among the arguments, and fills those that it can.
    pub fn find_ghosts(
        &mut self,
        classifier: Value,
        arguments: &mut Arguments,
        goal: Goal,
        span: Span,
    ) -> Result<()> {
        (self.match_fully(Function::Haunted(classifier), arguments, goal, span)).map(drop)
    }

    fn match_fully(
        &mut self,
        function: Function,
        arguments: &mut Arguments,
        goal: Goal,
        span: Span,
    ) -> Result<Unification> {
        let mut problem = Unification::default();
        let (declared, mut has_unplaced) = match function {
            Function::Item(Signature { parameters, .. }, _) => {
                (&parameters[..], parameters.iter().any(is_ghost))
            }
            other => (&[][..], matches!(other, Function::Haunted(_))),
        };
        loop {
            if let Function::Item(signature, written) | Function::Constructor(signature, written) =
                function
            {
                self.start_schema(&mut problem, signature, written)?;
            }
            let is_blank =
                |argument: &mut Argument| matches!(argument.content(), Argument::Blank(_));
            if problem.first_unsolved().is_none()
                && !has_unplaced
                && !arguments.iter_mut().any(is_blank)
            {
                return Ok(problem);
            }
            let classifier = match function {
                Function::Constructor(signature, _) => {
                    let whole = arrows(&signature.parameters, signature.classifier.clone());
                    (self.normaliser).specialise(signature, &whole, &problem.values())?
                }
                Function::Item(signature, _) => {
                    let conclusion = signature.classifier.clone();
                    let whole = bind_all(&signature.parameters, conclusion, Form::Forall);
                    self.normaliser
                        .specialise(signature, &whole, &problem.values())?
                }
                Function::Other(classifier) | Function::Haunted(classifier) => classifier,
            };
            let (schema, progress) = (problem.unknowns.len(), problem.progress);
            self.match_application(&mut problem, (classifier, declared), arguments, goal, span)?;
            has_unplaced &= problem.progress > progress;
            for (position, blank) in problem
                .blanks
                .drain(..)
                .zip(problem.unknowns.drain(schema..))
            {
                if let Some(term) = blank.solution {
                    let blank = arguments[position].content();
                    *blank = Argument::Found(term, blank.span());
                }
            }
            problem.waiting.clear();
            problem.tried.clear();
            problem.stage = match problem.stage {
                stage if problem.progress > progress => stage,
                Stage::Patterns => Stage::Guesses,
                Stage::Guesses => Stage::Functions,
                Stage::Functions => Stage::Last,
                Stage::Last => return Ok(problem),
            };
        }
    }

    /// Gives each unsolved schema parameter a new unknown, of its kind as that is known by now.
    /// Checks each written argument once its kind is known, and learns from a kind that infers.
    fn start_schema(
        &mut self,
        problem: &mut Unification,
        signature: &Signature,
        written: &[Expression],
    ) -> Result<()> {
        let mut position = 0;
        while let Some(parameter) = signature.schema.get(position) {
            if (problem.unknowns.get(position)).is_some_and(|unknown| unknown.solution.is_some()) {
                position += 1;
                continue;
            }
            let kind = (self.normaliser).specialise(
                signature,
                &parameter.classifier,
                &problem.values(),
            )?;
            let unknown = self.new_unknown(kind)?;
            match problem.unknowns.get_mut(position) {
                Some(old) => *old = unknown,
                None => problem.unknowns.push(unknown),
            }
            let progress = problem.progress;
            match written
                .get(position)
                .filter(|it| !matches!(*it.kind, Kind::Wildcard))
            {
                Some(argument) if self.is_open(problem, kind)? => {
                    let inferred =
                        self.attempt(|this| this.infer_static(argument, Sort::Predicate))?;
                    if let Some(inferred) = inferred {
                        self.match_values(problem, kind, inferred.kind)?;
                    }
                    if problem.progress > progress {
                        position = 0;
                        continue;
                    }
                }
                Some(argument) => {
                    let index = self.check_static(argument, kind)?;
                    let value = self.evaluate(&index)?;
                    problem.settle(position, index, value);
                }
                None => {}
            }
            position += 1;
        }
        Ok(())
    }

    /// One pass along the arguments and on to the goal, which stops when it solves something.
    fn match_application(
        &mut self,
        problem: &mut Unification,
        (mut rest, declared): (Value, &[Parameter]),
        arguments: &mut Arguments,
        goal: Goal,
        span: Span,
    ) -> Result<()> {
        let progress = problem.progress;
        for position in 0.. {
            // A theorem is given its last ghosts as soon as it has all its other parameters.
            let is_due = declared
                .get(position..)
                .is_some_and(|rest| !rest.is_empty() && rest.iter().all(is_ghost));
            if position < arguments.len() {
                rest = self.unfoldings(rest)?.pop().unwrap_or(rest);
            } else if !is_due && !self.lacks_a_ghost(rest, goal)? {
                break;
            }
            self.place_ghost(rest, arguments, position, span)?;
            let form = self.normaliser.view(rest)?;
            let Some(Form::Arrow(domain, _) | Form::Forall(domain, _)) = form else {
                return self.match_spare(
                    problem,
                    rest,
                    &mut arguments.make_contiguous()[position..],
                    goal,
                );
            };
            // A named ghost waits for its own place, so the next other argument goes before it.
            let is_unnamed = |argument: &Argument| !matches!(argument, Argument::Named(..));
            match arguments.range(position..).position(is_unnamed) {
                Some(0) => {}
                Some(named) => arguments.make_contiguous()[position..][..=named].rotate_right(1),
                None => return Ok(()),
            }
            let meaning =
                self.match_argument(problem, arguments[position].content(), position, domain)?;
            if problem.progress > progress {
                return Ok(());
            }
            rest = match form {
                Some(Form::Forall(_, body)) => {
                    let meaning = match meaning {
                        Some(meaning) => meaning,
                        None => {
                            let stand_in = self.normaliser.fresh(domain)?;
                            problem.waiting.push(stand_in);
                            stand_in
                        }
                    };
                    self.normaliser.instantiate(body, &[meaning])?
                }
                Some(Form::Arrow(_, result)) => result,
                _ => rest,
            };
        }
        goal.map_or(Ok(()), |goal| self.match_values(problem, rest, goal))
    }

    /// Learns what it can from one argument, and gives what later domains may see of it. That
    /// always has the sort of `domain`, so those domains are well formed.
    fn match_argument(
        &mut self,
        problem: &mut Unification,
        argument: &mut Argument,
        position: usize,
        domain: Value,
    ) -> Result<Option<Value>> {
        let is_open = self.is_open(problem, domain)?;
        if let Argument::Written(written) = *argument {
            let typed = match is_open {
                true => self.early_argument(problem, written, domain)?,
                false => Some(self.check(written, domain)?),
            };
            *argument = typed.map_or(Argument::Written(written), Argument::Typed);
        }
        let meaning = match argument {
            Argument::Written(_) | Argument::Named(..) | Argument::Ghost(..) => None,
            Argument::Blank(span) if self.stratum(domain)? == Stratum::Proof => {
                return Problem::BlankProof.at(*span);
            }
            Argument::Blank(_) => {
                let blank = self.new_unknown(domain)?;
                problem.blanks.push(position);
                return Ok(Some(problem.unknowns.push_mut(blank).value));
            }
            Argument::Found(term, _) => Some(self.evaluate(term)?),
            Argument::Typed(typed) => {
                match is_open {
                    true => self.match_values(
                        problem,
                        self.embodied(domain),
                        self.embodied(typed.classifier),
                    )?,
                    false => *typed = self.coerce(typed.clone(), domain)?,
                }
                self.meaning(&typed.core)?
            }
        };
        Ok(meaning
            .filter(|meaning| !is_open || self.normaliser.check_inhabits(*meaning, domain).is_ok()))
    }

    /// Elaborates an argument whose domain has unknowns, if it needs no more than is known of that.
    fn early_argument(
        &mut self,
        problem: &mut Unification,
        written: &Expression,
        domain: Value,
    ) -> Result<Option<Typed>> {
        match (&*written.kind, problem.stage) {
            (Kind::Fun(parameters, body), Stage::Functions | Stage::Last) => {
                let is_tentative = self.is_tentative || problem.stage == Stage::Functions;
                if is_tentative && problem.stage == Stage::Last {
                    return Ok(None);
                }
                self.attempt(|this| {
                    this.is_tentative = is_tentative;
                    this.infer_function(problem, parameters, body, domain, written.span)
                })
            }
            (Kind::Constant(Constant::Refl), Stage::Last) => {
                if let Some(Form::Equal(_, left, right)) = self.normaliser.view(domain)? {
                    self.match_values(problem, left, right)?;
                    self.match_values(problem, right, left)?;
                }
                Ok(None)
            }
            // An application uses its goal only for matching, so it can use the known parts of this one.
            (Kind::Name { .. } | Kind::Apply(..) | Kind::Supply { .. }, Stage::Last)
                if self.normaliser.view(domain)?.is_some() =>
            {
                let regrouped = self.regroup(written);
                let written = regrouped.as_ref().unwrap_or(written);
                self.attempt(|this| {
                    this.scoped(written.span, |this| this.application(written, Some(domain)))
                })
            }
            _ if ends_in_need_of_a_goal(written) => Ok(None),
            (Kind::Name { .. } | Kind::Apply(..), Stage::Functions) => {
                let typed = self.try_infer(written)?;
                if typed.is_none() {
                    self.match_range(problem, written, domain)?;
                }
                Ok(typed)
            }
            _ => self.try_infer(written),
        }
    }

    /// A function such as `some` has no type by itself, but applied to a variable of the domain of
    /// `pattern` it tells the range.
    fn match_range(
        &mut self,
        problem: &mut Unification,
        function: &Expression,
        pattern: Value,
    ) -> Result<()> {
        let Some(Form::Arrow(domain, range)) = self.normaliser.view(pattern)? else {
            return Ok(());
        };
        if self.is_open(problem, domain)? {
            return Ok(());
        }
        let span = function.span;
        let applied = self.attempt(|this| {
            this.scoped(span, |this| {
                this.assume(&anonymous(span), domain, Role::Value)?;
                let argument = this.last_parameter(span)?;
                this.applied_further(function, Some(argument), None)
            })
        })?;
        applied.map_or(Ok(()), |applied| {
            self.match_values(problem, range, applied.classifier)
        })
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
        if let [first, rest @ ..] = parameters
            && let Some(Form::Forall(domain, _) | Form::Arrow(domain, _)) = form
            && let Some(name) = untyped_name(first)
            && !self.is_open(problem, domain)?
        {
            let inner = |this: &mut Self, _| {
                let parameter = this.last_parameter(name.span)?;
                let result = match form {
                    Some(Form::Forall(_, result)) => {
                        this.result_at(result, domain, &parameter.core)?
                    }
                    _ => this.normaliser.range(pattern, domain)?,
                };
                let rest = |this: &mut Self| this.infer_function(problem, rest, body, result, span);
                match first {
                    syntax::Parameter::Tuple(parts) => this.bind_in(parameter, parts, rest, span),
                    _ => rest(this),
                }
            };
            return self.infer_abstraction(&name, domain, inner, span);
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
        let Some(goal) = goal.filter(|_| problem.stage >= Stage::Functions) else {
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

/// What a parameter with no type binds first.
fn untyped_name(parameter: &syntax::Parameter) -> Option<syntax::Identifier> {
    match parameter {
        syntax::Parameter::Bare(name) => Some(name.clone()),
        syntax::Parameter::Tuple(parts) => Some(anonymous(parts.span())),
        syntax::Parameter::Typed(_) => None,
    }
}

/// Whether inference is sure to fail, if only after all that comes first has been elaborated.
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
