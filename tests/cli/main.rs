//! The command line, used as a person or a script uses it.

mod bench;
mod build;
mod choice;
mod embedding;
mod files;
mod hosts;
mod imports;
mod limits;
mod lsp;
mod passes;
mod repl;
mod results;
mod trace;
mod usage;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

const DLPAW: &str = env!("CARGO_BIN_EXE_dlpaw");
const ENGINES: [&str; 2] = ["jit", "interpreter"];

const MINIMUM: &str = include_str!("../conformance/run/minimum_principle.paw");
const HALF: &str = r"
def sum (n : Nat) : Nat := rec n { 0 => 0 | S k, r => r + S k }
theorem half (n : Nat) : exists q : Nat, 2 * q = n \/ 2 * q + 1 = n :=
  (n / 2, if n % 2 = 0 then inl arith else inr arith)
";
/// `spin n` takes n * n steps, and little memory.
const SPIN: &str = "
def spin (n : Nat) : Nat :=
  rec n { 0 => 2 | S i, r => r + rec n { 0 => r | S j, s => (s * s + j) % 1000003 } }
";

/// A scratch folder in which commands run.
struct Folder(TempDir);

#[derive(Debug)]
struct Said {
    status: i32,
    out: String,
    err: String,
}

/// A folder that holds `text` as `a.paw`.
fn folder(text: impl AsRef<[u8]>) -> Folder {
    Folder(TempDir::new().unwrap()).with("a.paw", text)
}

impl Folder {
    fn with(self, name: &str, text: impl AsRef<[u8]>) -> Folder {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// A program that runs in this folder, with all its streams piped.
    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).stdin(Stdio::piped());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs `dlpaw` with the words of `line`.
    fn dlpaw(&self, line: &str) -> Said {
        self.typing(line, "")
    }

    fn typing(&self, line: &str, input: &str) -> Said {
        Said::by(self.command(DLPAW).args(line.split_whitespace()), input)
    }
}

impl Said {
    fn by(command: &mut Command, input: &str) -> Said {
        let mut child = command.spawn().unwrap();
        child
            .stdin
            .take()
            .unwrap()
            .write_all(input.as_bytes())
            .unwrap();
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        let status = output.status.code();
        let status = status.unwrap_or_else(|| panic!("{}: {err}", output.status));
        Said { status, out, err }
    }

    /// The standard output of a command that succeeded.
    #[track_caller]
    fn success(&self) -> &str {
        assert_eq!(self.status, 0, "{self:?}");
        self.out.trim_end()
    }

    #[track_caller]
    fn json(&self, status: i32) -> Value {
        assert_eq!(self.status, status, "{self:?}");
        serde_json::from_str(&self.out).unwrap()
    }

    /// Each error of a command that failed, as `file:line:column code`.
    #[track_caller]
    fn errors(&self, status: i32) -> Vec<String> {
        let place = |error: &Value| {
            let [file, code] = ["file", "code"].map(|key| error[key].as_str().unwrap());
            format!("{file}:{}:{} {code}", error["line"], error["column"])
        };
        self.json(status)["errors"]
            .as_array()
            .unwrap()
            .iter()
            .map(place)
            .collect()
    }

    /// Asserts a failure that says `phrase`, in one line and with no result.
    #[track_caller]
    fn fails(&self, status: i32, phrase: &str) {
        assert_eq!((self.status, &*self.out), (status, ""), "{self:?}");
        assert_eq!(self.err.lines().count(), 1, "{self:?}");
        assert!(self.err.contains(phrase), "{self:?}");
    }
}
