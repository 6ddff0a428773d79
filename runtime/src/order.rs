//! A list whose positions compare in constant time.
//!
//! Each position has an integer label, and labels increase along the list. When two neighbours
//! leave no label between them, the smallest aligned range around them that is sparse enough is
//! relabelled evenly, at an amortised cost of `O(log n)` an insertion (Bender, Cole, Demaine,
//! Farach-Colton and Zito's algorithm).

use std::ops::Range;

use crate::Stop;
use crate::space::{frontier, reserve};
use crate::time::Dates;

/// A range of `2^i` labels is sparse enough if it holds at most `DENSITY^i` positions.
const DENSITY: f64 = 1.42;
const LABEL_BITS: u32 = 63;
/// The most nodes that are set up at a time.
const BATCH: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position(u32);

impl Position {
    /// So many are left in the header of a cell.
    pub const BITS: u32 = 29;

    pub fn bits(self) -> u64 {
        self.0.into()
    }

    /// Undoes [`Position::bits`], and ignores any higher ones.
    pub fn from_bits(bits: u64) -> Position {
        Position((bits % (1 << Position::BITS)) as u32)
    }
}

/// A set, with a bit for each.
#[derive(Default)]
pub(crate) struct Positions(Vec<u64>);

impl Positions {
    #[inline(always)]
    pub fn insert(&mut self, Position(index): Position) {
        let block = (index / u64::BITS) as usize;
        if self.0.len() <= block {
            self.0.resize(block + 1, 0);
        }
        self.0[block] |= 1 << (index % u64::BITS);
    }

    pub fn remove(&mut self, Position(index): Position) {
        self.0[(index / u64::BITS) as usize] &= !(1 << (index % u64::BITS));
    }

    /// Takes out for `bury` those that are not among the others.
    pub fn keep(&mut self, others: &Positions, mut bury: impl FnMut(Position)) {
        // From the last, so that nodes are reused in the order of their addresses.
        for (block, bits) in self.0.iter_mut().enumerate().rev() {
            let mut gone = *bits & !others.0.get(block).unwrap_or(&0);
            *bits ^= gone;
            while let Some(highest) = gone.checked_ilog2() {
                bury(Position(block as u32 * u64::BITS + highest));
                gone ^= 1 << highest;
            }
        }
    }

    pub fn footprint(&self) -> usize {
        self.0.capacity() * size_of::<u64>()
    }
}

struct Node {
    dates: Dates,
    label: u64,
    previous: Position,
    next: Position,
}

/// The list is a ring through [`Order::END`].
pub(crate) struct Order {
    nodes: Vec<Node>,
    /// How many hold each position besides its cell: the worlds that compare or place cells by it.
    /// It stops short where none ever has.
    sharers: Vec<u32>,
    /// The head of a chain, through `next`, of nodes to reuse.
    unused: Position,
    /// The last to be linked, or what followed it if it has gone, so that a run outlasts a rewind.
    latest: Position,
}

impl Order {
    /// Comes after every other position.
    pub const END: Position = Position(0);

