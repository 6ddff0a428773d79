//! The services that make a classical cell, enter it and return from it.

use crate::Stop;
use crate::cell::{Cell, Deferred, Update};
use crate::copier::{Copied, Copier, Interruption};
use crate::layout::{CONTENT, Kind, SUSPENSION};
use crate::machine::Machine;
use crate::rewind::rewind;
use crate::value::Value;

impl Machine<'_> {
    pub fn make_cell(&mut self) -> Result<(), Stop> {
        self.reserve(Cell::BYTES)?;
        self.store.reserve()?;
        let (position, room) = (self.store.append()?, self.heap.nursery.take(Cell::BYTES));
        self.registers[0] = self.store.make(room, position, self.registers[0]).0.into();
        Ok(())
    }

    pub fn enter(&mut self) -> Result<(), Stop> {
        let cell = |operand: Value| Cell(operand.expect_object());
        self.open(cell)?;
        if cell(self.registers[0]).0.is(Kind::FilledCell) {
            let content = cell(self.registers[0]).0.get(CONTENT);
            self.registers[0] = std::mem::replace(&mut self.registers[1], content);
            return Ok(());
        }
        self.reserve(Update::BYTES)?;
        self.statistics.cells_forced += 1;
        let [operand, continuation, code, ..] = self.registers;
        let room = self.heap.nursery.take(Update::BYTES);
        let frame = self.store.enter(room, cell(operand), code, continuation);
        self.registers[0] = cell(operand).0.get(SUSPENSION);
        self.registers[1] = frame.0.into();
        self.resolve()
    }

    /// Returns to an update frame in the cheapest of the three ways that is right.
    pub fn return_to_frame(&mut self) -> Result<(), Stop> {
        let frame = |operand: Value| Update(operand.expect_object());
        self.open(|operand| frame(operand).cell())?;
        let (target, value) = (frame(self.registers[0]), self.registers[1]);
        if self.store.is_undisturbed(target.cell()) || self.options.overwrites_cells() {
            self.statistics.returns_in_place += 1;
        } else if rewind(&mut self.store, &self.heap, target, value)? {
            self.statistics.rewinds += 1;
        } else {
            self.statistics.copies += 1;
            self.copy(|copier, operand| copier.branch(frame(operand)))?;
            self.open(|operand| frame(operand).cell())?;
        }
        let (target, value) = (frame(self.registers[0]), self.registers[1]);
        self.store.reserve()?;
        self.heap.remember(target.cell().0)?;
        self.registers[0] = self.store.fill(target, value);
        self.resolve()
    }

    /// Opens the cell that the first register leads to, if it is a stub.
    #[inline]
    pub fn open(&mut self, cell: impl Fn(Value) -> Cell) -> Result<(), Stop> {
        match cell(self.registers[0]).stub() {
            Some(_) => self.copy(|copier, operand| copier.open(cell(operand)).map(|()| operand)),
            None => Ok(()),
        }
    }

    /// Makes the first register fit to be called.
    #[inline]
    fn resolve(&mut self) -> Result<(), Stop> {
        match Deferred::of(self.registers[0]) {
            Some(_) => self.copy(|copier, operand| copier.resolve(operand)),
            None => Ok(()),
        }
    }

    /// Replaces the first register by what `work` makes of it. If the nursery runs out the work
    /// starts again with twice the room, which keeps it linear.
    #[inline(never)]
    pub fn copy(
        &mut self,
        work: impl Fn(&mut Copier<'_>, Value) -> Copied<Value>,
    ) -> Result<(), Stop> {
        let mut wanted = Cell::BYTES;
        loop {
            self.reserve(wanted)?;
            let room = match self.heap.stress {
                true => wanted,
                false => self.heap.nursery.free(),
            };
            self.store.has_gone_back = true;
            let mut copier = Copier {
                store: &mut self.store,
                heap: &mut self.heap,
                statistics: &mut self.statistics,
                room,
            };
            match work(&mut copier, self.registers[0]) {
                Ok(result) => {
                    self.registers[0] = result;
                    return Ok(());
                }
                Err(Interruption::Stop(stop)) => return Err(stop),
                Err(Interruption::Full) if self.heap.stress => wanted = 2 * room,
                Err(Interruption::Full) => {
                    wanted = 2 * room;
                    self.collect(wanted)?;
                }
            }
        }
    }
}
