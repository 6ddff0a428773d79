//! The decision procedure `arith`: linear arithmetic over the naturals.
//!
//! [`search`] finds a [`Certificate`] and [`check`] accepts or refuses it. The kernel trusts the
//! checker and the reading of values as a linear problem, and nothing in the `search` module.

mod atom;
mod certificate;
mod linear;
mod problem;
mod search;
#[cfg(test)]
mod tests;

pub use certificate::{Certificate, Line, Refusal, Step, check};
pub use linear::Unknown;
pub use problem::Congruence;
pub use search::{Failure, Found, Opaque, search};

use crate::index::Fault;

/// The work that one search may do. A unit is about one operation on a word-sized coefficient.
pub const WORK_LIMIT: usize = 30_000_000;

/// The work left.
struct Budget(usize);

/// Why reading or solving ended with no verdict.
enum Stop {
    TooHard,
    Fault(Fault),
}

impl Budget {
    fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.0 = self.0.checked_sub(work).ok_or(Stop::TooHard)?;
        Ok(())
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Stop::Fault(fault)
    }
}
