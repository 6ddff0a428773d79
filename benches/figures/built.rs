//! The programs that `dlpaw build` writes, against the JIT.

use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::Session;
use crate::process::{Duel, dlpaw, duel, finish, run};
use crate::suite::Benchmark;

/// A built program has other code for arguments from here up.
const LARGE: u64 = 1 << 31;

/// Each program of both suites takes its sizes from the command line, where the JIT has them as
/// literals. Then it takes a multiple of each above [`LARGE`], and divides to do the same work.
pub fn against_jit(session: &mut Session) -> Result<()> {
    let mut worst = [0.0_f64; 2];
    for benchmark in session.suite.iter().chain(&session.data) {
        let (small, large) = (against(benchmark, 0)?, against(benchmark, LARGE)?);
        println!(
            "  {:14} jit {:6.3} s   built {:6.3} s   ratio {:5.2}   from 2^31 up {:5.2}",
            benchmark.name, small.theirs, small.ours, small.ratio, large.ratio
        );
        worst = [worst[0].max(small.ratio), worst[1].max(large.ratio)];
    }
    session.at_most("worst", worst[0], 1.1);
    session.at_most("worst from 2^31 up", worst[1], 1.1);
    Ok(())
}

fn against(Benchmark { name, path, large }: &Benchmark, least: u64) -> Result<Duel> {
    let mut words = large.expression.split_whitespace();
    let mut body = words.next().context("no expression")?.to_owned();
    let (mut parameters, mut arguments) = (String::new(), Vec::new());
    for (position, size) in words.enumerate() {
        let size: u64 = size.parse()?;
        let factor = least / size + 1;
        parameters += &format!("x{position} ");
        body += &format!(" (x{position} / {factor})");
        arguments.push((size * factor).to_string());
    }
    let folder = tempfile::tempdir()?;
    let program = folder.path().join(name);
    let expression = format!("fun ({parameters}: Nat) => {body}");
    let words = [&expression, "--output", &program.to_string_lossy()];
    dlpaw("build", path, &words)?;
    let built = || {
        let finished = finish(Command::new(&program).arg("--json").args(&arguments))?;
        let found = &finished.json()?["value"];
        ensure!(*found == large.value, "{name}, once built, gave {found}");
        Ok(finished)
    };
    // Of so many ratios near 1, chance alone would put some over the bound. Those near it are
    // measured afresh, at greater length.
    let first = duel(5, built, || run(path, large))?;
    match first.ratio <= 1.05 {
        true => Ok(first),
        false => duel(21, built, || run(path, large)),
    }
}
