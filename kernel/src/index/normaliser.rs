//! The graph of values, and the budget that bounds all work on it.

use std::hash::{Hash, Hasher};

use dashu_int::UBig;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::reduce::Effort;
use super::replace::Replacement;
use super::sort::{Sort, Sorts};
use super::stream::Occurrence;
use super::{Code, Form, Index, ItemId, Signature, Variable};
use crate::deep::{Shared, grow};

/// The steps that one item may take. A step allocates about one node.
const WORK_LIMIT: u64 = 6_000_000;
/// How many reductions may wait on one another.
const DEPTH_LIMIT: u32 = 400_000;
/// Enough nodes for a small lemma, so that its tables need not grow.
const USUAL_SIZE: usize = 112;

/// Evaluates, reduces and compares the indices of one item.
pub struct Normaliser<'a> {
    signatures: &'a [Signature],
    nodes: IndexSet<Node, FxBuildHasher>,
    closures: IndexSet<Capture, FxBuildHasher>,
    pub(super) known: Vec<Known>,
    pub(super) sorts: Sorts,
    /// Each entry holds its index, to keep the address from being reused.
    pub(super) evaluated: FxHashMap<Evaluation, (Value, Index)>,
    pub(super) compared: FxHashMap<(Value, Value, Effort), bool>,
    pub(super) occurrences: FxHashMap<Value, Option<Occurrence>>,
    pub(super) replacements: Vec<Replacement>,
    /// Identifies the replacements in force.
    pub(super) era: u32,
    serial: u32,
    work_left: u64,
    depth: u32,
}

/// An index's address, and the values of its variables.
type Evaluation = (usize, Box<[Value]>);

/// An evaluated index. It refers only to values made before it, which compare as less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(u32);

/// Code with the values of the variables that it captures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Closure(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Unknown(Unknown),
    /// Equal to the value it holds, but a node of its own, so that it can keep a name.
    Alias(u32, Value),
    Form(Form<Value, Closure>),
}

/// A value of which only the sort is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Unknown {
    pub(super) origin: Origin,
    pub(super) sort: Sort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Fresh(u32),
    /// Stands for the nth bound variable of a value. Being younger, it cannot occur in that value
    /// or in any older one; being the same each time, it lets results be reused.
    Probe(Value, u32),
}

/// What has been worked out about a value.
#[derive(Clone, Copy, Default)]
pub(super) struct Known {
    pub sort: Option<Sort>,
    /// The rest holds only under the replacements of this era.
    era: u32,
    pub heads: [Option<Value>; 2],
    pub fingerprint: Option<u32>,
}

#[derive(Clone)]
pub(super) struct Capture {
    pub code: Shared<Code>,
    /// In the order of [`Code::captured`].
    pub values: Box<[Value]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("conversion takes more than {WORK_LIMIT} steps")]
    TooMuchWork,
    #[error("conversion recurses more than {DEPTH_LIMIT} deep")]
    TooDeep,
    #[error(
        "conversion needs a number of more than {} bits",
        super::reduce::BIT_LIMIT
    )]
    NumberTooLarge,
    #[error("an index mentions variable {} outside its scope", .0.0)]
    OutOfScope(Variable),
    #[error("an index is ill-formed: {0}")]
    IllFormed(&'static str),
}

impl Fault {
    /// Whether the index may be right, and is only too costly.
    pub fn is_limit(self) -> bool {
        matches!(
            self,
            Fault::TooMuchWork | Fault::TooDeep | Fault::NumberTooLarge
        )
    }
}

impl<'a> Normaliser<'a> {
    /// Indices may mention the items of `signatures`.
    pub fn new(signatures: &'a [Signature]) -> Self {
        Self {
            signatures,
            nodes: IndexSet::with_capacity_and_hasher(USUAL_SIZE, FxBuildHasher),
            closures: IndexSet::with_capacity_and_hasher(USUAL_SIZE / 4, FxBuildHasher),
            known: Vec::with_capacity(USUAL_SIZE),
            sorts: Sorts::with_capacity(USUAL_SIZE / 4),
            evaluated: FxHashMap::default(),
            compared: FxHashMap::default(),
            occurrences: FxHashMap::default(),
            replacements: Vec::new(),
            era: 0,
            serial: 0,
            work_left: WORK_LIMIT,
            depth: 0,
        }
    }

