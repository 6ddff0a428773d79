//! From core back to source text, in sequent syntax.
//!
//! Natural deduction's macros are printed expanded, and a formula is written only where the
//! checker could not infer it. Forces and filled cells are left for the checker to insert again.
//!
//! A formula keeps too little of a proof inside it to write every such proof out, for instance no
//! function's body. An item that needs such a formula is copied from its source.

mod command;
mod delay;
mod expression;
mod writer;

use std::collections::{BTreeMap, btree_map};

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{Form, Index, ItemId, Signature};
use rustc_hash::{FxHashMap, FxHashSet};

use self::writer::{Page, Writer};
use crate::core::Program;
use crate::diagnostic::{Code, Diagnostic};
use crate::load::Loader;
use crate::parse::{self, Declaration};
use crate::source::Sources;
use crate::span::{FileId, Span};
use crate::strategy::Strategy;

/// Every item, as one file that imports nothing. `entry` is called `main` if that name is free.
///
/// The error is a formula that cannot be written out.
pub fn program(loader: &Loader, entry: Option<ItemId>) -> Result<String, Box<Diagnostic>> {
    let Loader {
        program, sources, ..
    } = loader;
    let signatures = distinct_names(program, entry);
    let mut writer = Writer::new(program, &signatures, Strategy::Value);
    let mut extents = FxHashMap::default();
    let mut items = Vec::new();
    for id in program.ids() {
        let (page, name) = (writer.item(id)?, program.item(id).span);
        if !page.is_lossy {
            items.push(page.text);
            continue;
        }
        let in_file = extents.entry(name.file);
        let in_file = in_file.or_insert_with(|| item_extents(sources, name.file));
        let Some(&extent) = in_file.get(&name) else {
            let message = "the statement of this expression holds a proof that has no text";
            let refusal = Diagnostic::new(Code::Limit, name, message);
            return Err(refusal.help("state it as a theorem in the file").into());
        };
        items.push(format!("{AS_WRITTEN}\n{}\n", sources.slice(extent)));
    }
    Ok(items.join("\n"))
}

const AS_WRITTEN: &str =
    "-- As written, since core keeps too little of a proof in one of its formulas.";

/// The span of each item of a file, by that of its name.
fn item_extents(sources: &Sources, file: FileId) -> FxHashMap<Span, Span> {
    let extent = |declaration| match declaration {
        Declaration::Item(item) => Some((item.name.span, item.span)),
        _ => None,
    };
    parse::file(file, sources.text(file))
        .filter_map(extent)
        .collect()
}

pub(crate) struct Listing {
    pub text: String,
    /// The name of the entry.
    pub entry: Name,
    pub origins: Origins,
}

/// The translation for `strategy` of `entry` and of the items that it reaches; by value, of all.
pub(crate) fn reached(
    program: &Program,
    entry: ItemId,
    strategy: Strategy,
) -> Result<Listing, Box<Diagnostic>> {
    let signatures = distinct_names(program, Some(entry));
    let mut writer = Writer::new(program, &signatures, strategy);
    let mut pages: BTreeMap<ItemId, Page> = BTreeMap::new();
    match strategy {
        Strategy::Value => writer.reached.extend(program.ids()),
        Strategy::Name | Strategy::Need => writer.reached.push(entry),
    }
    while let Some(id) = writer.reached.pop() {
        if let btree_map::Entry::Vacant(page) = pages.entry(id) {
            page.insert(writer.item(id)?);
        }
    }
    let mut text = writer.prelude();
    let mut marks = Vec::new();
    for page in pages.into_values() {
        text.push('\n');
        let shifted = page.marks.iter().map(|&(at, span)| (text.len() + at, span));
        marks.extend(shifted);
        text.push_str(&page.text);
    }
    Ok(Listing {
        text,
        entry: signatures[entry.position()].name.clone(),
        origins: Origins { file: None, marks },
    })
}

/// Where the parts of a printed text came from.
#[derive(Clone, Debug, Default)]
pub struct Origins {
    file: Option<FileId>,
    /// Offsets in the text, in increasing order.
    marks: Vec<(usize, Span)>,
}

impl Origins {
    pub(crate) fn in_file(self, file: FileId) -> Origins {
        let file = Some(file);
        Origins { file, ..self }
    }

    /// A span of any other text is its own origin.
    pub fn of(&self, span: Span) -> Span {
        let after = (self.marks).partition_point(|&(at, _)| at <= span.start as usize);
        match after.checked_sub(1) {
            Some(mark) if self.file == Some(span.file) => self.marks[mark].1,
            _ => span,
        }
    }
}

/// The signatures with no name used twice, and after them that of the strategies' `Delayed`.
fn distinct_names(program: &Program, entry: Option<ItemId>) -> Vec<Signature> {
    let mut signatures = program.signatures().to_vec();
    if let Some(entry) = entry
        && signatures.iter().all(|other| &*other.name != "main")
    {
        signatures[entry.position()].name = "main".into();
    }
    signatures.push(Signature {
        declaration: None,
        name: "Delayed".into(),
        schema: Vec::new(),
        parameters: Vec::new(),
        classifier: Index::form(Form::Prop),
        definition: None,
    });
    let mut taken = FxHashSet::default();
    // A later item hides an earlier one, and so has the better claim to a name.
    for position in (0..signatures.len() - 1)
        .rev()
        .chain([signatures.len() - 1])
    {
        let name = &mut signatures[position].name;
        while !taken.insert(name.clone()) {
            *name = format!("{name}'").into();
        }
    }
    signatures
}
