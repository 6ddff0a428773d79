//! The closure IR: first-order functions in SSA form over untyped one-word values.
//!
//! A value is a natural, a tuple, a constructor, a closure or a cell. Nothing is checked at run
//! time: that each operation meets the right sort of value follows from the typing of the program
//! that was erased. [`verify`] checks everything else.
//!
//! A function is of one of two [`Kind`]s. A *control* function is in continuation-passing style
//! and never returns. Its continuations are closures like any other, so capturing one is free and
//! it may be resumed any number of times. A *pure* function is in direct style, on the stack.
//!
//! ```text
//! pure(1) f1 triangle(v0) {          control f0 main() {
//! b0:                                b0:
//!   jump b1(0, 0)                      v0 = call f1(100)
//! b1(v1, v2):                          halt v0
//!   if v1 = v0 then b3 else b2       }
//! b2:
//!   v3 = v1 + 1
//!   v4 = v2 + v3
//!   jump b1(v3, v4)
//! b3:
//!   return v2
//! }
//! ```

mod flow;
mod liveness;
#[cfg(test)]
pub(crate) mod parse;
mod print;
#[cfg(test)]
mod tests;
mod verify;
mod visit;

use cranelift_entity::{PrimaryMap, entity_impl};
use dashu_int::UBig;
pub use dlpaw_kernel::operator::{Comparison, Operator, Side};

pub use dlpaw_runtime::abi::Path;
pub use flow::{Flow, Step};
pub use liveness::Liveness;
pub use verify::{Flaw, Invalid, verify};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "f");

/// Local to its function.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(u32);
entity_impl!(BlockId, "b");

/// Local to its function, defined once, and in scope wherever its definition dominates.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(u32);
entity_impl!(Variable, "v");

#[derive(Clone, Debug)]
pub struct Program {
    pub functions: PrimaryMap<FunctionId, Function>,
    /// A control function with no parameter. It ends the run with [`Exit::Halt`].
    pub entry: FunctionId,
}

#[derive(Clone, Debug)]
pub struct Function {
    /// For people and profilers; it need not be unique.
    pub name: String,
    pub kind: Kind,
    /// `Some` for the code of a closure, a thunk or a classical cell. `None` for a function that
    /// is only called by name, through [`Callee::Function`].
    pub environment: Option<Environment>,
    pub parameters: Vec<Variable>,
    /// The first block is the entry. It has no parameter and nothing jumps to it.
    pub blocks: PrimaryMap<BlockId, Block>,
    /// Every variable of the function, as handed out by [`Function::variable`].
    pub variables: PrimaryMap<Variable, ()>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Never captures or throws, and neither makes nor forces a classical cell.
    Pure { results: usize },
    /// Never returns: it ends by calling a continuation or another control function.
    Control,
}

/// What a closure's code finds in its closure. All of it is bound on entry.
#[derive(Clone, Debug)]
pub struct Environment {
    /// The closure itself, for recursion. The code of a thunk or a cell may not use it.
    pub closure: Variable,
    pub captures: Vec<Variable>,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub parameters: Vec<Variable>,
    pub statements: Vec<Statement>,
    pub exit: Exit,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Variable(Variable),
    /// A literal of any size.
    Natural(UBig),
    /// A value that is never inspected: `()`, `refl`, or whatever was erased. In the result of a
    /// run it may also stand for nested pairs of `()` and `refl`.
    Unit,
    /// A field of a new tuple or constructor that a [`Statement::Assign`] will fill.
    Hole,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Let(Variable, Operation),
    /// Calls a pure function and binds its results. Allowed in functions of both kinds.
    Call {
        results: Vec<Variable>,
        callee: Callee,
        arguments: Vec<Operand>,
    },
    /// Fills a field that was left as [`Operand::Hole`], before anything has read it.
    Assign {
        object: Operand,
        field: Operand,
        value: Operand,
    },
    /// Counts one throw in the statistics. It compiles to nothing when they are off.
    CountThrow,
}

#[derive(Clone, Debug)]
pub enum Operation {
    Arithmetic(Operator, Operand, Operand),
    /// Of any width. The pairs in the result of a run must have exactly two fields.
    Tuple(Vec<Operand>),
    /// A field of a tuple or a constructor, from 0. Field 0 of a cell that is [`Property::Ready`]
    /// is its value.
    Field(Operand, usize),
    /// One of the captures of a closure whose code is known.
    Capture(FunctionId, Operand, usize),
    /// A constructor with at least one field, and a tag that fits a header.
    Construct(usize, Vec<Operand>),
    /// The natural at this position of the run's input.
    Input(Operand),
    /// A flat closure of a function with as many captures. With none, it allocates nothing.
    Closure(FunctionId, Vec<Operand>),
    /// A plain thunk: a cell whose code is pure, with no parameter and one result.
    Thunk(FunctionId, Vec<Operand>),
    /// A classical cell, placed at the end of the store. Its code is a control function whose one
    /// parameter is a continuation of one value. Allowed only in control functions.
    Cell(FunctionId, Vec<Operand>),
    /// A cell that already has its value.
    Filled(Operand),
    /// The value of a cell that is known to be a thunk or [`Operation::Filled`].
    Force(Operand),
    /// The value of any cell. Allowed only in control functions.
    ///
    /// It is written in direct style so that a filled cell costs only a test, even in a loop.
    /// If a classical cell has to run, the code generator makes a continuation of the variables
    /// that are live here, and what follows may then run any number of times.
    ForceClassical(Operand),
}

