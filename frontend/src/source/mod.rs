//! Source texts: reading them, finding places in them, and showing errors against them.

mod decode;
mod read;
mod render;

use std::sync::Arc;

pub use self::decode::{Undecodable, decode, normalise};
pub use self::read::{MAX_BYTES, ReadError, read, read_from};
pub use self::render::Colour;
use crate::span::{FileId, Span};

/// Every text that a [`Span`] may point into. Cloning it copies no text.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Arc<File>>,
}

#[derive(Debug)]
struct File {
    name: String,
    text: Arc<str>,
    /// The offset at which each line starts.
    lines: Vec<u32>,
}

/// A place as an editor shows it. Lines and columns count from 1, and a column is a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

impl Sources {
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<Arc<str>>) -> FileId {
        self.files
            .push(Arc::new(File::new(name.into(), text.into())));
        FileId(self.files.len() as u32 - 1)
    }

    /// Forgets `file` and every later one.
    pub fn forget_from(&mut self, file: FileId) {
        self.files.truncate(file.0 as usize);
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.file(file).name
    }

    pub fn text(&self, file: FileId) -> &Arc<str> {
        &self.file(file).text
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text(span.file)[span.start as usize..span.end as usize]
    }

    /// Where `span` starts.
    pub fn locate(&self, span: Span) -> Location<'_> {
        let file = self.file(span.file);
        let line = file.line_at(span.start as usize);
        let before = &file.text[file.line_range(line).start..span.start as usize];
        Location {
            file: &file.name,
            line: line + 1,
            column: before.chars().count() + 1,
        }
    }

    fn file(&self, file: FileId) -> &File {
        &self.files[file.0 as usize]
    }
}

impl File {
    fn new(name: String, text: Arc<str>) -> Self {
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let lines = std::iter::once(0).chain(breaks).collect();
        Self { name, text, lines }
    }

    /// The line that holds `offset`, counting from 0.
    fn line_at(&self, offset: usize) -> usize {
        (self.lines).partition_point(|&start| start as usize <= offset) - 1
    }

    /// The bytes of a line, without its line feed.
    fn line_range(&self, line: usize) -> std::ops::Range<usize> {
        let next = self.lines.get(line + 1);
        self.lines[line] as usize..next.map_or(self.text.len(), |&next| next as usize - 1)
    }
}

impl std::fmt::Display for Location<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}
