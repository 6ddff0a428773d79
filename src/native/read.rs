//! Reads the result of a run out of the heap, guided by the shape of its statement.

use dlpaw_frontend::answer::{Allowance, Answer, Field, Layer, Shape};
use dlpaw_kernel::operator::Side;
use dlpaw_runtime::Term;
use dlpaw_runtime::layout::Kind;

use crate::Error;

/// `None` is a part of a pair that was erased as a whole.
type Part<'a> = (Option<Term<'a>>, &'a Shape);

pub(super) fn read<'a>(result: Term<'a>, shape: &'a Shape) -> Result<Answer, Error> {
    // `None` is a term that does not fit its shape.
    let answer = Answer::unfold((Some(result), shape), Allowance::RESULT, |part| {
        layer(part).ok_or(None)
    });
    answer.map_err(|stopped| match stopped {
        Some(stopped) => Error::stopped(stopped),
        None => Error::Internal("the result does not have the shape of its statement".into()),
    })
}

/// `None` if the term does not fit its shape.
fn layer<'a>((term, shape): Part<'a>) -> Option<Layer<'a, Part<'a>>> {
    Some(match shape {
        Shape::Natural => Layer::Leaf(Answer::Natural(term?.natural()?)),
        Shape::Function => Layer::Leaf(Answer::Function),
        Shape::Stream => Layer::Leaf(Answer::Stream),
        Shape::Unit => Layer::Leaf(Answer::Unit),
        Shape::Equation => Layer::Leaf(Answer::Refl),
        Shape::Derivation { .. } => Layer::Leaf(Answer::Derivation),
        Shape::Pair { first, second, .. } => {
            let [left, right] = match term.map(|term| (term, term.kind())) {
                Some((pair, Some(Kind::Tuple))) => [pair.field(0)?, pair.field(1)?].map(Some),
                Some((_, Some(_))) => return None,
                Some((_, None)) | None => [None, None],
            };
            Layer::Pair((left, first), (right, second))
        }
        Shape::Sum(left, right) => {
            let (tag, mut fields) = term?.constructor()?;
            let side = *[Side::Left, Side::Right].get(tag)?;
            Layer::Inject(side, (fields.next(), side.pick(left, right)))
        }
        Shape::Data(data) => {
            let (tag, mut fields) = term?.constructor()?;
            let parts = data
                .variants
                .get(tag)?
                .fields
                .iter()
                .map(|field| match field {
                    Field::Recursive => (fields.next(), shape),
                    Field::Other(other) => (fields.next(), other),
                });
            data.layer(tag, parts.collect())
        }
    })
}
