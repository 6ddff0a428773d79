//! Checks the invariants of the IR, on the blocks that each function's entry reaches.
//!
//! - Every function and block that is named exists, and nothing jumps to an entry block.
//! - A variable is defined once, and used only where its definition dominates.
//! - Jumps, known calls, returns and closures have the right number of operands.
//! - A function has an environment exactly if it is reached through a closure.
//! - Pure functions do nothing classical; only they are called with a return, and only they return.
//! - The entry, and the code of thunks and cells, have their signatures.

use cranelift_entity::SecondaryMap;

use super::{
    Block, BlockId, Callee, Exit, Flow, Function, FunctionId, Kind, Operation, Program, Property,
    Statement, Step, Variable,
};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the closure IR is invalid at {function}, {block}: {flaw}")]
pub struct Invalid {
    pub function: FunctionId,
    pub block: BlockId,
    pub flaw: Flaw,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("there is no function {0}")]
    NoFunction(FunctionId),
    #[error("{0} is missing or is the entry block")]
    BadTarget(BlockId),
    #[error("{0} is defined twice, or does not belong to the function")]
    BadDefinition(Variable),
    #[error("{0} is not in scope")]
    Unbound(Variable),
    #[error("expected {expected} operands, found {found}")]
    Arity { expected: usize, found: usize },
    #[error("{0} does not have the kind, environment or parameters that this use needs")]
    Signature(FunctionId),
    #[error("this is not allowed in a function that is {0}")]
    WrongKind(Kind),
    #[error("the code of a thunk or cell, {0}, uses its own closure")]
    SelfReference(FunctionId),
}

pub fn verify(program: &Program) -> Result<(), Invalid> {
    let mut uses_closure = SecondaryMap::new();
    for (id, function) in program.functions.iter() {
        let closure = function.environment.as_ref().map(|found| found.closure);
        let mut uses = function.blocks.values().flat_map(Block::uses);
        uses_closure[id] = uses.any(|variable| Some(variable) == closure);
    }
    let entry = program.functions.get(program.entry);
    if !entry.is_some_and(|entry| entry.kind == Kind::Control && entry.inputs().count() == 0) {
        return Err(Invalid {
            function: program.entry,
            block: Function::ENTRY,
            flaw: Flaw::Signature(program.entry),
        });
    }
    program.functions.iter().try_for_each(|(id, function)| {
        let mut verifier = Verifier {
            program,
            uses_closure: &uses_closure,
            function,
            block: Function::ENTRY,
            scope: SecondaryMap::new(),
        };
        verifier.body().map_err(|flaw| Invalid {
            function: id,
            block: verifier.block,
            flaw,
        })
    })
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Scope {
    #[default]
    Undefined,
    Open,
    Closed,
}

struct Verifier<'a> {
    program: &'a Program,
    uses_closure: &'a SecondaryMap<FunctionId, bool>,
    function: &'a Function,
    block: BlockId,
    scope: SecondaryMap<Variable, Scope>,
}

type Checked<T = ()> = Result<T, Flaw>;

impl<'a> Verifier<'a> {
    fn body(&mut self) -> Checked {
        let function = self.function;
        self.targets()?;
        function.inputs().try_for_each(|input| self.define(input))?;
        for step in Flow::of(function).walk() {
            match step {
                Step::Enter(block) => self.enter(block)?,
                Step::Leave(block) => {
                    for variable in function.blocks[block].definitions() {
                        self.scope[variable] = Scope::Closed;
                    }
                }
            }
        }
        Ok(())
    }

    fn targets(&mut self) -> Checked {
        let blocks = &self.function.blocks;
        let entry = blocks.get(Function::ENTRY);
        arity(
            0,
            entry.ok_or(Flaw::BadTarget(self.block))?.parameters.len(),
        )?;
        for (id, block) in blocks.iter() {
            self.block = id;
            for target in block.exit.targets() {
                match blocks.get(target.block) {
                    Some(found) if target.block != Function::ENTRY => {
                        arity(found.parameters.len(), target.arguments.len())?;
                    }
                    _ => return Err(Flaw::BadTarget(target.block)),
                }
            }
        }
        self.block = Function::ENTRY;
        Ok(())
    }

