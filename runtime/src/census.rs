//! Which positions belong to cells, so that those of the dead can be given back.
//!
//! The young cells are listed. An old one costs only a bit, since the major collection that finds it
//! dead meets all the others.

use crate::cell::{Cell, Time};
use crate::collector::Collector;
use crate::ledger::Ledger;
use crate::order::{Order, Positions};

#[derive(Default)]
pub(crate) struct Census {
    pub young: Ledger,
    old: Positions,
}

impl Census {
    /// Gives back the positions of the young cells that were made after `time` and are garbage.
    pub fn forget(&mut self, time: Time, is_garbage: impl Fn(Cell) -> bool, order: &mut Order) {
        let cells = self.young.since(0);
        let new = cells.rev().take_while(|cell| cell.made() > time).count();
        self.young.retain_from(self.young.len() - new, |cell| {
            if is_garbage(cell) {
                order.release(cell.position());
            }
            !is_garbage(cell)
        });
    }

    pub fn sweep(&mut self, collector: &Collector<'_>, order: &mut Order) {
        match collector {
            Collector::Minor(minor) => {
                let survivor = minor.survivors();
                for cell in self.young.since(0) {
                    match survivor(cell.0) {
                        Some(copy) => self.old.insert(Cell(copy).position()),
                        None => order.release(cell.position()),
                    }
                }
            }
            Collector::Major(major) => {
                (self.young.since(0)).for_each(|cell| self.old.insert(cell.position()));
                self.old.keep(&major.cells, |dead| order.release(dead));
            }
        }
        self.young.clear();
    }

    pub fn footprint(&self) -> usize {
        self.young.footprint() + self.old.footprint()
    }
}
