//! Arithmetic and comparisons on tagged words, where `n` is `2n`.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use dlpaw_runtime::abi::{self, Service};
use dlpaw_runtime::layout::POINTER_TAG;

use super::body::Body;
use super::emitter::Emitter;
use super::{Naturals, word};
use crate::ir::{Comparison, Operand, Operator, Variable};

impl Body<'_, '_> {
    pub fn arithmetic(
        &mut self,
        result: Variable,
        operator: Operator,
        left: &Operand,
        right: &Operand,
    ) -> Value {
        let operands = [self.operand(left), self.operand(right)];
        if self.emitter.plan.naturals == Naturals::Small {
            let overflow = |emitter: &mut Emitter<'_>| emitter.ending(Service::Overflow);
            return small(
                self.emitter,
                operator,
                operands,
                self.safe[result],
                overflow,
            );
        }
        let slow = self.emitter.cold_block();
        let (done, value) = self.emitter.join();
        leave_if_big(self.emitter, operands, slow);
        let divides = matches!(operator, Operator::Divide | Operator::Remainder);
        let safe = divides && word(right).is_some_and(|divisor| divisor > 0);
        let fast = small(self.emitter, operator, operands, safe, |_| slow);
        self.emitter.jump(done, fast);

        self.emitter.open(slow);
        let served = self.serve_across(result, Service::Arithmetic(service(operator)), &operands);
        self.emitter.jump(done, served);
        self.emitter.open(done);
        value
    }

    pub fn compare(&mut self, comparison: Comparison, left: &Operand, right: &Operand) -> Value {
        let mut operands = [self.operand(left), self.operand(right)];
        let emitter = &mut *self.emitter;
        // A natural has one form, so only a small word can equal a small literal.
        let by_word = matches!(comparison, Comparison::Equal | Comparison::NotEqual)
            && word(left).or(word(right)).is_some();
        if emitter.plan.naturals == Naturals::Unbounded && !by_word {
            let slow = emitter.cold_block();
            let (done, first) = emitter.join();
            let second = emitter.builder.append_block_param(done, I64);
            leave_if_big(emitter, operands, slow);
            emitter.ins().jump(done, &operands.map(Into::into));
            // The order, from 0 to 2, stands to 1 as the operands stand to one another.
            emitter.open(slow);
            emitter.serve(Service::Compare, &operands);
            let stand_ins = [emitter.register(0), emitter.small(1)];
            emitter.ins().jump(done, &stand_ins.map(Into::into));
            emitter.open(done);
            operands = [first, second];
        }
        (emitter.ins()).icmp(condition(comparison), operands[0], operands[1])
    }
}

fn leave_if_big(emitter: &mut Emitter<'_>, [left, right]: [Value; 2], slow: Block) {
    let either = emitter.ins().bor(left, right);
    let is_big = emitter.ins().band_imm_u(either, POINTER_TAG.cast_signed());
    emitter.leave_if(is_big, slow);
}

/// `safe` leaves out the test for overflow, for a negative difference or for a zero divisor.
fn small(
    emitter: &mut Emitter<'_>,
    operator: Operator,
    [left, right]: [Value; 2],
    safe: bool,
    overflow: impl FnOnce(&mut Emitter<'_>) -> Block,
) -> Value {
    let (result, overflows) = match operator {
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
            (emitter.ins().isub(minuend, right), None)
        }
        Operator::Divide | Operator::Remainder => {
            (divide(emitter, operator, left, right, safe), None)
        }
    };
    if let Some(overflows) = overflows {
        let elsewhere = overflow(emitter);
        emitter.leave_if(overflows, elsewhere);
    }
    result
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
