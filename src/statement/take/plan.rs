//! Which parts of a result to look at.

use std::collections::VecDeque;
use std::ops::Index;

use dlpaw_kernel::Name;
use dlpaw_kernel::answer::Answer;
use dlpaw_kernel::index::{Fault, Form, Normaliser, Stream, Value};
use rustc_hash::FxHashMap;

use crate::query::Query;

/// The most parts of a result that are looked at.
const MAX_SEEN: usize = 100_000;
/// The most parts of a plan. The samples of a function share theirs, but each cell has its own,
/// and each part becomes code.
const MAX_PARTS: usize = 6_000;

#[derive(Debug, thiserror::Error)]
pub enum TakeError {
    #[error("that is more than {MAX_SEEN} parts of the result")]
    TooManySamples,
    #[error("that is more than {MAX_PARTS} parts of streams")]
    TooManyCells,
    #[error(transparent)]
    Statement(#[from] Fault),
}

/// A tree of parts, whose root comes first.
pub struct Plan {
    parts: Vec<Part>,
    /// How many samples of each function, and how many cells of each stream.
    pub(super) count: usize,
}

#[derive(Clone, Copy)]
pub struct PartId(usize);

pub enum Part {
    Natural,
    /// Known from the statement alone.
    Plain(Answer),
    /// With the bound name, for an `exists`.
    Pair(Option<Name>, PartId, PartId),
    Sum(PartId, PartId),
    /// A function on naturals, at 0, 1, 2, ...
    Samples(PartId),
    /// The unfolding of a stream's cell, with the cell's number.
    Cell(usize, PartId),
}

impl Plan {
    pub(super) const ROOT: PartId = PartId(0);

    pub fn new(query: &Query, count: usize) -> Result<Plan, TakeError> {
        let (normaliser, statement) = crate::statement::open(query)?;
        let mut planner = Planner {
            normaliser,
            count,
            parts: Vec::new(),
            pending: VecDeque::new(),
            cells: Vec::new(),
            seen: 0,
        };
        let root = Place {
            streams: FxHashMap::default(),
            repeats: 1,
        };
        planner.schedule(statement, &root)?;
        while let Some((id, formula, place)) = planner.pending.pop_front() {
            planner.parts[id.0] = planner.part(formula, place)?;
        }
        let parts = planner.parts;
        Ok(Plan { parts, count })
    }

    /// Whether the samples would show any number.
    pub fn reaches_a_natural(&self) -> bool {
        self.parts.iter().any(|part| matches!(part, Part::Natural))
    }
}

impl Index<PartId> for Plan {
    type Output = Part;

    fn index(&self, id: PartId) -> &Part {
        &self.parts[id.0]
    }
}

/// What a part is inside of.
#[derive(Clone)]
struct Place {
    /// For each `nu`, its entry in [`Planner::cells`]. There is none if a function is between it
    /// and here: a stream that branches so is not followed, as its size would be `count^count`.
    streams: FxHashMap<Value, Option<usize>>,
    /// How many times the part is looked at.
    repeats: usize,
}

/// Works breadth first, so that a branching stream shows the cells nearest its root.
struct Planner<'a> {
    normaliser: Normaliser<'a>,
    count: usize,
    parts: Vec<Part>,
    pending: VecDeque<(PartId, Value, Place)>,
    /// How many cells of each stream are unfolded.
    cells: Vec<usize>,
    seen: usize,
}

impl Planner<'_> {
    fn schedule(&mut self, formula: Value, place: &Place) -> Result<PartId, TakeError> {
        self.seen = self.seen.saturating_add(place.repeats);
        if self.seen > MAX_SEEN {
            return Err(TakeError::TooManySamples);
        }
        if self.parts.len() == MAX_PARTS {
            return Err(TakeError::TooManyCells);
        }
        let id = PartId(self.parts.len());
        self.parts.push(Part::Natural);
        self.pending.push_back((id, formula, place.clone()));
        Ok(id)
    }

    fn part(&mut self, formula: Value, place: Place) -> Result<Part, TakeError> {
        if let Some(stream) = self.normaliser.stream(formula)? {
            return self.cell(stream, place);
        }
        Ok(match self.normaliser.view(formula)? {
            Some(Form::Nat) => Part::Natural,
            Some(Form::Equal { .. }) => Part::Plain(Answer::Refl),
            Some(Form::And(first, second)) => {
                let first = self.schedule(first, &place)?;
                Part::Pair(None, first, self.schedule(second, &place)?)
            }
            Some(Form::Or(left, right)) => {
                Part::Sum(self.schedule(left, &place)?, self.schedule(right, &place)?)
            }
            Some(Form::Exists(domain, body)) => {
                let name = self.normaliser.code(body).binders[0].name.clone();
                let unknown = self.normaliser.fresh(domain)?;
                let rest = self.normaliser.instantiate(body, &[unknown])?;
                let witness = self.schedule(domain, &place)?;
                Part::Pair(Some(name), witness, self.schedule(rest, &place)?)
            }
            Some(Form::Arrow(domain, result)) => self.samples(domain, result, place)?,
            Some(Form::Forall(domain, body)) => {
                let unknown = self.normaliser.fresh(domain)?;
                let result = self.normaliser.instantiate(body, &[unknown])?;
                self.samples(domain, result, place)?
            }
            _ => Part::Plain(Answer::Unit),
        })
    }

    fn samples(
        &mut self,
        domain: Value,
        result: Value,
        mut place: Place,
    ) -> Result<Part, TakeError> {
        if self.normaliser.view(domain)? != Some(Form::Nat) {
            return Ok(Part::Plain(Answer::Function));
        }
        place.repeats = place.repeats.saturating_mul(self.count);
        place.streams.values_mut().for_each(|entry| *entry = None);
        self.schedule(result, &place).map(Part::Samples)
    }

    fn cell(&mut self, stream: Stream, mut place: Place) -> Result<Part, TakeError> {
        let entry = *place.streams.entry(stream.predicate).or_insert_with(|| {
            self.cells.push(0);
            Some(self.cells.len() - 1)
        });
        let Some(entry) = entry.filter(|&entry| self.cells[entry] < self.count) else {
            return Ok(Part::Plain(Answer::Stream));
        };
        let number = self.cells[entry];
        self.cells[entry] += 1;
        let unfolding = self.normaliser.unfolding(stream)?;
        Ok(Part::Cell(number, self.schedule(unfolding, &place)?))
    }
}
