//! What a run ends in, in a form that no engine owns.

use std::fmt;

use dashu_int::UBig;
use dashu_int::ops::BitTest;

use crate::Name;
use crate::deep::{Shared, grow};
use crate::limits::Stopped;
use crate::operator::Side;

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
    Pair {
        /// The bound name, if the pair proves an `exists`.
        witness: Option<Name>,
        first: Shared<Shape>,
        second: Shared<Shape>,
    },
    Sum(Shared<Shape>, Shared<Shape>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Natural(UBig),
    Function,
    Stream,
    Unit,
    Refl,
    Pair(Shared<Answer>, Shared<Answer>),
    Inject(Side, Shared<Answer>),
}

/// The words that an answer being read may still take. A heap shares its parts and text cannot, so
/// a small heap may hold an answer that is far too large to print.
pub struct Allowance(usize);

impl Allowance {
    /// For the result of a run: twice the largest natural.
    pub const RESULT: Allowance = Allowance(1 << 21);
    /// For a value that a trace shows in passing.
    pub const GLIMPSE: Allowance = Allowance(1 << 12);

    /// Pays for one part, once its own parts are paid for.
    pub fn admit(&mut self, part: Answer) -> Result<Answer, Stopped> {
        let words = match &part {
            Answer::Natural(number) => number.bit_len().div_ceil(64).max(1),
            _ => 1,
        };
        self.0 = self.0.checked_sub(words).ok_or(Stopped::ResultTooLarge)?;
        Ok(part)
    }
}

impl Answer {
    /// Whether it holds a function or a stream, which could still take the answer back.
    pub fn is_provisional(&self) -> bool {
        grow(|| match self {
            Answer::Function | Answer::Stream => true,
            Answer::Natural(_) | Answer::Unit | Answer::Refl => false,
            Answer::Pair(first, second) => first.is_provisional() || second.is_provisional(),
            Answer::Inject(_, payload) => payload.is_provisional(),
        })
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

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        grow(|| match self {
            Answer::Natural(number) => write!(out, "{number}"),
            Answer::Function => out.write_str("<fun>"),
            Answer::Stream => out.write_str("<stream>"),
            Answer::Unit => out.write_str("()"),
            Answer::Refl => out.write_str("refl"),
            Answer::Pair(first, second) => {
                write!(out, "({}", **first)?;
                let mut rest = &**second;
                while let Answer::Pair(next, more) = rest {
                    write!(out, ", {}", **next)?;
                    rest = more;
                }
                write!(out, ", {rest})")
            }
            Answer::Inject(side, payload) => {
                let keyword = side.pick("inl", "inr");
                match &**payload {
                    nested @ Answer::Inject(..) => write!(out, "{keyword} ({nested})"),
                    atom => write!(out, "{keyword} {atom}"),
                }
            }
        })
    }
}
