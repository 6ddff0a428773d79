//! `arith` against brute force, on random problems over a few small unknowns, from source text to
//! the kernel. Set `DLPAW_ARITH_PROBLEMS` to try more of them, and pass `--nocapture` to see the
//! share of true ones that it proves.

use std::fmt;

use dlpaw::{Error, Source};
use fastrand::Rng;

/// The naturals of a problem, and then its functions.
const NAMES: [&str; 6] = ["x", "y", "z", "f", "g", "h"];
const NATURALS: usize = 3;

/// A function is seen only through the parity of its values at 0 and 1, which are its low two bits.
/// The bits above let three functions differ though they agree there.
type Point = [u128; NAMES.len()];
const FUNCTIONS: u128 = 12;

/// In a problem about lists, those variables are lists of at most two bits. 0 is the empty one, and
/// `cons bit rest` is `2 * rest + bit + 1`.
const LISTS: u128 = 7;
const LIST_ITEMS: &str = "data Bits := nil | cons (bit : Nat) (rest : Bits)
    def drop (bits : Bits) (n : Nat) : Bits := case bits { nil => nil | cons _ rest => if n = 0 then bits else rest }
    def first (bits : Bits) (default : Nat) : Nat := case bits { nil => default | cons bit _ => bit }
";

#[test]
fn linear_problems_are_proved_exactly_when_true() {
    compare_with_brute_force(Fragment::Linear, 1000, 100);
}

#[test]
fn dense_problems_are_proved_exactly_when_true() {
    compare_with_brute_force(Fragment::Dense, 1000, 100);
}

#[test]
fn problems_with_connectives_are_proved_exactly_when_true() {
    compare_with_brute_force(Fragment::Connectives, 200, 100);
}

#[test]
fn problems_about_functions_are_proved_exactly_when_true() {
    compare_with_brute_force(Fragment::Functions, 60, 100);
}

#[test]
fn problems_about_lists_are_proved_only_when_true() {
    compare_with_brute_force(Fragment::Lists, 60, 0);
}

#[test]
fn bounded_products_are_proved_only_when_true_and_nearly_always_then() {
    compare_with_brute_force(Fragment::Products, 200, 98);
}

#[test]
fn unbounded_products_are_proved_only_when_true_and_nearly_always_then() {
    compare_with_brute_force(Fragment::Unbounded, 100, 90);
}

#[test]
fn a_false_goal_about_huge_products_gets_a_counterexample() {
    for start in ["x", "x + y + 1", "f x + 1"] {
        let squares = (0..10).map(|at| format!("let x{} := x{at} * x{at} in ", at + 1));
        let text = format!(
            "theorem wrong (f : Nat -> Nat) (x y : Nat) : True :=
               let x0 := {start} in {} let _ : x10 <= x0 := arith in ()",
            String::from_iter(squares)
        );
        let Err(Error::Rejected(errors)) = dlpaw::check(&Source::text("wrong.paw", text)) else {
            panic!("a falsehood was not refused");
        };
        assert!(errors[0].to_string().contains("fails at"), "{}", errors[0]);
    }
}

