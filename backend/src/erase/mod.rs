//! Erasure: from the typed target to untyped CPS, for the items that the entry reaches.
//!
//! The translation leaves a redex wherever two of its equations meet. Erasure reduces them as it
//! goes, with a Krivine machine: applications push their arguments, and binders pop them. Only
//! values, and continuations that take one value and answer, are left for run time.

mod answer;
mod environment;
mod input;
mod pending;
mod primitive;

use std::collections::BTreeMap;

use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{Binder, ItemId};
use dlpaw_kernel::target::{Local, Term, TermKind, Value};
use dlpaw_kernel::{Kernel, Name};
use environment::Environment;
pub use input::{BOUNDS, Input, least_bound};
use pending::{Argument, Computation, Pending, Stack, Suspended};

use crate::untyped::{
    Atom, Body, Exit, Function, Label, Operation, Program, Side, Statement, Supply, Tag, Test,
    Variable,
};
use crate::{Layout, Options};

pub fn erase(
    kernel: &Kernel,
    entry: ItemId,
    input: Input<'_>,
    layout: &Layout,
    options: Options,
) -> Program {
    let mut eraser = Eraser {
        options,
        supply: Supply::default(),
        pending: Pending::default(),
        items: BTreeMap::new(),
        name: Name::default(),
        hides_numerals: false,
    };
    let main = eraser.item(entry);
    let mut statements = Vec::new();
    // An item names only earlier ones, so going down the ids meets each that is reached.
    let mut next = Some((entry, main));
    while let Some((id, variable)) = next {
        let item = kernel.item(id);
        eraser.name = item.signature.name.clone();
        eraser.hides_numerals = options.opaque_numerals && id == entry;
        let body = item.body.as_ref().expect("no term runs a `prop`");
        let parameters = item.signature.parameters.iter();
        let binders = parameters.map(|parameter| &parameter.binder);
        let function = eraser.function(variable, binders, body, Environment::default());
        statements.push(Statement::Function(function));
        let earlier = eraser.items.range(..id).next_back();
        next = earlier.map(|(&id, &variable)| (id, variable));
    }
    statements.reverse();
    let mut supply = eraser.supply;
    let halt = answer::halt(layout, &mut supply, &mut statements);
    let exit = input::start(main, input, halt, &mut supply, &mut statements);
    let body = Body::new(statements, exit);
    Program { body, supply }
}

struct Eraser<'a> {
    options: Options,
    supply: Supply,
    pending: Pending<'a>,
    /// The function of each item that has been named so far.
    items: BTreeMap<ItemId, Variable>,
    /// Of the item at hand.
    name: Name,
    hides_numerals: bool,
}

/// A body that is built from its end, since a join is known only once its scope is erased.
struct Tail {
    reversed: Vec<Statement>,
    exit: Exit,
}

impl Tail {
    fn after(mut self, statements: Vec<Statement>) -> Tail {
        self.reversed.extend(statements.into_iter().rev());
        self
    }
}

impl From<Exit> for Tail {
    fn from(exit: Exit) -> Tail {
        let reversed = Vec::new();
        Tail { reversed, exit }
    }
}

impl From<Tail> for Body {
    fn from(mut tail: Tail) -> Body {
        tail.reversed.reverse();
        Body::new(tail.reversed, tail.exit)
    }
}

impl<'a> Eraser<'a> {
    fn item(&mut self, id: ItemId) -> Variable {
        let function = self.items.entry(id);
        *function.or_insert_with(|| self.supply.variable())
    }

    /// `λbinders. body`, where the body is a `Comp` or a `Pure`.
    fn function(
        &mut self,
        variable: Variable,
        binders: impl IntoIterator<Item = &'a Binder>,
        body: &'a Term,
        mut scope: Environment,
    ) -> Function {
        let mut parameters = Vec::new();
        for binder in binders {
            let parameter = self.supply.variable();
            parameters.push(parameter);
            scope = scope.with(binder, parameter);
        }
        self.routine(variable, parameters, |eraser, returns| {
            let stack = eraser.pending.only(returns);
            eraser.term(body, scope, stack).into()
        })
    }

