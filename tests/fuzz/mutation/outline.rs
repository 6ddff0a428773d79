//! Where the tokens, subtrees and items of a text are.

use std::mem::{Discriminant, discriminant};
use std::ops::Range;

use dlpaw_frontend::parse::{self, Declaration};
use dlpaw_frontend::span::{FileId, Span};
use dlpaw_frontend::syntax::{ItemKind, Kind};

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
            if matches!(item.kind, ItemKind::Def { .. } | ItemKind::Theorem { .. })
                && item.schema.is_empty()
                && item.parameters.is_empty()
            {
                outline.constants.push(item.name.name.to_string());
            }
            if let ItemKind::Theorem { statement, .. } = &item.kind {
                let written = statement.iter().map(|statement| range(statement.span));
                outline.statements.extend(written);
            }
            let mut pending = item.parts();
            while let Some(expression) = pending.pop() {
                outline.subtrees.push(Subtree {
                    range: range(expression.span),
                    kind: discriminant(&*expression.kind),
                });
                pending.extend(expression.parts());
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
