//! Loops whose naturals are of every width, and outgrow it at any moment, against a library.

use std::fmt::Write;

use fastrand::Rng;
use num_bigint::BigUint;

use super::arithmetic::{boundaries, expected};
use super::{gives, run};
use crate::ir::Operator::{self, Add, Divide, Multiply, Remainder, Subtract};
use crate::ir::parse::{COMPARISONS, OPERATORS};

const TURNS: usize = 6;
/// The variables that the loop carries, after its counter.
const STATE: usize = 3;

#[derive(Clone)]
enum Source {
    Variable(usize),
    Literal(BigUint),
}

enum Step {
    Operate(Operator, Source, Source),
    /// The first if this comparison holds, and otherwise one more than the second.
    Choose(usize, Source, Source),
    Call(Source),
    Store(Source),
}

/// Step `n` defines the variable after the state and the steps before it.
struct Loop {
    start: Vec<BigUint>,
    steps: Vec<Step>,
}

impl Loop {
    fn random(random: &mut Rng) -> Loop {
        let most_bits = [8, 33, 62, 62, 65, 65, 129][random.usize(..7)];
        let mut numbers = boundaries();
        numbers.extend((0..24).map(|_| BigUint::from(random.u128(..) >> random.u32(..128))));
        numbers.retain(|number| number.bits() <= most_bits);
        let number = |random: &mut Rng| numbers[random.usize(..numbers.len())].clone();
        let mut steps = Vec::new();
        while steps.len() < 8 {
            let known = STATE + steps.len();
            let mut source = || match random.u8(..4) {
                0 => Source::Literal(number(random)),
                _ => Source::Variable(random.usize(..known)),
            };
            let [a, b, c, d] = [(); 4].map(|()| source());
            let [first, second] = [known, known + 1].map(Source::Variable);
            match random.u8(..8) {
                0 => steps.push(Step::Call(a)),
                1 => steps.push(Step::Store(a)),
                2 => steps.push(Step::Choose(random.usize(..COMPARISONS.len()), a, b)),
                3..=5 => steps.push(Step::Operate(OPERATORS[random.usize(..5)], a, b)),
                _ => steps.extend([
                    Step::Operate(Multiply, a, b),
                    Step::Operate([Add, Subtract][random.usize(..2)], first, c),
                    Step::Operate([Remainder, Remainder, Divide][random.usize(..3)], second, d),
                ]),
            }
        }
        let start = (0..STATE).map(|_| number(random)).collect();
        Loop { start, steps }
    }

    /// A weighted sum of the last state, unless something is too large to be quick.
    fn result(&self) -> Option<BigUint> {
        let mut values = self.start.clone();
        for _ in 0..TURNS {
            values.drain(..values.len() - STATE);
            for step in &self.steps {
                let value = |source: &Source| match source {
                    Source::Variable(index) => values[*index].clone(),
                    Source::Literal(number) => number.clone(),
                };
                let next = match step {
                    Step::Operate(operator, a, b) => expected(*operator, &value(a), &value(b)),
                    Step::Choose(test, a, b) => {
                        match COMPARISONS[*test].holds(value(a).cmp(&value(b))) {
                            true => value(a),
                            false => value(b) + 1_u8,
                        }
                    }
                    Step::Call(a) | Step::Store(a) => value(a),
                };
                values.push(Some(next).filter(|next| next.bits() < 2_000)?);
            }
        }
        let weighted = values[values.len() - STATE..].iter().zip([1_u8, 3, 5]);
        Some(weighted.map(|(value, weight)| value * weight).sum())
    }

