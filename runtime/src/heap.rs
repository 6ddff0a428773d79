//! The two generations, and the policy that sizes them and says which to collect.
//!
//! Everything is allocated in the nursery. A minor collection moves its survivors to the old
//! space; a major one slides the survivors of both to its start.

use std::ops::Range;

use crate::collector::{Collector, Compaction, Evacuation};
use crate::layout::{Kind, header};
use crate::space::Space;
use crate::value::{Flag, Object, Value, object_bytes};
use crate::{Statistics, Stop};

/// The least size of the nursery, which stays in a processor's second cache.
const NURSERY: usize = 256 << 10;
/// The most that it grows to because much survives.
const WIDEST_NURSERY: usize = 16 << 20;
/// Copying this much costs nothing to speak of.
const TINY: usize = 4 << 10;
/// The old space may always grow by this much.
const SMALL: usize = 2 << 20;
/// The old space is collected when it has grown to this many times what was live.
const GROWTH: usize = 3;

pub(crate) struct Heap {
    pub nursery: Space,
    pub old: Space,
    /// The size of nursery that the survivors call for.
    width: usize,
    /// Old objects that may point into the nursery, or have a hole.
    pub remembered: Vec<Object>,
    /// What survived the last major collection, with the tables that it had to scan.
    live: usize,
    /// What the last minor collection copied, fading with each major one.
    promoted: usize,
    /// The size of the old space that calls for a major collection.
    threshold: usize,
    /// The memory limit of the run.
    limit: usize,
    pub stress: bool,
}

/// What bears on the size of the heap, in bytes.
pub(crate) struct Demand {
    /// The room that the nursery must have afterwards.
    pub room: usize,
    pub stack: usize,
    /// What the tables of streams take. They grow and die as if they were in the old space.
    pub tables: usize,
    /// Whether the nursery is full of classical cells.
    pub has_cells: bool,
    /// The most that the heap may take, with the room to collect it.
    pub budget: usize,
}

impl Heap {
    pub fn new(limit: usize, stress: bool) -> Result<Heap, Stop> {
        let nursery = nursery_size(NURSERY, 0, limit);
        Ok(Heap {
            nursery: Space::map(nursery)?,
            old: Space::map(old_size(0, limit))?,
            width: NURSERY,
            remembered: Vec::new(),
            live: 0,
            promoted: 0,
            threshold: 0,
            limit,
            stress,
        })
    }

    /// Needs room, from `Machine::reserve`.
    pub fn allocate(&mut self, kind: Kind, fields: &[Value]) -> Object {
        let room = self.nursery.take(object_bytes(fields.len()));
        room.initialise(header(kind, fields.len()), fields)
    }

    /// An object of the same kind and length as another.
    pub fn allocate_like(&mut self, model: Object, fields: impl Iterator<Item = Value>) -> Object {
        let object = self.nursery.take(model.bytes());
        object.set_header(model.shape());
        (fields.enumerate()).for_each(|(index, field)| object.set(index, field));
        object
    }

    pub fn allocate_blank(&mut self, kind: Kind, fields: usize) -> Object {
        let object = self.nursery.take(object_bytes(fields));
        object.set_header(header(kind, fields));
        object
    }

    /// The write barrier: to be called on an object whose field was just assigned.
    pub fn remember(&mut self, object: Object) -> Result<(), Stop> {
        if !self.nursery.extent.holds(object) {
            self.remembered.try_reserve(1)?;
            self.remembered.push(object);
        }
        Ok(())
    }

    /// The object that a value points to, unless it is static.
    pub fn object(&self, value: Value) -> Option<Object> {
        (self.nursery.occupied().object(value)).or(self.old.occupied().object(value))
    }

    /// The object that a value points to, unless it is known to reach no part of the store.
    #[inline]
    pub fn unsettled(&self, value: Value) -> Option<Object> {
        let object = self.object(value)?;
        (!object.has(Flag::Inert) && !object.is(Kind::Big)).then_some(object)
    }

    /// Flags an object that is no part of the store, if its fields reach none. Says whether it did.
    pub fn flag_if_inert(&self, object: Object) -> bool {
        let is_inert = (0..object.values()).all(|at| self.unsettled(object.get(at)).is_none());
        if is_inert {
            object.flag(Flag::Inert);
        }
        is_inert
    }

    /// The free part of the old space.
    pub fn frontier(&self) -> Range<usize> {
        self.old.top..self.old.extent.end()
    }

    /// The bytes in use, or set aside for the nursery.
    pub fn footprint(&self) -> usize {
        self.nursery.resident().max(self.nursery.extent.bytes) + self.old.used()
    }

    pub fn account(&self, statistics: &mut Statistics) {
        statistics.bytes_allocated += self.nursery.used() as u64;
        let held = self.nursery.used() + self.old.used();
        statistics.peak_heap = statistics.peak_heap.max(held as u64);
    }

