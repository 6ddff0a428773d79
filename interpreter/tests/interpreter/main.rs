//! Tests from source text, through the frontend, to each machine.

mod literal;
mod printing;
mod support;
