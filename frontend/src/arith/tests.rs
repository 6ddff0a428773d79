//! The search and the checker, on values. `tests/arith.rs` compares them with brute force.

use dashu_int::UBig;
use dlpaw_kernel::arith::{Certificate, Congruence, Line, Reading, Refusal, Step, Unknown, check};
use dlpaw_kernel::index::{Effort, Form, IndexKind, Memory, Normaliser, Value};
use dlpaw_kernel::operator::Side::{Left, Right};
use rustc_hash::FxHashMap;

use super::{Failure, Unproved, search};
use crate::parse;
use crate::source::Sources;
use crate::syntax::{Constant, Expression, Infix, Kind};

const READING: Reading = Reading {
    depth: 8,
    effort: Effort::Full,
};

/// Facts and a goal, written `fact; fact; goal`. `f` and `g` are functions, and other names naturals.
struct Sequent {
    normaliser: Normaliser<'static>,
    names: FxHashMap<String, Value>,
    facts: Vec<Value>,
}

impl Sequent {
    fn new(text: &str) -> (Sequent, Value) {
        let mut sequent = Sequent {
            normaliser: Normaliser::new(&[], Memory::default()),
            names: FxHashMap::default(),
            facts: Vec::new(),
        };
        let file = Sources::default().add("test", String::new());
        for formula in text.split(';') {
            let value = sequent.value(&parse::expression(file, formula).unwrap());
            sequent.facts.push(value);
        }
        let goal = sequent.facts.pop().unwrap();
        (sequent, goal)
    }

    fn value(&mut self, expression: &Expression) -> Value {
        let form = match &*expression.kind {
            Kind::Name { name, .. } => return self.variable(&name.name),
            Kind::Numeral(number) => Form::Numeral(number.clone()),
            Kind::Constant(Constant::False) => Form::False,
            Kind::Apply(function, argument) => {
                Form::Apply(self.value(function), self.value(argument))
            }
            Kind::Infix(infix, left, right) => {
                match (*infix, self.value(left), self.value(right)) {
                    (Infix::Operate(operator), left, right) => Form::Operate(operator, left, right),
                    (Infix::Compare(comparison), left, right) => {
                        Form::Compare(comparison, left, right)
                    }
                    (Infix::And, left, right) => Form::And(left, right),
                    (_, left, right) => Form::Or(left, right),
                }
            }
            other => panic!("these tests do not use {other:?}"),
        };
        self.normaliser.build(form)
    }

    fn variable(&mut self, name: &str) -> Value {
        let nat = self.normaliser.build(Form::Nat);
        let function = self.normaliser.build(Form::Arrow(nat, nat));
        let fresh = self.normaliser.fresh(if matches!(name, "f" | "g") {
            function
        } else {
            nat
        });
        *self.names.entry(name.to_owned()).or_insert(fresh.unwrap())
    }
}

/// The facts that a proof used, once another normaliser has accepted its certificate.
fn prove(text: &str) -> Result<(Vec<usize>, Certificate), Failure> {
    let (mut sequent, goal) = Sequent::new(text);
    let (facts, variables) = (&sequent.facts, &Vec::new);
    let found = search(
        &mut sequent.normaliser,
        super::Sequent {
            facts,
            goal,
            variables,
        },
    )?;
    let (mut sequent, goal) = Sequent::new(text);
    let facts = Vec::from_iter(found.used.iter().map(|position| sequent.facts[*position]));
    assert_eq!(
        check(&mut sequent.normaliser, &facts, goal, &found.certificate),
        Ok(()),
        "{text}"
    );
    Ok((found.used, found.certificate))
}

fn verdict(text: &str, certificate: &Certificate) -> Result<(), Refusal> {
    let (mut sequent, goal) = Sequent::new(text);
    check(&mut sequent.normaliser, &sequent.facts, goal, certificate)
}

fn counterexample(text: &str) -> Option<Vec<u64>> {
    match prove(text) {
        Err(Failure::Unproved(Unproved { counterexample, .. })) => Some(
            counterexample?
                .iter()
                .map(|(_, value)| match value.kind() {
                    IndexKind::Form(Form::Numeral(number)) => number.try_into().unwrap(),
                    other => panic!("{text}: {other:?}"),
                })
                .collect(),
        ),
        other => panic!("{text}: {other:?}"),
    }
}

