//! Cells that no return can empty again. They need neither their suspension nor a place in the trail.
//!
//! A return to a frame empties, or copies as empty, only cells that were made before the frame and
//! filled after it. So a young cell is *final* if it was filled before every young frame that
//! survives. That takes every frame and world to be as old as its time, which a rewind or a copy ends.

use crate::cell::{Time, Update};
use crate::collector::{Collector, Evacuation};
use crate::layout::SUSPENSION;
use crate::ledger::Ledger;
use crate::value::{Object, Value};

/// The suspensions that a minor collection is kept from, until a frame shows that they are needed.
#[derive(Default)]
pub(crate) struct Withheld {
    /// Each with its cell, in the order in which they were filled.
    suspensions: Vec<(Object, Time, Value)>,
    has_restored: bool,
}

impl Withheld {
    pub fn take_from(&mut self, trail: &Ledger, minor: &Evacuation<'_>) {
        self.has_restored = false;
        for cell in trail.since(trail.len() - trail.young()) {
            if let Some(filled) = cell.filled().filter(|_| minor.is_young(cell.0)) {
                (self.suspensions).push((cell.0, filled, cell.0.get(SUSPENSION)));
                cell.0.set(SUSPENSION, Value::UNIT);
            }
        }
    }

    /// Gives back those that the frames found so far may need, and says whether there were any.
    pub fn restore(&mut self, collector: &mut Collector<'_>) -> bool {
        let (Collector::Minor(minor), [_, ..]) = (collector, &self.suspensions[..]) else {
            return false;
        };
        let frames = minor.promoted().filter_map(Update::of);
        let Some(oldest) = frames.map(Update::time).min() else {
            return false;
        };
        let kept = (self.suspensions).partition_point(|&(_, filled, _)| filled < oldest);
        if kept == self.suspensions.len() {
            return false;
        }
        // Each suspension might lead to one more frame. Giving up at the second keeps this linear.
        let kept = if self.has_restored { 0 } else { kept };
        self.has_restored = true;
        for (cell, _, suspension) in self.suspensions.drain(kept..) {
            match cell.forwarded() {
                Some(copy) => copy.set(SUSPENSION, minor.forward(suspension)),
                None => cell.set(SUSPENSION, suspension),
            }
        }
        true
    }

    /// The cells that are left are final, or dead. Takes them off the trail.
    pub fn finish(&mut self, trail: &mut Ledger) {
        let mut cells = self.suspensions.drain(..).map(|(cell, ..)| cell).peekable();
        if cells.peek().is_some() {
            let start = trail.len() - trail.young();
            trail.retain_from(start, |cell| cells.next_if_eq(&cell.0).is_none());
        }
    }
}
