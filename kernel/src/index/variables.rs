//! Variables, and sets of them.
//!
//! Sets, environments and substitutions are all binary tries over the same blocks of 64 variables.
//! Going under one binder of a thousand then changes one path, and shares the rest.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

/// Numbered within one item, so only a binder tells what another item's variable is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(pub u32);

/// A node of the complete binary tree of blocks, numbered from left to right. The leaves are odd.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place(u32);

/// Some of the 64 variables of a leaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    pub place: Place,
    pub bits: u64,
}

#[derive(Clone, Debug)]
pub enum Variables {
    Block(Block),
    /// With their number. Neither half is empty.
    Fork(Place, u32, Arc<[Variables; 2]>),
}

static NONE: Variables = Variables::Block(Block::NONE);

impl Place {
    /// The lowest node that has both below it, or is one of them.
    pub(super) fn join(self, other: Place) -> Place {
        let height = ((self.0 ^ other.0) | 1 << self.height() | 1 << other.height()).ilog2();
        Place((self.0 >> height | 1) << height)
    }

    pub(super) fn height(self) -> u32 {
        self.0.trailing_zeros()
    }
}

impl Block {
    pub const NONE: Block = Block {
        place: Place(1),
        bits: 0,
    };

    pub fn of(variable: Variable) -> Block {
        let (place, bits) = (Place((variable.0 / 32) | 1), 1 << (variable.0 % 64));
        Block { place, bits }
    }

    /// In increasing order.
    pub fn iter(mut self) -> impl Iterator<Item = Variable> {
        (0..self.bits.count_ones()).map(move |_| {
            let lowest = self.bits.trailing_zeros();
            self.bits &= self.bits - 1;
            Variable(self.place.0 / 2 * 64 + lowest)
        })
    }

    /// Where [`Block::iter`] gives the variable, if it does.
    pub fn position(self, variable: Variable) -> Option<usize> {
        let Block { place, bits } = Block::of(variable);
        (place == self.place && self.bits & bits != 0)
            .then(|| (self.bits & (bits - 1)).count_ones() as usize)
    }
}

impl Variables {
    /// In increasing order.
    pub fn blocks(&self) -> impl Iterator<Item = Block> {
        let mut pending: SmallVec<[_; 8]> = smallvec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Variables::Block(block) => return Some(*block),
                    Variables::Fork(.., halves) => pending.extend(halves.iter().rev()),
                }
            }
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = Variable> {
        self.blocks().flat_map(Block::iter)
    }

    pub fn len(&self) -> usize {
        match self {
            Variables::Block(block) => block.bits.count_ones() as usize,
            Variables::Fork(_, count, _) => *count as usize,
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Variables::Block(Block { bits: 0, .. }))
    }

    pub fn contains(&self, variable: Variable) -> bool {
        let Block { place, bits } = Block::of(variable);
        match self {
            Variables::Block(block) => block.place == place && block.bits & bits != 0,
            Variables::Fork(own, _, halves) => halves[usize::from(place > *own)].contains(variable),
        }
    }

    #[inline]
    pub fn include(&mut self, other: &Variables) {
        match (self, other) {
            (Self::Block(own), Self::Block(new)) if own.place == new.place => own.bits |= new.bits,
            (own, _) => *own = own.union(other),
        }
    }

    /// It is one of the two, shared, if that has the other in it.
    fn union(&self, other: &Variables) -> Variables {
        use Variables::{Block as Leaf, Fork};
        match (self, other) {
            (all, none) | (none, all) if none.is_empty() => all.clone(),
            (&Leaf(Block { place, bits }), Leaf(other)) if place == other.place => {
                let bits = bits | other.bits;
                Leaf(Block { place, bits })
            }
            (Fork(.., one), Fork(.., other)) if Arc::ptr_eq(one, other) => self.clone(),
            _ => {
                let place = self.place().join(other.place());
                let (ours, theirs) = (self.halves(place), other.halves(place));
                let halves = [0, 1].map(|side| ours[side].union(theirs[side]));
                let is_whole = |set: &&Self| set.len() == halves[0].len() + halves[1].len();
                let whole = [self, other].into_iter().find(is_whole);
                whole.cloned().unwrap_or_else(|| Self::fork(place, halves))
            }
        }
    }

    pub(super) fn without(&self, variable: Variable) -> Variables {
        match *self {
            _ if !self.contains(variable) => self.clone(),
            Variables::Block(Block { place, bits }) => {
                let bits = bits & !Block::of(variable).bits;
                Variables::Block(Block { place, bits })
            }
            Variables::Fork(place, _, ref halves) => {
                Self::fork(place, halves.each_ref().map(|half| half.without(variable)))
            }
        }
    }

    fn fork(place: Place, halves: [Variables; 2]) -> Variables {
        match &halves {
            [all, none] | [none, all] if none.is_empty() => all.clone(),
            [low, high] => Variables::Fork(place, (low.len() + high.len()) as u32, halves.into()),
        }
    }

    fn place(&self) -> Place {
        let (Variables::Block(Block { place, .. }) | Variables::Fork(place, ..)) = self;
        *place
    }

    /// What lies on each side of a node that is this one, or above it.
    fn halves(&self, place: Place) -> [&Variables; 2] {
        match self {
            Variables::Fork(own, _, halves) if *own == place => halves.each_ref(),
            _ if self.place() < place => [self, &NONE],
            _ => [&NONE, self],
        }
    }
}
