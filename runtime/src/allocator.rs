//! An allocator for the `dlpaw` binary. Checking makes a hundred small objects for each line.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Once;

use libmimalloc_sys::{mi_free, mi_malloc, mi_option_set, mi_option_t};

/// Takes small blocks from mimalloc. Large ones stay with the system, which moves them without a
/// copy and takes them back at once, as the limit on a run's memory assumes.
pub struct Allocator;

/// `mi_option_arena_reserve`, for which the bindings have no name.
const ARENA_RESERVE: mi_option_t = 23;
/// By default mimalloc takes address space a gibibyte at a time, and leaves little under `ulimit -v`.
const ARENA_KIBIBYTES: std::ffi::c_long = 64 << 10;

fn is_small(size: usize, alignment: usize) -> bool {
    size <= 8 << 10 && alignment <= align_of::<usize>()
}

// SAFETY: a block's layout alone tells which of two allocators has it, and that one frees it.
// mimalloc aligns every block to a word.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        static CONFIGURED: Once = Once::new();
        if !is_small(layout.size(), layout.align()) {
            // SAFETY: the caller's promise is passed on.
            return unsafe { System.alloc(layout) };
        }
        // SAFETY: no thread calls mimalloc before this has returned.
        CONFIGURED.call_once(|| unsafe { mi_option_set(ARENA_RESERVE, ARENA_KIBIBYTES) });
        // SAFETY: it takes any size.
        unsafe { mi_malloc(layout.size()).cast() }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match is_small(layout.size(), layout.align()) {
            // SAFETY: the block is live, and of this layout.
            true => unsafe { mi_free(block.cast()) },
            // SAFETY: the same.
            false => unsafe { System.dealloc(block, layout) },
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on, and only a block of that size is written.
        unsafe {
            if !is_small(layout.size(), layout.align()) {
                return System.alloc_zeroed(layout);
            }
            let block = self.alloc(layout);
            if !block.is_null() {
                block.write_bytes(0, layout.size());
            }
            block
        }
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let kept = layout.size().min(size);
        // SAFETY: `old` is live and of this layout, the caller vouches for `size` at this alignment,
        // and both blocks have `kept` bytes.
        unsafe {
            if !is_small(kept, layout.align()) {
                return System.realloc(old, layout, size);
            }
            let new = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !new.is_null() {
                new.copy_from_nonoverlapping(old, kept);
                self.dealloc(old, layout);
            }
            new
        }
    }
}
