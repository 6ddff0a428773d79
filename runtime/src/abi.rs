//! How generated code calls the runtime.
//!
//! A run starts with a call, in the host's C convention, on the address of a [`Context`]. The code
//! keeps that in the pinned register, stores its first frame pointer at [`offset::OUTERMOST`], has
//! frame pointers in every frame, and never returns.
//!
//! To ask for a [`Service`] it stores the operands in the context's registers, then any other
//! values that the collector must see, then a [`Request`]. It calls [`offset::SERVE`], in the C
//! convention, on the context and the frame pointer of the caller, whose own frame holds no root.
//! Results and moved values are read back from the context.
//!
//! The services that every classical cell needs each have a [`Shortcut`], which is tried first.

use std::cell::Cell;
use std::mem::offset_of;
use std::sync::atomic::AtomicUsize;

pub use crate::table::{Move, Path, Test, WINDOW_SHIFT, WINDOWS, Window, view};
use crate::value::Value;

/// How many operands and roots a request may have.
pub const REGISTERS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// Each is shown with its operands and its results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Service {
    /// `bytes → start`: for code that has raised [`offset::TOP`] by that much, past the limit.
    /// Collects, and gives the address of as much room. The operand is a small natural.
    Collect,
    /// `left, right → result`
    Arithmetic(Operator),
    /// `left, right → order`: the small natural 0, 1 or 2, for less, equal or greater. Never collects.
    Compare,
    /// `thunk →`: the write barrier, for a thunk outside the nursery. Never collects.
    Remember,
    /// `suspension → cell`
    MakeCell,
    /// `cell, continuation, code → closure, argument`: forces a classical cell that is not ready.
    /// Mostly that gives its suspension and a frame, whose code must ask for [`Service::Return`].
    /// A stub may turn out to be filled, which gives the continuation and the value.
    Enter,
    /// `frame, value → continuation, value`
    Return,
    /// `head, most, path, code → cell, steps`: goes along a [`Path`] while the cells are filled, at
    /// most so many times. The path is a small natural, and the code is that of a [`view`].
    Skip,
    /// `head, table, row → value`: what the code of a [`view`] asks for, on its captures.
    View,
    /// `result`. This and the following end the run.
    Halt,
    /// The stack pointer is below [`offset::STACK_LIMIT`].
    Poll,
    Unreachable,
}

/// The common case of the service of that name, as a C function of the context and the operands. It
/// never collects. It gives 0, and has done nothing, if the service is needed after all.
#[derive(Clone, Copy)]
pub enum Shortcut {
    /// Gives the cell.
    MakeCell,
    /// Gives the frame, on which the cell's [`SUSPENSION`](crate::layout::SUSPENSION) is to be called.
    Enter,
    /// Gives the continuation.
    Return,
}

/// A service, and how many registers are in use, packed into a word that fits an immediate.
#[derive(Clone, Copy)]
pub struct Request {
    pub service: Service,
    pub registers: usize,
}

impl Request {
    const SERVICES: [Service; 16] = [
        Service::Collect,
        Service::Arithmetic(Operator::Add),
        Service::Arithmetic(Operator::Subtract),
        Service::Arithmetic(Operator::Multiply),
        Service::Arithmetic(Operator::Divide),
        Service::Arithmetic(Operator::Remainder),
        Service::Compare,
        Service::Remember,
        Service::MakeCell,
        Service::Enter,
        Service::Return,
        Service::Skip,
        Service::View,
        Service::Halt,
        Service::Poll,
        Service::Unreachable,
    ];

    pub fn encode(self) -> u64 {
        let earlier = (Request::SERVICES.iter()).take_while(|&&other| other != self.service);
        (self.registers << 8 | earlier.count()) as u64
    }

    pub(crate) fn decode(word: u64) -> Request {
        Request {
            service: Request::SERVICES[usize::from(word as u8)],
            registers: (word >> 8) as usize,
        }
    }
}

/// The state that generated code and the runtime share.
#[derive(Default)]
#[repr(C)]
pub struct Context {
    pub(crate) top: Cell<usize>,
    pub(crate) limit: Cell<usize>,
    pub(crate) stack_limit: AtomicUsize,
    pub(crate) nursery_start: Cell<usize>,
    pub(crate) nursery_bytes: Cell<usize>,
    pub(crate) serve: usize,
    pub(crate) shortcuts: [usize; 3],
    pub(crate) request: Cell<u64>,
    pub(crate) throws: Cell<u64>,
    pub(crate) thunks_forced: Cell<u64>,
    pub(crate) cells_skipped: Cell<u64>,
    pub(crate) outermost: Cell<usize>,
    pub(crate) inputs: usize,
    pub(crate) surplus: usize,
    /// The address of the run's `Link`.
    pub(crate) link: Cell<usize>,
    pub(crate) registers: [Cell<Value>; REGISTERS],
    pub(crate) windows: [Cell<Window>; WINDOWS],
}

/// Where generated code finds the words of a [`Context`].
pub mod offset {
    use super::{Context, Shortcut, offset_of};
    use crate::layout::WORD;

    /// The first free address of the nursery. Code allocates by raising it.
    pub const TOP: i32 = offset_of!(Context, top) as i32;
    /// The highest that [`TOP`] may go.
    pub const LIMIT: i32 = offset_of!(Context, limit) as i32;
    /// The lowest that the stack pointer may go. Another thread raises it to stop the run, so it
    /// is read anew each time, and every cycle that could run long without allocating must test it.
    pub const STACK_LIMIT: i32 = offset_of!(Context, stack_limit) as i32;
    pub const NURSERY_START: i32 = offset_of!(Context, nursery_start) as i32;
    pub const NURSERY_BYTES: i32 = offset_of!(Context, nursery_bytes) as i32;
    pub const SERVE: i32 = offset_of!(Context, serve) as i32;
    pub const OUTERMOST: i32 = offset_of!(Context, outermost) as i32;
    /// The address of the naturals that the run was given, a word each. Big ones never move.
    pub const INPUTS: i32 = offset_of!(Context, inputs) as i32;
    /// The address of room for the results that do not fit in registers. The collector ignores it.
    pub const SURPLUS: i32 = offset_of!(Context, surplus) as i32;
    pub const REQUEST: i32 = offset_of!(Context, request) as i32;
    pub const THROWS: i32 = offset_of!(Context, throws) as i32;
    pub const THUNKS_FORCED: i32 = offset_of!(Context, thunks_forced) as i32;
    pub const CELLS_SKIPPED: i32 = offset_of!(Context, cells_skipped) as i32;
    /// The first [`Window`](super::Window).
    pub const WINDOWS: i32 = offset_of!(Context, windows) as i32;

    pub const fn shortcut(shortcut: Shortcut) -> i32 {
        (offset_of!(Context, shortcuts) + shortcut as usize * WORD) as i32
    }

    pub const fn register(index: usize) -> i32 {
        (offset_of!(Context, registers) + index * WORD) as i32
    }
}
