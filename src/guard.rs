//! What stands between a caller and the compiler.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{Error, Stop};

/// Runs `work` with room on the stack, and turns a panic into an [`Error`].
///
/// Our own recursions grow the stack as they go. This room is for the libraries that do not.
pub fn guarded<T, E: From<Error>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    const NEEDED: usize = 2 << 20;
    const SEGMENT: usize = 8 << 20;
    // Nothing that `work` changes outlives it: a program is copied before it is extended.
    let work = AssertUnwindSafe(|| stacker::maybe_grow(NEEDED, SEGMENT, work));
    catch_unwind(work).unwrap_or_else(|panic| {
        Err(E::from(match is_refused_stack(&*panic) {
            true => Error::Stopped(Stop::NoStack),
            false => Error::Internal(message(&*panic).to_owned()),
        }))
    })
}

/// `stacker` has no way but a panic to say that the system refused it a segment.
pub fn is_refused_stack(panic: &dyn Any) -> bool {
    const SIGNS: [&str; 3] = [
        "mmap failed to allocate stack",
        "mprotect/mmap failed",
        "unable to allocate fiber",
    ];
    SIGNS.iter().any(|sign| message(panic).contains(sign))
}

fn message(panic: &dyn Any) -> &str {
    let made = panic.downcast_ref::<String>().map(String::as_str);
    let literal = panic.downcast_ref::<&str>().copied();
    made.or(literal).unwrap_or("a panic")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stack_that_is_refused_is_a_limit_and_any_other_panic_a_bug() {
        let refused = guarded(|| stacker::grow(1 << 60, || Ok(())));
        assert!(matches!(refused, Err(Error::Stopped(Stop::NoStack))));
        let broken = guarded::<(), _>(|| panic!("out of {}", "bounds"));
        assert!(matches!(broken, Err(Error::Internal(text)) if text == "out of bounds"));
    }
}
