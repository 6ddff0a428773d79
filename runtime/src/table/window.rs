//! What generated code knows of the tables that were read last, so that it can read them itself.

use std::cell::Cell;
use std::mem::offset_of;

use super::{Body, Id, Tables};
use crate::value::Value;

/// The context has this many windows, and a head's is the one that [`WINDOW_SHIFT`] picks.
pub const WINDOWS: usize = 8;
/// The window's number is in the bits of the head's value from this one up.
pub const WINDOW_SHIFT: u32 = 4;

/// A table as it was at some time since it last moved or shrank. Its numbers are small naturals.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Window {
    /// 0 if the window shows nothing.
    head: Value,
    path: Value,
    /// The numbers of steps to the first entry and to the last cell.
    first: Value,
    steps: Value,
    last: Value,
    /// The address of the cells, or of the rows.
    entries: usize,
    /// For rows, the header of a content. For cells it is 0, and what follows means nothing.
    shape: u64,
    width: Value,
    tail: Value,
    table: Value,
}

/// Where generated code finds its words.
impl Window {
    pub const HEAD: i32 = offset_of!(Window, head) as i32;
    pub const PATH: i32 = offset_of!(Window, path) as i32;
    pub const FIRST: i32 = offset_of!(Window, first) as i32;
    pub const STEPS: i32 = offset_of!(Window, steps) as i32;
    pub const LAST: i32 = offset_of!(Window, last) as i32;
    pub const ENTRIES: i32 = offset_of!(Window, entries) as i32;
    pub const SHAPE: i32 = offset_of!(Window, shape) as i32;
    pub const WIDTH: i32 = offset_of!(Window, width) as i32;
    pub const TAIL: i32 = offset_of!(Window, tail) as i32;
    pub const TABLE: i32 = offset_of!(Window, table) as i32;
}

impl Tables {
    /// Closes the windows if any may be out of date, and opens one on the table that was just read.
    #[inline]
    pub fn show(&mut self, windows: &[Cell<Window>; WINDOWS]) {
        if std::mem::take(&mut self.have_moved) {
            (windows.iter()).for_each(|window| window.set(Window::default()));
        }
        if let Some(id) = self.just_read.take() {
            let window = self.window(id);
            windows[(window.head.0 >> WINDOW_SHIFT) as usize % WINDOWS].set(window);
        }
    }

    fn window(&self, id: Id) -> Window {
        let (table, natural) = (&self.all[id.0], |number| Value::small(number as u64));
        let common = Window {
            head: table.head.into(),
            path: Value::small(table.path.number()),
            steps: natural(table.steps()),
            ..Window::default()
        };
        match &table.body {
            Body::Cells(cells) => Window {
                first: natural(cells.heritage.steps),
                last: cells.entries[cells.entries.len() - 1],
                entries: cells.entries.as_ptr().expose_provenance(),
                ..common
            },
            Body::Rows(rows) => Window {
                last: rows.rest,
                entries: rows.entries.as_ptr().expose_provenance(),
                shape: rows.shape,
                width: natural(rows.fields.saturating_sub(1)),
                tail: natural(rows.tail),
                table: id.into(),
                ..common
            },
        }
    }
}
