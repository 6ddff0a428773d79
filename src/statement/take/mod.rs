//! The first values of the functions and streams in a result.
//!
//! Using one may backtrack and change what was seen before, so they cannot be sampled after the
//! run. Instead a new item of core runs the expression, samples them all and gives the samples. The
//! kernel checks it as it does any other.

mod data;
mod plan;
mod read;
mod wrap;

pub use self::plan::{Plan, TakeError};
pub use self::read::Sampled;
