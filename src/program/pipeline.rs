//! Translating and re-checking items on a second thread, while the elaborator makes the next.
//!
//! This only gets the kernel ahead. It stops in silence at a refusal, and leaves the last few
//! items, so the caller goes on from the first item that the kernel lacks.

use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;

use dlpaw_frontend::core::Item;
use dlpaw_frontend::load::Observer;
use dlpaw_kernel::Kernel;
use dlpaw_kernel::index::{ItemId, Signature};

use crate::phases::Phases;

/// The bytes of source that are worth a thread, and then those that are worth waking it.
const FIRST_BATCH: usize = 16 << 10;
const BATCH: usize = 4 << 10;
/// With fewer, one of the two threads would mostly wait for the other.
const FEWEST_ITEMS: usize = 8;
/// What an item is taken to have besides its body.
const STATEMENT: usize = 64;
/// The batches that may wait for the kernel.
const WAITING: usize = 16;

/// The stack on which a long source is checked. Passes would otherwise each ask the system for new
/// segments, and fault their pages in again.
pub const STACK: usize = 64 << 20;

type Batch = Vec<(Signature, Item)>;

/// Runs `elaborate`, and passes on to the kernel the items that its observer is shown.
pub fn alongside<T>(
    kernel: &mut Kernel,
    phases: &mut Phases,
    elaborate: impl FnOnce(Observer) -> T,
) -> T {
    let (mut seen, mut room, mut batch) = (kernel.signatures().len(), FIRST_BATCH, Batch::new());
    thread::scope(|scope| {
        let (sender, receiver) = sync_channel(WAITING);
        let (mut unstarted, mut thread) = (Some(move || recheck(kernel, phases, receiver)), None);
        let result = elaborate(&mut |program| {
            for id in (seen..program.signatures().len()).map(|at| ItemId(at as u32)) {
                let item = program.item(id);
                let extent = item.extent();
                room = room
                    .saturating_sub(STATEMENT + extent.end.saturating_sub(extent.start) as usize);
                batch.push((program.signature(id).clone(), item.clone()));
                seen += 1;
            }
            if room == 0 && (unstarted.is_none() || batch.len() >= FEWEST_ITEMS) {
                if let Some(work) = unstarted.take() {
                    thread = thread::Builder::new()
                        .stack_size(STACK)
                        .spawn_scoped(scope, work)
                        .ok();
                }
                _ = sender.send(std::mem::take(&mut batch));
                room = BATCH;
            }
        });
        drop(sender);
        if let Some(Err(panic)) = thread.map(|thread| thread.join()) {
            std::panic::resume_unwind(panic);
        }
        result
    })
}

fn recheck(kernel: &mut Kernel, phases: &mut Phases, batches: Receiver<Batch>) {
    for (signature, item) in batches.into_iter().flatten() {
        let translate = || dlpaw_cps::translate_after(kernel.signatures(), signature, &item);
        let item = phases.time("translate", translate);
        if phases.time("re-check", || kernel.accept(item)).is_err() {
            return;
        }
    }
}
