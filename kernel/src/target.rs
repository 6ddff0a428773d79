//! The typed target: System F with first-order indices, in continuation-passing style.
//!
//! `⟦A⟧(v)` is the type of the run-time values that prove `A` and that the index `v` denotes.
//! One [`Variable`] names both such a value and its index.
//!
//! ```text
//! Πa:A. τ     =  ∀a. ⟦A⟧(a) → τ
//! Comp(A)     =  (Πa:A. ⊥) → ⊥
//! Pure(A, v)  =  ∀R. (Πa:A. R a) → R v
//! ```
//!
//! A [`Value`] is data. A [`Term`] is a computation: it is passed by name, and does nothing until
//! it has been applied down to an answer type. There is no control operator.

use dashu_int::UBig;

use crate::Name;
use crate::arith::Certificate;
use crate::deep::Shared;
use crate::index::{Abstraction, Binder, Index, ItemId, Signature, Tag, Variable};
use crate::operator::{Comparison, Operator, Side};

/// `Λschema. λparameters. body`, where the body is a `Pure` if the signature has a definition, and
/// otherwise a `Comp`. A `prop` and a declaration have no body.
#[derive(Clone, Debug)]
pub struct Item {
    pub signature: Signature,
    pub body: Option<Term>,
}

/// A variable that stands for a computation, most often a continuation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Local(pub u32);

/// The `R` of a `Pure`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AnswerVariable(pub u32);

/// The type of a computation.
#[derive(Clone, Debug)]
pub enum Type {
    Bottom,
    /// `R v`
    Answer(AnswerVariable, Index),
    /// `Comp(A)`
    Comp(Index),
    /// `Pure(A, v)`
    Pure(Index, Index),
    /// `⟦A⟧(v) → τ`
    Given(Index, Index, Box<Type>),
    /// `τ → τ`
    Arrow(Box<Type>, Box<Type>),
}

/// `λa. τ`
#[derive(Clone, Debug)]
pub struct Family {
    pub binder: Binder,
    pub body: Type,
}

pub type Term = Shared<TermKind>;

#[derive(Clone, Debug)]
pub enum TermKind {
    Local(Local),
    /// `λk. M`, with a name for print.
    Lambda(Local, Name, Term),
    /// `M N`
    Apply(Term, Term),
    /// `λa. M`, of type `Πa:A. τ` or `⟦A⟧(v) → τ`.
    Receive(Binder, Term),
    /// `M V`
    Send(Term, Value),
    /// `ΛR. M`
    Generalise(AnswerVariable, Term),
    /// `M [R := F]`, which is how a `Pure` is run.
    Instantiate(Term, Family),
    /// `(M : τ)`
    Ascribe(Term, Type),
    /// `let a : A = V in M`
    Define {
        binder: Binder,
        classifier: Index,
        value: Value,
        body: Term,
    },
    /// `let (a, b) = subject in M`
    Split {
        subject: Variable,
        first: Binder,
        second: Binder,
        body: Term,
    },
    /// Each branch has the family's type at its own injection, and the whole has it at the subject.
    Case {
        subject: Variable,
        family: Family,
        left: (Binder, Term),
        right: (Binder, Term),
    },
    /// Given `t = u`, takes the family's type at `t` to that at `u`. It runs as its body.
    Cast {
        equation: Variable,
        family: Family,
        body: Term,
    },
    /// Given `t = u`, the body has its type with that side replaced by the other, in every type in
    /// scope. It runs as its body.
    Replace {
        evidence: Value,
        equation: Index,
        side: Side,
        body: Term,
    },
    /// Any type, from a proof of `False`. It is never reached.
    Absurd(Variable),
    Primitive(Primitive),
}

