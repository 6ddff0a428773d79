//! Source text as a tree. One grammar serves types, terms, formulas and proofs; the elaborator
//! tells them apart.

mod parts;

use dashu_int::UBig;
use dlpaw_kernel::Name;
use dlpaw_kernel::deep::{Shared, grow};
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
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    Def {
        result: Option<Expression>,
        body: Expression,
    },
    Prop(Expression),
    Theorem {
        statement: Option<Expression>,
        body: Expression,
    },
    /// `def rec`.
    RecursiveDef {
        result: Expression,
        body: Expression,
    },
    /// `theorem rec`, with what follows `decreasing`.
    RecursiveTheorem {
        statement: Expression,
        measure: Option<Expression>,
        body: Expression,
    },
    /// Its item has no parameters.
    Data(Vec<Variant>),
    Inductive(Vec<Rule>),
}

/// `name (x y : T) ...`, in a `data`.
#[derive(Clone, Debug)]
pub struct Variant {
    pub name: Identifier,
    pub fields: Vec<Group>,
    pub span: Span,
}

/// `name parameters : conclusion`, in an `inductive`.
#[derive(Clone, Debug)]
pub struct Rule {
    pub name: Identifier,
    pub parameters: Vec<Group>,
    pub conclusion: Expression,
    pub span: Span,
}

/// `x y : T`. The classifier does not see the names.
///
/// A name that is written with no type is a group of its own, whose classifier is a
/// [`Kind::Wildcard`] at that name.
#[derive(Clone, Debug)]
pub struct Group {
    pub names: Vec<Identifier>,
    pub classifier: Expression,
    /// Whether it stands in braces.
    pub is_ghost: bool,
}

/// What follows `fun`: `x`, `(x y : T)` or `(a, b)`. A ghost is always a group.
#[derive(Clone, Debug)]
pub enum Parameter {
    Bare(Identifier),
    Typed(Group),
    Tuple(Pattern),
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: Shared<Kind>,
    /// It takes in the parentheses, if there are any.
    pub span: Span,
    pub is_parenthesised: bool,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// `name`, or `name[schema, ...]`. The elaborator may find the brackets to be a list.
    Name {
        name: Identifier,
        schema: Option<Brackets>,
    },
    /// `_`, for what the checker should find.
    Wildcard,
    /// `?name`.
    Hole(Name),
    Numeral(UBig),
    Constant(Constant),
    Prefix(Prefix, Expression),
    Infix(Infix, Expression, Expression),
    Apply(Expression, Expression),
    /// `proof {ghost := term}`.
    Supply {
        proof: Expression,
        ghost: Identifier,
        term: Expression,
    },
    /// `[e, ...]`.
    List(Vec<Expression>),
    /// Longer tuples nest to the right.
    Pair(Expression, Expression),
    /// `(e : classifier)`.
    Ascribe(Expression, Expression),
    Fun(Vec<Parameter>, Expression),
    Forall(Vec<Group>, Expression),
    Exists(Vec<Group>, Expression),
    Nu(Box<Nu>),
    Let(Box<Let>),
    If(Box<If>),
    Induction(Box<Induction>),
    Case(Box<Case>),
    /// `subst [x => A] equation proof`.
    Subst {
        motive: Option<Motive>,
        equation: Expression,
        proof: Expression,
    },
    Arith(Vec<Expression>),
    /// `calc { step | ... }`, with at least one.
    Calc(Vec<Step>),
    Cofix(Box<Cofix>),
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
    /// `fst` or `snd`, also written `.1` and `.2`.
    Project(Side),
    /// `inl` or `inr`.
    Inject(Side),
    Exfalso,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    /// `<->`.
    Iff,
    Arrow,
    Or,
    And,
    Compare(Comparison),
    /// `::`.
    Cons,
    Operate(Operator),
}

