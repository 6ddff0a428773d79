//! A search for the parts of the store that a value reaches, which never recurses.
//!
//! An object that reaches no such part is *inert*, and stays so: a thunk can give only what its
//! captures lead to. The search flags those that it finds, and no search or copy enters them again.

use crate::Stop;
use crate::few::{Few, push};
use crate::heap::Heap;
use crate::value::{Flag, Object, Value};

/// What to do at a part of the store.
#[derive(PartialEq, Eq)]
pub(crate) enum Verdict {
    Enter,
    Pass,
    Stop,
}

/// Nothing may collect while it exists.
pub(crate) struct Survey<'a> {
    heap: &'a Heap,
    seen: Few<Object>,
}

/// An object that is being searched.
struct Open {
    object: Object,
    next_field: usize,
    /// Whether the fields so far are.
    is_inert: bool,
}

/// Whether a value reaches no part of the store.
pub(crate) fn is_inert(heap: &Heap, value: Value) -> Result<bool, Stop> {
    Survey::new(heap).explore(value, |_| Verdict::Stop)
}

impl<'a> Survey<'a> {
    pub fn new(heap: &'a Heap) -> Self {
        Survey {
            heap,
            seen: Few::new(),
        }
    }

    /// Says whether the search came to its end. It leaves out what earlier ones have entered.
    pub fn explore(
        &mut self,
        root: Value,
        mut judge: impl FnMut(Object) -> Verdict,
    ) -> Result<bool, Stop> {
        let Some(root) = self.heap.unsettled(root) else {
            return Ok(true);
        };
        let mut open = match self.enter(root, &mut judge)? {
            Verdict::Enter => Open::new(root),
            verdict => return Ok(verdict == Verdict::Pass),
        };
        let mut outer = Few::new();
        loop {
            while open.next_field < open.object.fields() {
                let field = self.heap.unsettled(open.object.get(open.next_field));
                open.next_field += 1;
                let Some(object) = field else { continue };
                match self.enter(object, &mut judge)? {
                    Verdict::Stop => return Ok(false),
                    Verdict::Pass => open.is_inert = false,
                    Verdict::Enter => {
                        push(&mut outer, std::mem::replace(&mut open, Open::new(object)))?
                    }
                }
            }
            if open.is_inert {
                open.object.flag(Flag::Inert);
            }
            let Some(holder) = outer.pop() else {
                return Ok(true);
            };
            let is_inert = holder.is_inert && open.is_inert;
            open = Open { is_inert, ..holder };
        }
    }

    #[inline(always)]
    fn enter(
        &mut self,
        object: Object,
        judge: impl FnOnce(Object) -> Verdict,
    ) -> Result<Verdict, Stop> {
        let verdict = match object {
            _ if object.has(Flag::Seen) => Verdict::Pass,
            _ if object.is_of_store() => judge(object),
            _ => Verdict::Enter,
        };
        if verdict == Verdict::Enter {
            push(&mut self.seen, object)?;
            object.flag(Flag::Seen);
        }
        Ok(verdict)
    }
}

impl Open {
    fn new(object: Object) -> Open {
        Open {
            object,
            next_field: 0,
            is_inert: !object.is_of_store(),
        }
    }
}

impl Drop for Survey<'_> {
    fn drop(&mut self) {
        (self.seen.iter()).for_each(|object| object.unflag(Flag::Seen));
    }
}
