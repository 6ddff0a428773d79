//! Linear arithmetic.

/// Why the facts imply the goal.
#[derive(Clone, Debug)]
pub enum Certificate {}
