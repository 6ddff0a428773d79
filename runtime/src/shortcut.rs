//! The [`Shortcut`](crate::abi::Shortcut)s, which spare most cells the cost of a request.

use std::ptr;

use crate::abi::Context;
use crate::cell::{Cell, Deferred, Update};
use crate::layout::{Kind, SUSPENSION};
use crate::machine::Machine;
use crate::session::Link;
use crate::value::{Object, Value};

const DECLINED: Value = Value::UNIT;

pub(crate) fn addresses() -> [usize; 3] {
    [make_cell as *const (), enter as _, return_to_frame as _].map(|code| code.expose_provenance())
}

unsafe extern "C" fn make_cell(context: &Context, suspension: Value) -> Value {
    // SAFETY: generated code has called.
    let store = &mut unsafe { machine(context) }.store;
    if has_room(context, Cell::BYTES)
        && let Some(position) = store.try_append()
    {
        return store
            .make(take(context, Cell::BYTES), position, suspension)
            .0
            .into();
    }
    DECLINED
}

unsafe extern "C" fn enter(context: &Context, cell: Value, next: Value, code: Value) -> Value {
    // SAFETY: generated code has called.
    let (machine, cell) = (unsafe { machine(context) }, Cell(cell.expect_object()));
    if cell.0.is(Kind::Cell)
        && Deferred::of(cell.0.get(SUSPENSION)).is_none()
        && has_room(context, Update::BYTES)
    {
        let room = take(context, Update::BYTES);
        machine.statistics.cells_forced += 1;
        return machine.store.enter(room, cell, code, next).0.into();
    }
    DECLINED
}

unsafe extern "C" fn return_to_frame(context: &Context, frame: Value, value: Value) -> Value {
    // SAFETY: generated code has called.
    let (machine, frame) = (unsafe { machine(context) }, Update(frame.expect_object()));
    if machine.heap.nursery.extent.holds(frame.cell().0)
        && machine.store.is_undisturbed(frame.cell())
        && Deferred::of(frame.0.get(Update::CONTINUATION)).is_none()
        && machine.store.can_fill()
    {
        machine.statistics.returns_in_place += 1;
        return machine.store.fill(frame, value);
    }
    DECLINED
}

fn has_room(context: &Context, bytes: usize) -> bool {
    context.top.get() + bytes <= context.limit.get()
}

/// Allocates as generated code does.
fn take(context: &Context, bytes: usize) -> Object {
    Object(context.top.replace(context.top.get() + bytes))
}

/// # Safety
///
/// Only once in each call from the generated code of the context's run.
#[inline(always)]
unsafe fn machine<'a>(context: &Context) -> &'a mut Machine<'a> {
    let link = ptr::with_exposed_provenance_mut::<Link<'_, '_, '_>>(context.link.get());
    // SAFETY: `run` stored this address, and leaves the session alone while the code runs.
    unsafe { &mut (*link).0.machine }
}
