//! Following a table back through those that it inherits from.

use super::{Body, Cells, Id, Tables};
use crate::order::Order;
use crate::time::Time;

impl Tables {
    /// How many steps could be taken before `time`, and from when.
    pub fn steps_before(&self, mut table: Id, order: &Order, time: Time) -> (usize, Time) {
        let mut most = usize::MAX;
        loop {
            let cells = self.cells(table);
            if let Some(found) = cells.steps_before(self[table].path, order, time, most) {
                return found;
            }
            most = most.min(cells.heritage.steps);
            table = self.source(table);
        }
    }

    /// The table that one inherits from.
    pub fn source(&self, table: Id) -> Id {
        let original = self.cells(table).heritage.original.expect_object();
        let source = self.of(original, self.all[table.0].path);
        source.expect("a table lives as long as its head")
    }

    pub fn cells(&self, table: Id) -> &Cells {
        match &self.all[table.0].body {
            Body::Cells(cells) => cells,
            Body::Rows(_) => unreachable!("a classical head is not inert"),
        }
    }
}
