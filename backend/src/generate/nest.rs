//! How the loops of a function nest. It guides only the placement of code, never its meaning.

use cranelift_entity::SecondaryMap;

use crate::ir::{BlockId, Flow, Function, Operation, Statement};

/// A loop is known by its header.
#[derive(Default)]
pub(super) struct Nest {
    innermost: SecondaryMap<BlockId, Option<BlockId>>,
    enclosing: SecondaryMap<BlockId, Option<BlockId>>,
    has_call: SecondaryMap<BlockId, bool>,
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
        nest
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
