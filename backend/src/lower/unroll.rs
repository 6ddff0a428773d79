//! Repeats the body of a very small loop, so that it jumps back and polls only once in a few turns.

use super::cycle::Cycle;
use crate::ir::{Operation, Operator, Program, Statement};

/// In statements.
const LARGEST: usize = 10;
const TURNS: usize = 4;

pub(super) fn run(program: &mut Program) {
    Cycle::each(program, LARGEST, |function, cycle| {
        let mut statements = cycle.contents(function).flat_map(|block| &block.statements);
        if !statements.all(is_quick) {
            return 0;
        }
        drop(statements);
        let turns = [
            vec![cycle.blocks.clone()],
            cycle.copies(function, TURNS - 1),
        ]
        .concat();
        for (turn, next) in turns.iter().zip(turns.iter().cycle().skip(1)) {
            for &id in turn {
                let targets = function.blocks[id].exit.targets_mut();
                (targets.filter(|to| to.block == turn[0])).for_each(|back| back.block = next[0]);
            }
        }
        TURNS - 1
    });
}

/// A loop that waits for a load or a division has time to spare for its jump.
fn is_quick(statement: &Statement) -> bool {
    use Operator::{Add, Multiply, Subtract};
    matches!(
        statement,
        Statement::Let(_, Operation::Arithmetic(Add | Subtract | Multiply, ..))
    )
}
