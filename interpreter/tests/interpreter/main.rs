//! Tests from source text, through the frontend, to each machine.

mod literal;
mod machine;
mod printing;
mod support;
mod worlds;
