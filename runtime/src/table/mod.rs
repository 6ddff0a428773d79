//! Tables that let a walk along a stream skip the cells that are filled.
//!
//! Forcing a filled cell has no effect, so skipping it changes no value. A table belongs to a head
//! and a path, and dies with the head. No walk holds or extends one: it catches up with the filled
//! cells at the next read, and before each collection.

mod cells;
mod heritage;
mod path;
mod rows;
mod window;

use std::collections::BTreeSet;
use std::ops::{Index, Range};

use rustc_hash::FxHashMap;
use slab::Slab;

use crate::Stop;
use crate::collector::Collector;
use crate::heap::Heap;
use crate::order::Order;
use crate::space::frontier;
use crate::time::Time;
use crate::value::{Object, Value};
pub(crate) use cells::{Cells, Heritage};
pub use path::{Move, Path, Test};
pub use rows::view;
pub(crate) use rows::{Rows, viewed};
pub use window::{WINDOW_SHIFT, WINDOWS, Window};

/// A table of cells takes in this many more than were asked for, as the next reads may want them.
const AHEAD: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Id(usize);

impl From<Id> for Value {
    fn from(id: Id) -> Value {
        Value::small(id.0 as u64)
    }
}

impl From<Value> for Id {
    fn from(value: Value) -> Id {
        Id(value.number() as usize)
    }
}

pub(crate) struct Table {
    head: Object,
    pub path: Path,
    pub body: Body,
    /// The most steps that a read has asked for. It grows little further.
    pub wanted: usize,
    /// How many entries, from the first, are known to be in the old space.
    settled: usize,
    /// Whether it is in [`Tables::active`].
    is_active: bool,
    /// Its key in [`Tables::by_time`], or nothing if it is in [`Tables::unfiled`].
    filed: Option<Time>,
}

pub(crate) enum Body {
    Cells(Cells),
    Rows(Rows),
}

#[derive(Default)]
pub(crate) struct Tables {
    all: Slab<Table>,
    by_head: FxHashMap<(Object, Path), Id>,
    /// Every path that has had a table. A program has few.
    paths: Vec<Path>,
    /// Those that have changed since the last collection, or that a walk may still be filling.
    active: Vec<Id>,
    /// By when their last classical cell was filled, so that a rewind finds those that it affects.
    /// One that has grown waits among the unfiled until the next rewind.
    by_time: BTreeSet<(Time, Id)>,
    unfiled: Vec<Id>,
    /// What the entries take, for each [`Body`].
    bytes: [usize; 2],
    /// Whether entries have moved or gone since the windows were last seen to.
    have_moved: bool,
    pub just_read: Option<Id>,
    /// The last to grow, which may have died since.
    grown: Option<Id>,
}

impl Table {
    fn steps(&self) -> usize {
        match &self.body {
            Body::Cells(cells) => cells.steps(),
            Body::Rows(rows) => rows.steps(),
        }
    }

    /// Its index in [`Tables::bytes`].
    fn sort(&self) -> usize {
        usize::from(matches!(self.body, Body::Rows(_)))
    }

    fn footprint(&self) -> usize {
        match &self.body {
            Body::Cells(cells) => cells.footprint(),
            Body::Rows(rows) => rows.footprint(),
        }
    }
}

impl Index<Id> for Tables {
    type Output = Table;

    fn index(&self, id: Id) -> &Table {
        &self.all[id.0]
    }
}

impl Tables {
    pub fn paths(&self) -> &[Path] {
        &self.paths
    }

    /// What the entries of all the tables of cells take.
    pub fn bytes_of_cells(&self) -> usize {
        self.bytes[0]
    }

    /// The head and the rows of a table that a view names.
    pub fn rows(&self, id: Id) -> (Object, &Rows) {
        match &self[id].body {
            Body::Rows(rows) => (self[id].head, rows),
            Body::Cells(_) => unreachable!("only a table of rows has views"),
        }
    }

    pub fn next_id(&self) -> Id {
        Id(self.all.vacant_key())
    }

    #[inline]
    pub fn of(&self, head: Object, path: Path) -> Option<Id> {
        self.by_head.get(&(head, path)).copied()
    }

    pub fn add(&mut self, head: Object, path: Path, body: Body) -> Result<Id, Stop> {
        self.by_head.try_reserve(1)?;
        if !self.paths.contains(&path) {
            self.paths.push(path);
        }
        let table = Table {
            head,
            path,
            body,
            wanted: 0,
            settled: 0,
            is_active: true,
            filed: Some(Time::default()),
        };
        self.bytes[table.sort()] += table.footprint();
        let id = Id(self.all.insert(table));
        self.by_head.insert((head, path), id);
        self.active.push(id);
        Ok(id)
    }

