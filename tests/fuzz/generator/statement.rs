//! What a `let` binds, or runs for its effect alone.

use super::code::{Code, code};
use super::formula::{Formula, Type};
use super::place::Place;
use super::{Budget, Classifier, Generator, Rule, Variable, data, dependent, derivation, rule};

/// Its variables are in scope from when it is made.
pub struct Statement {
    /// With its annotation, if it has one.
    pub pattern: String,
    pub value: Code,
    pub is_nef: bool,
}

/// A generated theorem. If it is a schema, its first parameter is `given : A`.
#[derive(Clone)]
pub struct Lemma {
    name: String,
    is_schema: bool,
    is_nef: bool,
    parameters: Vec<Classifier>,
    conclusion: Formula,
}

/// Statements that put something new in scope.
pub const MAKING: [Rule<(), Statement>; 14] = [
    rule("let a cell", 20, Generator::cell),
    rule("let a cell that reads", 24, Generator::reading_cell),
    rule("let a stream", 7, Generator::any_stream),
    rule("let a proof", 7, Generator::any_proof),
    rule("let an induction", 9, Generator::any_induction),
    rule("let a term", 4, Generator::any_term),
    rule("let a lemma", 3, Generator::any_lemma),
    rule("countable choice", 1, Generator::countable_choice),
    rule("unused evidence", 3, Generator::unused_evidence),
    rule("let a dependent proof", 12, |this, (), budget| {
        this.choose(&dependent::MAKING, &(), budget)
    }),
    rule("outdated reading", 8, Generator::outdated_reading),
    rule("minimal sequence", 4, Generator::minimal_sequence),
    rule("let by way of data", 14, |this, (), budget| {
        this.choose(&data::STATEMENTS, &(), budget)
    }),
    rule("let a derivation", 6, Generator::any_derivation),
];

/// Statements that work on what is in scope.
pub const USING: [Rule<(), Statement>; 11] = [
    rule("let a reading", 12, Generator::any_reading),
    rule("let a pair", 3, Generator::split),
    rule("let a call", 12, Generator::any_call),
    rule("challenge", 20, Generator::challenge),
    rule("revision", 50, Generator::revision),
    rule("counterexample", 50, Generator::counterexample),
    rule("case for its effect", 24, Generator::any_case),
    rule("effect under a test", 16, Generator::guarded),
    rule("challenges in a loop", 24, Generator::siege),
    rule("use a derivation", 80, |this, (), budget| {
        this.choose(&derivation::USING, &(), budget)
    }),
    rule("use a dependent proof", 60, |this, (), budget| {
        this.choose(&dependent::USING, &(), budget)
    }),
];

impl Generator {
    /// The more there is in scope, the likelier it is to be used than added to.
    pub fn statement(&mut self, budget: Budget) -> Statement {
        let is_proof = |it: &&Variable| matches!(it.classifier, Classifier::Proof(_));
        let proofs = self.scope.iter().filter(is_proof).count();
        let uses = self.chance([0, 30, 75, 80][proofs.min(3)]);
        (uses
            .then(|| self.choose(&USING, &(), budget.at_most(4)))
            .flatten())
        .or_else(|| self.choose(&MAKING, &(), budget))
        .expect("a term can always be bound")
    }

    fn any_proof(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let formula = self.goal(budget);
        self.proved(&formula, budget)
    }

    fn cell(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let formula = self.revocable().lazy();
        self.proved(&formula, budget)
    }

    /// A cell that must be emptied if the proof goes back into one that it has read. That shows best
    /// when the other is forced first, for then this one's update is not simply run again.
    fn reading_cell(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let reading = self.reading()?;
        let (formula, body) = match self.may_backtrack(budget) && self.chance(40) {
            true => (Formula::Guess, code!("guess (# + 3)", reading.clone())),
            false => (
                Formula::exists(Type::Nat),
                code!("($, ())", reading.clone()),
            ),
        };
        let (formula, mut cell) = (formula.lazy(), code!("cofix _ (_ := 0) => $", body));
        if self.chance(75) {
            cell = code!(
                "let s : {formula} := $ in let _ := # + wit s in s",
                cell,
                reading
            );
        }
        Some(self.stated(&formula, cell, budget))
    }

    fn any_stream(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let head = match self.chance(70) {
            true => self.revocable(),
            false => self.goal(budget),
        };
        let formula = self.stream(head);
        self.proved(&formula, budget)
    }

    fn any_induction(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let formula = self.goal(budget);
        let value = self.induction(&formula, budget)?;
        Some(self.stated(&formula, value, budget))
    }

    fn any_term(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let classifier = self.term_type();
        let value = self.term(&classifier, budget.size + 3);
        Some(self.named_term(&classifier, value))
    }

