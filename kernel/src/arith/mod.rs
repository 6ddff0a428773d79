//! Arithmetic over the naturals, with equality at every type.
//!
//! Values are read as a linear [`problem`], and [`check`] accepts or refuses a [`Certificate`]
//! that it has no solution.

pub mod atom;
pub mod certificate;
mod congruence;
pub mod linear;
pub mod problem;

pub use certificate::{Certificate, Line, Refusal, Step, check};
pub use congruence::Congruence;
pub use linear::Unknown;

use crate::index::{Effort, Fault};

/// The work that one search may do. A unit is about one operation on a word-sized coefficient.
pub const WORK_LIMIT: usize = 30_000_000;

/// How far terms are read. What lies beyond is an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    /// How many levels of operations.
    pub depth: usize,
    /// Less than the full effort reads lazily: it leaves a closed term uncomputed.
    pub effort: Effort,
}

/// The work left.
pub struct Budget(pub usize);

/// Why reading or solving ended with no verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    #[error("an `arith` certificate takes too much work to check")]
    TooHard,
    #[error(transparent)]
    Fault(#[from] Fault),
}

impl Budget {
    pub fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.0 = self.0.checked_sub(work).ok_or(Stop::TooHard)?;
        Ok(())
    }
}
