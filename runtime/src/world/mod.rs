//! Returning into a cell again, by copying its continuation on demand.
//!
//! ```text
//! ⟨V ‖ μ̃a.c τ₁⟩ τ  →  c τ [a := V] τ₁        a and all of τ₁ get fresh names
//! ```
//!
//! A *world* is one such renaming, carried out only as far as the run looks. It can wait because a
//! cell is written once, so what a cell was when `a` was forced can be read at any later time.
//! [`crate::rewind`] erases only a past that no world can still ask for.

mod anchors;

use rustc_hash::FxHashMap;
use slab::Slab;

use crate::Stop;
use crate::cell::{Cell, Time, World};
use crate::collector::Collector;
use crate::order::{Order, Position};
use crate::space::retain_from;
use crate::value::{Object, Value};
pub(crate) use anchors::Anchors;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Id(usize);

impl Id {
    fn of(world: World) -> Id {
        Id(world.0.get(World::ID).number() as usize)
    }
}

pub(crate) struct Renaming {
    /// The position of `a`. The cells before it are shared.
    pub boundary: Position,
    /// When `a` was forced.
    pub past: Time,
    /// When it was returned to. All the copies count as made then.
    pub made: Time,
    pub anchors: Anchors,
}

/// From a world and an original to its copy.
type Links = FxHashMap<(Id, Object), Object>;

/// An entry of [`Links`], during a collection.
pub(crate) struct Link {
    id: Id,
    world: World,
    original: Object,
    copy: Object,
}

#[derive(Default)]
pub(crate) struct Worlds {
    renamings: Slab<(World, Renaming)>,
    /// The worlds, oldest first, and how many of them the last collection left.
    census: Vec<Id>,
    settled: usize,
    /// Those that were made since the last collection, and the others.
    young: Links,
    old: Links,
    anchor_count: usize,
}

impl Worlds {
    pub fn add(&mut self, world: World, renaming: Renaming) -> Result<(), Stop> {
        self.census.try_reserve(1)?;
        let id = Id(self.renamings.insert((world, renaming)));
        world.0.set(World::ID, Value::small(id.0 as u64));
        self.census.push(id);
        Ok(())
    }

    /// The time that a world shows its originals at.
    pub fn past(&self, world: World) -> Time {
        self.renaming(world).past
    }

    pub fn renaming(&self, world: World) -> &Renaming {
        &self.renamings[Id::of(world).0].1
    }

    /// Gives the copy of a cell its position.
    pub fn place(
        &mut self,
        world: World,
        original: Cell,
        order: &mut Order,
    ) -> Result<Position, Stop> {
        self.anchor_count += 1;
        (self.renamings[Id::of(world).0].1.anchors).place(original.position(), order)
    }

    pub fn copy_of(&self, world: World, original: Object) -> Option<Object> {
        let key = (Id::of(world), original);
        (self.young.get(&key).or_else(|| self.old.get(&key))).copied()
    }

    pub fn link(&mut self, world: World, original: Object, copy: Object) -> Result<(), Stop> {
        self.young.try_reserve(1)?;
        self.young.insert((Id::of(world), original), copy);
        Ok(())
    }

    /// Takes out the links that a collection may affect.
    pub fn unlink(&mut self, collector: &Collector<'_>) -> Vec<Link> {
        let old = match collector.is_major() {
            true => std::mem::take(&mut self.old),
            false => Links::default(),
        };
        let entries = std::mem::take(&mut self.young).into_iter().chain(old);
        let links = entries.map(|((id, original), copy)| Link {
            id,
            world: self.renamings[id.0].0,
            original,
            copy,
        });
        links.collect()
    }

    /// Puts back the links that have survived, and forgets the worlds that have not.
    pub fn sweep(&mut self, links: &[Link], collector: &Collector<'_>, order: &mut Order) {
        self.old.extend(links.iter().filter_map(|link| {
            collector.survivor(link.world.0)?;
            let original = collector.survivor(link.original)?;
            Some(((link.id, original), collector.survivor(link.copy)?))
        }));
        let start = collector.first_exposed(self.settled);
        retain_from(&mut self.census, start, |&mut id| {
            let world = &mut self.renamings[id.0].0;
            let survivor = collector.survivor(world.0);
            match survivor {
                Some(moved) => world.0 = moved,
                None => {
                    let (_, renaming) = self.renamings.remove(id.0);
                    order.release(renaming.boundary);
                    self.anchor_count -= renaming.anchors.release(order);
                }
            }
            survivor.is_some()
        });
        // Newest first, since the anchors of a world hold positions in older ones.
        for &id in self.census[start..].iter().rev() {
            self.anchor_count -= self.renamings[id.0].1.anchors.prune(order);
        }
        self.settled = self.census.len();
    }

    /// Every object that the worlds point to.
    pub fn objects(&self) -> impl Iterator<Item = Value> {
        let links = self.young.iter().chain(&self.old);
        let linked = links.flat_map(|(&(_, original), &copy)| [original, copy]);
        let worlds = self.census.iter().map(|&id| self.renamings[id.0].0.0);
        linked.chain(worlds).map(Value::from)
    }

    /// The bytes that the worlds take outside the heap, with the room to sweep their links.
    pub fn footprint(&self) -> usize {
        (self.young.capacity() + self.old.capacity()) * 2 * size_of::<Link>()
            + self.renamings.capacity() * size_of::<(World, Renaming)>()
            + anchors::footprint(self.census.len(), self.anchor_count)
    }
}

impl Link {
    /// The copy of a cell has a state of its own, so it lives while its world and its original do:
    /// a stub may yet lead to it. Any other copy can be made again. Gives what has to be reached
    /// first, if anything.
    pub fn trace(&self, collector: &mut Collector<'_>) -> Option<Object> {
        if collector.survivor(self.copy).is_some() || Cell::of(self.copy).is_none() {
            return None;
        }
        let keys = [self.world.0, self.original];
        let missing = (keys.into_iter()).find(|&key| collector.survivor(key).is_none());
        if missing.is_none() {
            collector.forward(self.copy.into());
        }
        missing
    }
}
