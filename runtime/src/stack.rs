//! Finding the values that the frames of generated code hold.

use std::ptr;

use rustc_hash::FxHashMap;

use crate::layout::WORD;
use crate::value::Value;

/// Says where each call keeps its live values.
#[derive(Debug, Default)]
pub struct StackMaps {
    slots: FxHashMap<usize, Box<[u32]>>,
    /// In bytes. The stack needs a margin, since a frame is pushed before it tests the limit.
    pub largest_frame: usize,
}

impl StackMaps {
    /// `slots` are distances below the frame pointer, in bytes. A call with none may be left out.
    pub fn insert(&mut self, return_address: usize, slots: Box<[u32]>) {
        self.slots.insert(return_address, slots);
    }
}

/// The frames of generated code that wait for the runtime.
#[derive(Clone, Copy)]
pub(crate) struct Stack<'a> {
    pub maps: &'a StackMaps,
    /// The frame pointer of the gate, or 0 if no code is running.
    pub innermost: usize,
    /// The address above the outermost frame, or 0 likewise.
    pub base: usize,
}

impl Stack<'_> {
    pub fn depth(&self) -> usize {
        self.base - self.innermost
    }

    /// Replaces each value on the stack.
    pub fn update(&self, mut replace: impl FnMut(Value) -> Value) {
        let word = ptr::with_exposed_provenance_mut::<usize>;
        let mut callee = self.innermost;
        // A deep stack is mostly one call, over and over.
        let mut cached: (usize, &[u32]) = (0, &[]);
        while callee != 0 {
            // SAFETY: every frame starts with its caller's frame pointer and the return address,
            // and the chain ends in the null that `host::enter` put there.
            let (frame, site) = unsafe { (*word(callee), *word(callee + WORD)) };
            if site != cached.0 {
                cached = (site, self.maps.slots.get(&site).map_or(&[], |slots| slots));
            }
            for &distance in cached.1 {
                let slot = word(frame - distance as usize).cast::<Value>();
                // SAFETY: the caller of `run` vouches that the maps describe the code.
                unsafe { *slot = replace(*slot) };
            }
            callee = frame;
        }
    }
}
