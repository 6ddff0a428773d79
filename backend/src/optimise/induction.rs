//! Two rewrites of the function that an induction erases to:
//!
//! ```text
//! fun f(n) k { if n = 0 { base } else { p = n - 1; step } }
//! ```

use cranelift_entity::EntitySet;
use dlpaw_kernel::deep::{Shared, grow};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::call_instead;
use super::cheap::Cheap;
use super::{Analysis, Census};
use crate::untyped::{
    Atom, Body, Comparison, Exit, Function, Join, Label, Operation, Operator, Program, Statement,
    Supply, Test, Variable, atoms, passes_on,
};

struct Induction<'a> {
    function: &'a Function,
    number: Variable,
    predecessor: Variable,
    base: &'a Body,
    /// What follows the definition of the predecessor.
    step: (&'a [Statement], &'a Exit),
}

impl<'a> Induction<'a> {
    fn of(function: &'a Function) -> Option<Self> {
        let (&[number], []) = (&function.parameters[..], &function.body.statements[..]) else {
            return None;
        };
        let Exit::Branch(test, [base, step]) = &function.body.exit else {
            return None;
        };
        let (Statement::Let(predecessor, operation), rest) = step.statements.split_first()? else {
            return None;
        };
        let is_zero = Test::Compare(Comparison::Equal, number.into(), Atom::natural(0));
        let less = Operation::Arithmetic(Operator::Subtract, number.into(), Atom::natural(1));
        (*test == is_zero && *operation == less).then_some(Induction {
            function,
            number,
            predecessor: *predecessor,
            base,
            step: (rest, &step.exit),
        })
    }

    /// The continuation, if this is the call `f(p)`.
    fn recursive_call(&self, exit: &Exit) -> Option<Label> {
        let Exit::Call(callee, arguments, label) = exit else {
            return None;
        };
        let recurs = callee.is(self.function.variable) && passes_on(arguments, &[self.predecessor]);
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

/// What changes in a base that moves: its number is 0, and it returns to another label.
#[derive(Default)]
struct Moved {
    numbers: FxHashSet<Variable>,
    labels: FxHashMap<Label, Label>,
}

impl Moved {
    fn add(&mut self, number: Variable, from: Label, to: Label) {
        self.numbers.insert(number);
        self.labels.insert(from, to);
    }

    fn remove(&mut self, number: Variable, from: Label) {
        self.numbers.remove(&number);
        self.labels.remove(&from);
    }

    /// Renames one body, but not those nested in it.
    fn rename(&self, body: &mut Body) {
        if let Some(label) = body.exit.label_mut() {
            *label = *self.labels.get(label).unwrap_or(label);
        }
        for atom in body.atoms_mut() {
            if matches!(atom, Atom::Variable(variable) if self.numbers.contains(variable)) {
                *atom = Atom::natural(0);
            }
        }
    }
}

/// Where a pure step does next to nothing, as when it is a `fun`, the hypothesis is called
/// instead of remembered. A base that does more still runs once, in a thunk of its own.
pub fn make_recursive(program: &mut Program, analysis: &Analysis) -> bool {
    let (census, effects) = (&analysis.census, &analysis.effects);
    let mut called = EntitySet::new();
    program.body.edit(|body| {
        for mut statement in std::mem::take(&mut body.statements) {
            if let Statement::Function(function) = &mut statement
                && effects.is_pure(function.variable)
                && let Some(induction) = Induction::of(function)
                && let Some(hypothesis) = cheap_hypothesis(&induction, census)
                && let Some(has_cheap_base) = judge_base(&induction)
            {
                if !has_cheap_base {
                    let thunk = suspend_base(function, &mut program.supply);
                    body.statements.push(Statement::Cell(thunk));
                }
                called.insert(hypothesis.variable);
                arms(function)[1].make_mut().statements[1] = Statement::Function(hypothesis);
            }
            body.statements.push(statement);
        }
    });
    call_instead(&mut program.body, &called);
    !called.is_empty()
}

fn cheap_hypothesis(induction: &Induction, census: &Census) -> Option<Function> {
    let ([Statement::Cell(cell), rest @ ..], exit) = induction.step else {
        return None;
    };
    let only_recurs = cell.body.statements.is_empty()
        && induction.recursive_call(&cell.body.exit) == Some(cell.returns)
        && census.recursion(induction.function.variable)?.uses.all == 1;
    let is_cheap = Cheap::of(rest, exit)?.only_jumps();
    (only_recurs && is_cheap && !census.escapes(cell.variable)).then(|| cell.clone())
}

/// Whether the base is cheap, or nothing if it is neither that nor fit to be a thunk.
fn judge_base(induction: &Induction) -> Option<bool> {
    let base = induction.base;
    let is_cheap = Cheap::of(&base.statements, &base.exit).is_some_and(|found| found.only_jumps());
    (is_cheap || induction.function.results == 1).then_some(is_cheap)
}

fn suspend_base(function: &mut Function, supply: &mut Supply) -> Function {
    let (variable, fresh) = (supply.variable(), supply.label());
    let own = function.returns;
    let force = Shared::new(Exit::Force(variable.into(), own).into());
    let mut base = std::mem::replace(&mut arms(function)[0], force);
    let mut moved = Moved::default();
    moved.add(function.parameters[0], own, fresh);
    base.make_mut().edit(|body| moved.rename(body));
    Function {
        variable,
        name: function.name.clone(),
        parameters: Vec::new(),
        returns: fresh,
        results: 1,
        body: base,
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
        self.moved.add(number, next, start);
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
        function.parameters = vec![limit];
        function.body = Shared::new(base);
        self.has_changed = true;
    }
}
