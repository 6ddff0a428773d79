//! The translation from core dLPAω to the kernel's typed target, and the target's printer.

mod print;
mod translate;

pub use print::print;
pub use translate::{translate, translate_after};
