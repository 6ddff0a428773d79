//! Counts the uses of every name, and drops the bindings that have none.
//!
//! A scope is visited before its binder, so what only dead code uses dies in the same pass.

use cranelift_entity::SecondaryMap;
use dlpaw_kernel::deep::grow;
use rustc_hash::FxHashMap;

use crate::untyped::{Atom, Body, Exit, Function, Join, Label, Operation, Statement, Variable};

#[derive(Default)]
pub struct Census {
    variables: SecondaryMap<Variable, Uses>,
    labels: SecondaryMap<Label, Jumps>,
    recursions: FxHashMap<Variable, Recursion>,
    /// The parameters and the continuation of each function that is being visited.
    open: FxHashMap<Variable, (Vec<Variable>, Label)>,
    /// How many loops are being visited.
    loops: u32,
}

/// The uses of a variable, outside its own body if it is a function.
#[derive(Clone, Copy, Default)]
pub struct Uses {
    pub all: u32,
    /// Those that call or force it.
    pub direct: u32,
    /// The continuation of the direct uses, if they agree on one.
    pub continuation: Option<Label>,
}

/// The uses of a function in its own body.
pub struct Recursion {
    pub uses: Uses,
    /// Whether each is a call in tail position, or one that never returns.
    pub is_loop: bool,
    /// For each parameter, whether each use is a call that passes it on unchanged.
    pub is_invariant: Vec<bool>,
}

#[derive(Clone, Copy, Default)]
struct Jumps {
    count: u32,
    /// How many loops are around the last one.
    loops: u32,
    leaves_loop: bool,
    /// Whether one of them passes a numeral or a new constructor.
    passes_constant: bool,
}

impl Census {
    pub fn take(body: &mut Body) -> Census {
        let mut census = Census::default();
        census.body(body);
        census
    }

    pub fn uses(&self, variable: Variable) -> Uses {
        self.variables[variable]
    }

    pub fn recursion(&self, function: Variable) -> Option<&Recursion> {
        self.recursions.get(&function)
    }

    /// Whether anything is done with a function or a cell other than to call or force it.
    pub fn escapes(&self, variable: Variable) -> bool {
        let inside = self.recursion(variable).map(|found| found.uses);
        let mut uses = inside.into_iter().chain([self.uses(variable)]);
        uses.any(|uses| uses.all > uses.direct)
    }

    /// Whether a continuation can move to its use. The way out of a loop stays outside it, where
    /// it marks off the loop as something that may be dropped.
    pub fn can_move(&self, label: Label) -> bool {
        self.labels[label].count <= 1 && !self.labels[label].leaves_loop
    }

    /// Whether a test of the continuation's one parameter could be decided at some jump to it.
    pub fn is_given_constant(&self, label: Label) -> bool {
        self.labels[label].passes_constant
    }

    /// Counts a function that is new to the program, or whose scope has been counted.
    pub fn function(&mut self, function: &mut Function) {
        let variable = function.variable;
        let outside = std::mem::take(&mut self.variables[variable]);
        let signature = (function.parameters.clone(), function.returns);
        self.open.insert(variable, signature);
        self.body(function.body.make_mut());
        self.open.remove(&variable);
        self.close(function.returns);

        let uses = std::mem::replace(&mut self.variables[variable], outside);
        if uses.all > 0 {
            let found = self.recursion_mut(variable, function.parameters.len());
            found.uses = uses;
            if uses.all > uses.direct {
                found.is_loop = false;
                found.is_invariant.fill(false);
            }
        }
    }

    fn body(&mut self, body: &mut Body) {
        grow(|| {
            self.exit(&mut body.exit);
            body.statements.reverse();
            (body.statements).retain_mut(|statement| self.is_live(statement));
            body.statements.reverse();
        });
        if let Exit::Jump(label, arguments) = &body.exit {
            self.labels[*label].passes_constant |= match (&arguments[..], body.statements.last()) {
                ([Atom::Natural(_)], _) => true,
                ([sum], Some(Statement::Let(new, Operation::Construct(..)))) => sum.is(*new),
                _ => false,
            };
        }
    }

    fn is_live(&mut self, statement: &mut Statement) -> bool {
        match statement {
            Statement::Let(variable, operation) if self.variables[*variable].all > 0 => {
                self.count(operation.atoms());
            }
            Statement::Function(function) | Statement::Cell(function)
                if self.variables[function.variable].all > 0 =>
            {
                self.function(function);
            }
            Statement::Join(join) if self.labels[join.label].count > 0 => self.join(join),
            Statement::CountThrow => {}
            _ => return false,
        }
        true
    }

    fn join(&mut self, join: &mut Join) {
        self.close(join.label);
        let entries = self.labels[join.label].count;
        self.loops += u32::from(join.is_loop);
        self.body(join.body.make_mut());
        self.loops -= u32::from(join.is_loop);
        join.is_loop = self.labels[join.label].count > entries;
    }

    fn close(&mut self, label: Label) {
        let jumps = &mut self.labels[label];
        jumps.leaves_loop = jumps.loops > self.loops;
    }

    fn exit(&mut self, exit: &mut Exit) {
        self.count(exit.atoms());
        if let Some(&label) = exit.label() {
            self.labels[label].count += 1;
            self.labels[label].loops = self.loops;
        }
        match exit {
            Exit::Call(Atom::Variable(callee), arguments, label) => {
                self.run(*callee, *label);
                self.call(*callee, arguments, *label);
            }
            Exit::Force(Atom::Variable(cell), label) => self.run(*cell, *label),
            Exit::Branch(_, arms) => arms.iter_mut().for_each(|arm| self.body(arm.make_mut())),
            _ => {}
        }
    }

    fn run(&mut self, code: Variable, label: Label) {
        let uses = &mut self.variables[code];
        uses.direct += 1;
        uses.continuation = (uses.direct == 1 || uses.continuation == Some(label)).then_some(label);
    }

    fn call(&mut self, callee: Variable, arguments: &[Atom], label: Label) {
        let Some((parameters, returns)) = self.open.get(&callee).cloned() else {
            return;
        };
        let found = self.recursion_mut(callee, parameters.len());
        found.is_loop &= label == returns || label == Label::NEVER;
        let passed = arguments.iter().zip(parameters);
        for (is_invariant, (argument, parameter)) in found.is_invariant.iter_mut().zip(passed) {
            *is_invariant &= argument.is(parameter);
        }
    }

    fn recursion_mut(&mut self, function: Variable, parameters: usize) -> &mut Recursion {
        self.recursions
            .entry(function)
            .or_insert_with(|| Recursion {
                uses: Uses::default(),
                is_loop: true,
                is_invariant: vec![true; parameters],
            })
    }

    fn count<'a>(&mut self, atoms: impl Iterator<Item = &'a Atom>) {
        for variable in atoms.filter_map(Atom::variable) {
            self.variables[variable].all += 1;
        }
    }
}
