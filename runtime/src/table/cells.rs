//! A table of the cells of a stream, which suits any stream and any path.

use std::ops::Range;

use super::Path;
use crate::Stop;
use crate::cell::Time;
use crate::space::{frontier, reserve};
use crate::value::Value;

pub(crate) struct Cells {
    pub heritage: Heritage,
    /// The cell after each number of steps, from the end of the heritage on.
    pub entries: Vec<Value>,
    /// For each entry, when all the cells before it had been filled.
    times: Vec<Time>,
}

/// The steps that the copy of a head takes over from its original's table.
#[derive(Clone, Copy, Default)]
pub(crate) struct Heritage {
    pub steps: usize,
    pub world: Value,
    pub original: Value,
}

impl Cells {
    pub fn new(heritage: Heritage, first: Value, time: Time) -> Cells {
        Cells {
            heritage,
            entries: vec![first],
            times: vec![time],
        }
    }

    pub fn steps(&self) -> usize {
        self.heritage.steps + self.entries.len() - 1
    }

    /// Nothing, if the cell is in the heritage.
    #[inline]
    pub fn entry(&self, steps: usize) -> Option<Value> {
        Some(self.entries[steps.checked_sub(self.heritage.steps)?])
    }

    pub fn latest(&self) -> Time {
        self.times[self.times.len() - 1]
    }

    /// How many of `most` steps could be taken before `time`, and from when. Nothing, if that ends
    /// in the heritage.
    pub fn steps_before(&self, time: Time, most: usize) -> Option<(usize, Time)> {
        let count = self.times.partition_point(|&filled| filled < time);
        let own = (count.checked_sub(1)?).min(most.checked_sub(self.heritage.steps)?);
        Some((self.heritage.steps + own, self.times[own]))
    }

    /// Goes on through filled cells, for up to `wanted` steps in all.
    #[inline]
    pub fn extend(&mut self, path: Path, wanted: usize) -> Result<(), Stop> {
        let (mut last, mut latest) = (self.entries[self.entries.len() - 1], self.latest());
        for _ in self.steps()..wanted {
            let Some((next, filled)) = path.follow(last) else {
                break;
            };
            (last, latest) = (next, latest.max(filled));
            reserve(&mut self.entries, 1)?;
            reserve(&mut self.times, 1)?;
            self.entries.push(last);
            self.times.push(latest);
        }
        Ok(())
    }

    /// Ends the table at its first empty cell. None that was filled by `time` is empty. Says
    /// whether there was one.
    pub fn cut(&mut self, path: Path, time: Time) -> bool {
        let recent = (self.times[1..].iter().rev()).take_while(|&&filled| filled > time);
        let last = self.entries.len() - 1;
        let mut suspects = last - recent.count()..last;
        let found = suspects.find(|&at| path.follow(self.entries[at]).is_none());
        if let Some(empty) = found {
            self.entries.truncate(empty + 1);
            self.times.truncate(empty + 1);
        }
        found.is_some()
    }

    pub fn frontiers(&self) -> [Range<usize>; 2] {
        [frontier(&self.entries), frontier(&self.times)]
    }

    pub fn footprint(&self) -> usize {
        self.entries.capacity() * size_of::<Value>() + self.times.capacity() * size_of::<Time>()
    }
}
