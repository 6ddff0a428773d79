//! A list of cells that holds them weakly.

use std::ops::Range;

use crate::Stop;
use crate::cell::Cell;
use crate::collector::Collector;
use crate::space::{frontier, reserve, retain_from};
use crate::value::Object;

#[derive(Default)]
pub(crate) struct Ledger {
    cells: Vec<Object>,
    /// How many, from the first, are known to be in the old space.
    settled: usize,
}

impl Ledger {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// How many may be in the nursery.
    pub fn young(&self) -> usize {
        self.cells.len() - self.settled
    }

    pub fn frontier(&self) -> Range<usize> {
        frontier(&self.cells)
    }

    pub fn footprint(&self) -> usize {
        self.cells.capacity() * size_of::<Object>()
    }

    pub fn make_room(&mut self) -> Result<(), Stop> {
        reserve(&mut self.cells, 1)
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.cells.len() < self.cells.capacity()
    }

    pub fn since(&self, start: usize) -> impl DoubleEndedIterator<Item = Cell> + ExactSizeIterator {
        self.cells[start..].iter().map(|&cell| Cell(cell))
    }

    /// It needs room. `Vec::push` would make it, by a call that costs a shortcut its registers.
    #[inline(always)]
    pub fn push(&mut self, cell: Cell) {
        self.cells.spare_capacity_mut()[0].write(cell.0);
        // SAFETY: the new item has just been written.
        unsafe { self.cells.set_len(self.cells.len() + 1) };
    }

    pub fn retain_from(&mut self, start: usize, mut keep: impl FnMut(Cell) -> bool) {
        retain_from(&mut self.cells, start, |cell| keep(Cell(*cell)));
        self.settled = self.settled.min(start);
    }

    pub fn clear(&mut self) {
        self.cells.clear();
        self.settled = 0;
    }

    /// Follows the cells that have moved, and forgets the dead.
    pub fn sweep(&mut self, collector: &Collector<'_>) {
        let start = collector.first_exposed(self.settled);
        retain_from(&mut self.cells, start, |cell| {
            let survivor = collector.survivor(*cell);
            survivor.map(|moved| *cell = moved).is_some()
        });
        self.settled = self.cells.len();
    }
}
