//! The code behind [`Callee::Skip`](crate::ir::Callee::Skip).
//!
//! It reads a table itself if a window shows it, and asks the runtime otherwise. That keeps a read
//! so short that the processor overlaps the cache misses of several.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use dlpaw_runtime::abi::{Service, WINDOW_SHIFT, WINDOWS, Window, offset, view};
use dlpaw_runtime::layout::{HEADER_OFFSET, Kind, POINTER_TAG, WORD, field_offset};

use super::Code;
use super::emitter::Emitter;

/// A walk may go this far past the end of a table before the table is made to catch up.
const LAG: u64 = 6;

/// `(head, most, path)`
pub(super) fn skip(emitter: &mut Emitter<'_>, arguments: &[Value]) {
    let (head, most, path) = (arguments[0], arguments[1], arguments[2]);
    let [unseen, beyond, rows, slow] = [(); 4].map(|()| emitter.builder.create_block());
    let window = window(emitter, head);
    for (word, expected) in [(Window::HEAD, head), (Window::PATH, path)] {
        let found = emitter.load(window, word);
        leave_if(emitter, found, IntCC::NotEqual, expected, unseen);
    }
    let is_big = emitter.is_object(most);
    emitter.leave_if(is_big, slow);
    let steps = emitter.load(window, Window::STEPS);
    leave_if(emitter, steps, IntCC::UnsignedLessThanOrEqual, most, beyond);
    let shape = emitter.load(window, Window::SHAPE);
    emitter.leave_if(shape, rows);

    let first = emitter.load(window, Window::FIRST);
    leave_if(emitter, most, IntCC::UnsignedLessThan, first, slow);
    let (entries, own) = (
        emitter.load(window, Window::ENTRIES),
        emitter.ins().isub(most, first),
    );
    let entry = emitter.index(entries, own);
    let cell = emitter.load(entry, 0);
    give(emitter, cell, most);

    emitter.open(rows);
    go_on(emitter, Code::SkipToRow, &[window, most, path]);

    emitter.open(beyond);
    let (distance, lag) = (emitter.ins().isub(most, steps), emitter.small(LAG));
    leave_if(emitter, distance, IntCC::UnsignedGreaterThan, lag, slow);
    let last = emitter.load(window, Window::LAST);
    give(emitter, last, steps);

    // A stream that has not started has nothing to skip, and a classical proof may start many.
    emitter.open(unseen);
    let kind = emitter.kind(head);
    let has_started = (emitter.ins()).icmp_imm_u(IntCC::NotEqual, kind, Kind::Cell as i64);
    emitter.leave_if(has_started, slow);
    let none = emitter.small(0);
    emitter.give_back(&[head, none]);

    emitter.open(slow);
    go_on(emitter, Code::SkipSlowly, arguments);
}

/// `(window, most, path)`
pub(super) fn skip_to_row(emitter: &mut Emitter<'_>, arguments: &[Value]) {
    let (window, most, path) = (arguments[0], arguments[1], arguments[2]);
    let full = emitter.cold_block();
    let cell = cell_of_row(emitter, window, most, full);
    give(emitter, cell, most);
    emitter.open(full);
    let head = emitter.load(window, Window::HEAD);
    go_on(emitter, Code::SkipSlowly, &[head, most, path]);
}

/// `(head, most, path)`
pub(super) fn skip_slowly(emitter: &mut Emitter<'_>, arguments: &[Value]) {
    let view = emitter.address(Code::View);
    emitter.serve_last(Service::Skip, &[arguments, &[view]].concat());
    let results = [0, 1].map(|index| emitter.register(index));
    emitter.give_back(&results);
}

/// `(thunk)`
pub(super) fn view(emitter: &mut Emitter<'_>, arguments: &[Value]) {
    let captures = [view::HEAD, view::TABLE, view::ROW].map(|at| emitter.field(arguments[0], at));
    emitter.serve_last(Service::View, &captures);
    let value = emitter.register(0);
    emitter.give_back(&[value]);
}

/// The longer ways are functions of their own, so that the short ones save no registers.
fn go_on(emitter: &mut Emitter<'_>, code: Code, arguments: &[Value]) {
    let code = emitter.import(code);
    emitter.ins().return_call(code, arguments);
}

