//! The whole-program optimiser. Every pass keeps the order of every effect, and so every witness.

mod cells;
mod census;
mod cheap;
mod effects;
mod flatten;
mod flow;
mod horn;
mod induction;
mod prune;
mod recursion;
mod share;
mod simplify;
mod uncurry;

pub use census::Census;
pub use effects::Effects;
pub use flow::{Class, Flow, Source};

use crate::Options;
use crate::untyped::{Program, copy, verify};

/// What is known of a program, until it changes.
pub struct Analysis {
    pub census: Census,
    pub flow: Flow,
    pub effects: Effects,
}

impl Analysis {
    /// It also drops the bindings that nothing uses.
    pub fn of(program: &mut Program) -> Analysis {
        let census = Census::take(&mut program.body);
        let flow = Flow::of(program);
        let effects = Effects::of(program, &flow);
        Analysis {
            census,
            flow,
            effects,
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Pass {
    Prune,
    Uncurry,
    Cells,
    Recursion,
    Loops,
    Share,
    Flatten,
}

/// The simplifier runs after each pass that changes anything, and the next one relies on that.
const ROUND: [Pass; 8] = [
    // First, so that evidence counts against no inlining and stands in the way of no loop.
    Pass::Prune,
    // Before cells are judged, since the call of a curried item hides that it does nothing.
    Pass::Uncurry,
    Pass::Cells,
    Pass::Recursion,
    // After `Cells`, which leaves the recursive call at the head of a step that needs it.
    Pass::Loops,
    // Again, for the recursive functions that `Recursion` has made.
    Pass::Uncurry,
    // After `Uncurry`, so that it compares whole calls.
    Pass::Share,
    // Last, since the simplifier sees more in a tuple or an injection than in its parts.
    Pass::Flatten,
];

/// Inductions that need each other's results give way from the inside out, one in each round.
const MOST_ROUNDS: usize = 8;
const MOST_SIMPLIFICATIONS: usize = 6;
/// Inlining may copy this much code, and as much again as there was to begin with.
const INLINING_ALLOWANCE: usize = 4_000;

pub fn optimise(program: &mut Program, options: Options) {
    let mut size = program.body.size();
    let mut budget = INLINING_ALLOWANCE + size;
    check(program, "erasure");
    for _ in 0..MOST_ROUNDS {
        let mut analysis = None;
        let mut is_settled = true;
        for pass in ROUND {
            let known = analysis.get_or_insert_with(|| Analysis::of(program));
            if pass.run(program, known, options) {
                analysis = None;
                check(program, pass);
                shrink(program, &mut budget);
                // These two always rewrite, so only the size tells whether they gained anything.
                is_settled &= matches!(pass, Pass::Prune | Pass::Flatten);
            }
        }
        let before = std::mem::replace(&mut size, program.body.size());
        if is_settled && size == before {
            break;
        }
    }
}

impl Pass {
    /// Whether it may have changed the program.
    fn run(self, program: &mut Program, analysis: &Analysis, options: Options) -> bool {
        match self {
            Pass::Prune => prune::prune(program, analysis, options),
            Pass::Uncurry => return uncurry::uncurry(program, analysis),
            Pass::Cells => return cells::remove_cells(program, analysis),
            Pass::Recursion => return recursion::make_recursive(program, analysis),
            Pass::Loops => return induction::make_loops(program, &analysis.census),
            Pass::Share => return share::share(program, analysis),
            Pass::Flatten => flatten::flatten(program, &analysis.flow),
        }
        true
    }
}

fn shrink(program: &mut Program, budget: &mut usize) {
    for _ in 0..MOST_SIMPLIFICATIONS {
        let has_changed = simplify::simplify(program, budget);
        check(program, "simplification");
        if !has_changed {
            break;
        }
    }
    copy::renumber(program);
}

fn check(program: &Program, after: impl std::fmt::Debug) {
    if cfg!(debug_assertions)
        && let Err(flaw) = verify(program)
    {
        panic!("after {after:?}, {flaw}:\n{program}");
    }
}
