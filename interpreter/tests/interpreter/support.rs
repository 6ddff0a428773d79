//! Loading programs, and the `-- run:` lines of the project's own.

use std::ops::Range;
use std::path::{Path, PathBuf};

use dlpaw_frontend::diagnostic::Diagnostic;
use dlpaw_frontend::elaborate::Entry;
use dlpaw_frontend::limits::Limits;
use dlpaw_frontend::load::{Loader, Scope, Text};
use dlpaw_frontend::source::Colour;
use dlpaw_interpreter::Executable;

#[derive(Clone)]
pub struct Checked {
    pub loader: Loader,
    scope: Scope,
}

/// A checked program with an expression to run.
pub struct Query {
    pub loader: Loader,
    pub entry: Entry,
}

impl Checked {
    pub fn new(text: &str) -> Checked {
        Checked::try_new(text, None).unwrap_or_else(|faults| panic!("{faults}"))
    }

    pub fn try_new(text: &str, path: Option<&Path>) -> Result<Checked, String> {
        let (mut loader, mut scope) = (Loader::default(), Scope::default());
        let (name, bytes) = ("test.paw", text.as_bytes());
        match loader.load(Text { name, bytes, path }, &mut scope) {
            Ok(()) => Ok(Checked { loader, scope }),
            Err(faults) => Err(render(&loader, &faults)),
        }
    }

    pub fn query(&self, expression: &str) -> Query {
        let mut loader = self.loader.clone();
        let file = loader.sources.add("EXPR", expression);
        match loader.entry(file, &self.scope) {
            Ok(entry) => Query { loader, entry },
            Err(faults) => panic!("{}", render(&loader, &faults)),
        }
    }
}

impl Query {
    pub fn executable(&self) -> Executable {
        Executable::new(&self.loader.program, self.entry.item)
    }

    /// Its value on the environment machine.
    pub fn value(&self) -> String {
        let outcome = self.executable().run(&Limits::default());
        outcome.expect("it is within the limits").answer.to_string()
    }
}

pub fn render(loader: &Loader, faults: &[Diagnostic]) -> String {
    let render = |fault| loader.sources.render(fault, Colour::Plain);
    faults.iter().map(render).collect::<Vec<_>>().join("\n")
}

/// A file of the project, with each expression and value of its `-- run:` lines.
pub struct Sample {
    pub path: PathBuf,
    pub program: Checked,
    pub runs: Vec<(String, String)>,
}

pub fn sample(path: impl AsRef<Path>) -> Sample {
    let path = Path::new("..").join(path);
    let text = std::fs::read_to_string(&path).expect("the file is in the repository");
    let runs = text.lines().filter_map(|line| {
        let (expression, value) = line.strip_prefix("-- run: ")?.split_once(" ==> ")?;
        Some((expression.to_owned(), value.trim().to_owned()))
    });
    Sample {
        program: Checked::try_new(&text, Some(&path)).unwrap_or_else(|faults| panic!("{faults}")),
        runs: runs.collect(),
        path,
    }
}

pub fn samples(folder: &str) -> Vec<Sample> {
    let entries = Path::new("..").join(folder).read_dir();
    let mut names: Vec<_> = (entries.expect("the folder is in the repository").flatten())
        .map(|entry| Path::new(folder).join(entry.file_name()))
        .filter(|path| path.extension().is_some_and(|ending| ending == "paw"))
        .collect();
    names.sort();
    names.into_iter().map(sample).collect()
}

/// The seeds of a random test: `usual` of them, or as many as `DLPAW_SEEDS` says.
pub fn seeds(usual: u64) -> Range<u64> {
    0..std::env::var("DLPAW_SEEDS").map_or(usual, |count| count.parse().expect("it is a number"))
}
