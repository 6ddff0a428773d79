//! Stands in for the entry point of `dlpaw_backend` until that exists. It compiles nothing.
#![allow(dead_code)]

use std::time::Duration;

use dlpaw_cps::Kernel;
use dlpaw_frontend::answer::{Answer, Shape};
use dlpaw_frontend::index::ItemId;
use dlpaw_frontend::limits::{Limits, Stopped};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub optimise: bool,
    pub statistics: bool,
    pub stress: bool,
    pub opaque_numerals: bool,
}
pub enum Error {
    Stopped(Stopped),
    UnsupportedHost(String),
    Internal(String),
}
pub enum Listing {
    Ir,
    Clif,
    Assembly,
}
pub enum Compiled {}
pub struct Phase {
    pub name: &'static str,
    pub time: Duration,
}
pub struct Outcome {
    pub answer: Answer,
    pub statistics: Option<Statistics>,
}
pub struct Statistics {
    pub bytes_allocated: u64,
    pub minor_collections: u64,
    pub major_collections: u64,
    pub peak_heap: u64,
    pub cells_forced: u64,
    pub throws: u64,
    pub returns_in_place: u64,
    pub rewinds: u64,
    pub copies: u64,
}

impl Compiled {
    pub fn run(&self, _: &Limits) -> Result<Outcome, Error> {
        match *self {}
    }
    pub fn phases(&self) -> &[Phase] {
        match *self {}
    }
}

pub fn compile(_: &Kernel, _: ItemId, _: &Shape, _: Options) -> Result<Compiled, Error> {
    Err(Error::UnsupportedHost(
        "the back end is not linked".to_owned(),
    ))
}

pub fn emit(_: &Kernel, _: ItemId, _: &Shape, _: Options, _: Listing) -> Result<String, Error> {
    Err(Error::UnsupportedHost(
        "the back end is not linked".to_owned(),
    ))
}
