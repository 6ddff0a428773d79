//! From syntax to core, by bidirectional checking. Nothing here is trusted: the kernel checks
//! the result again.

mod application;
mod arith;
mod binding;
mod bracket;
mod branch;
mod build;
mod calc;
mod control;
mod data;
mod domain;
mod equality;
mod explain;
mod expression;
mod formula;
mod function;
mod item;
mod motive;
mod observe;
mod pair;
mod problem;
mod recursion;
mod reify;
mod report;
mod salvage;
mod schema;
mod state;
mod unify;

use dlpaw_kernel::index::ItemId;

pub use self::observe::{Goal, Observation, Referent, Standing};
use self::state::Elaborator;
use crate::answer::Shape;
use crate::core::Program;
use crate::diagnostic::Diagnostic;
pub use crate::namespace::{Namespace, Resolution};
use crate::syntax;

#[derive(Debug)]
pub struct Outcome {
    pub resolution: Resolution,
    /// One for each of [`syntax::Item::members`], or none if the item is broken.
    pub members: Vec<Resolution>,
    pub diagnostics: Vec<Diagnostic>,
}

/// An expression to run, as an item with no parameters.
#[derive(Clone, Debug)]
pub struct Entry {
    pub item: ItemId,
    pub shape: Shape,
    /// Its type or formula, as source text.
    pub statement: String,
}

/// Checks an item and adds it to the program.
///
/// A theorem with a good statement and a bad proof is added with no body, so that later items can
/// still be checked. The kernel refuses such an item.
pub fn item(program: &mut Program, namespace: &Namespace, item: &syntax::Item) -> Outcome {
    let mut elaborator = Elaborator::new(program, namespace, item.name.span);
    let declared = elaborator.item(item);
    let diagnostics = elaborator.into_diagnostics();
    let declared = declared.into_iter();
    let mut resolutions =
        declared.map(|(signature, item)| Resolution::Item(program.push(signature, item)));
    Outcome {
        resolution: resolutions.next().unwrap_or(Resolution::Broken),
        members: resolutions.collect(),
        diagnostics,
    }
}

/// Checks an item only to see what its names mean, and what holds at the offset `focus`. It goes on
/// past more errors than [`item`] does.
pub fn observe(
    program: &Program,
    namespace: &Namespace,
    item: &syntax::Item,
    focus: Option<u32>,
) -> (Observation, Vec<Diagnostic>) {
    let mut elaborator = Elaborator::new(program, namespace, item.name.span);
    elaborator.observation = Some(Observation::of(focus));
    elaborator.item(item);
    (
        elaborator.observation.take().unwrap_or_default(),
        elaborator.into_diagnostics(),
    )
}

/// Infers an expression and adds it to the program.
pub fn entry(
    program: &mut Program,
    namespace: &Namespace,
    expression: &syntax::Expression,
) -> Result<Entry, Vec<Diagnostic>> {
    let mut elaborator = Elaborator::new(program, namespace, expression.span);
    let Some(((signature, item), shape, statement)) = elaborator.entry(expression) else {
        return Err(elaborator.into_diagnostics());
    };
    drop(elaborator);
    Ok(Entry {
        item: program.push(signature, item),
        shape,
        statement,
    })
}
