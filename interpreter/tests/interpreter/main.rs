//! Tests from source text, through the frontend, to each machine.

mod fragment;
mod literal;
mod machine;
mod printing;
mod strategies;
mod support;
mod worlds;
