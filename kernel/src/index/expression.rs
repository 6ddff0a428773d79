//! Indices as syntax: trees that share their parts and know their free variables.

use super::{Block, Declaration, Form, Frame, Part, Variable, Variables};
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
    measure: Measure,
}

/// What can be told of some syntax without looking inside it.
#[derive(Debug)]
pub(super) struct Measure {
    pub free: Variables,
    size: u32,
    /// The nodes that evaluating it visits, where a part that is remembered counts as one.
    cost: u32,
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

/// An index under binders, with perhaps a substitution for its other variables still pending.
///
/// The substitution lets a closure be written down without looking inside its code.
#[derive(Clone, Debug)]
pub struct Abstraction {
    pub code: Shared<Code>,
    /// Simultaneous, and outside the binders' scope.
    pub substitution: Option<Shared<Substitution>>,
}

/// An index for each variable that some code captures.
#[derive(Debug)]
pub struct Substitution {
    pub frame: Frame<Index, Shared<Substitution>>,
    pub(super) measure: Measure,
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
        let mut measure = Measure::LEAF;
        let mut include = |part: Part<&Index, &Abstraction>| match part {
            Part::Plain(index) => measure.add(index.measure(), index.variables()),
            Part::Bound(body) => {
                measure.add(body.code.body.measure(), body.variables());
                (body.substitution.iter()).for_each(|it| measure.add(&it.measure, it.free()));
            }
        };
        match &kind {
            IndexKind::Variable(variable) => measure.free = Variables::Block(Block::of(*variable)),
            IndexKind::Form(form) => drop(form.visit(include)),
            IndexKind::Let(value, body) => _ = [Part::Plain(value), Part::Bound(body)].map(include),
            IndexKind::Instance(body, arguments) => {
                arguments.iter().map(Part::Plain).for_each(&mut include);
                include(Part::Bound(body));
            }
        }
        Index(Shared::new(Tree { kind, measure }))
    }

    pub fn variable(variable: Variable) -> Index {
        Index::new(IndexKind::Variable(variable))
    }

    pub fn form(form: Form<Index, Abstraction>) -> Index {
        Index::new(IndexKind::Form(form))
    }

    pub fn kind(&self) -> &IndexKind {
        &self.0.kind
    }

    /// Its free variables.
    pub fn variables(&self) -> &Variables {
        &self.0.measure.free
    }

    pub fn mentions(&self, variable: Variable) -> bool {
        self.variables().contains(variable)
    }

    /// The number of nodes with nothing shared, as far as a `u32` goes.
    pub fn size(&self) -> u32 {
        self.0.measure.size
    }

    pub(super) fn measure(&self) -> &Measure {
        &self.0.measure
    }

    /// Identifies this tree for as long as a clone of it lives.
    pub fn address(&self) -> usize {
        self.0.address()
    }
}

impl Abstraction {
    pub fn new(binders: impl Into<Box<[Binder]>>, body: Index) -> Abstraction {
        let binders = binders.into();
        let unbind = |free: Variables, binder: &Binder| free.without(binder.variable);
        let code = Shared::new(Code {
            captured: binders.iter().fold(body.variables().clone(), unbind),
            binders,
            body,
        });
        let substitution = None;
        Abstraction { code, substitution }
    }

    pub(super) fn variables(&self) -> &Variables {
        (self.substitution.as_ref()).map_or(&self.code.captured, |it| it.free())
    }

    pub fn at(&self, arguments: impl Into<Box<[Index]>>) -> Index {
        Index::new(IndexKind::Instance(self.clone(), arguments.into()))
    }
}

impl Substitution {
    pub fn new(frame: Frame<Index, Shared<Substitution>>) -> Shared<Substitution> {
        let mut measure = Measure::LEAF;
        match &frame {
            Frame::Block(block, row) => {
                assert_eq!(row.len(), block.bits.count_ones() as usize);
                (row.iter()).for_each(|it| measure.add(it.measure(), it.variables()));
            }
            Frame::Fork(_, two) => (two.iter()).for_each(|it| measure.add(&it.measure, it.free())),
        }
        Shared::new(Substitution { frame, measure })
    }

    pub fn free(&self) -> &Variables {
        &self.measure.free
    }
}

impl Measure {
    const LEAF: Measure = Measure {
        free: Variables::Block(Block::NONE),
        size: 1,
        cost: 1,
    };

    /// Annotations share their parts, so one that is dear is evaluated once.
    pub fn is_remembered(&self) -> bool {
        self.cost > 12
    }

    fn add(&mut self, part: &Measure, free: &Variables) {
        let cost = if part.is_remembered() { 1 } else { part.cost };
        self.cost = self.cost.saturating_add(cost);
        self.size = self.size.saturating_add(part.size);
        self.free.include(free);
    }
}

impl Code {
    /// The free variables of the body that the binders do not bind, in increasing order.
    pub fn captured(&self) -> impl Iterator<Item = Variable> {
        self.captured.iter()
    }
}
