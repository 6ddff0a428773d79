//! Arithmetic and comparisons on tagged words, where `n` is `2n`.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{DataFlowGraph, InstBuilder, InstructionData, Opcode, Value};
use dlpaw_runtime::abi::{self, Service};

use super::body::{Body, Fork};
use super::emitter::Emitter;
use super::widths::Width;
use crate::ir::{Comparison, Operand, Operator, Variable};

impl Body<'_, '_> {
    pub fn arithmetic(&mut self, result: Variable, operator: Operator, operands: [&Operand; 2]) {
        let (widths, is_safe) = (&self.version.widths, self.version.ranges.is_safe(result));
        let value = match widths.operation(result, operands) {
            Width::Word | Width::Double => return self.wide_arithmetic(result, operator, operands),
            Width::Small => {
                let words = operands.map(|operand| self.operand(operand));
                let (value, overflows) = small(self.emitter, operator, words, is_safe);
                // In general code, a small result has been proved to be so.
                if let Some(overflows) = overflows.filter(|_| widths.is_fast) {
                    self.depart_if(overflows);
                }
                value
            }
            Width::Any => {
                let words = operands.map(|operand| self.operand(operand));
                let (slow, (done, value)) = (self.emitter.cold_block(), self.emitter.join());
                if let Some(is_big) = self.is_either_big(operands, words) {
                    self.emitter.leave_if(is_big, slow);
                }
                let (quick, overflows) = small(self.emitter, operator, words, is_safe);
                if let Some(overflows) = overflows {
                    self.emitter.leave_if(overflows, slow);
                }
                self.emitter.jump(done, quick);

                self.emitter.open(slow);
                let service = Service::Arithmetic(service(operator));
                let served = self.serve_across(result, service, &words);
                self.emitter.jump(done, served);
                self.emitter.open(done);
                value
            }
        };
        self.define(result, value);
    }

    pub fn compare(&mut self, comparison: Comparison, operands: [&Operand; 2], fork: &Fork) {
        let (widths, condition) = (&self.version.widths, condition(comparison));
        if widths.widest(operands).limbs() > 0 {
            let [left, right] = operands.map(|operand| self.limbs(operand));
            let holds = self.emitter.compare(condition, left, right);
            return self.branch(holds, fork);
        }
        let words = operands.map(|operand| self.operand(operand));
        let may_be_big = operands.map(|operand| widths.operand(operand) != Width::Small);
        let doubtful = match comparison {
            // A natural has one form, so if either is small the words tell.
            Comparison::Equal | Comparison::NotEqual => [may_be_big == [true; 2], false],
            _ => may_be_big,
        };
        let mut slow = None;
        for side in [0, 1].into_iter().filter(|&side| doubtful[side]) {
            let slow = *slow.get_or_insert_with(|| self.emitter.cold_block());
            let is_big = self.emitter.is_object(words[side]);
            self.emitter.leave_if(is_big, slow);
        }
        let holds = self.emitter.ins().icmp(condition, words[0], words[1]);
        self.branch(holds, fork);
        let Some(slow) = slow else { return };
        self.emitter.open(slow);
        // The order, from 0 to 2, stands to 1 as the operands stand to one another.
        let order = match may_be_big {
            [false, _] => self.emitter.small(0),
            [_, false] => self.emitter.small(2),
            _ => {
                self.emitter.serve(Service::Compare, &words);
                self.emitter.register(0)
            }
        };
        let equal = self.emitter.small(1);
        let holds = self.emitter.ins().icmp(condition, order, equal);
        self.branch(holds, fork);
    }

    /// `None` if both are known to be small.
    fn is_either_big(&mut self, operands: [&Operand; 2], words: [Value; 2]) -> Option<Value> {
        let widths = &self.version.widths;
        let doubtful = (operands.into_iter().zip(words))
            .filter_map(|(operand, word)| (widths.operand(operand) > Width::Small).then_some(word));
        let either = doubtful.reduce(|left, right| self.emitter.ins().bor(left, right))?;
        Some(self.emitter.is_object(either))
    }
}

