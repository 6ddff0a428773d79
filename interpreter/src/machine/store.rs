//! The ordered store of cells, and what it takes to return into a cell more than once.
//!
//! ```text
//! ⟨a ‖ f⟩ τ₀ [a := p] τ₁   →   ⟨p ‖ μ̃a.⟨a ‖ f⟩τ₁⟩ τ₀
//! ⟨V ‖ μ̃a.c τ₁⟩ τ         →   c τ [a := V] τ₁          with fresh names for a and τ₁
//! ```
//!
//! All cells have their places on one list. Forcing `a` does not take `τ₁` off it, but makes the
//! place of `a` the *owner*, and new cells go just before the owner. Fresh names are needed only
//! when the old ones are taken, so the first return fills `a` in place. A later one makes a
//! [world](super::world), which copies `a`, `τ₁` and `c` as they are needed.

use super::code::CodeId;
use super::heap::Heap;
use super::value::{Node, NodeId, Time, Value};

pub struct Store {
    /// The store of the paper's rules ends just before this place.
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
        let place = heap.place_before(self.owner);
        heap.allocate(Node::Cell {
            code,
            environment,
            place,
            content: NodeId::NOTHING,
        })
    }

    /// Cuts the store at an unfilled cell, and gives the continuation for its suspension.
    #[inline]
    pub fn enter(&mut self, heap: &mut Heap, cell: NodeId, next: NodeId) -> NodeId {
        self.now.0 += 1;
        let owner = std::mem::replace(&mut self.owner, heap.place(cell));
        heap.allocate(Node::Update {
            cell,
            owner,
            forced: self.now,
            next,
        })
    }

    /// Whether the names that this frame binds will do as fresh ones: its cell is unfilled, and the
    /// present store ends before that cell.
    #[inline]
    pub fn is_fresh(&self, heap: &mut Heap, cell: NodeId) -> bool {
        let Node::Cell {
            place,
            content: NodeId::NOTHING,
            ..
        } = heap[cell]
        else {
            return false;
        };
        self.owner == place || heap.precedes(self.owner, place)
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
}

impl Heap {
    #[inline]
    pub fn place(&self, cell: NodeId) -> NodeId {
        match self[cell] {
            Node::Cell { place, .. } => place,
            _ => unreachable!("only a cell has a place"),
        }
    }
}
