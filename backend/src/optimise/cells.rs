//! Removes the cells whose laziness or memory makes no difference.
//!
//! A new cell is at the end of the store. While only pure code runs it stays there, and forcing
//! it is then a plain call: there is no later cell for backtracking to put back. So a cell that
//!
//! - every path forces, after only pure code, is evaluated where it is made;
//! - no path forces twice, or after anything but pure code, is a function called where it is forced.
//!
//! For the second, forcing an earlier cell is as good as pure code: each time that returns, the
//! later cells are as they were before it.

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Analysis, Census, Effects};
use crate::untyped::{
    Body, Exit, Function, Label, Operation, Program, Statement, Supply, Variable, passes_on,
};

/// How much code is searched for the uses of one cell, which keeps the pass linear.
const HORIZON: usize = 2_000;

pub fn remove_cells(program: &mut Program, analysis: &Analysis) -> bool {
    let (census, effects) = (&analysis.census, &analysis.effects);
    let mut called = EntitySet::new();
    let mut has_changed = false;
    program.body.edit(|body| {
        for position in 0..body.statements.len() {
            let Statement::Cell(cell) = &body.statements[position] else {
                continue;
            };
            let scope = (&body.statements[position + 1..], &body.exit);
            let search = Search::new(cell.variable, effects);
            let is_structural = recurs_on_a_field(cell, &body.statements[..position]);
            let Some(demand) = search.demand(scope, census, is_structural) else {
                continue;
            };
            has_changed = true;
            let cell = cell.clone();
            match demand {
                Demand::Always => return evaluate(body, position, cell, &mut program.supply),
                Demand::AtMostOnce => {
                    called.insert(cell.variable);
                    body.statements[position] = Statement::Function(cell);
                }
            }
        }
    });
    call_instead(&mut program.body, &called);
    has_changed
}

/// Whether the cell is a hypothesis of an induction on data. No loop can count up to that, so the
/// call is best made late, where it may be the last thing done.
fn recurs_on_a_field(cell: &Function, before: &[Statement]) -> bool {
    let Exit::Call(_, arguments, _) = &cell.body.exit else {
        return false;
    };
    before.iter().rev().take(HORIZON).any(|statement| {
        matches!(statement, Statement::Let(field, Operation::Payload(..)) if passes_on(arguments, &[*field]))
    })
}

/// Turns each force of these cells, which have become functions, into a call.
pub fn call_instead(body: &mut Body, cells: &EntitySet<Variable>) {
    body.edit(|body| {
        if let Exit::Force(cell, label) = &body.exit
            && cell.variable().is_some_and(|cell| cells.contains(cell))
        {
            body.exit = Exit::Call(cell.clone(), Vec::new(), *label);
        }
    });
}

/// `cell c { code }; rest  ⟶  fun f() { code }; join k(x) { c = filled x; rest }; f() k`
fn evaluate(body: &mut Body, position: usize, mut cell: Function, supply: &mut Supply) {
    let (function, value, next) = (supply.variable(), supply.variable(), supply.label());
    let mut rest = body.statements.split_off(position);
    let variable = std::mem::replace(&mut cell.variable, function);
    rest[0] = Statement::Let(variable, Operation::Filled(value.into()));
    let call = Exit::Call(function.into(), Vec::new(), next);
    let rest = Body::new(rest, std::mem::replace(&mut body.exit, call));
    body.statements.push(Statement::Function(cell));
    (body.statements).push(Statement::join(next, vec![value], rest));
}

enum Demand {
    Always,
    AtMostOnce,
}

/// When some code runs, in the life of the cell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Time {
    /// The cell is still the last of the store, and has not been forced.
    Fresh,
    Later,
}

type Code<'a> = (&'a [Statement], &'a Exit);

/// A walk over the paths from the making of a cell, within the function that makes it.
struct Search<'a> {
    cell: Variable,
    effects: &'a Effects,
    joins: FxHashMap<Label, &'a Body>,
    seen: FxHashSet<(Label, Time)>,
    fresh: Vec<Code<'a>>,
    later: Vec<Code<'a>>,
    allowance: usize,
    /// How many places force the cell while it is fresh.
    forces: u32,
    /// Whether some path has an effect, or leaves the scope, while the cell is fresh.
    may_skip: bool,
}

impl<'a> Search<'a> {
    fn new(cell: Variable, effects: &'a Effects) -> Self {
        Search {
            cell,
            effects,
            joins: FxHashMap::default(),
            seen: FxHashSet::default(),
            fresh: Vec::new(),
            later: Vec::new(),
            allowance: HORIZON,
            forces: 0,
            may_skip: false,
        }
    }

    fn demand(mut self, scope: Code<'a>, census: &Census, prefers_call: bool) -> Option<Demand> {
        self.fresh.push(scope);
        while let Some(code) = self.fresh.pop() {
            self.visit(code, Time::Fresh)?;
        }
        let always = (self.forces > 0 && !self.may_skip).then_some(Demand::Always);
        if (always.is_some() && !prefers_call) || self.forces != census.uses(self.cell).all {
            return always;
        }
        while let Some(code) = self.later.pop() {
            if self.visit(code, Time::Later).is_none() {
                return always;
            }
        }
        Some(Demand::AtMostOnce)
    }

    /// Fails at the horizon, and at a force that comes later.
    fn visit(&mut self, (statements, exit): Code<'a>, time: Time) -> Option<()> {
        self.allowance = self.allowance.checked_sub(1)?;
        for (position, statement) in statements.iter().enumerate() {
            self.allowance = self.allowance.checked_sub(1)?;
            match statement {
                Statement::Join(join) => {
                    self.joins.insert(join.label, &join.body);
                    if self.effects.is_captured(join.label) {
                        self.follow(join.label, Time::Later);
                    }
                }
                Statement::Cell(other)
                    if time == Time::Fresh && !self.effects.is_pure(other.variable) =>
                {
                    self.may_skip = true;
                    self.later.push((&statements[position + 1..], exit));
                    return Some(());
                }
                _ => {}
            }
        }
        match exit {
            Exit::Force(cell, label) if cell.is(self.cell) => {
                (time == Time::Fresh).then(|| self.forces += 1)?;
                self.follow(*label, Time::Later);
            }
            Exit::Branch(_, arms) => arms.iter().for_each(|arm| self.enqueue(arm, time)),
            _ => {
                let is_pure = self.effects.is_pure_exit(exit);
                self.may_skip |= !is_pure;
                let stays_last = is_pure || matches!(exit, Exit::Force(..));
                if let Some(&label) = exit.label() {
                    self.follow(label, if stays_last { time } else { Time::Later });
                }
            }
        }
        Some(())
    }

    fn follow(&mut self, label: Label, time: Time) {
        match self.joins.get(&label) {
            Some(body) if self.seen.insert((label, time)) => self.enqueue(body, time),
            Some(_) => {}
            None => self.may_skip |= time == Time::Fresh && label != Label::NEVER,
        }
    }

    fn enqueue(&mut self, body: &'a Body, time: Time) {
        let queue = match time {
            Time::Fresh => &mut self.fresh,
            Time::Later => &mut self.later,
        };
        queue.push((&body.statements, &body.exit));
    }
}
