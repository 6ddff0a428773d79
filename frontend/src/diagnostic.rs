//! Errors in a source text, as they are shown to a person.

use crate::span::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    /// Where the fault is.
    pub primary: Label,
    /// Other places that explain it.
    pub secondary: Vec<Label>,
    /// Paragraphs under the source excerpt, such as `help: ...`.
    pub notes: Vec<String>,
    pub remedy: Option<Remedy>,
}

/// A piece of help that an editor can carry out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// Of this module of the library.
    Import(&'static str),
    /// With this head, in the braces that the error is about.
    Branch(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    /// May be empty.
    pub message: String,
}

/// The kind of an error. Its spelling is part of the JSON output, and so is stable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Syntax,
    Unbound,
    Mismatch,
    NotNef,
    NotPositive,
    NotCovered,
    NotDecreasing,
    Ghost,
    Arith,
    CannotInfer,
    Hole,
    Duplicate,
    Import,
    Strategy,
    /// The source may be right, but is more than the compiler takes on.
    Limit,
    /// The kernel refuses what the elaborator has accepted. Only an editor reports that in place.
    Internal,
}

impl Code {
    pub fn as_str(self) -> &'static str {
        match self {
            Code::Syntax => "syntax",
            Code::Unbound => "unbound",
            Code::Mismatch => "mismatch",
            Code::NotNef => "not-nef",
            Code::NotPositive => "not-positive",
            Code::NotCovered => "not-covered",
            Code::NotDecreasing => "not-decreasing",
            Code::Ghost => "ghost",
            Code::Arith => "arith",
            Code::CannotInfer => "cannot-infer",
            Code::Hole => "hole",
            Code::Duplicate => "duplicate",
            Code::Import => "import",
            Code::Strategy => "strategy",
            Code::Limit => "limit",
            Code::Internal => "internal",
        }
    }
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self {
            code,
            message: message.into(),
            primary: Label {
                span,
                message: String::new(),
            },
            secondary: Vec::new(),
            notes: Vec::new(),
            remedy: None,
        }
    }

    /// Words the primary label.
    pub fn labelled(mut self, message: impl Into<String>) -> Self {
        self.primary.message = message.into();
        self
    }

    pub fn also(mut self, span: Span, message: impl Into<String>) -> Self {
        self.secondary.push(Label {
            span,
            message: message.into(),
        });
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn remedy(self, remedy: Remedy) -> Self {
        let help = match &remedy {
            Remedy::Import(module) => format!("add `import std.{module}` above this item"),
            Remedy::Branch(head) => format!("add `| {head} => …`"),
        };
        Diagnostic {
            remedy: Some(remedy),
            ..self.help(help)
        }
    }

    pub fn help(self, help: impl AsRef<str>) -> Self {
        self.note(format!("help: {}", help.as_ref()))
    }
}
