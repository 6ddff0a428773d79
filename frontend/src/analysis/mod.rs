//! What an editor or a prompt asks about a text. No protocol is known here.
//!
//! A [`Document`] runs the one parser, the one elaborator and the kernel, a declaration at a time,
//! and remembers what each found. A question about a place elaborates its item again, observed.
//! Places are ranges of bytes in [normalised](crate::source::normalise) text.

mod action;
mod check;
mod complete;
mod document;
mod names;
mod report;
mod symbol;

use std::ops::Range;

pub use self::action::Action;
pub use self::document::{Document, Translator};
pub use self::names::{Candidate, Category, heading, items_in_scope};
pub use self::report::Report;
pub use self::symbol::{Heading, Hover, Reference, Symbol};
pub use crate::elaborate::{Goal, Standing};
use crate::load::Origin;

/// A place in any file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub origin: Origin,
    pub range: Range<usize>,
}
