//! Why there is no result.

use std::fmt;
use std::sync::Arc;

use dlpaw_frontend::diagnostic;
use dlpaw_frontend::limits::Stopped;
use dlpaw_frontend::source::{Colour, Location, ReadError, Sources};

/// Why checking, compiling or running gave no result.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error("cannot read `{file}`: {reason}")]
    #[non_exhaustive]
    Unreadable {
        /// Its path.
        file: String,
        /// What is in the way.
        reason: String,
    },
    /// A program could not be written. Whatever was at its path is unchanged.
    #[error("cannot write `{file}`: {reason}")]
    #[non_exhaustive]
    Unwritable {
        /// Its path.
        file: String,
        /// What is in the way.
        reason: String,
    },
    /// A source is over the limit on size.
    #[error("cannot read `{file}`: {}", ReadError::TooLarge)]
    #[non_exhaustive]
    TooLarge {
        /// Its path or name.
        file: String,
    },
    /// The source or the expression does not check. There is at least one diagnostic.
    #[error("{}", paragraphs(.0))]
    Rejected(Vec<Diagnostic>),
    /// A run ended before its answer.
    #[error(transparent)]
    Stopped(Stop),
    /// This machine has no code generator, or denies executable memory. [`Engine::Interpreter`] still works.
    ///
    /// [`Engine::Interpreter`]: crate::Engine::Interpreter
    #[error("the JIT does not support this host: {0}")]
    UnsupportedHost(String),
    /// One part of the compiler caught another out, which is a bug in dlpaw.
    #[error("an internal check failed: {0}")]
    Internal(String),
}

/// What ended a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// See [`Options::timeout`](crate::Options::timeout).
    #[error("{}", Stopped::Timeout)]
    Timeout,
    /// See [`Options::max_memory`](crate::Options::max_memory).
    #[error("{}", Stopped::Memory)]
    Memory,
    /// A single number outgrew what the engines compute with.
    #[error("{}", Stopped::NumberTooLarge)]
    NumberTooLarge,
    /// The result would take over about forty million digits to print.
    #[error("{}", Stopped::ResultTooLarge)]
    ResultTooLarge,
    /// See [`Options::interrupt`](crate::Options::interrupt).
    #[error("{}", Stopped::Interrupted)]
    Interrupted,
    /// The system refused the memory for a stack, as it may under `ulimit -v`.
    #[error("{}", Stopped::NoStack)]
    NoStack,
    /// The system refused a thread, as it may under `ulimit -u`.
    #[error("{}", Stopped::NoThread)]
    NoThread,
}

/// One fault in a source text. It displays with the lines that it points at.
#[derive(Clone)]
pub struct Diagnostic {
    fault: diagnostic::Diagnostic,
    sources: Arc<Sources>,
}

impl Error {
    pub(crate) fn rejected(faults: Vec<diagnostic::Diagnostic>, sources: &Sources) -> Error {
        let sources = Arc::new(sources.clone());
        let diagnostics = faults.into_iter().map(|fault| Diagnostic {
            fault,
            sources: Arc::clone(&sources),
        });
        Error::Rejected(diagnostics.collect())
    }

    pub(crate) fn stopped(stopped: Stopped) -> Error {
        Error::Stopped(match stopped {
            Stopped::Timeout => Stop::Timeout,
            Stopped::Memory => Stop::Memory,
            Stopped::NumberTooLarge => Stop::NumberTooLarge,
            Stopped::ResultTooLarge => Stop::ResultTooLarge,
            Stopped::Interrupted => Stop::Interrupted,
            Stopped::NoStack => Stop::NoStack,
            Stopped::NoThread => Stop::NoThread,
        })
    }

    pub(crate) fn from_backend(error: dlpaw_backend::Error) -> Error {
        match error {
            dlpaw_backend::Error::Stopped(stop) => Error::Stopped(match stop {
                dlpaw_runtime::Stop::Timeout => Stop::Timeout,
                dlpaw_runtime::Stop::Memory => Stop::Memory,
                dlpaw_runtime::Stop::NumberTooLarge => Stop::NumberTooLarge,
                dlpaw_runtime::Stop::Interrupted => Stop::Interrupted,
                dlpaw_runtime::Stop::NoStack => Stop::NoStack,
                dlpaw_runtime::Stop::NoThread => Stop::NoThread,
                other => return Error::Internal(other.to_string()),
            }),
            dlpaw_backend::Error::UnsupportedHost(reason) => Error::UnsupportedHost(reason),
            dlpaw_backend::Error::Internal(message) => Error::Internal(message),
        }
    }
}

impl Diagnostic {
    /// The kind of fault, such as `syntax`, `mismatch` or `not-nef`. A `limit` says that the source
    /// may be right, but is more than the checker takes on.
    pub fn code(&self) -> &str {
        self.fault.code.as_str()
    }

    /// The fault in one line.
    pub fn message(&self) -> &str {
        &self.fault.message
    }

    /// The path or name of the source. An expression is `<expression>`.
    pub fn file(&self) -> &str {
        self.location().file
    }

    /// Counting from 1.
    pub fn line(&self) -> usize {
        self.location().line
    }

    /// Counting characters from 1, with an accent as part of its letter.
    pub fn column(&self) -> usize {
        self.location().column
    }

    pub(crate) fn is_limit(&self) -> bool {
        self.fault.code == diagnostic::Code::Limit
    }

    pub(crate) fn render(&self, colour: Colour) -> String {
        self.sources.render(&self.fault, colour)
    }

    fn location(&self) -> Location<'_> {
        self.sources.locate(self.fault.primary.span)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(Colour::Plain))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{}: {}: {}",
            self.location(),
            self.code(),
            self.message()
        )
    }
}

fn paragraphs(diagnostics: &[Diagnostic]) -> String {
    let texts: Vec<_> = diagnostics.iter().map(Diagnostic::to_string).collect();
    texts.join("\n\n")
}
