//! Operators, applications and atoms.

use dashu_int::UBig;
use dlpaw_kernel::operator::{Comparison, Operator, Side};
use nom::Parser;
use nom::combinator::{cut, opt};

use super::input::{Input, Parsed, Problem, clause, closing, commas, name, square};
use super::token::Token;
use super::{MAX_DIGITS, form};
use crate::syntax::{Constant, Expression, Infix, Kind, Prefix};

pub fn expression(input: Input) -> Parsed<Expression> {
    operators(input, Level::Arrow)
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Arrow,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Application,
}

impl Level {
    /// Connectives group to the right, and arithmetic to the left.
    fn of_right_operand(self) -> Level {
        match self {
            Level::Arrow | Level::Or | Level::And => self,
            Level::Comparison => Level::Sum,
            Level::Sum => Level::Product,
            Level::Product | Level::Application => Level::Application,
        }
    }
}

fn infix(token: Token) -> Option<(Infix, Level)> {
    let compare = |comparison| (Infix::Compare(comparison), Level::Comparison);
    Some(match token {
        Token::Arrow => (Infix::Arrow, Level::Arrow),
        Token::Or => (Infix::Or, Level::Or),
        Token::And => (Infix::And, Level::And),
        Token::Equal => compare(Comparison::Equal),
        Token::NotEqual => compare(Comparison::NotEqual),
        Token::AtMost => compare(Comparison::AtMost),
        Token::Below => compare(Comparison::Below),
        Token::AtLeast => compare(Comparison::AtLeast),
        Token::Above => compare(Comparison::Above),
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

/// `head atom ...`.
fn application(input: Input) -> Parsed<Expression> {
    let (mut input, mut function) = head(input)?;
    while input.peek().starts_atom() {
        input.deepen(1)?;
        let (rest, argument) = atom(input)?;
        let span = function.span.to(argument.span);
        function = Expression::new(Kind::Apply(function, argument), span);
        input = rest;
    }
    Ok((input, function))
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

fn atom(input: Input) -> Parsed<Expression> {
    let single = |kind| Ok((input.advance(), Expression::new(kind, input.span())));
    match input.peek() {
        Token::Name => located(input, reference),
        Token::Numeral => located(input, numeral),
        Token::OpenRound => parenthesised(input),
        Token::Arith => located(input, arith),
        Token::Rec | Token::Fix => located(input, form::induction),
        Token::Case => located(input, form::case),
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

/// `[e, ...]`, if it is there. A message about what follows a name does not suggest it.
fn bracketed(input: Input) -> Parsed<Option<Vec<Expression>>> {
    match (input.peek(), input.advance().peek()) {
        (Token::OpenSquare, Token::CloseSquare) => Ok((input.advance().advance(), Some(vec![]))),
        (Token::OpenSquare, _) => square(commas(expression)).map(Some).parse(input),
        _ => Ok((input, None)),
    }
}

/// `name` or `name[schema, ...]`.
fn reference(input: Input) -> Parsed<Kind> {
    let (input, (name, schema)) = (name, bracketed).parse(input)?;
    Ok((input, Kind::Name { name, schema }))
}

/// `arith` or `arith [p, ...]`.
fn arith(input: Input) -> Parsed<Kind> {
    let (input, facts) = bracketed(input.advance())?;
    Ok((input, Kind::Arith(facts.unwrap_or_default())))
}

fn numeral(input: Input) -> Parsed<Kind> {
    let digits = input.spelling();
    if digits.bytes().filter(u8::is_ascii_digit).count() > MAX_DIGITS {
        return input.fail(Problem::LongNumeral);
    }
    match digits.parse::<UBig>() {
        Ok(value) => Ok((input.advance(), Kind::Numeral(value))),
        Err(_) => input.fail(Problem::Missing("a numeral")),
    }
}

/// `()`, `(e)`, `(e : classifier)` or `(e, e, ...)`. The span takes in the parentheses.
fn parenthesised(opener: Input) -> Parsed<Expression> {
    let input = opener.advance();
    let (input, inside) = match input.peek() {
        Token::CloseRound => {
            let unit = Kind::Constant(Constant::Unit);
            (input, Expression::new(unit, opener.span()))
        }
        _ => {
            let (input, first) = expression(input)?;
            match input.peek() {
                Token::CloseRound => (input, first),
                _ => ascription_or_tuple(input, first)?,
            }
        }
    };
    let (rest, _) = closing(opener, Token::CloseRound).parse(input)?;
    let span = opener.span_until(rest);
    Ok((rest, Expression { span, ..inside }))
}

fn ascription_or_tuple(input: Input, first: Expression) -> Parsed<Expression> {
    let join = |node: fn(Expression, Expression) -> Kind, left: Expression, right: Expression| {
        let span = left.span.to(right.span);
        Expression::new(node(left, right), span)
    };
    if let (rest, Some(classifier)) = clause(Token::Colon, expression).parse(input)? {
        return Ok((rest, join(Kind::Ascribe, first, classifier)));
    }
    let (rest, others) = clause(Token::Comma, commas(expression)).parse(input)?;
    let pair = |right, left| join(Kind::Pair, left, right);
    match others.into_iter().flatten().rev().reduce(pair) {
        Some(tail) => Ok((rest, pair(tail, first))),
        None => Ok((rest, first)),
    }
}
