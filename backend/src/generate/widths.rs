//! How wide each natural of a function is taken to be.
//!
//! General code knows only what [`Pointers`] proves. Fast code also guesses: that the naturals which
//! come to it are small, and that its sums and products stay so. It holds a natural in one or two
//! untagged words where that guess would be a poor one:
//!
//! - a product that is only divided, as in `(a * b + c) % m`;
//! - whatever is computed from a literal of up to 128 bits;
//! - whatever comes to be divided, in a program that has a literal of about 64 bits.

use cranelift_entity::{EntitySet, SecondaryMap};
use dashu_int::UBig;
use dashu_int::ops::{BitTest, PowerOfTwo};

use super::{Plan, word};
use crate::ir::{
    Block, Comparison, Exit, Flow, Function, FunctionId, Operand, Operation, Operator, Statement,
    Variable,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Width {
    /// A value that is not an object.
    #[default]
    Small,
    /// A natural below 2^64, untagged.
    Word,
    /// A natural below 2^128, in two such words.
    Double,
    /// Any value.
    Any,
}

impl Width {
    pub fn of(number: &UBig) -> Width {
        match number.bit_len() {
            ..=62 => Width::Small,
            63..=64 => Width::Word,
            65..=128 => Width::Double,
            _ => Width::Any,
        }
    }

    /// How many untagged words it takes.
    pub fn limbs(self) -> usize {
        match self {
            Width::Small | Width::Any => 0,
            Width::Word => 1,
            Width::Double => 2,
        }
    }
}

#[derive(Default)]
pub(super) struct Widths {
    widths: SecondaryMap<Variable, Width>,
    /// Those that come as values, and are tested on arrival. A word among them is also untagged.
    guessed: EntitySet<Variable>,
    pub is_fast: bool,
}

impl Widths {
    pub fn general(plan: &Plan<'_>, id: FunctionId) -> Widths {
        let mut general = Widths::default();
        for variable in plan.program.functions[id].variables.keys() {
            if plan.pointers.may_be_object(id, variable) {
                general.widths[variable] = Width::Any;
            }
        }
        general
    }

    pub fn fast(plan: &Plan<'_>, id: FunctionId, flow: &Flow) -> Widths {
        let function = &plan.program.functions[id];
        let blocks: Vec<_> = flow.order.iter().map(|&id| &function.blocks[id]).collect();
        let uses = Uses::of(function, &blocks);
        let mut fast = Widths {
            is_fast: true,
            ..Widths::default()
        };
        let statements = blocks.iter().flat_map(|block| &block.statements);
        let others = statements.filter(|statement| arithmetic(statement).is_none());
        let arriving = (function.inputs()).chain(others.flat_map(Statement::definitions).copied());
        for variable in arriving.filter(|&variable| plan.pointers.may_be_object(id, variable)) {
            if !uses.numeric.contains(variable) {
                fast.widths[variable] = Width::Any;
                continue;
            }
            fast.guessed.insert(variable);
            if plan.has_word_literal && uses.divided.contains(variable) {
                fast.widths[variable] = Width::Word;
            }
        }
        while fast.widen(plan, function, &blocks, &uses) {}
        fast
    }

    pub fn variable(&self, variable: Variable) -> Width {
        self.widths[variable]
    }

    pub fn operand(&self, operand: &Operand) -> Width {
        match operand {
            Operand::Variable(variable) => self.widths[*variable],
            Operand::Natural(number) if self.is_fast => Width::of(number),
            literal => word(literal).map_or(Width::Any, |_| Width::Small),
        }
    }

    pub fn widest(&self, operands: [&Operand; 2]) -> Width {
        self.operand(operands[0]).max(self.operand(operands[1]))
    }

    /// The widest of the operands and the result, which says how the operation is done.
    pub fn operation(&self, result: Variable, operands: [&Operand; 2]) -> Width {
        self.widest(operands).max(self.widths[result])
    }

    pub fn is_guessed(&self, variable: Variable) -> bool {
        self.guessed.contains(variable)
    }

    /// How many words it takes, if it has no form as a value until it is boxed.
    pub fn limbs(&self, variable: Variable) -> usize {
        match self.is_guessed(variable) {
            true => 0,
            false => self.widths[variable].limbs(),
        }
    }

    pub fn may_move(&self, variable: Variable) -> bool {
        self.widths[variable] != Width::Small && self.limbs(variable) == 0
    }

    pub fn has_limbs(&self) -> bool {
        self.widths.values().any(|width| width.limbs() > 0)
    }

    /// One pass over the function, and whether it changed anything.
    fn widen(
        &mut self,
        plan: &Plan<'_>,
        function: &Function,
        blocks: &[&Block],
        uses: &Uses,
    ) -> bool {
        let mut has_changed = false;
        let mut raise = |own: &mut Widths, variable: Variable, width: Width| {
            has_changed |= width > own.widths[variable];
            own.widths[variable] = width.max(own.widths[variable]);
        };
        for block in blocks {
            for (result, operator, operands) in block.statements.iter().filter_map(arithmetic) {
                let is_reduced = !uses.kept.contains(result);
                raise(
                    self,
                    result,
                    self.result(plan, operator, operands, is_reduced),
                );
            }
            for (parameter, argument) in passed(function, block) {
                raise(self, parameter, self.operand(argument));
            }
        }
        has_changed
    }

    fn result(
        &self,
        plan: &Plan<'_>,
        operator: Operator,
        operands: [&Operand; 2],
        is_reduced: bool,
    ) -> Width {
        use Width::{Any, Double, Small, Word};
        let [left, right] = operands.map(|operand| self.operand(operand));
        let literal = match operands[1] {
            Operand::Natural(number) if !number.is_zero() => Some(number),
            _ => None,
        };
        let is_shift = literal.is_some_and(PowerOfTwo::is_power_of_two);
        match (operator, left.max(right)) {
            (Operator::Subtract | Operator::Divide | Operator::Remainder, _) if left == Small => {
                // The generic path boxes the wide operand, and gives back a value.
                if right == Double && operator != Operator::Subtract && !is_shift {
                    Any
                } else {
                    Small
                }
            }
            (Operator::Remainder, Any) if right == Small && literal.is_some() => Small,
            (_, Any) | (Operator::Multiply, Double) => Any,
            (Operator::Multiply, Small) if !is_reduced => Small,
            (Operator::Multiply, _) => Double,
            (Operator::Add, Word) if is_reduced || left == right => Double,
            (Operator::Add, widest) => widest,
            (Operator::Subtract, _) => left,
            (Operator::Divide | Operator::Remainder, _) if right == Double && !is_shift => Any,
            (Operator::Remainder, _) => left.min(literal.map_or(right, |d| Width::of(&(d - 1_u8)))),
            (Operator::Divide, _) if left == Word && literal.is_some_and(|d| d.bit_len() > 2) => {
                Small
            }
            (Operator::Divide, _) if plan.has_word_literal => Word,
            (Operator::Divide, _) => Small,
        }
    }
}

/// The result, the operator and the operands.
pub(super) fn arithmetic(statement: &Statement) -> Option<(Variable, Operator, [&Operand; 2])> {
    match statement {
        Statement::Let(result, Operation::Arithmetic(operator, left, right)) => {
            Some((*result, *operator, [left, right]))
        }
        _ => None,
    }
}

/// A natural has one form, so a value equals a small literal only if it is the same word.
fn compares_words(comparison: Comparison, [left, right]: [&Operand; 2]) -> bool {
    matches!(comparison, Comparison::Equal | Comparison::NotEqual)
        && word(left).or(word(right)).is_some()
}

/// The parameters of the blocks that follow, each with its argument.
pub(super) fn passed<'a>(
    function: &'a Function,
    block: &'a Block,
) -> impl Iterator<Item = (Variable, &'a Operand)> {
    block.exit.targets().flat_map(|target| {
        let parameters = function.blocks[target.block].parameters.iter();
        parameters.copied().zip(&target.arguments)
    })
}

