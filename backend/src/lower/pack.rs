//! Packs the variables that outlive their piece of a long function into tuples, so that the pieces
//! pass one another a few tuples instead of thousands of values.

use std::mem::take;

use cranelift_entity::SecondaryMap;

use super::graft::operands;
use crate::ir::{BlockId, Flow, Function, Operand, Operation, Statement, Step, Variable};

/// The fields of one tuple.
const WIDTH: usize = 64;

/// `pieces` names the piece that each block goes to.
pub(super) fn pack(function: &mut Function, flow: &Flow, pieces: &SecondaryMap<BlockId, BlockId>) {
    let mut homes = SecondaryMap::with_default(Function::ENTRY);
    let mut outlives = SecondaryMap::<Variable, bool>::new();
    for &id in &flow.order {
        let block = &function.blocks[id];
        block
            .definitions()
            .for_each(|made| homes[made] = pieces[id]);
        block
            .uses()
            .for_each(|used| outlives[used] |= homes[used] != pieces[id]);
    }
    // Those that outlive their piece and are in scope. Each full run of `WIDTH` has a tuple.
    let mut scope: Vec<Variable> = function.inputs().filter(|&input| outlives[input]).collect();
    let mut tuples: Vec<Variable> = Vec::new();
    let mut positions = SecondaryMap::<Variable, usize>::new();
    scope
        .iter()
        .enumerate()
        .for_each(|(position, &input)| positions[input] = position);
    let mut outer = Vec::new();
    for step in flow.walk() {
        let Step::Enter(id) = step else {
            scope.truncate(outer.pop().unwrap_or(0));
            tuples.truncate(scope.len() / WIDTH);
            continue;
        };
        outer.push(scope.len());
        let block = &mut function.blocks[id];
        for made in block.definitions().filter(|&made| outlives[made]) {
            positions[made] = scope.len();
            scope.push(made);
        }
        let mut unpack = |used: Vec<&mut Operand>, statements: &mut Vec<Statement>| {
            for operand in used {
                if let Some(variable) = operand.variable()
                    && homes[variable] != pieces[id]
                    && let Some(&tuple) = tuples.get(positions[variable] / WIDTH)
                {
                    let field = function.variables.push(());
                    let load = Operation::Field(tuple.into(), positions[variable] % WIDTH);
                    statements.push(Statement::Let(field, load));
                    *operand = field.into();
                }
            }
        };
        for mut statement in take(&mut block.statements) {
            unpack(statement.operands_mut(), &mut block.statements);
            block.statements.push(statement);
        }
        unpack(block.exit.operands_mut(), &mut block.statements);
        for fields in scope.chunks_exact(WIDTH).skip(tuples.len()) {
            let tuple = function.variables.push(());
            block
                .statements
                .push(Statement::Let(tuple, Operation::Tuple(operands(fields))));
            tuples.push(tuple);
        }
    }
}
