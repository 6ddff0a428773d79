//! Indices as source text, in the user's names and notation.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Abstraction, Binder, Connective, Evidence, Form, Index, IndexKind, Signature, Variable,
};
use crate::Name;
use crate::deep::{Shared, grow};
use crate::operator::Operator;

pub struct Printer<'a> {
    signatures: &'a [Signature],
    item_names: FxHashSet<&'a str>,
    names: FxHashMap<Variable, Name>,
    /// How many variables in scope have each name.
    taken: FxHashMap<Name, u32>,
    /// The last suffix given to each name, so that finding a free one takes constant time.
    suffixes: FxHashMap<Name, u32>,
    budget: usize,
    left: usize,
    /// Whether what was printed last has lost something that the checker needs to read it.
    is_lossy: bool,
    out: String,
}

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Binder,
    Arrow,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Application,
    Atom,
}

/// An index with what its variables stand for.
#[derive(Clone)]
struct Phrase(Index, Meanings);

/// Sorted by variable. A variable that is missing has the name that [`Printer::bind`] gave it.
type Meanings = Shared<Vec<(Variable, Meaning)>>;

#[derive(Clone)]
enum Meaning {
    Name(Name),
    Phrase(Phrase),
}

impl<'a> Printer<'a> {
    pub fn new(signatures: &'a [Signature]) -> Self {
        Printer {
            signatures,
            item_names: signatures
                .iter()
                .map(|signature| &*signature.name)
                .collect(),
            names: FxHashMap::default(),
            taken: FxHashMap::default(),
            suffixes: FxHashMap::default(),
            budget: usize::MAX,
            left: 0,
            is_lossy: false,
            out: String::new(),
        }
    }

    /// Prints `…` for whatever follows the first `nodes` nodes of each index.
    pub fn eliding_after(mut self, nodes: usize) -> Self {
        self.budget = nodes;
        self
    }

    /// Brings a variable into scope under a name that hides no other variable and no item.
    pub fn bind(&mut self, binder: &Binder) -> Name {
        let name = self.take_name(&binder.name, true);
        self.names.insert(binder.variable, name.clone());
        name
    }

    /// As [`Printer::bind`], but for a message: the name is the binder's own, marked with `✝` if
    /// another variable already has it or if the source cannot name it.
    pub fn bind_as_written(&mut self, binder: &Binder) -> Name {
        let name = match &*binder.name {
            "_" => self.take_name(&"v✝".into(), true),
            name if self.taken.contains_key(name) => {
                self.take_name(&format!("{name}✝").into(), true)
            }
            _ => self.take_name(&binder.name, false),
        };
        self.names.insert(binder.variable, name.clone());
        name
    }

    pub fn unbind(&mut self, binder: &Binder) {
        if let Some(name) = self.names.remove(&binder.variable) {
            self.release(&name);
        }
    }

    pub fn name(&self, variable: Variable) -> Name {
        self.names
            .get(&variable)
            .cloned()
            .unwrap_or_else(|| format!("#{}", variable.0).into())
    }

    pub fn index(&mut self, index: &Index) -> String {
        self.print(index, Level::Binder)
    }

    /// As an argument: in brackets, unless it is an atom.
    pub fn atom(&mut self, index: &Index) -> String {
        self.print(index, Level::Atom)
    }

    /// Whether the text of an index checks again. An index keeps no function's body, and no
    /// formula for a proof that it takes apart.
    pub fn is_faithful_to(&mut self, index: &Index) -> bool {
        self.index(index);
        !self.is_lossy
    }

    /// Notes that the checker will have to infer this phrase.
    fn infer(&mut self, phrase: Phrase) {
        let (head, _) = self.spine(phrase);
        self.is_lossy |= !matches!(
            head.0.kind(),
            IndexKind::Variable(_) | IndexKind::Form(Form::Item { .. } | Form::Project(..))
        );
    }

    fn print(&mut self, index: &Index, level: Level) -> String {
        self.is_lossy = false;
        self.left = self.budget;
        self.phrase(
            &Phrase(index.clone(), Shared::new(Vec::new())),
            level,
            false,
        );
        std::mem::take(&mut self.out)
    }

