//! Tokens as an input for `nom`, and the combinators that every rule shares.
//!
//! The grammar is predictive. A rule fails recoverably only on its first token and is cut after
//! that, so nothing is parsed twice.

use std::cell::Cell;
use std::iter::{Copied, Enumerate};
use std::slice;

use dlpaw_kernel::deep::grow;
use nom::combinator::{cut, opt};
use nom::error::{ErrorKind, ParseError};
use nom::multi::separated_list1;
use nom::sequence::preceded;
use nom::{Needed, Parser};

use super::MAX_DEPTH;
use super::lexer::lex_some;
use super::token::{Lexeme, Token, TokenSet};
use crate::span::{FileId, Span};
use crate::syntax::Identifier;

/// A lexed text, with what the parser has learnt of it.
pub struct Stream<'a> {
    file: FileId,
    text: &'a str,
    lexemes: Vec<Lexeme>,
    /// The last position at which a token was tried in vain, and all that were tried there.
    tried: Cell<(usize, TokenSet)>,
    /// How deep in the tree the parser is.
    depth: Cell<usize>,
    /// How deep the tree goes under the innermost unfinished node.
    deepest: Cell<usize>,
    /// The tokens that end an expression here, though elsewhere they would go on with it.
    stops: Cell<TokenSet>,
}

impl<'a> Stream<'a> {
    pub fn new(file: FileId, text: &'a str) -> Self {
        Self::starting_at(file, text, 0, usize::MAX)
    }

    /// It may stop after `count` tokens, at the keyword of a declaration.
    pub fn starting_at(file: FileId, text: &'a str, start: usize, count: usize) -> Self {
        Self {
            file,
            text,
            lexemes: lex_some(text, start, count),
            tried: Cell::default(),
            depth: Cell::default(),
            deepest: Cell::default(),
            stops: Cell::default(),
        }
    }

    /// The position of the keyword at which it stops, if there is more text after that.
    pub fn cut(&self) -> Option<usize> {
        let end = self.lexemes.last()?;
        ((end.start as usize) < self.text.len()).then(|| self.lexemes.len() - 2)
    }

    /// Lexes the rest of the text, and goes back to where these tokens had been tried.
    pub fn complete(&mut self, position: usize, tried: TokenSet) {
        self.lexemes = lex_some(self.text, self.lexemes[0].start as usize, usize::MAX);
        self.tried.set((position, tried));
    }

    pub fn at(&self, position: usize) -> Input<'_> {
        Input {
            stream: self,
            rest: &self.lexemes[position..],
        }
    }
}

/// What is left of a [`Stream`]. It never moves past [`Token::End`].
#[derive(Clone, Copy)]
pub struct Input<'a> {
    stream: &'a Stream<'a>,
    rest: &'a [Lexeme],
}

pub type Parsed<'a, T> = nom::IResult<Input<'a>, T, Fault>;

/// A parser of tokens.
pub trait Rule<'a, T>: Parser<Input<'a>, Output = T, Error = Fault> {}

impl<'a, T, P: Parser<Input<'a>, Output = T, Error = Fault>> Rule<'a, T> for P {}

#[derive(Clone, Copy, Debug)]
pub struct Fault {
    /// The position of the token at which parsing stopped.
    pub position: usize,
    pub problem: Problem,
}

#[derive(Clone, Copy, Debug)]
pub enum Problem {
    /// None of the tokens that were tried here is here.
    Unexpected,
    /// Likewise, and the token at this position waits for one of them.
    Unfinished(usize),
    /// A phrase of this description is not here.
    Missing(&'static str),
    ChainedComparison,
    /// The test of an `if`, which is made with a connective.
    NotATest(Span),
    /// What stands before the `:=` of a step of `calc`, which is no comparison.
    NotAStep(Span),
    LongNumeral,
    TooDeep,
}

impl<'a> Input<'a> {
    pub fn position(self) -> usize {
        self.stream.lexemes.len() - self.rest.len()
    }

    pub fn peek(self) -> Token {
        self.rest[0].token
    }

    pub fn advance(self) -> Self {
        match self.rest {
            [_end] => self,
            _ => nom::Input::take_from(&self, 1),
        }
    }

    pub fn previous(self) -> Option<Self> {
        Some(self.stream.at(self.position().checked_sub(1)?))
    }

    /// The span of the next token.
    pub fn span(self) -> Span {
        let Lexeme { start, end, .. } = self.rest[0];
        let file = self.stream.file;
        Span { file, start, end }
    }

