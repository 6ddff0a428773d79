//! Whole processes, timed from start to exit.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use wait4::Wait4;

use crate::suite::Case;

pub struct Finished {
    pub seconds: f64,
    processor_seconds: f64,
    pub peak_megabytes: f64,
    pub output: String,
}

impl Finished {
    /// Counts processor time in place of elapsed time. Where no peer takes turns with a process,
    /// nothing else cancels the load on the machine.
    pub fn on_processor(self) -> Finished {
        let seconds = self.processor_seconds;
        Finished { seconds, ..self }
    }

    pub fn json(&self) -> Result<Value> {
        Ok(serde_json::from_str(&self.output)?)
    }
}

pub fn finish(command: &mut Command) -> Result<Finished> {
    let start = Instant::now();
    let spawned = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
    let mut child = spawned.with_context(|| format!("cannot start {command:?}"))?;
    let output = std::io::read_to_string(child.stdout.take().context("no output")?)?;
    let usage = child.wait4()?;
    ensure!(
        usage.status.success(),
        "{command:?}: {}\n{output}",
        usage.status
    );
    Ok(Finished {
        seconds: start.elapsed().as_secs_f64(),
        processor_seconds: (usage.rusage.utime + usage.rusage.stime).as_secs_f64(),
        peak_megabytes: usage.rusage.maxrss as f64 / 1e6,
        output,
    })
}

pub fn binary() -> Command {
    let built = env!("CARGO_BIN_EXE_dlpaw");
    Command::new(std::env::var_os("DLPAW").unwrap_or(built.into()))
}

pub fn dlpaw(command: &str, file: &Path, words: &[&str]) -> Result<Finished> {
    finish(binary().args([command, "--json"]).arg(file).args(words))
}

/// Runs a case, and insists on its value.
pub fn run(file: &Path, Case { expression, value }: &Case) -> Result<Finished> {
    let finished = dlpaw("run", file, &[expression])?;
    let found = &finished.json()?["value"];
    ensure!(
        found == value,
        "{}: wanted {value}, got {found}",
        file.display()
    );
    Ok(finished)
}

/// The median seconds of two processes that take turns, and the median of their ratios.
pub struct Duel {
    pub ours: f64,
    pub theirs: f64,
    pub ratio: f64,
}

pub fn duel(
    rounds: usize,
    ours: impl Fn() -> Result<Finished>,
    theirs: impl Fn() -> Result<Finished>,
) -> Result<Duel> {
    let rounds = (0..rounds).map(|_| Ok((ours()?.seconds, theirs()?.seconds)));
    let rounds = rounds.collect::<Result<Vec<_>>>()?;
    let median = |measure: fn(&(f64, f64)) -> f64| median(rounds.iter().map(measure).collect());
    Ok(Duel {
        ours: median(|round| round.0),
        theirs: median(|round| round.1),
        ratio: median(|round| round.0 / round.1),
    })
}

pub fn median(mut all: Vec<f64>) -> f64 {
    all.sort_by(f64::total_cmp);
    all[all.len() / 2]
}
