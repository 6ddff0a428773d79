//! Noticing that memory is running out while there is still enough to say so.
//!
//! Checking keeps hundreds of bytes for each token, and an allocation that fails aborts the
//! process. So between items a large block is asked for, and given back untouched.

use crate::diagnostic::{Code, Diagnostic};
use crate::span::Span;

/// How much source is checked between two probes. A small program is never probed.
const INTERVAL: usize = 64 << 10;
/// More than checking that much source takes.
const PROBE: usize = 384 << 20;

#[derive(Clone, Default)]
pub struct Headroom {
    /// The bytes of source since the last probe.
    unprobed: usize,
}

impl Headroom {
    /// Whether there is room to work on the item at `span`.
    pub fn admit(&mut self, span: Span) -> Result<(), Box<Diagnostic>> {
        // Even the shortest item takes as much as a line does.
        self.unprobed += (span.end.saturating_sub(span.start) as usize).max(32);
        if self.unprobed < INTERVAL {
            return Ok(());
        }
        self.unprobed = 0;
        let mut block = Vec::<u8>::new();
        if block.try_reserve_exact(PROBE).is_ok() {
            // An allocation that nothing uses may be optimised away.
            std::hint::black_box(block);
            return Ok(());
        }
        let message = "there is too little memory left to check this item and the rest";
        Err(Box::new(Diagnostic::new(Code::Limit, span, message)))
    }
}
