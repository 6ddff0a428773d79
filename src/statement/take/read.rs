//! From the wrapper's answer back to the result that it sampled.

use dlpaw_kernel::answer::Answer;
use dlpaw_kernel::deep::grow;

use super::plan::{Part, PartId, Plan};
use crate::query::Query;
use crate::{Error, Outcome, Witness};

impl Plan {
    /// Turns the outcome of the wrapper into one of `query`, with the samples in its text.
    pub fn unwrap(&self, query: &Query, wrapped: Outcome) -> Result<Outcome, Error> {
        let mut reader = Reader {
            plan: self,
            witnesses: Vec::new(),
        };
        let Some((answer, value)) = reader.read(Self::ROOT, &wrapped.answer, "") else {
            return Err(Error::Internal(
                "the samples are not those asked for".into(),
            ));
        };
        Ok(Outcome {
            answer,
            value,
            witnesses: reader.witnesses,
            statement: query.entry.statement.clone(),
            ..wrapped
        })
    }

    /// The samples of a function, out of their balanced tuples.
    fn samples<'a>(&self, mut seen: &'a Answer) -> Option<Vec<&'a Answer>> {
        let split = |pair: &'a Answer| match pair {
            Answer::Pair(first, second) => Some([&**first, &**second]),
            _ => None,
        };
        let mut samples = Vec::new();
        for height in self.heights() {
            let [tuple, rest] = split(seen)?;
            let mut level = vec![tuple];
            for _ in 0..height {
                level = level
                    .into_iter()
                    .map(split)
                    .collect::<Option<Vec<_>>>()?
                    .concat();
            }
            samples.append(&mut level);
            seen = rest;
        }
        Some(samples)
    }
}

struct Reader<'a> {
    plan: &'a Plan,
    witnesses: Vec<Witness>,
}

impl Reader<'_> {
    /// The answer that a part stands for, and its text with the samples in it. `indices` tell a
    /// witness in one sample from that in the next.
    fn read(&mut self, id: PartId, seen: &Answer, indices: &str) -> Option<(Answer, String)> {
        grow(|| match (&self.plan[id], seen) {
            (Part::Natural, Answer::Pair(number, _)) => {
                Some(((**number).clone(), number.to_string()))
            }
            (Part::Plain(answer), _) => Some((answer.clone(), answer.to_string())),
            (Part::Pair(name, first, second), Answer::Pair(left, right)) => {
                let (left, head) = self.read(*first, left, indices)?;
                self.witnesses.extend(name.iter().map(|name| Witness {
                    name: format!("{name}{indices}"),
                    value: head.clone(),
                }));
                let (right, tail) = self.read(*second, right, indices)?;
                let text = match tail.strip_prefix('(').filter(|rest| *rest != ")") {
                    Some(rest) => format!("({head}, {rest}"),
                    None => format!("({head}, {tail})"),
                };
                Some((Answer::Pair(left.into(), right.into()), text))
            }
            (Part::Sum(left, right), Answer::Inject(side, payload)) => {
                let (payload, text) = self.read(*side.pick(left, right), payload, indices)?;
                let text = match text.starts_with("in") {
                    true => format!("{} ({text})", side.pick("inl", "inr")),
                    false => format!("{} {text}", side.pick("inl", "inr")),
                };
                Some((Answer::Inject(*side, payload.into()), text))
            }
            (Part::Samples(sample), _) => {
                let mut text = String::from("[");
                for (argument, seen) in self.plan.samples(seen)?.into_iter().enumerate() {
                    text += &self
                        .read(*sample, seen, &format!("{indices}[{argument}]"))?
                        .1;
                    text += ", ";
                }
                Some((Answer::Function, text + "...]"))
            }
            (Part::Cell(number, unfolding), _) => {
                // A later cell takes the place of the one whose tail it is.
                let outer = indices.rsplit_once('[').filter(|_| *number > 0);
                let outer = outer.map_or(indices, |(outer, _)| outer);
                let (_, text) = self.read(*unfolding, seen, &format!("{outer}[{number}]"))?;
                Some((Answer::Stream, text))
            }
            _ => None,
        })
    }
}
