//! Arithmetic on naturals of one or two untagged words, in instructions that every target has.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::emitter::Emitter;

#[derive(Clone, Copy)]
pub(super) struct Limbs {
    pub low: Value,
    /// `None` if it is known to be 0.
    pub high: Option<Value>,
}

impl Limbs {
    pub fn new(words: &[Value]) -> Limbs {
        let (low, high) = (words[0], words.get(1).copied());
        Limbs { low, high }
    }
}

impl From<Value> for Limbs {
    fn from(low: Value) -> Limbs {
        Limbs { low, high: None }
    }
}

impl Emitter<'_> {
    /// The least `count` of its words.
    pub fn words(&mut self, number: Limbs, count: usize) -> Vec<Value> {
        let high = (count > 1).then(|| self.high(number));
        [number.low].into_iter().chain(high).collect()
    }

    fn high(&mut self, number: Limbs) -> Value {
        number.high.unwrap_or_else(|| self.constant(0))
    }

    /// 1 if the first word is below the second, and otherwise 0.
    fn carry(&mut self, lesser: Value, greater: Value) -> Value {
        let is_less = self.ins().icmp(IntCC::UnsignedLessThan, lesser, greater);
        self.ins().uextend(I64, is_less)
    }

    /// It wraps at 2^128.
    pub fn add(&mut self, left: Limbs, right: Limbs) -> Limbs {
        let low = self.ins().iadd(left.low, right.low);
        let carry = self.carry(low, left.low);
        let highs = left.high.into_iter().chain(right.high);
        let high = Some(highs.fold(carry, |sum, high| self.ins().iadd(sum, high)));
        Limbs { low, high }
    }

    /// It stops at 0, unless that is known not to be needed.
    pub fn subtract(&mut self, left: Limbs, right: Limbs, is_safe: bool) -> Limbs {
        let low = self.ins().isub(left.low, right.low);
        let high = left.high.map(|high| {
            let (borrow, other) = (self.carry(left.low, right.low), self.high(right));
            let difference = self.ins().isub(high, other);
            self.ins().isub(difference, borrow)
        });
        if is_safe {
            return Limbs { low, high };
        }
        let is_less = self.compare(IntCC::UnsignedLessThan, left, right);
        let zero = self.constant(0);
        let mut stop = |word| self.ins().select(is_less, zero, word);
        let (low, high) = (stop(low), high.map(stop));
        Limbs { low, high }
    }

    pub fn multiply(&mut self, left: Value, right: Value) -> Limbs {
        let (low, high) = (
            self.ins().imul(left, right),
            Some(self.ins().umulhi(left, right)),
        );
        Limbs { low, high }
    }

    pub fn compare(&mut self, condition: IntCC, left: Limbs, right: Limbs) -> Value {
        if left.high.or(right.high).is_none() {
            return self.ins().icmp(condition, left.low, right.low);
        }
        let highs = [self.high(left), self.high(right)];
        let ties = self.ins().icmp(IntCC::Equal, highs[0], highs[1]);
        let first = self.ins().select(ties, left.low, highs[0]);
        let second = self.ins().select(ties, right.low, highs[1]);
        self.ins().icmp(condition, first, second)
    }

    /// The quotient and the remainder by `2^bits`.
    pub fn split(&mut self, number: Limbs, bits: u32) -> [Limbs; 2] {
        let within = i64::from(bits % 64);
        let mask = ((1_u64 << within) - 1).cast_signed();
        let Some(high) = number.high else {
            return match bits {
                ..64 => [
                    self.ins().ushr_imm_u(number.low, within),
                    self.ins().band_imm_u(number.low, mask),
                ]
                .map(Limbs::from),
                _ => [self.constant(0).into(), number],
            };
        };
        let top = self.ins().ushr_imm_u(high, within);
        if bits >= 64 {
            let high = (bits > 64).then(|| self.ins().band_imm_u(high, mask));
            return [top.into(), Limbs { high, ..number }];
        }
        let (room, shift) = (self.ins().ishl_imm_u(high, 1), 63 - within);
        let fallen = self.ins().ishl_imm_u(room, shift);
        let kept = self.ins().ushr_imm_u(number.low, within);
        let (low, high) = (self.ins().bor(fallen, kept), Some(top));
        [
            Limbs { low, high },
            self.ins().band_imm_u(number.low, mask).into(),
        ]
    }

    /// The quotient and the remainder of two words by one that is above `high`. `literal` is the
    /// divisor, if it is known.
    ///
    /// Not every processor has this division, so it is Möller and Granlund's multiplication by a
    /// reciprocal ("Improved division by invariant integers", algorithm 4).
    pub fn divide(
        &mut self,
        [low, high]: [Value; 2],
        divisor: Value,
        literal: Option<u64>,
    ) -> [Value; 2] {
        let shift = self.ins().clz(divisor);
        let divisor = self.ins().ishl(divisor, shift);
        let reciprocal = match literal {
            Some(known) => {
                self.constant((u128::MAX / u128::from(known << known.leading_zeros())) as u64)
            }
            None => self.reciprocal(divisor),
        };
        let (halved, rest) = (
            self.ins().ushr_imm_u(low, 1),
            self.ins().bxor_imm_u(shift, 63),
        );
        let (raised, risen) = (self.ins().ishl(high, shift), self.ins().ushr(halved, rest));
        let (low, high) = (self.ins().ishl(low, shift), self.ins().bor(raised, risen));

        let scaled = self.multiply(reciprocal, high);
        let estimate = self.add(scaled, Limbs::new(&[low, high]));
        let quotient = self.high(estimate);
        let quotient = self.ins().iadd_imm_s(quotient, 1);
        let taken = self.ins().imul(quotient, divisor);
        let remainder = self.ins().isub(low, taken);

        let is_over = self
            .ins()
            .icmp(IntCC::UnsignedGreaterThan, remainder, estimate.low);
        let (fewer, more) = (
            self.ins().iadd_imm_s(quotient, -1),
            self.ins().iadd(remainder, divisor),
        );
        let quotient = self.ins().select(is_over, fewer, quotient);
        let remainder = self.ins().select(is_over, more, remainder);

        let is_under = self
            .ins()
            .icmp(IntCC::UnsignedGreaterThanOrEqual, remainder, divisor);
        let (more, less) = (
            self.ins().iadd_imm_s(quotient, 1),
            self.ins().isub(remainder, divisor),
        );
        let remainder = self.ins().select(is_under, less, remainder);
        [
            self.ins().select(is_under, more, quotient),
            self.ins().ushr(remainder, shift),
        ]
    }

    /// `(2^128 - 1) / d - 2^64`, where the top bit of `d` is set: Newton's iteration from 11 bits
    /// to 21, 34 and 64, and a last correction (the same paper, algorithm 2).
    fn reciprocal(&mut self, d: Value) -> Value {
        let (scale, d9) = (
            self.constant((1 << 19) - (3 << 8)),
            self.ins().ushr_imm_u(d, 55),
        );
        let v0 = self.ins().udiv(scale, d9);

        // v1 = 2^11 v0 - (v0² d40 >> 40) - 1
        let d40 = self.ins().ushr_imm_u(d, 24);
        let d40 = self.ins().iadd_imm_s(d40, 1);
        let square = self.ins().imul(v0, v0);
        let excess = self.ins().imul(square, d40);
        let (v1, excess) = (
            self.ins().ishl_imm_u(v0, 11),
            self.ins().ushr_imm_u(excess, 40),
        );
        let v1 = self.ins().isub(v1, excess);
        let v1 = self.ins().iadd_imm_s(v1, -1);

        // v2 = 2^13 v1 + (v1 (2^60 - v1 d40) >> 47)
        let (one, product) = (self.constant(1 << 60), self.ins().imul(v1, d40));
        let error = self.ins().isub(one, product);
        let error = self.ins().imul(v1, error);
        let (v2, error) = (
            self.ins().ishl_imm_u(v1, 13),
            self.ins().ushr_imm_u(error, 47),
        );
        let v2 = self.ins().iadd(v2, error);

        // v3 = 2^31 v2 + (v2 e >> 65), where e = (v2 >> 1) d0 - v2 ⌈d / 2⌉
        let (d0, half) = (self.ins().band_imm_u(d, 1), self.ins().ushr_imm_u(d, 1));
        let (d63, halved) = (self.ins().iadd(half, d0), self.ins().ushr_imm_u(v2, 1));
        let (odd, product) = (self.ins().imul(halved, d0), self.ins().imul(v2, d63));
        let error = self.ins().isub(odd, product);
        let error = self.ins().umulhi(v2, error);
        let (v3, error) = (
            self.ins().ishl_imm_u(v2, 31),
            self.ins().ushr_imm_u(error, 1),
        );
        let v3 = self.ins().iadd(v3, error);

        // v4 = v3 - ((v3 + 2^64 + 1) d >> 64)
        let product = self.multiply(v3, d);
        let excess = self.add(product, Limbs::new(&[d, d]));
        let excess = self.high(excess);
        self.ins().isub(v3, excess)
    }
}
