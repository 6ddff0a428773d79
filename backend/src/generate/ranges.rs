//! Finds the operations on small naturals that need no test: sums and products that cannot
//! overflow, differences that cannot go below 0, and divisors that are not 0.
//!
//! It walks the dominator tree with an interval for each variable, narrowed by the branches that
//! lead to each block, and with the comparisons between variables that those branches made.

use cranelift_entity::SecondaryMap;
use dlpaw_runtime::layout::SMALL_LIMIT;
use rustc_hash::FxHashSet;

use super::word;
use crate::ir::{
    BlockId, Comparison, Exit, Flow, Function, Operand, Operation, Operator, Statement, Step,
    Variable,
};

const LARGEST: u64 = SMALL_LIMIT - 1;

/// Says of each result of arithmetic whether it is safe. Holds only where all naturals are small.
pub(super) fn safe_operations(function: &Function, flow: &Flow) -> SecondaryMap<Variable, bool> {
    let mut facts = Facts::default();
    let mut safe = SecondaryMap::new();
    let mut scopes = Vec::new();
    for step in flow.walk() {
        match step {
            Step::Enter(block) => {
                scopes.push(facts.undo.len());
                if let [only] = flow.predecessors[block][..] {
                    facts.arrive(&function.blocks[only].exit, block);
                }
                for statement in &function.blocks[block].statements {
                    if let Statement::Let(result, Operation::Arithmetic(operator, left, right)) =
                        statement
                    {
                        safe[*result] = facts.compute(*result, *operator, left, right);
                    }
                }
            }
            Step::Leave(_) => facts.forget(scopes.pop().unwrap_or(0)),
        }
    }
    safe
}

/// Both ends are included.
#[derive(Clone, Copy)]
struct Interval {
    low: u64,
    high: u64,
}

impl Default for Interval {
    fn default() -> Self {
        Interval {
            low: 0,
            high: LARGEST,
        }
    }
}

enum Undo {
    Interval(Variable, Interval),
    Order(Variable, Variable),
}

#[derive(Default)]
struct Facts {
    intervals: SecondaryMap<Variable, Interval>,
    /// The first of each pair is at most the second.
    orders: FxHashSet<(Variable, Variable)>,
    undo: Vec<Undo>,
}

impl Facts {
    fn interval(&self, operand: &Operand) -> Interval {
        match (operand.variable(), word(operand)) {
            (Some(variable), _) => self.intervals[variable],
            (None, Some(low)) => Interval { low, high: low },
            (None, None) => Interval::default(),
        }
    }

    fn compute(
        &mut self,
        result: Variable,
        operator: Operator,
        left: &Operand,
        right: &Operand,
    ) -> bool {
        let (a, b) = (self.interval(left), self.interval(right));
        let (low, high) = match operator {
            Operator::Add => (a.low + b.low, a.high + b.high),
            Operator::Multiply => (a.low.saturating_mul(b.low), a.high.saturating_mul(b.high)),
            Operator::Subtract => (a.low.saturating_sub(b.high), a.high.saturating_sub(b.low)),
            Operator::Divide => (0, a.high / b.low.max(1)),
            Operator::Remainder if b.low > 0 => (0, a.high.min(b.high.saturating_sub(1))),
            Operator::Remainder => (0, a.high),
        };
        self.intervals[result] = Interval {
            low: low.min(LARGEST),
            high: high.min(LARGEST),
        };
        match operator {
            Operator::Add | Operator::Multiply => high <= LARGEST,
            Operator::Divide | Operator::Remainder => b.low > 0,
            Operator::Subtract => {
                let pair = right.variable().zip(left.variable());
                b.high <= a.low || pair.is_some_and(|pair| self.orders.contains(&pair))
            }
        }
    }

    /// Learns what holds on the only edge into `block`.
    fn arrive(&mut self, exit: &Exit, block: BlockId) {
        let Exit::Branch {
            comparison,
            left,
            right,
            then,
            ..
        } = exit
        else {
            return;
        };
        let holds = if then.block == block {
            *comparison
        } else {
            comparison.opposite()
        };
        match holds {
            Comparison::AtMost => self.order(left, 0, right),
            Comparison::Below => self.order(left, 1, right),
            Comparison::AtLeast => self.order(right, 0, left),
            Comparison::Above => self.order(right, 1, left),
            Comparison::Equal => {
                self.order(left, 0, right);
                self.order(right, 0, left);
            }
            Comparison::NotEqual => {
                for (lesser, greater) in [(left, right), (right, left)] {
                    if self.interval(lesser).high <= self.interval(greater).low {
                        self.order(lesser, 1, greater);
                    }
                }
            }
        }
    }

    /// Learns that `lesser + gap <= greater`.
    fn order(&mut self, lesser: &Operand, gap: u64, greater: &Operand) {
        let (a, b) = (self.interval(lesser), self.interval(greater));
        let high = a.high.min(b.high.saturating_sub(gap));
        let low = b.low.max(a.low + gap).min(LARGEST);
        for (operand, narrowed) in [
            (lesser, Interval { high, ..a }),
            (greater, Interval { low, ..b }),
        ] {
            if let Some(variable) = operand.variable() {
                let before = std::mem::replace(&mut self.intervals[variable], narrowed);
                self.undo.push(Undo::Interval(variable, before));
            }
        }
        if let Some((lesser, greater)) = lesser.variable().zip(greater.variable())
            && self.orders.insert((lesser, greater))
        {
            self.undo.push(Undo::Order(lesser, greater));
        }
    }

    fn forget(&mut self, length: usize) {
        for change in self.undo.drain(length..).rev() {
            match change {
                Undo::Interval(variable, before) => self.intervals[variable] = before,
                Undo::Order(lesser, greater) => _ = self.orders.remove(&(lesser, greater)),
            }
        }
    }
}
