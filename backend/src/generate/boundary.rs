//! The code at the border with the runtime: the way in, and the way out.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use dlpaw_runtime::abi::{Service, offset};

use super::Code;
use super::emitter::Emitter;

/// `(context)`, in the host's convention. It never returns, so it need not save the pinned register.
pub(super) fn start(emitter: &mut Emitter<'_>, arguments: &[Value]) {
    let context = arguments[0];
    emitter.ins().set_pinned_reg(context);
    let frame = emitter.ins().get_frame_pointer(I64);
    emitter.store(context, offset::OUTERMOST, frame);
    let entry = emitter.import(Code::Function(emitter.plan.program.entry));
    emitter.ins().call(entry, &[]);
    emitter.end(Service::Unreachable, &[]);
}

/// `()`. Its convention has Cranelift save every register that the runtime may change, the vector
/// registers included. So a slow path that calls it costs the fast path beside it nothing.
pub(super) fn gate(emitter: &mut Emitter<'_>) {
    emitter.call_runtime();
    emitter.ins().return_(&[]);
}
