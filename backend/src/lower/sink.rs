//! Moves a statement past a branch, into the only side that needs its result.
//!
//! Nothing moves past a call or a force, where it would keep its operands alive for long.

use rustc_hash::FxHashSet;

use crate::ir::{BlockId, Flow, Function, Liveness, Operation, Program, Statement, Variable};

pub(super) fn run(program: &mut Program) {
    for function in program.functions.values_mut() {
        if function.blocks.len() > 1 {
            let flow = Flow::of(function);
            let liveness = Liveness::of(function, &flow);
            for &block in &flow.order {
                sink(function, &flow, &liveness, block);
            }
        }
    }
}

struct Side {
    block: BlockId,
    /// What the statements that have moved here use.
    uses: FxHashSet<Variable>,
    moved: Vec<Statement>,
}

fn sink(function: &mut Function, flow: &Flow, liveness: &Liveness, id: BlockId) {
    let block = &mut function.blocks[id];
    let side = |block| Side {
        block,
        uses: FxHashSet::default(),
        moved: Vec::new(),
    };
    let mut sides: Vec<Side> = block.exit.targets().map(|to| side(to.block)).collect();
    if sides.len() < 2 {
        return;
    }
    let mut held: FxHashSet<Variable> = block.exit.uses().collect();
    let mut staying = Vec::new();
    while let Some(statement) = block.statements.pop_if(|last| is_movable(last)) {
        let result = statement.definitions()[0];
        let mut needy = sides.iter_mut().filter(|side| {
            let live = liveness.on_entry(side.block);
            side.uses.contains(&result) || live.binary_search(&result).is_ok()
        });
        match (needy.next(), needy.next()) {
            (Some(side), None)
                if !held.contains(&result) && flow.predecessors[side.block].len() == 1 =>
            {
                side.uses.extend(statement.uses());
                side.moved.push(statement);
            }
            _ => {
                held.extend(statement.uses());
                staying.push(statement);
            }
        }
    }
    block.statements.extend(staying.into_iter().rev());
    for side in sides {
        (function.blocks[side.block].statements).splice(..0, side.moved.into_iter().rev());
    }
}

fn is_movable(statement: &Statement) -> bool {
    match statement {
        Statement::Let(_, operation) => !matches!(
            operation,
            Operation::Cell(..) | Operation::Force(_) | Operation::ForceClassical(_)
        ),
        Statement::Call { .. } | Statement::Assign { .. } | Statement::CountThrow => false,
    }
}
