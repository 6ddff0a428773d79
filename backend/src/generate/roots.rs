//! Where a function may collect, and how the collector finds its variables there.
//!
//! A variable that is live across a call has a *home* in the frame, listed in Cranelift's stack
//! maps. That costs a store, and a load at each use. The rest stay in machine registers: the cold
//! path that calls the runtime hands them over itself, and takes them back.

use cranelift_entity::SecondaryMap;
use dlpaw_runtime::abi::REGISTERS;
use dlpaw_runtime::layout::WORD;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Naturals, Plan};
use crate::ir::{Flow, FunctionId, Liveness, Operation, Statement, Variable};

/// A service has up to two operands besides its roots.
const MOST_ROOTS: usize = REGISTERS - 2;

/// Statements are known by the variable that they define.
#[derive(Default)]
pub(super) struct Roots {
    pub has_home: SecondaryMap<Variable, bool>,
    /// The statements that take room for themselves and the allocations that follow.
    pub reservations: FxHashMap<Variable, Reservation>,
    /// For a statement that calls the runtime, the roots that are live after it.
    pub across: FxHashMap<Variable, Vec<Variable>>,
}

pub(super) struct Reservation {
    pub bytes: usize,
    pub roots: Vec<Variable>,
}

#[derive(PartialEq)]
enum Effect {
    None,
    /// May call the runtime, which may collect.
    Serves,
    /// May call generated code.
    Calls,
}

impl Roots {
    pub fn of(plan: &Plan<'_>, id: FunctionId, flow: &Flow) -> Roots {
        let function = &plan.program.functions[id];
        let liveness = Liveness::of(function, flow);
        let mut roots = Roots::default();
        for block in flow.order.iter().map(|&block| &function.blocks[block]) {
            let sizes = reservations(plan, &block.statements);
            // Those with no home yet, so that a long run of calls takes linear time.
            let mut live = FxHashSet::default();
            let may_move = |variable: &Variable| plan.pointers.may_move(id, *variable);
            live.extend(liveness.at_exit(block).filter(may_move));
            for (statement, bytes) in block.statements.iter().zip(sizes).rev() {
                for result in statement.definitions() {
                    live.remove(result);
                }
                match effect(plan, statement) {
                    Effect::None => {}
                    Effect::Serves => {
                        let across = roots.hand_over(&mut live);
                        roots.across.insert(statement.definitions()[0], across);
                    }
                    Effect::Calls => {
                        if let Statement::Let(_, Operation::Force(thunk)) = statement {
                            live.extend(thunk.variable());
                        }
                        roots.house(&mut live);
                    }
                }
                live.extend(statement.uses().filter(may_move));
                if bytes > 0 {
                    let reservation = Reservation {
                        bytes,
                        roots: roots.hand_over(&mut live),
                    };
                    (roots.reservations).insert(statement.definitions()[0], reservation);
                }
            }
        }
        let reserved = roots
            .reservations
            .values_mut()
            .map(|found| &mut found.roots);
        for list in reserved.chain(roots.across.values_mut()) {
            list.retain(|&variable| !roots.has_home[variable]);
            list.sort_unstable();
        }
        roots
    }

    /// The variables that some cold path hands over, and so defines again.
    pub fn handed_over(&self) -> impl Iterator<Item = Variable> {
        let reserved = self.reservations.values().map(|found| &found.roots);
        reserved.chain(self.across.values()).flatten().copied()
    }

    fn hand_over(&mut self, live: &mut FxHashSet<Variable>) -> Vec<Variable> {
        live.retain(|&variable| !self.has_home[variable]);
        if live.len() > MOST_ROOTS {
            self.house(live);
        }
        live.iter().copied().collect()
    }

    fn house(&mut self, live: &mut FxHashSet<Variable>) {
        for variable in std::mem::take(live) {
            self.has_home[variable] = true;
        }
    }
}

/// For each statement, the bytes that it must reserve: all that is allocated from there until
/// something else might collect, or none if an earlier statement has done so.
fn reservations(plan: &Plan<'_>, statements: &[Statement]) -> Vec<usize> {
    let mut sizes = vec![0; statements.len()];
    let mut first = None;
    for (index, statement) in statements.iter().enumerate() {
        if let Statement::Let(_, operation) = statement
            && let Some(fields) = fields(plan, operation)
        {
            sizes[*first.get_or_insert(index)] += (fields + 1) * WORD;
        }
        if effect(plan, statement) != Effect::None {
            first = None;
        }
    }
    sizes
}

/// The number of fields of the object that an operation allocates inline.
fn fields(plan: &Plan<'_>, operation: &Operation) -> Option<usize> {
    match operation {
        Operation::Closure(_, held) | Operation::Cell(_, held) if held.is_empty() => None,
        Operation::Closure(code, held)
        | Operation::Thunk(code, held)
        | Operation::Cell(code, held) => Some(plan.capture_field(*code, held.len())),
        Operation::Tuple(fields) | Operation::Construct(_, fields) => Some(fields.len()),
        Operation::Filled(_) => Some(1),
        Operation::Arithmetic(..)
        | Operation::Input(_)
        | Operation::Field(..)
        | Operation::Capture(..)
        | Operation::Force(_)
        | Operation::ForceClassical(_) => None,
    }
}

fn effect(plan: &Plan<'_>, statement: &Statement) -> Effect {
    match statement {
        Statement::Call { .. } => Effect::Calls,
        Statement::Let(_, Operation::Force(_)) if plan.thunks => Effect::Calls,
        Statement::Let(_, Operation::Cell(..)) => Effect::Serves,
        Statement::Let(_, Operation::Arithmetic(..)) if plan.naturals == Naturals::Unbounded => {
            Effect::Serves
        }
        Statement::Let(..) | Statement::CountThrow => Effect::None,
    }
}
