//! The store against the literal rule, on random scenarios.

use fastrand::Rng;

use super::literal::{HAND, Literal, Look, Step};
use super::{build, machine, skip};
use crate::Statistics;
use crate::abi::{Move, Path};
use crate::layout::{CONTENT, Kind};
use crate::machine::Machine;
use crate::store::Cell;
use crate::value::{Object, Value};

/// The registers of the hand start here, above those of the services.
pub const FIRST: usize = 4;
pub const CONTINUATION: usize = FIRST + HAND;
const DEPTH: usize = 4;
const STEPS: u64 = 250;

pub fn perform(machine: &mut Machine<'_>, step: Step) {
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

/// Mostly reads slots that hold something and writes those that do not, so that little is lost, and
/// aims forces at cells and throws at continuations. The proportions vary by scenario.
fn choose(random: &mut Rng, weights: [u32; 6], hand: &[Look; HAND], number: u64) -> Step {
    let mut slot = |wanted: fn(&Look) -> bool| {
        let start = random.usize(..HAND);
        let found = (start..start + HAND).find(|index| wanted(&hand[index % HAND]));
        found.filter(|_| random.u8(..8) > 0).unwrap_or(start) % HAND
    };
    let into = [(); 2].map(|()| slot(|look| *look == Look::Nothing));
    let held = [
        slot(|look| matches!(look, Look::Unfilled | Look::Filled(..))),
        slot(match number % 2 {
            0 => |look| *look == Look::Continuation,
            _ => |look| *look != Look::Nothing,
        }),
    ];
    let unfilled = slot(|look| *look == Look::Unfilled);
    let filled = slot(|look| matches!(look, Look::Filled(..)));
    let to = Some(slot(|look| *look == Look::Continuation));
    let (cell, start) = (if random.bool() { unfilled } else { filled }, into[0]);
    let steps = [
        Step::Make { into: start, held },
        Step::Force { cell, into },
        Step::Walk {
            cell: filled,
            steps: random.usize(1..6),
            into: start,
        },
        Step::Capture { into: start },
        Step::Return { to, number, held },
        Step::Return {
            to: None,
            number,
            held,
        },
    ];
    let ticket = random.usize(..weights.iter().sum::<u32>() as usize);
    let tickets = steps.into_iter().zip(weights);
    let mut tickets = tickets.flat_map(|(step, weight)| (0..weight).map(move |_| step));
    tickets.nth(ticket).unwrap()
}

/// Gives the step at which the machine departs from the rule, if it does.
///
/// Looking into a cell opens it, so a scenario looks at a rate of its own, and some look only at
/// the end. Each also has a rate of steps in which the machine collects at every allocation.
fn scenario(machine: &mut Machine<'_>, seed: u64) -> Option<u64> {
    let mut random = Rng::with_seed(seed);
    let weights = [3..6, 5..12, 0..3, 2..5, 1..4, 1..5].map(|range| random.u32(range));
    let looks = random.choice([0.0, 0.01, 0.05, 0.3]).unwrap();
    let collections = random.choice([0.0, 0.03, 0.06, 0.15]).unwrap();
    let mut literal = Literal::default();
    (1..=STEPS).find(|&number| {
        machine.heap.stress = random.f32() < collections;
        let hand = std::array::from_fn(|slot| literal.look(slot, 1));
        let step = choose(&mut random, weights, &hand, number);
        literal.step(step);
        perform(machine, step);
        (0..HAND).any(|slot| {
            let depth = DEPTH * usize::from(number == STEPS || random.f32() < looks);
            literal.look(slot, depth) != look(machine, slot, &[], depth)
        })
    })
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
    agree(2_000..1_002_000);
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
