//! The least that a client of the language server needs. The benchmarks use it too.

use std::io::BufReader;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

/// So that a server which does not answer fails its test, and does not hang it.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    pub server: Child,
    received: Receiver<Value>,
    /// What came while something else was waited for.
    passed_over: Vec<Value>,
    serial: i32,
}

impl Client {
    /// `command` runs `dlpaw`, and `parameters` are those of `initialize`.
    pub fn start(command: &mut Command, parameters: Value) -> Client {
        let command = command
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut server = command.stderr(Stdio::inherit()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, received) = mpsc::channel();
        std::thread::spawn(move || {
            while let Some(message) = read(&mut output)
                && sender.send(message).is_ok()
            {}
        });
        let mut client = Client {
            server,
            received,
            passed_over: Vec::new(),
            serial: 0,
        };
        client.request("initialize", parameters);
        client.notify("initialized", json!({}));
        client
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        self.send(Notification::new(method.into(), parameters).into());
    }

    /// Sends a request, and gives its id.
    pub fn ask(&mut self, method: &str, parameters: Value) -> i32 {
        self.serial += 1;
        self.send(Request::new(self.serial.into(), method.into(), parameters).into());
        self.serial
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, parameters: Value) -> Value {
        let id = self.ask(method, parameters);
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    /// The first message that fits and has not been taken.
    pub fn wait_for(&mut self, fits: impl Fn(&Value) -> bool) -> Value {
        if let Some(position) = self.passed_over.iter().position(&fits) {
            return self.passed_over.remove(position);
        }
        loop {
            match self.received.recv_timeout(PATIENCE) {
                Ok(message) if fits(&message) => return message,
                Ok(message) => self.passed_over.push(message),
                Err(error) => panic!("{error}, after {:?}", self.passed_over),
            }
        }
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        let document = json!({ "uri": uri, "languageId": "paw", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// With no range, `text` replaces the whole.
    pub fn change(&mut self, uri: &str, version: usize, range: Value, text: &str) {
        let document = json!({ "uri": uri, "version": version });
        let changes = [json!({ "range": range, "text": text })];
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": changes }),
        );
    }

    pub fn diagnostics(&mut self, uri: &str, version: usize) -> Vec<Value> {
        let fits = |it: &Value| it["params"]["uri"] == uri && it["params"]["version"] == version;
        serde_json::from_value(self.wait_for(fits)["params"]["diagnostics"].take()).unwrap()
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }
}

/// As JSON, since `lsp-server` does not take a response whose id is `null`.
fn read(output: &mut impl std::io::BufRead) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).ok()?;
    let length: usize = header
        .strip_prefix("Content-Length:")?
        .trim()
        .parse()
        .unwrap();
    let mut body = vec![0; "\r\n".len() + length];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
