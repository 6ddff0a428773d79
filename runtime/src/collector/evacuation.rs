//! A minor collection, by Cheney's algorithm: the copies themselves are the queue.

use crate::layout::POINTER_TAG;
use crate::space::{Extent, Space};
use crate::value::{Flag, Object, Value};

pub(crate) struct Evacuation<'a> {
    young: Extent,
    old: &'a mut Space,
    remembered: &'a mut Vec<Object>,
    /// The copies below this address have been listed.
    listed: usize,
    /// The copies below this address have been scanned.
    scanned: usize,
    /// The old addresses of the awaited objects that have been reached.
    pub(super) arrived: Vec<Object>,
}

impl<'a> Evacuation<'a> {
    /// `remembered` lists the old objects that may point to young ones. It is left with those that
    /// have a hole.
    pub fn new(young: Extent, old: &'a mut Space, remembered: &'a mut Vec<Object>) -> Self {
        assert!(young.bytes <= old.free(), "every young object may survive");
        let (scanned, mut arrived) = (old.top, Vec::new());
        let mut forward = |field| evacuate(field, young, &mut old.top, &mut arrived);
        remembered.retain(|object| object.update(&mut forward));
        Evacuation {
            young,
            old,
            remembered,
            listed: scanned,
            scanned,
            arrived,
        }
    }

    pub fn is_young(&self, object: Object) -> bool {
        self.young.holds(object)
    }

    /// The copies that have been made since this was last called.
    pub fn promoted(&mut self) -> impl Iterator<Item = Object> + use<> {
        let end = self.old.top;
        let mut next = std::mem::replace(&mut self.listed, end);
        std::iter::from_fn(move || {
            let object = (next < end).then_some(Object(next))?;
            next += object.bytes();
            Some(object)
        })
    }

    #[inline]
    pub fn forward(&mut self, value: Value) -> Value {
        evacuate(value, self.young, &mut self.old.top, &mut self.arrived)
    }

    pub(super) fn drain(&mut self) {
        // Locals stay in registers, where fields would be read again after each store to the heap.
        let (young, mut scanned, mut top) = (self.young, self.scanned, self.old.top);
        while scanned < top {
            let object = Object(scanned);
            scanned += object.bytes();
            if object.update(|field| evacuate(field, young, &mut top, &mut self.arrived)) {
                self.remembered.push(object);
            }
        }
        (self.scanned, self.old.top) = (top, top);
    }

    #[inline]
    pub fn survivors(&self) -> impl Fn(Object) -> Option<Object> {
        let young = self.young;
        move |object| match young.holds(object) {
            true => object.forwarded(),
            false => Some(object),
        }
    }
}

#[inline(always)]
fn evacuate(value: Value, young: Extent, top: &mut usize, arrived: &mut Vec<Object>) -> Value {
    // One comparison tests both the range and the tag, which the rotation makes the highest bit.
    let distance = (value.0 as usize).wrapping_sub(young.start + POINTER_TAG as usize);
    if distance.rotate_right(1) >= young.bytes / 2 {
        return value;
    }
    let object = value.expect_object();
    if let Some(copy) = object.forwarded() {
        return copy.into();
    }
    if object.has(Flag::Awaited) {
        arrive(object, arrived);
    }
    let copy = Object(*top);
    *top += object.bytes();
    object.copy_to_end(copy);
    object.set_header(Value::from(copy).0);
    copy.into()
}

#[cold]
pub(super) fn arrive(object: Object, arrived: &mut Vec<Object>) {
    object.unflag(Flag::Awaited);
    arrived.push(object);
}
