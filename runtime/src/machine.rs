//! The state of a run, and how it makes room. Other modules add the services that use it.

use std::cell::Cell;

use crate::abi::REGISTERS;
use crate::heap::{Demand, Heap};
use crate::stack::Stack;
use crate::store::Store;
use crate::value::Value;
use crate::{Options, Statistics, Stop, verify};

/// A nursery counts as full of cells if it has one in every so many bytes.
const SPARSE: usize = 1280;

pub(crate) struct Machine<'a> {
    pub heap: Heap,
    pub store: Store,
    pub stack: Stack<'a>,
    /// Operands and results come first. The first `live` are roots.
    pub registers: [Value; REGISTERS],
    pub live: usize,
    /// Whether generated code has yet to be told of a collection.
    pub has_collected: bool,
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
            has_collected: false,
            options,
            statistics: Statistics::default(),
        })
    }

    #[inline]
    pub fn shared_registers(&mut self) -> &[Cell<Value>; REGISTERS] {
        Cell::from_mut(&mut self.registers).as_array_of_cells()
    }

    /// Makes room in the nursery. Every handle that is not a root is stale afterwards.
    #[inline]
    pub fn reserve(&mut self, room: usize) -> Result<(), Stop> {
        if self.heap.stress || self.heap.nursery.free() < room {
            self.collect(room)?;
        }
        Ok(())
    }

    pub fn collect(&mut self, room: usize) -> Result<(), Stop> {
        self.has_collected = true;
        self.store
            .tables
            .catch_up(&mut self.heap, &self.store.order)?;
        let stack = self.stack.depth();
        let outside = stack + self.store.footprint();
        let demand = Demand {
            room,
            stack,
            has_cells: self.store.young() > self.heap.nursery.used() / SPARSE,
            tables: self.store.tables.footprint(),
            budget: self.options.memory.saturating_sub(outside),
        };
        (self.heap).collect(&demand, &mut self.statistics, |collector| {
            self.store.collect(collector, |collector| {
                for root in &mut self.registers[..self.live] {
                    *root = collector.forward(*root);
                }
                self.stack.update(|root| collector.forward(root));
            });
        })?;
        if self.heap.stress {
            verify::heap(
                &self.heap,
                &self.store,
                self.stack,
                &self.registers[..self.live],
            )
            .map_err(Stop::Internal)?;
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
}
