//! Fresh names for a cell and those after it, substituted on demand.
//!
//! A *world* is one such substitution. It gives each of those cells a copy, which has the value
//! that the original had when the first cell was forced. A cell is written once, and records when,
//! so that can be read at any later time.
//!
//! Copying goes through values, environments and plain frames. It stops inside a cell or an update
//! frame: the copy has a *stub* for its suspension, its value or the rest of its continuation, and
//! the machine opens that stub if it gets there. So a world that holds continuations of earlier
//! worlds pays only for those that are resumed.

use dlpaw_frontend::limits::Stopped;
use rustc_hash::FxHashMap;

use super::heap::{Heap, refused};
use super::store::Update;
use super::value::{Node, NodeId, Time, Value, View};

#[derive(Default)]
pub struct Worlds {
    /// By their [`Node::World`]s.
    all: FxHashMap<NodeId, World>,
    pub nodes_copied: u64,
    /// Stubs that were opened only because a later world's stub led to them.
    pub nested_stubs: u64,
}

pub struct World {
    forced: Time,
    places: Places,
    /// The copy of each node that has been met, which is the node itself if it needs none.
    pub copies: FxHashMap<NodeId, NodeId>,
}

impl Worlds {
    /// The same frame with fresh cells, which go just before `owner`.
    pub fn rename(
        &mut self,
        heap: &mut Heap,
        update: Update,
        owner: NodeId,
    ) -> Result<Update, Stopped> {
        let first = heap.place(update.cell);
        heap.give_label(first);
        let bounds = vec![(first, heap.place_before(owner)), (NodeId::ROOT, owner)];
        let world = World {
            forced: update.forced,
            places: Places(vec![bounds]),
            copies: FxHashMap::default(),
        };
        heap.charge(world.bytes());
        let id = heap.allocate(Node::World);
        self.all.try_reserve(1).map_err(refused)?;
        self.all.insert(id, world);
        self.copier(heap, id).update(update)
    }

    /// What `value` stands for, if it is a stub, and otherwise `value` itself.
    #[inline]
    pub fn open(&mut self, heap: &mut Heap, value: Value) -> Result<Value, Stopped> {
        let View::Node(id) = value.view() else {
            return Ok(value);
        };
        match heap[id] {
            Node::Stub { .. } => self.open_chain(heap, id).map(Value::node),
            Node::Opened(copy) => Ok(Value::node(copy)),
            _ => Ok(value),
        }
    }

    /// The original of a stub may be a stub of an earlier world, which is opened first.
    #[cold]
    fn open_chain(&mut self, heap: &mut Heap, mut id: NodeId) -> Result<NodeId, Stopped> {
        let mut chain = Vec::new();
        while let Node::Stub { world, original } = heap[id] {
            chain.try_reserve(1).map_err(refused)?;
            chain.push((id, world));
            id = original;
        }
        if let Node::Opened(copy) = heap[id] {
            id = copy;
        }
        self.nested_stubs += chain.len() as u64 - 1;
        for (stub, world) in chain.into_iter().rev() {
            id = self.copier(heap, world).copy(id)?;
            heap[stub] = Node::Opened(id);
        }
        Ok(id)
    }

    fn copier<'a>(&'a mut self, heap: &'a mut Heap, id: NodeId) -> Copier<'a> {
        Copier {
            heap,
            id,
            world: self.all.get_mut(&id).expect("a stub keeps its world"),
            nodes_copied: &mut self.nodes_copied,
        }
    }

    pub fn get(&self, id: NodeId) -> &World {
        &self.all[&id]
    }

    /// Forgets what the last marking did not reach, and gives the bytes that are left.
    pub fn sweep(&mut self, heap: &Heap) -> usize {
        self.all.retain(|&id, _| heap.is_marked(id));
        for World { copies, .. } in self.all.values_mut() {
            copies.retain(|&original, &mut copy| heap.is_marked(original) && heap.is_marked(copy));
            copies.shrink_to_fit();
        }
        self.all.values().map(World::bytes).sum()
    }
}

const ENTRY_BYTES: usize = size_of::<(NodeId, NodeId)>();

impl World {
    /// The places that it has copied, with their copies. It needs them all for as long as it lives:
    /// what was made just before a copy must stay before the copies of later places.
    pub fn places(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.places.0.iter().flatten().copied()
    }

    fn bytes(&self) -> usize {
        let places: usize = self.places.0.iter().map(Vec::capacity).sum();
        2 * size_of::<World>() + (places + self.copies.capacity()) * ENTRY_BYTES
    }
}

/// Places with their copies, in the order of the store, and in runs that are cheap to insert into.
/// The first is that of the cell returned into. The last is the root, whose copy is the owner at
/// the time of the return.
struct Places(Vec<Vec<(NodeId, NodeId)>>);

impl Places {
    const LONGEST_RUN: usize = 256;

