//! Indices: the terms, NEF proofs and formulas that types mention, and their conversion.

mod expression;
mod form;

pub use expression::{
    Abstraction, Binder, Code, Index, IndexKind, ItemId, Parameter, Signature, Variable,
};
pub use form::{Evidence, Form, Part, Projection};