    /// The span of the tokens from here up to `rest`.
    pub fn span_until(self, rest: Self) -> Span {
        self.span().to(rest.previous().unwrap_or(self).span())
    }

    /// The text of the next token.
    pub fn spelling(self) -> &'a str {
        &self.stream.text[self.rest[0].start as usize..self.rest[0].end as usize]
    }

    /// The text before the next token, and the text from it on.
    pub fn split_text(self) -> (&'a str, &'a str) {
        self.stream.text.split_at(self.rest[0].start as usize)
    }

    pub fn identifier(self) -> Identifier {
        Identifier {
            name: self.spelling().into(),
            span: self.span(),
        }
    }

    /// The tokens that some rule would have taken here.
    pub fn expected(self) -> TokenSet {
        match self.stream.tried.get() {
            (position, tried) if position == self.position() => tried,
            _ => TokenSet::default(),
        }
    }

    /// Notes that a rule would have taken one of these here.
    pub fn expect<const N: usize>(self, wanted: [Token; N]) {
        let tried = wanted.into_iter().fold(self.expected(), TokenSet::with);
        self.stream.tried.set((self.position(), tried));
    }

    pub fn fault(self, problem: Problem) -> Fault {
        let position = self.position();
        Fault { position, problem }
    }

    pub fn fail<T>(self, problem: Problem) -> Result<T, nom::Err<Fault>> {
        Err(nom::Err::Failure(self.fault(problem)))
    }

    /// Whether the next token ends the expression that is being parsed.
    pub fn stops(self) -> bool {
        self.stream.stops.get().contains(self.peek())
    }

    fn with_stops<T>(self, stops: TokenSet, rule: &mut impl Rule<'a, T>) -> Parsed<'a, T> {
        let outer = self.stream.stops.replace(stops);
        let parsed = rule.parse(self);
        self.stream.stops.set(outer);
        parsed
    }

    /// Parses a subtree, one level down.
    pub fn nested<T>(self, rule: impl FnOnce(Self) -> Parsed<'a, T>) -> Parsed<'a, T> {
        let Stream { depth, deepest, .. } = self.stream;
        let outer = depth.replace(depth.get() + 1);
        let beside = deepest.replace(outer);
        let parsed = self.deepen(1).and_then(|()| grow(|| rule(self)));
        depth.set(outer);
        deepest.set(deepest.get().max(beside));
        parsed
    }

    /// Notes that what the current subtree holds so far moves down by `levels`, as the left
    /// operand of a chain does. Loops build deep trees too, and later passes recurse on them.
    pub fn deepen(self, levels: usize) -> Result<(), nom::Err<Fault>> {
        let deepest = &self.stream.deepest;
        deepest.set(deepest.get() + levels);
        if deepest.get() > MAX_DEPTH {
            return self.fail(Problem::TooDeep);
        }
        Ok(())
    }
}

/// Takes one token, and gives the input at it.
pub fn token<'a>(wanted: Token) -> impl Rule<'a, Input<'a>> {
    move |input: Input<'a>| {
        if input.peek() == wanted {
            return Ok((input.advance(), input));
        }
        input.expect([wanted]);
        Err(nom::Err::Error(input.fault(Problem::Unexpected)))
    }
}

/// Takes the token that the one at `opener` waits for: `)` after `(`, or `in` after `let`.
pub fn closing<'a>(opener: Input<'a>, wanted: Token) -> impl Rule<'a, Input<'a>> {
    move |input: Input<'a>| {
        let parsed = token(wanted).parse(input);
        parsed.or_else(|_| input.fail(Problem::Unfinished(opener.position())))
    }
}

/// `keyword rule`, committed to once the keyword is seen.
pub fn after<'a, T>(keyword: Token, rule: impl Rule<'a, T>) -> impl Rule<'a, T> {
    preceded(token(keyword), cut(rule))
}

/// `[keyword rule]`.
pub fn clause<'a, T>(keyword: Token, rule: impl Rule<'a, T>) -> impl Rule<'a, Option<T>> {
    opt(after(keyword, rule))
}

/// A rule whose expressions end at any `stop` that is outside brackets.
pub fn until<'a, T>(stop: Token, mut rule: impl Rule<'a, T>) -> impl Rule<'a, T> {
    move |input: Input<'a>| input.with_stops(input.stream.stops.get().with(stop), &mut rule)
}

/// `open rule close`.
pub fn enclosed<'a, T>(open: Token, rule: impl Rule<'a, T>, close: Token) -> impl Rule<'a, T> {
    let mut opened = after(open, rule);
    move |opener: Input<'a>| {
        let (input, inside) = opener.with_stops(TokenSet::default(), &mut opened)?;
        let (input, _) = closing(opener, close).parse(input)?;
        Ok((input, inside))
    }
}

