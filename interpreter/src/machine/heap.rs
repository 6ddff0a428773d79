//! A table of nodes with a marking collector. Nothing moves, and nothing here recurses.
//!
//! Cells make cycles, and chains may be millions long, so counted references would both leak and
//! overflow the stack. Allocation takes the next node that the last collection did not mark.

use std::borrow::Cow;
use std::collections::TryReserveError;
use std::ops::{Index, IndexMut};

use dashu_int::UBig;
use dlpaw_frontend::limits::Stopped;
use rustc_hash::FxHashMap;

use super::value::{Node, NodeId, Value, View};
use super::world::Worlds;

/// The bytes that a run may hold unless its caller says otherwise.
const DEFAULT_MEMORY: usize = 4 << 30;
/// The nodes that one word of marks stands for.
const BLOCK: usize = u64::BITS as usize;
/// Few enough nodes to stay in the cache.
const INITIAL_NODES: usize = 1 << 15;
/// More nodes than the machine allocates between two chances to collect.
const SLACK: usize = 16 * BLOCK;
const INITIAL_SIDE_BYTES: usize = 1 << 20;
/// Up to this many bytes, the system is trusted to have room for arithmetic.
const SMALL_HEAP: u64 = 32 << 20;
/// The bytes that one operation on the longest naturals may need.
const SCRATCH: usize = 128 << 20;

pub struct Heap {
    nodes: Vec<Node>,
    /// A bit for each node: whether the last collection reached it.
    marks: Vec<u64>,
    /// The block that allocation has come to, and a bit for each node that is still free in it.
    block: usize,
    free: u64,
    /// The number of nodes at which to collect.
    threshold: usize,
    live: usize,
    bigs: Bigs,
    /// The bytes held beside the nodes, by big naturals and the tables of worlds, and the number at
    /// which to collect.
    side_bytes: usize,
    side_threshold: usize,
    memory: usize,
    pub wants_collection: bool,
    pub usage: Usage,
}

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub bytes_allocated: u64,
    pub collections: u64,
    pub peak: u64,
}

struct Bigs {
    table: Vec<UBig>,
    /// The numerals of the program come first, and are never freed.
    permanent: usize,
    free: Vec<usize>,
}

impl Heap {
    pub fn new(numerals: &[UBig], memory: Option<usize>) -> Heap {
        let memory = memory.unwrap_or(DEFAULT_MEMORY);
        let mut nodes = NodeId::PERMANENT.to_vec();
        nodes.resize(BLOCK, Node::Nothing);
        let permanent = (1 << NodeId::PERMANENT.len()) - 1;
        Heap {
            nodes,
            marks: vec![permanent],
            block: 0,
            free: !permanent,
            threshold: INITIAL_NODES.min(memory / size_of::<Node>()),
            live: 0,
            bigs: Bigs {
                table: numerals.to_vec(),
                permanent: numerals.len(),
                free: Vec::new(),
            },
            side_bytes: 0,
            side_threshold: INITIAL_SIDE_BYTES.min(memory),
            memory,
            wants_collection: false,
            usage: Usage::default(),
        }
    }

    #[inline]
    pub fn allocate(&mut self, node: Node) -> NodeId {
        if self.free == 0 {
            self.next_block();
        }
        let position = self.block * BLOCK + self.free.trailing_zeros() as usize;
        self.free &= self.free - 1;
        self.nodes[position] = node;
        NodeId(position as u32)
    }

    #[cold]
    fn next_block(&mut self) {
        while self.free == 0 {
            self.block += 1;
            if self.block == self.marks.len() {
                self.marks.push(0);
                self.nodes.resize(self.nodes.len() + BLOCK, Node::Nothing);
            }
            self.free = !self.marks[self.block];
        }
        self.wants_collection |= (self.block + 1) * BLOCK >= self.threshold;
        self.usage.bytes_allocated += u64::from(self.free.count_ones()) * size_of::<Node>() as u64;
    }

    /// Whether so many bytes outside the heap keep within the limit and a quarter more.
    pub fn afford(&self, bytes: usize) -> Result<(), Stopped> {
        let held = self.nodes.len() * size_of::<Node>() + self.side_bytes;
        match bytes <= self.memory / 16 || (held + bytes) / 5 * 4 <= self.memory {
            true => Ok(()),
            false => Err(Stopped::Memory),
        }
    }

