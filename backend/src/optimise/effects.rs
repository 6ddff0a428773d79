//! Which code is pure: it cannot capture a continuation, throw, or make or force a cell that is
//! not pure. Pure code always returns, once, so it may be dropped, moved or run on the stack.
//!
//! Being NEF is neither needed nor enough: a NEF proof may force a cell that throws.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};

use super::flow::{Class, Flow};
use super::horn::Horn;
use crate::untyped::{Atom, Exit, Label, Program, Statement, Variable};

/// The default knows of no pure code, which is always safe.
#[derive(Default)]
pub struct Effects {
    pure: EntitySet<Variable>,
    captured: EntitySet<Label>,
}

/// That running something may have an effect.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Classical {
    Entry,
    /// The function or cell with this definition.
    Defined(Variable),
    /// Some function or cell of this class.
    Among(Class),
}

impl Effects {
    pub fn of(program: &Program, flow: &Flow) -> Effects {
        let mut effects = Effects::default();
        let mut horn = Horn::new();
        let mut defined = EntitySet::new();
        let mut owners = SecondaryMap::with_default(Classical::Entry);
        let running = |variable, defined: &EntitySet<Variable>| match defined.contains(variable) {
            true => Classical::Defined(variable),
            false => Classical::Among(flow.class(variable)),
        };

        let mut pending = vec![(&program.body, Classical::Entry)];
        while let Some((body, owner)) = pending.pop() {
            for statement in &body.statements {
                match statement {
                    Statement::Function(function) | Statement::Cell(function) => {
                        let itself = Classical::Defined(function.variable);
                        defined.insert(function.variable);
                        owners[function.returns] = itself;
                        horn.implies(itself, Classical::Among(flow.class(function.variable)));
                        if let Statement::Cell(_) = statement {
                            horn.implies(itself, owner);
                        }
                        pending.push((&function.body, itself));
                    }
                    Statement::Join(join) => {
                        owners[join.label] = owner;
                        pending.push((&join.body, owner));
                    }
                    Statement::Let(..) | Statement::CountThrow => {}
                }
            }
            match &body.exit {
                Exit::Call(Atom::Variable(code), ..) | Exit::Force(Atom::Variable(code), _) => {
                    horn.implies(running(*code, &defined), owner);
                }
                Exit::Branch(_, arms) => pending.extend(arms.iter().map(|arm| (&**arm, owner))),
                Exit::Halt(_) => horn.assert(owner),
                Exit::Jump(..) | Exit::Call(..) | Exit::Force(..) | Exit::Unreachable => {}
            }
            // A label that is used outside its own function is captured there, and thrown to here.
            if let Some(&label) = body.exit.label()
                && label != Label::NEVER
                && owners[label] != owner
            {
                effects.captured.insert(label);
                horn.assert(owners[label]);
                horn.assert(owner);
            }
        }

        let variables = (0..program.supply.variable_count()).map(Variable::new);
        let pure = variables.filter(|&variable| !horn.holds(running(variable, &defined)));
        effects.pure.extend(pure);
        effects
    }

    /// Whether calling or forcing whatever the variable holds is pure.
    pub fn is_pure(&self, code: Variable) -> bool {
        self.pure.contains(code)
    }

    /// Whether the exit does nothing but choose a continuation and give it values.
    pub fn is_pure_exit(&self, exit: &Exit) -> bool {
        match exit {
            Exit::Call(code, ..) | Exit::Force(code, _) => {
                code.variable().is_none_or(|code| self.is_pure(code))
            }
            Exit::Halt(_) => false,
            Exit::Jump(..) | Exit::Branch(..) | Exit::Unreachable => true,
        }
    }

    /// Whether a nested function mentions the label, so that it may be reached from anywhere.
    pub fn is_captured(&self, label: Label) -> bool {
        self.captured.contains(label)
    }
}
