//! Every operator and comparison, around each boundary, against another library's integers.

use std::fmt::Write;

use num_bigint::BigUint;

use super::{Limits, Term, compiled, gives, natural};
use crate::ir::Operator;
use crate::ir::parse::{COMPARISONS, OPERATORS};

pub(super) fn boundaries() -> Vec<BigUint> {
    let powers = [0, 31, 32, 61, 62, 63, 64, 128].map(|bits| BigUint::from(1_u8) << bits);
    let around = |power: BigUint| [&power - 1_u8, power.clone(), power + 1_u8];
    powers.into_iter().flat_map(around).collect()
}

pub(super) fn expected(operator: Operator, left: &BigUint, right: &BigUint) -> BigUint {
    match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - left.min(right),
        Operator::Multiply => left * right,
        Operator::Divide if *right == BigUint::ZERO => BigUint::ZERO,
        Operator::Divide => left / right,
        Operator::Remainder if *right == BigUint::ZERO => left.clone(),
        Operator::Remainder => left % right,
    }
}

/// One operation. An operand that is not `literal` is read from a tuple, which hides it.
struct Case<'a> {
    symbol: &'static str,
    operands: [&'a BigUint; 2],
    literal: [bool; 2],
    expected: BigUint,
}

fn cases<'a>(numbers: &'a [BigUint]) -> Vec<Case<'a>> {
    let mut cases = Vec::new();
    for (left, right) in numbers
        .iter()
        .flat_map(|a| numbers.iter().map(move |b| (a, b)))
    {
        let results = OPERATORS.map(|each| (each.symbol(), expected(each, left, right)));
        let truths = COMPARISONS.map(|each| (each.symbol(), each.holds(left.cmp(right)).into()));
        for (symbol, expected) in results.into_iter().chain(truths) {
            for literal in [[false, false], [true, false], [false, true]] {
                let (operands, expected) = ([left, right], expected.clone());
                cases.push(Case {
                    symbol,
                    operands,
                    literal,
                    expected,
                });
            }
        }
    }
    cases
}

/// Runs the cases as one program, which shares a function among those that differ only in hidden
/// operands, and lists the results.
fn check(cases: &[&Case<'_>]) {
    let (mut main, mut functions) = (String::new(), String::new());
    let mut known = rustc_hash::FxHashMap::default();
    let mut list = "_".to_owned();
    for (index, case) in cases.iter().enumerate().rev() {
        let [left, right] = [0, 1].map(|side| match case.literal[side] {
            true => case.operands[side].to_string(),
            false => format!("v{}", side + 1),
        });
        let next = known.len() + 1;
        let test = format!("{left} {} {right}", case.symbol);
        let id = *known.entry(test).or_insert_with_key(|test| {
            let body = match OPERATORS.iter().any(|each| each.symbol() == case.symbol) {
                true => format!("v3 = {test} return v3"),
                false => format!("if {test} then b1 else b2 b1: return 1 b2: return 0"),
            };
            let head = "(v0) { b0: v1 = field 0 v0  v2 = field 1 v0";
            writeln!(functions, "pure(1) f{next} case{head} {body} }}").unwrap();
            next
        });
        let ([a, b], [input, result, link]) = (case.operands, [0, 1, 2].map(|n| 3 * index + n));
        writeln!(
            main,
            "v{input} = tuple({a}, {b})  v{result} = call f{id}(v{input})"
        )
        .unwrap();
        writeln!(main, "v{link} = tuple(v{result}, {list})").unwrap();
        list = format!("v{link}");
    }
    let text = format!("entry f0 control f0 main() {{ b0: {main} halt {list} }} {functions}");
    let read = |list: Term| {
        let links = std::iter::successors(Some(list), |link| link.field(1)).take(cases.len());
        Vec::from_iter(links.map(|link| natural(link.field(0).unwrap())))
    };
    let outcome = compiled(&text, false).run(&Limits::default(), read);
    let answer = outcome.unwrap().answer;
    assert_eq!(answer.len(), cases.len());
    for (case, found) in cases.iter().zip(answer) {
        let Case {
            symbol,
            operands: [left, right],
            literal,
            ..
        } = case;
        assert_eq!(
            found,
            case.expected.to_string(),
            "{left} {symbol} {right}, {literal:?}"
        );
    }
}

#[test]
fn every_operation_agrees_with_a_library() {
    check(&cases(&boundaries()).iter().collect::<Vec<_>>());
}

/// The range analysis must keep each of these tests, though it comes within one of dropping it.
/// The loop, which never turns, is there to ask for a fast version.
#[test]
fn a_branch_proves_no_more_than_it_says() {
    let largest = (1_u64 << 62) - 1;
    for (x, y, test, operation, result) in [
        (largest, largest, "v1 <= v2", "v1 + 1", largest + 1),
        (largest - 1, largest, "v1 < v2", "v1 + 2", largest + 1),
        (largest, 0, "v1 != v2", "v1 + 1", largest + 1),
        (1 << 31, 0, "v1 <= 2147483648", "v1 * v1", largest + 1),
        (1, 0, "v1 != 0", "v1 - 2", 0),
        (0, 0, "v1 != 1", "v1 - 1", 0),
        (0, 0, "v1 >= v2", "v1 - 1", 0),
        (3, 4, "v1 < v2", "v1 - v2", 0),
        (0, 0, "v1 <= v2", "7 / v2", 0),
        (0, 0, "v1 = v2", "7 % v2", 7),
    ] {
        let text = format!(
            "entry f0 control f0 main() {{
            b0: v0 = tuple({x}, {y})  jump b3(v0)
            b1: v3 = {operation}  halt v3
            b2: v6 = v1 + v2  v7 = v6 + v2  v5 = tuple(v6, v7)  jump b3(v5)
            b3(v4): v1 = field 0 v4  v2 = field 1 v4  if {test} then b1 else b2
            }}"
        );
        gives(&text, &result.to_string());
    }
}

#[test]
fn big_naturals_survive_the_collections_that_arithmetic_starts() {
    let text = "entry f0 control f0 main() {
        b0: jump b1(0, 0, 1)
        b1(v0, v1, v2): if v0 = 300 then b2 else b3
        b2: halt v1
        b3: v3 = v0 + 1  v4 = v1 + v2  jump b1(v3, v2, v4)
        }";
    gives(
        text,
        "222232244629420445529739893461909967206666939096499764990979600",
    );
}
