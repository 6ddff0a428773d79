//! `dlpaw lsp`: the Language Server Protocol, on standard input and output.
//!
//! One thread reads messages, one answers them and checks documents while none is waiting, and
//! each run has a thread of its own. What is known about a text comes from the frontend's analysis.

mod answer;
mod lens;
mod place;
mod rename;
mod text;
mod transport;
mod workspace;

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use clap::Args;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response, ResponseError};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request;
use lsp_types::*;
use serde_json::Value;

use self::lens::{Ran, Runs};
use self::transport::{Traffic, send};
use self::workspace::Workspace;
use super::failure::{Failure, Status};
use crate::Error;
use crate::guard::guarded;

#[derive(Args)]
pub struct Lsp {
    /// Accepted because some clients pass it: there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
}

/// How often an idle server looks at the imported files on disk.
const POLL: Duration = Duration::from_millis(500);

enum Event {
    Message(Message),
    /// What was read is no message. It may have had an id.
    Malformed(Value, ResponseError),
    Ran(Ran),
    Closed,
}

type Answer<T> = Result<T, Refusal>;

/// Why a request has no result.
struct Refusal(ErrorCode, String);

struct Server {
    phase: Phase,
    workspace: Workspace,
    runs: Runs,
    traffic: Arc<Traffic>,
    events: Sender<Event>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

impl Lsp {
    /// As the protocol asks, the status is 0 only after a `shutdown`.
    pub fn execute(self) -> Result<Status, Failure> {
        let (events, inbox) = mpsc::channel();
        let traffic = transport::listen(events.clone())?;
        let mut server = Server {
            phase: Phase::Starting,
            workspace: Workspace::new(Arc::clone(&traffic)),
            runs: Runs::default(),
            traffic,
            events,
        };
        loop {
            let is_busy = server.workspace.has_work();
            match inbox.recv_timeout(if is_busy { Duration::ZERO } else { POLL }) {
                Ok(Event::Message(Message::Notification(it)))
                    if it.method == notification::Exit::METHOD =>
                {
                    break;
                }
                Ok(Event::Message(message)) => server.receive(message)?,
                Ok(Event::Malformed(id, error)) => transport::refuse(id, &error)?,
                Ok(Event::Ran(ran)) => server.finish_run(ran)?,
                Ok(Event::Closed) | Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) if is_busy => server.workspace.work()?,
                Err(RecvTimeoutError::Timeout) => server.refresh(),
            }
        }
        Ok(match server.phase {
            Phase::ShutDown => Status::Done,
            _ => Status::Rejected,
        })
    }
}

impl Server {
    fn receive(&mut self, message: Message) -> Result<(), Failure> {
        self.traffic.take(&message);
        match message {
            Message::Request(request) => {
                let id = request.id.clone();
                self.workspace.start_request();
                match guarded(|| self.answer(request)) {
                    Ok(Some(result)) => send(Response::new_ok(id, result))?,
                    Ok(None) => {}
                    Err(refusal) => send(refusal.response(id))?,
                }
            }
            Message::Notification(notification) if self.phase == Phase::Serving => {
                if let Err(Refusal(_, message)) = guarded(|| self.note(notification)) {
                    let typ = MessageType::ERROR;
                    notify::<notification::LogMessage>(LogMessageParams { typ, message })?;
                }
            }
            Message::Notification(_) | Message::Response(_) => {}
        }
        Ok(())
    }

