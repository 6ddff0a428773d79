//! The IR as text.

use std::fmt::{Display, Formatter, Result};

use super::{Callee, Exit, Kind, Operand, Operation, Program, Property, Statement, Target};

impl Display for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        writeln!(out, "entry {}", self.entry)?;
        for (id, function) in self.functions.iter() {
            write!(out, "\n{} {id} {}", function.kind, function.name)?;
            if let Some(environment) = &function.environment {
                let captures = Commas(&environment.captures);
                write!(out, " {}[{captures}]", environment.closure)?;
            }
            writeln!(out, "({}) {{", Commas(&function.parameters))?;
            for (id, block) in function.blocks.iter() {
                writeln!(out, "{id}{}:", Optional(&block.parameters))?;
                for statement in &block.statements {
                    writeln!(out, "  {statement}")?;
                }
                writeln!(out, "  {}", block.exit)?;
            }
            writeln!(out, "}}")?;
        }
        Ok(())
    }
}

impl Display for Kind {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Kind::Pure { results } => write!(out, "pure({results})"),
            Kind::Control => out.write_str("control"),
        }
    }
}

impl Display for Statement {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        if !self.definitions().is_empty() {
            write!(out, "{} = ", Commas(self.definitions()))?;
        }
        match self {
            Statement::Let(_, operation) => operation.fmt(out),
            Statement::Call {
                callee, arguments, ..
            } => write!(out, "call {callee}({})", Commas(arguments)),
            Statement::Assign {
                object,
                field,
                value,
            } => write!(out, "assign {object}[{field}] = {value}"),
            Statement::CountThrow => out.write_str("count_throw"),
        }
    }
}

impl Display for Operation {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Operation::Arithmetic(operator, left, right) => {
                write!(out, "{left} {} {right}", operator.symbol())
            }
            Operation::Tuple(fields) => write!(out, "tuple({})", Commas(fields)),
            Operation::Field(tuple, index) => write!(out, "field {index} {tuple}"),
            Operation::Capture(code, closure, index) => {
                write!(out, "capture {index} {code}[{closure}]")
            }
            Operation::Construct(tag, fields) => write!(out, "construct {tag}({})", Commas(fields)),
            Operation::Input(position) => write!(out, "input {position}"),
            Operation::Closure(code, held) => write!(out, "closure {code}[{}]", Commas(held)),
            Operation::Thunk(code, held) => write!(out, "thunk {code}[{}]", Commas(held)),
            Operation::Cell(code, held) => write!(out, "cell {code}[{}]", Commas(held)),
            Operation::Filled(value) => write!(out, "filled {value}"),
            Operation::Force(cell) => write!(out, "force {cell}"),
            Operation::ForceClassical(cell) => write!(out, "force_classical {cell}"),
        }
    }
}

impl Display for Exit {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Exit::Jump(target) => write!(out, "jump {target}"),
            Exit::Branch {
                comparison,
                left,
                right,
                then,
                otherwise,
            } => {
                let sign = comparison.symbol();
                write!(out, "if {left} {sign} {right} then {then} else {otherwise}")
            }
            Exit::Test {
                property,
                subject,
                then,
                otherwise,
            } => {
                write!(
                    out,
                    "if {subject} is {property} then {then} else {otherwise}"
                )
            }
            Exit::TailCall(callee, arguments) => {
                write!(out, "tail {callee}({})", Commas(arguments))
            }
            Exit::Return(results) if results.is_empty() => out.write_str("return"),
            Exit::Return(results) => write!(out, "return {}", Commas(results)),
            Exit::Halt(result) => write!(out, "halt {result}"),
            Exit::Unreachable => out.write_str("unreachable"),
        }
    }
}

impl Display for Callee {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Callee::Function(function) => function.fmt(out),
            Callee::Known(function, closure) => write!(out, "{function}[{closure}]"),
            Callee::Among(codes, closure) => write!(out, "among({})[{closure}]", Commas(codes)),
            Callee::Unknown(closure) => closure.fmt(out),
            Callee::Cell(cell) => write!(out, "enter[{cell}]"),
            Callee::Skip(path) => write!(out, "skip[{path}]"),
        }
    }
}

impl Display for Property {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Property::Ready => out.write_str("ready"),
            Property::Code(code) => code.fmt(out),
            Property::Tag(tag) => write!(out, "tag {tag}"),
        }
    }
}

impl Display for Target {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write!(out, "{}{}", self.block, Optional(&self.arguments))
    }
}

impl Display for Operand {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Operand::Variable(variable) => variable.fmt(out),
            Operand::Natural(number) => number.fmt(out),
            Operand::Unit => out.write_str("_"),
            Operand::Hole => out.write_str("hole"),
        }
    }
}

struct Commas<'a, T>(&'a [T]);

impl<T: Display> Display for Commas<'_, T> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        for (index, item) in self.0.iter().enumerate() {
            write!(out, "{}{item}", if index == 0 { "" } else { ", " })?;
        }
        Ok(())
    }
}

/// A list in brackets, which are left out when it is empty.
struct Optional<'a, T>(&'a [T]);

impl<T: Display> Display for Optional<'_, T> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self.0 {
            [] => Ok(()),
            items => write!(out, "({})", Commas(items)),
        }
    }
}
