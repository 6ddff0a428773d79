//! What an attempt had finished when it failed for want of a goal, kept for the next try.
//!
//! Inferring `let a : A := p in (1, h)` fails only at the pair. To check `p` again, at each level
//! of a nest, would take quadratic time. So the next try is given the proof of `p`, and the very
//! variable `a`, in whose scope the later parts are still good. Each is given out once.

use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::index::{Binder, Value, Variable};
use rustc_hash::FxHashMap;

use super::expression::Goal;
use super::problem::Result;
use super::state::{Elaborator, Role, Typed};
use crate::core::Covariable;
use crate::span::Span;
use crate::syntax::{Expression, Identifier, Kind};

#[derive(Default)]
pub struct Salvage {
    /// What the attempts under way have finished, without the parts of it.
    finished: Vec<(Site, Piece)>,
    spare: FxHashMap<Site, Piece>,
    attempts: usize,
    /// How many expressions are under way.
    depth: usize,
}

/// A place in the source, and a scope by what was last added to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Site {
    span: Span,
    /// That of an expression's syntax, or 0 for a binder.
    address: usize,
    local: Option<Variable>,
    continuation: Option<Covariable>,
    replacements: usize,
}

enum Piece {
    /// With its syntax, to keep the address from being reused.
    Expression(#[expect(dead_code)] Shared<Kind>, Goal, Typed),
    Binder(Binding, Variable, Value),
}

/// A variable's classifier, its role and its meaning.
type Binding = (Value, Role, Option<Value>);

impl Salvage {
    /// Starts an attempt, and gives the mark that ends it.
    pub fn begin(&mut self) -> usize {
        self.attempts += 1;
        self.finished.len()
    }

    pub fn end(&mut self, mark: usize, is_undone: bool) {
        self.attempts -= 1;
        if is_undone {
            self.spare.extend(self.finished.drain(mark..));
        } else if self.attempts == 0 {
            self.finished.clear();
        }
    }
}

impl Elaborator<'_> {
    /// What `judge` gives, unless it has given that already.
    pub fn salvaging(
        &mut self,
        expression: &Expression,
        goal: Goal,
        judge: impl FnOnce(&mut Self) -> Result<Typed>,
    ) -> Result<Typed> {
        let is_leaf = matches!(*expression.kind, Kind::Name { .. } | Kind::Numeral(_));
        let site = (!is_leaf).then(|| self.site(expression.span, expression.kind.address()));
        let site = site.flatten();
        let (mark, errors) = (self.salvage.finished.len(), self.errors.len());
        self.salvage.depth += 1;
        let result = match site.and_then(|site| self.salvage.spare.remove(&site)) {
            Some(Piece::Expression(_, old, typed))
                if goal == old || goal == Some(typed.classifier) =>
            {
                Ok(typed)
            }
            _ => judge(self),
        };
        self.salvage.depth -= 1;
        if let (Some(site), Ok(typed), 1..) = (site, &result, self.salvage.attempts)
            && self.errors.len() == errors
        {
            let piece = Piece::Expression(expression.kind.clone(), goal, typed.clone());
            self.salvage.finished.truncate(mark);
            self.salvage.finished.push((site, piece));
        }
        if self.salvage.depth == 0 && !self.salvage.spare.is_empty() {
            self.salvage.spare = FxHashMap::default();
        }
        result
    }

    /// Binds a name that is equal to `meaning`, if there is one.
    pub fn bind(
        &mut self,
        name: &Identifier,
        classifier: Value,
        role: Role,
        meaning: Option<Value>,
    ) -> Result<(Binder, Value)> {
        let runs = matches!(role, Role::Value | Role::Opaque | Role::Scaffold);
        let site = self.site(name.span, 0).filter(|_| runs);
        let binding = (classifier, role, meaning);
        let (binder, value) = match site.and_then(|site| self.salvage.spare.remove(&site)) {
            Some(Piece::Binder(old, variable, value)) if old == binding => {
                let next = std::mem::replace(&mut self.variables, variable.0);
                let binder = self.introduce(name, classifier, role, value);
                self.variables = next;
                (binder?, value)
            }
            _ => {
                let value = match meaning {
                    Some(meaning) => self.normaliser.alias(meaning),
                    None => self.normaliser.fresh(classifier)?,
                };
                (self.introduce(name, classifier, role, value)?, value)
            }
        };
        if let (Some(site), 1..) = (site, self.salvage.attempts) {
            let piece = Piece::Binder(binding, binder.variable, value);
            self.salvage.finished.push((site, piece));
        }
        Ok((binder, value))
    }

    /// `None` if there is nothing to keep or to take. An editor must see every try, and a binder
    /// with no type changes the meaning of its scope between tries.
    fn site(&self, span: Span, address: usize) -> Option<Site> {
        let is_idle = self.salvage.attempts == 0 && self.salvage.spare.is_empty();
        (!is_idle && self.observation.is_none() && self.domains.are_all_known()).then(|| Site {
            span,
            address,
            local: self.locals.last().map(|local| local.binder.variable),
            continuation: self.continuations.last().map(|it| it.binder.covariable),
            replacements: self.normaliser.replacements(),
        })
    }
}