    /// `None` if the answer comes later.
    fn answer(&mut self, Request { id, method, params }: Request) -> Answer<Option<Value>> {
        use request::*;
        let workspace = &mut self.workspace;
        let result = match (self.phase, &*method) {
            (Phase::Starting, Initialize::METHOD) => {
                call::<Initialize>(params, |it| Ok(self.initialize(it)))
            }
            (Phase::Starting, _) => {
                Refusal::new(ErrorCode::ServerNotInitialized, "send `initialize` first")
            }
            (Phase::ShutDown, _) => {
                Refusal::new(ErrorCode::InvalidRequest, "the server is shut down")
            }
            (_, Initialize::METHOD) => Refusal::new(
                ErrorCode::InvalidRequest,
                "the server is initialized already",
            ),
            (_, Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                self.workspace.close_all();
                self.runs.cancel();
                Ok(Value::Null)
            }
            (_, HoverRequest::METHOD) => call::<HoverRequest>(params, |it| workspace.hover(it)),
            (_, GotoDefinition::METHOD) => {
                call::<GotoDefinition>(params, |it| workspace.definition(it))
            }
            (_, References::METHOD) => call::<References>(params, |it| workspace.references(it)),
            (_, PrepareRenameRequest::METHOD) => {
                call::<PrepareRenameRequest>(params, |it| workspace.prepare_rename(it))
            }
            (_, Rename::METHOD) => call::<Rename>(params, |it| workspace.rename(it)),
            (_, DocumentSymbolRequest::METHOD) => {
                call::<DocumentSymbolRequest>(params, |it| workspace.outline(it))
            }
            (_, Completion::METHOD) => call::<Completion>(params, |it| workspace.completion(it)),
            (_, CodeActionRequest::METHOD) => {
                call::<CodeActionRequest>(params, |it| workspace.actions(it))
            }
            (_, CodeLensRequest::METHOD) => call::<CodeLensRequest>(params, |it| self.lenses(it)),
            (_, ExecuteCommand::METHOD) => {
                return self
                    .start_run(id, serde_json::from_value(params)?)
                    .map(|()| None);
            }
            _ => Refusal::new(
                ErrorCode::MethodNotFound,
                format!("there is no method `{method}`"),
            ),
        };
        result.map(Some)
    }

    fn note(&mut self, Notification { method, params }: Notification) -> Answer<()> {
        use notification::*;
        let workspace = &mut self.workspace;
        match &*method {
            DidOpenTextDocument::METHOD => workspace.open(serde_json::from_value(params)?),
            DidChangeTextDocument::METHOD => {
                self.runs.cancel();
                workspace.change(serde_json::from_value(params)?)?;
            }
            DidCloseTextDocument::METHOD => workspace.close(serde_json::from_value(params)?)?,
            DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => {}
            _ => return Ok(()),
        }
        self.refresh();
        Ok(())
    }

    /// Notices imports that have changed.
    fn refresh(&mut self) {
        if self.workspace.refresh() {
            self.runs.cancel();
        }
    }

    fn initialize(&mut self, client: InitializeParams) -> InitializeResult {
        self.phase = Phase::Serving;
        self.runs.configure(&client);
        #[expect(deprecated, reason = "some clients send only this")]
        let root = client.root_uri;
        let folders = client.workspace_folders.into_iter().flatten();
        let roots = folders.map(|folder| folder.uri).chain(root);
        self.workspace.roots = roots.filter_map(|uri| place::path_of(&uri)).collect();
        let synchronisation = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
        };
        let capabilities = ServerCapabilities {
            position_encoding: Some(PositionEncodingKind::UTF16),
            text_document_sync: Some(synchronisation.into()),
            hover_provider: Some(true.into()),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            rename_provider: Some(OneOf::Right(RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: Default::default(),
            })),
            document_symbol_provider: Some(OneOf::Left(true)),
            completion_provider: Some(CompletionOptions::default()),
            code_action_provider: Some(true.into()),
            code_lens_provider: Some(CodeLensOptions {
                resolve_provider: None,
            }),
            execute_command_provider: Some(ExecuteCommandOptions {
                commands: vec![lens::RUN.into()],
                ..Default::default()
            }),
            ..Default::default()
        };
        let server_info = Some(ServerInfo {
            name: "dlpaw".into(),
            version: Some(env!("CARGO_PKG_VERSION").into()),
        });
        InitializeResult {
            capabilities,
            server_info,
        }
    }
}

fn call<R: request::Request>(
    params: Value,
    handler: impl FnOnce(R::Params) -> Answer<R::Result>,
) -> Answer<Value> {
    Ok(serde_json::to_value(handler(serde_json::from_value(
        params,
    )?)?)?)
}

fn notify<N: notification::Notification>(params: N::Params) -> std::io::Result<()> {
    send(Notification::new(N::METHOD.into(), params))
}

impl Refusal {
    fn new<T>(code: ErrorCode, message: impl Into<String>) -> Answer<T> {
        Err(Refusal(code, message.into()))
    }

    fn response(self, id: RequestId) -> Response {
        Response::new_err(id, self.0 as i32, self.1)
    }
}

impl From<serde_json::Error> for Refusal {
    fn from(error: serde_json::Error) -> Refusal {
        Refusal(ErrorCode::InvalidParams, format!("bad parameters: {error}"))
    }
}

impl From<std::io::Error> for Refusal {
    fn from(error: std::io::Error) -> Refusal {
        Refusal(ErrorCode::RequestFailed, error.to_string())
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Refusal {
        Refusal(ErrorCode::InternalError, Failure::from(error).line())
    }
}
