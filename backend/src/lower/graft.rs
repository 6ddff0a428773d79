//! Adding blocks to a function: new ones, and copies under fresh names.

use rustc_hash::FxHashMap;

use crate::ir::{
    Block, BlockId, Exit, Function, Operand, Operation, Operator, Statement, Target, Variable,
};

#[derive(Default)]
pub(super) struct Graft {
    variables: FxHashMap<Variable, Operand>,
    blocks: FxHashMap<BlockId, BlockId>,
}

impl Graft {
    pub fn bind(&mut self, original: Variable, replacement: Operand) {
        self.variables.insert(original, replacement);
    }

    /// Binds each variable to a fresh one.
    pub fn freshen(&mut self, host: &mut Function, originals: &[Variable]) -> Vec<Variable> {
        let mut fresh = originals.to_vec();
        self.rebind(host, &mut fresh);
        fresh
    }

    pub fn operand(&self, original: Variable) -> Operand {
        self.variables[&original].clone()
    }

    /// The block of the host that is set aside for the copy of `original`.
    pub fn block(&mut self, host: &mut Function, original: BlockId) -> BlockId {
        *self.blocks.entry(original).or_insert_with(|| host.block(0))
    }

    /// Renames the variables of a block, which must come after those that define what it uses.
    /// Its targets are left as they are.
    pub fn rename(&mut self, host: &mut Function, mut block: Block) -> Block {
        self.rebind(host, &mut block.parameters);
        for statement in &mut block.statements {
            self.replace(statement.operands_mut());
            self.rebind(host, statement.definitions_mut());
        }
        self.replace(block.exit.operands_mut());
        block
    }

    /// Renames both the variables and the targets of a block.
    pub fn copy(&mut self, host: &mut Function, original: &Block) -> Block {
        let mut block = self.rename(host, original.clone());
        for target in block.exit.targets_mut() {
            target.block = self.block(host, target.block);
        }
        block
    }

    fn rebind(&mut self, host: &mut Function, variables: &mut [Variable]) {
        for variable in variables {
            let original = std::mem::replace(variable, host.variable());
            self.bind(original, (*variable).into());
        }
    }

    fn replace(&self, operands: Vec<&mut Operand>) {
        for operand in operands {
            if let Some(original) = operand.variable() {
                *operand = self.operand(original);
            }
        }
    }
}

pub(super) fn operands(variables: &[Variable]) -> Vec<Operand> {
    variables.iter().copied().map(Operand::from).collect()
}

/// Moves the statements from `at` onwards, and the exit, to a new block that this one jumps to.
pub(super) fn cut(function: &mut Function, block: BlockId, at: usize) -> BlockId {
    let rest = function.block(0);
    let first = &mut function.blocks[block];
    let statements = first.statements.split_off(at);
    let exit = std::mem::replace(&mut first.exit, Exit::Jump(rest.into()));
    function.blocks[rest].statements = statements;
    function.blocks[rest].exit = exit;
    rest
}

/// Sends every way into a loop through a new block, which passes its parameters on to the header.
pub(super) fn entrance(function: &mut Function, header: BlockId, inside: &[BlockId]) -> BlockId {
    let entrance = function.block(function.blocks[header].parameters.len());
    for (_, block) in (function.blocks.iter_mut()).filter(|(id, _)| !inside.contains(id)) {
        block.exit.redirect(header, entrance);
    }
    function.blocks[entrance].exit = Exit::Jump(Target {
        block: header,
        arguments: operands(&function.blocks[entrance].parameters),
    });
    entrance
}

/// Adds an operation to the end of a block, and gives its result.
pub(super) fn compute(
    function: &mut Function,
    block: BlockId,
    operator: Operator,
    left: Operand,
    right: Operand,
) -> Operand {
    let result = function.variable();
    let operation = Operation::Arithmetic(operator, left, right);
    (function.blocks[block].statements).push(Statement::Let(result, operation));
    result.into()
}
