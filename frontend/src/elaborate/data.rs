//! Data, ghosts, inductive predicates and recursion by name.

use super::problem::{Problem, Result};
use crate::span::Span;

/// The error for each of these forms, which parse but have no rules.
pub fn unsupported<T>(form: &'static str, span: Span) -> Result<T> {
    Problem::Unsupported { form }.at(span)
}
