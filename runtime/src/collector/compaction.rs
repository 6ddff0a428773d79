//! A major collection, which marks what lives and then slides it together.
//!
//! It needs no second space, which would double the memory and cost more to fault in than to fill.
//! A bitmap has a bit for each live word, those of the nursery after those of the old space. So an
//! object's new place is the number of bits before its own. An old space with little garbage is
//! left as it is, and only the nursery's survivors move.

use super::evacuation::arrive;
use crate::cell::Cell;
use crate::layout::WORD;
use crate::order::Positions;
use crate::space::Extent;
use crate::value::{Flag, Object, Value};

const BLOCK: usize = u64::BITS as usize;
/// The old space may stay as it is if no more than one word in this many is garbage.
const DENSE: usize = 16;

/// Numbers the words of the heap.
#[derive(Clone, Copy)]
struct Atlas {
    old: Extent,
    young: Extent,
    /// The bit of the nursery's first word. It starts a block.
    first_young: usize,
}

pub(crate) struct Compaction {
    atlas: Atlas,
    /// Where the first survivor goes.
    target: usize,
    /// Whether the old space stays as it is. Until the search ends, whether it may.
    stays: bool,
    bits: Vec<u64>,
    /// For each block of bits, the address that its first live word goes to. It is empty until
    /// the search ends.
    places: Vec<usize>,
    /// The objects that are marked, and are yet to be scanned.
    pending: Vec<Object>,
    /// The living objects that have a hole.
    unfinished: Vec<Object>,
    /// The awaited objects that have been reached.
    pub(super) arrived: Vec<Object>,
    /// Those of the living cells.
    pub cells: Positions,
}

impl Compaction {
    /// `target` is the start of the old space or of a new one, with room for all that is in use.
    pub fn new(old: Extent, young: Extent, target: usize, may_stay: bool) -> Self {
        let first_young = (old.bytes / WORD).next_multiple_of(BLOCK);
        Compaction {
            atlas: Atlas {
                old,
                young,
                first_young,
            },
            target,
            stays: may_stay && target == old.start,
            // The last block stays empty, and gives the end of the survivors a place.
            bits: vec![0; (first_young + young.bytes / WORD).div_ceil(BLOCK) + 1],
            places: Vec::new(),
            pending: Vec::new(),
            unfinished: Vec::new(),
            arrived: Vec::new(),
            cells: Positions::default(),
        }
    }

    #[inline]
    pub(super) fn forward(&mut self, value: Value) -> Value {
        if self.places.is_empty() {
            reach(value, self.atlas, &mut self.bits, &mut self.pending);
            return value;
        }
        self.relocate(value)
    }

    pub(super) fn drain(&mut self) {
        // Locals stay in registers, where fields would be read again after each store.
        let (atlas, bits) = (self.atlas, &mut self.bits[..]);
        let mut pending = std::mem::take(&mut self.pending);
        while let Some(object) = pending.pop() {
            if object.has(Flag::Awaited) {
                arrive(object, &mut self.arrived);
            }
            if let Some(cell) = Cell::of(object) {
                self.cells.insert(cell.position());
            }
            // First field first, which is the order that a minor collection leaves them in.
            for field in (0..object.values()).rev().map(|index| object.get(index)) {
                if field == Value::HOLE && self.unfinished.last() != Some(&object) {
                    self.unfinished.push(object);
                }
                reach(field, atlas, bits, &mut pending);
            }
        }
        self.pending = pending;
    }

    pub(super) fn plan(&mut self) {
        let mut top = self.target;
        let mut place = |block: &u64| {
            let next = top + block.count_ones() as usize * WORD;
            std::mem::replace(&mut top, next)
        };
        self.places = self.bits.iter().map(&mut place).collect();
        let young = &mut self.places[self.atlas.first_young / BLOCK..];
        let garbage = self.atlas.old.bytes - (young[0] - self.target);
        self.stays &= garbage <= self.atlas.old.bytes / DENSE;
        if self.stays {
            young.iter_mut().for_each(|place| *place += garbage);
        }
    }

