//! A table that takes the place of the cells of an inert stream, and holds only their answers.
//!
//! Nothing can tell one thunk from another with the same value. So the chain of cells is let go, and
//! what led into it gets a *view*: a thunk that makes its value from a row, with a view of the next.

use super::Id;
use crate::Stop;
use crate::heap::Heap;
use crate::layout::{CODE, CONTENT, Kind, header};
use crate::space::{Extent, Space, reserve};
use crate::value::{Flag, Object, Value, object_bytes};

/// The fields of a view. Its code comes twice, since a program may look for it in either field.
pub mod view {
    use super::{Flag, Kind, header};

    /// The stream's head, which keeps the table alive.
    pub const HEAD: usize = 2;
    pub const TABLE: usize = 3;
    pub const ROW: usize = 4;
    pub const FIELDS: usize = 5;
    /// A view is inert, and says so, which keeps a search from following it back to the head.
    pub const HEADER: u64 = header(Kind::Thunk, FIELDS) | Flag::Inert as u64;
}

/// The table and the row, if the value is a view that has not run.
pub(crate) fn viewed(value: Value, code: Value) -> Option<(Id, usize)> {
    let thunk = value.object().filter(|object| object.is(Kind::Thunk))?;
    let row = || thunk.get(view::ROW).number() as usize;
    (thunk.get(CODE) == code).then(|| (thunk.get(view::TABLE).into(), row()))
}

pub(crate) struct Rows {
    id: Id,
    view_code: Value,
    /// The field of a content that holds the next cell.
    pub tail: usize,
    /// The header and the length of every content, once there is one.
    pub shape: u64,
    pub fields: usize,
    steps: usize,
    /// The other fields of each content, one row after another.
    pub entries: Vec<Value>,
    /// The cell after the last row.
    pub rest: Value,
    /// Whether the head has let go of the chain.
    is_severed: bool,
    /// The last old cell that was taken in since the last collection: its row and its content.
    last_old: Option<(usize, Object)>,
}

impl Rows {
    pub fn new(id: Id, head: Value, tail: usize, view_code: Value) -> Rows {
        Rows {
            id,
            view_code,
            tail,
            shape: 0,
            fields: 0,
            steps: 0,
            entries: Vec::new(),
            rest: head,
            is_severed: false,
            last_old: None,
        }
    }

    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Takes in filled cells, for up to `wanted` steps in all.
    #[inline]
    pub fn extend(&mut self, nursery: Extent, wanted: usize) -> Result<(), Stop> {
        while self.steps < wanted
            && let Some(content) = self.next_content()
        {
            reserve(&mut self.entries, self.fields)?;
            for index in (0..self.fields).filter(|&index| index != self.tail) {
                self.entries.push(content.get(index));
            }
            if nursery.object(self.rest).is_none() {
                self.last_old = Some((self.steps, content));
            }
            self.rest = content.get(self.tail);
            self.steps += 1;
        }
        Ok(())
    }

    #[inline]
    fn next_content(&mut self) -> Option<Object> {
        let cell = self.rest.object().filter(|cell| cell.is(Kind::Filled))?;
        let content = cell.get(CONTENT).object()?;
        if self.steps == 0 && self.tail < content.values() {
            (self.shape, self.fields) = (content.shape(), content.fields());
        }
        (content.shape() == self.shape).then_some(content)
    }

    /// Cuts the chain after the head, and after the last old cell, which a minor collection would
    /// follow even if it were dead. The nursery is full, so the views go in the old space.
    pub fn sever(&mut self, heap: &mut Heap, head: Object) -> Result<(), Stop> {
        let first = (!self.is_severed && self.steps > 0).then(|| head.get(CONTENT).expect_object());
        let cuts = [first.map(|content| (0, content)), self.last_old.take()];
        for (row, content) in cuts.into_iter().flatten() {
            let is_static = heap.object(content.into()).is_none();
            if row + 1 < self.steps && !is_static && heap.old.free() >= object_bytes(view::FIELDS) {
                let view = self.view(&mut heap.old, head, row + 1);
                content.set(self.tail, view.into());
                heap.remember(view)?;
                self.is_severed |= row == 0;
            }
        }
        Ok(())
    }

    /// The room that [`Rows::content`] needs.
    pub fn content_bytes(&self) -> usize {
        object_bytes(self.fields) + object_bytes(view::FIELDS)
    }

    /// The value of the cell that a row stands for.
    #[inline]
    pub fn content(&self, space: &mut Space, head: Object, row: usize) -> Object {
        let next = match row + 1 < self.steps {
            true => self.view(space, head, row + 1).into(),
            false => self.rest,
        };
        let content = space.take(object_bytes(self.fields));
        content.set_header(self.shape);
        let width = self.fields - 1;
        for (index, &field) in self.entries[row * width..][..width].iter().enumerate() {
            content.set(index + usize::from(index >= self.tail), field);
        }
        content.set(self.tail, next);
        content
    }

    #[inline]
    fn view(&self, space: &mut Space, head: Object, row: usize) -> Object {
        let (code, row) = (self.view_code, Value::small(row as u64));
        let fields: [Value; view::FIELDS] = [code, code, head.into(), self.id.into(), row];
        let view = space.take(object_bytes(view::FIELDS));
        view.set_header(view::HEADER);
        (fields.into_iter().enumerate()).for_each(|(index, field)| view.set(index, field));
        view
    }

    pub fn footprint(&self) -> usize {
        self.entries.capacity() * size_of::<Value>()
    }
}
