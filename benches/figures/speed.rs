//! The JIT against its peers.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::Session;
use crate::process::{Duel, Finished, dlpaw, duel, finish, run};
use crate::suite::{self, Benchmark};

/// The same algorithms in Chez Scheme, with the evidence removed by hand, from source to answer.
pub fn against_chez(session: &mut Session) -> Result<()> {
    let ratios = against(&session.suite, "chez", chez_twin)?;
    if let Some((_, ratio)) = ratios.iter().find(|(name, _)| name == "congruential") {
        session.at_most("congruential", *ratio, 0.15);
    }
    judge(session, &ratios, 0.35, 1.5);
    Ok(())
}

/// The same for the programs on lists and trees.
pub fn data_against_chez(session: &mut Session) -> Result<()> {
    let ratios = against(&session.data, "chez", chez_twin)?;
    judge(session, &ratios, 0.6, 1.0);
    Ok(())
}

/// The pure programs in C at `-O2`, on machine words that may wrap. Its compiler is not timed.
pub fn against_c(session: &mut Session) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut pure = session.suite.clone();
    pure.retain(|benchmark| benchmark.twin("c", "c").exists());
    for benchmark in &pure {
        let mut compiler = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
        let binary = folder.path().join(&benchmark.name);
        compiler
            .args(["-O2", "-o"])
            .args([binary, benchmark.twin("c", "c")]);
        finish(&mut compiler).context("this needs a C compiler, as `cc` or in $CC")?;
    }
    let ratios = against(&pure, "C", |benchmark, arguments| {
        finish(Command::new(folder.path().join(&benchmark.name)).args(arguments))
    })?;
    judge(session, &ratios, 1.2, 2.0);
    Ok(())
}

/// Our time over that of each twin, which must print a number of our answer.
fn against(
    benchmarks: &[Benchmark],
    peer: &str,
    twin: impl Fn(&Benchmark, &[&str]) -> Result<Finished>,
) -> Result<Vec<(String, f64)>> {
    let mut ratios = Vec::new();
    for benchmark @ Benchmark { name, path, large } in benchmarks {
        let checked_twin = || {
            let arguments: Vec<_> = large.expression.split_whitespace().skip(1).collect();
            let finished = twin(benchmark, &arguments)?;
            let (number, value) = (finished.output.trim(), &large.value);
            let mut numbers = value.split(|c: char| !c.is_ascii_digit());
            let agrees = !number.is_empty() && numbers.any(|ours| ours == number);
            ensure!(
                agrees,
                "{name}: {peer} gave {number}, which is not in {value}"
            );
            Ok(finished)
        };
        let Duel {
            ours,
            theirs,
            ratio,
        } = duel(5, || run(path, large), checked_twin)?;
        println!("  {name:14} dlpaw {ours:6.3} s   {peer} {theirs:6.3} s   ratio {ratio:5.2}");
        ratios.push((name.clone(), ratio));
    }
    Ok(ratios)
}

fn judge(session: &mut Session, ratios: &[(String, f64)], mean: f64, worst: f64) {
    let ratios: Vec<_> = ratios.iter().map(|&(_, ratio)| ratio).collect();
    if let Some(largest) = ratios.iter().copied().reduce(f64::max) {
        session.at_most("geometric mean", geometric_mean(&ratios), mean);
        session.at_most("worst", largest, worst);
    }
}

/// Run time alone, at the size of each program's `-- interpret:` line.
pub fn against_interpreter(session: &mut Session) -> Result<()> {
    let mut ratios = Vec::new();
    for Benchmark { name, path, .. } in &session.suite {
        let case = suite::first_case(path, "interpret")?;
        let words = [&*case.expression, "--engine", "both", "--runs", "3"];
        let results = &dlpaw("bench", path, &words)?.json()?["results"];
        ensure!(
            results[0]["value"] == case.value,
            "{name} gave {}",
            results[0]["value"]
        );
        let median = |row: usize| results[row]["median_seconds"].as_f64().context("no median");
        let (jit, interpreter) = (median(0)? * 1e3, median(1)? * 1e3);
        let ratio = interpreter / jit;
        println!(
            "  {name:14} jit {jit:8.2} ms   interpreter {interpreter:8.1} ms   {ratio:8.1} times"
        );
        ratios.push(ratio);
    }
    if !ratios.is_empty() {
        session.at_least("geometric mean", geometric_mean(&ratios), 20.0);
    }
    Ok(())
}

/// A loop that proves a lemma by induction at each step, against the loop alone.
pub fn against_bare_loop(session: &mut Session) -> Result<()> {
    against_plainer(session, "lemmas", "benches/peers/bare_loop.paw", 1.1)
}

/// A loop that outgrows a word at its end, against one that does not.
pub fn against_small_loop(session: &mut Session) -> Result<()> {
    against_plainer(
        session,
        "late_overflow",
        "benches/peers/no_overflow.paw",
        1.2,
    )
}

fn against_plainer(session: &mut Session, name: &str, bare: &str, bound: f64) -> Result<()> {
    let bare = Path::new(bare);
    let case = suite::first_case(bare, "time")?;
    for Benchmark { path, large, .. } in session.among(&[name]) {
        ensure!(
            case.expression == large.expression,
            "the two loops differ in length"
        );
        let Duel {
            ours,
            theirs,
            ratio,
        } = duel(9, || run(&path, &large), || run(bare, &case))?;
        println!("  with it {ours:.3} s   without {theirs:.3} s");
        session.at_most("ratio", ratio, bound);
    }
    Ok(())
}

/// Each conformance program at its slowest case, against a Chez program that does nothing.
pub fn startup(session: &mut Session) -> Result<()> {
    let mut worst: f64 = 0.0;
    for path in suite::programs_in("tests/conformance/run")? {
        let idle = || chez(Path::new("benches/peers/nothing.ss"), &[]);
        let cases = suite::cases(&path, "run")?;
        let duels = cases.iter().map(|case| duel(3, || run(&path, case), idle));
        let duels = duels.collect::<Result<Vec<_>>>()?.into_iter();
        let slowest = duels.max_by(|left, right| left.ratio.total_cmp(&right.ratio));
        let Duel {
            ours,
            theirs,
            ratio,
        } = slowest.context("a program has no case")?;
        let (name, ours, theirs) = (suite::name(&path), ours * 1e3, theirs * 1e3);
        println!("  {name:18} dlpaw {ours:5.1} ms   chez {theirs:5.1} ms   ratio {ratio:5.2}");
        worst = worst.max(ratio);
    }
    session.at_most("worst", worst, 1.0);
    Ok(())
}

fn chez_twin(benchmark: &Benchmark, arguments: &[&str]) -> Result<Finished> {
    chez(&benchmark.twin("chez", "ss"), arguments)
}

fn chez(program: &Path, arguments: &[&str]) -> Result<Finished> {
    let mut scheme = Command::new(std::env::var_os("CHEZ").unwrap_or("scheme".into()));
    scheme
        .args(["--optimize-level", "3", "--program"])
        .arg(program);
    finish(scheme.args(arguments)).context("this needs Chez Scheme, as `scheme` or in $CHEZ")
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}
