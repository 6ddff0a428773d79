//! How to run.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use dlpaw_frontend::limits::Limits;

/// What runs a proof. Both give the same value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Optimised machine code.
    #[default]
    Jit,
    /// An abstract machine that skips no proof and shares no code with the JIT.
    Interpreter,
}

/// The engine and the limits of a run.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) engine: Engine,
    pub(crate) backend: dlpaw_backend::Options,
    pub(crate) limits: Limits,
}

impl Options {
    /// The optimising JIT, with no time limit and the default memory limit.
    pub fn new() -> Options {
        Options::default()
    }

    /// Chooses the engine.
    pub fn engine(mut self, engine: Engine) -> Options {
        self.engine = engine;
        self
    }

    /// Turns the JIT's optimiser on or off. The value is the same either way.
    pub fn optimise(mut self, optimise: bool) -> Options {
        self.backend.optimise = optimise;
        self
    }

    /// Stops each run after this long, writing out its result included. Checking and compiling do not count.
    pub fn timeout(mut self, timeout: Duration) -> Options {
        self.limits.timeout = Some(timeout);
        self
    }

    /// Stops a run that needs more than this many bytes.
    pub fn max_memory(mut self, bytes: usize) -> Options {
        self.limits.memory = Some(bytes);
        self
    }

    /// Stops a run once `flag` is set, by another thread or a signal handler.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Options {
        self.limits.interrupt = flag;
        self
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Engine::Jit => "jit",
            Engine::Interpreter => "interpreter",
        })
    }
}
