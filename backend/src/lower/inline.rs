//! Inlines small functions into loops and recursions, which also unrolls a small recursion.
//!
//! [`whole`] copies all of the callee. [`base_cases`] copies only the paths on which a pure callee
//! returns at once, and keeps the call for the others: most calls in a recursion are leaves.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;

use super::graft::Graft;
use super::site::Site;
use super::tidy;
use crate::ir::{BlockId, Exit, Flow, Function, FunctionId, Operation, Program, Statement};

/// The largest callee, in statements.
const SMALL: usize = 40;
/// A caller may grow until it is this long.
const FULL: usize = 160;

pub(super) fn whole(program: &mut Program) {
    inline(program, |callee, flow| {
        // Such a function does enough to pay for its call, and its loop needs the registers.
        let has_loop = flow.order.iter().any(|&block| flow.is_loop_header(block));
        let mut statements = callee.blocks.values().flat_map(|block| &block.statements);
        let is_busy = has_loop && statements.any(|found| matches!(found, Statement::Call { .. }));
        (callee.size() <= SMALL && !is_busy).then(|| flow.order.clone())
    });
}

pub(super) fn base_cases(program: &mut Program) {
    inline(program, |callee, flow| {
        let mut is_quick = SecondaryMap::<BlockId, bool>::new();
        let mut size = 0;
        for &id in &flow.order {
            let block = &callee.blocks[id];
            size += block.statements.len() + 1;
            // The first turn of a loop counts, short of any way back.
            let is_reached = |&from: &BlockId| is_quick[from] || flow.is_back_edge(from, id);
            is_quick[id] = flow.predecessors[id].iter().all(is_reached)
                && !(block.exit.targets()).any(|target| flow.is_back_edge(id, target.block))
                && size <= SMALL / 2
                && block.statements.iter().all(is_cheap)
                && !matches!(block.exit, Exit::TailCall(..));
            if !is_quick[id] {
                size -= block.statements.len() + 1;
            }
        }
        // A test is of no use if it leads to the call either way.
        for &id in flow.order.iter().rev() {
            let exit = &callee.blocks[id].exit;
            let returns = exit.targets().any(|target| is_quick[target.block]);
            is_quick[id] &= returns || matches!(exit, Exit::Return(_));
        }
        let quick = flow.order.iter().copied().filter(|&id| is_quick[id]);
        is_quick[Function::ENTRY].then(|| quick.collect())
    });
}

/// Whether it would not matter to run the statement twice.
fn is_cheap(statement: &Statement) -> bool {
    matches!(
        statement,
        Statement::Let(
            _,
            Operation::Arithmetic(..) | Operation::Field(..) | Operation::Capture(..)
        )
    )
}

/// The blocks of a function that are to be copied, with dominators first.
struct Template {
    function: Function,
    blocks: Vec<BlockId>,
    size: usize,
}

fn inline(program: &mut Program, choose: impl Fn(&Function, &Flow) -> Option<Vec<BlockId>>) {
    let mut templates = SecondaryMap::<FunctionId, Option<Rc<Template>>>::new();
    for (id, function) in program.functions.iter() {
        templates[id] = choose(function, &Flow::of(function)).map(|blocks| {
            let sizes = blocks
                .iter()
                .map(|&block| function.blocks[block].statements.len() + 1);
            Rc::new(Template {
                size: sizes.sum(),
                function: function.clone(),
                blocks,
            })
        });
    }
    let recursive = below_a_cycle(program, |id| callees(&program.functions[id]).collect());
    for (id, function) in program.functions.iter_mut() {
        let flow = Flow::of(function);
        let first_loop = flow
            .order
            .iter()
            .position(|&block| flow.is_loop_header(block));
        let repeated = if recursive[id] { Some(0) } else { first_loop };
        let Some(repeated) = repeated.map(|start| &flow.order[start..]) else {
            continue;
        };
        let mut size = function.size();
        Site::each(function, |function, site| {
            let callee = site.callee.function()?;
            let template = templates[callee].as_ref()?;
            (size + template.size <= FULL && repeated.contains(&site.block)).then(|| {
                size += template.size;
                expand(function, site, callee, template)
            })
        });
        tidy::function(function);
    }
}

fn expand(host: &mut Function, site: &Site, id: FunctionId, template: &Template) -> BlockId {
    let callee = &template.function;
    let mut graft = Graft::default();
    let start = host.block(0);
    if let (Some(environment), Some(closure)) = (&callee.environment, site.callee.closure()) {
        graft.bind(environment.closure, closure.clone());
        for (index, capture) in graft
            .freshen(host, &environment.captures)
            .into_iter()
            .enumerate()
        {
            let load = Operation::Capture(id, closure.clone(), index);
            host.blocks[start]
                .statements
                .push(Statement::Let(capture, load));
        }
    }
    for (&parameter, argument) in callee.parameters.iter().zip(&site.arguments) {
        graft.bind(parameter, argument.clone());
    }
    host.blocks[start].exit = Exit::Jump(graft.block(host, Function::ENTRY).into());
    let call = site.call(host, site.callee.clone());
    for &original in &template.blocks {
        let mut block = graft.rename(host, callee.blocks[original].clone());
        for target in block.exit.targets_mut() {
            match template.blocks.contains(&target.block) {
                true => target.block = graft.block(host, target.block),
                false => *target = call.into(),
            }
        }
        let place = graft.block(host, original);
        host.blocks[place] = block;
        site.adopt(host, place);
    }
    start
}

/// The functions that a cycle of calls leads to: those left when the ones that nothing calls are
/// taken away, again and again.
pub(super) fn below_a_cycle(
    program: &Program,
    callees: impl Fn(FunctionId) -> Vec<FunctionId>,
) -> SecondaryMap<FunctionId, bool> {
    let mut callers = SecondaryMap::<FunctionId, usize>::new();
    for callee in program.functions.keys().flat_map(&callees) {
        callers[callee] += 1;
    }
    let mut remains = SecondaryMap::with_default(true);
    let mut uncalled: Vec<_> = program
        .functions
        .keys()
        .filter(|&id| callers[id] == 0)
        .collect();
    while let Some(id) = uncalled.pop() {
        remains[id] = false;
        for callee in callees(id) {
            callers[callee] -= 1;
            if callers[callee] == 0 {
                uncalled.push(callee);
            }
        }
    }
    remains
}

/// Making a closure or a cell counts as calling its code.
fn callees(function: &Function) -> impl Iterator<Item = FunctionId> {
    function.blocks.values().flat_map(|block| {
        let named = block.statements.iter().filter_map(Statement::function);
        named.chain(block.exit.function())
    })
}
