//! Tables that hold each key once, and know it by its position.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

pub(super) struct Table<K, V> {
    pub entries: Vec<(K, V)>,
    /// Each with the hash of its key, so that growing reads no entry.
    positions: HashTable<(u32, u32)>,
}

impl<K: Hash + Eq, V> Table<K, V> {
    pub fn with_capacity(room: usize) -> Self {
        let (entries, positions) = (Vec::with_capacity(room), HashTable::with_capacity(room));
        Table { entries, positions }
    }

    /// The position of a key. One that is new is added, with what `make` gives.
    #[inline]
    pub fn intern(&mut self, key: K, make: impl FnOnce(&Self) -> V) -> u32 {
        let hash = FxBuildHasher.hash_one(&key) as u32;
        // A `HashTable` reads both ends of a hash.
        let wide = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_key = |it: &(u32, u32)| it.1 == hash && self.entries[it.0 as usize].0 == key;
        if let Some(&(position, _)) = self.positions.find(wide(hash), is_key) {
            return position;
        }
        let new = self.entries.len() as u32;
        (self.positions).insert_unique(wide(hash), (new, hash), |it| wide(it.1));
        self.entries.push((key, make(self)));
        new
    }
}

impl<K: Hash + Eq, V> Default for Table<K, V> {
    fn default() -> Self {
        Table::with_capacity(0)
    }
}