    /// Makes room for a step that allocates more than usual.
    pub fn reserve(&mut self, count: usize) -> Result<(), Stopped> {
        let total = self.nodes.len() + count + SLACK;
        // No collection can run within a step, so garbage is allowed as much again as the limit.
        if u32::try_from(total).is_err() || (total - SLACK) * size_of::<Node>() / 2 > self.memory {
            return Err(Stopped::Memory);
        }
        self.nodes
            .try_reserve_exact(count + SLACK)
            .and_then(|()| self.marks.try_reserve((count + SLACK) / BLOCK + 1))
            .map_err(refused)
    }

    /// The same, if `count` is more than any step may allocate without asking.
    #[inline]
    pub fn expect(&mut self, count: usize) -> Result<(), Stopped> {
        match count > BLOCK {
            true => self.reserve(count),
            false => Ok(()),
        }
    }

    /// Records bytes that are held beside the nodes.
    pub fn charge(&mut self, bytes: usize) {
        self.side_bytes += bytes;
        self.usage.bytes_allocated += bytes as u64;
        self.wants_collection |= self.side_bytes >= self.side_threshold;
    }

    pub fn natural(&mut self, number: UBig) -> Value {
        if let Some(small) = u64::try_from(&number).ok().and_then(Value::small) {
            return small;
        }
        self.charge(footprint(&number));
        let bigs = &mut self.bigs;
        let position = bigs.free.pop().unwrap_or_else(|| {
            bigs.table.push(UBig::ZERO);
            bigs.table.len() - 1
        });
        bigs.table[position] = number;
        Value::big(position)
    }

