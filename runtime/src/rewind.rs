//! Returning into a cell again, by using the same cells again.
//!
//! ```text
//! ⟨V ‖ μ̃a.c τ₁⟩ τ  →  c τ [a := V] τ₁        a and all of τ₁ get fresh names
//! ```
//!
//! If nothing that survives can see the old `a` and `τ₁`, they need no fresh names: they are
//! *rewound* to what they were when `a` was forced. Otherwise [`crate::world`] copies them.

use crate::Stop;
use crate::cell::{Cell, Update};
use crate::few::Few;
use crate::heap::Heap;
use crate::layout::CONTENT;
use crate::store::Store;
use crate::survey::{Survey, Verdict};
use crate::time::Time;
use crate::value::{Object, Value};

/// Puts the frame's cell and those after it back as they were when it was forced, if neither
/// `value` nor the cells before it could tell. Says whether it did.
pub(crate) fn rewind(
    store: &mut Store,
    heap: &Heap,
    frame: Update,
    value: Value,
) -> Result<bool, Stop> {
    if frame.is_copy(&store.order) {
        return Ok(false);
    }
    let recent = store.trail_since(frame.time());
    let mut survey = Survey::new(heap);
    let mut newcomers = Few::new();
    let mut judge = Judge {
        store,
        forced: frame.time(),
        boundary: store.label(frame.cell()),
        newcomers: &mut newcomers,
    };
    if !judge.allows(&mut survey, value, recent)? {
        return Ok(false);
    }
    store.undo(frame, recent);
    newcomers.sort_unstable_by_key(|&cell| store.label(cell));
    store.renew(frame, &newcomers);
    for cell in &newcomers {
        (store.order).move_before(cell.position(), frame.cell().position());
    }
    Ok(true)
}

struct Judge<'a> {
    store: &'a Store,
    forced: Time,
    boundary: u64,
    /// The cells after the frame's that survive.
    newcomers: &'a mut Few<Cell>,
}

impl Judge<'_> {
    /// Whether every cell after the frame's that would survive a rewind is new and was never forced.
    fn allows(
        &mut self,
        survey: &mut Survey<'_>,
        value: Value,
        recent: usize,
    ) -> Result<bool, Stop> {
        if !survey.explore(value, |object| self.object(object))? {
            return Ok(false);
        }
        for cell in self.store.trail(recent) {
            let survives = self.is_old(cell) && !self.is_later(cell);
            if survives && !survey.explore(cell.0.get(CONTENT), |object| self.object(object))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    fn object(&mut self, object: Object) -> Verdict {
        match (Cell::of(object), Update::of(object)) {
            (Some(cell), _) => self.cell(cell),
            (_, Some(frame)) => self.frame(frame),
            // What a world has yet to copy lies in the past that a rewind would erase. A world
            // from before the force is never met, since only its own cells and frames lead to it.
            (None, None) => Verdict::Stop,
        }
    }

    fn cell(&mut self, cell: Cell) -> Verdict {
        let order = &self.store.order;
        match (self.is_old(cell), self.is_later(cell)) {
            (true, false) => Verdict::Pass,
            // A copy that came with its value, whose table may lead to the past as a stub does.
            (false, _) if cell.filled(order).is_some_and(|at| at < cell.made(order)) => {
                Verdict::Stop
            }
            (false, false) => Verdict::Enter,
            (false, true) if !cell.was_forced(order) => {
                self.newcomers.push(cell);
                Verdict::Enter
            }
            (_, true) => Verdict::Stop,
        }
    }

    /// An old frame that is not later binds every later cell that it sees, and restores them itself.
    fn frame(&self, frame: Update) -> Verdict {
        let is_old = frame.time() <= self.forced && self.is_old(frame.cell());
        match is_old && self.store.label(frame.cell()) <= self.boundary {
            true => Verdict::Pass,
            false => Verdict::Enter,
        }
    }

    fn is_old(&self, cell: Cell) -> bool {
        cell.made(&self.store.order) < self.forced
    }

    fn is_later(&self, cell: Cell) -> bool {
        self.store.label(cell) >= self.boundary
    }
}
