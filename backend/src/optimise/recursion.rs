//! Turns an induction whose steps do next to nothing, as when each is a `fun`, into a recursive
//! function: its hypotheses are called instead of remembered.
//!
//! ```text
//! fun f(x) k { if … { base } else { …; cell ih() j { f(p) j }; step } }
//!
//! cell b() j { base }; fun f(x) k { if … { force b k } else { …; fun ih() j { f(p) j }; step } }
//! ```
//!
//! The function must be pure. A base gets its thunk only if it does more than next to nothing.

use cranelift_entity::EntitySet;
use dlpaw_kernel::deep::Shared;

use super::cells::call_instead;
use super::cheap::Cheap;
use super::induction::Moved;
use super::{Analysis, Census};
use crate::untyped::{
    Atom, Body, Comparison, Exit, Function, Operation, Program, Statement, Supply, Test, Variable,
};

pub fn make_recursive(program: &mut Program, analysis: &Analysis) -> bool {
    let (census, effects) = (&analysis.census, &analysis.effects);
    let mut called = EntitySet::new();
    program.body.edit(|body| {
        for mut statement in std::mem::take(&mut body.statements) {
            if let Statement::Function(function) = &mut statement
                && effects.is_pure(function.variable)
                && let Some(hypotheses) = cheap_hypotheses(function, census)
            {
                called.extend(hypotheses);
                let thunks = rewrite(function, &mut program.supply);
                body.statements
                    .extend(thunks.into_iter().map(Statement::Cell));
            }
            body.statements.push(statement);
        }
    });
    call_instead(&mut program.body, &called);
    !called.is_empty()
}

/// The cells that hold all the recursive calls, if no path that could not be a thunk does any work.
fn cheap_hypotheses(function: &Function, census: &Census) -> Option<Vec<Variable>> {
    let (recursion, &[subject]) = (
        census.recursion(function.variable)?,
        &function.parameters[..],
    ) else {
        return None;
    };
    let mut hypotheses = Vec::new();
    let mut rest = &*function.body;
    loop {
        let (arm, test, others) = match &rest.exit {
            Exit::Branch(test, [arm, others]) if rest.statements.is_empty() => {
                (&**arm, Some(test), Some(others))
            }
            _ => (rest, None, None),
        };
        let (before, mut work) = (hypotheses.len(), Vec::new());
        for statement in &arm.statements {
            match statement {
                Statement::Cell(cell)
                    if only_calls(cell, function.variable) && !census.escapes(cell.variable) =>
                {
                    hypotheses.push(cell.variable);
                }
                other => work.push(other.clone()),
            }
        }
        let can_be_thunk = hypotheses.len() == before
            && function.results == 1
            && test.is_some_and(|test| is_base(test, subject));
        if !(can_be_thunk || is_cheap(&work, &arm.exit)) {
            return None;
        }
        match others {
            Some(others) => rest = others,
            None => return (hypotheses.len() == recursion.uses.all as usize).then_some(hypotheses),
        }
    }
}

fn only_calls(cell: &Function, function: Variable) -> bool {
    cell.body.statements.is_empty()
        && matches!(&cell.body.exit, Exit::Call(callee, _, label) if callee.is(function) && *label == cell.returns)
}

fn is_cheap(statements: &[Statement], exit: &Exit) -> bool {
    Cheap::of(statements, exit).is_some_and(|found| found.only_jumps())
}

/// Whether only one value of the subject passes the test.
fn is_base(test: &Test, subject: Variable) -> bool {
    match test {
        Test::Compare(Comparison::Equal, tested, Atom::Natural(zero)) => {
            tested.is(subject) && zero.is_zero()
        }
        Test::Is(tag, tested) => tested.is(subject) && !tag.has_fields,
        Test::Compare(..) => false,
    }
}

/// Turns the cells of each arm into functions, and gives the thunks of the bases.
fn rewrite(function: &mut Function, supply: &mut Supply) -> Vec<Function> {
    let (subject, own) = (function.parameters[0], function.returns);
    let mut thunks = Vec::new();
    let mut rest = function.body.make_mut();
    while let (Exit::Branch(..), []) = (&rest.exit, &rest.statements[..]) {
        let Exit::Branch(test, [arm, others]) = &mut rest.exit else {
            unreachable!("it was just matched");
        };
        let has_hypothesis = (arm.statements.iter()).any(
            |found| matches!(found, Statement::Cell(cell) if only_calls(cell, function.variable)),
        );
        if has_hypothesis || is_cheap(&arm.statements, &arm.exit) {
            call_cells(arm.make_mut());
        } else {
            let (variable, returns) = (supply.variable(), supply.label());
            let force = Shared::new(Exit::Force(variable.into(), own).into());
            let mut body = std::mem::replace(arm, force);
            let value = constant(test, body.make_mut(), supply);
            let mut moved = Moved::default();
            moved.add(subject, value, own, returns);
            body.make_mut().edit(|body| moved.rename(body));
            thunks.push(Function {
                variable,
                name: function.name.clone(),
                parameters: Vec::new(),
                returns,
                results: 1,
                body,
            });
        }
        rest = others.make_mut();
    }
    call_cells(rest);
    thunks
}

fn call_cells(arm: &mut Body) {
    for statement in &mut arm.statements {
        if let Statement::Cell(cell) = statement {
            *statement = Statement::Function(cell.clone());
        }
    }
}

/// The one value that passes the test of a base.
fn constant(test: &Test, base: &mut Body, supply: &mut Supply) -> Atom {
    let Test::Is(tag, _) = test else {
        return Atom::natural(0);
    };
    let variable = supply.variable();
    (base.statements).insert(
        0,
        Statement::Let(variable, Operation::Construct(*tag, Vec::new())),
    );
    variable.into()
}
