//! Turns a call of an unknown closure into known calls, when the whole program makes only a few
//! closures that it could be.
//!
//! ```text
//! call c(x)    ⇒    if c is f then call f[c](x) else call g[c](x)
//! ```

use rustc_hash::FxHashMap;

use super::site::Site;
use crate::ir::{
    BlockId, Callee, Exit, Function, FunctionId, Kind, Operand, Operation, Program, Property,
    Statement,
};

/// With more candidates, the tests cost as much as the indirect call.
const MOST_CANDIDATES: usize = 3;

/// The code of every closure, by its kind and number of parameters.
type Candidates = FxHashMap<(Kind, usize), Vec<FunctionId>>;

pub(super) fn run(program: &mut Program) {
    let candidates = candidates(program);
    let adapted = |arguments: usize| {
        let mut signatures = candidates.keys();
        signatures.any(|&(kind, parameters)| kind != Kind::Control && parameters + 1 == arguments)
    };
    // A classical cell returns to an update frame, which is a closure that the runtime makes.
    let has_frames = statements(program).any(|statement| {
        matches!(
            statement,
            Statement::Let(_, Operation::Cell(..) | Operation::ForceClassical(_))
        )
    });
    for function in program.functions.values_mut() {
        Site::each(function, |function, site| {
            let Callee::Unknown(closure) = &site.callee else {
                return None;
            };
            let codes = candidates.get(&(site.kind, site.arguments.len()))?;
            let is_open = site.kind == Kind::Control
                && (adapted(site.arguments.len()) || (has_frames && site.arguments.len() == 1));
            (codes.len() <= MOST_CANDIDATES)
                .then(|| dispatch(function, site, closure, codes, is_open))
        });
    }
}

/// Smallest first, since that is the one whose call costs the most next to its work.
fn candidates(program: &Program) -> Candidates {
    let mut candidates = Candidates::default();
    for statement in statements(program) {
        if let Statement::Let(_, Operation::Closure(code, _)) = statement {
            let function = &program.functions[*code];
            candidates
                .entry((function.kind, function.parameters.len()))
                .or_default()
                .push(*code);
        }
    }
    for codes in candidates.values_mut() {
        codes.sort_by_cached_key(|&code| (program.functions[code].size(), code));
        codes.dedup();
    }
    candidates
}

fn statements(program: &Program) -> impl Iterator<Item = &Statement> {
    let functions = program.functions.values();
    let blocks = functions.flat_map(|function| function.blocks.values());
    blocks.flat_map(|block| &block.statements)
}

/// `is_open` says that the closure may also be none of `codes`.
fn dispatch(
    function: &mut Function,
    site: &Site,
    closure: &Operand,
    codes: &[FunctionId],
    is_open: bool,
) -> BlockId {
    let mut fallback = is_open.then(|| site.call(function, site.callee.clone()));
    for &code in codes.iter().rev() {
        let known = site.call(function, Callee::Known(code, closure.clone()));
        fallback = Some(fallback.map_or(known, |otherwise| {
            let test = function.block(0);
            function.blocks[test].exit = Exit::Test {
                property: Property::Code(code),
                subject: closure.clone(),
                then: known.into(),
                otherwise: otherwise.into(),
            };
            test
        }));
    }
    fallback.expect("a list of candidates is not empty")
}
