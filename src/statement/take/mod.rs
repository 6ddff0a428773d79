//! The first values of the functions and streams in a result.
//!
//! Using one may backtrack and change what was seen before, so they cannot be sampled after the
//! run. Instead the expression is wrapped in a proof that samples them all and gives the samples.
//! The wrapper is checked and re-checked as any proof is.

mod plan;
mod read;
mod wrap;

pub use self::plan::{Plan, TakeError};
