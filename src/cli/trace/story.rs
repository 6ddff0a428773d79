//! The story of a run: its throws, and the cells that it forces or enters again.

use std::collections::HashMap;
use std::fmt::Write;
use std::ops::ControlFlow;

use dlpaw_frontend::answer::{Answer, Shape};
use dlpaw_frontend::limits::Limits;
use dlpaw_frontend::shape::shape;
use dlpaw_frontend::source::Location;
use dlpaw_frontend::span::Span;
use dlpaw_frontend::standard::STANDARD_LIBRARY;
use dlpaw_interpreter::{Cell, Event, Executable};
use dlpaw_kernel::index::{Form, Index, Memory, Normaliser, Signature};
use serde_json::json;

use super::journal::{Journal, cut_short};
use crate::Error;
use crate::cli::failure::{Failure, Status};
use crate::query::Query;

pub struct Settings {
    pub limits: Limits,
    /// Leaves out the forces, and gives each other event its cause in the user's own files.
    pub only_throws: bool,
    pub most: Option<u64>,
    pub is_json: bool,
}

pub fn tell(query: &Query, settings: &Settings) -> Result<Status, Failure> {
    let &Settings {
        only_throws,
        most,
        is_json,
        ..
    } = settings;
    let mut journal = Journal::open(is_json, &json!({}), "events")?;
    let mut narrator = Narrator {
        query,
        locations: HashMap::new(),
        shapes: HashMap::new(),
    };
    let (mut count, mut told) = (0, Ok(()));
    let sources = &query.program.loader.sources;
    let is_cause = |span: Span| only_throws && !is_standard(sources.name(span.file));
    let executable = Executable::with_causes(query.program.core(), query.entry.item, is_cause);
    let outcome = executable.observe(&settings.limits, |event| {
        if only_throws && matches!(event, Event::Force(_)) {
            return ControlFlow::Continue(());
        }
        let sentence = narrator.sentence(&event);
        told = match (most == Some(count), is_json) {
            (true, _) => Err(cut_short(count, "event")),
            (false, true) => journal.entry(sentence.json()).map_err(Failure::from),
            (false, false) => journal.entry(sentence.text()).map_err(Failure::from),
        };
        count += 1;
        match told {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    });
    let end = told.and_then(|()| Ok(outcome.map_err(Error::stopped)?.answer));
    journal.close(query, end)
}

fn is_standard(file: &str) -> bool {
    let module = file.strip_prefix("std.");
    STANDARD_LIBRARY
        .iter()
        .any(|(name, _)| module == Some(name))
}

/// Works out each place and each formula once, since a run meets the same few again and again.
struct Narrator<'a> {
    query: &'a Query,
    locations: HashMap<Span, Location<'a>>,
    shapes: HashMap<Span, Shape>,
}

struct Sentence<'a> {
    verb: &'static str,
    location: Location<'a>,
    /// The place in the user's own files that led to it.
    cause: Option<Location<'a>>,
    /// A covariable or a cell.
    name: &'a str,
    index: Option<String>,
    value: Option<&'a Answer>,
    witnesses: Vec<(&'a str, &'a Answer)>,
}

impl<'a> Narrator<'a> {
    fn sentence<'s>(&'s mut self, event: &'s Event) -> Sentence<'s> {
        match event {
            Event::Force(cell) => self.about("force", cell, None, None),
            Event::Reenter { cell, value, cause } => {
                self.about("re-enter", cell, value.as_ref(), *cause)
            }
            Event::Throw {
                target,
                formula,
                span,
                value,
                cause,
            } => {
                let (location, signatures) = (self.locate(*span), self.query.program.signatures());
                // A throw of the user's own is its own cause.
                let cause = cause.map(|cause| match is_standard(location.file) {
                    true => self.locate(cause),
                    false => location,
                });
                let shape = self.shapes.entry(*span);
                let shape = shape.or_insert_with(|| shape_of(formula, signatures));
                let witnesses = value.iter().flat_map(|value| value.witnesses(shape));
                Sentence {
                    verb: "throw",
                    location,
                    cause,
                    name: target,
                    index: None,
                    value: value.as_ref(),
                    witnesses: witnesses.map(|(name, value)| (&**name, value)).collect(),
                }
            }
        }
    }

    fn about<'s>(
        &'s mut self,
        verb: &'static str,
        cell: &'s Cell,
        value: Option<&'s Answer>,
        cause: Option<Span>,
    ) -> Sentence<'s> {
        // The cell of a proof that is delayed by need has no name, and its index says nothing.
        let is_named = &**cell.name != "_";
        Sentence {
            verb,
            location: self.locate(cell.span),
            cause: cause.map(|cause| self.locate(cause)),
            name: if is_named { cell.name } else { "cell" },
            index: cell
                .index
                .as_ref()
                .filter(|_| is_named)
                .map(ToString::to_string),
            value,
            witnesses: Vec::new(),
        }
    }

    fn locate(&mut self, span: Span) -> Location<'a> {
        let sources = &self.query.program.loader.sources;
        let location = self.locations.entry(span);
        *location.or_insert_with(|| sources.locate(span))
    }
}

impl Sentence<'_> {
    fn text(&self) -> String {
        let place = self.cause.unwrap_or(self.location);
        let mut text = format!("{place}: {} {}", self.verb, self.name);
        if let Some(index) = &self.index {
            let _ = write!(text, " at {index}");
        }
        for (position, (name, value)) in self.witnesses.iter().enumerate() {
            let opening = if position == 0 { " with" } else { "," };
            let _ = write!(text, "{opening} {name} = {value}");
        }
        if let (Some(value), []) = (self.value, &*self.witnesses) {
            let _ = write!(text, " with {value}");
        }
        if place != self.location {
            let _ = write!(text, " (in {})", self.location);
        }
        text
    }

    fn json(&self) -> serde_json::Value {
        let Location { file, line, column } = self.location;
        let mut object = json!({
            "event": self.verb,
            "name": self.name,
            "file": file,
            "line": line,
            "column": column,
        });
        if let Some(Location { file, line, column }) = self.cause {
            object["cause"] = json!({ "file": file, "line": line, "column": column });
        }
        if let Some(index) = &self.index {
            object["index"] = json!(index);
        }
        if let Some(value) = self.value {
            let witness = |(name, value): &(&str, &Answer)| json!({ "name": name, "value": value.to_string() });
            object["value"] = json!(value.to_string());
            object["witnesses"] = self.witnesses.iter().map(witness).collect();
        }
        object
    }
}

/// The outline of an open formula. One that cannot be read names no witness.
fn shape_of(formula: &Index, signatures: &[Signature]) -> Shape {
    let mut normaliser = Normaliser::new(signatures, Memory::default());
    let mut outline = || {
        // No connective depends on a variable, so what each one stands for does not matter.
        let kind = normaliser.build(Form::Prop);
        let unknown = normaliser.fresh(kind)?;
        let formula = normaliser.evaluate(formula, &|_| Some(unknown))?;
        shape(&mut normaliser, formula)
    };
    outline().unwrap_or(Shape::Unit)
}
