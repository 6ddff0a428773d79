//! The constructors of indices, shared by their syntax and their values.

use std::convert::Infallible;

use dashu_int::UBig;

use super::{ItemId, Tag};
use crate::operator::{Comparison, Operator, Side};

/// One layer of an index, with parts of type `I` and parts under binders of type `A`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form<I, A> {
    // Kinds and types.
    Type,
    Prop,
    Nat,
    /// The type of a term function, or the kind of a predicate.
    Arrow(I, I),
    /// Its terms are made by [`Form::Pair`].
    Product(I, I),
    /// The terms of a type, as indices alone: each runs as `()`. A ghost quantifier ranges over it.
    Ghost(I),

    // Formulas.
    True,
    False,
    Equal {
        domain: I,
        left: I,
        right: I,
    },
    /// A comparison of naturals, as it was written. It unfolds to an equation.
    Compare(Comparison, I, I),
    And(I, I),
    Or(I, I),
    /// Over a type or over a formula; an implication is one that ignores its variable.
    Forall(I, A),
    Exists(I, A),
    /// The predicate `ν X x. body` on a domain. A stream's formula is its application to a term.
    Nu(I, A),

    // Terms, and predicates.
    Numeral(UBig),
    Successor(I),
    Operate(Operator, I, I),
    /// With its domain.
    Lambda(I, A),
    Apply(I, I),
    /// `rec` or `fix`. The step binds the predecessor and the recursive result.
    Rec {
        subject: I,
        base: I,
        step: A,
    },
    /// A constructor of the data type `item[schema]`.
    Construct {
        fields: Box<[I]>,
        schema: Box<[I]>,
        item: ItemId,
        tag: Tag,
    },
    /// `rec`, `fix` or `case` at the data type `item[schema]`. A branch binds the fields, and then
    /// a result for each recursive one. `result` gives the sort, and plays no part in conversion.
    Eliminate {
        subject: I,
        schema: Box<[I]>,
        branches: Box<[A]>,
        result: I,
        item: ItemId,
    },
    /// Unfolds, unless it is a data type or an inductive predicate.
    Item {
        item: ItemId,
        schema: Box<[I]>,
        arguments: Box<[I]>,
    },

    // NEF proofs.
    /// A proof that no type can look inside.
    Opaque(Evidence),
    Pair(I, I),
    Project(Projection, I),
    /// `sum` is the disjunction proved. It gives the sort, and plays no part in conversion.
    Inject {
        side: Side,
        payload: I,
        sum: I,
    },
    Case {
        subject: I,
        left: A,
        right: A,
    },
    /// The proof of `c \/ opposite c`, so that `if` is a [`Form::Case`] on it.
    Decide(Comparison, I, I),
    /// `stream` is the formula proved. It gives the sort, and plays no part in conversion.
    Fold {
        payload: I,
        stream: I,
    },
    Unfold(I),
}

/// How to print an opaque proof. All of them are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Evidence {
    Unit,
    Refl,
    Arith,
    Function,
    Derivation,
}

/// `Wit` and `Prf` differ from `Fst` and `Snd` in print alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Projection {
    Fst,
    Snd,
    Wit,
    Prf,
}

impl Projection {
    pub fn side(self) -> Side {
        match self {
            Projection::Fst | Projection::Wit => Side::Left,
            Projection::Snd | Projection::Prf => Side::Right,
        }
    }

    pub fn keyword(self) -> &'static str {
        match self {
            Projection::Fst => "fst",
            Projection::Snd => "snd",
            Projection::Wit => "wit",
            Projection::Prf => "prf",
        }
    }
}

/// An immediate part of a [`Form`].
#[derive(Clone, Copy, Debug)]
pub enum Part<I, A> {
    Plain(I),
    Bound(A),
}

