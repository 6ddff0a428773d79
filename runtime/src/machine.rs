//! The services that generated code asks for, on the heap and the store.

use crate::abi::REGISTERS;
use crate::heap::{Demand, Heap};
use crate::reentry::{Snapshot, rewind};
use crate::stack::Stack;
use crate::store::{Cell, Store, Update};
use crate::value::Value;
use crate::{Options, Statistics, Stop, verify};

pub(crate) struct Machine<'a> {
    pub heap: Heap,
    pub store: Store,
    pub stack: Stack<'a>,
    /// Operands and results come first. The first `live` are roots.
    pub registers: [Value; REGISTERS],
    pub live: usize,
    pub options: Options,
    pub statistics: Statistics,
}

impl<'a> Machine<'a> {
    pub fn new(options: Options, stack: Stack<'a>) -> Result<Self, Stop> {
        Ok(Machine {
            heap: Heap::new(options.memory, options.stress)?,
            store: Store::new(),
            stack,
            registers: [Value::UNIT; REGISTERS],
            live: 0,
            options,
            statistics: Statistics::default(),
        })
    }

    /// Makes room in the nursery. Every handle that is not a root is stale afterwards.
    pub fn reserve(&mut self, room: usize) -> Result<(), Stop> {
        if self.heap.stress || self.heap.nursery.free() < room {
            self.collect(room)?;
        }
        Ok(())
    }

    pub fn collect(&mut self, room: usize) -> Result<(), Stop> {
        let stack = self.stack.depth();
        let outside = stack + self.store.footprint();
        let demand = Demand {
            room,
            stack,
            budget: self.options.memory.saturating_sub(outside),
        };
        (self.heap).collect(&demand, &mut self.statistics, |collector| {
            for root in &mut self.registers[..self.live] {
                *root = collector.forward(*root);
            }
            self.store.owner = collector.forward(self.store.owner);
            self.stack.update(|root| collector.forward(root));
            collector.drain();
            self.store.sweep(collector);
        })?;
        if self.heap.stress {
            verify::heap(self).map_err(Stop::Internal)?;
        }
        Ok(())
    }

    /// Makes good an inline allocation that went past the limit.
    pub fn make_room(&mut self, bytes: usize) -> Result<(), Stop> {
        self.heap.nursery.top -= bytes;
        self.collect(bytes)?;
        self.registers[0] = Value(self.heap.nursery.take(bytes).0 as u64);
        Ok(())
    }

    /// The bytes that the memory limit leaves to the stack.
    pub fn stack_budget(&self) -> usize {
        let taken = self.heap.footprint() + self.store.footprint();
        self.options.memory.saturating_sub(taken)
    }

    pub fn make_cell(&mut self) -> Result<(), Stop> {
        self.reserve(Cell::BYTES)?;
        let cell = self.store.make(&mut self.heap, self.registers[0])?;
        self.registers[0] = cell.0.into();
        Ok(())
    }

    pub fn enter(&mut self) -> Result<(), Stop> {
        self.reserve(Update::BYTES)?;
        self.statistics.cells_forced += 1;
        let [cell, continuation, code, ..] = self.registers;
        let cell = Cell(cell.expect_object());
        let frame = self.store.enter(&mut self.heap, cell, code, continuation);
        self.registers[0] = cell.0.get(Cell::SUSPENSION);
        self.registers[1] = frame.0.into();
        Ok(())
    }

    /// Returns to an update frame in the cheapest of the three ways that is right.
    pub fn return_to_frame(&mut self) -> Result<(), Stop> {
        let mut frame = self.frame();
        if self.store.is_undisturbed(frame.cell()) || self.options.overwrites_cells() {
            self.statistics.returns_in_place += 1;
        } else if rewind(&mut self.store, &self.heap, frame, self.registers[1])? {
            self.statistics.rewinds += 1;
        } else {
            self.statistics.copies += 1;
            frame = self.copy_frame()?;
        }
        self.registers[0] = self.store.fill(&mut self.heap, frame, self.registers[1])?;
        Ok(())
    }

    fn copy_frame(&mut self) -> Result<Update, Stop> {
        let mut snapshot = Snapshot::take(&self.store, &self.heap, self.frame())?;
        if self.heap.stress || self.heap.nursery.free() < snapshot.bytes {
            let room = snapshot.bytes;
            drop(snapshot);
            self.collect(room)?;
            snapshot = Snapshot::take(&self.store, &self.heap, self.frame())?;
        }
        snapshot.copy(&mut self.store, &mut self.heap)
    }

    fn frame(&self) -> Update {
        Update(self.registers[0].expect_object())
    }
}
