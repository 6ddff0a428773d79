//! Declarations, their constructors and their eliminations, and the pairs of terms.

use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Binder, Constructor, Declaration, Form, Index, IndexKind, ItemId, Tag};

use super::expression::{Level, Mode};
use super::writer::{Writer, is_ghost};
use crate::core::{Branch, Command, ContextKind, Elimination, Expression, Stratum};

impl<'a> Writer<'a> {
    /// What follows the schema of a `data` or an `inductive`.
    pub fn declaration(&mut self, item: ItemId, declaration: &Declaration) {
        let signature = &self.signatures[item.position()];
        let mut kind = &signature.classifier;
        while let IndexKind::Form(Form::Arrow(domain, rest)) = kind.kind() {
            self.text(" (_ : ");
            self.annotation(domain);
            self.text(")");
            kind = rest;
        }
        self.text(" :=");
        let itself = Binder {
            name: signature.name.clone(),
            ..declaration.itself
        };
        self.printer.bind_as_written(&itself);
        for (tag, constructor) in declaration.tagged() {
            self.indented(|this| {
                this.text("| ");
                this.text(&constructor.name);
                match signature.declares_data() {
                    true => this.variant(item, tag),
                    false => this.rule(constructor),
                }
            });
        }
        self.printer.unbind(&itself);
    }

    /// The fields of a constructor of data, whose own item has their names.
    fn variant(&mut self, item: ItemId, tag: Tag) {
        let names = &self.program.constructor(item, tag).parameters;
        let (fields, _) = fields(&self.constructors(item)[tag.position()]);
        for (name, (_, classifier)) in names.iter().zip(fields) {
            self.parameter(&name.binder, classifier);
            self.printer.unbind(&name.binder);
        }
    }

    fn rule(&mut self, rule: &Constructor) {
        let (fields, conclusion) = fields(rule);
        let fields = fields
            .into_iter()
            .filter_map(|(binder, it)| Some((binder?, it)));
        let fields = Vec::from_iter(fields);
        (fields.iter()).for_each(|(binder, classifier)| self.parameter(binder, classifier));
        self.text(" : ");
        self.annotation(conclusion);
        (fields.iter()).for_each(|(binder, _)| self.printer.unbind(binder));
    }

