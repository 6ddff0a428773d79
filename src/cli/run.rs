//! `dlpaw run`.

use clap::Args;
use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::index::Fault;
use serde_json::{Map, Value, json};

use super::arguments::{EngineName, Settings, Target};
use super::failure::{Failure, Status};
use super::output;
use super::strategy::Evaluation;
use crate::query::Query;
use crate::statement::take::{Plan, TakeError};
use crate::statement::verify::{Claim, Verdict, verify};
use crate::{Error, Options, Outcome, Witness};

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    target: Target,
    /// What runs it
    #[arg(long, value_enum, default_value = "jit")]
    engine: EngineName,
    /// Evaluate the statement at the witnesses, apart from the proof
    #[arg(long)]
    verify: bool,
    /// Show the first N values of each function and stream in the result
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    take: Option<u64>,
    /// Report the time of each phase, and what the run did
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    evaluation: Evaluation,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: Settings,
}

impl Run {
    pub fn execute(self) -> Result<Status, Failure> {
        let query = self.evaluation.query(&self.target)?;
        let mut options = self.settings.options().engine(self.engine.into());
        options.backend.statistics = self.stats;
        let outcome = match self.take {
            Some(count) => sample(&query, count, &options)?,
            None => query.compile(&options)?.run()?,
        };
        let claims = self.verify.then(|| verify(&query, &outcome.answer));
        let claims = claims.transpose().map_err(unreadable_statement)?;
        let written = match self.json {
            true => output::line(self.json(&outcome, claims.as_deref())),
            false => self.show(&outcome, claims.as_deref()),
        };
        let is_refuted = (claims.iter().flatten()).any(|claim| claim.verdict == Verdict::Fails);
        if is_refuted && !self.json {
            return Err(
                Error::Internal("the witnesses do not satisfy the statement".into()).into(),
            );
        }
        output::conclude(
            written,
            if is_refuted {
                Status::Internal
            } else {
                Status::Done
            },
        )
    }

    fn show(&self, outcome: &Outcome, claims: Option<&[Claim]>) -> std::io::Result<()> {
        output::line(result_text(outcome))?;
        if outcome.answer == Answer::Function && self.take.is_none() {
            output::aside(format!(
                "note: this is a function, `{}`; give it its arguments, or try `--take 5`",
                outcome.statement()
            ));
        }
        if let Some(claims) = claims {
            output::line(claims_text(claims))?;
        }
        if self.stats {
            output::aside(statistics_text(outcome));
        }
        Ok(())
    }

    fn json(&self, outcome: &Outcome, claims: Option<&[Claim]>) -> Value {
        let mut object = result_json(outcome);
        if let Some(claims) = claims {
            object["verified"] = claims.iter().map(claim_json).collect();
        }
        if self.stats {
            let phases = outcome.phases.iter();
            let seconds = phases.map(|(name, time)| (name.to_owned(), json!(time.as_secs_f64())));
            object["stats"] = json!({ "seconds": seconds.collect::<Map<_, _>>() });
            for &(key, count) in &outcome.counters {
                object["stats"][key] = json!(count);
            }
        }
        object
    }
}

/// Runs `query`, looking at the first `count` values of each function and stream in its result.
pub fn sample(query: &Query, count: u64, options: &Options) -> Result<Outcome, Failure> {
    let count = usize::try_from(count).unwrap_or(usize::MAX);
    let plan = Plan::new(query, count).map_err(|error| match error {
        TakeError::Statement(fault) => unreadable_statement(fault),
        _ => Failure::Limit(format!("cannot take {count} values: {error}")),
    })?;
    let samples = plan.wrap(query)?.compile(options)?.run()?;
    Ok(plan.unwrap(query, samples)?)
}

fn unreadable_statement(fault: Fault) -> Failure {
    let message = format!("cannot read the statement: {fault}");
    match fault.is_limit() {
        true => Failure::Limit(message),
        false => Error::Internal(message).into(),
    }
}

/// The witnesses under their names, and the whole value where it tells more than they do.
pub fn result_text(outcome: &Outcome) -> String {
    let mut lines: Vec<_> = outcome.witnesses().iter().map(Witness::to_string).collect();
    let value = outcome.value();
    if lines.is_empty() {
        lines.push(value.to_owned());
    } else if value.contains("inl") || value.contains("inr") {
        lines.push(format!("proof: {value}"));
    }
    if outcome.is_provisional() && !matches!(value, "<fun>" | "<stream>") {
        let warning = "provisional: using its functions or streams further may change this result";
        lines.push(warning.to_owned());
    }
    lines.join("\n")
}

pub fn result_json(outcome: &Outcome) -> Value {
    let witness = |witness: &Witness| json!({ "name": witness.name(), "value": witness.value() });
    json!({
        "value": outcome.value(),
        "witnesses": outcome.witnesses().iter().map(witness).collect::<Value>(),
        "provisional": outcome.is_provisional(),
        "statement": outcome.statement(),
    })
}

fn claims_text(claims: &[Claim]) -> String {
    let line = |Claim { formula, verdict }: &Claim| match verdict {
        Verdict::Holds => format!("verified: {formula}"),
        Verdict::Fails => format!("FALSE: {formula}"),
        Verdict::Undecided(reason) => format!("undecided, as {reason}: {formula}"),
    };
    match claims {
        [] => "verified: the statement has no equation to evaluate".to_owned(),
        _ => claims.iter().map(line).collect::<Vec<_>>().join("\n"),
    }
}

fn claim_json(Claim { formula, verdict }: &Claim) -> Value {
    match verdict {
        Verdict::Holds => json!({ "formula": formula, "holds": true }),
        Verdict::Fails => json!({ "formula": formula, "holds": false }),
        Verdict::Undecided(reason) => {
            json!({ "formula": formula, "holds": null, "reason": reason })
        }
    }
}

fn statistics_text(outcome: &Outcome) -> String {
    let times = outcome.phases.iter();
    let times = times.map(|(phase, time)| vec![phase.to_owned(), output::duration(time)]);
    let counts = outcome.counters.iter().map(|&(key, count)| {
        let amount = match key.contains("bytes") {
            true => output::bytes(count),
            false => count.to_string(),
        };
        vec![key.trim_end_matches("_bytes").replace('_', " "), amount]
    });
    output::table(&times.chain(counts).collect::<Vec<_>>(), 1)
}
