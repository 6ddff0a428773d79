//! Cells that no return can empty again. They need neither their suspension nor a place in the trail.
//!
//! A return to a frame empties, or copies as empty, only cells that were made before the frame and
//! filled after it. So a young cell is *final* if it was filled before every young frame that
//! survives. That takes every frame and world to be as old as its time, which a rewind or a copy ends.
//!
//! No frame lies between the dates of the cells that one collection finds final, and none of them is
//! an owner or a boundary again. So nothing can tell neighbours among them apart, or come between them.

use crate::cell::{Cell, Update};
use crate::census::Census;
use crate::collector::{Collector, Evacuation};
use crate::layout::SUSPENSION;
use crate::ledger::Ledger;
use crate::order::Order;
use crate::time::Dates;
use crate::value::{Object, Value};

/// The suspensions that a minor collection is kept from, until a frame shows that they are needed.
#[derive(Default)]
pub(crate) struct Withheld {
    /// Each with its cell, in the order in which they were filled.
    suspensions: Vec<(Object, Value)>,
    has_restored: bool,
}

impl Withheld {
    pub fn take_from(&mut self, trail: &Ledger, minor: &Evacuation<'_>) {
        self.has_restored = false;
        for cell in trail.since(trail.len() - trail.young()) {
            if minor.is_young(cell.0) {
                self.suspensions.push((cell.0, cell.0.get(SUSPENSION)));
                cell.0.set(SUSPENSION, Value::UNIT);
            }
        }
    }

    /// Gives back those that the frames found so far may need, and says whether there were any.
    pub fn restore(&mut self, collector: &mut Collector<'_>, order: &Order) -> bool {
        let (Collector::Minor(minor), [_, ..]) = (collector, &self.suspensions[..]) else {
            return false;
        };
        let frames = minor.promoted().filter_map(Update::of);
        let Some(oldest) = frames.map(Update::time).min() else {
            return false;
        };
        let kept = self.suspensions.partition_point(|&(cell, _)| {
            Cell(cell.forwarded().unwrap_or(cell)).filled(order) < Some(oldest)
        });
        if kept == self.suspensions.len() {
            return false;
        }
        // Each suspension might lead to one more frame. Giving up at the second keeps this linear.
        let kept = if self.has_restored { 0 } else { kept };
        self.has_restored = true;
        for (cell, suspension) in self.suspensions.drain(kept..) {
            match cell.forwarded() {
                Some(copy) => copy.set(SUSPENSION, minor.forward(suspension)),
                None => cell.set(SUSPENSION, suspension),
            }
        }
        true
    }

    /// The cells that are left are final, or dead. Takes them off the trail, and has the neighbours
    /// among them share a position. The dead must have given theirs back.
    pub fn finish(&mut self, trail: &mut Ledger, census: &mut Census, order: &mut Order) {
        if self.suspensions.is_empty() {
            return;
        }
        let mut cells = self.suspensions.iter().map(|&(cell, _)| cell).peekable();
        let start = trail.len() - trail.young();
        trail.retain_from(start, |cell| cells.next_if_eq(&cell.0).is_none());
        let mut common = None;
        for (original, _) in self.suspensions.drain(..) {
            let Some(cell) = original.forwarded().map(Cell) else {
                continue;
            };
            let own = cell.position();
            // No other cell was made and filled at this time, so the dates tell these from the rest.
            let dates = *common.get_or_insert(Dates::both(order.dates(own).touched));
            let mut neighbours = [order.next(own), order.previous(own)].into_iter();
            match neighbours.find(|&other| order.dates(other) == dates) {
                Some(shared) => census.transfer(cell, shared, order),
                None => *order.dates_mut(own) = dates,
            }
        }
    }
}
