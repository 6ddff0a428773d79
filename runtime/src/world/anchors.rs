//! Where a world's copies go in the store: in the order of their originals, whenever they are made.
//!
//! A copy goes right after the copy of the nearest earlier original, or else after the world's
//! marker. What a cell makes while it runs goes right before it, so that stays with the cell.

use crate::Stop;
use crate::order::{Order, Position};

/// The most anchors in a run, which bounds what an insertion moves.
const RUN: usize = 256;

/// It holds both positions, which may outlast their cells.
#[derive(Clone, Copy)]
struct Anchor {
    original: Position,
    copy: Position,
}

pub(crate) struct Anchors {
    marker: Position,
    /// In order. No run is empty.
    runs: Vec<Vec<Anchor>>,
}

/// About the bytes that so many anchors take, in so many worlds.
pub(super) fn footprint(worlds: usize, anchors: usize) -> usize {
    worlds * 4 * size_of::<Vec<Anchor>>() + anchors * 2 * size_of::<Anchor>()
}

impl Anchors {
    pub fn new(marker: Position) -> Anchors {
        Anchors {
            marker,
            runs: Vec::new(),
        }
    }

    pub fn place(&mut self, original: Position, order: &mut Order) -> Result<Position, Stop> {
        let label = order.label(original);
        let is_earlier = |anchor: &Anchor| order.label(anchor.original) < label;
        let index = (self.runs.partition_point(|run| is_earlier(&run[0]))).saturating_sub(1);
        if self.runs.is_empty() {
            self.runs.push(Vec::new());
        }
        let run = &mut self.runs[index];
        let at = run.partition_point(is_earlier);
        let previous = run[..at].last().map_or(self.marker, |anchor| anchor.copy);
        let copy = order.insert_before(order.next(previous))?;
        order.hold(original)?;
        order.hold(copy)?;
        run.insert(at, Anchor { original, copy });
        if run.len() == RUN {
            let upper = run.split_off(RUN / 2);
            self.runs.insert(index + 1, upper);
        }
        Ok(copy)
    }

    /// Drops each anchor whose copy has died and left nothing before it, and says how many went.
    pub fn prune(&mut self, order: &mut Order) -> usize {
        let (mut previous, mut count) = (self.marker, 0);
        self.runs.retain_mut(|run| {
            run.retain(|anchor| {
                let is_idle = !order.is_shared(anchor.copy) && order.next(previous) == anchor.copy;
                match is_idle {
                    true => anchor.release(order),
                    false => previous = anchor.copy,
                }
                count += usize::from(is_idle);
                !is_idle
            });
            run.shrink_to(2 * run.len());
            !run.is_empty()
        });
        count
    }

    /// Says how many anchors there were.
    pub fn release(self, order: &mut Order) -> usize {
        order.release(self.marker);
        (self.runs.iter().flatten()).for_each(|anchor| anchor.release(order));
        self.runs.iter().map(Vec::len).sum()
    }
}

impl Anchor {
    fn release(self, order: &mut Order) {
        order.release(self.original);
        order.release(self.copy);
    }
}
