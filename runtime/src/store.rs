//! Classical cells: their order, and the first return from each.
//!
//! The store of the calculus is a list. Here the *owner* is the cell being evaluated, and a new
//! cell goes just before it; the cells after the owner are those that the calculus would have
//! moved into the continuation. [`crate::rewind`] and [`crate::world`] handle the later returns.

use std::ops::Range;

use crate::Stop;
use crate::cell::{Cell, Update, World};
use crate::census::Census;
use crate::collector::Collector;
use crate::finality::Withheld;
use crate::heap::Heap;
use crate::layout::{Kind, header};
use crate::ledger::Ledger;
use crate::order::{Order, Position};
use crate::table::Tables;
use crate::time::{Dates, Time};
use crate::value::{Flag, Object, Value};
use crate::world::Worlds;

pub(crate) struct Store {
    pub order: Order,
    pub owner: Value,
    pub worlds: Worlds,
    pub tables: Tables,
    clock: Time,
    /// When a cell was last forced or filled.
    last_turn: Time,
    /// The cells that a return has filled, in that order. It keeps none of them alive.
    trail: Ledger,
    census: Census,
    /// Whether anything has been rewound or copied since the last collection.
    pub has_gone_back: bool,
    withheld: Withheld,
}

impl Store {
    pub fn new() -> Store {
        Store {
            order: Order::new(),
            owner: Value::UNIT,
            worlds: Worlds::default(),
            tables: Tables::default(),
            clock: Time::default(),
            last_turn: Time::default(),
            trail: Ledger::default(),
            census: Census::default(),
            has_gone_back: false,
            withheld: Withheld::default(),
        }
    }

    /// Makes room in the store's own lists to make one cell and to fill one.
    pub fn reserve(&mut self) -> Result<(), Stop> {
        self.census.young.make_room()?;
        self.trail.make_room()
    }

    #[inline(always)]
    pub fn can_fill(&self) -> bool {
        self.trail.has_room()
    }

    /// [`Store::append`], if that and [`Store::make`] need no room made.
    #[inline(always)]
    pub fn try_append(&mut self) -> Option<Position> {
        self.census.young.has_room().then_some(())?;
        self.order.try_insert_before(self.owner_position())
    }

    /// `room` has [`Cell::BYTES`], and the position is new.
    #[inline(always)]
    pub fn make(&mut self, room: Object, position: Position, suspension: Value) -> Cell {
        self.census.young.push(Cell(room));
        *self.order.dates_mut(position) = Dates {
            made: self.tick(),
            touched: Time::default(),
        };
        let fields = [Value::UNIT, suspension];
        Cell(room.initialise(Cell::header(Kind::Cell, position), &fields))
    }

    /// Needs room for [`Cell::BYTES`].
    pub fn make_stub(
        &mut self,
        heap: &mut Heap,
        world: World,
        original: Cell,
        position: Position,
        made: Time,
    ) -> Result<Cell, Stop> {
        self.reserve()?;
        *self.order.dates_mut(position) = Dates::both(made);
        let fields = [original.0.into(), world.0.into()];
        let room = heap.nursery.take(Cell::BYTES);
        self.census.young.push(Cell(room));
        Ok(Cell(
            room.initialise(Cell::header(Kind::Stub, position), &fields),
        ))
    }

    /// A new position at the end of the store.
    pub fn append(&mut self) -> Result<Position, Stop> {
        self.order.insert_before(self.owner_position())
    }

    /// Starts to evaluate an unfilled cell. `room` has [`Update::BYTES`].
    #[inline(always)]
    pub fn enter(&mut self, room: Object, cell: Cell, code: Value, next: Value) -> Update {
        let owner = std::mem::replace(&mut self.owner, cell.0.into());
        self.last_turn = self.tick();
        self.order.dates_mut(cell.position()).touched = self.last_turn;
        let fields = [code, cell.0.into(), owner, next, self.last_turn.into()];
        Update(room.initialise(header(Kind::Update, Update::FIELDS), &fields))
    }

    /// Whether the cell and those after it are still as they were when it was forced.
    #[inline(always)]
    pub fn is_undisturbed(&self, cell: Cell) -> bool {
        let is_owner = self.owner == cell.0.into();
        cell.0.is(Kind::Cell)
            && (is_owner || self.order.label(self.owner_position()) <= self.label(cell))
    }

