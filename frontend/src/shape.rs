//! The outline of a statement, by which an engine reads its answer.

use dlpaw_kernel::answer::Shape;
use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{Fault, Form, Normaliser, Value};
use rustc_hash::FxHashMap;

/// The shape shares whatever parts the type or formula does.
pub fn shape(normaliser: &mut Normaliser, classifier: Value) -> Result<Shape, Fault> {
    let mut outliner = Outliner {
        normaliser,
        done: FxHashMap::default(),
        witnesses: FxHashMap::default(),
    };
    outliner.shape(classifier)
}

struct Outliner<'a, 'b> {
    normaliser: &'a mut Normaliser<'b>,
    done: FxHashMap<Value, Shared<Shape>>,
    /// No connective depends on a term, so one unknown serves for all the witnesses of a type.
    witnesses: FxHashMap<Value, Value>,
}

impl Outliner<'_, '_> {
    fn part(&mut self, classifier: Value) -> Result<Shared<Shape>, Fault> {
        if let Some(shape) = self.done.get(&classifier) {
            return Ok(shape.clone());
        }
        let shape = Shared::new(grow(|| self.shape(classifier))?);
        self.done.insert(classifier, shape.clone());
        Ok(shape)
    }

    fn shape(&mut self, classifier: Value) -> Result<Shape, Fault> {
        self.normaliser.spend(4)?;
        Ok(match self.normaliser.view(classifier)? {
            Some(Form::Nat) => Shape::Natural,
            Some(Form::Arrow(..) | Form::Forall(..)) => Shape::Function,
            Some(Form::Equal { .. }) => Shape::Equation,
            Some(Form::Apply(..)) => Shape::Stream,
            Some(Form::And(left, right)) => Shape::Pair {
                witness: None,
                first: self.part(left)?,
                second: self.part(right)?,
            },
            Some(Form::Or(left, right)) => Shape::Sum(self.part(left)?, self.part(right)?),
            Some(Form::Exists(domain, body)) => {
                let witness = Some(self.normaliser.code(body).binders[0].name.clone());
                let fresh = self.normaliser.fresh(domain)?;
                let unknown = *self.witnesses.entry(domain).or_insert(fresh);
                let body = self.normaliser.instantiate(body, &[unknown])?;
                Shape::Pair {
                    witness,
                    first: self.part(domain)?,
                    second: self.part(body)?,
                }
            }
            _ => Shape::Unit,
        })
    }
}
