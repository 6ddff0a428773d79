//! Parsing a long file on a thread of its own, ahead of the elaborator.

use std::ops::ControlFlow;
use std::sync::mpsc::{channel, sync_channel};
use std::thread;

use crate::parse::{self, Declaration};
use crate::span::FileId;

/// A shorter text is parsed before a thread has paid for itself.
const LONG: usize = 32 << 10;
/// The declarations that are handed over at once.
const BATCH: usize = 64;
/// The batches that may wait for the elaborator.
const WAITING: usize = 4;

/// Shows `declare` each declaration, until it breaks.
pub fn parse(file: FileId, text: &str, mut declare: impl FnMut(&Declaration) -> ControlFlow<()>) {
    if text.len() < LONG || on_a_thread(file, text, &mut declare).is_err() {
        _ = parse::file(file, text).try_for_each(|declaration| declare(&declaration));
    }
}

/// Fails, having done nothing, if the system has no thread to give.
fn on_a_thread(
    file: FileId,
    text: &str,
    mut declare: impl FnMut(&Declaration) -> ControlFlow<()>,
) -> std::io::Result<()> {
    thread::scope(|scope| {
        let (sender, parsed) = sync_channel(WAITING);
        // Memory is freed fastest by the thread that took it.
        let (returner, spent) = channel();
        let parser = thread::Builder::new().spawn_scoped(scope, move || {
            let mut declarations = parse::file(file, text);
            loop {
                spent.try_iter().for_each(drop);
                let batch: Vec<_> = declarations.by_ref().take(BATCH).collect();
                if batch.is_empty() || sender.send(batch).is_err() {
                    return;
                }
            }
        })?;
        for batch in parsed {
            if batch.iter().try_for_each(&mut declare).is_break() {
                break;
            }
            _ = returner.send(batch);
        }
        (parser.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok(())
    })
}