    /// Collects. `trace` takes the collector through its steps.
    pub fn collect(
        &mut self,
        demand: &Demand,
        statistics: &mut Statistics,
        trace: impl FnOnce(&mut Collector<'_>),
    ) -> Result<(), Stop> {
        self.account(statistics);
        let nursery = nursery_size(self.width, demand.stack, demand.budget).max(demand.room * 2);
        // An eighth of what the nursery leaves is for the marks of a major collection.
        let ceiling = demand.budget.checked_sub(nursery).ok_or(Stop::Memory)? / 8 * 7;
        let survivors = if self.needs_major(ceiling, demand.tables, statistics) {
            statistics.major_collections += 1;
            // Under stress, a pointer that was missed must not be right because nothing moved.
            let must_move = self.stress && statistics.major_collections.is_multiple_of(2);
            self.major(ceiling, demand, must_move, trace)?
        } else {
            statistics.minor_collections += 1;
            self.minor(trace)
        };
        self.adapt(survivors + demand.stack / 2, demand.has_cells);
        if self.stress {
            self.nursery.poison(self.nursery.extent.start);
        }
        self.nursery.end_at(self.nursery.extent.start);
        let widest = WIDEST_NURSERY.min(self.limit / 16);
        let bytes = nursery.next_multiple_of(TINY);
        if !(bytes..(bytes * 4).max(widest + 1)).contains(&self.nursery.capacity()) {
            // It takes the addresses of the widest, so that no page is faulted in twice as it grows.
            self.nursery = Space::map(bytes.max(widest))?;
        }
        self.nursery.extent.bytes = bytes;
        Ok(())
    }

    /// A wide nursery gives objects time to die, and a narrow one stays in the cache. That counts
    /// for more with cells, since the store's sweeps read even the dead ones.
    fn adapt(&mut self, work: usize, has_cells: bool) {
        let young = self.nursery.used();
        if has_cells || work < young / 32 {
            self.width = NURSERY.max(self.width / 2);
        } else if work > TINY.max(young / 8) {
            self.width = WIDEST_NURSERY.min(self.width * 2);
        }
    }

    fn needs_major(&self, ceiling: usize, tables: usize, statistics: &Statistics) -> bool {
        let young = self.nursery.used();
        if young > self.old.free() || self.old.used() + young > ceiling {
            true
        } else if self.stress {
            statistics.minor_collections >= 3 * (statistics.major_collections + 1)
        } else {
            // A dead old cell keeps alive the whole of the stream that was unrolled from it, and
            // gets a successor promoted in its turn. So when a major collection is no dearer than
            // the last minor one was, prefer it.
            self.old.used() + tables > self.threshold || 2 * self.live <= self.promoted.max(TINY)
        }
    }

    /// Gives the bytes of the nursery that have survived.
    fn minor(&mut self, trace: impl FnOnce(&mut Collector<'_>)) -> usize {
        let (young, before) = (self.nursery.occupied(), self.old.used());
        let evacuation = Evacuation::new(young, &mut self.old, &mut self.remembered);
        trace(&mut Collector::Minor(evacuation));
        self.promoted = self.old.used() - before;
        self.promoted
    }

    /// Gives the bytes of the nursery that have survived.
    fn major(
        &mut self,
        ceiling: usize,
        demand: &Demand,
        must_move: bool,
        trace: impl FnOnce(&mut Collector<'_>),
    ) -> Result<usize, Stop> {
        let held = self.old.used() + self.nursery.used();
        let size = old_size(held, self.limit);
        let is_outgrown = self.old.extent.bytes < size.min(held * GROWTH);
        let next = (is_outgrown || must_move).then(|| Space::map(size));
        let next = next.transpose()?;
        let target = next.as_ref().unwrap_or(&self.old).extent.start;
        let mut compaction = Compaction::new(
            self.old.occupied(),
            self.nursery.occupied(),
            target,
            held < ceiling / 2,
        );
        trace(&mut Collector::Major(&mut compaction));
        let top = compaction.slide(&mut self.remembered);
        match next {
            Some(next) => self.old = next,
            None if self.stress => self.old.poison(top),
            None => {}
        }
        self.old.end_at(top);
        self.live = self.old.used() + demand.tables;
        self.promoted -= self.promoted / 16;
        // Cells that have all lived so far are a choice function, which is likely to go on growing.
        let growth = GROWTH * (1 + usize::from(compaction.stays() && demand.has_cells));
        self.threshold = self.live * growth + SMALL.max(2 * self.width);
        // Resident memory may be a quarter over the limit.
        (self.old).trim((4 * self.threshold).min(demand.budget / 8));
        // Any closer to the ceiling, the run would do little but collect.
        if self.old.used() > ceiling - ceiling / 8 {
            return Err(Stop::Memory);
        }
        Ok(compaction.promoted())
    }
}

/// Every collection scans the whole stack. A nursery of its size keeps that linear overall.
fn nursery_size(width: usize, stack: usize, budget: usize) -> usize {
    let wanted = NURSERY.max(width.min(budget / 16));
    (wanted.max(stack.next_power_of_two() / 2).min(budget / 4)).max(TINY)
}

/// Moving to a larger space takes the memory of both, so once it is large it takes all that it may
/// need. Windows sets memory aside for every address, so there that comes later.
fn old_size(held: usize, limit: usize) -> usize {
    let wanted = (held * GROWTH + SMALL).next_power_of_two();
    let is_large = wanted > limit / 4 || cfg!(not(windows)) && wanted > 4 * SMALL;
    let size = if is_large { limit } else { wanted };
    size.max(held + TINY).next_multiple_of(NURSERY)
}
