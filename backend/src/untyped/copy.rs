//! Copies of functions, joins and programs, in which every binder has a fresh name.

use rustc_hash::FxHashMap;

use super::{Atom, Body, Function, Join, Label, Program, Statement, Supply, Variable};

pub fn function(function: &Function, supply: &mut Supply) -> Function {
    let mut copy = function.clone();
    let mut renamer = Renamer::new(supply);
    renamer.function(&mut copy);
    copy.body.make_mut().edit(|body| renamer.body(body));
    copy
}

pub fn join(join: &Join, supply: &mut Supply) -> Join {
    let mut copy = join.clone();
    let mut renamer = Renamer::new(supply);
    renamer.join(&mut copy);
    copy.body.make_mut().edit(|body| renamer.body(body));
    copy
}

/// Numbers the names from 0 again, so that tables indexed by them are no larger than the program.
pub fn renumber(program: &mut Program) {
    program.supply = Supply::default();
    let mut renamer = Renamer::new(&mut program.supply);
    program.body.edit(|body| renamer.body(body));
}

struct Renamer<'a> {
    supply: &'a mut Supply,
    variables: FxHashMap<Variable, Variable>,
    labels: FxHashMap<Label, Label>,
}

impl<'a> Renamer<'a> {
    fn new(supply: &'a mut Supply) -> Self {
        Renamer {
            supply,
            variables: FxHashMap::default(),
            labels: FxHashMap::default(),
        }
    }

    /// Renames one body, but not those nested in it.
    fn body(&mut self, body: &mut Body) {
        for statement in &mut body.statements {
            match statement {
                Statement::Let(variable, _) => self.variable(variable),
                Statement::Function(function) | Statement::Cell(function) => {
                    self.function(function);
                }
                Statement::Join(join) => self.join(join),
                Statement::CountThrow => {}
            }
        }
        body.atoms_mut().for_each(|atom| self.atom(atom));
        if let Some(label) = body.exit.label_mut() {
            *label = *self.labels.get(label).unwrap_or(label);
        }
    }

    fn function(&mut self, function: &mut Function) {
        self.variable(&mut function.variable);
        self.header(&mut function.returns, &mut function.parameters);
    }

    fn join(&mut self, join: &mut Join) {
        self.header(&mut join.label, &mut join.parameters);
    }

    fn header(&mut self, label: &mut Label, parameters: &mut [Variable]) {
        let old = std::mem::replace(label, self.supply.label());
        self.labels.insert(old, *label);
        (parameters.iter_mut()).for_each(|parameter| self.variable(parameter));
    }

    fn variable(&mut self, binder: &mut Variable) {
        let old = std::mem::replace(binder, self.supply.variable());
        self.variables.insert(old, *binder);
    }

    fn atom(&self, atom: &mut Atom) {
        if let Atom::Variable(variable) = atom {
            *variable = *self.variables.get(variable).unwrap_or(variable);
        }
    }
}
