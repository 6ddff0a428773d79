//! A query under another evaluation strategy.

use dlpaw_frontend::strategy::{Strategy, translate};
use dlpaw_kernel::index::ItemId;

use crate::Error;
use crate::query::Query;

impl Query {
    /// A query that does by value what this one does under `strategy`, and the items that it needs.
    /// The kernel has checked those that are new.
    pub fn under(mut self, strategy: Strategy) -> Result<(Query, Vec<ItemId>), Error> {
        let program = &mut self.program;
        if strategy == Strategy::Value {
            let items = program.core().ids().collect();
            return Ok((self, items));
        }
        let translation = || translate(&mut program.loader.program, self.entry.item, strategy);
        let translation = program.phases.time("delay", translation);
        let translation = translation.map_err(|fault| program.rejection(vec![*fault]))?;
        if let Err(error) = program.recheck() {
            let refused = ItemId(program.kernel.signatures().len() as u32);
            return Err(match (&error, translation.dependency_in(refused)) {
                (Error::Internal(_), Some(fault)) => program.rejection(vec![fault]),
                _ => error,
            });
        }
        self.entry.item = translation.entry;
        Ok((self, translation.items))
    }
}
