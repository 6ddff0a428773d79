//! What each item costs in a run.

use std::cmp::Reverse;

use dlpaw_frontend::limits::Limits;
use dlpaw_frontend::source::Location;
use dlpaw_interpreter::{Counts, Executable, Tally};
use serde_json::{Value, json};

use super::journal::Journal;
use crate::Error;
use crate::cli::failure::{Failure, Status};
use crate::cli::output;
use crate::query::Query;

type Count = fn(&Counts) -> u64;

/// Each column's heading, and its key in JSON.
const COLUMNS: [(&str, &str, Count); 5] = [
    ("uses", "uses", |counts| counts.uses),
    ("steps", "steps", |counts| counts.steps),
    ("throws", "throws", |counts| counts.throws),
    ("forced", "cells_forced", |counts| counts.cells_forced),
    ("re-entered", "cell_reentries", |counts| counts.reentries),
];

struct Row<'a> {
    name: &'a str,
    location: Location<'a>,
    counts: Counts,
}

/// A run that is stopped still gets its table: it is the slow one that somebody wants to know about.
pub fn show(query: &Query, limits: &Limits, is_json: bool) -> Result<Status, Failure> {
    let (core, sources) = (query.program.core(), &query.program.loader.sources);
    let mut tally = Tally::default();
    let outcome = Executable::new(core, query.entry.item).count(limits, &mut tally);
    let mut tally = Vec::from_iter(tally);
    tally.sort_by_key(|&(item, counts)| (Reverse(counts.steps), item.position()));
    let rows = tally.into_iter().map(|(item, counts)| Row {
        name: match item == query.entry.item {
            true => "<expression>",
            false => &core.signature(item).name,
        },
        location: sources.locate(core.item(item).span),
        counts,
    });
    let rows: Vec<_> = rows.collect();

    let mut journal = Journal::open(is_json, &json!({}), "items")?;
    match is_json {
        true => rows.iter().try_for_each(|row| journal.entry(row.json()))?,
        false => journal.entry(table(&rows))?,
    }
    let end = outcome.map(|outcome| outcome.answer);
    journal.close(query, end.map_err(|stop| Error::stopped(stop).into()))
}

fn table(rows: &[Row]) -> String {
    let line = |name: &str, place: &str, figures: [String; 5]| {
        [name.to_owned(), place.to_owned()]
            .into_iter()
            .chain(figures)
            .collect()
    };
    let mut lines = vec![line(
        "item",
        "at",
        COLUMNS.map(|column| column.0.to_owned()),
    )];
    for row in rows {
        let place = format!("{}:{}", row.location.file, row.location.line);
        let figures = COLUMNS.map(|(.., count)| count(&row.counts).to_string());
        lines.push(line(row.name, &place, figures));
    }
    let total = |count: Count| rows.iter().map(|row| count(&row.counts)).sum::<u64>();
    let totals = COLUMNS.map(|(.., count)| total(count).to_string());
    lines.push(line("total", "", totals));
    output::table(&lines, 2)
}

impl Row<'_> {
    fn json(&self) -> Value {
        let Location { file, line, column } = self.location;
        let mut object = json!({ "name": self.name, "file": file, "line": line, "column": column });
        for (_, key, count) in COLUMNS {
            object[key] = json!(count(&self.counts));
        }
        object
    }
}
