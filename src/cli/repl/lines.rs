//! Lines from a terminal, with editing and a history, or from a pipe or a file.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, IsTerminal, Read, Stdin};
use std::path::PathBuf;

use anyhow::Context;
use dlpaw_frontend::source::MAX_BYTES;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};

use super::complete::Completion;
use crate::Program;

/// With no line end.
pub struct Line {
    pub text: String,
    /// If it is not, the text has a replacement character for each bad byte.
    pub is_unicode: bool,
    /// Whether Ctrl-C ended it, which leaves it empty.
    pub is_cancelled: bool,
}

pub struct Lines {
    origin: Origin,
    /// Lines that have been read ahead, or were pasted together.
    waiting: VecDeque<Line>,
}

enum Origin {
    Terminal {
        editor: Box<Editor<Completion, DefaultHistory>>,
        history: Option<PathBuf>,
    },
    Stream(BufReader<Stdin>),
}

impl Line {
    fn new(bytes: &[u8]) -> Line {
        let text = String::from_utf8_lossy(bytes);
        let text = text.trim_start_matches('\u{feff}');
        Line {
            text: text.trim_end_matches(['\r', '\n', '\x1a']).to_owned(),
            is_unicode: str::from_utf8(bytes).is_ok(),
            is_cancelled: false,
        }
    }
}

impl Lines {
    pub fn new() -> anyhow::Result<Lines> {
        let origin = match io::stdin().is_terminal() {
            true => terminal().context("cannot use the terminal")?,
            // Reads of this size bypass the buffer of `Stdin`, which `has_arrived` cannot see.
            false => Origin::Stream(BufReader::with_capacity(64 << 10, io::stdin())),
        };
        let waiting = VecDeque::new();
        Ok(Lines { origin, waiting })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self.origin, Origin::Terminal { .. })
    }

    /// Waits for the next line, unless the input has ended.
    pub fn next(&mut self, prompt: &str) -> anyhow::Result<Option<Line>> {
        if self.waiting.is_empty() {
            self.fetch(prompt).context("cannot read the input")?;
        }
        Ok(self.waiting.pop_front())
    }

    /// The next line, if it has come already.
    pub fn peek(&mut self) -> anyhow::Result<Option<&Line>> {
        if let (true, Origin::Stream(stream)) = (self.waiting.is_empty(), &self.origin)
            && (!stream.buffer().is_empty() || has_arrived(stream.get_ref()))
        {
            self.fetch("").context("cannot read the input")?;
        }
        Ok(self.waiting.front())
    }

    fn fetch(&mut self, prompt: &str) -> rustyline::Result<()> {
        match &mut self.origin {
            Origin::Stream(stream) => {
                let mut bytes = Vec::new();
                let mut bounded = stream.take(MAX_BYTES as u64 + 1);
                if bounded.read_until(b'\n', &mut bytes)? > MAX_BYTES {
                    return Err(io::Error::other("a line is longer than any source may be").into());
                }
                self.waiting
                    .extend((!bytes.is_empty()).then(|| Line::new(&bytes)));
            }
            Origin::Terminal { editor, .. } => match editor.readline(prompt) {
                Ok(text) => {
                    let lines = text.split('\n');
                    self.waiting
                        .extend(lines.map(|line| Line::new(line.as_bytes())));
                }
                Err(ReadlineError::Eof) => {}
                Err(ReadlineError::Interrupted) => self.waiting.push_back(Line {
                    is_cancelled: true,
                    ..Line::new(b"")
                }),
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                    self.waiting.push_back(Line {
                        is_unicode: false,
                        ..Line::new(b"")
                    });
                }
                Err(error) => return Err(error),
            },
        }
        Ok(())
    }

    pub fn complete_from(&mut self, program: &Program) {
        if let Origin::Terminal { editor, .. } = &mut self.origin {
            editor.set_helper(Some(Completion::new(program.clone())));
        }
    }

    /// A history that cannot be kept is no reason to stop.
    pub fn remember(&mut self, input: &str) {
        if let Origin::Terminal { editor, history } = &mut self.origin
            && let (Ok(true), Some(file)) = (editor.add_history_entry(input), history)
        {
            let _ = editor.append_history(file);
        }
    }
}

fn terminal() -> rustyline::Result<Origin> {
    let config = Config::builder().completion_type(CompletionType::List);
    let mut editor = Box::new(Editor::with_config(config.build())?);
    let history = history_file();
    if let Some(file) = &history {
        // There is none at first, and the prompt works without one.
        let _ = editor.load_history(file);
    }
    Ok(Origin::Terminal { editor, history })
}

fn history_file() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty());
    let usual = || Some(std::env::home_dir()?.join(".local/state"));
    let folder = chosen.map(PathBuf::from).or_else(usual)?.join("dlpaw");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

/// Whether more input, or its end, comes in the time that a script takes between two lines.
#[cfg(unix)]
fn has_arrived(input: &Stdin) -> bool {
    use std::os::fd::AsFd;

    use nix::poll::{PollFd, PollFlags, poll};
    const MILLISECONDS: u8 = 20;
    let mut watched = [PollFd::new(input.as_fd(), PollFlags::POLLIN)];
    poll(&mut watched, MILLISECONDS).is_ok_and(|ready| ready > 0)
}

#[cfg(not(unix))]
fn has_arrived(_: &Stdin) -> bool {
    false
}
