//! `--take`.

use clap::Args;

use super::failure::Failure;
use crate::query::Query;
use crate::statement::take::{Plan, Sampled, TakeError};
use crate::{Error, Options, Outcome};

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
    let Query { program, entry } = query;
    let plan = Plan::new(program.core(), entry.item, count).map_err(|error| match error {
        TakeError::Statement(fault) => Failure::unreadable_statement(fault),
        _ => Failure::Limit(format!("cannot take {count} values: {error}")),
    })?;
    let mut program = program.clone();
    let wrapper = plan.wrap(&mut program.loader.program);
    let wrapper = wrapper.map_err(Failure::unreadable_statement)?;
    program.recheck()?;
    let wrapper = Query {
        program,
        entry: wrapper,
    };
    let outcome = wrapper.compile(options)?.run()?;
    let Some(Sampled { answer, witnesses }) = plan.read(&outcome.answer) else {
        return Err(Error::Internal("the samples are not those asked for".into()).into());
    };
    Ok(Outcome {
        value: answer.to_string(),
        answer,
        witnesses,
        statement: entry.statement.clone(),
        shape: entry.shape.clone(),
        ..outcome
    })
}

fn count(text: &str) -> Result<usize, &'static str> {
    let count = text.parse().ok().filter(|&count| count > 0);
    count.ok_or("expected a count above zero, such as 5")
}