    fn constructors(&self, item: ItemId) -> &'a [Constructor] {
        let declaration = self.signatures[item.position()].declaration.as_ref();
        declaration.map_or(&[], |declaration| &declaration.constructors)
    }

    /// The goal gives the schema of data. A rule's is written, as a premise may be a cell to force.
    pub fn construction(
        &mut self,
        whole: &Expression,
        (item, tag): (ItemId, Tag),
        given: &[Expression],
        level: Level,
    ) {
        let constructor = &self.constructors(item)[tag.position()];
        let names = fields(constructor).0.into_iter().map(|(binder, _)| binder);
        let mut predicate = &whole.classifier;
        while let IndexKind::Form(Form::Apply(head, _)) = predicate.kind() {
            predicate = head;
        }
        self.application(level, names.zip(given), |this| {
            this.text(&constructor.name);
            if let IndexKind::Form(Form::Item {
                item: head, schema, ..
            }) = predicate.kind()
                && (*head, whole.stratum) == (item, Stratum::Proof)
            {
                this.schema(schema);
            }
        });
    }

    pub fn elimination(&mut self, whole: &Expression, elimination: &Elimination) {
        let is_case = !elimination.equations.is_empty();
        self.text(match whole.stratum {
            _ if is_case => "case ",
            Stratum::Term => "rec ",
            Stratum::Proof => "fix ",
        });
        self.expression(&elimination.subject, Mode::Subject, Level::Atom);
        match whole.stratum {
            _ if is_case => {}
            Stratum::Term => {
                self.text(" return ");
                self.annotation(&whole.classifier);
            }
            Stratum::Proof => self.predicate_motive(&elimination.motive),
        }
        self.text(" {");
        let constructors = self.constructors(elimination.item);
        for (constructor, branch) in constructors.iter().zip(&elimination.branches) {
            self.newline();
            self.branch(constructor, branch);
        }
        self.newline();
        self.text("}");
    }

    /// ` as x … return A`, for the motive `fun x … => A`.
    fn predicate_motive(&mut self, motive: &Index) {
        let (mut rest, mut instance, mut aliases) = (motive, motive.clone(), Vec::new());
        while let IndexKind::Form(Form::Lambda(_, body)) = rest.kind() {
            let alias = self.fresh(body.code.binders[0].name.clone());
            self.text(if aliases.is_empty() { " as " } else { " " });
            self.bind(&alias);
            instance = Index::form(Form::Apply(instance, Index::variable(alias.variable)));
            aliases.push(alias);
            rest = &body.code.body;
        }
        self.text(" return ");
        self.annotation(&instance);
        aliases.iter().for_each(|alias| self.printer.unbind(alias));
    }

    /// `| name {ghosts} fields, hypotheses => body`
    fn branch(&mut self, constructor: &Constructor, branch: &Branch<Expression>) {
        self.text("| ");
        self.text(&constructor.name);
        let fields = fields(constructor).0.into_iter().zip(&branch.fields);
        let (ghosts, others): (Vec<_>, Vec<_>) = fields.partition(|((_, it), _)| is_ghost(it));
        for (position, (_, ghost)) in ghosts.iter().enumerate() {
            self.text(if position == 0 { " {" } else { " " });
            self.bind(ghost);
        }
        self.text(if ghosts.is_empty() { "" } else { "}" });
        let hypotheses = branch.hypotheses.iter().map(|it| (", ", &it.binder));
        let named = others.into_iter().map(|(_, field)| (" ", field));
        for (separator, binder) in named.chain(hypotheses.clone()) {
            self.text(separator);
            self.bind(binder);
        }
        self.text(" => ");
        self.nested(|this| this.expression(&branch.body, Mode::Check, Level::Binder));
        let bound = branch.fields.iter().chain(hypotheses.map(|(_, it)| it));
        bound.for_each(|binder| self.printer.unbind(binder));
    }

    /// A term has no commands, so the cuts of `μtp.c` are written with `let`.
    pub fn term_command(&mut self, command: &Command, mode: Mode) {
        let (binders, body) = match &*command.context.kind {
            ContextKind::Bind(binder, body) => (vec![binder], body),
            ContextKind::Split(first, second, body) => (vec![first, second], body),
            _ => return self.expression(&command.producer, mode, Level::Binder),
        };
        self.text(if binders.len() == 1 { "let " } else { "let (" });
        for (position, binder) in binders.iter().enumerate() {
            self.text(if position == 0 { "" } else { ", " });
            self.bind(binder);
        }
        self.text(if binders.len() == 1 { " := " } else { ") := " });
        self.nested(|this| this.expression(&command.producer, Mode::Infer, Level::Binder));
        self.text(" in ");
        grow(|| self.term_command(body, mode));
        binders.into_iter().for_each(|it| self.printer.unbind(it));
    }
}

/// The binder of each field, if it is a rule's, with its classifier; and then the conclusion.
fn fields(constructor: &Constructor) -> (Vec<(Option<&Binder>, &Index)>, &Index) {
    let (mut fields, mut rest) = (Vec::new(), &constructor.classifier);
    for _ in &constructor.fields {
        let (binder, classifier, result) = match rest.kind() {
            IndexKind::Form(Form::Arrow(field, result)) => (None, field, result),
            IndexKind::Form(Form::Forall(field, result)) => {
                (result.code.binders.first(), field, &result.code.body)
            }
            _ => unreachable!("a constructor takes each of its fields"),
        };
        fields.push((binder, classifier));
        rest = result;
    }
    (fields, rest)
}
