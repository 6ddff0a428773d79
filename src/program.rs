//! Checking: source text to items that the kernel has accepted.

mod pipeline;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use dlpaw_frontend::core;
use dlpaw_frontend::diagnostic::{Code, Diagnostic};
use dlpaw_frontend::limits::Objection;
use dlpaw_frontend::load::{Headroom, Loader, Scope, Text};
use dlpaw_kernel::Kernel;
use dlpaw_kernel::index::Signature;

use crate::guard::guarded;
use crate::phases::{Phases, timed};
use crate::query::Query;
use crate::{Comparison, Error, Executable, Options, Outcome, Source};

/// Checks every item of `source` and of what it imports, and has the kernel re-check them.
///
/// # Errors
///
/// [`Error::Rejected`] holds the faults of all the items.
pub fn check(source: &Source) -> Result<Program, Error> {
    Program::empty().extended(source)
}

/// The checked items of a source. An expression given to its methods may use them all.
#[derive(Clone)]
pub struct Program {
    pub(crate) loader: Loader,
    pub(crate) scope: Arc<Scope>,
    /// Holds the translation of every item of `loader`.
    pub(crate) kernel: Kernel,
    pub(crate) phases: Phases,
}

impl Program {
    /// Checks a term or a proof, and compiles it with the items that it reaches.
    ///
    /// # Errors
    ///
    /// [`Error::Rejected`] or [`Error::UnsupportedHost`].
    pub fn compile(&self, expression: &str, options: &Options) -> Result<Executable, Error> {
        guarded(|| Query::new(self.clone(), expression)?.compile(options))
    }

    /// Compiles a term or a proof, and runs it once.
    ///
    /// # Errors
    ///
    /// Those of [`Program::compile`] and [`Executable::run`].
    pub fn run(&self, expression: &str, options: &Options) -> Result<Outcome, Error> {
        self.compile(expression, options)?.run()
    }

    /// Runs a term or a proof on both engines, whichever one `options` names.
    ///
    /// # Errors
    ///
    /// Those of [`Program::run`], on either engine.
    pub fn compare(&self, expression: &str, options: &Options) -> Result<Comparison, Error> {
        guarded(|| {
            let query = Query::new(self.clone(), expression)?;
            Comparison::of(options, |options| query.compile(options)?.run())
        })
    }

    pub(crate) fn empty() -> Program {
        Program {
            loader: Loader::default(),
            scope: Arc::default(),
            kernel: Kernel::default(),
            phases: Phases::default(),
        }
    }

    /// This program, with checking that gives up once `flag` is set.
    pub(crate) fn interruptible(mut self, flag: &Arc<AtomicBool>) -> Program {
        self.loader.program.interrupt = Arc::clone(flag);
        self.kernel.interrupt = Arc::clone(flag);
        self
    }

    /// This program with the items of `source`, which may hide those that it has.
    pub(crate) fn extended(mut self, source: &Source) -> Result<Program, Error> {
        guarded(|| {
            let text = source.as_text()?;
            let stack = pipeline::STACK.min(text.bytes.len() << 8);
            stacker::maybe_grow(stack, stack, || self.admit(text))?;
            Ok(self)
        })
    }

    fn admit(&mut self, text: Text) -> Result<(), Error> {
        let scope = Arc::make_mut(&mut self.scope);
        scope.allow_redefinition();
        let mut ahead = Phases::default();
        let (loaded, time) = pipeline::alongside(&mut self.kernel, &mut ahead, |observer| {
            timed(|| self.loader.load_observed(text, scope, observer))
        });
        let parsing = std::mem::take(&mut self.loader.parse_time);
        self.phases.add("parse", parsing);
        self.phases.add("elaborate", time.saturating_sub(parsing));
        (ahead.iter()).for_each(|(phase, time)| self.phases.add(phase, time));
        loaded.map_err(|faults| self.rejection(faults))?;
        self.recheck()
    }

    /// Passes through the kernel each item that it has not seen.
    pub(crate) fn recheck(&mut self) -> Result<(), Error> {
        let mut headroom = Headroom::default();
        for id in self.core().ids().skip(self.kernel.signatures().len()) {
            let core = &self.loader.program;
            let (span, extent) = (&core.item(id).span, core.item(id).extent());
            headroom
                .admit(extent)
                .map_err(|fault| self.rejection(vec![*fault]))?;
            let item = (self.phases).time("translate", || dlpaw_cps::translate(core, id));
            match self.phases.time("re-check", || self.kernel.accept(item)) {
                Ok(_) => {}
                Err(refusal) if refusal.is_limit() => {
                    let fault = Diagnostic::new(Code::Limit, *span, refusal.to_string());
                    return Err(self.rejection(vec![fault]));
                }
                Err(refusal) => {
                    let place = self.loader.sources.locate(*span);
                    return Err(Error::Internal(format!("{place}: {refusal}")));
                }
            }
        }
        Ok(())
    }

    pub(crate) fn rejection(&self, faults: Vec<Diagnostic>) -> Error {
        Error::rejected(faults, &self.loader.sources)
    }

    pub(crate) fn core(&self) -> &core::Program {
        &self.loader.program
    }

    pub(crate) fn signatures(&self) -> &[Signature] {
        self.core().signatures()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.signatures().iter().map(|signature| &signature.name);
        out.debug_set().entries(names).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_item_that_the_kernel_refuses_is_an_internal_error_that_names_it() {
        let mut program = Program::empty();
        let source = Source::text(
            "a.paw",
            "def one : Nat := 1\ntheorem wrong : one = 0 := refl",
        );
        // The elaborator keeps a failed theorem's statement. Pretend that it had raised no error.
        let loaded = program
            .loader
            .load(source.as_text().unwrap(), &mut Scope::default());
        assert!(loaded.is_err());
        let Err(Error::Internal(message)) = program.recheck() else {
            panic!("the kernel did not refuse a theorem with no proof");
        };
        assert!(
            message.starts_with("a.paw:2:9") && message.contains("wrong"),
            "{message}"
        );
    }
}
