//! Reading an answer out of an engine's heap, at any depth and up to a bounded size.

use dashu_int::ops::BitTest;
use dlpaw_kernel::Name;
use dlpaw_kernel::operator::Side;

use super::{Answer, Construction, DataShape};
use crate::limits::Stopped;

/// The top of a value, whose parts are still in an engine's heap.
pub enum Layer<'a, T> {
    /// A value with no parts.
    Leaf(Answer),
    Pair(T, T),
    Inject(Side, T),
    /// The empty list of `std.list`.
    Nil,
    /// Its head and its tail.
    Cons(T, T),
    /// Any other constructor: its tag, its name and its fields.
    Construct(usize, &'a Name, Vec<T>),
}

impl<'a, T> Layer<'a, T> {
    /// A constructor with its fields, where `is_list` tells one of `std.list` from any other.
    pub fn constructor(is_list: bool, tag: usize, name: &'a Name, fields: Vec<T>) -> Self {
        if !is_list {
            return Layer::Construct(tag, name, fields);
        }
        match <[T; 2]>::try_from(fields) {
            Ok([head, tail]) => Layer::Cons(head, tail),
            Err(_) => Layer::Nil,
        }
    }
}

impl DataShape {
    /// The constructor `tag` of this type, with its fields.
    pub fn layer<T>(&self, tag: usize, fields: Vec<T>) -> Layer<'_, T> {
        Layer::constructor(self.is_list, tag, &self.variants[tag].name, fields)
    }
}

/// What an answer being read may still take. A heap shares its parts and text cannot, so a small
/// heap may hold an answer that is far too large to print.
pub struct Allowance {
    /// A list is one part, beside those of its items.
    parts: usize,
    /// Of naturals.
    words: usize,
}

impl Allowance {
    /// For the result of a run: a list of a million pairs, or twice the largest natural.
    pub const RESULT: Allowance = Allowance {
        parts: 1 << 22,
        words: 1 << 21,
    };
    /// For a value that a trace shows in passing.
    pub const GLIMPSE: Allowance = Allowance {
        parts: 1 << 12,
        words: 1 << 12,
    };
    /// For the index of a cell, which a trace shows at every force.
    pub const INDEX: Allowance = Allowance {
        parts: 32,
        ..Allowance::GLIMPSE
    };

    fn admit<T>(&mut self, layer: &Layer<T>) -> Option<()> {
        match layer {
            Layer::Cons(..) => return Some(()),
            Layer::Leaf(Answer::Natural(number)) => {
                self.words = self.words.checked_sub(number.bit_len() / 64)?;
            }
            _ => {}
        }
        self.parts = self.parts.checked_sub(1)?;
        Some(())
    }
}

enum Task<'a, T> {
    Read(T),
    /// Reads the rest of a list, of which this many items are read.
    ReadTail(T, usize),
    Pair,
    Inject(Side),
    /// With this many fields.
    Construct(usize, &'a Name, usize),
}

