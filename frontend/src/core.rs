//! Core dLPAω: the paper's sequent calculus, with every formula written down.
//!
//! Natural deduction reaches it by the paper's macros, where `α` is `tp` when `p` is NEF:
//!
//! ```text
//! let a := p in q  =  μα.⟨p ‖ μ̃a.⟨q ‖ α⟩⟩             p q        =  μα.⟨p ‖ q · α⟩
//! case p {…}       =  μα.⟨p ‖ μ̃{inl a.⟨q ‖ α⟩ | …}⟩    catch α p  =  μα.⟨p ‖ α⟩
//! prf p            =  μtp.⟨p ‖ μ̃(x, a).⟨a ‖ tp⟩⟩       throw α p  =  μ_.⟨p ‖ α⟩
//! subst p q        =  μα.⟨p ‖ μ̃refl.⟨q ‖ α⟩⟩           exfalso p  =  μ_.⟨p ‖ []⟩
//! arith [p]        =  let a := p in arith              if c …     =  case decide c {…}
//! ```
//!
//! Terms and proofs evaluate by the same rules, so they share one type, tagged with a [`Stratum`].
//! Within an item no two binders that run bind the same variable. Every [`Index`] is an
//! annotation, and never runs. The checker of this calculus is the kernel, through the translation.

pub mod build;
mod visit;

use std::mem;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use dashu_int::UBig;
use dlpaw_kernel::Name;
use dlpaw_kernel::arith::Certificate;
use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::index::{
    Abstraction, Binder, Index, ItemId, Memory, Normaliser, Signature, Tag, Variable,
};
use dlpaw_kernel::operator::{Comparison, Operator, Side};

use crate::span::Span;
pub use dlpaw_kernel::target::{Branch, Hypothesis};

/// Checked items, each of which sees only those before it.
#[derive(Clone, Debug, Default)]
pub struct Program {
    signatures: Vec<Signature>,
    items: Vec<Item>,
    memory: Notes,
    /// While this is set, elaborating an item ends at once, at the limit on work.
    pub interrupt: Arc<AtomicBool>,
}

/// What elaborating the last items has learnt about those before them.
#[derive(Default)]
struct Notes(Mutex<Memory>);

impl std::fmt::Debug for Notes {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("Notes")
    }
}

impl Clone for Notes {
    fn clone(&self) -> Notes {
        Notes::default()
    }
}

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: ItemKind,
    /// Where its name is declared.
    pub span: Span,
    /// Runs anew at each use, with the signature's parameters bound. A `prop` has none.
    pub body: Option<Expression>,
    /// Its variables and covariables are numbered below this.
    pub variables: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Def,
    Prop,
    Theorem,
    /// A data type or an inductive predicate. One item for each constructor comes next.
    Declaration,
    /// A constructor or a rule. Its body is a [`Kind::Construct`] of its parameters, and so is each use.
    Constructor(ItemId, Tag),
}

impl Item {
    /// Its body, or its name if it has none.
    pub fn extent(&self) -> Span {
        self.body.as_ref().map_or(self.span, |body| body.span)
    }
}

impl ItemKind {
    /// Whether it is a type or a predicate, and so never runs.
    pub fn is_static(self) -> bool {
        matches!(self, ItemKind::Prop | ItemKind::Declaration)
    }
}

impl Program {
    pub fn push(&mut self, signature: Signature, item: Item) -> ItemId {
        self.signatures.push(signature);
        self.items.push(item);
        ItemId(self.items.len() as u32 - 1)
    }

    /// What the next item will be called.
    pub fn next_id(&self) -> ItemId {
        ItemId(self.items.len() as u32)
    }

    /// The signature of one of a declaration's constructors.
    pub fn constructor(&self, declaration: ItemId, tag: Tag) -> &Signature {
        &self.signatures()[declaration.position() + 1 + tag.position()]
    }

    /// Forgets every item after the first `length`.
    pub fn truncate(&mut self, length: usize) {
        self.signatures.truncate(length);
        self.items.truncate(length);
        self.memory = Notes::default();
    }

