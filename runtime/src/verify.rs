//! Checks the heap, just after a collection.
//!
//! - Every root and field is a small natural, or points to the header of an old or static object.
//! - A field may also be a hole, if its object is remembered.
//! - Every header is well formed, and has no flag left from a search or a collection.
//! - An inert object holds no part of the store.
//! - A big natural is too large to be small, and has no leading zero.
//! - A frame's cell is a cell, and so is everything on the store's lists.

use rustc_hash::FxHashSet;

use crate::cell::{Cell, Deferred, Update, World};
use crate::heap::Heap;
use crate::layout::{Kind, SMALL_LIMIT};
use crate::stack::Stack;
use crate::store::Store;
use crate::value::{Flag, Object, Value};

pub(crate) fn heap(
    heap: &Heap,
    store: &Store,
    stack: Stack<'_>,
    registers: &[Value],
) -> Result<(), String> {
    let mut pending = registers.to_vec();
    pending.push(store.owner);
    pending.extend(store.cells().map(|cell| Value::from(cell.0)));
    pending.extend(store.worlds.objects());
    pending.extend(store.tables.values());
    stack.update(|root| {
        pending.push(root);
        root
    });
    let remembered: FxHashSet<_> = heap.remembered.iter().copied().collect();
    let mut seen = FxHashSet::default();
    while let Some(value) = pending.pop() {
        let broken = |what| Err(format!("the heap is corrupt: {what}, at {:#x}", value.0));
        match value.object() {
            None if value.number() >= SMALL_LIMIT => return broken("a small natural is too large"),
            Some(object) if heap.nursery.extent.holds(object) => {
                return broken("a pointer was not forwarded");
            }
            Some(object) if seen.insert(object) => {
                if !is_well_formed(object) {
                    return broken("an object is malformed");
                }
                let fields = (0..object.values()).map(|index| object.get(index));
                let has_hole = fields.clone().any(|field| field == Value::HOLE);
                if has_hole && !remembered.contains(&object) {
                    return broken("an object with a hole is not remembered");
                }
                let mut inner = fields.clone().filter_map(|field| heap.object(field));
                if object.has(Flag::Inert) && inner.any(Object::is_of_store) {
                    return broken("an inert object holds a part of the store");
                }
                pending.extend(fields.filter(|&field| field != Value::HOLE));
            }
            _ => {}
        }
    }
    match store.cells().all(|cell| Cell::of(cell.0).is_some()) {
        true => Ok(()),
        false => Err("the heap is corrupt: the store lists what is not a cell".into()),
    }
}

fn is_well_formed(object: Object) -> bool {
    if !object.0.is_multiple_of(align_of::<u64>()) {
        return false;
    }
    let Some(kind) = Kind::of(object.header()) else {
        return false;
    };
    let fields = object.fields();
    (object.shape() >> 8 == fields as u64 || Cell::of(object).is_some())
        && object.header() & Flag::PASSING == 0
        && match kind {
            Kind::Tuple => true,
            Kind::Filled => fields == 1,
            Kind::Closure | Kind::Thunk | Kind::Constructor => fields >= 1,
            Kind::Cell | Kind::FilledCell | Kind::Stub => fields == Cell::FIELDS,
            Kind::Deferred => fields == Deferred::FIELDS,
            Kind::World => fields == World::FIELDS,
            Kind::Update => {
                let cell = || object.get(Update::CELL).object().and_then(Cell::of);
                object.bytes() == Update::BYTES && cell().is_some()
            }
            Kind::Big => object.with_limbs(|limbs| match limbs {
                [] | [.., 0] => false,
                [only] => *only >= SMALL_LIMIT,
                _ => true,
            }),
        }
}
