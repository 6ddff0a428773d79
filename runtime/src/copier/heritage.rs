//! How the copy of a head shares the table of its original.
//!
//! Each cell of a stream is made while the one before it runs, so it comes earlier in the store, and
//! a return into it by copying copies the whole way from the head. But as far as that way was filled
//! in the world's past, the cell after `n` steps from the copy is the copy of the original's entry.

use super::{Copied, Copier};
use crate::cell::{Cell, World};
use crate::few::{Few, push};
use crate::table::{Body, Cells, Heritage, Id};
use crate::value::Value;

impl Copier<'_> {
    /// Gives a stub that is being opened a table for each that its original has.
    pub(super) fn inherit(&mut self, stub: Cell, world: World, original: Cell) -> Copied<()> {
        let past = self.store.worlds.past(world);
        for path in self.store.tables.paths().to_vec() {
            let (tables, order) = (&mut self.store.tables, &self.store.order);
            let [own, source] = [stub, original].map(|head| tables.of(head.0, path));
            let (None, Some(source)) = (own, source) else {
                continue;
            };
            tables.reach(source, self.heap, order, tables[source].wanted)?;
            let (steps, time) = tables.steps_before(source, order, past);
            if steps > 0 {
                let last = self.entry(source, steps)?;
                let heritage = Heritage {
                    steps,
                    world: world.0.into(),
                    original: original.0.into(),
                };
                let cells = Cells::new(heritage, self.copy(world, last)?, time);
                self.store.tables.add(stub.0, path, Body::Cells(cells))?;
            }
        }
        Ok(())
    }

    /// The cell after so many steps, copied through the worlds that have inherited it.
    pub fn entry(&mut self, mut table: Id, steps: usize) -> Copied<Value> {
        let mut worlds = Few::new();
        let original = loop {
            let cells = self.store.tables.cells(table);
            if let Some(own) = cells.entry(steps) {
                break own;
            }
            push(&mut worlds, World(cells.heritage.world.expect_object()))?;
            table = self.store.tables.source(table);
        };
        (worlds.into_iter().rev()).try_fold(original, |cell, world| self.copy(world, cell))
    }
}
