//! What the names of a document mean: hovering, definitions, references and the outline.
//!
//! Each question needs the document to be checked as far as the place that it is about.

use std::ops::Range;

use dlpaw_kernel::Name;
use dlpaw_kernel::index::ItemId;
use rustc_hash::FxHashMap;

use super::document::{Document, Entry};
use super::names::{Category, comment_above, heading};
use super::{Goal, Location};
use crate::core::ItemKind;
use crate::diagnostic::Diagnostic;
use crate::elaborate::{self, Observation, Referent, Resolution};
use crate::load::Scope;
use crate::parse::{self, Declaration};
use crate::syntax::{self, Identifier, Item, Kind};

/// What a name means. Two names mean the same if their symbols are equal, in whichever documents.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub name: Name,
    pub declared: Location,
    /// Whether it is an item or a constructor, which other files may use.
    pub is_item: bool,
}

/// A name where it is written.
#[derive(Clone, Debug)]
pub struct Reference {
    pub range: Range<usize>,
    /// Absent for a name that is not bound.
    pub symbol: Option<Symbol>,
    /// Whether it was only looked up among the items, mostly because an error kept the checker from it.
    pub is_guess: bool,
    item: Option<ItemId>,
}

#[derive(Clone, Debug, Default)]
pub struct Hover {
    pub range: Range<usize>,
    /// The name here, with its type or statement.
    pub heading: Option<String>,
    pub comment: Option<String>,
    /// For an item of this document, whether it counts as checked.
    pub is_checked: Option<bool>,
    /// For a theorem that does.
    pub is_nef: Option<bool>,
    /// That of the innermost proof or hole here.
    pub goal: Option<Goal>,
}

/// A line of the outline.
#[derive(Clone, Debug)]
pub struct Heading {
    pub name: Name,
    pub category: Category,
    pub range: Range<usize>,
    pub name_range: Range<usize>,
    /// Whether it is a term or a proof with no parameters, and counts as checked.
    pub can_run: bool,
    pub members: Vec<Heading>,
}

impl Document {
    pub fn hover(&mut self, offset: usize) -> Option<Hover> {
        let index = self.entry_at(offset)?;
        let scope = self.scope_before(index);
        let (references, observation) = self.references_in(index, &scope, Some(offset));
        let mut hover = Hover::default();
        if let Some((span, goal)) = observation.goal {
            (hover.range, hover.goal) = (self.entries[index].range_of(span), Some(goal));
        }
        if let Some(reference) = references.into_iter().find(|it| it.touches(offset))
            && let Some(symbol) = &reference.symbol
        {
            hover.range = reference.range;
            match reference.item {
                Some(item) => self.describe(item, &symbol.declared, &mut hover),
                None => hover.heading = observation.local,
            }
        }
        (hover.heading.is_some() || hover.goal.is_some()).then_some(hover)
    }

    fn describe(&self, item: ItemId, declared: &Location, hover: &mut Hover) {
        let loader = &self.store.loader;
        let text = match declared.origin == self.origin {
            true => {
                let entry = self.entry_at(declared.range.start);
                hover.is_checked = entry.map(|entry| self.entries[entry].is_checked);
                &self.text
            }
            false => loader.sources.text(loader.program.item(item).span.file),
        };
        hover.heading = Some(heading(&loader.program, item));
        hover.comment = comment_above(text, declared.range.start);
        let is_proved =
            loader.program.item(item).kind == ItemKind::Theorem && hover.is_checked != Some(false);
        hover.is_nef = is_proved.then(|| loader.program.signature(item).definition.is_some());
    }

    pub fn reference_at(&mut self, offset: usize) -> Option<Reference> {
        let index = self.entry_at(offset)?;
        let scope = self.scope_before(index);
        let (references, _) = self.references_in(index, &scope, None);
        references.into_iter().find(|it| it.touches(offset))
    }

    /// Where a name is declared, or the start of the file that an import names.
    pub fn definition(&mut self, offset: usize) -> Option<Location> {
        if let Declaration::Import(import) = &self.entries[self.entry_at(offset)?].declaration {
            let origin = crate::load::origin_of(import, self.origin.path())?;
            return Some(Location {
                origin,
                range: 0..0,
            });
        }
        Some(self.reference_at(offset)?.symbol?.declared)
    }

    /// Each place that has the name of `symbol` and may mean it, with its declaration.
    pub fn references(&mut self, symbol: &Symbol) -> Vec<Reference> {
        let (mut found, mut scope) = (Vec::new(), Scope::of(&self.origin));
        for index in 0..self.entries.len() {
            let range = self.entries[index].range();
            let is_near = symbol.is_item
                || range.contains(&symbol.declared.range.start)
                || supplies(&self.entries[index], &symbol.name);
            if is_near && self.text[range].contains(&*symbol.name) {
                let (all, _) = self.references_in(index, &scope, None);
                found.extend(all.into_iter().filter(|it| {
                    it.symbol.as_ref() == Some(symbol)
                        || it.is_guess && self.text[it.range.clone()] == *symbol.name
                }));
            }
            self.declare(index, &mut scope);
        }
        found
    }

