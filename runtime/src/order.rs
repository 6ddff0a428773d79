//! A list whose positions compare in constant time.
//!
//! Each position has an integer label, and labels increase along the list. When two neighbours
//! leave no label between them, the smallest aligned range around them that is sparse enough is
//! relabelled evenly, at an amortised cost of `O(log n)` an insertion (Bender, Cole, Demaine,
//! Farach-Colton and Zito's algorithm).

use crate::Stop;
use crate::space::reserve;

/// A range of `2^i` labels is sparse enough if it holds at most `DENSITY^i` positions.
const DENSITY: f64 = 1.42;
const LABEL_BITS: u32 = 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position(pub u32);

struct Node {
    label: u64,
    previous: Position,
    next: Position,
}

/// The list is a ring through [`Order::END`].
pub(crate) struct Order {
    nodes: Vec<Node>,
    /// How many hold each position: its cell, and the worlds that compare or place cells by it.
    holders: Vec<u32>,
    /// The head of a chain, through `next`, of nodes to reuse.
    unused: Position,
    /// The last to be linked.
    latest: Position,
}

impl Order {
    /// Comes after every other position.
    pub const END: Position = Position(0);

    pub fn new() -> Order {
        let end = Node {
            label: 1 << LABEL_BITS,
            previous: Order::END,
            next: Order::END,
        };
        Order {
            nodes: vec![end],
            holders: vec![1],
            unused: Order::END,
            latest: Order::END,
        }
    }

    /// Labels compare as their positions do, until the list next changes.
    pub fn label(&self, position: Position) -> u64 {
        self.node(position).label
    }

    pub fn next(&self, position: Position) -> Position {
        self.node(position).next
    }

    /// The caller holds the new position.
    pub fn insert_before(&mut self, successor: Position) -> Result<Position, Stop> {
        let position = self.fresh()?;
        self.hold(position);
        self.link(position, successor);
        Ok(position)
    }

    pub fn move_before(&mut self, position: Position, successor: Position) {
        self.unlink(position);
        self.link(position, successor);
    }

    pub fn hold(&mut self, position: Position) {
        self.holders[position.0 as usize] += 1;
    }

    /// Removes the position when its last holder lets go.
    pub fn release(&mut self, position: Position) {
        let holders = &mut self.holders[position.0 as usize];
        *holders -= 1;
        if *holders == 0 {
            self.unlink(position);
            self.node_mut(position).next = self.unused;
            self.unused = position;
        }
    }

    pub fn is_shared(&self, position: Position) -> bool {
        self.holders[position.0 as usize] > 1
    }

    pub fn footprint(&self) -> usize {
        self.nodes.capacity() * (size_of::<Node>() + size_of::<u32>())
    }

    fn fresh(&mut self) -> Result<Position, Stop> {
        let reused = self.unused;
        if reused != Order::END {
            self.unused = self.node(reused).next;
            return Ok(reused);
        }
        let index = u32::try_from(self.nodes.len()).map_err(|_| Stop::Memory)?;
        reserve(&mut self.holders, 1)?;
        self.holders.push(0);
        reserve(&mut self.nodes, 1)?;
        self.nodes.push(Node {
            label: 0,
            previous: Order::END,
            next: Order::END,
        });
        Ok(Position(index))
    }

    fn unlink(&mut self, position: Position) {
        let &Node { previous, next, .. } = self.node(position);
        self.node_mut(previous).next = next;
        self.node_mut(next).previous = previous;
    }

    fn link(&mut self, position: Position, next: Position) {
        let previous = self.node(next).previous;
        let low = match previous {
            Order::END => 0,
            _ => self.label(previous),
        };
        let high = self.label(next);
        // Insertions come in runs: the cells of a stream each before the last, those of a loop each
        // after it. A stride near the square root of the gap lets a run go on for as many steps.
        let stride = (high - low) >> ((high - low).max(1).ilog2() / 2).max(1);
        let label = match std::mem::replace(&mut self.latest, position) {
            latest if latest == next && stride > 0 => high - stride,
            latest if latest == previous => low + stride,
            _ => low.midpoint(high),
        };
        *self.node_mut(position) = Node {
            label,
            previous,
            next,
        };
        self.node_mut(previous).next = position;
        self.node_mut(next).previous = position;
        if label == low {
            self.relabel(position);
        }
    }

    fn relabel(&mut self, crowded: Position) {
        let label = self.label(crowded);
        let (mut first, mut last, mut count) = (crowded, crowded, 1_u64);
        let mut capacity = 1.0;
        for bits in 1..=LABEL_BITS {
            let inside = |position| self.label(position) >> bits == label >> bits;
            while inside(self.node(first).previous) {
                (first, count) = (self.node(first).previous, count + 1);
            }
            while inside(self.node(last).next) {
                (last, count) = (self.node(last).next, count + 1);
            }
            capacity *= DENSITY;
            if count as f64 <= capacity || bits == LABEL_BITS {
                let (base, step) = (label >> bits << bits, (1 << bits) / (count + 1));
                for rank in 1..=count {
                    self.node_mut(first).label = base + rank * step;
                    first = self.node(first).next;
                }
                return;
            }
        }
    }

    fn node(&self, position: Position) -> &Node {
        &self.nodes[position.0 as usize]
    }

    fn node_mut(&mut self, position: Position) -> &mut Node {
        &mut self.nodes[position.0 as usize]
    }
}
