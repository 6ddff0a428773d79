//! Indices as source text, in the user's names and notation.

mod data;
mod names;
mod notation;
mod phrase;
mod proof;

use std::fmt::Write;

use dlpaw_kernel::Name;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Abstraction, Form, Index, IndexKind, Signature, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use self::phrase::{Meaning, Phrase};
use crate::namespace::Namespace;

pub struct Printer<'a> {
    signatures: &'a [Signature],
    item_names: FxHashSet<&'a str>,
    /// If it is given, an item that cannot be named in it is marked.
    namespace: Option<&'a Namespace>,
    names: FxHashMap<Variable, Name>,
    /// How many variables in scope have each name.
    taken: FxHashMap<Name, u32>,
    /// The last suffix given to each name, so that finding a free one takes constant time.
    suffixes: FxHashMap<Name, u32>,
    budget: usize,
    left: usize,
    reader: Reader,
    out: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reader {
    /// Sees each form as it is.
    Literal,
    /// Needs no schema on a constructor, and likes the notation of lists.
    Person,
    /// Must be able to infer what it is not told.
    Checker,
}

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Binder,
    Arrow,
    Or,
    And,
    Not,
    Comparison,
    List,
    Sum,
    Product,
    Application,
    Atom,
}

impl<'a> Printer<'a> {
    pub fn new(signatures: &'a [Signature]) -> Self {
        Printer {
            signatures,
            item_names: signatures
                .iter()
                .map(|signature| &*signature.name)
                .collect(),
            namespace: None,
            names: FxHashMap::default(),
            taken: FxHashMap::default(),
            suffixes: FxHashMap::default(),
            budget: usize::MAX,
            left: 0,
            reader: Reader::Literal,
            out: String::new(),
        }
    }

    /// For a message about a place that sees `namespace`.
    pub fn seeing(mut self, namespace: &'a Namespace) -> Self {
        self.namespace = Some(namespace);
        self
    }

    /// Prints `…` for whatever follows the first `nodes` nodes of each index.
    pub fn eliding_after(mut self, nodes: usize) -> Self {
        (self.reader, self.budget) = (Reader::Person, nodes);
        self
    }

    /// Likewise, but until then it prints all that the checker needs.
    pub fn within(mut self, nodes: usize) -> Self {
        (self.reader, self.budget) = (Reader::Checker, nodes);
        self
    }

    pub fn index(&mut self, index: &Index) -> String {
        self.print(index, Level::Binder)
    }

    /// As an argument: in brackets, unless it is an atom.
    pub fn atom(&mut self, index: &Index) -> String {
        self.print(index, Level::Atom)
    }

    /// Whether the last text used up its nodes.
    pub fn has_elided(&self) -> bool {
        self.left == 0
    }

    fn print(&mut self, index: &Index, level: Level) -> String {
        self.left = self.budget;
        self.phrase(&Phrase::new(index), level, false);
        std::mem::take(&mut self.out)
    }

    /// Looks through substitutions and redexes, to a head and its arguments, last first.
    fn spine(&mut self, mut phrase: Phrase) -> (Phrase, Vec<Phrase>) {
        let mut arguments = Vec::new();
        loop {
            phrase = match phrase.0.kind() {
                IndexKind::Variable(variable) => match phrase.meaning(*variable) {
                    Some(Meaning::Phrase(meaning)) => meaning,
                    _ => break,
                },
                IndexKind::Instance(body, given) => {
                    let given: Vec<_> = given
                        .iter()
                        .map(|index| Meaning::Phrase(phrase.part(index)))
                        .collect();
                    phrase.enter(body, &given)
                }
                IndexKind::Form(Form::Apply(function, argument)) => {
                    arguments.push(phrase.part(argument));
                    phrase.part(function)
                }
                IndexKind::Form(Form::Lambda(_, body)) if self.left > 0 => {
                    let Some(argument) = arguments.pop() else {
                        break;
                    };
                    self.left -= 1;
                    phrase.enter(body, &[Meaning::Phrase(argument)])
                }
                // The checker inserts these, so they have no syntax.
                IndexKind::Form(Form::Unfold(inner) | Form::Fold { payload: inner, .. }) => {
                    phrase.part(inner)
                }
                _ => break,
            };
        }
        (phrase, arguments)
    }

    fn text(&mut self, text: &str) {
        self.out.push_str(text);
    }

    fn bracket(&mut self, level: Level, own: Level, print: impl FnOnce(&mut Self)) {
        let (open, close) = if own < level { ("(", ")") } else { ("", "") };
        self.text(open);
        print(self);
        self.text(close);
    }

    /// `is_proof` is a guess, which only chooses between `fix` and `rec`.
    fn phrase(&mut self, phrase: &Phrase, level: Level, is_proof: bool) {
        if self.left == 0 {
            return self.text("…");
        }
        self.left -= 1;
        let (head, arguments) = self.spine(phrase.clone());
        grow(|| match (head.0.kind(), &*arguments) {
            (IndexKind::Form(Form::Nu(domain, body)), [start]) => {
                self.bracket(level, Level::Binder, |this| {
                    this.nu(&head, domain, body, |this| {
                        this.phrase(start, Level::Binder, false)
                    });
                })
            }
            (_, []) => self.head(&head, level, is_proof),
            (kind, _) => self.bracket(level, Level::Application, |this| {
                match this.name_without_schema(kind) {
                    Some(name) => this.text(&name),
                    None => this.head(&head, Level::Application, false),
                }
                for argument in arguments.iter().rev() {
                    this.text(" ");
                    this.phrase(argument, Level::Atom, false);
                }
            }),
        });
    }

    fn nu(
        &mut self,
        phrase: &Phrase,
        domain: &Index,
        body: &Abstraction,
        start: impl FnOnce(&mut Self),
    ) {
        self.under(phrase, body, |this, names, body| {
            let _ = write!(this.out, "nu {} ({} : ", names[0], names[1]);
            this.phrase(&phrase.part(domain), Level::Binder, false);
            this.text(" := ");
            start(this);
            this.text("), ");
            this.phrase(body, Level::Binder, false);
        });
    }

    fn head(&mut self, phrase: &Phrase, level: Level, is_proof: bool) {
        match phrase.0.kind() {
            IndexKind::Variable(variable) => {
                let name = match phrase.meaning(*variable) {
                    Some(Meaning::Name(name)) => name,
                    _ => self.name(*variable),
                };
                self.text(&name);
            }
            IndexKind::Let(value, body) => self.bracket(level, Level::Binder, |this| {
                this.under(phrase, body, |this, names, body| {
                    let _ = write!(this.out, "let {} := ", names[0]);
                    this.inferred(&phrase.part(value), Level::Binder, false);
                    this.text(" in ");
                    this.phrase(body, Level::Binder, is_proof);
                });
            }),
            IndexKind::Instance(..) => self.phrase(phrase, level, is_proof),
            IndexKind::Form(form) => self.form(phrase, form, level, is_proof),
        }
    }
}
