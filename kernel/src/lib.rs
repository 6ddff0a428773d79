//! The kernel of dlpaw: all that must be right for an accepted theorem to be true.
//!
//! An item of the [`target`] that [`Kernel::accept`] takes proves its signature, whatever produced
//! it. The rules are those of `docs/target.md`.

pub mod arith;
mod check;
pub mod deep;
pub mod index;
pub mod operator;
pub mod target;

pub use check::{Kernel, Reason, Refusal};

/// A name as the user wrote it.
pub type Name = smol_str::SmolStr;
