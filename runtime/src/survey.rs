//! A search for the parts of the store that a value reaches, which never recurses.
//!
//! An object that reaches no such part is *inert*, and stays so: a thunk can give only what its
//! captures lead to. The search flags those that it finds, and no search or copy enters them again.

use crate::Stop;
use crate::heap::Heap;
use crate::value::{Flag, Object, Value};

/// What to do at a part of the store.
pub(crate) enum Verdict {
    Enter,
    Pass,
    Stop,
}

/// Nothing may collect while it exists.
pub(crate) struct Survey<'a> {
    heap: &'a Heap,
    seen: Vec<Object>,
    /// The objects that are being searched, each with its next field.
    open: Vec<(Object, usize)>,
}

/// Whether a value reaches no part of the store.
pub(crate) fn is_inert(heap: &Heap, value: Value) -> Result<bool, Stop> {
    Survey::new(heap).explore(value, |_| Verdict::Stop)
}

impl<'a> Survey<'a> {
    pub fn new(heap: &'a Heap) -> Self {
        Survey {
            heap,
            seen: Vec::new(),
            open: Vec::new(),
        }
    }

    /// Says whether the search came to its end. It leaves out what earlier ones have entered.
    pub fn explore(
        &mut self,
        mut value: Value,
        mut judge: impl FnMut(Object) -> Verdict,
    ) -> Result<bool, Stop> {
        loop {
            let object = self.heap.unsettled(value);
            if let Some(object) = object.filter(|object| !object.has(Flag::Seen)) {
                match object.is_of_store().then(|| judge(object)) {
                    Some(Verdict::Stop) => return Ok(false),
                    Some(Verdict::Pass) => {}
                    Some(Verdict::Enter) | None => self.enter(object)?,
                }
            }
            match self.next_field() {
                Some(field) => value = field,
                None => return Ok(true),
            }
        }
    }

    fn enter(&mut self, object: Object) -> Result<(), Stop> {
        self.seen.try_reserve(1)?;
        self.open.try_reserve(1)?;
        object.flag(Flag::Seen);
        self.seen.push(object);
        self.open.push((object, 0));
        Ok(())
    }

    fn next_field(&mut self) -> Option<Value> {
        loop {
            let &mut (object, ref mut next) = self.open.last_mut()?;
            if *next < object.values() {
                *next += 1;
                return Some(object.get(*next - 1));
            }
            self.open.pop();
            if !object.is_of_store() {
                self.heap.flag_if_inert(object);
            }
        }
    }
}

impl Drop for Survey<'_> {
    fn drop(&mut self) {
        (self.seen.iter()).for_each(|object| object.unflag(Flag::Seen));
    }
}