    fn take_name(&mut self, wanted: &Name, must_be_free: bool) -> Name {
        let stem: Name = if matches!(&**wanted, "_" | "->" | "~") {
            "v".into()
        } else {
            wanted.clone()
        };
        let mut name = stem.clone();
        while must_be_free && (self.taken.contains_key(&name) || self.item_names.contains(&*name)) {
            let suffix = self.suffixes.entry(stem.clone()).or_default();
            *suffix += 1;
            name = format!("{stem}{suffix}").into();
        }
        *self.taken.entry(name.clone()).or_default() += 1;
        name
    }

    fn release(&mut self, name: &Name) {
        match self.taken.get_mut(name) {
            Some(count) if *count > 1 => *count -= 1,
            _ => {
                self.taken.remove(name);
                self.suffixes.remove(name);
            }
        }
    }

    /// Whether a phrase may show this name. Large phrases are assumed to.
    fn shows(&self, phrase: &Phrase, skipped: &[Binder], name: &Name, steps: &mut u32) -> bool {
        let mut free = phrase
            .0
            .free()
            .iter()
            .filter(|free| skipped.iter().all(|binder| binder.variable != **free));
        free.any(|variable| {
            *steps += 1;
            *steps > 200
                || match phrase.meaning(*variable) {
                    Some(Meaning::Name(shown)) => shown == name,
                    Some(Meaning::Phrase(inner)) => self.shows(inner, &[], name, steps),
                    None => self.names.get(variable) == Some(name),
                }
        })
    }

    /// Names an abstraction's variables for the time that `print` takes.
    fn under(
        &mut self,
        outer: &Phrase,
        abstraction: &Abstraction,
        print: impl FnOnce(&mut Self, &[Name], &Phrase),
    ) {
        let binders = &abstraction.code.binders;
        let outside = outer.enter(abstraction, &[]);
        let mut names: Vec<Name> = Vec::new();
        for binder in binders {
            let hides = match &*binder.name {
                "_" => abstraction.code.body.mentions(binder.variable),
                name => {
                    self.item_names.contains(name)
                        || names.contains(&binder.name)
                        || self.shows(&outside, binders, &binder.name, &mut 0)
                }
            };
            names.push(if hides || &*binder.name != "_" {
                self.take_name(&binder.name, hides)
            } else {
                binder.name.clone()
            });
        }
        let meanings: Vec<_> = names.iter().cloned().map(Meaning::Name).collect();
        print(self, &names, &outer.enter(abstraction, &meanings));
        names.iter().for_each(|name| self.release(name));
    }

    /// Looks through substitutions and redexes, to a head and its arguments, last first.
    fn spine(&mut self, mut phrase: Phrase) -> (Phrase, Vec<Phrase>) {
        let mut arguments = Vec::new();
        loop {
            phrase = match phrase.0.kind() {
                IndexKind::Variable(variable) => match phrase.meaning(*variable) {
                    Some(Meaning::Phrase(meaning)) => meaning.clone(),
                    _ => break,
                },
                IndexKind::Instance(body, given) => {
                    let given: Vec<_> = given
                        .iter()
                        .map(|index| Meaning::Phrase(phrase.part(index)))
                        .collect();
                    phrase.enter(body, &given)
                }
                IndexKind::Form(Form::Apply(function, argument)) => {
                    arguments.push(phrase.part(argument));
                    phrase.part(function)
                }
                IndexKind::Form(Form::Lambda(_, body)) if self.left > 0 => {
                    let Some(argument) = arguments.pop() else {
                        break;
                    };
                    self.left -= 1;
                    phrase.enter(body, &[Meaning::Phrase(argument)])
                }
                // The checker inserts these, so they have no syntax.
                IndexKind::Form(Form::Unfold(inner) | Form::Fold { payload: inner, .. }) => {
                    phrase.part(inner)
                }
                _ => break,
            };
        }
        (phrase, arguments)
    }

    fn text(&mut self, text: &str) {
        self.out.push_str(text);
    }

    fn bracket(&mut self, level: Level, own: Level, print: impl FnOnce(&mut Self)) {
        let (open, close) = if own < level { ("(", ")") } else { ("", "") };
        self.text(open);
        print(self);
        self.text(close);
    }

