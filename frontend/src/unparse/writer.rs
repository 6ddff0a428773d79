//! The state of the printer, with its layout, its names, and whole items.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{
    Abstraction, Binder, Form, Index, IndexKind, ItemId, Signature, Variable,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::{Level, Mode};
use crate::core::{Covariable, ItemKind, Program};
use crate::diagnostic::{Code, Diagnostic};
use crate::print::Printer;
use crate::span::Span;
use crate::strategy::{Construct, Strategy};

/// Deeper text is indented no further, which keeps it linear in the program.
const MAX_INDENTATION: usize = 24;
/// In nodes. Core shares the parts of a formula, and text cannot.
const MAX_FORMULA: u32 = 1 << 22;

pub struct Writer<'a> {
    program: &'a Program,
    pub signatures: &'a [Signature],
    pub strategy: Strategy,
    /// The items that the pages so far mention.
    pub reached: Vec<ItemId>,
    pub printer: Printer<'a>,
    pub page: Page,
}

/// The text of one item, and what is known only within it.
#[derive(Default)]
pub struct Page {
    pub text: String,
    /// For offsets in the text, the source of what starts there.
    pub marks: Vec<(usize, Span)>,
    indentation: usize,
    next_variable: u32,
    pub covariables: FxHashMap<Covariable, Name>,
    pub covariables_in_scope: FxHashSet<Name>,
    /// The schema's variables that stand for types.
    pub types: FxHashSet<Variable>,
    /// Whether some formula in the text would not check again.
    pub is_lossy: bool,
    /// The abstract predicate that each name has stood for last.
    pub predicates: FxHashMap<Name, Variable>,
    /// The abstract predicates of `cofix`es that an inner or an outer name makes unnameable.
    pub nameless: FxHashSet<Variable>,
    /// The variables that hold delayed proofs.
    pub delayed: FxHashSet<Variable>,
    fault: Option<Diagnostic>,
}

impl<'a> Writer<'a> {
    pub fn new(program: &'a Program, signatures: &'a [Signature], strategy: Strategy) -> Self {
        Writer {
            program,
            signatures,
            strategy,
            reached: Vec::new(),
            printer: Printer::new(signatures),
            page: Page::default(),
        }
    }

    pub fn item(&mut self, id: ItemId) -> Result<Page, Box<Diagnostic>> {
        let (item, signature) = (self.program.item(id), &self.signatures[id.position()]);
        self.page.next_variable = item.variables;
        self.mark(item.span);
        self.text(match item.kind {
            ItemKind::Def => "def ",
            ItemKind::Prop => "prop ",
            ItemKind::Theorem => "theorem ",
            ItemKind::Declaration | ItemKind::Constructor(..) => unreachable!("no source has data"),
        });
        self.text(&signature.name);
        self.parameters(signature, item.kind);
        match (&item.body, &signature.definition) {
            (Some(body), _) => {
                self.text(" : ");
                self.annotation(&signature.classifier);
                self.text(" :=");
                self.indented(|this| this.expression(body, Mode::Check, Level::Binder));
            }
            (None, Some(definition)) => self.predicate(&signature.classifier, definition.clone()),
            (None, None) => unreachable!("an item that has checked has a body"),
        }
        self.text("\n");
        for parameter in signature.schema.iter().chain(&signature.parameters) {
            self.printer.unbind(&parameter.binder);
        }
        let mut page = std::mem::take(&mut self.page);
        page.fault
            .take()
            .map_or(Ok(page), |fault| Err(fault.into()))
    }

    fn parameters(&mut self, signature: &Signature, kind: ItemKind) {
        for (position, parameter) in signature.schema.iter().enumerate() {
            if let IndexKind::Form(Form::Type) = parameter.classifier.kind() {
                self.page.types.insert(parameter.binder.variable);
            }
            self.text(if position == 0 { " [" } else { ", " });
            self.bind(&parameter.binder);
            self.text(" : ");
            self.annotation(&parameter.classifier);
        }
        self.text(if signature.schema.is_empty() { "" } else { "]" });
        for parameter in &signature.parameters {
            self.text(" (");
            self.bind(&parameter.binder);
            self.text(" : ");
            if self.delays(&parameter.classifier) {
                if kind != ItemKind::Theorem {
                    self.exclude(Construct::Dependency);
                }
                self.page.delayed.insert(parameter.binder.variable);
                self.annotation_of_delayed(&parameter.classifier);
            } else {
                self.annotation(&parameter.classifier);
            }
            self.text(")");
        }
    }

    /// The rest of a `prop`, whose last parameters core keeps as those of a function.
    fn predicate(&mut self, mut kind: &Index, mut body: Index) {
        let mut binders = Vec::new();
        while let IndexKind::Form(Form::Arrow(domain, rest)) = kind.kind() {
            let IndexKind::Form(Form::Lambda(_, function)) = body.kind() else {
                unreachable!("a `prop` binds each of its parameters")
            };
            self.text(" (");
            self.bind(&function.code.binders[0]);
            self.text(" : ");
            self.annotation(domain);
            self.text(")");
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

    pub fn mark(&mut self, span: Span) {
        self.page.marks.push((self.page.text.len(), span));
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
        if index.size() > MAX_FORMULA {
            let message = "a formula here is too large to write out";
            return self.fail(|span| Diagnostic::new(Code::Limit, span, message));
        }
        let index = self.translated(index);
        let text = self.printer.index(&index);
        self.text(&text);
        let is_nameless = |free| self.page.nameless.contains(free);
        self.page.is_lossy |= self.printer.was_lossy() || index.free().iter().any(is_nameless);
    }

    /// Writes `opening`, a name for the motive's variable, `middle`, and the motive at that name.
    pub fn motive(&mut self, motive: &Abstraction, [opening, middle]: [&str; 2], delayed: bool) {
        let binder = self.fresh(motive.code.binders[0].name.clone());
        self.text(opening);
        self.bind(&binder);
        self.text(middle);
        let instance = motive.at([Index::variable(binder.variable)]);
        match delayed {
            true => self.annotation_of_delayed(&instance),
            false => self.annotation(&instance),
        }
        self.printer.unbind(&binder);
    }

    /// Notes a construct, which is a fault unless the strategy is by value.
    pub fn exclude(&mut self, construct: Construct) {
        let strategy = self.strategy;
        if strategy != Strategy::Value {
            self.fail(|span| construct.refusal(strategy, span));
        }
    }

    /// The first fault is kept, at the place that was marked last.
    fn fail(&mut self, fault: impl FnOnce(Span) -> Diagnostic) {
        if let (None, Some(&(_, span))) = (&self.page.fault, self.page.marks.last()) {
            self.page.fault = Some(fault(span));
        }
    }
}
