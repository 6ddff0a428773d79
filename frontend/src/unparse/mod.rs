//! From core back to source text, in sequent syntax, for a person to read.
//!
//! Natural deduction's macros are printed expanded, and a formula is written only where the
//! checker could not infer it. Forces and filled cells are left for the checker to insert again.
//!
//! A formula keeps only the outline of a proof inside it: no function's body, no `subst`, and no
//! reason why an argument fits. Only the checker can tell whether an outline is still a proof, so
//! [`program`] asks it, and copies from its source each item for which the answer is no.

mod command;
mod data;
mod expression;
mod outline;
mod writer;

use dlpaw_kernel::index::ItemId;
use rustc_hash::{FxHashMap, FxHashSet};

use self::outline::Outline;
use crate::diagnostic::{Code, Diagnostic};
use crate::load::{Loader, Scope, Text};
use crate::parse::{self, Declaration};
use crate::source::Sources;
use crate::span::{FileId, Span};

/// Stands above an item that is copied.
pub const AS_WRITTEN: &str =
    "-- As written, since core keeps too little of a proof in one of its formulas.";
const TOO_LARGE: &str = "-- As written, since one of its formulas is too large to write out.";

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

/// Every item, as one file that checks. `entry` is called `main` if that name is free.
///
/// The error is an item that can be neither written nor copied.
pub fn program(loader: &Loader, entry: Option<ItemId>) -> Result<String> {
    let program = &loader.program;
    let Outline {
        imports,
        ids,
        signatures,
    } = Outline::new(loader, program.ids(), entry);
    let mut originals = Originals {
        sources: &loader.sources,
        extents: FxHashMap::default(),
        copied: FxHashSet::default(),
    };
    let mut pages = Vec::new();
    let written = writer::write(program, &signatures, &ids);
    for (page, &id) in written.into_iter().zip(&ids) {
        pages.push(page.or_else(|place| {
            let copy = originals.copy(program.item(id).span, TOO_LARGE);
            copy.ok_or_else(|| too_large(place))
        })?);
    }
    // A fault may hide those of later items, so it can take several rounds to find them all.
    loop {
        let text = imports.clone() + &pages.join("\n");
        let faulty = faulty_pages(&text, imports.len(), &pages);
        let Some(&first) = faulty.first() else {
            return Ok(text);
        };
        let before = originals.copied.len();
        for position in faulty {
            if let Some(copy) = originals.copy(program.item(ids[position]).span, AS_WRITTEN) {
                pages[position] = copy;
            }
        }
        if originals.copied.len() == before {
            let message = "a formula here holds a proof that has no text";
            let refusal = Diagnostic::new(Code::Limit, program.item(ids[first]).span, message);
            return Err(refusal.help("state it as a theorem in the file").into());
        }
    }
}

/// Some items that mention no other, and that have no proof inside a formula.
pub fn items(loader: &Loader, ids: &[ItemId], entry: ItemId) -> Result<String> {
    let outline = Outline::new(loader, ids.iter().copied(), Some(entry));
    let pages = writer::write(&loader.program, &outline.signatures, &outline.ids);
    let pages = pages.into_iter().map(|page| page.map_err(too_large));
    Ok(outline.imports + &pages.collect::<Result<Vec<_>>>()?.join("\n"))
}

fn too_large(place: Span) -> Box<Diagnostic> {
    let message = "a formula here is too large to write out";
    Diagnostic::new(Code::Limit, place, message).into()
}

/// The positions, in order, of the pages of `text` in which the checker finds a fault. The first
/// page is at `start`.
fn faulty_pages(text: &str, start: usize, pages: &[String]) -> Vec<usize> {
    let text = Text {
        name: "core",
        bytes: text.as_bytes(),
        path: None,
    };
    let faults = Loader::default().load(text, &mut Scope::default()).err();
    let ends = Vec::from_iter(pages.iter().scan(start, |end, page| {
        *end += page.len() + 1;
        Some(*end)
    }));
    let page_of = |fault: Diagnostic| {
        let start = fault.primary.span.start as usize;
        ends.partition_point(|&end| end <= start)
            .min(ends.len() - 1)
    };
    let mut positions = Vec::from_iter(faults.into_iter().flatten().map(page_of));
    positions.sort_unstable();
    positions
}

/// The source text of items, each known by the span of its name.
struct Originals<'a> {
    sources: &'a Sources,
    extents: FxHashMap<FileId, FxHashMap<Span, Span>>,
    copied: FxHashSet<Span>,
}

impl Originals<'_> {
    /// `None` if the item is in no file, or has been copied already.
    fn copy(&mut self, name: Span, comment: &str) -> Option<String> {
        let extent = |declaration| match declaration {
            Declaration::Item(item) => Some((item.name.span, item.span)),
            _ => None,
        };
        let in_file = self.extents.entry(name.file).or_insert_with(|| {
            let declarations = parse::file(name.file, self.sources.text(name.file));
            declarations.filter_map(extent).collect()
        });
        let text = self.sources.slice(*in_file.get(&name)?);
        (self.copied.insert(name)).then(|| format!("{comment}\n{text}\n"))
    }
}
