//! The constants of the target. Induction and coinduction become recursive functions and cells.

use dlpaw_kernel::target::{Corecurse, Elimination, Induct, Primitive};

use super::{Environment, Eraser};
use crate::untyped::{
    Atom, Body, Comparison, Exit, Function, Label, Operation, Operator, Side, Statement, Tag, Test,
    Variable, atoms,
};

impl<'a> Eraser<'a> {
    pub(super) fn primitive(
        &mut self,
        primitive: &'a Primitive,
        scope: Environment,
        next: Label,
        out: &mut Vec<Statement>,
    ) -> Exit {
        let mut value = |value| self.value(value, &scope, out);
        let (function, argument) = match primitive {
            Primitive::Call { function, argument } => {
                return Exit::Call(scope.value(*function), vec![value(argument)], next);
            }
            Primitive::Item {
                item, arguments, ..
            } => {
                let arguments = arguments.iter().map(value).collect();
                return Exit::Call(self.item(*item).into(), arguments, next);
            }
            Primitive::Successor(number) => {
                let sum = Operation::Arithmetic(Operator::Add, value(number), Atom::natural(1));
                return Exit::Jump(next, vec![self.bind(sum, out)]);
            }
            Primitive::Operate(operator, left, right) => {
                let result = Operation::Arithmetic(*operator, value(left), value(right));
                return Exit::Jump(next, vec![self.bind(result, out)]);
            }
            Primitive::Decide(comparison, left, right) => {
                let test = Test::Compare(*comparison, value(left), value(right));
                let [then, otherwise] = [Side::Left, Side::Right].map(|side| {
                    let mut statements = Vec::new();
                    let verdict = self.bind(Operation::inject(side, Atom::Unit), &mut statements);
                    Body::new(statements, Exit::Jump(next, vec![verdict]))
                });
                return Exit::branch(test, then, otherwise);
            }
            Primitive::Force(cell) | Primitive::Recall(cell) => {
                return Exit::Force(scope.value(*cell), next);
            }
            Primitive::Induct(induct) => {
                let subject = value(&induct.subject);
                (self.induction(induct, scope), subject)
            }
            Primitive::Eliminate(elimination) => {
                let subject = scope.value(elimination.subject);
                (self.elimination(elimination, scope), subject)
            }
            Primitive::Corecurse(corecurse) => {
                let seed = value(&corecurse.seed);
                (self.coinduction(corecurse, scope), seed)
            }
        };
        let call = Exit::Call(function.variable.into(), vec![argument], next);
        out.push(Statement::Function(function));
        call
    }

    /// `fun f(n) k { if n = 0 { base } else { p = n - 1; cell ih() j { f(p) j }; step } }`
    fn induction(&mut self, induct: &'a Induct, scope: Environment) -> Function {
        let [itself, number] = [(); 2].map(|()| self.supply.variable());
        let scope = scope.with_evidence(&induct.equation);
        self.routine(itself, vec![number], |eraser, returns| {
            let stack = eraser.pending.only(returns);
            let base = eraser.term(&induct.base, scope.clone(), stack);

            let mut prefix = Vec::new();
            let less = Operation::Arithmetic(Operator::Subtract, number.into(), Atom::natural(1));
            let predecessor = eraser.bind(less, &mut prefix);
            let hypothesis = eraser.hypothesis(itself, predecessor.clone(), 0, &mut prefix);
            let scope = scope.with(&induct.predecessor, predecessor);
            let scope = scope.with(&induct.hypothesis, hypothesis);
            let step = eraser.term(&induct.step, scope, stack).after(prefix);

            let is_zero = Test::Compare(Comparison::Equal, number.into(), Atom::natural(0));
            Exit::branch(is_zero, base, step).into()
        })
    }

    /// `fun f(x) k { if x is C { fields = x.C; hypotheses; branch } else … }`
    fn elimination(&mut self, elimination: &'a Elimination, scope: Environment) -> Function {
        let [itself, subject] = [(); 2].map(|()| self.supply.variable());
        let scope = scope.with_evidence(&elimination.equations);
        self.routine(itself, vec![subject], |eraser, returns| {
            let stack = eraser.pending.only(returns);
            let branches = elimination.branches.iter().enumerate();
            let arms = branches.map(|(number, branch)| {
                let tag = Tag::new(number, branch.fields.len());
                let (mut scope, mut prefix) = (scope.clone(), Vec::new());
                for (position, field) in branch.fields.iter().enumerate() {
                    let read = Operation::Payload(tag, subject.into(), position);
                    scope = scope.with(field, eraser.bind(read, &mut prefix));
                }
                for found in &branch.hypotheses {
                    let field = scope.value(branch.fields[found.field].variable);
                    let hypothesis = eraser.hypothesis(itself, field, found.arity, &mut prefix);
                    scope = scope.with(&found.binder, hypothesis);
                }
                (
                    tag,
                    eraser.term(&branch.body, scope, stack).after(prefix).into(),
                )
            });
            Body::case(&subject.into(), arms)
        })
    }

    /// With no arity, `cell ih() j { f(part) j }`. Otherwise it takes that many arguments before it
    /// does anything: `fun ih(a) j { … fun(z) j { f(part a … z) j } }`.
    fn hypothesis(
        &mut self,
        induction: Variable,
        part: Atom,
        arity: u32,
        out: &mut Vec<Statement>,
    ) -> Variable {
        let arguments = self.supply.variables(arity as usize);
        let (variable, last) = (
            self.supply.variable(),
            Vec::from_iter(arguments.last().copied()),
        );
        let mut code = self.routine(variable, last, |eraser, returns| {
            let (mut statements, mut next) = (Vec::new(), returns);
            let applied = eraser.supply.variables(arguments.len());
            let values = [vec![part], atoms(&applied)].concat();
            let mut exit = Exit::Call(induction.into(), vec![values[applied.len()].clone()], next);
            for (position, &result) in applied.iter().enumerate().rev() {
                next = eraser.supply.label();
                let call = Exit::Call(
                    values[position].clone(),
                    vec![arguments[position].into()],
                    next,
                );
                statements.push(Statement::join(
                    next,
                    vec![result],
                    std::mem::replace(&mut exit, call),
                ));
            }
            Body::new(statements, exit)
        });
        for &argument in arguments.iter().rev().skip(1) {
            let outer = self.supply.variable();
            code = self.routine(outer, vec![argument], |_, returns| {
                let exit = Exit::Jump(returns, vec![code.variable.into()]);
                Body::new(vec![Statement::Function(code)], exit)
            });
        }
        let variable = code.variable;
        out.push(match arity {
            0 => Statement::Cell(code),
            _ => Statement::Function(code),
        });
        variable
    }

    /// `fun b(x) k { cell c() j { body }; k(c) }`
    fn coinduction(&mut self, corecurse: &'a Corecurse, scope: Environment) -> Function {
        let [itself, seed, cell] = [(); 3].map(|()| self.supply.variable());
        let scope = scope.with(&corecurse.call, itself);
        let scope = scope.with(&corecurse.parameter, seed);
        self.routine(itself, vec![seed], |eraser, returns| {
            let suspension = eraser.function(cell, [], &corecurse.body, scope);
            let exit = Exit::Jump(returns, vec![cell.into()]);
            Body::new(vec![Statement::Cell(suspension)], exit)
        })
    }
}
