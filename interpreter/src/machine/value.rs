//! What the machine computes with: values of one word, and the nodes of the heap.

use dlpaw_kernel::operator::Side;

use super::code::{CauseId, CodeId, ConstructorId, SiteId};

/// The place of a node in the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(pub u32);

/// The nodes that every heap starts with.
impl NodeId {
    /// The empty environment, and what an unfilled cell holds.
    pub const NOTHING: NodeId = NodeId(0);
    /// The continuation that ends the run.
    pub const HALT: NodeId = NodeId(1);
    /// The owner at the start: a place that comes after every other, and is no cell's.
    pub const ROOT: NodeId = NodeId(2);
    pub const UNIT: NodeId = NodeId(3);
    pub const REFL: NodeId = NodeId(4);
    pub const INL_REFL: NodeId = NodeId(5);
    pub const INR_REFL: NodeId = NodeId(6);
    /// A place that comes before every other.
    pub const START: NodeId = NodeId(7);

    pub const PERMANENT: [Node; 8] = [
        Node::Nothing,
        Node::Halt,
        Node::Place {
            label: u64::MAX,
            previous: NodeId::START,
            next: NodeId::NOTHING,
        },
        Node::Unit,
        Node::Refl,
        Node::Inject(Side::Left, Value::node(NodeId::REFL)),
        Node::Inject(Side::Right, Value::node(NodeId::REFL)),
        Node::Place {
            label: 1,
            previous: NodeId::NOTHING,
            next: NodeId::ROOT,
        },
    ];

    #[inline]
    pub fn position(self) -> usize {
        self.0 as usize
    }
}

/// A [`View`] in one word. A natural is small whenever it can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value(u64);

pub enum View {
    Small(u64),
    /// A place in the heap's table of big naturals.
    Big(usize),
    Node(NodeId),
}

impl Value {
    pub const ZERO: Value = Value(1);
    pub const ONE: Value = Value(3);

    #[inline]
    pub fn small(number: u64) -> Option<Value> {
        (number >> 63 == 0).then_some(Value(number << 1 | 1))
    }

    pub fn big(position: usize) -> Value {
        Value((position as u64) << 2 | 2)
    }

    #[inline]
    pub const fn node(id: NodeId) -> Value {
        Value((id.0 as u64) << 2)
    }

    #[inline]
    pub fn view(self) -> View {
        match self.0 & 3 {
            0 => View::Node(self.id()),
            2 => View::Big((self.0 >> 2) as usize),
            _ => View::Small(self.0 >> 1),
        }
    }

    /// The node, for a value whose type says that it is no natural.
    #[inline]
    pub fn id(self) -> NodeId {
        debug_assert_eq!(self.0 & 3, 0, "a natural is not a node");
        NodeId((self.0 >> 2) as u32)
    }
}

/// Counts the cells forced so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub u64);

/// Every cycle in the heap passes through a cell, since what any other node stands for never changes.
#[derive(Clone, Copy, Debug)]
pub enum Node {
    Nothing,
    Binding {
        value: Value,
        rest: NodeId,
    },

    // Values.
    Unit,
    Refl,
    Pair(Value, Value),
    Inject(Side, Value),
    /// Data or a derivation. `rest` holds the fields after the first, in pairs that nest to the
    /// right. A part with no field to hold is `Unit`.
    Construct {
        constructor: ConstructorId,
        /// Whether it is known to reach no cell, so that no world needs to look inside.
        is_inert: bool,
        first: Value,
        rest: Value,
    },
    Closure {
        body: CodeId,
        environment: NodeId,
    },
    /// A stream that was built from its unfolding.
    Folded(Value),
    /// `code` is the `Suspend` or the `Induct` that made it. The top of `environment` is its index.
    Cell {
        code: CodeId,
        environment: NodeId,
        place: NodeId,
        /// `Nothing`, or `Content`.
        content: NodeId,
    },
    Content {
        value: Value,
        filled: Time,
    },

    // The store.
    /// A position in its order. These links keep nothing alive.
    Place {
        label: u64,
        previous: NodeId,
        next: NodeId,
    },
    /// Keeps the tables of a world alive.
    World,
    /// The copy of `original` in `world`, which is not made yet. It is found only as the environment
    /// of a `Cell`, the value of a `Content`, the `next` of an `Update` or the original of a `Stub`.
    Stub {
        world: NodeId,
        original: NodeId,
    },
    /// A stub whose copy has been made.
    Opened(NodeId),

    // Continuations.
    Halt,
    /// Waits for the first operand of `code`.
    First {
        code: CodeId,
        environment: NodeId,
        next: NodeId,
    },
    /// Waits for the second operand of `code`.
    Second {
        code: CodeId,
        first: Value,
        next: NodeId,
    },
    /// The paper's `μ̃a.⟨a ‖ next⟩τ₁`, where `τ₁` is the cells after `cell` as they were at `forced`.
    Update {
        cell: NodeId,
        owner: NodeId,
        forced: Time,
        next: NodeId,
    },
    /// Shows what is thrown to an observer.
    Report {
        site: SiteId,
        next: NodeId,
    },
    /// Brings back the cause of events.
    Cause {
        cause: Option<CauseId>,
        next: NodeId,
    },
}

const _: () = assert!(size_of::<Node>() == 24);

impl Node {
    /// The same node with `change` applied to each value and node that it keeps alive.
    #[inline]
    pub fn map(mut self, mut change: impl FnMut(Value) -> Value) -> Node {
        let (values, nodes): (&mut [&mut Value], &mut [&mut NodeId]) = match &mut self {
            Node::Nothing | Node::Unit | Node::Refl | Node::Halt => (&mut [], &mut []),
            Node::Place { .. } | Node::World => (&mut [], &mut []),
            Node::Stub { world, original } => (&mut [], &mut [world, original]),
            Node::Opened(copy) => (&mut [], &mut [copy]),
            Node::Binding { value, rest } => (&mut [value], &mut [rest]),
            Node::Pair(first, rest) | Node::Construct { first, rest, .. } => {
                (&mut [first, rest], &mut [])
            }
            Node::Inject(_, value) | Node::Folded(value) | Node::Content { value, .. } => {
                (&mut [value], &mut [])
            }
            Node::Closure { environment, .. } => (&mut [], &mut [environment]),
            Node::Cell {
                environment,
                place,
                content,
                ..
            } => (&mut [], &mut [environment, place, content]),
            Node::First {
                environment, next, ..
            } => (&mut [], &mut [next, environment]),
            Node::Second { first, next, .. } => (&mut [first], &mut [next]),
            Node::Update {
                cell, owner, next, ..
            } => (&mut [], &mut [next, cell, owner]),
            Node::Report { next, .. } | Node::Cause { next, .. } => (&mut [], &mut [next]),
        };
        for node in nodes {
            **node = change(Value::node(**node)).id();
        }
        for value in values {
            **value = change(**value);
        }
        self
    }

    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(Value)) {
        self.map(|part| {
            visit(part);
            part
        });
    }
}
