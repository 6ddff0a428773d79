//! Terms, at any type. They reach cells through `wit`, so they too can backtrack.

use num_bigint::BigUint;

use super::code::{Code, code};
use super::formula::{Formula, Type};
use super::{Budget, Classifier, Generator, INPUTS, Rule, data, rule};

pub const RULES: [Rule<Type, Code>; 16] = [
    rule("numeral", 5, Generator::numeral),
    rule("big numeral", 2, Generator::big_numeral),
    rule("term variable", 16, Generator::term_variable),
    rule("reading", 20, Generator::any_witness),
    rule("term function", 24, Generator::term_function),
    rule("closure that reads", 70, Generator::reading_closure),
    rule("term application", 16, Generator::application),
    rule("operator", 20, Generator::operation),
    rule("term if", 6, Generator::term_conditional),
    rule("term let", 4, Generator::term_let),
    rule("rec", 14, Generator::recursion),
    rule("iterate", 3, Generator::iteration),
    rule("def", 3, Generator::definition),
    rule("wit of a NEF proof", 3, Generator::nef_witness),
    rule("construction", 24, Generator::construction),
    rule("use data", 8, |this, goal, budget| {
        this.choose(&data::TERMS, goal, budget)
    }),
];

impl Generator {
    pub fn term(&mut self, classifier: &Type, size: usize) -> Code {
        let term = self.choose(&RULES, classifier, Budget { size, is_nef: true });
        (term.expect("every type has a constant")).shrinking_to(classifier.simplest())
    }

    pub fn natural(&mut self, size: usize) -> Code {
        self.term(&Type::Nat, size)
    }

    /// Three naturals that between them depend on up to six variables, read in a random order.
    pub fn summary(&mut self) -> [Code; 3] {
        let variables = self.scope.iter().skip(INPUTS.len());
        let mut variables =
            Vec::from_iter(variables.map(|it| (it.name.clone(), it.classifier.clone())));
        self.random.shuffle(&mut variables);
        let mut readings = variables.into_iter().filter_map(|(name, classifier)| {
            let reading = self.apart(|this| match &classifier {
                Classifier::Term(classifier) => Some(this.saturate(code!("{name}"), classifier)),
                _ => {
                    this.bind_as(&name, classifier.clone());
                    this.reading()
                }
            });
            Some(reading?.shrinking_to(Type::Nat.simplest()))
        });
        let first = [(); 3].map(|()| readings.next().unwrap_or(code!("0")));
        first.map(|low| match readings.next() {
            Some(high) => code!("# * 100 + #", high, low).shrinking_to(Type::Nat.simplest()),
            None => low,
        })
    }

    /// A comparison that could go either way.
    pub fn test(&mut self, size: usize) -> Code {
        let comparison = self.one_of(&["=", "!=", "<=", "<", ">=", ">"]);
        let (left, threshold) = (self.natural(size / 2), self.random.u8(1..10));
        match self.random.u8(..4) {
            0 => code!("# {comparison} #", left, self.natural(size / 2)),
            1 => code!("# % 3 {comparison} 1", left),
            _ => match self.reading() {
                Some(reading) => code!("# >= {threshold}", reading),
                None => code!("# {comparison} {threshold}", left),
            },
        }
    }

    /// How often a loop goes round.
    pub fn count(&mut self, size: usize) -> Code {
        let most = match (self.repetition, self.chance(10)) {
            (0, true) => 12,
            (0 | 1, _) => 4,
            _ => 2,
        };
        let count = self.random.u8(1..=most);
        match self.chance(50) {
            true => code!("{count}"),
            false => code!("# % S {count}", self.natural(size)),
        }
    }

    fn numeral(&mut self, goal: &Type, _: Budget) -> Option<Code> {
        let number = self.random.u8(..12);
        (*goal == Type::Nat).then(|| code!("{number}"))
    }

    fn big_numeral(&mut self, goal: &Type, _: Budget) -> Option<Code> {
        let number = self.near_a_boundary();
        (*goal == Type::Nat).then(|| code!("{number}"))
    }

    fn near_a_boundary(&mut self) -> BigUint {
        let power = BigUint::from(1u8) << self.one_of(&[31u8, 32, 61, 62, 63, 64, 128]);
        power + self.random.u8(..5) - 2u8
    }

    fn term_variable(&mut self, goal: &Type, _: Budget) -> Option<Code> {
        self.variable_of(goal)
    }

