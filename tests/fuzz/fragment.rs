//! Random proofs with no dependency, stream or `arith`, in which the strategy matters.

use std::fmt;

use fastrand::Rng;

const LEMMAS: &str = "
prop Number := exists x : Nat, True
prop Offer := exists x : Nat, forall y : Nat, Number
theorem offer (n : Nat) : Offer := catch k => (n, fun y => throw k (n + y + 1, fun z => (z, ())))
theorem second [A B : Prop] (a : A) (b : B) : B := b
theorem twice [A : Prop] : forall (a : A), A /\\ A := fun a => (a, a)
data Tree := tip | fork (left : Tree) (label : Nat) (right : Tree)
inductive Pile [A : Prop] (n : Nat) :=
  | empty : Pile 0
  | put {n : Nat} (item : A) (rest : Pile n) : Pile (S n)
inductive Fan [A : Prop] := | end (item : A) : Fan | fan (all : Number -> Fan) : Fan
theorem rec again [A : Prop] (t : Tree) (a : A) : A :=
  case t { tip => a | fork left _ _ => let _ := a in again left a }
theorem haunt [A : Prop] (a : A) : forall {n : Nat}, n = n -> A := fun {_} _ => a
";

pub fn program(seed: u64) -> String {
    let mut generator = Generator {
        rng: Rng::with_seed(seed),
        proofs: Vec::new(),
        continuations: Vec::new(),
        terms: Vec::new(),
        names: 0,
    };
    let goal = Formula::And(Formula::Number.into(), Formula::Number.into());
    format!(
        "{LEMMAS}theorem main : {goal} := {}",
        generator.proof(&goal, 7)
    )
}

#[derive(Clone, PartialEq)]
enum Formula {
    Number,
    Offer,
    Equation,
    /// A derivation that holds this many proofs.
    Pile(Box<Formula>, u8),
    Fan(Box<Formula>),
    And(Box<Formula>, Box<Formula>),
    Or(Box<Formula>, Box<Formula>),
    Implies(Box<Formula>, Box<Formula>),
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Formula::Number => write!(out, "Number"),
            Formula::Offer => write!(out, "Offer"),
            Formula::Equation => write!(out, "0 = 0"),
            Formula::Pile(item, height) => write!(out, "(Pile[{item}] {height})"),
            Formula::Fan(item) => write!(out, "Fan[{item}]"),
            Formula::And(left, right) => write!(out, "({left} /\\ {right})"),
            Formula::Or(left, right) => write!(out, "({left} \\/ {right})"),
            Formula::Implies(left, right) => write!(out, "({left} -> {right})"),
        }
    }
}

struct Generator {
    rng: Rng,
    proofs: Vec<(String, Formula)>,
    continuations: Vec<(String, Formula)>,
    terms: Vec<String>,
    names: u32,
}

impl Generator {
    fn name(&mut self) -> String {
        self.names += 1;
        format!("n{}", self.names)
    }

    /// Often that of a variable in scope, so that variables are used more than once.
    fn formula(&mut self, depth: u32) -> Formula {
        let part = |this: &mut Self| Box::new(this.formula(depth - 1));
        match self.rng.u32(..if depth == 0 { 6 } else { 9 }) {
            0 | 1 if !self.proofs.is_empty() => {
                self.proofs[self.rng.usize(..self.proofs.len())].1.clone()
            }
            0..=2 => Formula::Offer,
            3 | 4 => Formula::Number,
            5 => Formula::Equation,
            6 => Formula::And(part(self), part(self)),
            7 => Formula::Or(part(self), part(self)),
            _ => Formula::Implies(part(self), part(self)),
        }
    }

    fn term(&mut self) -> String {
        let constant = self.rng.u32(..50);
        let [first, second] = [(); 2].map(|()| self.rng.choice(&self.terms).cloned());
        match (first, second, self.rng.u32(..4)) {
            (Some(first), _, 0) => format!("rec 2 {{ 0 => {first} | S i, r => r + r + i }}"),
            (Some(first), Some(second), _) => format!("({first} + 2 * {second} + {constant})"),
            _ => constant.to_string(),
        }
    }

