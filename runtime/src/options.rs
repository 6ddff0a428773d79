//! What a run may use.

use std::time::Instant;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// In bytes, for the stack, the heap, the room to collect it and the store's tables together.
    pub memory: usize,
    /// The most bits that a sum or product may have. Up to 128 are always allowed.
    pub natural_bits: usize,
    pub deadline: Option<Instant>,
    /// Collect at every allocation, and verify the heap each time.
    pub stress: bool,
    /// Unsound: a cell that is entered again is just overwritten.
    #[cfg(feature = "faults")]
    pub overwrite_cells: bool,
}

impl Options {
    pub fn new(memory: usize, natural_bits: usize) -> Options {
        Options {
            memory,
            natural_bits,
            deadline: None,
            stress: false,
            #[cfg(feature = "faults")]
            overwrite_cells: false,
        }
    }

    pub(crate) fn overwrites_cells(&self) -> bool {
        #[cfg(feature = "faults")]
        return self.overwrite_cells;
        #[cfg(not(feature = "faults"))]
        false
    }
}
