//! A minor collection. It copies depth first, so a list needs no stack and stays in its order.

use crate::host::prefetch;
use crate::layout::{Kind, POINTER_TAG};
use crate::space::{Extent, Space};
use crate::value::{Flag, Object, Slot, Value};

/// What was made soon after a survivor tends to survive too, but in an order that the processor
/// cannot foresee. So the memory this many bytes on is asked for early.
const AHEAD: usize = 512;

pub(crate) struct Evacuation<'a> {
    young: Extent,
    old: &'a mut Space,
    remembered: &'a mut Vec<Object>,
    /// The copies below this address have been listed.
    listed: usize,
    /// The fields in the old space that may still point to the nursery.
    pending: Vec<Slot>,
    /// The old addresses of the awaited objects that have been reached.
    pub(super) arrived: Vec<Object>,
}

impl<'a> Evacuation<'a> {
    /// `remembered` lists the old objects that may point to young ones. It is left with those that
    /// have a hole.
    pub fn new(young: Extent, old: &'a mut Space, remembered: &'a mut Vec<Object>) -> Self {
        assert!(young.bytes <= old.free(), "every young object may survive");
        let mut pending = Vec::new();
        remembered.retain(|&object| {
            let mut slots = (0..object.values()).map(|index| object.slot(index));
            pending.extend(slots.clone().filter(|slot| points_into(slot.get(), young)));
            slots.any(|slot| slot.get() == Value::HOLE)
        });
        Evacuation {
            young,
            listed: old.top,
            old,
            remembered,
            pending,
            arrived: Vec::new(),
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
        match points_into(value, self.young) {
            true => self.forward_young(value.expect_object()).into(),
            false => value,
        }
    }

    fn forward_young(&mut self, object: Object) -> Object {
        let mut top = self.old.top;
        let (copy, next) = self.evacuate(object, self.young, &mut top);
        self.pending.extend(next.map(|(slot, _)| slot));
        self.old.top = top;
        copy
    }

    pub(super) fn drain(&mut self) {
        // Locals stay in registers, where fields would be read again after each store to the heap.
        let (young, mut top) = (self.young, self.old.top);
        while let Some(slot) = self.pending.pop() {
            // An object that was remembered twice has its fields listed twice.
            let mut next = points_into(slot.get(), young).then(|| (slot, slot.get()));
            while let Some((slot, value)) = next {
                let copy;
                (copy, next) = self.evacuate(value.expect_object(), young, &mut top);
                slot.set(copy.into());
            }
        }
        self.old.top = top;
    }

    /// Gives the copy. If that is new, it also gives the first of its fields that points to the
    /// nursery, and leaves the others pending.
    #[inline(always)]
    fn evacuate(
        &mut self,
        object: Object,
        young: Extent,
        top: &mut usize,
    ) -> (Object, Option<(Slot, Value)>) {
        if let Some(copy) = object.forwarded() {
            return (copy, None);
        }
        if object.has(Flag::Awaited) {
            arrive(object, &mut self.arrived);
        }
        let (copy, fields, mut first) = (Object(*top), object.fields(), None);
        *top += object.bytes();
        if object.is(Kind::Big) {
            move_limbs(object, copy);
        } else {
            copy.set_header(object.header());
            for index in (0..fields).rev() {
                let (slot, value) = (copy.slot(index), object.get(index));
                slot.set(value);
                if points_into(value, young) {
                    prefetch(value.0 as usize);
                    prefetch(value.0 as usize + AHEAD);
                    if let Some((later, _)) = first.replace((slot, value)) {
                        self.pending.push(later);
                    }
                } else if value == Value::HOLE {
                    self.remember(copy);
                }
            }
        }
        object.set_header(Value::from(copy).0);
        (copy, first)
    }

    #[cold]
    fn remember(&mut self, unfinished: Object) {
        if self.remembered.last() != Some(&unfinished) {
            self.remembered.push(unfinished);
        }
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
fn points_into(value: Value, young: Extent) -> bool {
    // One comparison tests both the range and the tag, which the rotation makes the highest bit.
    let distance = (value.0 as usize).wrapping_sub(young.start + POINTER_TAG as usize);
    distance.rotate_right(1) < young.bytes / 2
}

#[cold]
fn move_limbs(natural: Object, target: Object) {
    natural.slide_to(target, std::convert::identity);
}

#[cold]
pub(super) fn arrive(object: Object, arrived: &mut Vec<Object>) {
    object.unflag(Flag::Awaited);
    arrived.push(object);
}