    /// A new name, and a proof of `goal` that may use it as a proof of `formula`.
    fn assuming(&mut self, formula: &Formula, goal: &Formula, depth: u32) -> (String, String) {
        let name = self.name();
        self.proofs.push((name.clone(), formula.clone()));
        let proof = self.proof(goal, depth);
        self.proofs.pop();
        (name, proof)
    }

    fn with_term(&mut self, body: impl FnOnce(&mut Self) -> String) -> (String, String) {
        let name = self.name();
        self.terms.push(name.clone());
        let proof = body(self);
        self.terms.pop();
        (name, proof)
    }

    fn stated(&mut self, formula: &Formula, depth: u32) -> String {
        format!("({} : {formula})", self.proof(formula, depth))
    }

    fn proof(&mut self, goal: &Formula, depth: u32) -> String {
        let matching = self.proofs.iter().filter(|(_, formula)| formula == goal);
        let matching: Vec<_> = matching.map(|(name, _)| name.clone()).collect();
        if self.rng.u32(..=depth) < 2
            && let Some(name) = self.rng.choice(matching)
        {
            return name;
        }
        match depth {
            0 => self.introduction(goal, 0),
            _ => format!("({})", self.compound(goal, depth - 1, depth / 3)),
        }
    }

    fn introduction(&mut self, goal: &Formula, depth: u32) -> String {
        match goal {
            Formula::Number => format!("({}, ())", self.term()),
            Formula::Offer => format!("(offer {})", self.term()),
            Formula::Equation => "refl".to_owned(),
            Formula::And(left, right) => {
                format!(
                    "({}, {})",
                    self.proof(left, depth),
                    self.proof(right, depth)
                )
            }
            Formula::Pile(_, 0) => "empty".to_owned(),
            Formula::Pile(item, height) => {
                let rest = Formula::Pile(item.clone(), height - 1);
                format!(
                    "(put {} {})",
                    self.proof(item, depth),
                    self.proof(&rest, depth)
                )
            }
            Formula::Fan(item) if depth == 0 => format!("(end {})", self.proof(item, 0)),
            Formula::Fan(_) => {
                let all = Formula::Implies(Formula::Number.into(), goal.clone().into());
                format!("(fan {})", self.proof(&all, depth - 1))
            }
            Formula::Or(left, _) if self.rng.bool() => format!("(inl {})", self.proof(left, depth)),
            Formula::Or(_, right) => format!("(inr {})", self.proof(right, depth)),
            Formula::Implies(from, to) => {
                let (name, body) = self.assuming(from, to, depth);
                format!("(fun {name} => {body})")
            }
        }
    }

