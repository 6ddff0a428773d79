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
use crate::cell::{Cell, World};
use crate::collector::Collector;
use crate::order::{Order, Position};
use crate::space::retain_from;
use crate::time::Time;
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

/// From originals to their copies.
type Links = FxHashMap<Object, Object>;

/// What the store keeps of one world.
struct Record {
    world: World,
    renaming: Renaming,
    /// Those that have survived a collection. A table for each world keeps its reads close together.
    links: Links,
}

/// An entry of [`Links`], during a collection.
pub(crate) struct Link {
    id: Id,
    world: World,
    original: Object,
    copy: Object,
}

#[derive(Default)]
pub(crate) struct Worlds {
    records: Slab<Record>,
    /// The worlds, oldest first, and how many of them the last collection left.
    census: Vec<Id>,
    settled: usize,
    /// The links that were made since the last collection.
    young: FxHashMap<(Id, Object), Object>,
    /// How many there are in all the records.
    link_count: usize,
    anchor_count: usize,
}

impl Worlds {
    pub fn add(&mut self, world: World, renaming: Renaming) -> Result<(), Stop> {
        self.census.try_reserve(1)?;
        let id = Id(self.records.insert(Record {
            world,
            renaming,
            links: Links::default(),
        }));
        world.0.set(World::ID, Value::small(id.0 as u64));
        self.census.push(id);
        Ok(())
    }

    /// The time that a world shows its originals at.
    pub fn past(&self, world: World) -> Time {
        self.renaming(world).past
    }

    pub fn renaming(&self, world: World) -> &Renaming {
        &self.records[Id::of(world).0].renaming
    }

    /// Gives the copy of a cell its position.
    pub fn place(
        &mut self,
        world: World,
        original: Cell,
        order: &mut Order,
    ) -> Result<Position, Stop> {
        self.anchor_count += 1;
        (self.records[Id::of(world).0].renaming.anchors).place(original.position(), order)
    }

    pub fn copy_of(&self, world: World, original: Object) -> Option<Object> {
        let id = Id::of(world);
        let old = || self.records[id.0].links.get(&original);
        self.young.get(&(id, original)).or_else(old).copied()
    }

    pub fn link(&mut self, world: World, original: Object, copy: Object) -> Result<(), Stop> {
        self.young.try_reserve(1)?;
        self.young.insert((Id::of(world), original), copy);
        Ok(())
    }

    /// Takes out the links that a collection may affect.
    pub fn unlink(&mut self, collector: &Collector<'_>) -> Vec<Link> {
        let mut links = Vec::new();
        if collector.is_major() {
            links.reserve(std::mem::take(&mut self.link_count) + self.young.len());
            for (index, record) in &mut self.records {
                let (id, world) = (Id(index), record.world);
                let entries = std::mem::take(&mut record.links).into_iter();
                links.extend(entries.map(|(original, copy)| Link {
                    id,
                    world,
                    original,
                    copy,
                }));
            }
        }
        let young = std::mem::take(&mut self.young).into_iter();
        links.extend(young.map(|((id, original), copy)| Link {
            id,
            world: self.records[id.0].world,
            original,
            copy,
        }));
        links
    }

    /// Puts back the links that have survived, and forgets the worlds that have not.
    pub fn sweep(&mut self, links: &[Link], collector: &Collector<'_>, order: &mut Order) {
        for link in links {
            let ends = [link.world.0, link.original, link.copy].map(|end| collector.survivor(end));
            if let [Some(_), Some(original), Some(copy)] = ends {
                self.records[link.id.0].links.insert(original, copy);
                self.link_count += 1;
            }
        }
        let start = collector.first_exposed(self.settled);
        retain_from(&mut self.census, start, |&mut id| {
            let world = &mut self.records[id.0].world;
            let survivor = collector.survivor(world.0);
            match survivor {
                Some(moved) => world.0 = moved,
                None => {
                    let Record { renaming, .. } = self.records.remove(id.0);
                    order.release(renaming.boundary);
                    self.anchor_count -= renaming.anchors.release(order);
                }
            }
            survivor.is_some()
        });
        // Newest first, since the anchors of a world hold positions in older ones.
        for &id in self.census[start..].iter().rev() {
            self.anchor_count -= self.records[id.0].renaming.anchors.prune(order);
        }
        self.settled = self.census.len();
    }

    /// Every object that the worlds point to.
    pub fn objects(&self) -> impl Iterator<Item = Value> {
        let young = (self.young.iter()).flat_map(|(&(_, original), &copy)| [original, copy]);
        let old = self.records.iter().flat_map(|(_, record)| {
            let linked = record
                .links
                .iter()
                .flat_map(|(&original, &copy)| [original, copy]);
            linked.chain([record.world.0])
        });
        young.chain(old).map(Value::from)
    }

    /// The bytes that the worlds take outside the heap, with the room to sweep their links.
    pub fn footprint(&self) -> usize {
        (self.young.capacity() + self.link_count) * 3 * size_of::<Link>()
            + self.records.capacity() * size_of::<Record>()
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
