//! The outline of a statement, by which an engine reads its answer.

use dlpaw_kernel::answer::Shape;
use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{Form, Value};

use super::problem::Result;
use super::state::Elaborator;

impl Elaborator<'_> {
    pub fn shape(&mut self, classifier: Value) -> Result<Shape> {
        // An answer is as large as its shape, so a shape is paid for with nothing shared.
        self.normaliser.spend(4)?;
        let part = |this: &mut Self, classifier| grow(|| this.shape(classifier)).map(Shared::new);
        Ok(match self.normaliser.view(classifier)? {
            Some(Form::Nat) => Shape::Natural,
            Some(Form::Arrow(..) | Form::Forall(..)) => Shape::Function,
            Some(Form::Equal { .. }) => Shape::Equation,
            Some(Form::Apply(..)) => Shape::Stream,
            Some(Form::And(left, right)) => Shape::Pair {
                witness: None,
                first: part(self, left)?,
                second: part(self, right)?,
            },
            Some(Form::Or(left, right)) => Shape::Sum(part(self, left)?, part(self, right)?),
            Some(Form::Exists(domain, body)) => {
                let witness = Some(self.normaliser.code(body).binders[0].name.clone());
                let unknown = self.normaliser.fresh(domain)?;
                let body = self.normaliser.instantiate(body, &[unknown])?;
                Shape::Pair {
                    witness,
                    first: part(self, domain)?,
                    second: part(self, body)?,
                }
            }
            _ => Shape::Unit,
        })
    }
}