    /// `is_proof` is a guess, which only chooses between `fix` and `rec`.
    fn phrase(&mut self, phrase: &Phrase, level: Level, is_proof: bool) {
        if self.left == 0 {
            return self.text("…");
        }
        self.left -= 1;
        let (head, arguments) = self.spine(phrase.clone());
        grow(|| match (head.0.kind(), &*arguments) {
            (IndexKind::Form(Form::Nu(domain, body)), [start]) => {
                self.bracket(level, Level::Binder, |this| {
                    this.nu(&head, domain, body, |this| {
                        this.phrase(start, Level::Binder, false)
                    });
                })
            }
            (_, []) => self.head(&head, level, is_proof),
            _ => self.bracket(level, Level::Application, |this| {
                this.head(&head, Level::Application, false);
                for argument in arguments.iter().rev() {
                    this.text(" ");
                    this.phrase(argument, Level::Atom, false);
                }
            }),
        });
    }

    fn nu(
        &mut self,
        phrase: &Phrase,
        domain: &Index,
        body: &Abstraction,
        start: impl FnOnce(&mut Self),
    ) {
        self.under(phrase, body, |this, names, body| {
            let _ = write!(this.out, "nu {} ({} : ", names[0], names[1]);
            this.phrase(&phrase.part(domain), Level::Binder, false);
            this.text(" := ");
            start(this);
            this.text("), ");
            this.phrase(body, Level::Binder, false);
        });
    }

    fn head(&mut self, phrase: &Phrase, level: Level, is_proof: bool) {
        match phrase.0.kind() {
            IndexKind::Variable(variable) => {
                let name = match phrase.meaning(*variable) {
                    Some(Meaning::Name(name)) => name.clone(),
                    _ => self.name(*variable),
                };
                self.text(&name);
            }
            IndexKind::Let(value, body) => self.bracket(level, Level::Binder, |this| {
                this.under(phrase, body, |this, names, body| {
                    if is_proof {
                        this.infer(phrase.part(value));
                    }
                    let _ = write!(this.out, "let {} := ", names[0]);
                    this.phrase(&phrase.part(value), Level::Binder, false);
                    this.text(" in ");
                    this.phrase(body, Level::Binder, is_proof);
                });
            }),
            IndexKind::Instance(..) => self.phrase(phrase, level, is_proof),
            IndexKind::Form(form) => self.form(phrase, form, level, is_proof),
        }
    }

