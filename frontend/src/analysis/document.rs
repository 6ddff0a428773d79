//! A text as a list of declarations, of which an edit parses again only those that it touches.

use std::mem::take;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use dlpaw_kernel::index::ItemId;
use dlpaw_kernel::{Kernel, target};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Location;
use super::check::{Verdict, Version};
use crate::core::Program;
use crate::diagnostic::Diagnostic;
use crate::load::{Buffers, Loader, Origin, Scope};
use crate::parse::{self, Declaration};
use crate::source::MAX_BYTES;
use crate::span::{FileId, Span};
use crate::syntax::Identifier;

/// Takes an item of core to what the kernel checks. That pass is in a later crate.
pub type Translator = fn(&Program, ItemId) -> target::Item;

/// The ids from here on are for versions of a document's own text. Its loader never gets so far.
const FIRST_VERSION: u32 = 1 << 31;

/// A file that is being edited, with what has been checked of it.
pub struct Document {
    pub(super) origin: Origin,
    pub(super) translate: Translator,
    interrupt: Arc<AtomicBool>,
    pub(super) text: Arc<str>,
    pub(super) entries: Vec<Entry>,
    /// How many times something has been parsed.
    versions: u32,
    pub(super) store: Store,
    pub(super) pass: Pass,
}

/// A declaration. Its spans stay as they were when it was parsed, however it has moved since.
pub(super) struct Entry {
    pub declaration: Declaration,
    /// Where it was then.
    pub parsed: Span,
    /// Where it starts now.
    pub start: usize,
    pub verdict: Option<Verdict>,
    /// What later items see of it.
    pub shown: Option<Version>,
    /// Its names that the file has declared already.
    pub clashes: Vec<Diagnostic>,
    /// Whether the kernel has accepted it, and all that it uses, as they now stand.
    pub is_checked: bool,
}

/// Every version of an item that something may still refer to. It only grows, until it is dropped.
#[derive(Default)]
pub(super) struct Store {
    pub loader: Loader,
    /// Has a vacancy in the place of each item that it has not accepted.
    pub kernel: Kernel,
    pub unaccepted: FxHashSet<ItemId>,
    /// How many of the items are imported.
    pub imported: usize,
    pub has_faulty_import: bool,
}

/// One walk down the declarations, which can be left and taken up again.
#[derive(Default)]
pub(super) struct Pass {
    /// How many of them are done.
    pub next: usize,
    pub scope: Scope,
    /// The items in `scope` whose declarations are not checked.
    pub unchecked: FxHashSet<ItemId>,
    /// The first import that failed.
    pub first_incomplete: Option<usize>,
}

impl Document {
    /// An empty one. While `interrupt` is set, checking stops even inside an item. Only the thread
    /// that checks may clear it.
    pub fn new(origin: Origin, translate: Translator, interrupt: Arc<AtomicBool>) -> Document {
        let mut document = Document {
            origin,
            translate,
            interrupt,
            text: "".into(),
            entries: Vec::new(),
            versions: 0,
            store: Store::default(),
            pass: Pass::default(),
        };
        document.forget();
        document
    }

    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// The modules that it has loaded.
    pub fn imports(&self) -> impl Iterator<Item = &Origin> {
        self.store.loader.origins().values()
    }

    /// Replaces the text. Nothing is checked until [`Document::check`].
    pub fn edit(&mut self, text: Arc<str>) {
        let old = std::mem::replace(&mut self.text, text);
        if old.len().max(self.text.len()) > MAX_BYTES {
            self.entries.clear();
        }
        if self.text.len() <= MAX_BYTES {
            self.reparse(&old);
        }
        let shown = self.entries.iter().filter_map(|entry| entry.shown.as_ref());
        let live = self.store.imported + shown.map(Version::len).sum::<usize>();
        // Starting anew costs about what it took to make that many dead items.
        if self.store.loader.program.ids().len() > 2 * live + 64 {
            self.forget();
        }
        self.rewind();
    }

    /// Sets the texts that stand in for imported files. Tells whether any import has changed, there
    /// or on disk, so that the document must be checked again.
    pub fn refresh(&mut self, buffers: &Buffers) -> bool {
        self.store.loader.files.buffers.clone_from(buffers);
        let have_changed = self.store.loader.files.have_changed();
        if have_changed {
            self.forget();
        }
        have_changed
    }

    /// Drops all that has been checked.
    pub fn forget(&mut self) {
        let old = take(&mut self.store);
        self.store.loader.files.buffers = old.loader.files.buffers;
        self.store.loader.program.interrupt = Arc::clone(&self.interrupt);
        self.store.kernel.interrupt = Arc::clone(&self.interrupt);
        self.store.loader.stand_in_for(&self.origin);
        for entry in &mut self.entries {
            (entry.verdict, entry.shown) = (None, None);
        }
        self.rewind();
    }

    fn rewind(&mut self) {
        self.pass = Pass {
            scope: Scope::of(&self.origin),
            ..Pass::default()
        };
    }