#[derive(Clone, Debug)]
pub enum Callee {
    /// A function with no environment.
    Function(FunctionId),
    /// A closure whose code is known.
    Known(FunctionId, Operand),
    /// Any closure. Its code must have as many parameters as there are arguments, and in a pure
    /// call be pure, with as many results.
    ///
    /// The tail call of a *control* function may also reach a *pure* closure with one parameter
    /// fewer: the last argument is then a continuation, which receives the results as its
    /// arguments. So a closure's purity need not be known where it is called.
    Unknown(Operand),
    /// A closure that has one of these codes, in a pure call. Lowering replaces it.
    Among(Vec<FunctionId>, Operand),
    /// A cell that is not [`Property::Ready`], to be run on a continuation of one value. Allowed
    /// only in the tail call of a control function.
    Cell(Operand),
    /// Takes a start and a natural. Goes along the path at most that many times, and never past a
    /// cell that is not ready. Gives where it has got to, and how many times it went. It is pure.
    Skip(Path),
}

#[derive(Clone, Copy, Debug)]
pub enum Property {
    /// The cell has its value.
    Ready,
    /// The closure has this code.
    Code(FunctionId),
    /// The constructor, which has fields, has this tag.
    Tag(usize),
}

#[derive(Clone, Debug, Default)]
pub enum Exit {
    Jump(Target),
    Branch {
        comparison: Comparison,
        left: Operand,
        right: Operand,
        then: Target,
        otherwise: Target,
    },
    Test {
        property: Property,
        subject: Operand,
        then: Target,
        otherwise: Target,
    },
    /// A proper tail call, with any number of arguments, to a function of the caller's own kind.
    TailCall(Callee, Vec<Operand>),
    /// Leaves a pure function.
    Return(Vec<Operand>),
    /// Ends the run with its result. Allowed only in control functions.
    Halt(Operand),
    /// Reaching this is reported as an internal error.
    #[default]
    Unreachable,
}

#[derive(Clone, Debug)]
pub struct Target {
    pub block: BlockId,
    pub arguments: Vec<Operand>,
}

impl Function {
    pub const ENTRY: BlockId = BlockId(0);

    /// A function with no environment and no parameter, and an empty entry block.
    pub fn new(name: impl Into<String>, kind: Kind) -> Self {
        Self {
            name: name.into(),
            kind,
            environment: None,
            parameters: Vec::new(),
            blocks: PrimaryMap::from_iter([Block::default()]),
            variables: PrimaryMap::new(),
        }
    }

    /// A fresh variable.
    pub fn variable(&mut self) -> Variable {
        self.variables.push(())
    }

    /// A fresh empty block, with fresh parameters.
    pub fn block(&mut self, parameters: usize) -> BlockId {
        let parameters = (0..parameters).map(|_| self.variable()).collect();
        self.blocks.push(Block {
            parameters,
            ..Block::default()
        })
    }

    /// The number of statements and exits.
    pub fn size(&self) -> usize {
        let sizes = self.blocks.values().map(|block| block.statements.len() + 1);
        sizes.sum()
    }

    pub fn captures(&self) -> &[Variable] {
        self.environment
            .as_ref()
            .map_or(&[], |environment| &environment.captures)
    }

    /// The variables that are bound on entry.
    pub fn inputs(&self) -> impl Iterator<Item = Variable> {
        let closure = self.environment.iter().map(|found| found.closure);
        closure.chain(self.captures().iter().chain(&self.parameters).copied())
    }
}

impl Kind {
    pub fn results(self) -> usize {
        match self {
            Kind::Pure { results } => results,
            Kind::Control => 0,
        }
    }
}

impl Operand {
    pub fn variable(&self) -> Option<Variable> {
        match self {
            Operand::Variable(variable) => Some(*variable),
            Operand::Natural(_) | Operand::Unit | Operand::Hole => None,
        }
    }
}

impl From<u64> for Operand {
    fn from(number: u64) -> Self {
        Operand::Natural(number.into())
    }
}

impl From<Variable> for Operand {
    fn from(variable: Variable) -> Self {
        Operand::Variable(variable)
    }
}

impl From<BlockId> for Target {
    fn from(block: BlockId) -> Self {
        Target {
            block,
            arguments: Vec::new(),
        }
    }
}
