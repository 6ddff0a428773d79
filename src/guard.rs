//! What stands between a caller and the compiler.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::Error;

/// Runs `work` with room on the stack, and turns a panic into [`Error::Internal`].
///
/// Our own recursions grow the stack as they go. This room is for the libraries that do not.
pub fn guarded<T, E: From<Error>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    const NEEDED: usize = 2 << 20;
    const SEGMENT: usize = 8 << 20;
    stacker::maybe_grow(NEEDED, SEGMENT, || {
        // Nothing that `work` changes outlives it: a program is copied before it is extended.
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let literal = || panic.downcast_ref::<&str>().map(ToString::to_string);
            let message = panic.downcast_ref::<String>().cloned().or_else(literal);
            Err(Error::Internal(message.unwrap_or_else(|| "a panic".to_owned())).into())
        })
    })
}
