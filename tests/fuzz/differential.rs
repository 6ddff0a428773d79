//! Generated programs give one value on every engine, and would not if an engine were wrong.

use std::process::Command;
use std::time::Duration;

use dlpaw_backend::Options;
use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::limits::Limits;
use dlpaw_frontend::strategy::Strategy;
use dlpaw_frontend::unparse::AS_WRITTEN;
use dlpaw_interpreter::literal::Granularity;

use crate::campaign::Campaign;
use crate::generator::{ENTRY, generate, rule_names};
use crate::pipeline::{Engine, Fault, Query, check, guarded, jit};

const PROGRAMS: u64 = 200;
const OVERWRITE: &str = "overwrite_cells";
const ERASE: &str = "erase_throwing_proofs";
/// The literal machine copies its whole closure at each return from a cell, so it gets a bound.
const LITERAL_STEPS: u64 = 100_000;
/// Collecting at every allocation takes quadratic time, so only runs this short are stressed.
const STRESSED_STEPS: u64 = 20_000;

#[test]
fn generated_programs_give_one_value_on_every_engine() {
    let campaign = Campaign::run("programs", PROGRAMS, |case| {
        let seed = case.seed;
        let program = generate(seed);
        let text = program.text();
        case.record(format!("-- seed {seed}: {ENTRY}\n{text}").as_bytes());
        (program.rules()).for_each(|rule| case.count(&format!("rule: {rule}")));
        let Err(fault) = examine(&text, seed, &mut |fact| case.count(fact)) else {
            return Ok(());
        };
        let fault_of = |text: &str| examine(text, seed, &mut |_| ()).err();
        let same = |text: &str| fault_of(text).is_some_and(|other| fault.resembles(&other));
        let small = program.shrink(same).text();
        Err(format!("{small}\n{}", fault_of(&small).unwrap_or(fault)))
    });
    for (percent, fact) in [
        (95.0, "engine: the literal machine finishes"),
        (20.0, "engine: the collector is stressed"),
        (50.0, "run: throws"),
        // Only half of the programs run as plain code.
        (25.0, "plain code: fills a cell in place"),
        (12.5, "plain code: rewinds a cell"),
        (5.0, "plain code: copies a cell"),
        (3.0, "run: reaches worlds inside worlds"),
        (3.0, "run: ends in a big natural"),
        (99.0, "core: no item is copied"),
        (10.0, "take: has something to sample"),
        (3.0, "take: verifies an equation in a sample"),
        (1.0, "take: takes a witness back"),
    ] {
        campaign.expect_at_least(percent, fact);
    }
    rule_names().for_each(|rule| campaign.expect_at_least(1.0, &format!("rule: {rule}")));
}

#[test]
fn the_generator_catches_a_cell_overwritten_in_place() {
    catches(OVERWRITE);
}

#[test]
fn the_generator_catches_an_erased_proof_that_could_throw() {
    catches(ERASE);
}

#[test]
fn shrinking_keeps_a_fault_and_drops_most_of_the_program() {
    let mut programs = (0..PROGRAMS).map(generate);
    let program = programs.find(|it| it.size() > 2_000 && exposes(&it.text(), ERASE));
    let program = program.expect("some program exposes the fault");
    let size = program.size();
    let small = program.shrink(|text| exposes(text, ERASE));
    let text = small.text();
    assert!(exposes(&text, ERASE) && small.size() < size / 2, "{text}");
}

/// Checks and runs `main` every way, and tells `count` what the runs did.
fn examine(text: &str, seed: u64, count: &mut dyn FnMut(&str)) -> Result<(), Fault> {
    guarded(|| {
        let checked = check(text)?;
        let query = checked.clone().query(ENTRY)?;
        let reference = query.interpret()?;
        let (answer, steps) = (&reference.answer, reference.statistics.steps);
        let machine = (Granularity::BigStep, Strategy::Value);
        count(
            match query.confirm_literally(answer, machine, LITERAL_STEPS)? {
                true => "engine: the literal machine finishes",
                false => "engine: the literal machine reaches its step bound",
            },
        );

        let core = checked.core_text()?;
        Engine::Core.compare(check(&core)?.query(ENTRY)?.interpret()?.answer, answer)?;
        if !core.contains(AS_WRITTEN) {
            count("core: no item is copied");
        }
        examine_samples(&query, answer, 1 + seed as usize % 5, count)?;

        // The low bits of the seed vary the options, so that each mix gets its share.
        let mut stress = |turn| {
            let is_stressed = seed % 4 == turn && steps <= STRESSED_STEPS;
            match (is_stressed, seed % 4 == turn) {
                (true, _) => count("engine: the collector is stressed"),
                (false, true) => count("engine: the run is too long to stress"),
                (false, false) => {}
            }
            is_stressed
        };
        let optimised = Options {
            stress: stress(0),
            opaque_numerals: seed.is_multiple_of(3),
            ..jit(true)
        };
        query.confirm_natively(answer, optimised)?;
        // Code that is not optimised is the costliest to compile, so every other program has it.
        if seed % 2 == 1 {
            let plain = Options {
                stress: stress(1),
                statistics: true,
                ..jit(false)
            };
            let native = query.confirm_natively(answer, plain)?;
            let native = native.expect("statistics were asked for");
            let facts = [
                (
                    "plain code: fills a cell in place",
                    native.returns_in_place > 0,
                ),
                ("plain code: rewinds a cell", native.rewinds > 0),
                ("plain code: copies a cell", native.copies > 0),
                ("plain code: copies a copy", native.nested_stubs > 0),
            ];
            (facts.iter().filter(|(_, holds)| *holds)).for_each(|(fact, _)| count(fact));
        }

        let facts = [
            ("run: throws", reference.statistics.throws > 0),
            ("run: forces a cell", reference.statistics.cells_forced > 0),
            (
                "run: re-enters cells 5 times or more",
                reference.statistics.copies >= 5,
            ),
            (
                "run: reaches worlds inside worlds",
                reference.statistics.nested_stubs > 0,
            ),
            ("run: takes 1,000 steps or more", steps >= 1000),
            ("run: ends in a big natural", holds_a_big_natural(answer)),
        ];
        (facts.iter().filter(|(_, holds)| *holds)).for_each(|(fact, _)| count(fact));
        Ok(())
    })
}

