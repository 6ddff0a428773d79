//! The values of variables, in tries that are shared like values: equal ones are one.

use smallvec::SmallVec;

use super::graph::Facts;
use super::{Block, Fault, Normaliser, Place, Result, Value, Variable, Variables};

/// The default has no variable, and is the first that a normaliser makes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Environment(pub(super) u32);

/// One layer of a trie from variables to `V`, with halves of type `T`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Frame<V = Value, T = Environment> {
    /// In the order of [`Block::iter`].
    Block(Block, Row<V>),
    Fork(Place, [T; 2]),
}

pub(super) type Row<V = Value> = SmallVec<[V; 4]>;

impl<V, T> Frame<V, T> {
    /// Rebuilds this layer from its parts, threading `state` through both functions.
    pub fn try_map<S, W, U, E>(
        &self,
        state: &mut S,
        value: impl Fn(&mut S, &V) -> Result<W, E>,
        half: impl Fn(&mut S, &T) -> Result<U, E>,
    ) -> Result<Frame<W, U>, E> {
        Ok(match self {
            Frame::Block(block, row) => Frame::Block(*block, gather(row, |it| value(state, it))?),
            Frame::Fork(at, [low, high]) => {
                Frame::Fork(*at, [half(state, low)?, half(state, high)?])
            }
        })
    }
}

impl Normaliser<'_> {
    pub fn frame(&self, environment: Environment) -> &Frame {
        &self.graph.frames.entries[environment.0 as usize].0
    }

    pub fn look_up(&self, environment: Environment, variable: Variable) -> Result<Value> {
        let (block, row) = self.leaf(environment, Block::of(variable).place);
        let position = block.position(variable);
        Ok(row[position.ok_or(Fault::OutOfScope(variable))?])
    }

    pub fn bind(&mut self, outer: Environment, variable: Variable, value: Value) -> Environment {
        let Block { place, bits: bit } = Block::of(variable);
        let (old, row) = self.leaf(outer, place);
        let (bits, position) = (old.bits | bit, (old.bits & (bit - 1)).count_ones() as usize);
        let mut new = Row::from_elem(value, row.len() + usize::from(old.bits != bits));
        let after = new.len() - position - 1;
        new[..position].copy_from_slice(&row[..position]);
        new[position + 1..].copy_from_slice(&row[row.len() - after..]);
        self.rebind(outer, Block { place, bits }, new)
    }

    /// Puts a block, with its values, in the place of the one that an environment has there.
    pub fn rebind(&mut self, outer: Environment, block: Block, row: Row) -> Environment {
        let (Frame::Block(Block { place: own, .. }, _) | Frame::Fork(own, _)) = *self.frame(outer);
        let (place, none) = (own.join(block.place), Environment::default());
        let mut halves = match *self.frame(outer) {
            _ if place == block.place || outer == none => {
                return self.environment_of(Frame::Block(block, row));
            }
            Frame::Fork(_, halves) if own == place => halves,
            _ if own < place => [outer, none],
            _ => [none, outer],
        };
        let half = &mut halves[usize::from(block.place > place)];
        *half = self.rebind(*half, block, row);
        self.environment_of(Frame::Fork(place, halves))
    }

    pub(super) fn environment_of(&mut self, frame: Frame) -> Environment {
        let mut facts = Facts::default();
        match frame {
            Frame::Block(_, ref row) => facts.variables = row.len() as u32,
            Frame::Fork(_, [low, high]) => {
                facts.variables =
                    (self.facts(low).variables).saturating_add(self.facts(high).variables);
                let (newer, new) = (low.max(high), self.graph.frames.entries.len() as u32);
                let first = self.facts(newer).above;
                if first == Environment::default() {
                    self.facts(newer).above = Environment(new);
                    self.graph.frames.entries.push((frame, facts));
                    return Environment(new);
                } else if *self.frame(first) == frame {
                    return first;
                }
            }
        }
        Environment(self.graph.frames.intern(frame, |_| facts))
    }

    /// The environment of these variables alone. If it `has_all` for certain, then a part that has
    /// as many has no others.
    pub(super) fn restrict(
        &mut self,
        outer: Environment,
        to: &Variables,
        has_all: bool,
    ) -> Result<Environment> {
        let (place, halves) = match to {
            _ if to.is_empty() => return Ok(Environment::default()),
            Variables::Block(block) => return self.narrow(self.part(outer, block.place), *block),
            Variables::Fork(place, _, halves) => (*place, halves),
        };
        let whole = self.part(outer, place);
        let key = (std::ptr::from_ref(&**halves).addr(), whole);
        if has_all && self.facts(whole).variables as usize == to.len() {
            return Ok(whole);
        } else if let Some((known, _)) = self.graph.restricted.get(&key) {
            return Ok(*known);
        }
        let [low, high] = [0, 1].map(|side| self.restrict(whole, &halves[side], has_all));
        let restricted = self.environment_of(Frame::Fork(place, [low?, high?]));
        self.graph.restricted.insert(key, (restricted, to.clone()));
        Ok(restricted)
    }

    fn narrow(&mut self, leaf: Environment, block: Block) -> Result<Environment> {
        let (own, values) = self.leaf(leaf, block.place);
        if matches!(self.frame(leaf), Frame::Block(..)) && own == block {
            return Ok(leaf);
        }
        let value = |variable| Some(values[own.position(variable)?]);
        let row = gather(block.iter(), |it| value(it).ok_or(Fault::OutOfScope(it)))?;
        Ok(self.environment_of(Frame::Block(block, row)))
    }

    /// The least part of an environment that has all its variables below a place.
    fn part(&self, mut environment: Environment, place: Place) -> Environment {
        while let Frame::Fork(own, halves) = self.frame(environment)
            && own.height() > place.height()
        {
            environment = halves[usize::from(place > *own)];
        }
        environment
    }

    fn leaf(&self, environment: Environment, place: Place) -> (Block, &[Value]) {
        match self.frame(self.part(environment, place)) {
            Frame::Block(block, row) if block.place == place => (*block, row),
            _ => (Block::NONE, &[]),
        }
    }

    pub(super) fn facts(&mut self, environment: Environment) -> &mut Facts {
        &mut self.graph.frames.entries[environment.0 as usize].1
    }
}

/// As `collect`, which is slower on a `Result`.
pub(super) fn gather<T, V, E>(
    parts: impl IntoIterator<Item = T>,
    mut value: impl FnMut(T) -> Result<V, E>,
) -> Result<Row<V>, E> {
    let parts = parts.into_iter();
    let mut row = Row::with_capacity(parts.size_hint().0);
    for part in parts {
        row.push(value(part)?);
    }
    Ok(row)
}
