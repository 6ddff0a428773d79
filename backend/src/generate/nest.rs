//! How the loops of a function nest. It guides only the placement of code, never its meaning.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::ir::{BlockId, Exit, Flow, Function, Operation, Statement};

/// A loop is known by its header.
#[derive(Default)]
pub(super) struct Nest {
    innermost: SecondaryMap<BlockId, Option<BlockId>>,
    enclosing: SecondaryMap<BlockId, Option<BlockId>>,
    has_call: SecondaryMap<BlockId, bool>,
    detours: EntitySet<BlockId>,
}

impl Nest {
    pub fn of(function: &Function, flow: &Flow) -> Nest {
        let calls = |block: BlockId| {
            function.blocks[block].statements.iter().any(|statement| {
                matches!(
                    statement,
                    Statement::Call { .. } | Statement::Let(_, Operation::Force(_))
                )
            })
        };
        let mut nest = Nest::default();
        // Outer loops come first, and inner ones then claim their own blocks.
        for &header in flow
            .order
            .iter()
            .filter(|&&block| flow.is_loop_header(block))
        {
            nest.enclosing[header] = nest.innermost[header].replace(header);
            nest.has_call[header] = calls(header);
            let mut pending = flow.predecessors[header].clone();
            while let Some(block) = pending.pop() {
                if flow.is_back_edge(block, header) && nest.innermost[block] != Some(header) {
                    nest.innermost[block] = Some(header);
                    nest.has_call[header] |= calls(block);
                    pending.extend(&flow.predecessors[block]);
                }
            }
        }
        for &block in &flow.order {
            if nest.innermost[block].is_some_and(|header| !nest.has_call[header]) {
                nest.detours.extend(longer_arm(function, flow, block));
            }
        }
        nest
    }

    /// Whether the block is the longer of two arms in a loop with no call. Out of line, it takes two
    /// jumps and the other none. In line each takes one, which is much of the cost of a short turn.
    pub fn is_detour(&self, block: BlockId) -> bool {
        self.detours.contains(block)
    }

    pub fn innermost(&self, block: BlockId) -> Option<BlockId> {
        self.innermost[block]
    }

    /// Whether the block heads a loop in which something is called.
    pub fn has_call(&self, header: BlockId) -> bool {
        self.has_call[header]
    }

    /// Whether an edge leaves the innermost loop that it starts in.
    pub fn leaves(&self, from: BlockId, to: BlockId) -> bool {
        let mut around = std::iter::successors(self.innermost[to], |&inner| self.enclosing[inner]);
        self.innermost[from].is_some_and(|header| !around.any(|other| other == header))
    }
}

/// That of a fork whose arms are single blocks, and meet again.
fn longer_arm(function: &Function, flow: &Flow, fork: BlockId) -> Option<BlockId> {
    let mut arms = function.blocks[fork].exit.targets().map(|arm| arm.block);
    let mut arms = [arms.next()?, arms.next()?];
    let length = |&arm: &BlockId| function.blocks[arm].statements.len();
    arms.sort_by_key(length);
    let [first, second] = arms.map(|arm| match &function.blocks[arm].exit {
        Exit::Jump(next) if flow.predecessors[arm] == [fork] => Some(next.block),
        _ => None,
    });
    (first? == second? && length(&arms[0]) < length(&arms[1])).then_some(arms[1])
}
