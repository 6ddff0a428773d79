//! Operators, applications and atoms.

use dashu_int::UBig;
use dlpaw_kernel::operator::{Comparison, Operator, Side};
use nom::Parser;
use nom::combinator::{cut, opt};

use super::input::{
    Input, Parsed, Problem, after, clause, commas, curly, listed, name, round, tuple,
};
use super::token::Token;
use super::{MAX_DIGITS, branch, form};
use crate::syntax::{Brackets, Constant, Expression, Infix, Kind, Prefix};

pub fn expression(input: Input) -> Parsed<Expression> {
    operators(input, Level::Iff)
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Iff,
    Arrow,
    Or,
    And,
    Comparison,
    Cons,
    Sum,
    Product,
    Application,
}

impl Level {
    /// Connectives and `::` group to the right, and arithmetic to the left.
    fn of_right_operand(self) -> Level {
        match self {
            Level::Iff | Level::Arrow | Level::Or | Level::And | Level::Cons => self,
            Level::Comparison => Level::Cons,
            Level::Sum => Level::Product,
            Level::Product | Level::Application => Level::Application,
        }
    }
}

fn infix(token: Token) -> Option<(Infix, Level)> {
    let compare = |comparison| (Infix::Compare(comparison), Level::Comparison);
    Some(match token {
        Token::Iff => (Infix::Iff, Level::Iff),
        Token::Arrow => (Infix::Arrow, Level::Arrow),
        Token::Or => (Infix::Or, Level::Or),
        Token::And => (Infix::And, Level::And),
        Token::Equal => compare(Comparison::Equal),
        Token::NotEqual => compare(Comparison::NotEqual),
        Token::AtMost => compare(Comparison::AtMost),
        Token::Below => compare(Comparison::Below),
        Token::AtLeast => compare(Comparison::AtLeast),
        Token::Above => compare(Comparison::Above),
        Token::Push => (Infix::Cons, Level::Cons),
        Token::Plus => (Infix::Operate(Operator::Add), Level::Sum),
        Token::Minus => (Infix::Operate(Operator::Subtract), Level::Sum),
        Token::Times => (Infix::Operate(Operator::Multiply), Level::Product),
        Token::Divide => (Infix::Operate(Operator::Divide), Level::Product),
        Token::Remainder => (Infix::Operate(Operator::Remainder), Level::Product),
        _ => return None,
    })
}

/// An expression with no operator looser than `loosest`, by precedence climbing.
fn operators(input: Input, loosest: Level) -> Parsed<Expression> {
    input.nested(|input| {
        let (mut input, mut left) = operand(input)?;
        let mut last = None;
        while let Some((infix, level)) = infix(input.peek())
            && level >= loosest
            && !input.stops()
        {
            if level == Level::Comparison && last == Some(level) {
                return input.fail(Problem::ChainedComparison);
            }
            input.deepen(1)?;
            let (rest, right) = operators(input.advance(), level.of_right_operand())?;
            let span = left.span.to(right.span);
            left = Expression::new(Kind::Infix(infix, left, right), span);
            (input, last) = (rest, Some(level));
        }
        Ok((input, left))
    })
}

fn operand(input: Input) -> Parsed<Expression> {
    let rule = match input.peek() {
        Token::Not => negation,
        Token::Fun => form::function,
        Token::Forall | Token::Exists => form::quantifier,
        Token::Nu => form::greatest_fixpoint,
        Token::Let => form::binding,
        Token::If => form::conditional,
        Token::Cofix => form::cofix,
        Token::Catch => form::catch,
        Token::Mu => form::mu,
        _ => return application(input),
    };
    located(input, rule)
}

/// Runs the rule that the first token of `input` has chosen.
fn located<'a>(input: Input<'a>, rule: fn(Input) -> Parsed<Kind>) -> Parsed<'a, Expression> {
    let (rest, kind) = cut(rule).parse(input)?;
    Ok((rest, Expression::new(kind, input.span_until(rest))))
}

/// `~A`, which reaches over a comparison but not over a connective.
fn negation(input: Input) -> Parsed<Kind> {
    let (input, formula) = operators(input.advance(), Level::Comparison)?;
    Ok((input, Kind::Prefix(Prefix::Not, formula)))
}

