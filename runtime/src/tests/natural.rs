use dashu_int::UBig;

use crate::Stop;
use crate::abi::Operator;
use crate::natural::apply;

#[test]
fn a_result_may_have_exactly_the_most_bits() {
    let power = |bits| UBig::ONE << bits;
    let too_large = Err(Stop::NumberTooLarge);
    let product = |left, right| apply(Operator::Multiply, left, right, 100);
    assert_eq!(product(power(50), power(49)), Ok(power(99)));
    assert_eq!(product(power(50), power(50)), too_large);
    assert_eq!(product(power(51) - 1_u8, power(50) - 1_u8), too_large);
    assert_eq!(product(power(200), UBig::ZERO), Ok(UBig::ZERO));
    assert_eq!(apply(Operator::Add, power(99), power(99), 100), too_large);
}
