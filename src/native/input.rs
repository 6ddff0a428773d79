//! The arguments of a built program as the row of naturals that its code reads. The format is that of
//! `backend/src/erase/input.rs`.

use dashu_int::UBig;
use dlpaw_frontend::answer::{Answer, Field, Shape};

/// `None` unless the arguments have the shapes of the parameters.
pub fn encode(parameters: &[Shape], arguments: &[Answer]) -> Option<Vec<UBig>> {
    (parameters.len() == arguments.len()).then_some(())?;
    let mut input = vec![UBig::ZERO; arguments.len()];
    // A place in the input, with the value that it is to stand for. The tail of a list is a slice.
    let wholes = arguments.iter().map(Part::of).zip(parameters);
    let mut pending: Vec<_> = wholes.enumerate().collect();
    while let Some((place, (value, shape))) = pending.pop() {
        let (tag, parts) = match (value, shape) {
            (Part::Other(Answer::Natural(number)), Shape::Natural) => {
                input[place] = number.clone();
                continue;
            }
            (Part::Other(Answer::Pair(left, right)), Shape::Pair { first, second, .. }) => (
                None,
                vec![(Part::of(left), &**first), (Part::of(right), second)],
            ),
            (value, Shape::Data(data)) => {
                let (tag, values) = value.constructor()?;
                let fields = &data.variants.get(tag)?.fields;
                (fields.len() == values.len()).then_some(())?;
                let shapes = fields.iter().map(|field| match field {
                    Field::Recursive => shape,
                    Field::Other(shape) => shape,
                });
                (Some(tag), values.into_iter().zip(shapes).collect())
            }
            _ => return None,
        };
        input[place] = input.len().into();
        input.extend(tag.map(UBig::from));
        for part in parts {
            pending.push((input.len(), part));
            input.push(UBig::ZERO);
        }
    }
    Some(input)
}

#[derive(Clone, Copy)]
enum Part<'a> {
    List(&'a [Answer]),
    Other(&'a Answer),
}

impl<'a> Part<'a> {
    fn of(answer: &'a Answer) -> Part<'a> {
        match answer {
            Answer::List(items) => Part::List(items),
            other => Part::Other(other),
        }
    }

    fn constructor(self) -> Option<(usize, Vec<Part<'a>>)> {
        match self {
            Part::List([]) => Some((0, Vec::new())),
            Part::List([head, tail @ ..]) => Some((1, vec![Part::of(head), Part::List(tail)])),
            Part::Other(Answer::Construct(top)) => {
                Some((top.tag, top.fields.iter().map(Part::of).collect()))
            }
            Part::Other(_) => None,
        }
    }
}
