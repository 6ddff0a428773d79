//! The passes that take the closure IR to the form that the code generator reads.
//!
//! Afterwards no [`crate::ir::Operation::ForceClassical`] is left, and no function is so long
//! that Cranelift would be slow on it.

mod accumulate;
mod cycle;
mod destination;
mod graft;
mod guess;
mod inline;
mod loops;
mod pack;
mod resume;
mod sink;
mod site;
mod skip;
mod split;
mod tidy;
mod unroll;
mod unswitch;

use crate::ir::{Invalid, Program, verify};

const PASSES: &[fn(&mut Program)] = &[
    tidy::run,
    // Before the passes whose cost grows faster than a function's length.
    split::run,
    guess::run,
    // These two need a call and what follows it in one block, and make tail calls for `loops`.
    tidy::run,
    destination::run,
    accumulate::run,
    loops::run,
    tidy::run,
    // Before inlining and unrolling, which would give a walk other ways out.
    skip::run,
    inline::whole,
    // Inlining one of two functions that call each other leaves one that calls itself.
    loops::run,
    inline::base_cases,
    // After `base_cases`, whose test is often the one that does not change.
    unswitch::run,
    unroll::run,
    // After `loops`, so that a resumed loop is still a loop.
    resume::run,
    tidy::run,
    sink::run,
];

/// Joins the blocks that run in a straight line, which makes a listing easier to read.
pub(crate) fn tidy(program: &mut Program) {
    tidy::run(program);
}

pub(crate) fn lower(program: &mut Program) -> Result<(), Invalid> {
    verify(program)?;
    for pass in PASSES {
        pass(program);
        if cfg!(debug_assertions) {
            verify(program)?;
        }
    }
    Ok(())
}