pub fn round<'a, T>(rule: impl Rule<'a, T>) -> impl Rule<'a, T> {
    enclosed(Token::OpenRound, rule, Token::CloseRound)
}

pub fn square<'a, T>(rule: impl Rule<'a, T>) -> impl Rule<'a, T> {
    enclosed(Token::OpenSquare, rule, Token::CloseSquare)
}

pub fn curly<'a, T>(rule: impl Rule<'a, T>) -> impl Rule<'a, T> {
    enclosed(Token::OpenBrace, rule, Token::CloseBrace)
}

/// `[rule, ...]`, which may be empty.
pub fn listed<'a, T>(rule: impl Rule<'a, T>) -> impl Rule<'a, Vec<T>> {
    square(unless(Token::CloseSquare, commas(rule)))
}

/// A list that is empty if `end` comes at once.
pub fn unless<'a, T>(end: Token, mut list: impl Rule<'a, Vec<T>>) -> impl Rule<'a, Vec<T>> {
    move |input: Input<'a>| match input.peek() == end {
        true => Ok((input, Vec::new())),
        false => list.parse(input),
    }
}

/// `(rule, ...)` or `⟨rule, ...⟩`, one level down, with the parts joined from the right.
pub fn tuple<'a, T>(
    opener: Input<'a>,
    rule: impl Rule<'a, T>,
    pair: impl Fn(T, T) -> T,
) -> Parsed<'a, T> {
    let (open, close) = match opener.peek() {
        Token::OpenCommand => (Token::OpenCommand, Token::CloseCommand),
        _ => (Token::OpenRound, Token::CloseRound),
    };
    let (rest, parts) = opener.nested(|input| enclosed(open, commas(rule), close).parse(input))?;
    let joined = (parts.into_iter().rev()).reduce(|right, left| pair(left, right));
    Ok((rest, joined.expect("`commas` takes at least one part")))
}

/// `[|] rule | rule ...`.
pub fn bars<'a, T>(rule: impl Rule<'a, T>) -> impl Rule<'a, Vec<T>> {
    let list = separated_list1(token(Token::Bar), cut(rule));
    preceded(opt(token(Token::Bar)), list)
}

/// `rule, rule, ...`.
pub fn commas<'a, T>(rule: impl Rule<'a, T>) -> impl Rule<'a, Vec<T>> {
    separated_list1(token(Token::Comma), cut(counted(rule)))
}

/// An element of a list. Lists stand for nested pairs and binders, so each counts as a level.
pub fn counted<'a, T>(mut rule: impl Rule<'a, T>) -> impl Rule<'a, T> {
    move |input: Input<'a>| {
        let parsed = rule.parse(input)?;
        input.deepen(1)?;
        Ok(parsed)
    }
}

pub fn name(input: Input) -> Parsed<Identifier> {
    token(Token::Name).map(Input::identifier).parse(input)
}

/// A name in a binding position, where `_` may stand for it.
pub fn binder(input: Input) -> Parsed<Identifier> {
    match input.peek() {
        Token::Underscore => Ok((input.advance(), input.identifier())),
        _ => name(input),
    }
}

impl<'a> ParseError<Input<'a>> for Fault {
    fn from_error_kind(input: Input<'a>, _: ErrorKind) -> Self {
        input.fault(Problem::Unexpected)
    }

    fn append(_: Input<'a>, _: ErrorKind, inner: Self) -> Self {
        inner
    }
}

impl<'a> nom::Input for Input<'a> {
    type Item = Lexeme;
    type Iter = Copied<slice::Iter<'a, Lexeme>>;
    type IterIndices = Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        self.rest.len()
    }

    fn take(&self, count: usize) -> Self {
        let rest = &self.rest[..count];
        Self { rest, ..*self }
    }

    fn take_from(&self, count: usize) -> Self {
        let rest = &self.rest[count..];
        Self { rest, ..*self }
    }

    fn take_split(&self, count: usize) -> (Self, Self) {
        (self.take_from(count), self.take(count))
    }

    fn position<P: Fn(Lexeme) -> bool>(&self, predicate: P) -> Option<usize> {
        self.iter_elements().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.rest.iter().copied()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.iter_elements().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        match count.saturating_sub(self.rest.len()) {
            0 => Ok(count),
            missing => Err(Needed::new(missing)),
        }
    }
}
