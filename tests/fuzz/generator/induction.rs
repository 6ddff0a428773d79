//! `fix`, with a rule for each use of the hypothesis that the optimiser tells apart.

use super::code::{Code, code};
use super::formula::{Formula, Type};
use super::{Budget, Generator, Rule, rule};

/// A step to be proved. Its hypothesis is not in scope until a rule puts it there.
pub struct Step {
    goal: Formula,
    hypothesis: String,
}

/// A step always gets to spend a little, so with less than this inductions would nest for ever.
pub const LEAST_INDUCTION: usize = 2;

pub const RULES: [Rule<Step, Code>; 9] = [
    rule("hypothesis unused", 1, Generator::unused),
    rule("hypothesis first", 3, Generator::first),
    rule("hypothesis once, late", 3, Generator::late),
    rule("hypothesis in a branch", 2, Generator::in_a_branch),
    rule("hypothesis twice", 2, Generator::twice),
    rule("hypothesis under a fun", 2, Generator::under_a_fun),
    rule("hypothesis under a cofix", 2, Generator::under_a_cofix),
    rule("hypothesis anywhere", 3, Generator::anywhere),
    rule("step is a fun", 16, Generator::step_is_a_fun),
];

impl Generator {
    pub fn induction(&mut self, goal: &Formula, budget: Budget) -> Option<Code> {
        if !goal.is_writable()
            || budget.size < LEAST_INDUCTION
            || matches!(goal, Formula::Report(_))
        {
            return None;
        }
        let (count, base) = (self.count(1), self.proof(goal, budget.share(3)));
        let hypothesis = self.fresh("ih");
        self.repeated(|this| {
            let header = format!("S {}, {hypothesis}", this.bind_term(&Type::Nat));
            let step = this.step(goal, vec![hypothesis], budget);
            Some(code!(
                "fix # {{\n| 0 => $\n| {header} => $ }}",
                count,
                base,
                step
            ))
        })
    }

    /// A branch with any number of hypotheses, one of which a rule looks after.
    pub fn step(&mut self, goal: &Formula, mut hypotheses: Vec<String>, budget: Budget) -> Code {
        self.random.shuffle(&mut hypotheses);
        let mut steps = hypotheses.into_iter().map(|hypothesis| Step {
            goal: goal.clone(),
            hypothesis,
        });
        let Some(step) = steps.next() else {
            return self.proof(goal, budget.share(3));
        };
        steps.for_each(|other| self.assume(&other));
        let step = self.choose(&RULES, &step, budget.share(1));
        (step.expect("a hypothesis can go unused")).shrinking_to(goal.simplest())
    }

    fn unused(&mut self, step: &Step, budget: Budget) -> Option<Code> {
        Some(self.proof(&step.goal, budget))
    }

    fn first(&mut self, step: &Step, budget: Budget) -> Option<Code> {
        Some(self.forcing(step, |this| this.conclude(step, budget)))
    }

    fn late(&mut self, step: &Step, budget: Budget) -> Option<Code> {
        Some(self.after_statement(budget.share(2), |this| {
            this.forcing(step, |this| this.conclude(step, budget))
        }))
    }

    fn in_a_branch(&mut self, step: &Step, budget: Budget) -> Option<Code> {
        let (test, otherwise) = (self.test(1), self.proof(&step.goal, budget.share(3)));
        let Step { hypothesis, .. } = step;
        let forced = match self.chance(50) {
            true => code!("{hypothesis}"),
            false => self.forcing(step, |this| this.conclude(step, budget.share(2))),
        };
        Some(code!("if $\nthen $\nelse $", test, forced, otherwise))
    }

    fn twice(&mut self, step: &Step, budget: Budget) -> Option<Code> {
        Some(self.forcing(step, |this| {
            this.after_statement(budget.share(2), |this| {
                this.forcing(step, |this| this.conclude(step, budget.share(2)))
            })
        }))
    }

    fn under_a_fun(&mut self, step: &Step, budget: Budget) -> Option<Code> {
        let thunk = Formula::True.implies(step.goal.clone());
        Some(self.delaying(step, "fun _", &thunk, budget))
    }

    fn under_a_cofix(&mut self, step: &Step, budget: Budget) -> Option<Code> {
        Some(self.delaying(step, "cofix _ (_ := 0)", &step.goal.clone().lazy(), budget))
    }

    fn anywhere(&mut self, step: &Step, budget: Budget) -> Option<Code> {
        Some(self.scoped(|this| {
            this.assume(step);
            this.conclude(step, budget)
        }))
    }

    fn step_is_a_fun(&mut self, step: &Step, budget: Budget) -> Option<Code> {
        matches!(step.goal, Formula::Forall(..) | Formula::Implies(..)).then_some(())?;
        self.scoped(|this| {
            this.assume(step);
            this.constructor(&step.goal, Budget::classical(budget.size + 3))
        })
    }

    fn assume(&mut self, step: &Step) {
        let classifier = super::Classifier::Proof(step.goal.clone());
        self.bind_as(&step.hypothesis, classifier);
    }

    fn forcing(&mut self, step: &Step, body: impl FnOnce(&mut Self) -> Code) -> Code {
        self.scoped(|this| {
            let (name, hypothesis) = (this.bind_proof(&step.goal), &step.hypothesis);
            let body = body(this).shrinking_to(step.goal.simplest());
            code!("let {name} := {hypothesis} in\n$", body).shrinking_to(step.goal.simplest())
        })
    }

    fn delaying(&mut self, step: &Step, binder: &str, formula: &Formula, budget: Budget) -> Code {
        self.scoped(|this| {
            let (name, hypothesis) = (this.bind_proof(formula), &step.hypothesis);
            let body = this.conclude(step, budget);
            code!(
                "let {name} : {formula} := {binder} => {hypothesis} in\n$",
                body
            )
        })
    }

    /// Does something with what is in scope, so that the step is seldom the identity.
    fn conclude(&mut self, step: &Step, budget: Budget) -> Code {
        let half = Budget {
            size: budget.size / 2 + 1,
            ..budget
        };
        let proof = match self.chance(60) {
            true => self.after_statement(half, |this| this.proof(&step.goal, half)),
            false => self.proof(&step.goal, budget),
        };
        proof.shrinking_to(step.goal.simplest())
    }
}
