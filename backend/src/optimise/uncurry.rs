//! Gives a curried function all its arguments at once.
//!
//! ```text
//! fun f(xs) k { …; k(g) }    ⟶    fun w(xs, ys) k { …; g(ys) k }
//! f(as) j                    ⟶    fun h(ys) k { w(as, ys) k }; j(h)
//! ```
//!
//! The work of `f` is put off until `ys` arrive and is repeated each time they do, so it must be
//! pure and cheap. The simplifier then inlines `g`, and `h` wherever it is applied.

use dlpaw_kernel::Name;
use dlpaw_kernel::deep::Shared;
use rustc_hash::FxHashMap;

use super::cheap::Cheap;
use super::{Analysis, Effects};
use crate::untyped::{
    Atom, Body, Exit, Function, Label, Program, Statement, Supply, Variable, atoms,
};

const MOST_STAGES: usize = 8;

/// The signature of a function that a curried one returns, at once or after further arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Stage {
    parameters: usize,
    results: usize,
}

struct Worker {
    variable: Variable,
    name: Name,
    stages: Vec<Stage>,
}

pub fn uncurry(program: &mut Program, analysis: &Analysis) -> bool {
    let (census, effects) = (&analysis.census, &analysis.effects);
    let supply = &mut program.supply;
    let mut workers = FxHashMap::default();
    program.body.edit(|body| {
        for statement in &mut body.statements {
            if let Statement::Function(function) = statement
                && census.uses(function.variable).direct > 0
                && !census.escapes(function.variable)
                && let stages @ [_, ..] = &stages(function, effects, MOST_STAGES)[..]
            {
                workers.insert(function.variable, widen(function, stages, supply));
            }
        }
        if let Exit::Call(Atom::Variable(callee), arguments, label) = &mut body.exit
            && let Some(worker) = workers.get(callee)
        {
            let partial = wait(worker, 0, std::mem::take(arguments), *label, supply);
            body.statements.extend(partial.statements);
            body.exit = partial.exit;
        }
    });
    !workers.is_empty()
}

/// The applications that can be joined to the function's own, in order.
fn stages(function: &Function, effects: &Effects, most: usize) -> Vec<Stage> {
    let is_eligible = most > 0 && function.results == 1 && effects.is_pure(function.variable);
    let cheap = Cheap::of(&function.body.statements, &function.body.exit);
    let Some(cheap) = cheap.filter(|_| is_eligible) else {
        return Vec::new();
    };
    let (mut is_returned, mut returns_unknown) = (vec![false; cheap.functions.len()], false);
    for exit in &cheap.exits {
        let local = match exit {
            Exit::Jump(_, results) => {
                let mut locals = cheap.functions.iter();
                locals.position(|local| results.iter().any(|result| result.is(local.variable)))
            }
            Exit::Force(..) => None,
            _ => return Vec::new(),
        };
        *local.map_or(&mut returns_unknown, |local| &mut is_returned[local]) = true;
    }
    // Each function is looked into once, however many paths return it.
    let mut common: Option<Vec<Stage>> = None;
    for (returned, _) in cheap
        .functions
        .iter()
        .zip(is_returned)
        .filter(|each| each.1)
    {
        let mut found = vec![Stage {
            parameters: returned.parameters.len(),
            results: returned.results,
        }];
        found.extend(stages(returned, effects, most - 1));
        let others = common.as_ref().unwrap_or(&found);
        let agreed = found.iter().zip(others).take_while(|(a, b)| a == b).count();
        found.truncate(agreed);
        common = Some(found);
    }
    let mut common = common.unwrap_or_default();
    // Applying an unknown function may take work or have an effect, which cannot be put off.
    common.truncate(if returns_unknown { 1 } else { most });
    common
}

/// Turns the function into its worker.
fn widen(function: &mut Function, stages: &[Stage], supply: &mut Supply) -> Worker {
    let groups = stages
        .iter()
        .map(|stage| supply.variables(stage.parameters));
    let groups: Vec<_> = groups.collect();
    apply_results(function.body.make_mut(), function.returns, &groups, supply);
    function.variable = supply.variable();
    function.parameters.extend(groups.concat());
    function.results = stages.last().map_or(1, |stage| stage.results);
    Worker {
        variable: function.variable,
        name: function.name.clone(),
        stages: stages.to_vec(),
    }
}

/// Applies what each path returns to the groups of arguments. The body is cheap, and so shallow.
fn apply_results(body: &mut Body, returns: Label, groups: &[Vec<Variable>], supply: &mut Supply) {
    if let Exit::Branch(_, arms) = &mut body.exit {
        for arm in arms {
            apply_results(arm.make_mut(), returns, groups, supply);
        }
    } else if let Some(label) = body.exit.label_mut().filter(|label| **label == returns) {
        for group in groups.iter().rev() {
            let function = supply.variable();
            let call = Exit::Call(function.into(), atoms(group), *label);
            *label = supply.label();
            (body.statements).push(Statement::join(*label, vec![function], call));
        }
    }
}

/// Gives `next` a function that waits for the arguments of the stages from this one on.
fn wait(
    worker: &Worker,
    stage: usize,
    mut arguments: Vec<Atom>,
    next: Label,
    supply: &mut Supply,
) -> Body {
    let Some(signature) = worker.stages.get(stage) else {
        return Exit::Call(worker.variable.into(), arguments, next).into();
    };
    let (variable, returns) = (supply.variable(), supply.label());
    let parameters = supply.variables(signature.parameters);
    arguments.extend(atoms(&parameters));
    let function = Statement::Function(Function {
        variable,
        name: worker.name.clone(),
        parameters,
        returns,
        results: signature.results,
        body: Shared::new(wait(worker, stage + 1, arguments, returns, supply)),
    });
    Body::new(vec![function], Exit::Jump(next, vec![variable.into()]))
}
