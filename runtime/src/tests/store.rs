//! The store against the literal rule, on random scenarios.

use fastrand::Rng;

use super::literal::{HAND, Literal, Look, Step};
use super::{build, machine};
use crate::Statistics;
use crate::layout::{CONTENT, Kind};
use crate::machine::Machine;
use crate::reentry::Snapshot;
use crate::store::Update;
use crate::value::Value;

/// The registers of the hand start here, above those of the services.
const FIRST: usize = 4;
const CONTINUATION: usize = FIRST + HAND;
const DEPTH: usize = 4;

fn perform(machine: &mut Machine<'_>, step: Step) {
    match step {
        Step::Make { into, held } => {
            machine.registers[0] = build(machine, Kind::Tuple, |all| held.map(|i| all[FIRST + i]));
            machine.make_cell().unwrap();
            machine.registers[FIRST + into] = machine.registers[0];
        }
        Step::Force { cell, into } => match machine.registers[FIRST + cell].object() {
            Some(found) if found.is(Kind::FilledCell) => take_up(machine, into, found.get(CONTENT)),
            Some(found) if found.is(Kind::Cell) => {
                machine.registers[1] = build(machine, Kind::Tuple, |all| {
                    let [first, second] = into.map(|index| Value::small(index as u64));
                    let [a, b, c, d, below] = all[FIRST..=CONTINUATION].try_into().unwrap();
                    [a, b, c, d, below, first, second]
                });
                machine.registers[0] = machine.registers[FIRST + cell];
                machine.enter().unwrap();
                machine.registers[FIRST..CONTINUATION].fill(Value::UNIT);
                machine.registers[CONTINUATION] = machine.registers[1];
                take_up(machine, [0, 1], machine.registers[0]);
            }
            _ => {}
        },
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
                let saved = machine.registers[0].expect_object();
                (0..=HAND).for_each(|index| machine.registers[FIRST + index] = saved.get(index));
                let into = [1, 2].map(|index| saved.get(HAND + index).number() as usize);
                take_up(machine, into, machine.registers[1]);
            }
        }
    }
    machine.registers[..FIRST].fill(Value::UNIT);
}

fn take_up(machine: &mut Machine<'_>, into: [usize; 2], pair: Value) {
    for (field, index) in into.into_iter().enumerate() {
        machine.registers[FIRST + index] = pair.expect_object().get(field);
    }
}

fn look_at(value: Value, depth: usize) -> Look {
    match value.object() {
        Some(frame) if frame.is(Kind::Update) => Look::Continuation,
        Some(cell) if depth > 0 && cell.is(Kind::Cell) => Look::Unfilled,
        Some(cell) if depth > 0 => {
            let content = cell.get(CONTENT).expect_object();
            let inside = [0, 1].map(|field| look_at(content.get(field), depth - 1));
            Look::Filled(content.get(2).number(), Box::new(inside))
        }
        _ => Look::Nothing,
    }
}

/// Mostly aims forces at cells and throws at continuations, in proportions that vary by scenario.
fn choose(random: &mut Rng, weights: [u32; 5], hand: &[Look; HAND], number: u64) -> Step {
    let mut slot = || random.usize(..HAND);
    let (into, held, start) = ([slot(), slot()], [slot(), slot()], slot());
    let find = |wanted: Look| {
        (start..start + HAND)
            .map(|i| i % HAND)
            .find(|&i| hand[i] == wanted)
    };
    let cell = find(Look::Unfilled)
        .filter(|_| random.bool())
        .unwrap_or(start);
    let to = find(Look::Continuation);
    let steps = [
        Step::Make { into: start, held },
        Step::Force { cell, into },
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
fn scenario(machine: &mut Machine<'_>, seed: u64) -> Option<u64> {
    let mut random = Rng::with_seed(seed);
    let weights = [2..6, 4..12, 1..6, 1..5, 1..5].map(|range| random.u32(range));
    let mut literal = Literal::default();
    let mut expected = literal.look(DEPTH);
    (0..250).find(|&number| {
        let step = choose(&mut random, weights, &expected, number);
        literal.step(step);
        perform(machine, step);
        expected = literal.look(DEPTH);
        expected != std::array::from_fn(|index| look_at(machine.registers[FIRST + index], DEPTH))
    })
}

fn agree(seeds: std::ops::Range<u64>, stress: bool) {
    let mut total = Statistics::default();
    for seed in seeds {
        let mut machine = machine(stress);
        assert_eq!(scenario(&mut machine, seed), None, "seed {seed}");
        total.returns_in_place += machine.statistics.returns_in_place;
        total.rewinds += machine.statistics.rewinds;
        total.copies += machine.statistics.copies;
    }
    let rarest = total.returns_in_place.min(total.rewinds).min(total.copies);
    assert!(
        rarest > 200,
        "some way to return is hardly tested: {total:?}"
    );
}

#[test]
fn cells_follow_the_literal_rule() {
    agree(0..5_000, false);
}

#[test]
fn cells_follow_the_literal_rule_under_constant_collection() {
    agree(5_000..5_500, true);
}

#[test]
#[ignore = "takes a minute"]
fn cells_follow_the_literal_rule_at_length() {
    agree(10_000..400_000, false);
}

#[test]
fn a_copy_leaves_out_what_only_an_abandoned_owner_holds() {
    let (mut machine, held) = (machine(false), [0, 0]);
    perform(&mut machine, Step::Make { into: 1, held });
    for _ in 0..1_000 {
        perform(&mut machine, Step::Make { into: 0, held });
    }
    // The last of the chain starts to run and is thrown out of. Then the first cell is forced.
    let (first, into) = (machine.registers[FIRST + 1], [0, 1]);
    perform(&mut machine, Step::Force { cell: 0, into });
    machine.registers[FIRST..=CONTINUATION].fill(Value::UNIT);
    machine.registers[FIRST] = first;
    perform(&mut machine, Step::Force { cell: 0, into });
    assert_eq!(
        machine.statistics.minor_collections + machine.statistics.major_collections,
        0
    );

    let frame = Update(machine.registers[CONTINUATION].expect_object());
    let snapshot = Snapshot::take(&machine.store, &machine.heap, frame).unwrap();
    assert!(snapshot.bytes < 1_000, "{}", snapshot.bytes);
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
