//! Checks the invariants of the IR.
//!
//! - Every variable and label is bound once, and used only in its scope.
//! - A jump passes as many values as its label takes.
//! - A cell has no parameter and one result, and is forced with a continuation of one value.

use dlpaw_kernel::deep::grow;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Atom, Binding, Body, Exit, Function, Label, Program, Statement, Variable};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("{0} is bound twice")]
    Rebound(Binding),
    #[error("{0} is not in scope")]
    Unbound(Binding),
    #[error("{0} is given the wrong number of values")]
    Arity(Label),
    #[error("the cell {0} does not have the signature of a suspension")]
    Suspension(Variable),
}

pub fn verify(program: &Program) -> Result<(), Flaw> {
    Verifier::default().body(&[], &program.body)
}

#[derive(Default)]
struct Verifier {
    /// Whether each name that has been bound is still in scope.
    is_open: FxHashMap<Binding, bool>,
    scope: Vec<Binding>,
    arities: FxHashSet<(Label, usize)>,
}

type Checked = Result<(), Flaw>;

impl Verifier {
    fn body(&mut self, parameters: &[Variable], body: &Body) -> Checked {
        self.scoped(|verifier| {
            for &parameter in parameters {
                verifier.bind(Binding::Variable(parameter))?;
            }
            for statement in &body.statements {
                verifier.statement(statement)?;
            }
            verifier.exit(&body.exit)
        })
    }

    fn statement(&mut self, statement: &Statement) -> Checked {
        match statement {
            Statement::Let(variable, operation) => {
                self.atoms(operation.atoms())?;
                self.bind(Binding::Variable(*variable))
            }
            Statement::Function(function) => {
                self.bind(Binding::Variable(function.variable))?;
                self.function(function)
            }
            Statement::Cell(cell) if !cell.parameters.is_empty() || cell.results != 1 => {
                Err(Flaw::Suspension(cell.variable))
            }
            Statement::Cell(cell) => {
                self.function(cell)?;
                self.bind(Binding::Variable(cell.variable))
            }
            Statement::Join(join) if join.is_loop => {
                self.bind_label(join.label, join.parameters.len())?;
                self.body(&join.parameters, &join.body)
            }
            Statement::Join(join) => {
                self.body(&join.parameters, &join.body)?;
                self.bind_label(join.label, join.parameters.len())
            }
            Statement::CountThrow => Ok(()),
        }
    }

    fn function(&mut self, function: &Function) -> Checked {
        self.scoped(|verifier| {
            verifier.bind_label(function.returns, function.results)?;
            verifier.body(&function.parameters, &function.body)
        })
    }

    fn exit(&mut self, exit: &Exit) -> Checked {
        self.atoms(exit.atoms())?;
        match exit {
            Exit::Jump(label, arguments) => self.label(*label, Some(arguments.len())),
            Exit::Call(_, _, label) => self.label(*label, None),
            Exit::Force(_, label) => self.label(*label, Some(1)),
            Exit::Branch(_, arms) => arms.iter().try_for_each(|arm| self.body(&[], arm)),
            Exit::Halt(_) | Exit::Unreachable => Ok(()),
        }
    }

    fn label(&self, label: Label, values: Option<usize>) -> Checked {
        if label == Label::NEVER {
            return Ok(());
        }
        self.in_scope(Binding::Label(label))?;
        match values {
            Some(values) if !self.arities.contains(&(label, values)) => Err(Flaw::Arity(label)),
            _ => Ok(()),
        }
    }

    fn atoms<'a>(&self, atoms: impl Iterator<Item = &'a Atom>) -> Checked {
        let mut variables = atoms.filter_map(Atom::variable);
        variables.try_for_each(|variable| self.in_scope(Binding::Variable(variable)))
    }

    fn in_scope(&self, name: Binding) -> Checked {
        match self.is_open.get(&name) {
            Some(true) => Ok(()),
            _ => Err(Flaw::Unbound(name)),
        }
    }

    fn bind_label(&mut self, label: Label, arity: usize) -> Checked {
        self.arities.insert((label, arity));
        self.bind(Binding::Label(label))
    }

    fn bind(&mut self, name: Binding) -> Checked {
        self.scope.push(name);
        match self.is_open.insert(name, true) {
            None => Ok(()),
            Some(_) => Err(Flaw::Rebound(name)),
        }
    }

    fn scoped(&mut self, check: impl FnOnce(&mut Self) -> Checked) -> Checked {
        let outer = self.scope.len();
        grow(|| check(self))?;
        let closed = self.scope.drain(outer..).map(|name| (name, false));
        self.is_open.extend(closed);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::untyped::{Operation, Side, Supply, Test};

    fn check(statements: Vec<Statement>, exit: Exit) -> Checked {
        let body = Body::new(statements, exit);
        let supply = Supply::default();
        verify(&Program { body, supply })
    }

    #[test]
    fn a_variable_of_one_arm_is_not_in_scope_in_the_other() {
        let x = Supply::default().variable();
        let bind = Statement::Let(x, Operation::Filled(Atom::Unit));
        let then = Body::new(vec![bind], Exit::Halt(x.into()));
        let branch = Exit::branch(
            Test::Is(Side::Left.into(), Atom::Unit),
            then,
            Exit::Halt(x.into()),
        );
        let unbound = Flaw::Unbound(Binding::Variable(x));
        assert_eq!(check(vec![], branch), Err(unbound));
    }

    #[test]
    fn a_variable_is_bound_once() {
        let x = Supply::default().variable();
        let bind = Statement::Let(x, Operation::Filled(Atom::Unit));
        let checked = check(vec![bind.clone(), bind], Exit::Unreachable);
        assert_eq!(checked, Err(Flaw::Rebound(Binding::Variable(x))));
    }

    #[test]
    fn only_a_loop_jumps_to_itself() {
        let k = Supply::default().label();
        let join = Statement::join(k, vec![], Exit::Jump(k, vec![]));
        let unbound = Flaw::Unbound(Binding::Label(k));
        assert_eq!(check(vec![join], Exit::Unreachable), Err(unbound));
    }

    #[test]
    fn a_jump_passes_what_its_label_takes() {
        let k = Supply::default().label();
        let join = Statement::join(k, vec![], Exit::Halt(Atom::Unit));
        let jump = Exit::Jump(k, vec![Atom::Unit]);
        assert_eq!(check(vec![join], jump), Err(Flaw::Arity(k)));
    }
}
