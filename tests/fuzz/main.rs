//! Tests that make their own inputs. `docs/testing.md` says what each shows, and how to run more.

mod arithmetic;
mod campaign;
mod differential;
mod fragment;
mod generator;
mod mutation;
mod pipeline;
mod strategies;