/// What becomes of each variable.
#[derive(Default)]
struct Uses {
    /// It comes to an operator or a comparison.
    numeric: EntitySet<Variable>,
    /// It comes to a division, perhaps through other operators.
    divided: EntitySet<Variable>,
    /// Something is done with it other than to divide it, or a sum or difference that holds it.
    kept: EntitySet<Variable>,
}

impl Uses {
    fn of(function: &Function, blocks: &[&Block]) -> Uses {
        let mut uses = Uses::default();
        let (mut numeric, mut divided) = (Vec::new(), Vec::new());
        let mut copies = SecondaryMap::<Variable, Vec<Variable>>::new();
        let mut parts = SecondaryMap::<Variable, Vec<Variable>>::new();
        for block in blocks.iter().rev() {
            uses.kept.extend(block.exit.uses());
            if let Exit::Branch {
                comparison,
                left,
                right,
                ..
            } = &block.exit
                && !compares_words(*comparison, [left, right])
            {
                numeric.extend(left.variable().into_iter().chain(right.variable()));
            }
            for (parameter, argument) in passed(function, block) {
                copies[parameter].extend(argument.variable());
                parts[parameter].extend(argument.variable());
            }
            for statement in block.statements.iter().rev() {
                let Some((result, operator, [_, right])) = arithmetic(statement) else {
                    uses.kept.extend(statement.uses());
                    continue;
                };
                numeric.extend(statement.uses());
                parts[result].extend(statement.uses());
                match operator {
                    Operator::Divide | Operator::Remainder => {
                        divided.extend(statement.uses());
                        uses.kept.extend(right.variable());
                    }
                    Operator::Add | Operator::Subtract if !uses.kept.contains(result) => {}
                    _ => uses.kept.extend(statement.uses()),
                }
            }
        }
        uses.numeric = reach(numeric, copies);
        uses.divided = reach(divided, parts);
        uses
    }
}

fn reach(
    mut pending: Vec<Variable>,
    mut edges: SecondaryMap<Variable, Vec<Variable>>,
) -> EntitySet<Variable> {
    let mut reached = EntitySet::new();
    while let Some(variable) = pending.pop() {
        reached.insert(variable);
        pending.append(&mut edges[variable]);
    }
    reached
}
