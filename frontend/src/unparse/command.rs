//! Commands and contexts.

use dlpaw_kernel::Name;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Binder, Index};

use super::expression::{Level, Mode, suits};
use super::writer::Writer;
use crate::core::{Command, Context, ContextKind, CovariableBinder};

impl Writer<'_> {
    /// `μα.c`, or `μtp.c` with no binder.
    pub fn mu(&mut self, binder: Option<&CovariableBinder>, command: &Command, level: Level) {
        let name = match (binder, &*command.context.kind) {
            (None, _) => "tp".into(),
            // `catch _ => p` is the one form that uses a covariable with no name.
            (Some(binder), &ContextKind::Covariable(end))
                if &*binder.name == "_" && end == binder.covariable =>
            {
                self.covariable(&"k".into())
            }
            (Some(binder), _) => self.covariable(&binder.name),
        };
        if let Some(binder) = binder {
            (self.page.covariables).insert(binder.covariable, name.clone());
        }
        self.bracket(level, Level::Binder, |this| {
            this.text(&format!("mu {name} =>"));
            if ends_in_a_name(&command.context) {
                this.text(" ");
                this.command(command);
            } else {
                this.indented(|this| this.command(command));
            }
        });
        self.page.covariables_in_scope.remove(&name);
    }

    /// A name that hides no covariable.
    fn covariable(&mut self, wanted: &Name) -> Name {
        let in_scope = &mut self.page.covariables_in_scope;
        let (mut name, mut suffix) = (wanted.clone(), in_scope.len());
        while &*name != "_" && !in_scope.insert(name.clone()) {
            name = format!("{wanted}{suffix}").into();
            suffix += 1;
        }
        name
    }

    fn command(&mut self, command: &Command) {
        let Command {
            producer, context, ..
        } = command;
        self.text("<< ");
        let mut stated = None;
        match &*context.kind {
            ContextKind::Covariable(_) | ContextKind::Top | ContextKind::Empty => {
                self.expression(producer, Mode::Check, Level::Sum);
            }
            ContextKind::Bind(..) if !suits(producer, Mode::Infer) => {
                self.expression(producer, Mode::Check, Level::Sum);
                stated = Some(producer);
            }
            ContextKind::Bind(..) => self.expression(producer, Mode::Infer, Level::Sum),
            // The sides of the equation count as they are written.
            ContextKind::Rewrite { .. } => self.ascribed(producer),
            _ => self.expression(producer, Mode::Subject, Level::Sum),
        }
        self.text(" || ");
        match (&*context.kind, stated) {
            (ContextKind::Bind(binder, body), Some(producer)) => {
                self.binding(binder, Some(&producer.classifier), body);
            }
            _ => grow(|| self.context(context)),
        }
        self.text(" >>");
    }

    fn binding(&mut self, binder: &Binder, classifier: Option<&Index>, body: &Command) {
        self.text("mu~ ");
        self.bind(binder);
        if let Some(classifier) = classifier {
            self.text(" : ");
            self.annotation(classifier);
        }
        self.text(" =>");
        self.newline();
        grow(|| self.command(body));
        self.printer.unbind(binder);
    }

    fn context(&mut self, mut context: &Context) {
        while let ContextKind::Push { argument, rest, .. } = &*context.kind {
            self.expression(argument, Mode::Check, Level::Sum);
            self.text(" :: ");
            context = rest;
        }
        match &*context.kind {
            ContextKind::Push { .. } => unreachable!("the arguments are all written"),
            ContextKind::Covariable(name) => self.text(&self.page.covariables[name].clone()),
            ContextKind::Top => self.text("tp"),
            ContextKind::Empty => self.text("[]"),
            ContextKind::Bind(binder, body) => self.binding(binder, None, body),
            ContextKind::Split(first, second, body) => {
                self.text("mu~ (");
                self.bind(first);
                self.text(", ");
                self.bind(second);
                self.text(") =>");
                self.newline();
                self.command(body);
                self.printer.unbind(second);
                self.printer.unbind(first);
            }
            ContextKind::Case {
                motive,
                left,
                right,
            } => {
                self.text("mu~");
                if let Some(motive) = motive {
                    self.motive(motive, [" as ", " return "]);
                }
                self.text(" {");
                for (opening, (binder, body)) in [("| inl ", &**left), ("| inr ", &**right)] {
                    self.newline();
                    self.text(opening);
                    self.bind(binder);
                    self.text(" => ");
                    self.nested(|this| this.command(body));
                    self.printer.unbind(binder);
                }
                self.newline();
                self.text("}");
            }
            ContextKind::Rewrite { motive, body, .. } => {
                self.motive(motive, ["mu~ refl [", " => "]);
                self.text("] =>");
                self.newline();
                self.text("<< ");
                self.expression(&body.producer, Mode::Check, Level::Sum);
                self.text(" || ");
                grow(|| self.context(&body.context));
                self.text(" >>");
            }
        }
    }
}

fn ends_in_a_name(mut context: &Context) -> bool {
    while let ContextKind::Push { rest, .. } = &*context.kind {
        context = rest;
    }
    matches!(
        *context.kind,
        ContextKind::Covariable(_) | ContextKind::Top | ContextKind::Empty
    )
}
