//! The end of a run: it copies out of the entry's result just what will be printed.
//!
//! So the optimiser sees that nothing reads the evidence, functions and streams in the result, and
//! is free to lay out every other tuple as it likes.

use dlpaw_frontend::answer::Shape;
use dlpaw_frontend::deep::{Shared, grow};
use rustc_hash::FxHashMap;

use crate::untyped::{
    Atom, Body, Exit, Function, Label, Operation, Side, Statement, Supply, Test, Variable,
};

/// The continuation that halts with a result of this shape.
pub fn halt(shape: &Shape, supply: &mut Supply, out: &mut Vec<Statement>) -> Label {
    let [raw, copy] = [(); 2].map(|()| supply.variable());
    let [arrive, halt] = [(); 2].map(|()| supply.label());
    let mut copier = Copier {
        supply,
        out,
        known: FxHashMap::default(),
    };
    let call = Exit::Call(copier.function(shape).into(), vec![raw.into()], halt);
    out.push(Statement::join(halt, vec![copy], Exit::Halt(copy.into())));
    out.push(Statement::join(arrive, vec![raw], call));
    arrive
}

struct Copier<'a> {
    supply: &'a mut Supply,
    out: &'a mut Vec<Statement>,
    /// By address, since a shape that shares its parts can be exponentially large as a tree.
    known: FxHashMap<usize, Variable>,
}

impl Copier<'_> {
    /// Defines the function that copies a value of the shape.
    fn function(&mut self, shape: &Shape) -> Variable {
        let [variable, raw, first, second, copy] = [(); 5].map(|()| self.supply.variable());
        let returns = self.supply.label();
        let give = |variable: Variable, operation| {
            let exit = Exit::Jump(returns, vec![variable.into()]);
            Body::new(vec![Statement::Let(variable, operation)], exit)
        };
        let body = match shape {
            Shape::Natural => Exit::Jump(returns, vec![raw.into()]).into(),
            Shape::Function | Shape::Stream | Shape::Unit | Shape::Equation => {
                Exit::Jump(returns, vec![Atom::Unit]).into()
            }
            Shape::Pair {
                first: left,
                second: right,
                ..
            } => {
                let pair = give(copy, Operation::Tuple(vec![first.into(), second.into()]));
                let rest = self.part(right, Operation::Field(raw.into(), 1), second, pair);
                self.part(left, Operation::Field(raw.into(), 0), first, rest)
            }
            Shape::Sum(left, right) => {
                let [then, otherwise] = [Side::Left, Side::Right].map(|side| {
                    let payload = side.pick(first, second);
                    let inject = Operation::Inject(side, payload.into());
                    let rest = give(self.supply.variable(), inject);
                    let read = Operation::Payload(side, raw.into());
                    self.part(side.pick(left, right), read, payload, rest)
                });
                Exit::branch(Test::IsLeft(raw.into()), then, otherwise).into()
            }
        };
        self.out.push(Statement::Function(Function {
            variable,
            name: "answer".into(),
            parameters: vec![raw],
            returns,
            results: 1,
            body: Shared::new(body),
        }));
        variable
    }

    /// Reads a part, binds its copy, and goes on with `rest`.
    fn part(&mut self, shape: &Shared<Shape>, read: Operation, copy: Variable, rest: Body) -> Body {
        let known = self.known.get(&shape.address()).copied();
        let function = known.unwrap_or_else(|| grow(|| self.function(shape)));
        self.known.insert(shape.address(), function);
        let (raw, next) = (self.supply.variable(), self.supply.label());
        let statements = vec![
            Statement::Let(raw, read),
            Statement::join(next, vec![copy], rest),
        ];
        let call = Exit::Call(function.into(), vec![raw.into()], next);
        Body::new(statements, call)
    }
}
