//! The programs that mutants are made from.

use std::fs;
use std::path::Path;

use dlpaw_frontend::standard::STANDARD_LIBRARY;
use fastrand::Rng;

use crate::generator::{ENTRY, generate};

/// One run of an accepted mutant for each of this many `-- run:` lines, at most.
const ENTRIES: usize = 2;

#[derive(Clone)]
pub struct Original {
    pub origin: &'static str,
    pub text: String,
    /// Expressions that are worth running.
    pub entries: Vec<String>,
}

/// Programs in groups, each of which is sampled as often as any other.
pub struct Corpus(Vec<Vec<Original>>);

/// Proofs of `False` with one flaw each.
pub fn sophisms() -> impl Iterator<Item = &'static str> {
    include_str!("sophisms.paw").split("\n\n").skip(1)
}

impl Corpus {
    pub fn load() -> Corpus {
        let group = |origin, texts: Vec<String>| {
            Vec::from_iter(texts.into_iter().map(|text| Original::new(origin, text)))
        };
        let library = STANDARD_LIBRARY.iter().map(|(_, text)| (*text).to_owned());
        let mut language = programs_in("tests/language");
        language.retain(|text| text.contains("-- run: "));
        let words = ["data ", "inductive ", "theorem rec ", "-- error: ghost"];
        let is_about_data = |text: &String| words.iter().any(|word| text.contains(word));
        let (about_data, others) = sophisms().map(str::to_owned).partition(is_about_data);
        Corpus(vec![
            group("conformance, run", programs_in("tests/conformance/run")),
            group(
                "conformance, reject",
                programs_in("tests/conformance/reject"),
            ),
            group("language", language),
            group("sophisms", others),
            group("sophisms about data", about_data),
            group(
                "examples and library",
                library.chain(programs_in("examples")).collect(),
            ),
        ])
    }

    pub fn sample(&self, random: &mut Rng) -> Original {
        let Some(group) = self.0.get(random.usize(..=self.0.len())) else {
            return Original {
                origin: "generated",
                text: generate(random.u64(..)).text(),
                entries: vec![ENTRY.to_owned()],
            };
        };
        let mut original = group[random.usize(..group.len())].clone();
        random.shuffle(&mut original.entries);
        original.entries.truncate(ENTRIES);
        original
    }
}

impl Original {
    fn new(origin: &'static str, text: String) -> Original {
        let entry = |line: &str| {
            let (expression, _) = line.strip_prefix("-- run: ")?.split_once(" ==> ")?;
            Some(expression.to_owned())
        };
        Original {
            origin,
            entries: text.lines().filter_map(entry).collect(),
            text,
        }
    }
}

/// In the order of their names, so that a seed means the same everywhere.
fn programs_in(folder: &str) -> Vec<String> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join(folder)
        .read_dir();
    let entries = entries.expect("the folders of programs exist").flatten();
    let mut paths = Vec::from_iter(entries.map(|entry| entry.path()));
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "paw"));
    paths.sort();
    let read = |path| fs::read_to_string(path).expect("a program is text");
    paths.iter().map(read).collect()
}
