//! `dlpaw compare`.

use clap::Args;
use serde_json::{Value, json};

use super::arguments::{Settings, Target};
use super::failure::{Failure, Status};
use super::output::{self, duration};
use super::run::result_json;
use super::strategy::Evaluation;
use super::take::Take;
use crate::{Engine, Error, Outcome, Stop};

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
        let run = |engine| match self.take.run(&query, &options.clone().engine(engine)) {
            Ok(outcome) => Ok((engine, Ok(outcome))),
            Err(Failure::Library(Error::Stopped(stop))) => Ok((engine, Err(stop))),
            Err(failure) => Err(failure),
        };
        let ends = Ends([run(Engine::Jit)?, run(Engine::Interpreter)?]);
        if self.json {
            return output::conclude(output::line(ends.json()), ends.status());
        }
        let written = output::line(ends.text());
        for failure in ends.failures() {
            failure.report(false);
        }
        output::conclude(written, ends.status())
    }
}

/// How the run ended on each engine.
struct Ends([(Engine, Result<Outcome, Stop>); 2]);

impl Ends {
    /// Unknown, if an engine was stopped.
    fn agree(&self) -> Option<bool> {
        let [first, second] = self.0.each_ref().map(|(_, end)| end.as_ref().ok());
        Some(first?.value() == second?.value())
    }

    fn status(&self) -> Status {
        match self.agree() {
            Some(true) => Status::Done,
            Some(false) => Status::Internal,
            None => Status::Limit,
        }
    }

    fn failures(&self) -> impl Iterator<Item = Failure> {
        self.0.iter().filter_map(|(engine, end)| {
            let reason = Failure::from(Error::Stopped(*end.as_ref().err()?)).line();
            Some(Failure::Limit(format!("the {engine} stopped: {reason}")))
        })
    }

    fn text(&self) -> String {
        let row = |engine: &str, compile: &str, run: &str, value: &str| {
            format!("{engine:11}  {compile:>8}  {run:>8}  {value}")
        };
        let mut lines = vec![row("engine", "compile", "run", "value")];
        for (engine, end) in &self.0 {
            lines.push(match end {
                Ok(outcome) => {
                    let [compile, run] = [outcome.compile_time, outcome.run_time].map(duration);
                    row(&engine.to_string(), &compile, &run, outcome.value())
                }
                Err(_) => row(&engine.to_string(), "-", "stopped", "-"),
            });
        }
        lines.extend(self.agree().map(|agree| match agree {
            true => "the engines agree".to_owned(),
            false => "THE ENGINES DISAGREE; this is a bug in dlpaw".to_owned(),
        }));
        lines.join("\n")
    }

    /// The keys of `run` are there only if both engines stand behind them.
    fn json(&self) -> Value {
        let mut object = match (self.agree(), &self.0[0]) {
            (Some(true), (_, Ok(outcome))) => result_json(outcome),
            (Some(_), _) => json!({}),
            (None, _) => {
                let errors = self.failures().flat_map(|failure| failure.json());
                json!({ "errors": errors.collect::<Value>() })
            }
        };
        object["agree"] = json!(self.agree());
        for (engine, end) in &self.0 {
            object[engine.to_string()] = match end {
                Ok(outcome) => json!({
                    "value": outcome.value(),
                    "compile_seconds": outcome.compile_time.as_secs_f64(),
                    "run_seconds": outcome.run_time.as_secs_f64(),
                }),
                Err(stop) => json!({ "stopped": stop.to_string() }),
            };
        }
        object
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, Source};

    #[test]
    fn different_values_are_an_internal_failure_with_no_agreed_value() {
        let program = crate::check(&Source::text("a.paw", "")).unwrap();
        let sides = [(Engine::Jit, "1"), (Engine::Interpreter, "2")];
        let run = |text| Ok(program.run(text, &Options::new()).unwrap());
        let ends = Ends(sides.map(|(engine, text)| (engine, run(text))));
        assert_eq!(ends.status(), Status::Internal);
        assert!(ends.text().contains("DISAGREE"));
        assert_eq!(ends.json().get("value"), None);
    }
}
