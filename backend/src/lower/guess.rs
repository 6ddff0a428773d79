//! Turns a call of an unknown closure into known calls, when it could be only a few: by the flow
//! of values, or else because the whole program makes only a few of its signature.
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
    for function in program.functions.values_mut() {
        Site::each(function, |function, site| {
            let (codes, closure) = match &site.callee {
                Callee::Among(codes, closure) => (codes, closure),
                Callee::Unknown(closure) => {
                    let codes = candidates.get(&(site.kind, site.arguments.len()));
                    (
                        codes.filter(|codes| codes.len() <= MOST_CANDIDATES)?,
                        closure,
                    )
                }
                _ => return None,
            };
            Some(dispatch(function, site, closure, codes))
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

fn dispatch(
    function: &mut Function,
    site: &Site,
    closure: &Operand,
    codes: &[FunctionId],
) -> BlockId {
    // A control call may also reach an adapter, an update frame or the resumption of a force.
    let is_open = site.kind == Kind::Control;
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
