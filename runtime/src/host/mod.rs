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

/// A multiple of every size of page.
const PAGE: usize = 64 << 10;

/// glibc's allocator keeps tens of megabytes that were freed, unless it is asked to give them back.
pub(crate) fn release_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it touches nothing that is in use.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Gives the system back the whole pages in a part of a mapping. Windows keeps them.
///
/// # Safety
///
/// The part must be of a private mapping, and nothing may need what it holds.
pub(crate) unsafe fn release_pages(part: std::ops::Range<usize>) {
    let pages = part.start.next_multiple_of(PAGE)..part.end / PAGE * PAGE;
    if !pages.is_empty() {
        #[cfg(unix)]
        // SAFETY: the pages lose their contents, which the caller allows.
        unsafe {
            let start = std::ptr::with_exposed_provenance_mut(pages.start);
            libc::madvise(start, pages.len(), libc::MADV_DONTNEED);
        }
    }
}

/// Has Linux provide the pages of some memory now, so that writing to them will not fault.
pub(crate) fn fault_in(_part: std::ops::Range<usize>) {
    #[cfg(target_os = "linux")]
    // SAFETY: the advice changes nothing that any memory holds, and just fails where none is mapped.
    unsafe {
        let start = _part.start / PAGE * PAGE;
        let address = std::ptr::with_exposed_provenance_mut(start);
        libc::madvise(
            address,
            _part.end.saturating_sub(start),
            libc::MADV_POPULATE_WRITE,
        );
    }
}

/// Asks Linux for huge pages in a large part of memory, which saves most faults and misses of the TLB.
pub(crate) fn prefer_huge_pages(part: std::ops::Range<usize>) {
    /// Below this the last huge page could waste more than they all save.
    const LARGE: usize = 16 << 20;
    const PAGE: usize = 4 << 10;
    if part.len() >= LARGE {
        // Whole pages, so that a mapping is not split, which would keep it from being enlarged.
        let _pages = part.start / PAGE * PAGE..part.end.next_multiple_of(PAGE);
        #[cfg(target_os = "linux")]
        // SAFETY: the advice changes neither what the memory holds nor who may use it.
        unsafe {
            let start = std::ptr::with_exposed_provenance_mut(_pages.start);
            libc::madvise(start, _pages.len(), libc::MADV_HUGEPAGE);
        }
    }
}