    fn any_reading(&mut self, (): &(), _: Budget) -> Option<Statement> {
        let value = self.reading()?;
        Some(self.named_term(&Type::Nat, value))
    }

    fn split(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let is_pair = |formula: &Formula| matches!(formula, Formula::And(..) | Formula::Exists(..));
        let pair = self.place(budget, is_pair)?;
        let (first, second) = match &pair.formula {
            Formula::And(left, right) => (self.bind_proof(left), self.bind_proof(right)),
            Formula::Exists(domain, body) => (self.bind_term(domain), self.bind_proof(body)),
            _ => return None,
        };
        Some(Statement {
            pattern: format!("({first}, {second})"),
            value: pair.code,
            is_nef: pair.is_nef,
        })
    }

    fn any_call(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let result = self.call(budget)?;
        let value = result.code.shrinking_to(result.formula.simplest());
        Some(self.named(&result.formula, value, budget))
    }

    fn any_lemma(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        if budget.size < 3 {
            return None;
        }
        let lemma = match self.random.choice(&self.lemmas).cloned() {
            Some(lemma) if !budget.is_nef && self.chance(70) => lemma,
            _ => self.new_lemma(budget.share(1)),
        };
        let (name, instance) = (&lemma.name, self.goal(budget));
        let mut value = match lemma.is_schema {
            true => code!("{name}[{instance}]"),
            false => code!("{name}"),
        };
        let instantiate = |formula: &Formula| formula.replace(&Formula::Parameter, &instance);
        for parameter in &lemma.parameters {
            let parameter = match parameter {
                Classifier::Proof(formula) => Classifier::Proof(instantiate(formula)),
                term => term.clone(),
            };
            value = code!("$ #", value, self.argument(&parameter, budget.share(3)));
        }
        let conclusion = instantiate(&lemma.conclusion);
        let statement = self.named(
            &conclusion,
            value.shrinking_to(conclusion.simplest()),
            budget,
        );
        Some(Statement {
            is_nef: statement.is_nef && lemma.is_nef,
            ..statement
        })
    }

    fn new_lemma(&mut self, budget: Budget) -> Lemma {
        let (name, is_schema) = (self.fresh("lemma"), self.chance(60));
        let lemma = self.apart(|this| {
            let (mut header, mut parameters) = (format!("theorem {name}"), Vec::new());
            if is_schema {
                header += " [A : Prop] (given : A)";
                parameters.push(Classifier::Proof(Formula::Parameter));
                this.bind_as("given", parameters[0].clone());
            }
            let (domain, premise) = (this.term_type(), this.goal(budget));
            let conclusion = this.goal(budget);
            let (x, p) = (this.bind_term(&domain), this.bind_proof(&premise));
            let body = this.proof(&conclusion, budget);
            let item = code!(
                "{header} ({x} : {domain}) ({p} : {premise}) : {conclusion} :=\n$",
                body
            );
            this.declare(&name, item);
            parameters.extend([Classifier::Term(domain), Classifier::Proof(premise)]);
            Lemma {
                name,
                is_schema,
                is_nef: budget.is_nef,
                parameters,
                conclusion,
            }
        });
        self.lemmas.push(lemma.clone());
        lemma
    }

    /// A term function that reads a memoized stream of guesses, with the proof that can refute them.
    fn countable_choice(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        (!budget.is_nef).then_some(())?;
        let (index, element) = self.repeated(|this| {
            let index = this.bind_term(&Type::Nat);
            (index, this.proof(&Formula::Guess, budget.share(1)))
        });
        let function = Type::Nat.to(Type::Nat);
        let each = Formula::Forall(Type::Nat, Formula::Guess.into());
        let formula = Formula::Exists(function, each.into());
        let value = code!(
            "let s : From[Guess] 0 := cofix b ({index} := 0) => ($, b (S {index})) in\n\
             (fun n => wit (nth[Guess] (n % 4) s), fun n => nth[Guess] (n % 4) s)",
            element,
        );
        Some(self.stated(&formula, value, budget))
    }

    /// Shows a guess a number, which it backtracks to adopt if that is smaller.
    fn challenge(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let guess = self.any_guess(budget)?;
        let small = self.random.u8(..9);
        let rival = match self.chance(50) {
            true => code!("{small}"),
            false => code!("# % 9", self.natural(budget.share(3).size)),
        };
        Some(effect(match guess.is_nef && self.chance(80) {
            true => code!("let _ := prf # # in ()", guess.code, rival),
            false => code!("let (_, h) := $ in let _ := h # in ()", guess.code, rival),
        }))
    }

