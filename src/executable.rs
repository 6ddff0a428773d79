//! An expression that is ready to run.

use std::fmt;
use std::time::{Duration, Instant};

use dlpaw_frontend::answer::{Answer, Shape};
use dlpaw_frontend::limits::Limits;

use crate::guard::guarded;
use crate::native::{self, Compiled};
use crate::outcome::Counters;
use crate::phases::{Phases, timed};
use crate::printing::Bulk;
use crate::query::Query;
use crate::{Engine, Error, Options, Outcome, memory};

/// A compiled term or proof. Dropping it frees its code.
pub struct Executable {
    code: Code,
    shape: Shape,
    statement: String,
    limits: Limits,
    phases: Phases,
    compile_time: Duration,
}

enum Code {
    Native(Box<Compiled>),
    Interpreted(Box<dlpaw_interpreter::Executable>),
}

impl Executable {
    /// Runs it from the start. Nothing is kept from one run to the next.
    ///
    /// # Errors
    ///
    /// [`Error::Stopped`], at a limit of the [`Options`] that it was compiled with.
    pub fn run(&self) -> Result<Outcome, Error> {
        guarded(|| {
            let started = Instant::now();
            let (result, run_time) = timed(|| self.code.run(&self.limits));
            let (answer, counters) = result?;
            let bulk = Bulk::of(&answer);
            let mut phases = self.phases.clone();
            phases.add("run", run_time);
            let (shape, statement) = (self.shape.clone(), self.statement.clone());
            let print = move || Outcome::new(answer, &shape, &statement);
            Ok(Outcome {
                compile_time: self.compile_time,
                run_time,
                phases,
                counters,
                ..bulk.print(&self.limits, started, print)?
            })
        })
    }

    pub(crate) fn new(query: &Query, options: &Options) -> Result<Executable, Error> {
        let mut phases = query.program.phases.clone();
        let (code, compile_time) = timed(|| Code::new(query, options, &mut phases));
        Ok(Executable {
            code: code?,
            shape: query.entry.shape.clone(),
            statement: query.entry.statement.clone(),
            limits: memory::settle(options.limits.clone()),
            phases,
            compile_time,
        })
    }

    /// For code that was compiled by another process.
    pub(crate) fn loaded(
        code: Compiled,
        shape: &Shape,
        statement: String,
        options: &Options,
    ) -> Executable {
        Executable {
            code: Code::Native(Box::new(code)),
            shape: shape.clone(),
            statement,
            limits: memory::settle(options.limits.clone()),
            phases: Phases::default(),
            compile_time: Duration::ZERO,
        }
    }
}

impl Code {
    fn new(query: &Query, options: &Options, phases: &mut Phases) -> Result<Code, Error> {
        let Query { program, entry } = query;
        match options.engine {
            Engine::Jit => {
                let compiled =
                    native::compile(&program.kernel, entry.item, &entry.shape, options.backend)?;
                for phase in compiled.phases() {
                    phases.add(phase.name, phase.time);
                }
                Ok(Code::Native(Box::new(compiled)))
            }
            Engine::Interpreter => {
                let resolve = || dlpaw_interpreter::Executable::new(program.core(), entry.item);
                Ok(Code::Interpreted(Box::new(phases.time("resolve", resolve))))
            }
        }
    }

    fn run(&self, limits: &Limits) -> Result<(Answer, Counters), Error> {
        match self {
            Code::Native(compiled) => {
                let outcome = compiled.run(limits)?;
                let counters = outcome.statistics.as_ref().map(native_counters);
                Ok((outcome.answer, counters.unwrap_or_default()))
            }
            Code::Interpreted(executable) => {
                let outcome = executable.run(limits).map_err(Error::stopped)?;
                Ok((outcome.answer, interpreted_counters(&outcome.statistics)))
            }
        }
    }
}

fn native_counters(counts: &dlpaw_backend::Statistics) -> Counters {
    vec![
        ("bytes_allocated", counts.bytes_allocated),
        ("peak_heap_bytes", counts.peak_heap),
        ("minor_collections", counts.minor_collections),
        ("major_collections", counts.major_collections),
        ("cells_forced", counts.cells_forced),
        ("throws", counts.throws),
        ("cell_returns_in_place", counts.returns_in_place),
        ("cell_reentries_by_rewinding", counts.rewinds),
        ("cell_reentries_by_copying", counts.copies),
        ("stubs_opened", counts.stubs_opened),
        ("nested_stubs", counts.nested_stubs),
        ("cells_skipped", counts.cells_skipped),
    ]
}

fn interpreted_counters(counts: &dlpaw_interpreter::Statistics) -> Counters {
    vec![
        ("steps", counts.steps),
        ("bytes_allocated", counts.bytes_allocated),
        ("peak_heap_bytes", counts.peak_heap),
        ("collections", counts.collections),
        ("cells_forced", counts.cells_forced),
        ("throws", counts.throws),
        ("cell_returns_in_place", counts.returns_in_place),
        ("cell_reentries_by_copying", counts.copies),
        ("nodes_copied", counts.nodes_copied),
        ("nested_stubs", counts.nested_stubs),
    ]
}

impl fmt::Debug for Executable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Executable");
        fields
            .field("statement", &self.statement)
            .finish_non_exhaustive()
    }
}
