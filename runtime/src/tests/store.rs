//! The store against the literal rule, on random scenarios.

use fastrand::Rng;

use super::literal::{HAND, Literal, Look, Step};
use super::script::Script;
use super::{build, machine, skip};
use crate::Statistics;
use crate::abi::{Move, Path};
use crate::cell::Cell;
use crate::layout::{CONTENT, Kind};
use crate::machine::Machine;
use crate::value::{Object, Value};

/// The registers of the hand start here, above those of the services.
const FIRST: usize = 4;
const CONTINUATION: usize = FIRST + HAND;
const DEPTH: usize = 4;
const STEPS: u64 = 250;
/// The literal rule can take exponential time, so a scenario ends early once it has done this much.
const MOST_WORK: usize = 5_000;

fn perform(machine: &mut Machine<'_>, step: Step) {
    match step {
        Step::Make { into, held } => {
            machine.registers[0] = build(machine, Kind::Tuple, |all| held.map(|i| all[FIRST + i]));
            machine.make_cell().unwrap();
            machine.registers[FIRST + into] = machine.registers[0];
        }
        Step::Force { cell, into } => match machine.registers[FIRST + cell].object() {
            Some(found) if found.is(Kind::FilledCell) => take_up(machine, into, found.get(CONTENT)),
            Some(found) if Cell::of(found).is_some() => force(machine, cell, into),
            _ => {}
        },
        Step::Walk { cell, steps, into } => {
            machine.registers[0] = machine.registers[FIRST + cell];
            machine.registers[FIRST + into] = walk(machine, steps);
        }
        Step::Capture { into } => machine.registers[FIRST + into] = machine.registers[CONTINUATION],
        Step::Return { to, number, held } => {
            let target = to.map_or(CONTINUATION, |index| FIRST + index);
            let frame = machine.registers[target].object();
            if frame.is_some_and(|frame| frame.is(Kind::Update)) {
                machine.registers[1] = build(machine, Kind::Tuple, |all| {
                    [
                        all[FIRST + held[0]],
                        all[FIRST + held[1]],
                        Value::small(number),
                    ]
                });
                machine.registers[0] = machine.registers[target];
                machine.return_to_frame().unwrap();
                resume(machine);
            }
        }
    }
    machine.registers[..FIRST].fill(Value::UNIT);
}

fn force(machine: &mut Machine<'_>, cell: usize, into: [usize; 2]) {
    machine.registers[1] = build(machine, Kind::Tuple, |all| {
        let [first, second] = into.map(|index| Value::small(index as u64));
        let [a, b, c, d, below] = all[FIRST..=CONTINUATION].try_into().unwrap();
        [a, b, c, d, below, first, second]
    });
    machine.registers[0] = machine.registers[FIRST + cell];
    machine.enter().unwrap();
    if !machine.registers[1].expect_object().is(Kind::Update) {
        return resume(machine);
    }
    machine.registers[FIRST..CONTINUATION].fill(Value::UNIT);
    machine.registers[CONTINUATION] = machine.registers[1];
    take_up(machine, [0, 1], machine.registers[0]);
}

/// Calls the continuation that a service has given.
fn resume(machine: &mut Machine<'_>) {
    let saved = machine.registers[0].expect_object();
    (0..=HAND).for_each(|index| machine.registers[FIRST + index] = saved.get(index));
    let into = [1, 2].map(|index| saved.get(HAND + index).number() as usize);
    take_up(machine, into, machine.registers[1]);
}

fn take_up(machine: &mut Machine<'_>, into: [usize; 2], pair: Value) {
    for (field, index) in into.into_iter().enumerate() {
        machine.registers[FIRST + index] = pair.expect_object().get(field);
    }
}

/// Walks from the first register as generated code would: it skips, and then goes step by step.
fn walk(machine: &mut Machine<'_>, mut steps: usize) -> Value {
    if is_cell(machine.registers[0]) {
        let path = Path::new(&[Move::Force, Move::Field(0)]).unwrap();
        steps -= skip(machine, path, steps);
    }
    for _ in 0..steps {
        let Some(content) = content(machine) else {
            break;
        };
        machine.registers[0] = content.get(0);
    }
    machine.registers[0]
}

