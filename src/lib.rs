//! A compiler that runs classical proofs.
//!
//! [`check`] turns a [`Source`] into a [`Program`], once a small kernel has re-checked every proof
//! in it. A program can then [run](Program::run) any term or proof in its scope,
//! [compile](Program::compile) one to run many times, [build](Program::build) an executable of it,
//! or [compare](Program::compare) the engines.
//!
//! ```
//! use dlpaw::{Options, Source};
//!
//! let text = "
//!     theorem double (n : Nat) : exists m : Nat, m = n + n :=
//!       catch k => (0, throw k (2 * n, arith))";
//! let program = dlpaw::check(&Source::text("double.paw", text))?;
//!
//! let outcome = program.run("double 21", &Options::new())?;
//! assert_eq!(outcome.value(), "(42, refl)");
//! assert_eq!(outcome.witnesses()[0].to_string(), "m = 42");
//! assert!(program.compare("double 4", &Options::new())?.agree());
//! # Ok::<(), dlpaw::Error>(())
//! ```
//!
//! Every function may be called on a small stack, however deeply the source nests.

#![warn(missing_docs)]

mod cli;
mod deadline;
mod error;
mod executable;
mod guard;
mod memory;
#[doc(hidden)]
pub mod native;
mod options;
mod outcome;
mod phases;
mod printing;
mod program;
mod query;
mod source;
mod standalone;
#[doc(hidden)]
pub mod statement;
mod strategy;

#[doc(hidden)]
pub use cli::command_line;
pub use error::{Diagnostic, Error, Stop};
pub use executable::Executable;
pub use options::{Engine, Options};
pub use outcome::{Comparison, Outcome, Witness};
pub use program::{Program, check};
pub use source::Source;
