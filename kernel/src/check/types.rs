//! The types of computations, with their indices evaluated and checked.

use std::rc::Rc;

use super::context::Checker;
use super::{Reason, Result};
use crate::deep::grow;
use crate::index::{Abstraction, Closure, Value};
use crate::target::{self, AnswerVariable};

#[derive(Clone)]
pub enum Type {
    Bottom,
    Answer(AnswerVariable, Value),
    /// `∀R. (Πa:A. R a) → R v`
    Pure(Value, Value),
    /// `Πa:A. F a`
    Pi(Value, Family),
    /// `⟦A⟧(v) → τ`
    Given(Value, Value, Rc<Type>),
    Arrow(Rc<Type>, Rc<Type>),
}

/// A type as a function of one index.
#[derive(Clone)]
pub enum Family {
    Bottom,
    Answer(AnswerVariable),
    Written(Rc<target::Type<Closure>>),
}

impl Type {
    /// `Comp(A) = (Πa:A. ⊥) → ⊥`
    pub fn comp(classifier: Value) -> Type {
        Type::Arrow(
            Rc::new(Type::Pi(classifier, Family::Bottom)),
            Rc::new(Type::Bottom),
        )
    }

    /// `Pure(A, v)` if there is an index, and otherwise `Comp(A)`.
    pub fn computation(classifier: Value, index: Option<Value>) -> Type {
        index.map_or_else(
            || Type::comp(classifier),
            |index| Type::Pure(classifier, index),
        )
    }
}

impl Checker<'_> {
    pub fn written_type(&mut self, written: &target::Type) -> Result<Type> {
        let evaluated = written.try_map(&mut |index| self.index(index))?;
        self.well_formed(&evaluated)
    }

    pub fn family(&mut self, family: &target::Family) -> Result<Family> {
        let mut close = |index: &_| {
            self.closure(&Abstraction::new(
                [family.binder.clone()],
                Clone::clone(index),
            ))
        };
        Ok(Family::Written(Rc::new(family.body.try_map(&mut close)?)))
    }

    pub fn instance(&mut self, family: &Family, index: Value) -> Result<Type> {
        let evaluated = match family {
            Family::Bottom => target::Type::Bottom,
            Family::Answer(answer) => target::Type::Answer(*answer, index),
            Family::Written(body) => {
                body.try_map(&mut |closure| self.normaliser.instantiate(*closure, &[index]))?
            }
        };
        self.well_formed(&evaluated)
    }

    /// `Pure(A, v)` at `R := family`.
    pub fn specialise(&mut self, classifier: Value, index: Value, family: Family) -> Result<Type> {
        let result = self.instance(&family, index)?;
        Ok(Type::Arrow(
            Rc::new(Type::Pi(classifier, family)),
            Rc::new(result),
        ))
    }

    pub fn equate(&mut self, left: &Type, right: &Type) -> Result<()> {
        grow(|| match (left, right) {
            (Type::Bottom, Type::Bottom) => Ok(()),
            (Type::Answer(one, left), Type::Answer(other, right)) if one == other => {
                self.convert(*left, *right, "indices")
            }
            (Type::Pure(one, left), Type::Pure(other, right)) => {
                self.convert(*one, *other, "classifiers")?;
                self.convert(*left, *right, "indices")
            }
            (Type::Pi(one, left), Type::Pi(other, right)) => {
                self.convert(*one, *other, "classifiers")?;
                let unknown = self.normaliser.fresh(*one)?;
                let (left, right) = (
                    self.instance(left, unknown)?,
                    self.instance(right, unknown)?,
                );
                self.equate(&left, &right)
            }
            (Type::Given(one, index, left), Type::Given(other, other_index, right)) => {
                self.convert(*one, *other, "classifiers")?;
                self.convert(*index, *other_index, "indices")?;
                self.equate(left, right)
            }
            (Type::Arrow(from, to), Type::Arrow(other_from, other_to)) => {
                self.equate(from, other_from)?;
                self.equate(to, other_to)
            }
            _ => Err(Reason::Mismatch("types")),
        })
    }

    fn well_formed(&mut self, evaluated: &target::Type<Value>) -> Result<Type> {
        Ok(match evaluated {
            target::Type::Bottom => Type::Bottom,
            &target::Type::Answer(answer, index) => {
                let classifier = *self
                    .answers
                    .get(&answer)
                    .ok_or(Reason::Unbound("an answer type"))?;
                self.denotes(classifier, index)?;
                Type::Answer(answer, index)
            }
            &target::Type::Comp(classifier) => Type::comp(self.check_classifier(classifier)?),
            &target::Type::Pure(classifier, index) => {
                self.denotes(classifier, index)?;
                Type::Pure(classifier, index)
            }
            &target::Type::Given(classifier, index, ref result) => {
                self.denotes(classifier, index)?;
                Type::Given(classifier, index, Rc::new(self.well_formed(result)?))
            }
            target::Type::Arrow(from, to) => Type::Arrow(
                Rc::new(self.well_formed(from)?),
                Rc::new(self.well_formed(to)?),
            ),
        })
    }

    /// Checks that `⟦classifier⟧(index)` is a type.
    pub fn denotes(&mut self, classifier: Value, index: Value) -> Result<()> {
        self.check_classifier(classifier)?;
        Ok(self.normaliser.check_inhabits(index, classifier)?)
    }
}
