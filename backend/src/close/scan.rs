//! Finds what needs code of its own, and the names that are free in each such piece.
//!
//! Every function and cell does. So does a join that is passed to a call that is not pure, or that
//! other code jumps to. All other joins are blocks of the code that binds them.

use cranelift_entity::EntitySet;
use dlpaw_kernel::deep::grow;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::optimise::{Census, Effects};
use crate::untyped::{Atom, Binding, Body, Exit, Label, Statement, Variable, passes_on};

#[derive(Default)]
pub struct Scan {
    /// Sorted, for each name that has code of its own. The name itself is not among them.
    pub free: FxHashMap<Binding, Vec<Binding>>,
    /// The labels that are passed as continuations, and so need a closure.
    pub passed: EntitySet<Label>,
    /// The functions that do nothing but make a cell and are only called, with that cell.
    pub makers: FxHashMap<Variable, Variable>,
    /// The labels that cannot be blocks.
    remote: EntitySet<Label>,
}

type Free = FxHashSet<Binding>;

impl Scan {
    pub fn of(body: &Body, census: &Census, effects: &Effects) -> Scan {
        let mut scan = Scan::default();
        for statement in body.bodies().flat_map(|body| &body.statements) {
            if let Statement::Function(function) = statement
                && !census.escapes(function.variable)
                && let [Statement::Cell(cell)] = &function.body.statements[..]
                && let Exit::Jump(label, results) = &function.body.exit
                && *label == function.returns
                && !effects.is_captured(*label)
                && passes_on(results, &[cell.variable])
            {
                scan.makers.insert(function.variable, cell.variable);
            }
        }
        scan.body(&[], body, effects);
        scan
    }

    /// A scope comes before its binder, so that all the uses of a join are known when it is met.
    fn body(&mut self, parameters: &[Variable], body: &Body, effects: &Effects) -> Free {
        let mut free: Free = variables(body.exit.atoms()).collect();
        if let Some(&label) = body.exit.label().filter(|&&label| label != Label::NEVER) {
            free.insert(Binding::Label(label));
            if let Exit::Call(Atom::Variable(callee), ..) = body.exit
                && !effects.is_pure(callee)
                && !self.makers.contains_key(&callee)
            {
                self.passed.insert(label);
                self.remote.insert(label);
            }
        }
        if let Exit::Branch(_, arms) = &body.exit {
            for arm in arms {
                merge(&mut free, grow(|| self.body(&[], arm, effects)));
            }
        }
        for statement in body.statements.iter().rev() {
            let (name, inner) = match statement {
                Statement::Let(variable, operation) => {
                    free.remove(&Binding::Variable(*variable));
                    free.extend(variables(operation.atoms()));
                    continue;
                }
                Statement::CountThrow => continue,
                Statement::Function(function) | Statement::Cell(function) => {
                    let mut inner =
                        grow(|| self.body(&function.parameters, &function.body, effects));
                    inner.remove(&Binding::Label(function.returns));
                    (Binding::Variable(function.variable), inner)
                }
                Statement::Join(join) => {
                    let inner = grow(|| self.body(&join.parameters, &join.body, effects));
                    (Binding::Label(join.label), inner)
                }
            };
            if !matches!(name, Binding::Label(label) if !self.remote.contains(label)) {
                self.separate(name, &inner);
            }
            merge(&mut free, inner);
            free.remove(&name);
        }
        for &parameter in parameters {
            free.remove(&Binding::Variable(parameter));
        }
        free
    }

    fn separate(&mut self, name: Binding, free: &Free) {
        let mut names: Vec<_> = free.iter().copied().filter(|&free| free != name).collect();
        names.sort_unstable();
        for name in &names {
            if let Binding::Label(label) = name {
                self.remote.insert(*label);
            }
        }
        self.free.insert(name, names);
    }
}

fn variables<'a>(atoms: impl Iterator<Item = &'a Atom>) -> impl Iterator<Item = Binding> {
    atoms.filter_map(Atom::variable).map(Binding::Variable)
}

/// The smaller set goes into the larger, which keeps deep nesting from being quadratic.
fn merge(free: &mut Free, mut other: Free) {
    if other.len() > free.len() {
        std::mem::swap(free, &mut other);
    }
    free.extend(other);
}
