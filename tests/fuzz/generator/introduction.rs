//! Proofs that follow the shape of their goal.

use super::code::{Code, code};
use super::formula::{Formula, Type};
use super::{Budget, Classifier, Generator, Rule, dependent, rule};

pub const RULES: [Rule<Formula, Code>; 9] = [
    rule("constructor", 4, Generator::constructor),
    rule("cofix", 20, Generator::cofix),
    rule("filled cell", 1, Generator::filled_cell),
    rule("guess", 60, Generator::guess),
    rule("excluded middle", 30, Generator::excluded_middle),
    rule("revisable proof", 30, Generator::revisable),
    rule("escaping continuation", 8, Generator::escape),
    rule("dependent pair", 12, Generator::dependent_pair),
    rule("arith", 2, Generator::arith),
];

impl Generator {
    pub fn introduction(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        self.choose(&RULES, goal, budget)
    }

    pub fn constructor(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        use Formula::*;
        let (all, half) = (budget.share(1), budget.share(2));
        Some(match goal {
            True | Equation | Guess | Ordered | Parameter => Code::new(goal.simplest(), Vec::new()),
            Report(rest) => {
                let [u, v, w] = self.summary();
                code!("($, $, $, $)", u, v, w, self.proof(rest, half))
            }
            Exists(domain, body) => {
                let witness = self.term(domain, all.at_most(4).size);
                code!("($, $)", witness, self.proof(body, half))
            }
            And(left, right) => code!("($, $)", self.proof(left, half), self.proof(right, half)),
            Or(left, right) if matches!(**right, Not(_)) || self.chance(50) => {
                code!("inl #", self.proof(left, all))
            }
            Or(_, right) => code!("inr #", self.proof(right, all)),
            Forall(domain, body) => self.function(Classifier::Term(domain.clone()), body, all),
            Implies(domain, body) => {
                self.function(Classifier::Proof((**domain).clone()), body, all)
            }
            Tail(call) => code!(
                "let i := $ in (i, {call} i)",
                self.natural(half.size.min(1))
            ),
            Bag(item, height) => self.derivation(item, *height, budget),
            Open(open) => self.choose(&dependent::RULES, open, budget)?,
            Lazy(_) | Stream(_) | Next | Not(_) => return None,
        })
    }

    fn function(&mut self, domain: Classifier, result: &Formula, budget: Budget) -> Code {
        self.repeated(|this| {
            let name = this.bind(domain);
            let body = this.proof(result, Budget::classical(budget.size));
            code!("fun {name} => $", body)
        })
    }

    fn cofix(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        match goal {
            Formula::Lazy(body) => {
                let body = self.proof(body, budget.share(1));
                Some(code!("cofix _ (_ := 0) => $", body))
            }
            Formula::Stream(body) => {
                let (seed, call) = (self.natural(0), self.fresh("b"));
                let unfolding = body.replace(&Formula::Next, &Formula::Tail(call.as_str().into()));
                Some(self.repeated(|this| {
                    let index = this.bind_term(&Type::Nat);
                    let body = this.proof(&unfolding, budget.share(1));
                    code!(
                        "let i := $ in (i, cofix {call} ({index} := i) => $)",
                        seed,
                        body
                    )
                }))
            }
            _ => None,
        }
    }

    fn filled_cell(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        let Formula::Lazy(body) = goal else {
            return None;
        };
        (body.is_writable()).then(|| code!("($ : {body})", self.proof(body, budget.share(1))))
    }

    fn guess(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        (*goal == Formula::Guess && self.may_backtrack(budget)).then(|| {
            let first = self.random.u8(6..14);
            match self.chance(50) {
                true => code!("guess {first}"),
                false => code!("guess (# + {first})", self.natural(budget.share(2).size)),
            }
        })
    }

    fn excluded_middle(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        let Formula::Or(claim, denial) = goal else {
            return None;
        };
        if !matches!(**denial, Formula::Not(_)) || !self.may_backtrack(budget) {
            return None;
        }
        if self.chance(40) {
            return Some(code!("em[{claim}]"));
        }
        Some(self.repeated(|this| {
            let (k, offered) = (this.fresh("k"), this.bind_proof(claim));
            let thrown = this.proof(claim, budget.share(1));
            code!(
                "catch {k} => inr (fun {offered} => throw {k} (inl #))",
                thrown
            )
        }))
    }

    fn revisable(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        let Formula::And(claim, _) = goal else {
            return None;
        };
        (*goal == (**claim).clone().revisable() && self.may_backtrack(budget)).then(|| {
            let (times, first) = (self.random.u8(1..4), self.proof(claim, budget.share(2)));
            code!("revisable[{claim}] {times} #", first)
        })
    }

    /// A function that holds the continuation of its own making.
    fn escape(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        let domain = match goal {
            Formula::Forall(domain, _) => Classifier::Term(domain.clone()),
            Formula::Implies(domain, _) => Classifier::Proof((**domain).clone()),
            _ => return None,
        };
        (self.may_backtrack(budget) && budget.size > 0).then(|| {
            self.repeated(|this| {
                let (k, name) = (this.fresh("k"), this.bind(domain));
                let thrown = this.proof(goal, budget.share(1));
                code!("catch {k} => fun {name} => throw {k} #", thrown)
            })
        })
    }

    /// Evidence that depends on its witnesses.
    fn dependent_pair(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        if *goal != Formula::Ordered {
            return None;
        }
        let (half, template) = (budget.share(2), self.random.u8(..6));
        let [first, second] = [(); 2].map(|()| self.natural(half.size));
        let pair = match template {
            0 if !budget.is_nef => code!(
                "let g : Guess := $ in (wit g, a + b, prf g (a + b))",
                self.proof(&Formula::Guess, half),
            ),
            1 if budget.size > 0 => code!(
                "let (u, v, h) : Ordered := $ in (u, v + a + b, arith [h])",
                self.proof(goal, half),
            ),
            2 => code!("if h : a = b then (a, b, subst [z => a <= z] h arith) else (0, b, refl)"),
            3 => code!(
                "let n := # in (n, fix n as i return exists y : Nat, i <= y {{ 0 => (a, refl) \
                 | S _, ih => (S (wit ih + b), arith [prf ih]) }})",
                self.count(0),
            ),
            _ => code!("if h : a <= b then (a, b, h) else (b, a, arith)"),
        };
        Some(code!("let a := $ in let b := $ in $", first, second, pair))
    }

    fn arith(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        (matches!(goal, Formula::True | Formula::Equation) && budget.size > 0).then(|| {
            let [first, second] = [(); 2].map(|()| self.proof(&Formula::Equation, budget.share(2)));
            code!("arith [($ : 0 = 0), ($ : 0 = 0)]", first, second)
        })
    }
}