fn window(emitter: &mut Emitter<'_>, head: Value) -> Value {
    let bits = emitter.ins().ushr_imm_u(head, i64::from(WINDOW_SHIFT));
    let number = emitter.ins().band_imm_u(bits, WINDOWS as i64 - 1);
    let distance = emitter.ins().imul_imm_s(number, size_of::<Window>() as i64);
    let context = emitter.context();
    let moved = emitter.ins().iadd(context, distance);
    emitter.ins().iadd_imm_s(moved, i64::from(offset::WINDOWS))
}

/// Makes a view of the next row, a filled cell and its content, in that order.
fn cell_of_row(emitter: &mut Emitter<'_>, window: Value, row: Value, full: Block) -> Value {
    const CELL: i32 = ((view::FIELDS + 1) * WORD) as i32;
    const CONTENT: i32 = CELL + 2 * WORD as i32;
    let [head, steps, last, entries, shape, width, tail, table] = [
        Window::HEAD,
        Window::STEPS,
        Window::LAST,
        Window::ENTRIES,
        Window::SHAPE,
        Window::WIDTH,
        Window::TAIL,
        Window::TABLE,
    ]
    .map(|word| emitter.load(window, word));
    let context = emitter.context();
    let [top, limit] = [offset::TOP, offset::LIMIT].map(|word| emitter.load(context, word));
    let end = emitter.index(top, width);
    let end = (emitter.ins()).iadd_imm_s(end, i64::from(CONTENT) + 2 * WORD as i64);
    leave_if(emitter, end, IntCC::UnsignedGreaterThan, limit, full);
    emitter.store(context, offset::TOP, end);

    let (code, one) = (emitter.address(Code::View), emitter.small(1));
    let next_row = emitter.ins().iadd(row, one);
    let view = emitter.initialise(
        top,
        0,
        Kind::Thunk as u8,
        &[code, code, head, table, next_row],
    );
    let header = emitter.constant(view::HEADER);
    emitter.store(view, HEADER_OFFSET, header);
    let is_last = emitter.ins().icmp(IntCC::Equal, next_row, steps);
    let next = emitter.ins().select(is_last, last, view);

    let content = (emitter.ins()).iadd_imm_s(top, i64::from(CONTENT) + POINTER_TAG as i64);
    emitter.store(content, HEADER_OFFSET, shape);
    let place = emitter.index(content, tail);
    emitter.store(place, field_offset(0), next);
    let row = emitter.ins().ushr_imm_u(row, 1);
    let before = emitter.ins().imul(row, width);
    let source = emitter.index(entries, before);
    copy_row(emitter, source, content, [width, tail]);
    emitter.initialise(top, CELL, Kind::Filled as u8, &[content])
}

/// Fills the fields of a content other than its tail.
fn copy_row(emitter: &mut Emitter<'_>, source: Value, content: Value, [width, tail]: [Value; 2]) {
    let ((again, column), done) = (emitter.join(), emitter.builder.create_block());
    let (zero, one) = (emitter.small(0), emitter.small(1));
    emitter.jump(again, zero);
    emitter.builder.switch_to_block(again);
    leave_if(emitter, column, IntCC::Equal, width, done);
    let next = emitter.ins().iadd(column, one);
    let is_before = emitter.ins().icmp(IntCC::UnsignedLessThan, column, tail);
    let field = emitter.ins().select(is_before, column, next);
    let (from, to) = (emitter.index(source, column), emitter.index(content, field));
    let value = emitter.load(from, 0);
    emitter.store(to, field_offset(0), value);
    emitter.jump(again, next);
    emitter.open(done);
}

fn leave_if(emitter: &mut Emitter<'_>, left: Value, test: IntCC, right: Value, elsewhere: Block) {
    let holds = emitter.ins().icmp(test, left, right);
    emitter.leave_if(holds, elsewhere);
}

fn give(emitter: &mut Emitter<'_>, cell: Value, steps: Value) {
    if emitter.plan.statistics {
        let (context, count) = (emitter.context(), emitter.ins().ushr_imm_u(steps, 1));
        let before = emitter.load(context, offset::CELLS_SKIPPED);
        let after = emitter.ins().iadd(before, count);
        emitter.store(context, offset::CELLS_SKIPPED, after);
    }
    emitter.give_back(&[cell, steps]);
}
