//! Where the tokens, subtrees and items of a text are.

use std::mem::{Discriminant, discriminant};
use std::ops::Range;

use dlpaw_frontend::parse::{self, Declaration};
use dlpaw_frontend::span::{FileId, Span};
use dlpaw_frontend::syntax::{Command, ContextKind, Expression, ItemKind, Kind, Parameter};

#[derive(Default)]
pub struct Outline {
    pub tokens: Vec<Range<usize>>,
    pub subtrees: Vec<Subtree>,
    pub items: Vec<Range<usize>>,
    /// The statement of each theorem.
    pub statements: Vec<Range<usize>>,
    /// The names of the theorems and definitions that have no parameters.
    pub constants: Vec<String>,
}

#[derive(Clone)]
pub struct Subtree {
    pub range: Range<usize>,
    pub kind: Discriminant<Kind>,
}

impl Outline {
    pub fn of(text: &str) -> Outline {
        let mut outline = Outline {
            tokens: tokens(text),
            ..Outline::default()
        };
        for declaration in parse::file(FileId::default(), text) {
            let Declaration::Item(item) = declaration else {
                continue;
            };
            outline.items.push(range(item.span));
            let groups = item.schema.iter().chain(&item.parameters);
            let mut pending = Vec::from_iter(groups.map(|group| &group.classifier));
            if let ItemKind::Def(classifier) | ItemKind::Theorem(classifier) = &item.kind {
                outline
                    .constants
                    .extend(pending.is_empty().then(|| item.name.name.to_string()));
                pending.push(classifier);
            }
            if let ItemKind::Theorem(statement) = &item.kind {
                outline.statements.push(range(statement.span));
            }
            pending.push(&item.body);
            while let Some(expression) = pending.pop() {
                outline.subtrees.push(Subtree {
                    range: range(expression.span),
                    kind: discriminant(&*expression.kind),
                });
                pending.extend(children(expression));
            }
        }
        outline
    }
}

fn range(span: Span) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// Words, brackets and runs of signs, outside line comments. It need not agree with the lexer.
fn tokens(text: &str) -> Vec<Range<usize>> {
    let is_letter = |c: char| c.is_alphanumeric() || "_'".contains(c);
    let is_sign = |c: char| "+-*/\\%<>=!:|~".contains(c);
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let is_comment = rest.starts_with("--");
        let length = match first {
            _ if is_comment => rest.find('\n'),
            _ if is_letter(first) => rest.find(|c| !is_letter(c)),
            _ if is_sign(first) => rest.find(|c| !is_sign(c)),
            _ => Some(first.len_utf8()),
        };
        let end = start + length.unwrap_or(rest.len());
        tokens.extend((!is_comment && !first.is_whitespace()).then_some(start..end));
        start = end;
    }
    tokens
}

fn children(expression: &Expression) -> Vec<&Expression> {
    match &*expression.kind {
        Kind::Wildcard | Kind::Hole(_) | Kind::Numeral(_) | Kind::Constant(_) => Vec::new(),
        Kind::Name { schema, .. } => schema.iter().flatten().collect(),
        Kind::Prefix(_, only) | Kind::Catch(_, only) | Kind::Throw(_, only) => vec![only],
        Kind::Infix(_, left, right)
        | Kind::Apply(left, right)
        | Kind::Pair(left, right)
        | Kind::Ascribe(left, right) => vec![left, right],
        Kind::Fun(parameters, body) => {
            let classifiers = parameters.iter().filter_map(|parameter| match parameter {
                Parameter::Bare(_) | Parameter::Tuple(_) => None,
                Parameter::Typed(group) => Some(&group.classifier),
            });
            classifiers.chain([body]).collect()
        }
        Kind::Forall(groups, body) | Kind::Exists(groups, body) => {
            (groups.iter().map(|group| &group.classifier).chain([body])).collect()
        }
        Kind::Nu(nu) => vec![&nu.domain, &nu.start, &nu.body],
        Kind::Let(it) => it.classifier.iter().chain([&it.value, &it.body]).collect(),
        Kind::If(it) => vec![&it.left, &it.right, &it.consequent, &it.alternative],
        Kind::Induction(it) => it
            .motive
            .iter()
            .chain([&it.subject, &it.base, &it.step])
            .collect(),
        Kind::Case(subject, it) => {
            (it.motive.iter().chain([subject, &it.left.1, &it.right.1])).collect()
        }
        Kind::Subst {
            motive,
            equation,
            proof,
        } => (motive
            .iter()
            .map(|motive| &motive.body)
            .chain([equation, proof]))
        .collect(),
        Kind::Arith(facts) => facts.iter().collect(),
        Kind::Cofix(cofix) => vec![&cofix.seed, &cofix.body],
        Kind::Mu(_, command) | Kind::Delimit(command) => expressions_in(command),
    }
}

fn expressions_in(command: &Command) -> Vec<&Expression> {
    let (mut found, mut context) = (vec![&command.proof], &command.context);
    while let ContextKind::Push(argument, rest) = &*context.kind {
        found.push(argument);
        context = rest;
    }
    let commands = match &*context.kind {
        ContextKind::Bind { body, .. } | ContextKind::Rewrite(_, body) => vec![body],
        ContextKind::Case(branches) => vec![&branches.left.1, &branches.right.1],
        _ => Vec::new(),
    };
    found.extend(commands.into_iter().flat_map(expressions_in));
    found
}
