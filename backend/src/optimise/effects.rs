//! What calling a function or forcing a cell may do.
//!
//! *Pure* code cannot capture a continuation, throw, or make or force a cell that is not pure. It
//! always returns, once, so it may be dropped, moved or run on the stack. Being NEF is neither
//! needed nor enough: a NEF proof may force a cell that throws.
//!
//! *Repeatable* code cannot capture, throw or make any cell, but may force one. Once it has
//! returned, running it again does nothing and gives the same result.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};

use super::flow::{Class, Flow};
use super::horn::Horn;
use crate::untyped::{Atom, Body, Exit, Label, Program, Statement, Variable};

/// The default takes all code to do anything, which is always safe.
#[derive(Default)]
pub struct Effects {
    pure: EntitySet<Variable>,
    repeatable: EntitySet<Variable>,
    captured: EntitySet<Label>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Code {
    Entry,
    /// The function or cell with this definition.
    Defined(Variable),
    /// Some function or cell of this class.
    Among(Class),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Effect {
    Impure,
    Unrepeatable,
}

impl Effects {
    pub fn of(program: &Program, flow: &Flow) -> Effects {
        let mut search = Search {
            flow,
            horn: Horn::new(),
            defined: EntitySet::new(),
            owners: SecondaryMap::with_default(Code::Entry),
            captured: EntitySet::new(),
        };
        search.walk(&program.body);
        let free_of = |effect| {
            let variables = (0..program.supply.variable_count()).map(Variable::new);
            let mut set = EntitySet::new();
            set.extend(variables.filter(|&found| !search.horn.holds((effect, search.code(found)))));
            set
        };
        Effects {
            pure: free_of(Effect::Impure),
            repeatable: free_of(Effect::Unrepeatable),
            captured: search.captured,
        }
    }

    /// Whether calling or forcing whatever the variable holds is pure.
    pub fn is_pure(&self, code: Variable) -> bool {
        self.pure.contains(code)
    }

    pub fn is_repeatable(&self, function: Variable) -> bool {
        self.repeatable.contains(function)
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

struct Search<'a> {
    flow: &'a Flow,
    horn: Horn<(Effect, Code)>,
    defined: EntitySet<Variable>,
    /// The function in whose own code each label is bound.
    owners: SecondaryMap<Label, Code>,
    captured: EntitySet<Label>,
}

impl Search<'_> {
    fn walk(&mut self, body: &Body) {
        let mut pending = vec![(body, Code::Entry)];
        while let Some((body, owner)) = pending.pop() {
            for statement in &body.statements {
                match statement {
                    Statement::Function(function) | Statement::Cell(function) => {
                        let itself = Code::Defined(function.variable);
                        self.defined.insert(function.variable);
                        self.owners[function.returns] = itself;
                        self.inherit(itself, Code::Among(self.flow.class(function.variable)));
                        if let Statement::Cell(_) = statement {
                            self.inherit_impurity(itself, owner);
                            self.horn.assert((Effect::Unrepeatable, owner));
                        }
                        pending.push((&function.body, itself));
                    }
                    Statement::Join(join) => {
                        self.owners[join.label] = owner;
                        pending.push((&join.body, owner));
                    }
                    Statement::Let(..) | Statement::CountThrow => {}
                }
            }
            self.exit(&body.exit, owner);
            if let Exit::Branch(_, arms) = &body.exit {
                pending.extend(arms.iter().map(|arm| (&**arm, owner)));
            }
        }
    }

    fn exit(&mut self, exit: &Exit, owner: Code) {
        match exit {
            Exit::Call(Atom::Variable(callee), ..) => self.inherit(self.code(*callee), owner),
            Exit::Force(Atom::Variable(cell), _) => self.inherit_impurity(self.code(*cell), owner),
            Exit::Halt(_) => self.does_anything(owner),
            _ => {}
        }
        // A label that is used outside its own function is captured there, and thrown to here.
        if let Some(&label) = exit.label()
            && label != Label::NEVER
            && self.owners[label] != owner
        {
            self.captured.insert(label);
            self.does_anything(self.owners[label]);
            self.does_anything(owner);
        }
    }

    /// What runs when the variable is called or forced.
    fn code(&self, variable: Variable) -> Code {
        match self.defined.contains(variable) {
            true => Code::Defined(variable),
            false => Code::Among(self.flow.class(variable)),
        }
    }

    fn inherit(&mut self, from: Code, to: Code) {
        self.inherit_impurity(from, to);
        (self.horn).implies((Effect::Unrepeatable, from), (Effect::Unrepeatable, to));
    }

    fn inherit_impurity(&mut self, from: Code, to: Code) {
        (self.horn).implies((Effect::Impure, from), (Effect::Impure, to));
    }

    fn does_anything(&mut self, code: Code) {
        self.horn.assert((Effect::Impure, code));
        self.horn.assert((Effect::Unrepeatable, code));
    }
}
