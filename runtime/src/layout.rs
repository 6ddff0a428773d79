//! How values and objects lie in memory.
//!
//! A value is one word. An even word `2n` is the natural `n`, below [`SMALL_LIMIT`]; an odd word
//! is the address of an object, plus [`POINTER_TAG`]. An object is a header and then its fields.
//! Except in a [`Kind::Big`], every field is a value: code is aligned, so its address is even.

pub const WORD: usize = 8;
pub const POINTER_TAG: u64 = 1;

/// Naturals below this are always small, and the others are always [`Kind::Big`].
/// A small natural is thus non-negative as a signed word, and a sum of two cannot wrap.
pub const SMALL_LIMIT: u64 = 1 << 62;

/// Stands in a field that is yet to be assigned. That needs no write barrier, since the collector
/// remembers every old object in which it has seen one.
pub const HOLE: u64 = u64::MAX - 1;

/// The most fields that a header can count.
pub const MAX_FIELDS: usize = (1 << 23) - 1;

/// The field of a closure or thunk that holds its code.
pub const CODE: usize = 0;
/// The field that holds the value of any cell whose kind has [`READY`].
pub const CONTENT: usize = 0;
/// The field of a classical cell that holds its suspension. That is kept after the cell is filled,
/// for as long as it may be emptied again.
pub const SUSPENSION: usize = 1;
/// The bit of a header that says that a cell has its value.
pub const READY: u8 = 0x80;

/// The low byte of a header. It is even, which tells a header from a forwarding pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    Tuple = 0x02,
    /// Code, then captures.
    Closure = 0x08,
    /// The limbs of a natural, least significant first.
    Big = 0x0a,
    /// Code, then captures. While it runs its header counts no capture, so that it retains none.
    Thunk = 0x0c,
    /// The continuation that fills a classical cell. It is called like a closure.
    Update = 0x0e,
    /// A classical cell with no value.
    Cell = 0x10,
    /// The copy of a classical cell, before anything has looked at it.
    Stub = 0x12,
    /// A suspension or a continuation that is yet to be copied. Generated code never sees one.
    Deferred = 0x14,
    /// What the stubs of one copy have in common. Generated code never sees one.
    World = 0x16,
    /// A constructor or an injection, with its fields. It takes one byte for each of [`TAGS`].
    Constructor = 0x40,
    /// A thunk that has run, or a cell that was made with its value.
    Filled = READY,
    /// A classical cell with a value.
    FilledCell = READY | 0x10,
}

impl Kind {
    pub(crate) const ALL: [Kind; 12] = [
        Kind::Tuple,
        Kind::Constructor,
        Kind::Closure,
        Kind::Big,
        Kind::Thunk,
        Kind::Update,
        Kind::Cell,
        Kind::Stub,
        Kind::Deferred,
        Kind::World,
        Kind::Filled,
        Kind::FilledCell,
    ];

    pub(crate) fn of(header: u64) -> Option<Kind> {
        let plain = (Kind::ALL.into_iter()).find(|&kind| header as u8 == kind as u8);
        plain.or(tag(header).map(|_| Kind::Constructor))
    }
}

/// The bits above the count of fields are zero, and are the runtime's own.
pub const fn header(kind: Kind, fields: usize) -> u64 {
    counting(kind as u8, fields)
}

/// The header with this low byte.
pub const fn counting(kind: u8, fields: usize) -> u64 {
    (fields as u64) << 8 | kind as u64
}

/// How many constructors a header tells apart. The last tag is shared by all from there on, and
/// their first field says which is meant. A constructor with no fields is just its number.
pub const TAGS: usize = 32;

/// The low byte of a constructor's header.
pub const fn constructor(tag: usize) -> u8 {
    assert!(tag < TAGS);
    Kind::Constructor as u8 + 2 * tag as u8
}

pub(crate) fn tag(header: u64) -> Option<usize> {
    let above = usize::from((header as u8).wrapping_sub(Kind::Constructor as u8));
    (above % 2 == 0 && above / 2 < TAGS).then_some(above / 2)
}

/// The distance from a tagged pointer to the object's header.
pub const HEADER_OFFSET: i32 = -(POINTER_TAG as i32);

/// The distance from a tagged pointer to one of the object's fields.
pub const fn field_offset(index: usize) -> i32 {
    HEADER_OFFSET + ((index + 1) * WORD) as i32
}
