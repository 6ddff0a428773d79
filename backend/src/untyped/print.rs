//! The IR as text.

use std::fmt::{self, Display, Formatter};

use dlpaw_kernel::deep::grow;

use super::{Atom, Binding, Body, Exit, Function, Operation, Program, Statement, Test};

/// Deeper bodies are indented no further, which keeps the text linear in the program.
const DEEPEST_INDENT: usize = 40;

impl Display for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        body(out, &self.body, 0)
    }
}

fn body(out: &mut Formatter<'_>, body: &Body, depth: usize) -> fmt::Result {
    for statement in &body.statements {
        indent(out, depth)?;
        match statement {
            Statement::Let(variable, operation) => write!(out, "{variable} = {operation}")?,
            Statement::Function(found) => function(out, "fun", found, depth)?,
            Statement::Cell(found) => function(out, "cell", found, depth)?,
            Statement::Join(join) => {
                let keyword = if join.is_loop { "loop" } else { "join" };
                write!(out, "{keyword} {}({})", join.label, List(&join.parameters))?;
                block(out, &join.body, depth)?;
            }
            Statement::CountThrow => out.write_str("count throw")?,
        }
        writeln!(out)?;
    }
    indent(out, depth)?;
    match &body.exit {
        Exit::Jump(label, arguments) => write!(out, "{label}({})", List(arguments))?,
        Exit::Call(callee, arguments, label) => {
            write!(out, "{callee}({}) {label}", List(arguments))?;
        }
        Exit::Force(cell, label) => write!(out, "force {cell} {label}")?,
        Exit::Branch(test, [then, otherwise]) => {
            write!(out, "if {test}")?;
            block(out, then, depth)?;
            out.write_str(" else")?;
            block(out, otherwise, depth)?;
        }
        Exit::Halt(result) => write!(out, "halt {result}")?,
        Exit::Unreachable => out.write_str("unreachable")?,
    }
    writeln!(out)
}

fn function(out: &mut Formatter<'_>, keyword: &str, found: &Function, depth: usize) -> fmt::Result {
    let Function {
        variable,
        name,
        returns,
        ..
    } = found;
    let parameters = List(&found.parameters);
    write!(out, "{keyword} {variable} {name}({parameters}) {returns}")?;
    block(out, &found.body, depth)
}

fn block(out: &mut Formatter<'_>, nested: &Body, depth: usize) -> fmt::Result {
    writeln!(out, " {{")?;
    grow(|| body(out, nested, depth + 1))?;
    indent(out, depth)?;
    out.write_str("}")
}

fn indent(out: &mut Formatter<'_>, depth: usize) -> fmt::Result {
    write!(out, "{:1$}", "", 2 * depth.min(DEEPEST_INDENT))
}

impl Display for Operation {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Operation::Arithmetic(operator, left, right) => {
                write!(out, "{left} {} {right}", operator.symbol())
            }
            Operation::Opaque(number) => write!(out, "opaque {number}"),
            Operation::Tuple(fields) => write!(out, "({})", List(fields)),
            Operation::Field(tuple, position) => write!(out, "{tuple}.{position}"),
            Operation::Input(position) => write!(out, "input {position}"),
            Operation::Construct(tag, fields) => write!(out, "#{}({})", tag.number, List(fields)),
            Operation::Payload(tag, subject, position) => {
                write!(out, "{subject}#{}.{position}", tag.number)
            }
            Operation::Filled(value) => write!(out, "filled {value}"),
        }
    }
}

impl Display for Test {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Test::Compare(comparison, left, right) => {
                write!(out, "{left} {} {right}", comparison.symbol())
            }
            Test::Is(tag, subject) => write!(out, "{subject} is #{}", tag.number),
        }
    }
}

impl Display for Atom {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Atom::Variable(variable) => variable.fmt(out),
            Atom::Natural(number) => number.fmt(out),
            Atom::Unit => out.write_str("()"),
        }
    }
}

impl Display for Binding {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Binding::Variable(variable) => variable.fmt(out),
            Binding::Label(label) => label.fmt(out),
        }
    }
}

struct List<'a, T>(&'a [T]);

impl<T: Display> Display for List<'_, T> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(position, item)| {
            write!(out, "{}{item}", if position == 0 { "" } else { ", " })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::untyped::{Side, Supply};

    #[test]
    fn nested_bodies_are_indented() {
        let mut supply = Supply::default();
        let [sum, payload] = [(); 2].map(|()| supply.variable());
        let label = supply.label();
        let read = Statement::Let(
            payload,
            Operation::Payload(Side::Left.into(), sum.into(), 0),
        );
        let then = Body::new(vec![read], Exit::Halt(payload.into()));
        let branch = Exit::branch(
            Test::Is(Side::Left.into(), sum.into()),
            then,
            Exit::Unreachable,
        );
        let join = Statement::join(label, vec![sum], branch);
        let body = Body::new(vec![join], Exit::Jump(label, vec![Atom::Unit]));
        let expected = "\
join k1(v0) {
  if v0 is #0 {
    v1 = v0#0.0
    halt v1
  } else {
    unreachable
  }
}
k1(())
";
        assert_eq!(Program { body, supply }.to_string(), expected);
    }
}
