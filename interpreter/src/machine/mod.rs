//! The environment machine: code, an environment and a continuation, all in a collected heap.

mod code;
mod data;
mod heap;
mod order;
mod read;
mod resolve;
mod run;
mod store;
mod value;
mod watch;
mod world;

use std::ops::ControlFlow;

use code::{CodeId, Listing};
use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::core::Program;
use dlpaw_frontend::limits::{Limits, Stopped};
use dlpaw_frontend::span::Span;
use dlpaw_kernel::index::ItemId;
use run::Machine;
pub use watch::{Cell, Counts, Event, Tally};

/// A term or a proof that is ready to run, any number of times.
#[derive(Debug)]
pub struct Executable {
    listing: Listing,
    start: CodeId,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub answer: Answer,
    pub statistics: Statistics,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    pub steps: u64,
    pub bytes_allocated: u64,
    pub collections: u64,
    /// In bytes.
    pub peak_heap: u64,
    /// Cells whose suspension was started.
    pub cells_forced: u64,
    /// Cuts against any covariable but that of the nearest `μ`.
    pub throws: u64,
    /// Returns into a cell that could fill it as it stood.
    pub returns_in_place: u64,
    /// Returns into a cell that had to copy it, with the later cells and the continuation.
    pub copies: u64,
    /// The cells, frames, bindings and values that those returns came to need.
    pub nodes_copied: u64,
    /// Copies on demand that first had to make the copy of an earlier return: worlds inside worlds.
    pub nested_stubs: u64,
}

impl Executable {
    /// `entry` must be a `def` or a theorem with no parameters.
    pub fn new(program: &Program, entry: ItemId) -> Executable {
        Executable::with_causes(program, entry, |_| false)
    }

    /// The same, but each [`Event`] names as its cause the innermost expression under way that
    /// `is_cause` picks. Following them takes steps, and changes no value.
    pub fn with_causes(
        program: &Program,
        entry: ItemId,
        is_cause: impl Fn(Span) -> bool,
    ) -> Executable {
        let (listing, start) = resolve::resolve(program, entry, &is_cause);
        Executable { listing, start }
    }

    pub fn run(&self, limits: &Limits) -> Result<Outcome, Stopped> {
        Machine::new(&self.listing, limits).run(self.start)
    }

    /// Runs, and shows `observer` each event. If it breaks, the run is [`Stopped::Interrupted`].
    pub fn observe(
        &self,
        limits: &Limits,
        mut observer: impl FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome, Stopped> {
        let mut machine = Machine::new(&self.listing, limits);
        machine.observer = Some(&mut observer);
        machine.run(self.start)
    }

    /// Runs, and adds to `tally` what each item does, even if the run is stopped.
    pub fn count(&self, limits: &Limits, tally: &mut Tally) -> Result<Outcome, Stopped> {
        let mut machine = Machine::new(&self.listing, limits);
        machine.tally = Some(tally);
        machine.count(self.start, |counts| &mut counts.uses);
        machine.run(self.start)
    }
}
