//! From the wrapper's answer back to the result that it sampled.

use std::fmt::Write;

use dlpaw_frontend::answer::{Answer, Construction};
use dlpaw_kernel::deep::{Shared, grow};

use super::plan::{Data, PartId, PartKind, Plan};
use crate::Witness;

/// A result with its samples in it.
pub struct Sampled {
    /// A cell that was forced stands as what it holds.
    pub answer: Answer,
    /// Each is named with the numbers of the samples and cells that it is in, as `y[3]`.
    pub witnesses: Vec<Witness>,
}

impl Plan {
    /// `None` if this is no answer of the item that [`Plan::wrap`] adds.
    pub fn read(&self, wrapped: &Answer) -> Option<Sampled> {
        let mut reader = Reader {
            plan: self,
            witnesses: Vec::new(),
        };
        Some(Sampled {
            answer: reader.read(Self::ROOT, wrapped, &[])?,
            witnesses: reader.witnesses,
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

    /// A part that is data or inside it, from its `Seen`.
    fn term(&self, id: PartId, seen: &Answer) -> Option<Answer> {
        grow(|| match &self[id].kind {
            PartKind::Datum => fields(seen)?.first().cloned(),
            PartKind::Plain(answer) => Some(answer.clone()),
            &PartKind::Pair(_, first, second) => {
                let [left, right] = row(seen).try_into().ok()?;
                let (left, right) = (self.term(first, left)?, self.term(second, right)?);
                Some(Answer::Pair(left.into(), right.into()))
            }
            &PartKind::Samples(_, sample) => {
                let samples = row(seen).into_iter().map(|seen| self.term(sample, seen));
                Some(Answer::Samples(samples.collect::<Option<Vec<_>>>()?.into()))
            }
            PartKind::Data(data) if data.is_list => self.list(data, seen),
            PartKind::Data(data) => {
                let row = row(seen);
                let [Answer::Natural(tag)] = fields(row.first()?)? else {
                    return None;
                };
                let tag = usize::try_from(tag).ok()?;
                let (name, parts) = data.variants.get(tag)?;
                let fields = parts.iter().zip(&row[1..]);
                let fields = fields.map(|(part, seen)| self.term(part.unwrap_or(id), seen));
                let (name, fields) = (name.clone(), fields.collect::<Option<_>>()?);
                Some(Answer::Construct(Construction { tag, name, fields }.into()))
            }
            PartKind::Sum(..) | PartKind::Cell { .. } => None,
        })
    }

    fn list(&self, list: &Data, mut seen: &Answer) -> Option<Answer> {
        let (_, cons) = list.variants.last()?;
        let (part, mut entries) = ((*cons.first()?)?, Vec::new());
        while let [_, first, rest] = row(seen)[..] {
            entries.push(self.term(part, first)?);
            seen = rest;
        }
        Some(Answer::List(entries.into()))
    }
}

fn fields(seen: &Answer) -> Option<&[Answer]> {
    match seen {
        Answer::Construct(construction) => Some(&construction.fields),
        _ => None,
    }
}

/// The entries of `⟨a, b, …⟩`.
fn row(mut seen: &Answer) -> Vec<&Answer> {
    let mut entries = Vec::new();
    while let Some([earlier, last]) = fields(seen) {
        entries.push(last);
        seen = earlier;
    }
    entries.reverse();
    entries
}

struct Reader<'a> {
    plan: &'a Plan,
    witnesses: Vec<Witness>,
}

impl Reader<'_> {
    /// `numbers` say which sample or cell the part is in, of each function and stream around it.
    fn read(&mut self, id: PartId, seen: &Answer, numbers: &[usize]) -> Option<Answer> {
        grow(|| match (&self.plan[id].kind, seen) {
            (PartKind::Datum, Answer::Pair(datum, _)) => Some(Answer::clone(datum)),
            (PartKind::Data(_), Answer::Pair(seen, _)) => self.plan.term(id, seen),
            (PartKind::Plain(answer), _) => Some(answer.clone()),
            (PartKind::Pair(name, first, second), Answer::Pair(left, right)) => {
                let left = self.read(*first, left, numbers)?;
                if let Some(name) = name {
                    let (mut name, value) = (name.to_string(), left.to_string());
                    (numbers.iter()).try_for_each(|it| write!(name, "[{it}]").ok())?;
                    self.witnesses.push(Witness { name, value });
                }
                let right = self.read(*second, right, numbers)?;
                Some(Answer::Pair(left.into(), right.into()))
            }
            (PartKind::Sum(left, right), Answer::Inject(side, payload)) => {
                let payload = self.read(*side.pick(left, right), payload, numbers)?;
                Some(Answer::Inject(*side, payload.into()))
            }
            (PartKind::Samples(_, sample), _) => {
                let samples = self.plan.samples(seen)?.into_iter().enumerate();
                let samples = samples.map(|(argument, seen)| {
                    self.read(*sample, seen, &[numbers, &[argument]].concat())
                });
                Some(Answer::Samples(Shared::new(
                    samples.collect::<Option<_>>()?,
                )))
            }
            (
                &PartKind::Cell {
                    depth,
                    number,
                    unfolding,
                },
                _,
            ) => self.read(unfolding, seen, &[&numbers[..depth], &[number]].concat()),
            _ => None,
        })
    }
}
