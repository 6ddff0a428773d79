//! What copying on demand costs, and what it keeps alive.

use super::{build, machine};
use crate::Statistics;
use crate::cell::{Cell, Update};
use crate::layout::{CONTENT, Kind};
use crate::machine::Machine;
use crate::value::Value;

/// Far more than a machine stack has frames for.
const LONG: u64 = 200_000;
/// Registers that no service uses.
const NEXT: usize = 5;
const FRAME: usize = 6;
const KEPT: usize = 7;

/// Makes a cell whose suspension is `KEPT`, and leaves it in the first register.
fn make_cell(machine: &mut Machine<'_>) {
    machine.registers[0] = machine.registers[KEPT];
    machine.make_cell().unwrap();
}

/// Forces the first register, with `NEXT` as the continuation, and leaves the frame in `FRAME`.
fn enter(machine: &mut Machine<'_>) {
    machine.registers[1] = machine.registers[NEXT];
    machine.enter().unwrap();
    machine.registers[FRAME] = machine.registers[1];
}

/// Returns to `FRAME`, and leaves its continuation in `NEXT`.
fn give(machine: &mut Machine<'_>, value: Value) {
    (machine.registers[0], machine.registers[1]) = (machine.registers[FRAME], value);
    machine.return_to_frame().unwrap();
    machine.registers[NEXT] = machine.registers[0];
    machine.registers[..NEXT].fill(Value::UNIT);
}

/// Returns once, and then again with a value that holds the cell itself, which calls for a copy.
fn give_twice(machine: &mut Machine<'_>) {
    give(machine, Value::UNIT);
    let cell = machine.registers[FRAME].expect_object().get(Update::CELL);
    give(machine, cell);
    machine.registers[FRAME] = Value::UNIT;
}

/// Puts a list of `LONG` numbers in front of what a register holds.
fn lengthen(machine: &mut Machine<'_>, register: usize) {
    for number in (0..LONG).map(Value::small) {
        machine.registers[register] = build(machine, Kind::Tuple, |all| [all[register], number]);
    }
}

/// Copies a continuation that `fill` builds in `NEXT`. The cells that it makes are later ones.
fn copy(machine: &mut Machine<'_>, fill: impl FnOnce(&mut Machine<'_>)) -> Value {
    make_cell(machine);
    machine.registers[FRAME] = machine.registers[0];
    fill(machine);
    machine.registers[0] = machine.registers[FRAME];
    machine.registers[KEPT] = machine.registers[NEXT];
    enter(machine);
    give_twice(machine);
    std::mem::take(&mut machine.registers[KEPT])
}

fn live_bytes(machine: &mut Machine<'_>) -> usize {
    let before = machine.statistics.major_collections;
    machine.heap.stress = true;
    while machine.statistics.major_collections == before {
        machine.collect(0).unwrap();
    }
    machine.heap.stress = false;
    machine.heap.old.used()
}

#[test]
fn a_copy_stops_at_the_next_frame() {
    let mut machine = machine(false);
    for _ in 0..1_000 {
        make_cell(&mut machine);
        enter(&mut machine);
        machine.registers[NEXT] = machine.registers[FRAME];
    }
    let before = machine.heap.nursery.used();
    give_twice(&mut machine);
    assert_eq!(machine.statistics.copies, 1);
    assert!(machine.heap.nursery.used() - before < 500);
}

#[test]
fn a_long_list_that_ends_in_a_cell_is_copied() {
    let mut machine = machine(false);
    let original = copy(&mut machine, |machine| {
        make_cell(machine);
        machine.registers[NEXT] = machine.registers[0];
        lengthen(machine, NEXT);
    });
    let mut links = [original, machine.registers[NEXT]].map(Value::expect_object);
    for number in (0..LONG).rev() {
        assert!(links[0] != links[1] && links[1].get(1) == Value::small(number));
        links = links.map(|link| link.get(0).expect_object());
    }
    assert!(
        Cell(links[1])
            .stub()
            .is_some_and(|(_, of)| of.0 == links[0])
    );
}

#[test]
fn a_list_that_holds_no_cell_is_shared() {
    let mut machine = machine(false);
    let original = copy(&mut machine, |machine| lengthen(machine, NEXT));
    assert_eq!(machine.statistics.copies, 1);
    assert_eq!(machine.registers[NEXT], original);
}

#[test]
fn a_long_chain_of_stubs_is_opened() {
    let mut machine = machine(false);
    make_cell(&mut machine);
    machine.registers[KEPT] = machine.registers[0];
    // It is made while the first cell runs, so it and all its copies are before that one.
    machine.registers[NEXT] = machine.registers[0];
    enter(&mut machine);
    machine.registers[NEXT] = machine.registers[FRAME];
    machine.registers[KEPT] = Value::UNIT;
    for _ in 0..LONG / 4 {
        make_cell(&mut machine);
        enter(&mut machine);
        give_twice(&mut machine);
    }
    let before = machine.statistics.nested_stubs;
    machine.registers[FRAME] = machine.registers[NEXT];
    give(&mut machine, Value::small(7));
    assert_eq!(machine.statistics.nested_stubs - before, LONG / 4 - 1);
    let cell = machine.registers[FRAME].expect_object().get(Update::CELL);
    assert_eq!(cell.expect_object().get(CONTENT), Value::small(7));
}

#[test]
fn a_world_keeps_only_what_its_stubs_reach() {
    let mut machine = machine(false);
    copy(&mut machine, |machine| {
        make_cell(machine);
        machine.registers[NEXT] = machine.registers[0];
        // A chain of cells, each of which has the one before for its suspension.
        for _ in 0..5_000 {
            make_cell(machine);
            machine.registers[KEPT] = machine.registers[0];
        }
        machine.registers[NEXT] = build(machine, Kind::Tuple, |all| [all[NEXT], all[KEPT]]);
    });
    let pair = std::mem::take(&mut machine.registers[NEXT]).expect_object();
    (machine.registers[KEPT], machine.registers[0]) = (pair.get(0), pair.get(1));
    assert!(live_bytes(&mut machine) > 5_000 * Cell::BYTES);
    while machine.registers[0] != Value::UNIT {
        enter(&mut machine);
    }
    assert!(machine.statistics.stubs_opened > 5_000);
    machine.store.owner = Value::UNIT;
    machine.registers[..KEPT].fill(Value::UNIT);
    assert!(live_bytes(&mut machine) < 1_000);
    assert!(machine.store.worlds.footprint() < 2_000);
    assert!(
        Cell(machine.registers[KEPT].expect_object())
            .stub()
            .is_some()
    );
}

#[test]
fn a_rewind_gives_way_to_a_world_that_would_survive_it() {
    const OUTER: usize = 8;
    let mut machine = machine(false);
    make_cell(&mut machine);
    let outer = machine.registers[0];
    enter(&mut machine);
    machine.registers[OUTER] = machine.registers[FRAME];
    // While the outer cell runs, a world copies a cell whose suspension leads back to it.
    copy(&mut machine, |machine| {
        machine.registers[KEPT] = outer;
        make_cell(machine);
        machine.registers[NEXT] = machine.registers[0];
    });
    let copied = machine.registers[NEXT];
    machine.registers[0] = copied;
    machine.open(|cell| Cell(cell.expect_object())).unwrap();

    machine.registers[FRAME] = machine.registers[OUTER];
    for value in [Value::UNIT, copied] {
        give(&mut machine, value);
    }
    let Statistics {
        rewinds, copies, ..
    } = machine.statistics;
    assert_eq!((rewinds, copies), (0, 2));
}
