#![allow(dead_code)]
use dlpaw_frontend::{answer::*, limits::*, index::ItemId};
#[derive(Clone, Copy, Debug, Default)]
pub struct Options { pub optimise: bool, pub statistics: bool, pub stress: bool, pub opaque_numerals: bool, pub overwrite_cells: bool, pub erase_throwing_proofs: bool }
pub use dlpaw_backend::jit::{Error, Outcome, Statistics};
pub struct C;
impl C { pub fn run(&self, _: &Limits) -> Result<Outcome, Error> { Err(Error::UnsupportedHost(String::new())) } }
pub fn compile(_: &dlpaw_cps::Kernel, _: ItemId, _: &Shape, _: Options) -> Result<C, Error> { Ok(C) }
pub enum Granularity { BigStep }
pub struct Machine;
impl Machine { pub fn new(_: &dlpaw_frontend::core::Program, _: ItemId, _: Granularity) -> Self { Machine } pub fn run(self, _: u64) -> Result<Option<Answer>, Stopped> { Ok(None) } }
