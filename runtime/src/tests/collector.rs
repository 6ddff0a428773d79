use super::{build, machine};
use crate::Stop;
use crate::cell::Cell;
use crate::layout::{CONTENT, Kind, SUSPENSION};
use crate::machine::Machine;
use crate::value::{Object, Value};

const MILLION: u64 = 1_000_000;
/// A register that no service uses.
const KEPT: usize = 5;

fn length(mut link: Value, field: usize) -> u64 {
    let mut count = 0;
    while let Some(object) = link.object() {
        (link, count) = (object.get(field), count + 1);
    }
    count
}

/// Makes a cell and forces it, with `KEPT` as the continuation. The frame is then in register 1.
fn enter_new_cell(machine: &mut Machine<'_>) {
    machine.registers[0] = Value::UNIT;
    machine.make_cell().unwrap();
    machine.registers[1] = machine.registers[KEPT];
    machine.enter().unwrap();
}

#[test]
fn a_million_long_chain_survives_collection() {
    let mut machine = machine(false);
    for _ in 0..MILLION {
        machine.registers[0] = build(&mut machine, Kind::Closure, |held| [Value::UNIT, held[0]]);
    }
    assert!(machine.statistics.major_collections > 1 && machine.statistics.minor_collections > 1);
    assert_eq!(length(machine.registers[0], 1), MILLION);
}

#[test]
fn dead_cells_leave_nothing_in_the_store() {
    let mut machine = machine(false);
    for _ in 0..MILLION {
        enter_new_cell(&mut machine);
        machine.registers[0] = std::mem::take(&mut machine.registers[1]);
        machine.return_to_frame().unwrap();
    }
    assert_eq!(machine.statistics.returns_in_place, MILLION);
    assert!(machine.store.footprint() + machine.heap.footprint() < 4 << 20);
}

#[test]
fn an_old_object_keeps_what_is_stored_into_it() {
    let mut machine = machine(true);
    machine.registers[0] = build(&mut machine, Kind::Filled, |_| [Value::UNIT]);
    for round in 0..8 {
        let young = build(&mut machine, Kind::Constructor, |_| [Value::small(round)]);
        let old = machine.registers[0].expect_object();
        old.set(CONTENT, young);
        machine.heap.remember(old).unwrap();
        machine.collect(0).unwrap();
        let content = machine.registers[0].expect_object().get(CONTENT);
        assert_eq!(content.expect_object().get(0), Value::small(round));
    }
}

#[test]
fn stress_mode_notices_a_missing_write_barrier() {
    let mut machine = machine(true);
    machine.registers[0] = build(&mut machine, Kind::Filled, |_| [Value::UNIT]);
    let young = build(&mut machine, Kind::Constructor, |_| [Value::UNIT]);
    machine.registers[0].expect_object().set(CONTENT, young);
    assert!(matches!(machine.collect(0), Err(Stop::Internal(_))));
}

#[test]
fn a_hole_is_filled_with_no_write_barrier() {
    let mut machine = machine(true);
    for collections in 0..10 {
        machine.registers[0] = build(&mut machine, Kind::Constructor, |_| [Value::HOLE; 2]);
        for field in 0..2 {
            (0..collections).for_each(|_| machine.collect(0).unwrap());
            let young = build(&mut machine, Kind::Tuple, |_| [Value::small(7)]);
            machine.registers[0].expect_object().set(field, young);
        }
        machine.collect(0).unwrap();
        let filled = machine.registers[0].expect_object();
        let contents = [0, 1].map(|field| filled.get(field).expect_object().get(0));
        assert_eq!(contents, [Value::small(7); 2]);
        assert!(machine.heap.remembered.is_empty());
    }
}

/// Garbage between the links makes them slide, and with none the old space stays as it is.
#[test]
fn most_of_the_memory_limit_can_be_alive() {
    const LINKS: u64 = 250_000;
    for garbage in [0, 2] {
        let mut machine = machine(false);
        machine.options.memory = LINKS as usize * 24 * 3 / 2;
        for index in 0..LINKS {
            let number = Value::small(index);
            machine.registers[0] = build(&mut machine, Kind::Tuple, |held| [number, held[0]]);
            for _ in 0..garbage {
                machine.registers[1] = build(&mut machine, Kind::Tuple, |held| [held[1]]);
            }
            if index % 10_000 == 0 {
                machine.registers[1] = Value::UNIT;
            }
        }
        let next = |link: &Object| link.get(1).object();
        let links = std::iter::successors(machine.registers[0].object(), next);
        assert!(links.map(|link| link.get(0).number()).eq((0..LINKS).rev()));
    }
}

#[test]
fn a_filled_cell_keeps_its_suspension_only_for_a_frame_that_saw_it_empty() {
    for keeps_frame in [false, true] {
        let mut machine = machine(false);
        // An old space with something in it, so that the next collection is a minor one.
        for _ in 0..1_000 {
            machine.registers[KEPT] = build(&mut machine, Kind::Tuple, |held| [held[KEPT]]);
        }
        machine.collect(0).unwrap();
        machine.registers[0] = Value::small(7);
        machine.make_cell().unwrap();
        let cell = machine.registers[0];
        machine.enter().unwrap();
        let frame = machine.registers[1];
        machine.registers[..2].copy_from_slice(&[frame, Value::UNIT]);
        machine.return_to_frame().unwrap();
        machine.registers[..2].copy_from_slice(&[cell, if keeps_frame { frame } else { cell }]);
        machine.collect(0).unwrap();
        let suspension = machine.registers[0].expect_object().get(SUSPENSION);
        assert_eq!(suspension == Value::small(7), keeps_frame);
        assert_eq!(machine.store.trail(0).count(), usize::from(keeps_frame));
    }
}

#[test]
fn final_cells_share_a_position_unless_another_cell_lies_between() {
    let mut machine = machine(false);
    for _ in 0..1_000 {
        machine.registers[KEPT] = build(&mut machine, Kind::Tuple, |held| [held[KEPT]]);
    }
    machine.collect(0).unwrap();
    machine.registers[KEPT] = Value::UNIT;
    let is_filled = [true, true, true, false, true, true];
    for fills in is_filled {
        machine.registers[0] = Value::UNIT;
        machine.make_cell().unwrap();
        machine.registers[KEPT] = build(&mut machine, Kind::Tuple, |held| [held[0], held[KEPT]]);
        if fills {
            machine.registers[1] = Value::UNIT;
            machine.enter().unwrap();
            machine.registers[0] = std::mem::take(&mut machine.registers[1]);
            machine.return_to_frame().unwrap();
        }
    }
    machine.collect(0).unwrap();
    let next = |link: &Object| link.get(1).object();
    let links = std::iter::successors(machine.registers[KEPT].object(), next);
    let labels = links.map(|link| machine.store.label(Cell(link.get(0).expect_object())));
    let labels: Vec<_> = labels.collect();
    assert!(labels.iter().rev().is_sorted());
    let runs = labels.chunk_by(PartialEq::eq).map(<[_]>::len);
    assert_eq!(runs.collect::<Vec<_>>(), [2, 1, 3]);
}