    /// Ever smaller rivals for two guesses in turn: much backtracking for little code.
    fn siege(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        // Ten calls of a hypothesis in each step of an induction would take hours.
        let budget = if self.repetition > 0 {
            budget.at_most(0)
        } else {
            budget
        };
        let (first, second) = (self.any_guess(budget)?, self.any_guess(budget)?);
        let (rounds, lead) = (self.random.u8(2..6), self.random.u8(1..4));
        Some(effect(code!(
            "fix {rounds} {{ 0 => () | S j, ih =>\n  \
             let (_, g) := $ in let _ := g (j + {lead}) in\n  \
             let (_, h) := $ in let _ := h (S j) in ih }}",
            first.code,
            second.code,
        )))
    }

    fn any_guess(&mut self, budget: Budget) -> Option<Place> {
        self.place(budget, |formula| {
            !budget.is_nef && *formula == Formula::Guess
        })
    }

    /// Throws a new proof back to where the old one was made, which is often a cell that it reads.
    fn revision(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let takes_an_offer = |formula: &Formula| {
            !budget.is_nef && matches!(formula, Formula::Implies(_, end) if **end == Formula::True)
        };
        let revise = self.place(budget, takes_an_offer)?;
        let Formula::Implies(claim, _) = &revise.formula else {
            return None;
        };
        let offer = self.introduction(claim, budget.share(2))?;
        Some(effect(code!("# #", revise.code, offer)))
    }

    /// The same for an excluded middle that has answered no.
    fn counterexample(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let is_decided = |formula: &Formula| {
            !budget.is_nef
                && matches!(formula, Formula::Or(_, no) if matches!(**no, Formula::Not(_)))
        };
        let subject = self.place(budget, is_decided)?;
        let Formula::Or(claim, _) = &subject.formula else {
            return None;
        };
        let offer = self.introduction(claim, budget.share(2))?;
        Some(effect(code!(
            "case # {{ inl _ => () | inr no => exfalso (no #) }}",
            subject.code,
            offer
        )))
    }

    fn any_case(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let (formula, size) = (Formula::exists(Type::Nat), budget.size + 2);
        (budget.size > 1).then_some(())?;
        let value = self.case(&formula, Budget { size, ..budget })?;
        Some(self.stated(&formula, value, budget))
    }

    /// An effect that may not happen again once the program has backtracked. Only such an effect
    /// tells a cell that was kept from one that was reset.
    fn guarded(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        if budget.is_nef {
            return None;
        }
        let action = self.scoped(|this| match this.random.u8(..8) {
            0 => this.throw(budget),
            1 => Some(code!("let _ := $ in ()", this.call(budget)?.code)),
            turn => {
                let mut effects = [Self::challenge, Self::revision, Self::counterexample];
                effects.rotate_left(usize::from(turn % 3));
                let first = effects.iter().find_map(|effect| effect(this, &(), budget));
                Some(first?.value)
            }
        })?;
        Some(effect(code!("if $ then $ else ()", self.test(1), action)))
    }

    fn unused_evidence(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let formula = self.one_of(&[Formula::Equation, Formula::True.and(Formula::Equation)]);
        Some(Statement {
            pattern: format!("_ : {formula}"),
            value: self.proof(&formula, budget),
            is_nef: budget.is_nef,
        })
    }

    pub fn proved(&mut self, formula: &Formula, budget: Budget) -> Option<Statement> {
        // Now and then a NEF proof, to which the variable is then equal.
        let is_nef = budget.is_nef || formula.has_nef_proof() && self.chance(8);
        let budget = Budget { is_nef, ..budget };
        (!is_nef || formula.has_nef_proof()).then(|| {
            let value = self.proof(formula, budget);
            self.named(formula, value, budget)
        })
    }

    /// For a value that [`Generator::proof`] did not make, and that cannot shrink yet.
    pub fn stated(&mut self, formula: &Formula, value: Code, budget: Budget) -> Statement {
        self.named(formula, value.shrinking_to(formula.simplest()), budget)
    }

    fn named(&mut self, formula: &Formula, value: Code, budget: Budget) -> Statement {
        Statement {
            pattern: format!("{} : {formula}", self.bind_proof(formula)),
            value,
            is_nef: budget.is_nef,
        }
    }

    pub fn named_term(&mut self, classifier: &Type, value: Code) -> Statement {
        Statement {
            pattern: format!("{} : {classifier}", self.bind_term(classifier)),
            value: value.shrinking_to(classifier.simplest()),
            is_nef: true,
        }
    }
}

pub fn effect(proof_of_true: Code) -> Statement {
    Statement {
        pattern: "_ : True".to_owned(),
        value: proof_of_true.shrinking_to(Formula::True.simplest()),
        is_nef: false,
    }
}
