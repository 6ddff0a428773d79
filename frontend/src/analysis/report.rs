//! A document's errors, placed in its text as it is now.

use std::ops::Range;

use super::Location;
use super::document::{Document, Entry};
use crate::diagnostic::{Code, Diagnostic};
use crate::load::MAX_ERRORS;
use crate::parse::Declaration;
use crate::source::MAX_BYTES;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    pub range: Range<usize>,
    pub code: Code,
    /// The message, its label and its notes, as the command line words them.
    pub text: String,
    pub related: Vec<(Location, String)>,
}

impl Document {
    /// The errors that are known. Until a check is complete, some may be out of date.
    pub fn reports(&self) -> Vec<Report> {
        if self.text.len() > MAX_BYTES {
            return vec![Report {
                range: 0..0,
                code: Code::Limit,
                text: format!("this is larger than the limit of {} MiB", MAX_BYTES >> 20),
                related: Vec::new(),
            }];
        }
        let (mut reports, mut is_incomplete) = (Vec::new(), false);
        for (index, entry) in self.entries.iter().enumerate() {
            let own = entry
                .verdict
                .iter()
                .flat_map(|verdict| &verdict.diagnostics);
            // The name may be one that a failed import would have brought.
            let is_news = |it: &&Diagnostic| !(is_incomplete && it.code == Code::Unbound);
            let all = entry.clashes.iter().chain(own.filter(is_news));
            let room = MAX_ERRORS - reports.len();
            reports.extend(
                all.take(room)
                    .map(|diagnostic| self.report(entry, diagnostic)),
            );
            is_incomplete |= self.pass.first_incomplete == Some(index);
        }
        reports
    }

    /// An error in an imported file is reported at the import.
    fn report(&self, entry: &Entry, diagnostic: &Diagnostic) -> Report {
        let Diagnostic {
            primary, message, ..
        } = diagnostic;
        let mut lines = vec![message.clone()];
        let is_new = |label: &&String| !label.is_empty() && !message.contains(*label);
        lines.extend(
            Some(&primary.message)
                .filter(is_new)
                .into_iter()
                .chain(&diagnostic.notes)
                .cloned(),
        );
        let mut related = Vec::new();
        let mut range = entry.range_of(primary.span);
        if let Declaration::Import(import) = &entry.declaration
            && primary.span.file != import.span.file
        {
            lines[0] = format!(
                "{}: {message}",
                self.store.loader.sources.locate(primary.span)
            );
            related.extend(
                self.locate(primary.span)
                    .map(|place| (place, message.clone())),
            );
            range = entry.range_of(import.span);
        }
        for label in &diagnostic.secondary {
            related.extend(
                self.locate(label.span)
                    .map(|place| (place, label.message.clone())),
            );
        }
        Report {
            range,
            code: diagnostic.code,
            text: lines.join("\n"),
            related,
        }
    }
}
