//! Every operator and comparison, around every size at which a natural changes its form, against
//! `num-bigint`, which the product does not use.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use dlpaw_backend::Options;
use dlpaw_frontend::diagnostic::Code;
use num_bigint::BigUint;

use crate::pipeline::{Fault, check, jit};

const OPERATORS: [&str; 5] = ["+", "-", "*", "/", "%"];
const COMPARISONS: [&str; 6] = ["=", "!=", "<=", "<", ">=", ">"];
const POWERS: [u64; 6] = [31, 32, 62, 63, 64, 128];

/// Terms that have the value of a case. Their number is prime to the number of operands, so that
/// taking turns brings each setting to each operand.
const SETTINGS: [fn(&Case) -> String; 7] = [
    Case::literal,
    |case| case.on(&unknown(&case.left), &unknown(&case.right)),
    |case| case.on(&case.left.to_string(), &unknown(&case.right)),
    |case| case.on(&unknown(&case.left), &case.right.to_string()),
    Case::at_the_end_of_a_range,
    Case::on_a_counter,
    Case::on_an_accumulator,
];

#[test]
fn conversion_accepts_the_right_value() {
    for symbol in symbols() {
        let right = cases(symbol).map(|case| format!("{} = {}", case.literal(), case.value));
        accepts(right);
    }
}

#[test]
fn conversion_refuses_a_value_that_is_one_off_or_wrapped_round() {
    for symbol in symbols() {
        let wrong = |change: fn(&BigUint) -> BigUint| {
            let changed = cases(symbol).map(move |case| (change(&case.value), case));
            (changed.filter(|(wrong, case)| *wrong != case.value))
                .map(|(wrong, case)| format!("{} = {wrong}", case.literal()))
        };
        refuses(wrong(|value| value ^ BigUint::from(1u8)));
        refuses(wrong(|value| value % power(63)));
        refuses(wrong(|value| value % power(64)));
    }
}

#[test]
fn a_comparison_is_proved_by_refl_exactly_when_it_holds() {
    for symbol in COMPARISONS {
        let statements = |holds: bool| {
            (cases(symbol).filter(move |case| case.value == u8::from(holds).into()))
                .map(move |case| format!("{} {symbol} {}", case.left, case.right))
        };
        accepts(statements(true));
        refuses(statements(false));
    }
}

#[test]
fn conversion_moves_big_numerals_past_a_variable() {
    accepts(cases("+").map(
        |Case {
             left, right, value, ..
         }| { format!("(x + {left}) + {right} = x + {value}") },
    ));
    let differences = || cases("-").filter(|case| case.left >= case.right);
    accepts(differences().map(
        |Case {
             left, right, value, ..
         }| { format!("(x + {left}) - {right} = x + {value}") },
    ));
    refuses(differences().map(
        |Case {
             left, right, value, ..
         }| { format!("(x + {left}) - {right} = S (x + {value})") },
    ));
}

/// Each case takes one setting, in turn. Compiling them all in every setting takes minutes.
#[test]
fn engines_compute_every_case() {
    engines_compute(0, true);
}

#[test]
#[ignore = "slow"]
fn engines_compute_every_case_in_every_setting() {
    for turn in 0..SETTINGS.len() {
        engines_compute(turn, true);
        engines_compute(turn, false);
    }
}

#[test]
fn engines_take_successors_and_predecessors() {
    for number in operands() {
        let results = |n: &str| [format!("S {n}"), format!("rec {n} {{ 0 => 0 | S k => k }}")];
        let values = [&number + 1u8, number.clone().max(1u8.into()) - 1u8];
        for operand in [number.to_string(), unknown(&number)] {
            for (term, value) in results(&operand).into_iter().zip(&values) {
                run(&[(&term, value)], BTreeSet::from([&number]), true);
            }
        }
    }
}

/// `left symbol right` is `value`, which for a comparison is 1 or 0.
struct Case {
    symbol: &'static str,
    left: BigUint,
    right: BigUint,
    value: BigUint,
}

impl Case {
    fn literal(&self) -> String {
        self.on(&self.left.to_string(), &self.right.to_string())
    }

    /// Each operand is the greatest that the tests before it allow.
    fn at_the_end_of_a_range(&self) -> String {
        let Case { left, right, .. } = self;
        let (x, y) = (unknown(left), unknown(right));
        let operation = self.on(&x, &y);
        format!("if {x} <= {left} then if {y} > {right} then 7 else {operation} else 7")
    }

    /// The counter of a loop takes the left operand up to its value in the last round.
    fn on_a_counter(&self) -> String {
        let climb = self.left.clone().min(2u8.into());
        let left = format!("({} + k)", &self.left - &climb);
        let operation = self.on(&left, &self.right.to_string());
        format!("rec S {climb} {{ 0 => 0 | S k, r => if r = 77 then 7 else {operation} }}")
    }

    fn on_an_accumulator(&self) -> String {
        let (start, step) = (&self.left, self.on("r", &unknown(&self.right)));
        format!("rec once {{ 0 => {start} | S _, r => {step} }}")
    }

