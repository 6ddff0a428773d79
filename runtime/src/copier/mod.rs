//! Copies into a world, one layer at a time.
//!
//! ```text
//! W(x)            = x                               if x is a cell or a frame before the boundary
//! W(cell)         = a stub of W and the cell
//! W(frame)        = the frame of W(its cell) and W(its owner), with W(its continuation) deferred
//! W(other object) = the same object, with W(each field)
//! ```
//!
//! A stub is opened when it is forced or returned to, and what was deferred when it is called.

mod heritage;

use crate::cell::{Cell, Deferred, Update, World};
use crate::few::{Few, push};
use crate::heap::Heap;
use crate::layout::{CONTENT, Kind, SUSPENSION};
use crate::store::Store;
use crate::value::{Flag, Object, Value, object_bytes};
use crate::world::{Anchors, Renaming};
use crate::{Statistics, Stop};

pub(crate) enum Interruption {
    /// The room has run out. All that was done holds, and the work may be started again.
    Full,
    Stop(Stop),
}

impl<T: Into<Stop>> From<T> for Interruption {
    fn from(stop: T) -> Interruption {
        Interruption::Stop(stop.into())
    }
}

pub(crate) type Copied<T> = Result<T, Interruption>;

/// It never collects.
pub(crate) struct Copier<'a> {
    pub store: &'a mut Store,
    pub heap: &'a mut Heap,
    pub statistics: &'a mut Statistics,
    /// The bytes of the nursery that it may still take.
    pub room: usize,
}