/// `--verify` finds nothing false in the answer, nor in the samples of `--take`, on which the engines
/// agree.
fn examine_samples(
    query: &Query,
    answer: &Answer,
    samples: usize,
    count: &mut dyn FnMut(&str),
) -> Result<(), Fault> {
    let verified = query.verify(answer)?;
    let Some((wrapper, plan)) = query.sampling(samples)? else {
        return Ok(());
    };
    let seen = wrapper.interpret()?.answer;
    let sampled = plan.read(&seen).expect("it fits its plan").answer;
    if !query.is_provisional(answer) {
        return Engine::Take.compare(sampled, answer);
    }
    count("take: has something to sample");
    wrapper.confirm_natively(&seen, jit(true))?;
    if query.verify(&sampled)? > verified {
        count("take: verifies an equation in a sample");
    }
    if query.witnesses(&sampled) != query.witnesses(answer) {
        count("take: takes a witness back");
    }
    Ok(())
}

/// Many of the programs that `cargo test` runs would fail if the compiler had this fault.
fn catches(faulty: &str) {
    const ENOUGH: usize = 10;
    let caught = (0..PROGRAMS).filter(|&seed| exposes(&generate(seed).text(), faulty));
    let caught = Vec::from_iter(caught.take(ENOUGH));
    println!("caught by the seeds {caught:?}");
    assert_eq!(caught.len(), ENOUGH);
}

/// Whether the JIT gives a wrong value with these options, and the right one with no fault.
/// Unsound code may crash, so it runs in a process of its own.
fn exposes(text: &str, fault: &str) -> bool {
    let mut child = Command::new(std::env::current_exe().unwrap());
    child.env("RUST_BACKTRACE", "0").args([
        "--ignored",
        "--exact",
        "differential::this_program_exposes_this_fault",
    ]);
    let ended = child
        .env("DLPAW_PROGRAM", text)
        .env("DLPAW_FAULT", fault)
        .output()
        .unwrap();
    String::from_utf8_lossy(&ended.stdout).contains("ok. 1 passed")
}

#[test]
#[ignore = "`exposes` runs it"]
fn this_program_exposes_this_fault() {
    let [text, fault] = ["DLPAW_PROGRAM", "DLPAW_FAULT"].map(|name| std::env::var(name).unwrap());
    let (text, faulty) = (
        &text,
        Options {
            overwrite_cells: fault == OVERWRITE,
            erase_throwing_proofs: fault == ERASE,
            ..jit(true)
        },
    );
    let verdict = guarded(|| {
        let mut query = check(text)?.query(ENTRY)?;
        let reference = query.interpret()?;
        if reference.statistics.throws == 0 {
            return Ok(false);
        }
        // A faulty program often loops instead, which shows less and should cost little.
        let tight = Limits {
            timeout: Some(Duration::from_millis(500)),
            memory: Some(16 << 20),
            ..Limits::default()
        };
        let generous = std::mem::replace(&mut query.limits, tight);
        let faulted = query.confirm_natively(&reference.answer, faulty);
        query.limits = generous;
        Ok(matches!(faulted, Err(Fault::Disagreement { .. }))
            && query.confirm_natively(&reference.answer, jit(true)).is_ok())
    });
    assert!(matches!(verdict, Ok(true)));
}

fn holds_a_big_natural(answer: &Answer) -> bool {
    match answer {
        Answer::Natural(number) => i64::try_from(number).is_err(),
        Answer::Pair(first, second) => holds_a_big_natural(first) || holds_a_big_natural(second),
        Answer::Inject(_, payload) => holds_a_big_natural(payload),
        Answer::List(items) | Answer::Samples(items) => items.iter().any(holds_a_big_natural),
        Answer::Construct(construction) => construction.fields.iter().any(holds_a_big_natural),
        Answer::Function | Answer::Stream | Answer::Derivation => false,
        Answer::Unit | Answer::Refl => false,
    }
}