    /// A normaliser for the next item, which knows what the last one learnt.
    pub(crate) fn normaliser(&self) -> Normaliser<'_> {
        let memory = self.memory.0.lock().map(|mut kept| mem::take(&mut *kept));
        let mut normaliser = Normaliser::new(&self.signatures, memory.unwrap_or_default());
        normaliser.interrupt = Some(&self.interrupt);
        normaliser
    }

    /// Keeps what one of this program's normalisers has learnt.
    pub(crate) fn remember(&self, normaliser: Normaliser) {
        if let Ok(mut kept) = self.memory.0.lock() {
            *kept = normaliser.into_memory();
        }
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = ItemId> + ExactSizeIterator + use<> {
        (0..self.items.len() as u32).map(ItemId)
    }

    pub fn item(&self, id: ItemId) -> &Item {
        &self.items[id.position()]
    }

    pub fn signature(&self, id: ItemId) -> &Signature {
        &self.signatures[id.position()]
    }

    pub fn signatures(&self) -> &[Signature] {
        &self.signatures
    }
}

/// A term or a proof.
#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: Shared<Kind>,
    pub stratum: Stratum,
    /// Its type, or the formula that it proves.
    pub classifier: Index,
    pub purity: Purity,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stratum {
    Term,
    Proof,
}

#[derive(Clone, Debug)]
pub enum Purity {
    /// A term or a NEF proof, with the index by which types refer to it.
    Nef(Index),
    /// Any other proof, with the first thing that makes it so.
    Classical(Obstacle, Span),
}

/// What keeps a proof from being NEF.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Application,
    Catch,
    Throw,
    Exfalso,
    Theorem(ItemId),
    /// `fix` or `case` on a derivation.
    Derivation,
    /// A `theorem rec`.
    Recursion,
}

#[derive(Clone, Debug)]
pub enum Kind {
    // Terms and proofs.
    Variable(Variable),
    /// The recursive result of an [`Induction`], a cell that is forced here.
    Recall(Variable),
    /// An item applied to exactly the parameters of its signature, which run left to right.
    Item {
        item: ItemId,
        schema: Vec<Index>,
        arguments: Vec<Expression>,
    },
    /// A term function or a proof function, according to the stratum.
    Lambda {
        parameter: Binder,
        domain: Index,
        body: Expression,
    },
    Induction(Box<Induction>),
    /// Data or a derivation, of the declaration `item`. Its fields run left to right.
    Construct {
        item: ItemId,
        tag: Tag,
        fields: Vec<Expression>,
    },
    Elimination(Box<Elimination>),
    /// Runs as its body, in whose formulas one side of an equation is replaced by the other. The
    /// equation is a variable or a [`Kind::Arith`], and does not run.
    Replace {
        equation: Expression,
        side: Side,
        body: Expression,
    },

    // Terms.
    Numeral(UBig),
    Successor(Expression),
    Operate(Operator, Expression, Expression),
    Apply(Expression, Expression),
    Let {
        binder: Binder,
        value: Expression,
        body: Expression,
    },
    /// The test is a [`Kind::Decide`]. Each binder stands for its evidence, which only `arith` reads.
    If {
        test: Expression,
        consequent: Box<(Binder, Expression)>,
        alternative: Box<(Binder, Expression)>,
    },
    Witness(Expression),
    /// The argument for a ghost, of type [`Form::Ghost`](dlpaw_kernel::index::Form::Ghost). The term is
    /// the expression's index, and it runs as `()`.
    Ghost,

    // Proofs.
    Unit,
    Refl,
    /// An equation or `False`, from variables in scope with their formulas. It runs as `refl`.
    Arith {
        facts: Vec<(Variable, Index)>,
        certificate: Shared<Certificate>,
    },
    /// Proves a conjunction, or an `exists` if its first part is a term. It is a term if both are.
    Pair(Expression, Expression),
    Inject(Side, Expression),
    /// Proves `c \/ opposite c`: `inl refl` if the comparison holds, and otherwise `inr refl`.
    Decide(Comparison, Expression, Expression),
    Cofix(Box<Cofix>),
    /// Runs a proof of a stream's unfolding, and gives a cell filled with it.
    Fold(Expression),
    /// Runs a proof of a stream, and forces that cell.
    Force(Expression),
    /// `μα.c`
    Mu(CovariableBinder, Command),
    /// `μtp.c`. Every path of the command ends in [`ContextKind::Top`].
    Delimit(Command),
}

