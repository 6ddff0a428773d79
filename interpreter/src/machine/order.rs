//! The order of the store: a list of places, any two of which compare by their labels.
//!
//! Most places are never compared, so a place gets its label when it first is. That spreads out
//! the labels around it, over the shortest stretch of `n` places that has `n²` labels to itself.

use super::heap::Heap;
use super::value::{Node, NodeId};

/// The label of a place that has none yet.
const UNLABELLED: u64 = 0;

impl Heap {
    /// A new place, just before `next`.
    #[inline]
    pub fn place_before(&mut self, next: NodeId) -> NodeId {
        let previous = self.previous(next);
        let place = self.allocate(Node::Place {
            label: UNLABELLED,
            previous,
            next,
        });
        self.link(previous, place);
        self.link(place, next);
        place
    }

    pub fn place_after(&mut self, previous: NodeId) -> NodeId {
        self.place_before(self.next(previous))
    }

    pub fn precedes(&mut self, first: NodeId, second: NodeId) -> bool {
        self.give_label(first);
        self.give_label(second);
        self.label(first) < self.label(second)
    }

    /// Leaves `place` with a label. Other labels may change, but not their order.
    pub fn give_label(&mut self, place: NodeId) {
        if self.label(place) != UNLABELLED {
            return;
        }
        let (mut low, mut high) = (self.previous(place), self.next(place));
        // The gaps between `low` and `high`.
        let mut gaps: u64 = 2;
        let stride = loop {
            let (lacks_low, lacks_high) = match (self.label(low), self.label(high)) {
                (UNLABELLED, _) => (true, false),
                (_, UNLABELLED) => (false, true),
                (from, to) if (to - from) / gaps >= gaps => break (to - from) / gaps,
                _ => (low != NodeId::START, high != NodeId::ROOT),
            };
            if lacks_low {
                (low, gaps) = (self.previous(low), gaps + 1);
            }
            if lacks_high {
                (high, gaps) = (self.next(high), gaps + 1);
            }
        };
        for _ in 1..gaps {
            let spread = self.label(low) + stride;
            low = self.next(low);
            if let Node::Place { label, .. } = &mut self[low] {
                *label = spread;
            }
        }
    }

    /// Takes out of the list the places that the last marking did not reach.
    pub fn unlink_dead_places(&mut self) {
        let mut kept = NodeId::ROOT;
        while kept != NodeId::START {
            let mut place = self.previous(kept);
            while !self.is_marked(place) {
                place = self.previous(place);
            }
            self.link(place, kept);
            kept = place;
        }
    }

    #[inline]
    fn link(&mut self, first: NodeId, second: NodeId) {
        if let Node::Place { next, .. } = &mut self[first] {
            *next = second;
        }
        if let Node::Place { previous, .. } = &mut self[second] {
            *previous = first;
        }
    }

    #[inline]
    pub fn label(&self, place: NodeId) -> u64 {
        self.links(place).0
    }

    #[inline]
    fn previous(&self, place: NodeId) -> NodeId {
        self.links(place).1
    }

    #[inline]
    fn next(&self, place: NodeId) -> NodeId {
        self.links(place).2
    }

    #[inline]
    fn links(&self, place: NodeId) -> (u64, NodeId, NodeId) {
        match self[place] {
            Node::Place {
                label,
                previous,
                next,
            } => (label, previous, next),
            _ => unreachable!("the store's list holds only places"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_keep_the_order_of_insertion_however_crowded() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut heap = Heap::new(&[], None);
        let mut expected = vec![NodeId::ROOT];
        let mut position = 0;
        for _ in 0..3000 {
            // Long runs at one spot use up the labels there.
            if rng.u32(..300) == 0 {
                position = rng.usize(..expected.len());
            }
            expected.insert(position, heap.place_before(expected[position]));
            if rng.u32(..4) > 0 {
                assert!(heap.precedes(expected[position], expected[position + 1]));
            }
            position += rng.usize(..2);
        }
        assert!(expected.windows(2).all(|two| heap.precedes(two[0], two[1])));
    }
}
