//! The closure IR, the optimiser and the native code generator of dlpaw.

mod generate;
pub mod ir;
pub mod jit;
mod lower;
