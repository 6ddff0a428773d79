//! The wording of syntax errors.

use super::input::{Fault, Input, Problem, Stream};
use super::token::{Token, TokenSet};
use super::{MAX_DEPTH, MAX_DIGITS};
use crate::diagnostic::{Code, Diagnostic};
use crate::foreign;
use crate::span::Span;

const NO_EQUIVALENCE: &str = r"there is no sign for equivalence: write `(A -> B) /\ (B -> A)`";
const NO_POWER: &str = "there is no power operator: define one with `rec`";

pub fn word(stream: &Stream, fault: Fault) -> Diagnostic {
    let found = stream.at(fault.position);
    let syntax = |span, message: &str| Diagnostic::new(Code::Syntax, span, message);
    let limit = |message: String| Diagnostic::new(Code::Limit, found.span(), message);
    match fault.problem {
        Problem::Unexpected => unexpected(found, &list(found.expected()), None),
        Problem::Unfinished(opener) => {
            unexpected(found, &list(found.expected()), Some(stream.at(opener)))
        }
        Problem::Missing(phrase) => unexpected(found, phrase, None),
        Problem::ChainedComparison if found.split_text().1.starts_with("<->") => {
            syntax(found.span(), "`<->` is not an operator").help(NO_EQUIVALENCE)
        }
        Problem::ChainedComparison => syntax(found.span(), "comparisons cannot be chained")
            .help(r"join them with `/\`, as in `a < b /\ b < c`"),
        Problem::NotATest(span) => syntax(span, "the test of an `if` must be one comparison")
            .labelled("expected `=`, `!=`, `<=`, `<`, `>=` or `>` between two terms"),
        Problem::LongNumeral => limit(format!("this numeral has more than {MAX_DIGITS} digits")),
        Problem::TooDeep => limit(format!("this nests more than {MAX_DEPTH} levels deep"))
            .note("each bracket, operator, argument and bound name counts as a level")
            .help("split it into several items"),
    }
}

fn unexpected(found: Input, expected: &str, opener: Option<Input>) -> Diagnostic {
    if let Some(diagnostic) = lexical(found) {
        return diagnostic;
    }
    // What is missing at the end of an item belongs there, not where the next one starts.
    let is_cut_short = found.peek() == Token::End
        || found.peek().starts_declaration() && found.advance().peek() == Token::Name;
    let span = match found.previous().map(Input::span) {
        Some(last) if is_cut_short => Span {
            start: last.end,
            ..last
        },
        _ => found.span(),
    };
    let message = format!("expected {expected}, found {}", describe(found));
    let mut diagnostic =
        Diagnostic::new(Code::Syntax, span, message).labelled(format!("expected {expected}"));
    if let Some(opener) = opener {
        let label = match opener.peek() {
            Token::Let => "this `let` has no `in`",
            Token::If => "this `if` needs both `then` and `else`",
            _ => "this bracket is still open",
        };
        diagnostic = diagnostic.also(opener.span(), label);
    }
    let hint = match is_cut_short {
        true => (found.expected().contains(Token::Define))
            .then(|| "a definition or a proof follows `:=`, not `=`".to_owned()),
        false => hint(found).or_else(|| foreign_form(found)),
    };
    match hint {
        Some(hint) => diagnostic.help(hint),
        None => diagnostic,
    }
}

fn describe(found: Input) -> String {
    const LONGEST: usize = 40;
    match found.peek() {
        Token::End => Token::End.to_string(),
        token if found.spelling().len() > LONGEST => token.to_string(),
        _ => format!("`{}`", found.spelling()),
    }
}

fn list(tokens: TokenSet) -> String {
    let names: Vec<String> = tokens.iter().map(|token| token.to_string()).collect();
    match names.as_slice() {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => names.concat(),
    }
}

