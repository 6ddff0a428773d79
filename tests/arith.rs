//! `arith` against brute force, on random problems over a few small unknowns, from source text to
//! the kernel. Set `DLPAW_ARITH_PROBLEMS` to try more of them.

use std::fmt;

use dlpaw::{Error, Source};
use fastrand::Rng;

/// Every unknown is at most this.
const BOUND: u128 = 5;
const NAMES: [&str; 3] = ["x", "y", "z"];

type Point = [u128; NAMES.len()];

#[test]
fn linear_problems_are_proved_exactly_when_true() {
    let (proved, refused) = compare_with_brute_force(1, Fragment::Linear);
    assert!(
        proved > 50 && refused > 50,
        "{proved} proved, {refused} refused"
    );
}

#[test]
fn nonlinear_problems_are_proved_only_when_true() {
    let (proved, refused) = compare_with_brute_force(2, Fragment::Nonlinear);
    assert!(
        proved > 50 && refused > 50,
        "{proved} proved, {refused} refused"
    );
}

#[test]
fn dense_problems_are_proved_exactly_when_true() {
    let (proved, refused) = compare_with_brute_force(3, Fragment::Dense);
    assert!(
        proved > 50 && refused > 50,
        "{proved} proved, {refused} refused"
    );
}

#[test]
fn sees_through_definitions_conditionals_and_witnesses() {
    let text = "
        def sum (f : Nat -> Nat) (n : Nat) : Nat := rec n { 0 => 0 | S k, r => r + f k }
        def add (m n : Nat) : Nat := rec n { 0 => m | S k, r => S r }
        theorem larger (a b : Nat) : exists c : Nat, True := if a < b then (b, ()) else (a, ())
        theorem steps (n : Nat) : exists c : Nat, True := fix n { 0 => (0, ()) | S k, ih => (S (wit ih), ()) }

        theorem under_wit (a b : Nat) : a <= wit (larger a b) := arith
        theorem under_application (a : Nat) : 0 < (if a = 0 then fun (x : Nat) => S x else fun x => x) a := arith
        theorem of_rec (f : Nat -> Nat) (a b : Nat) (h : a = b) : sum f a = sum f b := arith
        theorem of_captured (a b n : Nat) : sum (fun k => k * (a + b)) n = sum (fun k => k * (a + b)) (n * 1) := arith
        theorem of_base (a b n : Nat) : add (a + b) n = add (b + a) n := arith
        theorem of_wit (a b : Nat) (h : a = b) : wit (steps a) = wit (steps b) := arith
        theorem of_pattern (p : exists f : Nat -> Nat, True) (a : Nat) : True :=
          let (f, _) := p in let same : f (a + a) = wit p (2 * a) := arith in ()";
    if let Err(error) = dlpaw::check(&Source::text("valid.paw", text)) {
        panic!("{error}");
    }
}

#[test]
fn a_recursion_is_run_before_it_yields_a_counterexample() {
    let message = |statement: &str| {
        let text = format!(
            "def sum (n : Nat) : Nat := rec n {{ 0 => 0 | S k, r => r + S k }}
             def times (m n : Nat) : Nat := rec n {{ 0 => 0 | S k, r => r + m }}
             def tower (n : Nat) : Nat := rec n {{ 0 => 2 | S k, r => rec r {{ 0 => 1 | S _, p => 2 * p }} }}
             theorem wrong (m n : Nat) : {statement} := arith"
        );
        match dlpaw::check(&Source::text("wrong.paw", text)) {
            Err(Error::Rejected(errors)) if errors[0].code() == "arith" => errors[0].to_string(),
            _ => panic!("`{statement}` should be refused by arith"),
        }
    };
    assert!(message("sum n = n").contains("fails at n = 2"));
    assert!(message("times m n = times n n").contains("fails at m = 0, n = 1"));
    assert!(!message("2 * sum n = n * S n").contains("fails at"));
    assert!(!message("n < tower n").contains("fails at"));
}

