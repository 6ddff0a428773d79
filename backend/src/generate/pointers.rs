//! Finds the variables that may point into the heap. The collector need not see the others.
//!
//! A pointer starts at an allocation, a load or an unknown call, and flows through the arguments of
//! jumps and known calls, through captures and through results.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Naturals;
use crate::ir::{Callee, Exit, FunctionId, Kind, Operand, Operation, Program, Statement, Variable};

pub(super) struct Pointers(FxHashSet<Node>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    /// Holds a pointer, and flows to whatever this analysis does not follow.
    Heap,
    Variable(FunctionId, Variable),
    Result(FunctionId, usize),
}

impl Pointers {
    pub fn of(program: &Program, naturals: Naturals) -> Pointers {
        let mut graph = Graph {
            program,
            naturals,
            edges: FxHashMap::default(),
        };
        for (id, function) in program.functions.iter() {
            if let Some(environment) = &function.environment {
                for &input in function.parameters.iter().chain([&environment.closure]) {
                    graph.flow(Node::Heap, Node::Variable(id, input));
                }
            }
            for block in function.blocks.values() {
                block
                    .statements
                    .iter()
                    .for_each(|statement| graph.statement(id, statement));
                graph.exit(id, &block.exit);
            }
        }
        let (mut reached, mut pending) = (FxHashSet::default(), vec![Node::Heap]);
        while let Some(node) = pending.pop() {
            reached.insert(node);
            pending.extend(graph.edges.remove(&node).unwrap_or_default());
        }
        Pointers(reached)
    }

    pub fn may_move(&self, function: FunctionId, variable: Variable) -> bool {
        self.0.contains(&Node::Variable(function, variable))
    }
}

struct Graph<'a> {
    program: &'a Program,
    naturals: Naturals,
    edges: FxHashMap<Node, Vec<Node>>,
}

impl Graph<'_> {
    fn statement(&mut self, here: FunctionId, statement: &Statement) {
        match statement {
            Statement::Let(result, operation) => {
                if let Some(source) = self.operation(here, operation) {
                    self.flow(source, Node::Variable(here, *result));
                }
            }
            Statement::Call {
                results,
                callee,
                arguments,
            } => {
                let results = results.iter().map(|&result| Node::Variable(here, result));
                self.call(here, callee, arguments, results);
            }
            Statement::CountThrow => {}
        }
    }

    /// Where the operation's result comes from, unless it never moves.
    fn operation(&mut self, here: FunctionId, operation: &Operation) -> Option<Node> {
        let functions = &self.program.functions;
        match operation {
            Operation::Arithmetic(..) if self.naturals == Naturals::Small => None,
            Operation::Closure(_, held) if held.is_empty() => None,
            Operation::Closure(code, held)
            | Operation::Thunk(code, held)
            | Operation::Cell(code, held) => {
                self.pass(here, held, *code, functions[*code].captures());
                Some(Node::Heap)
            }
            Operation::Capture(code, _, index) => {
                Some(Node::Variable(*code, functions[*code].captures()[*index]))
            }
            _ => Some(Node::Heap),
        }
    }

    fn exit(&mut self, here: FunctionId, exit: &Exit) {
        let function = &self.program.functions[here];
        for target in exit.targets() {
            self.pass(
                here,
                &target.arguments,
                here,
                &function.blocks[target.block].parameters,
            );
        }
        let results = match function.kind {
            Kind::Pure { results } => results,
            Kind::Control => 0,
        };
        let results = (0..results).map(|index| Node::Result(here, index));
        match exit {
            Exit::TailCall(callee, arguments) => self.call(here, callee, arguments, results),
            Exit::Return(returned) => self.send(here, returned, results),
            _ => {}
        }
    }

    fn call(
        &mut self,
        here: FunctionId,
        callee: &Callee,
        arguments: &[Operand],
        results: impl Iterator<Item = Node>,
    ) {
        let known = callee.function();
        if let Some(known) = known {
            self.pass(
                here,
                arguments,
                known,
                &self.program.functions[known].parameters,
            );
        }
        for (index, result) in results.enumerate() {
            self.flow(
                known.map_or(Node::Heap, |known| Node::Result(known, index)),
                result,
            );
        }
    }

    fn pass(&mut self, here: FunctionId, operands: &[Operand], there: FunctionId, to: &[Variable]) {
        self.send(
            here,
            operands,
            to.iter().map(|&input| Node::Variable(there, input)),
        );
    }

    fn send(&mut self, here: FunctionId, operands: &[Operand], to: impl Iterator<Item = Node>) {
        for (operand, receiver) in operands.iter().zip(to) {
            if let Some(variable) = operand.variable() {
                self.flow(Node::Variable(here, variable), receiver);
            }
        }
    }

    fn flow(&mut self, from: Node, to: Node) {
        self.edges.entry(from).or_default().push(to);
    }
}
