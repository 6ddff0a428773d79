//! The way from one cell of a stream to the next.

use std::fmt;

use crate::cell::{Cell, Time};
use crate::layout::{CONTENT, READY};
use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Force,
    Field(usize),
    /// The next move names a field that holds a tag. If that is 0 the path goes on as far as the
    /// matching [`Move::Else`], and ends there. Otherwise it goes on after that.
    If,
    Else,
}

/// Some moves, packed into a small natural with the first in the lowest bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Path(u64);

impl Path {
    const BITS: usize = 5;
    const MOST_MOVES: usize = 12;

    /// Nothing, if there are over twelve moves, or a field is numbered over 27.
    pub fn new(moves: &[Move]) -> Option<Path> {
        let word = moves.iter().rev().try_fold(0_u64, |word, next| {
            let code = match *next {
                Move::Force => 1,
                Move::If => 2,
                Move::Else => 3,
                Move::Field(index) => 4 + index as u64,
            };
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
            let code = (rest % (1 << Path::BITS)) as usize;
            rest >>= Path::BITS;
            match code {
                0 => None,
                1 => Some(Move::Force),
                2 => Some(Move::If),
                3 => Some(Move::Else),
                _ => Some(Move::Field(code - 4)),
            }
        })
    }

    /// The field that holds the next cell, if that is directly in the content.
    #[inline]
    pub(crate) fn tail(self) -> Option<usize> {
        let mut moves = self.moves();
        match [(); 3].map(|()| moves.next()) {
            [Some(Move::Force), Some(Move::Field(index)), None] => Some(index),
            _ => None,
        }
    }

    /// Where it leads if every cell on the way is filled, and when the last classical one was.
    #[inline(always)]
    pub(crate) fn follow(self, value: Value) -> Option<(Value, Time)> {
        match self.tail() {
            // The commonest path, with its moves known to the compiler.
            Some(tail) => go([Move::Force, Move::Field(tail)].into_iter(), value),
            None => go(self.moves(), value),
        }
    }
}

#[inline(always)]
fn go(mut moves: impl Iterator<Item = Move>, mut value: Value) -> Option<(Value, Time)> {
    let mut latest = Time::default();
    while let Some(next) = moves.next().filter(|&next| next != Move::Else) {
        let object = value.object()?;
        let field = |next| match next {
            Move::Field(index) if index < object.values() => Some(object.get(index)),
            _ => None,
        };
        match next {
            Move::Force if object.header() as u8 & READY != 0 => {
                latest = latest.max(Cell(object).filled().unwrap_or_default());
                value = object.get(CONTENT);
            }
            Move::If if field(moves.next()?)? == Value::small(0) => {}
            Move::If => pass_over_arm(&mut moves),
            _ => value = field(next)?,
        }
    }
    Some((value, latest))
}

fn pass_over_arm(moves: &mut impl Iterator<Item = Move>) {
    let mut open = 1;
    while open > 0 {
        match moves.next() {
            Some(Move::If) => open += 1,
            Some(Move::Else) | None => open -= 1,
            Some(Move::Force | Move::Field(_)) => {}
        }
    }
}

/// `force 1`, or `force if 0 2 else 3`.
impl fmt::Display for Path {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = self.moves().map(|next| match next {
            Move::Force => "force".to_owned(),
            Move::Field(index) => index.to_string(),
            Move::If => "if".to_owned(),
            Move::Else => "else".to_owned(),
        });
        out.write_str(&words.collect::<Vec<_>>().join(" "))
    }
}
