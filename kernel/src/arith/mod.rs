//! Linear arithmetic over the naturals.
//!
//! Values are read as a linear [`problem`], and [`check`] accepts or refuses a [`Certificate`]
//! that it has no solution.

mod atom;
pub mod certificate;
pub mod linear;
pub mod problem;

pub use certificate::{Certificate, Line, Refusal, Step, check};
pub use linear::Unknown;
pub use problem::Congruence;

use crate::index::Fault;

/// The work that one search may do. A unit is about one operation on a word-sized coefficient.
pub const WORK_LIMIT: usize = 30_000_000;

/// The work left.
pub struct Budget(pub usize);

/// Why reading or solving ended with no verdict.
pub enum Stop {
    TooHard,
    Fault(Fault),
}

impl Budget {
    pub fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.0 = self.0.checked_sub(work).ok_or(Stop::TooHard)?;
        Ok(())
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Stop::Fault(fault)
    }
}
