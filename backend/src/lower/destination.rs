//! Makes a loop of a recursion under constructors, by building them first and having the call fill
//! them in ("tail recursion modulo cons"). The function's *worker* returns nothing, but is told
//! for each result which field of which object it goes in.
//!
//! ```text
//! f(x) { …  r = call f(y); c = construct(a, r); return c }
//!
//! f(x)            { t = tuple(hole); call f.into(x, t, 0); r = field 0 t; return r }
//! f.into(x, d, i) { …  c = construct(a, hole); assign d[i] = c; tail f.into(y, c, 1) }
//! ```
//!
//! Pure code returns just once, and nothing sees a constructor before it is whole.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::graft::operands;
use super::inline::below_a_cycle;
use crate::ir::{
    Block, Callee, Environment, Exit, Function, FunctionId, Kind, Operand, Operation, Program,
    Statement, Variable,
};

/// Each takes up two registers of the worker.
const MOST_RESULTS: usize = 3;

pub(super) fn run(program: &mut Program) {
    // With the edges reversed, those below a cycle can go on by last calls for ever.
    let mut callers = SecondaryMap::<FunctionId, Vec<FunctionId>>::new();
    let mut builders = Vec::new();
    for (id, function) in program.functions.iter() {
        if can_have_worker(function) {
            for last in function.blocks.values().filter_map(LastCall::of) {
                callers[last.callee].push(id);
                builders.extend(last.has_hole().then_some((id, last.callee)));
            }
        }
    }
    let mut workers = Workers {
        recurs: below_a_cycle(program, |id| callers[id].clone()),
        known: SecondaryMap::new(),
        order: Vec::new(),
        first: program.functions.len(),
    };
    builders.retain(|&(_, callee)| workers.recurs[callee]);
    builders.dedup_by_key(|&mut (id, _)| id);
    builders.iter().for_each(|&(id, _)| _ = workers.name(id));
    while let Some(&id) = workers.order.get(program.functions.len() - workers.first) {
        let worker = workers.worker(id, program.functions[id].clone());
        program.functions.push(worker);
    }
    for (id, _) in builders {
        delegate(&mut program.functions[id], workers.name(id));
    }
}

/// A worker could not keep a tail call to unknown code, which may be a turn of a long loop.
fn can_have_worker(function: &Function) -> bool {
    let mut exits = function.blocks.values().map(|block| &block.exit);
    (1..=MOST_RESULTS).contains(&function.kind.results())
        && !exits.any(|exit| matches!(exit, Exit::TailCall(Callee::Unknown(_), _)))
}

/// A known call after which its block only builds objects and returns.
struct LastCall {
    callee: FunctionId,
    /// The one use of each result.
    fates: Vec<Fate>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    /// As the result at this position.
    Returned(usize),
    /// In the constructor at one position of the block, as the field at another.
    Held(usize, usize),
}

impl LastCall {
    fn of(block: &Block) -> Option<LastCall> {
        use Operation::{Arithmetic, Construct, Tuple};
        let Exit::Return(returned) = &block.exit else {
            let (callee, fates) = (block.exit.function()?, Vec::new());
            return Some(LastCall { callee, fates });
        };
        let only_builds = |found: &&_| {
            matches!(
                found,
                Statement::Let(_, Arithmetic(..) | Construct(..) | Tuple(_))
            )
        };
        let Statement::Call {
            results, callee, ..
        } = block.statements.iter().rfind(|found| !only_builds(found))?
        else {
            return None;
        };
        let fate = |&result: &Variable| {
            let position = |among: &[Operand]| among.iter().position(|each| *each == result.into());
            let held = |(at, statement): (usize, &Statement)| match statement {
                Statement::Let(_, Construct(_, fields)) => Some(Fate::Held(at, position(fields)?)),
                _ => None,
            };
            let is_only_use = block.uses().filter(|&used| used == result).count() == 1;
            let fate = position(returned).map(Fate::Returned);
            fate.or_else(|| block.statements.iter().enumerate().find_map(held))
                .filter(|_| is_only_use)
        };
        let fates = results
            .iter()
            .take(MOST_RESULTS + 1)
            .map(fate)
            .collect::<Option<_>>()?;
        let callee = callee.function()?;
        Some(LastCall { callee, fates })
    }

    fn has_hole(&self) -> bool {
        self.fates.iter().any(|fate| matches!(fate, Fate::Held(..)))
    }
}

/// They are numbered as they are first asked for.
struct Workers {
    recurs: SecondaryMap<FunctionId, bool>,
    known: SecondaryMap<FunctionId, Option<FunctionId>>,
    order: Vec<FunctionId>,
    first: usize,
}

