//! The wording of syntax errors.

use super::declaration::KEYWORDS;
use super::input::{Fault, Input, Problem, Stream};
use super::token::{Token, TokenSet};
use super::{MAX_DEPTH, MAX_DIGITS, past_keywords};
use crate::diagnostic::{Code, Diagnostic};
use crate::foreign;
use crate::span::Span;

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
        Problem::ChainedComparison => syntax(found.span(), "comparisons cannot be chained")
            .help(r"join them with `/\`, as in `a < b /\ b < c`"),
        Problem::NotATest(span) => syntax(
            span,
            "the test of an `if` must be one comparison or a `Bool`",
        )
        .labelled("this is made with a connective")
        .help("test its parts one after the other, in nested `if`s"),
        Problem::NotAStep(span) => syntax(span, "a step of `calc` must be one comparison")
            .help("write the steps as `calc { a <= b := p | _ < c := q }`"),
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
        || found.peek().starts_declaration() && past_keywords(found).peek() == Token::Name;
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
        true if found.expected().contains(Token::Define)
            && item_keyword(found) == Token::Theorem =>
        {
            Some("its proof follows `:=`, and `:= ?goal` shows what is needed".to_owned())
        }
        true => (found.expected().contains(Token::Define)
            && earlier_in_item(found).any(|input| input.peek() == Token::Equal))
        .then(|| "a definition follows `:=`, not `=`".to_owned()),
        false => (foreign_match(found).or_else(|| hint(found))).or_else(|| foreign_form(found)),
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
        _ if written("<=>") => "equivalence is written `<->`",
        _ if written("**") => NO_POWER,
        Token::Inl | Token::Inr if wants_name && found.advance().peek().starts_atom() => {
            "a pattern cannot choose a side: name the part, and give it a `case` of its own"
        }
        _ if wants_name && Token::keyword(spelling).is_some() => {
            return Some(format!("`{spelling}` is a keyword, so it cannot be a name"));
        }
        Token::Successor | Token::Inl | Token::Inr
            if expected.contains(Token::Bar)
                && matches!(found.advance().advance().peek(), Token::Maps | Token::Comma) =>
        {
            "a `|` separates the branches"
        }
        Token::Let if expected.contains(Token::In) => return None,
        _ if token.starts_binder() || token.starts_prefix_form() || token == Token::Not => {
            return Some(format!(
                "an argument that starts with `{spelling}` needs parentheses: `({spelling} ...)`"
            ));
        }
        Token::Minus => "numbers are natural: there are no negative ones",
        Token::Dot if follows(Token::Numeral) => "numbers are natural: there are no fractions",
        Token::Dot if found.advance().peek() == Token::Numeral => {
            "a pair has the parts `.1` and `.2`, and tuples nest: the third of three is `p.2.2`"
        }
        Token::Dot if expected.iter().next().is_none() => "an item ends with no full stop",
        Token::Cut if expected.contains(Token::CloseCommand) => {
            "a command stands only after `mu k =>` or `mu~ a =>`"
        }
        Token::Cut => r"disjunction is written `\/`",
        Token::Equal if expected.contains(Token::Define) => "a definition is written with `:=`",
        Token::OpenRound
            if expected.contains(Token::Define) && item_keyword(found) == Token::Data =>
        {
            "the types that a `data` takes stand in square brackets: `data Tree [T : Type] := …`"
        }
        _ if expected.contains(Token::Bar) && item_keyword(found) == Token::Data => {
            "a constructor has no result type, and names its fields: `node (left right : Tree)`"
        }
        Token::Define if expected.contains(Token::Colon) && is_in_recursive_head(found) => {
            "an item that calls itself needs its type or statement, after `:`"
        }
        Token::Comma | Token::Define | Token::CloseRound | Token::CloseSquare
            if expected.contains(Token::Colon) && wants_name =>
        {
            "a bound name needs its type, as in `x : Nat`"
        }
        Token::Colon if expected.contains(Token::Maps) && wants_name => {
            "a typed parameter needs parentheses, as in `fun (x : Nat) => ...`"
        }
        Token::Comma if expected.contains(Token::Maps) && !wants_name => {
            "a tuple needs parentheses, and only `rec` and `fix` name a result after a comma"
        }
        Token::Define if expected.contains(Token::Bar) => "a `|` separates the steps of `calc`",
        Token::Maps if expected.contains(Token::Bar) => "a `|` separates the branches",
        _ if follows(Token::Successor) => "`S` is not a function: write `fun n => S n`",
        _ => return None,
    };
    Some(hint.to_owned())
}

/// The tokens of this item before `found`, the nearest first.
fn earlier_in_item(found: Input<'_>) -> impl Iterator<Item = Input<'_>> {
    let before = std::iter::successors(found.previous(), |input| input.previous());
    before.take_while(|input| !input.peek().starts_declaration())
}

fn item_keyword(found: Input) -> Token {
    let first = earlier_in_item(found).last().unwrap_or(found);
    first.previous().map_or(Token::End, Input::peek)
}

fn is_in_recursive_head(found: Input) -> bool {
    let first = earlier_in_item(found).last();
    first.is_some_and(|input| input.peek() == Token::Rec)
        && earlier_in_item(found).all(|input| input.peek() != Token::Define)
}

/// `match t with` reads as an application, so its fault shows up at the first branch.
fn foreign_match(found: Input) -> Option<String> {
    let mut words = earlier_in_item(found).map(Input::spelling);
    let is_match = words.any(|word| word == "with") && words.any(|word| word == "match");
    (foreign::advice("match").filter(|_| is_match)).map(str::to_owned)
}

/// Other forms of other provers read as applications too, and fail a few tokens late.
fn foreign_form(found: Input) -> Option<String> {
    const LATEST: usize = 12;
    let near = earlier_in_item(found).take(LATEST);
    let advice = near.filter_map(|input| foreign::advice(input.spelling()));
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
        '⇔' | '⟷' | '⟺' => "<->",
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
        "definition" | "abbrev" => Some("def"),
        "fixpoint" => Some("def rec"),
        "data" | "datatype" | "structure" => Some("data Name [T : Type] := a | b (x : T)"),
        "inductive" => Some("inductive Name (x : T) := rule (h : A) : Name t | …"),
        word => ["theorem", "def", "prop"]
            .into_iter()
            .find(|keyword| strsim::osa_distance(word, keyword) <= keyword.len() / 3),
    }
}

pub fn word_foreign_keyword(input: Input) -> Diagnostic {
    let (word, meant) = (
        input.spelling(),
        foreign_keyword(input).unwrap_or("theorem"),
    );
    if meant.split(' ').next() == Some(word) {
        let message = format!("the head of this `{word}` does not end in `:=`");
        return Diagnostic::new(Code::Syntax, input.span(), message)
            .help(format!("its form is `{meant}`"));
    }
    let message = format!("`{word}` does not start an item");
    Diagnostic::new(Code::Syntax, input.span(), message)
        .labelled(format!("expected {KEYWORDS}"))
        .help(format!("write `{meant}`"))
}
