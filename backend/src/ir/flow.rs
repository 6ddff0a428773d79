//! The control-flow graph of a function: an order on its blocks, predecessors and dominators.

use cranelift_entity::SecondaryMap;

use super::{BlockId, Function};

/// Covers only the blocks that the entry reaches.
pub struct Flow {
    /// Reverse post-order: every block comes after its dominators.
    pub order: Vec<BlockId>,
    /// One entry for each edge.
    pub predecessors: SecondaryMap<BlockId, Vec<BlockId>>,
    /// The blocks of which each is the immediate dominator, in `order`.
    pub children: SecondaryMap<BlockId, Vec<BlockId>>,
    position: SecondaryMap<BlockId, usize>,
}

/// A step of a depth-first walk of the dominator tree.
#[derive(Clone, Copy)]
pub enum Step {
    Enter(BlockId),
    Leave(BlockId),
}

impl Flow {
    pub fn of(function: &Function) -> Self {
        let order = reverse_post_order(function);
        let mut flow = Flow {
            order: Vec::new(),
            predecessors: SecondaryMap::new(),
            children: SecondaryMap::new(),
            position: SecondaryMap::new(),
        };
        for (position, &block) in order.iter().enumerate() {
            flow.position[block] = position;
            for target in function.blocks[block].exit.targets() {
                flow.predecessors[target.block].push(block);
            }
        }
        flow.order = order;
        for (position, parent) in flow.dominators().into_iter().enumerate().skip(1) {
            flow.children[flow.order[parent]].push(flow.order[position]);
        }
        flow
    }

    /// Its place in `order`.
    pub fn position(&self, block: BlockId) -> usize {
        self.position[block]
    }

    /// Every cycle has such an edge.
    pub fn is_back_edge(&self, from: BlockId, to: BlockId) -> bool {
        self.position[to] <= self.position[from]
    }

    pub fn is_loop_header(&self, block: BlockId) -> bool {
        let mut edges = self.predecessors[block].iter();
        edges.any(|&from| self.is_back_edge(from, block))
    }

    pub fn walk(&self) -> impl Iterator<Item = Step> {
        let mut pending = vec![Step::Enter(Function::ENTRY)];
        std::iter::from_fn(move || {
            let step = pending.pop()?;
            if let Step::Enter(block) = step {
                pending.push(Step::Leave(block));
                pending.extend(self.children[block].iter().rev().copied().map(Step::Enter));
            }
            Some(step)
        })
    }

    /// Cooper, Harvey and Kennedy's iteration, on positions in `order`.
    fn dominators(&self) -> Vec<usize> {
        let mut parents = vec![None; self.order.len()];
        parents[0] = Some(0);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (position, &block) in self.order.iter().enumerate().skip(1) {
                // Latest first, so that a chain of branches to one join is climbed only once.
                let parent = (self.predecessors[block].iter().rev())
                    .map(|&from| self.position[from])
                    .filter(|&from| parents[from].is_some())
                    .reduce(|mut left, mut right| {
                        while left != right {
                            let later = if left > right { &mut left } else { &mut right };
                            *later = parents[*later].unwrap_or(0);
                        }
                        left
                    });
                changed |= std::mem::replace(&mut parents[position], parent) != parent;
            }
        }
        parents.into_iter().flatten().collect()
    }
}

fn reverse_post_order(function: &Function) -> Vec<BlockId> {
    let mut order = Vec::new();
    let mut seen = SecondaryMap::<BlockId, bool>::new();
    let mut pending = vec![Step::Enter(Function::ENTRY)];
    while let Some(step) = pending.pop() {
        match step {
            Step::Enter(block) if !std::mem::replace(&mut seen[block], true) => {
                pending.push(Step::Leave(block));
                let targets = function.blocks[block].exit.targets();
                pending.extend(targets.map(|target| Step::Enter(target.block)));
            }
            Step::Enter(_) => {}
            Step::Leave(block) => order.push(block),
        }
    }
    order.reverse();
    order
}
