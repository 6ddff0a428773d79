//! Generated code as plain data, and the same in executable memory.

use std::io;

use serde::{Deserialize, Serialize};

use crate::HOST_IS_SUPPORTED;
use crate::host::ExecutableMemory;
use crate::layout::WORD;
use crate::stack::StackMaps;

/// The code and the static objects of a program. It names nothing outside itself, so it may be
/// kept in a file, and loaded at the start of any page.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Image {
    /// It begins with the code that [starts a run](crate::abi).
    pub bytes: Vec<u8>,
    /// Where the words lie that hold an offset, which loading turns into an address.
    pub pointers: Vec<u32>,
    /// The offset after a call, with the distinct distances of its roots below the frame pointer. A call
    /// with none may be left out.
    pub calls: Vec<(u32, Box<[u32]>)>,
    /// In bytes. The stack needs a margin, since a frame is pushed before it tests the limit.
    pub largest_frame: usize,
    /// The most words that a function returns through [`SURPLUS`](crate::abi::offset::SURPLUS).
    pub surplus: usize,
}

/// An image that is ready to [run](Loaded::run). Dropping it frees the code.
pub struct Loaded {
    memory: ExecutableMemory,
    pub(crate) maps: StackMaps,
    pub(crate) largest_frame: usize,
    pub(crate) surplus: usize,
}

impl Image {
    /// # Errors
    ///
    /// Those of the system, which may forbid executable memory.
    ///
    /// # Safety
    ///
    /// The image must be code for this host that keeps to [`crate::layout`] and [`crate::abi`],
    /// and must describe that code truly.
    pub unsafe fn load(&self) -> io::Result<Loaded> {
        if !HOST_IS_SUPPORTED {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let memory = ExecutableMemory::new(self.bytes.len(), |memory| {
            let start = memory.as_ptr().expose_provenance();
            memory.copy_from_slice(&self.bytes);
            for &at in &self.pointers {
                let word = memory[at as usize..].first_chunk_mut::<WORD>();
                let word = word.expect("a pointer lies within its image");
                *word = (start + usize::from_le_bytes(*word)).to_le_bytes();
            }
        })?;
        let site = |(offset, slots): &(u32, Box<[u32]>)| {
            (memory.start() + *offset as usize, slots.clone())
        };
        Ok(Loaded {
            maps: self.calls.iter().map(site).collect(),
            memory,
            largest_frame: self.largest_frame,
            surplus: self.surplus,
        })
    }
}

impl Loaded {
    /// The address of the image's first byte.
    pub fn start(&self) -> usize {
        self.memory.start()
    }
}
