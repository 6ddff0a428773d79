//! Returning into a cell that has been returned from, or left behind, before.
//!
//! ```text
//! ⟨V ‖ μ̃a.c τ₁⟩ τ  →  c τ [a := V] τ₁        a and all of τ₁ get fresh names
//! ```
//!
//! If nothing that survives can see the old `a` and `τ₁`, they are *rewound* to what they were
//! when `a` was forced, and used again. Otherwise the continuation is *copied*.

use std::ops::Range;

use crate::Stop;
use crate::heap::Heap;
use crate::layout::{CONTENT, Kind};
use crate::store::{Cell, Store, Time, Update, retain_from};
use crate::value::{Object, Value};

/// A set of objects, numbered from 1 in their headers in the order in which they were met.
/// It is its own queue, and dropping it clears the numbers.
#[derive(Default)]
struct Walk(Vec<Object>);

impl Walk {
    fn meet(&mut self, heap: &Heap, value: Value) -> Result<(), Stop> {
        match heap.object(value) {
            Some(object) if object.mark() == 0 && !object.is(Kind::Big) => self.add(object),
            _ => Ok(()),
        }
    }

    fn add(&mut self, object: Object) -> Result<(), Stop> {
        let mark = u32::try_from(self.0.len() + 1).map_err(|_| Stop::Memory)?;
        self.0.try_reserve(1)?;
        self.0.push(object);
        object.set_mark(mark);
        Ok(())
    }

    fn enter(&mut self, heap: &Heap, object: Object, fields: Range<usize>) -> Result<(), Stop> {
        (fields.into_iter()).try_for_each(|index| self.meet(heap, object.get(index)))
    }
}

impl Drop for Walk {
    fn drop(&mut self) {
        self.0.iter().for_each(|object| object.set_mark(0));
    }
}

/// Puts the frame's cell and those after it back as they were when it was forced, if neither
/// `value` nor the cells before it could tell. Says whether it did.
pub(crate) fn rewind(
    store: &mut Store,
    heap: &Heap,
    frame: Update,
    value: Value,
) -> Result<bool, Stop> {
    if frame.is_copy() {
        return Ok(false);
    }
    let Some(mut newcomers) = newcomers(store, heap, frame, value)? else {
        return Ok(false);
    };
    let (forced, reentered) = (frame.time(), frame.cell());
    let (order, boundary) = (&store.order, store.label(reentered));
    let recent = store.trail_since(forced);
    retain_from(&mut store.trail, recent, |&mut (_, cell)| {
        // A later cell that was made since is garbage, or `newcomers` would have given up.
        let is_later = order.label(cell.position()) >= boundary;
        if is_later {
            cell.empty();
        }
        !is_later
    });
    newcomers.sort_unstable_by_key(|&cell| store.label(cell));
    for cell in newcomers {
        (store.order).move_before(cell.position(), reentered.position());
    }
    Ok(true)
}

/// The cells after the frame's that survive a rewind, if all of them are new and were never forced.
fn newcomers(
    store: &Store,
    heap: &Heap,
    frame: Update,
    value: Value,
) -> Result<Option<Vec<Cell>>, Stop> {
    let (forced, boundary) = (frame.time(), store.label(frame.cell()));
    let mut walk = Walk::default();
    walk.meet(heap, value)?;
    for &(_, cell) in &store.trail[store.trail_since(forced)..] {
        if cell.made() < forced && store.label(cell) < boundary {
            walk.meet(heap, cell.0.get(CONTENT))?;
        }
    }
    let mut found = Vec::new();
    let mut next = 0;
    while let Some(&object) = walk.0.get(next) {
        next += 1;
        if let Some(cell) = Cell::of(object) {
            let (is_old, is_later) = (cell.made() < forced, store.label(cell) >= boundary);
            if is_later && (is_old || cell.was_forced()) {
                return Ok(None);
            } else if is_later {
                found.try_reserve(1)?;
                found.push(cell);
            } else if is_old {
                continue;
            }
        } else if let Some(other) = Update::of(object) {
            // Such a frame binds every later cell that it can see, and restores them itself.
            if !other.is_copy() && other.time() <= forced && store.label(other.cell()) <= boundary {
                continue;
            }
        }
        walk.enter(heap, object, 0..object.values())?;
    }
    Ok(Some(found))
}

