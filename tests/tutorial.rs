//! Holds the manual's snippets and transcripts to the product.
//!
//! - A `paw` block that opens with `-- NAME.paw` is that file, and one that opens with
//!   `-- NAME.paw, continued` is added to it. Some later command must use the file as it then is.
//! - Any other `paw` block must check as it stands.
//! - In a `console` block, each `$ dlpaw …` must print exactly the lines below it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use dlpaw::Source;
use dlpaw_frontend::standard::STANDARD_LIBRARY;

#[test]
fn the_readme_is_true() {
    follow("README.md");
}

#[test]
fn the_tutorial_is_true() {
    follow("docs/tutorial.md");
}

#[test]
fn the_language_reference_is_true() {
    follow("docs/language.md");
}

#[test]
fn the_page_on_data_is_true() {
    follow("docs/data.md");
}

#[test]
fn the_page_on_arith_is_true() {
    follow("docs/arith.md");
}

#[test]
fn the_library_reference_gives_every_statement() {
    follow("docs/library.md");
    let page = std::fs::read_to_string("docs/library.md").unwrap();
    for (module, text) in STANDARD_LIBRARY {
        let items = text
            .split("\n\n")
            .filter(|paragraph| paragraph.contains(":="));
        for item in items {
            let statement = match format!("\n{item}").split_once("\ntheorem ") {
                Some((comment, rest)) => {
                    format!("{comment}\ntheorem {}\n", rest.split(" :=").next().unwrap())
                }
                None => item.trim_end().to_owned(),
            };
            assert!(page.contains(&statement), "std.{module} has\n{statement}");
        }
    }
}

/// Does what a reader of the page would.
fn follow(path: &str) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(path);
    std::fs::create_dir_all(&folder).unwrap();
    let mut reader = Reader {
        folder,
        files: BTreeMap::new(),
        unused: Vec::new(),
        faults: Vec::new(),
    };
    let page = std::fs::read_to_string(path).unwrap();
    let blocks = page.split("```").skip(1).step_by(2);
    for (language, text) in blocks.filter_map(|block| block.split_once('\n')) {
        match language {
            "paw" => reader.save(text),
            "console" => text
                .split("$ dlpaw ")
                .skip(1)
                .for_each(|transcript| reader.run(transcript)),
            _ => {}
        }
    }
    assert!(reader.faults.is_empty(), "{}", reader.faults.join("\n"));
    assert!(
        reader.unused.is_empty(),
        "no command uses {:?}",
        reader.unused
    );
}

struct Reader {
    folder: PathBuf,
    files: BTreeMap<String, String>,
    /// The files that no command has used since they were saved.
    unused: Vec<String>,
    faults: Vec<String>,
}

impl Reader {
    fn save(&mut self, text: &str) {
        let heading = text
            .lines()
            .next()
            .and_then(|line| line.strip_prefix("-- "));
        let Some((stem, rest)) = heading.and_then(|heading| heading.split_once(".paw")) else {
            let outcome = dlpaw::check(&Source::text("snippet", text));
            self.faults
                .extend(outcome.err().map(|error| error.to_string()));
            return;
        };
        let name = format!("{stem}.paw");
        let file = self.files.entry(name.clone()).or_default();
        if rest != ", continued" {
            assert!(
                !self.unused.contains(&name),
                "no command uses {name} before it is replaced"
            );
            file.clear();
        }
        file.push_str(text);
        std::fs::write(self.folder.join(&name), file).unwrap();
        self.unused.push(name);
    }

    fn run(&mut self, transcript: &str) {
        let (line, expected) = transcript.split_once('\n').unwrap();
        let words = words(line);
        self.unused.retain(|name| !words.contains(&name.as_str()));
        let mut command = Command::new(env!("CARGO_BIN_EXE_dlpaw"));
        let output = command
            .args(words)
            .current_dir(&self.folder)
            .output()
            .unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        if !printed
            .trim_end()
            .lines()
            .map(str::trim_end)
            .eq(expected.trim_end().lines())
        {
            self.faults.push(format!(
                "$ dlpaw {line}\nthe page has:\n{expected}\nit prints:\n{printed}"
            ));
        }
    }
}

/// Splits a command as a shell does, with single quotes only.
fn words(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for (position, part) in line.split('\'').enumerate() {
        match position % 2 {
            0 => words.extend(part.split_whitespace()),
            _ => words.push(part),
        }
    }
    words
}
