//! The constants of the target. Induction and coinduction become recursive functions and cells.

use dlpaw_kernel::target::{Corecurse, Induct, Primitive};

use super::{Environment, Eraser};
use crate::untyped::{
    Atom, Body, Comparison, Exit, Function, Label, Operation, Operator, Side, Statement, Test,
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
            Primitive::Eliminate(_) => unreachable!("no source has data"),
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
        let [itself, number, hypothesis] = [(); 3].map(|()| self.supply.variable());
        self.routine(itself, vec![number], |eraser, returns| {
            let stack = eraser.pending.only(returns);
            let base = eraser.term(&induct.base, scope.clone(), stack);

            let mut prefix = Vec::new();
            let less = Operation::Arithmetic(Operator::Subtract, number.into(), Atom::natural(1));
            let predecessor = eraser.bind(less, &mut prefix);
            let recur = eraser.routine(hypothesis, Vec::new(), |_, returns| {
                Exit::Call(itself.into(), vec![predecessor.clone()], returns).into()
            });
            prefix.push(Statement::Cell(recur));
            let scope = scope.with(&induct.predecessor, predecessor);
            let scope = scope.with(&induct.hypothesis, hypothesis);
            let step = eraser.term(&induct.step, scope, stack).after(prefix);

            let is_zero = Test::Compare(Comparison::Equal, number.into(), Atom::natural(0));
            Exit::branch(is_zero, base, step).into()
        })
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
