//! Source text as a tree. One grammar serves types, terms, formulas and proofs; the elaborator
//! tells them apart.

use dashu_int::UBig;
use dlpaw_kernel::Name;
use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::operator::{Comparison, Operator, Side};

use crate::span::Span;

/// A name where it is written. In a binding position it may be `_`.
#[derive(Clone, Debug)]
pub struct Identifier {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub name: Identifier,
    pub schema: Vec<Group>,
    pub parameters: Vec<Group>,
    pub kind: ItemKind,
    pub body: Expression,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    /// With its type.
    Def(Expression),
    Prop,
    /// With its statement.
    Theorem(Expression),
}

/// `x y : T`. The classifier does not see the names.
#[derive(Clone, Debug)]
pub struct Group {
    pub names: Vec<Identifier>,
    pub classifier: Expression,
}

/// What follows `fun`: `x`, `(x y : T)` or `(a, b)`.
#[derive(Clone, Debug)]
pub enum Parameter {
    Bare(Identifier),
    Typed(Group),
    Tuple(Pattern),
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: Shared<Kind>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// `name`, or `name[schema, ...]`.
    Name {
        name: Identifier,
        schema: Option<Vec<Expression>>,
    },
    /// `_`, as a schema argument.
    Wildcard,
    /// `?name`.
    Hole(Name),
    Numeral(UBig),
    Constant(Constant),
    Prefix(Prefix, Expression),
    Infix(Infix, Expression, Expression),
    Apply(Expression, Expression),
    /// Longer tuples nest to the right.
    Pair(Expression, Expression),
    /// `(e : classifier)`.
    Ascribe(Expression, Expression),
    Fun(Vec<Parameter>, Expression),
    Forall(Vec<Group>, Expression),
    Exists(Vec<Group>, Expression),
    Nu(Nu),
    Let(Let),
    If(If),
    Induction(Induction),
    Case(Expression, Branches<Expression>),
    /// `subst [x => A] equation proof`.
    Subst {
        motive: Option<Motive>,
        equation: Expression,
        proof: Expression,
    },
    Arith(Vec<Expression>),
    Cofix(Cofix),
    Catch(Identifier, Expression),
    Throw(Identifier, Expression),
    /// `mu k => command`.
    Mu(Identifier, Command),
    /// `mu tp => command`.
    Delimit(Command),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    Type,
    Prop,
    Nat,
    True,
    False,
    Unit,
    Refl,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Not,
    Successor,
    Wit,
    Prf,
    /// `fst` or `snd`.
    Project(Side),
    /// `inl` or `inr`.
    Inject(Side),
    Exfalso,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Arrow,
    Or,
    And,
    Compare(Comparison),
    Operate(Operator),
}

/// `nu predicate (parameter : domain := start), body`.
#[derive(Clone, Debug)]
pub struct Nu {
    pub predicate: Identifier,
    pub parameter: Identifier,
    pub domain: Expression,
    pub start: Expression,
    pub body: Expression,
}

/// `let pattern [: classifier] := value in body`.
#[derive(Clone, Debug)]
pub struct Let {
    pub pattern: Pattern,
    pub classifier: Option<Expression>,
    pub value: Expression,
    pub body: Expression,
}

/// `if [evidence :] left CMP right then consequent else alternative`.
#[derive(Clone, Debug)]
pub struct If {
    pub evidence: Option<Identifier>,
    pub comparison: Comparison,
    pub left: Expression,
    pub right: Expression,
    pub consequent: Expression,
    pub alternative: Expression,
}

/// `rec|fix subject [as alias] [return motive] { 0 => base | S predecessor [, hypothesis] => step }`.
#[derive(Clone, Debug)]
pub struct Induction {
    /// `fix`, as opposed to `rec`, which has no alias.
    pub is_proof: bool,
    pub subject: Expression,
    pub alias: Option<Identifier>,
    pub motive: Option<Expression>,
    pub base: Expression,
    pub predecessor: Identifier,
    pub hypothesis: Option<Identifier>,
    pub step: Expression,
}

/// `[as alias] [return motive] { inl pattern => left | inr pattern => right }`.
#[derive(Clone, Debug)]
pub struct Branches<Body> {
    pub alias: Option<Identifier>,
    pub motive: Option<Expression>,
    pub left: (Pattern, Body),
    pub right: (Pattern, Body),
}

/// `[name => body]`.
#[derive(Clone, Debug)]
pub struct Motive {
    pub name: Identifier,
    pub body: Expression,
}

/// `cofix call (parameter := seed) => body`.
#[derive(Clone, Debug)]
pub struct Cofix {
    pub call: Identifier,
    pub parameter: Identifier,
    pub seed: Expression,
    pub body: Expression,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Name(Identifier),
    /// Longer tuples nest to the right.
    Pair(Shared<Pattern>, Shared<Pattern>, Span),
}

/// `<< proof || context >>`.
#[derive(Clone, Debug)]
pub struct Command {
    pub proof: Expression,
    pub context: Context,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Context {
    pub kind: Shared<ContextKind>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ContextKind {
    Covariable(Identifier),
    /// `tp`.
    Top,
    /// `[]`.
    Empty,
    /// `argument :: rest`.
    Push(Expression, Context),
    /// `mu~ pattern [: classifier] => body`.
    Bind {
        pattern: Pattern,
        classifier: Option<Expression>,
        body: Command,
    },
    /// `mu~ [as c] [return A] { inl pattern => command | inr pattern => command }`.
    Case(Branches<Command>),
    /// `mu~ refl [x => A] => command`.
    Rewrite(Motive, Command),
}

impl Expression {
    pub fn new(kind: Kind, span: Span) -> Self {
        Self {
            kind: Shared::new(kind),
            span,
        }
    }
}

impl Pattern {
    pub fn span(&self) -> Span {
        match self {
            Pattern::Name(name) => name.span,
            Pattern::Pair(_, _, span) => *span,
        }
    }
}