    /// Whether `name` might mean something else, or be taken, at one of the `references` to `symbol`.
    pub fn could_confuse(&self, symbol: &Symbol, references: &[Reference], name: &str) -> bool {
        let mut entries: Vec<_> = references
            .iter()
            .filter_map(|it| self.entry_at(it.range.start))
            .collect();
        entries.dedup();
        let mentions =
            |index: usize| parse::mentions(&self.text[self.entries[index].range()], name);
        let namespace = self.pass.scope.namespace();
        let is_seen = !references.is_empty() || namespace.contains_key(&symbol.name);
        entries.into_iter().any(mentions)
            || (symbol.is_item && is_seen && namespace.contains_key(name))
    }

    pub fn outline(&self) -> Vec<Heading> {
        let heading = |entry: &Entry| {
            let Declaration::Item(item) = &entry.declaration else {
                return None;
            };
            let plain = |name: &Identifier, category, span| Heading {
                name: name.name.clone(),
                category,
                range: entry.range_of(span),
                name_range: entry.range_of(name.span),
                can_run: false,
                members: Vec::new(),
            };
            let category = category_of(item);
            let members = item.members().into_iter();
            Some(Heading {
                can_run: matches!(category, Category::Definition | Category::Theorem)
                    && item.schema.len() + item.parameters.len() == 0
                    && entry.is_checked,
                members: members
                    .map(|name| plain(name, Category::Constructor, name.span))
                    .collect(),
                ..plain(&item.name, category, item.span)
            })
        };
        self.entries.iter().filter_map(heading).collect()
    }

    pub(super) fn observe(
        &self,
        item: &Item,
        scope: &Scope,
        focus: Option<u32>,
    ) -> (Observation, Vec<Diagnostic>) {
        elaborate::observe(&self.store.loader.program, scope.namespace(), item, focus)
    }

    /// Every name in a declaration.
    fn references_in(
        &self,
        index: usize,
        scope: &Scope,
        focus: Option<usize>,
    ) -> (Vec<Reference>, Observation) {
        let focus = focus.map(|offset| self.entries[index].as_parsed(offset));
        let observation = match &self.entries[index].declaration {
            Declaration::Item(item) => self.observe(item, scope, focus).0,
            Declaration::Broken {
                is_import: false, ..
            } => Observation::default(),
            _ => return Default::default(),
        };
        let entry = &self.entries[index];
        let mut seen = FxHashMap::default();
        for (name, referent) in observation.occurrences.iter().rev() {
            seen.insert((entry.range_of(name.span), &*name.name), *referent);
        }
        for name in entry.names() {
            seen.insert(
                (entry.range_of(name.span), &*name.name),
                Referent::Local(name.span),
            );
        }
        let reference = |range: Range<usize>| {
            let name = &self.text[range.clone()];
            let referent = seen.get(&(range.clone(), name)).copied();
            let (declared, item, is_item) = match referent {
                Some(Referent::Local(span)) => {
                    let is_item = entry.names().any(|own| own.span == span);
                    let item = entry.item_named(name).filter(|_| is_item);
                    (Some(self.here(entry.range_of(span))), item, is_item)
                }
                Some(Referent::Item(item)) => (self.declaration_of(item), Some(item), true),
                None => {
                    let (declared, item) = self.look_up(name, index, scope);
                    (declared, item, true)
                }
            };
            let name = name.into();
            Reference {
                range,
                symbol: declared.map(|declared| Symbol {
                    name,
                    declared,
                    is_item,
                }),
                is_guess: referent.is_none(),
                item,
            }
        };
        let references = parse::names(&self.text, entry.range())
            .map(reference)
            .collect();
        (references, observation)
    }

    fn declaration_of(&self, item: ItemId) -> Option<Location> {
        let name = &self.store.loader.program.signature(item).name;
        let own = (self.entries.iter()).find(|entry| entry.item_named(name) == Some(item));
        match own {
            Some(entry) => self.declaration_in(entry, name),
            None => self.locate(self.store.loader.program.item(item).span),
        }
    }

    fn declaration_in(&self, entry: &Entry, name: &str) -> Option<Location> {
        let name = entry.names().find(|own| &*own.name == name)?;
        Some(self.here(entry.range_of(name.span)))
    }

    /// The item that a name would mean in the declaration at `index`, if nothing there hid it.
    fn look_up(
        &self,
        name: &str,
        index: usize,
        scope: &Scope,
    ) -> (Option<Location>, Option<ItemId>) {
        match scope.namespace().get(name) {
            Some(&Resolution::Item(item)) => (self.declaration_of(item), Some(item)),
            _ => {
                let mut earlier = self.entries[..=index].iter().rev();
                (
                    earlier.find_map(|entry| self.declaration_in(entry, name)),
                    None,
                )
            }
        }
    }
}

impl Reference {
    fn touches(&self, offset: usize) -> bool {
        (self.range.start..=self.range.end).contains(&offset)
    }
}

/// Whether a declaration has `p {ghost := t}`, which names a variable of another item.
fn supplies(entry: &Entry, ghost: &str) -> bool {
    let Declaration::Item(item) = &entry.declaration else {
        return false;
    };
    (item.expressions())
        .any(|it| matches!(&*it.kind, Kind::Supply { ghost: name, .. } if *name.name == *ghost))
}

fn category_of(item: &Item) -> Category {
    use syntax::ItemKind::*;
    match item.kind {
        Def { .. } | RecursiveDef { .. } => Category::Definition,
        Prop(_) => Category::Formula,
        Theorem { .. } | RecursiveTheorem { .. } => Category::Theorem,
        Data(_) | Inductive(_) => Category::Declaration,
    }
}