fn is_cell(value: Value) -> bool {
    value.object().and_then(Cell::of).is_some()
}

/// What the first register is filled with, if it is a cell. Finding out opens a stub.
fn content(machine: &mut Machine<'_>) -> Option<Object> {
    is_cell(machine.registers[0]).then_some(())?;
    machine.open(|cell| Cell(cell.expect_object())).unwrap();
    let cell = machine.registers[0].expect_object();
    (cell.is(Kind::FilledCell)).then(|| cell.get(CONTENT).expect_object())
}

/// Looks at what these fields lead to from a slot. It finds that anew, since opening may collect.
fn look(machine: &mut Machine<'_>, slot: usize, fields: &[usize], depth: usize) -> Look {
    let inner = |cell: Value, &field| cell.expect_object().get(CONTENT).expect_object().get(field);
    let value = fields.iter().fold(machine.registers[FIRST + slot], inner);
    if !is_cell(value) {
        return value.object().map_or(Look::Nothing, |_| Look::Continuation);
    } else if depth == 0 {
        return Look::Cell;
    }
    machine.registers[0] = value;
    let Some(number) = content(machine).map(|content| content.get(2).number()) else {
        return Look::Unfilled;
    };
    let inside = [0, 1].map(|field| look(machine, slot, &[fields, &[field]].concat(), depth - 1));
    Look::Filled(number, Box::new(inside))
}

/// Gives the step at which the machine departs from the rule, if it does.
///
/// Looking into a cell opens it, so a scenario looks at a rate of its own, and some look only at
/// the end. Each also has a rate of steps in which the machine collects at every allocation.
fn scenario(machine: &mut Machine<'_>, seed: u64) -> Option<u64> {
    let mut random = Rng::with_seed(seed);
    let mut script = Script::new(random.fork());
    let looks = random.choice([0.0, 0.01, 0.05, 0.3]).unwrap();
    let collections = random.choice([0.0, 0.03, 0.06, 0.15]).unwrap();
    let mut literal = Literal::default();
    for number in 1..=STEPS {
        machine.heap.stress = random.f32() < collections;
        let step = script.next(&literal, number);
        literal.step(step);
        perform(machine, step);
        let is_last = number == STEPS || literal.work > MOST_WORK;
        for slot in 0..HAND {
            let depth = DEPTH * usize::from(is_last || random.f32() < looks);
            if literal.look(slot, depth) != look(machine, slot, &[], depth) {
                return Some(number);
            }
        }
        if is_last {
            break;
        }
    }
    None
}

fn agree(seeds: std::ops::Range<u64>) {
    let counts = |run: &Statistics| {
        [
            ("fill in place", run.returns_in_place),
            ("rewind", run.rewinds),
            ("open a stub", run.stubs_opened),
            ("open a stub of a stub", run.nested_stubs),
            ("skip a cell", run.cells_skipped),
            ("collect the nursery", run.minor_collections),
            ("collect everything", run.major_collections),
        ]
    };
    let mut reached = counts(&Statistics::default());
    let mut mixed = 0;
    for seed in seeds.clone() {
        let mut machine = machine(false);
        assert_eq!(scenario(&mut machine, seed), None, "seed {seed}");
        let counts = counts(&machine.statistics);
        (reached.iter_mut().zip(counts)).for_each(|(sum, count)| sum.1 += count.1.min(1));
        mixed += u64::from(counts.iter().all(|count| count.1 > 0));
    }
    println!("scenarios that {reached:?}, and that do it all: {mixed}");
    assert!(
        mixed * 50 > seeds.end - seeds.start,
        "too few mix everything"
    );
}

#[test]
fn cells_follow_the_literal_rule() {
    agree(0..2_000);
}

#[test]
#[ignore = "takes minutes"]
fn cells_follow_the_literal_rule_a_million_times() {
    for batch in 0..20 {
        agree(2_000 + batch * 50_000..2_000 + (batch + 1) * 50_000);
    }
}

#[cfg(feature = "faults")]
#[test]
fn the_scenarios_catch_a_cell_overwritten_in_place() {
    assert!((0..100).any(|seed| {
        let mut machine = machine(false);
        machine.options.overwrite_cells = true;
        scenario(&mut machine, seed).is_some()
    }));
}
