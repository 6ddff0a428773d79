//! The types and formulas that programs are generated at. Every goal has a proof, so generation never
//! has to back out of a choice.

use std::fmt;
use std::rc::Rc;

use super::data::Data;
use super::open::Open;

#[derive(Clone, PartialEq)]
pub enum Type {
    Nat,
    Arrow(Rc<Type>, Rc<Type>),
    Product(Rc<Type>, Rc<Type>),
    Data(&'static Data, Rc<Type>),
}

#[derive(Clone, PartialEq)]
pub enum Formula {
    True,
    Equation,
    /// `exists x : Nat, forall y : Nat, x <= y`: any witness but 0 is waiting to backtrack.
    Guess,
    /// `exists a b : Nat, a <= b`.
    Ordered,
    /// The parameter `A` of a schema, which always comes with a proof `given`.
    Parameter,
    /// Three witnesses that sum up what is in scope, and then the formula.
    Report(Rc<Formula>),
    Exists(Type, Rc<Formula>),
    Forall(Type, Rc<Formula>),
    And(Rc<Formula>, Rc<Formula>),
    Or(Rc<Formula>, Rc<Formula>),
    Implies(Rc<Formula>, Rc<Formula>),
    /// Never a goal: it stands only on the right of an excluded middle.
    Not(Rc<Formula>),
    /// A stream with no tail, which is one cell.
    Lazy(Rc<Formula>),
    /// `exists i : Nat, nu X (n : Nat := i), A`, where `A` has any number of tails.
    Stream(Rc<Formula>),
    /// A tail of the nearest `Stream`: `exists i : Nat, X i`.
    Next,
    /// `Next` as a goal, inside the `cofix` that binds this name.
    Tail(Rc<str>),
    /// A derivation of this height, which holds proofs of the formula.
    Bag(Rc<Formula>, u8),
    Open(Rc<Open>),
}

impl Type {
    pub fn to(self, result: Type) -> Type {
        Type::Arrow(self.into(), result.into())
    }

    pub fn simplest(&self) -> String {
        match self {
            Type::Nat => "1".to_owned(),
            Type::Arrow(_, result) => format!("fun _ => {}", result.simplest()),
            Type::Product(left, right) => format!("({}, {})", left.simplest(), right.simplest()),
            Type::Data(data, _) => data.constructors[0].0.to_owned(),
        }
    }
}

impl Formula {
    pub fn exists(witness: Type) -> Formula {
        Formula::Exists(witness, Formula::True.into())
    }

    pub fn and(self, other: Formula) -> Formula {
        Formula::And(self.into(), other.into())
    }

    pub fn implies(self, other: Formula) -> Formula {
        Formula::Implies(self.into(), other.into())
    }

    pub fn lazy(self) -> Formula {
        Formula::Lazy(self.into())
    }

    /// `A \/ ~A`.
    pub fn decided(self) -> Formula {
        Formula::Or(self.clone().into(), Formula::Not(self.into()).into())
    }

    /// A proof, and a function that may go back to offer its argument instead.
    pub fn revisable(self) -> Formula {
        self.clone().and(self.implies(Formula::True))
    }

    /// With `new` for each free occurrence of `leaf`.
    pub fn replace(&self, leaf: &Formula, new: &Formula) -> Formula {
        match self {
            _ if self == leaf => new.clone(),
            Formula::Stream(_) if *leaf == Formula::Next => self.clone(),
            _ => self.map(&|part| part.replace(leaf, new)),
        }
    }

    /// With each immediate part changed.
    pub fn map(&self, change: &dyn Fn(&Formula) -> Formula) -> Formula {
        use Formula::*;
        let inside = |part: &Formula| Rc::new(change(part));
        match self {
            True | Equation | Guess | Ordered | Parameter | Next | Tail(_) => self.clone(),
            Report(body) => Report(inside(body)),
            Exists(domain, body) => Exists(domain.clone(), inside(body)),
            Forall(domain, body) => Forall(domain.clone(), inside(body)),
            And(left, right) => And(inside(left), inside(right)),
            Or(left, right) => Or(inside(left), inside(right)),
            Implies(left, right) => Implies(inside(left), inside(right)),
            Not(body) => Not(inside(body)),
            Lazy(body) => Lazy(inside(body)),
            Stream(body) => Stream(inside(body)),
            Bag(item, height) => Bag(inside(item), *height),
            Open(open) => open.map(&Rc::clone, change).into(),
        }
    }