    /// A place that is before the first is its own copy. Any other gets one just after the copy of
    /// the nearest earlier place that has one, so that copies are in the order of their originals.
    fn copy(&mut self, heap: &mut Heap, place: NodeId) -> NodeId {
        heap.give_label(place);
        let is_no_later = |entry: &(NodeId, NodeId)| heap.label(entry.0) <= heap.label(place);
        let runs = self.0.partition_point(|run| is_no_later(&run[0]));
        let Some(run) = self.0[..runs].last_mut() else {
            return place;
        };
        let position = run.partition_point(is_no_later);
        let (nearest, its_copy) = run[position - 1];
        if nearest == place {
            return its_copy;
        }
        let copy = heap.place_after(its_copy);
        run.insert(position, (place, copy));
        if run.len() == Places::LONGEST_RUN {
            let later = run.split_off(Places::LONGEST_RUN / 2);
            self.0.insert(runs, later);
        }
        copy
    }
}

/// Copies one layer into a world. What mentions none of the world's cells is shared.
struct Copier<'a> {
    heap: &'a mut Heap,
    id: NodeId,
    world: &'a mut World,
    nodes_copied: &'a mut u64,
}

impl Copier<'_> {
    /// The most nodes that the copy of one takes: a frame, its cell, and their places and stubs.
    const MOST_NODES: usize = 8;

    fn copy(&mut self, root: NodeId) -> Result<NodeId, Stopped> {
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            if self.world.copies.contains_key(&id) {
                pending.pop();
            } else if let Some(copy) = self.attempt(id, &mut pending)? {
                self.record(id, copy)?;
                pending.pop();
            }
        }
        Ok(self.world.copies[&root])
    }

    /// The copy of a node, or else the parts that need theirs first are added to `pending`.
    fn attempt(
        &mut self,
        id: NodeId,
        pending: &mut Vec<NodeId>,
    ) -> Result<Option<NodeId>, Stopped> {
        self.heap.reserve(Copier::MOST_NODES)?;
        let node = match self.heap[id] {
            Node::Cell { .. } => return Ok(Some(self.cell(id))),
            Node::Construct { is_inert: true, .. } => return Ok(Some(id)),
            Node::Update {
                cell,
                owner,
                forced,
                next,
            } => {
                // The frame of an earlier cell binds every cell that is being renamed.
                if self.copy(cell)? == cell {
                    return Ok(Some(id));
                }
                let Update {
                    cell, owner, next, ..
                } = self.update(Update {
                    cell,
                    owner,
                    forced,
                    next,
                })?;
                return Ok(Some(self.heap.allocate(Node::Update {
                    cell,
                    owner,
                    forced,
                    next,
                })));
            }
            node => node,
        };

        pending.try_reserve(4).map_err(refused)?;
        let waiting = pending.len();
        let mut has_changed = false;
        let copy = node.map(|part| {
            let View::Node(part) = part.view() else {
                return part;
            };
            let copy = self.world.copies.get(&part).copied().unwrap_or_else(|| {
                pending.push(part);
                part
            });
            has_changed |= copy != part;
            Value::node(copy)
        });
        Ok(match (pending.len() > waiting, has_changed) {
            (true, _) => None,
            (false, true) => Some(self.heap.allocate(copy)),
            (false, false) => Some(id),
        })
    }

    fn update(&mut self, update: Update) -> Result<Update, Stopped> {
        Ok(Update {
            cell: self.copy(update.cell)?,
            owner: self.world.places.copy(self.heap, update.owner),
            next: self.stub(update.next),
            ..update
        })
    }

    fn cell(&mut self, id: NodeId) -> NodeId {
        let Node::Cell {
            code,
            environment,
            place: original,
            content,
        } = self.heap[id]
        else {
            unreachable!("the caller has seen a cell")
        };
        let place = self.world.places.copy(self.heap, original);
        if place == original {
            return id;
        }
        let content = match self.heap[content] {
            Node::Content { value, filled } if filled < self.world.forced => match value.view() {
                View::Node(value) => {
                    let value = Value::node(self.stub(value));
                    self.heap.allocate(Node::Content { value, filled })
                }
                View::Small(_) | View::Big(_) => content,
            },
            _ => NodeId::NOTHING,
        };
        let environment = self.stub(environment);
        self.heap.allocate(Node::Cell {
            code,
            environment,
            place,
            content,
        })
    }

    fn stub(&mut self, original: NodeId) -> NodeId {
        let world = self.id;
        self.heap.allocate(Node::Stub { world, original })
    }

    fn record(&mut self, original: NodeId, copy: NodeId) -> Result<(), Stopped> {
        *self.nodes_copied += u64::from(copy != original);
        self.heap.charge(2 * ENTRY_BYTES);
        self.world.copies.try_reserve(1).map_err(refused)?;
        self.world.copies.insert(original, copy);
        Ok(())
    }
}
