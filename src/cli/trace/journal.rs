//! A long list on standard output and then a result, written as the run goes on.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use dlpaw_frontend::answer::Answer;
use serde_json::{Value, json};

use crate::Outcome;
use crate::cli::failure::{Failure, Status};
use crate::cli::output::plural;
use crate::cli::run::{result_json, result_text};
use crate::query::Query;

pub struct Journal {
    out: BufWriter<StdoutLock<'static>>,
    pub is_json: bool,
    is_empty: bool,
}

impl Journal {
    /// As JSON, the object has the keys of `before`, and then the list under `key`.
    pub fn open(is_json: bool, before: &Value, key: &str) -> io::Result<Journal> {
        // A person sees each line at once, since the next may be a long time coming.
        let capacity = match io::stdout().is_terminal() {
            true => 0,
            false => 64 << 10,
        };
        let mut out = BufWriter::with_capacity(capacity, io::stdout().lock());
        if is_json {
            write!(out, "{{")?;
            for (key, value) in before.as_object().into_iter().flatten() {
                write!(out, "{}:{value},", json!(key))?;
            }
            write!(out, "{}:[", json!(key))?;
        }
        Ok(Journal {
            out,
            is_json,
            is_empty: true,
        })
    }

    /// A line of text, or an element of the list.
    pub fn entry(&mut self, entry: impl Display) -> io::Result<()> {
        match (self.is_json, std::mem::take(&mut self.is_empty)) {
            (false, _) => writeln!(self.out, "{entry}"),
            (true, true) => write!(self.out, "\n{entry}"),
            (true, false) => write!(self.out, ",\n{entry}"),
        }
    }

    /// A failure goes into the object that is open, so that the output is still one object.
    pub fn close(mut self, query: &Query, end: Result<Answer, Failure>) -> Result<Status, Failure> {
        let outcome = |answer| Outcome::new(answer, &query.entry.shape, &query.entry.statement);
        let (rest, status) = match end.map(outcome) {
            Ok(outcome) if self.is_json => (result_json(&outcome), Status::Done),
            Ok(outcome) => {
                writeln!(self.out, "{}", result_text(&outcome))?;
                self.out.flush()?;
                return Ok(Status::Done);
            }
            Err(failure) if self.is_json && !matches!(failure, Failure::Output(_)) => {
                (json!({ "errors": failure.json() }), failure.status())
            }
            Err(failure) => {
                self.out.flush()?;
                return Err(failure);
            }
        };
        write!(self.out, "\n]")?;
        for (key, value) in rest.as_object().into_iter().flatten() {
            write!(self.out, ",{}:{value}", json!(key))?;
        }
        writeln!(self.out, "}}")?;
        self.out.flush()?;
        Ok(status)
    }
}

pub fn cut_short(count: u64, noun: &str) -> Failure {
    let count = plural(usize::try_from(count).unwrap_or(usize::MAX), noun);
    Failure::Limit(format!(
        "the trace reached its limit of {count}; `--steps` sets it"
    ))
}
