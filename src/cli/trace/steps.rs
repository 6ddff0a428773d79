//! Each step of a literal machine.

use std::time::{Duration, Instant};

use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::limits::Stopped;
use dlpaw_frontend::strategy::Strategy;
use dlpaw_interpreter::literal::{Detail, Granularity, Machine, Step};
use serde_json::{Value, json};

use super::journal::{Journal, cut_short};
use crate::Error;
use crate::cli::failure::{Failure, Status};
use crate::query::Query;

pub struct Settings {
    pub strategy: Strategy,
    pub granularity: Granularity,
    pub detail: Detail,
    pub most: u64,
    pub timeout: Option<Duration>,
    pub is_json: bool,
}

pub fn show(query: &Query, settings: &Settings) -> Result<Status, Failure> {
    let Query { program, entry } = query;
    let (granularity, strategy) = (settings.granularity, settings.strategy);
    let machine = Machine::with_strategy(program.core(), entry.item, granularity, strategy)
        .map_err(|fault| program.rejection(vec![*fault]))?;
    let start = json!({ "start": object(0, "start", &machine, settings.detail) });
    let mut journal = Journal::open(settings.is_json, &start, "steps")?;
    let end = follow(machine, settings, &mut journal);
    journal.close(query, end)
}

fn follow(
    mut machine: Machine,
    settings: &Settings,
    journal: &mut Journal,
) -> Result<Answer, Failure> {
    let started = Instant::now();
    if !journal.is_json {
        journal.entry(line(0, "start", &machine, settings.detail))?;
    }
    let mut count = 0;
    loop {
        let rule = match machine.step().map_err(Error::stopped)? {
            Step::Finished(answer) => return Ok(answer),
            Step::Reduced(_) if count == settings.most => return Err(cut_short(count, "step")),
            Step::Reduced(rule) => rule.to_string(),
        };
        count += 1;
        match journal.is_json {
            true => journal.entry(object(count, &rule, &machine, settings.detail))?,
            false => journal.entry(line(count, &rule, &machine, settings.detail))?,
        }
        if settings
            .timeout
            .is_some_and(|most| started.elapsed() >= most)
        {
            return Err(Error::stopped(Stopped::Timeout).into());
        }
    }
}

/// The rule, and the closure that it led to.
fn line(count: u64, rule: &str, machine: &Machine, detail: Detail) -> String {
    let level = machine.level().map(|level| format!("{level:2}  "));
    let (command, store) = (machine.command(detail), machine.store(detail));
    let gap = if store.is_empty() { "" } else { " " };
    let level = level.unwrap_or_default();
    format!("{count:>5}  {rule:8}  {level}{command}{gap}{store}")
}

fn object(count: u64, rule: &str, machine: &Machine, detail: Detail) -> Value {
    let mut object = json!({
        "step": count,
        "rule": rule,
        "command": machine.command(detail),
        "store": machine.store(detail),
    });
    if let Some(level) = machine.level() {
        object["level"] = json!(level.to_string());
    }
    object
}
