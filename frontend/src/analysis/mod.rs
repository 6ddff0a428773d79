//! What an editor or a prompt asks about a text. No protocol is known here.

mod names;

pub use self::names::{Candidate, Category, heading, items_in_scope};
