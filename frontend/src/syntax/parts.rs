//! Walking over the expressions of a tree, whatever their forms.

use super::{Branches, Command, ContextKind, Expression, Group, Item, ItemKind, Kind, Parameter};

impl Item {
    /// All its expressions, at any depth.
    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let mut pending = self.parts();
        std::iter::from_fn(move || pending.pop().inspect(|next| pending.extend(next.parts())))
    }

    /// Its outermost expressions, in the order of the text.
    pub fn parts(&self) -> Vec<&Expression> {
        let mut parts =
            Vec::from_iter(classifiers(&self.schema).chain(classifiers(&self.parameters)));
        match &self.kind {
            ItemKind::Def { result: head, body }
            | ItemKind::Theorem {
                statement: head,
                body,
            } => parts.extend(head.iter().chain([body])),
            ItemKind::Prop(body) => parts.push(body),
            ItemKind::RecursiveDef { result, body } => parts.extend([result, body]),
            ItemKind::RecursiveTheorem {
                statement,
                measure,
                body,
            } => parts.extend([statement].into_iter().chain(measure).chain([body])),
            ItemKind::Data(variants) => {
                parts.extend((variants.iter()).flat_map(|variant| classifiers(&variant.fields)));
            }
            ItemKind::Inductive(rules) => {
                for rule in rules {
                    parts.extend(classifiers(&rule.parameters).chain([&rule.conclusion]));
                }
            }
        }
        parts
    }
}

fn classifiers(groups: &[Group]) -> impl Iterator<Item = &Expression> {
    groups.iter().map(|group| &group.classifier)
}

impl Expression {
    /// The expressions directly under this one, in the order of the text.
    pub fn parts(&self) -> Vec<&Expression> {
        match &*self.kind {
            Kind::Wildcard | Kind::Hole(_) | Kind::Numeral(_) | Kind::Constant(_) => Vec::new(),
            Kind::Name { schema, .. } => schema.iter().flat_map(|it| &it.entries).collect(),
            Kind::Prefix(_, only) | Kind::Catch(_, only) | Kind::Throw(_, only) => vec![only],
            Kind::Infix(_, left, right)
            | Kind::Apply(left, right)
            | Kind::Pair(left, right)
            | Kind::Ascribe(left, right) => vec![left, right],
            Kind::Supply { proof, term, .. } => vec![proof, term],
            Kind::List(entries) | Kind::Arith(entries) => entries.iter().collect(),
            Kind::Fun(parameters, body) => {
                let written = parameters.iter().filter_map(|parameter| match parameter {
                    Parameter::Bare(_) | Parameter::Tuple(_) => None,
                    Parameter::Typed(group) => Some(&group.classifier),
                });
                written.chain([body]).collect()
            }
            Kind::Forall(groups, body) | Kind::Exists(groups, body) => {
                classifiers(groups).chain([body]).collect()
            }
            Kind::Nu(nu) => vec![&nu.domain, &nu.start, &nu.body],
            Kind::Let(it) => it.classifier.iter().chain([&it.value, &it.body]).collect(),
            Kind::If(it) => vec![&it.test, &it.consequent, &it.alternative],
            Kind::Induction(it) => with_branches(&it.subject, &it.branches),
            Kind::Case(it) => with_branches(&it.subject, &it.branches),
            Kind::Subst {
                motive,
                equation,
                proof,
            } => {
                let motive = motive.iter().map(|motive| &motive.body);
                motive.chain([equation, proof]).collect()
            }
            Kind::Calc(steps) => (steps.iter())
                .flat_map(|step| [&step.left, &step.right, &step.proof])
                .collect(),
            Kind::Cofix(cofix) => vec![&cofix.seed, &cofix.body],
            Kind::Mu(_, command) | Kind::Delimit(command) => command.parts(),
        }
    }
}

impl Command {
    fn parts(&self) -> Vec<&Expression> {
        let (mut parts, mut pending) = (Vec::new(), vec![self]);
        while let Some(command) = pending.pop() {
            parts.push(&command.proof);
            let mut context = &command.context;
            while let ContextKind::Push(argument, rest) = &*context.kind {
                parts.push(argument);
                context = rest;
            }
            match &*context.kind {
                ContextKind::Bind {
                    classifier, body, ..
                } => {
                    parts.extend(classifier);
                    pending.push(body);
                }
                ContextKind::Rewrite(motive, body) => {
                    parts.push(&motive.body);
                    pending.push(body);
                }
                ContextKind::Case(branches) => {
                    parts.extend(&branches.motive);
                    pending.extend(branches.list.iter().rev().map(|branch| &branch.body));
                }
                _ => {}
            }
        }
        parts
    }
}

fn with_branches<'a>(
    subject: &'a Expression,
    branches: &'a Branches<Expression>,
) -> Vec<&'a Expression> {
    let bodies = branches.list.iter().map(|branch| &branch.body);
    ([subject].into_iter().chain(&branches.motive).chain(bodies)).collect()
}
