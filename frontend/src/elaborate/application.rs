//! Names, uses of items, and application.

use std::collections::VecDeque;

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{Abstraction, Binder, Closure, Form, Index, ItemId, Value};

use super::Resolution;
use super::build::{combine, context};
use super::data::DataProblem;
use super::domain::Former;
use super::explain::USING_AN_INEQUATION;
use super::expression::Goal;
use super::problem::{Demand, Problem, Result, Sort};
use super::schema::Instance;
use super::state::{Elaborator, Role, Typed};
use crate::core::build::{construction, is_dependent};
use crate::core::{self, ContextKind, ItemKind, Obstacle, Purity};
use crate::span::Span;
use crate::syntax::{Expression, Identifier, Kind};

/// What an application applies.
pub enum Head<'s> {
    Local(Binder, Value, Role),
    Item(Usage<'s>),
    /// The item that is being defined by recursion.
    Itself,
    Other,
}

/// An item's name, with its schema arguments if they are written.
pub struct Usage<'s> {
    pub item: ItemId,
    pub schema: Option<&'s [Expression]>,
    pub span: Span,
}

pub enum Argument<'s> {
    Written(&'s Expression),
    /// Elaborated already, to infer schema arguments.
    Typed(Typed),
    /// `_`.
    Blank(Span),
    /// A blank, with the term that matching has found for it.
    Found(Index, Span),
    /// `{x := t}`, until its place is found.
    Named(&'s Identifier, &'s Expression),
    /// In the place of the ghost of this name.
    Ghost(Name, Box<Argument<'s>>),
}

pub type Arguments<'s> = VecDeque<Argument<'s>>;

/// An item applied to exactly its parameters.
pub struct Call {
    pub kind: core::Kind,
    pub index: Purity,
    pub classifier: Value,
}

impl<'s> From<&'s Expression> for Argument<'s> {
    fn from(expression: &'s Expression) -> Self {
        match *expression.kind {
            Kind::Wildcard => Argument::Blank(expression.span),
            _ => Argument::Written(expression),
        }
    }
}

impl Argument<'_> {
    pub fn span(&self) -> Span {
        match self {
            Argument::Written(expression) => expression.span,
            Argument::Typed(typed) => typed.core.span,
            Argument::Blank(span) | Argument::Found(_, span) => *span,
            Argument::Named(name, term) => name.span.to(term.span),
            Argument::Ghost(_, argument) => argument.span(),
        }
    }

    pub fn is_ghost(&self) -> bool {
        match self {
            Argument::Typed(typed) => matches!(*typed.core.kind, core::Kind::Ghost),
            other => matches!(other, Argument::Ghost(..)),
        }
    }

    /// The argument itself, whether or not it is for a ghost.
    pub fn content(&mut self) -> &mut Self {
        match self {
            Argument::Ghost(_, argument) => argument,
            other => other,
        }
    }
}

pub fn spine(mut expression: &Expression) -> (&Expression, Arguments<'_>) {
    let mut arguments = VecDeque::new();
    loop {
        expression = match &*expression.kind {
            Kind::Apply(function, argument) => {
                arguments.push_front(Argument::from(argument));
                function
            }
            Kind::Supply { proof, ghost, term } => {
                arguments.push_back(Argument::Named(ghost, term));
                proof
            }
            _ => return (expression, arguments),
        };
    }
}