    /// Fills the frame's cell, and gives the continuation to go on with. The write barrier is left
    /// to the caller.
    #[inline(always)]
    pub fn fill(&mut self, frame: Update, value: Value) -> Value {
        let cell = frame.cell();
        self.trail.push(cell);
        self.last_turn = self.tick();
        cell.fill(self.last_turn, value, &mut self.order);
        self.owner = frame.0.get(Update::OWNER);
        frame.0.get(Update::CONTINUATION)
    }

    /// Empties the frame's cell and the later ones that the trail lists from `recent` on. A cell that
    /// was made since the force must be flagged as seen, or be garbage, and is then forgotten.
    pub fn undo(&mut self, frame: Update, recent: usize) {
        let (boundary, forced) = (self.label(frame.cell()), frame.time());
        self.trail.retain_from(recent, |cell| {
            let is_later = self.order.label(cell.position()) >= boundary;
            if is_later {
                cell.empty();
            }
            !is_later && (cell.made(&self.order) <= forced || cell.0.has(Flag::Seen))
        });
        self.has_gone_back = true;
        self.tables.cut(forced, &self.order);
        // Its position goes at once, or the gap before the frame's cell would shrink at each rewind.
        self.census.forget(forced, &mut self.order);
    }

    /// After a rewind it is as if the cell had just been forced, so the next need look no further
    /// back. A newcomer that only the value can hold counts as made after that.
    pub fn renew(&mut self, frame: Update, newcomers: &[Cell]) {
        frame.0.set(Update::FORCED, self.tick().into());
        for cell in newcomers {
            if cell.made(&self.order) > self.last_turn {
                self.order.dates_mut(cell.position()).made = self.tick();
            }
        }
    }

    pub fn label(&self, cell: Cell) -> u64 {
        self.order.label(cell.position())
    }

    pub fn trail(&self, start: usize) -> impl Iterator<Item = Cell> {
        self.trail.since(start)
    }

    /// Where the cells that were filled after `time` start in the trail.
    pub fn trail_since(&self, time: Time) -> usize {
        let is_before = |cell: Cell| cell.filled(&self.order) <= Some(time);
        (self.trail.since(0).rposition(is_before)).map_or(0, |index| index + 1)
    }

    pub fn tick(&mut self) -> Time {
        self.clock = self.clock.next();
        self.clock
    }

    /// Carries out a collection, given a way to forward the other roots. It keeps what the living
    /// worlds and streams need, forgets what has died, and follows what has moved.
    pub fn collect(
        &mut self,
        collector: &mut Collector<'_>,
        mut roots: impl FnMut(&mut Collector<'_>),
    ) {
        if let (false, Collector::Minor(minor)) =
            (std::mem::take(&mut self.has_gone_back), &collector)
        {
            self.withheld.take_from(&self.trail, minor);
        }
        roots(collector);
        self.owner = collector.forward(self.owner);
        let links = self.worlds.unlink(collector);
        let tables = self.tables.exposed(collector);
        let claims = links.len() + tables.len();
        loop {
            collector.drain();
            collector.settle(claims, |collector, claim| match links.get(claim) {
                Some(link) => link.trace(collector),
                None => self.tables.trace(tables[claim - links.len()], collector),
            });
            if !self.withheld.restore(collector, &self.order) {
                break;
            }
        }
        if collector.conclude() {
            roots(collector);
            self.owner = collector.forward(self.owner);
            for &table in &tables {
                self.tables.trace(table, collector);
            }
        }
        self.tables.sweep(&tables, collector);
        self.census.sweep(collector, &mut self.order);
        (self.withheld).finish(&mut self.trail, &mut self.census, &mut self.order);
        self.trail.sweep(collector);
        self.worlds.sweep(&links, collector, &mut self.order);
    }

    /// Every cell that the store lists, some perhaps twice.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.trail.since(0).chain(self.census.young.since(0))
    }

    /// How many cells are in the nursery.
    pub fn young(&self) -> usize {
        self.census.young.len()
    }

    /// Where its lists will grow next.
    pub fn frontiers(&self) -> impl Iterator<Item = Range<usize>> {
        [
            self.order.frontier(),
            self.trail.frontier(),
            self.tables.frontier(),
        ]
        .into_iter()
    }

    /// The bytes that the store takes outside the heap.
    pub fn footprint(&self) -> usize {
        self.order.footprint()
            + self.trail.footprint()
            + self.census.footprint()
            + self.worlds.footprint()
            + self.tables.footprint()
    }

    fn owner_position(&self) -> Position {
        let owner = self.owner.object();
        owner.map_or(Order::END, |owner| Cell(owner).position())
    }
}
