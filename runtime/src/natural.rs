//! Arithmetic on naturals of any size, for when the inline code gives up.
//!
//! An operation that takes linear time reads its operands where they lie, and writes its result
//! straight into the nursery. The others go through dashu, next to whose work a copy is nothing.

use std::cmp::Ordering;

use dashu_int::UBig;

use crate::abi::Operator;
use crate::layout::{Kind, SMALL_LIMIT, WORD, header};
use crate::machine::Machine;
use crate::value::{Value, object_bytes};
use crate::{Stop, host, limbs};

/// With both factors longer than this, in limbs, the schoolbook product is not the fastest.
const SCHOOLBOOK: usize = 24;

impl Machine<'_> {
    /// Applies an operator to the first two registers, and leaves the result in the first.
    /// Subtraction stops at 0, `t / 0 = 0` and `t % 0 = t`.
    pub fn arithmetic(&mut self, operator: Operator) -> Result<(), Stop> {
        use Operator::{Add, Divide, Multiply, Remainder, Subtract};
        let [left, right, ..] = self.registers;
        if let Some((left, right)) = double(left).zip(double(right))
            && let Some(result) = apply_double(operator, left, right)
        {
            return self.build(2, |_, _, limbs| {
                limbs.copy_from_slice(&[result as u64, (result >> 64) as u64]);
            });
        }
        let is_less = compare(left, right).is_lt();
        if is_less && matches!(operator, Add | Multiply) {
            self.registers.swap(0, 1);
        }
        let [long, short] = [0, 1].map(|at| with_limbs(self.registers[at], <[u64]>::len));
        let size = |value| with_limbs(value, limbs::bits);
        match (operator, short) {
            (Add | Subtract | Remainder, 0) => {}
            (Multiply | Divide, 0) => self.registers[0] = Value::small(0),
            (Subtract | Divide, _) if is_less => self.registers[0] = Value::small(0),
            (Remainder, _) if is_less => {}
            (Add, _) => self.build(long + 1, limbs::add)?,
            (Subtract, _) => self.build(long, limbs::subtract)?,
            (Multiply, _) if size(left) + size(right) - 1 > self.options.natural_bits => {
                return Err(Stop::NumberTooLarge);
            }
            (Multiply, ..=SCHOOLBOOK) => self.build(long + short, limbs::multiply)?,
            (Divide, 1) => self.build(long, |dividend, divisor, quotient| {
                limbs::divide(dividend, divisor[0], |at, limb| quotient[at] = limb);
            })?,
            (Remainder, 1) => self.build(1, |dividend, divisor, remainder| {
                remainder[0] = limbs::divide(dividend, divisor[0], |_, _| {});
            })?,
            (Multiply, _) => self.delegate(10 * (long + short), || read(left) * read(right))?,
            (Divide, _) => self.delegate(5 * (long + short), || read(left) / read(right))?,
            (Remainder, _) => self.delegate(5 * (long + short), || read(left) % read(right))?,
        }
        let grows = matches!(operator, Add | Multiply);
        match grows && size(self.registers[0]) > self.options.natural_bits {
            true => Err(Stop::NumberTooLarge),
            false => Ok(()),
        }
    }

    /// Has dashu compute the result. The copies and its own scratch space take up to so many words
    /// outside the heap, which count against the limit and an eighth more.
    fn delegate(&mut self, scratch: usize, compute: impl FnOnce() -> UBig) -> Result<(), Stop> {
        let (bytes, memory) = (scratch * WORD, self.options.memory);
        let is_large = bytes > memory / 16;
        if is_large {
            let taken = self.stack.depth() + self.heap.footprint() + self.store.footprint();
            if taken + bytes > memory + memory / 8 {
                return Err(Stop::Memory);
            }
            self.stack.release(memory);
        }
        let result = compute();
        if is_large {
            host::release_freed_memory();
        }
        self.registers[..2].fill(Value::UNIT);
        let words = result.as_words();
        self.build(words.len(), |_, _, limbs| limbs.copy_from_slice(words))
    }

    /// Has `compute` fill this many limbs from the two operands, and keeps those that it needed.
    #[inline]
    fn build(
        &mut self,
        most: usize,
        compute: impl FnOnce(&[u64], &[u64], &mut [u64]),
    ) -> Result<(), Stop> {
        self.reserve(object_bytes(most))?;
        let big = self.heap.allocate_blank(Kind::Big, most);
        let first = std::ptr::with_exposed_provenance_mut(big.0 + WORD);
        // SAFETY: the object was just made with this many fields, and nothing else refers to it.
        let result = unsafe { std::slice::from_raw_parts_mut(first, most) };
        with_limbs(self.registers[0], |left| {
            with_limbs(self.registers[1], |right| compute(left, right, result));
        });
        let result = limbs::trim(result);
        (self.registers[0], self.heap.nursery.top) = match small(result) {
            Some(small) => (small, big.0),
            None => {
                big.set_header(header(Kind::Big, result.len()));
                (big.into(), big.0 + big.bytes())
            }
        };
        Ok(())
    }
}

/// The last limb is not zero.
#[inline]
fn with_limbs<T>(value: Value, read: impl FnOnce(&[u64]) -> T) -> T {
    match value.object() {
        Some(big) => big.with_limbs(read),
        None => read(limbs::trim(&[value.number()])),
    }
}

pub(crate) fn read(value: Value) -> UBig {
    with_limbs(value, UBig::from_words)
}

/// A natural that fits two words.
fn double(value: Value) -> Option<u128> {
    with_limbs(value, |limbs| match *limbs {
        [] => Some(0),
        [low] => Some(low.into()),
        [low, high] => Some(u128::from(high) << 64 | u128::from(low)),
        _ => None,
    })
}

/// The natural with these limbs, if it is small.
pub(crate) fn small(limbs: &[u64]) -> Option<Value> {
    match *limbs {
        [] => Some(Value::small(0)),
        [word] => (word < SMALL_LIMIT).then(|| Value::small(word)),
        _ => None,
    }
}

pub(crate) fn compare(left: Value, right: Value) -> Ordering {
    with_limbs(left, |left| {
        with_limbs(right, |right| {
            let by_limbs = || left.iter().rev().cmp(right.iter().rev());
            left.len().cmp(&right.len()).then_with(by_limbs)
        })
    })
}

/// The numbers just past a word are the commonest big ones by far.
fn apply_double(operator: Operator, left: u128, right: u128) -> Option<u128> {
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => Some(left.saturating_sub(right)),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => Some(left.checked_div(right).unwrap_or(0)),
        Operator::Remainder => Some(left.checked_rem(right).unwrap_or(left)),
    }
}
