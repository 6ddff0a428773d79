//! Classical cells: their order, and the first return from each.
//!
//! The store of the calculus is a list. Here the *owner* is the cell being evaluated, and a new
//! cell goes just before it; the cells after the owner are those that the calculus would have
//! moved into the continuation. [`crate::reentry`] handles the returns that are not the first.

use crate::Stop;
use crate::collector::Collector;
use crate::heap::Heap;
use crate::layout::{CONTENT, Kind};
use crate::order::{Order, Position};
use crate::value::{Object, Value, object_bytes};

/// Counts the making, forcing and filling of cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time(u64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Cell(pub Object);

impl Cell {
    pub const BYTES: usize = object_bytes(6);
    /// Kept after the cell is filled, since it may be emptied again.
    pub const SUSPENSION: usize = 1;
    const POSITION: usize = 2;
    const MADE: usize = 3;
    const FILLED: usize = 4;
    const FORCED: usize = 5;

    pub fn of(object: Object) -> Option<Cell> {
        (object.is(Kind::Cell) || object.is(Kind::FilledCell)).then_some(Cell(object))
    }

    pub fn position(self) -> Position {
        Position(self.0.get(Cell::POSITION).number() as u32)
    }

    pub fn made(self) -> Time {
        Time(self.0.get(Cell::MADE).number())
    }

    pub fn filled(self) -> Option<Time> {
        (self.0.is(Kind::FilledCell)).then(|| Time(self.0.get(Cell::FILLED).number()))
    }

    pub fn was_forced(self) -> bool {
        self.0.get(Cell::FORCED) != Value::UNIT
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
    pub const BYTES: usize = object_bytes(6);
    pub const CELL: usize = 1;
    /// The owner to restore: a cell, or `UNIT` for the root that comes after every cell.
    pub const OWNER: usize = 2;
    pub const CONTINUATION: usize = 3;
    const FORCED: usize = 4;
    const IS_COPY: usize = 5;

    pub fn of(object: Object) -> Option<Update> {
        object.is(Kind::Update).then_some(Update(object))
    }

    pub fn cell(self) -> Cell {
        Cell(self.0.get(Update::CELL).expect_object())
    }

    /// When the cell was forced.
    pub fn time(self) -> Time {
        Time(self.0.get(Update::FORCED).number())
    }

    pub fn is_copy(self) -> bool {
        self.0.get(Update::IS_COPY) != Value::UNIT
    }

    pub fn mark_as_copy(self) {
        self.0.set(Update::IS_COPY, Value::small(1));
    }
}

pub(crate) struct Store {
    pub order: Order,
    pub owner: Value,
    clock: Time,
    /// The filled cells, by the time of their filling. It keeps none of them alive.
    pub trail: Vec<(Time, Cell)>,
    /// Every cell, oldest first, so that the positions of the dead can be given back.
    census: Vec<(Position, Cell)>,
    /// The time of the last collection, and the length that it left the census.
    settled: (Time, usize),
}

impl Store {
    pub fn new() -> Store {
        Store {
            order: Order::new(),
            owner: Value::UNIT,
            clock: Time(0),
            trail: Vec::new(),
            census: Vec::new(),
            settled: (Time(0), 0),
        }
    }

    /// Needs room for [`Cell::BYTES`].
    pub fn make(&mut self, heap: &mut Heap, suspension: Value) -> Result<Cell, Stop> {
        let cell = Cell(heap.allocate(Kind::Cell, &[Value::UNIT; 6]));
        cell.0.set(Cell::SUSPENSION, suspension);
        self.place(cell)?;
        Ok(cell)
    }

    /// Puts a new cell at the end of the store.
    pub fn place(&mut self, cell: Cell) -> Result<(), Stop> {
        let position = self.order.insert_before(self.owner_position())?;
        cell.0.set(Cell::POSITION, Value::small(position.0.into()));
        cell.0.set(Cell::MADE, self.tick());
        self.census.try_reserve(1)?;
        self.census.push((position, cell));
        Ok(())
    }

    /// Starts to evaluate an unfilled cell. Needs room for [`Update::BYTES`].
    pub fn enter(&mut self, heap: &mut Heap, cell: Cell, code: Value, next: Value) -> Update {
        let owner = std::mem::replace(&mut self.owner, cell.0.into());
        cell.0.set(Cell::FORCED, Value::small(1));
        let fields = [code, cell.0.into(), owner, next, self.tick(), Value::UNIT];
        Update(heap.allocate(Kind::Update, &fields))
    }

    /// Whether the cell and those after it are still as they were when it was forced.
    pub fn is_undisturbed(&self, cell: Cell) -> bool {
        cell.filled().is_none() && self.order.label(self.owner_position()) <= self.label(cell)
    }

    /// Fills the frame's cell, and gives the continuation to go on with.
    pub fn fill(&mut self, heap: &mut Heap, frame: Update, value: Value) -> Result<Value, Stop> {
        let cell = frame.cell();
        cell.0.set_kind(Kind::FilledCell);
        cell.0.set(CONTENT, value);
        cell.0.set(Cell::FILLED, self.tick());
        heap.remember(cell.0)?;
        self.trail.try_reserve(1)?;
        self.trail.push((self.clock, cell));
        self.owner = frame.0.get(Update::OWNER);
        Ok(frame.0.get(Update::CONTINUATION))
    }

    pub fn label(&self, cell: Cell) -> u64 {
        self.order.label(cell.position())
    }

    /// Where the cells that were filled after `time` start in the trail.
    pub fn trail_since(&self, time: Time) -> usize {
        self.trail.partition_point(|&(filled, _)| filled <= time)
    }

    /// Forgets the cells that a collection found dead, and follows those that it moved.
    pub fn sweep(&mut self, collector: &Collector<'_>) {
        let (time, counted) = match collector.is_major() {
            true => (Time(0), 0),
            false => self.settled,
        };
        let survives = |cell: &mut Cell| collector.survivor(cell.0).map(|new| cell.0 = new);
        let recent = self.trail_since(time);
        retain_from(&mut self.trail, recent, |(_, cell)| {
            survives(cell).is_some()
        });
        retain_from(&mut self.census, counted, |(position, cell)| {
            let found = survives(cell).is_some();
            if !found {
                self.order.remove(*position);
            }
            found
        });
        self.settled = (self.clock, self.census.len());
    }

    /// Every cell that the store knows of, some perhaps twice.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        let filled = self.trail.iter().map(|&(_, cell)| cell);
        filled.chain(self.census.iter().map(|&(_, cell)| cell))
    }

    /// The bytes that the store takes outside the heap.
    pub fn footprint(&self) -> usize {
        let entries = self.trail.capacity() + self.census.capacity();
        self.order.footprint() + entries * size_of::<(Time, Cell)>()
    }

    fn owner_position(&self) -> Position {
        let owner = self.owner.object();
        owner.map_or(Order::END, |owner| Cell(owner).position())
    }

    fn tick(&mut self) -> Value {
        self.clock.0 += 1;
        Value::small(self.clock.0)
    }
}

/// `Vec::retain_mut`, on the items from `start` onwards.
pub(crate) fn retain_from<T>(
    items: &mut Vec<T>,
    start: usize,
    mut keep: impl FnMut(&mut T) -> bool,
) {
    items.extract_if(start.., |item| !keep(item)).for_each(drop);
}
