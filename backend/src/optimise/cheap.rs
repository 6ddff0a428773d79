//! Recognises code that does so little that it is better run again than remembered.

use crate::untyped::{Atom, Exit, Function, Operation, Operator, Statement};

/// In statements, on any one path,
const LONGEST: usize = 64;
/// and in all.
const LARGEST: usize = 1_000;

/// Code with no loop, no new cell, and no arithmetic but to add or subtract a numeral.
/// What its exits do is for the caller to judge.
pub struct Cheap<'a> {
    /// The functions that it defines.
    pub functions: Vec<&'a Function>,
    /// How each path that can be reached ends.
    pub exits: Vec<&'a Exit>,
}

impl<'a> Cheap<'a> {
    pub fn of(statements: &'a [Statement], exit: &'a Exit) -> Option<Cheap<'a>> {
        let (mut functions, mut exits) = (Vec::new(), Vec::new());
        let mut allowance = LARGEST;
        let mut pending = vec![(statements, exit, LONGEST)];
        while let Some((statements, exit, length)) = pending.pop() {
            let length = length.checked_sub(statements.len() + 1)?;
            allowance = allowance.checked_sub(statements.len() + 1)?;
            for statement in statements {
                match statement {
                    Statement::Function(function) => functions.push(function),
                    Statement::Let(_, operation) if is_cheap(operation) => {}
                    _ => return None,
                }
            }
            match exit {
                Exit::Branch(_, arms) => {
                    pending.extend(
                        arms.iter()
                            .map(|arm| (&arm.statements[..], &arm.exit, length)),
                    );
                }
                Exit::Unreachable => {}
                _ => exits.push(exit),
            }
        }
        Some(Cheap { functions, exits })
    }

    /// Whether every path ends in a jump.
    pub fn only_jumps(&self) -> bool {
        self.exits.iter().all(|exit| matches!(exit, Exit::Jump(..)))
    }
}

fn is_cheap(operation: &Operation) -> bool {
    match operation {
        Operation::Arithmetic(Operator::Add | Operator::Subtract, _, Atom::Natural(_)) => true,
        Operation::Arithmetic(..) => false,
        _ => true,
    }
}
