//! The typed CPS target of dlpaw, the translation into it, and the kernel that checks it.

pub mod target;
