//! The types of computations, with their indices evaluated and checked.

use std::rc::Rc;

use super::context::Checker;
use super::{Reason, Result};
use crate::deep::grow;
use crate::index::{Classified, Environment, Index, IndexKind, Value, Variable};
use crate::target::{self, AnswerVariable};

#[derive(Clone)]
pub enum Type {
    Bottom,
    Answer(AnswerVariable, Value),
    /// `∀R. (Πa:A. R a) → R v`
    Pure(Classified),
    /// `Πa:A. F a`
    Pi(Value, Family),
    /// `⟦A⟧(v) → τ`
    Given(Classified, Rc<Type>),
    Arrow(Rc<Type>, Rc<Type>),
}

/// A type as a function of one index.
#[derive(Clone)]
pub enum Family {
    Bottom,
    Answer(AnswerVariable),
    /// `λa. τ`, in the scope where it was written.
    Written(Variable, Rc<target::Type>, Environment),
}

impl Checker<'_> {
    /// `Pure(A, v)` if there is an index, and otherwise `Comp(A) = (Πa:A. ⊥) → ⊥`.
    pub fn computation(&mut self, classifier: Value, index: Option<Value>) -> Result<Type> {
        let Some(index) = index else {
            self.check_classifier(classifier)?;
            let continuation = Type::Pi(classifier, Family::Bottom);
            return Ok(Type::Arrow(continuation.into(), Type::Bottom.into()));
        };
        self.denotes(classifier, index).map(Type::Pure)
    }

    pub fn family(&self, target::Family { binder, body }: &target::Family) -> Family {
        Family::Written(binder.variable, body.clone().into(), self.environment)
    }

    pub fn instance(&mut self, family: &Family, value: Value) -> Result<Type> {
        match *family {
            Family::Bottom => Ok(Type::Bottom),
            Family::Answer(answer) => self.answer(answer, value),
            Family::Written(variable, ref body, scope) => self.written(body, &|this, index| {
                let scope = match index.kind() {
                    _ if !index.mentions(variable) => scope,
                    IndexKind::Variable(_) => return Ok(value),
                    _ => this.indices.bind(scope, variable, value),
                };
                Ok(this.indices.evaluate_in(index, scope)?)
            }),
        }
    }

    /// `Pure(A, v)` at `R := family`.
    pub fn specialise(&mut self, pure: Classified, family: Family) -> Result<Type> {
        let result = self.instance(&family, pure.value)?;
        let continuation = Type::Pi(pure.classifier, family);
        Ok(Type::Arrow(continuation.into(), result.into()))
    }

    /// Types are equal up to the conversion of their indices.
    pub fn equate(&mut self, left: &Type, right: &Type) -> Result<()> {
        grow(|| match (left, right) {
            (Type::Bottom, Type::Bottom) => Ok(()),
            (Type::Answer(one, left), Type::Answer(other, right)) if one == other => {
                self.convert(*left, *right, "indices")
            }
            (Type::Pure(one), Type::Pure(other)) => self.equate_values(*one, *other),
            (Type::Pi(one, left), Type::Pi(other, right)) => {
                self.convert(*one, *other, "classifiers")?;
                let any = self.indices.fresh(*one)?;
                let (left, right) = (self.instance(left, any)?, self.instance(right, any)?);
                self.equate(&left, &right)
            }
            (Type::Given(one, left), Type::Given(other, right)) => {
                self.equate_values(*one, *other)?;
                self.equate(left, right)
            }
            (Type::Arrow(from, to), Type::Arrow(other_from, other_to)) => {
                self.equate(from, other_from)?;
                self.equate(to, other_to)
            }
            _ => Err(Reason::Mismatch("types")),
        })
    }

    fn equate_values(&mut self, one: Classified, other: Classified) -> Result<()> {
        self.convert(one.classifier, other.classifier, "classifiers")?;
        self.convert(one.value, other.value, "indices")
    }

    /// Checks a type, whose indices have their values by `value`.
    pub fn written(
        &mut self,
        written: &target::Type,
        value: &impl Fn(&mut Self, &Index) -> Result<Value>,
    ) -> Result<Type> {
        match written {
            target::Type::Bottom => Ok(Type::Bottom),
            target::Type::Answer(answer, v) => value(self, v).and_then(|v| self.answer(*answer, v)),
            target::Type::Comp(a) => value(self, a).and_then(|a| self.computation(a, None)),
            target::Type::Pure(classifier, index) => {
                let (classifier, index) = (value(self, classifier)?, value(self, index)?);
                self.computation(classifier, Some(index))
            }
            target::Type::Given(classifier, index, result) => {
                let (classifier, index) = (value(self, classifier)?, value(self, index)?);
                let given = self.denotes(classifier, index)?;
                Ok(Type::Given(given, self.written(result, value)?.into()))
            }
            target::Type::Arrow(from, to) => {
                let (from, to) = (self.written(from, value)?, self.written(to, value)?);
                Ok(Type::Arrow(from.into(), to.into()))
            }
        }
    }

    fn answer(&mut self, answer: AnswerVariable, index: Value) -> Result<Type> {
        let classifier = self.answers.get(&answer);
        self.denotes(*classifier.ok_or(Reason::Unbound("an answer type"))?, index)?;
        Ok(Type::Answer(answer, index))
    }

    /// Checks that `⟦classifier⟧(index)` is a type.
    fn denotes(&mut self, classifier: Value, index: Value) -> Result<Classified> {
        self.check_classifier(classifier)?;
        self.indices.check_inhabits(index, classifier)?;
        Ok(index.of(classifier))
    }
}
