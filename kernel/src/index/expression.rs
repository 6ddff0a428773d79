//! Indices as syntax: trees that share their parts and know their free variables.

use super::{Block, Declaration, Form, Part, Variable, Variables};
use crate::Name;
use crate::deep::Shared;

#[derive(Clone, Debug)]
pub struct Binder {
    pub variable: Variable,
    /// For print alone. It may be `_` even where the variable is used.
    pub name: Name,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ItemId(pub u32);

impl ItemId {
    pub fn position(self) -> usize {
        self.0 as usize
    }
}

/// What later items may know of an item. Each part sees the parameters before it.
#[derive(Clone, Debug)]
pub struct Signature {
    pub name: Name,
    /// Types and predicates, classified by kinds.
    pub schema: Vec<Parameter>,
    /// Those that every use supplies. A `def` or `prop` takes the terms after its last proof
    /// parameter as a function does, so it usually has none here.
    pub parameters: Vec<Parameter>,
    /// A type for a `def`, a kind for a `prop` and a formula for a `theorem`.
    pub classifier: Index,
    /// What it unfolds to: absent for a theorem that is not NEF, and for a declaration.
    pub definition: Option<Index>,
    /// Present for a data type or an inductive predicate, whose classifier is a kind.
    pub declaration: Option<Shared<Declaration>>,
}

impl Parameter {
    pub fn is_ghost(&self) -> bool {
        matches!(self.classifier.kind(), IndexKind::Form(Form::Ghost(_)))
    }
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub binder: Binder,
    pub classifier: Index,
}

/// A kind, type, formula, predicate, term or NEF proof, as it stands in an annotation.
#[derive(Clone, Debug)]
pub struct Index(Shared<Tree>);

#[derive(Debug)]
struct Tree {
    kind: IndexKind,
    free: Variables,
    size: u32,
}

#[derive(Clone, Debug)]
pub enum IndexKind {
    Variable(Variable),
    Form(Form<Index, Abstraction>),
    /// `let x := value in body`.
    Let(Index, Abstraction),
    /// The body of an abstraction at some arguments. Unlike `Let` it prints substituted.
    Instance(Abstraction, Box<[Index]>),
}

/// An index under binders, with a substitution for some of its other variables still pending.
///
/// The substitution lets a closure be written down without looking inside its code.
#[derive(Clone, Debug)]
pub struct Abstraction {
    pub code: Shared<Code>,
    /// Simultaneous, in the order of their blocks, and outside the binders' scope.
    pub substitution: Box<[Shared<Substitution>]>,
}

/// An index for each variable of one of the blocks that some code captures.
#[derive(Debug)]
pub struct Substitution {
    pub(super) block: Block,
    pub(super) indices: Box<[Index]>,
    pub(super) free: Variables,
    pub(super) size: u32,
}

#[derive(Debug)]
pub struct Code {
    pub binders: Box<[Binder]>,
    pub body: Index,
    pub(super) captured: Variables,
}

impl Signature {
    pub fn declares_data(&self) -> bool {
        self.declaration.is_some() && matches!(self.classifier.kind(), IndexKind::Form(Form::Type))
    }

    /// Which of the schema and then the parameters binds a variable.
    pub(super) fn position(&self, variable: Variable) -> Option<usize> {
        let key = |parameter: &Parameter| parameter.binder.variable;
        // They are usually in order.
        let sorted = self.parameters.binary_search_by_key(&variable, key).ok();
        let mut all = self.schema.iter().chain(&self.parameters).map(key);
        (sorted.map(|at| self.schema.len() + at)).or_else(|| all.position(|one| one == variable))
    }
}

impl Index {
    pub fn new(kind: IndexKind) -> Index {
        let mut free = Variables::default();
        let mut size = 1u32;
        let mut include = |part: Part<&Index, &Abstraction>| match part {
            Part::Plain(index) => {
                free.add(index.variables().blocks());
                size = size.saturating_add(index.size());
            }
            Part::Bound(abstraction) => {
                size = size.saturating_add(abstraction.code.body.size());
                for block in abstraction.code.captured.blocks() {
                    match abstraction.pending(*block) {
                        Some(substitution) => {
                            free.add(substitution.free.blocks());
                            size = size.saturating_add(substitution.size);
                        }
                        None => free.add(&[*block]),
                    }
                }
            }
        };
        match &kind {
            IndexKind::Variable(variable) => free.add(&[Block::of(*variable)]),
            IndexKind::Form(form) => drop(form.visit(include)),
            IndexKind::Let(value, body) => {
                include(Part::Plain(value));
                include(Part::Bound(body));
            }
            IndexKind::Instance(body, arguments) => {
                arguments.iter().map(Part::Plain).for_each(&mut include);
                include(Part::Bound(body));
            }
        }
        Index(Shared::new(Tree { kind, free, size }))
    }

