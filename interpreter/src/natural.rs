//! The five operators on naturals of any length, up to a bound that keeps each of them quick.

use dashu_int::UBig;
use dashu_int::ops::BitTest;
use dlpaw_frontend::limits::Stopped;
use dlpaw_kernel::operator::Operator;

/// The longest sum or product that a run may compute.
const MAX_BITS: usize = 1 << 26;

pub fn operate(operator: Operator, left: &UBig, right: &UBig) -> Result<UBig, Stopped> {
    let result = match operator {
        Operator::Add => left + right,
        Operator::Subtract if left <= right => UBig::ZERO,
        Operator::Subtract => left - right,
        Operator::Multiply if left.is_zero() || right.is_zero() => UBig::ZERO,
        Operator::Multiply if left.bit_len() + right.bit_len() - 1 > MAX_BITS => {
            return Err(Stopped::NumberTooLarge);
        }
        Operator::Multiply => left * right,
        Operator::Divide if right.is_zero() => UBig::ZERO,
        Operator::Divide => left / right,
        Operator::Remainder if right.is_zero() => left.clone(),
        Operator::Remainder => left % right,
    };
    if matches!(operator, Operator::Add | Operator::Multiply) && result.bit_len() > MAX_BITS {
        return Err(Stopped::NumberTooLarge);
    }
    Ok(result)
}

/// The most bytes that [`operate`] takes for operands of these many words, its result included.
pub fn scratch(operator: Operator, [left, right]: [usize; 2]) -> usize {
    let factor = match operator {
        _ if left.min(right) <= 2 => 1,
        Operator::Add | Operator::Subtract => 1,
        Operator::Multiply => 9,
        Operator::Divide | Operator::Remainder => 5,
    };
    factor * (left + right) * size_of::<u64>()
}

/// As [`operate`], on machine words, unless the result needs more than one.
#[inline]
pub fn operate_on_words(operator: Operator, left: u64, right: u64) -> Option<u64> {
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => Some(left.saturating_sub(right)),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => Some(left.checked_div(right).unwrap_or(0)),
        Operator::Remainder => Some(left.checked_rem(right).unwrap_or(left)),
    }
}