/// A likely cause of finding this token where it cannot be.
fn hint(found: Input) -> Option<String> {
    let (token, spelling, expected) = (found.peek(), found.spelling(), found.expected());
    let previous = found.previous();
    let written = |sign: &str| {
        let mut near = previous.into_iter().chain([found]);
        near.any(|input| input.split_text().1.starts_with(sign))
    };
    let follows = |token| previous.is_some_and(|input| input.peek() == token);
    let wants_name = expected.contains(Token::Name) || follows(Token::Let);
    let hint = match token {
        _ if written("==") => "equality is written `=`",
        _ if written("<>") || written("/=") => "inequality is written `!=`",
        _ if written("<->") => NO_EQUIVALENCE,
        _ if written("**") => NO_POWER,
        Token::Inl | Token::Inr if wants_name && found.advance().peek().starts_atom() => {
            "a pattern cannot choose a side: name the part, and give it a `case` of its own"
        }
        _ if wants_name && Token::keyword(spelling).is_some() => {
            return Some(format!("`{spelling}` is a keyword, so it cannot be a name"));
        }
        Token::Successor if follows(Token::OpenBrace) || follows(Token::Bar) => {
            "the branch for `0` comes first"
        }
        Token::Numeral if expected.contains(Token::Inl) => {
            "`case` is for a disjunction: on a natural, use `rec` for a term and `fix` for a proof"
        }
        Token::OpenCommand if expected.iter().next().is_none() => {
            "a tuple is written `(a, b)`, and a command stands only after `mu k =>`"
        }
        Token::Inr if expected.contains(Token::Inl) => "the `inl` branch comes first",
        Token::Inl if expected.contains(Token::Inr) => "the second branch is for `inr`",
        Token::Let if expected.contains(Token::In) => return None,
        _ if token.starts_binder() || token.starts_prefix_form() || token == Token::Not => {
            return Some(format!(
                "an argument that starts with `{spelling}` needs parentheses: `({spelling} ...)`"
            ));
        }
        Token::Minus => "numbers are natural: there are no negative ones",
        Token::Dot if follows(Token::Numeral) => "numbers are natural: there are no fractions",
        Token::Dot if found.advance().peek() == Token::Numeral => {
            "the parts of a pair are `fst p` and `snd p`, or `let (a, b) := p in …`"
        }
        Token::Dot if expected.iter().next().is_none() => "an item ends with no full stop",
        Token::Cut => r"disjunction is written `\/`",
        Token::Equal if expected.contains(Token::Define) => "a definition is written with `:=`",
        Token::Define if expected.contains(Token::Colon) && !wants_name => {
            "a `def` needs its type and a `theorem` its statement, after `:`"
        }
        Token::Comma | Token::Define | Token::CloseRound | Token::CloseSquare
            if expected.contains(Token::Colon) && wants_name =>
        {
            "a bound name needs its type, as in `x : Nat`"
        }
        Token::Colon if expected.contains(Token::Maps) && wants_name => {
            "a typed parameter needs parentheses, as in `fun (x : Nat) => ...`"
        }
        Token::CloseBrace if expected.contains(Token::Bar) => "both branches are needed",
        _ if follows(Token::Successor) => "`S` is not a function: write `fun n => S n`",
        _ => return None,
    };
    Some(hint.to_owned())
}

/// A form of another prover reads as an application, so its fault shows up a few tokens late.
fn foreign_form(found: Input) -> Option<String> {
    const LATEST: usize = 12;
    let before = std::iter::successors(found.previous(), |input| input.previous());
    let item = before.take_while(|input| !input.peek().starts_declaration());
    let advice = (item.take(LATEST)).filter_map(|input| foreign::advice(input.spelling()));
    advice.last().map(str::to_owned)
}

/// The error for text that is no token of the language.
fn lexical(found: Input) -> Option<Diagnostic> {
    let span = found.span();
    let opening = |length| Span {
        end: span.start + length,
        ..span
    };
    let syntax = |span, message: &str| Diagnostic::new(Code::Syntax, span, message);
    Some(match found.peek() {
        Token::OpenComment => syntax(opening(2), "this comment is never closed")
            .help("end it with `-/`; block comments nest"),
        Token::OpenText => syntax(opening(1), "this quotation is not closed on its line"),
        Token::BadNumeral => syntax(span, &format!("{} is no numeral", describe(found)))
            .note("a numeral has only decimal digits and `_`, and no name starts with a digit")
            .help("a product is written with `*`, as in `2 * x`"),
        Token::Stray => stray(found.spelling().chars().next()?, span),
        _ => return None,
    })
}