    /// One that may take only so many steps.
    pub fn with_budget(signatures: &'a [Signature], steps: u64) -> Self {
        Self {
            work_left: steps,
            ..Self::new(signatures)
        }
    }

    pub fn signatures(&self) -> &'a [Signature] {
        self.signatures
    }

    pub fn signature(&self, item: ItemId) -> Result<&'a Signature, Fault> {
        let signature = self.signatures.get(item.position());
        signature.ok_or(Fault::IllFormed(
            "it mentions an item that does not come before it",
        ))
    }

    pub fn node(&self, value: Value) -> &Node {
        &self.nodes[value.0 as usize]
    }

    pub fn code(&self, closure: Closure) -> &Shared<Code> {
        &self.capture(closure).code
    }

    /// The values of [`Code::captured`].
    pub fn captured(&self, closure: Closure) -> &[Value] {
        &self.capture(closure).values
    }

    /// The value with this constructor and these parts, unreduced.
    pub fn build(&mut self, form: Form<Value, Closure>) -> Value {
        self.intern(Node::Form(form))
    }

    pub fn numeral(&mut self, number: impl Into<UBig>) -> Value {
        self.build(Form::Numeral(number.into()))
    }

    /// A new unknown of a type, a formula or a kind.
    pub fn fresh(&mut self, classifier: Value) -> Result<Value, Fault> {
        let sort = self.sort_of_inhabitants(classifier)?;
        Ok(self.fresh_of_sort(sort))
    }

    /// A new name for `value`.
    pub fn alias(&mut self, value: Value) -> Value {
        let serial = self.next_serial();
        self.intern(Node::Alias(serial, value))
    }

    /// Takes steps from the budget.
    pub fn spend(&mut self, steps: u64) -> Result<(), Fault> {
        self.work_left = self.work_left.saturating_sub(steps);
        if self.work_left == 0 {
            Err(Fault::TooMuchWork)
        } else {
            Ok(())
        }
    }

    pub(super) fn fresh_of_sort(&mut self, sort: Sort) -> Value {
        let origin = Origin::Fresh(self.next_serial());
        self.intern(Node::Unknown(Unknown { origin, sort }))
    }

    pub(super) fn probe(&mut self, value: Value, position: u32, sort: Sort) -> Value {
        let origin = Origin::Probe(value, position);
        self.intern(Node::Unknown(Unknown { origin, sort }))
    }

    pub(super) fn next_serial(&mut self) -> u32 {
        self.serial += 1;
        self.serial
    }

    pub(super) fn capture(&self, closure: Closure) -> &Capture {
        &self.closures[closure.0 as usize]
    }

    pub(super) fn close(&mut self, capture: Capture) -> Closure {
        Closure(self.closures.insert_full(capture).0 as u32)
    }

    pub(super) fn known(&mut self, value: Value) -> &mut Known {
        let known = &mut self.known[value.0 as usize];
        if known.era != self.era {
            (known.era, known.heads, known.fingerprint) = (self.era, [None; 2], None);
        }
        known
    }

    /// One level of recursion, charged to the budget.
    pub(super) fn descend<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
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
        let (position, is_new) = self.nodes.insert_full(node);
        if is_new {
            self.known.push(Known::default());
            // The next `descend` reports an empty budget.
            self.work_left = self.work_left.saturating_sub(1);
        }
        Value(position as u32)
    }
}

impl PartialEq for Capture {
    fn eq(&self, other: &Self) -> bool {
        self.code.address() == other.code.address() && self.values == other.values
    }
}

impl Eq for Capture {}

impl Hash for Capture {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.code.address(), &self.values).hash(state);
    }
}