impl<I, A> Form<I, A> {
    /// Rebuilds this layer from its parts, left to right, threading `state` through both functions.
    pub fn try_map<'a, S: ?Sized, J, B, E>(
        &'a self,
        state: &mut S,
        plain: impl Fn(&mut S, &'a I) -> Result<J, E>,
        bound: impl Fn(&mut S, &'a A) -> Result<B, E>,
    ) -> Result<Form<J, B>, E> {
        let all = |state: &mut S, parts: &'a [I]| -> Result<Box<[J]>, E> {
            parts.iter().map(|part| plain(state, part)).collect()
        };
        Ok(match self {
            Form::Type => Form::Type,
            Form::Prop => Form::Prop,
            Form::Nat => Form::Nat,
            Form::Arrow(from, to) => Form::Arrow(plain(state, from)?, plain(state, to)?),
            Form::Product(left, right) => Form::Product(plain(state, left)?, plain(state, right)?),
            Form::Ghost(domain) => Form::Ghost(plain(state, domain)?),
            Form::True => Form::True,
            Form::False => Form::False,
            Form::Equal {
                domain,
                left,
                right,
            } => Form::Equal {
                domain: plain(state, domain)?,
                left: plain(state, left)?,
                right: plain(state, right)?,
            },
            Form::Compare(how, left, right) => {
                Form::Compare(*how, plain(state, left)?, plain(state, right)?)
            }
            Form::And(left, right) => Form::And(plain(state, left)?, plain(state, right)?),
            Form::Or(left, right) => Form::Or(plain(state, left)?, plain(state, right)?),
            Form::Forall(domain, body) => Form::Forall(plain(state, domain)?, bound(state, body)?),
            Form::Exists(domain, body) => Form::Exists(plain(state, domain)?, bound(state, body)?),
            Form::Nu(domain, body) => Form::Nu(plain(state, domain)?, bound(state, body)?),
            Form::Numeral(number) => Form::Numeral(number.clone()),
            Form::Successor(term) => Form::Successor(plain(state, term)?),
            Form::Operate(how, left, right) => {
                Form::Operate(*how, plain(state, left)?, plain(state, right)?)
            }
            Form::Lambda(domain, body) => Form::Lambda(plain(state, domain)?, bound(state, body)?),
            Form::Apply(function, argument) => {
                Form::Apply(plain(state, function)?, plain(state, argument)?)
            }
            Form::Rec {
                subject,
                base,
                step,
            } => Form::Rec {
                subject: plain(state, subject)?,
                base: plain(state, base)?,
                step: bound(state, step)?,
            },
            Form::Construct {
                fields,
                schema,
                item,
                tag,
            } => Form::Construct {
                fields: all(state, fields)?,
                schema: all(state, schema)?,
                item: *item,
                tag: *tag,
            },
            Form::Eliminate {
                subject,
                schema,
                branches,
                result,
                item,
            } => Form::Eliminate {
                subject: plain(state, subject)?,
                schema: all(state, schema)?,
                branches: (branches.iter().map(|branch| bound(state, branch)))
                    .collect::<Result<_, _>>()?,
                result: plain(state, result)?,
                item: *item,
            },
            Form::Item {
                item,
                schema,
                arguments,
            } => Form::Item {
                item: *item,
                schema: all(state, schema)?,
                arguments: all(state, arguments)?,
            },
            Form::Opaque(evidence) => Form::Opaque(*evidence),
            Form::Pair(first, second) => Form::Pair(plain(state, first)?, plain(state, second)?),
            Form::Project(projection, pair) => Form::Project(*projection, plain(state, pair)?),
            Form::Inject { side, payload, sum } => Form::Inject {
                side: *side,
                payload: plain(state, payload)?,
                sum: plain(state, sum)?,
            },
            Form::Case {
                subject,
                left,
                right,
            } => Form::Case {
                subject: plain(state, subject)?,
                left: bound(state, left)?,
                right: bound(state, right)?,
            },
            Form::Decide(how, left, right) => {
                Form::Decide(*how, plain(state, left)?, plain(state, right)?)
            }
            Form::Fold { payload, stream } => Form::Fold {
                payload: plain(state, payload)?,
                stream: plain(state, stream)?,
            },
            Form::Unfold(stream) => Form::Unfold(plain(state, stream)?),
        })
    }

    /// Shows `visit` each immediate part, and gives the constructor with its parts left out.
    pub fn visit<'a>(&'a self, mut visit: impl FnMut(Part<&'a I, &'a A>)) -> Form<(), ()> {
        let Ok(outline) = self.try_map::<_, (), (), Infallible>(
            &mut visit,
            |visit, part| {
                visit(Part::Plain(part));
                Ok(())
            },
            |visit, part| {
                visit(Part::Bound(part));
                Ok(())
            },
        );
        outline
    }
}
