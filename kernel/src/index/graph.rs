//! The graph of values, in which equal nodes are one node, and what has been learnt about them.
//!
//! All that is learnt about a value follows from it and from the items that it mentions. So the
//! graph may outlive the item that it was made for, and the next need not unfold again what this
//! one has.

use rustc_hash::FxHashMap;

use super::environment::Row;
use super::reduce::Effort;
use super::sort::{Sort, Sorts};
use super::stream::Use;
use super::table::Table;
use super::{Code, Environment, Form, Frame, Index, ItemId, Substitution, Variables};
use crate::deep::Shared;

/// An evaluated index. It refers only to values made before it, which compare as less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub(super) u32);

/// Code with the values of the variables that it captures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Closure(pub(super) u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Unknown(Unknown),
    /// Equal to the value it holds, but a node of its own, so that it can keep a name.
    Alias(u32, Value),
    Form(Form<Value, Closure>),
}

/// A value of which only the sort is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Unknown(pub(super) Origin, pub(super) Sort);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Fresh(u32),
    /// Stands for the nth bound variable of a value. Being younger, it cannot occur in that value
    /// or in any older one; being the same each time, it lets results be reused.
    Probe(Value, u32),
    /// Stands for every value of its sort, while a sort is worked out. Conversion never sees one.
    Specimen,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Known {
    pub sort: Option<Sort>,
    /// The rest holds only in this era.
    pub era: u32,
    pub heads: [Option<Value>; 3],
    pub fingerprint: Option<u32>,
}

/// What is known of an environment. The empty environment stands for one that is not known.
#[derive(Default)]
pub(super) struct Facts {
    pub variables: u32,
    /// The same with specimens for its values.
    pub specimens: Environment,
    /// The first fork that has it as the newer half. Most are found so, with no search of a table.
    pub above: Environment,
}

#[derive(Default)]
pub(super) struct Graph {
    pub nodes: Table<Node, Known>,
    /// By the address of their code, and their environment.
    pub closures: Table<(usize, Environment), Shared<Code>>,
    pub frames: Table<Frame, Facts>,
    pub evaluated: ByAddress<Value, Index>,
    pub substituted: ByAddress<Environment, Shared<Substitution>>,
    pub restricted: ByAddress<Environment, Variables>,
    pub compared: FxHashMap<(Value, Value, Effort), bool>,
    pub occurrences: FxHashMap<Value, Use>,
    /// By an item, and a position in its schema.
    pub uses: FxHashMap<(ItemId, usize), Row<Use>>,
    /// The serial numbers taken so far, besides the common ones.
    pub serials: u32,
    /// The nodes made by items that had to look into many others.
    pub precious: usize,
}

/// The values of syntax. Each entry holds the syntax too, to keep its address from being reused.
type ByAddress<V, S> = FxHashMap<(usize, Environment), (V, S)>;

/// What one item's normaliser leaves to the next. It holds for as long as no item is taken back.
#[derive(Default)]
pub struct Memory(pub(super) Graph, pub(super) Sorts);

impl Memory {
    /// A small graph stays in the processor's cache, so it is emptied often: but only once the work
    /// of making its precious part again has been paid for several times.
    pub(super) fn trimmed(mut self) -> Memory {
        const SMALL: usize = 2_000;
        const HUGE: usize = 3_000_000;
        if self.0.nodes.entries.len() > HUGE.min(SMALL + 8 * self.0.precious) {
            self = Memory::default();
            self.0.nodes = Table::with_capacity(7 * SMALL / 4);
            self.0.frames = Table::with_capacity(7 * SMALL / 8);
            self.0.closures = Table::with_capacity(7 * SMALL / 8);
        }
        self
    }
}

/// A copy has all to learn again.
impl Clone for Memory {
    fn clone(&self) -> Memory {
        Memory::default()
    }
}
