//! The command line of a program that `dlpaw build` wrote.

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, FromArgMatches, Parser};

use super::arguments::{self, Bounds};
use super::failure::{Failure, Status};
use super::output;
use super::run::{result_json, result_text, statistics_json, statistics_text};
use crate::Options;
use crate::standalone::{Misfit, Package};

#[derive(Parser)]
struct Built {
    #[arg(hide = true, allow_negative_numbers = true)]
    words: Vec<String>,
    /// Report the time of the run, and what it did
    #[arg(long)]
    stats: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    bounds: Bounds,
}

const STATUSES: &str = "\
Exit status: 0 done, 1 an argument is rejected, 2 bad usage, 3 a limit was reached,
4 an internal check failed.";

pub fn execute(words: &[OsString]) -> Result<Status, Failure> {
    let package = Package::read()?;
    let name = words.first().and_then(|path| Path::new(path).file_name());
    let parameters = package.interface.parameters.iter();
    let placeholders: String = parameters.map(|each| format!(" <{}>", each.name)).collect();
    let usage = format!(
        "{} [OPTIONS]{placeholders}",
        name.unwrap_or_default().display()
    );
    let command = Built::command().about(about(&package)).after_help(STATUSES);
    let matches = command.override_usage(&usage).try_get_matches_from(words);
    let built = match matches.and_then(|matches| Built::from_arg_matches(&matches)) {
        Ok(built) => built,
        Err(error) => return arguments::refuse(&error),
    };
    let arguments = package.arguments(&built.words);
    let arguments = arguments.map_err(|misfit| refuse(misfit, &package, &usage))?;

    let mut options = Options::new();
    (options.limits.timeout, options.limits.memory) = (package.timeout, package.memory);
    options.backend.statistics = built.stats;
    let options = built.bounds.on(options);
    let outcome = package.load(&arguments, &options)?.run()?;
    if built.json {
        let mut object = result_json(&outcome);
        if built.stats {
            object["stats"] = statistics_json(&outcome);
        }
        output::line(object)?;
    } else {
        output::line(result_text(&outcome))?;
        if built.stats {
            output::aside(statistics_text(&outcome));
        }
    }
    Ok(Status::Done)
}

fn about(package: &Package) -> String {
    let mut text = format!("{} : {}", package.expression, package.statement);
    let parameters = package.interface.parameters.iter();
    let rows = parameters.map(|each| vec![format!("  <{}>", each.name), each.domain.clone()]);
    let rows: Vec<_> = rows.collect();
    if !rows.is_empty() {
        text += &format!("\n\nArguments:\n{}", output::table(&rows, 2));
    }
    text
}

/// An argument of the wrong type is rejected, as it is by `dlpaw run`. The rest is bad usage.
fn refuse(misfit: Misfit, package: &Package, usage: &str) -> Failure {
    let parameter = |position: usize| {
        let parameter = &package.interface.parameters[position];
        format!("`{} : {}`", parameter.name, parameter.domain)
    };
    match misfit {
        Misfit::Missing(position) => {
            let parameter = parameter(position);
            Failure::Usage(format!("{parameter} is missing; usage: {usage}"))
        }
        Misfit::Extra(word) => {
            Failure::Usage(format!("`{word}` is one argument too many; usage: {usage}"))
        }
        Misfit::Unexpected { found, .. } if arguments::is_negative(&found) => Failure::Usage(
            format!("`{found}` is negative, and numbers here are natural"),
        ),
        Misfit::Unexpected {
            position,
            expected,
            found,
        } => {
            let found = match found.is_empty() {
                true => "the end".to_owned(),
                false => format!("`{found}`"),
            };
            let parameter = parameter(position);
            Failure::Argument(format!(
                "in {parameter}: expected {expected}, but found {found}"
            ))
        }
    }
}
