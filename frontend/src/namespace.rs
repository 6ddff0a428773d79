//! The items that a file sees, by name.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::ItemId;
use rustc_hash::FxHashMap;

use crate::span::Span;

#[derive(Clone, Default)]
pub struct Namespace {
    /// The user's items, which hide those of the library.
    user: FxHashMap<Name, Resolution>,
    library: FxHashMap<Name, Resolution>,
    is_in_library: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resolution {
    Item(ItemId),
    /// Two imported files declare the name, at these places.
    Ambiguous(Span, Span),
    /// Its error has been reported, so whatever uses it fails in silence.
    Broken,
}

impl Namespace {
    pub(crate) fn new(is_in_library: bool) -> Namespace {
        Namespace {
            is_in_library,
            ..Namespace::default()
        }
    }

    pub fn is_in_library(&self) -> bool {
        self.is_in_library
    }

    pub fn get(&self, name: &str) -> Option<&Resolution> {
        self.user.get(name).or_else(|| self.library.get(name))
    }

    pub fn contains_key(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// An item of the library that has been imported, whether or not it is hidden.
    pub fn standard(&self, name: &str) -> Option<ItemId> {
        match self.library.get(name)? {
            Resolution::Item(item) => Some(*item),
            _ => None,
        }
    }

    pub(crate) fn library_size(&self) -> usize {
        self.library.len()
    }

    /// Each name with what it means, in no order.
    pub fn iter(&self) -> impl Iterator<Item = (&Name, &Resolution)> {
        let unhidden = (self.library.iter()).filter(|(name, _)| !self.user.contains_key(*name));
        self.user.iter().chain(unhidden)
    }

    pub fn insert(&mut self, name: Name, resolution: Resolution) {
        match self.is_in_library {
            true => self.library.insert(name, resolution),
            false => self.user.insert(name, resolution),
        };
    }

    pub(crate) fn import_standard(&mut self, module: &Namespace) {
        let items = module.library.iter();
        (self.library).extend(items.map(|(name, item)| (name.clone(), *item)));
    }
}
