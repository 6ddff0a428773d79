//! One run of generated code, on a fresh heap and a stack of its own.

use std::marker::PhantomData;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc;
use std::{mem, ptr, thread};

use dashu_int::UBig;

use crate::abi::Context;
use crate::heap::Heap;
use crate::host::{ExecutableMemory, Exit, RunStack};
use crate::input::Input;
use crate::layout::{Kind, TAGS, tag};
use crate::machine::Machine;
use crate::session::{Link, Session, serve};
use crate::space::Space;
use crate::stack::{RUST_STACK, Stack};
use crate::value::Value;
use crate::watch::Watch;
use crate::{Loaded, Options, Statistics, Stop, natural, shortcut};

/// The result of a run, with the heap that it lies in.
pub struct Finished<'code> {
    result: Value,
    _heap: Heap,
    _input: Input,
    code: PhantomData<&'code Loaded>,
    pub statistics: Statistics,
}

/// A part of the result.
#[derive(Clone, Copy)]
pub struct Term<'a>(Value, PhantomData<&'a Heap>);

impl Finished<'_> {
    pub fn result(&self) -> Term<'_> {
        Term(self.result, PhantomData)
    }
}

impl Term<'_> {
    pub fn kind(self) -> Option<Kind> {
        Kind::of(self.0.object()?.header())
    }

    /// The position of a constructor in its type, and its fields.
    pub fn constructor(self) -> Option<(usize, impl Iterator<Item = Self>)> {
        let (number, first) = match self.0.object() {
            None => (self.0.number() as usize, 0),
            Some(object) => match tag(object.header())? {
                own if own < TAGS - 1 => (own, 0),
                _ => (self.field(0)?.0.number() as usize, 1),
            },
        };
        Some((number, (first..).map_while(move |index| self.field(index))))
    }

    pub fn natural(self) -> Option<UBig> {
        matches!(self.kind(), None | Some(Kind::Big)).then(|| natural::read(self.0))
    }

    pub fn field(self, index: usize) -> Option<Self> {
        let object = self.0.object().filter(|object| index < object.values())?;
        Some(Term(object.get(index), PhantomData))
    }
}

impl Loaded {
    /// Runs the code on a fresh heap, until it halts or is stopped.
    ///
    /// # Safety
    ///
    /// `input` must have a natural at every position that the code reads.
    pub unsafe fn run(
        &self,
        input: &[UBig],
        mut options: Options,
        interrupt: &AtomicBool,
    ) -> Result<Finished<'_>, Stop> {
        let run_stack = provide(&mut options.memory, RUST_STACK + 4 * self.largest_frame)?;
        let stack = Stack {
            maps: &self.maps,
            innermost: 0,
            outermost: 0,
        };
        let (input, mut surplus) = (Input::new(input), vec![Value::UNIT; self.surplus]);
        let watch = Watch::default();
        let mut session = Session {
            machine: Machine::new(options, stack)?,
            stack_base: run_stack.base(),
            stack_reach: 0,
            watch: &watch,
            ending: None,
        };
        let context = Context {
            serve: (serve as *const ()).expose_provenance(),
            shortcuts: shortcut::addresses(),
            inputs: input.values.as_ptr().expose_provenance(),
            surplus: surplus.as_mut_ptr().expose_provenance(),
            ..Context::default()
        };
        session.publish(&context);
        let start = ptr::with_exposed_provenance::<()>(self.start());
        // SAFETY: whoever loaded the image vouched that it begins with such a function.
        let start = unsafe { mem::transmute::<*const (), extern "C" fn(&Context)>(start) };
        thread::scope(|scope| {
            let (_running, ended) = mpsc::channel();
            let (watch, limit) = (&watch, &context.stack_limit);
            let watcher = move || watch.keep(&ended, options, interrupt, limit);
            let thread = thread::Builder::new().stack_size(64 << 10);
            (thread.spawn_scoped(scope, watcher)).map_err(|_| Stop::NoThread)?;
            let work = |exit: Exit<'_>| {
                let mut link: Link<'_, '_, '_> = (&mut session, exit);
                (context.link).set(ptr::from_mut(&mut link).expose_provenance());
                ExecutableMemory::synchronise();
                start(&context);
            };
            // SAFETY: the exit is taken from `serve` alone. It, `work` and generated code own nothing.
            unsafe { run_stack.enter(work) };
            Ok::<(), Stop>(())
        })?;
        session.finish(&context, input)
    }
}

/// Maps a stack, and lowers a memory limit until the process may map what it calls for: as much for
/// the stack and again for the heap, with some left over so that Rust's allocator does not fail first.
fn provide(memory: &mut usize, margin: usize) -> Result<RunStack, Stop> {
    const SPARE: usize = 64 << 20;
    loop {
        let all = (*memory / 2).saturating_mul(5).saturating_add(SPARE);
        // Windows would set all of that aside in earnest, and it has no cap on addresses.
        if (cfg!(windows) && all < isize::MAX as usize || Space::map(all).is_ok())
            && let Ok(stack) = RunStack::new(*memory + margin)
        {
            return Ok(stack);
        }
        *memory = *memory / 4 * 3;
        if *memory == 0 {
            return Err(Stop::NoStack);
        }
    }
}

impl<'code> Session<'code, '_> {
    fn finish(self, context: &Context, input: Input) -> Result<Finished<'code>, Stop> {
        let ending = self.ending;
        let result = ending.unwrap_or_else(|| Err(Stop::Internal("the run did not end".into())))?;
        let mut statistics = self.machine.statistics;
        self.machine.heap.account(&mut statistics);
        statistics.throws = context.throws.get();
        statistics.cells_forced += context.thunks_forced.get();
        statistics.cells_skipped += context.cells_skipped.get();
        Ok(Finished {
            result,
            _heap: self.machine.heap,
            _input: input,
            code: PhantomData,
            statistics,
        })
    }
}
