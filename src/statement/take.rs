//! The first values of the functions and streams in a result.
//!
//! Using one may backtrack and change what was seen before, so they cannot be sampled after the
//! run. Instead the expression is wrapped in a proof that samples them all and gives the samples:
//!
//! ```text
//! see(Nat, x)            =  (x, ())
//! see(A /\ B, x)         =  let (a, b) := x in (see(A, a), see(B, b))        likewise `exists`
//! see(A \/ B, x)         =  case x { inl a => inl see(A, a) | inr b => inr see(B, b) }
//! see(forall n, A, x)    =  (let a := x 0 in see(A, a), let a := x 1 in see(A, a), ..., ())
//! see(nu X. A, x)        =  see(A[nu X. A], x), for the first N cells, breadth first
//! see(anything else, x)  =  ()
//! ```
//!
//! The wrapper is checked and re-checked as any proof is, so its samples agree with one another.

use std::collections::VecDeque;
use std::fmt::Write;

use dlpaw_frontend::Name;
use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::deep::grow;
use dlpaw_frontend::elaborate::{self, Namespace, Resolution};
use dlpaw_frontend::index::{Fault, Form, Normaliser, Stream, Value};
use dlpaw_frontend::parse;
use rustc_hash::FxHashMap;

use crate::query::Query;
use crate::{Error, Outcome, Witness};

/// The most parts that a result is sampled in.
pub const MAX_PARTS: usize = 20_000;

#[derive(Debug, thiserror::Error)]
pub enum TakeError {
    #[error("that is more than {MAX_PARTS} parts of the result to look at")]
    TooManyParts,
    #[error(transparent)]
    Statement(#[from] Fault),
}

/// Which parts of a result to look at, as a tree whose root comes first.
pub struct Plan(Vec<Part>);

#[derive(Clone, Copy)]
struct PartId(usize);

enum Part {
    Natural,
    /// Known from the statement alone.
    Plain(Answer),
    /// With the bound name, for an `exists`.
    Pair(Option<Name>, PartId, PartId),
    Sum(PartId, PartId),
    /// A function on naturals, at 0, 1, 2, ...
    Samples(Vec<PartId>),
    /// The unfolding of a stream's cell, with the cell's number.
    Cell(usize, PartId),
}

impl Plan {
    const ROOT: PartId = PartId(0);

    pub fn new(query: &Query, count: usize) -> Result<Plan, TakeError> {
        let (normaliser, statement) = super::open(query)?;
        let mut planner = Planner {
            normaliser,
            count,
            parts: Vec::new(),
            pending: VecDeque::new(),
            cells: Vec::new(),
        };
        planner.schedule(statement, &Streams::default())?;
        while let Some((id, formula, streams)) = planner.pending.pop_front() {
            planner.parts[id.0] = planner.part(formula, streams)?;
        }
        Ok(Plan(planner.parts))
    }

    /// The query that gives the samples of `query`.
    pub fn wrap(&self, query: &Query) -> Result<Query, Error> {
        let (mut proof, mut formula) = (String::new(), String::new());
        self.write(Self::ROOT, &mut proof, &mut formula);
        let text = format!("(let x := result in {proof} : {formula})");
        let mut namespace = Namespace::default();
        namespace.insert("result".into(), Resolution::Item(query.entry.item));

        let mut program = query.program.clone();
        let file = program.loader.sources.add("<take>", text.as_str());
        let entry = parse::expression(file, &text)
            .map_err(|fault| vec![*fault])
            .and_then(|wrapper| elaborate::entry(&mut program.loader.program, &namespace, &wrapper))
            .map_err(|faults| program.rejection(faults))?;
        program.recheck()?;
        Ok(Query { program, entry })
    }