fn chain(length: usize, link: impl Fn(usize, usize) -> String) -> String {
    (0..length).map(|at| link(at, at + 1) + "; ").collect()
}

#[track_caller]
fn assert_proves(sequents: &[&str]) {
    for text in sequents {
        assert_eq!(
            prove(text).err().map(|failure| format!("{failure:?}")),
            None,
            "{text}"
        );
    }
}

#[test]
fn decides_over_the_integers_and_not_the_rationals() {
    assert_proves(&[
        "2 * x = 2 * y + 1; False",
        "x = 2 * y; x = 2 * z + 1; False",
        "3 * x + 5 * y = 7; False",
        "27 <= 11 * x + 13 * y; 11 * x + 13 * y <= 45; 9 * y <= 7 * x + 10; 7 * x <= 9 * y + 4; False",
        // An unbounded prism with no integer point in it, on which branching alone never ends.
        "27 + 24 * z <= 11 * x + 13 * y; 11 * x + 13 * y <= 45 + 24 * z; \
         9 * y <= 7 * x + 10 + 2 * z; 7 * x + 2 * z <= 9 * y + 4; False",
        "x % 6 = 1; x % 10 = 4; False",
    ]);
}

#[test]
fn large_coefficients_cost_only_their_length() {
    assert_proves(&[
        "x / 1000000000 / 1000000000 = x / 1000000000000000000",
        "(x % 18446744073709551616 + y % 18446744073709551616) % 18446744073709551616 \
         = (x + y) % 18446744073709551616",
        "1000000007 * x = 998244353 * y; 0 < x; 998244353 <= x",
        "1000000007 * x + 998244353 * y = 998244357989466111; False",
        "x % 1000000007 = y % 1000000007; x % 998244353 = y % 998244353; x < y; x + 998244359987710471 <= y",
    ]);
    assert_eq!(
        counterexample("1000000007 * x = 998244353 * y + 1; False"),
        Some(vec![993328907, 995075916])
    );
}

#[test]
fn dense_problems_stay_within_the_limit() {
    let mut random = fastrand::Rng::with_seed(2);
    for (unknowns, facts, limit) in [(2, 3, 1_000_000_000), (4, 7, 40), (6, 10, 20), (10, 20, 10)] {
        let mut proved = 0;
        for _ in 0..20 {
            // Each fact is nearly tight at one rational point.
            let point = Vec::from_iter((0..unknowns).map(|_| random.u64(..100)));
            let mut side = || {
                let factors = Vec::from_iter(point.iter().map(|_| random.u64(..limit)));
                let terms = factors
                    .iter()
                    .enumerate()
                    .map(|(at, factor)| format!("{factor} * x{at} + "));
                let value: u64 = factors
                    .iter()
                    .zip(&point)
                    .map(|(factor, tenths)| factor * tenths)
                    .sum();
                (String::from_iter(terms), value / 10)
            };
            let facts = (0..facts).map(|_| {
                let ((left, low), (right, high)) = (side(), side());
                format!("{left}{high} <= {right}{}; ", low + limit / 20)
            });
            let text = String::from_iter(facts) + "False";
            match prove(&text) {
                Ok(_) => proved += 1,
                Err(_) => assert!(counterexample(&text).is_some(), "{text}"),
            }
        }
        assert!(
            0 < proved && proved < 20,
            "{proved} with {unknowns} unknowns"
        );
    }
}

#[test]
fn knows_subtraction_division_and_polynomials() {
    assert_proves(&[
        "x - y + y = y - x + x",
        "x - y - z = x - (y + z)",
        "x = y * (x / y) + x % y",
        "0 < y; x % y < y",
        "y = 0; x / y + x % y = x",
        "(x + y) * (y + x) = x * x + 2 * y * x + y * y",
        "x <= x + (y % 2) * z + (z - y) * x + (y - z) * x",
    ]);
}

#[test]
fn multiplies_facts_and_splits_on_factors() {
    assert_proves(&[
        "a < b; c < d; a * c < b * d",
        "a * a = b * b; a = b",
        "a < b; a * a * a < b * b * b",
        "2 * a * b <= a * a + b * b",
        "n * n != 123456789",
        "a = b * p; b = a * q; a = b",
        "j < n; l < n; i * n + j = k * n + l; i = k",
        "0 < b; f (a * b / b) = f a",
    ]);
}

