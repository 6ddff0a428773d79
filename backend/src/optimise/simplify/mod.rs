//! The simplifier: one walk down the program that reduces every redex that it can see.
//!
//! A function or join that is used once waits for its use, and is reduced or defined there. So each
//! binder is visited once at most, names stay as they are, and one flat substitution serves.
//! Inlining something that is used more often first copies it under fresh names.

mod call;
mod fold;
mod join;

use std::ops::ControlFlow::{self, Break, Continue};

use cranelift_entity::SecondaryMap;
use dlpaw_kernel::deep::{Shared, grow};
use fold::{Fact, Facts};

use super::Census;
use crate::untyped::{
    Atom, Body, Exit, Function, Join, Label, Operation, Program, Statement, Supply, Test, Variable,
};

/// Whether another walk may find more to do. Copies are paid for out of the budget.
pub fn simplify(program: &mut Program, budget: &mut usize) -> bool {
    let mut simplifier = Simplifier {
        census: Census::take(&mut program.body),
        supply: &mut program.supply,
        budget,
        values: SecondaryMap::new(),
        targets: SecondaryMap::new(),
        arities: SecondaryMap::new(),
        facts: Facts::default(),
        owner: Label::NEVER,
        loops: 0,
        has_changed: false,
    };
    program.body = simplifier.body(std::mem::take(&mut program.body), None);
    simplifier.has_changed
}

struct Simplifier<'a> {
    census: Census,
    supply: &'a mut Supply,
    budget: &'a mut usize,
    values: SecondaryMap<Variable, Value>,
    targets: SecondaryMap<Label, Target>,
    /// How many values each label takes, once its binder has been met.
    arities: SecondaryMap<Label, Option<usize>>,
    facts: Facts,
    /// The continuation of the function that is being written, which tells it from others.
    owner: Label,
    /// How many loops of that function are around the place that is being written.
    loops: usize,
    has_changed: bool,
}

/// What is known of a variable.
#[derive(Clone, Default)]
enum Value {
    #[default]
    Unknown,
    Replaced(Atom),
    Result(Box<Operation>),
    /// A function that is used once, and has not been simplified.
    Waiting(Box<Function>),
    /// A function that has been defined, and may be copied if it is not too large.
    Defined(Option<Box<call::Template>>),
    /// A function that has become a join.
    Contified(Label),
}

/// What is known of a label.
#[derive(Clone, Default)]
enum Target {
    #[default]
    Unknown,
    Replaced(Label),
    /// A join that is used once, and has not been simplified.
    Waiting(Box<Join>),
    /// A join that only passes values on, or chooses where to.
    Relay(Box<Join>),
}

type Out = Vec<Statement>;

/// The simplified exit, or the body to which the exit reduces.
type Step = ControlFlow<Exit, Body>;

