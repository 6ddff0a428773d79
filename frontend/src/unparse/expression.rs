//! Terms and proofs.

use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Binder, Index, ItemId};
use dlpaw_kernel::operator::Operator;

use super::writer::{Writer, is_ghost};
use crate::core::{
    Cofix, Command, ContextKind, CovariableBinder, Expression, Induction, Kind, Stratum,
};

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
        Kind::Induction(induction) if induction.equation.is_none() => true,
        Kind::Elimination(elimination) if elimination.equations.is_empty() => true,
        Kind::Induction(_)
        | Kind::Elimination(_)
        | Kind::Construct { .. }
        | Kind::Replace { .. }
        | Kind::Lambda { .. }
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
            Kind::Construct { item, tag, fields } => {
                self.construction(expression, (*item, *tag), fields, level)
            }
            Kind::Elimination(elimination) => self.bracket(level, Level::Application, |this| {
                this.elimination(expression, elimination);
            }),
            // The `case` around it replaces the same again.
            Kind::Replace { body, .. } => self.expression(body, mode, level),
            Kind::Ghost => self.annotation(expression.purity.index().expect("terms are NEF")),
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
                consequent,
                alternative,
            } => {
                let branches = [consequent, alternative].map(|arm| (&arm.0, &arm.1));
                self.conditional(test, branches, mode, level);
            }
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
                    Kind::Pair(..) | Kind::Inject(..) | Kind::Lambda { .. } => Mode::Check,
                    Kind::Refl | Kind::Arith { .. } | Kind::Fold(_) | Kind::Force(_) => Mode::Check,
                    _ => Mode::Infer,
                };
                self.expression(unfolded, mode, level);
            }
            Kind::Force(stream) => {
                self.expression(stream, Mode::Subject, level);
            }
            Kind::Mu(binder, command) => match as_application(binder, command) {
                Some(arguments) => self.application(level, arguments, |this| {
                    this.expression(&command.producer, Mode::Subject, Level::Application);
                }),
                None => self.mu(Some(binder), command, level),
            },
            Kind::Delimit(command) if expression.stratum == Stratum::Term => {
                self.bracket(level, Level::Binder, |this| {
                    this.term_command(command, mode)
                });
            }
            Kind::Delimit(command) => match as_conditional(command) {
                Some(branches) => self.conditional(&command.producer, branches, mode, level),
                None => self.mu(None, command, level),
            },
        }
    }

    fn call(&mut self, item: ItemId, schema: &[Index], arguments: &[Expression], level: Level) {
        let signature = &self.signatures[item.position()];
        let names = signature.parameters.iter().map(|it| Some(&it.binder));
        self.application(level, names.zip(arguments), |this| {
            this.text(&signature.name);
            this.schema(schema);
        });
    }

    pub fn schema(&mut self, arguments: &[Index]) {
        for (position, argument) in arguments.iter().enumerate() {
            self.text(if position == 0 { "[" } else { ", " });
            self.annotation(argument);
        }
        self.text(if arguments.is_empty() { "" } else { "]" });
    }

    /// A head and its arguments. A ghost is given by the name of its parameter.
    pub fn application<'e>(
        &mut self,
        level: Level,
        arguments: impl IntoIterator<Item = Argument<'e>>,
        head: impl FnOnce(&mut Self),
    ) {
        let mut arguments = arguments.into_iter().peekable();
        let own = arguments.peek().map_or(Level::Atom, |_| Level::Application);
        self.bracket(level, own, |this| {
            head(this);
            for (parameter, argument) in arguments {
                if let (Some(parameter), Kind::Ghost) = (parameter, &*argument.kind) {
                    this.text(&format!(" {{{} := ", parameter.name));
                    this.expression(argument, Mode::Check, Level::Binder);
                    this.text("}");
                } else {
                    this.text(" ");
                    this.expression(argument, Mode::Check, Level::Atom);
                }
            }
        });
    }

    fn lambda(&mut self, parameter: &Binder, domain: &Index, body: &Expression, mode: Mode) {
        self.text("fun");
        if mode == Mode::Check {
            self.text(if is_ghost(domain) { " {" } else { " " });
            self.bind(parameter);
            self.text(if is_ghost(domain) { "}" } else { "" });
        } else {
            self.parameter(parameter, domain);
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
        let is_case = induction.equation.is_some();
        self.text(match stratum {
            _ if is_case => "case ",
            Stratum::Term => "rec ",
            Stratum::Proof => "fix ",
        });
        self.expression(&induction.subject, Mode::Check, Level::Atom);
        match stratum {
            _ if is_case => {}
            Stratum::Term => {
                self.text(" return ");
                self.annotation(&induction.base.classifier);
            }
            Stratum::Proof => self.motive(&induction.motive, [" as ", " return "]),
        }
        self.text(" {");
        self.newline();
        self.text("| 0");
        branch(self, &induction.base);
        self.newline();
        self.text("| S ");
        self.bind(&induction.predecessor);
        if !is_case {
            self.text(", ");
            self.bind(&induction.hypothesis);
        }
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

/// With the binder of its parameter, if that has one.
type Argument<'a> = (Option<&'a Binder>, &'a Expression);

/// The arguments of `μα.⟨p ‖ q · … · α⟩`, if one is a ghost, for which a context has no syntax.
fn as_application<'a>(end: &CovariableBinder, command: &'a Command) -> Option<Vec<Argument<'a>>> {
    let (mut context, mut arguments) = (&command.context, Vec::new());
    while let ContextKind::Push {
        argument,
        result,
        rest,
    } = &*context.kind
    {
        arguments.push((result.code.binders.first(), argument));
        context = rest;
    }
    let returns = matches!(*context.kind, ContextKind::Covariable(it) if it == end.covariable);
    let has_a_ghost = (arguments.iter()).any(|(_, argument)| matches!(*argument.kind, Kind::Ghost));
    (returns && has_a_ghost).then_some(arguments)
}

type Branches<'a> = [(&'a Binder, &'a Expression); 2];

/// The branches of `⟨decide c ‖ μ̃{inl h.⟨p ‖ tp⟩ | inr h.⟨q ‖ tp⟩}⟩`, which is written with `if`.
fn as_conditional(command: &Command) -> Option<Branches<'_>> {
    match (&*command.producer.kind, &*command.context.kind) {
        (Kind::Decide(..), ContextKind::Case { left, right, .. }) => {
            Some([left, right].map(|arm| (&arm.0, &arm.1.producer)))
        }
        _ => None,
    }
}
