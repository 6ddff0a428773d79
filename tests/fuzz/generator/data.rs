//! Data and pairs of terms: making them, and taking them apart in terms and in proofs.

use std::rc::Rc;

use super::code::{Code, code};
use super::formula::Type;
use super::induction::LEAST_INDUCTION;
use super::statement::Statement;
use super::{Budget, Classifier, Generator, Rule, rule};

/// A `data` of the prelude, which has one type in its schema.
#[derive(PartialEq)]
pub struct Data {
    pub name: &'static str,
    /// The first has no field.
    pub constructors: &'static [(&'static str, &'static [Field])],
}

#[derive(PartialEq)]
pub enum Field {
    Natural,
    Element,
    Recursive,
}

const CHAIN: Data = Data {
    name: "Chain",
    constructors: &[("last", &[]), ("link", &[Field::Element, Field::Recursive])],
};
const TREE: Data = Data {
    name: "Tree",
    constructors: &[
        ("tip", &[]),
        (
            "fork",
            &[Field::Recursive, Field::Element, Field::Recursive],
        ),
    ],
};
const CHOICE: Data = Data {
    name: "Choice",
    constructors: &[
        ("neither", &[]),
        ("single", &[Field::Element]),
        ("double", &[Field::Element, Field::Natural]),
        ("other", &[]),
    ],
};

pub const TERMS: [Rule<Type, Code>; 4] = [
    rule("projection", 16, Generator::projection),
    rule("term case", 4, Generator::term_case),
    rule("rec on data", 4, Generator::data_recursion),
    rule("def rec", 3, Generator::recursive_definition),
];

pub const STATEMENTS: [Rule<(), Statement>; 5] = [
    rule("let data", 5, Generator::any_data),
    rule("case on data", 5, Generator::proof_case),
    rule("fix on data", 12, Generator::data_induction),
    rule("dependent fix on data", 2, Generator::induction_on_size),
    rule("theorem rec", 4, Generator::recursive_theorem),
];

/// Each constructor of a data type, with the types of its fields.
fn constructors(classifier: &Type) -> Vec<(&'static str, Vec<Type>)> {
    let Type::Data(data, element) = classifier else {
        return Vec::new();
    };
    let field = |field: &Field| match field {
        Field::Natural => Type::Nat,
        Field::Element => Type::clone(element),
        Field::Recursive => classifier.clone(),
    };
    let constructors = data.constructors.iter();
    Vec::from_iter(constructors.map(|(name, fields)| (*name, fields.iter().map(field).collect())))
}

/// `{ | head => body | ... }`
pub fn braces(branches: Vec<(String, Code)>) -> Code {
    let heads = branches.iter().map(|(head, _)| format!("\n| {head} => $"));
    let template = format!("{{{} }}", heads.collect::<String>());
    Code::new(template, branches.into_iter().map(|it| it.1).collect())
}

impl Generator {
    pub fn data_type(&mut self) -> Type {
        let element = Rc::new(match self.random.u8(..6) {
            0 | 1 => Type::Nat.to(Type::Nat),
            2 => Type::Product(Type::Nat.into(), Type::Nat.into()),
            _ => Type::Nat,
        });
        Type::Data(
            self.one_of(&[&CHAIN, &CHAIN, &TREE, &TREE, &CHOICE]),
            element,
        )
    }

    /// A pair or a constructor. At most one recursive field is more than a literal, so that a loop
    /// cannot double what it builds.
    pub fn construction(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        if let Type::Product(left, right) = goal {
            let half = budget.share(2).size;
            return Some(code!(
                "($, $)",
                self.term(left, half),
                self.term(right, half)
            ));
        }
        matches!(goal, Type::Data(..)).then_some(())?;
        let depth = self.random.usize(1..4);
        Some(self.literal(goal, depth, Some(budget.share(2).size)))
    }

