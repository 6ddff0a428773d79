//! The values of variables, in frames that are shared like values: equal ones are one.

use smallvec::SmallVec;

use super::{Block, Fault, Normaliser, Result, Value, Variable, Variables};

/// Frames in increasing order of their blocks.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Environment(pub(super) SmallVec<[Frame; 1]>);

/// A value for each variable of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    number: u32,
    /// The position of its values in the normaliser's table.
    row: u32,
    bits: u64,
}

pub(super) type Row = SmallVec<[Value; 4]>;

impl Frame {
    pub fn block(self) -> Block {
        let Frame { number, bits, .. } = self;
        Block { number, bits }
    }
}

impl Environment {
    pub fn frames(&self) -> &[Frame] {
        &self.0
    }

    /// Puts a frame in the place of any that has its number.
    pub fn set(&mut self, frame: Frame) {
        match self.find(frame.number) {
            Ok(at) => self.0[at] = frame,
            Err(at) => self.0.insert(at, frame),
        }
    }

    /// The first row is the empty one.
    fn frame(&self, number: u32) -> Frame {
        let (row, bits) = (0, 0);
        self.find(number)
            .map_or(Frame { number, row, bits }, |at| self.0[at])
    }

    fn find(&self, number: u32) -> Result<usize, usize> {
        self.0.binary_search_by_key(&number, |frame| frame.number)
    }
}

impl Normaliser<'_> {
    /// The frame of these values, in the order of [`Block::iter`].
    pub fn frame(&mut self, Block { number, bits }: Block, values: Row) -> Frame {
        assert_eq!(values.len(), bits.count_ones() as usize);
        let row = self.graph.rows.insert_full(values).0 as u32;
        Frame { number, row, bits }
    }

    pub fn row(&self, frame: Frame) -> &[Value] {
        &self.graph.rows[frame.row as usize]
    }

    pub fn look_up(&self, environment: &Environment, variable: Variable) -> Result<Value> {
        let frame = environment.frame(Block::of(variable).number);
        let position = frame.block().position(variable);
        Ok(self.row(frame)[position.ok_or(Fault::OutOfScope(variable))?])
    }

    /// Gives the frame that undoes this, once it is [set](Environment::set).
    pub fn bind(&mut self, scope: &mut Environment, variable: Variable, value: Value) -> Frame {
        let mut block = Block::of(variable);
        let (old, bit) = (scope.frame(block.number), block.bits);
        let mut row = Row::from_slice(self.row(old));
        match old.block().position(variable) {
            Some(position) => row[position] = value,
            None => row.insert((old.bits & (bit - 1)).count_ones() as usize, value),
        }
        block.bits |= old.bits;
        scope.set(self.frame(block, row));
        old
    }

    /// The environment of these variables alone.
    pub(super) fn restrict(&mut self, outer: &Environment, to: &Variables) -> Result<Environment> {
        let frames = to.blocks().iter().map(|block| self.narrow(outer, *block));
        Ok(Environment(frames.collect::<Result<_>>()?))
    }

    /// The frame of this block alone.
    pub(super) fn narrow(&mut self, environment: &Environment, block: Block) -> Result<Frame> {
        let whole = environment.frame(block.number);
        if whole.bits == block.bits {
            return Ok(whole);
        }
        let is_wide = block.bits.count_ones() > 4;
        if is_wide && let Some(frame) = self.graph.narrowed.get(&(whole, block.bits)) {
            return Ok(*frame);
        }
        let mut row = Row::new();
        for variable in block.iter() {
            let position = whole.block().position(variable);
            row.push(self.row(whole)[position.ok_or(Fault::OutOfScope(variable))?]);
        }
        let frame = self.frame(block, row);
        if is_wide {
            self.graph.narrowed.insert((whole, block.bits), frame);
        }
        Ok(frame)
    }
}
