//! The two generations, and the policy that sizes them and says which to collect.
//!
//! Everything is allocated in the nursery. A minor collection moves its survivors to the old
//! space; a major one moves the survivors of both to a new old space.

use crate::collector::Collector;
use crate::layout::{Kind, header};
use crate::space::Space;
use crate::value::{Flag, Object, Value, object_bytes};
use crate::{Statistics, Stop};

const NURSERY: usize = 1 << 20;
/// Copying this much costs nothing to speak of.
const TINY: usize = 4 << 10;
/// The old space is collected when it has grown to this many times what was live.
const GROWTH: usize = 3;

pub(crate) struct Heap {
    pub nursery: Space,
    pub old: Space,
    /// The previous old space, kept while it is small, to save mapping one and faulting it in.
    spare: Option<Space>,
    /// Old objects that may point into the nursery.
    remembered: Vec<Object>,
    /// What survived the last major collection, with the tables that it had to scan.
    live: usize,
    /// What the last minor collection copied, fading with each major one.
    promoted: usize,
    /// The size of the old space that calls for a major collection.
    threshold: usize,
    pub stress: bool,
}

/// What bears on the size of the heap, in bytes.
pub(crate) struct Demand {
    /// The room that the nursery must have afterwards.
    pub room: usize,
    pub stack: usize,
    /// What the tables of streams take. They grow and die as if they were in the old space.
    pub tables: usize,
    /// The most that the heap may take, with the room to copy it.
    pub budget: usize,
}

impl Heap {
    pub fn new(budget: usize, stress: bool) -> Result<Heap, Stop> {
        let nursery = nursery_size(0, budget);
        Ok(Heap {
            nursery: Space::map(nursery)?,
            old: Space::map(nursery)?,
            spare: None,
            remembered: Vec::new(),
            live: 0,
            promoted: 0,
            threshold: 0,
            stress,
        })
    }

    /// Needs room, from `Machine::reserve`.
    pub fn allocate(&mut self, kind: Kind, fields: &[Value]) -> Object {
        let object = self.allocate_blank(kind, fields.len());
        for (index, &field) in fields.iter().enumerate() {
            object.set(index, field);
        }
        object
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

    /// The bytes in use, or set aside for the nursery.
    pub fn footprint(&self) -> usize {
        self.nursery.extent.bytes + self.old.used()
    }

    pub fn account(&self, statistics: &mut Statistics) {
        statistics.bytes_allocated += self.nursery.used() as u64;
        let held = self.nursery.used() + self.old.used();
        statistics.peak_heap = statistics.peak_heap.max(held as u64);
    }

    /// Collects. `trace` forwards the roots, drains the collector and then sweeps weak pointers.
    pub fn collect(
        &mut self,
        demand: &Demand,
        statistics: &mut Statistics,
        trace: impl FnOnce(&mut Collector<'_>),
    ) -> Result<(), Stop> {
        self.account(statistics);
        let nursery = nursery_size(demand.stack, demand.budget).max(demand.room * 2);
        // Half of what the nursery leaves, since a major collection needs the other half.
        let ceiling = demand.budget.checked_sub(nursery).ok_or(Stop::Memory)? / 2;
        if self.needs_major(ceiling, demand.tables, statistics) {
            statistics.major_collections += 1;
            self.major(ceiling, demand.tables, trace)?;
        } else {
            statistics.minor_collections += 1;
            self.minor(trace);
        }
        self.remembered.clear();
        if self.stress {
            self.nursery.poison();
        }
        self.nursery.clear();
        if !(nursery..=nursery * 4).contains(&self.nursery.extent.bytes) {
            self.nursery = Space::map(nursery.next_multiple_of(TINY))?;
        }
        Ok(())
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
            self.old.used() + tables > self.threshold || self.live <= self.promoted.max(TINY)
        }
    }

    fn minor(&mut self, trace: impl FnOnce(&mut Collector<'_>)) {
        let before = self.old.used();
        let mut collector = Collector::new(self.nursery.occupied(), None, &mut self.old);
        for &object in &self.remembered {
            collector.scan(object);
        }
        trace(&mut collector);
        self.promoted = self.old.used() - before;
    }

    fn major(
        &mut self,
        ceiling: usize,
        tables: usize,
        trace: impl FnOnce(&mut Collector<'_>),
    ) -> Result<(), Stop> {
        let held = self.old.used() + self.nursery.used();
        // Rounded, so that the spare is likely to fit the next time too.
        let wanted = (held * GROWTH + 4 * NURSERY).next_power_of_two();
        let size = wanted.min(ceiling).max(held + TINY);
        let mut next = match self.spare.take() {
            Some(spare) if spare.extent.bytes >= size => spare,
            _ => Space::map(size.next_multiple_of(NURSERY))?,
        };
        let (young, old) = (self.nursery.occupied(), self.old.occupied());
        trace(&mut Collector::new(young, Some(old), &mut next));
        let mut previous = std::mem::replace(&mut self.old, next);
        if self.stress {
            previous.poison();
        }
        let most = (ceiling / 64).clamp(NURSERY, 8 * NURSERY);
        if previous.used() <= most && previous.extent.bytes <= 16 * most {
            previous.clear();
            self.spare = Some(previous);
        }
        self.live = self.old.used() + tables;
        self.promoted -= self.promoted / 16;
        self.threshold = self.live * GROWTH + 2 * NURSERY;
        // Any closer to the ceiling, the run would do little but collect.
        if self.old.used() > ceiling - ceiling / 8 {
            return Err(Stop::Memory);
        }
        Ok(())
    }
}

/// Every collection scans the whole stack. A nursery of its size keeps that linear overall.
fn nursery_size(stack: usize, budget: usize) -> usize {
    let wanted = NURSERY.max(stack.next_power_of_two() / 2);
    wanted.min(budget / 4).max(TINY)
}