/// How many problems were proved, and how many refused.
fn compare_with_brute_force(seed: u64, fragment: Fragment) -> (usize, usize) {
    let count = std::env::var("DLPAW_ARITH_PROBLEMS").map_or(1000, |count| count.parse().unwrap());
    let mut generator = Generator {
        random: Rng::with_seed(seed),
        fragment,
    };
    let mut proved = 0;
    for _ in 0..count {
        let problem = generator.problem();
        let is_true = !points().any(|point| problem.is_refuted_at(point));
        match dlpaw::check(&Source::text("random.paw", problem.to_string())) {
            Ok(_) => {
                assert!(is_true, "proved, but false:\n{problem}");
                proved += 1;
            }
            Err(Error::Rejected(errors)) if errors[0].code() == "arith" => {
                assert!(
                    !is_true || fragment == Fragment::Nonlinear,
                    "refused, but true:\n{problem}"
                );
                if let Some(point) = counterexample(&errors[0].to_string()) {
                    assert!(
                        problem.is_refuted_at(point),
                        "no counterexample:\n{}",
                        errors[0]
                    );
                } else {
                    assert!(
                        fragment == Fragment::Nonlinear,
                        "a counterexample is missing:\n{}",
                        errors[0]
                    );
                }
            }
            Err(error) => panic!("{problem}\n{error}"),
        }
    }
    (proved, count - proved)
}

/// The values that a message gives.
fn counterexample(message: &str) -> Option<Point> {
    let (_, values) = message.split_once("the goal fails at")?;
    let mut point = Point::default();
    for (name, value) in NAMES.iter().zip(&mut point) {
        let (_, rest) = values.split_once(&format!("{name} = "))?;
        *value = rest
            .split(|letter: char| !letter.is_ascii_digit())
            .next()?
            .parse()
            .ok()?;
    }
    Some(point)
}

fn points() -> impl Iterator<Item = Point> + Clone {
    let side = BOUND + 1;
    (0..side.pow(3)).map(move |code| [code % side, code / side % side, code / side / side])
}

#[derive(Clone, Copy, PartialEq)]
enum Fragment {
    /// Products and quotients are by numerals, so `arith` is complete.
    Linear,
    /// Linear, with every unknown in every fact and large coefficients.
    Dense,
    Nonlinear,
}

struct Problem {
    facts: Vec<Tree>,
    goal: Tree,
}

/// A term, or a formula with the values 0 and 1.
enum Tree {
    Unknown(usize),
    Numeral(u128),
    Infix(&'static str, Box<[Tree; 2]>),
    If(Box<[Tree; 3]>),
}

struct Generator {
    random: Rng,
    fragment: Fragment,
}

impl Generator {
    fn problem(&mut self) -> Problem {
        let facts = Vec::from_iter((0..self.random.usize(..4)).map(|_| self.fact(2)));
        if self.random.u8(..3) == 0 {
            return Problem {
                facts,
                goal: self.comparison(2),
            };
        }
        // A bound that is only just true, or only just false.
        let term = if self.fragment == Fragment::Dense {
            self.combination()
        } else {
            self.term(3)
        };
        let allowed = points().filter(|point| facts.iter().all(|fact| fact.at(*point) == 1));
        let values = allowed.map(|point| term.at(point));
        let (comparisons, bound) = match self.random.bool() {
            true => (["<=", "<"], values.max()),
            false => ([">=", ">"], values.min()),
        };
        let goal = infix(
            self.pick(&comparisons),
            term,
            Tree::Numeral(bound.unwrap_or(0)),
        );
        Problem { facts, goal }
    }

    fn combination(&mut self) -> Tree {
        let limit = self.pick(&[10, 100, 1 << 70]);
        (0..NAMES.len()).fold(Tree::Numeral(self.random.u128(..limit)), |sum, position| {
            let coefficient = Tree::Numeral(self.random.u128(..limit));
            infix("+", sum, infix("*", coefficient, Tree::Unknown(position)))
        })
    }

    /// That a combination is near its value at some point.
    fn slab(&mut self) -> Tree {
        let seed = self.random.u64(..);
        let copy = || {
            Generator {
                random: Rng::with_seed(seed),
                fragment: self.fragment,
            }
            .combination()
        };
        let floor = copy().at(NAMES.map(|_| self.random.u128(1..BOUND))) + self.random.u128(..3);
        let ceiling = floor + floor / self.random.u128(1..50);
        infix(
            "/\\",
            infix(">=", copy(), Tree::Numeral(floor)),
            infix("<=", copy(), Tree::Numeral(ceiling)),
        )
    }

