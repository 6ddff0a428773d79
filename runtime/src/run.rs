//! One run of generated code, on a fresh heap and a stack of its own.

use std::collections::TryReserveError;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{OnceLock, mpsc};
use std::time::{Duration, Instant};
use std::{ptr, thread};

use dashu_int::UBig;

use crate::abi::{Context, Request, Service};
use crate::heap::Heap;
use crate::layout::Kind;
use crate::machine::Machine;
use crate::space::Space;
use crate::stack::{Stack, StackMaps};
use crate::value::Value;
use crate::{HOST_IS_SUPPORTED, Statistics, host, natural};

/// The stack that the runtime's own Rust code may use, below the limit.
const RUST_STACK: usize = 1 << 20;
/// How soon an interruption is noticed.
const WATCH_PERIOD: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// In bytes, for the stack, the heap, the room to copy it and the store's tables together.
    pub memory: usize,
    /// The most bits that a sum or product may have. Up to 128 are always allowed.
    pub natural_bits: usize,
    pub deadline: Option<Instant>,
    /// Collect at every allocation, and verify the heap each time.
    pub stress: bool,
    /// Unsound: a cell that is entered again is just overwritten.
    #[cfg(feature = "faults")]
    pub overwrite_cells: bool,
}

impl Options {
    pub fn new(memory: usize, natural_bits: usize) -> Options {
        Options {
            memory,
            natural_bits,
            deadline: None,
            stress: false,
            #[cfg(feature = "faults")]
            overwrite_cells: false,
        }
    }

    pub(crate) fn overwrites_cells(&self) -> bool {
        #[cfg(feature = "faults")]
        return self.overwrite_cells;
        #[cfg(not(feature = "faults"))]
        false
    }
}

/// Why a run ended with no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    #[error("out of time")]
    Timeout,
    #[error("out of memory")]
    Memory,
    #[error("a natural is too large")]
    NumberTooLarge,
    #[error("interrupted")]
    Interrupted,
    /// The code asked for [`Service::Overflow`].
    #[error("a natural does not fit in a word")]
    Overflow,
    #[error("{0}")]
    Internal(String),
}

impl From<TryReserveError> for Stop {
    fn from(_: TryReserveError) -> Stop {
        Stop::Memory
    }
}

/// The result of a run, with the heap that it lies in.
pub struct Finished<'code> {
    result: Value,
    _heap: Heap,
    code: PhantomData<&'code StackMaps>,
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
        let object = self.0.object()?;
        Kind::ALL.into_iter().find(|&kind| object.is(kind))
    }

    pub fn natural(self) -> Option<UBig> {
        matches!(self.kind(), None | Some(Kind::Big)).then(|| natural::read(self.0))
    }

    pub fn field(self, index: usize) -> Option<Self> {
        let object = self.0.object().filter(|object| index < object.values())?;
        Some(Term(object.get(index), PhantomData))
    }
}

/// Runs generated code until it halts or is stopped.
///
/// # Safety
///
/// `entry` must be a function of no argument that never returns. It and all that it calls must keep
/// to [`crate::layout`] and [`crate::abi`], and be described by `maps`. The code and its static
/// objects must last as long as `maps` is borrowed.
pub unsafe fn run<'code>(
    entry: *const u8,
    maps: &'code StackMaps,
    mut options: Options,
    interrupt: &AtomicBool,
) -> Result<Finished<'code>, Stop> {
    if !HOST_IS_SUPPORTED {
        return Err(Stop::Internal(
            "the runtime does not support this host".into(),
        ));
    }
    options.memory = affordable(options.memory)?;
    let margin = RUST_STACK + 4 * maps.largest_frame;
    let space = Space::map((options.memory + margin).next_multiple_of(16))?;
    let stack = Stack {
        maps,
        innermost: space.extent.end(),
        base: space.extent.end(),
    };
    let alarm = OnceLock::new();
    let mut session = Session {
        machine: Machine::new(options, stack)?,
        alarm: &alarm,
        ending: None,
    };
    let context = Context {
        gate: (host::gate as *const ()).expose_provenance(),
        ..Context::default()
    };
    session.publish(&context);
    (context.session).set(ptr::from_mut(&mut session).expose_provenance());
    thread::scope(|scope| {
        let (_running, ended) = mpsc::channel();
        let (alarm, limit) = (&alarm, &context.stack_limit);
        let watcher = move || watch(&ended, options.deadline, interrupt, alarm, limit);
        let thread = thread::Builder::new().stack_size(64 << 10);
        (thread.spawn_scoped(scope, watcher)).map_err(|_| Stop::Memory)?;
        // SAFETY: the caller vouches for the code. The stack is mapped and aligned, and nothing
        // touches the session until this returns.
        unsafe { host::enter(&context, entry, stack.base) };
        Ok::<(), Stop>(())
    })?;
    session.finish(&context)
}

