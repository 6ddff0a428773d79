//! Which parts of a result to look at.

use std::collections::VecDeque;

use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::core::build::Builder;
use dlpaw_frontend::core::{Program, Stratum};
use dlpaw_frontend::quote::Scope;
use dlpaw_kernel::Name;
use dlpaw_kernel::index::{
    Binder, Category, Fault, Form, Index, ItemId, Normaliser, Stream, Value,
};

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
    pub(super) entry: ItemId,
    parts: Vec<Part>,
    /// How many samples of each function, and how many cells of each stream.
    pub(super) count: usize,
    /// Its variables are numbered below this.
    pub(super) variables: u32,
}

#[derive(Clone, Copy)]
pub struct PartId(usize);

pub struct Part {
    /// The variable that holds it.
    pub binder: Binder,
    /// In terms of the witnesses and arguments on the way to it.
    pub classifier: Index,
    pub stratum: Stratum,
    pub kind: PartKind,
}

pub enum PartKind {
    /// A natural or data, which is shown whole.
    Datum,
    /// Once there is a value at all, the statement alone says which.
    Plain(Answer),
    /// With the bound name, for an `exists`.
    Pair(Option<Name>, PartId, PartId),
    Sum(PartId, PartId),
    /// A function on naturals, with its argument at 0, 1, 2, ...
    Samples(Binder, PartId),
    Cell {
        /// How many functions and other streams it is inside.
        depth: usize,
        number: usize,
        unfolding: PartId,
    },
}

impl Plan {
    pub(super) const ROOT: PartId = PartId(0);

    pub fn new(program: &Program, entry: ItemId, count: usize) -> Result<Plan, TakeError> {
        let (normaliser, statement) = crate::statement::open(program, entry)?;
        let span = program.item(entry).span;
        let mut planner = Planner {
            normaliser,
            scope: Scope::default(),
            build: Builder { variables: 0, span },
            count,
            parts: Vec::new(),
            pending: VecDeque::new(),
            cells: Vec::new(),
            seen: 0,
        };
        let root = Place {
            around: Vec::new(),
            repeats: 1,
        };
        planner.schedule(statement, &root)?;
        while let Some((id, formula, place)) = planner.pending.pop_front() {
            planner.parts[id.0].kind = planner.kind(formula, place)?;
        }
        Ok(Plan {
            entry,
            parts: planner.parts,
            count,
            variables: planner.build.variables,
        })
    }

    /// Whether the samples would show any number or data.
    pub fn reaches_a_datum(&self) -> bool {
        (self.parts.iter()).any(|part| matches!(part.kind, PartKind::Datum))
    }
}

impl std::ops::Index<PartId> for Plan {
    type Output = Part;

    fn index(&self, id: PartId) -> &Part {
        &self.parts[id.0]
    }
}

/// What a part is inside of.
#[derive(Clone)]
struct Place {
    /// Outermost first.
    around: Vec<Enclosure>,
    /// How many times the part is looked at.
    repeats: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Enclosure {
    Function,
    /// A `nu`, with its entry in [`Planner::cells`].
    Stream(Value, usize),
}

/// Works breadth first, so that a branching stream shows the cells nearest its root.
struct Planner<'a> {
    normaliser: Normaliser<'a>,
    scope: Scope,
    build: Builder,
    count: usize,
    parts: Vec<Part>,
    pending: VecDeque<(PartId, Value, Place)>,
    /// How many cells of each stream are unfolded.
    cells: Vec<usize>,
    seen: usize,
}

