//! Brackets after a name, which the parser takes for its schema and which may be a list.

use dlpaw_kernel::operator::Operator;
use smallvec::SmallVec;

use super::Resolution;
use super::state::{Elaborator, Role};
use crate::span::Span;
use crate::syntax::{Expression, Identifier, Infix, Kind, Parameter, Prefix};

impl Elaborator<'_> {
    /// An application with each list in it as an argument of its own: `f xs [1]` is `(f xs) [1]`.
    /// `None` if it is so already.
    pub fn regroup(&self, expression: &Expression) -> Option<Expression> {
        let (mut head, mut written) = (expression, SmallVec::<[_; 8]>::new());
        while let Kind::Apply(function, argument) = &*head.kind {
            written.push(argument);
            head = function;
        }
        let split_head = self.split_head(head);
        if split_head.is_none() && written.iter().all(|atom| self.split_atom(atom).is_none()) {
            return None;
        }
        let whole = |atom: &Expression| (atom.clone(), None);
        let parted = |(front, list)| (front, Some(list));
        let (function, list) = split_head.map_or_else(|| whole(head), parted);
        let arguments = written.into_iter().rev().flat_map(|atom| {
            let (front, list) = self.split_atom(atom).map_or_else(|| whole(atom), parted);
            [front].into_iter().chain(list)
        });
        let applied = (list.into_iter().chain(arguments)).fold(function, |function, argument| {
            let span = function.span.to(argument.span);
            Expression::new(Kind::Apply(function, argument), span)
        });
        Some(Expression {
            kind: applied.kind,
            ..*expression
        })
    }

    /// A keyword takes a fixed number of atoms, so a list after the last is not its own.
    fn split_head(&self, head: &Expression) -> Option<(Expression, Expression)> {
        let (kind, list) = match &*head.kind {
            Kind::Name { .. } => return self.split_name(head),
            Kind::Prefix(prefix, operand) if *prefix != Prefix::Not => {
                let (operand, list) = self.split_atom(operand)?;
                (Kind::Prefix(*prefix, operand), list)
            }
            Kind::Subst {
                motive,
                equation,
                proof,
            } => {
                let (proof, list) = self.split_atom(proof)?;
                let (motive, equation) = (motive.clone(), equation.clone());
                let kind = Kind::Subst {
                    motive,
                    equation,
                    proof,
                };
                (kind, list)
            }
            _ => return None,
        };
        let span = Span {
            end: list.span.start,
            ..head.span
        };
        Some((Expression::new(kind, span), list))
    }

    fn split_atom(&self, atom: &Expression) -> Option<(Expression, Expression)> {
        (!atom.is_parenthesised).then(|| self.split_name(atom))?
    }

    fn split_name(&self, expression: &Expression) -> Option<(Expression, Expression)> {
        let Kind::Name {
            name,
            schema: Some(brackets),
        } = &*expression.kind
        else {
            return None;
        };
        let bare = Kind::Name {
            name: name.clone(),
            schema: None,
        };
        self.is_list(name, &brackets.entries).then(|| {
            let list = Expression::new(Kind::List(brackets.entries.clone()), brackets.span);
            (Expression::new(bare, name.span), list)
        })
    }

    fn is_list(&self, name: &Identifier, entries: &[Expression]) -> bool {
        let schema = match (self.local(&name.name), self.namespace.get(&name.name)) {
            _ if self.names_itself(name) => Some(self.own_schema().len()),
            (None, Some(&Resolution::Item(item))) => {
                Some(self.program.signature(item).schema.len())
            }
            _ => None,
        };
        // Where there are no lists, `f[]` and `f[Nat]` are more likely meant as a schema.
        let has_lists = self.namespace.standard("List").is_some();
        match (entries.first(), schema) {
            (None, Some(0)) => has_lists,
            (None, _) => true,
            (Some(first), Some(1..)) => self.is_only_a_term(first),
            (Some(first), _) => has_lists || self.is_only_a_term(first),
        }
    }

    /// Whether an expression could be no type, formula or predicate.
    fn is_only_a_term(&self, mut expression: &Expression) -> bool {
        let mut bound: Vec<&Identifier> = Vec::new();
        loop {
            expression = match &*expression.kind {
                Kind::Apply(first, _)
                | Kind::Infix(Infix::Operate(Operator::Multiply), first, _) => first,
                Kind::Fun(parameters, body) => {
                    bound.extend(parameters.iter().flat_map(|parameter| match parameter {
                        Parameter::Bare(name) => std::slice::from_ref(name),
                        Parameter::Typed(group) => &group.names,
                        Parameter::Tuple(_) => &[],
                    }));
                    body
                }
                Kind::Name { name, .. } => {
                    let is_bound = bound.iter().any(|other| other.name == name.name);
                    return is_bound || self.names_a_term(name);
                }
                Kind::Prefix(prefix, _) => return *prefix != Prefix::Not,
                Kind::Infix(infix, ..) => return matches!(infix, Infix::Operate(_) | Infix::Cons),
                Kind::Wildcard | Kind::Hole(_) | Kind::Constant(_) => return false,
                Kind::Forall(..) | Kind::Exists(..) | Kind::Nu(_) => return false,
                _ => return true,
            };
        }
    }

    fn names_a_term(&self, name: &Identifier) -> bool {
        match (self.local(&name.name), self.namespace.get(&name.name)) {
            (Some(local), _) => !matches!(
                local.role,
                Role::Schema | Role::Recursive | Role::Corecursive
            ),
            (None, _) if self.is_recursive_name(name) => true,
            (None, Some(&Resolution::Item(item))) => !self.program.item(item).kind.is_static(),
            _ => false,
        }
    }
}