    pub fn number(&self, natural: Value) -> Cow<'_, UBig> {
        match natural.view() {
            View::Small(number) => Cow::Owned(number.into()),
            View::Big(position) => Cow::Borrowed(&self.bigs.table[position]),
            View::Node(_) => unreachable!("the checker gives arithmetic only naturals"),
        }
    }

    pub fn note_peak(&mut self) {
        let bytes = self.nodes.len() * size_of::<Node>() + self.side_bytes;
        self.usage.peak = self.usage.peak.max(bytes as u64);
    }

    /// Frees whatever the roots do not reach.
    pub fn collect(&mut self, roots: &[Value], worlds: &mut Worlds) -> Result<(), Stopped> {
        self.note_peak();
        self.usage.collections += 1;
        let live_bigs = self.mark(roots, worlds)?;
        self.unlink_dead_places();
        self.side_bytes = self.bigs.sweep(&live_bigs)? + worlds.sweep(self);
        (self.block, self.free) = (0, !self.marks[0]);
        self.wants_collection = false;
        self.plan()
    }

    /// Gives which big naturals are live.
    fn mark(&mut self, roots: &[Value], worlds: &Worlds) -> Result<Vec<bool>, Stopped> {
        let mut live_bigs = Vec::new();
        live_bigs
            .try_reserve_exact(self.bigs.table.len())
            .map_err(refused)?;
        live_bigs.resize(self.bigs.table.len(), false);
        self.marks.fill(0);
        self.marks[0] = (1 << NodeId::PERMANENT.len()) - 1;
        self.live = 0;
        let mut marker = Marker {
            marks: &mut self.marks,
            live_bigs,
            pending: Vec::new(),
        };
        // A world needs its copy of a cell only while a stub could still meet the original. These
        // are the copies of the cells that are not known to be live.
        let mut copies = FxHashMap::<NodeId, Vec<NodeId>>::default();
        roots.iter().for_each(|&root| marker.reach(root));
        while let Some(id) = marker.pending.pop() {
            marker.pending.try_reserve(4).map_err(refused)?;
            self.live += 1;
            let node = self.nodes[id.position()];
            node.for_each(|part| marker.reach(part));
            match node {
                Node::Cell { .. } if !copies.is_empty() => {
                    marker.reach_all(copies.remove(&id).into_iter().flatten())?;
                }
                Node::World => {
                    let world = worlds.get(id);
                    marker.reach_all(world.places().flat_map(<[NodeId; 2]>::from))?;
                    for (&original, &copy) in &world.copies {
                        match self.nodes[original.position()] {
                            Node::Cell { .. } if is_marked(marker.marks, original) => {
                                marker.reach_all([copy])?;
                            }
                            Node::Cell { .. } => {
                                copies.try_reserve(1).map_err(refused)?;
                                copies.entry(original).or_default().push(copy);
                            }
                            _ => {}
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(marker.live_bigs)
    }

    /// Whether the last collection reached a node.
    pub fn is_marked(&self, id: NodeId) -> bool {
        is_marked(&self.marks, id)
    }

    /// Lets what is live double before the next collection, as far as the limit and the system allow.
    fn plan(&mut self) -> Result<(), Stopped> {
        let node_bytes = self.live * size_of::<Node>();
        let used = node_bytes + self.side_bytes;
        // With less to spare, the run would do little but collect.
        let spare = self.memory.saturating_sub(used);
        if spare <= used / 16 {
            return Err(Stopped::Memory);
        }

        let side_room = self.side_bytes.max(used / 8).max(INITIAL_SIDE_BYTES);
        let mut side_room = side_room.min(spare / 2);
        let most = (spare - side_room) / size_of::<Node>();
        let mut room = self.live.max(INITIAL_NODES).min(most);
        while !self.secure(room, side_room) {
            (room, side_room) = (room / 2, side_room / 2);
            if room * size_of::<Node>() + side_room <= used / 16 {
                return Err(Stopped::Memory);
            }
        }
        self.threshold = self.nodes.len().max(self.live + room);
        self.side_threshold = self.side_bytes + side_room;
        Ok(())
    }

    /// Whether the system grants room for this many more nodes, and bytes of big naturals.
    fn secure(&mut self, nodes: usize, big_bytes: usize) -> bool {
        // Arithmetic cannot survive a refused allocation, so its room is held while the tables grow.
        let mut held = Vec::<u8>::new();
        let is_large = self.usage.peak > SMALL_HEAP;
        if is_large && held.try_reserve_exact(2 * big_bytes + SCRATCH).is_err() {
            return false;
        }
        let entries = (big_bytes / size_of::<UBig>() + SLACK).saturating_sub(self.bigs.free.len());
        let nodes = (self.live + nodes).saturating_sub(self.nodes.len());
        let is_granted =
            self.bigs.table.try_reserve_exact(entries).is_ok() && self.reserve(nodes).is_ok();
        std::hint::black_box(held);
        is_granted
    }
}

struct Marker<'a> {
    marks: &'a mut [u64],
    live_bigs: Vec<bool>,
    /// Nodes that are marked, but whose parts may not be.
    pending: Vec<NodeId>,
}

impl Marker<'_> {
    #[inline]
    fn reach(&mut self, value: Value) {
        match value.view() {
            View::Big(position) => self.live_bigs[position] = true,
            View::Node(id) if !is_marked(self.marks, id) => {
                self.marks[id.position() / BLOCK] |= 1 << (id.position() % BLOCK);
                self.pending.push(id);
            }
            View::Small(_) | View::Node(_) => {}
        }
    }

    fn reach_all(&mut self, nodes: impl IntoIterator<Item = NodeId>) -> Result<(), Stopped> {
        for id in nodes {
            self.pending.try_reserve(1).map_err(refused)?;
            self.reach(Value::node(id));
        }
        Ok(())
    }
}

#[inline]
fn is_marked(marks: &[u64], id: NodeId) -> bool {
    marks[id.position() / BLOCK] >> (id.position() % BLOCK) & 1 == 1
}

impl Bigs {
    /// Gives the bytes that are left.
    fn sweep(&mut self, live: &[bool]) -> Result<usize, Stopped> {
        self.free.clear();
        let mut bytes = 0;
        for (position, number) in self.table.iter_mut().enumerate().skip(self.permanent) {
            if live[position] {
                bytes += footprint(number);
            } else {
                *number = UBig::ZERO;
                self.free.try_reserve(1).map_err(refused)?;
                self.free.push(position);
            }
        }
        Ok(bytes)
    }
}

pub fn refused(_: TryReserveError) -> Stopped {
    Stopped::Memory
}

fn footprint(number: &UBig) -> usize {
    size_of::<UBig>() + size_of_val(number.as_words())
}

impl Index<NodeId> for Heap {
    type Output = Node;

    #[inline]
    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.position()]
    }
}

impl IndexMut<NodeId> for Heap {
    #[inline]
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.position()]
    }
}
