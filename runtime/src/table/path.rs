//! The way from one cell of a stream to the next.

use std::fmt;

use crate::layout::{CONTENT, READY};
use crate::store::{Cell, Time};
use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Force,
    Field(usize),
}

/// Some moves, packed into a small natural with the first in the lowest bits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Path(u64);

impl Path {
    const BITS: usize = 6;
    const MOST_MOVES: usize = 10;

    /// Nothing, if there are over ten moves, or a field is numbered over 61.
    pub fn new(moves: &[Move]) -> Option<Path> {
        let word = moves.iter().rev().try_fold(0_u64, |word, next| {
            let code = match *next {
                Move::Force => 1,
                Move::Field(index) => index as u64 + 2,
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

    pub fn moves(self) -> impl Iterator<Item = Move> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let code = (rest % (1 << Path::BITS)) as usize;
            rest >>= Path::BITS;
            (code > 0).then(|| code.checked_sub(2).map_or(Move::Force, Move::Field))
        })
    }

    /// The field that holds the next cell, if that is directly in the content.
    pub(super) fn tail(self) -> Option<usize> {
        let mut moves = self.moves();
        match [(); 3].map(|()| moves.next()) {
            [Some(Move::Force), Some(Move::Field(index)), None] => Some(index),
            _ => None,
        }
    }

    /// Where it leads if every cell on the way is filled, and when the last classical one was.
    #[inline]
    pub(super) fn follow(self, start: Value) -> Option<(Value, Time)> {
        (self.moves()).try_fold((start, Time::default()), |(value, latest), next| {
            let object = value.object()?;
            match next {
                Move::Force if object.header() as u8 & READY == 0 => None,
                Move::Force => {
                    let filled = Cell(object).filled().unwrap_or_default();
                    Some((object.get(CONTENT), latest.max(filled)))
                }
                Move::Field(index) => {
                    (index < object.values()).then(|| (object.get(index), latest))
                }
            }
        })
    }
}

impl fmt::Debug for Path {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self.moves()).finish()
    }
}
