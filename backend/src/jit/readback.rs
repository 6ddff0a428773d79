//! Reads the result of a run out of the heap, guided by the shape of its statement.

use dlpaw_frontend::answer::{Answer, Shape};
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

pub(super) fn read(result: Term<'_>, shape: &Shape) -> Result<Answer, Error> {
    let answer = try_read(result, shape);
    answer.ok_or_else(|| Error::internal("the result does not have the shape of its statement"))
}

fn try_read<'a>(result: Term<'a>, shape: &'a Shape) -> Option<Answer> {
    let mut tasks = vec![Task::Read(Some(result), shape)];
    let mut answers: Vec<Answer> = Vec::new();
    while let Some(task) = tasks.pop() {
        let answer = match task {
            Task::Read(term, Shape::Natural) => Answer::Natural(term?.natural()?),
            Task::Read(_, Shape::Function) => Answer::Function,
            Task::Read(_, Shape::Stream) => Answer::Stream,
            Task::Read(_, Shape::Unit) => Answer::Unit,
            Task::Read(_, Shape::Equation) => Answer::Refl,
            Task::Read(term, Shape::Pair { first, second, .. }) => {
                let [left, right] = match term.map(|term| (term, term.kind())) {
                    Some((pair, Some(Kind::Tuple))) => [pair.field(0)?, pair.field(1)?].map(Some),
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
                let side = match term?.kind()? {
                    Kind::Left => Side::Left,
                    Kind::Right => Side::Right,
                    _ => return None,
                };
                let payload = Task::Read(term?.field(0), side.pick(left, right));
                tasks.extend([Task::Inject(side), payload]);
                continue;
            }
            Task::Pair => {
                let (second, first) = (answers.pop()?, answers.pop()?);
                Answer::Pair(first.into(), second.into())
            }
            Task::Inject(side) => Answer::Inject(side, answers.pop()?.into()),
        };
        answers.push(answer);
    }
    answers.pop()
}
