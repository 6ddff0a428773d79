//! Cheney's copying algorithm: the copies themselves are the queue, so nothing recurses.

use crate::space::{Extent, Space};
use crate::value::{Object, Value};

pub(crate) struct Collector<'a> {
    young: Extent,
    /// Empty in a minor collection.
    old: Extent,
    major: bool,
    target: &'a mut Space,
    /// The copies below this address have been scanned.
    scanned: usize,
}

impl<'a> Collector<'a> {
    /// `target` must have room for everything in `young` and `old`.
    pub fn new(young: Extent, old: Option<Extent>, target: &'a mut Space) -> Self {
        Collector {
            young,
            old: old.unwrap_or_default(),
            major: old.is_some(),
            scanned: target.top,
            target,
        }
    }

    pub fn is_major(&self) -> bool {
        self.major
    }

    /// Keeps a value alive, and gives its new address.
    #[inline]
    pub fn forward(&mut self, value: Value) -> Value {
        let Some(object) = value.object().filter(|&object| self.condemns(object)) else {
            return value;
        };
        let copy = object.forwarded().unwrap_or_else(|| {
            let copy = self.target.take(object.bytes());
            object.copy_to(copy);
            object.set_header(Value::from(copy).0);
            copy
        });
        copy.into()
    }

    #[inline]
    pub fn scan(&mut self, object: Object) {
        for index in 0..object.values() {
            object.set(index, self.forward(object.get(index)));
        }
    }

    /// Copies everything that the values forwarded so far can reach.
    pub fn drain(&mut self) {
        while self.scanned < self.target.top {
            let object = Object(self.scanned);
            self.scanned += object.bytes();
            self.scan(object);
        }
    }

    /// After [`Collector::drain`], where an object now is, or `None` if it has died.
    pub fn survivor(&self, object: Object) -> Option<Object> {
        if self.condemns(object) {
            object.forwarded()
        } else {
            Some(object)
        }
    }

    fn condemns(&self, object: Object) -> bool {
        self.young.holds(object) || self.old.holds(object)
    }
}
