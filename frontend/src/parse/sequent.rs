//! Commands and contexts.

use nom::Parser;
use nom::combinator::cut;

use super::branch::branches;
use super::expression::expression;
use super::form::{motive, pattern};
use super::input::{Input, Parsed, Problem, after, clause, enclosed, token, until};
use super::token::Token;
use crate::syntax::{Command, Context, ContextKind, Kind};

/// `<< proof || context >>`.
pub fn command(input: Input) -> Parsed<Command> {
    let sides = (expression, after(Token::Cut, context));
    let (rest, (proof, context)) =
        enclosed(Token::OpenCommand, sides, Token::CloseCommand).parse(input)?;
    let command = Command {
        proof,
        context,
        span: input.span_until(rest),
    };
    Ok((rest, command))
}

fn context(input: Input) -> Parsed<Context> {
    let (rest, kind) = input.nested(|input| match input.peek() {
        Token::Tp => Ok((input.advance(), ContextKind::Top)),
        Token::MuTilde => cut(consumer).parse(input.advance()),
        first if first.starts_atom() || first.starts_prefix_form() || first.starts_binder() => {
            stack(input)
        }
        _ => input.fail(Problem::Missing("a context")),
    })?;
    let context = Context {
        kind: kind.into(),
        span: input.span_until(rest),
    };
    Ok((rest, context))
}

/// `argument :: context`, a lone covariable, or `[]`.
fn stack(input: Input) -> Parsed<ContextKind> {
    let (input, first) = until(Token::Push, expression).parse(input)?;
    if token(Token::Push).parse(input).is_err() {
        match &*first.kind {
            Kind::Name { name, schema: None } => {
                return Ok((input, ContextKind::Covariable(name.clone())));
            }
            Kind::List(entries) if entries.is_empty() => return Ok((input, ContextKind::Empty)),
            _ => {}
        }
    }
    let (input, rest) = after(Token::Push, context).parse(input)?;
    Ok((input, ContextKind::Push(first, rest)))
}

/// What follows `mu~`: `refl [x => A] => command`, branches, or `pattern [: A] => command`.
fn consumer(input: Input) -> Parsed<ContextKind> {
    let body = after(Token::Maps, command);
    match input.peek() {
        Token::Refl => (motive, body)
            .map(|(motive, body)| ContextKind::Rewrite(motive, body))
            .parse(input.advance()),
        Token::As | Token::Return | Token::OpenBrace => {
            let (input, branches) = branches(input, Token::Case, command)?;
            Ok((input, ContextKind::Case(branches)))
        }
        _ => (pattern, clause(Token::Colon, expression), body)
            .map(|(pattern, classifier, body)| ContextKind::Bind {
                pattern,
                classifier,
                body,
            })
            .parse(input),
    }
}
