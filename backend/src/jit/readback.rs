//! Reads the result of a run out of the heap, guided by the shape of its statement.

use dlpaw_kernel::answer::{Allowance, Answer, Shape};
use dlpaw_runtime::Term;
use dlpaw_runtime::layout::Kind;

use super::Error;
use crate::ir::Side;

enum Task<'a> {
    /// `None` is a part of a pair that was erased as a whole.
    Read(Option<Term<'a>>, &'a Shape),
    Pair,
    Inject(Side),
}

pub(super) fn read<'a>(result: Term<'a>, shape: &'a Shape) -> Result<Answer, Error> {
    let misshapen = || Error::internal("the result does not have the shape of its statement");
    let mut reader = Reader {
        tasks: vec![Task::Read(Some(result), shape)],
        answers: Vec::new(),
    };
    let mut allowance = Allowance::RESULT;
    while !reader.tasks.is_empty() {
        let part = reader.next_part().ok_or_else(misshapen)?;
        reader.answers.push(allowance.admit(part)?);
    }
    reader.answers.pop().ok_or_else(misshapen)
}

struct Reader<'a> {
    tasks: Vec<Task<'a>>,
    answers: Vec<Answer>,
}

impl Reader<'_> {
    /// The parts come in post-order. `None` if one does not fit its shape.
    fn next_part(&mut self) -> Option<Answer> {
        let Reader { tasks, answers } = self;
        loop {
            return Some(match tasks.pop()? {
                Task::Read(term, Shape::Natural) => Answer::Natural(term?.natural()?),
                Task::Read(_, Shape::Function) => Answer::Function,
                Task::Read(_, Shape::Stream) => Answer::Stream,
                Task::Read(_, Shape::Unit) => Answer::Unit,
                Task::Read(_, Shape::Equation) => Answer::Refl,
                Task::Read(term, Shape::Pair { first, second, .. }) => {
                    let [left, right] = match term.map(|term| (term, term.kind())) {
                        Some((pair, Some(Kind::Tuple))) => {
                            [pair.field(0)?, pair.field(1)?].map(Some)
                        }
                        Some((_, Some(_))) => return None,
                        Some((_, None)) | None => [None, None],
                    };
                    tasks.extend([
                        Task::Pair,
                        Task::Read(right, second),
                        Task::Read(left, first),
                    ]);
                    continue;
                }
                Task::Read(term, Shape::Sum(left, right)) => {
                    let (number, mut fields) = term?.constructor()?;
                    let side = *[Side::Left, Side::Right].get(number)?;
                    let payload = Task::Read(fields.next(), side.pick(left, right));
                    tasks.extend([Task::Inject(side), payload]);
                    continue;
                }
                Task::Pair => {
                    let (second, first) = (answers.pop()?, answers.pop()?);
                    Answer::Pair(first.into(), second.into())
                }
                Task::Inject(side) => Answer::Inject(side, answers.pop()?.into()),
            });
        }
    }
}