    pub fn new() -> Order {
        let end = Node {
            dates: Dates::default(),
            label: 1 << LABEL_BITS,
            previous: Order::END,
            next: Order::END,
        };
        Order {
            nodes: vec![end],
            sharers: Vec::new(),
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

    pub fn previous(&self, position: Position) -> Position {
        self.node(position).previous
    }

    /// Those of the last cell that had the position.
    pub fn dates(&self, position: Position) -> Dates {
        self.node(position).dates
    }

    pub fn dates_mut(&mut self, position: Position) -> &mut Dates {
        &mut self.node_mut(position).dates
    }

    /// The caller holds the new position.
    pub fn insert_before(&mut self, successor: Position) -> Result<Position, Stop> {
        if self.unused == Order::END {
            self.grow()?;
        }
        let position = self.fresh();
        self.put(position, successor);
        Ok(position)
    }

    /// The same, if a node and a label are at hand.
    #[inline(always)]
    pub fn try_insert_before(&mut self, successor: Position) -> Option<Position> {
        let (label, is_free) = self.label_before(successor);
        (is_free && self.unused != Order::END).then(|| {
            let position = self.fresh();
            self.link(position, label, successor);
            position
        })
    }

    pub fn move_before(&mut self, position: Position, successor: Position) {
        let is_in_run = self.latest == self.node(successor).previous;
        self.unlink(position);
        // What moves is mostly the next cell of a stream, whose run then goes on.
        if !is_in_run {
            self.latest = successor;
        }
        self.put(position, successor);
    }

    pub fn hold(&mut self, position: Position) -> Result<(), Stop> {
        if self.sharers.len() <= position.0 as usize {
            let missing = self.nodes.len() - self.sharers.len();
            reserve(&mut self.sharers, missing)?;
            self.sharers.resize(self.nodes.len(), 0);
        }
        self.sharers[position.0 as usize] += 1;
        Ok(())
    }

    /// Removes the position when its last holder lets go.
    #[inline(always)]
    pub fn release(&mut self, position: Position) {
        if self.is_shared(position) {
            self.sharers[position.0 as usize] -= 1;
        } else {
            self.unlink(position);
            self.node_mut(position).next = self.unused;
            self.unused = position;
        }
    }

    #[inline(always)]
    pub fn is_shared(&self, position: Position) -> bool {
        (self.sharers.get(position.0 as usize)).is_some_and(|&count| count > 0)
    }

    pub fn frontier(&self) -> Range<usize> {
        frontier(&self.nodes)
    }

    pub fn footprint(&self) -> usize {
        self.nodes.capacity() * size_of::<Node>() + self.sharers.capacity() * size_of::<u32>()
    }

    /// Starts the chain of unused nodes anew.
    fn grow(&mut self) -> Result<(), Stop> {
        let first = self.nodes.len() as u32;
        let end = first + first.min(BATCH);
        if end > 1 << Position::BITS {
            return Err(Stop::Memory);
        }
        reserve(&mut self.nodes, (end - first) as usize)?;
        self.nodes.extend((first..end).map(|index| Node {
            dates: Dates::default(),
            label: 0,
            previous: Order::END,
            next: Position(index + 1),
        }));
        self.node_mut(Position(end - 1)).next = Order::END;
        self.unused = Position(first);
        Ok(())
    }

    #[inline(always)]
    fn fresh(&mut self) -> Position {
        let next = self.node(self.unused).next;
        std::mem::replace(&mut self.unused, next)
    }

    #[inline(always)]
    fn unlink(&mut self, position: Position) {
        let &Node { previous, next, .. } = self.node(position);
        if self.latest == position {
            self.latest = next;
        }
        self.node_mut(previous).next = next;
        self.node_mut(next).previous = previous;
    }

    fn put(&mut self, position: Position, next: Position) {
        let (label, is_free) = self.label_before(next);
        self.link(position, label, next);
        if !is_free {
            self.relabel(position);
        }
    }

    /// A label for a new position, and whether it differs from that of the one before.
    #[inline(always)]
    fn label_before(&self, next: Position) -> (u64, bool) {
        let previous = self.node(next).previous;
        let low = match previous {
            Order::END => 0,
            _ => self.label(previous),
        };
        let gap = self.label(next) - low;
        // Insertions come in runs: the cells of a stream each before the last, those of a loop each
        // after it. A stride near the square root of the gap lets a run go on for as many steps.
        let stride = gap >> ((gap | 4).ilog2() / 2);
        let offset = match self.latest {
            _ if gap < 2 => 0,
            latest if latest == next => gap - stride,
            latest if latest == previous => stride,
            _ => gap / 2,
        };
        (low + offset, gap >= 2)
    }

    #[inline(always)]
    fn link(&mut self, position: Position, label: u64, next: Position) {
        let previous = std::mem::replace(&mut self.node_mut(next).previous, position);
        self.node_mut(previous).next = position;
        let node = self.node_mut(position);
        (node.label, node.previous, node.next) = (label, previous, next);
        self.latest = position;
    }

    #[cold]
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
        debug_assert!((position.0 as usize) < self.nodes.len());
        // SAFETY: a run has one order, which hands out every position and never drops a node.
        unsafe { self.nodes.get_unchecked(position.0 as usize) }
    }

    fn node_mut(&mut self, position: Position) -> &mut Node {
        debug_assert!((position.0 as usize) < self.nodes.len());
        // SAFETY: as for `node`.
        unsafe { self.nodes.get_unchecked_mut(position.0 as usize) }
    }
}
