//! Source text through each stage of the compiler, with every way to go wrong as a value.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt;
use std::mem::discriminant;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use dlpaw::statement::take::{Plan, TakeError};
use dlpaw::statement::verify::{Verdict, verify};
use dlpaw_backend as backend;
use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::diagnostic::{Code, Diagnostic};
use dlpaw_frontend::elaborate::Entry;
use dlpaw_frontend::limits::Limits;
use dlpaw_frontend::limits::Objection;
use dlpaw_frontend::load::{Loader, Scope, Text};
use dlpaw_frontend::source::Colour;
use dlpaw_frontend::strategy::{self, Strategy};
use dlpaw_frontend::unparse;
use dlpaw_interpreter as interpreter;
use dlpaw_interpreter::literal::{Granularity, Machine};
use dlpaw_kernel::Kernel;
use dlpaw_kernel::index::{self, ItemId};

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("the checker rejects it:\n{rendered}")]
    Rejected {
        codes: Vec<Code>,
        /// The text that each fault points at.
        places: Vec<String>,
        rendered: String,
    },
    #[error("the elaborator accepts it and the kernel does not: {0}")]
    Refused(String),
    #[error("the kernel reaches its limit: {0}")]
    KernelLimit(String),
    #[error("it panics: {0}")]
    Panic(String),
    #[error("{engine} stops: {cause}")]
    Stopped { engine: Engine, cause: String },
    #[error("{engine} fails: {message}")]
    Internal { engine: Engine, message: String },
    #[error("{engine} gives {found}\nand the interpreter gives {expected}")]
    Disagreement {
        engine: Engine,
        found: Answer,
        expected: Answer,
    },
    #[error("its core does not check again, for {0}")]
    Unprintable(String),
    #[error("it proves a falsehood: {0}")]
    Unsound(String),
}

#[derive(Clone, Copy, Debug)]
pub enum Engine {
    Literal(Granularity, Strategy),
    Interpreter,
    /// The interpreter, on what `emit core` prints.
    Core,
    /// The interpreter, under `--take`.
    Take,
    Jit(backend::Options),
}

/// Items that the elaborator and the kernel have both accepted.
#[derive(Clone, Default)]
pub struct Checked {
    loader: Loader,
    scope: Scope,
    kernel: Kernel,
}

/// A checked expression, with the bounds on its runs.
#[derive(Clone)]
pub struct Query {
    checked: Checked,
    entry: Entry,
    pub limits: Limits,
}

/// Turns a panic into a fault.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let fixed = payload.downcast_ref::<&str>().map(|&text| text.to_owned());
        let message = fixed.or_else(|| payload.downcast_ref::<String>().cloned());
        Err(Fault::Panic(message.unwrap_or_default()))
    })
}

pub fn check(source: impl AsRef<[u8]>) -> Result<Checked, Fault> {
    thread_local! {
        /// Checking its imports would be most of the cost of a small program.
        static LIBRARIES: RefCell<HashMap<String, Checked>> = RefCell::default();
    }
    let text = String::from_utf8_lossy(source.as_ref());
    let imports = text.lines().filter(|line| line.starts_with("import std."));
    let imports = Vec::from_iter(imports).join("\n");
    let library = LIBRARIES.with_borrow_mut(|libraries| {
        let load = |imports: &String| Checked::default().load(imports.as_bytes());
        let library = libraries.entry(imports);
        (library.or_insert_with_key(|imports| load(imports).unwrap_or_default())).clone()
    });
    library.load(source.as_ref())
}

/// The JIT as the command line sets it up, with the optimiser on or off.
pub fn jit(optimise: bool) -> backend::Options {
    backend::Options {
        optimise,
        ..backend::Options::default()
    }
}

