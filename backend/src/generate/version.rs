//! The fast version of a function, and the places at which it may leave for the general one.
//!
//! A *stretch* is a run of statements within one block that can be run again with no harm. When a
//! guess about a [width](super::widths) fails, the fast version puts what was live at the start of
//! the stretch into the context, and tail-calls the general version, which goes on from there. So an
//! overflow loses no work, and slows only the call that it happens in.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::SecondaryMap;

use super::Plan;
use super::nest::Nest;
use super::ranges::Ranges;
use super::widths::{Width, Widths, arithmetic};
use crate::ir::{
    BlockId, Flow, Function, FunctionId, Liveness, Operation, Operator, Statement, Variable,
};

/// The most words that a departure may hand over, which keeps the code linear in the function.
const MOST_SAVED: usize = 32;

/// Just before a statement, or before the exit if it is past them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Point {
    pub block: BlockId,
    pub at: usize,
}

impl Point {
    pub fn new(block: BlockId, at: usize) -> Point {
        Point { block, at }
    }
}

/// What one piece of code takes for granted about the naturals of its function.
pub(super) struct Version {
    pub widths: Widths,
    pub ranges: Ranges,
    /// The start of each stretch that it may leave in, with the variables that are live there.
    pub departures: BTreeMap<Point, Vec<Variable>>,
}

impl Version {
    pub fn general(plan: &Plan<'_>, id: FunctionId, flow: &Flow) -> Version {
        Version::new(&plan.program.functions[id], flow, Widths::general(plan, id))
    }

    /// There is none if the function could not gain enough to be compiled twice.
    pub fn fast(plan: &Plan<'_>, id: FunctionId, flow: &Flow) -> Option<Version> {
        let function = &plan.program.functions[id];
        let widths = Widths::fast(plan, id, flow);
        if !(widths.has_limbs() || repeats_arithmetic(plan, id, flow)) {
            return None;
        }
        let mut fast = Version::new(function, flow, widths);
        fast.find_departures(function, flow);
        let words = |&variable: &Variable| fast.widths.limbs(variable).max(1);
        let fits = |live: &Vec<Variable>| live.iter().map(words).sum::<usize>() <= MOST_SAVED;
        fast.departures.values().all(fits).then_some(fast)
    }

    fn new(function: &Function, flow: &Flow, widths: Widths) -> Version {
        Version {
            ranges: Ranges::of(function, flow, &widths),
            widths,
            departures: BTreeMap::new(),
        }
    }

    /// Whether the statement's own code may find a guess wrong. A guess about the result of a
    /// call is tested by the next stretch.
    pub fn may_fail(&self, statement: &Statement) -> bool {
        let Some((result, operator, operands)) = arithmetic(statement) else {
            return !ends_stretch(statement) && self.is_any_guessed(statement.definitions());
        };
        match (operator, self.widths.operation(result, operands)) {
            _ if !self.widths.is_fast => false,
            (_, Width::Any) | (Operator::Subtract, _) => false,
            (Operator::Add | Operator::Multiply, _) => !self.ranges.is_safe(result),
            (Operator::Divide | Operator::Remainder, width) => width != Width::Small,
        }
    }

    fn is_any_guessed(&self, variables: &[Variable]) -> bool {
        (variables.iter()).any(|&variable| self.widths.is_guessed(variable))
    }

    fn find_departures(&mut self, function: &Function, flow: &Flow) {
        let liveness = Liveness::of(function, flow);
        let inputs: Vec<_> = function.inputs().collect();
        for &id in &flow.order {
            let block = &function.blocks[id];
            let mut live: BTreeSet<_> = liveness.at_exit(block).collect();
            let mut may_fail = false;
            for (at, statement) in block.statements.iter().enumerate().rev() {
                if ends_stretch(statement)
                    && (std::mem::take(&mut may_fail)
                        || self.is_any_guessed(statement.definitions()))
                {
                    (self.departures)
                        .insert(Point::new(id, at + 1), live.iter().copied().collect());
                }
                may_fail |= self.may_fail(statement);
                for result in statement.definitions() {
                    live.remove(result);
                }
                live.extend(statement.uses());
            }
            if may_fail || (id == Function::ENTRY && self.is_any_guessed(&inputs)) {
                (self.departures).insert(Point::new(id, 0), live.into_iter().collect());
            }
        }
    }
}

/// Whether it would show, or cost much, to run the statement again.
pub(super) fn ends_stretch(statement: &Statement) -> bool {
    match statement {
        Statement::Let(_, operation) => {
            matches!(operation, Operation::Cell(..) | Operation::Force(_))
        }
        Statement::Call { .. } | Statement::CountThrow => true,
        Statement::Assign { .. } => false,
    }
}

/// Whether one of the function's loops, or its recursion, does more with naturals that may be big
/// than to count.
fn repeats_arithmetic(plan: &Plan<'_>, id: FunctionId, flow: &Flow) -> bool {
    let function = &plan.program.functions[id];
    let (general, nest) = (Widths::general(plan, id), Nest::of(function, flow));
    let mut statements = function.blocks.values().flat_map(|block| &block.statements);
    let recurs = statements.any(
        |found| matches!(found, Statement::Call { callee, .. } if callee.function() == Some(id)),
    );
    let mut counts = SecondaryMap::<BlockId, usize>::new();
    for &block in &flow.order {
        if let Some(header) = recurs.then_some(Function::ENTRY).or(nest.innermost(block)) {
            let operations = function.blocks[block]
                .statements
                .iter()
                .filter_map(arithmetic);
            let doubtful = operations
                .filter(|&(result, _, operands)| general.operation(result, operands) == Width::Any);
            counts[header] += doubtful.count();
        }
    }
    counts.values().any(|&count| count > 1)
}
