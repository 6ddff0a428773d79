//! Which positions belong to cells, so that those of the dead can be given back.
//!
//! The young cells are listed. An old one costs only a bit, since the major collection that finds it
//! dead meets all the others.

use crate::cell::Cell;
use crate::collector::Collector;
use crate::ledger::Ledger;
use crate::order::{Order, Position, Positions};
use crate::time::Time;
use crate::value::Flag;

#[derive(Default)]
pub(crate) struct Census {
    pub young: Ledger,
    old: Positions,
}

impl Census {
    /// Gives back the positions of the young cells that were made after `time`, but for those that
    /// are flagged as seen.
    pub fn forget(&mut self, time: Time, order: &mut Order) {
        let cells = self.young.since(0).rev();
        let new = cells.take_while(|cell| cell.made(order) > time).count();
        self.young.retain_from(self.young.len() - new, |cell| {
            let lives = cell.0.has(Flag::Seen);
            if !lives {
                order.release(cell.position());
            }
            lives
        });
    }

    /// Has an old cell give back its position, and share that of another.
    pub fn transfer(&mut self, cell: Cell, shared: Position, order: &mut Order) {
        self.old.remove(cell.position());
        order.release(cell.position());
        cell.set_position(shared);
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
