//! Finding the values that the frames of generated code hold.

use std::ptr;

use rustc_hash::FxHashMap;

use crate::host::release_pages;
use crate::layout::WORD;
use crate::value::Value;

/// The stack that the runtime's own Rust code may use, below the frames of generated code.
pub(crate) const RUST_STACK: usize = 1 << 20;

/// For each return address, the distances of the caller's roots below its frame pointer, in bytes.
pub(crate) type StackMaps = FxHashMap<usize, Box<[u32]>>;

/// The frames of generated code that wait for the runtime.
#[derive(Clone, Copy)]
pub(crate) struct Stack<'a> {
    pub maps: &'a StackMaps,
    /// The frame pointer of the code that called the runtime, or 0 if none is running.
    pub innermost: usize,
    /// That of the code that started the run, or 0 likewise. Neither frame holds a root.
    pub outermost: usize,
}

impl Stack<'_> {
    pub fn depth(&self) -> usize {
        self.outermost - self.innermost
    }

    /// Gives back the pages below the frames in use, which a deeper recursion may have touched.
    /// `memory` is the limit of the run.
    pub fn release(&self, memory: usize) {
        if self.innermost != 0 {
            // SAFETY: a run's stack reaches further than its limit below the outermost frame.
            unsafe { release_pages(self.outermost - memory..self.innermost - RUST_STACK) };
        }
    }

    /// Replaces each value on the stack.
    pub fn update(&self, mut replace: impl FnMut(Value) -> Value) {
        let word = ptr::with_exposed_provenance_mut::<usize>;
        let mut callee = self.innermost;
        // A deep stack is mostly one call, over and over.
        let mut cached: (usize, &[u32]) = (0, &[]);
        while callee != self.outermost {
            // SAFETY: every frame starts with its caller's frame pointer and the return address,
            // which is not signed, and the chain leads to the outermost frame.
            let (frame, site) = unsafe { (*word(callee), *word(callee + WORD)) };
            if site != cached.0 {
                cached = (site, self.maps.get(&site).map_or(&[], |slots| slots));
            }
            for &distance in cached.1 {
                let slot = word(frame - distance as usize).cast::<Value>();
                // SAFETY: whoever loaded the image vouches that the maps describe the code.
                unsafe { *slot = replace(*slot) };
            }
            callee = frame;
        }
    }
}
