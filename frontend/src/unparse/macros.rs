//! Natural deduction, for a `μ` whose formula is needed but cannot be written: the macros infer.

use super::expression::{Level, Mode, as_conditional};
use super::writer::Writer;
use crate::core::{Command, ContextKind};
use crate::deep::grow;

impl Writer<'_> {
    /// The proof that `command` sends to its end.
    pub fn as_macro(&mut self, command: &Command, level: Level) {
        if let Some(branches) = as_conditional(command) {
            return self.conditional(&command.producer, branches, Mode::Infer, level);
        }
        let own = match *command.context.kind {
            ContextKind::Covariable(_) | ContextKind::Top | ContextKind::Empty => {
                return self.expression(&command.producer, Mode::Infer, level);
            }
            ContextKind::Bind(..) | ContextKind::Split(..) => Level::Binder,
            _ => Level::Application,
        };
        grow(|| self.bracket(level, own, |this| this.elimination(command)));
    }

    fn elimination(&mut self, command: &Command) {
        let subject = &command.producer;
        match &*command.context.kind {
            ContextKind::Bind(binder, body) => {
                self.text("let ");
                self.bind(binder);
                self.text(" := ");
                self.expression(subject, Mode::Infer, Level::Binder);
                self.text(" in ");
                self.as_macro(body, Level::Binder);
                self.printer.unbind(binder);
            }
            ContextKind::Split(first, second, body) => {
                self.text("let (");
                self.bind(first);
                self.text(", ");
                self.bind(second);
                self.text(") := ");
                self.expression(subject, Mode::Subject, Level::Binder);
                self.text(" in ");
                self.as_macro(body, Level::Binder);
                self.printer.unbind(second);
                self.printer.unbind(first);
            }
            ContextKind::Case {
                motive,
                left,
                right,
            } => {
                self.text("case ");
                self.expression(subject, Mode::Subject, Level::Atom);
                if let Some(motive) = motive {
                    self.motive(motive, [" as ", " return "], false);
                }
                for (opening, (binder, body)) in [(" { inl ", left), (" | inr ", right)] {
                    self.text(opening);
                    self.bind(binder);
                    self.text(" => ");
                    self.as_macro(body, Level::Binder);
                    self.printer.unbind(binder);
                }
                self.text(" }");
            }
            ContextKind::Rewrite { motive, body, .. } => {
                self.motive(motive, ["subst [", " => "], false);
                self.text("] ");
                self.expression(subject, Mode::Subject, Level::Atom);
                self.text(" ");
                self.expression(&body.producer, Mode::Check, Level::Atom);
            }
            _ => {
                self.expression(subject, Mode::Subject, Level::Application);
                let mut context = &command.context;
                while let ContextKind::Push { argument, rest, .. } = &*context.kind {
                    self.text(" ");
                    self.expression(argument, Mode::Check, Level::Atom);
                    context = rest;
                }
            }
        }
    }
}
