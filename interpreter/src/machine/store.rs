//! The ordered store of cells, and what it takes to return into a cell more than once.
//!
//! ```text
//! ⟨a ‖ f⟩ τ₀ [a := p] τ₁   →   ⟨p ‖ μ̃a.⟨a ‖ f⟩τ₁⟩ τ₀
//! ⟨V ‖ μ̃a.c τ₁⟩ τ         →   c τ [a := V] τ₁          with fresh names for a and τ₁
//! ```
//!
//! All cells, of every world, are on one list. Forcing `a` does not take `τ₁` off it, but makes `a`
//! the *owner*, and new cells go just before the owner. Fresh names are needed only when the old
//! ones are taken, so the first return fills `a` in place. A later one copies `a`, `τ₁` and `c` as
//! they were when `a` was forced, which the time at which each cell was filled tells.

use dlpaw_kernel::limits::Stopped;
use rustc_hash::FxHashMap;

use super::code::CodeId;
use super::heap::{Heap, refused};
use super::value::{Node, NodeId, Time, Value, View};

pub struct Store {
    /// The store of the paper's rules ends just before this cell.
    pub owner: NodeId,
    pub now: Time,
}

/// The parts of a [`Node::Update`].
#[derive(Clone, Copy)]
pub struct Update {
    pub cell: NodeId,
    pub owner: NodeId,
    pub forced: Time,
    pub next: NodeId,
}

impl Store {
    pub fn new() -> Store {
        Store {
            owner: NodeId::ROOT,
            now: Time::default(),
        }
    }

    /// `τ` becomes `τ [a := p]`.
    #[inline]
    pub fn append(&self, heap: &mut Heap, code: CodeId, environment: NodeId) -> NodeId {
        let cell = heap.allocate(Node::Cell {
            code,
            environment,
            previous: heap.previous(self.owner),
            content: NodeId::NOTHING,
        });
        heap.set_previous(self.owner, cell);
        cell
    }

    /// Cuts the store at an unfilled cell, and gives the continuation for its suspension.
    #[inline]
    pub fn enter(&mut self, heap: &mut Heap, cell: NodeId, next: NodeId) -> NodeId {
        self.now.0 += 1;
        heap.allocate(Node::Update {
            cell,
            owner: std::mem::replace(&mut self.owner, cell),
            forced: self.now,
            next,
        })
    }

    /// Whether the names that this frame binds will do as fresh ones: its cell is unfilled, and the
    /// present store ends before that cell.
    #[inline]
    pub fn is_fresh(&self, heap: &mut Heap, cell: NodeId) -> bool {
        matches!(heap[cell], Node::Cell { content, .. } if content == NodeId::NOTHING)
            && (self.owner == cell || comes_before(heap, self.owner, cell))
    }

    /// `τ` becomes `τ [a := V] τ₁`.
    #[inline]
    pub fn fill(&mut self, heap: &mut Heap, update: Update, value: Value) {
        let filled = self.now;
        let node = heap.allocate(Node::Content { value, filled });
        if let Node::Cell { content, .. } = &mut heap[update.cell] {
            *content = node;
        }
        self.owner = update.owner;
    }

    /// The same frame with fresh cells, which go at the end of the present store.
    pub fn rename(&self, heap: &mut Heap, update: Update) -> Result<Update, Stopped> {
        let mut later = Vec::new();
        let mut cell = NodeId::ROOT;
        while cell != update.cell {
            cell = heap.previous(cell);
            later.try_reserve(1).map_err(refused)?;
            later.push(cell);
        }
        let mut unmet = FxHashMap::default();
        unmet.try_reserve(later.len()).map_err(refused)?;
        unmet.extend(later.iter().map(|&cell| (cell, None)));
        let mut copier = Copier {
            forced: update.forced,
            later: unmet,
            end: self.owner,
            images: FxHashMap::default(),
            unfinished: Vec::new(),
            heap,
        };
        let renamed = Update {
            cell: copier.copy(update.cell)?,
            owner: copier.place(update.owner)?,
            next: copier.copy(update.next)?,
            ..update
        };
        while let Some((cell, image)) = copier.unfinished.pop() {
            copier.finish(cell, image)?;
        }

        let images = copier.later;
        let mut last = heap.previous(self.owner);
        let mut dead = 0;
        for cell in later.iter().rev() {
            match images[cell] {
                Some(image) => heap.set_previous(image, std::mem::replace(&mut last, image)),
                None => dead += 1,
            }
        }
        heap.set_previous(self.owner, last);
        heap.charge(dead);
        Ok(renamed)
    }
}