impl Simplifier<'_> {
    /// Simplifies a body in a scope of its own, in which one more fact may hold.
    fn body(&mut self, mut body: Body, fact: Option<(Fact, Atom)>) -> Body {
        let outer = self.facts.enter(fact);
        let mut out = Vec::new();
        let exit = grow(|| {
            loop {
                for statement in body.statements {
                    self.statement(statement, &mut out);
                }
                match self.exit(body.exit, &mut out) {
                    Continue(reduct) => body = reduct,
                    Break(exit) => break exit,
                }
                self.has_changed = true;
            }
        });
        self.facts.leave(outer);
        Body::new(out, exit)
    }

    fn nested(&mut self, nested: &mut Shared<Body>, fact: Option<(Fact, Atom)>) {
        let body = self.body(Body::take(nested), fact);
        *nested.make_mut() = body;
    }

    fn statement(&mut self, statement: Statement, out: &mut Out) {
        match statement {
            Statement::Let(variable, operation) => self.operation(variable, operation, out),
            Statement::Function(function) => self.function(function, out),
            Statement::Cell(cell) => self.cell(cell, out),
            Statement::Join(join) => self.join(join, out),
            Statement::CountThrow => out.push(statement),
        }
    }

    /// A suspension that only makes closures is as good as filled.
    fn cell(&mut self, mut cell: Function, out: &mut Out) {
        let is_function = |statement| matches!(statement, &Statement::Function(_));
        if let Exit::Jump(label, results) = &cell.body.exit
            && *label == cell.returns
            && self.census.can_move(cell.returns)
            && cell.body.statements.iter().all(is_function)
        {
            let filled = Statement::Let(cell.variable, Operation::Filled(results[0].clone()));
            let statements = Body::take(&mut cell.body).statements.into_iter();
            (statements.chain([filled])).for_each(|statement| self.statement(statement, out));
            self.has_changed = true;
        } else {
            self.function_body(&mut cell);
            out.push(Statement::Cell(cell));
        }
    }

    fn exit(&mut self, exit: Exit, out: &mut Out) -> Step {
        match exit {
            Exit::Jump(label, arguments) => self.jump(self.label(label), arguments, out),
            Exit::Call(callee, arguments, label) => {
                self.call(self.resolve(callee), arguments, self.label(label), out)
            }
            Exit::Force(cell, label) => self.force(self.resolve(cell), self.label(label), out),
            Exit::Branch(test, arms) => self.branch(test, arms, out),
            Exit::Halt(result) => Break(Exit::Halt(self.atom(result, out))),
            Exit::Unreachable => Break(Exit::Unreachable),
        }
    }

    /// Backtracking renames a cell together with the code that has seen its value, so that code
    /// may keep the value instead of forcing the cell again.
    fn force(&mut self, cell: Atom, label: Label, out: &mut Out) -> Step {
        let Some(variable) = self.atom(cell, out).variable() else {
            return Break(Exit::Unreachable);
        };
        let known = match self.definition(&variable.into()) {
            Some(Operation::Filled(content)) => Some(content),
            _ => self.facts.get(&Fact::Forced(variable)),
        };
        match known {
            Some(content) => Continue(Exit::Jump(label, vec![content.clone()]).into()),
            None => {
                let label = self.place(label, Some(variable), out);
                Break(Exit::Force(variable.into(), label))
            }
        }
    }

    fn branch(&mut self, test: Test, mut arms: [Shared<Body>; 2], out: &mut Out) -> Step {
        let test = match test {
            Test::Compare(comparison, left, right) => {
                Test::Compare(comparison, self.atom(left, out), self.atom(right, out))
            }
            Test::Is(tag, subject) => Test::Is(tag, self.atom(subject, out)),
        };
        if let Some(holds) = self.decide(&test) {
            return Continue(Body::take(&mut arms[usize::from(!holds)]));
        }
        for (arm, holds) in arms.iter_mut().zip([true, false]) {
            self.nested(arm, Some((Fact::Outcome(test.clone(), holds), Atom::Unit)));
        }
        let [then, otherwise] = &mut arms;
        let are_alike = then.as_jump().is_some() && then.as_jump() == otherwise.as_jump();
        let only = if are_alike || otherwise.is_unreachable() {
            Body::take(then)
        } else if then.is_unreachable() {
            Body::take(otherwise)
        } else {
            return Break(Exit::Branch(test, arms));
        };
        self.has_changed = true;
        out.extend(only.statements);
        Break(only.exit)
    }

    /// Replaces parameters by arguments. A waiting function goes on waiting if it is still used once.
    fn bind(&mut self, parameters: &[Variable], arguments: Vec<Atom>, out: &mut Out) {
        for (&parameter, argument) in parameters.iter().zip(arguments) {
            let argument = match self.census.uses(parameter).all {
                0 | 1 => self.resolve(argument),
                _ => self.atom(argument, out),
            };
            self.values[parameter] = Value::Replaced(argument);
        }
    }

    /// What stands for an atom, which may be a function that is still waiting.
    fn resolve(&self, atom: Atom) -> Atom {
        match atom.variable().map(|variable| &self.values[variable]) {
            Some(Value::Replaced(replacement)) => replacement.clone(),
            _ => atom,
        }
    }

    /// What stands for an atom that stays in the program.
    fn atom(&mut self, atom: Atom, out: &mut Out) -> Atom {
        let atom = self.resolve(atom);
        match self.take_waiting(&atom) {
            Some(function) => self.define(function, out),
            None => atom,
        }
    }

    fn atoms(&mut self, atoms: Vec<Atom>, out: &mut Out) -> Vec<Atom> {
        atoms.into_iter().map(|atom| self.atom(atom, out)).collect()
    }

    fn take_waiting(&mut self, atom: &Atom) -> Option<Function> {
        let value = &mut self.values[atom.variable()?];
        match std::mem::take(value) {
            Value::Waiting(function) => Some(*function),
            other => {
                *value = other;
                None
            }
        }
    }

    /// The operation whose result a resolved atom is.
    fn definition(&self, atom: &Atom) -> Option<&Operation> {
        match &self.values[atom.variable()?] {
            Value::Result(operation) => Some(operation),
            _ => None,
        }
    }

    /// What stands for a label, which may be a join that is still waiting.
    fn label(&self, label: Label) -> Label {
        match self.targets[label] {
            Target::Replaced(replacement) => replacement,
            _ => label,
        }
    }
}
