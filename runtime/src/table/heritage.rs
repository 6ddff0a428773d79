//! How the copy of a head shares the table of its original.
//!
//! Each cell of a stream is made while the one before it runs, so it comes earlier in the store, and
//! a return into it by copying copies the whole way from the head. But as far as that way was filled
//! in the world's past, the cell after `n` steps from the copy is the copy of the original's entry.

use super::cells::Heritage;
use super::{Body, Cells, Id, Tables};
use crate::store::{Cell, Time};
use crate::value::Value;
use crate::world::{Copied, Copier, World};

impl Copier<'_> {
    /// Gives a stub that is being opened a table for each that its original has.
    pub(crate) fn inherit(&mut self, stub: Cell, world: World, original: Cell) -> Copied<()> {
        let past = self.store.worlds.past(world);
        for path in self.store.tables.paths.clone() {
            let tables = &mut self.store.tables;
            let [own, source] = [stub, original].map(|head| tables.of(head.0, path));
            let (None, Some(source)) = (own, source) else {
                continue;
            };
            tables.reach(source, self.heap, tables.all[source.0].wanted)?;
            let (steps, time) = tables.steps_before(source, past);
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
    pub(super) fn entry(&mut self, mut table: Id, steps: usize) -> Copied<Value> {
        let mut worlds = Vec::new();
        let original = loop {
            let cells = self.store.tables.cells(table);
            if let Some(own) = cells.entry(steps) {
                break own;
            }
            worlds.try_reserve(1)?;
            worlds.push(World(cells.heritage.world.expect_object()));
            table = self.store.tables.source(table);
        };
        (worlds.into_iter().rev()).try_fold(original, |cell, world| self.copy(world, cell))
    }
}

impl Tables {
    /// How many steps could be taken before `time`, and from when.
    fn steps_before(&self, mut table: Id, time: Time) -> (usize, Time) {
        let mut most = usize::MAX;
        loop {
            let cells = self.cells(table);
            if let Some(found) = cells.steps_before(time, most) {
                return found;
            }
            most = most.min(cells.heritage.steps);
            table = self.source(table);
        }
    }

    /// The table that one inherits from.
    fn source(&self, table: Id) -> Id {
        let original = self.cells(table).heritage.original.expect_object();
        let source = self.of(original, self.all[table.0].path);
        source.expect("a table lives as long as its head")
    }

    fn cells(&self, table: Id) -> &Cells {
        match &self.all[table.0].body {
            Body::Cells(cells) => cells,
            Body::Rows(_) => unreachable!("a classical head is not inert"),
        }
    }
}
