//! The paper's machines.

use dlpaw_interpreter::literal::{Granularity, Machine};

use crate::support::{sample, samples};

const STEPS: u64 = 100_000;

fn gives_the_stated_values(granularity: Granularity) {
    let mut unfinished = Vec::new();
    let mut benchmarks = samples("benches/suite");
    // The first run of a benchmark is its smallest.
    for benchmark in &mut benchmarks {
        benchmark.runs.truncate(1);
    }
    let data = sample("tests/language/eliminations.paw");
    for sample in samples("tests/conformance/run")
        .into_iter()
        .chain(benchmarks)
        .chain([data])
    {
        for (expression, value) in &sample.runs {
            let query = sample.program.query(expression);
            assert_eq!(query.value(), *value, "{expression}");
            let machine = Machine::new(&query.loader.program, query.entry.item, granularity);
            match machine.run(STEPS).expect("no number is too large") {
                Some(answer) => assert_eq!(answer.to_string(), *value, "{expression}"),
                None => unfinished.push(expression.clone()),
            }
        }
    }
    assert!(unfinished.len() <= 4, "too few runs finish: {unfinished:?}");
}

#[test]
fn the_literal_machine_gives_the_stated_values() {
    gives_the_stated_values(Granularity::BigStep);
}

#[test]
fn the_small_step_machine_gives_the_stated_values() {
    gives_the_stated_values(Granularity::SmallStep);
}
