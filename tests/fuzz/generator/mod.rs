//! Random well-typed programs, made by running the typing rules backwards from a goal.
//!
//! A wrong store shows only if a program backtracks into a cell and then reads the cells around it.
//! So formulas lean towards cells that hold guesses, rules lean towards variables that nothing has
//! used yet, and `main` ends by reporting on what is in scope.

mod code;
mod data;
mod dependent;
mod derivation;
mod formula;
mod goal;
mod induction;
mod introduction;
mod open;
mod place;
mod program;
mod proof;
mod statement;
mod term;
mod worlds;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use self::code::code;
use self::formula::{Formula, Type};
use self::program::Item;
pub use self::program::Program;
use self::statement::Lemma;

/// The expression to run. Its arguments can be hidden from the optimiser.
pub const ENTRY: &str = "main 2 7";
const INPUTS: [&str; 2] = ["two", "seven"];

/// The program of this seed.
pub fn generate(seed: u64) -> Program {
    let mut random = Rng::with_seed(seed);
    let mut generator = Generator {
        has_control: random.u8(..7) > 0,
        random,
        ..Generator::default()
    };
    if !generator.has_control {
        let computations = ["let a term", "let an induction", "let a lemma"];
        generator.taste.extend(computations.map(|rule| (rule, 60)));
    }
    for input in INPUTS {
        generator.bind_as(input, Classifier::Term(Type::Nat));
    }
    let (inputs, goal) = (INPUTS.join(" "), generator.statement_of_main());
    // Compiling is nearly all the cost of a test, so few programs are long.
    let longest = if generator.chance(3) { 60 } else { 18 };
    let size = generator.random.usize(10..longest);
    let body = generator.proof(&goal, Budget::classical(size));
    generator.declare(
        "main",
        code!("theorem main ({inputs} : Nat) : {goal} :=\n$", body),
    );
    Program::new(generator.items, generator.applied)
}

/// The name of every rule, as [`Program::rules`] gives them.
pub fn rule_names() -> impl Iterator<Item = &'static str> {
    fn names<Goal, Output>(rules: &[Rule<Goal, Output>]) -> Vec<&'static str> {
        rules.iter().map(|rule| rule.name).collect()
    }
    let tables = [
        names(&proof::RULES),
        names(&introduction::RULES),
        names(&statement::MAKING),
        names(&statement::USING),
        names(&induction::RULES),
        names(&term::RULES),
        names(&dependent::RULES),
        names(&dependent::MAKING),
        names(&dependent::USING),
        names(&data::TERMS),
        names(&data::STATEMENTS),
        names(&derivation::USING),
    ];
    tables.into_iter().flatten()
}

#[derive(Default)]
struct Generator {
    random: Rng,
    /// Without control, a program shows the optimiser what it does to pure code.
    has_control: bool,
    /// What this program multiplies each rule's weight by. Programs that overdo a few rules find
    /// more than programs that all have the same mix.
    taste: BTreeMap<&'static str, usize>,
    applied: BTreeSet<&'static str>,
    names: usize,
    items: Vec<Item>,
    lemmas: Vec<Lemma>,
    scope: Vec<Variable>,
    /// How many functions and induction steps are open. The deeper, the shorter the loops.
    repetition: usize,
}

struct Variable {
    name: String,
    classifier: Classifier,
    uses: usize,
}

#[derive(Clone, PartialEq)]
enum Classifier {
    Term(Type),
    Proof(Formula),
    Continuation(Formula),
}

/// What an expression may spend.
#[derive(Clone, Copy)]
struct Budget {
    /// Roughly, a number of rules.
    size: usize,
    is_nef: bool,
}

/// One way to meet a goal. It gives `None`, with the scope untouched, where it does not apply.
struct Rule<Goal, Output> {
    name: &'static str,
    weight: usize,
    apply: fn(&mut Generator, &Goal, Budget) -> Option<Output>,
}

const fn rule<Goal, Output>(
    name: &'static str,
    weight: usize,
    apply: fn(&mut Generator, &Goal, Budget) -> Option<Output>,
) -> Rule<Goal, Output> {
    Rule {
        name,
        weight,
        apply,
    }
}