#[test]
fn divides_by_variables() {
    assert_proves(&[
        "(a + b * c) % c = a % c",
        "(a % n + b % n) % n = (a + b) % n",
        "(a % n * b) % n = a * b % n",
        "a / b / c = a / (b * c)",
        "c * a % (c * b) = c * (a % b)",
        "a <= b; a / c <= b / c",
        "b % a = 0; c % b = 0; c % a = 0",
    ]);
}

#[test]
fn splits_a_product_on_remainders() {
    assert_proves(&[
        "n * (n + 1) % 2 = 0",
        "n * n % 4 < 2",
        "p * p = 2 * q * q; q % 2 = 0",
    ]);
}

#[test]
fn equal_arguments_give_equal_results() {
    assert_proves(&[
        "f (x + y) = f (y + x)",
        "x <= y; y <= x; g (f x) = g (f y)",
        "f (f (f x)) = x; f (f (f (f (f x)))) = x; f x = x",
        "x < 2; f 0 = 5; f 1 = 5; f x = 5",
        "x = y + 1; z * x = (y + 1) * z",
        "x = y; z = w; x / z + x % z = y / w + y % w",
        "y = 2; x % y = x % 2",
    ]);
    assert_eq!(
        counterexample("x = y; f x = g y").map(|values| values[2] != values[3]),
        Some(true)
    );
}

#[test]
fn a_counterexample_is_a_true_one() {
    assert_eq!(counterexample("x - y + y = x"), Some(vec![0, 1]));
    assert_eq!(counterexample("x % y < y"), Some(vec![0, 0]));
    assert_eq!(counterexample("x * x = x"), Some(vec![2]));
    // The linear problem has a model, but the statement is true.
    assert_eq!(counterexample("x * x = 2 * y * y; x = 0"), None);
}

#[test]
fn only_the_facts_that_matter_are_used() {
    let noise = chain(3000, |at, next| format!("x{at} < x{next}"));
    let (used, _) = prove(&format!("0 < y; y < z; {noise} z < w; 2 < w")).unwrap();
    assert!(
        used.len() <= 7 && [0, 1, 3002].iter().all(|fact| used.contains(fact)),
        "{used:?}"
    );
    assert_eq!(
        prove(&format!("{noise} x0 + 3000 <= x3000"))
            .unwrap()
            .0
            .len(),
        3000
    );
}

#[test]
fn disjunctions_are_not_multiplied_out() {
    let steps = chain(60, |at, next| {
        format!("x{next} = x{at} + 1 \\/ x{next} = x{at} + 2")
    });
    let diamonds = chain(60, |at, next| {
        format!("x{at} = y{at} /\\ y{at} = x{next} \\/ x{at} = z{at} /\\ z{at} = x{next}")
    });
    let maxima = chain(60, |at, next| {
        format!("x{at} < y{at} /\\ x{next} = y{at} \\/ x{next} = x{at} + z{at}")
    });
    let differences: String = (0..60).map(|at| format!("(x{at} - y{at}) + ")).collect();
    let minuends: String = (0..60).map(|at| format!("x{at} + ")).collect();
    assert_proves(&[
        &format!("{steps} x60 <= x0 + 120"),
        &format!("{diamonds} x0 = x60"),
        &format!("{maxima} x0 <= x60"),
        &format!("y != z; y <= z; {steps} y < z"),
        &format!("{differences} 0 <= {minuends} 0"),
    ]);
    assert!(counterexample(&format!("{steps} x60 < x0 + 120")).is_some());
}

#[test]
fn a_hard_problem_reaches_the_limit_unless_a_few_facts_will_do() {
    let pigeons =
        (0..14).flat_map(|one| (0..one).map(move |other| format!("x{one} != x{other}; ")));
    let hard = pigeons.collect::<String>() + &chain(14, |at, _| format!("x{at} < 13"));
    assert!(matches!(
        prove(&format!("{hard} False")),
        Err(Failure::TooHard)
    ));
    assert_proves(&[&format!("{hard} a = b; c * a = c * b")]);
}

