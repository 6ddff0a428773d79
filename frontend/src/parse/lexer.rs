//! Text to tokens. Lexing cannot fail: what is no token of the language becomes a token that no
//! rule accepts, so the parser reports it in its place and recovers as from any other fault.

use unicode_normalization::char::is_combining_mark;

use super::contextual;
use super::token::{Lexeme, Token};

/// The tokens of `text` from `start` on, ending in [`Token::End`].
pub fn lex(text: &str, start: usize) -> Vec<Lexeme> {
    lex_some(text, start, usize::MAX)
}

/// The same, but the first declaration after `count` tokens is cut short after its keyword.
pub fn lex_some(text: &str, start: usize, count: usize) -> Vec<Lexeme> {
    let offset = |rest: &str| u32::try_from(text.len() - rest.len()).unwrap_or(u32::MAX);
    let mut lexemes = Vec::<Lexeme>::new();
    let mut rest = &text[start..];
    loop {
        rest = skip_blanks(rest);
        let start = offset(rest);
        let (token, length) = match lexemes.last() {
            Some(last) if lexemes.len() > count && last.token.starts_declaration() => {
                (Token::End, 0)
            }
            _ => next_token(rest),
        };
        rest = &rest[length..];
        let end = offset(rest);
        lexemes.push(Lexeme { token, start, end });
        if token == Token::End {
            contextual::promote(text, &mut lexemes);
            return lexemes;
        }
    }
}

/// Skips white space and comments, but not a comment that never closes.
fn skip_blanks(mut rest: &str) -> &str {
    loop {
        rest = rest.trim_ascii_start();
        if matches!(rest.bytes().next(), Some(b'!'..=b',' | b'.' | b'0'..=b'~')) {
            return rest;
        }
        // A byte-order mark inside a file comes from joining two files.
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if rest.starts_with("--") {
            rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
        } else if let Some(after) = rest.strip_prefix("/-").and_then(after_block_comment) {
            rest = after;
        } else {
            return rest;
        }
    }
}

/// Block comments nest, so that one can comment out code that holds another.
fn after_block_comment(inside: &str) -> Option<&str> {
    let (mut open, mut position) = (1_usize, 0);
    while open > 0 {
        match inside.as_bytes().get(position..position + 2)? {
            b"/-" => (open, position) = (open + 1, position + 2),
            b"-/" => (open, position) = (open - 1, position + 2),
            _ => position += 1,
        }
    }
    Some(&inside[position..])
}

/// The token at the start of `rest`, and its length in bytes.
fn next_token(rest: &str) -> (Token, usize) {
    // Most tokens are told by their first byte.
    match rest.as_bytes().first() {
        Some(b'a'..=b'z' | b'A'..=b'Z') => return word(rest),
        Some(b'0'..=b'9') => return numeral(rest),
        Some(&sign @ (b'('..=b',' | b'[' | b']' | b'{' | b'}')) => {
            return (single_sign(sign.into()), 1);
        }
        _ => {}
    }
    let mut characters = rest.chars();
    let Some(first) = characters.next() else {
        return (Token::End, 0);
    };
    if starts_name(first) {
        return word(rest);
    }
    let second = characters.next().unwrap_or(' ');
    match (first, second) {
        ('/', '-') => (Token::OpenComment, rest.len()),
        ('<', '-') if rest.starts_with("<->") => (Token::Iff, 3),
        ('"', _) => quotation(rest),
        ('?', _) if continues_name(second) => (Token::Hole, 1 + name_length(&rest[1..])),
        _ => match double_sign(first, second) {
            Some(token) => (token, first.len_utf8() + second.len_utf8()),
            None => (single_sign(first), first.len_utf8()),
        },
    }
}

fn numeral(rest: &str) -> (Token, usize) {
    let length = name_length(rest);
    let mut bytes = rest[..length].bytes();
    if bytes.all(|byte| byte.is_ascii_digit() || byte == b'_') {
        (Token::Numeral, length)
    } else {
        (Token::BadNumeral, length)
    }
}