impl Budget {
    fn classical(size: usize) -> Budget {
        let is_nef = false;
        Budget { size, is_nef }
    }

    /// One of `parts` equal shares of what is left after this rule.
    fn share(self, parts: usize) -> Budget {
        let size = self.size.saturating_sub(1) / parts;
        Budget { size, ..self }
    }

    fn at_most(self, size: usize) -> Budget {
        let size = self.size.min(size);
        Budget { size, ..self }
    }

    /// What is left after this rule and `spent`.
    fn less(self, spent: Budget) -> Budget {
        let size = self.size.saturating_sub(spent.size / 3 + 2);
        Budget { size, ..self }
    }

    fn nef(self) -> Budget {
        let is_nef = true;
        Budget { is_nef, ..self }
    }
}

impl Generator {
    /// Tries the rules in a random order, the heavier ones sooner.
    fn choose<Goal, Output>(
        &mut self,
        rules: &[Rule<Goal, Output>],
        goal: &Goal,
        budget: Budget,
    ) -> Option<Output> {
        let mut weights = Vec::from_iter(rules.iter().map(|rule| {
            let factor = || [1, 4, 4, 4, 12][self.random.usize(..5)];
            rule.weight * *self.taste.entry(rule.name).or_insert_with(factor)
        }));
        while let Some(index) = self.weighted(&weights) {
            if let Some(output) = (rules[index].apply)(self, goal, budget) {
                self.applied.insert(rules[index].name);
                return Some(output);
            }
            weights[index] = 0;
        }
        None
    }

    fn weighted(&mut self, weights: &[usize]) -> Option<usize> {
        let mut ticket = self.random.usize(..weights.iter().sum::<usize>().max(1));
        weights.iter().position(|&weight| {
            let wins = ticket < weight;
            ticket = ticket.saturating_sub(weight);
            wins
        })
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn one_of<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())].clone()
    }

    /// Whether a rule that may backtrack is allowed here.
    fn may_backtrack(&self, budget: Budget) -> bool {
        self.has_control && !budget.is_nef
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn bind(&mut self, classifier: Classifier) -> String {
        let name = self.fresh(match classifier {
            Classifier::Term(Type::Nat) => "x",
            Classifier::Term(_) => "f",
            Classifier::Proof(Formula::Lazy(_) | Formula::Stream(_)) => "s",
            Classifier::Proof(_) => "p",
            Classifier::Continuation(_) => "k",
        });
        self.bind_as(&name, classifier);
        name
    }

    fn bind_as(&mut self, name: &str, classifier: Classifier) {
        self.scope.push(Variable {
            name: name.to_owned(),
            classifier,
            uses: 0,
        });
    }

    fn bind_term(&mut self, classifier: &Type) -> String {
        self.bind(Classifier::Term(classifier.clone()))
    }

    fn bind_proof(&mut self, formula: &Formula) -> String {
        self.bind(Classifier::Proof(formula.clone()))
    }

    /// A variable that `suit` can do something with, most likely a recent or little used one.
    fn variable<T>(
        &mut self,
        mut suit: impl FnMut(&mut Rng, &Classifier) -> Option<T>,
    ) -> Option<(String, T)> {
        let weight = |(position, variable): (usize, &Variable)| {
            1 + 8 * (position + 4) / (1 + 2 * variable.uses)
        };
        let mut weights = Vec::from_iter(self.scope.iter().enumerate().map(weight));
        while let Some(index) = self.weighted(&weights) {
            let variable = &mut self.scope[index];
            if let Some(found) = suit(&mut self.random, &variable.classifier) {
                variable.uses += 1;
                return Some((variable.name.clone(), found));
            }
            weights[index] = 0;
        }
        None
    }

    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let result = work(self);
        self.scope.truncate(outer);
        result
    }

    /// A scope whose code may run many times.
    fn repeated<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.repetition += 1;
        let result = self.scoped(work);
        self.repetition -= 1;
        result
    }

    /// The scope of a new item, which sees no variable.
    fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::take(&mut self.scope);
        let result = self.repeated(work);
        self.scope = outer;
        result
    }

    fn declare(&mut self, name: &str, code: code::Code) {
        let name = name.to_owned();
        self.items.push(Item { name, code });
    }
}
