//! Peak memory, and how it and time grow.

use anyhow::{Context, Result, ensure};
use dlpaw::{Options, Source};

use crate::Session;
use crate::process::run;
use crate::suite::Benchmark;

/// Programs that need keep nothing of what they have passed.
pub fn bounded(session: &mut Session) -> Result<()> {
    for Benchmark { name, path, large } in session.among(&["root", "lemmas", "minimum", "stream"]) {
        let peak = run(&path, &large)?.peak_megabytes;
        session.at_most(&format!("{name}, peak MB"), peak, 50.0);
    }
    Ok(())
}

/// Checks, compiles and runs 10,000 programs in this process.
pub fn leak(session: &mut Session) -> Result<()> {
    let compile = |number: u32| {
        let text = format!(
            "theorem main (n : Nat) : exists m : Nat, m = n + {number} :=
               catch k => (0, throw k ({number} + n, arith))"
        );
        let program = dlpaw::check(&Source::text("leak.paw", text))?;
        let outcome = program.run("main 1", &Options::new())?;
        ensure!(
            outcome.value() == format!("({}, refl)", number + 1),
            "a wrong value"
        );
        Ok(())
    };
    (0..500).try_for_each(compile)?;
    let before = megabytes(std::process::id())?;
    (0..10_000).try_for_each(compile)?;
    let after = megabytes(std::process::id())?;
    session.at_most("address space gained, MB", after[0] - before[0], 1.0);
    session.at_most("resident memory gained, MB", after[1] - before[1], 1.0);
    Ok(())
}

/// The address space and the resident memory of a process.
pub fn megabytes(process: u32) -> Result<[f64; 2]> {
    let status =
        std::fs::read_to_string(format!("/proc/{process}/status")).context("this needs Linux")?;
    let field = |name| {
        let line = status.lines().find_map(|line| line.strip_prefix(name));
        let kilobytes = line.and_then(|line| line.split_whitespace().next()?.parse::<f64>().ok());
        anyhow::Ok(kilobytes.context("cannot read the size of a process")? / 1e3)
    };
    Ok([field("VmSize:")?, field("VmRSS:")?])
}
