//! The notation of each form.

use std::fmt::Write;

use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Abstraction, Evidence, Form, Index, IndexKind};
use dlpaw_kernel::operator::Operator;

use super::phrase::{Meaning, Phrase};
use super::proof::keyword;
use super::{Level, Printer, Reader};
use crate::connective::Connective;

impl Printer<'_> {
    pub(super) fn form(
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
                _ => (Level::List, Level::List),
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
            Form::Opaque(Evidence::Arith) => self.text("arith"),
            Form::Opaque(Evidence::Function) if self.reader == Reader::Checker => {
                self.text("(fun _ => ())")
            }
            Form::Opaque(Evidence::Function) => self.text("<fun>"),
            Form::Opaque(Evidence::Derivation) => self.text("<derivation>"),
            Form::Arrow(from, to) => infix(self, from, "->", &phrase.part(to), Level::Arrow),
            Form::Product(left, right) => self.bracket(level, Level::Product, |this| {
                this.phrase(&phrase.part(left), Level::Application, false);
                this.text(" * ");
                this.phrase(&phrase.part(right), Level::Product, false);
            }),
            Form::Ghost(domain) => self.phrase(&phrase.part(domain), level, false),
            Form::And(left, right) => infix(self, left, "/\\", &phrase.part(right), Level::And),
            Form::Or(left, right) => infix(self, left, "\\/", &phrase.part(right), Level::Or),
            Form::Equal(_, left, right) => {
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
            Form::Forall(domain, body) => match Connective::of(body) {
                Some(Connective::Arrow) => {
                    infix(self, domain, "->", &phrase.enter(body, &[]), Level::Arrow)
                }
                Some(Connective::Not) => self.bracket(level, Level::Not, |this| {
                    this.text("~");
                    this.phrase(&phrase.part(domain), Level::Application, false);
                }),
                None if matches!(domain.kind(), IndexKind::Form(Form::Ghost(_))) => {
                    binding(self, ["forall {", "}, "], domain, body)
                }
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
            Form::Project(..) if self.reader == Reader::Checker => {
                self.projection(phrase, level, is_proof)
            }
            Form::Project(projection, pair) => prefix(self, keyword(*projection), pair, true),
            Form::Inject { side, payload, .. } => {
                prefix(self, side.pick("inl", "inr"), payload, true)
            }
            Form::Item {
                item,
                schema,
                arguments,
            } => {
                let name = self.item_name(*item);
                self.usage(phrase, &name, [schema, arguments], level);
            }
            Form::Construct {
                fields,
                schema,
                item,
                tag,
            } => self.construction(phrase, (*item, *tag), [schema, fields], level),
            Form::Eliminate {
                subject,
                branches,
                item,
                ..
            } => self.bracket(level, Level::Application, |this| {
                this.elimination(phrase, *item, subject, branches, is_proof)
            }),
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

    /// `name[schema] arguments`
    pub(super) fn usage(
        &mut self,
        phrase: &Phrase,
        name: &str,
        [schema, arguments]: [&[Index]; 2],
        level: Level,
    ) {
        let own = if arguments.is_empty() {
            Level::Atom
        } else {
            Level::Application
        };
        self.bracket(level, own, |this| {
            this.text(name);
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
                && Connective::of(rest).is_none()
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
            this.text("case ");
            this.inferred(&subject, Level::Application, true);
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
        match head.0.kind() {
            IndexKind::Form(Form::Item { item, .. }) => {
                self.signatures[item.position()].declares_data()
            }
            IndexKind::Variable(_)
            | IndexKind::Form(Form::Nat | Form::Arrow(..) | Form::Product(..)) => {
                arguments.is_empty()
            }
            _ => false,
        }
    }
}
