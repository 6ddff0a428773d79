//! How the time and the memory of classical proofs grow, in processor time and peak resident size.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::Session;
use crate::process::{Finished, dlpaw, run};
use crate::suite::{self, Benchmark};

/// Linear, with a margin for noise and for caches.
const EXPONENT: f64 = 1.2;

const READERS: [&str; 6] = [
    "choice_reads",
    "comprehension",
    "dickson",
    "orbit",
    "pigeon",
    "tape",
];

pub fn growth(session: &mut Session) -> Result<()> {
    choice(session)?;
    higman(session)
}

/// Programs that read a choice function, over a tenfold size.
fn choice(session: &mut Session) -> Result<()> {
    const SIZES: [u32; 2] = [400_000, 4_000_000];
    for Benchmark { name, path, .. } in session.among(&READERS) {
        let [small, large] = SIZES.map(|size| quickest(&path, &[&format!("main {size}")]));
        let runs = [small?, large?];
        for (size, finished) in SIZES.iter().zip(&runs) {
            let (seconds, peak) = (finished.seconds, finished.peak_megabytes);
            println!("  {name:14} n = {size:7}   {seconds:6.3} s   {peak:6.1} MB");
        }
        judge(session, &runs, f64::from(SIZES[1] / SIZES[0]));
    }
    Ok(())
}

/// A proof that returns into its cells by copying, against the cells that it forces and its throws.
/// The optimiser is off for that, since it would leave most of the forces uncounted.
fn higman(session: &mut Session) -> Result<()> {
    let path = Path::new("benches/growth/higman.paw");
    let case = suite::first_case(path, "time")?;
    let peak = run(path, &case)?.peak_megabytes;
    session.at_most(
        &format!("higman, {}, peak MB", case.expression),
        peak,
        512.0,
    );
    let [small, large] = ["main 30", "main 100"].map(|expression| {
        let statistics =
            &dlpaw("run", path, &[expression, "--no-optimise", "--stats"])?.json()?["stats"];
        let count = |name| statistics[name].as_f64().context("a count is missing");
        let work = count("cells_forced")? + count("throws")?;
        let finished = quickest(path, &[expression, "--no-optimise"])?;
        let (seconds, peak) = (finished.seconds, finished.peak_megabytes);
        println!(
            "  higman {expression}   {work:8} forces and throws   {seconds:6.3} s   {peak:6.1} MB"
        );
        anyhow::Ok((work, finished))
    });
    let (small, large) = (small?, large?);
    let factor = large.0 / small.0;
    ensure!(
        factor > 4.0,
        "the two runs are too alike to show any growth"
    );
    judge(session, &[small.1, large.1], factor);
    Ok(())
}

fn quickest(path: &Path, words: &[&str]) -> Result<Finished> {
    let runs = (0..3).map(|_| Ok(dlpaw("run", path, words)?.on_processor()));
    let runs = runs.collect::<Result<Vec<_>>>()?.into_iter();
    (runs.min_by(|left, right| left.seconds.total_cmp(&right.seconds))).context("no run")
}

fn judge(session: &mut Session, [small, large]: &[Finished; 2], factor: f64) {
    let memory = (large.peak_megabytes / small.peak_megabytes).log(factor);
    session.at_most("exponent of memory", memory, EXPONENT);
    let time = (large.seconds / small.seconds).log(factor);
    session.at_most("exponent of time", time, EXPONENT);
}
