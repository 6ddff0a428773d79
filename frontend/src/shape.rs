//! The outline of a statement, by which an engine reads its answer.

use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{self, Declared, Fault, Form, Normaliser, Value};
use rustc_hash::FxHashMap;

use crate::answer::{DataShape, Field, Shape, Variant};

/// The shape shares whatever parts the type or formula does.
pub fn shape(normaliser: &mut Normaliser, classifier: Value) -> Result<Shape, Fault> {
    let mut outliner = Outliner {
        normaliser,
        done: FxHashMap::default(),
        witnesses: FxHashMap::default(),
        provisional: FxHashMap::default(),
    };
    outliner.shape(classifier)
}

struct Outliner<'a, 'b> {
    normaliser: &'a mut Normaliser<'b>,
    done: FxHashMap<Value, Shared<Shape>>,
    /// No connective depends on a term, so one unknown serves for all the witnesses of a type.
    witnesses: FxHashMap<Value, Value>,
    /// By the address of a shape in `done`: whether it has room for a function or a stream.
    provisional: FxHashMap<usize, bool>,
}

impl Outliner<'_, '_> {
    fn part(&mut self, classifier: Value) -> Result<Shared<Shape>, Fault> {
        // A predicate has one shape, whatever its arguments.
        let (predicate, _) = self.normaliser.unapply(classifier);
        if let Some(shape) = self.done.get(&predicate) {
            return Ok(shape.clone());
        }
        let shape = Shared::new(grow(|| self.shape(classifier))?);
        self.done.insert(predicate, shape.clone());
        Ok(shape)
    }

    fn shape(&mut self, classifier: Value) -> Result<Shape, Fault> {
        self.normaliser.spend(4)?;
        if let Some(declared) = self.normaliser.declared(classifier)? {
            return self.declared(&declared);
        }
        Ok(match self.normaliser.view(classifier)? {
            Some(Form::Nat) => Shape::Natural,
            Some(Form::Arrow(..) | Form::Forall(..)) => Shape::Function,
            Some(Form::Equal { .. }) => Shape::Equation,
            Some(Form::Apply(..)) => Shape::Stream,
            Some(Form::And(left, right) | Form::Product(left, right)) => Shape::Pair {
                witness: None,
                first: self.part(left)?,
                second: self.part(right)?,
            },
            Some(Form::Or(left, right)) => Shape::Sum(self.part(left)?, self.part(right)?),
            Some(Form::Exists(domain, body)) => {
                let witness = Some(self.normaliser.code(body).binders[0].name.clone());
                let unknown = self.unknown(domain)?;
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

    fn unknown(&mut self, domain: Value) -> Result<Value, Fault> {
        let fresh = self.normaliser.fresh(domain)?;
        Ok(*self.witnesses.entry(domain).or_insert(fresh))
    }

    fn declared(&mut self, declared: &Declared) -> Result<Shape, Fault> {
        let (mut variants, mut is_provisional) = (Vec::new(), false);
        for (tag, constructor) in declared.declaration.tagged() {
            let mut rest = self
                .normaliser
                .constructor_at(declared, tag, declared.head)?;
            let mut fields = Vec::new();
            for field in &constructor.fields {
                let domain = self.normaliser.domain(rest)?;
                fields.push(match *field {
                    index::Field::Plain => {
                        let shape = self.part(domain)?;
                        is_provisional |= self.is_provisional(&shape);
                        Field::Other((*shape).clone())
                    }
                    index::Field::Recursive(quantifiers) => {
                        is_provisional |= quantifiers > 0;
                        Field::Recursive
                    }
                });
                let unknown = self.unknown(domain)?;
                rest = self.normaliser.range(rest, unknown)?;
            }
            let name = constructor.name.clone();
            variants.push(Variant { name, fields });
        }
        if !declared.is_data() {
            return Ok(Shape::Derivation { is_provisional });
        }
        let is_list = declared.declaration.is_list;
        let data = Shared::new(DataShape { is_list, variants });
        self.provisional.insert(data.address(), is_provisional);
        Ok(Shape::Data(data))
    }

    fn is_provisional(&mut self, shape: &Shared<Shape>) -> bool {
        if let Some(&known) = self.provisional.get(&shape.address()) {
            return known;
        }
        let found = grow(|| match &**shape {
            Shape::Natural | Shape::Unit | Shape::Equation => false,
            Shape::Function | Shape::Stream => true,
            Shape::Derivation { is_provisional } => *is_provisional,
            Shape::Data(data) => self.provisional[&data.address()],
            Shape::Pair { first, second, .. } | Shape::Sum(first, second) => {
                self.is_provisional(first) || self.is_provisional(second)
            }
        });
        self.provisional.insert(shape.address(), found);
        found
    }
}
