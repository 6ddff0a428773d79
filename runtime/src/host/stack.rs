//! The stack of one run, and the switches to it and back.

use std::io;

use corosensei::stack::{DefaultStack, Stack};
use corosensei::{Coroutine, Yielder};

pub(super) const EXISTS: bool = true;

/// Takes addresses when it is made, and memory only as it is touched.
pub(crate) struct RunStack(DefaultStack);

/// The way back from [`RunStack::enter`].
#[derive(Clone, Copy)]
pub(crate) struct Exit<'a>(&'a Yielder<(), ()>);

impl RunStack {
    pub fn new(bytes: usize) -> io::Result<RunStack> {
        DefaultStack::new(bytes).map(RunStack)
    }

    /// The address above it.
    pub fn base(&self) -> usize {
        self.0.base().get()
    }

    /// Calls `work` on this stack, until it returns or takes the exit.
    ///
    /// # Safety
    ///
    /// When the exit is taken, no frame on this stack may hold anything that must be dropped.
    pub unsafe fn enter(self, work: impl FnOnce(Exit<'_>)) {
        // SAFETY: the coroutine ends within this call, so it outlives nothing that `work` borrows.
        // The caller vouches that its frames may be abandoned.
        unsafe {
            let start = |yielder: &_, ()| work(Exit(yielder));
            let mut coroutine = Coroutine::with_stack_unchecked(self.0, start);
            coroutine.resume(());
            coroutine.force_reset();
        }
    }
}

impl Exit<'_> {
    /// Does not return.
    pub fn take(self) {
        self.0.suspend(());
    }
}
