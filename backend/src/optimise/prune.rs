//! Drops evidence: the values that nothing inspects, and the pure code that only makes them.
//!
//! A value is needed if it can decide a branch, be called or forced, or be printed, in code that
//! is itself needed. No operation inspects `refl` or `()`, so a proof of an equation never is.
//! What is not needed becomes `()`, and flattening then takes it out of tuples and calls.

use dlpaw_kernel::deep::{Shared, grow};
use rustc_hash::FxHashMap;

use super::flow::{Class, Flow, Slot};
use super::horn::Horn;
use super::{Analysis, Effects};
use crate::Options;
use crate::untyped::{
    Atom, Body, Exit, Function, Label, Operation, Program, Statement, Supply, Variable,
};

/// Code that can leave by more labels than this is never dropped.
const MOST_EXITS: usize = 8;

pub fn prune(program: &mut Program, analysis: &Analysis, options: Options) {
    let mut outliner = Outliner {
        effects: &analysis.effects,
        supply: &mut program.supply,
        regions: FxHashMap::default(),
        ignores_effects: options.erases_throwing_proofs(),
    };
    outliner.body(&mut program.body);
    let mut needs = Needs {
        flow: &analysis.flow,
        regions: outliner.regions,
        horn: Horn::new(),
    };
    needs.analyse(&program.body);
    program.body.edit(|body| needs.rewrite(body));
}

/// Puts each *region* in a join of its own: pure code that can only end at one label. A region
/// always gets there, so it need not run unless that label needs one of its values.
struct Outliner<'a> {
    effects: &'a Effects,
    supply: &'a mut Supply,
    /// The label at which each region ends.
    regions: FxHashMap<Label, Label>,
    /// A fault that tests put in on purpose.
    ignores_effects: bool,
}

/// The labels by which some pure code can leave, or nothing if it may have an effect.
type Exits = Option<Vec<Label>>;

impl Outliner<'_> {
    fn body(&mut self, body: &mut Body) -> Exits {
        let mut exits = self.exit(&mut body.exit);
        for position in (0..body.statements.len()).rev() {
            match &mut body.statements[position] {
                Statement::Join(join) => {
                    let label = join.label;
                    let inner = self.nested(&mut join.body);
                    self.outline(body, position + 1, &exits);
                    exits = union(exits, inner);
                    if let Some(labels) = &mut exits {
                        labels.retain(|&exit| exit != label);
                    }
                }
                // It runs only by a call or a force, which answers for what it does.
                Statement::Function(function) | Statement::Cell(function) => {
                    self.nested(&mut function.body);
                }
                Statement::Let(..) | Statement::CountThrow => {}
            }
        }
        self.outline(body, 0, &exits);
        exits
    }

    fn nested(&mut self, body: &mut Shared<Body>) -> Exits {
        grow(|| self.body(body.make_mut()))
    }

    fn exit(&mut self, exit: &mut Exit) -> Exits {
        if let Exit::Branch(_, [then, otherwise]) = exit {
            return union(self.nested(then), self.nested(otherwise));
        }
        let label = exit.label().copied().filter(|&label| label != Label::NEVER);
        let is_pure = self.effects.is_pure_exit(exit) || (self.ignores_effects && label.is_some());
        is_pure.then(|| label.into_iter().collect())
    }

    /// Outlines the statements from `start` on, with the exit, if they are a region.
    fn outline(&mut self, body: &mut Body, start: usize, exits: &Exits) {
        let end = match exits.as_deref() {
            Some([]) if !self.ignores_effects => Label::NEVER,
            Some(&[only]) => only,
            _ => return,
        };
        let rest = &body.statements[start..];
        let only_jumps = matches!(body.exit, Exit::Jump(..) | Exit::Unreachable)
            && !rest.iter().any(|found| matches!(found, Statement::Join(_)));
        if !only_jumps {
            let label = self.supply.label();
            let exit = std::mem::replace(&mut body.exit, Exit::Jump(label, Vec::new()));
            let region = Body::new(body.statements.split_off(start), exit);
            (body.statements).push(Statement::join(label, Vec::new(), region));
            self.regions.insert(label, end);
        }
    }
}

fn union(first: Exits, second: Exits) -> Exits {
    let mut labels = [first?, second?].concat();
    labels.sort_unstable();
    labels.dedup();
    (labels.len() <= MOST_EXITS).then_some(labels)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Always,
    /// For a function or a cell, its body as well.
    Value(Variable),
    Slot(Class, Slot),
    /// One of the values that a continuation takes.
    Port(Label, usize),
    AnyPort(Label),
    /// The body of a join.
    Code(Label),
}

struct Needs<'a> {
    flow: &'a Flow,
    regions: FxHashMap<Label, Label>,
    horn: Horn<Need>,
}

