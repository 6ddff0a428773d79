//! Turns a function's tail calls to itself into jumps.
//!
//! ```text
//! f(x) { …  tail f(y) }    ⇒    f(x₀) { jump top(x₀)   top(x): …  jump top(y) }
//! ```

use std::mem::take;

use super::graft::{cut, operands};
use crate::ir::{
    Exit, Function, FunctionId, Operand, Operation, Program, Statement, Target, Variable,
};

pub(super) fn run(program: &mut Program) {
    for (id, function) in program.functions.iter_mut() {
        if (function.blocks.values()).any(|block| block.exit.function() == Some(id)) {
            tie(id, function);
        }
    }
}

fn tie(id: FunctionId, function: &mut Function) {
    let inputs: Vec<Variable> = function.inputs().collect();
    let environment = function.environment.clone();
    let top = cut(function, Function::ENTRY, 0);
    function.blocks[top].parameters = inputs;
    let own = function.environment.iter_mut();
    let own = own.flat_map(|own| [&mut own.closure].into_iter().chain(&mut own.captures));
    for input in own.chain(&mut function.parameters) {
        *input = function.variables.push(());
    }
    function.blocks[Function::ENTRY].exit = Exit::Jump(Target {
        block: top,
        arguments: function.inputs().map(Operand::from).collect(),
    });
    for block in function.blocks.values_mut() {
        let (callee, passed) = match &mut block.exit {
            Exit::TailCall(callee, passed) if callee.function() == Some(id) => (callee, passed),
            _ => continue,
        };
        let mut arguments = Vec::new();
        if let (Some(closure), Some(environment)) = (callee.closure(), &environment) {
            arguments.push(closure.clone());
            if closure.variable() == Some(environment.closure) {
                arguments.extend(operands(&environment.captures));
            } else {
                for index in 0..environment.captures.len() {
                    let capture = function.variables.push(());
                    let load = Operation::Capture(id, closure.clone(), index);
                    block.statements.push(Statement::Let(capture, load));
                    arguments.push(capture.into());
                }
            }
        }
        arguments.extend(take(passed));
        block.exit = Exit::Jump(Target {
            block: top,
            arguments,
        });
    }
}
