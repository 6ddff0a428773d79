//! How a command fails: the message, for a person or as JSON, and the exit status.

use std::io;

use dlpaw_frontend::limits::Objection;
use dlpaw_frontend::source::Colour;
use dlpaw_kernel::index::Fault;
use serde_json::{Value, json};

use super::output::{self, plural};
use crate::{Diagnostic, Error, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    Rejected = 1,
    Usage = 2,
    Limit = 3,
    Internal = 4,
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Library(#[from] Error),
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Limit(String),
    /// An argument of a built program is no value of its type.
    #[error("{0}")]
    Argument(String),
    /// The host is not supported, and the interpreter is no way out.
    #[error("{0}")]
    Host(String),
    /// Writing to standard output failed.
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
    /// The machine let us down in some other way.
    #[error("{0:#}")]
    System(#[from] anyhow::Error),
}

impl Failure {
    pub fn unreadable_statement(fault: Fault) -> Failure {
        let message = format!("cannot read the statement: {fault}");
        match fault.is_limit() {
            true => Failure::Limit(message),
            false => Error::Internal(message).into(),
        }
    }

    /// For a command that needs native code.
    pub fn with_no_interpreter(self) -> Failure {
        match self {
            Failure::Library(Error::UnsupportedHost(reason)) => {
                Failure::Host(format!("a built program is not possible here: {reason}"))
            }
            other => other,
        }
    }

    /// Tells the user, and gives the status to exit with.
    pub fn report(&self, is_json: bool) -> Status {
        match self {
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                return Status::Done;
            }
            Failure::Output(_) => output::aside(self.text(Colour::Plain)),
            // With the output gone, the status is all that is left to tell.
            _ if is_json => drop(output::line(json!({ "errors": self.json() }))),
            _ => output::aside(self.text(output::colour())),
        }
        self.status()
    }

    pub fn status(&self) -> Status {
        match self {
            Failure::Library(Error::Rejected(all)) if all.iter().all(Diagnostic::is_limit) => {
                Status::Limit
            }
            Failure::Library(Error::Rejected(_)) | Failure::Argument(_) => Status::Rejected,
            Failure::Library(Error::TooLarge { .. } | Error::Stopped(_)) | Failure::Limit(_) => {
                Status::Limit
            }
            Failure::Library(Error::Internal(_)) => Status::Internal,
            Failure::Library(
                Error::Unreadable { .. } | Error::Unwritable { .. } | Error::UnsupportedHost(_),
            )
            | Failure::Usage(_)
            | Failure::Host(_)
            | Failure::Output(_)
            | Failure::System(_) => Status::Usage,
        }
    }

    /// The entries of an `errors` array.
    pub fn json(&self) -> Vec<Value> {
        let code = match (self, self.status()) {
            (Failure::Library(Error::Rejected(all)), _) => {
                return all.iter().map(diagnostic_json).collect();
            }
            (Failure::Library(Error::Unreadable { file, .. }), _) => {
                return vec![json!({ "code": "unreadable", "message": self.line(), "file": file })];
            }
            (Failure::Library(Error::Unwritable { file, .. }), _) => {
                return vec![json!({ "code": "unwritable", "message": self.line(), "file": file })];
            }
            (Failure::Library(Error::UnsupportedHost(_)) | Failure::Host(_), _) => {
                "unsupported-host"
            }
            (Failure::Argument(_), _) => "mismatch",
            (_, Status::Limit) => "limit",
            (_, Status::Internal) => "internal",
            _ => "usage",
        };
        vec![json!({ "code": code, "message": self.line() })]
    }

    fn text(&self, colour: Colour) -> String {
        let Failure::Library(Error::Rejected(diagnostics)) = self else {
            return format!("{} {}", output::error_label(colour), self.line());
        };
        let mut paragraphs: Vec<_> = diagnostics.iter().map(|each| each.render(colour)).collect();
        if diagnostics.len() > 1 {
            paragraphs.push(plural(diagnostics.len(), "error"));
        }
        paragraphs.join("\n\n")
    }

    /// The failure with what to do about it.
    pub fn line(&self) -> String {
        let remedy = match self {
            Failure::Library(Error::UnsupportedHost(_)) => "; use `--engine interpreter`",
            Failure::Library(Error::Stopped(Stop::Timeout)) => "; `--timeout` sets it",
            Failure::Library(Error::Stopped(Stop::Memory)) => "; `--max-memory` sets it",
            Failure::Library(Error::Internal(_)) => "; this is a bug in dlpaw",
            _ => "",
        };
        format!("{self}{remedy}")
    }
}

fn diagnostic_json(diagnostic: &Diagnostic) -> Value {
    json!({
        "code": diagnostic.code(),
        "message": diagnostic.message(),
        "file": diagnostic.file(),
        "line": diagnostic.line(),
        "column": diagnostic.column(),
        "rendered": diagnostic.to_string(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unsupported_host_is_offered_the_interpreter() {
        let failure = Failure::from(Error::UnsupportedHost("sparc".to_owned()));
        assert!(failure.line().ends_with("use `--engine interpreter`"));
        assert_eq!(failure.status(), Status::Usage);
    }
}