    fn compound(&mut self, goal: &Formula, depth: u32, small: u32) -> String {
        let side = self.formula(1);
        let function = Formula::Implies(side.clone().into(), goal.clone().into());
        match self.rng.u32(..28) {
            0..=4 => {
                let value = self.proof(&side, small + 1);
                let (name, body) = self.assuming(&side, goal, depth);
                format!("let {name} : {side} := {value} in {body}")
            }
            5..=8 => {
                let (offer, argument) = (self.stated(&Formula::Offer, small), self.term());
                let (name, body) = self.with_term(|this| this.proof(goal, depth));
                let haggle = match self.rng.bool() {
                    true => format!("let (_, _) := f {argument} in"),
                    false => String::new(),
                };
                format!("let ({name}, f) := {offer} in {haggle} {body}")
            }
            9 => {
                let number = self.stated(&Formula::Number, small);
                let (name, body) = self.with_term(|this| this.proof(goal, depth));
                format!("let ({name}, _) := {number} in {body}")
            }
            10 | 11 => {
                let name = self.name();
                self.continuations.push((name.clone(), goal.clone()));
                let body = self.proof(goal, depth);
                self.continuations.pop();
                format!("catch {name} => {body}")
            }
            12 if let Some((name, formula)) = self.rng.choice(&self.continuations).cloned() => {
                format!("throw {name} {}", self.proof(&formula, small))
            }
            13 => format!(
                "{} {}",
                self.stated(&function, depth),
                self.proof(&side, small)
            ),
            14 => {
                let other = self.formula(0);
                let sum = Formula::Or(side.clone().into(), other.clone().into());
                let subject = self.stated(&sum, small + 1);
                let (a, left) = self.assuming(&side, goal, depth);
                let (b, right) = self.assuming(&other, goal, small);
                format!("case {subject} {{ inl {a} => {left} | inr {b} => {right} }}")
            }
            15 => {
                let (test, yes, no) = (
                    self.term(),
                    self.proof(goal, depth),
                    self.proof(goal, small),
                );
                format!("if {test} % 3 > 0 then {yes} else {no}")
            }
            16 => {
                let base = self.proof(goal, small);
                let (below, step) = self.with_term(|this| {
                    let (hypothesis, step) = this.assuming(goal, goal, depth);
                    format!("{hypothesis} => {step}")
                });
                format!("fix 2 {{ 0 => {base} | S {below}, {step} }}")
            }
            17 => {
                let (dropped, kept) = (self.proof(&side, small), self.proof(goal, depth));
                format!("second[{side}, {goal}] {dropped} {kept}")
            }
            18 => format!("snd (twice[{goal}] {})", self.proof(goal, depth)),
            19 => {
                let (end, equation) = (self.name(), self.stated(&Formula::Equation, small));
                let value = self.proof(&side, small);
                let (name, body) = self.assuming(&side, goal, depth);
                format!(
                    "mu {end} => << {equation} || mu~ refl [_ => {side}] => \
                     << {value} || mu~ {name} => << {body} || {end} >> >> >>"
                )
            }
            20 => {
                let (end, function) = (self.name(), self.stated(&function, small + 1));
                let argument = self.proof(&side, small);
                let (name, body) = self.assuming(goal, goal, depth);
                format!(
                    "mu {end} => << {function} || {argument} :: mu~ {name} => << {body} || {end} >> >>"
                )
            }
            21 => self.introduction(goal, depth),
            _ => self.with_data(goal, &side, depth, small),
        }
    }

    fn with_data(&mut self, goal: &Formula, side: &Formula, depth: u32, small: u32) -> String {
        let [one, other] = [(); 2].map(|()| self.term());
        let tree = format!("(fork (fork tip ({one}) tip) ({other}) tip)");
        let pile = |height| Formula::Pile(side.clone().into(), height);
        let both = |this: &mut Self, first: &Formula, second: &Formula| {
            let name = this.name();
            this.proofs.push((name.clone(), first.clone()));
            let (other, body) = this.assuming(second, goal, depth);
            this.proofs.pop();
            (name, other, body)
        };
        match self.rng.u32(..7) {
            0 => {
                let (base, mut names) = (self.proof(goal, small), String::new());
                let (label, step) = self.with_term(|this| {
                    let (left, right, step) = both(this, goal, goal);
                    names = format!("{left}, {right}");
                    step
                });
                format!("fix {tree} {{ tip => {base} | fork _ {label} _, {names} => {step} }}")
            }
            1 => {
                let otherwise = self.proof(goal, small);
                let (label, body) = self.with_term(|this| this.proof(goal, depth));
                format!(
                    "case h : {tree} {{ fork (fork _ (S {label}) _) _ _ => {body} | _ => {otherwise} }}"
                )
            }
            2 => {
                let (subject, base) = (self.stated(&pile(2), small + 1), self.proof(goal, small));
                let (item, hypothesis, step) = both(self, side, goal);
                let branches = format!("empty => {base} | put {item} _, {hypothesis} => {step}");
                format!("fix {subject} return {goal} {{ {branches} }}")
            }
            3 => {
                let subject = self.stated(&pile(2), small + 1);
                let (item, rest, body) = both(self, side, &pile(1));
                format!("case {subject} {{ put {item} {rest} => {body} }}")
            }
            4 => {
                let subject = self.stated(&Formula::Fan(side.clone().into()), small + 1);
                let (item, base) = self.assuming(side, goal, depth);
                let number = self.proof(&Formula::Number, small);
                format!("fix {subject} {{ end {item} => {base} | fan _, ih => ih {number} }}")
            }
            5 => format!("again[{goal}] {tree} {}", self.proof(goal, depth)),
            _ => format!(
                "haunt[{goal}] {} {{n := {one}}} refl",
                self.proof(goal, depth)
            ),
        }
    }
}
