//! A text as the client has it, in lines and UTF-16 columns, and as the analysis has it, in bytes.

use std::ops::Range;
use std::sync::Arc;

use dlpaw_frontend::source::normalise;
use lsp_types::{Position, TextDocumentContentChangeEvent};

pub struct Text {
    /// With every line ending in a line feed, which moves no position.
    written: Lines,
    /// The same lines, with accents composed and no byte-order mark.
    normal: Lines,
}

#[derive(Clone)]
struct Lines {
    text: Arc<str>,
    starts: Arc<[usize]>,
}

impl Text {
    pub fn new(text: &str) -> Text {
        let written = Lines::new(&with_line_feeds(text));
        let normal = match normalise(&written.text) {
            same if same == *written.text => written.clone(),
            normal => Lines::new(&normal),
        };
        Text { written, normal }
    }

    pub fn normalised(&self) -> &Arc<str> {
        &self.normal.text
    }

    pub fn apply(&mut self, changes: Vec<TextDocumentContentChangeEvent>) {
        let mut text = self.written.text.to_string();
        for (position, change) in changes.into_iter().enumerate() {
            if position > 0 {
                self.written = Lines::new(&text);
            }
            let [start, end] = match change.range {
                Some(range) => [range.start, range.end].map(|end| self.written.offset(end).1),
                None => [0, text.len()],
            };
            text.replace_range(
                start.min(end)..start.max(end),
                &with_line_feeds(&change.text),
            );
        }
        *self = Text::new(&text);
    }

    /// A position past the end of its line, or of the text, is at that end.
    pub fn offset(&self, position: Position) -> usize {
        let (line, offset) = self.written.offset(position);
        let before = &self.written.text[self.written.starts[line]..offset];
        let normal = self.normal.line(line);
        (self.normal.text)
            .floor_char_boundary((normal.start + normalise(before).len()).min(normal.end))
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.normal.starts.partition_point(|&start| start <= offset) - 1;
        let (column, written) = (
            offset - self.normal.starts[line],
            &self.written.text[self.written.line(line)],
        );
        let length = match *written == self.normal.text[self.normal.line(line)] {
            true => written.floor_char_boundary(column),
            false => {
                let ends = (0..=written.len()).filter(|&end| written.is_char_boundary(end));
                let ends: Vec<_> = ends.collect();
                ends[ends.partition_point(|&end| normalise(&written[..end]).len() <= column) - 1]
            }
        };
        Position::new(line as u32, written[..length].encode_utf16().count() as u32)
    }

    pub fn range(&self, range: &Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(range.start), self.position(range.end))
    }
}

impl Lines {
    fn new(text: &str) -> Lines {
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        Lines {
            text: text.into(),
            starts: [0].into_iter().chain(breaks).collect(),
        }
    }

    /// Without its line feed.
    fn line(&self, line: usize) -> Range<usize> {
        let next = self.starts.get(line + 1);
        self.starts[line]..next.map_or(self.text.len(), |next| next - 1)
    }

    /// The line of a position, and its offset.
    fn offset(&self, Position { line, character }: Position) -> (usize, usize) {
        if line as usize >= self.starts.len() {
            return (self.starts.len() - 1, self.text.len());
        }
        let (range, mut units) = (self.line(line as usize), 0);
        let reached = self.text[range.clone()].char_indices().find(|(_, next)| {
            units += next.len_utf16();
            units > character as usize
        });
        (
            line as usize,
            reached.map_or(range.end, |(at, _)| range.start + at),
        )
    }
}

fn with_line_feeds(text: &str) -> std::borrow::Cow<'_, str> {
    match text.contains('\r') {
        true => text.replace("\r\n", "\n").replace('\r', "\n").into(),
        false => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_what_the_client_has() {
        let text = Text::new("\u{feff}a\r\n𝔸 e\u{301} b\rc");
        assert_eq!(&**text.normalised(), "a\n𝔸 é b\nc");
        for (line, character, offset) in [(0, 1, 0), (1, 2, 6), (1, 5, 9), (1, 6, 10), (2, 1, 13)] {
            assert_eq!(text.offset(Position::new(line, character)), offset);
            assert_eq!(text.position(offset), Position::new(line, character));
        }
        let outside =
            [(1, 1), (1, 99), (9, 0)].map(|(line, at)| text.offset(Position::new(line, at)));
        assert_eq!(outside, [2, 11, 13]);
    }
}
