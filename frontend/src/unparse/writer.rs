//! The state of the printer, with its layout, its names, and whole items.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{
    Abstraction, Binder, Form, Index, IndexKind, ItemId, Signature, Variable,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::{Level, Mode};
use crate::core::{Covariable, Item, ItemKind, Program};
use crate::print::Printer;
use crate::span::Span;

/// Deeper text is indented no further, which keeps it linear in the program.
const MAX_INDENTATION: usize = 24;
/// In nodes. Core shares the parts of a formula, and text cannot.
const MAX_FORMULA: usize = 1 << 18;

pub struct Writer<'a> {
    pub program: &'a Program,
    pub signatures: &'a [Signature],
    pub printer: Printer<'a>,
    pub page: Page,
}

/// The text of one item, and what is known only within it.
pub struct Page {
    text: String,
    /// The source of what is being written.
    pub place: Span,
    indentation: usize,
    next_variable: u32,
    pub covariables: FxHashMap<Covariable, Name>,
    pub covariables_in_scope: FxHashSet<Name>,
    /// Where a formula was too large to write.
    overflow: Option<Span>,
}

impl Page {
    fn new(item: &Item) -> Page {
        Page {
            text: String::new(),
            place: item.span,
            indentation: 0,
            next_variable: item.variables,
            covariables: FxHashMap::default(),
            covariables_in_scope: FxHashSet::default(),
            overflow: None,
        }
    }
}

pub fn is_ghost(classifier: &Index) -> bool {
    matches!(classifier.kind(), IndexKind::Form(Form::Ghost(_)))
}

/// The text of each item, or else the place of a formula that is too large to write.
pub fn write(
    program: &Program,
    signatures: &[Signature],
    items: &[ItemId],
) -> Vec<Result<String, Span>> {
    let Some(&first) = items.first() else {
        return Vec::new();
    };
    let mut writer = Writer {
        program,
        signatures,
        printer: Printer::new(signatures).within(MAX_FORMULA),
        page: Page::new(program.item(first)),
    };
    items.iter().map(|&id| writer.item(id)).collect()
}

impl Writer<'_> {
    fn item(&mut self, id: ItemId) -> Result<String, Span> {
        let (item, signature) = (self.program.item(id), &self.signatures[id.position()]);
        self.page = Page::new(item);
        self.text(match item.kind {
            ItemKind::Def => "def ",
            ItemKind::Prop => "prop ",
            ItemKind::Theorem => "theorem ",
            ItemKind::Declaration if signature.declares_data() => "data ",
            ItemKind::Declaration => "inductive ",
            ItemKind::Constructor(..) => unreachable!("its declaration has it"),
        });
        self.text(&signature.name);
        self.parameters(signature);
        match (&item.body, &signature.definition, &signature.declaration) {
            (.., Some(declaration)) => self.declaration(id, declaration),
            (Some(body), ..) => {
                self.text(" : ");
                self.annotation(&signature.classifier);
                self.text(" :=");
                self.indented(|this| this.expression(body, Mode::Check, Level::Binder));
            }
            (_, Some(definition), _) => self.predicate(&signature.classifier, definition.clone()),
            _ => unreachable!("an item that has checked has a body"),
        }
        self.text("\n");
        for parameter in signature.schema.iter().chain(&signature.parameters) {
            self.printer.unbind(&parameter.binder);
        }
        let text = std::mem::take(&mut self.page.text);
        self.page.overflow.map_or(Ok(text), Err)
    }

    fn parameters(&mut self, signature: &Signature) {
        for (position, parameter) in signature.schema.iter().enumerate() {
            self.text(if position == 0 { " [" } else { ", " });
            self.bind(&parameter.binder);
            self.text(" : ");
            self.annotation(&parameter.classifier);
        }
        self.text(if signature.schema.is_empty() { "" } else { "]" });
        for parameter in &signature.parameters {
            self.parameter(&parameter.binder, &parameter.classifier);
        }
    }

    /// ` (x : T)`, or ` {x : T}` for a ghost.
    pub fn parameter(&mut self, binder: &Binder, classifier: &Index) {
        self.text(if is_ghost(classifier) { " {" } else { " (" });
        self.bind(binder);
        self.text(" : ");
        self.annotation(classifier);
        self.text(if is_ghost(classifier) { "}" } else { ")" });
    }

    /// The rest of a `prop`, whose last parameters core keeps as those of a function.
    fn predicate(&mut self, mut kind: &Index, mut body: Index) {
        let mut binders = Vec::new();
        while let IndexKind::Form(Form::Arrow(domain, rest)) = kind.kind() {
            let IndexKind::Form(Form::Lambda(_, function)) = body.kind() else {
                unreachable!("a `prop` binds each of its parameters")
            };
            self.parameter(&function.code.binders[0], domain);
            binders.push(function.code.binders[0].clone());
            (kind, body) = (rest, function.code.body.clone());
        }
        self.text(" := ");
        self.annotation(&body);
        binders.iter().for_each(|each| self.printer.unbind(each));
    }

    pub fn text(&mut self, text: &str) {
        self.page.text.push_str(text);
    }

    pub fn newline(&mut self) {
        let indentation = "  ".repeat(self.page.indentation.min(MAX_INDENTATION));
        self.text("\n");
        self.text(&indentation);
    }

    /// Writes on a new line, one step further in.
    pub fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.page.indentation += 1;
        self.newline();
        write(self);
        self.page.indentation -= 1;
    }

    /// Writes on this line, but any new lines are one step further in.
    pub fn nested(&mut self, write: impl FnOnce(&mut Self)) {
        self.page.indentation += 1;
        write(self);
        self.page.indentation -= 1;
    }

    /// Brings a variable into scope, and writes its name.
    pub fn bind(&mut self, binder: &Binder) {
        let name = self.printer.bind(binder);
        self.text(&name);
    }

    /// A variable that core does not have.
    pub fn fresh(&mut self, name: Name) -> Binder {
        let variable = Variable(self.page.next_variable);
        self.page.next_variable += 1;
        Binder { variable, name }
    }

    pub fn annotation(&mut self, index: &Index) {
        if self.page.overflow.is_some() {
            return;
        }
        let text = (index.size() as usize <= MAX_FORMULA).then(|| self.printer.index(index));
        match text.filter(|_| !self.printer.has_elided()) {
            Some(text) => self.text(&text),
            None => self.page.overflow = Some(self.page.place),
        }
    }

    /// Writes `opening`, a name for the motive's variable, `middle`, and the motive at that name.
    pub fn motive(&mut self, motive: &Abstraction, [opening, middle]: [&str; 2]) {
        let binder = self.fresh(motive.code.binders[0].name.clone());
        self.text(opening);
        self.bind(&binder);
        self.text(middle);
        self.annotation(&motive.at([Index::variable(binder.variable)]));
        self.printer.unbind(&binder);
    }
}