/// The objects that a frame's copy needs copies of. Nothing may collect while it exists.
pub(crate) struct Snapshot {
    /// The frame comes first.
    walk: Walk,
    /// Where the cells start that are only the owners of frames.
    places: usize,
    forced: Time,
    pub bytes: usize,
}

impl Snapshot {
    /// All that the frame reaches as it was when its cell was forced, short of earlier cells and
    /// of their frames, which are shared.
    ///
    /// Of its owner a frame needs only the position. The owner may be a cell that a throw has
    /// abandoned, and the worlds that such cells see would multiply from one copy to the next.
    pub fn take(store: &Store, heap: &Heap, frame: Update) -> Result<Snapshot, Stop> {
        let (forced, boundary) = (frame.time(), store.label(frame.cell()));
        let is_shared = |object: Object| {
            let cell = Cell::of(object).or(Update::of(object).map(Update::cell));
            cell.is_some_and(|cell| store.label(cell) < boundary)
        };
        let mut walk = Walk::default();
        walk.add(frame.0)?;
        let meet = |walk: &mut Walk, field| match heap.object(field).is_some_and(is_shared) {
            true => Ok(()),
            false => walk.meet(heap, field),
        };
        let mut places = 0;
        while let Some(&object) = walk.0.get(places) {
            places += 1;
            let skipped = match Cell::of(object) {
                Some(cell) => (cell.filled() > Some(forced)).then_some(CONTENT),
                None => Update::of(object).map(|_| Update::OWNER),
            };
            for index in (0..object.values()).filter(|&index| Some(index) != skipped) {
                meet(&mut walk, object.get(index))?;
            }
        }
        for index in 0..places {
            if let Some(frame) = Update::of(walk.0[index]) {
                meet(&mut walk, frame.0.get(Update::OWNER))?;
            }
        }
        Ok(Snapshot {
            bytes: walk.0.iter().map(|object| object.bytes()).sum(),
            walk,
            places,
            forced,
        })
    }

    /// Makes the copies, with the cells among them at the end of the store, and gives the frame's.
    /// Needs room for [`Snapshot::bytes`].
    pub fn copy(self, store: &mut Store, heap: &mut Heap) -> Result<Update, Stop> {
        let originals = &self.walk.0;
        let mut copies = Vec::new();
        copies.try_reserve_exact(originals.len())?;
        for &original in originals {
            let copy = heap.nursery.take(original.bytes());
            original.copy_to(copy);
            copy.set_mark(0);
            copies.push(copy);
        }
        for &owner in &copies[self.places..] {
            Cell(owner).empty();
            owner.set(Cell::SUSPENSION, Value::UNIT);
        }
        let mut cells = Vec::new();
        for &copy in &copies {
            if let Some(cell) = Cell::of(copy) {
                if cell.filled() > Some(self.forced) {
                    cell.empty();
                }
                cells.try_reserve(1)?;
                cells.push(cell);
            }
            for index in 0..copy.values() {
                let mark = heap.object(copy.get(index)).map_or(0, Object::mark);
                if let Some(number) = mark.checked_sub(1) {
                    copy.set(index, copies[number as usize].into());
                }
            }
            if let Some(frame) = Update::of(copy) {
                frame.mark_as_copy();
                if copy.get(Update::OWNER) == Value::UNIT {
                    copy.set(Update::OWNER, store.owner);
                }
            }
        }
        // Until it is placed, a copy has the position of its original.
        cells.sort_unstable_by_key(|&cell| store.label(cell));
        cells.into_iter().try_for_each(|cell| store.place(cell))?;
        Ok(Update(copies[0]))
    }
}
