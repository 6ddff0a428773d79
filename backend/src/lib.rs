//! The closure IR, the optimiser and the native code generator of dlpaw.

pub mod ir;