impl Needs<'_> {
    fn analyse(&mut self, body: &Body) {
        self.horn.assert(Need::Always);
        let mut pending = vec![(body, Need::Always)];
        while let Some((body, runs)) = pending.pop() {
            for statement in &body.statements {
                match statement {
                    Statement::Let(variable, operation) => self.operation(*variable, operation),
                    Statement::Function(function) => {
                        self.function(function, Slot::Result);
                        pending.push((&function.body, Need::Value(function.variable)));
                    }
                    Statement::Cell(cell) => {
                        self.function(cell, |_| Slot::Content);
                        pending.push((&cell.body, Need::Value(cell.variable)));
                    }
                    Statement::Join(join) => {
                        let parameters = join.parameters.iter().copied();
                        self.ports(join.label, parameters.map(Need::Value));
                        pending.push((&join.body, Need::Code(join.label)));
                    }
                    Statement::CountThrow => {}
                }
            }
            self.exit(&body.exit, runs);
            if let Exit::Branch(_, arms) = &body.exit {
                pending.extend(arms.iter().map(|arm| (&**arm, runs)));
            }
        }
    }

    fn function(&mut self, function: &Function, result: impl Fn(usize) -> Slot) {
        let class = self.flow.class(function.variable);
        for (position, &parameter) in function.parameters.iter().enumerate() {
            let slot = Need::Slot(class, Slot::Parameter(position));
            self.horn.implies(Need::Value(parameter), slot);
        }
        let results = (0..function.results).map(|position| Need::Slot(class, result(position)));
        self.ports(function.returns, results);
    }

    fn ports(&mut self, label: Label, uses: impl Iterator<Item = Need>) {
        for (position, used) in uses.enumerate() {
            self.horn.implies(used, Need::Port(label, position));
            self.horn.implies(used, Need::AnyPort(label));
        }
    }

    fn operation(&mut self, variable: Variable, operation: &Operation) {
        let result = Need::Value(variable);
        for (position, operand) in operation.atoms().enumerate() {
            let kept = self.operand_need(variable, operation, position);
            self.passes(result, kept, operand);
        }
        match operation {
            Operation::Field(tuple, position) => {
                self.reads(result, result, tuple, Slot::Field(*position))
            }
            Operation::Payload(tag, subject, position) => {
                self.reads(result, result, subject, Slot::Payload(*tag, *position))
            }
            _ => {}
        }
    }

    fn exit(&mut self, exit: &Exit, runs: Need) {
        for (position, operand) in exit.atoms().enumerate() {
            self.passes(runs, self.argument_need(exit, position), operand);
        }
        let Some(&label) = exit.label() else {
            return;
        };
        if let Some(&end) = self.regions.get(&label) {
            self.horn.implies(runs, Need::Code(end));
            return (self.horn).both_imply(runs, Need::AnyPort(end), Need::Code(label));
        }
        self.horn.implies(runs, Need::Code(label));
        for position in 0..self.flow.arity(label) {
            let port = Need::Port(label, position);
            match exit {
                Exit::Call(callee, ..) => self.reads(runs, port, callee, Slot::Result(position)),
                Exit::Force(cell, _) => self.reads(runs, port, cell, Slot::Content),
                _ => {}
            }
        }
    }

    /// What must be needed, besides the result, for an operand of the operation to be.
    fn operand_need(&self, result: Variable, operation: &Operation, position: usize) -> Need {
        let slot = match operation {
            Operation::Tuple(_) => Slot::Field(position),
            Operation::Construct(tag, _) => Slot::Payload(*tag, position),
            Operation::Filled(_) => Slot::Content,
            _ => return Need::Always,
        };
        match self.flow.class(result) {
            class if self.flow.is_printed(class) && slot != Slot::Content => Need::Always,
            class => Need::Slot(class, slot),
        }
    }

    /// The same for an atom of an exit that runs.
    fn argument_need(&self, exit: &Exit, position: usize) -> Need {
        match exit {
            Exit::Jump(label, _) => Need::Port(*label, position),
            Exit::Call(Atom::Variable(callee), ..) if position > 0 => {
                Need::Slot(self.flow.class(*callee), Slot::Parameter(position - 1))
            }
            _ => Need::Always,
        }
    }

    fn passes(&mut self, first: Need, second: Need, value: &Atom) {
        if let Some(variable) = value.variable() {
            self.horn.both_imply(first, second, Need::Value(variable));
        }
    }

    fn reads(&mut self, first: Need, second: Need, holder: &Atom, slot: Slot) {
        if let Some(holder) = holder.variable() {
            let slot = Need::Slot(self.flow.class(holder), slot);
            self.horn.both_imply(first, second, slot);
        }
    }

    fn rewrite(&self, body: &mut Body) {
        body.statements.retain_mut(|statement| match statement {
            Statement::Let(variable, operation) => {
                let count = operation.atoms().count();
                let needs = (0..count).map(|at| self.operand_need(*variable, operation, at));
                self.blank(needs.collect(), operation.atoms_mut());
                self.horn.holds(Need::Value(*variable))
            }
            Statement::Function(function) | Statement::Cell(function) => {
                self.horn.holds(Need::Value(function.variable))
            }
            Statement::Join(join) if self.horn.holds(Need::Code(join.label)) => true,
            Statement::Join(join) => {
                let Some(&end) = self.regions.get(&join.label) else {
                    return false;
                };
                let nothing = vec![Atom::Unit; self.flow.arity(end)];
                join.body = Shared::new(Exit::Jump(end, nothing).into());
                true
            }
            Statement::CountThrow => true,
        });
        let count = body.exit.atoms().count();
        let needs = (0..count).map(|position| self.argument_need(&body.exit, position));
        self.blank(needs.collect(), body.exit.atoms_mut());
    }

    fn blank<'a>(&self, needs: Vec<Need>, atoms: impl Iterator<Item = &'a mut Atom>) {
        for (need, atom) in needs.into_iter().zip(atoms) {
            if !self.horn.holds(need) {
                *atom = Atom::Unit;
            }
        }
    }
}
