//! The schoolbook algorithms, on slices of limbs with the least significant first.
//!
//! Each fills the whole of its result, which may so end in zeros.

/// `sum` is one limb longer than `long`.
pub(crate) fn add(long: &[u64], short: &[u64], sum: &mut [u64]) {
    let carry = ripple(long, short, sum, u64::carrying_add);
    sum[long.len()] = carry.into();
}

/// `difference` is as long as `larger`.
pub(crate) fn subtract(larger: &[u64], smaller: &[u64], difference: &mut [u64]) {
    ripple(larger, smaller, difference, u64::borrowing_sub);
}

#[inline]
fn ripple(
    long: &[u64],
    short: &[u64],
    result: &mut [u64],
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) -> bool {
    // The carry stays in the processor's flag within a run, and is saved only between two.
    const RUN: usize = 8;
    let mut carry = false;
    let (runs, _) = short.as_chunks::<RUN>();
    let pairs = long.as_chunks::<RUN>().0.iter().zip(runs);
    for (out, (left, right)) in result.as_chunks_mut::<RUN>().0.iter_mut().zip(pairs) {
        for at in 0..RUN {
            (out[at], carry) = step(left[at], right[at], carry);
        }
    }
    let mut at = runs.len() * RUN;
    while at < long.len() && (at < short.len() || carry) {
        (result[at], carry) = step(long[at], short.get(at).copied().unwrap_or(0), carry);
        at += 1;
    }
    result[at..long.len()].copy_from_slice(&long[at..]);
    carry
}

/// `product` is as long as the two together, and `short` is not empty.
pub(crate) fn multiply(long: &[u64], short: &[u64], product: &mut [u64]) {
    let mut carry = 0;
    for (out, &limb) in product.iter_mut().zip(long) {
        (*out, carry) = limb.carrying_mul(short[0], carry);
    }
    product[long.len()] = carry;
    for (row, &factor) in short.iter().enumerate().skip(1) {
        carry = 0;
        for (out, &limb) in product[row..].iter_mut().zip(long) {
            (*out, carry) = limb.carrying_mul_add(factor, carry, *out);
        }
        product[row + long.len()] = carry;
    }
}

/// Gives the remainder, and shows each limb of the quotient to `quotient` with its position.
pub(crate) fn divide(dividend: &[u64], divisor: u64, mut quotient: impl FnMut(usize, u64)) -> u64 {
    let limbs = dividend.iter().enumerate();
    limbs.rfold(0, |remainder, (at, &limb)| {
        let digit = ((u128::from(remainder) << 64 | u128::from(limb)) / u128::from(divisor)) as u64;
        quotient(at, digit);
        limb.wrapping_sub(digit.wrapping_mul(divisor))
    })
}

pub(crate) fn trim(limbs: &[u64]) -> &[u64] {
    &limbs[..limbs
        .iter()
        .rposition(|&limb| limb != 0)
        .map_or(0, |top| top + 1)]
}

/// `limbs` must not end in zero.
pub(crate) fn bits(limbs: &[u64]) -> usize {
    let unused = limbs.last().map_or(0, |top| top.leading_zeros());
    64 * limbs.len() - unused as usize
}
