//! Finds the loops that go down into an object at each turn. No object contains itself, so such a
//! loop ends sooner than a collection would, and need not poll.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::ir::{BlockId, Flow, Function, Operand, Operation, Statement, Variable};

/// The headers that have a parameter to which every back edge passes a strict part of it.
pub(super) fn descents(function: &Function, flow: &Flow) -> EntitySet<BlockId> {
    let mut wholes = SecondaryMap::<Variable, Option<Variable>>::new();
    for statement in (flow.order.iter()).flat_map(|&block| &function.blocks[block].statements) {
        if let Statement::Let(part, Operation::Field(from, _) | Operation::Capture(_, from, _)) =
            statement
        {
            wholes[*part] = from.variable().map(|from| wholes[from].unwrap_or(from));
        }
    }
    let whole = |argument: &Operand| wholes[argument.variable()?];
    let descends = |&header: &BlockId| {
        let mut parameters = function.blocks[header].parameters.iter().enumerate();
        parameters.any(|(position, &parameter)| {
            let latches = flow.predecessors[header]
                .iter()
                .filter(|&&from| flow.is_back_edge(from, header));
            let targets = latches.flat_map(|&from| function.blocks[from].exit.targets());
            let mut edges = targets.filter(|target| target.block == header);
            edges.all(|edge| whole(&edge.arguments[position]) == Some(parameter))
        })
    };
    let headers = flow
        .order
        .iter()
        .copied()
        .filter(|&block| flow.is_loop_header(block));
    let mut found = EntitySet::new();
    found.extend(headers.filter(descends));
    found
}
