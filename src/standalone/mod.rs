//! Proofs as executables of their own.
//!
//! Such a program is a copy of the executable that built it, which holds the runtime already, with
//! a [`Package`] after it. So building needs no linker, and nothing beside this library. A mark in
//! the copy makes it run the package in place of its `main`.

mod argument;
mod file;
mod interface;
mod mark;
mod shapes;

use std::path::Path;
use std::time::Duration;

use dlpaw_backend::Image;
use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::diagnostic::{Code, Diagnostic};
use dlpaw_frontend::limits::Objection;
use serde::{Deserialize, Serialize};

pub use self::argument::Misfit;
use self::interface::Interface;
pub use self::mark::MARK;
use crate::guard::guarded;
use crate::native::{self, Compiled};
use crate::query::Query;
use crate::{Error, Executable, Options, Program};

impl Program {
    /// Writes an executable that runs a term or a proof by itself, as `dlpaw build` does. The
    /// naturals and data that its statement begins with are that program's arguments, and the
    /// limits of `options` are its defaults. It is native code, whichever engine they name.
    ///
    /// The program is a copy of the calling one, which holds the runtime, with the proof's code
    /// added. It never reaches the caller's `main`, but it contains all the caller's code and needs
    /// the same shared libraries.
    ///
    /// # Errors
    ///
    /// Those of [`Program::compile`], and [`Error::Unwritable`]. After any, `path` is as it was.
    /// A caller that has dlpaw in a shared library is an [`Error::UnsupportedHost`].
    pub fn build(
        &self,
        expression: &str,
        path: impl AsRef<Path>,
        options: &Options,
    ) -> Result<(), Error> {
        guarded(|| {
            let query = Query::new(self.clone(), expression)?;
            Package::new(&query, expression, options)?.write(path.as_ref())
        })
    }
}

/// All that a built program knows.
#[derive(Serialize, Deserialize)]
pub struct Package {
    /// As it was given.
    pub expression: String,
    /// Before it takes its arguments.
    pub statement: String,
    pub interface: Interface,
    pub timeout: Option<Duration>,
    pub memory: Option<usize>,
    plain: Vec<Image>,
    /// The same code, counting for `--stats`.
    counting: Vec<Image>,
}

impl Package {
    pub fn new(query: &Query, expression: &str, options: &Options) -> Result<Package, Error> {
        let Query { program, entry } = query;
        let interface = Interface::of(program.signatures(), entry.item).map_err(|fault| {
            let message = format!("cannot read the statement: {fault}");
            let span = program.core().item(entry.item).span;
            match fault.is_limit() {
                true => program.rejection(vec![Diagnostic::new(Code::Limit, span, message)]),
                false => Error::Internal(message),
            }
        })?;
        let images = |statistics| {
            let options = dlpaw_backend::Options {
                statistics,
                ..options.backend
            };
            let (parameters, result) = interface.shapes.split();
            native::build(&program.kernel, entry.item, parameters, result, options)
        };
        Ok(Package {
            expression: expression.trim().to_owned(),
            statement: entry.statement.clone(),
            timeout: options.limits.timeout,
            memory: options.limits.memory,
            plain: images(false)?,
            counting: images(true)?,
            interface,
        })
    }

    /// Writes the program whole, or leaves `path` as it was.
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        let bytes = postcard::to_extend(self, Vec::new());
        let bytes = bytes.map_err(|error| Error::Internal(error.to_string()))?;
        file::write(path, &bytes)
    }

    /// The package of the program that is running.
    pub fn read() -> Result<Package, Error> {
        postcard::from_bytes(&file::read()?).map_err(|error| Error::Internal(error.to_string()))
    }

    /// The arguments that the words of a command line spell.
    pub fn arguments(&self, words: &[String]) -> Result<Vec<Answer>, Misfit> {
        argument::read(words, self.interface.shapes.split().0)
    }

    pub fn load(&self, arguments: &[Answer], options: &Options) -> Result<Executable, Error> {
        let images = match options.backend.statistics {
            true => &self.counting,
            false => &self.plain,
        };
        let (parameters, result) = self.interface.shapes.split();
        // SAFETY: `Package::new` built the images for these shapes. It did so in the executable that
        // this one is a copy of, and the checksum shows that the package is as it was written.
        #[allow(unsafe_code)]
        let code =
            unsafe { Compiled::load(images, parameters, arguments, result, options.backend) };
        let statement = self.interface.statement_at(arguments);
        Ok(Executable::loaded(code?, result, statement, options))
    }
}
