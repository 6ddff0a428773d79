//! Text that is still being typed.

use std::ops::Range;

use nom::Finish;

use super::declaration::declaration;
use super::input::{Problem, Stream};
use super::lexer::{continues_name, lex};
use super::token::Token;
use crate::span::FileId;

/// The most tokens that closing a declaration adds. It parses again after each.
const MOST_ADDED: usize = 256;

/// Where the names in a part of a text are.
pub fn names(text: &str, range: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
    let lexemes = lex(&text[..range.end], range.start).into_iter();
    let names = lexemes.filter(|lexeme| lexeme.token == Token::Name);
    names.map(|name| name.start as usize..name.end as usize)
}

/// The word that `offset` touches, which may be empty.
pub fn word_at(text: &str, offset: usize) -> Range<usize> {
    let (before, after) = text.split_at(offset);
    before.trim_end_matches(continues_name).len()
        ..text.len() - after.trim_start_matches(continues_name).len()
}

/// Whether a text starts an item in which its own name is in scope.
pub fn may_mention_itself(text: &str) -> bool {
    let mut tokens = lex(text, 0).into_iter().map(|lexeme| lexeme.token);
    matches!(tokens.next(), Some(Token::Data | Token::Inductive))
        || tokens.next() == Some(Token::Rec)
}

/// A declaration that breaks off, ended by the tokens that the parser waits for, and by `filler`
/// where it waits for an expression. `None` if it has another fault.
pub fn closed(mut text: String, filler: &str) -> Option<String> {
    use Token::*;
    for _ in 0..MOST_ADDED {
        let stream = Stream::new(FileId::default(), &text);
        let Err(fault) = declaration(stream.at(0)).finish() else {
            return Some(text);
        };
        let end = Some(stream.at(fault.position)).filter(|found| found.peek() == End)?;
        let next = match fault.problem {
            Problem::Missing(_) => filler.to_owned(),
            _ => {
                let brackets = [CloseRound, CloseSquare, CloseBrace, CloseCommand];
                let others = [
                    In, Then, Else, Maps, Define, Cut, Push, OpenBrace, Comma, Colon,
                ];
                let mut tokens = brackets.into_iter().chain(others);
                let token = tokens.find(|token| end.expected().contains(*token))?;
                token.to_string().replace('`', "")
            }
        };
        text = format!("{text} {next}");
    }
    None
}
