//! Damaged programs. Whatever the text, the checker gives a verdict; and what it accepts passes the
//! kernel, proves no falsehood, and has one value, which satisfies its statement.

mod corpus;
mod edit;
mod outline;

use std::time::Duration;

use dlpaw_frontend::strategy::Strategy;
use fastrand::Rng;

use self::corpus::Corpus;
use self::outline::Outline;
use crate::campaign::{Campaign, Case};
use crate::pipeline::{Checked, Engine, Fault, check, guarded, jit};

/// A mutant may well compute for ever, in practice.
const PATIENCE: Duration = Duration::from_millis(100);
/// A term in a few originals. It takes seconds to reach the limit on work, and so is seldom left in.
const COSTLY: &str = "slow 100000000";

#[test]
fn mutants_are_rejected_or_sound() {
    let corpus = Corpus::load();
    let campaign = Campaign::run("mutants", 1500, |case| {
        let mut random = Rng::with_seed(case.seed);
        let mut original = corpus.sample(&mut random);
        if !case.seed.is_multiple_of(10) {
            original.text = original.text.replace(COSTLY, "slow 100");
        }
        let (mutant, edit) = edit::mutate(&mut random, &original.text, &corpus);
        case.record(&mutant);
        case.count(&format!("from: {}", original.origin));
        case.count(&format!("edit: {edit}"));
        let verdict = guarded(|| examine(&mutant, &original.entries, case));
        verdict.map_err(|fault| format!("{}\n{fault}", String::from_utf8_lossy(&mutant)))
    });
    for (percent, fact) in [
        (5.0, "verdict: accepted"),
        (3.0, "verdict: accepted, and run on every engine"),
        (5.0, "verdict: syntax"),
        (10.0, "verdict: mismatch"),
        (1.0, "verdict: not-nef"),
        (1.0, "verdict: arith"),
        (0.3, "verdict: not-positive"),
        (0.3, "verdict: not-covered"),
        (0.3, "verdict: not-decreasing"),
        (0.3, "verdict: ghost"),
    ] {
        campaign.expect_at_least(percent, fact);
    }
}

#[test]
fn every_sophism_is_rejected_for_its_flaw() {
    let mut reports = Vec::new();
    for sophism in corpus::sophisms() {
        let flaw = (sophism.lines()).find_map(|line| line.strip_prefix("-- error: "));
        match check(sophism) {
            Err(Fault::Rejected { codes, .. }) if codes.iter().map(|it| it.as_str()).eq(flaw) => {}
            Err(fault) => reports.push(format!("{sophism}\n{fault}")),
            Ok(_) => reports.push(format!("{sophism}\nis accepted")),
        }
    }
    assert!(reports.is_empty(), "{}", reports.join("\n\n"));
}

fn examine(mutant: &[u8], entries: &[String], case: &mut Case) -> Result<(), Fault> {
    let checked = match check(mutant) {
        Ok(checked) => checked,
        Err(Fault::Rejected { codes, .. }) => {
            case.count(&format!("verdict: {}", codes[0].as_str()));
            return Ok(());
        }
        Err(Fault::KernelLimit(_)) => {
            case.count("verdict: limit, in the kernel");
            return Ok(());
        }
        Err(fault) => return Err(fault),
    };
    case.count("verdict: accepted");
    let text = String::from_utf8_lossy(mutant);
    let constants = Outline::of(&text).constants;
    // Every false equation between numerals converts to `False`.
    for name in &constants {
        if checked.clone().query(&format!("({name} : False)")).is_ok() {
            return Err(Fault::Unsound(name.clone()));
        }
    }
    // Core text holds the whole library that it uses, so few mutants get this.
    if case.seed.is_multiple_of(8) {
        check(checked.core_text()?).map_err(|fault| Fault::Unprintable(fault.to_string()))?;
    }
    let (mut agreed, mut stopped) = (false, false);
    for entry in entries.iter().chain(constants.last()) {
        match compare(checked.clone(), entry) {
            Ok(()) => agreed = true,
            Err(Fault::Rejected { .. }) => {}
            Err(Fault::Stopped {
                engine: Engine::Interpreter,
                ..
            }) => stopped = true,
            Err(fault) => {
                println!("on `{entry}`:");
                return Err(fault);
            }
        }
    }
    if agreed {
        case.count("verdict: accepted, and run on every engine");
    }
    if stopped {
        case.count("verdict: accepted, and a run reaches a limit on the interpreter");
    }
    Ok(())
}

fn compare(checked: Checked, entry: &str) -> Result<(), Fault> {
    let mut query = checked.query(entry)?;
    let generous = query.limits.timeout.replace(PATIENCE);
    let answer = query.interpret()?.answer;
    query.verify(&answer)?;
    if let Some((wrapper, plan)) = query.sampling(2)?.filter(|_| query.is_provisional(&answer)) {
        let seen = wrapper.interpret()?.answer;
        query.verify(&plan.read(&seen).expect("it fits its plan").answer)?;
    }
    for strategy in [Strategy::Name, Strategy::Need] {
        match query.under(strategy) {
            Ok((translation, _)) => drop(query.verify(&translation.interpret()?.answer)?),
            Err(Fault::Rejected { .. }) => {}
            Err(fault) => return Err(fault),
        }
    }
    query.limits.timeout = generous;
    query.confirm_natively(&answer, jit(true)).map(drop)
}