#[test]
fn a_counterexample_may_give_lists_and_functions() {
    let text = "import std.list
        theorem wrong (f : Nat -> Nat) (xs ys : List[Nat]) : append (map f xs) ys = append ys xs := arith";
    let error = dlpaw::check(&Source::text("wrong.paw", text))
        .map(drop)
        .unwrap_err();
    let values = "fails at f = fun (_ : Nat) => 1, xs = [0], ys = []";
    assert!(error.to_string().contains(values), "{error}");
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

/// Nothing false is proved, each counterexample is one, and at least `percent` of the true problems
/// are proved.
fn compare_with_brute_force(fragment: Fragment, count: usize, percent: usize) {
    let count = std::env::var("DLPAW_ARITH_PROBLEMS").map_or(count, |count| count.parse().unwrap());
    let mut generator = Generator {
        random: Rng::with_seed(fragment as u64),
        fragment,
    };
    let (mut proved, mut refuted, mut missed) = (0, 0, Vec::new());
    for _ in 0..count {
        let problem = generator.problem();
        let is_true = !fragment.points().any(|point| problem.is_refuted_at(point));
        let error = match dlpaw::check(&Source::text("random.paw", problem.to_string())) {
            Ok(_) => {
                assert!(is_true, "proved, but false:\n{problem}");
                proved += 1;
                continue;
            }
            Err(Error::Rejected(errors)) if errors[0].code() == "arith" => errors[0].to_string(),
            Err(error) => panic!("{problem}\n{error}"),
        };
        match counterexample(&error) {
            // A message gives the values of a function, but not which functions are equal.
            _ if fragment == Fragment::Functions && !is_true => {}
            Some(_) if fragment == Fragment::Lists => {}
            Some(point) => assert!(problem.is_refuted_at(point), "no counterexample:\n{error}"),
            None if is_true => {
                missed.push(problem.to_string());
                continue;
            }
            None => assert!(percent < 100, "a counterexample is missing:\n{error}"),
        }
        refuted += 1;
    }
    let truths = proved + missed.len();
    println!(
        "{fragment:?}: {proved} of {truths} true problems proved, {refuted} false ones refused"
    );
    assert!(
        proved.min(refuted) > count / 20 && 100 * proved >= percent * truths,
        "missed:\n{}",
        missed.join("\n")
    );
}

/// The values that a message gives.
fn counterexample(message: &str) -> Option<Point> {
    let mut point = Point::default();
    if message.contains("the goal is false") {
        return Some(point);
    }
    let (_, values) = message.split_once("the goal fails at")?;
    for (name, value) in NAMES[..NATURALS].iter().zip(&mut point) {
        if let Some((_, rest)) = values.split_once(&format!("{name} = ")) {
            let mut numbers = rest.split(|letter: char| !letter.is_ascii_digit());
            *value = numbers.next()?.parse().ok()?;
        }
    }
    Some(point)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fragment {
    /// Products and quotients are by numerals.
    Linear,
    /// Linear, with every unknown in every fact and large coefficients.
    Dense,
    /// Linear, with `\/`, `->` and `~` in the goal, and `->` and `~` in the brackets.
    Connectives,
    /// Equations between functions, applications, and `if` at a function type.
    Functions,
    Products,
    /// Products, with no fact that bounds the unknowns. A problem counts as true if no point and
    /// no message refutes it.
    Unbounded,
    /// Equations between lists, constructors and `case`. What holds of short lists of bits may be
    /// false, or true only because the constructors cover their type.
    Lists,
}

impl Fragment {
    /// The greatest value of each natural that brute force tries.
    fn bound(self) -> u128 {
        match self {
            Fragment::Functions | Fragment::Lists => 1,
            Fragment::Unbounded => 11,
            _ => 5,
        }
    }

    fn points(self) -> impl Iterator<Item = Point> + Clone {
        let functions = match self {
            Fragment::Functions => FUNCTIONS,
            Fragment::Lists => LISTS,
            _ => 1,
        };
        let sides = [[self.bound() + 1; 3], [functions; 3]].concat();
        (0..sides.iter().product()).map(move |mut code: u128| {
            std::array::from_fn(|at| {
                let value = code % sides[at];
                code /= sides[at];
                value
            })
        })
    }
}

struct Problem {
    fragment: Fragment,
    facts: Vec<Tree>,
    goal: Tree,
}

/// A term, or a formula with the values 0 and 1.
enum Tree {
    Unknown(usize),
    Numeral(u128),
    Infix(&'static str, Box<[Tree; 2]>),
    If(Box<[Tree; 3]>),
    Not(Box<Tree>),
    Nil,
}

struct Generator {
    random: Rng,
    fragment: Fragment,
}

impl Generator {
    fn problem(&mut self) -> Problem {
        let fragment = self.fragment;
        // Few random goals are true, and many of those only because their facts clash.
        let wants_truth = self.random.bool();
        loop {
            let facts = Vec::from_iter((0..self.random.usize(..4)).map(|_| self.fact(2)));
            let holds = |point: &Point| facts.iter().all(|fact| fact.at(*point) == 1);
            let mut allowed = fragment.points().filter(holds).peekable();
            let goal = match fragment {
                Fragment::Connectives => self.goal(2),
                Fragment::Functions | Fragment::Lists | Fragment::Unbounded => self.comparison(2),
                _ if self.random.u8(..3) == 0 => self.comparison(2),
                _ => {
                    let goal = self.tight_bound(allowed);
                    return Problem {
                        fragment,
                        facts,
                        goal,
                    };
                }
            };
            if !wants_truth
                || (allowed.peek().is_some() && allowed.all(|point| goal.at(point) == 1))
            {
                return Problem {
                    fragment,
                    facts,
                    goal,
                };
            }
        }
    }

    fn goal(&mut self, depth: u32) -> Tree {
        let Some(depth) = depth.checked_sub(1) else {
            return self.comparison(1);
        };
        match self.pick(&["/\\", "\\/", "\\/", "->", "~"]) {
            "~" => Tree::Not(Box::new(self.test(depth))),
            "/\\" => infix("/\\", self.goal(depth), self.goal(depth)),
            symbol => infix(symbol, self.test(depth), self.goal(depth)),
        }
    }

    fn tight_bound(&mut self, allowed: impl Iterator<Item = Point>) -> Tree {
        // A bound that is only just true, or only just false.
        let term = if self.fragment == Fragment::Dense {
            self.combination()
        } else {
            self.term(3)
        };
        let values = allowed.map(|point| term.at(point));
        let (comparisons, bound) = match self.random.bool() {
            true => (["<=", "<"], values.max()),
            false => ([">=", ">"], values.min()),
        };
        infix(
            self.pick(&comparisons),
            term,
            Tree::Numeral(bound.unwrap_or(0)),
        )
    }

    fn combination(&mut self) -> Tree {
        let limit = self.pick(&[10, 100, 1 << 70]);
        (0..NATURALS).fold(Tree::Numeral(self.random.u128(..limit)), |sum, position| {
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
        let floor = copy().at(NAMES.map(|_| self.random.u128(1..5))) + self.random.u128(..3);
        let ceiling = floor + floor / self.random.u128(1..50);
        infix(
            "/\\",
            infix(">=", copy(), Tree::Numeral(floor)),
            infix("<=", copy(), Tree::Numeral(ceiling)),
        )
    }

    fn fact(&mut self, depth: u32) -> Tree {
        match self.fragment {
            Fragment::Dense => self.slab(),
            Fragment::Connectives => self.goal(depth),
            _ => self.test(depth),
        }
    }

    /// Comparisons under `/\` and `\/`.
    fn test(&mut self, depth: u32) -> Tree {
        if depth == 0 || self.random.u8(..3) > 0 {
            return self.comparison(2);
        }
        infix(
            self.pick(&["/\\", "\\/", "\\/"]),
            self.test(depth - 1),
            self.test(depth - 1),
        )
    }

    /// A function, or a list.
    fn function(&mut self, depth: u32) -> Tree {
        if self.fragment == Fragment::Lists && self.random.bool() {
            return match (
                self.pick(&["nil", "cons", "cons", "drop"]),
                depth.checked_sub(1),
            ) {
                ("cons", Some(depth)) => infix("cons", self.term(0), self.function(depth)),
                ("drop", Some(depth)) => infix("drop", self.function(depth), self.term(0)),
                _ => Tree::Nil,
            };
        }
        match depth.checked_sub(1).filter(|_| self.random.u8(..3) == 0) {
            Some(depth) => Tree::If(Box::new([
                self.comparison(0),
                self.function(depth),
                self.function(depth),
            ])),
            None => Tree::Unknown(self.random.usize(NATURALS..NAMES.len())),
        }
    }

    fn comparison(&mut self, depth: u32) -> Tree {
        let is_typed = matches!(self.fragment, Fragment::Functions | Fragment::Lists);
        if is_typed && depth > 0 && self.random.bool() {
            return infix("=", self.function(depth), self.function(depth));
        }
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
                _ => Tree::Unknown(self.random.usize(..NATURALS)),
            };
        };
        if self.fragment == Fragment::Functions {
            return infix("of", self.function(depth), self.term(depth));
        } else if self.fragment == Fragment::Lists {
            return infix("first", self.function(depth), self.term(depth));
        }
        let is_linear = !matches!(self.fragment, Fragment::Products | Fragment::Unbounded);
        match self.pick(&["+", "+", "+", "-", "-", "*", "*", "/", "%", "if"]) {
            "if" => Tree::If(Box::new([
                self.comparison(0),
                self.term(depth),
                self.term(depth),
            ])),
            symbol @ ("*" | "/" | "%") if is_linear || self.random.u8(..4) == 0 => {
                infix(symbol, self.term(depth), self.numeral())
            }
            symbol => infix(symbol, self.term(depth), self.term(depth)),
        }
    }

    fn numeral(&mut self) -> Tree {
        let limit = match self.fragment {
            Fragment::Functions | Fragment::Lists => 2,
            Fragment::Unbounded => 4,
            _ => self.pick(&[4, 4, 12, 12, 12, 1000]),
        };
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
        let is_small = |value: &u128| *value <= self.fragment.bound();
        (self.fragment == Fragment::Unbounded || point[..NATURALS].iter().all(is_small))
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
            Tree::Nil => 0,
            Tree::Not(formula) => 1 - formula.at(point),
            Tree::Infix(symbol, parts) => {
                let (left, right) = (parts[0].at(point), parts[1].at(point));
                match *symbol {
                    "of" => left >> right & 1,
                    "cons" => 2 * right + left + 1,
                    "drop" if right == 0 => left,
                    "drop" => left.saturating_sub(1) / 2,
                    "first" => left.checked_sub(1).map_or(right, |code| code % 2),
                    "+" => left + right,
                    "-" => left.saturating_sub(right),
                    "*" | "/\\" => left * right,
                    "/" => left.checked_div(right).unwrap_or(0),
                    "%" => left.checked_rem(right).unwrap_or(left),
                    "\\/" => left.max(right),
                    "=" => (left == right).into(),
                    "!=" => (left != right).into(),
                    "<=" | "->" => (left <= right).into(),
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
        let (items, others) = match self.fragment {
            Fragment::Lists => (LIST_ITEMS, "Bits"),
            _ => ("", "Nat -> Nat"),
        };
        write!(
            out,
            "{items}theorem random (x y z : Nat) (f g h : {others})"
        )?;
        for name in NAMES[..NATURALS]
            .iter()
            .filter(|_| self.fragment != Fragment::Unbounded)
        {
            write!(out, " (_ : {name} <= {})", self.fragment.bound())?;
        }
        let mut brackets = Vec::new();
        for (position, fact) in self.facts.iter().enumerate() {
            write!(out, " (fact{position} : {fact})")?;
            brackets.extend(
                (self.fragment == Fragment::Connectives).then(|| format!("fact{position}")),
            );
        }
        match brackets.is_empty() {
            true => write!(out, " : {} := arith", self.goal),
            false => write!(out, " : {} := arith [{}]", self.goal, brackets.join(", ")),
        }
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Tree::Unknown(position) => write!(out, "{}", NAMES[*position]),
            Tree::Numeral(number) => write!(out, "{number}"),
            Tree::Not(formula) => write!(out, "(~{formula})"),
            Tree::Nil => write!(out, "nil"),
            Tree::Infix(name @ ("cons" | "drop" | "first"), parts) => {
                write!(out, "({name} {} {})", parts[0], parts[1])
            }
            Tree::Infix("of", parts) => write!(out, "({} {} % 2)", parts[0], parts[1]),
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