    /// `open` is the size of the one part that may be any term.
    fn literal(&mut self, goal: &Type, depth: usize, mut open: Option<usize>) -> Code {
        let mut all = constructors(goal);
        let chosen = match depth {
            0 => 0,
            _ if self.chance(10) => 0,
            _ => self.random.usize(1..all.len()),
        };
        let (name, fields) = all.swap_remove(chosen);
        fields.iter().fold(code!("{name}"), |head, field| {
            let field = match open.take_if(|_| field == goal && self.random.bool()) {
                Some(size) if size > 0 => self.term(goal, size),
                Some(_) if let Some(name) = self.variable_of(goal) => name,
                _ if field == goal => self.literal(goal, depth - 1, None),
                _ => self.term(field, 0),
            };
            code!("$ #", head, field)
        })
    }

    /// A natural that depends on every part of some data or of a pair.
    pub fn weigh(&mut self, term: Code, classifier: &Type) -> Code {
        if let Type::Product(left, right) = classifier {
            let (first, second) = (
                self.saturate(code!("a"), left),
                self.saturate(code!("b"), right),
            );
            return code!("let (a, b) := $ in 3 * # + #", term, first, second);
        }
        let branches = constructors(classifier).into_iter().zip(1..);
        let branches = branches.map(|((name, fields), number)| {
            let (mut head, mut results, mut sum) =
                (name.to_owned(), String::new(), code!("{number}"));
            for field in &fields {
                let name = self.fresh("w");
                let part = if field == classifier {
                    (head, results) = (head + " _", format!("{results}, {name}"));
                    code!("{name}")
                } else {
                    head = format!("{head} {name}");
                    self.saturate(code!("{name}"), field)
                };
                sum = code!("2 * # + #", sum, part);
            }
            (head + &results, sum)
        });
        code!("rec # return Nat $", term, braces(branches.collect()))
    }

    /// Most often of a type that a variable has.
    fn subject_type(&mut self, suits: impl Fn(&Type) -> bool) -> Type {
        let found = self.variable(|_, classifier| match classifier {
            Classifier::Term(found) if suits(found) => Some(found.clone()),
            _ => None,
        });
        match found {
            Some((_, found)) if self.chance(80) => found,
            _ => self.data_type(),
        }
    }

    /// Data that is small enough to loop over here.
    fn bounded_data(&mut self, classifier: &Type) -> Code {
        let subject = code!("($ : {classifier})", self.term(classifier, 1));
        match classifier {
            Type::Data(data, _) if self.repetition > 0 => {
                let name = data.name;
                code!("trim{name} 2 #", subject)
            }
            _ => subject,
        }
    }

    fn any_data(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let classifier = self.data_type();
        let value = self.term(&classifier, budget.size + 1);
        Some(self.named_term(&classifier, value))
    }

    fn projection(&mut self, goal: &Type, _: Budget) -> Option<Code> {
        let (name, keyword) = self.variable(|random, classifier| match classifier {
            Classifier::Term(Type::Product(left, right)) => {
                let sides = [("fst", left), ("snd", right)].into_iter();
                random
                    .choice(Vec::from_iter(sides.filter(|side| **side.1 == *goal)))
                    .map(|side| side.0)
            }
            _ => None,
        })?;
        Some(code!("{keyword} {name}"))
    }

