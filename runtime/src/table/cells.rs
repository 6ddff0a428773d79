//! A table of the cells of a stream, which suits any stream and any path.

use super::Path;
use crate::Stop;
use crate::order::Order;
use crate::space::reserve;
use crate::time::Time;
use crate::value::Value;

/// A time is kept for one entry in this many. The cells themselves have the others.
const STRIDE: usize = 8;

pub(crate) struct Cells {
    pub heritage: Heritage,
    /// The cell after each number of steps, from the end of the heritage on.
    pub entries: Vec<Value>,
    /// When all the cells before the last entry had been filled.
    pub latest: Time,
    /// The same for the first entry of each stride.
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
            latest: time,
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

    /// How many of `most` steps could be taken before `time`, and from when. Nothing, if that ends
    /// in the heritage.
    pub fn steps_before(
        &self,
        path: Path,
        order: &Order,
        time: Time,
        most: usize,
    ) -> Option<(usize, Time)> {
        let end = (most.checked_sub(self.heritage.steps)?).min(self.entries.len() - 1);
        let stride = (self.times[..=end / STRIDE].partition_point(|&filled| filled < time))
            .checked_sub(1)?;
        let (own, since) = self.retrace(path, order, stride, end, |filled| filled < time);
        Some((self.heritage.steps + own, since))
    }

    /// Goes on through filled cells, for up to `wanted` steps in all.
    #[inline]
    pub fn extend(&mut self, path: Path, order: &Order, wanted: usize) -> Result<(), Stop> {
        let mut last = self.entries[self.entries.len() - 1];
        for _ in self.steps()..wanted {
            let Some((next, filled)) = path.follow(last, order) else {
                break;
            };
            (last, self.latest) = (next, self.latest.max(filled));
            reserve(&mut self.entries, 1)?;
            if self.entries.len().is_multiple_of(STRIDE) {
                reserve(&mut self.times, 1)?;
                self.times.push(self.latest);
            }
            self.entries.push(last);
        }
        Ok(())
    }

    /// Ends the table at its first empty cell. None that was filled by `time` is empty. Says
    /// whether there was one.
    pub fn cut(&mut self, path: Path, order: &Order, time: Time) -> bool {
        if self.latest <= time {
            return false;
        }
        let stride = self.times.iter().rposition(|&filled| filled <= time);
        let last = self.entries.len() - 1;
        let (end, latest) = self.retrace(path, order, stride.unwrap_or(0), last, |_| true);
        self.entries.truncate(end + 1);
        self.times.truncate(end / STRIDE + 1);
        self.latest = latest;
        end < last
    }

    /// Goes from the start of a stride towards entry `end`, through cells that were filled at a
    /// time that `counts`. Gives the entry that it comes to, and its time.
    fn retrace(
        &self,
        path: Path,
        order: &Order,
        stride: usize,
        end: usize,
        counts: impl Fn(Time) -> bool,
    ) -> (usize, Time) {
        let (mut at, mut latest) = (stride * STRIDE, self.times[stride]);
        while at < end
            && let Some((_, filled)) = path.follow(self.entries[at], order)
            && counts(filled)
        {
            (at, latest) = (at + 1, latest.max(filled));
        }
        (at, latest)
    }

    pub fn footprint(&self) -> usize {
        self.entries.capacity() * size_of::<Value>() + self.times.capacity() * size_of::<Time>()
    }
}