    fn form(
        &mut self,
        phrase: &Phrase,
        form: &Form<Index, Abstraction>,
        level: Level,
        is_proof: bool,
    ) {
        let infix = |this: &mut Self, left: &Index, symbol: &str, right: &Phrase, own: Level| {
            let (left_level, right_level) = match own {
                Level::Arrow => (Level::Or, Level::Binder),
                Level::Or => (Level::And, Level::Or),
                Level::And => (Level::Not, Level::And),
                Level::Sum => (Level::Sum, Level::Product),
                Level::Product => (Level::Product, Level::Application),
                _ => (Level::Sum, Level::Sum),
            };
            this.bracket(level, own, |this| {
                this.phrase(&phrase.part(left), left_level, false);
                let _ = write!(this.out, " {symbol} ");
                this.phrase(right, right_level, false);
            });
        };
        let prefix = |this: &mut Self, keyword: &str, operand: &Index, is_proof: bool| {
            this.bracket(level, Level::Application, |this| {
                let _ = write!(this.out, "{keyword} ");
                this.phrase(&phrase.part(operand), Level::Atom, is_proof);
            });
        };
        let binding =
            |this: &mut Self, [open, close]: [&str; 2], domain: &Index, body: &Abstraction| {
                this.bracket(level, Level::Binder, |this| {
                    this.under(phrase, body, |this, names, body| {
                        let _ = write!(this.out, "{open}{} : ", names[0]);
                        this.phrase(&phrase.part(domain), Level::Arrow, false);
                        this.text(close);
                        this.phrase(body, Level::Binder, false);
                    });
                });
            };
        match form {
            Form::Type => self.text("Type"),
            Form::Prop => self.text("Prop"),
            Form::Nat => self.text("Nat"),
            Form::True => self.text("True"),
            Form::False => self.text("False"),
            Form::Numeral(number) => self.text(&number.to_string()),
            Form::Opaque(Evidence::Unit) => self.text("()"),
            Form::Opaque(Evidence::Refl) => self.text("refl"),
            Form::Opaque(evidence @ (Evidence::Arith | Evidence::Function)) => {
                self.is_lossy = true;
                self.text(match evidence {
                    Evidence::Arith => "arith",
                    _ => "<fun>",
                });
            }
            Form::Arrow(from, to) => infix(self, from, "->", &phrase.part(to), Level::Arrow),
            Form::And(left, right) => infix(self, left, "/\\", &phrase.part(right), Level::And),
            Form::Or(left, right) => infix(self, left, "\\/", &phrase.part(right), Level::Or),
            Form::Equal { left, right, .. } => {
                infix(self, left, "=", &phrase.part(right), Level::Comparison)
            }
            Form::Decide(how, left, right) => self.bracket(level, Level::Application, |this| {
                this.text("decide ");
                this.form(
                    phrase,
                    &Form::Compare(*how, left.clone(), right.clone()),
                    Level::Atom,
                    false,
                );
            }),
            Form::Compare(how, left, right) => {
                infix(
                    self,
                    left,
                    how.symbol(),
                    &phrase.part(right),
                    Level::Comparison,
                );
            }
            Form::Operate(how, left, right) => {
                let own = if matches!(how, Operator::Add | Operator::Subtract) {
                    Level::Sum
                } else {
                    Level::Product
                };
                infix(self, left, how.symbol(), &phrase.part(right), own);
            }
            Form::Forall(domain, body) => match body.connective() {
                Some(Connective::Arrow) => {
                    infix(self, domain, "->", &phrase.enter(body, &[]), Level::Arrow)
                }
                Some(Connective::Not) => self.bracket(level, Level::Not, |this| {
                    this.text("~");
                    this.phrase(&phrase.part(domain), Level::Application, false);
                }),
                None if self.is_type(phrase.part(domain)) => {
                    self.quantifier("forall", phrase, domain, body, level)
                }
                None => binding(self, ["forall (", "), "], domain, body),
            },
            Form::Exists(domain, body) => self.quantifier("exists", phrase, domain, body, level),
            Form::Lambda(domain, body) => binding(self, ["fun (", ") => "], domain, body),
            Form::Nu(domain, body) => self.bracket(level, Level::Binder, |this| {
                let start = this.take_name(&"start".into(), true);
                let _ = write!(this.out, "fun {start} => ");
                this.nu(phrase, domain, body, |this| this.text(&start));
                this.release(&start);
            }),
            Form::Successor(term) => prefix(self, "S", term, false),
            Form::Project(projection, pair) => {
                self.infer(phrase.part(pair));
                prefix(self, projection.keyword(), pair, true);
            }
            Form::Inject { side, payload, .. } => {
                prefix(self, side.pick("inl", "inr"), payload, true)
            }
            Form::Item {
                item,
                schema,
                arguments,
            } => {
                let own = if arguments.is_empty() {
                    Level::Atom
                } else {
                    Level::Application
                };
                self.bracket(level, own, |this| {
                    this.text(
                        this.signatures
                            .get(item.position())
                            .map_or("#item", |signature| &signature.name),
                    );
                    for (position, argument) in schema.iter().enumerate() {
                        this.text(if position == 0 { "[" } else { ", " });
                        this.phrase(&phrase.part(argument), Level::Binder, false);
                    }
                    this.text(if schema.is_empty() { "" } else { "]" });
                    for argument in arguments {
                        this.text(" ");
                        this.phrase(&phrase.part(argument), Level::Atom, false);
                    }
                });
            }
            Form::Pair(first, second) => {
                self.text("(");
                self.phrase(&phrase.part(first), Level::Binder, false);
                self.text(", ");
                self.phrase(&phrase.part(second), Level::Binder, true);
                self.text(")");
            }
            Form::Rec {
                subject,
                base,
                step,
            } => self.bracket(level, Level::Application, |this| {
                this.text(if is_proof { "fix " } else { "rec " });
                this.phrase(&phrase.part(subject), Level::Sum, false);
                this.text(" { 0 => ");
                this.phrase(&phrase.part(base), Level::Binder, is_proof);
                this.branch(phrase, " | S ", step, is_proof);
                this.text(" }");
            }),
            Form::Case {
                subject,
                left,
                right,
            } => self.case(phrase, subject, [left, right], level, is_proof),
            Form::Apply(..) | Form::Fold { .. } | Form::Unfold(_) => {
                self.phrase(phrase, level, is_proof)
            }
        }
    }

