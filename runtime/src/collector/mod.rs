//! One collection, as the holders of roots and of weak pointers see it. Nothing here recurses.
//!
//! They [`forward`](Collector::forward) their roots, [`drain`](Collector::drain),
//! [`settle`](Collector::settle) what lives on a condition, and [`conclude`](Collector::conclude).
//! Then they ask for the [`survivor`](Collector::survivor) of each weak pointer.

mod compaction;
mod evacuation;

use rustc_hash::FxHashMap;

use crate::value::{Flag, Object, Value};
pub(crate) use compaction::Compaction;
pub(crate) use evacuation::Evacuation;

pub(crate) enum Collector<'a> {
    Minor(Evacuation<'a>),
    Major(&'a mut Compaction),
}

impl Collector<'_> {
    pub fn is_major(&self) -> bool {
        matches!(self, Collector::Major(_))
    }

    /// Where to start in a list of which so many are known to be in the old space.
    pub fn first_exposed(&self, settled: usize) -> usize {
        if self.is_major() { 0 } else { settled }
    }

    /// Keeps a value alive, and gives its new address if that is known yet.
    #[inline(always)]
    pub fn forward(&mut self, value: Value) -> Value {
        match self {
            Collector::Minor(evacuation) => evacuation.forward(value),
            Collector::Major(compaction) => compaction.forward(value),
        }
    }

    /// Keeps everything that the values forwarded so far can reach.
    pub fn drain(&mut self) {
        match self {
            Collector::Minor(evacuation) => evacuation.drain(),
            Collector::Major(compaction) => compaction.drain(),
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
            let arrived = match self {
                Collector::Minor(evacuation) => &mut evacuation.arrived,
                Collector::Major(compaction) => &mut compaction.arrived,
            };
            for object in arrived.drain(..) {
                ready.extend(std::iter::successors(first.remove(&object), |&at| next[at]));
            }
        }
    }

    /// Ends the search. Says whether the new addresses are known only now, so that every value that
    /// was forwarded must be forwarded once more.
    pub fn conclude(&mut self) -> bool {
        if let Collector::Major(compaction) = self {
            compaction.plan();
        }
        self.is_major()
    }

    /// What [`Collector::forward`] would give, or `None` if the object has not been reached. It may
    /// not be there until the collection ends.
    #[inline(always)]
    pub fn survivor(&self, object: Object) -> Option<Object> {
        match self {
            Collector::Minor(evacuation) => evacuation.survivors()(object),
            Collector::Major(compaction) => compaction.survivor(object),
        }
    }
}
