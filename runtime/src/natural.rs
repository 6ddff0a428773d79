//! Arithmetic on naturals of any size, for when the inline code gives up.

use std::cmp::Ordering;

use dashu_int::UBig;
use dashu_int::ops::BitTest;

use crate::Stop;
use crate::abi::Operator;

use crate::layout::SMALL_LIMIT;
use crate::value::Value;

pub(crate) fn read(value: Value) -> UBig {
    match value.object() {
        Some(big) => big.with_limbs(UBig::from_words),
        None => value.number().into(),
    }
}

/// A natural that fits two words.
pub(crate) fn read_double(value: Value) -> Option<u128> {
    let Some(big) = value.object() else {
        return Some(value.number().into());
    };
    big.with_limbs(|limbs| match *limbs {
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

/// As [`apply`], on the numbers just past a word, which are the commonest big ones by far.
pub(crate) fn apply_double(operator: Operator, left: u128, right: u128) -> Option<u128> {
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => Some(left.saturating_sub(right)),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => Some(left.checked_div(right).unwrap_or(0)),
        Operator::Remainder => Some(left.checked_rem(right).unwrap_or(left)),
    }
}
