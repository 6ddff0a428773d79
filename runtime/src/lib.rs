//! The heap, collector, big naturals and cells that dlpaw's native code runs on.
//!
//! A code generator lays objects out as [`layout`] says, reaches the runtime as [`abi`] says, and
//! hands over its code as an [`Image`].

#![allow(unsafe_code)]

pub mod abi;
#[cfg(target_os = "linux")]
mod allocator;
mod cell;
mod census;
mod collector;
mod copier;
mod few;
mod finality;
mod heap;
mod host;
mod image;
mod input;
pub mod layout;
mod ledger;
mod limbs;
mod machine;
mod natural;
mod options;
mod order;
mod reentry;
mod rewind;
mod run;
mod session;
mod shortcut;
mod skip;
mod space;
mod stack;
mod stop;
mod store;
mod survey;
mod table;
mod time;
mod value;
mod verify;
mod watch;
mod world;

#[cfg(test)]
mod tests;

#[cfg(target_os = "linux")]
pub use allocator::Allocator;
pub use host::HOST_IS_SUPPORTED;
pub use image::{Image, Loaded};
pub use options::Options;
pub use run::{Finished, Term};
pub use stop::Stop;

/// What one run did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    pub bytes_allocated: u64,
    pub minor_collections: u64,
    pub major_collections: u64,
    /// The most bytes of objects, live or not, that the heap held at once.
    pub peak_heap: u64,
    /// Suspensions that were started, of thunks and of classical cells.
    pub cells_forced: u64,
    pub throws: u64,
    /// Returns into a classical cell that needed nothing undone.
    pub returns_in_place: u64,
    /// Re-entries into a cell that emptied the cells after it.
    pub rewinds: u64,
    /// Re-entries into a cell that copied its continuation.
    pub copies: u64,
    /// Cells that were copied because the run looked at them.
    pub stubs_opened: u64,
    /// Those of them whose original had to be opened first: worlds inside worlds.
    pub nested_stubs: u64,
    /// Steps along a stream that the runtime took for a loop, mostly by a table.
    pub cells_skipped: u64,
}
