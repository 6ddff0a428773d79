//! Arithmetic on naturals of any size, for when the inline code gives up.

use std::cmp::Ordering;

use dashu_int::UBig;
use dashu_int::ops::BitTest;

use crate::Stop;
use crate::abi::Operator;
use crate::heap::Heap;
use crate::layout::{Kind, SMALL_LIMIT};
use crate::value::{Value, object_bytes};

pub(crate) fn read(value: Value) -> UBig {
    match value.object() {
        Some(big) => big.with_limbs(UBig::from_words),
        None => value.number().into(),
    }
}

/// The room that [`write`] needs.
pub(crate) fn bytes(number: &UBig) -> usize {
    object_bytes(number.as_words().len())
}

pub(crate) fn small(number: &UBig) -> Option<Value> {
    let word = u64::try_from(number).ok()?;
    (word < SMALL_LIMIT).then(|| Value::small(word))
}

/// Stores a natural that is not [`small`].
pub(crate) fn write(heap: &mut Heap, number: &UBig) -> Value {
    let big = heap.allocate_blank(Kind::Big, number.as_words().len());
    for (index, &limb) in number.as_words().iter().enumerate() {
        big.set(index, Value(limb));
    }
    big.into()
}

pub(crate) fn compare(left: Value, right: Value) -> Ordering {
    match (left.object(), right.object()) {
        (None, None) => left.0.cmp(&right.0),
        (None, Some(_)) => Ordering::Less,
        (Some(_), None) => Ordering::Greater,
        (Some(left), Some(right)) => left.with_limbs(|left| {
            right.with_limbs(|right| {
                let by_limbs = || left.iter().rev().cmp(right.iter().rev());
                left.len().cmp(&right.len()).then_with(by_limbs)
            })
        }),
    }
}

/// Subtraction stops at 0, `t / 0 = 0` and `t % 0 = t`. A sum or product may have `max_bits` bits.
pub(crate) fn apply(
    operator: Operator,
    left: UBig,
    right: UBig,
    max_bits: usize,
) -> Result<UBig, Stop> {
    let bounded = |result: UBig| match result.bit_len() <= max_bits {
        true => Ok(result),
        false => Err(Stop::NumberTooLarge),
    };
    match operator {
        Operator::Add => bounded(left + right),
        Operator::Subtract if left <= right => Ok(UBig::ZERO),
        Operator::Subtract => Ok(left - right),
        Operator::Multiply if left.is_zero() || right.is_zero() => Ok(UBig::ZERO),
        Operator::Multiply if left.bit_len() + right.bit_len() - 1 > max_bits => {
            Err(Stop::NumberTooLarge)
        }
        Operator::Multiply => bounded(left * right),
        Operator::Divide if right.is_zero() => Ok(UBig::ZERO),
        Operator::Divide => Ok(left / right),
        Operator::Remainder if right.is_zero() => Ok(left),
        Operator::Remainder => Ok(left % right),
    }
}
