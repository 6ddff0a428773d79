//! From source text to core dLPAω: the parser, the elaborator and the search of `arith`.

pub mod analysis;
pub mod answer;
pub mod arith;
mod connective;
pub mod core;
pub mod diagnostic;
pub mod elaborate;
mod foreign;
pub mod limits;
pub mod load;
mod namespace;
pub mod parse;
pub mod print;
pub mod quote;
pub mod shape;
pub mod source;
pub mod span;
pub mod standard;
pub mod strategy;
pub mod syntax;
pub mod unparse;
