//! The thread beside a run. It stops the run when it must, and has memory ready before it is needed.

use std::ops::Range;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{OnceLock, mpsc};
use std::time::{Duration, Instant};

use crate::host::{avoid_huge_pages, fault_in};
use crate::{Options, Stop};

/// How soon an interruption is noticed.
const PERIOD: Duration = Duration::from_millis(10);
/// The most of one frontier that is faulted in ahead of its use.
const MOST_AHEAD: usize = 8 << 20;
/// Several times what it takes to fault a megabyte in, by small pages.
const DEAR: Duration = Duration::from_millis(1);
/// That of the old space, and then three of the store.
const FRONTIERS: usize = 4;

/// What the thread and the run tell each other.
#[derive(Default)]
pub(crate) struct Watch {
    pub alarm: OnceLock<Stop>,
    /// The start and the end of each free part that the run grows into, at the last collection.
    frontiers: [[AtomicUsize; 2]; FRONTIERS],
}

impl Watch {
    pub fn show(&self, frontiers: impl Iterator<Item = Range<usize>>) {
        for ([start, end], frontier) in self.frontiers.iter().zip(frontiers) {
            start.store(frontier.start, Relaxed);
            end.store(frontier.end, Relaxed);
        }
    }

    /// Returns when the run has ended.
    pub fn keep(
        &self,
        ended: &mpsc::Receiver<()>,
        options: Options,
        interrupt: &AtomicBool,
        stack_limit: &AtomicUsize,
    ) {
        let tops = self.frontiers.each_ref().map(|[top, _]| top.load(Relaxed));
        let mut ready = tops.map(|top| top..top);
        loop {
            if interrupt.load(Relaxed) {
                self.alarm.get_or_init(|| Stop::Interrupted);
            } else if (options.deadline).is_some_and(|deadline| Instant::now() >= deadline) {
                self.alarm.get_or_init(|| Stop::Timeout);
            }
            if self.alarm.get().is_some() {
                // On every round, since a service may just have written the limit.
                stack_limit.store(usize::MAX, Release);
            }
            let is_busy = self.anticipate(&mut ready, MOST_AHEAD.min(options.memory / 64));
            let pause = if is_busy { PERIOD / 10 } else { PERIOD };
            if ended.recv_timeout(pause) != Err(mpsc::RecvTimeoutError::Timeout) {
                return;
            }
        }
    }

    /// The system can take as long to provide a page as the run takes to fill it, so that is better
    /// done on another processor. `ready` is what it has left provided, from each frontier on. Says
    /// whether anything is growing fast.
    fn anticipate(&self, ready: &mut [Range<usize>; FRONTIERS], most: usize) -> bool {
        let mut is_busy = false;
        for (index, (frontier, ready)) in self.frontiers.iter().zip(ready).enumerate() {
            let [top, end] = frontier.each_ref().map(|word| word.load(Relaxed));
            let growth = top.saturating_sub(ready.start);
            *ready = top..if ready.contains(&top) { ready.end } else { top };
            // A list that has moved seems to have grown by far more than any can.
            if !(16 << 10..64 << 20).contains(&growth) {
                continue;
            }
            is_busy = true;
            let (fresh, start) = (
                ready.end..end.min(top + most.min(32 * growth)),
                Instant::now(),
            );
            ready.end += fresh.len();
            let limit = DEAR * (2 + (fresh.len() >> 20) as u32);
            fault_in(fresh);
            // A virtual machine may have handed its free huge pages back to its host. A list keeps
            // them, since advice on a part of it would stop it from growing in place.
            if index == 0 && start.elapsed() > limit {
                avoid_huge_pages(top..end);
            }
        }
        is_busy
    }
}
