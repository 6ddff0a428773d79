//! The types of computations, with their indices evaluated and checked.

use std::rc::Rc;

use super::context::Checker;
use super::{Reason, Result};
use crate::deep::grow;
use crate::index::{Abstraction, Classified, Closure, Index, Value};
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
    Written(Rc<target::Type<Closure>>),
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

    pub fn written_type(&mut self, written: &target::Type) -> Result<Type> {
        let evaluated = written.try_map(&mut |index| self.index(index))?;
        self.well_formed(&evaluated)
    }

    pub fn family(&mut self, target::Family { binder, body }: &target::Family) -> Result<Family> {
        let under = |index: &Index| Abstraction::new([binder.clone()], index.clone());
        let body = body.try_map(&mut |index| self.closure(&under(index)))?;
        Ok(Family::Written(body.into()))
    }

    pub fn instance(&mut self, family: &Family, index: Value) -> Result<Type> {
        let evaluated = match family {
            Family::Bottom => target::Type::Bottom,
            Family::Answer(answer) => target::Type::Answer(*answer, index),
            Family::Written(body) => {
                body.try_map(&mut |closure| self.indices.instantiate(*closure, &[index]))?
            }
        };
        self.well_formed(&evaluated)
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

    fn well_formed(&mut self, evaluated: &target::Type<Value>) -> Result<Type> {
        Ok(match *evaluated {
            target::Type::Bottom => Type::Bottom,
            target::Type::Answer(answer, index) => {
                let classifier = self.answers.get(&answer);
                self.denotes(*classifier.ok_or(Reason::Unbound("an answer type"))?, index)?;
                Type::Answer(answer, index)
            }
            target::Type::Comp(classifier) => self.computation(classifier, None)?,
            target::Type::Pure(classifier, index) => self.computation(classifier, Some(index))?,
            target::Type::Given(classifier, index, ref result) => {
                let given = self.denotes(classifier, index)?;
                Type::Given(given, self.well_formed(result)?.into())
            }
            target::Type::Arrow(ref from, ref to) => {
                Type::Arrow(self.well_formed(from)?.into(), self.well_formed(to)?.into())
            }
        })
    }

    /// Checks that `⟦classifier⟧(index)` is a type.
    fn denotes(&mut self, classifier: Value, index: Value) -> Result<Classified> {
        self.check_classifier(classifier)?;
        self.indices.check_inhabits(index, classifier)?;
        Ok(index.of(classifier))
    }
}
