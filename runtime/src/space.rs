//! A region of memory that is handed out from its start.

use memmap2::{MmapMut, MmapOptions};

use crate::Stop;
use crate::host::prefer_huge_pages;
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
        })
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
    pub fn poison(&mut self) {
        let used = self.used();
        self.mapping[..used].fill(0xff);
    }

    pub fn clear(&mut self) {
        self.top = self.extent.start;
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

#[cold]
fn grow<T>(items: &mut Vec<T>, more: usize) -> Result<(), Stop> {
    items.try_reserve(more)?;
    let start = items.as_ptr().expose_provenance();
    prefer_huge_pages(start..start + items.capacity() * size_of::<T>());
    Ok(())
}
