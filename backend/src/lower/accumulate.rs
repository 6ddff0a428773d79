//! Makes a loop of a recursion on data under a sum, by carrying what is still to be added.
//!
//! ```text
//! f(x)    { …  return v       …  r = call f(y); s = r + a; return s }
//! f(x, t) { …  return v + t   …  s = t + a; tail f(y, s) }
//! ```
//!
//! Every other call of the function passes 0.

use cranelift_entity::EntitySet;

use crate::ir::{
    Block, Callee, Exit, Function, FunctionId, Kind, Operand, Operation, Operator, Program,
    Statement,
};

pub(super) fn run(program: &mut Program) {
    let mut changed = EntitySet::new();
    let functions = program.functions.iter();
    changed.extend(functions.filter_map(|(id, function)| gains(id, function).then_some(id)));
    let is_changed = |callee: &Callee| callee.function().is_some_and(|id| changed.contains(id));
    for (id, function) in program.functions.iter_mut() {
        for block in function.blocks.values_mut() {
            let calls = block.statements.iter_mut().filter_map(|found| match found {
                Statement::Call {
                    callee, arguments, ..
                } => Some((callee, arguments)),
                _ => None,
            });
            let last = match &mut block.exit {
                Exit::TailCall(callee, arguments) => Some((callee, arguments)),
                _ => None,
            };
            for (_, arguments) in calls.chain(last).filter(|(callee, _)| is_changed(callee)) {
                arguments.push(0.into());
            }
        }
        if changed.contains(id) {
            rewrite(id, function);
        }
    }
}

/// Only a recursion on data does. One on a natural is faster unrolled, which a loop would prevent.
fn gains(id: FunctionId, function: &Function) -> bool {
    let blocks = || function.blocks.values();
    let mut statements = blocks().flat_map(|block| &block.statements);
    let is_read = |found: &_| matches!(found, Statement::Let(_, Operation::Field(..)));
    let leaves = |block: &Block| matches!(&block.exit, Exit::TailCall(callee, _) if callee.function() != Some(id));
    function.kind == (Kind::Pure { results: 1 })
        && function.environment.is_none()
        && !blocks().any(leaves)
        && blocks().any(|block| summed_call(id, block).is_some())
        && statements.any(is_read)
}

/// The position of a recursive call whose result only has something added, and is returned.
fn summed_call(id: FunctionId, block: &Block) -> Option<usize> {
    let only_computes = |found: &_| matches!(found, Statement::Let(_, Operation::Arithmetic(..)));
    let at = block
        .statements
        .iter()
        .rposition(|found| !only_computes(found))?;
    let Statement::Call {
        results, callee, ..
    } = &block.statements[at]
    else {
        return None;
    };
    let mut sum = *results.first().filter(|_| callee.function() == Some(id))?;
    for statement in &block.statements[at + 1..] {
        match (
            statement,
            statement.uses().filter(|&used| used == sum).count(),
        ) {
            (_, 0) => {}
            (Statement::Let(next, Operation::Arithmetic(Operator::Add, ..)), 1) => {
                let is_only_use = block.uses().filter(|&used| used == sum).count() == 1;
                sum = is_only_use.then_some(*next)?;
            }
            _ => return None,
        }
    }
    let is_returned = matches!(&block.exit, Exit::Return(returned) if *returned == [sum.into()]);
    (is_returned && sum != results[0]).then_some(at)
}

/// Its calls already pass 0.
fn rewrite(id: FunctionId, function: &mut Function) {
    let total = function.variable();
    function.parameters.push(total);
    for block in function.blocks.values_mut() {
        let carried = match (summed_call(id, block), block.exit.clone()) {
            (Some(at), Exit::Return(mut returned)) => {
                let Statement::Call {
                    results,
                    callee,
                    arguments,
                } = block.statements.remove(at)
                else {
                    unreachable!("that is where the call was found");
                };
                let used = block.statements[at..]
                    .iter_mut()
                    .flat_map(Statement::operands_mut);
                (used.filter(|used| **used == results[0].into()))
                    .for_each(|used| *used = total.into());
                block.exit = Exit::TailCall(callee, arguments);
                returned.remove(0)
            }
            (None, Exit::Return(mut returned)) => {
                let sum = function.variables.push(());
                let add = Operation::Arithmetic(Operator::Add, total.into(), returned.remove(0));
                block.statements.push(Statement::Let(sum, add));
                sum.into()
            }
            (_, Exit::TailCall(..)) => Operand::from(total),
            _ => continue,
        };
        // The result, or the last argument.
        *block
            .exit
            .operands_mut()
            .pop()
            .expect("it passes something on") = carried;
    }
}