    /// A function of one result, whose body is made from its continuation.
    fn routine(
        &mut self,
        variable: Variable,
        parameters: Vec<Variable>,
        body: impl FnOnce(&mut Self, Label) -> Body,
    ) -> Function {
        let returns = self.supply.label();
        Function {
            variable,
            name: self.name.clone(),
            parameters,
            returns,
            results: 1,
            body: Shared::new(body(self, returns)),
        }
    }

    /// Erases a term that is applied to the stack, which takes it down to an answer.
    fn term(&mut self, term: &'a Term, scope: Environment, stack: Stack) -> Tail {
        grow(|| self.step(term, scope, stack))
    }

    fn step(&mut self, term: &'a Term, scope: Environment, stack: Stack) -> Tail {
        let mut prefix = Vec::new();
        let tail = match &**term {
            TermKind::Local(local) => self.invoke(scope.local(*local), stack),
            TermKind::Lambda(local, _, body) => {
                let (argument, rest) = self.pending.pop_computation(stack);
                let scope = scope.with_local(*local, argument);
                match thrown(*local, body).filter(|_| self.options.statistics) {
                    Some(Throw::Value) => {
                        prefix.push(Statement::CountThrow);
                        self.term(body, scope, rest)
                    }
                    Some(Throw::Computation(proof, target)) => {
                        let throw = Computation::Throw(scope.local(target));
                        self.apply(proof, scope, throw, rest)
                    }
                    None => self.term(body, scope, rest),
                }
            }
            TermKind::Apply(function, argument) => {
                if let TermKind::Local(local) = &**argument {
                    let argument = Argument::Computation(scope.local(*local));
                    let stack = self.pending.push(argument, stack);
                    self.term(function, scope, stack)
                } else {
                    let argument = Computation::Term(argument, scope.clone());
                    self.apply(function, scope, argument, stack)
                }
            }
            TermKind::Receive(binder, body) => {
                let (value, rest) = self.pending.pop_value(stack);
                self.term(body, scope.with(binder, value), rest)
            }
            TermKind::Send(function, value) => {
                let value = self.value(value, &scope, &mut prefix);
                let stack = self.pending.push(Argument::Value(value), stack);
                self.term(function, scope, stack)
            }
            // m [F] κ rest…  =  m (λa. κ a rest…), since `m` may force a cell that captures all of it.
            TermKind::Instantiate(pure, _) => match self.pending.pop_computation(stack) {
                (_, Stack::EMPTY) => self.term(pure, scope, stack),
                (continuation, rest) => {
                    let whole = Computation::Absorb(continuation, rest);
                    self.apply(pure, scope, whole, Stack::EMPTY)
                }
            },
            TermKind::Generalise(_, body)
            | TermKind::Ascribe(body, _)
            | TermKind::Replace { body, .. }
            | TermKind::Cast { body, .. } => self.term(body, scope, stack),
            TermKind::Define {
                binder,
                value,
                body,
                ..
            } => {
                let value = self.value(value, &scope, &mut prefix);
                self.term(body, scope.with(binder, value), stack)
            }
            TermKind::Split {
                subject,
                first,
                second,
                body,
            } => {
                let [left, right] = [0, 1].map(|position| {
                    let field = Operation::Field(scope.value(*subject), position);
                    self.bind(field, &mut prefix)
                });
                self.term(body, scope.with(first, left).with(second, right), stack)
            }
            TermKind::Case {
                subject,
                left,
                right,
                ..
            } => {
                let sum = scope.value(*subject);
                let [then, otherwise] = [Side::Left, Side::Right].map(|side| {
                    let (binder, body) = side.pick(left, right);
                    let mut prefix = Vec::new();
                    let payload =
                        self.bind(Operation::Payload(side.into(), sum.clone(), 0), &mut prefix);
                    let scope = scope.clone().with(binder, payload);
                    self.term(body, scope, stack).after(prefix)
                });
                Exit::branch(Test::Is(Side::Left.into(), sum), then, otherwise).into()
            }
            TermKind::Absurd(_) => Exit::Unreachable.into(),
            TermKind::Primitive(primitive) => {
                let (continuation, rest) = self.pending.pop_computation(stack);
                let label = self.pending.label(continuation, rest, &mut self.supply);
                self.primitive(primitive, scope, label, &mut prefix).into()
            }
        };
        tail.after(prefix)
    }

