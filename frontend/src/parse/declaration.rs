//! Items and imports.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::many0;

use super::expression::expression;
use super::form::group;
use super::input::{Input, Parsed, Problem, after, commas, name, round, square};
use super::token::Token;
use super::{Declaration, Import, Module};
use crate::syntax::{Item, ItemKind};

pub fn declaration(input: Input) -> Parsed<Declaration> {
    let (rest, declaration) = match input.peek() {
        Token::Import => import.map(Declaration::Import).parse(input)?,
        Token::Def | Token::PropItem | Token::Theorem => {
            let (rest, item) = input.nested(item)?;
            (rest, Declaration::Item(item))
        }
        _ => return input.fail(Problem::Missing("`def`, `prop`, `theorem` or `import`")),
    };
    if rest.peek() != Token::End && !rest.peek().starts_declaration() {
        return rest.fail(Problem::Missing("the end of the item"));
    }
    Ok((rest, declaration))
}

/// `def|prop|theorem NAME [schema] parameters [: classifier] := body`.
fn item(keyword: Input) -> Parsed<Item> {
    let (input, name) = name(keyword.advance())?;
    let (input, schema) = opt(square(commas(group))).parse(input)?;
    let (input, parameters) = many0(round(group)).parse(input)?;
    let classifier = after(Token::Colon, expression);
    let (input, kind) = match keyword.peek() {
        Token::Def => classifier.map(ItemKind::Def).parse(input)?,
        Token::Theorem => classifier.map(ItemKind::Theorem).parse(input)?,
        _ => (input, ItemKind::Prop),
    };
    let (input, body) = after(Token::Define, expression).parse(input)?;
    let item = Item {
        name,
        schema: schema.unwrap_or_default(),
        parameters,
        kind,
        body,
        span: keyword.span_until(input),
    };
    Ok((input, item))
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
