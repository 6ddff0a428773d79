//! Looking at a result through the statement that it proves.

pub mod take;
mod term;
pub mod verify;

use dlpaw_frontend::core::Program;
use dlpaw_kernel::index::{Fault, ItemId, Memory, Normaliser, Value};

/// A normaliser for the program, and in it the statement of an item with no parameters.
fn open(program: &Program, entry: ItemId) -> Result<(Normaliser<'_>, Value), Fault> {
    let mut normaliser = Normaliser::new(program.signatures(), Memory::default());
    let statement = normaliser.evaluate(&program.signature(entry).classifier, &|_| None)?;
    Ok((normaliser, statement))
}
