//! `dlpaw bench`.

mod fit;
mod measure;
mod plot;
mod report;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use clap::{Args, ValueEnum};
use dlpaw_frontend::parse;
use dlpaw_frontend::source::normalise;
use dlpaw_frontend::span::FileId;
use dlpaw_frontend::syntax::Kind;
use indicatif::{ProgressBar, ProgressStyle};

use self::measure::{Repeats, Row, measure};
use self::report::Report;
use super::arguments::{Settings, Target};
use super::failure::{Failure, Status};
use super::output;
use crate::phases::timed;
use crate::query::Query;
use crate::{Engine, Error};

#[derive(Args)]
pub struct Bench {
    #[command(flatten)]
    target: Target,
    /// What runs it
    #[arg(long, value_enum, default_value = "jit")]
    engine: Engines,
    /// Vary a name in EXPR, as in n=100,1000,10000, and fit the growth
    #[arg(long, value_name = "NAME=SIZES", value_parser = sweep)]
    over: Option<Sweep>,
    #[command(flatten)]
    repeats: Repeats,
    /// Print one JSON object
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Print comma-separated values
    #[arg(long)]
    csv: bool,
    /// Draw run time against size, on logarithmic axes
    #[arg(long, value_name = "FILE.svg", requires = "over", value_parser = svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy, ValueEnum)]
enum Engines {
    Jit,
    Interpreter,
    Both,
}

/// A name, and the values that it takes in turn.
#[derive(Clone)]
struct Sweep {
    name: String,
    sizes: Vec<u128>,
}

impl Bench {
    pub fn execute(self) -> Result<Status, Failure> {
        let (program, check_time) = timed(|| self.target.program());
        let program = program?;
        let expression = self.target.expression(&program)?;
        // Every size is checked before any is timed, so that a mistake shows at once.
        let mut queries = Vec::new();
        for (size, text) in self.instances(&expression)? {
            queries.push((size, Query::new(program.clone(), &text)?));
        }
        let report = Report {
            file: self.target.file.display().to_string(),
            expression,
            parameter: self.over.as_ref().map(|sweep| sweep.name.clone()),
            check_time,
            rows: self.measure_all(&queries)?,
        };
        let written = output::line(match (self.json, self.csv) {
            (true, _) => report.json().to_string(),
            (_, true) => report.csv(),
            _ => report.text(),
        });
        let mut status = match report.rows.iter().all(|row| row.timing.is_ok()) {
            true => Status::Done,
            false => Status::Limit,
        };
        if let Some(path) = &self.plot {
            let drawn = plot::draw(&report).and_then(|svg| Ok(std::fs::write(path, svg)?));
            if let Err(error) = drawn.with_context(|| format!("cannot plot `{}`", path.display())) {
                // The figures are out, and standard output takes no second JSON object.
                status = status.max(Failure::from(error).report(false));
            }
        }
        output::conclude(written, status)
    }

    /// The expression at each size.
    fn instances(&self, expression: &str) -> Result<Vec<(Option<u128>, String)>, Failure> {
        let Some(Sweep { name, sizes }) = &self.over else {
            return Ok(vec![(None, expression.to_owned())]);
        };
        if !parse::mentions(&normalise(expression), name) {
            let fault = format!("`--over` varies `{name}`, which `{expression}` does not mention");
            return Err(Failure::Usage(fault));
        }
        let instance = |&size| (Some(size), format!("let {name} := {size} in {expression}"));
        Ok(sizes.iter().map(instance).collect())
    }

    fn measure_all(&self, queries: &[(Option<u128>, Query)]) -> Result<Vec<Row>, Error> {
        let engines: &[Engine] = match self.engine {
            Engines::Jit => &[Engine::Jit],
            Engines::Interpreter => &[Engine::Interpreter],
            Engines::Both => &[Engine::Jit, Engine::Interpreter],
        };
        let mut options = self.settings.options();
        options.backend.opaque_numerals = true;
        let progress = progress(self.repeats.total() * (queries.len() * engines.len()) as u64);
        let mut rows = Vec::new();
        for (size, query) in queries {
            let mut value = None;
            for &engine in engines {
                progress.set_message(match (&self.over, size) {
                    (Some(sweep), Some(size)) => format!("{engine}, {} = {size}", sweep.name),
                    _ => engine.to_string(),
                });
                let options = options.clone().engine(engine);
                let timing = match measure(query, &options, self.repeats, &mut value, &progress) {
                    Ok(timing) => Ok(timing),
                    Err(Error::Stopped(stop)) => Err(stop),
                    Err(error) => return Err(error),
                };
                let size = *size;
                rows.push(Row {
                    engine,
                    size,
                    timing,
                });
                progress.set_position(self.repeats.total() * rows.len() as u64);
            }
        }
        Ok(rows)
    }
}

/// Shows only at a terminal, and is wiped when it is dropped.
fn progress(runs: u64) -> ProgressBar {
    let template = "{spinner} {elapsed:>3} [{bar:30}] run {pos}/{len}  {msg}";
    let style = ProgressStyle::with_template(template).expect("the template is well formed");
    let bar = ProgressBar::new(runs).with_style(style.progress_chars("=> "));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(250));
    }
    bar
}

fn sweep(text: &str) -> Result<Sweep, String> {
    let text = normalise(text);
    let Some((name, sizes)) = text.split_once('=') else {
        return Err("expected a name and sizes, as in n=100,1000,10000".to_owned());
    };
    let name = match parse::expression(FileId::default(), name)
        .as_ref()
        .map(|name| &*name.kind)
    {
        Ok(Kind::Name { name, schema: None }) => name.name.to_string(),
        _ => return Err(format!("`{name}` is not a name")),
    };
    let size = |word: &str| match word.trim().replace('_', "") {
        digits if digits.len() > 1 && digits.starts_with('0') => {
            Err("a comma separates sizes; write a thousand as 1000 or 1_000".to_owned())
        }
        digits => (digits.parse()).map_err(|_| format!("`{word}` is not a natural below 2^128")),
    };
    let sizes = sizes.split(',').map(size).collect::<Result<_, _>>()?;
    Ok(Sweep { name, sizes })
}

/// Insisting on the extension keeps a slip such as `--plot proof.paw` from overwriting a source.
fn svg_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    if !path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
    {
        return Err("the plot is SVG, so its name must end in .svg");
    }
    match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() && !folder.is_dir() => {
            Err("its folder does not exist")
        }
        _ => Ok(path),
    }
}
