//! What a run shows of itself: events for an observer, and counts for each item.

use std::ops::ControlFlow;

use dlpaw_frontend::answer::{Allowance, Answer};
use dlpaw_frontend::limits::Stopped;
use dlpaw_frontend::span::Span;
use dlpaw_kernel::Name;
use dlpaw_kernel::index::{Index, ItemId};

use super::code::{Code, CodeId, Unary};
use super::run::{Machine, Task};
use super::value::{Node, NodeId};

/// A step that changes the course of a run. A value that is too large to show is left out.
///
/// Its `cause` is the innermost expression under way, of those that
/// [`Executable::with_causes`](super::Executable::with_causes) was told to follow.
#[derive(Clone, Debug)]
pub enum Event<'a> {
    /// `value` reached the covariable `target`, from the cut at `span`.
    Throw {
        target: &'a Name,
        /// What `value` proves. It may mention any variable in scope at the `μ` of `target`.
        formula: &'a Index,
        span: Span,
        value: Option<Answer>,
        cause: Option<Span>,
    },
    /// A cell's suspension starts to run.
    Force(Cell<'a>),
    /// Backtracking returns into a cell, which gets `value` under a fresh name.
    Reenter {
        cell: Cell<'a>,
        value: Option<Answer>,
        cause: Option<Span>,
    },
}

/// A cell, as the source knows it.
#[derive(Clone, Debug)]
pub struct Cell<'a> {
    /// The recursive result of a `fix` or `rec`, or the function that a `cofix` binds.
    pub name: &'a Name,
    /// The predecessor, the field or the index of the `cofix`, if that has something to show.
    pub index: Option<Answer>,
    pub span: Span,
}

pub type Observer<'a> = &'a mut dyn FnMut(Event<'_>) -> ControlFlow<()>;

/// What the code of one item did, without that of the items that it uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// How often its body was started.
    pub uses: u64,
    pub steps: u64,
    pub throws: u64,
    /// Of the cells that it made, whoever forced them.
    pub cells_forced: u64,
    /// Likewise.
    pub reentries: u64,
}

pub type Tally = rustc_hash::FxHashMap<ItemId, Counts>;

impl<'a> Machine<'a> {
    #[inline(always)]
    pub(super) fn report(&mut self, event: impl FnOnce(&Self) -> Event<'a>) -> Result<(), Stopped> {
        if self.observer.is_none() {
            return Ok(());
        }
        // An observer may take far longer than a step does.
        self.poll()?;
        let event = event(self);
        match self.observer.as_mut().map(|observer| observer(event)) {
            Some(flow) if flow.is_break() => Err(Stopped::Interrupted),
            _ => Ok(()),
        }
    }

    pub(super) fn describe(&self, cell: NodeId) -> Cell<'a> {
        let (code, mut environment) = self.suspension(cell);
        let (Code::Unary(Unary::Induct { site, .. }, _) | Code::Suspend { site, .. }) =
            self.listing[code]
        else {
            unreachable!("only an induction or a `cofix` makes a cell")
        };
        // An answer is the same in every world.
        while let Node::Stub { original: id, .. } | Node::Opened(id) = self.heap[environment] {
            environment = id;
        }
        let site = self.listing.site(site);
        let index = self.read(self.top(environment).0, Allowance::INDEX).ok();
        Cell {
            name: &site.name,
            index: index.filter(|index| !matches!(index, Answer::Function | Answer::Derivation)),
            span: site.span,
        }
    }

    pub(super) fn suspension(&self, cell: NodeId) -> (CodeId, NodeId) {
        match self.heap[cell] {
            Node::Cell {
                code, environment, ..
            } => (code, environment),
            _ => unreachable!("the store holds only cells"),
        }
    }

    pub(super) fn cause(&self) -> Option<Span> {
        self.cause.map(|code| self.listing.cause(code))
    }

    /// Makes a return to the present continuation bring the present cause back. A continuation that
    /// brings one back already is left as it is, so that a loop still takes constant space.
    pub(super) fn keep_cause(&mut self) {
        if !matches!(self.heap[self.continuation], Node::Cause { .. }) {
            let (cause, next) = (self.cause, self.continuation);
            self.continuation = self.heap.allocate(Node::Cause { cause, next });
        }
    }

    /// Adds one to a count of the item that `code` belongs to.
    #[inline(always)]
    pub(super) fn count(&mut self, code: CodeId, which: fn(&mut Counts) -> &mut u64) {
        if let Some(tally) = &mut self.tally {
            *which(tally.entry(self.listing.item(code)).or_default()) += 1;
        }
    }

    /// A return is a step of the code that waits for it.
    #[cold]
    pub(super) fn count_step(&mut self, task: Task, start: CodeId) {
        let code = match (task, self.heap[self.continuation]) {
            (Task::Evaluate(code, _), _) => code,
            (_, Node::First { code, .. } | Node::Second { code, .. }) => code,
            (_, Node::Update { cell, .. }) => self.suspension(cell).0,
            _ => start,
        };
        self.count(code, |counts| &mut counts.steps);
    }
}
