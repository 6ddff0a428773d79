//! Source text to [syntax](crate::syntax), in linear time.

mod branch;
mod contextual;
mod declaration;
mod expression;
mod form;
mod fragment;
mod input;
mod lexer;
mod report;
mod sequent;
#[cfg(test)]
mod tests;
mod token;

use std::iter::successors;
use std::ops::Range;

use dlpaw_kernel::Name;
use nom::Finish;

pub use self::fragment::{closed, may_mention_itself, names, word_at};
use self::input::{Fault, Input, Problem, Stream};
use self::token::Token;
use crate::diagnostic::Diagnostic;
use crate::span::{FileId, Span};
use crate::syntax::{Expression, Identifier, Item};

/// The deepest tree that is accepted. Each bracket, operator, argument and bound name is a level.
pub const MAX_DEPTH: usize = 50_000;

/// The most digits that a numeral may have.
pub const MAX_DIGITS: usize = 1_000_000;

/// About so many tokens are lexed at a time, so that a long file is not waited for.
const WINDOW: usize = 4_000;

#[derive(Clone, Debug)]
pub enum Declaration {
    Import(Import),
    Item(Item),
    /// Text that does not parse.
    Broken {
        /// The names that it seems to define, whose uses should draw no further error.
        names: Vec<Identifier>,
        /// Whether it seems to be an import, which could have defined any name.
        is_import: bool,
        diagnostic: Diagnostic,
    },
}

#[derive(Clone, Debug)]
pub struct Import {
    pub module: Module,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Module {
    /// `std.NAME`.
    Standard(Name),
    /// A path, relative to the importing file.
    File(String),
}

/// The declarations of a file, each parsed when it is asked for. After a fault, parsing resumes at
/// the next declaration.
pub fn file(file: FileId, text: &str) -> impl Iterator<Item = Declaration> {
    part(file, text, 0..text.len()).map(|(_, declaration)| declaration)
}

/// The declarations in a part of a file that starts with one, each with its extent.
pub fn part(
    file: FileId,
    text: &str,
    range: Range<usize>,
) -> impl Iterator<Item = (Span, Declaration)> {
    let text = &text[..range.end];
    let mut stream = Stream::starting_at(file, text, range.start, WINDOW);
    let mut position = 0;
    std::iter::from_fn(move || {
        if stream.cut() == Some(position) {
            let start = stream.at(position).span().start as usize;
            (stream, position) = (Stream::starting_at(file, text, start, WINDOW), 0);
        }
        loop {
            let input = stream.at(position);
            if input.peek() == Token::End {
                return None;
            }
            let expected = input.expected();
            let (rest, declaration) = match declaration::declaration(input).finish() {
                Ok(parsed) => parsed,
                // Recovery may look any distance ahead.
                Err(_) if stream.cut().is_some() => {
                    stream.complete(position, expected);
                    continue;
                }
                Err(fault) => recover(&stream, input, fault),
            };
            position = rest.position();
            return Some((input.span_until(rest), declaration));
        }
    })
}

/// A text that is one expression.
pub fn expression(file: FileId, text: &str) -> Result<Expression, Box<Diagnostic>> {
    let stream = Stream::new(file, text);
    let fault = match expression::expression(stream.at(0)).finish() {
        Ok((rest, expression)) if rest.peek() == Token::End => return Ok(expression),
        Ok((rest, _)) => rest.fault(Problem::Missing("the end of the expression")),
        Err(fault) => fault,
    };
    Err(Box::new(report::word(&stream, fault)))
}

/// Whether a text starts as a declaration does, and not as an expression.
pub fn is_declaration(text: &str) -> bool {
    lexer::lex(text, 0)[0].token.starts_declaration()
}

/// Whether `name` is one of the words of a text.
pub fn mentions(text: &str, name: &str) -> bool {
    let mut lexemes = lexer::lex(text, 0).into_iter();
    lexemes.any(|lexeme| text[lexeme.start as usize..lexeme.end as usize] == *name)
}

/// Whether a text breaks off where more could still make it a file or an expression.
pub fn is_unfinished(text: &str) -> bool {
    let stream = Stream::new(FileId::default(), text);
    let mut input = stream.at(0);
    while input.peek() != Token::End {
        let parsed = match input.peek().starts_declaration() {
            true => declaration::declaration(input).map(|(rest, _)| rest),
            false => expression::expression(input).map(|(rest, _)| rest),
        };
        match parsed {
            Ok(rest) => input = rest,
            Err(nom::Err::Error(fault) | nom::Err::Failure(fault)) => {
                let found = stream.at(fault.position).peek();
                return matches!(found, Token::End | Token::OpenComment);
            }
            Err(nom::Err::Incomplete(_)) => return true,
        }
    }
    false
}

/// Words the fault in the declaration at `start`, and finds the next declaration.
fn recover<'a>(stream: &'a Stream, start: Input<'a>, fault: Fault) -> (Input<'a>, Declaration) {
    let onwards = |from: Input<'a>| {
        let all = successors(Some(from), |input| Some(input.advance()));
        all.take_while(|input| input.peek() != Token::End)
    };
    // `lemma f ...` reads as more arguments of the item before it, so the fault shows up late.
    let foreign = onwards(start)
        .take_while(|input| input.position() <= fault.position)
        .find(|&input| report::foreign_keyword(input).is_some());
    let diagnostic = match foreign {
        Some(keyword) => report::word_foreign_keyword(keyword),
        None => report::word(stream, fault),
    };
    let passed = foreign.unwrap_or(start).position();
    let mut rest = stream.at(fault.position.max(passed + 1));
    while !resumes(rest) {
        rest = rest.advance();
    }
    let mut names = Vec::new();
    for keyword in [Some(start), foreign].into_iter().flatten() {
        names.push(past_keywords(keyword));
        if matches!(keyword.spelling(), "data" | "inductive") {
            let body = onwards(keyword).take_while(|input| input.position() < rest.position());
            let signs = body.filter(|input| matches!(input.peek(), Token::Define | Token::Bar));
            names.extend(signs.map(Input::advance));
        }
    }
    names.retain(|input| input.peek() == Token::Name);
    let broken = Declaration::Broken {
        names: names.into_iter().map(Input::identifier).collect(),
        is_import: start.peek() == Token::Import,
        diagnostic,
    };
    (rest, broken)
}

/// Where the name of the declaration at `keyword` should be.
fn past_keywords(keyword: Input) -> Input {
    match keyword.advance() {
        next if next.peek() == Token::Rec => next.advance(),
        next => next,
    }
}

/// A keyword with no name after it is more likely a misused word than a declaration.
fn resumes(input: Input) -> bool {
    let is_named = matches!(past_keywords(input).peek(), Token::Name | Token::Text);
    input.peek() == Token::End
        || input.peek().starts_declaration() && is_named
        || report::foreign_keyword(input).is_some()
}
