use dashu_int::UBig;

use super::machine;
use crate::Stop;
use crate::abi::Operator::{self, Add, Divide, Multiply, Remainder, Subtract};
use crate::layout::Kind;
use crate::machine::Machine;
use crate::natural::{read, small};
use crate::value::{Value, object_bytes};

fn apply(
    machine: &mut Machine<'_>,
    operator: Operator,
    operands: [&UBig; 2],
) -> Result<UBig, Stop> {
    for (register, limbs) in operands.map(UBig::as_words).into_iter().enumerate() {
        machine.reserve(object_bytes(limbs.len()))?;
        let fields: Vec<_> = limbs.iter().copied().map(Value).collect();
        machine.registers[register] =
            small(limbs).unwrap_or_else(|| machine.heap.allocate(Kind::Big, &fields).into());
    }
    machine.arithmetic(operator)?;
    Ok(read(machine.registers[0]))
}

/// Limbs of all ones or all zeros make the carries run far, and leave zeros to trim.
#[test]
fn every_operator_agrees_with_a_library_while_its_operands_move() {
    let (mut machine, mut random) = (machine(true), fastrand::Rng::with_seed(1));
    let mut number = || {
        let length = [0, 1, 1, 2, 3, 8, 9, 17, 30][random.usize(..9)];
        let limb = |_| [0, 1, u64::MAX, u64::MAX, random.u64(..)][random.usize(..5)];
        UBig::from_words(&(0..length).map(limb).collect::<Vec<_>>())
    };
    for _ in 0..500 {
        let (a, b) = (&number(), &number());
        let (quotient, remainder) = match b.is_zero() {
            true => (UBig::ZERO, a.clone()),
            false => (a / b, a % b),
        };
        for (operator, expected) in [
            (Add, a + b),
            (Subtract, a - a.min(b)),
            (Multiply, a * b),
            (Divide, quotient),
            (Remainder, remainder),
        ] {
            let found = apply(&mut machine, operator, [a, b]);
            assert_eq!(found, Ok(expected), "{operator:?} {a} {b}");
        }
    }
}

#[test]
fn a_result_may_have_exactly_the_most_bits() {
    let mut machine = machine(false);
    machine.options.natural_bits = 200;
    let mut apply = |operator, left, right| apply(&mut machine, operator, [&left, &right]);
    let power = |bits| UBig::ONE << bits;
    let too_large = Err(Stop::NumberTooLarge);
    assert_eq!(apply(Multiply, power(100), power(99)), Ok(power(199)));
    assert_eq!(apply(Multiply, power(100), power(100)), too_large);
    assert_eq!(
        apply(Multiply, power(101) - 1_u8, power(100) - 1_u8),
        too_large
    );
    assert_eq!(apply(Multiply, power(300), UBig::ZERO), Ok(UBig::ZERO));
    assert_eq!(apply(Add, power(199), power(199)), too_large);
}
