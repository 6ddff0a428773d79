//! A region of memory that is handed out from its start.

use std::ops::Range;

use memmap2::{MmapMut, MmapOptions};

use crate::Stop;
use crate::host::{prefer_huge_pages, release_pages};
use crate::value::{Object, Value};

/// A range of addresses.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    pub start: usize,
    pub bytes: usize,
}

impl Extent {
    pub fn end(self) -> usize {
        self.start + self.bytes
    }

    pub fn holds(self, object: Object) -> bool {
        object.0.wrapping_sub(self.start) < self.bytes
    }

    pub fn object(self, value: Value) -> Option<Object> {
        value.object().filter(|&object| self.holds(object))
    }
}

pub(crate) struct Space {
    mapping: MmapMut,
    pub extent: Extent,
    /// The first free address.
    pub top: usize,
    /// How many bytes were used before `top` last fell, and are still resident.
    reach: usize,
}

impl Space {
    /// Takes addresses now, and memory only as it is touched.
    pub fn map(bytes: usize) -> Result<Space, Stop> {
        let mapping = MmapOptions::new().len(bytes).no_reserve_swap().map_anon();
        let mut mapping = mapping.map_err(|_| Stop::Memory)?;
        let start = mapping.as_mut_ptr().expose_provenance();
        prefer_huge_pages(start..start + bytes);
        Ok(Space {
            mapping,
            extent: Extent { start, bytes },
            top: start,
            reach: 0,
        })
    }

    /// The most that the extent may be set to.
    pub fn capacity(&self) -> usize {
        self.mapping.len()
    }

    pub fn used(&self) -> usize {
        self.top - self.extent.start
    }

    pub fn free(&self) -> usize {
        self.extent.end() - self.top
    }

    pub fn occupied(&self) -> Extent {
        Extent {
            start: self.extent.start,
            bytes: self.used(),
        }
    }

    #[inline]
    pub fn take(&mut self, bytes: usize) -> Object {
        assert!(bytes <= self.free(), "room was not reserved");
        self.top += bytes;
        Object(self.top - bytes)
    }

    /// Makes any pointer that still leads here useless, so that a missed root shows at once.
    pub fn poison(&mut self, from: usize) {
        let (start, used) = (self.extent.start, self.used());
        self.mapping[used.min(from - start)..used].fill(0xff);
    }

    /// Frees everything from an address on, or takes everything up to it.
    pub fn end_at(&mut self, top: usize) {
        self.reach = self.resident();
        self.top = top;
    }

    /// The bytes that may have been touched.
    pub fn resident(&self) -> usize {
        self.reach.max(self.used())
    }

    /// Gives the system back what has been touched, but for so many free bytes.
    pub fn trim(&mut self, spare: usize) {
        if self.reach > self.used() + spare {
            // SAFETY: this part of the mapping is free.
            unsafe { release_pages(self.top + spare..self.extent.start + self.reach) };
            self.reach = self.used() + spare;
        }
    }
}

/// Makes room in a vector that may grow as large as the heap.
#[inline]
pub(crate) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<(), Stop> {
    if items.capacity() - items.len() < more {
        grow(items, more)?;
    }
    Ok(())
}

/// The addresses that a vector will grow into next.
pub(crate) fn frontier<T>(items: &Vec<T>) -> Range<usize> {
    let start = items.as_ptr().expose_provenance();
    start + items.len() * size_of::<T>()..start + items.capacity() * size_of::<T>()
}

#[cold]
fn grow<T>(items: &mut Vec<T>, more: usize) -> Result<(), Stop> {
    items.try_reserve(more)?;
    let start = items.as_ptr().expose_provenance();
    prefer_huge_pages(start..start + items.capacity() * size_of::<T>());
    Ok(())
}

/// `Vec::retain_mut`, on the items from `start` onwards.
#[inline(always)]
pub(crate) fn retain_from<T: Copy>(
    items: &mut Vec<T>,
    start: usize,
    mut keep: impl FnMut(&mut T) -> bool,
) {
    let (tail, mut kept) = (&mut items[start..], 0);
    for index in 0..tail.len() {
        let mut item = tail[index];
        if keep(&mut item) {
            tail[kept] = item;
            kept += 1;
        }
    }
    items.truncate(start + kept);
}
