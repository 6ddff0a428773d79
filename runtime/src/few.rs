//! The work lists of searches and copies.

use smallvec::SmallVec;

use crate::Stop;

/// Most are so short that asking for memory would be most of their cost.
pub(crate) type Few<T> = SmallVec<[T; 16]>;

/// Some grow as large as the heap, so this may run out of memory.
#[inline(always)]
pub(crate) fn push<T>(items: &mut Few<T>, item: T) -> Result<(), Stop> {
    if items.len() == items.capacity() {
        items.try_reserve(1).map_err(|_| Stop::Memory)?;
    }
    items.push(item);
    Ok(())
}