    fn on(&self, left: &str, right: &str) -> String {
        match self.symbol {
            symbol if OPERATORS.contains(&symbol) => format!("{left} {symbol} {right}"),
            symbol => format!("(if {left} {symbol} {right} then 1 else 0)"),
        }
    }
}

fn symbols() -> impl Iterator<Item = &'static str> {
    OPERATORS.into_iter().chain(COMPARISONS)
}

fn power(exponent: u64) -> BigUint {
    BigUint::from(1u8) << exponent
}

fn operands() -> Vec<BigUint> {
    let around = |exponent| [0u8, 1, 2].map(|offset| power(exponent) + offset - 1u8);
    let small = (0u8..4).map(BigUint::from);
    small.chain(POWERS.into_iter().flat_map(around)).collect()
}

fn cases(symbol: &'static str) -> impl Iterator<Item = Case> {
    operands().into_iter().flat_map(move |left| {
        operands().into_iter().map(move |right| Case {
            symbol,
            value: compute(symbol, &left, &right),
            left: left.clone(),
            right,
        })
    })
}

fn compute(symbol: &str, left: &BigUint, right: &BigUint) -> BigUint {
    match symbol {
        "+" => left + right,
        "-" => left - right.min(left),
        "*" => left * right,
        "/" if *right == BigUint::ZERO => BigUint::ZERO,
        "/" => left / right,
        "%" if *right == BigUint::ZERO => left.clone(),
        "%" => left % right,
        "=" => (left == right).into(),
        "!=" => (left != right).into(),
        "<=" => (left <= right).into(),
        "<" => (left < right).into(),
        ">=" => (left >= right).into(),
        ">" => (left > right).into(),
        _ => unreachable!("`{symbol}` is not in the language"),
    }
}

fn theorems(statements: impl Iterator<Item = String>) -> String {
    let theorem =
        |(index, statement)| format!("theorem t{index} (x : Nat) : {statement} := refl\n");
    statements.enumerate().map(theorem).collect()
}

fn accepts(statements: impl Iterator<Item = String>) {
    if let Err(fault) = check(theorems(statements)) {
        panic!("{fault}");
    }
}

fn refuses(statements: impl Iterator<Item = String>) {
    let text = theorems(statements);
    let codes = match check(&text) {
        Ok(_) => Vec::new(),
        Err(Fault::Rejected { codes, .. }) => codes,
        Err(fault) => panic!("{fault}"),
    };
    assert!(
        codes == vec![Code::Mismatch; text.lines().count()],
        "one passes:\n{text}"
    );
}

/// The parameter that holds `number` at run time.
fn unknown(number: &BigUint) -> String {
    format!("n{number}")
}

/// The JIT runs a program on machine words until a natural outgrows them, and then starts again. So
/// a case shares a program only with cases of its own size, and one that may overflow with none.
fn engines_compute(turn: usize, optimise: bool) {
    const CASES_IN_A_PROGRAM: usize = 20;
    let size = |number: &BigUint| number.bits().clamp(62, 65);
    let mut groups = BTreeMap::<_, Vec<(String, Case)>>::new();
    for (index, case) in symbols().flat_map(cases).enumerate() {
        let term = SETTINGS[(index + turn) % SETTINGS.len()](&case);
        let operands = size(&case.left).max(size(&case.right));
        let alone = (operands <= 63 && size(&case.value) > operands).then_some(index);
        (groups.entry((operands, alone)).or_default()).push((term, case));
    }
    for cases in (groups.values()).flat_map(|group| group.chunks(CASES_IN_A_PROGRAM)) {
        let terms = Vec::from_iter(cases.iter().map(|(term, case)| (&**term, &case.value)));
        let operands = cases.iter().flat_map(|(_, case)| [&case.left, &case.right]);
        run(&terms, operands.collect(), optimise);
    }
}

/// Each term must have its value on every engine, with `operands` known only at run time.
fn run(terms: &[(&str, &BigUint)], operands: BTreeSet<&BigUint>, optimise: bool) {
    let (mut parameters, mut call) = ("once".to_owned(), "results 1".to_owned());
    for operand in operands {
        write!(parameters, " {}", unknown(operand)).unwrap();
        write!(call, " {operand}").unwrap();
    }
    let witnesses = " _".repeat(terms.len());
    let tuple = String::from_iter(terms.iter().map(|(term, _)| format!("{term},\n  ")));
    let values = String::from_iter(terms.iter().map(|(_, value)| format!("{value}, ")));
    let text = format!(
        "theorem results ({parameters} : Nat) : exists{witnesses} : Nat, True := (\n  {tuple}())"
    );
    let verdict = check(&text).and_then(|checked| {
        let query = checked.query(&call)?;
        let answer = query.interpret()?.answer;
        assert_eq!(answer.to_string(), format!("({values}())"), "{text}");
        let options = Options {
            opaque_numerals: true,
            ..jit(optimise)
        };
        query.confirm_natively(&answer, options)
    });
    if let Err(fault) = verdict {
        panic!("{text}\n{call}: {fault}");
    }
}
