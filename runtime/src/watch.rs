//! The thread beside a run. It stops the run when it must, and has memory ready before it is needed.

use std::ops::Range;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{OnceLock, mpsc};
use std::time::{Duration, Instant};

use crate::host::fault_in;
use crate::{Options, Stop};

/// How soon an interruption is noticed.
const PERIOD: Duration = Duration::from_millis(10);
/// The most of the old space that is faulted in ahead of its use.
const MOST_AHEAD: usize = 16 << 20;

/// What the thread and the run tell each other.
#[derive(Default)]
pub(crate) struct Watch {
    pub alarm: OnceLock<Stop>,
    /// The free part of the old space, at the last collection.
    frontier: [AtomicUsize; 2],
}

impl Watch {
    pub fn show(&self, frontier: Range<usize>) {
        self.frontier[0].store(frontier.start, Relaxed);
        self.frontier[1].store(frontier.end, Relaxed);
    }

    /// Returns when the run has ended.
    pub fn keep(
        &self,
        ended: &mpsc::Receiver<()>,
        options: Options,
        interrupt: &AtomicBool,
        stack_limit: &AtomicUsize,
    ) {
        let mut top = self.frontier[0].load(Relaxed);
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
            let is_busy = self.anticipate(&mut top, MOST_AHEAD.min(options.memory / 32));
            let pause = if is_busy { PERIOD / 10 } else { PERIOD };
            if ended.recv_timeout(pause) != Err(mpsc::RecvTimeoutError::Timeout) {
                return;
            }
        }
    }

    /// The system can take as long to provide a page as the run takes to fill it, so that is better
    /// done on another processor. Says whether the old space is growing fast.
    fn anticipate(&self, last_top: &mut usize, most: usize) -> bool {
        let [top, end] = self.frontier.each_ref().map(|word| word.load(Relaxed));
        let growth = top.saturating_sub(std::mem::replace(last_top, top));
        let is_fast = growth > 64 << 10;
        if is_fast {
            fault_in(top..end.min(top + most.min(64 * growth)));
        }
        is_fast
    }
}
