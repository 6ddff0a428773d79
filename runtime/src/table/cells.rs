//! A table of the cells of a stream, which suits any stream and any path.

use super::Path;
use crate::Stop;
use crate::store::Time;
use crate::value::Value;

pub(super) struct Cells {
    /// The cell after each number of steps, from the head on.
    pub entries: Vec<Value>,
    /// For each step, when it and all those before it had been filled.
    times: Vec<Time>,
}

impl Cells {
    pub fn new(head: Value) -> Cells {
        Cells {
            entries: vec![head],
            times: Vec::new(),
        }
    }

    pub fn steps(&self) -> usize {
        self.times.len()
    }

    pub fn latest(&self) -> Time {
        self.times.last().copied().unwrap_or_default()
    }

    /// Goes on through filled cells, for up to `wanted` steps in all.
    pub fn extend(&mut self, path: Path, wanted: usize) -> Result<(), Stop> {
        while self.steps() < wanted
            && let Some((next, filled)) = path.follow(self.entries[self.steps()])
        {
            self.entries.try_reserve(1)?;
            self.times.try_reserve(1)?;
            self.entries.push(next);
            self.times.push(filled.max(self.latest()));
        }
        Ok(())
    }

    /// Ends the table at its first empty cell. None that was filled by `time` is empty.
    pub fn cut(&mut self, path: Path, time: Time) {
        let recent = self.times.iter().rev().take_while(|&&filled| filled > time);
        let mut suspects = self.steps() - recent.count()..self.steps();
        if let Some(steps) = suspects.find(|&step| path.follow(self.entries[step]).is_none()) {
            self.entries.truncate(steps + 1);
            self.times.truncate(steps);
        }
    }

    pub fn footprint(&self) -> usize {
        self.entries.capacity() * size_of::<Value>() + self.times.capacity() * size_of::<Time>()
    }
}
