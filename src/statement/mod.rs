//! Looking at a result through the statement that it proves.

pub mod take;
pub mod verify;

use dlpaw_kernel::index::{Fault, Normaliser, Value};

use crate::query::Query;

/// A normaliser for the query's program, and the statement in it.
fn open(query: &Query) -> Result<(Normaliser<'_>, Value), Fault> {
    let mut normaliser = Normaliser::new(query.program.signatures());
    let signature = normaliser.signature(query.entry.item)?;
    let statement = normaliser.evaluate(&signature.classifier, &|_| None)?;
    Ok((normaliser, statement))
}