    /// Writes `see(A, x)` and the formula that it proves, each as an atom.
    fn write(&self, id: PartId, proof: &mut String, formula: &mut String) {
        let mut step = |before: (&str, &str), part: Option<PartId>| {
            proof.push_str(before.0);
            formula.push_str(before.1);
            if let Some(part) = part {
                grow(|| self.write(part, proof, formula));
            }
        };
        match &self.0[id.0] {
            Part::Natural => step(("(x, ())", "(exists n : Nat, True)"), None),
            Part::Plain(_) => step(("()", "True"), None),
            Part::Cell(_, unfolding) => step(("", ""), Some(*unfolding)),
            Part::Pair(_, first, second) => {
                step(("(let (x, y) := x in (", "("), Some(*first));
                step((", let x := y in ", r" /\ "), Some(*second));
                step(("))", ")"), None);
            }
            Part::Sum(left, right) => {
                step(("case x { inl x => inl ", "("), Some(*left));
                step((" | inr x => inr ", r" \/ "), Some(*right));
                step((" }", ")"), None);
            }
            Part::Samples(samples) => {
                step(("(", "("), None);
                for (argument, sample) in samples.iter().enumerate() {
                    step((&format!("let x := x {argument} in "), ""), Some(*sample));
                    step((", ", r" /\ "), None);
                }
                step(("())", "True)"), None);
            }
        }
    }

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
}

/// For each `nu` that a part is inside of, its place in [`Planner::cells`].
type Streams = FxHashMap<Value, usize>;

struct Planner<'a> {
    normaliser: Normaliser<'a>,
    count: usize,
    parts: Vec<Part>,
    pending: VecDeque<(PartId, Value, Streams)>,
    /// How many cells of each stream are unfolded.
    cells: Vec<usize>,
}

impl Planner<'_> {
    fn schedule(&mut self, formula: Value, streams: &Streams) -> Result<PartId, TakeError> {
        if self.parts.len() == MAX_PARTS {
            return Err(TakeError::TooManyParts);
        }
        let id = PartId(self.parts.len());
        self.parts.push(Part::Natural);
        self.pending.push_back((id, formula, streams.clone()));
        Ok(id)
    }

    fn part(&mut self, formula: Value, streams: Streams) -> Result<Part, TakeError> {
        if let Some(stream) = self.normaliser.stream(formula)? {
            return self.cell(stream, streams);
        }
        Ok(match self.normaliser.view(formula)? {
            Some(Form::Nat) => Part::Natural,
            Some(Form::Equal { .. }) => Part::Plain(Answer::Refl),
            Some(Form::And(first, second)) => {
                let first = self.schedule(first, &streams)?;
                Part::Pair(None, first, self.schedule(second, &streams)?)
            }
            Some(Form::Or(left, right)) => Part::Sum(
                self.schedule(left, &streams)?,
                self.schedule(right, &streams)?,
            ),
            Some(Form::Exists(domain, body)) => {
                let name = self.normaliser.code(body).binders[0].name.clone();
                let unknown = self.normaliser.fresh(domain)?;
                let rest = self.normaliser.instantiate(body, &[unknown])?;
                let witness = self.schedule(domain, &streams)?;
                Part::Pair(Some(name), witness, self.schedule(rest, &streams)?)
            }
            Some(Form::Arrow(domain, result)) => self.samples(domain, result, &streams)?,
            Some(Form::Forall(domain, body)) => {
                let unknown = self.normaliser.fresh(domain)?;
                let result = self.normaliser.instantiate(body, &[unknown])?;
                self.samples(domain, result, &streams)?
            }
            _ => Part::Plain(Answer::Unit),
        })
    }

    fn samples(
        &mut self,
        domain: Value,
        result: Value,
        streams: &Streams,
    ) -> Result<Part, TakeError> {
        if self.normaliser.view(domain)? != Some(Form::Nat) {
            return Ok(Part::Plain(Answer::Function));
        }
        let samples = (0..self.count).map(|_| self.schedule(result, streams));
        samples.collect::<Result<_, _>>().map(Part::Samples)
    }

    fn cell(&mut self, stream: Stream, mut streams: Streams) -> Result<Part, TakeError> {
        let place = *streams.entry(stream.predicate).or_insert_with(|| {
            self.cells.push(0);
            self.cells.len() - 1
        });
        let number = self.cells[place];
        if number == self.count {
            return Ok(Part::Plain(Answer::Stream));
        }
        self.cells[place] += 1;
        let unfolding = self.normaliser.unfolding(stream)?;
        Ok(Part::Cell(number, self.schedule(unfolding, &streams)?))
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
        grow(|| match (&self.plan.0[id.0], seen) {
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
            (Part::Samples(samples), mut rest) => {
                let mut text = String::from("[");
                for (argument, sample) in samples.iter().enumerate() {
                    let Answer::Pair(seen, more) = rest else {
                        return None;
                    };
                    let (_, shown) = self.read(*sample, seen, &format!("{indices}[{argument}]"))?;
                    write!(text, "{shown}, ").ok()?;
                    rest = more;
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
