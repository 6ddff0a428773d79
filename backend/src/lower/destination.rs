//! Makes a loop of a recursion under a constructor, by building the constructor first and having
//! the call fill it in ("tail recursion modulo cons").
//!
//! ```text
//! f(x) { …  r = call f(y); c = construct(a, r); return c }
//!
//! f(x)           { …  c = construct(a, _); call f.into(y, c, 1); return c }
//! f.into(x, d, i) { …  c = construct(a, _); assign d[i] = c; tail f.into(y, c, 1) }
//! ```
//!
//! Pure code returns just once, and nothing sees the constructor before it is whole.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::inline::below_a_cycle;
use crate::ir::{
    Block, Callee, Environment, Exit, Function, FunctionId, Kind, Operand, Operation, Program,
    Statement,
};

pub(super) fn run(program: &mut Program) {
    // With the edges reversed, these are the functions that can go on by last calls for ever.
    let mut edges = SecondaryMap::<FunctionId, Vec<FunctionId>>::new();
    for (id, function) in program.functions.iter() {
        if function.kind == (Kind::Pure { results: 1 }) {
            for block in function.blocks.values() {
                let holed = Hole::of(block).map(|hole| hole.callee);
                if let Some(callee) = holed.or(block.exit.function()) {
                    edges[callee].push(id);
                }
            }
        }
    }
    let mut workers = Workers {
        recurs: below_a_cycle(program, |id| edges[id].clone()),
        known: SecondaryMap::new(),
        order: Vec::new(),
        first: program.functions.len(),
    };
    let mut originals = SecondaryMap::<FunctionId, Option<Function>>::new();
    for (id, function) in program.functions.iter_mut() {
        if workers.recurs[id] {
            originals[id] = Some(function.clone());
            for block in function.blocks.values_mut() {
                if let Some((callee, arguments)) = workers.open(block) {
                    let results = Vec::new();
                    (block.statements).push(Statement::Call {
                        results,
                        callee,
                        arguments,
                    });
                }
            }
        }
    }
    while let Some(&id) = workers.order.get(program.functions.len() - workers.first) {
        let original = originals[id].take().expect("only a recursion has a worker");
        program.functions.push(workers.worker(id, original));
    }
}

/// A block's last call, whose result only goes into a constructor before the block returns.
struct Hole {
    callee: FunctionId,
    /// The positions of the two statements, and of the field.
    call: usize,
    constructor: usize,
    field: usize,
}

impl Hole {
    fn of(block: &Block) -> Option<Hole> {
        use Operation::{Arithmetic, Construct, Tuple};
        let only_builds = |found: &_| {
            matches!(
                found,
                Statement::Let(_, Arithmetic(..) | Construct(..) | Tuple(_))
            )
        };
        let call = block
            .statements
            .iter()
            .rposition(|found| !only_builds(found))?;
        let (
            Statement::Call {
                results, callee, ..
            },
            Exit::Return(_),
        ) = (&block.statements[call], &block.exit)
        else {
            return None;
        };
        let &[result] = &results[..] else {
            return None;
        };
        let mut later = block.statements.iter().enumerate().skip(call);
        let (constructor, field) = later.find_map(|(at, statement)| match statement {
            Statement::Let(_, Construct(_, fields)) => {
                Some((at, fields.iter().position(|field| *field == result.into())?))
            }
            _ => None,
        })?;
        let is_only_use = block.uses().filter(|&used| used == result).count() == 1;
        let callee = callee.function().filter(|_| is_only_use)?;
        Some(Hole {
            callee,
            call,
            constructor,
            field,
        })
    }
}

/// The functions that put their result in a field, numbered as they are first asked for.
struct Workers {
    recurs: SecondaryMap<FunctionId, bool>,
    known: SecondaryMap<FunctionId, Option<FunctionId>>,
    order: Vec<FunctionId>,
    first: usize,
}

type Call = (Callee, Vec<Operand>);

impl Workers {
    /// Takes the call out of a block with a hole, and gives the call that fills the hole.
    fn open(&mut self, block: &mut Block) -> Option<Call> {
        let hole = Hole::of(block).filter(|hole| self.recurs[hole.callee])?;
        let constructor = &mut block.statements[hole.constructor];
        *constructor.operands_mut()[hole.field] = Operand::Unit;
        let destination = [
            constructor.definitions()[0].into(),
            (hole.field as u64).into(),
        ];
        let Statement::Call {
            callee, arguments, ..
        } = block.statements.remove(hole.call)
        else {
            unreachable!("a hole is filled by a call");
        };
        self.call(&callee, &arguments, &destination)
    }

    /// A worker takes the closure, if there is one, as a plain argument.
    fn call(
        &mut self,
        callee: &Callee,
        arguments: &[Operand],
        destination: &[Operand; 2],
    ) -> Option<Call> {
        let id = callee.function().filter(|&id| self.recurs[id])?;
        let worker = *self.known[id].get_or_insert_with(|| {
            self.order.push(id);
            FunctionId::new(self.first + self.order.len() - 1)
        });
        let all = callee
            .closure()
            .into_iter()
            .chain(arguments)
            .chain(destination);
        Some((Callee::Function(worker), all.cloned().collect()))
    }

    fn worker(&mut self, id: FunctionId, mut function: Function) -> Function {
        function.name += ".into";
        function.kind = Kind::Pure { results: 0 };
        if let Some(Environment { closure, captures }) = function.environment.take() {
            let loads = captures.into_iter().enumerate().map(|(index, capture)| {
                Statement::Let(capture, Operation::Capture(id, closure.into(), index))
            });
            function.blocks[Function::ENTRY]
                .statements
                .splice(..0, loads);
            function.parameters.insert(0, closure);
        }
        let destination = [(); 2].map(|()| function.variable());
        function.parameters.extend(destination);
        let destination = destination.map(Operand::from);
        for block in function.blocks.values_mut() {
            let next = self.open(block);
            let value = match block.exit.clone() {
                Exit::Return(mut results) => results.remove(0),
                Exit::TailCall(callee, arguments) => {
                    if let Some((callee, arguments)) = self.call(&callee, &arguments, &destination)
                    {
                        block.exit = Exit::TailCall(callee, arguments);
                        continue;
                    }
                    let result = function.variables.push(());
                    let results = vec![result];
                    (block.statements).push(Statement::Call {
                        results,
                        callee,
                        arguments,
                    });
                    result.into()
                }
                _ => continue,
            };
            let [object, field] = destination.clone();
            (block.statements).push(Statement::Assign {
                object,
                field,
                value,
            });
            block.exit = match next {
                Some((callee, arguments)) => Exit::TailCall(callee, arguments),
                None => Exit::Return(Vec::new()),
            };
        }
        function
    }
}
