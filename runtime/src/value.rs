//! The runtime's handles on values and objects.
//!
//! These are private to the crate, because their safety rests on a rule that no type enforces:
//! **a handle is not used after a collection**, unless it was a root. Only `Machine::reserve` and
//! `Machine::collect` collect.

use std::ptr;

use crate::layout::{HOLE, Kind, MAX_FIELDS, POINTER_TAG, WORD};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Value(pub u64);

/// The untagged address of a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Object(pub usize);

/// A field of an object.
#[derive(Clone, Copy)]
pub(crate) struct Slot(*mut u64);

/// A bit of a header that only the runtime reads. Running a thunk clears them all.
#[derive(Clone, Copy)]
#[repr(u64)]
pub(crate) enum Flag {
    /// The object reaches no part of the store, and never will.
    Inert = 1 << 63,
    /// A stream has been walked some way from here, or from its original.
    Walked = 1 << 62,
    /// The search in progress has entered it.
    Seen = 1 << 61,
    /// Something survives the collection in progress if this does.
    Awaited = 1 << 60,
}

impl Flag {
    pub const ALL: u64 = 0xf << 60;
    /// Those that are set only during one service.
    pub const PASSING: u64 = Flag::Seen as u64 | Flag::Awaited as u64;
}

impl Value {
    pub const UNIT: Value = Value(0);
    pub const HOLE: Value = Value(HOLE);

    pub fn small(number: u64) -> Value {
        Value(number << 1)
    }

    pub fn object(self) -> Option<Object> {
        (self.0 & POINTER_TAG != 0).then(|| self.expect_object())
    }

    pub fn expect_object(self) -> Object {
        debug_assert!(self.0 & POINTER_TAG != 0, "expected an object");
        Object((self.0 - POINTER_TAG) as usize)
    }

    /// The natural that a small value stands for.
    pub fn number(self) -> u64 {
        self.0 >> 1
    }
}

impl From<Object> for Value {
    fn from(object: Object) -> Value {
        Value(object.0 as u64 + POINTER_TAG)
    }
}

impl Slot {
    pub fn get(self) -> Value {
        // SAFETY: callers index an object by its kind's layout, or below its count of fields.
        Value(unsafe { self.0.read() })
    }

    pub fn set(self, value: Value) {
        // SAFETY: as for `get`. Static objects are immutable, and are never written to.
        unsafe { self.0.write(value.0) }
    }
}

impl Object {
    fn word(self, index: usize) -> *mut u64 {
        ptr::with_exposed_provenance_mut(self.0 + index * WORD)
    }

    pub fn header(self) -> u64 {
        // SAFETY: a handle points to an object in mapped memory, by the module's rule.
        unsafe { self.word(0).read() }
    }

    pub fn set_header(self, header: u64) {
        // SAFETY: as for `header`. Static objects are immutable, and are never written to.
        unsafe { self.word(0).write(header) }
    }

    /// Writes a new object here, where room has been taken.
    #[inline(always)]
    pub fn initialise(self, header: u64, fields: &[Value]) -> Object {
        self.set_header(header);
        (fields.iter().enumerate()).for_each(|(index, &field)| self.set(index, field));
        self
    }

    pub fn is(self, kind: Kind) -> bool {
        self.header() as u8 == kind as u8
    }

    pub fn set_kind(self, kind: Kind) {
        self.set_header(self.header() & !0xff | kind as u64);
    }

    pub fn fields(self) -> usize {
        (self.header() >> 8) as usize & MAX_FIELDS
    }

    /// The number of fields that hold values.
    pub fn values(self) -> usize {
        if self.is(Kind::Big) { 0 } else { self.fields() }
    }

    pub fn bytes(self) -> usize {
        object_bytes(self.fields())
    }

    pub fn get(self, index: usize) -> Value {
        self.slot(index).get()
    }

    /// Storing into an old object also needs `Heap::remember`.
    pub fn set(self, index: usize, value: Value) {
        self.slot(index).set(value)
    }

    pub fn with_limbs<T>(self, read: impl FnOnce(&[u64]) -> T) -> T {
        // SAFETY: the header counts the fields, and a natural is immutable.
        read(unsafe { std::slice::from_raw_parts(self.word(1), self.fields()) })
    }

    pub fn slot(self, index: usize) -> Slot {
        debug_assert!(index < self.fields());
        Slot(self.word(index + 1))
    }

    /// Moves the object down, if at all, or to another space, and replaces each field that holds a value.
    #[inline(always)]
    pub fn slide_to(self, target: Object, mut replace: impl FnMut(Value) -> Value) {
        let (fields, is_big) = (self.fields(), self.is(Kind::Big));
        target.set_header(self.header());
        for at in 1..fields + 1 {
            // SAFETY: the target has room, and a word is read before anything overwrites it.
            unsafe {
                let word = Value(self.word(at).read());
                (target.word(at)).write(if is_big { word.0 } else { replace(word).0 });
            }
        }
    }

    /// Where the collector has moved the object, if it has.
    pub fn forwarded(self) -> Option<Object> {
        Value(self.header()).object()
    }

    pub fn has(self, flag: Flag) -> bool {
        self.header() & flag as u64 != 0
    }

    pub fn flag(self, flag: Flag) {
        self.set_header(self.header() | flag as u64);
    }

    pub fn unflag(self, flag: Flag) {
        self.set_header(self.header() & !(flag as u64));
    }

    /// The header with no flag.
    pub fn shape(self) -> u64 {
        self.header() & !Flag::ALL
    }

    /// Whether it is a classical cell, a frame of one, or what a world keeps for them.
    pub fn is_of_store(self) -> bool {
        use Kind::{Cell, Deferred, FilledCell, Stub, Update, World};
        let kinds = [Cell, FilledCell, Stub, Update, Deferred, World];
        kinds.into_iter().any(|kind| self.is(kind))
    }
}

pub(crate) const fn object_bytes(fields: usize) -> usize {
    (fields + 1) * WORD
}
