//! An environment machine and the paper's literal machines for dLPAω.
//!
//! This crate is the second opinion: it runs core as the checker left it, skips no proof, and
//! shares nothing with the compiler but the frontend.

mod constructor;
pub mod literal;
mod machine;
mod natural;

pub use machine::{Cell, Counts, Event, Executable, Outcome, Statistics, Tally};
