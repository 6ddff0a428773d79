//! A table of nodes with a marking collector. Nothing moves, and nothing here recurses.
//!
//! Cells make cycles, and chains may be millions long, so counted references would both leak and
//! overflow the stack. Allocation takes the next node that the last collection did not mark.

use std::borrow::Cow;
use std::collections::TryReserveError;
use std::ops::{Index, IndexMut};

use dashu_int::UBig;
use dlpaw_kernel::limits::Stopped;

use super::value::{Node, NodeId, Value, View};

/// The bytes that a run may hold unless its caller says otherwise.
const DEFAULT_MEMORY: usize = 4 << 30;
/// The nodes that one word of marks stands for.
const BLOCK: usize = u64::BITS as usize;
/// Few enough nodes to stay in the cache.
const INITIAL_NODES: usize = 1 << 15;
/// More nodes than the machine allocates between two chances to collect.
const SLACK: usize = 16 * BLOCK;
const INITIAL_BIG_BYTES: usize = 1 << 20;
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
    /// Work done since the last collection that dead cells made longer.
    debt: usize,
    bigs: Bigs,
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

#[derive(Default)]
struct Bigs {
    table: Vec<UBig>,
    /// The numerals of the program come first, and are never freed.
    permanent: usize,
    free: Vec<usize>,
    bytes: usize,
    threshold: usize,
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
            debt: 0,
            bigs: Bigs {
                table: numerals.to_vec(),
                permanent: numerals.len(),
                threshold: INITIAL_BIG_BYTES.min(memory),
                ..Bigs::default()
            },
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

    /// Makes room for a step that allocates more than usual.
    pub fn reserve(&mut self, count: usize) -> Result<(), Stopped> {
        let total = self.nodes.len() + count + SLACK;
        if u32::try_from(total).is_err() {
            return Err(Stopped::Memory);
        }
        self.nodes
            .try_reserve_exact(count + SLACK)
            .and_then(|()| self.marks.try_reserve((count + SLACK) / BLOCK + 1))
            .map_err(refused)
    }

    /// Records a walk along the store, so that the dead cells in it are collected before they cost
    /// more than a collection would.
    pub fn charge(&mut self, cells: usize) {
        self.debt += cells;
        self.wants_collection |= self.debt > self.live + SLACK;
    }

    pub fn natural(&mut self, number: UBig) -> Value {
        if let Some(small) = u64::try_from(&number).ok().and_then(Value::small) {
            return small;
        }
        let bigs = &mut self.bigs;
        let bytes = footprint(&number);
        bigs.bytes += bytes;
        self.usage.bytes_allocated += bytes as u64;
        self.wants_collection |= bigs.bytes >= bigs.threshold;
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
        let bytes = self.nodes.len() * size_of::<Node>() + self.bigs.bytes;
        self.usage.peak = self.usage.peak.max(bytes as u64);
    }

    /// Frees whatever the roots do not reach.
    pub fn collect(&mut self, roots: &[Value]) -> Result<(), Stopped> {
        self.note_peak();
        self.usage.collections += 1;
        let live_bigs = self.mark(roots)?;
        self.unlink_dead_cells();
        self.bigs.sweep(&live_bigs)?;
        (self.block, self.free) = (0, !self.marks[0]);
        (self.debt, self.wants_collection) = (0, false);
        self.plan()
    }

    fn mark(&mut self, roots: &[Value]) -> Result<Vec<bool>, Stopped> {
        let mut live_bigs = Vec::new();
        live_bigs
            .try_reserve_exact(self.bigs.table.len())
            .map_err(refused)?;
        live_bigs.resize(self.bigs.table.len(), false);
        self.marks.fill(0);
        self.marks[0] = (1 << NodeId::PERMANENT.len()) - 1;
        self.live = 0;
        let mut pending = Vec::new();
        let mut reach = |value: Value, pending: &mut Vec<NodeId>| match value.view() {
            View::Small(_) => {}
            View::Big(position) => live_bigs[position] = true,
            View::Node(id) => {
                let (word, bit) = (id.position() / BLOCK, 1 << (id.position() % BLOCK));
                if self.marks[word] & bit == 0 {
                    self.marks[word] |= bit;
                    pending.push(id);
                }
            }
        };
        roots.iter().for_each(|&root| reach(root, &mut pending));
        while let Some(id) = pending.pop() {
            pending.try_reserve(4).map_err(refused)?;
            self.live += 1;
            self.nodes[id.position()].for_each(|part| reach(part, &mut pending));
        }
        Ok(live_bigs)
    }

    fn unlink_dead_cells(&mut self) {
        let mut kept = NodeId::ROOT;
        while kept != NodeId::NOTHING {
            let mut cell = self.previous(kept);
            while self.marks[cell.position() / BLOCK] >> (cell.position() % BLOCK) & 1 == 0 {
                cell = self.previous(cell);
            }
            self.set_previous(kept, cell);
            kept = cell;
        }
    }

    /// Lets what is live double before the next collection, as far as the limit and the system allow.
    fn plan(&mut self) -> Result<(), Stopped> {
        let node_bytes = self.live * size_of::<Node>();
        let used = node_bytes + self.bigs.bytes;
        // With less to spare, the run would do little but collect.
        let spare = self.memory.saturating_sub(used);
        if spare <= used / 16 {
            return Err(Stopped::Memory);
        }

        let big_room = self.bigs.bytes.max(used / 8).max(INITIAL_BIG_BYTES);
        let mut big_room = big_room.min(spare / 2);
        let most = (spare - big_room) / size_of::<Node>();
        let mut room = self.live.max(INITIAL_NODES).min(most);
        while !self.secure(room, big_room) {
            (room, big_room) = (room / 2, big_room / 2);
            if room * size_of::<Node>() + big_room <= used / 16 {
                return Err(Stopped::Memory);
            }
        }
        self.threshold = self.nodes.len().max(self.live + room);
        self.bigs.threshold = self.bigs.bytes + big_room;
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

    /// The cell just before this one in the store.
    pub fn previous(&self, cell: NodeId) -> NodeId {
        match self[cell] {
            Node::Cell { previous, .. } => previous,
            _ => unreachable!("the store holds only cells"),
        }
    }

    pub fn set_previous(&mut self, cell: NodeId, to: NodeId) {
        if let Node::Cell { previous, .. } = &mut self[cell] {
            *previous = to;
        }
    }
}

impl Bigs {
    fn sweep(&mut self, live: &[bool]) -> Result<(), Stopped> {
        self.free.clear();
        self.bytes = 0;
        for (position, number) in self.table.iter_mut().enumerate().skip(self.permanent) {
            if live[position] {
                self.bytes += footprint(number);
            } else {
                *number = UBig::ZERO;
                self.free.try_reserve(1).map_err(refused)?;
                self.free.push(position);
            }
        }
        Ok(())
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