impl Checked {
    /// A file that sees nothing of what is loaded, but need not load it again to import it.
    fn load(mut self, bytes: &[u8]) -> Result<Checked, Fault> {
        let (name, path) = ("input.paw", None);
        self.scope = Scope::default();
        let loaded = self
            .loader
            .load(Text { name, bytes, path }, &mut self.scope);
        loaded.map_err(|diagnostics| self.rejection(&diagnostics))?;
        self.recheck()?;
        Ok(self)
    }

    pub fn query(mut self, expression: &str) -> Result<Query, Fault> {
        let file = self.loader.sources.add("expression", expression.to_owned());
        let entry = self.loader.entry(file, &self.scope);
        let entry = entry.map_err(|diagnostics| self.rejection(&diagnostics))?;
        self.recheck()?;
        let limits = Limits {
            timeout: Some(Duration::from_secs(60)),
            memory: Some(1 << 30),
            ..Limits::default()
        };
        Ok(Query {
            checked: self,
            entry,
            limits,
        })
    }

    /// What `emit core` prints.
    pub fn core_text(&self) -> Result<String, Fault> {
        unparse::program(&self.loader, None).map_err(|fault| self.rejection(&[*fault]))
    }

    fn recheck(&mut self) -> Result<(), Fault> {
        let program = &self.loader.program;
        for id in program.ids().skip(self.kernel.signatures().len()) {
            match self.kernel.accept(dlpaw_cps::translate(program, id)) {
                Ok(_) => {}
                Err(limit) if limit.is_limit() => {
                    return Err(Fault::KernelLimit(limit.to_string()));
                }
                Err(refusal) => return Err(Fault::Refused(refusal.to_string())),
            }
        }
        Ok(())
    }

    fn rejection(&self, diagnostics: &[Diagnostic]) -> Fault {
        let render = |diagnostic| self.loader.sources.render(diagnostic, Colour::Plain);
        let place = |found: &Diagnostic| self.loader.sources.slice(found.primary.span).to_owned();
        Fault::Rejected {
            codes: diagnostics.iter().map(|found| found.code).collect(),
            places: diagnostics.iter().map(place).collect(),
            rendered: diagnostics.iter().map(render).collect(),
        }
    }
}

impl Query {
    pub fn interpret(&self) -> Result<interpreter::Outcome, Fault> {
        let executable =
            interpreter::Executable::new(&self.checked.loader.program, self.entry.item);
        (executable.run(&self.limits)).map_err(|cause| Engine::Interpreter.stopped(cause))
    }

    /// Whether a literal machine finishes within `steps`. If it does, it must give `expected`.
    pub fn confirm_literally(
        &self,
        expected: &Answer,
        (granularity, strategy): (Granularity, Strategy),
        steps: u64,
    ) -> Result<bool, Fault> {
        let (program, engine) = (
            &self.checked.loader.program,
            Engine::Literal(granularity, strategy),
        );
        let machine = Machine::with_strategy(program, self.entry.item, granularity, strategy);
        match (machine.map_err(|fault| self.checked.rejection(&[*fault]))?).run(steps) {
            Ok(Some(found)) => engine.compare(found, expected).map(|()| true),
            Ok(None) => Ok(false),
            Err(cause) => Err(engine.stopped(cause)),
        }
    }

    /// The translation for a strategy, which the kernel has checked, and its text as core.
    pub fn under(&self, strategy: Strategy) -> Result<(Query, String), Fault> {
        let mut query = self.clone();
        let checked = &mut query.checked;
        let translation =
            strategy::translate(&mut checked.loader.program, self.entry.item, strategy);
        let translation = translation.map_err(|fault| checked.rejection(&[*fault]))?;
        checked.recheck().map_err(|fault| {
            let refused = ItemId(checked.kernel.signatures().len() as u32);
            (translation.dependency_in(refused)).map_or(fault, |why| checked.rejection(&[why]))
        })?;
        let text = unparse::items(&checked.loader, &translation.items, translation.entry);
        let text = text.map_err(|fault| checked.rejection(&[*fault]))?;
        query.entry.item = translation.entry;
        Ok((query, text))
    }