    /// Lets a table catch up, and says how many of `wanted` steps it then has.
    #[inline]
    pub fn reach(
        &mut self,
        id: Id,
        heap: &Heap,
        order: &Order,
        wanted: usize,
    ) -> Result<usize, Stop> {
        let table = &mut self.all[id.0];
        if wanted <= table.steps() {
            return Ok(wanted);
        }
        table.wanted = table.wanted.max(wanted);
        if !std::mem::replace(&mut table.is_active, true) {
            self.active.push(id);
        }
        self.grown = Some(id);
        let before = table.footprint();
        match &mut table.body {
            Body::Rows(rows) => rows.extend(heap.nursery.extent, table.wanted)?,
            Body::Cells(cells) => {
                cells.extend(table.path, order, table.wanted + AHEAD)?;
                if let Some(time) = table.filed.take() {
                    self.by_time.remove(&(time, id));
                    self.unfiled.push(id);
                }
            }
        }
        self.have_moved |= table.footprint() != before;
        self.bytes[table.sort()] += table.footprint() - before;
        Ok(wanted.min(table.steps()))
    }

    /// To be called before a collection, which then need not copy the cells that rows replace.
    pub fn catch_up(&mut self, heap: &mut Heap, order: &Order) -> Result<(), Stop> {
        for index in 0..self.active.len() {
            let id = self.active[index];
            let (before, wanted) = (self.all[id.0].steps(), self.all[id.0].wanted);
            let after = self.reach(id, heap, order, wanted)?;
            let table = &mut self.all[id.0];
            table.is_active = before < after && after < wanted;
            if let Body::Rows(rows) = &mut table.body {
                rows.sever(heap, table.head)?;
            }
        }
        Ok(())
    }

    /// Cuts the tables at the cells that a rewind to `time` has emptied.
    pub fn cut(&mut self, time: Time, order: &Order) {
        while let Some(&(latest, id)) = self.by_time.last()
            && latest > time
        {
            self.by_time.pop_last();
            self.unfiled.push(id);
        }
        for id in self.unfiled.drain(..) {
            let table = &mut self.all[id.0];
            if let Body::Cells(cells) = &mut table.body {
                self.have_moved |= cells.cut(table.path, order, time);
                table.settled = table.settled.min(cells.entries.len());
                table.filed = Some(cells.latest);
                self.by_time.insert((cells.latest, id));
            }
        }
    }

    /// The tables that a collection may affect.
    pub fn exposed(&self, collector: &Collector<'_>) -> Vec<Id> {
        match collector.is_major() {
            true => self.all.iter().map(|(index, _)| Id(index)).collect(),
            false => self.active.clone(),
        }
    }

    /// Keeps the entries alive if the head has been reached, and otherwise gives the head.
    pub fn trace(&mut self, id: Id, collector: &mut Collector<'_>) -> Option<Object> {
        let table = &mut self.all[id.0];
        if collector.survivor(table.head).is_none() {
            return Some(table.head);
        }
        let entries = match &mut table.body {
            Body::Cells(Cells {
                heritage, entries, ..
            }) => {
                heritage.world = collector.forward(heritage.world);
                heritage.original = collector.forward(heritage.original);
                entries
            }
            Body::Rows(rows) => {
                rows.rest = collector.forward(rows.rest);
                &mut rows.entries
            }
        };
        for entry in &mut entries[collector.first_exposed(table.settled)..] {
            *entry = collector.forward(*entry);
        }
        table.settled = entries.len();
        None
    }

    /// Forgets the exposed tables whose heads have died, and follows the others.
    pub fn sweep(&mut self, exposed: &[Id], collector: &Collector<'_>) {
        (self.have_moved, self.just_read) = (true, None);
        // All go first, since one head may move to where another was.
        for table in exposed.iter().map(|id| &self.all[id.0]) {
            self.by_head.remove(&(table.head, table.path));
        }
        for &id in exposed {
            let table = &mut self.all[id.0];
            if let Some(head) = collector.survivor(table.head) {
                table.head = head;
                self.by_head.insert((head, table.path), id);
            } else {
                let table = self.all.remove(id.0);
                self.bytes[table.sort()] -= table.footprint();
                (table.filed).map(|time| self.by_time.remove(&(time, id)));
            }
        }
        let all = &self.all;
        (self.active).retain(|id| all.get(id.0).is_some_and(|table| table.is_active));
        self.unfiled.retain(|id| all.contains(id.0));
    }

    /// Where the table that grew last will grow next.
    pub fn frontier(&self) -> Range<usize> {
        let table = self.grown.and_then(|id| self.all.get(id.0));
        table.map_or(0..0, |table| match &table.body {
            Body::Cells(cells) => frontier(&cells.entries),
            Body::Rows(rows) => frontier(&rows.entries),
        })
    }

    /// Every value that the tables hold.
    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.all.iter().flat_map(|(_, table)| {
            let (entries, others) = match &table.body {
                Body::Cells(cells) => (
                    &cells.entries,
                    [cells.heritage.world, cells.heritage.original],
                ),
                Body::Rows(rows) => (&rows.entries, [rows.rest; 2]),
            };
            (entries.iter().copied().chain(others)).chain([table.head.into()])
        })
    }

    pub fn footprint(&self) -> usize {
        self.bytes.iter().sum::<usize>() + self.all.capacity() * 2 * size_of::<Table>()
    }
}
