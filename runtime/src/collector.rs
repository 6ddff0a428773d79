//! Cheney's copying algorithm: the copies themselves are the queue, so nothing recurses.

use rustc_hash::FxHashMap;

use crate::space::{Extent, Space};
use crate::value::{Flag, Object, Value};

pub(crate) struct Collector<'a> {
    young: Extent,
    /// Empty in a minor collection.
    old: Extent,
    major: bool,
    target: &'a mut Space,
    /// The copies below this address have been scanned.
    scanned: usize,
    /// The old addresses of the awaited objects that have been reached.
    arrived: Vec<Object>,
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
            arrived: Vec::new(),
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
            if object.has(Flag::Awaited) {
                self.arrive(object);
            }
            let copy = self.target.take(object.bytes());
            object.copy_to(copy);
            object.set_header(Value::from(copy).0);
            copy
        });
        copy.into()
    }

    #[cold]
    fn arrive(&mut self, object: Object) {
        object.unflag(Flag::Awaited);
        self.arrived.push(object);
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

    /// Traces what lives only if something else does, in linear time. `trace` is given each number
    /// below `claims`. If it names an object that is not reached yet, it is called again once that is.
    pub fn settle(
        &mut self,
        claims: usize,
        mut trace: impl FnMut(&mut Self, usize) -> Option<Object>,
    ) {
        // The claims that wait for one object form a chain.
        let (mut first, mut next) = (FxHashMap::default(), vec![None; claims]);
        let mut ready: Vec<usize> = (0..claims).collect();
        while !ready.is_empty() {
            for claim in ready.drain(..) {
                if let Some(awaited) = trace(self, claim) {
                    awaited.flag(Flag::Awaited);
                    next[claim] = first.insert(awaited, claim);
                }
            }
            self.drain();
            for object in self.arrived.drain(..) {
                ready.extend(std::iter::successors(first.remove(&object), |&at| next[at]));
            }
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
