//! All that differs from one host to the next: executable memory, and a stack for the run.

mod memory;
#[cfg_attr(
    not(any(target_arch = "x86_64", all(target_arch = "aarch64", unix))),
    path = "no_stack.rs"
)]
mod stack;

pub(crate) use memory::ExecutableMemory;
pub(crate) use stack::{Exit, RunStack};

/// Whether generated code can run here: on x86-64, and on AArch64 under a Unix system.
pub const HOST_IS_SUPPORTED: bool = stack::EXISTS && cfg!(target_endian = "little");
