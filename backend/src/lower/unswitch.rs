//! Takes a test that a loop cannot change out of it, and gives each outcome a loop of its own.
//!
//! ```text
//! loop { if c then A else B }    ⇒    if c then loop { A } else loop { B }
//! ```

use super::cycle::Cycle;
use super::graft::{entrance, operands};
use crate::ir::{Exit, Function, Program, Target};

/// In statements.
const LARGEST: usize = 24;

pub(super) fn run(program: &mut Program) {
    Cycle::each(program, LARGEST, |function, cycle| {
        let own = cycle.definitions(function);
        let is_invariant = |exit: &Exit| match exit {
            Exit::Branch { left, right, .. } => {
                let mut tested = left.variable().into_iter().chain(right.variable());
                !tested.any(|variable| own.contains(&variable))
                    && exit.targets().all(|to| cycle.blocks.contains(&to.block))
            }
            _ => false,
        };
        let test = cycle
            .contents(function)
            .position(|block| is_invariant(&block.exit));
        test.map_or(0, |test| {
            unswitch(function, cycle, test);
            1
        })
    });
}

/// `test` is the position in the loop of the block that ends in it.
fn unswitch(function: &mut Function, cycle: &Cycle, test: usize) {
    let before = entrance(function, cycle.header(), &cycle.blocks);
    let arguments = operands(&function.blocks[before].parameters);
    let enter = |block| Target {
        block,
        arguments: arguments.clone(),
    };
    let copy = cycle.copies(function, 1).remove(0);
    let mut choice = function.blocks[cycle.blocks[test]].exit.clone();
    for (side, (way, blocks)) in choice.targets_mut().zip([&cycle.blocks, &copy]).enumerate() {
        *way = enter(blocks[0]);
        function.blocks[blocks[test]].exit.take_side(side);
    }
    function.blocks[before].exit = choice;
}