fn word(rest: &str) -> (Token, usize) {
    let length = name_length(rest);
    match Token::keyword(&rest[..length]) {
        Some(Token::Mu) if rest[length..].starts_with('~') => (Token::MuTilde, length + 1),
        keyword => (keyword.unwrap_or(Token::Name), length),
    }
}

/// There are no escapes, so a Windows path is written as it is.
fn quotation(rest: &str) -> (Token, usize) {
    match rest[1..].find(['"', '\n']).map(|length| length + 1) {
        Some(end) if rest[end..].starts_with('"') => (Token::Text, end + 1),
        end => (Token::OpenText, end.unwrap_or(rest.len())),
    }
}

#[inline]
fn name_length(rest: &str) -> usize {
    let ends = |byte: u8| !CONTINUES_NAME[usize::from(byte)];
    let ascii = rest.bytes().position(ends).unwrap_or(rest.len());
    if rest.as_bytes().get(ascii).is_none_or(u8::is_ascii) {
        return ascii;
    }
    let rest = &rest[ascii..];
    ascii + rest.find(|c| !continues_name(c)).unwrap_or(rest.len())
}

/// For each byte, whether it is an ASCII character that may stand in a name.
static CONTINUES_NAME: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\'';
        byte += 1;
    }
    table
};

fn starts_name(c: char) -> bool {
    c == '_' || c.is_alphabetic() && !is_reserved_letter(c)
}

pub fn continues_name(c: char) -> bool {
    if c.is_ascii() {
        CONTINUES_NAME[c as usize]
    } else {
        c.is_alphanumeric() && !is_reserved_letter(c) || is_combining_mark(c)
    }
}

fn is_reserved_letter(c: char) -> bool {
    matches!(c, 'λ' | 'ν' | 'μ' | 'ℕ')
}

fn double_sign(first: char, second: char) -> Option<Token> {
    Some(match (first, second) {
        (':', '=') => Token::Define,
        (':', ':') => Token::Push,
        ('=', '>') => Token::Maps,
        ('-', '>') => Token::Arrow,
        ('\\', '/') => Token::Or,
        ('/', '\\') => Token::And,
        ('!', '=') => Token::NotEqual,
        ('<', '=') => Token::AtMost,
        ('>', '=') => Token::AtLeast,
        ('<', '<') => Token::OpenCommand,
        ('|', '|') => Token::Cut,
        ('>', '>') => Token::CloseCommand,
        ('μ', '\u{303}' | '~') => Token::MuTilde,
        _ => return None,
    })
}

fn single_sign(sign: char) -> Token {
    match sign {
        '(' => Token::OpenRound,
        ')' => Token::CloseRound,
        '[' => Token::OpenSquare,
        ']' => Token::CloseSquare,
        '{' => Token::OpenBrace,
        '}' => Token::CloseBrace,
        ',' => Token::Comma,
        ':' => Token::Colon,
        '|' => Token::Bar,
        '.' => Token::Dot,
        '=' => Token::Equal,
        '<' => Token::Below,
        '>' => Token::Above,
        '+' => Token::Plus,
        '-' => Token::Minus,
        '*' => Token::Times,
        '/' => Token::Divide,
        '%' => Token::Remainder,
        '~' | '¬' => Token::Not,
        'λ' => Token::Fun,
        '∀' => Token::Forall,
        '∃' => Token::Exists,
        '↔' => Token::Iff,
        '→' => Token::Arrow,
        '∧' => Token::And,
        '∨' => Token::Or,
        '≤' => Token::AtMost,
        '≥' => Token::AtLeast,
        '≠' => Token::NotEqual,
        '⊤' => Token::True,
        '⊥' => Token::False,
        'ℕ' => Token::Nat,
        'ν' => Token::Nu,
        'μ' => Token::Mu,
        '⟨' => Token::OpenCommand,
        '‖' => Token::Cut,
        '⟩' => Token::CloseCommand,
        '·' => Token::Push,
        _ => Token::Stray,
    }
}
