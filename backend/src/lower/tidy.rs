//! Cleans up after the other passes: decides constant branches, threads jumps, drops parameters
//! that have one value and whatever is dead, and joins blocks that run in a straight line.

use std::mem::take;

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::ir::{
    Block, BlockId, Exit, Flow, Function, Operand, Operation, Program, Statement, Target, Variable,
};

/// Each round may expose more, but a few find nearly all of it.
const ROUNDS: usize = 4;

pub(super) fn run(program: &mut Program) {
    program.functions.values_mut().for_each(function);
}

pub(super) fn function(function: &mut Function) {
    for _ in 0..ROUNDS {
        let before = extent(function);
        let flow = Flow::of(function);
        propagate(function, &flow);
        remove_dead(function, &flow);
        thread_jumps(function, &flow);
        join_blocks(function);
        if extent(function) == before {
            break;
        }
    }
}

fn extent(function: &Function) -> usize {
    let parameters = function.blocks.values().map(|block| block.parameters.len());
    function.size() + parameters.sum::<usize>()
}

/// The arguments that each parameter of a block receives.
fn incoming(function: &Function, flow: &Flow) -> SecondaryMap<Variable, Vec<Operand>> {
    let mut incoming = SecondaryMap::<Variable, Vec<Operand>>::new();
    for target in (flow.order.iter()).flat_map(|&block| function.blocks[block].exit.targets()) {
        let parameters = &function.blocks[target.block].parameters;
        for (&parameter, argument) in parameters.iter().zip(&target.arguments) {
            incoming[parameter].push(argument.clone());
        }
    }
    incoming
}

/// A parameter that receives only itself and one other operand is that operand. So is a field of an
/// object that was made in this function.
fn propagate(function: &mut Function, flow: &Flow) {
    let incoming = incoming(function, flow);
    let mut aliases = SecondaryMap::<Variable, Option<Operand>>::new();
    let resolve = |aliases: &SecondaryMap<Variable, Option<Operand>>, operand: &Operand| {
        let mut found = operand;
        while let Some(next) = found.variable().and_then(|known| aliases[known].as_ref()) {
            found = next;
        }
        found.clone()
    };
    let mut contents = SecondaryMap::<Variable, &[Operand]>::new();
    // Twice, so that what a loop passes back to its header has been resolved.
    for &block in flow.order.iter().chain(&flow.order) {
        for &parameter in &function.blocks[block].parameters {
            let sources = incoming[parameter]
                .iter()
                .map(|from| resolve(&aliases, from));
            let mut others = sources.filter(|source| source.variable() != Some(parameter));
            if let Some(only) = others.next()
                && others.all(|other| other == only)
            {
                aliases[parameter] = Some(only);
            }
        }
        for statement in &function.blocks[block].statements {
            match statement {
                Statement::Let(
                    made,
                    Operation::Tuple(held)
                    | Operation::Construct(_, held)
                    | Operation::Closure(_, held),
                ) => {
                    contents[*made] = held;
                }
                Statement::Let(
                    read,
                    Operation::Field(from, at) | Operation::Capture(_, from, at),
                ) => {
                    let object = resolve(&aliases, from).variable();
                    let content = object.and_then(|object| contents[object].get(*at));
                    // A blank field may be assigned later.
                    let content = content.filter(|&content| *content != Operand::Hole);
                    aliases[*read] = content.map(|content| resolve(&aliases, content));
                }
                _ => {}
            }
        }
    }
    for &id in &flow.order {
        let block = &mut function.blocks[id];
        let operands = block
            .statements
            .iter_mut()
            .flat_map(Statement::operands_mut);
        for operand in operands.chain(block.exit.operands_mut()) {
            *operand = resolve(&aliases, operand);
        }
    }
}

fn remove_dead(function: &mut Function, flow: &Flow) {
    let mut needs = incoming(function, flow);
    let mut pending = Vec::new();
    for block in flow.order.iter().map(|&block| &function.blocks[block]) {
        for statement in &block.statements {
            match removable(statement) {
                Some(result) => needs[result].extend(statement.uses().map(Operand::from)),
                None => pending.extend(statement.uses()),
            }
        }
        // An exit lists the arguments of its targets last.
        let operands = block.exit.operands();
        let passed: usize = block.exit.targets().map(|to| to.arguments.len()).sum();
        let inspected = &operands[..operands.len() - passed];
        pending.extend(inspected.iter().filter_map(|operand| operand.variable()));
    }
    let mut live = SecondaryMap::<Variable, bool>::new();
    while let Some(variable) = pending.pop() {
        live[variable] = true;
        pending.extend(
            take(&mut needs[variable])
                .iter()
                .filter_map(Operand::variable),
        );
    }
    for &id in &flow.order {
        let mut exit = take(&mut function.blocks[id].exit);
        for target in exit.targets_mut() {
            let mut parameters = function.blocks[target.block].parameters.iter();
            (target.arguments).retain(|_| parameters.next().is_some_and(|&kept| live[kept]));
        }
        function.blocks[id].exit = exit;
    }
    for &id in &flow.order {
        let block = &mut function.blocks[id];
        block.parameters.retain(|&parameter| live[parameter]);
        (block.statements).retain(|statement| removable(statement).is_none_or(|made| live[made]));
    }
}

