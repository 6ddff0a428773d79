//! The services that read a table, and the rule that says which streams get one.

use crate::Stop;
use crate::cell::Cell;
use crate::layout::Kind;
use crate::machine::Machine;
use crate::survey::is_inert;
use crate::table::{Body, Cells, Heritage, Id, Path, Rows, viewed};
use crate::time::Time;
use crate::value::{Flag, Value, object_bytes};

/// A head gets a table from its second walk of this many steps.
const SHORT: usize = 8;
/// An inert one gets it at once from a walk that will run this many, so that no chain builds up.
const FAR: usize = 4096;
/// Tables of cells are smaller than their streams, unless many heads share one stream. No more are
/// made once they exceed the heap by this many bytes.
const SPARE: usize = 16 << 20;

/// The operands of `Service::Skip`. The head stays in its register until the end, as a root.
const HEAD: usize = 0;
const STEPS: usize = 1;
const PATH: usize = 2;
const VIEW_CODE: usize = 3;

impl Machine<'_> {
    pub fn skip(&mut self) -> Result<(), Stop> {
        let path = Path::from_operand(self.registers[PATH]);
        let steps = match self.registers[STEPS].object() {
            Some(_big) => usize::MAX >> 2,
            None => self.registers[STEPS].number() as usize,
        };
        if self.registers[HEAD]
            .object()
            .is_some_and(|head| head.is(Kind::Stub))
        {
            self.open(|head| Cell(head.expect_object()))?;
        }
        let head = self.registers[HEAD].object();
        let table = head.and_then(|head| self.store.tables.of(head, path));
        let (skipped, cell) = match table {
            Some(table) => self.read(table, steps)?,
            None => self.walk(path, steps)?,
        };
        self.statistics.cells_skipped += skipped as u64;
        self.registers[HEAD] = cell;
        self.registers[STEPS] = Value::small(skipped as u64);
        Ok(())
    }

    /// Runs a view. The operands are its captures.
    pub fn view(&mut self) -> Result<(), Stop> {
        let [_head, table, row, ..] = self.registers;
        self.registers[0] = self.content(table.into(), row.number() as usize)?;
        Ok(())
    }

    /// How many steps the table has, up to `wanted`, and the cell after them.
    #[inline]
    fn read(&mut self, table: Id, wanted: usize) -> Result<(usize, Value), Stop> {
        let store = &mut self.store;
        let steps = store
            .tables
            .reach(table, &self.heap, &store.order, wanted)?;
        let cell = match &self.store.tables[table].body {
            Body::Cells(cells) => match cells.entry(steps) {
                Some(own) => own,
                None => self
                    .copy(|copier, _| copier.entry(table, steps))
                    .map(|()| self.registers[HEAD])?,
            },
            Body::Rows(rows) if steps == rows.steps() => rows.rest,
            Body::Rows(_) => {
                let content = self.content(table, steps)?;
                self.heap.allocate(Kind::Filled, &[content]).into()
            }
        };
        self.store.tables.just_read = Some(table);
        Ok((steps, cell))
    }

    /// Leaves room for a cell to hold it.
    #[inline]
    fn content(&mut self, id: Id, row: usize) -> Result<Value, Stop> {
        self.reserve(self.store.tables.rows(id).1.content_bytes() + object_bytes(1))?;
        let (head, rows) = self.store.tables.rows(id);
        Ok(rows.content(&mut self.heap.nursery, head, row).into())
    }

    /// Goes through the filled cells of a head that has no table.
    fn walk(&mut self, path: Path, wanted: usize) -> Result<(usize, Value), Stop> {
        let (mut steps, mut cell) = (0, self.registers[HEAD]);
        while steps < wanted {
            if let Some((table, row)) = viewed(cell, self.registers[VIEW_CODE])
                && self.store.tables[table].path == path
            {
                // The head leads to the view, so the table outlives any collection.
                let (reached, cell) = self.read(table, row + wanted - steps)?;
                return Ok((steps + reached - row, cell));
            }
            let Some((next, _)) = path.follow(cell, &self.store.order) else {
                break;
            };
            (steps, cell) = (steps + 1, next);
        }
        let Some(head) = self.heap.object(self.registers[HEAD]) else {
            return Ok((steps, cell));
        };
        let is_long = wanted >= if self.heap.stress { 1 } else { SHORT };
        let is_again = is_long && head.has(Flag::Walked);
        let is_thunk = cell.object().is_some_and(|cell| cell.is(Kind::Thunk));
        let is_far = is_thunk && wanted - steps >= FAR.max(steps);
        if is_long {
            head.flag(Flag::Walked);
        }
        let tail = match path.tail() {
            Some(tail) if (is_again || is_far) && is_inert(&self.heap, head.into())? => Some(tail),
            _ if is_again && self.store.tables.bytes_of_cells() < SPARE + self.heap.old.used() => {
                None
            }
            _ => return Ok((steps, cell)),
        };
        let table = self.tabulate(path, tail)?;
        self.read(table, wanted)
    }

    /// Gives the head an empty table: one of rows, if `tail` says where their next cell is.
    fn tabulate(&mut self, path: Path, tail: Option<usize>) -> Result<Id, Stop> {
        let (head, code) = (self.registers[HEAD], self.registers[VIEW_CODE]);
        let tables = &mut self.store.tables;
        let body = match tail {
            Some(tail) => Body::Rows(Rows::new(tables.next_id(), head, tail, code)),
            None => Body::Cells(Cells::new(Heritage::default(), head, Time::default())),
        };
        tables.add(head.expect_object(), path, body)
    }
}
