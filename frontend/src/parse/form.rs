//! The forms that bind names. Each rule starts at the keyword that chose it.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, opt};
use nom::multi::many1;
use nom::sequence::{preceded, separated_pair};

use super::expression::expression;
use super::input::{
    Input, Parsed, Problem, Rule, after, binder, clause, closing, commas, counted, enclosed, round,
    square, token,
};
use super::sequent::command;
use super::token::Token;
use crate::syntax::{
    Branches, Cofix, Group, If, Induction, Infix, Kind, Let, Motive, Nu, Parameter, Pattern,
};

/// `x y : T`.
pub fn group(input: Input) -> Parsed<Group> {
    let classifier = cut(after(Token::Colon, expression));
    (many1(counted(binder)), classifier)
        .map(|(names, classifier)| Group { names, classifier })
        .parse(input)
}

/// `fun x (y z : T) (a, b) => body`.
pub fn function(input: Input) -> Parsed<Kind> {
    (many1(parameter), after(Token::Maps, expression))
        .map(|(parameters, body)| Kind::Fun(parameters, body))
        .parse(input.advance())
}

fn parameter(input: Input) -> Parsed<Parameter> {
    let inside = input.advance();
    match (input.peek(), inside.peek(), inside.advance().peek()) {
        (Token::OpenRound, Token::OpenRound, _) | (Token::OpenRound, _, Token::Comma) => {
            counted(pattern).map(Parameter::Tuple).parse(input)
        }
        _ => alt((
            counted(binder).map(Parameter::Bare),
            round(group).map(Parameter::Typed),
        ))
        .parse(input),
    }
}

/// `forall x y : T, A` or `forall (x : T) (h : A), B`, and the same with `exists`.
pub fn quantifier(input: Input) -> Parsed<Kind> {
    let quantify = match input.peek() {
        Token::Forall => Kind::Forall,
        _ => Kind::Exists,
    };
    let groups = alt((group.map(|only| vec![only]), many1(round(group))));
    (groups, after(Token::Comma, expression))
        .map(|(groups, body)| quantify(groups, body))
        .parse(input.advance())
}

/// `nu X (x : T := t), A`.
pub fn greatest_fixpoint(input: Input) -> Parsed<Kind> {
    let index = round((
        binder,
        after(Token::Colon, expression),
        after(Token::Define, expression),
    ));
    (binder, index, after(Token::Comma, expression))
        .map(|(predicate, (parameter, domain, start), body)| {
            Kind::Nu(Nu {
                predicate,
                parameter,
                domain,
                start,
                body,
            })
        })
        .parse(input.advance())
}

/// `let pattern [: A] := value in body`.
pub fn binding(keyword: Input) -> Parsed<Kind> {
    let (input, pattern) = pattern(keyword.advance())?;
    let (input, classifier) = clause(Token::Colon, expression).parse(input)?;
    let (input, value) = after(Token::Define, expression).parse(input)?;
    let (input, body) = preceded(closing(keyword, Token::In), expression).parse(input)?;
    let binding = Let {
        pattern,
        classifier,
        value,
        body,
    };
    Ok((input, Kind::Let(binding)))
}

/// `a`, `_` or `(pattern, pattern, ...)`.
pub fn pattern(input: Input) -> Parsed<Pattern> {
    if input.peek() != Token::OpenRound {
        let parsed = binder.map(Pattern::Name).parse(input);
        return parsed.or_else(|_| input.fail(Problem::Missing("a pattern")));
    }
    let (rest, parts) = input.nested(|input| round(commas(pattern)).parse(input))?;
    let tuple = parts.into_iter().rev().reduce(|right, left| {
        let span = left.span().to(right.span());
        Pattern::Pair(left.into(), right.into(), span)
    });
    match tuple.expect("`commas` takes at least one part") {
        Pattern::Pair(left, right, _) => {
            Ok((rest, Pattern::Pair(left, right, input.span_until(rest))))
        }
        name => Ok((rest, name)),
    }
}