    /// Parses from the whole declaration before the change to the whole one after it. If that last
    /// one does not come out in its place, the change reaches further, and the rest is parsed too.
    fn reparse(&mut self, old: &str) {
        let (new, entries) = (self.text.clone(), &self.entries);
        let same_start = common_length(old.as_bytes(), new.as_bytes(), false);
        let same_end = common_length(
            &old.as_bytes()[same_start..],
            &new.as_bytes()[same_start..],
            true,
        );
        let moved = |offset: usize| offset + new.len() - old.len();
        let touched = entries.partition_point(|entry| entry.start < same_start);
        let before = entries[..touched.saturating_sub(1)]
            .iter()
            .rposition(Entry::is_whole);
        let (first, from) = before.map_or((0, 0), |first| (first, entries[first].start));
        let untouched = entries.partition_point(|entry| entry.start <= old.len() - same_end);
        let anchor = (untouched..entries.len()).find(|&anchor| entries[anchor].is_whole());
        let anchor =
            anchor.map(|anchor| (anchor, moved(entries[anchor].start), entries[anchor].len()));

        let near = anchor.and_then(|(anchor, start, length)| {
            let mut fresh = self.parse(from..start + length);
            fresh.pop_if(|last| last.start == start && last.is_whole())?;
            Some((anchor, fresh))
        });
        let (end, mut fresh) =
            near.unwrap_or_else(|| (self.entries.len(), self.parse(from..new.len())));
        for entry in &mut self.entries[end..] {
            entry.start = moved(entry.start);
        }
        let replaced = self.entries.drain(first..end).collect();
        let changes_imports = inherit(&mut fresh, &new, replaced, old);
        self.entries.splice(first..first, fresh);
        // The errors of a file are reported at the import that loaded it.
        if changes_imports && self.store.has_faulty_import {
            self.forget();
        }
    }

    fn parse(&mut self, range: Range<usize>) -> Vec<Entry> {
        let file = self.new_version();
        let entry = |(parsed, declaration): (Span, _)| Entry {
            declaration,
            parsed,
            start: parsed.start as usize,
            verdict: None,
            shown: None,
            clashes: Vec::new(),
            is_checked: false,
        };
        parse::part(file, &self.text, range).map(entry).collect()
    }

    pub(super) fn new_version(&mut self) -> FileId {
        self.versions = self.versions.wrapping_add(1);
        FileId(FIRST_VERSION | self.versions)
    }

    /// The last declaration that starts at or before `offset`.
    pub(super) fn entry_at(&self, offset: usize) -> Option<usize> {
        (self.entries.partition_point(|entry| entry.start <= offset)).checked_sub(1)
    }

    /// Where a span is now, unless the text that it was in is gone.
    pub(super) fn locate(&self, span: Span) -> Option<Location> {
        if span.file.0 < FIRST_VERSION {
            return Some(Location {
                origin: self.store.loader.origins().get(&span.file)?.clone(),
                range: span.start as usize..span.end as usize,
            });
        }
        let holds = |entry: &&Entry| {
            let Span { file, start, end } = entry.parsed;
            file == span.file && (start..end).contains(&span.start)
        };
        Some(self.here(self.entries.iter().find(holds)?.range_of(span)))
    }

    pub(super) fn here(&self, range: Range<usize>) -> Location {
        let origin = self.origin.clone();
        Location { origin, range }
    }
}

impl Entry {
    fn is_whole(&self) -> bool {
        !matches!(self.declaration, Declaration::Broken { .. })
    }

    fn is_import(&self) -> bool {
        matches!(self.declaration, Declaration::Import(_))
    }

    fn len(&self) -> usize {
        (self.parsed.end - self.parsed.start) as usize
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.len()
    }

    /// Where one of its own spans is now.
    pub fn range_of(&self, span: Span) -> Range<usize> {
        let now =
            |then: u32| (self.start + then as usize).saturating_sub(self.parsed.start as usize);
        now(span.start)..now(span.end)
    }

    /// What its spans call a place that is now at `offset`.
    pub fn as_parsed(&self, offset: usize) -> u32 {
        (offset - self.start) as u32 + self.parsed.start
    }

    /// The names that it declares, or seems to.
    pub fn names(&self) -> impl Iterator<Item = &Identifier> {
        let (own, others) = match &self.declaration {
            Declaration::Item(item) => (Some(&item.name), item.members()),
            Declaration::Broken { names, .. } => (None, names.iter().collect()),
            Declaration::Import(_) => (None, Vec::new()),
        };
        own.into_iter().chain(others)
    }
}

/// Keeps each old entry whose text has come out again, and hands what any other showed to the new
/// one of its name. Tells whether an import has come or gone.
fn inherit(fresh: &mut [Entry], text: &str, replaced: Vec<Entry>, old_text: &str) -> bool {
    let mut by_text: FxHashMap<_, _> = (replaced.into_iter())
        .map(|entry| (&old_text[entry.range()], entry))
        .collect();
    let mut changed = Vec::new();
    for entry in fresh {
        let same = entry
            .is_whole()
            .then(|| by_text.remove(&text[entry.range()]));
        match same.flatten().filter(Entry::is_whole) {
            Some(old) => {
                *entry = Entry {
                    start: entry.start,
                    ..old
                }
            }
            None => changed.push(entry),
        }
    }
    let changes_imports =
        (by_text.values()).any(Entry::is_import) || changed.iter().any(|entry| entry.is_import());
    let mut by_name = FxHashMap::default();
    for mut old in by_text.into_values() {
        let shown = old.shown.take();
        by_name.extend(old.names().next().map(|name| name.name.clone()).zip(shown));
    }
    for entry in changed {
        let shown = entry
            .names()
            .next()
            .and_then(|name| by_name.remove(&name.name));
        entry.shown = shown;
    }
    changes_imports
}

/// How many bytes two texts share at their start, or at their end.
fn common_length(one: &[u8], other: &[u8], from_end: bool) -> usize {
    let part = |text: &'_ [u8], range: Range<usize>| match from_end {
        true => text.len() - range.end..text.len() - range.start,
        false => range,
    };
    // Slices are compared many bytes at a time, so halving beats a loop over bytes.
    let (mut same, mut most) = (0, one.len().min(other.len()));
    while same < most {
        let middle = (same + most).div_ceil(2);
        match one[part(one, same..middle)] == other[part(other, same..middle)] {
            true => same = middle,
            false => most = middle - 1,
        }
    }
    same
}
