//! Holds the printing of a result to the limits of its run.

use std::time::Instant;

use dashu_int::ops::BitTest;
use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::limits::Limits;

use crate::deadline::within;
use crate::{Error, Stop};

/// So many parts, or bytes of naturals, are printed in about a hundredth of a second.
const QUICK: usize = 1 << 16;

/// How much there is of an answer.
#[derive(Default)]
pub struct Bulk {
    parts: usize,
    /// The bytes of all its big naturals, and of the largest.
    bytes: usize,
    largest: usize,
}

impl Bulk {
    pub fn of(answer: &Answer) -> Bulk {
        let (mut bulk, mut pending) = (Bulk::default(), vec![answer]);
        while let Some(part) = pending.pop() {
            bulk.parts += 1;
            match part {
                Answer::Natural(number) => {
                    let bytes = number.bit_len() / 64 * 8;
                    bulk.bytes += bytes;
                    bulk.largest = bulk.largest.max(bytes);
                }
                Answer::Pair(first, second) => pending.extend([&**first, second]),
                Answer::Inject(_, payload) => pending.push(payload),
                Answer::List(items) => pending.extend(items.iter()),
                Answer::Construct(construction) => pending.extend(&construction.fields),
                _ => {}
            }
        }
        bulk
    }

    /// Calls `print` for a run that began at `started`.
    pub fn print<T: Send + 'static>(
        &self,
        limits: &Limits,
        started: Instant,
        print: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Error> {
        if self.parts + self.bytes <= QUICK {
            return Ok(print());
        }
        // A natural's text, in its several copies, is ten times its size, and converting it takes
        // twelve times besides. Resident memory may be a quarter over the limit.
        let needed = 10 * self.bytes + 12 * self.largest;
        if limits.memory.is_some_and(|memory| needed / 5 * 4 > memory) {
            return Err(Error::Stopped(Stop::Memory));
        }
        within(limits, started, print)
    }
}