impl Copier<'_> {
    /// Starts a world at the end of the store, and gives its copy of the frame.
    pub fn branch(&mut self, frame: Update) -> Copied<Value> {
        self.spend(World::FIELDS)?;
        let world = World((self.heap).allocate(Kind::World, &[Value::UNIT, self.store.owner]));
        let boundary = frame.cell().position();
        self.store.order.hold(boundary)?;
        let renaming = Renaming {
            boundary,
            past: frame.time(),
            made: self.store.tick(),
            anchors: Anchors::new(self.store.append()?),
        };
        self.store.worlds.add(world, renaming)?;
        self.copy(world, frame.0.into())
    }

    /// Makes a stub the cell that it stands for, after its original if that is a stub too.
    pub fn open(&mut self, mut cell: Cell) -> Copied<()> {
        let mut chain = Few::new();
        while let Some((_, original)) = cell.stub() {
            push(&mut chain, std::mem::replace(&mut cell, original))?;
        }
        for (depth, &stub) in chain.iter().rev().enumerate() {
            self.open_one(stub)?;
            self.statistics.stubs_opened += 1;
            self.statistics.nested_stubs += u64::from(depth > 0);
        }
        Ok(())
    }

    fn open_one(&mut self, stub: Cell) -> Copied<()> {
        let (world, original) = stub.stub().expect("a chain holds only stubs");
        let past = self.store.worlds.past(world);
        let filling = match original.filled(&self.store.order).filter(|&at| at < past) {
            Some(filled) => Some((filled, self.copy(world, original.0.get(CONTENT))?)),
            None => None,
        };
        let suspension = self.defer(world, original.0.get(SUSPENSION))?;
        if original.0.has(Flag::Walked) {
            self.inherit(stub, world, original)?;
            stub.0.flag(Flag::Walked);
        }
        stub.0.set(SUSPENSION, suspension);
        match filling {
            Some((time, content)) => stub.fill(time, content, &mut self.store.order),
            None => stub.empty(),
        }
        Ok(self.heap.remember(stub.0)?)
    }

    /// The suspension or continuation itself, copied through every world that has deferred it.
    pub fn resolve(&mut self, mut value: Value) -> Copied<Value> {
        let mut chain = Few::new();
        while let Some(deferred) = Deferred::of(value) {
            if let Some(world) = deferred.world() {
                push(&mut chain, (deferred, world))?;
            }
            value = deferred.value();
        }
        for &(deferred, world) in chain.iter().rev() {
            value = self.copy(world, value)?;
            deferred.0.set(Deferred::WORLD, Value::UNIT);
            deferred.0.set(Deferred::VALUE, value);
            self.heap.remember(deferred.0)?;
        }
        Ok(value)
    }

    fn defer(&mut self, world: World, value: Value) -> Copied<Value> {
        let done = Deferred::of(value).filter(|deferred| deferred.world().is_none());
        let value = done.map_or(value, Deferred::value);
        if self.heap.unsettled(value).is_none() {
            return Ok(value);
        }
        self.spend(Deferred::FIELDS)?;
        Ok((self.heap.allocate(Kind::Deferred, &[world.0.into(), value])).into())
    }

    /// Goes depth first, so that an object whose fields all stay the same is shared.
    pub fn copy(&mut self, world: World, root: Value) -> Copied<Value> {
        // Each open object goes with the start of its copied fields in `done`.
        let (mut open, mut done) = (Few::<(Object, usize)>::new(), Few::new());
        let mut next = root;
        loop {
            match self.copy_at_once(world, next)? {
                Some(copy) => push(&mut done, copy)?,
                None => push(&mut open, (next.expect_object(), done.len()))?,
            }
            next = loop {
                let Some(&(object, start)) = open.last() else {
                    return Ok(done[0]);
                };
                if done.len() - start < object.values() {
                    break object.get(done.len() - start);
                }
                let copy = self.rebuild(world, object, &done[start..])?;
                open.pop();
                done.truncate(start);
                push(&mut done, copy.into())?;
            };
        }
    }

    /// The copy, unless that of the fields must come first.
    fn copy_at_once(&mut self, world: World, value: Value) -> Copied<Option<Value>> {
        let Some(object) = self.heap.unsettled(value) else {
            return Ok(Some(value));
        };
        Ok(match (Cell::of(object), Update::of(object)) {
            (Some(cell), _) => Some(self.copy_cell(world, cell)?),
            (_, Some(frame)) => Some(self.copy_frame(world, frame)?),
            (None, None) => self.store.worlds.copy_of(world, object),
        }
        .map(Value::from))
    }

    fn rebuild(&mut self, world: World, object: Object, fields: &[Value]) -> Copied<Object> {
        let is_same = (0..fields.len()).all(|index| object.get(index) == fields[index]);
        if is_same && self.heap.flag_if_inert(object) {
            return Ok(object);
        }
        let mut copy = object;
        if !is_same {
            self.spend(fields.len())?;
            copy = self.heap.allocate_like(object, fields.iter().copied());
        }
        self.store.worlds.link(world, object, copy)?;
        Ok(copy)
    }

    fn copy_cell(&mut self, world: World, cell: Cell) -> Copied<Object> {
        if let Some(known) = self.known(world, cell, cell.0) {
            return Ok(known);
        }
        self.spend(Cell::FIELDS)?;
        let store = &mut *self.store;
        let position = store.worlds.place(world, cell, &mut store.order)?;
        let made = store.worlds.renaming(world).made;
        let stub = store.make_stub(self.heap, world, cell, position, made)?;
        store.worlds.link(world, cell.0, stub.0)?;
        Ok(stub.0)
    }

    fn copy_frame(&mut self, world: World, frame: Update) -> Copied<Object> {
        if let Some(known) = self.known(world, frame.cell(), frame.0) {
            return Ok(known);
        }
        let cell = self.copy_cell(world, frame.cell())?;
        let owner = match frame.0.get(Update::OWNER).object() {
            Some(owner) => self.copy_cell(world, Cell(owner))?.into(),
            None => world.0.get(World::OWNER),
        };
        let continuation = self.defer(world, frame.0.get(Update::CONTINUATION))?;
        self.spend(Update::FIELDS)?;
        let fields = (0..Update::FIELDS).map(|index| match index {
            Update::CELL => cell.into(),
            Update::OWNER => owner,
            Update::CONTINUATION => continuation,
            _ => frame.0.get(index),
        });
        let copy = self.heap.allocate_like(frame.0, fields);
        self.store.worlds.link(world, frame.0, copy)?;
        Ok(copy)
    }

    /// The copy of a cell or of a frame for it, if it is shared or has been made.
    fn known(&self, world: World, cell: Cell, object: Object) -> Option<Object> {
        let boundary = self.store.worlds.renaming(world).boundary;
        match self.store.label(cell) < self.store.order.label(boundary) {
            true => Some(object),
            false => self.store.worlds.copy_of(world, object),
        }
    }

    fn spend(&mut self, fields: usize) -> Copied<()> {
        let left = self.room.checked_sub(object_bytes(fields));
        self.room = left.ok_or(Interruption::Full)?;
        Ok(())
    }
}
