//! The environment machine: code, an environment and a continuation, all in a collected heap.

mod code;
mod heap;
mod read;
mod resolve;
mod run;
mod store;
mod value;

use std::ops::ControlFlow;

use code::{CodeId, Listing};
use dashu_int::UBig;
use dlpaw_frontend::core::Program;
use dlpaw_frontend::span::Span;
use dlpaw_kernel::Name;
use dlpaw_kernel::answer::Answer;
use dlpaw_kernel::index::{Index, ItemId};
use dlpaw_kernel::limits::{Limits, Stopped};
use run::Machine;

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
}

/// A step that changes the course of a run. A value that is too large to show is left out.
#[derive(Clone, Debug)]
pub enum Event<'a> {
    /// `value` reached the covariable `target`, from the cut at `span`.
    Throw {
        target: &'a Name,
        /// What `value` proves. It may mention any variable in scope at the `μ` of `target`.
        formula: &'a Index,
        span: Span,
        value: Option<Answer>,
    },
    /// A cell's suspension starts to run.
    Force(Cell<'a>),
    /// Backtracking returns into a cell, which gets `value` under a fresh name.
    Reenter {
        cell: Cell<'a>,
        value: Option<Answer>,
    },
}

/// A cell, as the source knows it.
#[derive(Clone, Debug)]
pub struct Cell<'a> {
    /// The recursive result of a `fix` or `rec`, or the function that a `cofix` binds.
    pub name: &'a Name,
    /// The predecessor, or the index of the `cofix` if that is a natural.
    pub index: Option<UBig>,
    pub span: Span,
}

type Observer<'a> = &'a mut dyn FnMut(Event<'_>) -> ControlFlow<()>;

impl Executable {
    /// `entry` must be a `def` or a theorem with no parameters.
    pub fn new(program: &Program, entry: ItemId) -> Executable {
        let (listing, start) = resolve::resolve(program, entry);
        Executable { listing, start }
    }

    pub fn run(&self, limits: &Limits) -> Result<Outcome, Stopped> {
        Machine::new(&self.listing, limits, None).run(self.start)
    }

    /// Runs, and shows `observer` each event. If it breaks, the run is [`Stopped::Interrupted`].
    pub fn observe(
        &self,
        limits: &Limits,
        mut observer: impl FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome, Stopped> {
        Machine::new(&self.listing, limits, Some(&mut observer)).run(self.start)
    }
}
