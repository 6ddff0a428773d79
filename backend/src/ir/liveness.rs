//! Which variables each block needs from the blocks before it.

use cranelift_entity::SecondaryMap;

use super::{Block, BlockId, Flow, Function, Variable};

pub struct Liveness(SecondaryMap<BlockId, Vec<Variable>>);

impl Liveness {
    /// Walks back from the uses of each variable to its definition, so it takes time in
    /// proportion to its result.
    pub fn of(function: &Function, flow: &Flow) -> Self {
        let mut homes = SecondaryMap::<Variable, Option<BlockId>>::new();
        let mut users = SecondaryMap::<Variable, Vec<BlockId>>::new();
        for &id in &flow.order {
            let block = &function.blocks[id];
            block.definitions().for_each(|made| homes[made] = Some(id));
            block.uses().for_each(|used| users[used].push(id));
        }
        let mut live = SecondaryMap::<BlockId, Vec<Variable>>::new();
        for (variable, pending) in users.iter_mut() {
            while let Some(block) = pending.pop() {
                if homes[variable] != Some(block) && live[block].last() != Some(&variable) {
                    live[block].push(variable);
                    pending.extend(&flow.predecessors[block]);
                }
            }
        }
        Liveness(live)
    }

    /// Sorted, and without the block's own parameters.
    pub fn on_entry(&self, block: BlockId) -> &[Variable] {
        &self.0[block]
    }

    /// The variables that are live just before a block's exit, some perhaps twice.
    pub fn at_exit(&self, block: &Block) -> impl Iterator<Item = Variable> {
        let later = block.exit.targets().flat_map(|to| self.on_entry(to.block));
        later.copied().chain(block.exit.uses())
    }
}