/// `head atom ...`, with any `{ghost := term}` among the atoms.
fn application(input: Input) -> Parsed<Expression> {
    let (mut input, mut function) = head(input)?;
    while input.peek().starts_atom() || supplies_ghost(input) {
        input.deepen(1)?;
        let start = function.span;
        let (rest, kind) = match input.peek() {
            Token::OpenBrace => {
                let supplied = (name, after(Token::Define, expression));
                let (rest, (ghost, term)) = curly(supplied).parse(input)?;
                let proof = function;
                (rest, Kind::Supply { proof, ghost, term })
            }
            _ => atom(input).map(|(rest, argument)| (rest, Kind::Apply(function, argument)))?,
        };
        function = Expression::new(kind, start.to(input.span_until(rest)));
        input = rest;
    }
    Ok((input, function))
}

/// No branch starts as `{x :=` does, so this may stand in the subject of a `case` too.
fn supplies_ghost(input: Input) -> bool {
    input.peek() == Token::OpenBrace
        && input.advance().peek() == Token::Name
        && input.advance().advance().peek() == Token::Define
}

/// An atom, or a keyword with the atoms that it takes.
fn head(input: Input) -> Parsed<Expression> {
    match input.peek() {
        Token::Throw => located(input, throw),
        Token::Subst => located(input, subst),
        first => match prefix(first) {
            Some(prefix) => {
                let (rest, operand) = argument(input.advance())?;
                let kind = Kind::Prefix(prefix, operand);
                Ok((rest, Expression::new(kind, input.span_until(rest))))
            }
            None => atom(input),
        },
    }
}

fn prefix(token: Token) -> Option<Prefix> {
    Some(match token {
        Token::Successor => Prefix::Successor,
        Token::Wit => Prefix::Wit,
        Token::Prf => Prefix::Prf,
        Token::Fst => Prefix::Project(Side::Left),
        Token::Snd => Prefix::Project(Side::Right),
        Token::Inl => Prefix::Inject(Side::Left),
        Token::Inr => Prefix::Inject(Side::Right),
        Token::Exfalso => Prefix::Exfalso,
        _ => return None,
    })
}

/// `throw k p`.
fn throw(input: Input) -> Parsed<Kind> {
    let (input, (continuation, proof)) = (name, argument).parse(input.advance())?;
    Ok((input, Kind::Throw(continuation, proof)))
}

/// `subst [x => A] p q`, or `subst p q`.
fn subst(input: Input) -> Parsed<Kind> {
    (opt(form::motive), argument, argument)
        .map(|(motive, equation, proof)| Kind::Subst {
            motive,
            equation,
            proof,
        })
        .parse(input.advance())
}

/// The atom that a keyword takes.
fn argument(input: Input) -> Parsed<Expression> {
    if !input.peek().starts_atom() {
        return input.fail(Problem::Missing("an argument"));
    }
    atom(input)
}

/// A simple atom, and any `.1` and `.2` after it.
fn atom(start: Input) -> Parsed<Expression> {
    let (mut input, mut atom) = simple_atom(start)?;
    while input.peek() == Token::Dot && start.peek() != Token::Numeral {
        let side = match input.advance().spelling() {
            "1" => Side::Left,
            "2" => Side::Right,
            _ => break,
        };
        input.deepen(1)?;
        input = input.advance().advance();
        let kind = Kind::Prefix(Prefix::Project(side), atom);
        atom = Expression::new(kind, start.span_until(input));
    }
    Ok((input, atom))
}

