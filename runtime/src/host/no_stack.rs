//! Lets the crate build on a host where no image loads, and so no run starts.

use std::convert::Infallible;
use std::io;

pub(super) const EXISTS: bool = false;

pub(crate) struct RunStack(Infallible);

#[derive(Clone, Copy)]
pub(crate) struct Exit<'a>(&'a Infallible);

impl RunStack {
    pub fn new(_: usize) -> io::Result<RunStack> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn base(&self) -> usize {
        match self.0 {}
    }

    pub unsafe fn enter(self, work: impl FnOnce(Exit<'_>)) {
        work(Exit(&self.0));
    }
}

impl Exit<'_> {
    pub fn take(self) {
        match *self.0 {}
    }
}
