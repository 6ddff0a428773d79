//! The figures that dlpaw is held to: `cargo bench [-- WORD ...]`.
//!
//! A word selects the groups, or the programs of the suite, whose names hold it. Speed against a
//! peer is a ratio between processes that alternate in one run. The status is 1 if a figure is missed.
//! `$DLPAW`, `$CHEZ` and `$CC` name other binaries to use.

mod built;
mod checking;
mod editing;
mod growth;
mod memory;
mod process;
mod speed;
mod suite;

use std::process::ExitCode;

use anyhow::{Result, ensure};

use self::suite::Benchmark;

const DATA: &str = "benches/data";

type Group = fn(&mut Session) -> Result<()>;

/// A child's peak memory starts from ours, so the groups that make this process large come last.
const GROUPS: [(&str, Group); 13] = [
    ("chez", speed::against_chez),
    ("data", speed::data_against_chez),
    ("words", speed::against_c),
    ("interpreter", speed::against_interpreter),
    ("evidence", speed::against_bare_loop),
    ("widening", speed::against_small_loop),
    ("startup", speed::startup),
    ("built", built::against_jit),
    ("memory", memory::bounded),
    ("growth", growth::growth),
    ("checking", checking::throughput),
    ("editing", editing::keeps_up),
    ("leak", memory::leak),
];

pub struct Session {
    /// The programs of the suite that were selected.
    pub suite: Vec<Benchmark>,
    /// The same of those on lists and trees.
    pub data: Vec<Benchmark>,
    missed: usize,
}

impl Session {
    pub fn at_most(&mut self, what: &str, measured: f64, bound: f64) {
        self.judge(what, measured, "at most", bound, measured <= bound);
    }

    pub fn at_least(&mut self, what: &str, measured: f64, bound: f64) {
        self.judge(what, measured, "at least", bound, measured >= bound);
    }

    /// Those of the selected programs that have one of `names`.
    pub fn among(&self, names: &[&str]) -> Vec<Benchmark> {
        let is_named = |benchmark: &&Benchmark| names.contains(&benchmark.name.as_str());
        self.suite.iter().filter(is_named).cloned().collect()
    }

    fn judge(&mut self, what: &str, measured: f64, relation: &str, bound: f64, is_met: bool) {
        let verdict = if is_met { "met" } else { "MISSED" };
        println!("  {what}: {measured:.2} ({relation} {bound}: {verdict})");
        self.missed += usize::from(!is_met);
    }
}

fn main() -> Result<ExitCode> {
    let (flags, words): (Vec<_>, Vec<_>) = std::env::args()
        .skip(1)
        .partition(|word| word.starts_with('-'));
    if !flags.iter().any(|flag| flag == "--bench") {
        println!("the figures are measured only under `cargo bench`");
        return Ok(ExitCode::SUCCESS);
    }
    let suite = [suite::load("benches/suite")?, suite::load(DATA)?].concat();
    for word in &words {
        let groups = GROUPS.iter().map(|(name, _)| *name);
        let names: Vec<_> = groups.chain(suite.iter().map(|each| &*each.name)).collect();
        let is_known = names.iter().any(|name| name.contains(word));
        ensure!(is_known, "`{word}` is in none of: {}", names.join(", "));
    }
    let selected = select(suite, &words, |benchmark| &benchmark.name).into_iter();
    let (data, suite) = selected.partition(|benchmark| benchmark.path.starts_with(DATA));
    let mut session = Session {
        suite,
        data,
        missed: 0,
    };
    for (name, group) in select(GROUPS.to_vec(), &words, |(name, _)| name) {
        println!("{name}");
        group(&mut session)?;
    }
    println!("figures missed: {}", session.missed);
    Ok(ExitCode::from(u8::from(session.missed > 0)))
}

/// Those whose names hold one of the words, or all if there are none such.
fn select<T>(mut all: Vec<T>, words: &[String], name: fn(&T) -> &str) -> Vec<T> {
    let is_chosen = |each: &T| words.iter().any(|word| name(each).contains(word));
    if all.iter().any(is_chosen) {
        all.retain(is_chosen);
    }
    all
}
