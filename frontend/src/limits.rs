//! The bounds that a caller puts on one run, whichever engine makes it, and the ways to reach a bound.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use dlpaw_kernel::arith::{self, Stop};
use dlpaw_kernel::index::Fault;
use dlpaw_kernel::{Reason, Refusal};

#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub timeout: Option<Duration>,
    /// In bytes; `None` leaves the engine's default.
    pub memory: Option<usize>,
    /// Set from another thread or a signal handler to stop the run.
    pub interrupt: Arc<AtomicBool>,
}

/// Why a run ended with no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stopped {
    #[error("the run reached its time limit")]
    Timeout,
    #[error("the run reached its memory limit")]
    Memory,
    #[error("the run needs a number that is too large to compute with")]
    NumberTooLarge,
    #[error("the result is too large to print")]
    ResultTooLarge,
    #[error("the run was interrupted")]
    Interrupted,
    #[error("the system refused the memory for a stack")]
    NoStack,
    #[error("the system refused to start the thread that watches a run")]
    NoThread,
}

/// A way in which the kernel says no.
pub trait Objection {
    /// Whether what it was given may be right, and is only too costly.
    fn is_limit(&self) -> bool;
}

impl Objection for Fault {
    fn is_limit(&self) -> bool {
        !matches!(self, Fault::OutOfScope(_) | Fault::IllFormed(_))
    }
}

impl Objection for Refusal {
    fn is_limit(&self) -> bool {
        match self.reason {
            Reason::Index(fault)
            | Reason::Certificate(arith::Refusal::Stopped(Stop::Fault(fault))) => fault.is_limit(),
            _ => matches!(
                self.reason,
                Reason::Certificate(arith::Refusal::Stopped(Stop::TooHard))
            ),
        }
    }
}
