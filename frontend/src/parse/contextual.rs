//! The words that are keywords only in their place, and names anywhere else.

use super::token::{Lexeme, Token};

/// Makes keywords of `data` and `inductive` where they start an item, and of `decreasing` where it
/// ends the statement of a `theorem rec`. Each must stand outside all brackets.
pub fn promote(text: &str, lexemes: &mut [Lexeme]) {
    // `f data T := …` could go on in no other way, unless something waits for that `:=`.
    let (mut depth, mut awaited, mut takes_measure) = (0_usize, 0_usize, false);
    let mut position = 0;
    while let [Lexeme { token, start, end }, rest @ ..] = &mut lexemes[position..] {
        match *token {
            Token::Def | Token::PropItem | Token::Theorem | Token::Import => {
                (depth, awaited) = (0, usize::from(*token != Token::Import));
                takes_measure = *token == Token::Theorem && rest[0].token == Token::Rec;
            }
            _ if depth > 0 || token.nesting() > 0 => {
                depth = depth.saturating_add_signed(token.nesting());
            }
            Token::Let => awaited += 1,
            Token::Define => {
                awaited = awaited.saturating_sub(1);
                takes_measure &= awaited > 0;
            }
            Token::Name => match &text[*start as usize..*end as usize] {
                "data" if awaited == 0 && is_head(rest) => (*token, awaited) = (Token::Data, 1),
                "inductive" if awaited == 0 && is_head(rest) => {
                    (*token, awaited) = (Token::Inductive, 1);
                }
                "decreasing" if takes_measure && ends_formula(lexemes[position - 1].token) => {
                    (lexemes[position].token, takes_measure) = (Token::Decreasing, false);
                }
                _ => {}
            },
            _ => {}
        }
        position += 1;
    }
}

/// Whether the tokens start with a name, any groups in brackets, and `:=`.
fn is_head(lexemes: &[Lexeme]) -> bool {
    let mut tokens = lexemes.iter().map(|lexeme| lexeme.token);
    let mut depth = 0;
    let is_past_groups = |token: &Token| {
        let is_outside = depth == 0 && token.nesting() <= 0;
        depth += token.nesting();
        is_outside || token.starts_declaration()
    };
    tokens.next() == Some(Token::Name) && tokens.find(is_past_groups) == Some(Token::Define)
}

fn ends_formula(token: Token) -> bool {
    use Token::*;
    token.nesting() < 0 || matches!(token, Name | Numeral | Hole | Underscore | True | False)
}
