//! What the printer does differently by name and by need. The equations are in [`crate::strategy`].

use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Abstraction, Form, Index, IndexKind, ItemId, Projection, Variable};
use rustc_hash::FxHashMap;

use super::expression::{Level, Mode};
use super::writer::Writer;
use crate::core::{Expression, Kind, Stratum};
use crate::strategy::{Construct, Strategy};

/// What the variables of an index stand for. One that is missing stands for itself.
type Environment = FxHashMap<Variable, Index>;

impl Writer<'_> {
    /// The definition of `Delayed`.
    pub fn prelude(&self) -> String {
        let name = &self.signatures[self.delayed_item().position()].name;
        match self.strategy {
            Strategy::Value => String::new(),
            Strategy::Name => format!("prop {name} [A : Prop] := True -> A\n"),
            Strategy::Need => format!("prop {name} [A : Prop] := nu X (n : Nat := 0), A\n"),
        }
    }

    fn delayed_item(&self) -> ItemId {
        ItemId(self.signatures.len() as u32 - 1)
    }

    /// Whether a parameter with this classifier is delayed.
    pub fn delays(&mut self, classifier: &Index) -> bool {
        self.strategy != Strategy::Value && {
            let translated = self.translated(classifier);
            !self.is_type(&translated)
        }
    }

    /// Whether this is delayed where it is bound or passed.
    pub fn is_delayed(&self, expression: &Expression) -> bool {
        self.strategy != Strategy::Value && expression.stratum == Stratum::Proof
    }

    /// Writes what is bound or passed.
    pub fn argument(&mut self, argument: &Expression, level: Level) {
        match &*argument.kind {
            _ if !self.is_delayed(argument) => self.expression(argument, Mode::Check, level),
            Kind::Variable(variable) | Kind::Recall(variable)
                if self.page.delayed.contains(variable) =>
            {
                self.text(&self.printer.name(*variable));
            }
            _ => {
                self.mark(argument.span);
                self.delay(level, |this| {
                    this.expression(argument, Mode::Check, Level::Binder);
                });
            }
        }
    }

    pub fn delay(&mut self, level: Level, proof: impl FnOnce(&mut Self)) {
        self.bracket(level, Level::Binder, |this| {
            this.text(match this.strategy {
                Strategy::Need => "cofix _ (_ := 0) => ",
                _ => "fun _ => ",
            });
            proof(this);
        });
    }

    pub fn mention(&mut self, variable: Variable, level: Level) {
        let name = self.printer.name(variable);
        if self.strategy == Strategy::Name && self.page.delayed.contains(&variable) {
            self.bracket(level, Level::Application, |this| {
                this.text(&format!("{name} ()"));
            });
        } else {
            self.text(&name);
        }
    }

    /// Writes `Delayed[formula]`.
    pub fn annotation_of_delayed(&mut self, formula: &Index) {
        self.text(&self.signatures[self.delayed_item().position()].name);
        self.text("[");
        self.annotation(formula);
        self.text("]");
    }

    /// The index with the hypothesis of each implication delayed, if the strategy does that.
    pub fn translated(&mut self, index: &Index) -> Index {
        match self.strategy {
            Strategy::Value => index.clone(),
            Strategy::Name | Strategy::Need => self.translate(index, &Environment::default()),
        }
    }

    /// Substitutions are carried out on the way, since whether `forall x : A` is an implication
    /// depends on what `A` stands for.
    fn translate(&mut self, index: &Index, environment: &Environment) -> Index {
        grow(|| match index.kind() {
            IndexKind::Variable(variable) => environment.get(variable).unwrap_or(index).clone(),
            IndexKind::Let(value, body) => {
                let value = self.translate(value, environment);
                Index::new(IndexKind::Let(value, self.abstraction(body, environment)))
            }
            IndexKind::Instance(body, arguments) => {
                let arguments = arguments.iter();
                let arguments = arguments.map(|argument| self.translate(argument, environment));
                let arguments = arguments.collect();
                self.instance(body, arguments, environment)
            }
            IndexKind::Form(form) => {
                let Ok::<_, std::convert::Infallible>(form) = form.try_map(
                    self,
                    |this, part| Ok(this.translate(part, environment)),
                    |this, part| Ok(this.abstraction(part, environment)),
                );
                Index::form(self.layer(form))
            }
        })
    }

    fn layer(&mut self, form: Form<Index, Abstraction>) -> Form<Index, Abstraction> {
        match &form {
            Form::Forall(domain, body) if !self.is_type(domain) => {
                let delayed = Index::form(Form::Item {
                    item: self.delayed_item(),
                    schema: Box::new([domain.clone()]),
                    arguments: Box::new([]),
                });
                return Form::Forall(delayed, body.clone());
            }
            Form::Item { item, .. } => self.reached.push(*item),
            Form::Nu(..) => self.exclude(Construct::Nu),
            Form::Project(Projection::Wit | Projection::Prf, _) => self.exclude(Construct::Witness),
            _ => {}
        }
        form
    }

    fn abstraction(&mut self, abstraction: &Abstraction, outer: &Environment) -> Abstraction {
        let binders = abstraction.code.binders.iter();
        let binders: Vec<_> = binders.map(|old| self.fresh(old.name.clone())).collect();
        let variables = binders.iter().map(|new| Index::variable(new.variable));
        let body = self.instance(abstraction, variables.collect(), outer);
        Abstraction::new(binders, body)
    }

    fn instance(
        &mut self,
        body: &Abstraction,
        arguments: Vec<Index>,
        outer: &Environment,
    ) -> Index {
        let mut inner = Environment::default();
        for variable in body.code.captured() {
            let meaning = match body.substitute(variable) {
                Some(pending) => Some(self.translate(pending, outer)),
                None => outer.get(&variable).cloned(),
            };
            inner.extend(meaning.map(|meaning| (variable, meaning)));
        }
        let binders = body.code.binders.iter().map(|binder| binder.variable);
        inner.extend(binders.zip(arguments));
        self.translate(&body.code.body, &inner)
    }

    fn is_type(&self, translated: &Index) -> bool {
        match translated.kind() {
            IndexKind::Variable(variable) => self.page.types.contains(variable),
            kind => matches!(kind, IndexKind::Form(Form::Nat | Form::Arrow(..))),
        }
    }
}