    pub fn variable_of(&mut self, goal: &Type) -> Option<Code> {
        let wanted = Classifier::Term(goal.clone());
        let (name, ()) = self.variable(|_, classifier| (*classifier == wanted).then_some(()))?;
        Some(code!("{name}"))
    }

    fn any_witness(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        if *goal == Type::Nat {
            return self.reading();
        }
        let holds = |formula: &Formula| matches!(formula, Formula::Exists(held, _) if held == goal);
        Some(code!("wit #", self.place(budget, holds)?.code))
    }

    fn term_function(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        let Type::Arrow(domain, result) = goal else {
            return None;
        };
        Some(self.repeated(|this| {
            let name = this.bind_term(domain);
            code!("fun {name} => $", this.term(result, budget.size))
        }))
    }

    fn reading_closure(&mut self, goal: &Type, _: Budget) -> Option<Code> {
        (*goal == Type::Nat.to(Type::Nat)).then_some(())?;
        Some(code!("fun y => S y + #", self.reading()?))
    }

    fn application(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        let (name, domains) = self.variable(|_, classifier| {
            let (Classifier::Term(whole), 1..) = (classifier, budget.size) else {
                return None;
            };
            let (mut rest, mut domains) = (whole, Vec::new());
            while let Type::Arrow(domain, result) = rest {
                domains.push(domain.clone());
                if **result == *goal {
                    return Some(domains);
                }
                rest = result;
            }
            None
        })?;
        let each = budget.share(domains.len()).size;
        Some(domains.iter().fold(code!("{name}"), |function, domain| {
            code!("$ #", function, self.term(domain, each))
        }))
    }

    fn operation(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        (*goal == Type::Nat && budget.size > 0).then(|| {
            let [left, right] = [(); 2].map(|()| self.natural(budget.share(2).size));
            match self.one_of(&["+", "+", "+", "-", "*", "*", "/", "%", "S"]) {
                "S" => code!("S #", left),
                // Squaring in a loop would outgrow any memory.
                "*" if self.repetition > 0 => {
                    let modulus = self.near_a_boundary();
                    code!("# * # % {modulus}", left, right)
                }
                operator => code!("# {operator} #", left, right),
            }
        })
    }

    fn term_conditional(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        (budget.size > 1).then(|| {
            let test = self.test(budget.share(3).size);
            let [yes, no] = [(); 2].map(|()| self.term(goal, budget.share(2).size));
            code!("if $ then $ else $", test, yes, no)
        })
    }

    fn term_let(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        (budget.size > 1).then(|| {
            let (classifier, half) = (self.term_type(), budget.size / 2);
            let value = self.term(&classifier, half);
            let (name, body) =
                self.scoped(|this| (this.bind_term(&classifier), this.term(goal, half)));
            code!("let {name} : {classifier} := $ in $", value, body)
        })
    }

    fn recursion(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        (budget.size > 1).then(|| {
            let (count, base) = (self.count(0), self.term(goal, budget.share(3).size));
            self.repeated(|this| {
                let (below, result) = (this.bind_term(&Type::Nat), this.bind_term(goal));
                let step = this.term(goal, budget.share(1).size);
                code!(
                    "rec # return {goal} {{ 0 => $ | S {below}, {result} => $ }}",
                    count,
                    base,
                    step,
                )
            })
        })
    }

    fn iteration(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        (budget.size > 1).then(|| {
            let step = self.term(&goal.clone().to(goal.clone()), budget.share(1).size);
            let (count, start) = (self.count(0), self.term(goal, 0));
            code!("iterate[{goal}] # # #", step, count, start)
        })
    }

    fn definition(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        (budget.size > 1).then(|| {
            let (name, domain) = (self.fresh("define"), self.term_type());
            let (parameter, body) = self.apart(|this| {
                (
                    this.bind_term(&domain),
                    this.term(goal, budget.share(1).size),
                )
            });
            let item = code!("def {name} ({parameter} : {domain}) : {goal} := $", body);
            self.declare(&name, item);
            code!("{name} #", self.term(&domain, budget.share(3).size))
        })
    }

    fn nef_witness(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        (budget.size > 1).then(|| {
            let formula = Formula::exists(goal.clone());
            code!(
                "wit ($ : {formula})",
                self.proof(&formula, budget.share(1).nef())
            )
        })
    }
}
