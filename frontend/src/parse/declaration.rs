//! Items and imports.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::many0;

use super::expression::expression;
use super::form::{group, telescope};
use super::input::{Input, Parsed, Problem, after, bars, clause, commas, name, round, square};
use super::token::Token;
use super::{Declaration, Import, Module};
use crate::syntax::{Group, Item, ItemKind, Rule, Variant};

pub const KEYWORDS: &str = "`def`, `prop`, `theorem`, `data`, `inductive` or `import`";

pub fn declaration(input: Input) -> Parsed<Declaration> {
    let (rest, declaration) = match input.peek() {
        Token::Import => import.map(Declaration::Import).parse(input)?,
        keyword if keyword.starts_declaration() => {
            let (rest, item) = input.nested(item)?;
            (rest, Declaration::Item(item))
        }
        _ => return input.fail(Problem::Missing(KEYWORDS)),
    };
    if rest.peek() != Token::End && !rest.peek().starts_declaration() {
        return rest.fail(Problem::Missing("the end of the item"));
    }
    Ok((rest, declaration))
}

/// `keyword [rec] NAME [schema] parameters`, and what that keyword puts after them.
fn item(keyword: Input) -> Parsed<Item> {
    let input = keyword.advance();
    let is_recursive =
        matches!(keyword.peek(), Token::Def | Token::Theorem) && input.peek() == Token::Rec;
    let (input, name) = name(if is_recursive { input.advance() } else { input })?;
    let (input, schema) = opt(square(commas(group))).parse(input)?;
    let (input, parameters) = match keyword.peek() {
        Token::Data => (input, Vec::new()),
        Token::Inductive => typed_groups(input)?,
        _ => telescope(input)?,
    };
    let (input, kind) = item_kind(input, keyword.peek(), is_recursive)?;
    let item = Item {
        name,
        schema: schema.unwrap_or_default(),
        parameters,
        kind,
        span: keyword.span_until(input),
    };
    Ok((input, item))
}

fn item_kind(input: Input, keyword: Token, is_recursive: bool) -> Parsed<ItemKind> {
    let classifier = after(Token::Colon, expression);
    let body = after(Token::Define, expression);
    match (keyword, is_recursive) {
        (Token::Data, _) => after(Token::Define, bars(variant))
            .map(ItemKind::Data)
            .parse(input),
        (Token::Inductive, _) => after(Token::Define, bars(rule))
            .map(ItemKind::Inductive)
            .parse(input),
        (Token::Def, false) => (opt(classifier), body)
            .map(|(result, body)| ItemKind::Def { result, body })
            .parse(input),
        (Token::Def, true) => (classifier, body)
            .map(|(result, body)| ItemKind::RecursiveDef { result, body })
            .parse(input),
        (Token::Theorem, false) => (opt(classifier), body)
            .map(|(statement, body)| ItemKind::Theorem { statement, body })
            .parse(input),
        (Token::Theorem, true) => (classifier, clause(Token::Decreasing, expression), body)
            .map(|(statement, measure, body)| ItemKind::RecursiveTheorem {
                statement,
                measure,
                body,
            })
            .parse(input),
        _ => body.map(ItemKind::Prop).parse(input),
    }
}

fn typed_groups(input: Input) -> Parsed<Vec<Group>> {
    many0(round(group)).parse(input)
}

/// `NAME (x y : T) ...`.
fn variant(input: Input) -> Parsed<Variant> {
    let (rest, (name, fields)) = input.nested(|input| (name, typed_groups).parse(input))?;
    let span = input.span_until(rest);
    Ok((rest, Variant { name, fields, span }))
}

/// `NAME parameters : conclusion`.
fn rule(input: Input) -> Parsed<Rule> {
    let mut parts = (name, telescope, after(Token::Colon, expression));
    let (rest, (name, parameters, conclusion)) = input.nested(|input| parts.parse(input))?;
    let rule = Rule {
        name,
        parameters,
        conclusion,
        span: input.span_until(rest),
    };
    Ok((rest, rule))
}

/// `import std.NAME` or `import "path"`.
fn import(keyword: Input) -> Parsed<Import> {
    let input = keyword.advance();
    let (rest, module) = match (input.peek(), input.spelling()) {
        (Token::Text, quoted) => {
            let path = quoted.trim_matches('"');
            (input.advance(), Module::File(path.to_owned()))
        }
        (Token::Name, "std") => after(Token::Dot, name)
            .map(|module| Module::Standard(module.name))
            .parse(input.advance())?,
        _ => return input.fail(Problem::Missing("`std.NAME` or a path in double quotes")),
    };
    let span = input.span_until(rest);
    Ok((rest, Import { module, span }))
}
