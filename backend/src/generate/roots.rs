//! Where a function may collect, and how the collector finds its variables there.
//!
//! A variable that is live across a call has a *home* in the frame, listed in Cranelift's stack
//! maps. That costs a store, and a load at each use. The rest stay in machine registers: the cold
//! path that calls the runtime hands them over itself, and takes them back.

use cranelift_entity::SecondaryMap;
use dlpaw_runtime::abi::REGISTERS;
use dlpaw_runtime::layout::WORD;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Plan;
use super::version::{Point, Version};
use super::widths::{Width, Widths, arithmetic, passed};
use crate::ir::{
    Block, BlockId, Exit, Flow, Function, Liveness, Operand, Operation, Statement, Variable,
};

/// A service has up to two operands besides its roots.
const MOST_ROOTS: usize = REGISTERS - 2;

#[derive(Default)]
pub(super) struct Roots {
    pub has_home: SecondaryMap<Variable, bool>,
    /// Where room is taken, for all the allocations up to whatever might collect next.
    pub reservations: FxHashMap<Point, Reservation>,
    /// The same for boxing what the fast version has handed over untagged.
    pub landings: FxHashMap<Point, Reservation>,
    /// For the result of a statement that calls the runtime, the roots that are live after it.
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
    /// `fast` is the version that this one takes over from, if there is one.
    pub fn of(
        plan: &Plan<'_>,
        function: &Function,
        flow: &Flow,
        version: &Version,
        fast: Option<&Version>,
    ) -> Roots {
        let liveness = Liveness::of(function, flow);
        let mut roots = Roots::default();
        let may_move = |variable: &Variable| version.widths.may_move(*variable);
        for &id in &flow.order {
            let block = &function.blocks[id];
            let sizes = reservations(plan, function, id, &version.widths, fast);
            // Those with no home yet, so that a long run of calls takes linear time.
            let mut live: FxHashSet<_> = liveness.at_exit(block).filter(may_move).collect();
            for (at, bytes) in sizes.into_iter().enumerate().rev() {
                let point = Point::new(id, at);
                if let Some(statement) = block.statements.get(at) {
                    roots.cross(
                        statement,
                        effect(plan, &version.widths, statement),
                        &mut live,
                    );
                    live.extend(statement.uses().filter(may_move));
                    if version.may_fail(statement) {
                        let saved = version.departures.range(..=point).next_back();
                        live.extend(
                            saved
                                .into_iter()
                                .flat_map(|each| each.1)
                                .copied()
                                .filter(may_move),
                        );
                    }
                }
                if bytes > 0 {
                    let reservation = roots.reserve(bytes, &mut live);
                    roots.reservations.insert(point, reservation);
                }
            }
        }
        for (fast, (&point, live)) in fast
            .iter()
            .flat_map(|fast| fast.departures.iter().map(move |each| (fast, each)))
        {
            let bytes = live.iter().map(|&each| box_bytes(&fast.widths, each)).sum();
            if bytes > 0 {
                let tagged = live.iter().filter(|&&each| fast.widths.limbs(each) == 0);
                let reservation =
                    roots.reserve(bytes, &mut tagged.copied().filter(may_move).collect());
                roots.landings.insert(point, reservation);
            }
        }
        let reserved = roots
            .reservations
            .values_mut()
            .chain(roots.landings.values_mut());
        for list in (reserved.map(|found| &mut found.roots)).chain(roots.across.values_mut()) {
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

    /// Takes what is live after a statement to what is live during it.
    fn cross(&mut self, statement: &Statement, effect: Effect, live: &mut FxHashSet<Variable>) {
        for result in statement.definitions() {
            live.remove(result);
        }
        match effect {
            Effect::None => {}
            Effect::Serves => {
                let across = self.hand_over(live);
                self.across.insert(statement.definitions()[0], across);
            }
            Effect::Calls => {
                if let Statement::Let(_, Operation::Force(thunk)) = statement {
                    live.extend(thunk.variable());
                }
                self.house(live);
            }
        }
    }

    fn reserve(&mut self, bytes: usize, live: &mut FxHashSet<Variable>) -> Reservation {
        let roots = self.hand_over(live);
        Reservation { bytes, roots }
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

/// For each statement and the exit, the bytes that it must reserve: all that is allocated from
/// there until something else might collect, or none if an earlier statement has done so.
fn reservations(
    plan: &Plan<'_>,
    function: &Function,
    id: BlockId,
    widths: &Widths,
    fast: Option<&Version>,
) -> Vec<usize> {
    let block = &function.blocks[id];
    let mut sizes = vec![0; block.statements.len() + 1];
    let mut first = None;
    for at in 0..sizes.len() {
        if fast.is_some_and(|fast| fast.departures.contains_key(&Point::new(id, at))) {
            first = None;
        }
        let statement = block.statements.get(at);
        let (own, values) = match statement {
            Some(statement @ Statement::Let(_, operation)) => {
                (fields(plan, operation), values(widths, statement))
            }
            Some(statement) => (None, statement.operands()),
            None => (None, exit_values(widths, function, block)),
        };
        let boxes = values.iter().filter_map(|value| value.variable());
        let bytes = own.map_or(0, |fields| (fields + 1) * WORD)
            + boxes.map(|each| box_bytes(widths, each)).sum::<usize>();
        if bytes > 0 {
            sizes[*first.get_or_insert(at)] += bytes;
        }
        if statement.is_some_and(|statement| effect(plan, widths, statement) != Effect::None) {
            first = None;
        }
    }
    sizes
}

/// What it may take to make a value of the variable.
fn box_bytes(widths: &Widths, variable: Variable) -> usize {
    match widths.limbs(variable) {
        0 => 0,
        limbs => (limbs + 1) * WORD,
    }
}

/// The operands that are needed as values, where the others may stay untagged.
fn values<'a>(widths: &Widths, statement: &'a Statement) -> Vec<&'a Operand> {
    match arithmetic(statement) {
        Some((result, _, operands)) if widths.operation(result, operands) < Width::Any => {
            Vec::new()
        }
        _ => statement.operands(),
    }
}

fn exit_values<'a>(widths: &Widths, function: &'a Function, block: &'a Block) -> Vec<&'a Operand> {
    let tagged = passed(function, block).filter(|&(parameter, _)| widths.limbs(parameter) == 0);
    let compared = match &block.exit {
        Exit::Branch { left, right, .. } if widths.widest([left, right]) == Width::Any => {
            vec![left, right]
        }
        Exit::Jump(_) | Exit::Branch { .. } => Vec::new(),
        // A wrong guess of a callee can bring a natural here, on a path that is never taken.
        Exit::Test { subject, .. } => vec![subject],
        leaving => leaving.operands(),
    };
    tagged
        .map(|(_, argument)| argument)
        .chain(compared)
        .collect()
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

fn effect(plan: &Plan<'_>, widths: &Widths, statement: &Statement) -> Effect {
    match statement {
        Statement::Call { .. } => Effect::Calls,
        Statement::Let(_, Operation::Force(_)) if plan.thunks => Effect::Calls,
        Statement::Let(_, Operation::Cell(..)) => Effect::Serves,
        Statement::Let(result, Operation::Arithmetic(_, left, right))
            if widths.operation(*result, [left, right]) == Width::Any =>
        {
            Effect::Serves
        }
        Statement::Let(..) | Statement::Assign { .. } | Statement::CountThrow => Effect::None,
    }
}
