//! A walk over all that runs in an expression.

use super::{Command, ContextKind, Expression, Kind};

impl Expression {
    /// This expression and every one in it that can run, with no recursion.
    pub fn running_parts(&self) -> impl Iterator<Item = &Expression> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let expression = pending.pop()?;
            let before = pending.len();
            expression.push_parts(&mut pending);
            pending[before..].reverse();
            Some(expression)
        })
    }

    fn push_parts<'a>(&'a self, parts: &mut Vec<&'a Expression>) {
        match &*self.kind {
            Kind::Variable(_)
            | Kind::Recall(_)
            | Kind::Numeral(_)
            | Kind::Ghost
            | Kind::Unit
            | Kind::Refl
            | Kind::Arith { .. } => {}
            Kind::Successor(only)
            | Kind::Witness(only)
            | Kind::Inject(_, only)
            | Kind::Fold(only)
            | Kind::Force(only)
            | Kind::Lambda { body: only, .. }
            | Kind::Replace { body: only, .. } => parts.push(only),
            Kind::Operate(_, first, second)
            | Kind::Apply(first, second)
            | Kind::Pair(first, second)
            | Kind::Decide(_, first, second)
            | Kind::Let {
                value: first,
                body: second,
                ..
            } => parts.extend([first, second]),
            Kind::Item { arguments: all, .. } | Kind::Construct { fields: all, .. } => {
                parts.extend(all)
            }
            Kind::If {
                test,
                consequent,
                alternative,
            } => parts.extend([test, &consequent.1, &alternative.1]),
            Kind::Induction(it) => parts.extend([&it.subject, &it.base, &it.step]),
            Kind::Elimination(it) => {
                parts.push(&it.subject);
                parts.extend(it.branches.iter().map(|branch| &branch.body));
            }
            Kind::Cofix(it) => parts.extend([&it.seed, &it.body]),
            Kind::Mu(_, command) | Kind::Delimit(command) => command.push_parts(parts),
        }
    }
}

impl Command {
    fn push_parts<'a>(&'a self, parts: &mut Vec<&'a Expression>) {
        let mut pending = vec![self];
        while let Some(command) = pending.pop() {
            parts.push(&command.producer);
            let mut context = &command.context;
            while let ContextKind::Push { argument, rest, .. } = &*context.kind {
                parts.push(argument);
                context = rest;
            }
            match &*context.kind {
                ContextKind::Bind(_, body)
                | ContextKind::Split(_, _, body)
                | ContextKind::Rewrite { body, .. } => pending.push(body),
                ContextKind::Case { left, right, .. } => pending.extend([&right.1, &left.1]),
                ContextKind::Covariable(_)
                | ContextKind::Top
                | ContextKind::Empty
                | ContextKind::Push { .. } => {}
            }
        }
    }
}
