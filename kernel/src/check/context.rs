//! What is in scope, and the indices that are well formed in it.

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::types::Type;
use super::{Reason, Result};
use crate::index::{
    Abstraction, Binder, Classified, Closure, Environment, Index, Normaliser, Value, Variable,
};
use crate::target::{AnswerVariable, Local, Term};

/// The first error ends a check, so nothing is put back in order after one.
pub struct Checker<'a> {
    pub indices: Normaliser<'a>,
    /// Each has the type `⟦classifier⟧(value)`.
    variables: FxHashMap<Variable, (Classified, Presence)>,
    /// The values of `variables`.
    pub environment: Environment,
    pub locals: FxHashMap<Local, Type>,
    /// For each `R`, the classifier of its argument.
    pub answers: FxHashMap<AnswerVariable, Value>,
}

/// What a variable is at run time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Held,
    /// A suspended recursive result, which proves nothing until it is recalled.
    Cell,
    Erased,
}

pub type Binding<'b> = (&'b Binder, Classified, Presence);

impl<'a> Checker<'a> {
    pub fn new(indices: Normaliser<'a>) -> Self {
        Checker {
            indices,
            variables: FxHashMap::with_capacity_and_hasher(14, FxBuildHasher),
            environment: Environment::default(),
            locals: FxHashMap::default(),
            answers: FxHashMap::default(),
        }
    }

    /// Brings a new unknown into scope for the rest of the item.
    pub fn declare(
        &mut self,
        binder: &Binder,
        classifier: Value,
        presence: Presence,
    ) -> Result<Value> {
        let (variable, unknown) = (binder.variable, self.indices.unknown(classifier)?);
        self.environment = (self.indices).bind(self.environment, variable, unknown.value);
        match self.variables.insert(variable, (unknown, presence)) {
            None => Ok(unknown.value),
            Some(_) => Err(Reason::Expected("distinct parameters")),
        }
    }

    /// `bindings ⊢ body : expected`
    pub fn check_under(
        &mut self,
        bindings: &[Binding],
        body: &Term,
        expected: &Type,
    ) -> Result<()> {
        let Some((&(&Binder { variable, .. }, bound, presence), rest)) = bindings.split_first()
        else {
            return self.check(body, expected);
        };
        let outer = self.environment;
        self.environment = self.indices.bind(outer, variable, bound.value);
        let hidden = self.variables.insert(variable, (bound, presence));
        crate::deep::grow(|| self.check_under(rest, body, expected))?;
        self.environment = outer;
        self.variables.remove(&variable);
        self.variables.extend(hidden.map(|it| (variable, it)));
        Ok(())
    }

    pub fn variable(&self, variable: Variable, presence: Presence) -> Result<Classified> {
        match self.variables.get(&variable) {
            Some(&(bound, found)) if found == presence => Ok(bound),
            _ => Err(Reason::Unbound("a run-time variable")),
        }
    }

    /// An index that is in scope and has a sort.
    pub fn index(&mut self, index: &Index) -> Result<Value> {
        let value = self.indices.evaluate_in(index, self.environment)?;
        Ok(self.indices.category(value).and(Ok(value))?)
    }

    /// Its instances have yet to be checked.
    pub fn closure(&mut self, abstraction: &Abstraction) -> Result<Closure> {
        Ok((self.indices).evaluate_abstraction(abstraction, self.environment)?)
    }

    pub fn inhabitant(&mut self, index: &Index, classifier: Value) -> Result<Value> {
        let value = self.index(index)?;
        self.indices.check_inhabits(value, classifier)?;
        Ok(value)
    }

    /// Only types and formulas have run-time values.
    pub fn check_classifier(&mut self, classifier: Value) -> Result<()> {
        let holds = self.indices.is_classifier(classifier)?;
        expect(holds, "a type or a formula")
    }

    pub fn convert(&mut self, left: Value, right: Value, what: &'static str) -> Result<()> {
        let holds = self.indices.convertible(left, right)?;
        holds.then_some(()).ok_or(Reason::Mismatch(what))
    }
}

pub fn expect(holds: bool, what: &'static str) -> Result<()> {
    holds.then_some(()).ok_or(Reason::Expected(what))
}
