//! The command line. Each command has a file, with its arguments at the top.

mod arguments;
mod bench;
mod check;
mod compare;
mod emit;
mod failure;
mod interrupt;
mod output;
mod repl;
mod run;
mod strategy;
mod take;
mod trace;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::failure::{Failure, Status};
use crate::guard::guarded;

/// Checks classical proofs, compiles them to native code and prints their witnesses.
#[derive(Parser)]
#[command(name = "dlpaw", version, after_help = STATUSES)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

const STATUSES: &str = "\
Exit status: 0 done, 1 the source is rejected, 2 bad usage or an unreadable file,
3 a limit was reached, 4 the engines disagree or an internal check failed.";

#[derive(Subcommand)]
enum Command {
    /// Check every item of some files
    Check(check::Check),
    /// Run a term or a proof, and print its witnesses
    Run(run::Run),
    /// Run on both engines, and tell whether they agree
    Compare(compare::Compare),
    /// Print a stage of the compiler
    Emit(emit::Emit),
    /// Show the steps of a run on the paper's machine, its backtracks, or what each item costs
    Trace(trace::Trace),
    /// Time repeated runs, at one size or several
    Bench(bench::Bench),
    /// Define and run things at a prompt
    Repl(repl::Repl),
}

/// The whole of the `dlpaw` binary. This is no part of the library's interface.
pub fn command_line() -> ExitCode {
    let outcome = match CommandLine::try_parse() {
        Ok(CommandLine { command }) => guarded(|| command.execute()),
        Err(error) => arguments::refuse(&error),
    };
    // Asked of the raw words, since a command line that does not parse may want JSON too.
    let is_json = std::env::args_os().any(|word| word == "--json");
    let status = outcome.unwrap_or_else(|failure| failure.report(is_json));
    ExitCode::from(status as u8)
}

impl Command {
    fn execute(self) -> Result<Status, Failure> {
        match self {
            Command::Check(check) => check.execute(),
            Command::Run(run) => run.execute(),
            Command::Compare(compare) => compare.execute(),
            Command::Emit(emit) => emit.execute(),
            Command::Trace(trace) => trace.execute(),
            Command::Bench(bench) => bench.execute(),
            Command::Repl(repl) => repl.execute(),
        }
    }
}
