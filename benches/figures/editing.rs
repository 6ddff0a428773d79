//! How soon the language server answers an edit, and whether it grows.

#[path = "../../tests/cli/lsp/client.rs"]
mod client;

use std::path::Path;
use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::json;

use self::client::Client;
use crate::Session;
use crate::checking::{MIX, write};
use crate::memory::megabytes;
use crate::process::{binary, dlpaw, median};

const URI: &str = "untitled:lemmas";

/// A server with a text open, and a place in it before the proof of a lemma that another uses.
struct Typist {
    client: Client,
    line: usize,
    column: usize,
    typed: usize,
    version: usize,
}

pub fn keeps_up(session: &mut Session) -> Result<()> {
    let (path, lines) = write("edited", MIX, 500)?;
    let mut typist = Typist::before(&path, "subst [x => x = a] h refl")?;
    let (mut wholes, mut edits) = (Vec::new(), Vec::new());
    for _ in 0..9 {
        wholes.push(dlpaw("check", &path, &[])?.seconds);
        // The proof stops parsing, has an error, and checks again.
        for (typed, errors) in [
            ("let x := ", 1),
            ("let x := y in ", 1),
            ("let x := 0 in ", 0),
        ] {
            edits.push(typist.replace(typed, errors)?);
        }
    }
    let (whole, edit) = (median(wholes), median(edits));
    println!(
        "  {lines} lines {:.1} ms   an edit {:.2} ms",
        1e3 * whole,
        1e3 * edit
    );
    session.at_most("an edit, in checks of the whole file", edit / whole, 0.1);

    // Each of these changes a definition, so its users are checked again.
    let mut typist = Typist::before(&write("edited", MIX, 10)?.0, "rec n {")?;
    let mut sizes = Vec::new();
    for count in [1_000, 10_000] {
        for _ in 0..count {
            let typed = if typist.typed == 0 { "0 + " } else { "" };
            typist.replace(typed, 0)?;
        }
        sizes.push(megabytes(typist.client.server.id())?[1]);
    }
    println!(
        "  {:.1} MB, and {:.1} MB after 10,000 more edits",
        sizes[0], sizes[1]
    );
    session.at_most("megabytes that they add", sizes[1] - sizes[0], 1.0);
    Ok(())
}

impl Typist {
    /// At the first `phrase` in the second half of a file.
    fn before(file: &Path, phrase: &str) -> Result<Typist> {
        let text = std::fs::read_to_string(file)?;
        let mut client = Client::start(&mut binary(), json!({ "capabilities": {} }));
        client.open(URI, &text);
        ensure!(
            client.diagnostics(URI, 0).is_empty(),
            "the lemmas do not check"
        );
        let mut lines = text.lines().enumerate().skip(text.lines().count() / 2);
        let place = lines.find_map(|(line, text)| Some((line, text.find(phrase)?)));
        let (line, column) = place.expect("each block of lemmas has it");
        Ok(Typist {
            client,
            line,
            column,
            typed: 0,
            version: 0,
        })
    }

    /// Types over what it typed last, and gives the seconds until the diagnostics came.
    fn replace(&mut self, text: &str, errors: usize) -> Result<f64> {
        let place = |column| json!({ "line": self.line, "character": column });
        let range = json!({ "start": place(self.column), "end": place(self.column + self.typed) });
        (self.typed, self.version) = (text.len(), self.version + 1);
        let start = Instant::now();
        self.client.change(URI, self.version, range, text);
        let found = self.client.diagnostics(URI, self.version);
        ensure!(found.len() == errors, "`{text}` gives {found:?}");
        Ok(start.elapsed().as_secs_f64())
    }
}
