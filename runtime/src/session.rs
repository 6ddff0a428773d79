//! The runtime's side of a request for a [`Service`].

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::{iter, ptr};

use crate::abi::{Context, REGISTERS, Request, Service};
use crate::host::Exit;
use crate::machine::Machine;
use crate::value::Value;
use crate::watch::Watch;
use crate::{Stop, natural};

pub(crate) struct Session<'code, 'run> {
    pub machine: Machine<'code>,
    pub stack_base: usize,
    /// How many bytes of the stack may have been touched, and not released since.
    pub stack_reach: usize,
    pub watch: &'run Watch,
    pub ending: Option<Result<Value, Stop>>,
}

/// What [`serve`] finds through the context.
pub(crate) type Link<'a, 'code, 'run> = (&'a mut Session<'code, 'run>, Exit<'a>);

/// What generated code calls, with its own frame pointer. It returns only if the run goes on.
pub(crate) unsafe extern "C" fn serve(context: &Context, frame: usize) {
    let link = ptr::with_exposed_provenance_mut::<Link<'_, '_, '_>>(context.link.get());
    // SAFETY: `run` stored this address, and leaves the session alone while the code runs.
    let (session, exit) = unsafe { &mut *link };
    session.machine.stack.innermost = frame;
    session.machine.stack.outermost = context.outermost.get();
    // A panic must not unwind into generated code.
    match catch_unwind(AssertUnwindSafe(|| session.serve(context))) {
        Ok(Ok(())) => {}
        Ok(Err(stop)) => session.ending = Some(Err(stop)),
        Err(_) => session.ending = Some(Err(Stop::Internal("the runtime panicked".into()))),
    }
    if session.ending.is_some() {
        exit.take();
    }
}

/// Moves the live registers. Most requests have few, and a fixed number of moves needs no loop.
#[inline(always)]
fn exchange(live: usize, from: &[Cell<Value>; REGISTERS], to: &[Cell<Value>; REGISTERS]) {
    const FEW: usize = 4;
    // SAFETY: the pointer is that of a cell. The read is volatile so that it is not merged with its
    // neighbours: a wide load of words that were just stored one by one stalls the processor.
    let transfer = |at: usize| to[at].set(unsafe { from[at].as_ptr().read_volatile() });
    (0..FEW).for_each(transfer);
    (FEW..live).for_each(transfer);
}

impl Session<'_, '_> {
    fn serve(&mut self, context: &Context) -> Result<(), Stop> {
        let Request { service, registers } = Request::decode(context.request.get());
        let machine = &mut self.machine;
        machine.heap.nursery.top = context.top.get();
        machine.live = registers;
        exchange(registers, &context.registers, machine.shared_registers());
        let [first, second, ..] = machine.registers;
        match (service, self.watch.alarm.get()) {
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
            (Service::Skip, _) => machine.skip()?,
            (Service::View, _) => machine.view()?,
            (Service::Poll, _) => return Err(Stop::Memory),
            (Service::Unreachable, _) => {
                return Err(Stop::Internal("unreachable code was reached".into()));
            }
        }
        exchange(registers, machine.shared_registers(), &context.registers);
        machine.store.tables.show(&context.windows);
        context.top.set(machine.heap.nursery.top);
        if std::mem::take(&mut machine.has_collected) {
            self.publish(context);
        }
        Ok(())
    }

    /// Tells generated code where the nursery and the stack end, which only a collection changes.
    #[inline(never)]
    pub fn publish(&mut self, context: &Context) {
        let machine = &self.machine;
        let nursery = &machine.heap.nursery;
        context.top.set(nursery.top);
        context.limit.set(match machine.heap.stress {
            true => 0,
            false => nursery.extent.end(),
        });
        context.nursery_start.set(nursery.extent.start);
        context.nursery_bytes.set(nursery.extent.bytes);
        (self.watch).show(iter::once(machine.heap.frontier()).chain(machine.store.frontiers()));
        let budget = machine.stack_budget();
        (context.stack_limit).store(self.stack_base - budget, Relaxed);
        self.stack_reach = self.stack_reach.max(budget);
        // Pages that a deep recursion once touched would stay resident beside a heap that has grown.
        if self.stack_reach - budget > machine.options.memory / 16 {
            machine.stack.release(machine.options.memory);
            self.stack_reach = budget;
        }
    }
}
