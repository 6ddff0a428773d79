//! Repeated runs, and the statistics of their times.

use std::time::Duration;

use clap::{Args, value_parser};
use indicatif::ProgressBar;

use crate::phases::timed;
use crate::query::Query;
use crate::{Engine, Error, Options, Stop};

/// Compile time is the median of this many compilations.
const COMPILATIONS: usize = 3;

#[derive(Args, Clone, Copy)]
pub struct Repeats {
    /// How many runs are timed
    #[arg(
        long,
        value_name = "N",
        default_value_t = 10,
        allow_hyphen_values = true
    )]
    #[arg(value_parser = value_parser!(u64).range(1..=1_000_000))]
    runs: u64,
    /// How many runs come before those, untimed
    #[arg(
        long,
        value_name = "N",
        default_value_t = 1,
        allow_hyphen_values = true
    )]
    #[arg(value_parser = value_parser!(u64).range(0..=1_000_000))]
    warm_up: u64,
}

impl Repeats {
    pub fn total(self) -> u64 {
        self.warm_up + self.runs
    }
}

/// One engine at one size.
pub struct Row {
    pub engine: Engine,
    pub size: Option<u128>,
    pub timing: Result<Timing, Stop>,
}

pub struct Timing {
    pub value: String,
    pub compile: Duration,
    pub runs: Times,
}

/// At least one time, shortest first.
pub struct Times(Vec<Duration>);

/// Times a query. Every run must give `value`, which the first sets if it is not yet known.
pub fn measure(
    query: &Query,
    options: &Options,
    repeats: Repeats,
    value: &mut Option<String>,
    progress: &ProgressBar,
) -> Result<Timing, Error> {
    let compilations = (0..COMPILATIONS).map(|_| timed(|| query.compile(options)));
    let (mut executables, compile_times): (Vec<_>, Vec<_>) = compilations.unzip();
    let executable = executables.swap_remove(0)?;
    let mut times = Vec::new();
    for _ in 0..repeats.total() {
        let outcome = executable.run()?;
        let expected = value.get_or_insert_with(|| outcome.value.clone());
        if *expected != outcome.value {
            let found = outcome.value;
            return Err(Error::Internal(format!(
                "one run gave {expected} and another {found}"
            )));
        }
        times.push(outcome.run_time);
        progress.inc(1);
    }
    Ok(Timing {
        value: value.clone().unwrap_or_default(),
        compile: Times::new(compile_times).median(),
        runs: Times::new(times.split_off(repeats.warm_up as usize)),
    })
}

impl Times {
    fn new(mut times: Vec<Duration>) -> Times {
        times.sort_unstable();
        Times(times)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn shortest(&self) -> Duration {
        self.0[0]
    }

    pub fn longest(&self) -> Duration {
        self.0[self.count() - 1]
    }

    pub fn median(&self) -> Duration {
        (self.0[(self.count() - 1) / 2] + self.0[self.count() / 2]) / 2
    }

    /// The median distance from the median, which one disturbed run does not move.
    pub fn deviation(&self) -> Duration {
        let median = self.median();
        Times::new(self.0.iter().map(|time| time.abs_diff(median)).collect()).median()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outlier_moves_neither_median_nor_deviation() {
        let times = Times::new([900, 10, 14, 12].map(Duration::from_secs).to_vec());
        assert_eq!(
            (times.median().as_secs(), times.deviation().as_secs()),
            (13, 2)
        );
    }
}