/// An object, and the number of a field.
type Destination = [Operand; 2];

impl Workers {
    fn name(&mut self, id: FunctionId) -> Callee {
        Callee::Function(*self.known[id].get_or_insert_with(|| {
            self.order.push(id);
            FunctionId::new(self.first + self.order.len() - 1)
        }))
    }

    /// It takes the closure, if there is one, as a plain argument.
    fn worker(&mut self, id: FunctionId, mut function: Function) -> Function {
        let results = std::mem::replace(&mut function.kind, Kind::Pure { results: 0 }).results();
        function.name += ".into";
        if let Some(Environment { closure, captures }) = function.environment.take() {
            let loads = captures.into_iter().enumerate().map(|(index, capture)| {
                Statement::Let(capture, Operation::Capture(id, closure.into(), index))
            });
            (function.blocks[Function::ENTRY].statements).splice(..0, loads);
            function.parameters.insert(0, closure);
        }
        let inputs: Vec<_> = (0..results)
            .map(|_| [(); 2].map(|()| function.variable()))
            .collect();
        function.parameters.extend(inputs.concat());
        let destinations: Vec<_> = inputs
            .iter()
            .map(|input| input.map(Operand::from))
            .collect();
        for block in function.blocks.values_mut() {
            if let Exit::TailCall(callee, arguments) = block.exit.clone() {
                let results: Vec<_> = (0..results).map(|_| function.variables.push(())).collect();
                block.exit = Exit::Return(operands(&results));
                block.statements.push(Statement::Call {
                    results,
                    callee,
                    arguments,
                });
            }
            self.finish(block, &destinations);
        }
        function
    }

    /// Has a block that returns put its results where they go, or leave that to another worker.
    fn finish(&mut self, block: &mut Block, destinations: &[Destination]) {
        let Exit::Return(returned) = block.exit.clone() else {
            return;
        };
        let last = LastCall::of(block).filter(|last| self.recurs[last.callee]);
        block.exit = match &last {
            Some(last) => self.postpone(block, last, destinations),
            None => Exit::Return(Vec::new()),
        };
        for (position, (value, [object, field])) in
            returned.into_iter().zip(destinations.to_vec()).enumerate()
        {
            if !last
                .iter()
                .any(|last| last.fates.contains(&Fate::Returned(position)))
            {
                block.statements.push(Statement::Assign {
                    object,
                    field,
                    value,
                });
            }
        }
    }

    /// Takes the last call out of its block, and gives the tail call that does its work.
    fn postpone(&mut self, block: &mut Block, last: &LastCall, own: &[Destination]) -> Exit {
        let destinations = last.fates.iter().flat_map(|&fate| match fate {
            Fate::Returned(position) => own[position].clone(),
            Fate::Held(at, field) => {
                let constructor = &mut block.statements[at];
                *constructor.operands_mut()[field] = Operand::Hole;
                [constructor.definitions()[0].into(), (field as u64).into()]
            }
        });
        let destinations: Vec<_> = destinations.collect();
        let call =
            (block.statements.iter()).rposition(|found| matches!(found, Statement::Call { .. }));
        let call = block
            .statements
            .remove(call.expect("the block has a last call"));
        let arguments = call.operands().into_iter().cloned().chain(destinations);
        Exit::TailCall(self.name(last.callee), arguments.collect())
    }
}

/// Replaces the body of a function by a call of its worker.
fn delegate(function: &mut Function, callee: Callee) {
    let holder = function.variable();
    let results: Vec<_> = (0..function.kind.results())
        .map(|_| function.variable())
        .collect();
    let closure = function.environment.iter().map(|found| found.closure);
    let inputs = closure.chain(function.parameters.iter().copied());
    let destinations = (0..results.len() as u64).flat_map(|field| [holder.into(), field.into()]);
    let arguments = inputs.map(Operand::from).chain(destinations).collect();
    let mut statements = vec![
        Statement::Let(holder, Operation::Tuple(vec![Operand::Hole; results.len()])),
        Statement::Call {
            results: Vec::new(),
            callee,
            arguments,
        },
    ];
    for (field, &result) in results.iter().enumerate() {
        statements.push(Statement::Let(
            result,
            Operation::Field(holder.into(), field),
        ));
    }
    function.blocks.clear();
    let entry = function.block(0);
    function.blocks[entry].statements = statements;
    function.blocks[entry].exit = Exit::Return(operands(&results));
}
