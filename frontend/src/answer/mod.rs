//! What a run ends in, in a form that no engine owns.

mod print;
mod unfold;

use dashu_int::UBig;
use dlpaw_kernel::Name;
use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::operator::Side;

pub use self::unfold::{Allowance, Layer};

/// The outline of a statement: enough to read one of its proofs out of an untyped heap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Natural,
    /// A term function, or a proof of an implication or a `forall`.
    Function,
    Stream,
    /// `True`, and `False`, of which no run ends in a proof.
    Unit,
    Equation,
    /// A pair of terms, or a proof of a conjunction or an `exists`.
    Pair {
        /// The bound name, if the pair proves an `exists`.
        witness: Option<Name>,
        first: Shared<Shape>,
        second: Shared<Shape>,
    },
    Sum(Shared<Shape>, Shared<Shape>),
    Data(Shared<DataShape>),
    /// A proof of an inductive predicate, which is never read.
    Derivation {
        /// Whether it could hold a function or a stream.
        is_provisional: bool,
    },
}

/// A data type, with its schema arguments in place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataShape {
    /// Whether it is the `List` of `std.list`, which has a notation of its own.
    pub is_list: bool,
    /// In the order of the declaration, so that a constructor's tag is its position.
    pub variants: Vec<Variant>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variant {
    pub name: Name,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Field {
    /// Of the type being declared.
    Recursive,
    Other(Shape),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Natural(UBig),
    Function,
    /// A function on naturals, by its first values.
    Samples(Shared<Vec<Answer>>),
    Stream,
    Unit,
    Refl,
    Pair(Shared<Answer>, Shared<Answer>),
    Inject(Side, Shared<Answer>),
    /// A list of `std.list`.
    List(Shared<Vec<Answer>>),
    /// A value of any other data type.
    Construct(Shared<Construction>),
    Derivation,
}

/// A constructor, applied to all of its fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Construction {
    /// Its position in its declaration.
    pub tag: usize,
    pub name: Name,
    pub fields: Vec<Answer>,
}

impl Answer {
    /// Whether it holds a function or a stream, which could still take the answer back.
    pub fn is_provisional(&self, shape: &Shape) -> bool {
        // No term holds a derivation, so a part of data needs no shape.
        let mut pending = vec![(self, Some(shape))];
        while let Some(next) = pending.pop() {
            match next {
                (Answer::Function | Answer::Samples(_) | Answer::Stream, _) => return true,
                // A stream may be shown by the content of its cell.
                (_, Some(Shape::Stream)) => return true,
                (
                    Answer::Derivation,
                    Some(Shape::Derivation {
                        is_provisional: false,
                    }),
                ) => {}
                (Answer::Derivation, _) => return true,
                (Answer::Natural(_) | Answer::Unit | Answer::Refl, _) => {}
                (Answer::Pair(left, right), Some(Shape::Pair { first, second, .. })) => {
                    pending.extend([(&**left, Some(&**first)), (right, Some(second))]);
                }
                (Answer::Inject(side, payload), Some(Shape::Sum(left, right))) => {
                    pending.push((payload, Some(side.pick(left, right))));
                }
                (Answer::Pair(left, right), _) => pending.extend([(&**left, None), (right, None)]),
                (Answer::Inject(_, payload), _) => pending.push((payload, None)),
                (Answer::List(items), _) => pending.extend(items.iter().map(|item| (item, None))),
                (Answer::Construct(construction), _) => {
                    pending.extend(construction.fields.iter().map(|field| (field, None)));
                }
            }
        }
        false
    }

    /// The witnesses, left to right, under their names in the statement.
    pub fn witnesses<'a>(&'a self, shape: &'a Shape) -> Vec<(&'a Name, &'a Answer)> {
        let mut found = Vec::new();
        let mut pending = vec![(self, shape)];
        while let Some(next) = pending.pop() {
            match next {
                (
                    Answer::Pair(left, right),
                    Shape::Pair {
                        witness,
                        first,
                        second,
                    },
                ) => {
                    pending.push((right, second));
                    match witness {
                        Some(name) => found.push((name, &**left)),
                        None => pending.push((left, first)),
                    }
                }
                (Answer::Inject(side, payload), Shape::Sum(left, right)) => {
                    pending.push((payload, side.pick(left, right)));
                }
                _ => {}
            }
        }
        found
    }
}
