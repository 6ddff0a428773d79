//! The naturals that fast code holds untagged: their operations, and the ways in and out.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use dlpaw_runtime::layout::{HEADER_OFFSET, Kind, SMALL_LIMIT, header};

use super::body::Body;
use super::limbs::Limbs;
use super::literal;
use super::widths::Width;
use crate::ir::{Operand, Operator, Variable};

/// Products of numbers below a modulus as small as this nearly always fit a word.
const HALF_WORD: u64 = 1 << 32;

impl Body<'_, '_> {
    pub fn wide_arithmetic(
        &mut self,
        result: Variable,
        operator: Operator,
        operands: [&Operand; 2],
    ) {
        let [left, right] = operands.map(|operand| self.limbs(operand));
        let is_safe = self.version.ranges.is_safe(result);
        let number = match operator {
            Operator::Add => {
                let sum = self.emitter.add(left, right);
                if !is_safe && left.high.or(right.high).is_some() {
                    let wraps = self.emitter.compare(IntCC::UnsignedLessThan, sum, left);
                    self.depart_if(wraps);
                }
                sum
            }
            Operator::Subtract => self.emitter.subtract(left, right, is_safe),
            Operator::Multiply => self.emitter.multiply(left.low, right.low),
            Operator::Divide | Operator::Remainder => {
                let wanted = usize::from(operator == Operator::Remainder);
                match literal(operands[1]).filter(|&divisor| divisor > 0) {
                    Some(power) if power.is_power_of_two() => {
                        self.emitter.split(left, power.trailing_zeros())[wanted]
                    }
                    known => {
                        if !is_safe {
                            let is_zero = self.emitter.ins().icmp_imm_u(IntCC::Equal, right.low, 0);
                            self.depart_if(is_zero);
                        }
                        let known = known.map(|divisor| divisor as u64);
                        self.divide(operator, left, right.low, known).into()
                    }
                }
            }
        };
        // A difference is no wider than its left operand, nor a remainder than either.
        let fits = matches!(operator, Operator::Subtract | Operator::Remainder)
            || self.version.ranges.fits(result);
        self.narrow(result, number, fits);
    }

    /// The divisor is not 0.
    fn divide(
        &mut self,
        operator: Operator,
        dividend: Limbs,
        divisor: Value,
        known: Option<u64>,
    ) -> Value {
        let short = |body: &mut Self| match operator {
            Operator::Divide => body.emitter.ins().udiv(dividend.low, divisor),
            _ => body.emitter.ins().urem(dividend.low, divisor),
        };
        let Some(mut high) = dividend.high else {
            return short(self);
        };
        let (done, value) = self.emitter.join();
        if known.is_none_or(|divisor| divisor <= HALF_WORD) {
            let long = self.emitter.builder.create_block();
            self.emitter.leave_if(high, long);
            let quick = short(self);
            self.emitter.jump(done, quick);
            self.emitter.open(long);
        }
        let is_tall = (self.emitter.ins()).icmp(IntCC::UnsignedGreaterThanOrEqual, high, divisor);
        if operator == Operator::Divide {
            self.depart_if(is_tall);
        } else {
            let (tall, (ready, reduced)) = (self.emitter.cold_block(), self.emitter.join());
            (self.emitter.ins()).brif(is_tall, tall, &[], ready, &[high.into()]);
            self.emitter.open(tall);
            let remainder = self.emitter.ins().urem(high, divisor);
            self.emitter.jump(ready, remainder);
            self.emitter.open(ready);
            high = reduced;
        }
        let both = self.emitter.divide([dividend.low, high], divisor, known);
        (self.emitter).jump(done, both[usize::from(operator == Operator::Remainder)]);
        self.emitter.open(done);
        value
    }

    /// Defines a variable as a number that may be too wide for it, unless it is known to fit.
    fn narrow(&mut self, result: Variable, mut number: Limbs, fits: bool) {
        let width = self.version.widths.variable(result);
        if let Some(high) = number.high.take_if(|_| width < Width::Double)
            && !fits
        {
            self.depart_if(high);
        }
        if width > Width::Small {
            number.high = number.high.filter(|_| !self.version.ranges.is_word(result));
            self.untagged[result] = Some(number);
            return;
        }
        if !fits {
            let is_big = self.reaches_limit(number.low);
            self.depart_if(is_big);
        }
        let tagged = self.emitter.ins().ishl_imm_u(number.low, 1);
        self.define(result, tagged);
    }

    /// An operand of any width but [`Width::Any`].
    pub fn limbs(&mut self, operand: &Operand) -> Limbs {
        if let Some(number) = literal(operand) {
            let low = self.emitter.constant(number as u64);
            let high = (number >> 64 > 0).then(|| self.emitter.constant((number >> 64) as u64));
            return Limbs { low, high };
        }
        let held = operand.variable().and_then(|found| self.untagged[found]);
        held.unwrap_or_else(|| {
            let tagged = self.operand(operand);
            self.emitter.ins().ushr_imm_u(tagged, 1).into()
        })
    }

    /// Reads a value that is guessed to fit a word.
    pub fn unbox(&mut self, value: Value) -> Limbs {
        let (big, (done, word)) = (self.emitter.builder.create_block(), self.emitter.join());
        let is_big = self.emitter.is_object(value);
        let untagged = self.emitter.ins().ushr_imm_u(value, 1);
        (self.emitter.ins()).brif(is_big, big, &[], done, &[untagged.into()]);
        self.emitter.open(big);
        let found = self.emitter.load(value, HEADER_OFFSET);
        let wanted = header(Kind::Big, 1).cast_signed();
        let is_longer = self
            .emitter
            .ins()
            .icmp_imm_u(IntCC::NotEqual, found, wanted);
        self.depart_if(is_longer);
        let limb = self.emitter.field(value, 0);
        self.emitter.jump(done, limb);
        self.emitter.open(done);
        word.into()
    }

    /// Makes a value of a number, in room that has been reserved. It writes a big natural whether
    /// or not one is needed, since no branch could be predicted.
    pub fn boxed(&mut self, number: Limbs) -> Value {
        let words = self
            .emitter
            .words(number, 1 + usize::from(number.high.is_some()));
        let big = self.initialise(Kind::Big as u8, &words);
        let mut is_big = self.reaches_limit(number.low);
        if let Some(high) = number.high {
            let [one, two] = [1, 2].map(|limbs| self.emitter.constant(header(Kind::Big, limbs)));
            let exact = self.emitter.ins().select(high, two, one);
            self.emitter.store(big, HEADER_OFFSET, exact);
            is_big = self.emitter.ins().bor(is_big, high);
        }
        let small = self.emitter.ins().ishl_imm_u(number.low, 1);
        self.emitter.ins().select(is_big, big, small)
    }

    /// Non-zero if an untagged word is not small.
    fn reaches_limit(&mut self, word: Value) -> Value {
        (self.emitter.ins()).ushr_imm_u(word, i64::from(SMALL_LIMIT.trailing_zeros()))
    }
}
