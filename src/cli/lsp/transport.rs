//! Messages on the standard streams.
//!
//! `lsp-server` writes them. Its reader ends at the first bad one, and believes any length that it
//! is told, so this has its own.

use std::io::{self, BufRead, Read, Write};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};

use dlpaw_frontend::source::MAX_BYTES;
use lsp_server::{ErrorCode, Message, ResponseError};
use lsp_types::notification::{DidChangeTextDocument, Exit, Notification};
use serde_json::{Value, json};

use super::Event;

/// Room for the largest source, however it is escaped.
const MAX_MESSAGE: u64 = 8 * MAX_BYTES as u64;
const MAX_HEADER: u64 = 4096;

/// What has been read and not yet handled.
#[derive(Default)]
pub struct Traffic {
    messages: AtomicUsize,
    edits: Mutex<Edits>,
    /// Stops the check of an item at once.
    pub interrupt: Arc<AtomicBool>,
}

#[derive(Default)]
struct Edits {
    waiting: usize,
    /// Whether work is going on that must end whatever comes.
    is_shielded: bool,
}

impl Traffic {
    pub fn has_message(&self) -> bool {
        self.messages.load(Ordering::Relaxed) > 0
    }

    pub fn has_edit(&self) -> bool {
        self.update(|_| {})
    }

    pub fn take(&self, message: &Message) {
        self.messages.fetch_sub(1, Ordering::Relaxed);
        self.update(|edits| edits.waiting -= usize::from(ends_work(message)));
    }

    /// Chooses whether an edit that is waiting interrupts an item.
    pub fn shield(&self, is_shielded: bool) {
        self.update(|edits| edits.is_shielded = is_shielded);
    }

    fn add(&self, message: &Message) {
        self.messages.fetch_add(1, Ordering::Relaxed);
        self.update(|edits| edits.waiting += usize::from(ends_work(message)));
    }

    /// Tells whether an edit is waiting.
    fn update(&self, change: impl FnOnce(&mut Edits)) -> bool {
        let mut edits = self.edits.lock().expect("nothing panics with this lock");
        change(&mut edits);
        (self.interrupt).store(edits.waiting > 0 && !edits.is_shielded, Ordering::Relaxed);
        edits.waiting > 0
    }
}

fn ends_work(message: &Message) -> bool {
    matches!(message, Message::Notification(it) if [DidChangeTextDocument::METHOD, Exit::METHOD].contains(&&*it.method))
}

/// Starts the thread that turns standard input into events.
pub fn listen(events: Sender<Event>) -> anyhow::Result<Arc<Traffic>> {
    let traffic = Arc::new(Traffic::default());
    let counted = Arc::clone(&traffic);
    let reader = move || {
        let mut input = io::stdin().lock();
        while let Ok(Some(event)) = read(&mut input) {
            if let Event::Message(message) = &event {
                counted.add(message);
            }
            // The server is gone only if the process is about to end.
            let _ = events.send(event);
        }
        let _ = events.send(Event::Closed);
    };
    std::thread::Builder::new().spawn(reader)?;
    Ok(traffic)
}

/// `None` at the end of the input.
fn read(input: &mut impl BufRead) -> io::Result<Option<Event>> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.take(MAX_HEADER).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        // A body that was longer than it said leaves its end in front of the next header.
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match line.rsplit_once("content-length:") {
            Some((_, number)) => length = number.trim().parse::<u64>().ok(),
            None if !line.trim().is_empty() => {}
            None if has_header => break,
            None => continue,
        }
        has_header = true;
    }
    let Some(length) = length else {
        return Ok(Some(malformed(
            Value::Null,
            ErrorCode::ParseError,
            "a message needs a `Content-Length`",
        )));
    };
    let mut body = input.take(length);
    if length > MAX_MESSAGE {
        io::copy(&mut body, &mut io::sink())?;
        let message = format!("a message may have at most {} MiB", MAX_MESSAGE >> 20);
        return Ok(Some(malformed(
            Value::Null,
            ErrorCode::InvalidRequest,
            message,
        )));
    }
    let mut bytes = Vec::new();
    body.read_to_end(&mut bytes)?;
    Ok(Some(decode(&bytes)))
}

fn decode(bytes: &[u8]) -> Event {
    let value: Value = match serde_json::from_slice(bytes) {
        Ok(value) => value,
        Err(error) => return malformed(Value::Null, ErrorCode::ParseError, error.to_string()),
    };
    let id = value.get("id").cloned();
    let is_response = value.get("result").or(value.get("error")).is_some();
    match serde_json::from_value(value) {
        Ok(message @ Message::Request(_)) => Event::Message(message),
        Ok(message @ Message::Response(_)) if is_response => Event::Message(message),
        Ok(message @ Message::Notification(_)) if id.is_none() => Event::Message(message),
        _ => {
            let id = id
                .filter(|id| id.is_number() || id.is_string())
                .unwrap_or_default();
            malformed(
                id,
                ErrorCode::InvalidRequest,
                "this is no request, response or notification",
            )
        }
    }
}

fn malformed(id: Value, code: ErrorCode, message: impl Into<String>) -> Event {
    let error = ResponseError {
        code: code as i32,
        message: message.into(),
        data: None,
    };
    Event::Malformed(id, error)
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

/// A response of `lsp-server` cannot have the id `null`.
pub fn refuse(id: Value, error: &ResponseError) -> io::Result<()> {
    let body = json!({ "jsonrpc": "2.0", "id": id, "error": error }).to_string();
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
