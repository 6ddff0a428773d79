//! The documents that are open, and the work of keeping their diagnostics current.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use dlpaw_frontend::analysis::{self, Document, Report};
use dlpaw_frontend::diagnostic::Code;
use dlpaw_frontend::load::{Buffers, Origin};
use lsp_server::ErrorCode;
use lsp_types::notification::PublishDiagnostics;
use lsp_types::*;

use super::text::Text;
use super::transport::Traffic;
use super::{Answer, Refusal, notify, place};
use crate::Error;
use crate::guard::guarded;

/// How long a request goes on once a newer edit is waiting, and how long the errors of an edit are
/// held back for those of the items that use it.
const PATIENCE: Duration = Duration::from_millis(250);

pub struct Workspace {
    /// The one that was edited last is last, and is checked first.
    pub files: Vec<Open>,
    pub roots: Vec<PathBuf>,
    traffic: Arc<Traffic>,
    /// When the request that is being answered was taken up.
    asked: Instant,
}

pub struct Open {
    pub uri: Uri,
    pub text: Text,
    pub document: Document,
    version: i32,
    progress: Progress,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Due,
    /// The edited items have been reported on, but not all that use them.
    Partial,
    Published,
}

impl Workspace {
    pub fn new(traffic: Arc<Traffic>) -> Workspace {
        Workspace {
            files: Vec::new(),
            roots: Vec::new(),
            traffic,
            asked: Instant::now(),
        }
    }

    pub fn open(&mut self, params: DidOpenTextDocumentParams) {
        let TextDocumentItem {
            uri, version, text, ..
        } = params.text_document;
        self.files.retain(|file| file.uri != uri);
        let text = Text::new(&text);
        let document = self.document(place::origin_of(&uri), &text);
        let progress = Progress::Due;
        self.files.push(Open {
            uri,
            text,
            document,
            version,
            progress,
        });
    }

    /// One that is not yet checked, and that an edit can interrupt.
    pub fn document(&self, origin: Origin, text: &Text) -> Document {
        let mut document = Document::new(
            origin,
            dlpaw_cps::translate,
            Arc::clone(&self.traffic.interrupt),
        );
        document.refresh(&self.buffers());
        document.edit(Arc::clone(text.normalised()));
        document
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) -> Answer<()> {
        let mut file = self.files.remove(self.find(&params.text_document.uri)?);
        file.text.apply(params.content_changes);
        file.document.edit(Arc::clone(file.text.normalised()));
        (file.version, file.progress) = (params.text_document.version, Progress::Due);
        self.files.push(file);
        Ok(())
    }

    pub fn close(&mut self, params: DidCloseTextDocumentParams) -> Answer<()> {
        let file = self.files.remove(self.find(&params.text_document.uri)?);
        Ok(notify::<PublishDiagnostics>(
            PublishDiagnosticsParams::new(file.uri, Vec::new(), None),
        )?)
    }

    pub fn close_all(&mut self) {
        self.files.clear();
    }

    pub fn find(&self, uri: &Uri) -> Answer<usize> {
        let found = self.files.iter().position(|file| file.uri == *uri);
        found.ok_or_else(|| {
            Refusal(
                ErrorCode::InvalidParams,
                format!("`{}` is not open", uri.as_str()),
            )
        })
    }

    pub fn buffers(&self) -> Buffers {
        let files = self.files.iter();
        files
            .map(|file| {
                (
                    file.document.origin().clone(),
                    Arc::clone(file.text.normalised()),
                )
            })
            .collect()
    }

    /// Makes each document due whose imports have changed, and tells whether there is any.
    pub fn refresh(&mut self) -> bool {
        let (buffers, mut any) = (self.buffers(), false);
        for file in &mut self.files {
            if file.document.refresh(&buffers) {
                (file.progress, any) = (Progress::Due, true);
            }
        }
        any
    }

    pub fn has_work(&self) -> bool {
        self.files
            .iter()
            .any(|file| file.progress != Progress::Published)
    }

    /// Checks one document until a message comes, and publishes what is ready.
    pub fn work(&mut self) -> io::Result<()> {
        let Some(index) = self
            .files
            .iter()
            .rposition(|file| file.progress != Progress::Published)
        else {
            return Ok(());
        };
        self.traffic.shield(false);
        let (file, started) = (&mut self.files[index], Instant::now());
        let is_late = || started.elapsed() > PATIENCE;
        let checked = guarded(|| {
            Ok::<_, Error>(
                file.document
                    .check(usize::MAX, || self.traffic.has_message() || is_late()),
            )
        });
        let reports = match checked {
            Ok(true) => {
                file.progress = Progress::Published;
                file.document.reports()
            }
            Ok(false)
                if file.progress == Progress::Due && is_late() && file.document.has_caught_up() =>
            {
                file.progress = Progress::Partial;
                file.document.reports()
            }
            Ok(false) => return Ok(()),
            Err(error) => {
                file.progress = Progress::Published;
                file.document.forget();
                vec![Report {
                    range: 0..0,
                    code: Code::Internal,
                    text: Refusal::from(error).1,
                    related: Vec::new(),
                }]
            }
        };
        let file = &self.files[index];
        let diagnostics = reports
            .into_iter()
            .map(|report| self.diagnostic(file, report))
            .collect();
        notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(
            file.uri.clone(),
            diagnostics,
            Some(file.version),
        ))
    }

    fn diagnostic(&self, file: &Open, report: Report) -> Diagnostic {
        let related = report.related.into_iter().filter_map(|(place, message)| {
            let location = self.location(file, &place).ok()?;
            Some(DiagnosticRelatedInformation { location, message })
        });
        Diagnostic {
            range: file.text.range(&report.range),
            severity: Some(DiagnosticSeverity::ERROR),
            code: Some(NumberOrString::String(report.code.as_str().into())),
            source: Some("dlpaw".into()),
            message: report.text,
            related_information: Some(related.collect()).filter(|all: &Vec<_>| !all.is_empty()),
            ..Diagnostic::default()
        }
    }

    /// A place that the analysis of `file` has given.
    pub fn location(&self, file: &Open, place: &analysis::Location) -> io::Result<Location> {
        let mut files = [file].into_iter().chain(&self.files);
        Ok(
            match files.find(|file| *file.document.origin() == place.origin) {
                Some(file) => Location::new(file.uri.clone(), file.text.range(&place.range)),
                None => {
                    let (uri, text) = place::fetch(&place.origin)?;
                    Location::new(uri, text.range(&place.range))
                }
            },
        )
    }

    pub fn start_request(&mut self) {
        self.asked = Instant::now();
        self.traffic.shield(true);
    }

    /// For a request: checks a document as far as `offset`, unless an edit has been kept waiting.
    pub fn checker(&self) -> impl Fn(&mut Document, usize) -> Answer<()> + use<> {
        let (traffic, asked) = (Arc::clone(&self.traffic), self.asked);
        move |document, offset| match document
            .check(offset, || asked.elapsed() > PATIENCE && traffic.has_edit())
        {
            true => Ok(()),
            false => Refusal::new(ErrorCode::ContentModified, "the text has changed"),
        }
    }

    /// An open file that is checked as far as a position, and the offset of that.
    pub fn checked_to(&mut self, place: &TextDocumentPositionParams) -> Answer<(usize, usize)> {
        let (index, check) = (self.find(&place.text_document.uri)?, self.checker());
        let file = &mut self.files[index];
        let offset = file.text.offset(place.position);
        check(&mut file.document, offset).map(|()| (index, offset))
    }
}
