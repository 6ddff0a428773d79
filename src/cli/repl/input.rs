//! From lines to inputs.
//!
//! An input goes on while it is unfinished. One that is complete also takes a line that *continues*
//! it, as the lines of an item do in a file, if that line is there already: nobody is kept waiting
//! for a line that may never come.

use std::time::{Duration, Instant};

use dlpaw_frontend::parse::{self, Declaration};
use dlpaw_frontend::span::FileId;

use super::lines::{Line, Lines};
use crate::Program;

/// A line that comes sooner than this after its prompt was pasted, and not typed.
const PASTED: Duration = Duration::from_millis(30);

#[derive(Clone)]
pub struct Input {
    pub text: String,
    pub is_unicode: bool,
    /// Whether this is the last input again, with more lines.
    pub replaces_last: bool,
}

pub struct Prompt {
    lines: Lines,
    /// The last input, if it was a definition that no empty line has ended.
    open: Option<Input>,
}

impl Prompt {
    pub fn new() -> anyhow::Result<Prompt> {
        let lines = Lines::new()?;
        Ok(Prompt { lines, open: None })
    }

    pub fn is_terminal(&self) -> bool {
        self.lines.is_terminal()
    }

    /// The next input, or nothing at the end of the session. Tab completes from `program`.
    pub fn read(&mut self, program: &Program) -> anyhow::Result<Option<Input>> {
        self.lines.complete_from(program);
        let asked = Instant::now();
        let Some(first) = self.lines.next("paw> ")? else {
            return Ok(None);
        };
        // A terminal may hand over a paste line by line, with no way to look ahead.
        let is_pasted = self.is_terminal() && asked.elapsed() < PASTED;
        let is_continued = |open: &Input| {
            needs(&first.text, &open.text) || is_pasted && continues(&open.text, &first.text)
        };
        let mut input = match self.open.take().filter(is_continued) {
            Some(open) => Input {
                replaces_last: true,
                ..open.with(first)
            },
            None => Input {
                text: first.text,
                is_unicode: first.is_unicode,
                replaces_last: false,
            },
        };
        while !input.is_ended() {
            let continued = |line: &Line| continues(&input.text, &line.text);
            if !self.lines.peek()?.is_some_and(continued) && !parse::is_unfinished(&input.text) {
                break;
            }
            match self.lines.next("...  ")? {
                Some(line) if line.is_cancelled => input.text.clear(),
                Some(line) => input = input.with(line),
                None => break,
            }
        }
        self.lines.remember(input.text.trim_end());
        let is_open = !input.is_ended() && parse::is_declaration(&input.text);
        self.open = is_open.then(|| input.clone());
        Ok(Some(input))
    }
}

impl Input {
    fn with(mut self, line: Line) -> Input {
        self.text.push('\n');
        self.text += &line.text;
        self.is_unicode &= line.is_unicode;
        self
    }

    /// Whether its last line is empty.
    fn is_ended(&self) -> bool {
        let last = self.text.rsplit('\n').next();
        last.is_none_or(|line| line.trim().is_empty())
    }
}

/// Whether a line is indented under the input before it, or means nothing without that input.
fn continues(input: &str, line: &str) -> bool {
    let indentation = |text: &str| text.len() - text.trim_start().len();
    if line.trim().is_empty() || is_command(input) || is_command(line) {
        return false;
    }
    !is_blank(input)
        && !parse::is_declaration(line)
        && (indentation(line) > indentation(input) || is_blank(line) || needs(line, input))
}

/// Whether no input can start as `line` does, though it may follow `input`.
fn needs(line: &str, input: &str) -> bool {
    let fault = parse::expression(FileId::default(), line.trim()).err();
    fault.is_some_and(|fault| fault.primary.span.start == 0)
        && !(is_blank(line) || is_command(line) || parse::is_declaration(line))
        && may_become_an_input(&format!("{input}\n{line}"))
}

fn may_become_an_input(text: &str) -> bool {
    let is_broken = |declaration| matches!(declaration, Declaration::Broken { .. });
    parse::is_unfinished(text)
        || parse::expression(FileId::default(), text).is_ok()
        || !parse::file(FileId::default(), text).any(is_broken)
}

/// Whether a text has nothing but spaces and comments.
pub fn is_blank(text: &str) -> bool {
    parse::file(FileId::default(), text).next().is_none()
}

fn is_command(text: &str) -> bool {
    let name = text.trim_start().strip_prefix(':');
    name.is_some_and(|name| name.starts_with(|c: char| c.is_alphabetic() || c == '?'))
}
