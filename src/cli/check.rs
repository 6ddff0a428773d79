//! `dlpaw check`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::arguments::{empty, name, own_items, source};
use super::failure::{Failure, Status};
use super::output::{self, plural};

#[derive(Args)]
pub struct Check {
    /// .paw files, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Check {
    /// Goes on past a file that fails, and gives the highest status.
    pub fn execute(self) -> Result<Status, Failure> {
        let mut status = Status::Done;
        let (mut errors, mut checked) = (Vec::new(), Vec::new());
        // Losing the reader must not hide that a later file is wrong.
        let mut written = Ok(());
        for (position, file) in self.files.iter().enumerate() {
            let name = name(file);
            match count_items(file, position + 1 == self.files.len()) {
                Ok(items) if self.json => checked.push(json!({ "file": name, "items": items })),
                Ok(items) => {
                    let line = format!("{name}: {} checked", plural(items, "item"));
                    written = written.and_then(|()| output::line(line));
                }
                Err(failure) if self.json => {
                    errors.extend(failure.json());
                    status = status.max(failure.status());
                }
                Err(failure) => status = status.max(failure.report(false)),
            }
        }
        if self.json {
            written = output::line(json!({ "errors": errors, "checked": checked }));
        }
        output::conclude(written, status)
    }
}

fn count_items(file: &Path, is_last: bool) -> Result<usize, Failure> {
    let program = crate::check(&source(file)?)?;
    if program.signatures().is_empty() {
        return Err(empty(file));
    }
    let items = own_items(&program).count();
    if is_last {
        // The process is about to end, which frees a large program far faster.
        std::mem::forget(program);
    }
    Ok(items)
}