/// The constants. Each is a `Comp` or a `Pure`, and so runs when it is given its continuation.
#[derive(Clone, Debug)]
pub enum Primitive {
    /// A term function gives a `Pure`, and a proof function a `Comp`.
    Call {
        function: Variable,
        argument: Value,
    },
    /// Runs an item's body anew. It is a `Pure` if the item has a definition.
    Item {
        item: ItemId,
        schema: Vec<Index>,
        arguments: Vec<Value>,
    },
    Successor(Value),
    Operate(Operator, Value, Value),
    /// `inl refl` if the comparison holds, and otherwise `inr refl`.
    Decide(Comparison, Value, Value),
    /// Forces the cell of a stream.
    Force(Variable),
    /// Forces the cell of a recursive result.
    Recall(Variable),
    Induct(Box<Induct>),
    Eliminate(Box<Elimination>),
    Corecurse(Box<Corecurse>),
}

/// At 0, runs `base`. At `S predecessor`, makes a cell for `hypothesis` that suspends the same
/// induction at the predecessor, and runs `step`. Both are a `Pure` if there is a denotation, and
/// otherwise a `Comp`. A `Pure` may still force a cell that captures its continuation.
#[derive(Clone, Debug)]
pub struct Induct {
    pub subject: Value,
    pub motive: Abstraction,
    /// The index of the base, and that of the step under its two binders.
    pub denotation: Option<(Index, Abstraction)>,
    pub base: Term,
    pub predecessor: Binder,
    /// Only [`Primitive::Recall`] and indices mention it.
    pub hypothesis: Binder,
    pub step: Term,
    /// Says in each branch what the subject is, and runs as `refl`. With it there is no hypothesis.
    pub equation: Option<Binder>,
}

/// Runs the branch for the subject's constructor. Each is a `Pure` if there is a denotation, which
/// a derivation never has, and otherwise a `Comp`.
#[derive(Clone, Debug)]
pub struct Elimination {
    pub subject: Variable,
    /// A function of the data, or of the predicate's arguments.
    pub motive: Index,
    /// The index of each branch, under its fields and all its recursive results.
    pub denotation: Option<Vec<Abstraction>>,
    /// They say in each branch what the subject, or each argument of its predicate, is. They run
    /// as `refl`. With them there are no hypotheses.
    pub equations: Vec<Binder>,
    pub branches: Vec<Branch<Term>>,
}

#[derive(Clone, Debug)]
pub struct Branch<Body> {
    pub fields: Vec<Binder>,
    /// For the first recursive fields, in order. They are made on entering the branch.
    pub hypotheses: Vec<Hypothesis>,
    pub body: Body,
}

/// With no arity, a cell that suspends the same elimination of a field. Otherwise a curried
/// function that waits for so many arguments, applies the field to them and eliminates the result.
#[derive(Clone, Debug)]
pub struct Hypothesis {
    pub binder: Binder,
    pub field: usize,
    pub arity: u32,
}

/// Gives a new cell that suspends `body` with `parameter` bound to the seed. In the body, `call` is
/// the proof function that gives a new such cell for its argument. The body and the whole are a
/// `Pure` if there is a denotation, and otherwise a `Comp`.
#[derive(Clone, Debug)]
pub struct Corecurse {
    pub seed: Value,
    pub stream: Index,
    /// The index of the body, under the three binders.
    pub denotation: Option<Abstraction>,
    /// The abstract `X`, which only indices mention.
    pub predicate: Binder,
    pub call: Binder,
    pub parameter: Binder,
    pub body: Term,
}

#[derive(Clone, Debug)]
pub enum Value {
    Variable(Variable),
    Numeral(UBig),
    Unit,
    Refl,
    /// An equation or `False`, from variables with their formulas. It runs as `refl`, and reads none.
    Arith {
        goal: Index,
        facts: Vec<(Variable, Index)>,
        certificate: Shared<Certificate>,
    },
    Pair(Shared<Value>, Shared<Value>),
    Inject(Side, Shared<Value>),
    /// Data, or a derivation.
    Construct(Tag, Shared<Vec<Value>>),
    /// Runs as `()`.
    Ghost(Index),
    /// A cell that is already filled.
    Fold(Shared<Value>),
    /// A term function has an index and a `Pure` body. A proof function has none, and a `Comp` body.
    Function {
        index: Option<Index>,
        parameter: Binder,
        body: Term,
    },
}