#[test]
fn forged_certificates_are_refused() {
    let sum = |one, other| Step::Sum([(UBig::ONE, Line(one)), (UBig::ONE, Line(other))]);
    let refusal = |text, steps| {
        verdict(
            text,
            &Certificate {
                reading: READING,
                folded: Vec::new(),
                congruences: Vec::new(),
                steps,
            },
        )
        .unwrap_err()
    };
    let text = "x = 0 \\/ x = 2; x < 2";
    let left_case = || {
        vec![
            Step::Premise(0),
            Step::Premise(1),
            Step::Assume(Line(1), Left),
            Step::Part(Line(2), Right),
            sum(0, 3),
        ]
    };
    assert_eq!(refusal(text, Vec::new()), Refusal::Unfinished);
    assert_eq!(refusal(text, left_case()), Refusal::Unfinished);
    let one_case_twice = [left_case(), vec![Step::Cases(Line(1), [Line(4), Line(4)])]];
    assert_eq!(refusal(text, one_case_twice.concat()), Refusal::Unfinished);
    assert_eq!(
        refusal(text, vec![Step::Premise(1), Step::Part(Line(0), Left)]),
        Refusal::Step(Line(1))
    );
    for step in [
        Step::Premise(2),
        Step::Natural(Unknown(1)),
        Step::Definition(Unknown(0)),
        sum(0, 0),
    ] {
        assert_eq!(refusal(text, vec![step]), Refusal::Step(Line(0)));
    }
    // The unknowns are `x`, `y` and `f x`.
    let [x, y, applied, none] = [0, 1, 2, 3].map(Unknown);
    for congruence in [
        Congruence::Atoms(x, y),
        Congruence::Atoms(x, applied),
        Congruence::Operations(0, 1),
        Congruence::Fields(x, y),
        Congruence::Instance(applied, 1, (None, 0)),
        Congruence::Instance(applied, 2, (None, 0)),
        Congruence::Instance(x, 0, (Some(9), 0)),
        Congruence::Computed(none),
        Congruence::Remainder(none, 2),
    ] {
        let certificate = Certificate {
            reading: READING,
            folded: Vec::new(),
            congruences: vec![congruence],
            steps: Vec::new(),
        };
        let verdict = verdict("f x = 0; x = y", &certificate);
        assert_eq!(verdict, Err(Refusal::Congruence(0)), "{congruence:?}");
    }
}

#[test]
fn no_mutant_of_a_certificate_proves_a_falsehood() {
    let mut random = fastrand::Rng::with_seed(1);
    for (truth, falsehood) in [
        ("x - y + y >= x", "x - y + y > x"),
        ("0 < y; x % y < y", "0 < z; x % y < y"),
        ("x = y; f x = f y", "x <= y; f x = f y"),
        ("c * a < c * b; a < b", "c * a <= c * b; a < b"),
        ("(a + b) % b = a % b", "(a + b) / b = a / b"),
        ("3 * x + 5 * y = 7; False", "3 * x + 5 * y = 8; False"),
        ("x = 1 \\/ x = 2; x % 3 != 0", "x = 1 \\/ x = 3; x % 3 != 0"),
    ] {
        let (_, original) = prove(truth).unwrap();
        assert!(verdict(falsehood, &original).is_err());
        for _ in 0..1000 {
            let mut mutant = original.clone();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..mutant.steps.len());
                mutant.steps[at] = random_step(&mut random, at);
            }
            assert!(
                verdict(falsehood, &mutant).is_err(),
                "{falsehood}: {mutant:?}"
            );
        }
    }
}

fn random_step(random: &mut fastrand::Rng, position: usize) -> Step {
    let [line, one, other] = [(); 3].map(|()| Line(random.usize(..=position)));
    let (side, small) = (if random.bool() { Left } else { Right }, random.usize(..5));
    match random.u8(..9) {
        0 => Step::Premise(small),
        1 => Step::Natural(Unknown(small)),
        2 => Step::Definition(Unknown(small)),
        3 => Step::Part(line, side),
        4 => Step::Sum([(small.into(), one), (random.u8(..3).into(), other)]),
        5 => Step::Split(
            vec![(1.into(), line), (random.i8(-2..3).into(), one)],
            random.i8(-2..3).into(),
        ),
        7 => Step::Product([one, other]),
        6 => Step::Assume(line, side),
        _ => Step::Cases(line, [one, other]),
    }
}