    /// Erases `function argument`, under a join for each way that the argument was continued with.
    fn apply(
        &mut self,
        function: &'a Term,
        scope: Environment,
        argument: Computation<'a>,
        stack: Stack,
    ) -> Tail {
        let argument = self.pending.suspend(argument, stack);
        let applied = self.pending.push(Argument::Computation(argument), stack);
        let mut tail = self.term(function, scope, applied);
        while let Some((label, rest)) = self.pending.take_request(argument) {
            let parameter = self.supply.variable();
            let stack = self.pending.push(Argument::Value(parameter.into()), rest);
            let join = Statement::join(label, vec![parameter], self.unfold(argument, stack));
            tail.reversed.push(join);
        }
        tail
    }

    /// Runs a computation that was passed: by a jump if it can be shared, and otherwise in place.
    fn invoke(&mut self, computation: Suspended, stack: Stack) -> Tail {
        match self.pending.top(stack) {
            Some((Argument::Value(value), rest)) if self.pending.can_share(computation, rest) => {
                let label = self.pending.label(computation, rest, &mut self.supply);
                Exit::Jump(label, vec![value]).into()
            }
            _ => self.unfold(computation, stack),
        }
    }

    fn unfold(&mut self, computation: Suspended, stack: Stack) -> Tail {
        match self.pending.computation(computation) {
            Computation::Term(term, scope) => self.term(term, scope, stack),
            Computation::Absorb(continuation, rest) => {
                let (value, _) = self.pending.pop_value(stack);
                let stack = self.pending.push(Argument::Value(value), rest);
                grow(|| self.invoke(continuation, stack))
            }
            Computation::Throw(target) => {
                grow(|| self.invoke(target, stack)).after(vec![Statement::CountThrow])
            }
            Computation::Label(label) => {
                Exit::Jump(label, vec![self.pending.pop_value(stack).0]).into()
            }
        }
    }

    fn value(&mut self, value: &'a Value, scope: &Environment, out: &mut Vec<Statement>) -> Atom {
        let mut part = |part| grow(|| self.value(part, scope, out));
        let operation = match value {
            Value::Variable(variable) => return scope.value(*variable),
            Value::Unit | Value::Refl | Value::Ghost(_) | Value::Arith { .. } => return Atom::Unit,
            Value::Pair(first, second) => Operation::Tuple(vec![part(first), part(second)]),
            Value::Inject(side, payload) => Operation::inject(*side, part(payload)),
            Value::Construct(tag, fields) => {
                let tag = Tag::new(tag.0 as usize, fields.len());
                Operation::Construct(tag, fields.iter().map(part).collect())
            }
            Value::Fold(content) => Operation::Filled(part(content)),
            Value::Numeral(number) if self.hides_numerals => Operation::Opaque(number.clone()),
            Value::Numeral(number) => return Atom::Natural(number.clone()),
            Value::Function {
                parameter, body, ..
            } => {
                // The numerals of a function are code, and not input.
                let hid = std::mem::replace(&mut self.hides_numerals, false);
                let variable = self.supply.variable();
                let function = self.function(variable, [parameter], body, scope.clone());
                out.push(Statement::Function(function));
                self.hides_numerals = hid;
                return variable.into();
            }
        };
        self.bind(operation, out)
    }

    fn bind(&mut self, operation: Operation, out: &mut Vec<Statement>) -> Atom {
        let variable = self.supply.variable();
        out.push(Statement::Let(variable, operation));
        variable.into()
    }
}

enum Throw<'a> {
    Value,
    Computation(&'a Term, Local),
}

/// What `λown. body` throws, if it hands a proof straight to another continuation than its own.
fn thrown(own: Local, body: &Term) -> Option<Throw<'_>> {
    let foreign = |continuation: &Term| match **continuation {
        TermKind::Local(target) if target != own => Some(target),
        _ => None,
    };
    match &**body {
        TermKind::Send(continuation, ..) => foreign(continuation).map(|_| Throw::Value),
        TermKind::Apply(proof, continuation) => {
            foreign(continuation).map(|target| Throw::Computation(proof, target))
        }
        _ => None,
    }
}