/// Gives the result, and whether it overflows.
/// `safe` leaves out the test for overflow, for a negative difference or for a zero divisor.
fn small(
    emitter: &mut Emitter<'_>,
    operator: Operator,
    [left, right]: [Value; 2],
    safe: bool,
) -> (Value, Option<Value>) {
    match operator {
        // As a plain sum this would become one address of three parts, which takes two cycles.
        Operator::Add if !safe && has_three_parts(&emitter.builder.func.dfg, [left, right]) => {
            let (sum, overflows) = emitter.ins().sadd_overflow(left, right);
            (sum, Some(overflows))
        }
        Operator::Add => {
            let sum = emitter.ins().iadd(left, right);
            (
                sum,
                (!safe).then(|| emitter.ins().icmp_imm_s(IntCC::SignedLessThan, sum, 0)),
            )
        }
        Operator::Multiply => {
            let untagged = emitter.ins().ushr_imm_u(left, 1);
            if safe {
                (emitter.ins().imul(untagged, right), None)
            } else {
                let (product, overflows) = emitter.ins().smul_overflow(untagged, right);
                (product, Some(overflows))
            }
        }
        Operator::Subtract => {
            let minuend = if safe {
                left
            } else {
                emitter.ins().umax(left, right)
            };
            // x86-64 can add a constant into another register, but not subtract one.
            let difference = match constant(&emitter.builder.func.dfg, right) {
                Some(known) => emitter.ins().iadd_imm_s(minuend, known.wrapping_neg()),
                None => emitter.ins().isub(minuend, right),
            };
            (difference, None)
        }
        Operator::Divide | Operator::Remainder => {
            (divide(emitter, operator, left, right, safe), None)
        }
    }
}

/// Whether neither is a constant, and one is a sum with a constant.
fn has_three_parts(graph: &DataFlowGraph, operands: [Value; 2]) -> bool {
    let is_constant = |&value: &Value| constant(graph, value).is_some();
    let mut makers = (operands.iter()).filter_map(|&value| graph.value_def(value).inst());
    !operands.iter().any(is_constant)
        && makers.any(|maker| {
            graph.insts[maker].opcode() == Opcode::Iadd
                && graph.inst_args(maker).iter().any(is_constant)
        })
}

fn constant(graph: &DataFlowGraph, value: Value) -> Option<i64> {
    match graph.insts[graph.value_def(value).inst()?] {
        InstructionData::UnaryImm { imm, .. } => Some(imm.bits()),
        _ => None,
    }
}

/// Dividing by a word above every natural gives just what a zero divisor should: `0` and `left`.
fn divide(
    emitter: &mut Emitter<'_>,
    operator: Operator,
    left: Value,
    right: Value,
    safe: bool,
) -> Value {
    let divisor = if safe {
        right
    } else {
        let huge = emitter.constant(u64::MAX);
        emitter.ins().select(right, right, huge)
    };
    if operator == Operator::Remainder {
        return emitter.ins().urem(left, divisor);
    }
    let quotient = emitter.ins().udiv(left, divisor);
    emitter.ins().ishl_imm_u(quotient, 1)
}

fn service(operator: Operator) -> abi::Operator {
    match operator {
        Operator::Add => abi::Operator::Add,
        Operator::Subtract => abi::Operator::Subtract,
        Operator::Multiply => abi::Operator::Multiply,
        Operator::Divide => abi::Operator::Divide,
        Operator::Remainder => abi::Operator::Remainder,
    }
}

fn condition(comparison: Comparison) -> IntCC {
    match comparison {
        Comparison::Equal => IntCC::Equal,
        Comparison::NotEqual => IntCC::NotEqual,
        Comparison::AtMost => IntCC::UnsignedLessThanOrEqual,
        Comparison::Below => IntCC::UnsignedLessThan,
        Comparison::AtLeast => IntCC::UnsignedGreaterThanOrEqual,
        Comparison::Above => IntCC::UnsignedGreaterThan,
    }
}