fn stray(character: char, span: Span) -> Diagnostic {
    let point = format!("U+{:04X}", u32::from(character));
    let is_visible = character.is_ascii_graphic() || character.escape_debug().len() == 1;
    let message = match look_alike(character) {
        Some(meant) => format!("`{character}` ({point}) looks like `{meant}`, but is another sign"),
        None if character.is_ascii_graphic() => format!("unexpected character `{character}`"),
        None if is_visible => format!("unexpected character `{character}` ({point})"),
        None => format!("unexpected invisible character {point}"),
    };
    let help = match (character, look_alike(character)) {
        (_, Some(meant)) => &format!("write `{meant}`"),
        ('&', _) => r"conjunction is written `/\`",
        ('!', _) => "negation is written `~`",
        ('^', _) => NO_POWER,
        ('↔' | '⇔', _) => NO_EQUIVALENCE,
        ('\\', _) => "a function is written `fun x => ...`",
        ('#', _) => "a comment starts with `--`",
        ('\x1b', _) => "this starts a colour code, as in text copied from a terminal: remove it",
        ('\0', _) => "remove it, or if this file is not text, name the `.paw` file instead",
        ('?', _) => "a hole has a name, as in `?goal`",
        _ => "remove it",
    };
    Diagnostic::new(Code::Syntax, span, message).help(help)
}

/// What word processors, typeset papers and other keyboards put in place of a sign.
fn look_alike(character: char) -> Option<String> {
    const FULL_WIDTH_OFFSET: u32 = '！' as u32 - '!' as u32;
    let meant = match character {
        '−' | '‐' | '‑' | '‒' | '–' => "-",
        '—' => "--",
        '×' | '∗' | '⋆' => "*",
        '÷' | '∕' | '⁄' => "/",
        '⋅' | '∙' | '•' => "·",
        '’' | '‘' | '′' | '´' => "'",
        '“' | '”' | '„' => "\"",
        '⇒' | '↦' | '⟹' => "=>",
        '⟶' | '➔' | '⊃' => "->",
        '≔' => ":=",
        '∶' => ":",
        '∷' => "::",
        '∣' | '│' | '¦' => "|",
        '∥' | '║' => "||",
        '\u{2329}' | '\u{3008}' | '‹' | '«' | '≪' => "<<",
        '\u{232a}' | '\u{3009}' | '›' | '»' | '≫' => ">>",
        '⩽' | '≦' => "<=",
        '⩾' | '≧' => ">=",
        '∼' | '˜' => "~",
        '⋀' => r"/\",
        '⋁' => r"\/",
        '⟂' => "⊥",
        '！'..='～' => {
            return char::from_u32(u32::from(character) - FULL_WIDTH_OFFSET).map(String::from);
        }
        _ => return None,
    };
    Some(meant.to_owned())
}

/// If a line starts here with a name and then another, and the first is a misspelt keyword or one
/// of another prover, the keyword to write.
pub fn foreign_keyword(input: Input) -> Option<&'static str> {
    let before = input.split_text().0;
    let starts_line = before.is_empty() || before.ends_with('\n');
    if !starts_line || input.peek() != Token::Name || input.advance().peek() != Token::Name {
        return None;
    }
    match input.spelling().to_lowercase().as_str() {
        "lemma" | "corollary" | "proposition" | "example" | "axiom" => Some("theorem"),
        "definition" | "fixpoint" | "abbrev" => Some("def"),
        word => ["theorem", "def", "prop"]
            .into_iter()
            .find(|keyword| strsim::osa_distance(word, keyword) <= keyword.len() / 3),
    }
}

pub fn word_foreign_keyword(input: Input) -> Diagnostic {
    let message = format!("`{}` does not start an item", input.spelling());
    let meant = foreign_keyword(input).unwrap_or("theorem");
    Diagnostic::new(Code::Syntax, input.span(), message)
        .labelled("expected `def`, `prop`, `theorem` or `import`")
        .help(format!("write `{meant}`"))
}
