//! Tests that drive the machine directly, with no generated code.

mod collector;
mod literal;
mod natural;
mod order;
mod script;
mod store;
mod table;
mod world;

use std::sync::LazyLock;

use crate::Options;
use crate::abi::Path;
use crate::layout::Kind;
use crate::machine::Machine;
use crate::stack::{Stack, StackMaps};
use crate::value::{Value, object_bytes};

fn machine(stress: bool) -> Machine<'static> {
    static MAPS: LazyLock<StackMaps> = LazyLock::new(StackMaps::default);
    let stack = Stack {
        maps: &MAPS,
        innermost: 0,
        outermost: 0,
    };
    let mut options = Options::new(1 << 30, 1 << 12);
    options.stress = stress;
    let mut machine = Machine::new(options, stack).unwrap();
    machine.live = machine.registers.len();
    machine
}

/// Allocates an object whose fields are found once there is room for them.
fn build<const N: usize>(
    machine: &mut Machine<'_>,
    kind: Kind,
    fields: impl FnOnce(&[Value]) -> [Value; N],
) -> Value {
    machine.reserve(object_bytes(N)).unwrap();
    let fields = fields(&machine.registers);
    machine.heap.allocate(kind, &fields).into()
}

/// Stands for the code of a view.
const VIEW: Value = Value(0xc0de);

/// Skips from the first register, which it leaves at the cell that is reached.
fn skip(machine: &mut Machine<'_>, path: Path, steps: usize) -> usize {
    let operands = [
        Value::small(steps as u64),
        Value::small(path.number()),
        VIEW,
    ];
    machine.registers[1..4].copy_from_slice(&operands);
    machine.skip().unwrap();
    machine.registers[1].number() as usize
}
