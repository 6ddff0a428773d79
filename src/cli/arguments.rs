//! The arguments that several commands share, and the faults of usage.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::error::ErrorKind;
use clap::{Args, ValueEnum};
use dlpaw_frontend::core::ItemKind;
use dlpaw_frontend::elaborate::Resolution;
use dlpaw_frontend::span::FileId;
use dlpaw_kernel::index::{Form, Index, IndexKind, ItemId, Signature};

use super::failure::{Failure, Status};
use super::output;
use crate::query::Query;
use crate::{Engine, Error, Options, Program, Source};

/// `FILE [EXPR]`.
#[derive(Args)]
pub struct Target {
    /// A .paw file, or - for standard input
    pub file: PathBuf,
    /// A term or a proof in the file's scope; several words are joined [default: main]
    #[arg(value_name = "EXPR", allow_negative_numbers = true)]
    words: Vec<String>,
}

impl Target {
    pub fn program(&self) -> Result<Program, Failure> {
        Ok(crate::check(&source(&self.file)?)?)
    }

    /// The file, checked, with the expression.
    pub fn query(&self) -> Result<Query, Failure> {
        let program = self.program()?;
        let expression = self.expression(&program)?;
        Ok(Query::new(program, &expression)?)
    }

    pub fn has_expression(&self) -> bool {
        self.words.iter().any(|word| !word.trim().is_empty())
    }

    pub fn expression(&self, program: &Program) -> Result<String, Failure> {
        if !self.has_expression() {
            return self.main(program);
        }
        let expression = self.words.join(" ");
        // Whoever quotes a later word most likely means it as one argument.
        let is_loose = |word: &&String| word.trim().contains(' ') && !word.starts_with(['(', '[']);
        if let Some(word) = self.words.iter().skip(1).find(is_loose) {
            output::aside(format!(
                "note: the words are joined, as `{expression}`; for one argument, write `({word})`"
            ));
        }
        match expression.split_whitespace().find(|word| is_negative(word)) {
            Some(word) => Err(Failure::Usage(format!(
                "`{word}` is negative, and numbers here are natural; to subtract, write `- {}`",
                &word[1..]
            ))),
            None => Ok(expression),
        }
    }

    /// `main`, if that can run as it is.
    fn main(&self, program: &Program) -> Result<String, Failure> {
        let file = name(&self.file);
        let fault = match program.scope.namespace().get("main") {
            Some(&Resolution::Item(main)) => match call(program.core().signature(main)) {
                call if call == "main" => return Ok(call),
                call => format!("`main` needs arguments, as in `{call}`"),
            },
            _ => {
                let can_run = |&item: &ItemId| {
                    matches!(
                        program.core().item(item).kind,
                        ItemKind::Def | ItemKind::Theorem
                    )
                };
                match own_items(program).rfind(can_run) {
                    Some(last) => format!(
                        "`{file}` has no `main`; after the file, say what to run, such as `{}`",
                        call(program.core().signature(last))
                    ),
                    None if program.signatures().is_empty() => return Err(empty(&self.file)),
                    None => format!("`{file}` has no `main`; after the file, say what to run"),
                }
            }
        };
        Err(Failure::Usage(fault))
    }
}

pub fn is_negative(word: &str) -> bool {
    let number = word.strip_prefix('-');
    number.is_some_and(|number| number.starts_with(|c: char| c.is_ascii_digit()))
}

/// An item's name, with a placeholder for each parameter.
fn call(signature: &Signature) -> String {
    let mut binders: Vec<_> = signature
        .parameters
        .iter()
        .map(|each| &each.binder)
        .collect();
    // The parameters of a `def` are those of the function that it stands for.
    let mut body = signature.definition.as_ref();
    while let Some(IndexKind::Form(Form::Lambda(_, function))) = body.map(Index::kind) {
        binders.extend(&function.code.binders);
        body = Some(&function.code.body);
    }
    let placeholders = binders.iter().map(|binder| format!(" <{}>", binder.name));
    format!("{}{}", signature.name, placeholders.collect::<String>())
}

/// The items that the file itself declares, and not one that it imports.
pub fn own_items(program: &Program) -> impl DoubleEndedIterator<Item = ItemId> {
    let core = program.core();
    core.ids()
        .filter(|&item| core.item(item).span.file == FileId(0))
}

pub fn source(file: &Path) -> Result<Source, Error> {
    match file.as_os_str() == "-" {
        true => Source::standard_input(),
        false => Source::file(file),
    }
}

/// What messages call a file.
pub fn name(file: &Path) -> String {
    match file.as_os_str() == "-" {
        true => Source::STANDARD_INPUT.to_owned(),
        false => file.display().to_string(),
    }
}

pub fn empty(file: &Path) -> Failure {
    let file = name(file);
    Failure::Usage(format!(
        "`{file}` is empty: it has no `def`, `prop` or `theorem`"
    ))
}

