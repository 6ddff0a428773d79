//! Core with its annotations gone and its variables resolved to places in the environment.

use std::ops::Index;

use dashu_int::UBig;
use dlpaw_frontend::span::Span;
use dlpaw_kernel::Name;
use dlpaw_kernel::index::{self, ItemId};
use dlpaw_kernel::operator::{Comparison, Operator, Side};

use super::value::Value;
use crate::constructor::Constructor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodeId(pub u32);

/// The position of a [`Site`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SiteId(pub u32);

/// The position of a [`Constructor`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ConstructorId(pub u32);

/// The position of the [`Arm`]s of an elimination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArmsId(pub u32);

/// The position of an expression that events may name as their cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CauseId(pub u32);

#[derive(Clone, Copy, Debug)]
pub enum Code {
    Constant(Value),
    /// This many bindings from the top of the environment.
    Variable(u32),
    /// The body runs with the argument on top of the environment.
    Lambda(CodeId),
    /// Runs its operand, and then the operation.
    Unary(Unary, CodeId),
    /// Runs its operands from left to right, and then the operation.
    Binary(Binary, CodeId, CodeId),
    /// Runs the body with the continuation on top of the environment.
    Catch(CodeId),
    /// Runs `payload` in the continuation that the variable `target` holds.
    Throw {
        target: CodeId,
        payload: CodeId,
        site: SiteId,
    },
    /// Runs a proof of `False`, which needs no continuation.
    Absurd(CodeId),
    /// Gives a new cell, whose index is on top of the environment: the seed of a `cofix`, or the
    /// field that a hypothesis is about.
    Suspend {
        body: Branch,
        site: SiteId,
    },
    /// Runs the code as the cause of whatever happens meanwhile.
    Cause(CauseId, CodeId),
}

#[derive(Clone, Copy, Debug)]
pub enum Unary {
    Inject(Side),
    First,
    Fold,
    Force,
    /// Runs an item's body; the operand is its environment.
    Enter(CodeId),
    Let(Branch),
    Split {
        binds_first: bool,
        body: Branch,
    },
    Case(Branch, Branch),
    /// The step always binds the predecessor, and then perhaps a cell for the recursive result.
    Induct {
        base: CodeId,
        step: Branch,
        site: SiteId,
    },
    /// Takes the arm of a constructor or a rule, with `surplus` bindings off the environment.
    Eliminate {
        arms: ArmsId,
        surplus: u32,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Binary {
    Operate(Operator),
    Decide(Comparison),
    Pair,
    /// Its operands are the two parts of a [`Node::Construct`](super::value::Node::Construct).
    Construct(ConstructorId),
    Apply,
    /// Puts one more argument on the environment that is being built for an item.
    Extend,
}

/// Code under a binder. A variable that nothing mentions takes no place in the environment.
#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub binds: bool,
    pub code: CodeId,
}

/// What an elimination does with one constructor.
#[derive(Clone, Debug)]
pub struct Arm {
    /// Whether each field takes a place in the environment.
    pub binds: Vec<bool>,
    /// Those that are mentioned, each as a field and direct code. With that field on top of the
    /// environment of the elimination, the code gives the cell or the function.
    pub hypotheses: Vec<(usize, CodeId)>,
    pub code: CodeId,
}

/// A throw or a kind of cell, as the source has it.
#[derive(Clone, Debug)]
pub struct Site {
    /// The covariable thrown to, the recursive result, or the function that a `cofix` binds.
    pub name: Name,
    pub span: Span,
    /// What the covariable takes, or the classifier of the induction or the `cofix`.
    pub classifier: index::Index,
}

/// The code of every item that the entry reaches.
#[derive(Debug, Default)]
pub struct Listing {
    /// Each with its size if it is direct, and otherwise 0.
    code: Vec<(Code, u8)>,
    /// The item of each piece of code.
    items: Vec<ItemId>,
    /// The numerals too long for a word, which are the first big naturals of every heap.
    pub numerals: Vec<UBig>,
    pub sites: Vec<Site>,
    pub causes: Vec<Span>,
    pub constructors: Vec<Constructor>,
    pub arms: Vec<Vec<Arm>>,
}

impl Listing {
    /// The most nodes in direct code, which bounds both its recursion and what it allocates.
    pub const DIRECT_SIZE: u8 = 64;

    pub fn push(&mut self, code: Code, item: ItemId) -> CodeId {
        let size_of = |id: CodeId| Some(self.code[id.0 as usize].1).filter(|&size| size > 0);
        let size = match code {
            Code::Constant(_) | Code::Variable(_) | Code::Lambda(_) | Code::Suspend { .. } => {
                Some(1)
            }
            Code::Unary(Unary::Inject(_) | Unary::First | Unary::Fold, operand) => {
                size_of(operand).map(|size| size + 1)
            }
            Code::Binary(Binary::Apply, ..) => None,
            Code::Binary(_, left, right) => {
                size_of(left).and_then(|left| Some(left + size_of(right)? + 1))
            }
            Code::Unary(..) | Code::Cause(..) => None,
            Code::Catch(_) | Code::Throw { .. } | Code::Absurd(_) => None,
        };
        let size = size.filter(|&size| size <= Self::DIRECT_SIZE);
        self.code.push((code, size.unwrap_or(0)));
        self.items.push(item);
        CodeId(self.code.len() as u32 - 1)
    }

    pub fn set_distance(&mut self, variable: CodeId, distance: u32) {
        self.code[variable.0 as usize].0 = Code::Variable(distance);
    }

    /// Whether the code is small and has no control effect, so that it can run without frames.
    #[inline]
    pub fn is_direct(&self, id: CodeId) -> bool {
        self.code[id.0 as usize].1 > 0
    }

    pub fn item(&self, id: CodeId) -> ItemId {
        self.items[id.0 as usize]
    }

    pub fn cause(&self, id: CauseId) -> Span {
        self.causes[id.0 as usize]
    }

    #[inline]
    pub fn constructor(&self, id: ConstructorId) -> &Constructor {
        &self.constructors[id.0 as usize]
    }

    #[inline]
    pub fn arm(&self, arms: ArmsId, constructor: &Constructor) -> &Arm {
        &self.arms[arms.0 as usize][constructor.tag.position()]
    }

    pub fn site(&self, id: SiteId) -> &Site {
        &self.sites[id.0 as usize]
    }
}

impl Index<CodeId> for Listing {
    type Output = Code;

    #[inline]
    fn index(&self, id: CodeId) -> &Code {
        &self.code[id.0 as usize].0
    }
}