/// The result of a statement that has no other effect.
fn removable(statement: &Statement) -> Option<Variable> {
    match statement {
        Statement::Let(_, Operation::Force(_) | Operation::ForceClassical(_)) => None,
        Statement::Let(result, _) => Some(*result),
        Statement::Call { .. } | Statement::Assign { .. } | Statement::CountThrow => None,
    }
}

/// Sends each jump past an empty block whose way out the jump's arguments decide.
fn thread_jumps(function: &mut Function, flow: &Flow) {
    let mut uses = SecondaryMap::<Variable, usize>::new();
    for &block in &flow.order {
        (function.blocks[block].uses()).for_each(|used| uses[used] += 1);
    }
    let mut is_passage = SecondaryMap::<BlockId, bool>::new();
    for &id in &flow.order {
        let block = &function.blocks[id];
        if block.statements.is_empty() && !flow.is_loop_header(id) {
            let own = |used: &Variable| block.parameters.contains(used);
            let everywhere: usize = block.parameters.iter().map(|&own| uses[own]).sum();
            is_passage[id] = block.exit.uses().filter(own).count() == everywhere;
        }
    }
    // Backwards, so that a passage already leads to the end of any chain of them.
    for &id in flow.order.iter().rev() {
        let mut exit = take(&mut function.blocks[id].exit);
        if let Some(target) = decide(&exit) {
            exit = Exit::Jump(target.clone());
        }
        for target in exit.targets_mut().filter(|target| is_passage[target.block]) {
            if let Some(further) = decide(&pass_through(&function.blocks[target.block], target)) {
                *target = further.clone();
            }
        }
        if let Exit::Jump(target) = &exit
            && is_passage[target.block]
            && let passage @ Block {
                exit: Exit::Return(_),
                ..
            } = &function.blocks[target.block]
        {
            exit = pass_through(passage, target);
        }
        function.blocks[id].exit = exit;
    }
}

/// The exit of an empty block, with the arguments of a jump for its parameters.
fn pass_through(block: &Block, jump: &Target) -> Exit {
    let mut exit = block.exit.clone();
    for operand in exit.operands_mut() {
        let mut parameters = block.parameters.iter();
        if let Some(index) = parameters.position(|&own| operand.variable() == Some(own)) {
            *operand = jump.arguments[index].clone();
        }
    }
    exit
}

fn decide(exit: &Exit) -> Option<&Target> {
    match exit {
        Exit::Jump(target) => Some(target),
        Exit::Branch {
            comparison,
            left: Operand::Natural(left),
            right: Operand::Natural(right),
            then,
            otherwise,
        } => Some(if comparison.holds(left.cmp(right)) {
            then
        } else {
            otherwise
        }),
        _ => None,
    }
}

/// Appends to each block those that only it jumps to, drops the unreachable, and renumbers.
fn join_blocks(function: &mut Function) {
    let flow = Flow::of(function);
    let mut numbers = SecondaryMap::<BlockId, Option<BlockId>>::new();
    let mut joined = SecondaryMap::<BlockId, bool>::new();
    let mut blocks = PrimaryMap::new();
    for &id in &flow.order {
        if joined[id] {
            continue;
        }
        let mut block = take(&mut function.blocks[id]);
        while let Exit::Jump(next) = &block.exit
            && next.arguments.is_empty()
            && flow.predecessors[next.block].len() == 1
        {
            joined[next.block] = true;
            let next = take(&mut function.blocks[next.block]);
            block.statements.extend(next.statements);
            block.exit = next.exit;
        }
        numbers[id] = Some(blocks.push(block));
    }
    for target in (blocks.values_mut()).flat_map(|block| block.exit.targets_mut()) {
        target.block = numbers[target.block].expect("a block that is jumped to is kept");
    }
    function.blocks = blocks;
}