/// Lowers a memory limit until the process may map what it calls for: as much for the stack and
/// again for the heap, with some left over so that Rust's allocator does not fail first.
fn affordable(mut memory: usize) -> Result<usize, Stop> {
    const SPARE: usize = 64 << 20;
    while Space::map((memory / 2).saturating_mul(5).saturating_add(SPARE)).is_err() {
        memory = memory / 4 * 3;
        if memory == 0 {
            return Err(Stop::Memory);
        }
    }
    Ok(memory)
}

/// Waits for the run to end, and stops it if it is interrupted or late.
fn watch(
    ended: &mpsc::Receiver<()>,
    deadline: Option<Instant>,
    interrupt: &AtomicBool,
    alarm: &OnceLock<Stop>,
    stack_limit: &AtomicUsize,
) {
    loop {
        if interrupt.load(Relaxed) {
            alarm.get_or_init(|| Stop::Interrupted);
        } else if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            alarm.get_or_init(|| Stop::Timeout);
        }
        if alarm.get().is_some() {
            // On every round, since a service may just have written the limit.
            stack_limit.store(usize::MAX, std::sync::atomic::Ordering::Release);
        }
        if ended.recv_timeout(WATCH_PERIOD) != Err(mpsc::RecvTimeoutError::Timeout) {
            return;
        }
    }
}

struct Session<'code, 'run> {
    machine: Machine<'code>,
    alarm: &'run OnceLock<Stop>,
    ending: Option<Result<Value, Stop>>,
}

/// What the gate calls, with its own frame pointer. Says whether the run goes on.
#[cfg_attr(not(all(target_arch = "x86_64", unix)), allow(dead_code))]
pub(crate) unsafe extern "C" fn serve(context: &Context, frame: usize) -> bool {
    let session = ptr::with_exposed_provenance_mut::<Session<'_, '_>>(context.session.get());
    // SAFETY: `run` stored this address, and leaves the session alone while the code runs.
    let session = unsafe { &mut *session };
    session.machine.stack.innermost = frame;
    // A panic must not unwind into generated code.
    match catch_unwind(AssertUnwindSafe(|| session.serve(context))) {
        Ok(Ok(())) => {}
        Ok(Err(stop)) => session.ending = Some(Err(stop)),
        Err(_) => session.ending = Some(Err(Stop::Internal("the runtime panicked".into()))),
    }
    session.ending.is_none()
}

impl<'code> Session<'code, '_> {
    fn serve(&mut self, context: &Context) -> Result<(), Stop> {
        let Request { service, registers } = Request::decode(context.request.get());
        let machine = &mut self.machine;
        machine.heap.nursery.top = context.top.get();
        machine.live = registers;
        for (own, shared) in machine
            .registers
            .iter_mut()
            .zip(&context.registers[..registers])
        {
            *own = shared.get();
        }
        let [first, second, ..] = machine.registers;
        match (service, self.alarm.get()) {
            (Service::Halt, _) => self.ending = Some(Ok(first)),
            (_, Some(stop)) => return Err(stop.clone()),
            (Service::Collect, _) => machine.make_room(first.number() as usize)?,
            (Service::Arithmetic(operator), _) => machine.arithmetic(operator)?,
            (Service::Compare, _) => {
                let order = natural::compare(first, second) as i8 + 1;
                machine.registers[0] = Value::small(order as u64);
            }
            (Service::Remember, _) => machine.heap.remember(first.expect_object())?,
            (Service::MakeCell, _) => machine.make_cell()?,
            (Service::Enter, _) => machine.enter()?,
            (Service::Return, _) => machine.return_to_frame()?,
            (Service::Poll, _) => return Err(Stop::Memory),
            (Service::Overflow, _) => return Err(Stop::Overflow),
            (Service::Unreachable, _) => {
                return Err(Stop::Internal("unreachable code was reached".into()));
            }
        }
        self.publish(context);
        Ok(())
    }

    /// Tells generated code what has changed.
    fn publish(&self, context: &Context) {
        let machine = &self.machine;
        let nursery = &machine.heap.nursery;
        for (shared, &own) in context
            .registers
            .iter()
            .zip(&machine.registers[..machine.live])
        {
            shared.set(own);
        }
        context.top.set(nursery.top);
        context.limit.set(match machine.heap.stress {
            true => 0,
            false => nursery.extent.end(),
        });
        context.nursery_start.set(nursery.extent.start);
        context.nursery_bytes.set(nursery.extent.bytes);
        (context.stack_limit).store(machine.stack.base - machine.stack_budget(), Relaxed);
    }

    fn finish(self, context: &Context) -> Result<Finished<'code>, Stop> {
        let ending = self.ending;
        let result = ending.unwrap_or_else(|| Err(Stop::Internal("the run did not end".into())))?;
        let mut statistics = self.machine.statistics;
        self.machine.heap.account(&mut statistics);
        statistics.throws = context.throws.get();
        statistics.cells_forced += context.thunks_forced.get();
        Ok(Finished {
            result,
            _heap: self.machine.heap,
            code: PhantomData,
            statistics,
        })
    }
}