fn simple_atom(input: Input) -> Parsed<Expression> {
    let single = |kind| Ok((input.advance(), Expression::new(kind, input.span())));
    match input.peek() {
        Token::Name if starts_calculation(input) => located(input, form::calculation),
        Token::Name if input.advance().peek() == Token::OpenSquare => located(input, reference),
        Token::Name => single(Kind::Name {
            name: input.identifier(),
            schema: None,
        }),
        Token::Numeral => located(input, numeral),
        Token::OpenRound | Token::OpenCommand => parenthesised(input),
        Token::OpenSquare => located(input, list),
        Token::Arith => located(input, arith),
        Token::Rec | Token::Fix => located(input, branch::induction),
        Token::Case => located(input, branch::case),
        Token::Underscore => single(Kind::Wildcard),
        Token::Hole => single(Kind::Hole(input.spelling()[1..].into())),
        Token::Type => single(Kind::Constant(Constant::Type)),
        Token::Prop => single(Kind::Constant(Constant::Prop)),
        Token::Nat => single(Kind::Constant(Constant::Nat)),
        Token::True => single(Kind::Constant(Constant::True)),
        Token::False => single(Kind::Constant(Constant::False)),
        Token::Refl => single(Kind::Constant(Constant::Refl)),
        _ => input.fail(Problem::Missing("an expression")),
    }
}

/// `calc` is a name unless a brace follows that is not the one which a `case` waits for.
fn starts_calculation(input: Input) -> bool {
    let brace = input.advance();
    brace.peek() == Token::OpenBrace
        && input.spelling() == "calc"
        && !brace.stops()
        && !supplies_ghost(brace)
}

/// `[e, ...]`, if it is there. A message about what follows a name does not suggest it.
fn bracketed(input: Input) -> Parsed<Option<Brackets>> {
    match input.peek() {
        Token::OpenSquare => {
            let (rest, entries) = listed(expression).parse(input)?;
            let span = input.span_until(rest);
            Ok((rest, Some(Brackets { entries, span })))
        }
        _ => Ok((input, None)),
    }
}

fn list(input: Input) -> Parsed<Kind> {
    listed(expression).map(Kind::List).parse(input)
}

/// `name[schema, ...]`.
fn reference(input: Input) -> Parsed<Kind> {
    let (input, (name, schema)) = (name, bracketed).parse(input)?;
    Ok((input, Kind::Name { name, schema }))
}

/// `arith` or `arith [p, ...]`.
fn arith(input: Input) -> Parsed<Kind> {
    let (input, facts) = bracketed(input.advance())?;
    Ok((
        input,
        Kind::Arith(facts.map_or_else(Vec::new, |facts| facts.entries)),
    ))
}

fn numeral(input: Input) -> Parsed<Kind> {
    number.map(Kind::Numeral).parse(input)
}

pub fn number(input: Input) -> Parsed<UBig> {
    let digits = input.spelling();
    if digits.bytes().filter(u8::is_ascii_digit).count() > MAX_DIGITS {
        return input.fail(Problem::LongNumeral);
    }
    match digits.parse::<UBig>() {
        Ok(value) => Ok((input.advance(), value)),
        Err(_) => input.fail(Problem::Missing("a numeral")),
    }
}

/// `()`, `(e)`, `(e : classifier)`, `(e, e, ...)` or `⟨e, e, ...⟩`.
fn parenthesised(opener: Input) -> Parsed<Expression> {
    let (rest, inside) = match opener.peek() {
        Token::OpenCommand => tuple(opener, expression, pair)?,
        _ => round(inside_parentheses).parse(opener)?,
    };
    let enclosed = Expression {
        kind: inside.kind,
        span: opener.span_until(rest),
        is_parenthesised: true,
    };
    Ok((rest, enclosed))
}

fn inside_parentheses(input: Input) -> Parsed<Expression> {
    if input.peek() == Token::CloseRound {
        let unit = Kind::Constant(Constant::Unit);
        return Ok((input, Expression::new(unit, input.span())));
    }
    let (input, first) = expression(input)?;
    if input.peek() == Token::CloseRound {
        return Ok((input, first));
    }
    if let (rest, Some(classifier)) = clause(Token::Colon, expression).parse(input)? {
        let span = first.span.to(classifier.span);
        return Ok((
            rest,
            Expression::new(Kind::Ascribe(first, classifier), span),
        ));
    }
    let (rest, others) = clause(Token::Comma, commas(expression)).parse(input)?;
    let others = others.into_iter().flatten().rev();
    match others.reduce(|right, left| pair(left, right)) {
        Some(tail) => Ok((rest, pair(first, tail))),
        None => Ok((rest, first)),
    }
}

fn pair(first: Expression, second: Expression) -> Expression {
    let span = first.span.to(second.span);
    Expression::new(Kind::Pair(first, second), span)
}
