//! Memory that is written once and then executed. No thread can ever do both.

use std::io;

pub(crate) use system::ExecutableMemory;

impl ExecutableMemory {
    /// Maps so many bytes from the start of a page, and has `fill` write them.
    pub fn new(bytes: usize, fill: impl FnOnce(&mut [u8])) -> io::Result<ExecutableMemory> {
        ExecutableMemory::map(bytes, |memory| {
            fill(memory);
            #[cfg(all(target_arch = "aarch64", unix))]
            invalidate_instructions(memory);
        })
    }

    /// Makes this processor see the code, which another may have written.
    pub fn synchronise() {
        #[cfg(target_arch = "aarch64")]
        // SAFETY: the barrier only discards instructions that were fetched ahead.
        unsafe {
            std::arch::asm!("isb", options(nostack, preserves_flags));
        }
    }
}

/// On AArch64 the instruction cache does not follow the data cache by itself.
#[cfg(all(target_arch = "aarch64", unix))]
fn invalidate_instructions(code: &[u8]) {
    unsafe extern "C" {
        #[cfg(target_vendor = "apple")]
        fn sys_icache_invalidate(start: *const u8, bytes: usize);
        #[cfg(not(target_vendor = "apple"))]
        fn __clear_cache(start: *const u8, end: *const u8);
    }
    // SAFETY: the range is mapped, and neither function changes what it holds.
    unsafe {
        #[cfg(target_vendor = "apple")]
        sys_icache_invalidate(code.as_ptr(), code.len());
        #[cfg(not(target_vendor = "apple"))]
        __clear_cache(code.as_ptr(), code.as_ptr_range().end);
    }
}

#[cfg(not(all(target_arch = "aarch64", target_os = "macos")))]
mod system {
    use std::io;

    use memmap2::{Mmap, MmapMut};

    pub(crate) struct ExecutableMemory(Mmap);

    impl ExecutableMemory {
        pub(super) fn map(bytes: usize, fill: impl FnOnce(&mut [u8])) -> io::Result<Self> {
            let mut memory = MmapMut::map_anon(bytes)?;
            fill(&mut memory);
            memory.make_exec().map(ExecutableMemory)
        }

        pub fn start(&self) -> usize {
            self.0.as_ptr().expose_provenance()
        }
    }
}

/// On Apple's processors code goes in a `MAP_JIT` mapping, which each thread chooses to see as
/// either writable or executable. A hardened program that lacks the entitlement is refused one.
#[cfg(all(target_arch = "aarch64", target_os = "macos"))]
mod system {
    use std::{io, ptr, slice};

    pub(crate) struct ExecutableMemory {
        start: usize,
        bytes: usize,
    }

    impl ExecutableMemory {
        pub(super) fn map(bytes: usize, fill: impl FnOnce(&mut [u8])) -> io::Result<Self> {
            let access = libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC;
            let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_JIT;
            // SAFETY: a new anonymous mapping disturbs no other.
            let address = unsafe { libc::mmap(ptr::null_mut(), bytes, access, flags, -1, 0) };
            if address == libc::MAP_FAILED {
                return Err(io::Error::last_os_error());
            }
            let start = address.expose_provenance();
            // SAFETY: the mapping has this length and no other user, and this thread runs no
            // generated code while it can write.
            unsafe {
                libc::pthread_jit_write_protect_np(0);
                fill(slice::from_raw_parts_mut(address.cast(), bytes));
                libc::pthread_jit_write_protect_np(1);
            }
            Ok(ExecutableMemory { start, bytes })
        }

        pub fn start(&self) -> usize {
            self.start
        }
    }

    impl Drop for ExecutableMemory {
        fn drop(&mut self) {
            // SAFETY: every run, and every result of one, borrows the code, so none is left.
            unsafe { libc::munmap(ptr::with_exposed_provenance_mut(self.start), self.bytes) };
        }
    }
}
