//! A diagnostic with the source lines that it points at.

use std::ops::Range;

use codespan_reporting::diagnostic as report;
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, termcolor::Buffer};

use super::{File, Sources};
use crate::diagnostic::{Diagnostic, Label};
use crate::span::{FileId, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Plain,
    Ansi,
}

/// Of a line with more bytes than this, only the part around a label is shown.
const LONGEST_LINE: usize = 240;
/// How many bytes of such a line are shown on each side of the label's start.
const MARGIN: usize = 50;

impl Sources {
    pub fn render(&self, diagnostic: &Diagnostic, colour: Colour) -> String {
        let labels = || std::iter::once(&diagnostic.primary).chain(&diagnostic.secondary);
        let mut excerpts = Excerpts::default();
        let mut shown = Vec::new();
        for (position, Label { span, message }) in labels().enumerate() {
            let in_file = labels().filter(|other| other.span.file == span.file);
            let hull = in_file.fold(*span, |hull, other| Span {
                start: hull.start.min(other.span.start),
                end: hull.end.max(other.span.end),
                ..hull
            });
            let (excerpt, range) = excerpts.show(self.file(span.file), hull, *span);
            let label = match position {
                0 => report::Label::primary(excerpt, range),
                _ => report::Label::secondary(excerpt, range),
            };
            shown.push(label.with_message(printable(message)));
        }
        let report = report::Diagnostic::error()
            .with_code(diagnostic.code.as_str())
            .with_message(printable(&diagnostic.message))
            .with_labels(shown)
            .with_notes_iter(diagnostic.notes.iter().map(|note| printable(note)));
        let mut buffer = match colour {
            Colour::Plain => Buffer::no_color(),
            Colour::Ansi => Buffer::ansi(),
        };
        match term::emit_to_write_style(&mut buffer, &term::Config::default(), &excerpts, &report) {
            Ok(()) => String::from_utf8_lossy(buffer.as_slice())
                .trim_end()
                .to_owned(),
            Err(_) => format!("error: {}", printable(&diagnostic.message)),
        }
    }
}

/// Keeps control characters from the terminal, and every byte offset as it was.
fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\n' | '\t' => shown.push(character),
            '\0'..='\x1f' | '\x7f' => shown.push('?'),
            '\u{80}'..='\u{9f}' => shown.push('¿'),
            _ => shown.push(character),
        }
    }
    shown
}

/// The pieces of source that one diagnostic shows. Each passes for a file.
#[derive(Default)]
struct Excerpts(Vec<Excerpt>);

struct Excerpt {
    piece: File,
    /// The file and the bytes of it that are shown.
    origin: (FileId, Range<usize>),
    /// How many lines come before the piece, and how many characters before it on its first line.
    lines_before: usize,
    columns_before: usize,
}

impl Excerpts {
    /// Finds an excerpt for `span`, and the span's range in it. Labels share the lines of their
    /// `hull` unless one of those is too long.
    fn show(&mut self, file: &File, hull: Span, span: Span) -> (usize, Range<usize>) {
        let (start, end) = (span.start as usize, span.end as usize);
        let bytes = whole_lines(file, hull)
            .or_else(|| whole_lines(file, span))
            .unwrap_or_else(|| window(file, start));
        let first_line = file.line_at(bytes.start);
        let left_out = &file.text[file.line_range(first_line).start..bytes.start];
        let is_cut_short = bytes.end < file.line_range(file.line_at(bytes.end)).end;
        let ellipsis = |is_needed| if is_needed { "…" } else { "" };
        let (prefix, suffix) = (ellipsis(!left_out.is_empty()), ellipsis(is_cut_short));
        let shift = |offset: usize| offset.min(bytes.end) - bytes.start + prefix.len();
        let range = shift(start)..shift(end);

        let origin = (span.file, bytes.clone());
        let known = self.0.iter().position(|excerpt| excerpt.origin == origin);
        let position = known.unwrap_or_else(|| {
            let text = format!("{prefix}{}{suffix}", printable(&file.text[bytes]));
            self.0.push(Excerpt {
                piece: File::new(printable(&file.name), text.into()),
                origin,
                lines_before: first_line,
                columns_before: left_out.chars().count().saturating_sub(1),
            });
            self.0.len() - 1
        });
        (position, range)
    }
}

/// The lines that `span` touches, if none is too long.
fn whole_lines(file: &File, span: Span) -> Option<Range<usize>> {
    let [first, last] = [span.start, span.end].map(|offset| file.line_at(offset as usize));
    let fits = (first..=last).all(|line| file.line_range(line).len() <= LONGEST_LINE);
    fits.then(|| file.line_range(first).start..file.line_range(last).end)
}

/// The part of a line that is near `offset`.
fn window(file: &File, offset: usize) -> Range<usize> {
    let line = file.line_range(file.line_at(offset));
    let start = offset.saturating_sub(MARGIN).max(line.start);
    let end = (offset + MARGIN).min(line.end);
    file.text.floor_char_boundary(start)..file.text.ceil_char_boundary(end)
}

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(&self.0[id].piece.name)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(&self.0[id].piece.text)
    }

    fn line_index(&'a self, id: usize, offset: usize) -> Result<usize, files::Error> {
        Ok(self.0[id].piece.line_at(offset))
    }

    fn line_number(&'a self, id: usize, line: usize) -> Result<usize, files::Error> {
        Ok(self.0[id].lines_before + line + 1)
    }

    fn column_number(&'a self, id: usize, line: usize, at: usize) -> Result<usize, files::Error> {
        let column = files::column_index(self.source(id)?, self.line_range(id, line)?, at);
        Ok(self.0[id].columns_before + column + 1)
    }

    /// Here a line's range takes in its line feed.
    fn line_range(&'a self, id: usize, line: usize) -> Result<Range<usize>, files::Error> {
        let File { text, lines, .. } = &self.0[id].piece;
        let start = |line| lines.get(line).map_or(text.len(), |&at: &u32| at as usize);
        Ok(start(line)..start(line + 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Code;

    fn rendered(text: &str, culprit: &str) -> String {
        let mut sources = Sources::default();
        let file = sources.add("a.paw", text);
        let start = text.find(culprit).unwrap() as u32;
        let end = start + culprit.len() as u32;
        let diagnostic = Diagnostic::new(Code::Syntax, Span { file, start, end }, "wrong");
        sources.render(&diagnostic, Colour::Plain)
    }

    #[test]
    fn a_long_line_is_clipped_and_keeps_its_column() {
        let text = format!("\n{0}here{0}", "é".repeat(100_000));
        let shown = rendered(&text, "here");
        assert!(shown.contains("a.paw:2:100001"), "{shown}");
        assert!(shown.contains("éhereé") && shown.len() < 400, "{shown}");
    }

    #[test]
    fn control_characters_do_not_reach_the_terminal() {
        assert!(rendered("a \x1b[2J b", "b").contains("a ?[2J b"));
    }
}
