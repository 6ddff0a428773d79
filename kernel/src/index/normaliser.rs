//! Making values, and the budget that bounds all work on them.

use std::sync::atomic::{AtomicBool, Ordering};

use dashu_int::UBig;

use super::environment::Row;
use super::graph::{Graph, Known, Origin, Unknown};
use super::reduce::BIT_LIMIT;
use super::replace::Replacement;
use super::sort::{Sort, Sorts};
use super::{
    Block, Closure, Code, Environment, Form, Frame, ItemId, Memory, Node, Result, Signature, Value,
    Variable,
};
use crate::deep::{Shared, grow};

/// The steps that one item may take. A step allocates about one node.
const WORK_LIMIT: u64 = 6_000_000;
/// How many reductions may wait on one another.
const DEPTH_LIMIT: u32 = 400_000;
/// Each item takes these serial numbers first. Its parameters are then the unknowns that the last
/// item had, and what was learnt there applies. They are new all the same, since an item meets no
/// value but those that it makes.
const COMMON_SERIALS: u32 = 32;
/// An item that looks into others more often than this leaves a graph that is worth keeping.
const MANY_SPECIALISATIONS: u32 = 128;

/// The first nodes of every graph, since they are asked for most.
const CONSTANTS: [Form<Value, Closure>; 3] = [Form::Nat, Form::Type, Form::Prop];

/// Evaluates, reduces and compares the indices of one item.
#[derive(Default)]
pub struct Normaliser<'a> {
    pub signatures: &'a [Signature],
    pub(super) graph: Graph,
    pub(super) sorts: Sorts,
    pub(super) replacements: Vec<Replacement>,
    /// The items that are not to be unfolded.
    pub(super) folded: Vec<ItemId>,
    /// Those that have been, if an attempt is counting them.
    pub(super) unfolded: Option<Vec<ItemId>>,
    /// Identifies the replacements in force and the items that are folded.
    pub(super) era: u32,
    pub(super) specialisations: u32,
    inherited: usize,
    serial: u32,
    pub work_left: u64,
    /// Once this is set, from any thread, no work is left.
    pub interrupt: Option<&'a AtomicBool>,
    depth: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("conversion takes more than {WORK_LIMIT} steps")]
    TooMuchWork,
    #[error("conversion recurses more than {DEPTH_LIMIT} deep")]
    TooDeep,
    #[error("conversion needs a number of more than {BIT_LIMIT} bits")]
    NumberTooLarge,
    #[error("an index mentions variable {} outside its scope", .0.0)]
    OutOfScope(Variable),
    #[error("an index is ill-formed: {0}")]
    IllFormed(&'static str),
}

impl<'a> Normaliser<'a> {
    /// Indices may mention the items of `signatures`. The memory is empty, or was left by a
    /// normaliser whose signatures were the first of these.
    pub fn new(signatures: &'a [Signature], Memory(graph, sorts): Memory) -> Self {
        let mut normaliser = Self {
            signatures,
            inherited: graph.nodes.entries.len(),
            graph,
            sorts,
            work_left: WORK_LIMIT,
            ..Self::default()
        };
        if normaliser.inherited == 0 {
            _ = CONSTANTS.map(|constant| normaliser.intern(Node::Form(constant)));
            normaliser.environment_of(Frame::Block(Block::NONE, Row::new()));
        }
        normaliser
    }

    pub fn into_memory(mut self) -> Memory {
        self.restore(0);
        if self.specialisations > MANY_SPECIALISATIONS {
            self.graph.precious += self.graph.nodes.entries.len() - self.inherited;
        }
        Memory(self.graph, self.sorts).trimmed()
    }