    fn enter(&mut self, id: BlockId) -> Checked {
        self.block = id;
        let block = &self.function.blocks[id];
        (block.parameters.iter()).try_for_each(|&parameter| self.define(parameter))?;
        for statement in &block.statements {
            self.in_scope(statement.uses())?;
            self.statement(statement)?;
            (statement.definitions().iter()).try_for_each(|&result| self.define(result))?;
        }
        self.in_scope(block.exit.uses())?;
        match (&block.exit, self.function.kind) {
            (Exit::TailCall(callee, arguments), kind) => self.call(callee, kind, arguments.len()),
            (Exit::Return(found), Kind::Pure { results }) => arity(results, found.len()),
            (Exit::Return(_), kind) => Err(Flaw::WrongKind(kind)),
            (Exit::Halt(_), _) => self.in_control(),
            (
                Exit::Test {
                    property: Property::Code(code),
                    ..
                },
                _,
            ) => self.captures(*code).map(drop),
            _ => Ok(()),
        }
    }

    fn statement(&self, statement: &Statement) -> Checked {
        match statement {
            Statement::Call {
                results,
                callee,
                arguments,
            } => {
                let results = results.len();
                self.call(callee, Kind::Pure { results }, arguments.len())
            }
            Statement::Let(_, Operation::Closure(code, held)) => self.closure(*code, held.len()),
            Statement::Let(_, Operation::Capture(code, _, index)) => {
                match *index < self.captures(*code)? {
                    true => Ok(()),
                    false => Err(Flaw::Signature(*code)),
                }
            }
            Statement::Let(_, Operation::Thunk(code, held)) => {
                self.suspension(*code, held.len(), Kind::Pure { results: 1 }, 0)
            }
            Statement::Let(_, Operation::Cell(code, held)) => {
                self.in_control()?;
                self.suspension(*code, held.len(), Kind::Control, 1)
            }
            Statement::Let(_, Operation::ForceClassical(_)) => self.in_control(),
            Statement::Let(..) | Statement::Assign { .. } | Statement::CountThrow => Ok(()),
        }
    }

    fn call(&self, callee: &Callee, kind: Kind, arguments: usize) -> Checked {
        let id = match (callee, kind) {
            (Callee::Function(id) | Callee::Known(id, _), _) => *id,
            (Callee::Unknown(_), _) => return Ok(()),
            (Callee::Among(codes, closure), _) => {
                let mut known = codes
                    .iter()
                    .map(|&code| Callee::Known(code, closure.clone()));
                return known.try_for_each(|known| self.call(&known, kind, arguments));
            }
            (Callee::Cell(_), Kind::Control) => return arity(1, arguments),
            (Callee::Skip(_), Kind::Pure { results: 2 }) => return arity(2, arguments),
            (Callee::Cell(_) | Callee::Skip(_), _) => return Err(Flaw::WrongKind(kind)),
        };
        let function = self.lookup(id)?;
        if function.kind != kind || function.environment.is_some() != callee.closure().is_some() {
            return Err(Flaw::Signature(id));
        }
        arity(function.parameters.len(), arguments)
    }

    fn closure(&self, code: FunctionId, held: usize) -> Checked {
        arity(self.captures(code)?, held)
    }

    fn captures(&self, code: FunctionId) -> Checked<usize> {
        let environment = self.lookup(code)?.environment.as_ref();
        Ok(environment.ok_or(Flaw::Signature(code))?.captures.len())
    }

    fn suspension(&self, code: FunctionId, held: usize, kind: Kind, parameters: usize) -> Checked {
        self.closure(code, held)?;
        let function = self.lookup(code)?;
        if function.kind != kind || function.parameters.len() != parameters {
            Err(Flaw::Signature(code))
        } else if self.uses_closure[code] {
            Err(Flaw::SelfReference(code))
        } else {
            Ok(())
        }
    }

    fn lookup(&self, id: FunctionId) -> Checked<&'a Function> {
        self.program.functions.get(id).ok_or(Flaw::NoFunction(id))
    }

    fn in_control(&self) -> Checked {
        match self.function.kind {
            Kind::Control => Ok(()),
            pure @ Kind::Pure { .. } => Err(Flaw::WrongKind(pure)),
        }
    }

    fn define(&mut self, variable: Variable) -> Checked {
        if !self.function.variables.is_valid(variable) || self.scope[variable] != Scope::Undefined {
            return Err(Flaw::BadDefinition(variable));
        }
        self.scope[variable] = Scope::Open;
        Ok(())
    }

    fn in_scope(&self, mut uses: impl Iterator<Item = Variable>) -> Checked {
        let stray = uses.find(|&variable| self.scope[variable] != Scope::Open);
        stray.map_or(Ok(()), |variable| Err(Flaw::Unbound(variable)))
    }
}

fn arity(expected: usize, found: usize) -> Checked {
    if expected == found {
        Ok(())
    } else {
        Err(Flaw::Arity { expected, found })
    }
}
