//! Terms and proofs.

use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Binder, Index, ItemId};
use dlpaw_kernel::operator::Operator;

use super::writer::Writer;
use crate::core::{Cofix, Command, ContextKind, Expression, Induction, Kind, Stratum};

/// What the checker will know of an expression when it reads it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Its classifier.
    Check,
    /// That it is to be taken apart, and so forced if it is a stream.
    Subject,
    Infer,
}

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Binder,
    Sum,
    Product,
    Application,
    Atom,
}

/// Whether the checker can read an expression in this mode as it is printed.
pub fn suits(expression: &Expression, mode: Mode) -> bool {
    match &*expression.kind {
        Kind::Force(_) => mode != Mode::Infer,
        Kind::Lambda { .. } if expression.stratum == Stratum::Term => true,
        Kind::Lambda { .. }
        | Kind::Refl
        | Kind::Arith { .. }
        | Kind::Pair(..)
        | Kind::Inject(..)
        | Kind::Cofix(_)
        | Kind::Fold(_)
        | Kind::Mu(..)
        | Kind::Delimit(_) => mode == Mode::Check,
        _ => true,
    }
}

impl Writer<'_> {
    pub fn expression(&mut self, expression: &Expression, mode: Mode, level: Level) {
        self.page.place = expression.span;
        if suits(expression, mode) {
            grow(|| self.form(expression, mode, level));
        } else {
            self.ascribed(expression);
        }
    }

    pub fn ascribed(&mut self, expression: &Expression) {
        self.text("(");
        self.nested(|this| this.expression(expression, Mode::Check, Level::Binder));
        self.text(" : ");
        self.page.place = expression.span;
        self.annotation(&expression.classifier);
        self.text(")");
    }

    pub fn bracket(&mut self, level: Level, own: Level, write: impl FnOnce(&mut Self)) {
        if own >= level {
            return write(self);
        }
        self.text("(");
        self.nested(write);
        self.text(")");
    }

    fn prefix(&mut self, keyword: &str, operand: &Expression, mode: Mode, level: Level) {
        self.bracket(level, Level::Application, |this| {
            this.text(keyword);
            this.expression(operand, mode, Level::Atom);
        });
    }

    fn form(&mut self, expression: &Expression, mode: Mode, level: Level) {
        match &*expression.kind {
            Kind::Construct { .. } | Kind::Elimination(_) | Kind::Replace { .. } | Kind::Ghost => {
                unreachable!("no source has data")
            }
            Kind::Variable(variable) | Kind::Recall(variable) => {
                self.text(&self.printer.name(*variable))
            }
            Kind::Item {
                item,
                schema,
                arguments,
            } => self.call(*item, schema, arguments, level),
            Kind::Lambda {
                parameter,
                domain,
                body,
            } => self.bracket(level, Level::Binder, |this| {
                this.lambda(parameter, domain, body, mode);
            }),
            Kind::Induction(induction) => self.bracket(level, Level::Application, |this| {
                this.induction(induction, expression.stratum);
            }),
            Kind::Numeral(number) => self.text(&number.to_string()),
            Kind::Successor(term) => self.prefix("S ", term, Mode::Check, level),
            Kind::Operate(operator, left, right) => {
                let (own, tighter) = match operator {
                    Operator::Add | Operator::Subtract => (Level::Sum, Level::Product),
                    _ => (Level::Product, Level::Application),
                };
                self.bracket(level, own, |this| {
                    this.expression(left, Mode::Check, own);
                    this.text(&format!(" {} ", operator.symbol()));
                    this.expression(right, Mode::Check, tighter);
                });
            }
            Kind::Apply(function, argument) => self.bracket(level, Level::Application, |this| {
                this.expression(function, Mode::Infer, Level::Application);
                this.text(" ");
                this.expression(argument, Mode::Check, Level::Atom);
            }),
            Kind::Let {
                binder,
                value,
                body,
            } => self.bracket(level, Level::Binder, |this| {
                this.text("let ");
                this.bind(binder);
                this.text(" := ");
                this.nested(|this| this.expression(value, Mode::Infer, Level::Binder));
                this.text(" in ");
                this.expression(body, mode, Level::Binder);
                this.printer.unbind(binder);
            }),
            Kind::If {
                test,
                consequent: (yes, consequent),
                alternative: (no, alternative),
            } => self.conditional(test, [(yes, consequent), (no, alternative)], mode, level),
            Kind::Witness(proof) => {
                self.prefix("wit ", proof, Mode::Subject, level);
            }
            Kind::Unit => self.text("()"),
            Kind::Refl => self.text("refl"),
            Kind::Arith { .. } => {
                self.text("arith");
            }
            Kind::Pair(first, second) => self.tuple(first, second),
            Kind::Inject(side, proof) => {
                self.prefix(side.pick("inl ", "inr "), proof, Mode::Check, level);
            }
            Kind::Decide(..) => unreachable!("a test stands only in an `if`"),
            Kind::Cofix(cofix) => self.bracket(level, Level::Binder, |this| this.cofix(cofix)),
            Kind::Fold(unfolded) => {
                // Only a constructor takes its goal from a stream's unfolding.
                let mode = match &*unfolded.kind {
                    Kind::Mu(..) | Kind::Delimit(_) | Kind::Cofix(_) => Mode::Infer,
                    _ => Mode::Check,
                };
                self.expression(unfolded, mode, level);
            }
            Kind::Force(stream) => {
                self.expression(stream, Mode::Subject, level);
            }
            Kind::Mu(binder, command) => self.mu(Some(binder), command, level),
            Kind::Delimit(command) => match as_conditional(command) {
                Some(branches) => self.conditional(&command.producer, branches, mode, level),
                None => self.mu(None, command, level),
            },
        }
    }

    fn call(&mut self, item: ItemId, schema: &[Index], arguments: &[Expression], level: Level) {
        let own = match arguments {
            [] => Level::Atom,
            _ => Level::Application,
        };
        self.bracket(level, own, |this| {
            this.text(&this.signatures[item.position()].name);
            for (position, argument) in schema.iter().enumerate() {
                this.text(if position == 0 { "[" } else { ", " });
                this.annotation(argument);
            }
            this.text(if schema.is_empty() { "" } else { "]" });
            for argument in arguments {
                this.text(" ");
                this.expression(argument, Mode::Check, Level::Atom);
            }
        });
    }

    fn lambda(&mut self, parameter: &Binder, domain: &Index, body: &Expression, mode: Mode) {
        self.text(if mode == Mode::Check { "fun " } else { "fun (" });
        self.bind(parameter);
        if mode != Mode::Check {
            self.text(" : ");
            self.annotation(domain);
            self.text(")");
        }
        self.text(" => ");
        self.expression(body, mode, Level::Binder);
        self.printer.unbind(parameter);
    }

    fn tuple(&mut self, first: &Expression, mut rest: &Expression) {
        self.text("(");
        self.nested(|this| {
            this.expression(first, Mode::Check, Level::Binder);
            while let Kind::Pair(next, more) = &*rest.kind {
                this.text(", ");
                this.expression(next, Mode::Check, Level::Binder);
                rest = more;
            }
            this.text(", ");
            this.expression(rest, Mode::Check, Level::Binder);
        });
        self.text(")");
    }

    fn induction(&mut self, induction: &Induction, stratum: Stratum) {
        let branch = |this: &mut Self, body: &Expression| {
            this.text(" => ");
            this.nested(|this| this.expression(body, Mode::Check, Level::Binder));
        };
        self.text(match stratum {
            Stratum::Term => "rec ",
            Stratum::Proof => "fix ",
        });
        self.expression(&induction.subject, Mode::Check, Level::Atom);
        if stratum == Stratum::Proof {
            self.motive(&induction.motive, [" as ", " return "]);
        } else {
            self.text(" return ");
            self.annotation(&induction.base.classifier);
        }
        self.text(" {");
        self.newline();
        self.text("| 0");
        branch(self, &induction.base);
        self.newline();
        self.text("| S ");
        self.bind(&induction.predecessor);
        self.text(", ");
        self.bind(&induction.hypothesis);
        branch(self, &induction.step);
        self.printer.unbind(&induction.hypothesis);
        self.printer.unbind(&induction.predecessor);
        self.newline();
        self.text("}");
    }

    fn cofix(&mut self, cofix: &Cofix) {
        self.text("cofix ");
        self.bind(&cofix.call);
        self.text(" (");
        self.bind(&cofix.parameter);
        self.text(" := ");
        self.expression(&cofix.seed, Mode::Check, Level::Binder);
        self.text(") => ");
        // The text has no binder for the predicate: it goes by its name in the `nu`, or not at all.
        self.printer.bind(&cofix.predicate);
        self.expression(&cofix.body, Mode::Check, Level::Binder);
        for binder in [&cofix.predicate, &cofix.parameter, &cofix.call] {
            self.printer.unbind(binder);
        }
    }

    /// Both branches' evidence goes by one name.
    fn conditional(&mut self, test: &Expression, branches: Branches, mode: Mode, level: Level) {
        let Kind::Decide(comparison, left, right) = &*test.kind else {
            unreachable!("the test of an `if` is a comparison")
        };
        let [(yes, consequent), (no, alternative)] = branches;
        let branch = |this: &mut Self, keyword, body| {
            this.indented(|this| {
                this.text(keyword);
                this.expression(body, mode, Level::Binder);
            });
        };
        self.bracket(level, Level::Binder, |this| {
            this.text("if ");
            this.bind(yes);
            this.text(" : ");
            this.expression(left, Mode::Check, Level::Sum);
            this.text(&format!(" {} ", comparison.symbol()));
            this.expression(right, Mode::Check, Level::Sum);
            branch(this, "then ", consequent);
            let name = this.printer.name(yes.variable);
            this.printer.unbind(yes);
            let no = Binder { name, ..*no };
            this.printer.bind(&no);
            branch(this, "else ", alternative);
            this.printer.unbind(&no);
        });
    }
}

type Branches<'a> = [(&'a Binder, &'a Expression); 2];

/// The branches of `⟨decide c ‖ μ̃{inl h.⟨p ‖ tp⟩ | inr h.⟨q ‖ tp⟩}⟩`, which is written with `if`.
fn as_conditional(command: &Command) -> Option<Branches<'_>> {
    match (&*command.producer.kind, &*command.context.kind) {
        (Kind::Decide(..), ContextKind::Case { left, right, .. }) => {
            Some([left, right].map(|(binder, body)| (binder, &body.producer)))
        }
        _ => None,
    }
}