    pub fn signature(&self, item: ItemId) -> Result<&'a Signature> {
        let signature = self.signatures.get(item.position());
        signature.ok_or(Fault::IllFormed("it mentions a later item"))
    }

    pub fn node(&self, value: Value) -> &Node {
        &self.graph.nodes.entries[value.0 as usize].0
    }

    pub fn code(&self, closure: Closure) -> &Shared<Code> {
        &self.graph.closures.entries[closure.0 as usize].1
    }

    pub fn environment(&self, closure: Closure) -> Environment {
        self.graph.closures.entries[closure.0 as usize].0.1
    }

    /// The values of [`Code::captured`].
    pub fn captured(&self, closure: Closure) -> impl Iterator<Item = Value> {
        let value = move |variable| self.look_up(self.environment(closure), variable);
        (self.code(closure).captured()).map(move |it| value(it).expect("a closure is closed"))
    }

    /// The value with this constructor and these parts, unreduced.
    #[inline]
    pub fn build(&mut self, form: Form<Value, Closure>) -> Value {
        match form {
            Form::Nat => Value(0),
            Form::Type => Value(1),
            Form::Prop => Value(2),
            _ => self.intern(Node::Form(form)),
        }
    }

    pub fn numeral(&mut self, number: impl Into<UBig>) -> Value {
        self.build(Form::Numeral(number.into()))
    }

    /// A new unknown of a type, a formula or a kind.
    pub fn fresh(&mut self, classifier: Value) -> Result<Value> {
        let sort = self.sort_of_inhabitants(classifier)?;
        Ok(self.fresh_of_sort(sort))
    }

    /// A new name for `value`.
    pub fn alias(&mut self, value: Value) -> Value {
        let serial = self.next_serial();
        self.intern(Node::Alias(serial, value))
    }

    /// Takes steps from the budget.
    pub fn spend(&mut self, steps: u64) -> Result<()> {
        self.work_left = self.work_left.saturating_sub(steps);
        let is_set = |flag: &AtomicBool| flag.load(Ordering::Relaxed);
        if self.work_left == 0 || self.interrupt.is_some_and(is_set) {
            Err(Fault::TooMuchWork)
        } else {
            Ok(())
        }
    }

    pub(super) fn fresh_of_sort(&mut self, sort: Sort) -> Value {
        let origin = Origin::Fresh(self.next_serial());
        self.arbitrary_of(origin, sort)
    }

    pub(super) fn specimen_of(&mut self, sort: Sort) -> Value {
        let known = self.sorts.summary(sort).specimen;
        let specimen = known.unwrap_or_else(|| self.arbitrary_of(Origin::Specimen, sort));
        *self.sorts.summary(sort).specimen.insert(specimen)
    }

    pub(super) fn arbitrary_of(&mut self, origin: Origin, sort: Sort) -> Value {
        self.intern(Node::Unknown(Unknown(origin, sort)))
    }

    pub(super) fn next_serial(&mut self) -> u32 {
        if self.serial < COMMON_SERIALS {
            self.serial += 1;
            return self.serial;
        }
        self.unique_serial()
    }

    /// One that no other item has had.
    pub(super) fn unique_serial(&mut self) -> u32 {
        self.graph.serials += 1;
        COMMON_SERIALS + self.graph.serials
    }

    pub(super) fn known(&mut self, value: Value) -> &mut Known {
        let known = &mut self.graph.nodes.entries[value.0 as usize].1;
        if known.era != self.era {
            (known.era, known.heads, known.fingerprint) = (self.era, [None; 3], None);
        }
        known
    }

    /// One level of recursion, charged to the budget.
    pub(super) fn descend<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.spend(0)?;
        if self.depth == DEPTH_LIMIT {
            return Err(Fault::TooDeep);
        }
        self.depth += 1;
        let result = grow(|| work(self));
        self.depth -= 1;
        result
    }

    fn intern(&mut self, node: Node) -> Value {
        Value(self.graph.nodes.intern(node, |_| {
            // The next `descend` reports an empty budget.
            self.work_left = self.work_left.saturating_sub(1);
            Known::default()
        }))
    }
}
