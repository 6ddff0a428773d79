//! Untyped higher-order CPS: what erasure leaves of a proof, and what the optimiser works on.
//!
//! Values are named by [`Variable`]s and continuations by [`Label`]s. A label is never a value,
//! but it stays in scope inside nested functions, where a jump to it is a throw. Every variable
//! and label is bound once in the whole program. Every run ends, since every proof does.
//!
//! ```text
//! fun v0 em() k1 {              -- catch k => inr (fun a => throw k (inl a))
//!   fun v1 em(v2) k2 {
//!     v3 = #0(v2)
//!     k1(v3)
//!   }
//!   v4 = #1(v1)
//!   k1(v4)
//! }
//! ```

pub mod copy;
mod print;
mod verify;
mod visit;

use cranelift_entity::{EntityRef, entity_impl};
use dashu_int::UBig;
use dlpaw_kernel::Name;
use dlpaw_kernel::deep::Shared;
pub use dlpaw_kernel::operator::{Comparison, Operator, Side};

pub use verify::verify;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(u32);
entity_impl!(Variable, "v");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(u32);
entity_impl!(Label, "k");

impl Label {
    /// The continuation of a proof of `False`. It is in scope everywhere, and nothing reaches it.
    pub const NEVER: Label = Label(0);
}

/// A name of either sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Binding {
    Variable(Variable),
    Label(Label),
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub body: Body,
    pub supply: Supply,
}

/// Hands out names that the program does not use yet.
#[derive(Clone, Debug, Default)]
pub struct Supply {
    variables: usize,
    labels: usize,
}

/// What a statement binds is in scope in the statements after it and in the exit.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub statements: Vec<Statement>,
    pub exit: Exit,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Let(Variable, Operation),
    /// It is in scope in its own body.
    Function(Function),
    /// A new cell at the end of the store. Its suspension has no parameter and one result.
    Cell(Function),
    Join(Join),
    /// Counts one throw in the statistics.
    CountThrow,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub variable: Variable,
    /// For print alone.
    pub name: Name,
    pub parameters: Vec<Variable>,
    /// The continuation that a call passes in.
    pub returns: Label,
    /// How many values that continuation takes.
    pub results: usize,
    pub body: Shared<Body>,
}

/// A local continuation.
#[derive(Clone, Debug)]
pub struct Join {
    pub label: Label,
    pub parameters: Vec<Variable>,
    /// Whether the label is in scope in its own body.
    pub is_loop: bool,
    pub body: Shared<Body>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Variable(Variable),
    Natural(UBig),
    /// `()`, `refl`, or any other value that nothing inspects.
    Unit,
}

/// None has an effect, so each may be dropped or shared.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Arithmetic(Operator, Atom, Atom),
    /// A numeral that no pass computes with.
    Opaque(UBig),
    /// The natural at this position of the run's input.
    Input(Atom),
    Tuple(Vec<Atom>),
    Field(Atom, usize),
    Construct(Tag, Vec<Atom>),
    /// A field of a value that is known to have this constructor.
    Payload(Tag, Atom, usize),
    /// A cell that already has its value.
    Filled(Atom),
}

#[derive(Clone, Debug, Default)]
pub enum Exit {
    Jump(Label, Vec<Atom>),
    Call(Atom, Vec<Atom>, Label),
    Force(Atom, Label),
    /// Goes on with the first body if the test holds, and otherwise with the second.
    Branch(Test, [Shared<Body>; 2]),
    /// Ends the run with its result.
    Halt(Atom),
    #[default]
    Unreachable,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Compare(Comparison, Atom, Atom),
    /// Whether a value has this constructor, given that it has none with a lesser [`Tag`].
    Is(Tag, Atom),
}

/// A constructor of some type. The injections of a sum are two, with one field each.
///
/// Those with no fields are the least, so a value is known to be an object before its header is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Tag {
    pub has_fields: bool,
    /// Its position in its type.
    pub number: usize,
}

impl Tag {
    pub fn new(number: usize, fields: usize) -> Tag {
        let has_fields = fields > 0;
        Tag { has_fields, number }
    }
}

impl From<Side> for Tag {
    fn from(side: Side) -> Tag {
        Tag::new(side.pick(0, 1), 1)
    }
}

impl Supply {
    pub fn variable(&mut self) -> Variable {
        self.variables += 1;
        Variable::new(self.variables - 1)
    }

    pub fn variables(&mut self, count: usize) -> Vec<Variable> {
        (0..count).map(|_| self.variable()).collect()
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label::new(self.labels)
    }

    /// Every variable so far is numbered below this.
    pub fn variable_count(&self) -> usize {
        self.variables
    }
}

impl Body {
    pub fn new(statements: Vec<Statement>, exit: Exit) -> Body {
        Body { statements, exit }
    }

    /// Goes on with the arm for the subject's constructor. Every constructor must have one.
    pub fn case(subject: &Atom, arms: impl IntoIterator<Item = (Tag, Body)>) -> Body {
        let mut arms = Vec::from_iter(arms);
        arms.sort_by_key(|&(tag, _)| tag);
        let last = arms.pop().map(|(_, arm)| arm).unwrap_or_default();
        arms.into_iter().rfold(last, |others, (tag, arm)| {
            Exit::branch(Test::Is(tag, subject.clone()), arm, others).into()
        })
    }

    /// Moves a nested body out, and leaves an unreachable one.
    pub fn take(nested: &mut Shared<Body>) -> Body {
        std::mem::take(nested.make_mut())
    }

    /// The target and the arguments, if it does nothing but jump.
    pub fn as_jump(&self) -> Option<(Label, &[Atom])> {
        match &self.exit {
            Exit::Jump(label, arguments) if self.statements.is_empty() => Some((*label, arguments)),
            _ => None,
        }
    }

    pub fn is_unreachable(&self) -> bool {
        matches!(self.exit, Exit::Unreachable)
    }
}

impl From<Exit> for Body {
    fn from(exit: Exit) -> Body {
        Body::new(Vec::new(), exit)
    }
}

impl Statement {
    /// A continuation that is not a loop.
    pub fn join(label: Label, parameters: Vec<Variable>, body: impl Into<Body>) -> Statement {
        Statement::Join(Join {
            label,
            parameters,
            is_loop: false,
            body: Shared::new(body.into()),
        })
    }
}

impl Operation {
    pub fn inject(side: Side, payload: Atom) -> Operation {
        Operation::Construct(side.into(), vec![payload])
    }
}

impl Exit {
    pub fn branch(test: Test, then: impl Into<Body>, otherwise: impl Into<Body>) -> Exit {
        Exit::Branch(test, [then.into(), otherwise.into()].map(Shared::new))
    }
}

impl Atom {
    pub fn natural(number: u8) -> Atom {
        Atom::Natural(number.into())
    }

    pub fn variable(&self) -> Option<Variable> {
        match self {
            Atom::Variable(variable) => Some(*variable),
            Atom::Natural(_) | Atom::Unit => None,
        }
    }

    pub fn is(&self, variable: Variable) -> bool {
        self.variable() == Some(variable)
    }
}

impl From<Variable> for Atom {
    fn from(variable: Variable) -> Atom {
        Atom::Variable(variable)
    }
}

pub fn atoms(variables: &[Variable]) -> Vec<Atom> {
    variables.iter().copied().map(Atom::Variable).collect()
}

/// Whether the arguments are exactly these variables, in order.
pub fn passes_on(arguments: &[Atom], variables: &[Variable]) -> bool {
    let expected = variables.iter().copied().map(Some);
    arguments.iter().map(Atom::variable).eq(expected)
}