/// `fix` or `rec`. The subject runs first. Entering the step makes a cell for `hypothesis`, at the
/// end of the store, which the step reads with [`Kind::Recall`].
#[derive(Clone, Debug)]
pub struct Induction {
    pub subject: Expression,
    /// The classifier at each number.
    pub motive: Abstraction,
    pub base: Expression,
    pub predecessor: Binder,
    pub hypothesis: Binder,
    pub step: Expression,
    /// In a `case`, says in each branch what the subject is, and the hypothesis is unused. Only
    /// [`Kind::Arith`] and [`Kind::Replace`] mention it.
    pub equation: Option<Binder>,
}

/// `rec`, `fix` or `case` on data or on a derivation. The subject runs first. Entering a branch
/// makes a cell at the end of the store for each hypothesis with no arity, the first field's first.
#[derive(Clone, Debug)]
pub struct Elimination {
    /// The declaration.
    pub item: ItemId,
    pub subject: Expression,
    /// The classifier, as a function of the data or of the predicate's arguments.
    pub motive: Index,
    /// In a `case`, they say in each branch what the subject or those arguments are, and there are no
    /// hypotheses. Only [`Kind::Arith`] and [`Kind::Replace`] mention them.
    pub equations: Vec<Binder>,
    /// One for each constructor, in order.
    pub branches: Vec<Branch<Expression>>,
}

/// Runs the seed, and gives a new cell that suspends `body`. In it, `call` is the proof function
/// that gives a new such cell for its argument.
#[derive(Clone, Debug)]
pub struct Cofix {
    pub seed: Expression,
    /// The abstract `X`, which only annotations mention.
    pub predicate: Binder,
    pub call: Binder,
    pub parameter: Binder,
    pub body: Expression,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Covariable(pub u32);

#[derive(Clone, Debug)]
pub struct CovariableBinder {
    pub covariable: Covariable,
    pub name: Name,
}

/// `⟨producer ‖ context⟩`. The producer is a term only against [`ContextKind::Bind`].
#[derive(Clone, Debug)]
pub struct Command {
    pub producer: Expression,
    pub context: Context,
    /// If the command cuts only NEF proofs and pushes nothing: the index of what reaches its end.
    pub purity: Purity,
}

#[derive(Clone, Debug)]
pub struct Context {
    pub kind: Shared<ContextKind>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ContextKind {
    Covariable(Covariable),
    /// `tp`: the context of the nearest [`Kind::Delimit`].
    Top,
    /// `[]`, which takes a proof of `False` and so is never reached.
    Empty,
    /// `argument · rest`. The argument runs once the function has arrived; `result` is the
    /// formula that the function then proves.
    Push {
        argument: Expression,
        result: Abstraction,
        rest: Context,
    },
    /// `μ̃a.c`
    Bind(Binder, Command),
    /// `μ̃(a, b).c` and `μ̃(x, a).c`
    Split(Binder, Binder, Command),
    /// `μ̃{inl a.c | inr b.c}`. Under a delimiter a motive gives `tp`'s formula for each subject.
    Case {
        motive: Option<Abstraction>,
        left: Box<(Binder, Command)>,
        right: Box<(Binder, Command)>,
    },
    /// `μ̃refl.⟨q ‖ e⟩`: given `t = u`, `q` proves the motive at `t` and `e` takes it at `u`.
    Rewrite {
        motive: Abstraction,
        right: Index,
        body: Command,
    },
}

impl Purity {
    pub fn index(&self) -> Option<&Index> {
        match self {
            Purity::Nef(index) => Some(index),
            Purity::Classical(..) => None,
        }
    }
}

impl Expression {
    pub fn is_nef(&self) -> bool {
        self.purity.index().is_some()
    }
}
