//! Runs a very small loop four turns at a time, so that it tests its counter and polls once in each.
//!
//! ```text
//! while i < n { A; i += 1 }    ⇒    while i < n - 3 { A; i += 1; … A; i += 1 }
//!                                   while i < n { A; i += 1 }
//! ```
//!
//! The same goes for a loop that counts down to 0.

use super::cycle::Cycle;
use super::graft::{compute, entrance, operands};
use crate::ir::{
    Comparison, Exit, Function, Operand, Operation, Operator, Program, Statement, Target,
};

/// In statements.
const LARGEST: usize = 10;
const TURNS: usize = 4;

pub(super) fn run(program: &mut Program) {
    Cycle::each(program, LARGEST, |function, cycle| {
        let is_quick = cycle.statements(function).all(is_quick);
        let count = (0..cycle.blocks.len()).find_map(|test| Count::at(function, cycle, test));
        count.filter(|_| is_quick).map_or(0, |count| {
            count.unroll(function, cycle);
            TURNS
        })
    });
}

/// A loop that waits for a load or a division has time to spare for its jump.
fn is_quick(statement: &Statement) -> bool {
    use Operator::{Add, Multiply, Subtract};
    matches!(
        statement,
        Statement::Let(_, Operation::Arithmetic(Add | Subtract | Multiply, ..))
    )
}

/// A test that lets a loop go on while its counter has not reached a bound.
struct Count {
    /// The position in the loop of the block that ends in it.
    test: usize,
    /// Which of its two targets that is.
    side: usize,
    /// The position of the counter among the header's parameters.
    counter: usize,
    /// What the counter goes up to, or `None` if it goes down to 0.
    bound: Option<Operand>,
}

impl Count {
    fn at(function: &Function, cycle: &Cycle, test: usize) -> Option<Count> {
        let Exit::Branch {
            comparison,
            left,
            right,
            ..
        } = &function.blocks[cycle.blocks[test]].exit
        else {
            return None;
        };
        let is_own = |variable| cycle.definitions(function).contains(&variable);
        let (side, operator, bound) = match comparison {
            Comparison::Below if !right.variable().is_some_and(is_own) => {
                (0, Operator::Add, Some(right.clone()))
            }
            Comparison::Equal if *right == 0.into() => (1, Operator::Subtract, None),
            _ => return None,
        };
        let mut parameters = function.blocks[cycle.header()].parameters.iter();
        let counter = parameters.position(|&own| left.variable() == Some(own))?;
        let is_next = |argument: &Operand| {
            cycle.statements(function).any(|statement| {
                matches!(statement, Statement::Let(next, Operation::Arithmetic(found, from, by))
                    if argument.variable() == Some(*next)
                        && (*found, from, by) == (operator, left, &1.into()))
            })
        };
        let targets = (cycle.contents(function)).flat_map(|block| block.exit.targets());
        let mut ways_back = targets.filter(|target| target.block == cycle.header());
        let counts = ways_back.all(|back| is_next(&back.arguments[counter]));
        counts.then_some(Count {
            test,
            side,
            counter,
            bound,
        })
    }

    fn unroll(self, function: &mut Function, cycle: &Cycle) {
        let entrance = entrance(function, cycle.header(), &cycle.blocks);
        let turns = cycle.copies(function, TURNS);
        let top = function.block(function.blocks[entrance].parameters.len());
        let arguments = operands(&function.blocks[top].parameters);
        let (counter, ahead) = (arguments[self.counter].clone(), (TURNS as u64 - 1).into());
        let (left, right) = match self.bound {
            Some(bound) => {
                let last = compute(function, entrance, Operator::Subtract, bound, ahead);
                (counter, last)
            }
            None => (ahead, counter),
        };
        let enter = |block| Target {
            block,
            arguments: arguments.clone(),
        };
        function.blocks[top].exit = Exit::Branch {
            comparison: Comparison::Below,
            left,
            right,
            then: enter(turns[0][0]),
            otherwise: enter(cycle.header()),
        };
        function.blocks[entrance].exit.redirect(cycle.header(), top);

        let starts = turns.iter().map(|turn| turn[0]);
        for (turn, next) in turns.iter().zip(starts.skip(1).chain([top])) {
            function.blocks[turn[self.test]].exit.take_side(self.side);
            for &id in turn {
                function.blocks[id].exit.redirect(turn[0], next);
            }
        }
    }
}