    /// The variables from `v100` on are temporaries.
    fn text(&self) -> String {
        let name = |source: &Source| match source {
            Source::Variable(index) => format!("v{index}"),
            Source::Literal(number) => number.to_string(),
        };
        let (mut body, mut block) = (String::new(), 4);
        for (made, step) in (STATE..).zip(&self.steps) {
            let spare = 200 + made;
            _ = match step {
                Step::Operate(operator, a, b) => writeln!(
                    body,
                    "v{made} = {} {} {}",
                    name(a),
                    operator.symbol(),
                    name(b)
                ),
                Step::Call(a) => writeln!(body, "v{made} = call v104({})", name(a)),
                Step::Store(a) => writeln!(
                    body,
                    "v{spare} = filled {}  v{made} = force v{spare}",
                    name(a)
                ),
                Step::Choose(test, a, b) => {
                    let (a, sign, b, join) =
                        (name(a), COMPARISONS[*test].symbol(), name(b), block + 1);
                    block += 2;
                    writeln!(
                        body,
                        "if {a} {sign} {b} then b{join}({a}) else b{}
                        b{0}: v{spare} = {b} + 1  jump b{join}(v{spare})  b{join}(v{made}):",
                        join - 1
                    )
                }
            };
        }
        let [x, y, z] = [0, 1, 2].map(|at| format!("v{}", self.steps.len() + at));
        let [a, b, c] = [0, 1, 2].map(|at| &self.start[at]);
        // The callee is too long to be inlined, and allocates.
        let padding: String = (3..50)
            .map(|at| format!("v{at} = tuple(v{})  ", at - 1))
            .collect();
        format!(
            "entry f0
            control f0 main() {{
            b0: v0 = closure f2[]  v1 = call f1({a}, {b}, {c}, v0)  halt v1
            }}
            pure(1) f1 turn(v101, v102, v103, v104) {{
            b0: jump b1(0, v101, v102, v103)
            b1(v100, v0, v1, v2): if v100 < {TURNS} then b3 else b2
            b2: v106 = v1 * 3  v107 = v2 * 5  v108 = v0 + v106  v109 = v108 + v107  return v109
            b3: {body}  v105 = v100 + 1  jump b1(v105, {x}, {y}, {z})
            }}
            pure(1) f2 same v0[](v2) {{ b0: {padding}  v50 = filled v49  v51 = force v50  return v2 }}"
        )
    }
}

#[test]
fn random_loops_agree_with_a_library() {
    let count = std::env::var("DLPAW_LOOPS").map_or(120, |count| count.parse().unwrap());
    for seed in 0..count {
        let program = Loop::random(&mut Rng::with_seed(seed));
        if let Some(result) = program.result() {
            println!("seed {seed}");
            gives(&program.text(), &result.to_string());
        }
    }
}

/// The divisor is not a literal, so its reciprocal is computed.
#[test]
fn two_words_are_divided_by_any_one() {
    let text = "entry f0 control f0 main() {
        b0: jump b1(0, 1, 0, 1)
        b1(v0, v1, v2, v3): if v0 < 20000 then b3 else b2
        b2: halt v2
        b3: v4 = v1 * 6364136223846793005  v5 = v4 + 1  v6 = v5 % 18446744073709551616
            v8 = v6 / v3  v9 = v1 * v6  v10 = v9 % v8
            v11 = v10 * v1  v12 = v11 / v8  v13 = v2 + v12  v14 = v13 % 18446744073709551557
            v15 = v0 % 7  v16 = v15 + 1  v17 = v0 + 1  jump b1(v17, v6, v14, v16)
        }";
    let (mut x, mut sum, mut scale) = (1_u128, 0, 1);
    for turn in 0..20_000 {
        let next = (x * 6364136223846793005 + 1) % (1 << 64);
        let divisor = next / scale;
        sum = (sum + x * next % divisor * x / divisor) % 18446744073709551557;
        (x, scale) = (next, turn % 7 + 1);
    }
    let statistics = gives(text, &sum.to_string());
    assert!(statistics.bytes_allocated < 100, "{statistics:?}");
}

#[test]
fn an_overflow_loses_no_work() {
    let text = "entry f0 control f0 main() {
        b0: jump b1(0, 1)
        b1(v0, v1): if v0 < 100 then b3 else b2
        b2: halt v1
        b3: count_throw  v4 = v1 * 3  v2 = v4 - v1  v3 = v0 + 1  jump b1(v3, v2)
        }";
    assert_eq!(gives(text, &(1_u128 << 100).to_string()).throws, 100);
}

/// Such a loop is unrolled, and its counter or its total outgrows a word in each of the copies.
#[test]
fn a_counted_loop_takes_each_turn_once() {
    let up = "if v3 < v1 then b2 else b3  b2: v5 = v3 + 1";
    let by_two = "if v3 < v1 then b2 else b3  b2: v5 = v3 + 2";
    let down = "if v3 = 0 then b3 else b2  b2: v5 = v3 - 1";
    for (turns, low) in (0..11).flat_map(|turns| [(turns, 0), (turns, (1 << 62) - 6)]) {
        let start = (1_u128 << 62) - 20;
        for (count, first, counters) in [
            (up, low, (low..low + turns).collect()),
            (by_two, low, (low..low + turns).step_by(2).collect()),
            (down, turns, (1..=turns).collect::<Vec<u128>>()),
        ] {
            // A value that has been in a cell is not known beforehand.
            let text = format!(
                "entry f0 control f0 main() {{
                b0: v0 = filled {}  v1 = force v0  jump b1({first}, {start})
                b1(v3, v4): {count}  v6 = v4 + v3  v7 = v6 + 1  jump b1(v5, v7)
                b3: halt v4
                }}",
                low + turns
            );
            let total = start + counters.iter().map(|counter| counter + 1).sum::<u128>();
            assert_eq!(run(&text), total.to_string(), "{text}");
        }
    }
}
