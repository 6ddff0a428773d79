//! Compiles the closure IR to native code in this process, and runs it.

#![allow(unsafe_code)]

mod link;
mod profile;
mod target;
#[cfg(test)]
mod tests;

use std::fmt::{Display, Write};
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use dashu_int::UBig;
use dlpaw_runtime::{Image, Loaded};
pub use dlpaw_runtime::{Statistics, Stop, Term};

use crate::generate::{Code, Plan, Product};
use crate::ir::{Invalid, Program};
use crate::lower::lower;
use link::link;
pub use target::Architecture;

/// The memory that a run may take when its limits name none, in bytes.
pub const DEFAULT_MEMORY: u64 = 4 << 30;
/// The most bits that a sum or product may have: about twenty million digits.
pub const NATURAL_BITS: usize = 1 << 26;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub statistics: bool,
    /// Collect at every allocation, and verify the heap each time.
    pub stress: bool,
    /// Unsound: a cell that is entered again is just overwritten.
    #[cfg(feature = "faults")]
    pub overwrite_cells: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub timeout: Option<Duration>,
    /// In bytes.
    pub memory: Option<usize>,
    pub interrupt: Arc<AtomicBool>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Stopped(Stop),
    #[error("the native engine cannot run on this machine: {0}")]
    UnsupportedHost(String),
    #[error("{0}")]
    Internal(String),
}

impl Error {
    pub(crate) fn internal(cause: impl Display) -> Error {
        Error::Internal(cause.to_string())
    }
}

impl From<Invalid> for Error {
    fn from(invalid: Invalid) -> Error {
        Error::internal(invalid)
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        match stop {
            Stop::Internal(_) => Error::internal(stop),
            _ => Error::Stopped(stop),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome<T> {
    pub answer: T,
    /// Present if the program was compiled with [`Options::statistics`].
    pub statistics: Option<Statistics>,
}

/// A program as machine code. Dropping it frees the code.
pub struct Executable {
    code: Loaded,
    input: Vec<UBig>,
    options: Options,
}

/// For a program that reads no input.
pub fn compile(program: Program, options: Options) -> Result<Executable, Error> {
    let (image, names) = named_image(program, options)?;
    // SAFETY: it was generated for this host from verified IR, and its maps were made with it.
    let executable = unsafe { Executable::load(&image, Vec::new(), options) }?;
    profile::announce(executable.code.start(), &names);
    Ok(executable)
}

/// The code of a program, for this host.
pub fn build(program: Program, options: Options) -> Result<Image, Error> {
    named_image(program, options).map(|(image, _)| image)
}

/// The names are left out unless a profiler wants them.
fn named_image(mut program: Program, options: Options) -> Result<(Image, profile::Names), Error> {
    let architecture = Architecture::host()?;
    lower(&mut program)?;
    let (is_profiled, mut names) = (profile::is_wanted(), Vec::new());
    let name = |_, code: Code, place, _: &_| {
        names.extend(is_profiled.then(|| (place, code.name(&program))));
    };
    let plan = Plan::new(&program, options.statistics);
    Ok((
        link(&plan, architecture, Product::MachineCode, name)?,
        names,
    ))
}

impl Executable {
    /// # Safety
    ///
    /// The image must be from [`build`] on such a host, and `input` what its program reads.
    pub unsafe fn load(image: &Image, input: Vec<UBig>, options: Options) -> Result<Self, Error> {
        // SAFETY: the caller vouches for it.
        let code = unsafe { image.load() }.map_err(|error| match error.kind() {
            io::ErrorKind::OutOfMemory => Stop::Memory.into(),
            _ => Error::UnsupportedHost(format!("memory cannot be made executable: {error}")),
        })?;
        Ok(Executable {
            code,
            input,
            options,
        })
    }

    /// Runs on a fresh heap, and shows the result to `read` while that heap lasts.
    pub fn run<T>(
        &self,
        limits: &Limits,
        read: impl FnOnce(Term) -> T,
    ) -> Result<Outcome<T>, Error> {
        let options = self.runtime_options(limits);
        // SAFETY: whoever loaded the code vouched for its input.
        let finished = unsafe { self.code.run(&self.input, options, &limits.interrupt) }?;
        Ok(Outcome {
            answer: read(finished.result()),
            statistics: self.options.statistics.then_some(finished.statistics),
        })
    }

    fn runtime_options(&self, limits: &Limits) -> dlpaw_runtime::Options {
        let default = usize::try_from(DEFAULT_MEMORY).unwrap_or(usize::MAX);
        let memory = limits.memory.unwrap_or(default);
        let mut options = dlpaw_runtime::Options::new(memory, NATURAL_BITS);
        options.deadline = (limits.timeout).and_then(|timeout| Instant::now().checked_add(timeout));
        options.stress = self.options.stress;
        #[cfg(feature = "faults")]
        {
            options.overwrite_cells = self.options.overwrite_cells;
        }
        options
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    /// Cranelift's IR, after its own optimisations.
    Clif,
    Assembly,
}

/// The text of the code.
pub fn listing(
    mut program: Program,
    listing: Listing,
    architecture: Architecture,
) -> Result<String, Error> {
    lower(&mut program)?;
    let plan = Plan::new(&program, false);
    let mut text = String::new();
    link(
        &plan,
        architecture,
        Product::Assembly,
        |id, code, _, context| {
            let body = match listing {
                Listing::Clif => Some(context.func.to_string()),
                Listing::Assembly => context.compiled_code().and_then(|code| code.vcode.clone()),
            };
            let (number, name) = (id.as_u32(), code.name(&program));
            _ = writeln!(
                text,
                "; u0:{number} is {name}\n{}",
                body.unwrap_or_default()
            );
        },
    )?;
    Ok(text)
}
