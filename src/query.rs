//! An expression that has been checked in the scope of a program.

use dlpaw_frontend::elaborate::Entry;
use dlpaw_frontend::source::{MAX_BYTES, normalise};

use crate::{Error, Executable, Options, Program};

const NAME: &str = "<expression>";

#[derive(Clone)]
pub struct Query {
    /// Has the expression as an item with no parameters.
    pub program: Program,
    pub entry: Entry,
}

impl Query {
    pub fn new(mut program: Program, expression: &str) -> Result<Query, Error> {
        if expression.len() > MAX_BYTES {
            let file = NAME.to_owned();
            return Err(Error::TooLarge { file });
        }
        let file = program.loader.sources.add(NAME, normalise(expression));
        let elaborate = || program.loader.entry(file, &program.scope);
        let entry = program.phases.time("elaborate", elaborate);
        let entry = entry.map_err(|faults| program.rejection(faults))?;
        program.recheck()?;
        Ok(Query { program, entry })
    }

    pub fn compile(&self, options: &Options) -> Result<Executable, Error> {
        Executable::new(self, options)
    }
}
