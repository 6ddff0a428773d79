//! What is in scope, and the indices that are well formed in it.

use rustc_hash::FxHashMap;

use super::types::Type;
use super::{Reason, Result};
use crate::deep::grow;
use crate::index::{
    Abstraction, Binder, Classified, Closure, Environment, Frame, Index, Normaliser, Value,
    Variable,
};
use crate::target::{AnswerVariable, Local};

pub struct Checker<'a> {
    pub normaliser: Normaliser<'a>,
    variables: FxHashMap<Variable, Binding>,
    /// The indices of `variables`.
    environment: Environment,
    pub locals: FxHashMap<Local, Type>,
    /// For each `R`, the classifier of its argument.
    pub answers: FxHashMap<AnswerVariable, Value>,
}

/// A variable of type `⟦classifier⟧(index)`.
#[derive(Clone, Copy)]
pub struct Binding {
    pub classifier: Value,
    pub index: Value,
    presence: Presence,
}

/// What a variable is at run time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Value,
    /// A suspended recursive result, which proves nothing until it is recalled.
    Cell,
    Erased,
}

impl<'a> Checker<'a> {
    pub fn new(normaliser: Normaliser<'a>) -> Self {
        Checker {
            normaliser,
            environment: Environment::default(),
            variables: FxHashMap::default(),
            locals: FxHashMap::default(),
            answers: FxHashMap::default(),
        }
    }

    /// Gives the binding that this one hides, and the frame that it replaces.
    pub fn declare(
        &mut self,
        &Binder { variable, .. }: &Binder,
        classifier: Value,
        index: Value,
        presence: Presence,
    ) -> (Option<Binding>, Frame) {
        let binding = Binding {
            classifier,
            index,
            presence,
        };
        let frame = self.normaliser.bind(&mut self.environment, variable, index);
        (self.variables.insert(variable, binding), frame)
    }

    /// Runs `work` with `binder : ⟦classifier⟧(index)`.
    pub fn with<T>(
        &mut self,
        binder: &Binder,
        (classifier, index): (Value, Value),
        presence: Presence,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let value = index;
        self.with_all(
            &[(binder, Classified { value, classifier }, presence)],
            work,
        )
    }

    pub fn with_all<T>(
        &mut self,
        bindings: &[(&Binder, Classified, Presence)],
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let Some((&(binder, bound, presence), rest)) = bindings.split_first() else {
            return work(self);
        };
        let (hidden, frame) = self.declare(binder, bound.classifier, bound.value, presence);
        let result = match rest {
            [] => work(self),
            _ => grow(|| self.with_all(rest, work)),
        };
        self.environment.set(frame);
        match hidden {
            Some(hidden) => self.variables.insert(binder.variable, hidden),
            None => self.variables.remove(&binder.variable),
        };
        result
    }

    /// Runs `work` with a variable of which only the classifier is known, and gives it the index.
    pub fn assuming<T>(
        &mut self,
        binder: &Binder,
        classifier: Value,
        presence: Presence,
        work: impl FnOnce(&mut Self, Value) -> Result<T>,
    ) -> Result<T> {
        let unknown = self.normaliser.fresh(classifier)?;
        self.with(binder, (classifier, unknown), presence, |this| {
            work(this, unknown)
        })
    }

    pub fn variable(&self, variable: Variable, presence: Presence) -> Result<Binding> {
        let binding = self
            .variables
            .get(&variable)
            .filter(|binding| binding.presence == presence);
        binding
            .copied()
            .ok_or(Reason::Unbound("a run-time variable"))
    }

    /// An index that is in scope and has a sort.
    pub fn index(&mut self, index: &Index) -> Result<Value> {
        let value = self.normaliser.evaluate_in(index, &self.environment)?;
        self.normaliser.category(value)?;
        Ok(value)
    }

    /// Its instances have yet to be checked.
    pub fn closure(&mut self, abstraction: &Abstraction) -> Result<Closure> {
        Ok((self.normaliser).evaluate_abstraction(abstraction, &self.environment)?)
    }

    pub fn inhabitant(&mut self, index: &Index, classifier: Value) -> Result<Value> {
        let value = self.index(index)?;
        self.normaliser.check_inhabits(value, classifier)?;
        Ok(value)
    }

    /// Only types and formulas have run-time values.
    pub fn check_classifier(&mut self, classifier: Value) -> Result<Value> {
        match self.normaliser.is_classifier(classifier)? {
            true => Ok(classifier),
            false => Err(Reason::Expected("a type or a formula")),
        }
    }

    pub fn convert(&mut self, left: Value, right: Value, what: &'static str) -> Result<()> {
        if self.normaliser.convertible(left, right)? {
            Ok(())
        } else {
            Err(Reason::Mismatch(what))
        }
    }
}
