//! The forms that bind names. Each rule starts at the keyword that chose it.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::cut;
use nom::multi::many1;
use nom::sequence::{preceded, separated_pair};

use super::expression::expression;
use super::input::{
    Input, Parsed, Problem, after, bars, binder, clause, closing, counted, curly, round, square,
    token, tuple,
};
use super::sequent::command;
use super::token::Token;
use crate::syntax::{
    Cofix, Expression, Group, Identifier, If, Infix, Kind, Let, Motive, Nu, Parameter, Pattern,
    Prefix, Step,
};

/// `x y : T`.
pub fn group(input: Input) -> Parsed<Group> {
    let classifier = cut(after(Token::Colon, expression));
    (many1(counted(binder)), classifier)
        .map(|(names, classifier)| typed(names, classifier))
        .parse(input)
}

fn typed(names: Vec<Identifier>, classifier: Expression) -> Group {
    Group {
        names,
        classifier,
        is_ghost: false,
    }
}

fn untyped(name: Identifier) -> Group {
    let wildcard = Expression::new(Kind::Wildcard, name.span);
    typed(vec![name], wildcard)
}

/// `x y : T`, or `x y`.
fn names(input: Input) -> Parsed<Vec<Group>> {
    (many1(counted(binder)), clause(Token::Colon, expression))
        .map(|(names, classifier)| match classifier {
            Some(classifier) => vec![typed(names, classifier)],
            None => names.into_iter().map(untyped).collect(),
        })
        .parse(input)
}

/// `{x y : T}`, or `{x y}`.
fn ghosts(input: Input) -> Parsed<Vec<Group>> {
    let (rest, mut groups) = curly(names).parse(input)?;
    groups.iter_mut().for_each(|group| group.is_ghost = true);
    Ok((rest, groups))
}

/// Any number of `x`, `(x y : T)` and `{x y : T}`.
pub fn telescope(mut input: Input) -> Parsed<Vec<Group>> {
    let mut groups = Vec::new();
    loop {
        input = match input.peek() {
            Token::OpenRound => round(group).map(|group| groups.push(group)).parse(input),
            Token::OpenBrace => ghosts.map(|ghosts| groups.extend(ghosts)).parse(input),
            Token::Name | Token::Underscore => {
                (counted(binder).map(|name| groups.push(untyped(name)))).parse(input)
            }
            _ => {
                input.expect([Token::Name, Token::OpenRound, Token::OpenBrace]);
                return Ok((input, groups));
            }
        }?
        .0;
    }
}

fn flatten<T>(lists: Vec<Vec<T>>) -> Vec<T> {
    lists.into_iter().flatten().collect()
}

/// `fun x (y z : T) (a, b) {g} => body`.
pub fn function(input: Input) -> Parsed<Kind> {
    let ghosts = ghosts.map(|groups| groups.into_iter().map(Parameter::Typed).collect());
    let parameters = many1(alt((parameter.map(|only| vec![only]), ghosts)));
    (parameters, after(Token::Maps, expression))
        .map(|(parameters, body)| Kind::Fun(flatten(parameters), body))
        .parse(input.advance())
}

fn parameter(input: Input) -> Parsed<Parameter> {
    let inside = input.advance();
    match (input.peek(), inside.peek(), inside.advance().peek()) {
        (Token::OpenRound, Token::OpenRound | Token::OpenCommand, _)
        | (Token::OpenRound, _, Token::Comma)
        | (Token::OpenCommand, ..) => counted(pattern).map(Parameter::Tuple).parse(input),
        _ => alt((
            counted(binder).map(Parameter::Bare),
            round(group).map(Parameter::Typed),
        ))
        .parse(input),
    }
}

/// `forall x y : T, A` or `forall x (y : T) {z : T} (h : A), B`, and the same with `exists`.
pub fn quantifier(keyword: Input) -> Parsed<Kind> {
    let quantify = match keyword.peek() {
        Token::Forall => Kind::Forall,
        _ => Kind::Exists,
    };
    let start = keyword.advance();
    let (mut input, mut groups) = telescope(start)?;
    if groups.is_empty() {
        return input.fail(Problem::Unexpected);
    }
    let are_bare = input.position() - start.position() == groups.len();
    if are_bare && let (rest, Some(classifier)) = clause(Token::Colon, expression).parse(input)? {
        let names = groups.into_iter().flat_map(|group| group.names);
        (input, groups) = (rest, vec![typed(names.collect(), classifier)]);
    }
    let (input, body) = after(Token::Comma, expression).parse(input)?;
    Ok((input, quantify(groups, body)))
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
            Kind::Nu(Box::new(Nu {
                predicate,
                parameter,
                domain,
                start,
                body,
            }))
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
    Ok((input, Kind::Let(binding.into())))
}

/// `a`, `_`, `(pattern, pattern, ...)` or `⟨pattern, pattern, ...⟩`.
pub fn pattern(input: Input) -> Parsed<Pattern> {
    if !matches!(input.peek(), Token::OpenRound | Token::OpenCommand) {
        let parsed = binder.map(Pattern::Name).parse(input);
        return parsed.or_else(|_| input.fail(Problem::Missing("a pattern")));
    }
    let pair = |left: Pattern, right: Pattern| {
        let span = left.span().to(right.span());
        Pattern::Pair(left.into(), right.into(), span)
    };
    Ok(match tuple(input, pattern, pair)? {
        (rest, Pattern::Pair(left, right, _)) => {
            (rest, Pattern::Pair(left, right, input.span_until(rest)))
        }
        name => name,
    })
}

/// `h :`, if it is there.
pub fn evidence(input: Input) -> Parsed<Option<Identifier>> {
    match input.advance().peek() {
        Token::Colon => binder(input).map(|(colon, name)| (colon.advance(), Some(name))),
        _ => Ok((input, None)),
    }
}

/// `if [h :] test then p else q`.
pub fn conditional(keyword: Input) -> Parsed<Kind> {
    let (input, (evidence, test)) = (evidence, expression).parse(keyword.advance())?;
    let (input, _) = closing(keyword, Token::Then).parse(input)?;
    if let Kind::Infix(Infix::And | Infix::Or | Infix::Arrow | Infix::Iff, ..)
    | Kind::Prefix(Prefix::Not, _) = *test.kind
    {
        return input.fail(Problem::NotATest(test.span));
    }
    let (input, (consequent, alternative)) =
        separated_pair(expression, closing(keyword, Token::Else), expression).parse(input)?;
    let conditional = If {
        evidence,
        test,
        consequent,
        alternative,
    };
    Ok((input, Kind::If(conditional.into())))
}

/// `calc { a <= b := p | _ < c := q }`.
pub fn calculation(input: Input) -> Parsed<Kind> {
    (curly(bars(counted(step))).map(Kind::Calc)).parse(input.advance())
}

fn step(input: Input) -> Parsed<Step> {
    let (input, claim) = expression(input)?;
    let Kind::Infix(Infix::Compare(comparison), left, right) = &*claim.kind else {
        return input.fail(Problem::NotAStep(claim.span));
    };
    let (input, proof) = after(Token::Define, expression).parse(input)?;
    let step = Step {
        left: left.clone(),
        comparison: *comparison,
        right: right.clone(),
        proof,
    };
    Ok((input, step))
}

/// `cofix b (x := t) => p`.
pub fn cofix(input: Input) -> Parsed<Kind> {
    let index = round((binder, after(Token::Define, expression)));
    (binder, index, after(Token::Maps, expression))
        .map(|(call, (parameter, seed), body)| {
            Kind::Cofix(Box::new(Cofix {
                call,
                parameter,
                seed,
                body,
            }))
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
