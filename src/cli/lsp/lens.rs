//! The lens above an item with no parameters, and the runs that it starts.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use dlpaw_frontend::analysis::Document;
use lsp_server::{ErrorCode, Request, RequestId, Response};
use lsp_types::notification::ShowMessage;
use lsp_types::request::{CodeLensRefresh, Request as _};
use lsp_types::*;
use serde_json::json;

use super::transport::send;
use super::{Answer, Event, Refusal, Server, notify};
use crate::cli::run::result_text;
use crate::guard::guarded;
use crate::{Engine, Error, Options, Program, Stop};

pub const RUN: &str = "dlpaw.run";

const USUAL_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_MEMORY: usize = 1 << 30;
const MOST_AT_ONCE: usize = 4;
/// How much of a result a lens shows, and how much a message does, in characters.
const TITLE: usize = 120;
const MESSAGE: usize = 2000;

#[derive(Default)]
pub struct Runs {
    timeout: Option<Duration>,
    can_refresh: bool,
    /// Stops the runs that have started since the last edit.
    interrupt: Arc<AtomicBool>,
    running: usize,
    /// What those runs gave, by file and item.
    results: Vec<((Uri, String), String)>,
    refreshes: i32,
}

/// A run that has ended.
pub struct Ran {
    request: RequestId,
    item: (Uri, String),
    interrupt: Arc<AtomicBool>,
    result: Result<String, String>,
}

impl Runs {
    pub fn configure(&mut self, client: &InitializeParams) {
        let seconds =
            (client.initialization_options.as_ref()).and_then(|it| it["timeout"].as_f64());
        self.timeout = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let lenses = client
            .capabilities
            .workspace
            .as_ref()
            .and_then(|it| it.code_lens.as_ref());
        self.can_refresh = lenses.is_some_and(|it| it.refresh_support == Some(true));
    }

    /// A text has changed, so what is running or has run may be wrong.
    pub fn cancel(&mut self) {
        std::mem::take(&mut self.interrupt).store(true, Ordering::Relaxed);
        self.results.clear();
    }
}

impl Server {
    pub(super) fn lenses(&mut self, params: CodeLensParams) -> Answer<Option<Vec<CodeLens>>> {
        let end = TextDocumentPositionParams::new(params.text_document, Position::new(u32::MAX, 0));
        let (index, _) = self.workspace.checked_to(&end)?;
        let file = &self.workspace.files[index];
        let runnable = file
            .document
            .outline()
            .into_iter()
            .filter(|heading| heading.can_run);
        let lenses = runnable.map(|heading| {
            let mut results = self.runs.results.iter();
            let result =
                results.find(|((uri, name), _)| *uri == file.uri && **name == *heading.name);
            let title = format!("▶ {}", result.map_or("Run", |(_, text)| text));
            let arguments = vec![json!(file.uri), json!(&*heading.name)];
            CodeLens {
                range: file
                    .text
                    .range(&(heading.range.start..heading.name_range.end)),
                command: Some(Command::new(title, RUN.into(), Some(arguments))),
                data: None,
            }
        });
        Ok(Some(lenses.collect()))
    }

    /// The request is answered when the run ends.
    pub(super) fn start_run(
        &mut self,
        request: RequestId,
        params: ExecuteCommandParams,
    ) -> Answer<()> {
        if params.command != RUN {
            return Refusal::new(
                ErrorCode::InvalidParams,
                format!("there is no command `{}`", params.command),
            );
        }
        if self.runs.running == MOST_AT_ONCE {
            return Refusal::new(
                ErrorCode::RequestFailed,
                format!("{MOST_AT_ONCE} items are running already"),
            );
        }
        let item: (Uri, String) = serde_json::from_value(params.arguments.into())?;
        let file = &self.workspace.files[self.workspace.find(&item.0)?];
        let (origin, text) = (
            file.document.origin().clone(),
            Arc::clone(file.text.normalised()),
        );
        let (buffers, events) = (self.workspace.buffers(), self.events.clone());
        let (interrupt, timeout) = (Arc::clone(&self.runs.interrupt), self.runs.timeout);
        let options = Options::new()
            .timeout(timeout.unwrap_or(USUAL_TIMEOUT))
            .max_memory(MAX_MEMORY);
        let worker = move || {
            let result = guarded(|| {
                let mut document =
                    Document::new(origin, dlpaw_cps::translate, Arc::clone(&interrupt));
                document.refresh(&buffers);
                document.edit(text);
                run(document, &item.1, options.interrupt(Arc::clone(&interrupt)))
            });
            let result = match result {
                Ok(Some(text)) => Ok(text),
                _ if interrupt.load(Ordering::Relaxed) => Err(Stop::Interrupted.to_string()),
                Ok(None) => Err("it is no item that has been checked".into()),
                Err(error) => Err(error.to_string()),
            };
            // The server is gone only if the process is about to end.
            let _ = events.send(Event::Ran(Ran {
                request,
                item,
                interrupt,
                result,
            }));
        };
        std::thread::Builder::new().spawn(worker)?;
        self.runs.running += 1;
        Ok(())
    }

    pub(super) fn finish_run(
        &mut self,
        Ran {
            request,
            item,
            interrupt,
            result,
        }: Ran,
    ) -> io::Result<()> {
        self.runs.running -= 1;
        if interrupt.load(Ordering::Relaxed) {
            return send(
                Refusal(ErrorCode::ContentModified, "the text has changed".into())
                    .response(request),
            );
        }
        let (typ, text) = match &result {
            Ok(text) => (MessageType::INFO, text),
            Err(text) => (MessageType::WARNING, text),
        };
        let message = format!("{}: {}", item.1, shortened(text, MESSAGE));
        notify::<ShowMessage>(ShowMessageParams { typ, message })?;
        self.runs.results.retain(|(other, _)| *other != item);
        self.runs.results.push((item, shortened(text, TITLE)));
        if self.runs.can_refresh {
            self.runs.refreshes = self.runs.refreshes.wrapping_add(1);
            send(Request::new(
                self.runs.refreshes.into(),
                CodeLensRefresh::METHOD.into(),
                (),
            ))?;
        }
        // A run that meets its limit has been told of, and is no failure of the request.
        let key = if result.is_ok() { "result" } else { "failure" };
        send(Response::new_ok(request, json!({ key: text })))
    }
}

/// `None` if the item does not count as checked.
fn run(document: Document, name: &str, options: Options) -> Result<Option<String>, Error> {
    let Some((loader, scope, kernel)) = document.into_runnable(name) else {
        return Ok(None);
    };
    let program = Program {
        loader,
        scope: Arc::new(scope),
        kernel,
        ..Program::empty()
    };
    let outcome = match program.run(name, &options) {
        Err(Error::UnsupportedHost(_)) => program.run(name, &options.engine(Engine::Interpreter)),
        outcome => outcome,
    };
    Ok(Some(result_text(&outcome?)))
}

/// On one line.
fn shortened(text: &str, length: usize) -> String {
    let cut = text.char_indices().nth(length);
    let text = cut.map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]));
    text.replace('\n', ", ")
}
