//! Tables of inert streams. The scenarios of [`super::store`] cover those of classical ones.

use fastrand::Rng;

use super::{VIEW, build, machine, skip};
use crate::abi::{Move, Path, view};
use crate::layout::{CODE, CONTENT, Kind};
use crate::machine::Machine;
use crate::value::Value;

/// Registers that no service uses.
const HEAD: usize = 5;
const CELL: usize = 6;
const TAIL: usize = 1;

fn thunk(machine: &mut Machine<'_>, index: u64) -> Value {
    build(machine, Kind::Thunk, |_| [Value::UNIT, Value::small(index)])
}

/// Forces `CELL` as generated code would. Cell `i` of the stream holds `i`, its tail and `(i)`.
fn force(machine: &mut Machine<'_>) {
    let cell = machine.registers[CELL].expect_object();
    if cell.is(Kind::Filled) {
        return;
    } else if cell.get(CODE) == VIEW {
        let captures = [view::HEAD, view::TABLE, view::ROW].map(|field| cell.get(field));
        machine.registers[..3].copy_from_slice(&captures);
        machine.view().unwrap();
    } else {
        let index = cell.get(1);
        machine.registers[0] = thunk(machine, index.number() + 1);
        machine.registers[1] = build(machine, Kind::Tuple, |_| [index]);
        machine.registers[0] = build(machine, Kind::Tuple, |all| [index, all[0], all[1]]);
    }
    let cell = machine.registers[CELL].expect_object();
    cell.set_header(crate::layout::header(Kind::Filled, 1));
    cell.set(CONTENT, machine.registers[0]);
    machine.heap.remember(cell).unwrap();
}

/// Moves `CELL` along, and gives the index that it then holds and how many steps were not skipped.
fn walk(machine: &mut Machine<'_>, steps: usize) -> (u64, usize) {
    let path = Path::new(&[Move::Force, Move::Field(TAIL)]).unwrap();
    let content = |machine: &mut Machine<'_>| {
        force(machine);
        (machine.registers[CELL].expect_object().get(CONTENT)).expect_object()
    };
    machine.registers[0] = machine.registers[CELL];
    let left = steps - skip(machine, path, steps);
    machine.registers[CELL] = std::mem::take(&mut machine.registers[0]);
    for _ in 0..left {
        machine.registers[CELL] = content(machine).get(TAIL);
    }
    let last = content(machine);
    assert_eq!(last.get(2).expect_object().get(0), last.get(0));
    (last.get(0).number(), left)
}

#[test]
fn reads_from_the_head_and_from_the_middle_agree_with_the_stream() {
    let mut random = Rng::with_seed(1);
    let mut machine = machine(false);
    machine.registers[HEAD] = thunk(&mut machine, 0);
    let (mut at, mut walked) = (0, 0);
    for round in 0..2_000 {
        machine.heap.stress = random.u8(..20) == 0;
        if round == 0 || at > 500 || random.bool() {
            (machine.registers[CELL], at) = (machine.registers[HEAD], 0);
        }
        let steps = random.usize(..=round.min(200));
        at += steps as u64;
        let (index, left) = walk(&mut machine, steps);
        assert_eq!(index, at);
        walked += left;
    }
    assert!(walked < 3_000, "{walked}");
}

#[test]
fn a_far_read_leaves_rows_in_place_of_cells() {
    const FAR: usize = 300_000;
    let mut machine = machine(false);
    machine.registers[HEAD] = thunk(&mut machine, 0);
    for (steps, left) in [(FAR, FAR), (FAR / 2, 0)] {
        machine.registers[CELL] = machine.registers[HEAD];
        assert_eq!(walk(&mut machine, steps), (steps as u64, left));
    }
    machine.collect(0).unwrap();
    // All that is left of an entry in the heap is the tuple of its index.
    assert!(machine.heap.old.used() < FAR * 17);
}

#[test]
fn a_table_dies_with_its_head() {
    let mut machine = machine(false);
    machine.registers[CELL] = thunk(&mut machine, 0);
    assert_eq!(walk(&mut machine, 300_000).0, 300_000);
    assert!(machine.store.footprint() < 10_000);
    assert!(machine.statistics.peak_heap < 3 << 20);
}
