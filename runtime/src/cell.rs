//! The objects that make up the store: classical cells, their frames, and what a world keeps for them.

use crate::layout::{CONTENT, Kind, SUSPENSION, header};
use crate::order::{Order, Position};
use crate::time::Time;
use crate::value::{Flag, Object, Value, object_bytes};

/// A cell or a stub. A stub has its world for a suspension, and its original for a content.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Cell(pub Object);

impl Cell {
    pub const FIELDS: usize = 2;
    pub const BYTES: usize = object_bytes(Cell::FIELDS);
    /// Its position is in its header, from this bit up to the flags.
    const POSITION: u32 = Flag::ALL.trailing_zeros() - Position::BITS;

    pub fn header(kind: Kind, position: Position) -> u64 {
        header(kind, Cell::FIELDS) | position.bits() << Cell::POSITION
    }

    pub fn of(object: Object) -> Option<Cell> {
        let kinds = [Kind::Cell, Kind::FilledCell, Kind::Stub];
        (kinds.into_iter().any(|kind| object.is(kind))).then_some(Cell(object))
    }

    pub fn position(self) -> Position {
        Position::from_bits(self.0.header() >> Cell::POSITION)
    }

    pub fn set_position(self, position: Position) {
        let change = self.position().bits() ^ position.bits();
        (self.0).set_header(self.0.header() ^ change << Cell::POSITION);
    }

    pub fn made(self, order: &Order) -> Time {
        order.dates(self.position()).made
    }

    pub fn filled(self, order: &Order) -> Option<Time> {
        (self.0.is(Kind::FilledCell)).then(|| order.dates(self.position()).touched)
    }

    /// A copy counts as forced, which keeps it in its place among the others of its world.
    pub fn was_forced(self, order: &Order) -> bool {
        order.dates(self.position()).touched != Time::default()
    }

    /// Its world and its original, if it is a stub.
    pub fn stub(self) -> Option<(World, Cell)> {
        let field = |index| self.0.get(index).expect_object();
        (self.0.is(Kind::Stub)).then(|| (World(field(SUSPENSION)), Cell(field(CONTENT))))
    }

    pub fn fill(self, time: Time, value: Value, order: &mut Order) {
        order.dates_mut(self.position()).touched = time;
        self.0.set_kind(Kind::FilledCell);
        self.0.set(CONTENT, value);
    }

    pub fn empty(self) {
        self.0.set_kind(Kind::Cell);
        self.0.set(CONTENT, Value::UNIT);
    }
}

/// The continuation of a cell's suspension.
#[derive(Clone, Copy)]
pub(crate) struct Update(pub Object);

impl Update {
    pub const FIELDS: usize = 5;
    pub const BYTES: usize = object_bytes(Update::FIELDS);
    pub const CELL: usize = 1;
    /// The owner to restore: a cell, or `UNIT` for the root that comes after every cell.
    pub const OWNER: usize = 2;
    pub const CONTINUATION: usize = 3;
    pub const FORCED: usize = 4;

    pub fn of(object: Object) -> Option<Update> {
        object.is(Kind::Update).then_some(Update(object))
    }

    pub fn cell(self) -> Cell {
        Cell(self.0.get(Update::CELL).expect_object())
    }

    /// When the cell was forced.
    pub fn time(self) -> Time {
        self.0.get(Update::FORCED).into()
    }

    /// A copy keeps the time of its original, but its cell is newer.
    pub fn is_copy(self, order: &Order) -> bool {
        self.cell().made(order) > self.time()
    }
}

/// What stands for a world in the heap. The world lasts as long as this does.
#[derive(Clone, Copy)]
pub(crate) struct World(pub Object);

impl World {
    pub const FIELDS: usize = 2;
    pub const ID: usize = 0;
    /// The owner at the time of the return, which takes the place of the root in copied frames.
    pub const OWNER: usize = 1;
}

/// A suspension or a continuation that a world has yet to copy.
#[derive(Clone, Copy)]
pub(crate) struct Deferred(pub Object);

impl Deferred {
    pub const FIELDS: usize = 2;
    /// `UNIT` once the value is the copy.
    pub const WORLD: usize = 0;
    pub const VALUE: usize = 1;

    pub fn of(value: Value) -> Option<Deferred> {
        let object = value.object()?;
        object.is(Kind::Deferred).then_some(Deferred(object))
    }

    pub fn world(self) -> Option<World> {
        self.0.get(Deferred::WORLD).object().map(World)
    }

    pub fn value(self) -> Value {
        self.0.get(Deferred::VALUE)
    }
}
