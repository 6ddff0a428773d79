//! `--take`.

use clap::Args;

use super::failure::Failure;
use crate::query::Query;
use crate::statement::take::{Plan, TakeError};
use crate::{Options, Outcome};

#[derive(Args)]
pub struct Take {
    /// Show the first N values of each function and stream in the result
    #[arg(long, value_name = "N", value_parser = count, allow_hyphen_values = true)]
    take: Option<usize>,
}

impl Take {
    pub fn run(&self, query: &Query, options: &Options) -> Result<Outcome, Failure> {
        match self.take {
            Some(count) => sample(query, count, options),
            None => Ok(query.compile(options)?.run()?),
        }
    }
}

/// Runs `query`, looking at the first `count` values of each function and stream in its result.
pub fn sample(query: &Query, count: usize, options: &Options) -> Result<Outcome, Failure> {
    let plan = Plan::new(query, count).map_err(|error| match error {
        TakeError::Statement(fault) => Failure::unreadable_statement(fault),
        _ => Failure::Limit(format!("cannot take {count} values: {error}")),
    })?;
    let samples = plan.wrap(query)?.compile(options)?.run()?;
    Ok(plan.unwrap(query, samples)?)
}

fn count(text: &str) -> Result<usize, &'static str> {
    let count = text.parse().ok().filter(|&count| count > 0);
    count.ok_or("expected a count above zero, such as 5")
}