    /// A shape as an atom, whose variables are then in scope.
    fn shape(&mut self, classifier: &Type, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return match self.chance(25) {
                true => "_".to_owned(),
                false => self.bind_term(classifier),
            };
        };
        let part = |this: &mut Self, part: &Type| {
            let depth = if this.chance(35) { depth } else { 0 };
            this.shape(part, depth)
        };
        match classifier {
            Type::Nat if self.chance(50) => self.random.u8(..4).to_string(),
            Type::Nat => format!("(S {})", part(self, classifier)),
            Type::Product(left, right) => format!("({}, {})", part(self, left), part(self, right)),
            Type::Arrow(..) => self.shape(classifier, 0),
            Type::Data(..) => {
                let (name, fields) = self.one_of(&constructors(classifier));
                let fields = fields.iter().map(|field| format!(" {}", part(self, field)));
                format!("({name}{})", fields.collect::<String>())
            }
        }
    }

    /// `case`, with shapes that may overlap or never be reached.
    fn matching(&mut self, may_name: bool, mut body: impl FnMut(&mut Self) -> Code) -> Code {
        let mut classifier =
            self.subject_type(|it| matches!(it, Type::Data(..) | Type::Product(..)));
        match self.random.u8(..8) {
            0 => classifier = Type::Nat,
            1 => classifier = Type::Product(classifier.into(), Type::Nat.into()),
            _ => {}
        }
        let (subject, count) = (self.term(&classifier, 1), self.random.usize(1..3));
        let branches = (0..=count).map(|position| {
            let depth = if position < count { 3 } else { 0 };
            self.scoped(|this| (this.shape(&classifier, depth), body(this)))
        });
        let branches = braces(branches.collect());
        let evidence = if may_name && self.chance(30) {
            "h : "
        } else {
            ""
        };
        code!("case {evidence}($ : {classifier}) $", subject, branches)
    }

    fn term_case(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        (budget.size > 1)
            .then(|| self.matching(false, |this| this.term(goal, budget.share(3).size)))
    }

    fn proof_case(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let formula = self.goal(budget);
        let value = self.matching(true, |this| this.proof(&formula, budget.share(2)));
        Some(self.stated(&formula, value, budget))
    }

    /// A branch for each constructor. `body` gets the names of its recursive fields and their results.
    fn recursive_branches(
        &mut self,
        classifier: &Type,
        mut body: impl FnMut(&mut Self, &[(String, String)]) -> Code,
    ) -> Code {
        let branches = constructors(classifier).into_iter().map(|(name, fields)| {
            self.repeated(|this| {
                let (mut head, mut results) = (name.to_owned(), Vec::new());
                for field in &fields {
                    let name = this.bind_term(field);
                    head = format!("{head} {name}");
                    results.extend((field == classifier).then(|| (name, this.fresh("r"))));
                }
                head.extend(results.iter().map(|(_, result)| format!(", {result}")));
                (head, body(this, &results))
            })
        });
        braces(branches.collect())
    }

    fn data_recursion(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        (budget.size > 1).then(|| {
            let classifier = self.subject_type(|it| matches!(it, Type::Data(..)));
            let subject = self.bounded_data(&classifier);
            let branches = self.recursive_branches(&classifier, |this, results| {
                for (_, result) in results {
                    this.bind_as(result, Classifier::Term(goal.clone()));
                }
                this.term(
                    goal,
                    budget.share(if results.is_empty() { 3 } else { 1 }).size,
                )
            });
            code!("rec # return {goal} $", subject, branches)
        })
    }

    fn data_induction(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        (budget.size >= LEAST_INDUCTION).then_some(())?;
        let goal = self.goal(budget);
        let classifier = self.subject_type(|it| matches!(it, Type::Data(..)));
        let subject = self.bounded_data(&classifier);
        let branches = self.recursive_branches(&classifier, |this, results| {
            let hypotheses = Vec::from_iter(results.iter().map(|(_, result)| result.clone()));
            this.step(&goal, hypotheses, budget)
        });
        let value = code!("fix # return {goal} $", subject, branches);
        Some(self.stated(&goal, value, budget))
    }

    fn induction_on_size(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let ((name, family), chain) = (self.family(budget), Type::Data(&CHAIN, Type::Nat.into()));
        let subject = code!("#", self.bounded_data(&chain)).text();
        let at_size = |chain: &str| family.at(&name, &format!("(size {chain})"));
        let branches = self.recursive_branches(&chain, |this, results| {
            let [(rest, hypothesis)] = results else {
                return this.proof(&family.at(&name, "0"), budget.share(3));
            };
            this.bind_as(hypothesis, Classifier::Proof(at_size(rest)));
            this.proof(
                &family.at(&name, &format!("(S (size {rest}))")),
                budget.share(1),
            )
        });
        let alias = self.fresh("c");
        let motive = at_size(&alias);
        let value = code!("fix {subject} as {alias} return {motive} $", branches);
        Some(self.stated(&at_size(&subject), value, budget))
    }

    /// The body of an item that calls itself on the parts of `subject`, some of them deep. `call`
    /// binds the result for a part.
    fn by_name(
        &mut self,
        (subject, classifier): (&str, &Type),
        call: impl Fn(&mut Self, &str) -> (String, Code),
        body: impl Fn(&mut Self) -> Code,
    ) -> Code {
        let branches = [3, 2, 0].map(|depth| {
            self.scoped(|this| {
                let outer = this.scope.len();
                let shape = if depth > 0 {
                    this.shape(classifier, depth)
                } else {
                    "_".to_owned()
                };
                let wanted = Classifier::Term(classifier.clone());
                let parts = this.scope[outer..]
                    .iter()
                    .filter(|it| it.classifier == wanted);
                let parts = Vec::from_iter(parts.map(|it| it.name.clone()));
                let calls = Vec::from_iter(parts.iter().map(|part| call(this, part)));
                let body = calls.into_iter().rfold(body(this), |body, (name, value)| {
                    code!("let {name} := $ in $", value, body)
                });
                (shape, body)
            })
        });
        code!("case {subject} $", braces(branches.into()))
    }

    fn recursive_definition(&mut self, goal: &Type, budget: Budget) -> Option<Code> {
        (budget.size > 1).then(|| {
            let (name, classifier) = (self.fresh("define"), self.data_type());
            let item = self.apart(|this| {
                let (total, subject) = (this.bind_term(&Type::Nat), this.bind_term(&classifier));
                let call = |this: &mut Self, part: &str| {
                    let call = code!("{name} # {part}", this.natural(1));
                    (this.bind_term(goal), call)
                };
                let size = budget.share(2).size;
                let body =
                    this.by_name((&subject, &classifier), call, |this| this.term(goal, size));
                code!(
                    "def rec {name} ({total} : Nat) ({subject} : {classifier}) : {goal} :=\n$",
                    body
                )
            });
            self.declare(&name, item);
            code!(
                "{name} # #",
                self.natural(0),
                self.bounded_data(&classifier)
            )
        })
    }

    fn recursive_theorem(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        (!budget.is_nef).then_some(())?;
        let (name, is_measured) = (self.fresh("lemma"), self.chance(35));
        let classifier = if is_measured {
            Type::Nat
        } else {
            self.data_type()
        };
        let (item, premise, goal) = self.apart(|this| {
            let (premise, goal) = (this.revocable(), this.goal(budget));
            let (subject, given) = (this.bind_term(&classifier), this.bind_proof(&premise));
            let call = |this: &mut Self, part: &str| {
                let call = code!("{name} {part} #", this.proof(&premise, budget.at_most(1)));
                (this.bind_proof(&goal), call)
            };
            let body = |this: &mut Self| this.proof(&goal, budget.share(2));
            let head =
                format!("theorem rec {name} ({subject} : {classifier}) ({given} : {premise})");
            let item = if is_measured {
                let (base, (result, call)) = (body(this), call(this, &format!("({subject} / 2)")));
                code!(
                    "{head} : {goal} decreasing {subject} :=\n\
                     if {subject} = 0 then $ else let {result} := $ in $",
                    base,
                    call,
                    body(this),
                )
            } else {
                code!(
                    "{head} : {goal} :=\n$",
                    this.by_name((&subject, &classifier), call, body)
                )
            };
            (item, premise, goal)
        });
        self.declare(&name, item);
        let subject = match is_measured {
            true => self.count(0),
            false => self.bounded_data(&classifier),
        };
        let value = code!("{name} # #", subject, self.proof(&premise, budget.share(3)));
        Some(self.stated(&goal, value, budget))
    }
}
