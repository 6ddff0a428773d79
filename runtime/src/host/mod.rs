//! All that differs from one host to the next: executable memory, a stack for the run, and the allocator.

mod memory;
#[cfg_attr(
    not(any(target_arch = "x86_64", all(target_arch = "aarch64", unix))),
    path = "no_stack.rs"
)]
mod stack;

use std::ops::Range;

pub(crate) use memory::ExecutableMemory;
pub(crate) use stack::{Exit, RunStack};

/// Whether generated code can run here: on x86-64, and on AArch64 under a Unix system.
pub const HOST_IS_SUPPORTED: bool = stack::EXISTS && cfg!(target_endian = "little");

/// A multiple of every size of page.
const PAGE: usize = 64 << 10;

/// Has an x86-64 processor start to bring an address into its cache.
#[inline(always)]
pub(crate) fn prefetch(_address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: it is a hint, which never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::without_provenance(_address));
    }
}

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
pub(crate) unsafe fn release_pages(part: Range<usize>) {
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
pub(crate) fn fault_in(part: Range<usize>) {
    advise(part, Advice::FaultIn);
}

/// Asks Linux for huge pages in a large part of memory, which saves most faults and misses of the TLB.
pub(crate) fn prefer_huge_pages(part: Range<usize>) {
    /// Below this the last huge page could waste more than they all save.
    const LARGE: usize = 16 << 20;
    if part.len() >= LARGE {
        advise(part, Advice::HugePages);
    }
}

pub(crate) fn avoid_huge_pages(part: Range<usize>) {
    advise(part, Advice::SmallPages);
}

enum Advice {
    FaultIn,
    HugePages,
    SmallPages,
}

#[cfg(not(target_os = "linux"))]
fn advise(_: Range<usize>, _: Advice) {}

/// It takes in whole pages, so that a mapping is not split, which would keep it from being enlarged.
#[cfg(target_os = "linux")]
fn advise(part: Range<usize>, advice: Advice) {
    let advice = match advice {
        Advice::FaultIn => libc::MADV_POPULATE_WRITE,
        Advice::HugePages => libc::MADV_HUGEPAGE,
        Advice::SmallPages => libc::MADV_NOHUGEPAGE,
    };
    // SAFETY: the advice changes neither what any memory holds nor who may use it, and just fails
    // where none is mapped.
    unsafe {
        let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let start = part.start / page * page;
        let address = std::ptr::with_exposed_provenance_mut(start);
        libc::madvise(address, part.end.saturating_sub(start), advice);
    }
}
