//! The command line. Each command has a file, with its arguments at the top.

mod arguments;
mod before_main;
mod bench;
mod build;
mod built;
mod check;
mod compare;
mod emit;
mod failure;
mod interrupt;
mod lsp;
mod output;
mod repl;
mod run;
mod strategy;
mod take;
mod trace;

use std::ffi::OsString;
use std::panic;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::failure::{Failure, Status};
use crate::guard::{guarded, is_refused_stack};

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
    /// Write an executable that runs a term or a proof by itself
    Build(build::Build),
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
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp(lsp::Lsp),
}

/// The whole of the `dlpaw` binary. This is no part of the library's interface.
pub fn command_line() -> ExitCode {
    ExitCode::from(main(|words| match CommandLine::try_parse_from(words) {
        Ok(CommandLine { command }) => command.execute(),
        Err(error) => arguments::refuse(&error),
    }))
}

/// The whole of a program that `dlpaw build` wrote.
fn built_program() -> u8 {
    main(|words| built::execute(words).map_err(Failure::with_no_interpreter))
}

fn main(execute: impl FnOnce(&[OsString]) -> Result<Status, Failure>) -> u8 {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !is_refused_stack(panic.payload()) {
            report(panic);
        }
    }));
    let words = words();
    // Asked of the raw words, since a command line that does not parse may want JSON too.
    let is_json = words.iter().any(|word| word == "--json");
    guarded(|| execute(&words)).unwrap_or_else(|failure| failure.report(is_json)) as u8
}

/// A built program starts before `main`, when not every C library has told Rust the command line.
fn words() -> Vec<OsString> {
    let words: Vec<_> = std::env::args_os().collect();
    if !words.is_empty() {
        return words;
    }
    let line = std::fs::read("/proc/self/cmdline").unwrap_or_default();
    let line = String::from_utf8_lossy(&line);
    line.split_terminator('\0').map(OsString::from).collect()
}

impl Command {
    fn execute(self) -> Result<Status, Failure> {
        match self {
            Command::Check(check) => check.execute(),
            Command::Run(run) => run.execute(),
            Command::Build(build) => build.execute().map_err(Failure::with_no_interpreter),
            Command::Compare(compare) => compare.execute(),
            Command::Emit(emit) => emit.execute(),
            Command::Trace(trace) => trace.execute(),
            Command::Bench(bench) => bench.execute(),
            Command::Repl(repl) => repl.execute(),
            Command::Lsp(lsp) => lsp.execute(),
        }
    }
}
