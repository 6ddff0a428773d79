//! Breaks a very long function into pieces that tail-call one another.
//!
//! A piece is a subtree of the dominator tree, less the pieces below it. Its first block, the
//! *head*, is the only one that other pieces jump to.

use std::mem::take;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::graft::{Graft, cut, operands};
use super::pack::pack;
use crate::ir::{
    BlockId, Callee, Exit, Flow, Function, FunctionId, Liveness, Operand, Program, Target,
};

/// In statements. A piece may be a small multiple of this.
const PIECE: usize = 300;

pub(super) fn run(program: &mut Program) {
    for id in program.functions.keys() {
        if program.functions[id].size() > 2 * PIECE {
            split(program, id);
        }
    }
}

fn split(program: &mut Program, id: FunctionId) {
    let function = &mut program.functions[id];
    for block in function.blocks.keys() {
        let length = function.blocks[block].statements.len();
        for at in (PIECE..length).step_by(PIECE).rev() {
            cut(function, block, at);
        }
    }
    let mut whole = std::mem::replace(function, Function::new("", function.kind));
    let flow = Flow::of(&whole);
    let heads = heads(&whole, &flow);
    pack(&mut whole, &flow, &heads);
    let liveness = Liveness::of(&whole, &flow);
    let mut pieces = FxHashMap::from_iter([(Function::ENTRY, (id, Graft::default()))]);
    for &head in flow.order[1..]
        .iter()
        .filter(|&&block| heads[block] == block)
    {
        let piece = program.functions.push(Function::new("", whole.kind));
        pieces.insert(head, (piece, Graft::default()));
    }
    let names: FxHashMap<BlockId, FunctionId> = pieces
        .iter()
        .map(|(&head, piece)| (head, piece.0))
        .collect();

    for &original in &flow.order {
        let (piece, graft) = pieces
            .get_mut(&heads[original])
            .expect("a head has a piece");
        let piece = &mut program.functions[*piece];
        let mut block = take(&mut whole.blocks[original]);
        let is_head = heads[original] == original;
        if is_head {
            piece.name.clone_from(&whole.name);
        }
        if original == Function::ENTRY {
            piece.parameters = graft.freshen(piece, &whole.parameters);
            piece.environment = whole.environment.clone().map(|mut environment| {
                environment.closure = graft.freshen(piece, &[environment.closure])[0];
                environment.captures = graft.freshen(piece, &environment.captures);
                environment
            });
        } else if is_head {
            let inputs = [&take(&mut block.parameters), liveness.on_entry(original)].concat();
            piece.parameters = graft.freshen(piece, &inputs);
        }
        for target in block.exit.targets_mut() {
            if names.contains_key(&target.block) {
                target
                    .arguments
                    .extend(operands(liveness.on_entry(target.block)));
            }
        }
        let mut block = graft.rename(piece, block);
        for target in block.exit.targets_mut() {
            *target = match names.get(&target.block) {
                Some(&other) => tail_call(piece, other, take(&mut target.arguments)),
                None => Target {
                    block: graft.block(piece, target.block),
                    arguments: take(&mut target.arguments),
                },
            };
        }
        let place = if is_head {
            Function::ENTRY
        } else {
            graft.block(piece, original)
        };
        piece.blocks[place] = block;
    }
}

fn tail_call(piece: &mut Function, callee: FunctionId, arguments: Vec<Operand>) -> Target {
    let block = piece.block(0);
    piece.blocks[block].exit = Exit::TailCall(Callee::Function(callee), arguments);
    block.into()
}

/// The head of the piece that each block goes to.
fn heads(function: &Function, flow: &Flow) -> SecondaryMap<BlockId, BlockId> {
    let mut is_head = SecondaryMap::<BlockId, bool>::new();
    let mut weights = SecondaryMap::<BlockId, usize>::new();
    for &block in flow.order.iter().rev() {
        let below = flow.children[block].iter().map(|&child| weights[child]);
        let weight = function.blocks[block].statements.len() + 1 + below.sum::<usize>();
        is_head[block] = weight > PIECE;
        weights[block] = if is_head[block] { 1 } else { weight };
    }
    let mut heads = SecondaryMap::with_default(Function::ENTRY);
    let mut changed = true;
    while take(&mut changed) {
        for &block in &flow.order[1..] {
            let strays = flow.predecessors[block]
                .iter()
                .any(|&from| !flow.is_back_edge(from, block) && heads[from] != heads[block]);
            is_head[block] |= strays;
            if is_head[block] {
                heads[block] = block;
            }
            for &child in &flow.children[block] {
                heads[child] = heads[block];
            }
        }
        // Only now can the back edges be judged.
        for &block in &flow.order[1..] {
            let mut sources = flow.predecessors[block].iter();
            if !is_head[block] && sources.any(|&from| heads[from] != heads[block]) {
                (is_head[block], changed) = (true, true);
            }
        }
    }
    heads
}
