//! The byte that tells a built program from the executable that it is a copy of.

#![allow(unsafe_code)]

use std::sync::atomic::AtomicU8;

/// It lies in the executable's file as it does in memory, where its signature lets it be found.
#[repr(C, align(64))]
pub struct Mark {
    /// Random. It is atomic so that the compiler makes no second copy of it.
    signature: [AtomicU8; 16],
    /// Set in the file of a built program, and never in memory.
    is_built: AtomicU8,
}

pub static MARK: Mark = {
    const SIGNATURE: u128 = 0x7c1d_e5a9_3b80_46f2_9e57_d2c4_0a6f_b831;
    let mut signature = [const { AtomicU8::new(0) }; 16];
    let mut position = 0;
    while position < signature.len() {
        signature[position] = AtomicU8::new(SIGNATURE.to_le_bytes()[position]);
        position += 1;
    }
    Mark {
        signature,
        is_built: AtomicU8::new(0),
    }
};

impl Mark {
    /// Whether this process is a built program.
    pub fn is_set(&self) -> bool {
        read(&self.is_built) != 0
    }

    /// Marks a copy of the running executable, unless this library is no part of it.
    pub fn set_in(&self, executable: &mut [u8]) -> bool {
        let signature = self.signature.each_ref().map(read);
        let mut places = executable.chunks_exact_mut(align_of::<Mark>());
        let place = places.find(|place| place.starts_with(&signature));
        place.map(|place| place[signature.len()] = 1).is_some()
    }
}

/// The compiler sees no store to the mark, and must not conclude that it knows what is there.
fn read(byte: &AtomicU8) -> u8 {
    // SAFETY: the byte is alive, and nothing writes to it.
    unsafe { byte.as_ptr().read_volatile() }
}