#[derive(Clone, Copy, ValueEnum)]
pub enum EngineName {
    Jit,
    Interpreter,
}

impl From<EngineName> for Engine {
    fn from(name: EngineName) -> Engine {
        match name {
            EngineName::Jit => Engine::Jit,
            EngineName::Interpreter => Engine::Interpreter,
        }
    }
}

/// Does `work` on the engine that was named, or else on the JIT if this host allows it.
pub fn on_engine<T>(
    named: Option<EngineName>,
    options: Options,
    work: impl Fn(&Options) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let on = |engine| work(&options.clone().engine(engine));
    match (named, on(named.map_or(Engine::Jit, Engine::from))) {
        (None, Err(Failure::Library(error @ Error::UnsupportedHost(_)))) => {
            output::aside(format!("note: using the interpreter, as {error}"));
            on(Engine::Interpreter)
        }
        (_, result) => result,
    }
}

/// The limits of a run.
#[derive(Args)]
pub struct Bounds {
    /// Stop a run after this long: 2.5 (seconds), 300ms, 10m
    #[arg(long, value_name = "TIME", value_parser = duration, allow_hyphen_values = true)]
    timeout: Option<Duration>,
    /// Stop a run that needs more memory: 500 (MiB), 64K, 2G
    #[arg(long, value_name = "SIZE", value_parser = size, allow_hyphen_values = true)]
    max_memory: Option<usize>,
}

impl Bounds {
    pub fn on(&self, mut options: Options) -> Options {
        options.limits.timeout = self.timeout.or(options.limits.timeout);
        options.limits.memory = self.max_memory.or(options.limits.memory);
        options
    }
}

/// The limits of a run, and the switches of the JIT.
#[derive(Args)]
pub struct Settings {
    #[command(flatten)]
    bounds: Bounds,
    /// Compile with the optimiser off
    #[arg(long, alias = "no-optimize")]
    no_optimise: bool,
    /// Collect garbage at every chance, and verify the heap (slow; for testing dlpaw)
    #[arg(long)]
    stress_collector: bool,
}

impl Settings {
    pub fn options(&self) -> Options {
        let mut options = Options::new().optimise(!self.no_optimise);
        options.backend.stress = self.stress_collector;
        self.bounds.on(options)
    }
}

/// A positive amount, and its unit in lower case.
fn quantity(text: &str) -> Option<(f64, String)> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let amount: f64 = number.trim().parse().ok()?;
    (amount > 0.0).then(|| (amount, text[number.len()..].to_lowercase()))
}

pub fn duration(text: &str) -> Result<Duration, &'static str> {
    /// Longer than any run, and short enough to add to a clock.
    const LONGEST: f64 = 1e9;
    const EXPECTED: &str = "expected a time above zero, such as 2.5, 300ms or 10m";
    let (amount, unit) = quantity(text).ok_or(EXPECTED)?;
    let seconds = match unit.as_str() {
        "ms" => 1e-3,
        "" | "s" => 1.0,
        "m" | "min" => 60.0,
        "h" => 3600.0,
        _ => return Err(EXPECTED),
    };
    Ok(Duration::from_secs_f64((amount * seconds).min(LONGEST)))
}

pub fn size(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size above zero, such as 500M or 2G";
    let (amount, unit) = quantity(text).ok_or(EXPECTED)?;
    let bits = match unit.as_str() {
        "b" => 0,
        "k" | "kb" | "kib" => 10,
        "" | "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        _ => return Err(EXPECTED),
    };
    // Far more than any machine has, and small enough for the engines to add to.
    Ok(((amount * 2_f64.powi(bits)) as usize).min(usize::MAX >> 8))
}

/// Prints the help or the version if that is what `error` is, and else words it in one line.
pub fn refuse(error: &clap::Error) -> Result<Status, Failure> {
    let text = error.render().to_string();
    match error.kind() {
        ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => {
            error.print()?;
            Ok(Status::Done)
        }
        ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => {
            output::aside(text.trim_end());
            Ok(Status::Usage)
        }
        _ => {
            let paragraphs = text.trim_start_matches("error: ").split("\n\n");
            let clauses = paragraphs
                .filter(|paragraph| !paragraph.starts_with("For more information"))
                .map(|paragraph| paragraph.split_whitespace().collect::<Vec<_>>().join(" "));
            let line = clauses.collect::<Vec<_>>().join("; ");
            Err(Failure::Usage(line.replace("Usage:", "usage:")))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_are_read_with_their_units() {
        assert_eq!(duration("2.5"), Ok(Duration::from_millis(2500)));
        assert_eq!(duration("300ms"), Ok(Duration::from_millis(300)));
        assert_eq!(size("500"), Ok(500 << 20));
        assert_eq!(size("1.5 GiB"), Ok(3 << 29));
        for text in ["", "0", "-1", "nan", "inf", "3 furlongs"] {
            assert!(duration(text).is_err() && size(text).is_err(), "{text}");
        }
    }
}
