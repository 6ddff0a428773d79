//! Indices: the terms, NEF proofs and formulas that types mention, and their conversion.
//!
//! An [`Index`] is syntax. A [`Normaliser`] evaluates it to a [`Value`], a node in a graph where
//! equal nodes are one node, and reduces values on demand.

mod convert;
mod declaration;
mod environment;
mod evaluate;
mod expression;
mod fingerprint;
mod form;
mod graph;
mod normaliser;
mod reduce;
mod replace;
mod sort;
mod sorting;
mod sparing;
mod stream;
mod table;
mod variables;

pub use declaration::{Alternative, Classified, Constructor, Declaration, Declared, Field, Tag};
pub use environment::{Environment, Frame};
pub use expression::{
    Abstraction, Binder, Code, Index, IndexKind, ItemId, Parameter, Signature, Substitution,
};
pub use form::{Evidence, Form, Part, Projection};
pub use graph::{Closure, Memory, Node, Value};
pub use normaliser::{Fault, Normaliser};
pub use reduce::Effort;
pub use sorting::Category;
pub use stream::{Occurrence, Stream};
pub use variables::{Block, Place, Variable, Variables};

type Result<T, E = Fault> = std::result::Result<T, E>;
