//! Variables, and sets of them.
//!
//! Sets, environments and substitutions are all cut into the same blocks of 64 variables. Going
//! under one binder of a thousand then changes one block, and shares the others.

use smallvec::SmallVec;

/// Numbered within one item, so only a binder tells what another item's variable is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(pub u32);

/// The variables `64 · number + i`, for each bit `i` that is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    pub number: u32,
    pub bits: u64,
}

/// Blocks in increasing order, none of them empty.
#[derive(Clone, Debug, Default)]
pub struct Variables(SmallVec<[Block; 1]>);

impl Block {
    pub fn of(variable: Variable) -> Block {
        Block {
            number: variable.0 / 64,
            bits: 1 << (variable.0 % 64),
        }
    }

    /// In increasing order.
    pub fn iter(mut self) -> impl Iterator<Item = Variable> {
        std::iter::from_fn(move || {
            let lowest = self.bits.trailing_zeros();
            self.bits &= self.bits.checked_sub(1)?;
            Some(Variable(64 * self.number + lowest))
        })
    }

    /// Where [`Block::iter`] gives the variable, if it does.
    pub fn position(self, variable: Variable) -> Option<usize> {
        let Block { number, bits } = Block::of(variable);
        (number == self.number && self.bits & bits != 0)
            .then(|| (self.bits & (bits - 1)).count_ones() as usize)
    }
}

impl Variables {
    pub fn blocks(&self) -> &[Block] {
        &self.0
    }

    /// In increasing order.
    pub fn iter(&self) -> impl Iterator<Item = Variable> {
        self.0.iter().flat_map(|block| block.iter())
    }

    pub fn len(&self) -> usize {
        (self.0.iter().map(|block| block.bits.count_ones() as usize)).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, variable: Variable) -> bool {
        let Block { number, bits } = Block::of(variable);
        self.find(number)
            .is_ok_and(|at| self.0[at].bits & bits != 0)
    }

    pub(super) fn add(&mut self, blocks: &[Block]) {
        for block in blocks {
            match self.find(block.number) {
                Ok(at) => self.0[at].bits |= block.bits,
                Err(at) if at == self.0.len() => self.0.push(*block),
                Err(at) => self.0.insert(at, *block),
            }
        }
    }

    pub(super) fn remove(&mut self, variable: Variable) {
        let Block { number, bits } = Block::of(variable);
        if let Ok(at) = self.find(number) {
            self.0[at].bits &= !bits;
            self.0.retain(|block| block.bits != 0);
        }
    }

    fn find(&self, number: u32) -> Result<usize, usize> {
        match self.0.last() {
            Some(last) if last.number < number => Err(self.0.len()),
            _ => self.0.binary_search_by_key(&number, |block| block.number),
        }
    }
}
