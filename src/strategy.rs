//! A query under another evaluation strategy.

use std::sync::Arc;

use dlpaw_frontend::strategy::{Strategy, translate};
use dlpaw_frontend::unparse::Origins;
use dlpaw_kernel::Kernel;

use crate::query::Query;
use crate::{Error, Program};

impl Query {
    /// A query that does by value what this one does under `strategy`, and that the kernel has
    /// checked anew; and where the parts of its source came from.
    pub fn under(mut self, strategy: Strategy) -> Result<(Query, Origins), Error> {
        if strategy == Strategy::Value {
            return Ok((self, Origins::default()));
        }
        let translation = || translate(&self.program.loader, &self.entry, strategy);
        let translation = self.program.phases.time("delay", translation);
        let translation = translation.map_err(|fault| self.program.rejection(vec![*fault]))?;
        let mut program = Program {
            loader: translation.loader,
            scope: Arc::new(translation.scope),
            kernel: Kernel::default(),
            phases: self.program.phases,
        };
        program.recheck()?;
        let entry = translation.entry;
        Ok((Query { program, entry }, translation.origins))
    }
}
