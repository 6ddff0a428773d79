//! Finds the variables that may hold an object. The collector need not see the others, and no
//! arithmetic need test their tags.
//!
//! An object starts at an allocation, a load, an unknown call, a big literal, or a sum or product.
//! It flows through the arguments of jumps and known calls, through captures and through results.

use rustc_hash::{FxHashMap, FxHashSet};

use super::word;
use crate::ir::{
    Callee, Comparison, Exit, Flow, Function, FunctionId, Operand, Operation, Operator, Program,
    Statement, Step, Variable,
};

pub(super) struct Pointers(FxHashSet<Node>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    /// Holds a pointer, and flows to whatever this analysis does not follow.
    Heap,
    Variable(FunctionId, Variable),
    Result(FunctionId, usize),
}

impl Pointers {
    pub fn of(program: &Program) -> Pointers {
        let mut graph = Graph {
            program,
            bounds: FxHashMap::default(),
            edges: FxHashMap::default(),
        };
        for (id, function) in program.functions.iter() {
            if let Some(environment) = &function.environment {
                for &input in function.parameters.iter().chain([&environment.closure]) {
                    graph.flow(Node::Heap, Node::Variable(id, input));
                }
            }
            graph.function(id, function);
        }
        let (mut reached, mut pending) = (FxHashSet::default(), vec![Node::Heap]);
        while let Some(node) = pending.pop() {
            reached.insert(node);
            pending.extend(graph.edges.remove(&node).unwrap_or_default());
        }
        Pointers(reached)
    }

    pub fn may_be_object(&self, function: FunctionId, variable: Variable) -> bool {
        self.0.contains(&Node::Variable(function, variable))
    }
}

struct Graph<'a> {
    program: &'a Program,
    /// What a variable is known to be below, in the block at hand.
    bounds: FxHashMap<Variable, &'a Operand>,
    edges: FxHashMap<Node, Vec<Node>>,
}

impl<'a> Graph<'a> {
    fn function(&mut self, here: FunctionId, function: &'a Function) {
        let flow = Flow::of(function);
        for step in flow.walk() {
            let (Step::Enter(id) | Step::Leave(id)) = step;
            if let [only] = flow.predecessors[id][..]
                && let Exit::Branch {
                    comparison: Comparison::Below,
                    left: Operand::Variable(lesser),
                    right,
                    then,
                    ..
                } = &function.blocks[only].exit
                && then.block == id
            {
                match step {
                    Step::Enter(_) => self.bounds.insert(*lesser, right),
                    Step::Leave(_) => self.bounds.remove(lesser),
                };
            }
            if let Step::Enter(_) = step {
                let block = &function.blocks[id];
                (block.statements.iter()).for_each(|statement| self.statement(here, statement));
                self.exit(here, &block.exit);
            }
        }
    }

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
            Statement::Assign { .. } | Statement::CountThrow => {}
        }
    }

    /// Where the operation's result comes from, unless it is never an object.
    fn operation(&mut self, here: FunctionId, operation: &Operation) -> Option<Node> {
        let functions = &self.program.functions;
        match operation {
            Operation::Arithmetic(operator, left, right) => {
                let bound = left.variable().and_then(|left| self.bounds.get(&left));
                match (operator, word(right), bound) {
                    (Operator::Remainder, Some(1..), _) => None,
                    (Operator::Add, Some(1), Some(bound)) => source(here, bound),
                    (Operator::Add | Operator::Multiply, ..) => Some(Node::Heap),
                    _ => source(here, left),
                }
            }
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
        let results = (0..function.kind.results()).map(|index| Node::Result(here, index));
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
            if let Some(source) = source(here, operand) {
                self.flow(source, receiver);
            }
        }
    }

    fn flow(&mut self, from: Node, to: Node) {
        self.edges.entry(from).or_default().push(to);
    }
}

fn source(here: FunctionId, operand: &Operand) -> Option<Node> {
    match operand.variable() {
        Some(variable) => Some(Node::Variable(here, variable)),
        None => word(operand).is_none().then_some(Node::Heap),
    }
}