/// `if [h :] t CMP u then p else q`.
pub fn conditional(keyword: Input) -> Parsed<Kind> {
    let input = keyword.advance();
    let (input, evidence) = match input.advance().peek() {
        Token::Colon => binder(input).map(|(colon, name)| (colon.advance(), Some(name)))?,
        _ => (input, None),
    };
    let (input, test) = expression(input)?;
    let (input, _) = closing(keyword, Token::Then).parse(input)?;
    let Kind::Infix(Infix::Compare(comparison), left, right) = &*test.kind else {
        return input.fail(Problem::NotATest(test.span));
    };
    let (input, (consequent, alternative)) =
        separated_pair(expression, closing(keyword, Token::Else), expression).parse(input)?;
    let conditional = If {
        evidence,
        comparison: *comparison,
        left: left.clone(),
        right: right.clone(),
        consequent,
        alternative,
    };
    Ok((input, Kind::If(conditional)))
}

/// `cofix b (x := t) => p`.
pub fn cofix(input: Input) -> Parsed<Kind> {
    let index = round((binder, after(Token::Define, expression)));
    (binder, index, after(Token::Maps, expression))
        .map(|(call, (parameter, seed), body)| {
            Kind::Cofix(Cofix {
                call,
                parameter,
                seed,
                body,
            })
        })
        .parse(input.advance())
}

/// `catch k => p`.
pub fn catch(input: Input) -> Parsed<Kind> {
    (binder, after(Token::Maps, expression))
        .map(|(continuation, body)| Kind::Catch(continuation, body))
        .parse(input.advance())
}

/// `mu k => command` or `mu tp => command`.
pub fn mu(input: Input) -> Parsed<Kind> {
    let continuation = alt((binder.map(Some), token(Token::Tp).map(|_| None)));
    (continuation, after(Token::Maps, command))
        .map(|(continuation, body)| match continuation {
            Some(continuation) => Kind::Mu(continuation, body),
            None => Kind::Delimit(body),
        })
        .parse(input.advance())
}

/// `[x => A]`.
pub fn motive(input: Input) -> Parsed<Motive> {
    square((binder, after(Token::Maps, expression)))
        .map(|(name, body)| Motive { name, body })
        .parse(input)
}

/// `rec t [return T] { 0 => t | S k[, r] => t }`, and the same with `fix` and `[as n]`.
pub fn induction(keyword: Input) -> Parsed<Kind> {
    let is_proof = keyword.peek() == Token::Fix;
    let (input, subject) = expression(keyword.advance())?;
    let (input, alias) = match is_proof {
        true => clause(Token::As, binder).parse(input)?,
        false => (input, None),
    };
    let (input, motive) = clause(Token::Return, expression).parse(input)?;
    let base = preceded(zero, after(Token::Maps, expression));
    let step = (
        after(Token::Successor, binder),
        clause(Token::Comma, binder),
        after(Token::Maps, expression),
    );
    let (input, (base, (predecessor, hypothesis, step))) = arms(base, step).parse(input)?;
    let induction = Induction {
        is_proof,
        subject,
        alias,
        motive,
        base,
        predecessor,
        hypothesis,
        step,
    };
    Ok((input, Kind::Induction(induction)))
}

fn zero(input: Input) -> Parsed<()> {
    match input.spelling() {
        "0" => Ok((input.advance(), ())),
        _ => input.fail(Problem::Missing("`0`")),
    }
}

/// `case p [as c] [return A] { inl pattern => q | inr pattern => q }`.
pub fn case(input: Input) -> Parsed<Kind> {
    let (input, subject) = expression(input.advance())?;
    let (input, branches) = branches(input, expression)?;
    Ok((input, Kind::Case(subject, branches)))
}

/// `[as c] [return A] { inl pattern => body | inr pattern => body }`.
pub fn branches<'a, Body>(
    input: Input<'a>,
    body: fn(Input) -> Parsed<Body>,
) -> Parsed<'a, Branches<Body>> {
    let arm = |side| (after(side, pattern), after(Token::Maps, body));
    let (input, alias) = clause(Token::As, binder).parse(input)?;
    let (input, motive) = clause(Token::Return, expression).parse(input)?;
    let (input, (left, right)) = arms(arm(Token::Inl), arm(Token::Inr)).parse(input)?;
    let branches = Branches {
        alias,
        motive,
        left,
        right,
    };
    Ok((input, branches))
}

/// `{ [|] first | second }`.
fn arms<'a, A, B>(first: impl Rule<'a, A>, second: impl Rule<'a, B>) -> impl Rule<'a, (A, B)> {
    let first = preceded(opt(token(Token::Bar)), first);
    let both = (first, after(Token::Bar, second));
    enclosed(Token::OpenBrace, both, Token::CloseBrace)
}
