//! Makes the continuation of each classical force explicit, on the path where the cell has to run.
//!
//! ```text
//! x = force_classical c     ⇒      if c is ready then { jump rest(field 0 c) }
//! …rest                            else { tail enter[c](closure resume[site, (live variables)]) }
//! ```
//!
//! `resume` is one copy of all that follows any force in the function, entered by the number of
//! the site. So the code at most doubles, and the path of filled cells never leaves its function.

use rustc_hash::FxHashSet;

use super::graft::{Graft, cut, operands};
use crate::ir::{
    BlockId, Callee, Comparison, Environment, Exit, Flow, Function, FunctionId, Kind, Liveness,
    Operand, Operation, Program, Property, Statement, Target, Variable,
};

pub(super) fn run(program: &mut Program) {
    for id in program.functions.keys() {
        let resume = program.functions.next_key();
        let function = &mut program.functions[id];
        let sites = expose(function);
        if sites.is_empty() {
            continue;
        }
        let liveness = Liveness::of(function, &Flow::of(function));
        for (number, site) in sites.iter().enumerate() {
            suspend(function, site, number, resume, liveness.on_entry(site.rest));
        }
        let resumption = resumption(function, &sites);
        program.functions.push(resumption);
    }
}

struct Site {
    cell: Operand,
    /// Where the cell is found not to be ready.
    pending: BlockId,
    /// What follows the force. Its one parameter is the cell's value.
    rest: BlockId,
}

/// Replaces each force by a test, and gives those that still need a continuation.
fn expose(function: &mut Function) -> Vec<Site> {
    let mut sites = Vec::new();
    for block in function.blocks.keys() {
        for at in (0..function.blocks[block].statements.len()).rev() {
            let Statement::Let(value, Operation::ForceClassical(cell)) =
                &function.blocks[block].statements[at]
            else {
                continue;
            };
            let (value, cell) = (*value, cell.clone());
            let rest = cut(function, block, at + 1);
            let (ready, pending, content) =
                (function.block(0), function.block(0), function.variable());
            let blocks = &mut function.blocks;
            blocks[rest].parameters.push(value);
            blocks[block].statements.pop();
            blocks[block].exit = Exit::Test {
                property: Property::Ready,
                subject: cell.clone(),
                then: ready.into(),
                otherwise: pending.into(),
            };
            let load = Operation::Field(cell.clone(), 0);
            blocks[ready].statements.push(Statement::Let(content, load));
            blocks[ready].exit = Exit::Jump(Target {
                block: rest,
                arguments: vec![content.into()],
            });
            match &blocks[rest].exit {
                Exit::TailCall(Callee::Unknown(next), arguments)
                    if blocks[rest].statements.is_empty()
                        && *arguments == [value.into()]
                        && *next != value.into() =>
                {
                    blocks[pending].exit = Exit::TailCall(Callee::Cell(cell), vec![next.clone()]);
                }
                _ => sites.push(Site {
                    cell,
                    pending,
                    rest,
                }),
            }
        }
    }
    sites
}

fn suspend(
    function: &mut Function,
    site: &Site,
    number: usize,
    resume: FunctionId,
    live: &[Variable],
) {
    let (saved, next) = (function.variable(), function.variable());
    let held = vec![(number as u64).into(), saved.into()];
    let pending = &mut function.blocks[site.pending];
    pending.statements = vec![
        Statement::Let(saved, Operation::Tuple(operands(live))),
        Statement::Let(next, Operation::Closure(resume, held)),
    ];
    pending.exit = Exit::TailCall(Callee::Cell(site.cell.clone()), vec![next.into()]);
}

/// The copy is entered in the middle, so each of its blocks takes all that it needs as parameters.
fn resumption(original: &Function, sites: &[Site]) -> Function {
    let liveness = Liveness::of(original, &Flow::of(original));
    let mut copy = Function::new(format!("{}.resume", original.name), Kind::Control);
    let [closure, number, saved, value] = [(); 4].map(|()| copy.variable());
    copy.environment = Some(Environment {
        closure,
        captures: vec![number, saved],
    });
    copy.parameters = vec![value];
    let mut graft = Graft::default();

    let mut ranges = vec![(Function::ENTRY, 0..sites.len())];
    while let Some((block, range)) = ranges.pop() {
        if range.len() > 1 {
            let middle = range.start.midpoint(range.end);
            let (low, high) = (copy.block(0), copy.block(0));
            copy.blocks[block].exit = Exit::Branch {
                comparison: Comparison::Below,
                left: number.into(),
                right: (middle as u64).into(),
                then: low.into(),
                otherwise: high.into(),
            };
            ranges.extend([(low, range.start..middle), (high, middle..range.end)]);
            continue;
        }
        let rest = sites[range.start].rest;
        let mut arguments = vec![value.into()];
        for index in 0..liveness.on_entry(rest).len() {
            let restored = copy.variable();
            let load = Statement::Let(restored, Operation::Field(saved.into(), index));
            copy.blocks[block].statements.push(load);
            arguments.push(restored.into());
        }
        copy.blocks[block].exit = Exit::Jump(Target {
            block: graft.block(&mut copy, rest),
            arguments,
        });
    }

    let mut pending: Vec<BlockId> = sites.iter().map(|site| site.rest).collect();
    let mut copied = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if copied.insert(id) {
            let mut block = original.blocks[id].clone();
            block.parameters.extend(liveness.on_entry(id));
            for target in block.exit.targets_mut() {
                target
                    .arguments
                    .extend(operands(liveness.on_entry(target.block)));
                pending.push(target.block);
            }
            let place = graft.block(&mut copy, id);
            copy.blocks[place] = graft.copy(&mut copy, &block);
        }
    }
    copy
}
