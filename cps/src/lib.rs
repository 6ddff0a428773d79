//! The typed CPS target of dlpaw, the translation into it, and the kernel that checks it.

mod kernel;
mod print;
pub mod target;
mod translate;

pub use kernel::{Kernel, Reason, Refusal};
pub use print::print;
pub use translate::translate;
