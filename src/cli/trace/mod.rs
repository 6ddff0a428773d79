//! `dlpaw trace`.

mod counts;
mod journal;
mod steps;
mod story;

use std::time::Duration;

use clap::{ArgGroup, Args};
use dlpaw_frontend::limits::Limits;
use dlpaw_interpreter::literal::{Detail, Granularity};

use super::arguments::{Target, duration, size};
use super::failure::{Failure, Status};
use super::interrupt;
use super::strategy::Evaluation;

/// The literal machine collects no garbage, so a trace of it is always bounded.
const DEFAULT_STEPS: u64 = 1_000_000;

#[derive(Args)]
#[command(group(ArgGroup::new("story").conflicts_with_all(["full", "small_step"])))]
pub struct Trace {
    #[command(flatten)]
    target: Target,
    /// Show only the throws, and the cells that are forced or entered again
    #[arg(long, group = "story")]
    backtracks: bool,
    /// Show only the throws and re-entries, each with the line of your own that led to it
    #[arg(long, group = "story")]
    throws: bool,
    /// Show the steps, throws and cells of each item, dearest first
    #[arg(long, group = "story", conflicts_with = "steps")]
    counts: bool,
    /// Use the context-free machine, and show the level in focus
    #[arg(long)]
    small_step: bool,
    /// Elide nothing
    #[arg(long)]
    full: bool,
    /// Stop after N steps [default: 1000000], or with --backtracks or --throws after N events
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
    /// With --backtracks, --throws or --counts, stop a run that needs more memory: 500 (MiB), 64K, 2G
    #[arg(long, value_name = "SIZE", value_parser = size, allow_hyphen_values = true)]
    #[arg(requires = "story")]
    max_memory: Option<usize>,
}

impl Trace {
    pub fn execute(self) -> Result<Status, Failure> {
        let query = self.target.query()?;
        let strategy = self.evaluation.strategy();
        // The literal machines need no translation, but they too run only what has one.
        let (translated, _) = query.clone().under(strategy)?;
        let mut limits = crate::memory::settle(Limits {
            timeout: self.timeout,
            memory: self.max_memory,
            ..Limits::default()
        });
        if self.counts {
            limits.interrupt = interrupt::catch()?;
            return counts::show(&translated, &limits, self.json);
        }
        if self.backtracks || self.throws {
            let settings = story::Settings {
                limits,
                only_throws: self.throws,
                most: self.steps,
                is_json: self.json,
            };
            return story::tell(&translated, &settings);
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