    fn fact(&mut self, depth: u32) -> Tree {
        if self.fragment == Fragment::Dense {
            return self.slab();
        }
        if depth == 0 || self.random.u8(..3) > 0 {
            return self.comparison(2);
        }
        infix(
            self.pick(&["/\\", "\\/", "\\/"]),
            self.fact(depth - 1),
            self.fact(depth - 1),
        )
    }

    fn comparison(&mut self, depth: u32) -> Tree {
        infix(
            self.pick(&["=", "!=", "<=", "<", ">=", ">"]),
            self.term(depth),
            self.term(depth),
        )
    }

    fn term(&mut self, depth: u32) -> Tree {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.random.u8(..6) > 0) else {
            return match self.random.u8(..4) {
                0 => self.numeral(),
                _ => Tree::Unknown(self.random.usize(..NAMES.len())),
            };
        };
        match self.pick(&["+", "+", "+", "-", "-", "*", "*", "/", "%", "if"]) {
            "if" => Tree::If(Box::new([
                self.comparison(0),
                self.term(depth),
                self.term(depth),
            ])),
            symbol @ ("*" | "/" | "%")
                if self.fragment != Fragment::Nonlinear || self.random.bool() =>
            {
                infix(symbol, self.term(depth), self.numeral())
            }
            symbol => infix(symbol, self.term(depth), self.term(depth)),
        }
    }

    fn numeral(&mut self) -> Tree {
        let limit = self.pick(&[4, 4, 12, 12, 12, 1000]);
        Tree::Numeral(self.random.u128(..limit))
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }
}

fn infix(symbol: &'static str, left: Tree, right: Tree) -> Tree {
    Tree::Infix(symbol, Box::new([left, right]))
}

impl Problem {
    fn is_refuted_at(&self, point: Point) -> bool {
        point.iter().all(|value| *value <= BOUND)
            && self.facts.iter().all(|fact| fact.at(point) == 1)
            && self.goal.at(point) == 0
    }
}

impl Tree {
    fn at(&self, point: Point) -> u128 {
        match self {
            Tree::Unknown(position) => point[*position],
            Tree::Numeral(number) => *number,
            Tree::If(parts) => parts[if parts[0].at(point) == 1 { 1 } else { 2 }].at(point),
            Tree::Infix(symbol, parts) => {
                let (left, right) = (parts[0].at(point), parts[1].at(point));
                match *symbol {
                    "+" => left + right,
                    "-" => left.saturating_sub(right),
                    "*" | "/\\" => left * right,
                    "/" => left.checked_div(right).unwrap_or(0),
                    "%" => left.checked_rem(right).unwrap_or(left),
                    "\\/" => left.max(right),
                    "=" => (left == right).into(),
                    "!=" => (left != right).into(),
                    "<=" => (left <= right).into(),
                    "<" => (left < right).into(),
                    ">=" => (left >= right).into(),
                    ">" => (left > right).into(),
                    _ => unreachable!("the generator does not write {symbol}"),
                }
            }
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "theorem random ({} : Nat)", NAMES.join(" "))?;
        NAMES
            .iter()
            .try_for_each(|name| write!(out, " (_ : {name} <= {BOUND})"))?;
        self.facts
            .iter()
            .try_for_each(|fact| write!(out, " (_ : {fact})"))?;
        write!(out, " : {} := arith", self.goal)
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Tree::Unknown(position) => write!(out, "{}", NAMES[*position]),
            Tree::Numeral(number) => write!(out, "{number}"),
            Tree::Infix(symbol, parts) => write!(out, "({} {symbol} {})", parts[0], parts[1]),
            Tree::If(parts) => {
                let test = parts[0].to_string();
                write!(
                    out,
                    "(if {} then {} else {})",
                    &test[1..test.len() - 1],
                    parts[1],
                    parts[2]
                )
            }
        }
    }
}
