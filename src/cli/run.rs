//! `dlpaw run`.

use clap::Args;
use serde_json::{Map, Value, json};

use super::arguments::{EngineName, Settings, Target, on_engine};
use super::failure::{Failure, Status};
use super::output;
use super::strategy::Evaluation;
use super::take::Take;
use crate::query::Query;
use crate::statement::take::Plan;
use crate::statement::verify::{Claim, Verdict, verify};
use crate::{Error, Outcome, Witness};

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    target: Target,
    /// What runs it [default: jit, where the host allows it]
    #[arg(long, value_enum)]
    engine: Option<EngineName>,
    /// Evaluate the statement at the witnesses, apart from the proof
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    take: Take,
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
        let mut options = self.settings.options();
        options.backend.statistics = self.stats;
        let outcome = on_engine(self.engine, options, |options| {
            self.take.run(&query, options)
        })?;
        let claims = self
            .verify
            .then(|| verify(query.program.core(), query.entry.item, &outcome.answer));
        let claims = claims.transpose().map_err(Failure::unreadable_statement)?;
        let written = match self.json {
            true => output::line(self.json(&outcome, claims.as_deref())),
            false => self.show(&query, &outcome, claims.as_deref()),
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

    fn show(
        &self,
        query: &Query,
        outcome: &Outcome,
        claims: Option<&[Claim]>,
    ) -> std::io::Result<()> {
        output::line(result_text(outcome))?;
        if outcome.value() == "<fun>" {
            let plan = Plan::new(query.program.core(), query.entry.item, 1);
            let other = match plan.is_ok_and(|plan| plan.reaches_a_datum()) {
                true => ", or try `--take 5`",
                false => "; `arith` will do for a premise about numbers",
            };
            output::aside(format!(
                "note: this is a function, `{}`; give it its arguments{other}",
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
            object["stats"] = statistics_json(outcome);
        }
        object
    }
}

/// The witnesses under their names, and the whole value where it tells more than they do.
pub fn result_text(outcome: &Outcome) -> String {
    let mut lines: Vec<_> = outcome.witnesses().iter().map(Witness::to_string).collect();
    let value = outcome.value();
    if lines.is_empty() {
        lines.push(value.to_owned());
    } else if chooses_a_side(value) {
        lines.push(format!("proof: {value}"));
    }
    if outcome.is_provisional() && !matches!(value, "<fun>" | "<stream>") {
        let warning = "provisional: using its functions or streams further may change this result";
        lines.push(warning.to_owned());
    }
    lines.join("\n")
}

/// Both words are reserved, so no constructor has either for its name.
fn chooses_a_side(value: &str) -> bool {
    let mut words = value.split([' ', '(', '[']);
    words.any(|word| matches!(word, "inl" | "inr"))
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

pub fn statistics_json(outcome: &Outcome) -> Value {
    let phases = outcome.phases.iter();
    let seconds = phases.map(|(name, time)| (name.to_owned(), json!(time.as_secs_f64())));
    let mut object = json!({ "seconds": seconds.collect::<Map<_, _>>() });
    for &(key, count) in &outcome.counters {
        object[key] = json!(count);
    }
    object
}

pub fn statistics_text(outcome: &Outcome) -> String {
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
