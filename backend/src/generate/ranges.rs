//! Finds the operations that need no test: sums and products that fit the width of their results,
//! differences that cannot go below 0, and divisors that are not 0.
//!
//! It walks the dominator tree with an interval for each variable, narrowed by the branches that
//! lead to each block, and with the comparisons between variables that those branches made.

use cranelift_entity::SecondaryMap;
use dlpaw_runtime::layout::SMALL_LIMIT;
use rustc_hash::FxHashSet;

use super::literal;
use super::widths::{Width, Widths, arithmetic};
use crate::ir::{BlockId, Comparison, Exit, Flow, Function, Operand, Operator, Step, Variable};

/// What is known of each result of arithmetic.
pub(super) struct Ranges(SecondaryMap<Variable, Outcome>);

#[derive(Clone, Copy, Default)]
struct Outcome {
    is_safe: bool,
    fits: bool,
    is_word: bool,
}

impl Ranges {
    pub fn of(function: &Function, flow: &Flow, widths: &Widths) -> Ranges {
        let mut facts = Facts {
            widths,
            intervals: SecondaryMap::new(),
            orders: FxHashSet::default(),
            undo: Vec::new(),
        };
        let mut outcomes = SecondaryMap::new();
        let mut scopes = Vec::new();
        for step in flow.walk() {
            match step {
                Step::Enter(block) => {
                    scopes.push(facts.undo.len());
                    if let [only] = flow.predecessors[block][..] {
                        facts.arrive(&function.blocks[only].exit, block);
                    }
                    let statements = function.blocks[block].statements.iter();
                    for (result, operator, operands) in statements.filter_map(arithmetic) {
                        outcomes[result] = facts.compute(result, operator, operands);
                    }
                }
                Step::Leave(_) => facts.forget(scopes.pop().unwrap_or(0)),
            }
        }
        Ranges(outcomes)
    }

    /// Whether the operator's own test can be left out.
    pub fn is_safe(&self, result: Variable) -> bool {
        self.0[result].is_safe
    }

    /// Whether it is within its width, or small if it may have any.
    pub fn fits(&self, result: Variable) -> bool {
        self.0[result].fits
    }

    pub fn is_word(&self, result: Variable) -> bool {
        self.0[result].is_word
    }
}

/// Stands for no bound at all.
const INFINITE: u128 = u128::MAX;

/// Both ends are included.
#[derive(Clone, Copy)]
struct Interval {
    low: u128,
    high: u128,
}

fn largest(width: Width) -> u128 {
    match width {
        Width::Small => u128::from(SMALL_LIMIT) - 1,
        Width::Word => u64::MAX.into(),
        Width::Double | Width::Any => INFINITE,
    }
}

/// Lowers an upper bound.
fn less(high: u128, by: u128) -> u128 {
    if high == INFINITE {
        high
    } else {
        high.saturating_sub(by)
    }
}

fn is_at_most(lesser: Interval, greater: Interval) -> bool {
    lesser.high <= greater.low && lesser.high != INFINITE
}

enum Undo {
    Interval(Variable, Option<Interval>),
    Order(Variable, Variable),
}

struct Facts<'a> {
    widths: &'a Widths,
    intervals: SecondaryMap<Variable, Option<Interval>>,
    /// The first of each pair is at most the second.
    orders: FxHashSet<(Variable, Variable)>,
    undo: Vec<Undo>,
}

impl Facts<'_> {
    fn interval(&self, operand: &Operand) -> Interval {
        let known = operand.variable().and_then(|found| self.intervals[found]);
        let exact = literal(operand).map(|low| Interval { low, high: low });
        let high = largest(self.widths.operand(operand));
        known.or(exact).unwrap_or(Interval { low: 0, high })
    }

    fn compute(
        &mut self,
        result: Variable,
        operator: Operator,
        [left, right]: [&Operand; 2],
    ) -> Outcome {
        let (a, b) = (self.interval(left), self.interval(right));
        let (low, high) = match operator {
            Operator::Add => (a.low.saturating_add(b.low), a.high.saturating_add(b.high)),
            Operator::Multiply => (a.low.saturating_mul(b.low), a.high.saturating_mul(b.high)),
            Operator::Subtract => (a.low.saturating_sub(b.high), less(a.high, b.low)),
            Operator::Divide if a.high == INFINITE => (0, INFINITE),
            Operator::Divide => (0, a.high / b.low.max(1)),
            Operator::Remainder if b.low > 0 => (0, a.high.min(less(b.high, 1))),
            Operator::Remainder => (0, a.high),
        };
        let width = self.widths.variable(result);
        self.intervals[result] = Some(Interval {
            low: low.min(largest(width)),
            high: high.min(largest(width)),
        });
        let room = if width == Width::Any {
            Width::Small
        } else {
            width
        };
        let fits = high <= largest(room) && high != INFINITE;
        let is_safe = match operator {
            Operator::Add | Operator::Multiply => fits,
            Operator::Divide | Operator::Remainder => b.low > 0,
            Operator::Subtract => {
                let pair = right.variable().zip(left.variable());
                is_at_most(b, a) || pair.is_some_and(|pair| self.orders.contains(&pair))
            }
        };
        let is_word = high <= largest(Width::Word);
        Outcome {
            is_safe,
            fits,
            is_word,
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
                    if is_at_most(self.interval(lesser), self.interval(greater)) {
                        self.order(lesser, 1, greater);
                    }
                }
            }
        }
    }

    /// Learns that `lesser + gap <= greater`.
    fn order(&mut self, lesser: &Operand, gap: u128, greater: &Operand) {
        let (a, b) = (self.interval(lesser), self.interval(greater));
        let high = a.high.min(less(b.high, gap));
        let low = b.low.max(a.low.saturating_add(gap));
        for (operand, narrowed) in [
            (lesser, Interval { high, ..a }),
            (greater, Interval { low, ..b }),
        ] {
            if let Some(variable) = operand.variable() {
                let before = self.intervals[variable].replace(narrowed);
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
