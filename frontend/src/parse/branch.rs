//! `case`, `rec` and `fix`: their branches, and the shapes at the head of those.

use dlpaw_kernel::operator::Side;
use nom::Parser;
use nom::combinator::{cut, opt};
use nom::multi::{many0, many1};

use super::expression::{expression, number};
use super::form::{evidence, pattern};
use super::input::{
    Input, Parsed, Problem, after, bars, binder, clause, counted, curly, listed, tuple, unless,
    until,
};
use super::token::Token;
use crate::syntax::{Branch, Branches, Case, Induction, Kind, Shape, ShapeKind};

/// `rec t branches` or `fix t branches`.
pub fn induction(keyword: Input) -> Parsed<Kind> {
    let (input, subject) = until(Token::OpenBrace, expression).parse(keyword.advance())?;
    let (input, branches) = branches(input, keyword.peek(), expression)?;
    let induction = Induction {
        is_proof: keyword.peek() == Token::Fix,
        subject,
        branches,
    };
    Ok((input, Kind::Induction(induction.into())))
}

/// `case [h :] t branches`.
pub fn case(keyword: Input) -> Parsed<Kind> {
    let (input, evidence) = evidence(keyword.advance())?;
    let (input, subject) = until(Token::OpenBrace, expression).parse(input)?;
    let (input, branches) = branches(input, Token::Case, expression)?;
    let case = Case {
        evidence,
        subject,
        branches,
    };
    Ok((input, Kind::Case(case.into())))
}

/// `[as x ...] [return A] { shape, ih, ... => body | ... }`, with the parts that `keyword` allows.
pub fn branches<'a, Body>(
    input: Input<'a>,
    keyword: Token,
    body: fn(Input) -> Parsed<Body>,
) -> Parsed<'a, Branches<Body>> {
    let (input, aliases) = match keyword {
        Token::Rec => (input, None),
        Token::Fix => clause(Token::As, many1(binder)).parse(input)?,
        _ => clause(Token::As, binder.map(|only| vec![only])).parse(input)?,
    };
    let (brace, motive) =
        clause(Token::Return, until(Token::OpenBrace, expression)).parse(input)?;
    let hypotheses = |input| match keyword {
        Token::Rec | Token::Fix => many0(after(Token::Comma, binder)).parse(input),
        _ => Ok((input, Vec::new())),
    };
    let branch = (head, hypotheses, after(Token::Maps, body));
    let branch = branch.map(|(shape, hypotheses, body)| Branch {
        shape,
        hypotheses,
        body,
    });
    let (rest, list) = curly(unless(Token::CloseBrace, bars(branch))).parse(brace)?;
    let branches = Branches {
        aliases: aliases.unwrap_or_default(),
        motive,
        list,
        span: brace.span_until(rest),
    };
    Ok((rest, branches))
}

/// `inl pattern`, `inr pattern` or a shape.
fn head(input: Input) -> Parsed<Shape> {
    let side = match input.peek() {
        Token::Inl => Side::Left,
        Token::Inr => Side::Right,
        _ => return shape(input),
    };
    let injection = pattern.map(|pattern| ShapeKind::Inject(side, pattern));
    located(input, cut(injection).parse(input.advance()))
}

fn located<'a>(start: Input<'a>, parsed: Parsed<'a, ShapeKind>) -> Parsed<'a, Shape> {
    parsed.map(|(rest, kind)| (rest, Shape::new(kind, start.span_until(rest))))
}

/// `applied [:: shape]`.
fn shape(input: Input) -> Parsed<Shape> {
    input.nested(|start| {
        let (input, first) = applied(start)?;
        if input.peek() != Token::Push {
            return Ok((input, first));
        }
        let (rest, others) = shape(input.advance())?;
        located(start, Ok((rest, ShapeKind::Cons(first, others))))
    })
}

/// `S atom`, `name {ghost ...} atom ...` or an atom.
fn applied(start: Input) -> Parsed<Shape> {
    let input = start.advance();
    match start.peek() {
        Token::Successor => located(start, atom.map(ShapeKind::Successor).parse(input)),
        Token::Name => {
            let (mut input, ghosts) = match input.peek() {
                Token::OpenBrace => opt(curly(many1(counted(binder)))).parse(input)?,
                _ => (input, None),
            };
            let mut fields = Vec::new();
            while starts_atom(input.peek()) {
                let (rest, field) = counted(atom).parse(input)?;
                fields.push(field);
                input = rest;
            }
            let named = ShapeKind::Named {
                name: start.identifier(),
                ghosts: ghosts.unwrap_or_default(),
                fields,
            };
            located(start, Ok((input, named)))
        }
        _ => atom(start),
    }
}

fn starts_atom(token: Token) -> bool {
    use Token::*;
    matches!(
        token,
        Name | Underscore | Numeral | OpenRound | OpenCommand | OpenSquare
    )
}

fn atom(input: Input) -> Parsed<Shape> {
    let bare = |name| ShapeKind::Named {
        name,
        ghosts: Vec::new(),
        fields: Vec::new(),
    };
    let pair = |first: Shape, second: Shape| {
        let span = first.span.to(second.span);
        Shape::new(ShapeKind::Pair(first, second), span)
    };
    let parsed = match input.peek() {
        Token::Numeral => number.map(ShapeKind::Numeral).parse(input),
        Token::OpenSquare => listed(shape).map(ShapeKind::List).parse(input),
        Token::OpenRound | Token::OpenCommand => {
            let (rest, inside) = tuple(input, shape, pair)?;
            let span = input.span_until(rest);
            return Ok((rest, Shape { span, ..inside }));
        }
        _ => (binder.map(bare).parse(input)).or_else(|_| input.fail(Problem::Missing("a shape"))),
    };
    located(input, parsed)
}
