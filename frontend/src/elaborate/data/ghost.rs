//! Ghosts: terms that formulas mention and that never run.
//!
//! To the kernel a ghost has the type `ghost T`, whose values are `()`. Here its variable has the
//! type `T`, and a last look over the item finds any that would run.

use dlpaw_kernel::index::{Form, Index, IndexKind, Parameter, Value};

use super::problem::DataProblem;
use crate::core::{self, Purity, Stratum};
use crate::elaborate::application::{Argument, Arguments};
use crate::elaborate::expression::{Goal, expect_stratum};
use crate::elaborate::problem::Result;
use crate::elaborate::state::{Elaborator, Role, Typed};
use crate::span::Span;
use crate::syntax::{Group, Identifier};

pub fn is_ghost(parameter: &Parameter) -> bool {
    matches!(parameter.classifier.kind(), IndexKind::Form(Form::Ghost(_)))
}

impl Elaborator<'_> {
    /// The type of which this is the ghost, if it is one.
    pub fn ghost_of(&self, classifier: Value) -> Option<Value> {
        match self.normaliser.form(classifier) {
            Some(&Form::Ghost(domain)) => Some(domain),
            _ => None,
        }
    }

    pub fn embodied(&self, classifier: Value) -> Value {
        self.ghost_of(classifier).unwrap_or(classifier)
    }

    /// The domain of a group in braces.
    pub fn ghost_type(&mut self, domain: Index, span: Span) -> Result<Index> {
        let value = self.evaluate(&domain)?;
        expect_stratum(Stratum::Term, self.stratum(value)?, span)?;
        Ok(Index::form(Form::Ghost(domain)))
    }

    pub fn refuse_ghosts(groups: &[Group]) -> Result<()> {
        match groups.iter().find(|group| group.is_ghost) {
            Some(group) => DataProblem::MisplacedGhost.at(group.names[0].span),
            None => Ok(()),
        }
    }

    pub fn ghost_argument(&mut self, term: Index, domain: Value, span: Span) -> Result<Typed> {
        self.node(core::Kind::Ghost, domain, Purity::Nef(term), span)
    }

    /// Whether a formula is `forall {x : T}, A`.
    pub fn takes_a_ghost(&mut self, formula: Value) -> Result<bool> {
        Ok(
            matches!(self.normaliser.view(formula)?, Some(Form::Forall(domain, _)) if self.ghost_of(domain).is_some()),
        )
    }

    /// `fun {x} => body`, which the source leaves out.
    pub fn with_ghost(
        &mut self,
        goal: Value,
        body: impl FnOnce(&mut Self, Value) -> Result<Typed>,
        span: Span,
    ) -> Result<Typed> {
        let Some(Form::Forall(domain, rest)) = self.normaliser.view(goal)? else {
            return body(self, goal);
        };
        let name = Identifier {
            name: self.normaliser.code(rest).binders[0].name.clone(),
            span,
        };
        let (parameter, body) = self.scoped(span, |this| {
            let (parameter, value) = this.assume(&name, domain, Role::Scaffold)?;
            let rest = this.normaliser.instantiate(rest, &[value])?;
            Ok((parameter, body(this, rest)?))
        })?;
        let domain = self.quote(domain)?;
        self.lambda(parameter, domain, body.core, goal, span)
    }

    /// Whether a proof of `formula` must be given a ghost before it can meet its goal.
    pub fn lacks_a_ghost(&mut self, formula: Value, goal: Goal) -> Result<bool> {
        Ok(match goal {
            Some(goal) => self.takes_a_ghost(formula)? && !self.takes_a_ghost(goal)?,
            None => false,
        })
    }

    /// If `function` takes a ghost next, puts the term that names it, or else a blank, at `position`.
    pub fn place_ghost(
        &mut self,
        function: Value,
        arguments: &mut Arguments,
        position: usize,
        span: Span,
    ) -> Result<()> {
        let name = match self.normaliser.view(function)? {
            _ if arguments.get(position).is_some_and(Argument::is_ghost) => return Ok(()),
            Some(Form::Forall(domain, rest)) if self.ghost_of(domain).is_some() => {
                self.normaliser.code(rest).binders[0].name.clone()
            }
            _ => return Ok(()),
        };
        let named = (arguments.iter())
            .rposition(|one| matches!(one, Argument::Named(ghost, _) if ghost.name == name));
        let argument = match named.and_then(|named| arguments.remove(named)) {
            Some(Argument::Named(_, term)) => Argument::from(term),
            _ => Argument::Blank(span),
        };
        arguments.insert(position, Argument::Ghost(name, Box::new(argument)));
        Ok(())
    }

    /// The argument that a function takes next, which is one that the source leaves out if it is a ghost.
    pub fn next_argument<'s>(
        &mut self,
        function: Value,
        arguments: &mut Arguments<'s>,
        goal: Goal,
    ) -> Result<Option<Argument<'s>>> {
        if let Some(next) = arguments.front().filter(|next| !next.is_ghost())
            && self.takes_a_ghost(function)?
        {
            self.find_ghosts(function, arguments, goal, next.span())?;
        }
        Ok(arguments.pop_front())
    }

    /// A proof at the ghosts that its goal shows.
    pub fn supply_ghosts(&mut self, proof: Typed, goal: Value) -> Result<Typed> {
        let mut arguments = Arguments::new();
        self.find_ghosts(
            proof.classifier,
            &mut arguments,
            Some(goal),
            proof.core.span,
        )?;
        self.apply(proof, arguments)
    }

    pub fn expect_no_ghost_runs(&self, body: &core::Expression) -> Result<()> {
        if self.data.ghosts.is_empty() {
            return Ok(());
        }
        for part in body.running_parts() {
            if let core::Kind::Variable(variable) = &*part.kind
                && let Some(name) = self.data.ghosts.get(variable)
            {
                return DataProblem::GhostRuns(name.clone()).at(part.span);
            }
        }
        Ok(())
    }
}
