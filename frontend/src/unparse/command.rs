//! Commands and contexts.

use dlpaw_kernel::Name;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Binder, Evidence, Form, Index};

use super::expression::{Level, Mode, suits};
use super::writer::Writer;
use crate::core::{Command, Context, ContextKind, CovariableBinder, Expression, Stratum};
use crate::strategy::{Construct, Strategy};

impl Writer<'_> {
    /// `μα.c`, or `μtp.c` with no binder. A calculus with no dependency has no delimiter either.
    pub fn mu(&mut self, binder: Option<&CovariableBinder>, command: &Command, level: Level) {
        let name = match binder {
            Some(binder) => self.covariable(&binder.name),
            None if self.strategy == Strategy::Value => "tp".into(),
            None => self.covariable(&"k".into()),
        };
        if let Some(binder) = binder {
            (self.page.covariables).insert(binder.covariable, name.clone());
        }
        self.bracket(level, Level::Binder, |this| {
            this.text(&format!("mu {name} =>"));
            if ends_in_a_name(&command.context) {
                this.text(" ");
                this.command(command, &name);
            } else {
                this.indented(|this| this.command(command, &name));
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

    /// `top` is how to write `tp`.
    fn command(&mut self, command: &Command, top: &str) {
        let Command {
            producer, context, ..
        } = command;
        self.text("<< ");
        let mut stated = None;
        match &*context.kind {
            ContextKind::Covariable(_) | ContextKind::Top | ContextKind::Empty => {
                self.expression(producer, Mode::Check, Level::Sum);
            }
            ContextKind::Bind(..) if self.is_delayed(producer) => {
                self.argument(producer, Level::Sum);
                stated = Some(producer);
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
                self.mark(producer.span);
                let delayed = self.is_delayed(producer);
                self.binding(binder, Some(&producer.classifier), delayed, body, top);
            }
            _ => grow(|| self.context(context, top)),
        }
        self.text(" >>");
    }

    fn binding(
        &mut self,
        binder: &Binder,
        classifier: Option<&Index>,
        delayed: bool,
        body: &Command,
        top: &str,
    ) {
        self.text("mu~ ");
        self.bind(binder);
        if delayed {
            self.page.delayed.insert(binder.variable);
        }
        if let Some(classifier) = classifier {
            self.text(" : ");
            match delayed {
                true => self.annotation_of_delayed(classifier),
                false => self.annotation(classifier),
            }
        }
        self.text(" =>");
        self.newline();
        grow(|| self.command(body, top));
        self.printer.unbind(binder);
    }

    fn context(&mut self, mut context: &Context, top: &str) {
        while let ContextKind::Push {
            argument,
            result,
            rest,
        } = &*context.kind
        {
            if let (ContextKind::Bind(binder, body), Strategy::Name | Strategy::Need) =
                (&*rest.kind, self.strategy)
            {
                let result = result.at([stand_in(argument)]);
                return self.delayed_application(argument, &result, binder, body, top);
            }
            self.argument(argument, Level::Sum);
            self.text(" :: ");
            context = rest;
        }
        self.mark(context.span);
        match &*context.kind {
            ContextKind::Push { .. } => unreachable!("the arguments are all written"),
            ContextKind::Covariable(name) => self.text(&self.page.covariables[name].clone()),
            ContextKind::Top => self.text(top),
            ContextKind::Empty => self.text("[]"),
            ContextKind::Bind(binder, body) => self.binding(binder, None, false, body, top),
            ContextKind::Split(first, second, body) => {
                self.text("mu~ (");
                self.bind(first);
                self.text(", ");
                self.bind(second);
                self.text(") =>");
                self.newline();
                self.command(body, top);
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
                    self.exclude(Construct::Dependency);
                    self.motive(motive, [" as ", " return "], false);
                }
                self.text(" {");
                for (opening, (binder, body)) in [("| inl ", left), ("| inr ", right)] {
                    self.newline();
                    self.text(opening);
                    self.bind(binder);
                    self.text(" => ");
                    self.nested(|this| this.command(body, top));
                    self.printer.unbind(binder);
                }
                self.newline();
                self.text("}");
            }
            ContextKind::Rewrite { motive, body, .. } => {
                let bound = match &*body.context.kind {
                    ContextKind::Bind(binder, rest) if self.is_delayed(&body.producer) => {
                        Some((binder, rest))
                    }
                    _ => None,
                };
                self.motive(motive, ["mu~ refl [", " => "], bound.is_some());
                self.text("] =>");
                self.newline();
                self.text("<< ");
                if let Some((binder, rest)) = bound {
                    self.argument(&body.producer, Level::Sum);
                    self.text(" || ");
                    self.binding(binder, None, true, rest, top);
                } else {
                    self.expression(&body.producer, Mode::Check, Level::Sum);
                    self.text(" || ");
                    grow(|| self.context(&body.context, top));
                }
                self.text(" >>");
            }
        }
    }

    /// `[q · μ̃a.c]  =  μ̃f.⟨delay (f [q]) ‖ μ̃a.[c]⟩`: the function runs at once, but not its body.
    fn delayed_application(
        &mut self,
        argument: &Expression,
        result: &Index,
        binder: &Binder,
        body: &Command,
        top: &str,
    ) {
        let function = self.fresh("f".into());
        self.text("mu~ ");
        self.bind(&function);
        self.text(" => << ");
        self.delay(Level::Sum, |this| {
            this.mention(function.variable, Level::Application);
            this.text(" ");
            this.argument(argument, Level::Atom);
        });
        self.text(" || ");
        self.binding(binder, Some(result), true, body, top);
        self.text(" >>");
        self.printer.unbind(&function);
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

/// What a formula with no dependency on proofs may see of an argument.
fn stand_in(argument: &Expression) -> Index {
    match (argument.stratum, argument.purity.index()) {
        (Stratum::Term, Some(term)) => term.clone(),
        _ => Index::form(Form::Opaque(Evidence::Unit)),
    }
}