/// Walks back from both cells at once, so the time goes with the distance between them.
fn comes_before(heap: &mut Heap, first: NodeId, second: NodeId) -> bool {
    let (mut from_first, mut from_second) = (first, second);
    let mut distance = 0;
    let answer = loop {
        (from_first, from_second) = (heap.previous(from_first), heap.previous(from_second));
        distance += 1;
        if from_second == first || from_first == NodeId::NOTHING {
            break true;
        }
        if from_first == second || from_second == NodeId::NOTHING {
            break false;
        }
    };
    heap.charge(distance);
    answer
}

/// Substitutes fresh cells for one cell and those after it. What mentions none of them is shared.
struct Copier<'a> {
    heap: &'a mut Heap,
    forced: Time,
    /// The cells to rename, each with its image once something has mentioned it.
    later: FxHashMap<NodeId, Option<NodeId>>,
    /// The present owner, which stands in for the root.
    end: NodeId,
    images: FxHashMap<NodeId, NodeId>,
    /// Cells whose images are allocated but still empty. Putting them off breaks every cycle.
    unfinished: Vec<(NodeId, NodeId)>,
}

impl Copier<'_> {
    fn copy(&mut self, root: NodeId) -> Result<NodeId, Stopped> {
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            pending.try_reserve(4).map_err(refused)?;
            if self.images.contains_key(&id) {
                pending.pop();
            } else if let Some(image) = self.image(id, &mut pending)? {
                self.images.try_reserve(1).map_err(refused)?;
                self.images.insert(id, image);
                pending.pop();
            }
        }
        Ok(self.images[&root])
    }

    /// The image of a node, or else the parts that need theirs first are added to `pending`.
    fn image(&mut self, id: NodeId, pending: &mut Vec<NodeId>) -> Result<Option<NodeId>, Stopped> {
        let node = self.heap[id];
        match node {
            Node::Cell { .. } if self.later.contains_key(&id) => {
                let image = self.place(id)?;
                self.unfinished.try_reserve(1).map_err(refused)?;
                self.unfinished.push((id, image));
                return Ok(Some(image));
            }
            Node::Cell { .. } => return Ok(Some(id)),
            // The frame of an earlier cell binds every cell that is being renamed.
            Node::Update { cell, .. } if !self.later.contains_key(&cell) => return Ok(Some(id)),
            Node::Update {
                cell,
                owner,
                forced,
                next,
            } => {
                let (Some(&cell), Some(&next)) = (self.images.get(&cell), self.images.get(&next))
                else {
                    pending.extend([cell, next]);
                    return Ok(None);
                };
                let owner = self.place(owner)?;
                return self
                    .allocate(Node::Update {
                        cell,
                        owner,
                        forced,
                        next,
                    })
                    .map(Some);
            }
            _ => {}
        }

        let waiting = pending.len();
        let mut has_changed = false;
        let copy = node.map(|part| {
            let View::Node(part) = part.view() else {
                return part;
            };
            let image = self.images.get(&part).copied().unwrap_or_else(|| {
                pending.push(part);
                part
            });
            has_changed |= image != part;
            Value::node(image)
        });
        Ok(match (pending.len() > waiting, has_changed) {
            (true, _) => None,
            (false, true) => Some(self.allocate(copy)?),
            (false, false) => Some(id),
        })
    }

    /// The image of a cell as a place in the store, with nothing in it until it is finished.
    ///
    /// That is all that a frame needs of its owner. The owner may be a cell that a throw has
    /// abandoned, and to copy the world that it sees, at each return, would take exponential time.
    fn place(&mut self, cell: NodeId) -> Result<NodeId, Stopped> {
        Ok(match (self.later.get(&cell), self.heap[cell]) {
            _ if cell == NodeId::ROOT => self.end,
            (Some(&Some(image)), _) => image,
            (Some(None), Node::Cell { code, .. }) => {
                let image = self.allocate(Node::Cell {
                    code,
                    environment: NodeId::NOTHING,
                    previous: NodeId::NOTHING,
                    content: NodeId::NOTHING,
                })?;
                self.later.insert(cell, Some(image));
                image
            }
            _ => cell,
        })
    }

    fn finish(&mut self, cell: NodeId, image: NodeId) -> Result<(), Stopped> {
        let Node::Cell {
            code,
            environment,
            content,
            ..
        } = self.heap[cell]
        else {
            unreachable!("only cells are put off")
        };
        let content = match self.heap[content] {
            Node::Content { filled, .. } if filled < self.forced => self.copy(content)?,
            _ => NodeId::NOTHING,
        };
        self.heap[image] = Node::Cell {
            code,
            environment: self.copy(environment)?,
            previous: NodeId::NOTHING,
            content,
        };
        Ok(())
    }

    fn allocate(&mut self, node: Node) -> Result<NodeId, Stopped> {
        self.heap.reserve(1)?;
        Ok(self.heap.allocate(node))
    }
}
