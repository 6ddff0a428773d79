//! From source text to core dLPAω: the parser, the elaborator, conversion and `arith`.

pub mod answer;
pub mod arith;
pub mod core;
pub mod deep;
pub mod diagnostic;
pub mod elaborate;
mod foreign;
pub mod index;
pub mod limits;
pub mod load;
pub mod operator;
pub mod parse;
pub mod source;
pub mod span;
pub mod strategy;
pub mod syntax;
pub mod unparse;

/// A name as the user wrote it.
pub type Name = std::sync::Arc<str>;