impl Planner<'_> {
    fn schedule(&mut self, classifier: Value, place: &Place) -> Result<PartId, TakeError> {
        self.seen = self.seen.saturating_add(place.repeats);
        if self.seen > MAX_SEEN {
            return Err(TakeError::TooManySamples);
        }
        if self.parts.len() == MAX_PARTS {
            return Err(TakeError::TooManyCells);
        }
        let id = PartId(self.parts.len());
        let written = self.scope.quote(&self.normaliser, classifier);
        self.parts.push(Part {
            binder: self.build.binder("x"),
            classifier: written.map_err(|_| Fault::IllFormed("it mentions no witness"))?,
            stratum: match self.normaliser.category(classifier)? {
                Category::Formula => Stratum::Proof,
                _ => Stratum::Term,
            },
            kind: PartKind::Datum,
        });
        self.pending.push_back((id, classifier, place.clone()));
        Ok(id)
    }

    /// An unknown that formulas call by this binder's name.
    fn unknown(&mut self, binder: &Binder, domain: Value) -> Result<Value, Fault> {
        let unknown = self.normaliser.fresh(domain)?;
        self.scope.bind(binder.variable, unknown);
        Ok(unknown)
    }

    fn kind(&mut self, classifier: Value, place: Place) -> Result<PartKind, TakeError> {
        if let Some(stream) = self.normaliser.stream(classifier)? {
            return self.cell(stream, place);
        }
        if let Some(declared) = self.normaliser.declared(classifier)? {
            return Ok(match declared.is_data() {
                true => PartKind::Datum,
                false => PartKind::Plain(Answer::Derivation),
            });
        }
        Ok(match self.normaliser.view(classifier)? {
            Some(Form::Nat) => PartKind::Datum,
            Some(Form::Equal { .. }) => PartKind::Plain(Answer::Refl),
            Some(Form::And(first, second) | Form::Product(first, second)) => {
                let first = self.schedule(first, &place)?;
                PartKind::Pair(None, first, self.schedule(second, &place)?)
            }
            Some(Form::Or(left, right)) => {
                PartKind::Sum(self.schedule(left, &place)?, self.schedule(right, &place)?)
            }
            Some(Form::Exists(domain, body)) => {
                let name = self.normaliser.code(body).binders[0].name.clone();
                let witness = self.schedule(domain, &place)?;
                let unknown = self.unknown(&self.parts[witness.0].binder.clone(), domain)?;
                let rest = self.normaliser.instantiate(body, &[unknown])?;
                PartKind::Pair(Some(name), witness, self.schedule(rest, &place)?)
            }
            Some(Form::Arrow(domain, _) | Form::Forall(domain, _))
                if self.normaliser.view(domain)? != Some(Form::Nat) =>
            {
                PartKind::Plain(Answer::Function)
            }
            Some(Form::Arrow(_, result)) => {
                let argument = self.build.binder("n");
                self.samples(argument, result, place)?
            }
            Some(Form::Forall(domain, body)) => {
                let argument = self.build.binder("n");
                let unknown = self.unknown(&argument, domain)?;
                let result = self.normaliser.instantiate(body, &[unknown])?;
                self.samples(argument, result, place)?
            }
            _ => PartKind::Plain(Answer::Unit),
        })
    }

    fn samples(
        &mut self,
        argument: Binder,
        result: Value,
        mut place: Place,
    ) -> Result<PartKind, TakeError> {
        place.repeats = place.repeats.saturating_mul(self.count);
        place.around.push(Enclosure::Function);
        Ok(PartKind::Samples(argument, self.schedule(result, &place)?))
    }

    fn cell(&mut self, stream: Stream, mut place: Place) -> Result<PartKind, TakeError> {
        let mut around = place.around.iter().enumerate();
        let found = around.find_map(|(depth, enclosure)| match *enclosure {
            Enclosure::Stream(predicate, entry) if predicate == stream.predicate => {
                Some((depth, entry))
            }
            _ => None,
        });
        let (depth, entry) = found.unwrap_or_else(|| {
            self.cells.push(0);
            (place.around.len(), self.cells.len() - 1)
        });
        // A stream is not followed through a function, as its size would be `count^count`.
        let number = self.cells[entry];
        if number == self.count || place.around[depth..].contains(&Enclosure::Function) {
            return Ok(PartKind::Plain(Answer::Stream));
        }
        self.cells[entry] += 1;
        // A tail leaves the streams that it was found in, and its own are new ones.
        place.around.truncate(depth);
        (place.around).push(Enclosure::Stream(stream.predicate, entry));
        let unfolding = self.normaliser.unfolding(stream)?;
        Ok(PartKind::Cell {
            depth,
            number,
            unfolding: self.schedule(unfolding, &place)?,
        })
    }
}