    pub fn variable(variable: Variable) -> Index {
        Index::new(IndexKind::Variable(variable))
    }

    pub fn form(form: Form<Index, Abstraction>) -> Index {
        Index::new(IndexKind::Form(form))
    }

    /// `let binder := value in body`.
    pub fn define(binder: Binder, value: Index, body: Index) -> Index {
        Index::new(IndexKind::Let(value, Abstraction::new([binder], body)))
    }

    pub fn kind(&self) -> &IndexKind {
        &self.0.kind
    }

    /// Its free variables.
    pub fn variables(&self) -> &Variables {
        &self.0.free
    }

    pub fn mentions(&self, variable: Variable) -> bool {
        self.variables().contains(variable)
    }

    /// The number of nodes with nothing shared, as far as a `u32` goes.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    /// Identifies this tree for as long as a clone of it lives.
    pub fn address(&self) -> usize {
        self.0.address()
    }
}

impl Abstraction {
    pub fn new(binders: impl Into<Box<[Binder]>>, body: Index) -> Abstraction {
        let (binders, mut captured) = (binders.into(), body.variables().clone());
        (binders.iter()).for_each(|binder| captured.remove(binder.variable));
        Abstraction {
            code: Shared::new(Code {
                binders,
                body,
                captured,
            }),
            substitution: Box::default(),
        }
    }

    pub fn at(&self, arguments: impl Into<Box<[Index]>>) -> Index {
        Index::new(IndexKind::Instance(self.clone(), arguments.into()))
    }

    /// What is pending for one of the code's captured variables.
    pub fn substitute(&self, variable: Variable) -> Option<&Index> {
        let mut pending = self.substitution.iter();
        pending.find_map(|part| part.indices.get(part.block.position(variable)?))
    }

    pub(super) fn pending(&self, block: Block) -> Option<&Shared<Substitution>> {
        let position =
            (self.substitution).binary_search_by_key(&block.number, |at| at.block.number);
        Some(&self.substitution[position.ok()?]).filter(|found| found.block == block)
    }
}

impl Substitution {
    /// The indices are in the order of [`Block::iter`].
    pub fn new(block: Block, indices: Vec<Index>) -> Substitution {
        let (mut free, mut size) = (Variables::default(), 0u32);
        for index in &indices {
            free.add(index.variables().blocks());
            size = size.saturating_add(index.size());
        }
        Substitution {
            block,
            indices: indices.into(),
            free,
            size,
        }
    }

    pub fn free(&self) -> &Variables {
        &self.free
    }

    pub fn parts(&self) -> (Block, &[Index]) {
        (self.block, &self.indices)
    }
}

impl Code {
    /// The free variables of the body that the binders do not bind, in increasing order.
    pub fn captured(&self) -> impl Iterator<Item = Variable> {
        self.captured.iter()
    }

    /// Which binder binds the variable.
    pub fn position(&self, variable: Variable) -> Option<usize> {
        (self.binders.iter()).rposition(|binder| binder.variable == variable)
    }

    /// Whether the body mentions any of the binders.
    pub fn is_dependent(&self) -> bool {
        self.captured.len() < self.body.variables().len()
    }
}
