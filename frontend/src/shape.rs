//! The outline of a statement, by which an engine reads its answer.

use std::mem::{Discriminant, discriminant};

use dlpaw_kernel::Name;
use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{self, Declared, Effort, Fault, Form, ItemId, Normaliser, Value};
use rustc_hash::FxHashMap;

use crate::answer::{DataShape, Field, Shape, Variant};

/// The shape shares whatever parts the type or formula does.
pub fn shape(normaliser: &mut Normaliser, classifier: Value) -> Result<Shape, Fault> {
    let mut outliner = Outliner {
        normaliser,
        done: FxHashMap::default(),
        items: FxHashMap::default(),
        shapes: FxHashMap::default(),
        witnesses: FxHashMap::default(),
        provisional: FxHashMap::default(),
    };
    outliner.shape(classifier)
}

struct Outliner<'a, 'b> {
    normaliser: &'a mut Normaliser<'b>,
    done: FxHashMap<Value, Shared<Shape>>,
    /// The shape of an item follows from those of its schema arguments, here by address.
    items: FxHashMap<(ItemId, Vec<usize>), Shared<Shape>>,
    /// Equal shapes are one, so that their addresses tell them apart.
    shapes: FxHashMap<Layer, Shared<Shape>>,
    /// No connective depends on a term, so one unknown serves for all the witnesses of a type.
    witnesses: FxHashMap<Value, Value>,
    /// By the address of a shape in `done`: whether it has room for a function or a stream.
    provisional: FxHashMap<usize, bool>,
}

/// A shape, with its parts by address.
type Layer = (Discriminant<Shape>, Option<Name>, [usize; 2]);

impl Outliner<'_, '_> {
    fn part(&mut self, classifier: Value) -> Result<Shared<Shape>, Fault> {
        // A predicate has one shape, whatever its arguments.
        let classifier = self.normaliser.head(classifier, Effort::Glance)?;
        let (predicate, _) = self.normaliser.unapply(classifier);
        if let Some(shape) = self.done.get(&predicate) {
            return Ok(shape.clone());
        }
        let instance = grow(|| self.instance(predicate))?;
        let shape = match instance.as_ref().and_then(|it| self.items.get(it)) {
            Some(known) => known.clone(),
            None => grow(|| self.shape(classifier)).map(|shape| self.shared(shape))?,
        };
        self.items.extend(instance.map(|it| (it, shape.clone())));
        self.done.insert(predicate, shape.clone());
        Ok(shape)
    }

    /// The item that a predicate is, if it is one, with the shapes of its schema arguments.
    fn instance(&mut self, predicate: Value) -> Result<Option<(ItemId, Vec<usize>)>, Fault> {
        let Some(Form::Item { item, schema, .. }) = self.normaliser.form(predicate).cloned() else {
            return Ok(None);
        };
        let (signature, mut shapes) = (self.normaliser.signature(item)?, Vec::new());
        for (parameter, mut argument) in signature.schema.iter().zip(schema.iter().copied()) {
            let kind = (self.normaliser).specialise(signature, &parameter.classifier, &schema)?;
            for domain in self.normaliser.arrows(kind)?.0 {
                let term = self.unknown(domain)?;
                argument = self.normaliser.build(Form::Apply(argument, term));
            }
            shapes.push(self.part(argument)?.address());
        }
        Ok(Some((item, shapes)))
    }

    fn shared(&mut self, shape: Shape) -> Shared<Shape> {
        let (name, parts) = match &shape {
            Shape::Pair {
                witness,
                first,
                second,
            } => (witness.clone(), [first.address(), second.address()]),
            Shape::Sum(left, right) => (None, [left.address(), right.address()]),
            Shape::Data(data) => (None, [data.address(), 0]),
            Shape::Derivation { is_provisional } => (None, [usize::from(*is_provisional), 0]),
            Shape::Natural | Shape::Unit | Shape::Equation | Shape::Function | Shape::Stream => {
                (None, [0; 2])
            }
        };
        let entry = self.shapes.entry((discriminant(&shape), name, parts));
        entry.or_insert_with(|| shape.into()).clone()
    }

    fn shape(&mut self, classifier: Value) -> Result<Shape, Fault> {
        self.normaliser.spend(4)?;
        if let Some(declared) = self.normaliser.declared(classifier)? {
            return self.declared(&declared);
        }
        Ok(match self.normaliser.view(classifier)? {
            Some(Form::Nat) => Shape::Natural,
            Some(Form::Arrow(..) | Form::Forall(..)) => Shape::Function,
            Some(Form::Equal(..)) => Shape::Equation,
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
