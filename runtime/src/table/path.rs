//! The way from one cell of a stream to the next.

use std::fmt;

use crate::cell::Cell;
use crate::layout::{CONTENT, READY, tag};
use crate::order::Order;
use crate::time::Time;
use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Force,
    Field(usize),
    /// The next move leads to what is tested. If that passes, the path goes on from here as far as
    /// the matching [`Move::Else`], and ends there. Otherwise it goes on after that.
    If(Test),
    Else,
    Stay,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// It is this natural, or this constructor with no fields.
    Number(usize),
    /// It is a constructor with fields, and with this tag.
    Tag(usize),
}

/// Each move that has a code, from 1 up. The fields take the rest.
const CODED: [Move; 9] = [
    Move::Force,
    Move::Else,
    Move::Stay,
    Move::If(Test::Number(0)),
    Move::If(Test::Number(1)),
    Move::If(Test::Number(2)),
    Move::If(Test::Tag(0)),
    Move::If(Test::Tag(1)),
    Move::If(Test::Tag(2)),
];

/// Some moves, packed into a small natural with the first in the lowest bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Path(u64);

impl Path {
    const BITS: usize = 5;
    const MOST_MOVES: usize = 12;

    /// Nothing, if there are over twelve moves, or one has no code.
    pub fn new(moves: &[Move]) -> Option<Path> {
        let word = moves.iter().rev().try_fold(0_u64, |word, next| {
            let code = 1 + match *next {
                Move::Field(index) => CODED.len() + index,
                other => CODED.iter().position(|&coded| coded == other)?,
            } as u64;
            (code < 1 << Path::BITS).then_some(word << Path::BITS | code)
        });
        word.filter(|_| moves.len() <= Path::MOST_MOVES).map(Path)
    }

    /// The natural that stands for it as an operand of a service.
    pub fn number(self) -> u64 {
        self.0
    }

    pub(crate) fn from_operand(operand: Value) -> Path {
        Path(operand.number())
    }

    #[inline]
    pub fn moves(self) -> impl Iterator<Item = Move> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let code = ((rest % (1 << Path::BITS)) as usize).checked_sub(1)?;
            rest >>= Path::BITS;
            Some(match code.checked_sub(CODED.len()) {
                Some(index) => Move::Field(index),
                None => CODED[code],
            })
        })
    }

    /// The field that holds the next cell, if that is directly in the content.
    #[inline]
    pub(crate) fn tail(self) -> Option<usize> {
        // `Force` has the first code.
        let (first, rest) = (self.0 % (1 << Path::BITS), self.0 >> Path::BITS);
        let index = (rest as usize).checked_sub(1 + CODED.len());
        index.filter(|_| first == 1 && rest < 1 << Path::BITS)
    }

    /// Where it leads if every cell on the way is filled, and when the last classical one was.
    #[inline(always)]
    pub(crate) fn follow(self, value: Value, order: &Order) -> Option<(Value, Time)> {
        match self.tail() {
            // The commonest path, with its moves known to the compiler.
            Some(tail) => go([Move::Force, Move::Field(tail)].into_iter(), value, order),
            None => go(self.moves(), value, order),
        }
    }
}

#[inline(always)]
fn go(
    mut moves: impl Iterator<Item = Move>,
    mut value: Value,
    order: &Order,
) -> Option<(Value, Time)> {
    let mut latest = Time::default();
    while let Some(next) = moves.next().filter(|&next| next != Move::Else) {
        let object = value.object()?;
        let field = |next| match next {
            Move::Field(index) if index < object.values() => Some(object.get(index)),
            Move::Stay => Some(value),
            _ => None,
        };
        match next {
            Move::Force if object.header() as u8 & READY != 0 => {
                latest = latest.max(Cell(object).filled(order).unwrap_or_default());
                value = object.get(CONTENT);
            }
            Move::If(test) if test.passes(field(moves.next()?)?) => {}
            Move::If(_) => pass_over_arm(&mut moves),
            _ => value = field(next)?,
        }
    }
    Some((value, latest))
}

impl Test {
    fn passes(self, value: Value) -> bool {
        match self {
            Test::Number(number) => value == Value::small(number as u64),
            Test::Tag(wanted) => {
                value.object().and_then(|found| tag(found.header())) == Some(wanted)
            }
        }
    }
}

fn pass_over_arm(moves: &mut impl Iterator<Item = Move>) {
    let mut open = 1;
    while open > 0 {
        match moves.next() {
            Some(Move::If(_)) => open += 1,
            Some(Move::Else) | None => open -= 1,
            Some(Move::Force | Move::Field(_) | Move::Stay) => {}
        }
    }
}

/// `force 1`, or `force if=0 1 2 else 3`.
impl fmt::Display for Path {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = self.moves().map(|next| match next {
            Move::Force => "force".to_owned(),
            Move::Field(index) => index.to_string(),
            Move::If(Test::Number(number)) => format!("if={number}"),
            Move::If(Test::Tag(tag)) => format!("if#{tag}"),
            Move::Stay => "stay".to_owned(),
            Move::Else => "else".to_owned(),
        });
        out.write_str(&words.collect::<Vec<_>>().join(" "))
    }
}
