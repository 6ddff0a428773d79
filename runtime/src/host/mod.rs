//! All that differs from one host to the next: executable memory, a stack for the run, and the allocator.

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

/// glibc's allocator keeps tens of megabytes that were freed, unless it is asked to give them back.
pub(crate) fn release_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it touches nothing that is in use.
    unsafe {
        libc::malloc_trim(0);
    }
}