    /// The query of `--take count`, which the kernel has checked, with the plan to read its answer.
    /// `None` if that is too many parts.
    pub fn sampling(&self, count: usize) -> Result<Option<(Query, Plan)>, Fault> {
        let mut query = self.clone();
        let program = &mut query.checked.loader.program;
        let plan = match Plan::new(program, self.entry.item, count) {
            Err(TakeError::Statement(fault)) => return Err(unreadable(fault)),
            Err(_) => return Ok(None),
            Ok(plan) => plan,
        };
        query.entry = plan.wrap(program).map_err(unreadable)?;
        query.checked.recheck()?;
        Ok(Some((query, plan)))
    }

    pub fn is_provisional(&self, answer: &Answer) -> bool {
        answer.is_provisional(&self.entry.shape)
    }

    /// The naturals that an answer gives as witnesses, outside all functions and streams.
    pub fn witnesses(&self, answer: &Answer) -> Vec<Answer> {
        let witnesses = answer.witnesses(&self.entry.shape).into_iter();
        let naturals = witnesses.filter(|(_, value)| matches!(value, Answer::Natural(_)));
        naturals.map(|(_, value)| value.clone()).collect()
    }

    /// How many equations `--verify` finds true of an answer. None may be false.
    pub fn verify(&self, answer: &Answer) -> Result<usize, Fault> {
        let claims = verify(&self.checked.loader.program, self.entry.item, answer);
        let claims = claims.map_err(unreadable)?;
        if let Some(claim) = claims.iter().find(|claim| claim.verdict == Verdict::Fails) {
            return Err(Fault::Unsound(format!("{} of {answer}", claim.formula)));
        }
        Ok(claims
            .iter()
            .filter(|it| it.verdict == Verdict::Holds)
            .count())
    }

    /// Native code must give `expected`.
    pub fn confirm_natively(
        &self,
        expected: &Answer,
        options: backend::Options,
    ) -> Result<Option<backend::Statistics>, Fault> {
        let (engine, Entry { item, shape, .. }) = (Engine::Jit(options), &self.entry);
        let outcome = dlpaw::native::compile(&self.checked.kernel, *item, shape, options)
            .and_then(|compiled| compiled.run(&self.limits))
            .map_err(|error| match error {
                dlpaw::Error::Stopped(cause) => engine.stopped(cause),
                other => Fault::Internal {
                    engine,
                    message: other.to_string(),
                },
            })?;
        engine.compare(outcome.answer, expected)?;
        Ok(outcome.statistics)
    }
}

fn unreadable(fault: index::Fault) -> Fault {
    match fault.is_limit() {
        true => Fault::KernelLimit(fault.to_string()),
        false => Fault::Refused(format!("its statement cannot be read: {fault}")),
    }
}

impl Engine {
    fn stopped(self, cause: impl ToString) -> Fault {
        Fault::Stopped {
            engine: self,
            cause: cause.to_string(),
        }
    }

    pub fn compare(self, found: Answer, expected: &Answer) -> Result<(), Fault> {
        if found == *expected {
            return Ok(());
        }
        Err(Fault::Disagreement {
            engine: self,
            found,
            expected: expected.clone(),
        })
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Engine::Literal(granularity, strategy) => {
                write!(out, "the literal machine, {granularity:?} by {strategy},")
            }
            Engine::Interpreter => out.write_str("the interpreter"),
            Engine::Core => out.write_str("its core, read back,"),
            Engine::Take => out.write_str("`--take`"),
            Engine::Jit(options) => write!(out, "the JIT with {options:?}"),
        }
    }
}

impl Fault {
    /// Whether `other` could well be the same fault, met in a smaller program.
    pub fn resembles(&self, other: &Fault) -> bool {
        match (self, other) {
            (Fault::Rejected { codes, .. }, Fault::Rejected { codes: others, .. }) => {
                codes == others
            }
            _ => discriminant(self) == discriminant(other),
        }
    }
}
