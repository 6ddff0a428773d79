//! The prelude's inductive predicate `Bag`, whose rules hold proofs that may backtrack.

use super::code::{Code, code};
use super::data::braces;
use super::formula::{Formula, Type};
use super::induction::LEAST_INDUCTION;
use super::statement::Statement;
use super::{Budget, Classifier, Generator, Rule, rule};

pub const USING: [Rule<(), Statement>; 2] = [
    rule("inversion", 1, Generator::inversion),
    rule("fix on a derivation", 2, Generator::rule_induction),
];

/// `forall i : Nat, True -> A`, the premise of `fan`.
fn fanned(formula: &Formula) -> Formula {
    Formula::Forall(Type::Nat, Formula::True.implies(formula.clone()).into())
}

impl Generator {
    pub fn any_derivation(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let item = match self.chance(70) {
            true => self.revocable(),
            false => self.goal(budget),
        };
        let formula = Formula::Bag(item.into(), self.random.u8(1..4));
        self.proved(&formula, budget)
    }

    pub fn derivation(&mut self, item: &Formula, height: u8, budget: Budget) -> Code {
        let Some(below) = height.checked_sub(1) else {
            return code!("empty");
        };
        let (lower, half) = (Formula::Bag(item.clone().into(), below), budget.share(2));
        // Were the schema inferred from an item, no cell would be forced or filled to make it fit.
        match self.random.u8(..8) {
            0 => code!(
                "join {below} # #",
                self.proof(&lower, half),
                self.proof(&lower, half)
            ),
            1 | 2 => code!("fan #", self.proof(&fanned(&lower), budget.share(1))),
            3 => code!(
                "put[{item}] {{n := {below}}} # #",
                self.proof(item, half),
                self.proof(&lower, half)
            ),
            _ => code!(
                "put[{item}] # #",
                self.proof(item, half),
                self.proof(&lower, half)
            ),
        }
    }

    /// A derivation in scope with its item and its height, and a goal to use it for.
    fn derived(&mut self, budget: Budget) -> Option<(Code, Formula, u8, Formula)> {
        let is_bag = |formula: &Formula| !budget.is_nef && matches!(formula, Formula::Bag(..));
        let subject = self.place(budget, is_bag)?;
        let Formula::Bag(item, height) = &subject.formula else {
            return None;
        };
        let goal = match self.random.u8(..4) {
            0 => Formula::clone(item),
            1 => self.goal(budget),
            _ => Formula::exists(Type::Nat),
        };
        Some((subject.code, Formula::clone(item), *height, goal))
    }

    /// The rules that clash are left out, and each premise is one lower.
    fn inversion(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let (subject, item, height, goal) = self.derived(budget)?;
        let lower = Formula::Bag(item.clone().into(), height.saturating_sub(1));
        let rules = match height {
            0 => vec![("empty", vec![])],
            _ => vec![
                ("put", vec![item, lower.clone()]),
                ("join _", vec![lower.clone(), lower.clone()]),
                ("fan", vec![fanned(&lower)]),
            ],
        };
        let branches = rules.into_iter().map(|(rule, premises)| {
            self.scoped(|this| {
                let names = premises
                    .iter()
                    .map(|it| format!(" {}", this.bind_proof(it)));
                let head = format!("{rule}{}", names.collect::<String>());
                (head, this.proof(&goal, budget.share(1)))
            })
        });
        let value = code!("case # $", subject, braces(branches.collect()));
        Some(self.stated(&goal, value, budget))
    }

    fn rule_induction(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        (budget.size >= LEAST_INDUCTION).then_some(())?;
        let (subject, item, _, goal) = self.derived(budget)?;
        let [one, other] = [(); 2].map(|()| self.fresh("ih"));
        let empty = self.proof(&goal, budget.share(3));
        let put = self.repeated(|this| {
            let head = format!("put {{_}} {} _, {one}", this.bind_proof(&item));
            (head, this.step(&goal, vec![one.clone()], budget))
        });
        let join = self.repeated(|this| {
            let head = format!("join {} _ _, {one}, {other}", this.bind_term(&Type::Nat));
            (
                head,
                this.step(&goal, vec![one.clone(), other], budget.share(2)),
            )
        });
        let fan = self.repeated(|this| {
            this.bind_as(&one, Classifier::Proof(fanned(&goal)));
            let (argument, result) = (this.natural(0), this.bind_proof(&goal));
            let body = this.proof(&goal, budget.share(2));
            let body = code!("let {result} := {one} # () in $", argument, body);
            (format!("fan _, {one}"), body)
        });
        let branches = braces(vec![("empty".to_owned(), empty), put, join, fan]);
        let value = code!("fix # return {goal} $", subject, branches);
        Some(self.stated(&goal, value, budget))
    }
}