    fn quantifier(
        &mut self,
        keyword: &str,
        phrase: &Phrase,
        domain: &Index,
        body: &Abstraction,
        level: Level,
    ) {
        self.bracket(level, Level::Binder, |this| {
            this.text(keyword);
            this.quantified(phrase, domain, body);
        });
    }

    /// ` x y : T, A`. Variables of one domain are grouped.
    fn quantified(&mut self, phrase: &Phrase, domain: &Index, body: &Abstraction) {
        let is_natural = |index: &Index| matches!(index.kind(), IndexKind::Form(Form::Nat));
        let is_universal =
            |phrase: &Phrase| matches!(phrase.0.kind(), IndexKind::Form(Form::Forall(..)));
        self.under(phrase, body, |this, names, body| {
            let _ = write!(this.out, " {}", names[0]);
            if let IndexKind::Form(Form::Forall(next, rest) | Form::Exists(next, rest)) =
                body.0.kind()
                && (next.address() == domain.address()
                    || [next, domain].into_iter().all(is_natural))
                && is_universal(body) == is_universal(phrase)
                && rest.connective().is_none()
            {
                return grow(|| this.quantified(body, next, rest));
            }
            this.text(" : ");
            this.phrase(&phrase.part(domain), Level::Arrow, false);
            this.text(", ");
            this.phrase(body, Level::Binder, false);
        });
    }

    fn case(
        &mut self,
        phrase: &Phrase,
        subject: &Index,
        [left, right]: [&Abstraction; 2],
        level: Level,
        is_proof: bool,
    ) {
        let (subject, _) = self.spine(phrase.part(subject));
        if let IndexKind::Form(Form::Decide(how, one, other)) = subject.0.kind() {
            // The evidence of a test has a name in each branch, and all of it is equal.
            let evidence = [Meaning::Name("arith".into())];
            return self.bracket(level, Level::Binder, |this| {
                this.text("if ");
                this.form(
                    &subject,
                    &Form::Compare(*how, one.clone(), other.clone()),
                    Level::Binder,
                    false,
                );
                this.text(" then ");
                this.phrase(&phrase.enter(left, &evidence), Level::Binder, is_proof);
                this.text(" else ");
                this.phrase(&phrase.enter(right, &evidence), Level::Binder, is_proof);
            });
        }
        self.bracket(level, Level::Application, |this| {
            this.infer(subject.clone());
            this.text("case ");
            this.phrase(&subject, Level::Application, true);
            this.branch(phrase, " { inl ", left, true);
            this.branch(phrase, " | inr ", right, true);
            this.text(" }");
        });
    }

    fn branch(&mut self, phrase: &Phrase, opening: &str, branch: &Abstraction, is_proof: bool) {
        self.under(phrase, branch, |this, names, body| {
            let _ = write!(this.out, "{opening}{} => ", names.join(", "));
            this.phrase(body, Level::Binder, is_proof);
        });
    }

    fn is_type(&mut self, phrase: Phrase) -> bool {
        let (head, arguments) = self.spine(phrase);
        arguments.is_empty()
            && matches!(
                head.0.kind(),
                IndexKind::Variable(_) | IndexKind::Form(Form::Nat | Form::Arrow(..))
            )
    }
}

impl Phrase {
    fn part(&self, index: &Index) -> Phrase {
        Phrase(index.clone(), self.1.clone())
    }

    fn meaning(&self, variable: Variable) -> Option<&Meaning> {
        let position = self
            .1
            .binary_search_by_key(&variable, |(key, _)| *key)
            .ok()?;
        Some(&self.1[position].1)
    }

    /// The body of an abstraction that stands in this phrase.
    fn enter(&self, abstraction: &Abstraction, arguments: &[Meaning]) -> Phrase {
        let code = &abstraction.code;
        let meanings = code.body.free().iter().filter_map(|&variable| {
            let meaning = match (code.position(variable), abstraction.substitute(variable)) {
                (Some(position), _) => arguments.get(position).cloned(),
                (None, Some(index)) => Some(Meaning::Phrase(self.part(index))),
                (None, None) => self.meaning(variable).cloned(),
            };
            Some((variable, meaning?))
        });
        Phrase(code.body.clone(), Shared::new(meanings.collect()))
    }
}
