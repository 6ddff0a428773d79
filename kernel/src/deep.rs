//! Recursion over trees of any depth, without overflowing the machine stack.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

/// Runs `work`, on a new stack segment if this one is nearly full.
#[inline]
pub fn grow<T>(work: impl FnOnce() -> T) -> T {
    const RED_ZONE: usize = 128 << 10;
    const SEGMENT: usize = 4 << 20;
    stacker::maybe_grow(RED_ZONE, SEGMENT, work)
}

/// A shared child of a tree, which may be dropped, compared and debugged at any depth.
pub struct Shared<T>(Option<Arc<T>>);

impl<T> Shared<T> {
    pub fn new(node: T) -> Self {
        Self(Some(Arc::new(node)))
    }

    /// Identifies this node for as long as a clone of it lives.
    pub fn address(&self) -> usize {
        std::ptr::from_ref::<T>(self).addr()
    }
}

impl<T: Clone> Shared<T> {
    /// Gives the node for editing, copying it first if it is shared.
    pub fn make_mut(&mut self) -> &mut T {
        Arc::make_mut(self.0.as_mut().expect("only `drop` empties a node"))
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.as_deref().expect("only `drop` empties a node")
    }
}

impl<T> Drop for Shared<T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(last) = self.0.take_if(|node| Arc::strong_count(node) == 1) {
            grow(|| drop(last));
        }
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> From<T> for Shared<T> {
    fn from(node: T) -> Self {
        Self::new(node)
    }
}

impl<T: PartialEq> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        grow(|| **self == **other)
    }
}

impl<T: Eq> Eq for Shared<T> {}

impl<T: fmt::Debug> fmt::Debug for Shared<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        grow(|| (**self).fmt(formatter))
    }
}