impl Answer {
    /// The answer that `root` stands for, where `open` gives the top of any value.
    pub fn unfold<'a, T, E: From<Stopped>>(
        root: T,
        mut allowance: Allowance,
        mut open: impl FnMut(T) -> Result<Layer<'a, T>, E>,
    ) -> Result<Answer, E> {
        let mut tasks = vec![Task::Read(root)];
        let mut answers = Vec::new();
        let last = |answers: &mut Vec<Answer>| answers.pop().expect("its parts are read first");
        while let Some(task) = tasks.pop() {
            let (value, items) = match task {
                Task::Read(value) => (value, 0),
                Task::ReadTail(tail, items) => (tail, items),
                Task::Pair => {
                    let (second, first) = (last(&mut answers), last(&mut answers));
                    answers.push(Answer::Pair(first.into(), second.into()));
                    continue;
                }
                Task::Inject(side) => {
                    let payload = last(&mut answers);
                    answers.push(Answer::Inject(side, payload.into()));
                    continue;
                }
                Task::Construct(tag, name, count) => {
                    let (name, fields) = (name.clone(), answers.split_off(answers.len() - count));
                    answers.push(Answer::Construct(Construction { tag, name, fields }.into()));
                    continue;
                }
            };
            let layer = open(value)?;
            allowance.admit(&layer).ok_or(Stopped::ResultTooLarge)?;
            match layer {
                Layer::Leaf(answer) => answers.push(answer),
                Layer::Pair(first, second) => {
                    tasks.extend([Task::Pair, Task::Read(second), Task::Read(first)]);
                }
                Layer::Inject(side, payload) => {
                    tasks.extend([Task::Inject(side), Task::Read(payload)]);
                }
                Layer::Nil => {
                    let items = answers.split_off(answers.len() - items);
                    answers.push(Answer::List(items.into()));
                }
                Layer::Cons(head, tail) => {
                    tasks.extend([Task::ReadTail(tail, items + 1), Task::Read(head)]);
                }
                Layer::Construct(tag, name, fields) => {
                    tasks.push(Task::Construct(tag, name, fields.len()));
                    tasks.extend(fields.into_iter().rev().map(Task::Read));
                }
            }
        }
        Ok(last(&mut answers))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::answer::Shape;

    /// A number stands for the list of those below it.
    fn countdown(length: u32, allowance: Allowance) -> Result<Answer, Stopped> {
        Answer::unfold(Err(length), allowance, |value| {
            Ok(match value {
                Ok(item) => Layer::Leaf(Answer::Natural(u32::into(item))),
                Err(0) => Layer::Nil,
                Err(length) => Layer::Cons(Ok(length - 1), Err(length - 1)),
            })
        })
    }

    /// A number stands for a tree of that height, with subtrees on the sides that `heights` says.
    fn tree(height: u32, heights: fn(u32) -> [u32; 2]) -> Result<Answer, Stopped> {
        let (leaf, node) = ("leaf".into(), "node".into());
        Answer::unfold(height, Allowance::RESULT, |height| {
            Ok(match height {
                0 => Layer::Construct(0, &leaf, Vec::new()),
                _ => Layer::Construct(1, &node, heights(height - 1).to_vec()),
            })
        })
    }

    #[test]
    fn a_list_prints_in_brackets_and_is_bounded_by_its_items() {
        let text = |length| countdown(length, Allowance::GLIMPSE).map(|list| list.to_string());
        assert_eq!(text(0).as_deref(), Ok("[]"));
        assert_eq!(text(3).as_deref(), Ok("[2, 1, 0]"));
        assert!(text(4095).is_ok());
        assert_eq!(text(4096), Err(Stopped::ResultTooLarge));
    }

    #[test]
    fn only_a_constructor_with_fields_is_bracketed() {
        let comb = tree(2, |below| [0, below]).unwrap();
        assert_eq!(comb.to_string(), "node leaf (node leaf leaf)");
        let list = Answer::List(vec![comb.clone(), Answer::Function].into());
        let pair = Answer::Pair(comb.clone().into(), list.into());
        let text = "(node leaf (node leaf leaf), [node leaf (node leaf leaf), <fun>])";
        assert_eq!(pair.to_string(), text);
        assert!(pair.is_provisional(&Shape::Unit) && !comb.is_provisional(&Shape::Unit));
    }

    #[test]
    fn a_deep_tree_is_read_printed_compared_and_dropped() {
        let [first, second] = [(); 2].map(|()| tree(100_000, |below| [below, 0]).unwrap());
        assert!(first == second);
        assert_eq!(first.to_string().matches("node").count(), 100_000);
    }

    #[test]
    fn a_derivation_is_provisional_as_its_shape_says() {
        for is_provisional in [false, true] {
            let shape = Shape::Derivation { is_provisional };
            let shape = Shape::Sum(Shape::Unit.into(), shape.into());
            let answer = Answer::Inject(Side::Right, Answer::Derivation.into());
            assert_eq!(answer.to_string(), "inr <derivation>");
            assert_eq!(answer.is_provisional(&shape), is_provisional);
        }
    }
}
