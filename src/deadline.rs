//! Holding work that cannot be interrupted to the limits of a run.

use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use dlpaw_frontend::limits::{Limits, Stopped};

use crate::Error;
use crate::guard::guarded;

/// How soon an interruption is noticed.
const PERIOD: Duration = Duration::from_millis(10);

/// Does `work` for a run that began at `started`. If the run can be stopped, another thread does
/// it, and is then left to finish alone.
pub fn within<T: Send + 'static>(
    limits: &Limits,
    started: Instant,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Error> {
    let can_be_interrupted = Arc::strong_count(&limits.interrupt) > 1;
    if limits.timeout.is_none() && !can_be_interrupted {
        return Ok(work());
    }
    let (sender, receiver) = mpsc::channel();
    let worker = move || _ = sender.send(guarded(|| Ok(work())));
    let spawned = thread::Builder::new().stack_size(4 << 20).spawn(worker);
    spawned.map_err(|_| Error::stopped(Stopped::NoThread))?;
    loop {
        if let Ok(result) = receiver.recv_timeout(PERIOD) {
            return result;
        } else if limits.interrupt.load(Ordering::Relaxed) {
            return Err(Error::stopped(Stopped::Interrupted));
        } else if limits.timeout.is_some_and(|all| started.elapsed() >= all) {
            return Err(Error::stopped(Stopped::Timeout));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stop;

    #[test]
    fn work_that_outlasts_the_run_is_left_behind() {
        let limits = Limits {
            timeout: Some(Duration::from_millis(1)),
            ..Limits::default()
        };
        let (_sender, never) = mpsc::channel::<()>();
        let ending = within(&limits, Instant::now(), move || never.recv());
        assert!(matches!(ending, Err(Error::Stopped(Stop::Timeout))));
    }
}
