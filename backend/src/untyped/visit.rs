//! The parts of each piece of the IR, and walks over a whole body that use no recursion.

use std::slice;

use dlpaw_kernel::deep::Shared;

use super::{Atom, Body, Exit, Label, Operation, Statement, Test};

/// Defines each traversal twice: over `&self` and over `&mut self`.
macro_rules! traversals {
    ($atoms:ident, $label:ident, $children:ident, $one:ident $(, $mutable:tt)?) => {
        impl Operation {
            pub fn $atoms(&$($mutable)? self) -> impl Iterator<Item = &$($mutable)? Atom> {
                let (first, rest): (_, &$($mutable)? [Atom]) = match self {
                    Operation::Arithmetic(_, left, right) => (Some(left), slice::$one(right)),
                    Operation::Opaque(_) => (None, Default::default()),
                    Operation::Tuple(fields) | Operation::Construct(_, fields) => (None, fields),
                    Operation::Field(only, _)
                    | Operation::Input(only)
                    | Operation::Payload(_, only, _)
                    | Operation::Filled(only) => (Some(only), Default::default()),
                };
                first.into_iter().chain(rest)
            }
        }

        impl Exit {
            /// Those in the arms of a branch are not among them.
            pub fn $atoms(&$($mutable)? self) -> impl Iterator<Item = &$($mutable)? Atom> {
                let (first, rest): (_, &$($mutable)? [Atom]) = match self {
                    Exit::Jump(_, arguments) => (None, arguments),
                    Exit::Call(callee, arguments, _) => (Some(callee), arguments),
                    Exit::Branch(Test::Compare(_, left, right), _) => {
                        (Some(left), slice::$one(right))
                    }
                    Exit::Force(only, _) | Exit::Branch(Test::Is(_, only), _) | Exit::Halt(only) => {
                        (Some(only), Default::default())
                    }
                    Exit::Unreachable => (None, Default::default()),
                };
                first.into_iter().chain(rest)
            }

            /// The continuation that it jumps to or passes.
            pub fn $label(&$($mutable)? self) -> Option<&$($mutable)? Label> {
                match self {
                    Exit::Jump(label, _) | Exit::Call(_, _, label) | Exit::Force(_, label) => {
                        Some(label)
                    }
                    Exit::Branch(..) | Exit::Halt(_) | Exit::Unreachable => None,
                }
            }
        }

        impl Body {
            /// The bodies that are nested directly in it.
            pub fn $children(
                &$($mutable)? self,
            ) -> impl DoubleEndedIterator<Item = &$($mutable)? Shared<Body>> {
                let arms: &$($mutable)? [_] = match &$($mutable)? self.exit {
                    Exit::Branch(_, arms) => arms,
                    _ => Default::default(),
                };
                let statements: &$($mutable)? [_] = &$($mutable)? self.statements;
                let bound = IntoIterator::into_iter(statements).filter_map(|found| match found {
                    Statement::Function(function) | Statement::Cell(function) => {
                        Some(&$($mutable)? function.body)
                    }
                    Statement::Join(join) => Some(&$($mutable)? join.body),
                    Statement::Let(..) | Statement::CountThrow => None,
                });
                bound.chain(arms)
            }
        }
    };
}

traversals!(atoms, label, children, from_ref);
traversals!(atoms_mut, label_mut, children_mut, from_mut, mut);

impl Body {
    /// Itself and every body in it, each before its children, so binders come before their uses.
    pub fn bodies(&self) -> impl Iterator<Item = &Body> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let body = pending.pop()?;
            pending.extend(body.children().rev().map(|child| &**child));
            Some(body)
        })
    }

    /// Those of its own operations and exit.
    pub fn atoms_mut(&mut self) -> impl Iterator<Item = &mut Atom> {
        let operations = self.statements.iter_mut().filter_map(|found| match found {
            Statement::Let(_, operation) => Some(operation),
            _ => None,
        });
        (operations.flat_map(Operation::atoms_mut)).chain(self.exit.atoms_mut())
    }

    /// Edits each body, and then the children that it has after the edit.
    pub fn edit(&mut self, mut change: impl FnMut(&mut Body)) {
        let mut pending = vec![self];
        while let Some(body) = pending.pop() {
            change(body);
            pending.extend(body.children_mut().rev().map(Shared::make_mut));
        }
    }

    /// The number of statements and exits in it.
    pub fn size(&self) -> usize {
        self.bodies().map(|body| body.statements.len() + 1).sum()
    }

    /// Its size, unless that is above the limit, which then also bounds the work.
    pub fn size_within(&self, limit: usize) -> Option<usize> {
        self.bodies().try_fold(0, |size, body| {
            Some(size + body.statements.len() + 1).filter(|&size| size <= limit)
        })
    }
}
