//! The innermost loops of a function, and copies of them.

use super::graft::{Graft, operands};
use super::tidy;
use crate::ir::{Block, BlockId, Flow, Function, Liveness, Program, Statement, Variable};

/// A pass may copy this many statements of one function.
const ALLOWANCE: usize = 100;

/// A loop with no other inside it.
pub(super) struct Cycle {
    /// The header is first, and each comes after its dominators.
    pub blocks: Vec<BlockId>,
}

impl Cycle {
    /// Offers `rewrite` each loop of up to `largest` statements. It says how many copies it made.
    pub fn each(
        program: &mut Program,
        largest: usize,
        rewrite: impl Fn(&mut Function, &Cycle) -> usize,
    ) {
        for function in program.functions.values_mut() {
            let flow = Flow::of(function);
            let headers = flow
                .order
                .iter()
                .filter(|&&block| flow.is_loop_header(block));
            let mut copied = 0;
            for blocks in headers.filter_map(|&header| body(&flow, header, largest)) {
                let cycle = Cycle { blocks };
                let size = cycle.size(function);
                if size <= largest && copied + size <= ALLOWANCE {
                    copied += size * rewrite(function, &cycle);
                }
            }
            if copied > 0 {
                tidy::function(function);
            }
        }
    }

    pub fn header(&self) -> BlockId {
        self.blocks[0]
    }

    pub fn contents<'a>(&self, function: &'a Function) -> impl Iterator<Item = &'a Block> {
        self.blocks.iter().map(|&id| &function.blocks[id])
    }

    pub fn statements<'a>(&self, function: &'a Function) -> impl Iterator<Item = &'a Statement> {
        self.contents(function).flat_map(|block| &block.statements)
    }

    pub fn size(&self, function: &Function) -> usize {
        self.contents(function)
            .map(|block| block.statements.len() + 1)
            .sum()
    }

    pub fn definitions(&self, function: &Function) -> Vec<Variable> {
        self.contents(function)
            .flat_map(Block::definitions)
            .collect()
    }

    /// Makes copies that nothing enters yet, and that leave by the same ways.
    pub fn copies(&self, function: &mut Function, count: usize) -> Vec<Vec<BlockId>> {
        self.close(function);
        (0..count).map(|_| self.copy(function)).collect()
    }

    fn copy(&self, function: &mut Function) -> Vec<BlockId> {
        let mut graft = Graft::default();
        let own = self.definitions(function);
        for used in self.contents(function).flat_map(Block::uses) {
            if !own.contains(&used) {
                graft.bind(used, used.into());
            }
        }
        let copy = |&id: &BlockId| {
            let mut block = graft.rename(function, function.blocks[id].clone());
            for target in block.exit.targets_mut() {
                if self.blocks.contains(&target.block) {
                    target.block = graft.block(function, target.block);
                }
            }
            let place = graft.block(function, id);
            function.blocks[place] = block;
            place
        };
        self.blocks.iter().map(copy).collect()
    }

    /// Hands what the loop defines to the later blocks as parameters, which a copy can then feed.
    fn close(&self, function: &mut Function) {
        let flow = Flow::of(function);
        let liveness = Liveness::of(function, &flow);
        let own = self.definitions(function);
        let needs = |id: BlockId| -> Vec<Variable> {
            let live = liveness.on_entry(id).iter().copied();
            live.filter(|found| !self.blocks.contains(&id) && own.contains(found))
                .collect()
        };
        for &id in &flow.order {
            let needed = needs(id);
            let fresh: Vec<_> = needed.iter().map(|_| function.variable()).collect();
            let block = &mut function.blocks[id];
            for target in block.exit.targets_mut() {
                target.arguments.extend(operands(&needs(target.block)));
            }
            let used = block
                .statements
                .iter_mut()
                .flat_map(|each| each.operands_mut());
            for operand in used.chain(block.exit.operands_mut()) {
                if let Some(at) = needed
                    .iter()
                    .position(|&own| operand.variable() == Some(own))
                {
                    *operand = fresh[at].into();
                }
            }
            block.parameters.extend(fresh);
        }
    }
}

/// The blocks of a loop, unless they are too many, or hold another loop, or have another way in.
fn body(flow: &Flow, header: BlockId, most: usize) -> Option<Vec<BlockId>> {
    let mut blocks = vec![header];
    let mut pending = flow.predecessors[header].clone();
    pending.retain(|&from| flow.is_back_edge(from, header));
    while let Some(block) = pending.pop() {
        if blocks.contains(&block) {
            continue;
        }
        if blocks.len() == most || flow.is_loop_header(block) || !flow.is_back_edge(block, header) {
            return None;
        }
        blocks.push(block);
        pending.extend(&flow.predecessors[block]);
    }
    blocks.sort_by_key(|&block| flow.position(block));
    Some(blocks)
}
