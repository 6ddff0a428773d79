//! `dlpaw trace`.

mod journal;
mod steps;
mod story;

use std::time::Duration;

use clap::Args;
use dlpaw_interpreter::literal::{Detail, Granularity};
use dlpaw_kernel::limits::Limits;

use super::arguments::{Target, duration, size};
use super::failure::{Failure, Status};
use super::strategy::Evaluation;

/// The literal machine collects no garbage, so a trace of it is always bounded.
const DEFAULT_STEPS: u64 = 1_000_000;

#[derive(Args)]
pub struct Trace {
    #[command(flatten)]
    target: Target,
    /// Show only the throws, and the cells that are forced or entered again
    #[arg(long, conflicts_with_all = ["full", "small_step"])]
    backtracks: bool,
    /// Use the context-free machine, and show the level in focus
    #[arg(long)]
    small_step: bool,
    /// Elide nothing
    #[arg(long)]
    full: bool,
    /// Stop after N steps [default: 1000000], or with --backtracks after N events
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    steps: Option<u64>,
    #[command(flatten)]
    evaluation: Evaluation,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Stop after this long: 2.5 (seconds), 300ms, 10m
    #[arg(long, value_name = "TIME", value_parser = duration, allow_hyphen_values = true)]
    timeout: Option<Duration>,
    /// With --backtracks, stop a run that needs more memory: 500 (MiB), 64K, 2G
    #[arg(long, value_name = "SIZE", value_parser = size, allow_hyphen_values = true)]
    #[arg(requires = "backtracks")]
    max_memory: Option<usize>,
}

impl Trace {
    pub fn execute(self) -> Result<Status, Failure> {
        let query = self.target.query()?;
        let strategy = self.evaluation.strategy();
        // The literal machines need no translation, but they too run only what has one.
        let (translated, origins) = query.clone().under(strategy)?;
        if self.backtracks {
            let limits = Limits {
                timeout: self.timeout,
                memory: self.max_memory,
                ..Limits::default()
            };
            return story::tell(&translated, &origins, &limits, self.steps, self.json);
        }
        let settings = steps::Settings {
            strategy,
            granularity: match self.small_step {
                true => Granularity::SmallStep,
                false => Granularity::BigStep,
            },
            detail: match self.full {
                true => Detail::Full,
                false => Detail::Elided,
            },
            most: self.steps.unwrap_or(DEFAULT_STEPS),
            timeout: self.timeout,
            is_json: self.json,
        };
        steps::show(&query, &settings)
    }
}