/// `[e, ...]`, after a name.
#[derive(Clone, Debug)]
pub struct Brackets {
    pub entries: Vec<Expression>,
    pub span: Span,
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

/// `if [evidence :] test then consequent else alternative`.
#[derive(Clone, Debug)]
pub struct If {
    pub evidence: Option<Identifier>,
    pub test: Expression,
    pub consequent: Expression,
    pub alternative: Expression,
}

/// `rec|fix subject branches`.
#[derive(Clone, Debug)]
pub struct Induction {
    /// `fix`, as opposed to `rec`, which has no aliases.
    pub is_proof: bool,
    pub subject: Expression,
    pub branches: Branches<Expression>,
}

/// `case [evidence :] subject branches`.
#[derive(Clone, Debug)]
pub struct Case {
    pub evidence: Option<Identifier>,
    pub subject: Expression,
    pub branches: Branches<Expression>,
}

/// `[as alias ...] [return motive] { branch | ... }`.
#[derive(Clone, Debug)]
pub struct Branches<Body> {
    pub aliases: Vec<Identifier>,
    pub motive: Option<Expression>,
    pub list: Vec<Branch<Body>>,
    /// From brace to brace.
    pub span: Span,
}

/// `shape, hypothesis, ... => body`. Only an [`Induction`] has hypotheses.
#[derive(Clone, Debug)]
pub struct Branch<Body> {
    pub shape: Shape,
    pub hypotheses: Vec<Identifier>,
    pub body: Body,
}

#[derive(Clone, Debug)]
pub struct Shape {
    pub kind: Shared<ShapeKind>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ShapeKind {
    /// `name {ghost ...} field ...`. With neither, it may be a variable or `_`.
    Named {
        name: Identifier,
        ghosts: Vec<Identifier>,
        fields: Vec<Shape>,
    },
    Numeral(UBig),
    Successor(Shape),
    /// `inl pattern` or `inr pattern`, which is always a whole shape.
    Inject(Side, Pattern),
    /// Longer tuples nest to the right.
    Pair(Shape, Shape),
    List(Vec<Shape>),
    Cons(Shape, Shape),
}

/// `left CMP right := proof`, in a `calc`.
#[derive(Clone, Debug)]
pub struct Step {
    pub left: Expression,
    pub comparison: Comparison,
    pub right: Expression,
    pub proof: Expression,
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

impl Item {
    /// The constructors or the rules that it declares beside its own name.
    pub fn members(&self) -> Vec<&Identifier> {
        match &self.kind {
            ItemKind::Data(variants) => variants.iter().map(|variant| &variant.name).collect(),
            ItemKind::Inductive(rules) => rules.iter().map(|rule| &rule.name).collect(),
            _ => Vec::new(),
        }
    }
}

impl Expression {
    pub fn new(kind: Kind, span: Span) -> Self {
        Self {
            kind: Shared::new(kind),
            span,
            is_parenthesised: false,
        }
    }

    /// The operands of a chain of `*`, which groups to the left in a term and to the right in a type.
    pub fn factors(&self) -> Vec<&Expression> {
        let (mut factors, mut rest) = (Vec::new(), self);
        while let Kind::Infix(Infix::Operate(Operator::Multiply), left, right) = &*rest.kind
            && (factors.is_empty() || !rest.is_parenthesised)
        {
            factors.push(right);
            rest = left;
        }
        factors.push(rest);
        factors.reverse();
        factors
    }
}

impl Shape {
    pub fn new(kind: ShapeKind, span: Span) -> Self {
        Self {
            kind: Shared::new(kind),
            span,
        }
    }

    /// The name, if that is all there is to it.
    pub fn as_name(&self) -> Option<&Identifier> {
        match &*self.kind {
            ShapeKind::Named {
                name,
                ghosts,
                fields,
            } if ghosts.is_empty() && fields.is_empty() => Some(name),
            _ => None,
        }
    }

    /// The same as a pattern, if it is made of names and tuples.
    pub fn to_pattern(&self) -> Option<Pattern> {
        let ShapeKind::Pair(first, second) = &*self.kind else {
            return self.as_name().cloned().map(Pattern::Name);
        };
        let part = |shape: &Shape| grow(|| shape.to_pattern()).map(Shared::new);
        Some(Pattern::Pair(part(first)?, part(second)?, self.span))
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