    #[inline(always)]
    pub(super) fn survivor(&self, object: Object) -> Option<Object> {
        match self.atlas.bit(object) {
            Some(bit) if self.bits[bit / BLOCK] >> (bit % BLOCK) & 1 == 0 => None,
            Some(bit) if !self.places.is_empty() && self.moves(bit) => Some(self.place(bit)),
            _ => Some(object),
        }
    }

    /// Whether the old space had so little garbage that it stays as it is.
    pub fn stays(&self) -> bool {
        self.stays
    }

    /// The bytes of the nursery that survive.
    pub fn promoted(&self) -> usize {
        self.places[self.places.len() - 1] - self.places[self.atlas.first_young / BLOCK]
    }

    /// Moves every survivor to its place, and gives the address after the last.
    /// `remembered` lists the old objects that may point to young ones. It is left with those that
    /// have a hole.
    pub fn slide(&self, remembered: &mut Vec<Object>) -> usize {
        let (mut top, mut spaces) = (
            self.target,
            &[
                (self.atlas.old, 0),
                (self.atlas.young, self.atlas.first_young),
            ][..],
        );
        if self.stays {
            let living = remembered
                .iter()
                .filter_map(|&object| self.survivor(object));
            living.for_each(|object| object.slide_to(object, |field| self.relocate(field)));
            (top, spaces) = (self.atlas.old.end(), &spaces[1..]);
        }
        remembered.clear();
        remembered.extend(
            self.unfinished
                .iter()
                .filter_map(|&object| self.survivor(object)),
        );
        for &(extent, first) in spaces {
            let (mut bit, end) = (first, first + extent.bytes / WORD);
            while bit < end {
                let rest = self.bits[bit / BLOCK] >> (bit % BLOCK);
                if rest & 1 == 0 {
                    bit += (rest.trailing_zeros() as usize).min(BLOCK - bit % BLOCK);
                    continue;
                }
                let object = Object(extent.start + (bit - first) * WORD);
                let bytes = object.bytes();
                object.slide_to(Object(top), |field| self.relocate(field));
                (bit, top) = (bit + bytes / WORD, top + bytes);
            }
        }
        top
    }

    #[inline(always)]
    fn relocate(&self, value: Value) -> Value {
        let bit = value.object().and_then(|object| self.atlas.bit(object));
        (bit.filter(|&bit| self.moves(bit))).map_or(value, |bit| self.place(bit).into())
    }

    #[inline(always)]
    fn moves(&self, bit: usize) -> bool {
        !self.stays || bit >= self.atlas.first_young
    }

    #[inline(always)]
    fn place(&self, bit: usize) -> Object {
        let (block, within) = (self.bits[bit / BLOCK], bit % BLOCK);
        // Counting bits takes a dozen instructions on a baseline x86-64, and most blocks are full.
        let before = match block {
            u64::MAX => within,
            _ => (block & !(u64::MAX << within)).count_ones() as usize,
        };
        Object(self.places[bit / BLOCK] + before * WORD)
    }
}

impl Atlas {
    /// That of an object's header, unless it is static.
    #[inline(always)]
    fn bit(self, object: Object) -> Option<usize> {
        if self.old.holds(object) {
            Some((object.0 - self.old.start) / WORD)
        } else if self.young.holds(object) {
            Some(self.first_young + (object.0 - self.young.start) / WORD)
        } else {
            None
        }
    }
}

/// Sets the bits of all the words of an object that is met for the first time.
#[inline(always)]
fn reach(value: Value, atlas: Atlas, bits: &mut [u64], pending: &mut Vec<Object>) {
    if let Some(object) = value.object()
        && let Some(bit) = atlas.bit(object)
        && bits[bit / BLOCK] >> (bit % BLOCK) & 1 == 0
    {
        let (mut block, mut skipped, mut left) = (bit / BLOCK, bit % BLOCK, object.fields() + 1);
        while skipped + left > BLOCK {
            bits[block] |= u64::MAX << skipped;
            (block, skipped, left) = (block + 1, 0, left - (BLOCK - skipped));
        }
        bits[block] |= u64::MAX >> (BLOCK - left) << skipped;
        pending.push(object);
    }
}
