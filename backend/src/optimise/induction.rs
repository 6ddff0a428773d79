//! Makes a loop of the function that an induction on a natural erases to:
//!
//! ```text
//! fun f(n) k { if n = 0 { base } else { p = n - 1; step } }
//! ```
//!
//! It may have further parameters, which it passes on unchanged or has no use for.

use dlpaw_kernel::deep::{Shared, grow};
use rustc_hash::FxHashMap;

use super::Census;
use crate::untyped::{
    Atom, Body, Comparison, Exit, Function, Join, Label, Operation, Operator, Program, Statement,
    Supply, Test, Variable, atoms,
};

struct Induction<'a> {
    function: &'a Function,
    number: Variable,
    predecessor: Variable,
    /// What follows the definition of the predecessor.
    step: (&'a [Statement], &'a Exit),
}

impl<'a> Induction<'a> {
    fn of(function: &'a Function) -> Option<Self> {
        let ([], Exit::Branch(test, [_, step])) =
            (&function.body.statements[..], &function.body.exit)
        else {
            return None;
        };
        let (Statement::Let(predecessor, operation), rest) = step.statements.split_first()? else {
            return None;
        };
        let subject = operation.atoms().next()?.variable();
        let number = subject.filter(|found| function.parameters.contains(found))?;
        let is_zero = Test::Compare(Comparison::Equal, number.into(), Atom::natural(0));
        let less = Operation::Arithmetic(Operator::Subtract, number.into(), Atom::natural(1));
        (*test == is_zero && *operation == less).then_some(Induction {
            function,
            number,
            predecessor: *predecessor,
            step: (rest, &step.exit),
        })
    }

    /// The continuation, if this is the call `f(p)`.
    fn recursive_call(&self, exit: &Exit) -> Option<Label> {
        let Exit::Call(callee, arguments, label) = exit else {
            return None;
        };
        let passes_on = |(argument, &parameter): (&Atom, &Variable)| match parameter == self.number
        {
            true => argument.is(self.predecessor),
            false => argument.is(parameter) || *argument == Atom::Unit,
        };
        let parameters = &self.function.parameters;
        let recurs = callee.is(self.function.variable)
            && arguments.len() == parameters.len()
            && arguments.iter().zip(parameters).all(passes_on);
        recurs.then_some(*label)
    }
}

/// The base and the step of a function that [`Induction::of`] accepts.
fn arms(function: &mut Function) -> &mut [Shared<Body>; 2] {
    match &mut function.body.make_mut().exit {
        Exit::Branch(_, arms) => arms,
        _ => unreachable!("an induction starts with its test"),
    }
}

/// What changes in a base that moves: its subject is a constant, and it returns to another label.
#[derive(Default)]
pub struct Moved {
    subjects: FxHashMap<Variable, Atom>,
    labels: FxHashMap<Label, Label>,
}

impl Moved {
    pub fn add(&mut self, subject: Variable, value: Atom, from: Label, to: Label) {
        self.subjects.insert(subject, value);
        self.labels.insert(from, to);
    }

    fn remove(&mut self, subject: Variable, from: Label) {
        self.subjects.remove(&subject);
        self.labels.remove(&from);
    }

    /// Renames one body, but not those nested in it.
    pub fn rename(&self, body: &mut Body) {
        if let Some(label) = body.exit.label_mut() {
            *label = *self.labels.get(label).unwrap_or(label);
        }
        for atom in body.atoms_mut() {
            if let Some(value) = atom.variable().and_then(|found| self.subjects.get(&found)) {
                *atom = value.clone();
            }
        }
    }
}

/// A step that starts with the one recursive call becomes a loop that counts up:
///
/// ```text
/// fun f(n) k { if n = 0 { base[k] } else { p = n - 1; join j(xs) { step[k] }; f(p) j } }
///
/// fun f(limit) k {
///   loop head(p, xs) {
///     if p < limit { n = p + 1; join next(ys) { head(n, ys) }; step[next] } else { k(xs) }
///   }
///   join start(ys) { head(0, ys) }
///   base[start]
/// }
/// ```
pub fn make_loops(program: &mut Program, census: &Census) -> bool {
    let mut looper = Looper {
        census,
        supply: &mut program.supply,
        moved: Moved::default(),
        has_changed: false,
    };
    looper.body(&mut program.body);
    looper.has_changed
}

struct Looper<'a> {
    census: &'a Census,
    supply: &'a mut Supply,
    /// For each base that is being visited. In a step, the name `k` passes to `next`.
    moved: Moved,
    has_changed: bool,
}

impl Looper<'_> {
    fn body(&mut self, body: &mut Body) {
        self.moved.rename(body);
        if let Exit::Branch(_, arms) = &mut body.exit {
            arms.iter_mut().for_each(|arm| self.nested(arm));
        }
        for statement in &mut body.statements {
            match statement {
                Statement::Function(function) => match self.as_loop(function) {
                    Some(counters) => self.rewrite(function, counters),
                    None => self.nested(&mut function.body),
                },
                Statement::Cell(Function { body, .. }) | Statement::Join(Join { body, .. }) => {
                    self.nested(body);
                }
                Statement::Let(..) | Statement::CountThrow => {}
            }
        }
    }

    fn nested(&mut self, body: &mut Shared<Body>) {
        grow(|| self.body(body.make_mut()));
    }

    /// The number and its predecessor.
    fn as_loop(&self, function: &Function) -> Option<[Variable; 2]> {
        let induction = Induction::of(function)?;
        let ([Statement::Join(join)], exit) = induction.step else {
            return None;
        };
        let fits = induction.recursive_call(exit)? == join.label
            && self.census.recursion(function.variable)?.uses.all == 1
            && join.parameters.len() == function.results
            && !join.is_loop;
        fits.then_some([induction.number, induction.predecessor])
    }

    fn rewrite(&mut self, function: &mut Function, [number, predecessor]: [Variable; 2]) {
        let [head, start, returns] = [(); 3].map(|()| self.supply.label());
        let next = std::mem::replace(&mut function.returns, returns);
        let limit = self.supply.variable();
        let [mut base, mut step] = arms(function).each_mut().map(Body::take);
        let Some(Statement::Join(mut join)) = step.statements.pop() else {
            unreachable!("the recursive call has a join");
        };
        self.moved.add(number, Atom::natural(0), next, start);
        grow(|| self.body(&mut base));
        self.moved.remove(number, next);
        self.nested(&mut join.body);

        let mut enter = |label, count: Atom| {
            let state = self.supply.variables(function.results);
            let jump = Exit::Jump(head, [vec![count], atoms(&state)].concat());
            Statement::join(label, state, jump)
        };
        let more = Operation::Arithmetic(Operator::Add, predecessor.into(), Atom::natural(1));
        let mut step = Body::take(&mut join.body);
        let prefix = [Statement::Let(number, more), enter(next, number.into())];
        step.statements.splice(..0, prefix);
        let goes_on = Test::Compare(Comparison::Below, predecessor.into(), limit.into());
        let done = Exit::Jump(returns, atoms(&join.parameters));
        let repeat = Statement::Join(Join {
            label: head,
            parameters: [vec![predecessor], join.parameters].concat(),
            is_loop: true,
            body: Shared::new(Exit::branch(goes_on, step, done).into()),
        });
        (base.statements).splice(..0, [repeat, enter(start, Atom::natural(0))]);
        let parameters = function.parameters.iter_mut();
        (parameters.filter(|found| **found == number)).for_each(|found| *found = limit);
        function.body = Shared::new(base);
        self.has_changed = true;
    }
}
