//! The small pieces of code that no function of the IR stands for.

use cranelift_codegen::ir::Value;
use dlpaw_runtime::abi::{Service, Shortcut};
use dlpaw_runtime::layout;

use super::Code;
use super::emitter::Emitter;
use crate::ir::Kind;

/// `(closure, arguments…, continuation)`
pub(super) fn adapter(emitter: &mut Emitter<'_>, arguments: &[Value], results: usize) {
    let (call, next) = arguments.split_at(arguments.len() - 1);
    emitter.builder.declare_value_needs_stack_map(next[0]);
    let results = emitter.call_closure(call, results);
    emitter.tail_call_closure(&[next, &results].concat(), Kind::Control);
}

/// `(cell, continuation)`
pub(super) fn enter(emitter: &mut Emitter<'_>, arguments: &[Value]) {
    let (cell, next) = (arguments[0], arguments[1]);
    let plain = emitter.plan.thunks.then(|| {
        let block = emitter.builder.create_block();
        let is_thunk = emitter.has_kind(cell, layout::Kind::Thunk);
        emitter.leave_if(is_thunk, block);
        block
    });
    let update = emitter.address(Code::Update);
    let (frame, declined) = emitter.shortcut(Shortcut::Enter, &[cell, next, update]);
    let suspension = emitter.field(cell, layout::SUSPENSION);
    emitter.tail_call_closure(&[suspension, frame], Kind::Control);
    emitter.open(declined);
    emitter.serve_last(Service::Enter, &[cell, next, update]);
    call_what_was_served(emitter);
    if let Some(plain) = plain {
        emitter.open(plain);
        emitter.builder.declare_value_needs_stack_map(cell);
        emitter.builder.declare_value_needs_stack_map(next);
        let value = emitter.run_thunk(cell);
        emitter.tail_call_closure(&[next, value], Kind::Control);
    }
}

/// `(frame, value)`
pub(super) fn update(emitter: &mut Emitter<'_>, arguments: &[Value]) {
    let (next, declined) = emitter.shortcut(Shortcut::Return, arguments);
    emitter.tail_call_closure(&[next, arguments[1]], Kind::Control);
    emitter.open(declined);
    emitter.serve_last(Service::Return, arguments);
    call_what_was_served(emitter);
}

fn call_what_was_served(emitter: &mut Emitter<'_>) {
    let call = [0, 1].map(|index| emitter.register(index));
    emitter.tail_call_closure(&call, Kind::Control);
}