    /// Whether source text can spell it: the predicate of a `cofix` has no name.
    pub fn is_writable(&self) -> bool {
        use Formula::*;
        match self {
            Tail(_) => false,
            True | Equation | Guess | Ordered | Parameter | Next | Not(_) => true,
            Stream(_) | Bag(..) | Open(_) => true,
            Report(body) | Exists(_, body) | Forall(_, body) | Lazy(body) => body.is_writable(),
            And(left, right) | Or(left, right) | Implies(left, right) => {
                left.is_writable() && right.is_writable()
            }
        }
    }

    /// Whether it can be proved with no corecursive call outside a `fun`.
    pub fn has_nef_proof(&self) -> bool {
        use Formula::*;
        match self {
            Stream(_) | Next | Tail(_) => false,
            True | Equation | Guess | Ordered | Parameter | Not(_) => true,
            Forall(..) | Implies(..) => true,
            Open(open) => open.has_nef_proof(),
            Report(body) | Exists(_, body) | Lazy(body) | Bag(body, _) => body.has_nef_proof(),
            And(left, right) | Or(left, right) => left.has_nef_proof() && right.has_nef_proof(),
        }
    }

    pub fn simplest(&self) -> String {
        use Formula::*;
        match self {
            True => "()".to_owned(),
            Equation => "refl".to_owned(),
            Guess => "(0, fun _ => refl)".to_owned(),
            Ordered => "(1, 2, refl)".to_owned(),
            Parameter => "given".to_owned(),
            Report(body) => format!("(1, 1, 1, {})", body.simplest()),
            Exists(domain, body) => format!("({}, {})", domain.simplest(), body.simplest()),
            Forall(_, body) | Implies(_, body) => format!("fun _ => {}", body.simplest()),
            And(left, right) => format!("({}, {})", left.simplest(), right.simplest()),
            Or(left, _) => format!("inl ({})", left.simplest()),
            Lazy(body) => format!("cofix _ (_ := 0) => {}", body.simplest()),
            Stream(body) => format!("(0, cofix b (_ := 0) => {})", body.simplest()),
            Next => "(0, b 0)".to_owned(),
            Tail(call) => format!("(0, {call} 0)"),
            Bag(item, height) => (0..*height).fold("empty".to_owned(), |rest, _| {
                format!("put ({}) ({rest})", item.simplest())
            }),
            Open(open) => open.simplest(),
            Not(_) => unreachable!("a negation is never a goal"),
        }
    }
}

/// A function type is in parentheses.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Nat => out.write_str("Nat"),
            Type::Arrow(domain, result) => write!(out, "({domain} -> {result})"),
            Type::Product(left, right) => write!(out, "({left} * {right})"),
            Type::Data(data, element) => write!(out, "{}[{element}]", data.name),
        }
    }
}

/// A connective is in parentheses.
impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Formula::*;
        match self {
            True => out.write_str("True"),
            Equation => out.write_str("(0 = 0)"),
            Guess => out.write_str("Guess"),
            Ordered => out.write_str("Ordered"),
            Parameter => out.write_str("A"),
            Report(body) => write!(out, "(exists u v w : Nat, {body})"),
            Exists(Type::Nat, body) if **body == True => out.write_str("Number"),
            Exists(domain, body) => write!(out, "(exists x : {domain}, {body})"),
            Forall(domain, body) => write!(out, "(forall x : {domain}, {body})"),
            And(left, right) => write!(out, "({left} /\\ {right})"),
            Or(left, right) => write!(out, "({left} \\/ {right})"),
            Implies(left, right) => write!(out, "({left} -> {right})"),
            Not(body) => write!(out, "~{body}"),
            Lazy(body) => write!(out, "Lazy[{body}]"),
            Stream(body) => write!(out, "(exists i : Nat, nu X (n : Nat := i), {body})"),
            Next => out.write_str("(exists i : Nat, X i)"),
            Bag(item, height) => write!(out, "(Bag[{item}] {height})"),
            Open(open) => open.fmt(out),
            Tail(_) => unreachable!("only writable formulas are written"),
        }
    }
}
