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
    /// With the type of both sides.
    Equal(I, I, I),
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
}

/// An immediate part of a [`Form`].
#[derive(Clone, Copy, Debug)]
pub enum Part<I, A> {
    Plain(I),
    Bound(A),
}

/// A `match` that makes each constructor again, from `how(part)` for each `part: how`.
macro_rules! rebuild {
    ($form:expr, $with:expr; $($unit:ident)*; $($tuple:ident($($part:ident: $how:ident),*))*;
     $($record:ident { $($field:ident: $way:ident),* })*) => {
        match $form {
            $(Form::$unit => Form::$unit,)*
            $(Form::$tuple($($part),*) => Form::$tuple($($how($with, $part)?),*),)*
            $(Form::$record { $($field),* } => Form::$record { $($field: $way($with, $field)?),* },)*
        }
    };
}

impl<I, A> Form<I, A> {
    /// Rebuilds this layer from its parts, left to right, threading `state` through both functions.
    pub fn try_map<'a, S: ?Sized, J, B, E>(
        &'a self,
        state: &mut S,
        plain: impl Fn(&mut S, &'a I) -> Result<J, E>,
        bound: impl Fn(&mut S, &'a A) -> Result<B, E>,
    ) -> Result<Form<J, B>, E> {
        fn same<S: ?Sized, T: Clone, E>(_: &mut S, label: &T) -> Result<T, E> {
            Ok(label.clone())
        }
        let all_plain = |state: &mut S, parts: &'a [I]| -> Result<Box<[J]>, E> {
            parts.iter().map(|part| plain(state, part)).collect()
        };
        let all_bound = |state: &mut S, parts: &'a [A]| -> Result<Box<[B]>, E> {
            parts.iter().map(|part| bound(state, part)).collect()
        };
        Ok(rebuild! { self, state;
            Type Prop Nat True False;
            Arrow(from: plain, to: plain)
            Product(left: plain, right: plain)
            Ghost(domain: plain)
            Equal(domain: plain, left: plain, right: plain)
            Compare(how: same, left: plain, right: plain)
            And(left: plain, right: plain)
            Or(left: plain, right: plain)
            Forall(domain: plain, body: bound)
            Exists(domain: plain, body: bound)
            Nu(domain: plain, body: bound)
            Numeral(number: same)
            Successor(term: plain)
            Operate(how: same, left: plain, right: plain)
            Lambda(domain: plain, body: bound)
            Apply(function: plain, argument: plain)
            Opaque(evidence: same)
            Pair(first: plain, second: plain)
            Project(projection: same, pair: plain)
            Decide(how: same, left: plain, right: plain)
            Unfold(stream: plain);
            Rec { subject: plain, base: plain, step: bound }
            Construct { fields: all_plain, schema: all_plain, item: same, tag: same }
            Eliminate { subject: plain, schema: all_plain, branches: all_bound, result: plain, item: same }
            Item { item: same, schema: all_plain, arguments: all_plain }
            Inject { side: same, payload: plain, sum: plain }
            Case { subject: plain, left: bound, right: bound }
            Fold { payload: plain, stream: plain }
        })
    }

    /// What an elimination waits on.
    pub fn subject(&mut self) -> Option<&mut I> {
        match self {
            Form::Apply(subject, _) | Form::Project(_, subject) | Form::Unfold(subject) => {
                Some(subject)
            }
            Form::Rec { subject, .. }
            | Form::Eliminate { subject, .. }
            | Form::Case { subject, .. } => Some(subject),
            _ => None,
        }
    }

    /// Shows `visit` each immediate part, and gives the constructor with its parts left out.
    pub fn visit<'a>(&'a self, mut visit: impl FnMut(Part<&'a I, &'a A>)) -> Form<(), ()> {
        let mut show = |part| {
            visit(part);
            Ok::<(), Infallible>(())
        };
        let Ok(outline) = self.try_map(
            &mut show,
            |show, part| show(Part::Plain(part)),
            |show, part| show(Part::Bound(part)),
        );
        outline
    }
}
