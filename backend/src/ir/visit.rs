//! What each piece of the IR defines, uses and jumps to.

use std::slice;

use super::{
    Block, BlockId, Callee, Exit, FunctionId, Operand, Operation, Statement, Target, Variable,
};

/// Defines a traversal twice: over `&self` and over `&mut self`.
macro_rules! traversals {
    ($operands:ident, $targets:ident, $definitions:ident, $iter:ident, $one:ident $(, $mutable:tt)?) => {
        impl Operation {
            pub fn $operands(&$($mutable)? self) -> Vec<&$($mutable)? Operand> {
                match self {
                    Operation::Arithmetic(_, left, right) => vec![left, right],
                    Operation::Tuple(fields)
                    | Operation::Construct(_, fields)
                    | Operation::Closure(_, fields)
                    | Operation::Thunk(_, fields)
                    | Operation::Cell(_, fields) => fields.$iter().collect(),
                    Operation::Field(only, _)
                    | Operation::Capture(_, only, _)
                    | Operation::Input(only)
                    | Operation::Filled(only)
                    | Operation::Force(only)
                    | Operation::ForceClassical(only) => vec![only],
                }
            }
        }

        impl Callee {
            fn $operands(&$($mutable)? self) -> impl Iterator<Item = &$($mutable)? Operand> {
                match self {
                    Callee::Function(_) | Callee::Skip(_) => None,
                    Callee::Known(_, object) | Callee::Among(_, object) | Callee::Unknown(object) | Callee::Cell(object) => {
                        Some(object)
                    }
                }
                .into_iter()
            }
        }

        impl Statement {
            pub fn $operands(&$($mutable)? self) -> Vec<&$($mutable)? Operand> {
                match self {
                    Statement::Let(_, operation) => operation.$operands(),
                    Statement::Call { callee, arguments, .. } => {
                        callee.$operands().chain(arguments).collect()
                    }
                    Statement::Assign { object, field, value } => vec![object, field, value],
                    Statement::CountThrow => Vec::new(),
                }
            }

            pub fn $definitions(&$($mutable)? self) -> &$($mutable)? [Variable] {
                match self {
                    Statement::Let(variable, _) => slice::$one(variable),
                    Statement::Call { results, .. } => results,
                    Statement::Assign { .. } | Statement::CountThrow => &$($mutable)? [],
                }
            }
        }

        impl Exit {
            /// The arguments of its targets are among them.
            pub fn $operands(&$($mutable)? self) -> Vec<&$($mutable)? Operand> {
                match self {
                    Exit::Jump(target) => target.arguments.$iter().collect(),
                    Exit::Branch { left, right, then, otherwise, .. } => [left, right]
                        .into_iter()
                        .chain(then.arguments.$iter())
                        .chain(otherwise.arguments.$iter())
                        .collect(),
                    Exit::Test { subject, then, otherwise, .. } => [subject]
                        .into_iter()
                        .chain(then.arguments.$iter())
                        .chain(otherwise.arguments.$iter())
                        .collect(),
                    Exit::TailCall(callee, arguments) => callee.$operands().chain(arguments).collect(),
                    Exit::Return(results) => results.$iter().collect(),
                    Exit::Halt(result) => vec![result],
                    Exit::Unreachable => Vec::new(),
                }
            }

            pub fn $targets(&$($mutable)? self) -> impl Iterator<Item = &$($mutable)? Target> {
                match self {
                    Exit::Jump(target) => [Some(target), None],
                    Exit::Branch { then, otherwise, .. } | Exit::Test { then, otherwise, .. } => {
                        [Some(then), Some(otherwise)]
                    }
                    Exit::TailCall(..) | Exit::Return(_) | Exit::Halt(_) | Exit::Unreachable => {
                        [None, None]
                    }
                }
                .into_iter()
                .flatten()
            }
        }
    };
}

traversals!(operands, targets, definitions, iter, from_ref);
traversals!(
    operands_mut,
    targets_mut,
    definitions_mut,
    iter_mut,
    from_mut,
    mut
);

impl Statement {
    pub fn uses(&self) -> impl Iterator<Item = Variable> {
        self.operands().into_iter().filter_map(Operand::variable)
    }

    /// The function that it calls by name, or whose code it stores.
    pub fn function(&self) -> Option<FunctionId> {
        match self {
            Statement::Let(
                _,
                Operation::Closure(code, _) | Operation::Thunk(code, _) | Operation::Cell(code, _),
            ) => Some(*code),
            Statement::Call { callee, .. } => callee.function(),
            Statement::Let(..) | Statement::Assign { .. } | Statement::CountThrow => None,
        }
    }
}

impl Exit {
    pub fn uses(&self) -> impl Iterator<Item = Variable> {
        self.operands().into_iter().filter_map(Operand::variable)
    }

    /// The function that it calls by name.
    pub fn function(&self) -> Option<FunctionId> {
        match self {
            Exit::TailCall(callee, _) => callee.function(),
            _ => None,
        }
    }

    pub fn redirect(&mut self, from: BlockId, to: BlockId) {
        (self.targets_mut().filter(|way| way.block == from)).for_each(|way| way.block = to);
    }

    /// Makes a branch into a jump to the first or the second of its targets.
    pub fn take_side(&mut self, side: usize) {
        let taken = self.targets().nth(side).cloned();
        *self = Exit::Jump(taken.expect("a branch has two targets"));
    }
}

impl Callee {
    pub fn function(&self) -> Option<FunctionId> {
        match self {
            Callee::Function(function) | Callee::Known(function, _) => Some(*function),
            Callee::Among(..) | Callee::Unknown(_) | Callee::Cell(_) | Callee::Skip(_) => None,
        }
    }

    pub fn closure(&self) -> Option<&Operand> {
        self.operands().next()
    }
}

impl Block {
    /// Its parameters, then what its statements define.
    pub fn definitions(&self) -> impl Iterator<Item = Variable> {
        let results = self.statements.iter().flat_map(Statement::definitions);
        self.parameters.iter().chain(results).copied()
    }

    pub fn uses(&self) -> impl Iterator<Item = Variable> {
        let uses = self.statements.iter().flat_map(Statement::uses);
        uses.chain(self.exit.uses())
    }
}
