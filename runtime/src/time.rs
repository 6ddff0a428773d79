//! The clock of the store.

use crate::value::Value;

/// Counts the making, forcing and filling of cells. Nothing happens at the default time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time(u64);

impl Time {
    pub fn next(self) -> Time {
        Time(self.0 + 1)
    }
}

impl From<Time> for Value {
    fn from(time: Time) -> Value {
        Value::small(time.0)
    }
}

impl From<Value> for Time {
    fn from(value: Value) -> Time {
        Time(value.number())
    }
}

/// Those of a cell. They are kept with its position, so that final cells can share both.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Dates {
    pub made: Time,
    /// When it was last filled, if it is. Otherwise the default only if it has never been forced.
    pub touched: Time,
}

impl Dates {
    pub fn both(time: Time) -> Dates {
        Dates {
            made: time,
            touched: time,
        }
    }
}
