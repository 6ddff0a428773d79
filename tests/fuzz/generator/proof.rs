//! Proofs, by the rules that serve any goal.

use super::code::{Code, code};
use super::formula::Formula;
use super::statement::Statement;
use super::{Budget, Classifier, Generator, Rule, rule};

pub const RULES: [Rule<Formula, Code>; 11] = [
    rule("introduction", 40, Generator::introduction),
    rule("elimination", 24, Generator::elimination),
    rule("let", 24, Generator::sequence),
    rule("if", 5, Generator::conditional),
    rule("case", 7, Generator::case),
    rule("fix", 8, Generator::induction),
    rule("catch", 6, Generator::catch),
    rule("throw", 30, Generator::late_throw),
    REFUTATION,
    rule("subst", 1, Generator::substitution),
    rule("redex", 2, Generator::redex),
];

const REFUTATION: Rule<Formula, Code> = rule("refutation", 60, Generator::refutation);

/// A proof with this much to spend starts with a `let`, so that there is something to work on.
const ROOMY: usize = 8;

impl Generator {
    pub fn proof(&mut self, goal: &Formula, budget: Budget) -> Code {
        let is_report = matches!(goal, Formula::Report(_));
        let proof = match budget.size {
            0 if self.chance(50) => self.introduction(goal, budget),
            0 => (self.elimination(goal, budget)).or_else(|| self.introduction(goal, budget)),
            ROOMY.. if self.chance(8) => self.catch(goal, budget),
            ROOMY.. => self.sequence(goal, budget),
            2.. if is_report && self.chance(85) => self.sequence(goal, budget),
            1 if is_report => self.introduction(goal, budget),
            _ => None,
        };
        let proof = proof.or_else(|| self.choose(&RULES, goal, budget));
        (proof.expect("every goal has an introduction")).shrinking_to(goal.simplest())
    }

    fn elimination(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        Some(self.place(budget, |formula| formula == goal)?.code)
    }

    fn sequence(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        let first = budget.at_most(self.random.usize(2..ROOMY)).share(1);
        (budget.size > 1)
            .then(|| self.after_statement(first, |this| this.proof(goal, budget.less(first))))
    }

    /// `let a := p in body`, in any of its spellings.
    pub fn after_statement(
        &mut self,
        budget: Budget,
        body: impl FnOnce(&mut Self) -> Code,
    ) -> Code {
        let (statement, body) = self.scoped(|this| (this.statement(budget), body(this)));
        let Statement {
            pattern,
            value,
            is_nef,
        } = statement;
        match self.random.u8(..16) {
            0 => code!(
                "mu k => << $ || mu~ {pattern} => <<\n$ || k >> >>",
                value,
                body
            ),
            1..3 if is_nef => {
                code!(
                    "mu tp => << $ || mu~ {pattern} => <<\n$ || tp >> >>",
                    value,
                    body
                )
            }
            _ => code!("let {pattern} := $ in\n$", value, body),
        }
    }

    fn conditional(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        let test = self.test(budget.share(3).size);
        let [yes, no] = [(); 2].map(|()| self.proof(goal, budget.share(2)));
        Some(code!("if $\nthen $\nelse $", test, yes, no))
    }

    pub fn case(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        let subject = self.place(budget, |formula| matches!(formula, Formula::Or(..)))?;
        let Formula::Or(left, right) = &subject.formula else {
            return None;
        };
        let inner = budget.share(2);
        let [(a, first), (b, second)] = [left, right].map(|side| {
            self.scoped(|this| {
                let name = this.bind_proof(side);
                let is_refuted = matches!(**side, Formula::Not(_)) && this.chance(30);
                let refutation = is_refuted.then(|| this.choose(&[REFUTATION], goal, inner));
                (
                    name,
                    refutation
                        .flatten()
                        .unwrap_or_else(|| this.proof(goal, inner)),
                )
            })
        });
        // A `case` would put the injection for its subject in the goal, and not in what proves it.
        let template = match self.chance(15) || goal.is_open() {
            true => format!(
                "mu k => << $ || mu~ {{\n| inl {a} => << $ || k >>\n| inr {b} => << $ || k >> }} >>"
            ),
            false => format!("case # {{\n| inl {a} => $\n| inr {b} => $ }}"),
        };
        Some(Code::new(template, vec![subject.code, first, second]))
    }

    fn catch(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        self.may_backtrack(budget).then(|| {
            let (name, body) = self.scoped(|this| {
                let name = this.bind(Classifier::Continuation(goal.clone()));
                (name, this.proof(goal, budget.share(1)))
            });
            match self.chance(15) {
                true => code!("mu {name} => <<\n$ || {name} >>", body),
                false => code!("catch {name} =>\n$", body),
            }
        })
    }

    /// A throw that is sure to happen would waste the rest of the program.
    fn late_throw(&mut self, _: &Formula, budget: Budget) -> Option<Code> {
        (self.repetition > 0 || self.chance(50)).then(|| self.throw(budget))?
    }

    pub fn throw(&mut self, budget: Budget) -> Option<Code> {
        let (name, formula) = self.variable(|_, classifier| match classifier {
            Classifier::Continuation(formula) if !budget.is_nef => Some(formula.clone()),
            _ => None,
        })?;
        let thrown = self.proof(&formula, budget.share(1).at_most(4));
        Some(match self.chance(15) {
            true => code!("mu _ => << $ || {name} >>", thrown),
            false => code!("throw {name} #", thrown),
        })
    }

    /// Takes an excluded middle at its word, which sends the proof back to where it was made.
    fn refutation(&mut self, _: &Formula, budget: Budget) -> Option<Code> {
        let (name, formula) = self.variable(|_, classifier| match classifier {
            Classifier::Proof(Formula::Not(formula)) if !budget.is_nef => Some(formula.clone()),
            _ => None,
        })?;
        let proof = self.proof(&formula, budget.share(1));
        Some(match self.chance(15) {
            true => code!("mu _ => << {name} || # :: [] >>", proof),
            false => code!("exfalso ({name} #)", proof),
        })
    }

    fn substitution(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        goal.is_writable().then(|| {
            let equation = self.proof(&Formula::Equation, budget.share(2));
            let body = self.proof(goal, budget.share(2));
            match self.chance(30) {
                true => code!(
                    "mu k => << ($ : 0 = 0) || mu~ refl [_ => {goal}] => << $ || k >> >>",
                    equation,
                    body,
                ),
                false => code!("subst [_ => {goal}] ($ : 0 = 0) #", equation, body),
            }
        })
    }

    /// An introduction that is eliminated at once, or an induction whose result is.
    fn redex(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        if !goal.is_writable() || budget.size < 3 {
            return None;
        }
        let other = self.goal(budget);
        Some(if budget.is_nef || self.chance(30) {
            let pair = goal.clone().and(other);
            code!("fst ($ : {pair})", self.proof(&pair, budget.share(1)))
        } else {
            let function = other.clone().implies(goal.clone());
            let head = self.proof(&function, budget.share(1));
            code!(
                "($ : {function}) #",
                head,
                self.proof(&other, budget.share(3))
            )
        })
    }
}
