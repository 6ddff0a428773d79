//! What a run gives.

use std::fmt;
use std::time::Duration;

use dlpaw_frontend::answer::{Answer, Shape};

use crate::phases::Phases;
use crate::{Engine, Options};

/// The result of one run.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) answer: Answer,
    pub(crate) value: String,
    pub(crate) witnesses: Vec<Witness>,
    pub(crate) statement: String,
    pub(crate) shape: Shape,
    pub(crate) compile_time: Duration,
    pub(crate) run_time: Duration,
    pub(crate) phases: Phases,
    pub(crate) counters: Counters,
}

/// What a run did, under its keys in JSON.
pub type Counters = Vec<(&'static str, u64)>;

/// The term that a proof gives for one `exists`. It displays as `name = value`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    pub(crate) name: String,
    pub(crate) value: String,
}

/// The results of both engines for one expression.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// From [`Engine::Jit`].
    pub jit: Outcome,
    /// From [`Engine::Interpreter`].
    pub interpreter: Outcome,
}

impl Outcome {
    /// With no times and no counts.
    pub(crate) fn new(answer: Answer, shape: &Shape, statement: &str) -> Outcome {
        let witnesses = answer.witnesses(shape).into_iter();
        let witnesses = witnesses.map(|(name, value)| Witness {
            name: name.to_string(),
            value: value.to_string(),
        });
        Outcome {
            value: answer.to_string(),
            witnesses: witnesses.collect(),
            statement: statement.to_owned(),
            shape: shape.clone(),
            compile_time: Duration::ZERO,
            run_time: Duration::ZERO,
            phases: Phases::default(),
            counters: Counters::new(),
            answer,
        }
    }

    /// The whole value, such as `42`, `(9, refl, refl)` or `inr <fun>`.
    pub fn value(&self) -> &str {
        &self.value
    }

    /// The witnesses in the value, left to right.
    pub fn witnesses(&self) -> &[Witness] {
        &self.witnesses
    }

    /// The formula that the value proves, or the type that it has.
    pub fn statement(&self) -> &str {
        &self.statement
    }

    /// Whether the value holds a function or a stream. Using one may backtrack and so take the
    /// witnesses back; without one they are final.
    pub fn is_provisional(&self) -> bool {
        self.answer.is_provisional(&self.shape)
    }

    /// How long the run took, without checking and compiling.
    pub fn run_time(&self) -> Duration {
        self.run_time
    }
}

impl Witness {
    /// The name that the statement binds.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A natural in decimal, of any size, or data such as `[1, 2]`, or `<fun>`.
    pub fn value(&self) -> &str {
        &self.value
    }
}

impl fmt::Display for Witness {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} = {}", self.name, self.value)
    }
}

impl Comparison {
    /// Calls `run` once for each engine, whichever one `options` names.
    pub(crate) fn of<E>(
        options: &Options,
        run: impl Fn(&Options) -> Result<Outcome, E>,
    ) -> Result<Comparison, E> {
        let run = |engine| run(&options.clone().engine(engine));
        Ok(Comparison {
            jit: run(Engine::Jit)?,
            interpreter: run(Engine::Interpreter)?,
        })
    }

    /// Whether the values are the same. Anything else is a bug in dlpaw.
    pub fn agree(&self) -> bool {
        self.jit.value == self.interpreter.value
    }
}
