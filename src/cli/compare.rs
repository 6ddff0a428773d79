//! `dlpaw compare`.

use clap::Args;
use serde_json::{Value, json};

use super::arguments::{Settings, Target};
use super::failure::{Failure, Status};
use super::output::{self, duration};
use super::run::result_json;
use super::strategy::Evaluation;
use super::take::Take;
use crate::{Comparison, Engine, Outcome};

#[derive(Args)]
pub struct Compare {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    take: Take,
    #[command(flatten)]
    evaluation: Evaluation,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: Settings,
}

impl Compare {
    pub fn execute(self) -> Result<Status, Failure> {
        let (query, options) = (
            self.evaluation.query(&self.target)?,
            self.settings.options(),
        );
        let comparison = Comparison::of(&options, |options| self.take.run(&query, options))?;
        let written = match self.json {
            true => output::line(json(&comparison)),
            false => output::line(text(&comparison)),
        };
        output::conclude(written, status(&comparison))
    }
}

fn status(comparison: &Comparison) -> Status {
    match comparison.agree() {
        true => Status::Done,
        false => Status::Internal,
    }
}

fn sides(comparison: &Comparison) -> [(Engine, &Outcome); 2] {
    [
        (Engine::Jit, &comparison.jit),
        (Engine::Interpreter, &comparison.interpreter),
    ]
}

fn text(comparison: &Comparison) -> String {
    let row = |engine: &str, compile: &str, run: &str, value: &str| {
        format!("{engine:11}  {compile:>8}  {run:>8}  {value}\n")
    };
    let mut text = row("engine", "compile", "run", "value");
    for (engine, outcome) in sides(comparison) {
        let [compile, run] = [outcome.compile_time, outcome.run_time].map(duration);
        text += &row(&engine.to_string(), &compile, &run, outcome.value());
    }
    text + match comparison.agree() {
        true => "the engines agree",
        false => "THE ENGINES DISAGREE; this is a bug in dlpaw",
    }
}

/// The keys of `run` are there only if both engines stand behind them.
fn json(comparison: &Comparison) -> Value {
    let mut object = match comparison.agree() {
        true => result_json(&comparison.jit),
        false => json!({}),
    };
    object["agree"] = json!(comparison.agree());
    for (engine, outcome) in sides(comparison) {
        object[engine.to_string()] = json!({
            "value": outcome.value(),
            "compile_seconds": outcome.compile_time.as_secs_f64(),
            "run_seconds": outcome.run_time.as_secs_f64(),
        });
    }
    object
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, Source};

    #[test]
    fn different_values_are_an_internal_failure_with_no_agreed_value() {
        let program = crate::check(&Source::text("a.paw", "")).unwrap();
        let [jit, interpreter] = ["1", "2"].map(|text| program.run(text, &Options::new()).unwrap());
        let comparison = Comparison { jit, interpreter };
        assert_eq!(status(&comparison), Status::Internal);
        assert!(text(&comparison).contains("DISAGREE"));
        assert_eq!(json(&comparison).get("value"), None);
    }
}
