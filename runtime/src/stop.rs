//! Why a run ends with no result.

use std::collections::TryReserveError;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    #[error("out of time")]
    Timeout,
    #[error("out of memory")]
    Memory,
    #[error("a natural is too large")]
    NumberTooLarge,
    #[error("interrupted")]
    Interrupted,
    #[error("the stack cannot be mapped")]
    NoStack,
    #[error("the thread that watches the run cannot start")]
    NoThread,
    #[error("{0}")]
    Internal(String),
}

impl From<TryReserveError> for Stop {
    fn from(_: TryReserveError) -> Stop {
        Stop::Memory
    }
}
