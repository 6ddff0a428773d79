//! Which parts of a result to look at.

use std::collections::VecDeque;

use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::core::build::Builder;
use dlpaw_frontend::core::{Program, Stratum};
use dlpaw_frontend::quote::Scope;
use dlpaw_kernel::Name;
use dlpaw_kernel::index::{
    Binder, Category, Declared, Fault, Field, Form, Index, ItemId, Normaliser, Stream, Value,
};
use rustc_hash::FxHashSet;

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
    /// Data that holds something to sample, or that is inside such data.
    Data(Data),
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

pub struct Data {
    pub item: ItemId,
    pub schema: Box<[Index]>,
    pub is_list: bool,
    /// Each constructor, with a part for each field that is not recursive.
    pub variants: Vec<(Name, Vec<Option<PartId>>)>,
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
            is_in_data: false,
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
        (self.parts.iter()).any(|part| matches!(part.kind, PartKind::Datum | PartKind::Data(_)))
    }

    pub(super) fn looks_inside_data(&self) -> bool {
        (self.parts.iter()).any(|part| matches!(part.kind, PartKind::Data(_)))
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
    /// How many times the part is looked at, for each constructor of any data that it is in.
    repeats: usize,
    is_in_data: bool,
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
        let written = self.quote(classifier)?;
        self.parts.push(Part {
            binder: self.build.binder("x"),
            classifier: written,
            stratum: match self.normaliser.category(classifier)? {
                Category::Formula => Stratum::Proof,
                _ => Stratum::Term,
            },
            kind: PartKind::Datum,
        });
        self.pending.push_back((id, classifier, place.clone()));
        Ok(id)
    }

    fn quote(&mut self, value: Value) -> Result<Index, Fault> {
        let written = self.scope.quote(&self.normaliser, value);
        written.map_err(|_| Fault::IllFormed("it mentions no witness"))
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
                true if place.is_in_data || self.has_samples(classifier)? => {
                    self.data(&declared, place)?
                }
                true => PartKind::Datum,
                false => PartKind::Plain(Answer::Derivation),
            });
        }
        Ok(match self.normaliser.view(classifier)? {
            Some(Form::Nat) => PartKind::Datum,
            Some(Form::Equal(..)) => PartKind::Plain(Answer::Refl),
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
                if !self.is_natural(domain)? =>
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

    /// Whether a term of this type can hold a function on naturals, outside all other functions.
    fn has_samples(&mut self, classifier: Value) -> Result<bool, Fault> {
        let (mut pending, mut seen) = (vec![classifier], FxHashSet::default());
        while let Some(classifier) = pending.pop() {
            if !seen.insert(classifier) {
                continue;
            }
            if let Some(data) = self.normaliser.declared(classifier)? {
                pending.extend(self.fields(&data)?.into_iter().flatten().flatten());
            }
            match self.normaliser.view(classifier)? {
                Some(Form::Arrow(domain, _)) if self.is_natural(domain)? => return Ok(true),
                Some(Form::Product(first, second)) => pending.extend([first, second]),
                _ => {}
            }
        }
        Ok(false)
    }

    fn is_natural(&mut self, classifier: Value) -> Result<bool, Fault> {
        Ok(self.normaliser.view(classifier)? == Some(Form::Nat))
    }

    /// For each constructor, the type of each field that is not recursive.
    fn fields(&mut self, data: &Declared) -> Result<Vec<Vec<Option<Value>>>, Fault> {
        let mut variants = Vec::new();
        for (tag, constructor) in data.declaration.tagged() {
            let mut rest = self.normaliser.constructor_at(data, tag, data.head)?;
            let types = constructor.fields.iter().map(|field| {
                let unknown = self.normaliser.arbitrary(rest)?;
                rest = self.normaliser.range(rest, unknown.value)?;
                Ok((*field == Field::Plain).then_some(unknown.classifier))
            });
            variants.push(types.collect::<Result<_, Fault>>()?);
        }
        Ok(variants)
    }

    fn data(&mut self, data: &Declared, mut place: Place) -> Result<PartKind, TakeError> {
        place.is_in_data = true;
        let mut variants = Vec::new();
        for (constructor, types) in data.declaration.constructors.iter().zip(self.fields(data)?) {
            let part = |field: Option<_>| field.map(|it| self.schedule(it, &place)).transpose();
            let parts = types.into_iter().map(part).collect::<Result<_, _>>()?;
            variants.push((constructor.name.clone(), parts));
        }
        let schema = data.schema.iter().map(|&argument| self.quote(argument));
        Ok(PartKind::Data(Data {
            item: data.item,
            schema: schema.collect::<Result<_, _>>()?,
            is_list: data.declaration.is_list,
            variants,
        }))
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