impl Elaborator<'_> {
    pub fn application(&mut self, expression: &Expression, goal: Goal) -> Result<Typed> {
        self.applied_further(expression, None, goal)
    }

    /// An application, perhaps to one more argument than is written.
    pub fn applied_further(
        &mut self,
        expression: &Expression,
        last: Option<Typed>,
        goal: Goal,
    ) -> Result<Typed> {
        let (head, mut arguments) = spine(expression);
        arguments.extend(last.map(Argument::Typed));
        let function = match self.head(head)? {
            Head::Local(_, kind, Role::Schema | Role::Recursive | Role::Corecursive) => {
                let found = if self.sort_of_kind(kind) == Sort::Type {
                    Sort::Type
                } else {
                    Sort::Formula
                };
                return self.not_an_expression(found, goal, expression.span);
            }
            Head::Local(binder, classifier, Role::Hypothesis) => {
                self.recall(&binder, classifier, head.span)?
            }
            Head::Local(binder, classifier, _) => {
                self.domains.note_use(classifier, head.span);
                self.variable(&binder, classifier, head.span)?
            }
            Head::Item(usage) if self.program.item(usage.item).kind.is_static() => {
                let is_type = self.program.signature(usage.item).declares_data();
                let found = if is_type { Sort::Type } else { Sort::Formula };
                return self.not_an_expression(found, goal, expression.span);
            }
            Head::Item(usage) => {
                let instance = self.instance(&usage, &mut arguments, goal)?;
                let parameters = self.program.signature(usage.item).parameters.len();
                if arguments.len() < parameters
                    && self.program.item(usage.item).kind != ItemKind::Def
                {
                    self.expanded(&usage, &instance, Vec::new())?
                } else {
                    let span = arguments
                        .iter()
                        .take(parameters)
                        .fold(head.span, |span, last| span.to(last.span()));
                    let call = self.call(&usage, instance, &mut arguments, span)?;
                    self.node(call.kind, call.classifier, call.index, span)?
                }
            }
            Head::Itself => self.recursive_call(&mut arguments, goal, expression.span)?,
            Head::Other => self.infer(head)?,
        };
        let mut applied = function;
        if !arguments.is_empty() {
            self.fill_blanks(applied.classifier, &mut arguments, goal)?;
            applied = self.apply_towards(applied, arguments, goal)?;
        }
        applied.core.span = expression.span;
        Ok(applied)
    }

    pub fn head<'s>(&mut self, head: &'s Expression) -> Result<Head<'s>> {
        let Kind::Name { name, schema } = &*head.kind else {
            return Ok(Head::Other);
        };
        self.observe_use(name);
        if let Some(local) = self.local(&name.name) {
            let mut schema = schema.as_ref();
            if let Some(given) =
                schema.take_if(|_| self.data.declared == Some(local.binder.variable))
            {
                self.expect_own_schema(name, &given.entries, head.span)?;
            }
            return match schema {
                None => Ok(Head::Local(
                    local.binder.clone(),
                    local.classifier,
                    local.role,
                )),
                Some(given) => Problem::SchemaArity {
                    name: name.name.clone(),
                    expected: 0,
                    found: given.entries.len(),
                }
                .at(head.span),
            };
        }
        if self.is_recursive_name(name) {
            if let Some(given) = schema {
                self.expect_own_schema(name, &given.entries, head.span)?;
            }
            return Ok(Head::Itself);
        }
        match self.namespace.get(&name.name) {
            Some(&Resolution::Item(item)) => Ok(Head::Item(Usage {
                item,
                schema: schema.as_ref().map(|given| &given.entries[..]),
                span: head.span,
            })),
            Some(&Resolution::Ambiguous(first, second)) => {
                Problem::Ambiguous(name.name.clone(), [first, second]).at(name.span)
            }
            Some(Resolution::Broken) => Problem::Cascade.at(head.span),
            None => self.unbound(&name.name).at(name.span),
        }
    }

    pub fn argument(&mut self, argument: Argument, domain: Value) -> Result<Typed> {
        match argument {
            Argument::Written(expression) => self.check(expression, domain),
            Argument::Typed(typed) => self.coerce(typed, domain),
            Argument::Blank(span) => Problem::UnfilledBlank.at(span),
            Argument::Named(name, _) => DataProblem::NoSuchGhost(name.name.clone()).at(name.span),
            Argument::Ghost(name, argument) => match *argument {
                Argument::Blank(span) => DataProblem::UnknownGhost(name).at(span),
                Argument::Found(term, span) => self.ghost_argument(term, domain, span),
                given => self.argument(given, domain),
            },
            Argument::Found(term, span) => {
                let term = self.evaluate(&term)?;
                self.reify(term, domain, span)
            }
        }
    }

    /// Takes an item's parameters from the front of `arguments`. A theorem so applied is a macro:
    /// NEF if its body and the arguments are.
    pub fn call(
        &mut self,
        usage: &Usage,
        instance: Instance,
        arguments: &mut Arguments,
        span: Span,
    ) -> Result<Call> {
        let (item, signature) = (usage.item, self.program.signature(usage.item));
        let Instance {
            indices: schema,
            mut values,
        } = instance;
        let mut given = Vec::with_capacity(signature.parameters.len());
        let mut mentioned = signature.classifier.variables().clone();
        (signature.parameters.iter()).for_each(|it| mentioned.include(it.classifier.variables()));
        for parameter in &signature.parameters {
            let Some(argument) = arguments.pop_front() else {
                let expected = signature.parameters.len();
                return Problem::MissingArguments {
                    name: signature.name.clone(),
                    expected,
                }
                .at(span);
            };
            let domain = self
                .normaliser
                .specialise(signature, &parameter.classifier, &values)?;
            let argument = self.argument(argument, domain)?.core;
            let is_needed = matches!(self.program.item(item).kind, ItemKind::Def | ItemKind::Prop)
                || mentioned.contains(parameter.binder.variable);
            values.push(self.stand_in(&argument, domain, is_needed)?);
            given.push(argument);
        }
        let classifier = self
            .normaliser
            .specialise(signature, &signature.classifier, &values)?;
        if let ItemKind::Constructor(declaration, tag) = self.program.item(item).kind {
            let (kind, index) = construction(
                (declaration, tag),
                &schema,
                given,
                self.stratum(classifier)?,
            );
            return Ok(Call {
                kind,
                index,
                classifier,
            });
        }
        let index = match given.iter().find(|argument| !argument.is_nef()) {
            Some(classical) => classical.purity.clone(),
            None if signature.definition.is_none() && signature.declaration.is_none() => {
                Purity::Classical(Obstacle::Theorem(item), span)
            }
            None => {
                let arguments = given
                    .iter()
                    .filter_map(|argument| argument.purity.index().cloned())
                    .collect();
                Purity::Nef(Index::form(Form::Item {
                    item,
                    schema: schema.as_slice().into(),
                    arguments,
                }))
            }
        };
        Ok(Call {
            kind: core::Kind::Item {
                item,
                schema,
                arguments: given,
            },
            index,
            classifier,
        })
    }

    /// The body of a `forall` or an `exists` at an argument, which must be NEF if the body mentions it.
    pub fn result_at(
        &mut self,
        body: Closure,
        domain: Value,
        argument: &core::Expression,
    ) -> Result<Value> {
        let is_needed = is_dependent(self.normaliser.code(body));
        let argument = self.stand_in(argument, domain, is_needed)?;
        Ok(self.normaliser.instantiate(body, &[argument])?)
    }

    /// What later types see of an argument.
    fn stand_in(
        &mut self,
        argument: &core::Expression,
        domain: Value,
        is_needed: bool,
    ) -> Result<Value> {
        if !is_needed {
            return Ok(self.normaliser.fresh(domain)?);
        }
        let index = self.demand_nef(argument, Demand::Argument)?;
        self.evaluate(&index)
    }

    /// `fun parameters => theorem parameters`, where `bound` are the parameters in scope so far.
    fn expanded(
        &mut self,
        usage: &Usage,
        instance: &Instance,
        mut bound: Vec<Typed>,
    ) -> Result<Typed> {
        let (signature, span) = (self.program.signature(usage.item), usage.span);
        let Some(parameter) = signature.parameters.get(bound.len()) else {
            let mut arguments = bound.into_iter().map(Argument::Typed).collect();
            let call = self.call(usage, instance.clone(), &mut arguments, span)?;
            return self.node(call.kind, call.classifier, call.index, span);
        };
        let mut values = instance.values.clone();
        for argument in &bound {
            values.extend(self.meaning(&argument.core)?);
        }
        let domain = self
            .normaliser
            .specialise(signature, &parameter.classifier, &values)?;
        let name = Identifier {
            name: parameter.binder.name.clone(),
            span,
        };
        let body = |this: &mut Self, _| {
            bound.push(this.last_parameter(span)?);
            this.expanded(usage, instance, bound)
        };
        self.infer_abstraction(&name, domain, body, span)
    }

    /// `p q₁ … qₙ  =  μα.⟨p ‖ q₁ · … · qₙ · α⟩`, and `t u` as it stands.
    pub fn apply(&mut self, function: Typed, arguments: Arguments) -> Result<Typed> {
        self.apply_towards(function, arguments, None)
    }

    /// The goal only helps to find ghosts.
    fn apply_towards(
        &mut self,
        mut function: Typed,
        mut arguments: Arguments,
        goal: Goal,
    ) -> Result<Typed> {
        while let Some(next) = arguments.front().map(Argument::span) {
            function = self.forced(function)?;
            self.learn_former(Former::Function, function.classifier, function.core.span)?;
            let mut span = function.core.span;
            if let Some(Form::Arrow(domain, result)) = self.normaliser.view(function.classifier)?
                && let Some(argument) = arguments.pop_front()
            {
                let argument = self.argument(argument, domain)?.core;
                let purity = combine(
                    [&function.core.purity, &argument.purity],
                    |[function, argument]| Index::form(Form::Apply(function, argument)),
                );
                function = self.node(
                    core::Kind::Apply(function.core, argument),
                    result,
                    purity,
                    span.to(next),
                )?;
                continue;
            }
            let mut formula = function.classifier;
            let mut pushes = Vec::new();
            while let Some(Form::Forall(domain, body)) = self.normaliser.view(formula)?
                && let Some(argument) = self.next_argument(formula, &mut arguments, goal)?
            {
                span = span.to(argument.span());
                let argument = self.argument(argument, domain)?.core;
                formula = self.result_at(body, domain, &argument)?;
                pushes.push((argument, self.quote_closure(body)?));
            }
            if pushes.is_empty() {
                let suggestion = match self.is_inequation(formula) {
                    true => USING_AN_INEQUATION,
                    false if matches!(self.normaliser.view(formula)?, Some(Form::And(..))) => {
                        "take one side of it first, with `.1` or `.2`"
                    }
                    false => "this is one argument too many",
                };
                let (found, suggestion) = (self.show(formula)?, Some(suggestion));
                return Problem::Elimination {
                    wanted: "a function",
                    found,
                    suggestion,
                }
                .at(span.to(next));
            }
            let end = ContextKind::Covariable(self.covariable("k".into()).covariable);
            let push = |rest, (argument, result): (core::Expression, Abstraction)| {
                context(
                    ContextKind::Push {
                        argument,
                        result,
                        rest,
                    },
                    span,
                )
            };
            let stack = pushes.into_iter().rfold(context(end.clone(), span), push);
            let command = self.cut(function, stack)?;
            function = self.enclose(&end, command, formula, span)?;
        }
        Ok(function)
    }
}
