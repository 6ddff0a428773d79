//! Checking a document again after an edit.
//!
//! An item is elaborated again only if its text has changed, or the meaning of a name in it. If its
//! new version offers the same as the old one, later items go on seeing the old one, and so stay as
//! they are. They also do while the new version has an error, but then do not count as checked.

use std::sync::atomic::Ordering;

use dlpaw_kernel::index::{Effort, Fault, Form, Index, ItemId, Memory, Normaliser, Signature};
use dlpaw_kernel::{Kernel, Name, target};

use super::document::{Document, Entry, Store, Translator};
use crate::core::{ItemKind, Program};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{self, Namespace, Resolution};
use crate::limits::Objection;
use crate::load::{Loader, Scope};
use crate::parse::Declaration;
use crate::syntax::{Item, Kind};

/// What came of checking a declaration.
#[derive(Default)]
pub struct Verdict {
    basis: Basis,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether it has a statement, even if no proof.
    is_stated: bool,
    is_accepted: bool,
}

/// An item as the store has it.
pub struct Version {
    /// Its own name, and then those of its members.
    pub items: Vec<(Name, ItemId)>,
    basis: Basis,
    /// Its text up to its body.
    head: Box<str>,
    is_faulty: bool,
}

/// What the names in an item meant when it was checked.
#[derive(Clone, Default)]
struct Basis {
    meanings: Vec<(Name, Option<Resolution>)>,
    /// Notations stand for items of the library that the text does not name.
    library: usize,
}

impl Basis {
    fn of(item: &Item, namespace: &Namespace) -> Basis {
        let names = item
            .expressions()
            .filter_map(|expression| match &*expression.kind {
                Kind::Name { name, .. } => Some(&name.name),
                _ => None,
            });
        let mut names: Vec<_> = names.collect();
        names.sort_unstable();
        names.dedup();
        let meaning = |name: &Name| (name.clone(), namespace.get(name).copied());
        Basis {
            meanings: names.into_iter().map(meaning).collect(),
            library: namespace.library_size(),
        }
    }

    fn holds(&self, namespace: &Namespace) -> bool {
        self.library == namespace.library_size()
            && (self.meanings.iter()).all(|(name, meaning)| namespace.get(name) == meaning.as_ref())
    }

    fn items(&self) -> impl Iterator<Item = ItemId> {
        self.meanings
            .iter()
            .filter_map(|(_, meaning)| match meaning {
                Some(Resolution::Item(item)) => Some(*item),
                _ => None,
            })
    }
}

impl Version {
    pub fn len(&self) -> usize {
        self.items.len()
    }
}

impl Document {
    /// Checks the declarations that start at or before `offset`, and tells whether it got so far.
    /// It asks `should_stop` before each one that takes work; a later call goes on from there.
    pub fn check(&mut self, offset: usize, mut should_stop: impl FnMut() -> bool) -> bool {
        while let Some(entry) = self.entries.get_mut(self.pass.next)
            && entry.start <= offset
        {
            let (store, scope) = (&mut self.store, &mut self.pass.scope);
            let namespace = scope.namespace();
            let is_due = (entry.verdict.as_ref()).is_none_or(|it| {
                matches!(entry.declaration, Declaration::Item(_)) && !it.basis.holds(namespace)
            });
            if is_due && should_stop() {
                return false;
            }
            match &entry.declaration {
                _ if !is_due => {}
                Declaration::Item(item) => {
                    let body = item.parts().last().map_or(item.span, |body| body.span);
                    let head = &self.text[entry.start..entry.range_of(body).start];
                    match store.item(item, head, &mut entry.shown, namespace, self.translate) {
                        None => return false,
                        verdict => entry.verdict = verdict,
                    }
                }
                Declaration::Import(import) => {
                    let known = store.loader.program.ids().len();
                    let mut diagnostics = store.loader.import_for(&self.origin, import, scope);
                    store.imported += store.loader.program.ids().len() - known;
                    diagnostics.extend(store.submit(diagnostics.is_empty(), self.translate));
                    if store.is_interrupted() {
                        self.forget();
                        return false;
                    }
                    store.has_faulty_import |= !diagnostics.is_empty();
                    entry.verdict = Some(Verdict {
                        diagnostics,
                        ..Verdict::default()
                    });
                }
                Declaration::Broken { diagnostic, .. } => {
                    let diagnostics = vec![diagnostic.clone()];
                    entry.verdict = Some(Verdict {
                        diagnostics,
                        ..Verdict::default()
                    });
                }
            }
            self.conclude();
        }
        true
    }

    /// Brings the next declaration, which has its verdict, into scope.
    fn conclude(&mut self) {
        let (index, pass) = (self.pass.next, &mut self.pass);
        let entry = &mut self.entries[index];
        let verdict = entry.verdict.as_ref().expect("it has been checked");
        if !verdict.is_stated {
            (entry.shown).take_if(|shown| !shown.basis.holds(pass.scope.namespace()));
        }
        entry.is_checked = verdict.is_accepted
            && (pass.unchecked.is_empty()
                || verdict
                    .basis
                    .items()
                    .all(|it| !pass.unchecked.contains(&it)));
        if let Some(shown) = entry.shown.as_ref().filter(|_| !entry.is_checked) {
            pass.unchecked
                .extend(shown.items.iter().map(|(_, item)| *item));
        }
        let mut scope = std::mem::take(&mut pass.scope);
        let clashes = self.declare(index, &mut scope);
        self.entries[index].is_checked &= clashes.is_empty();
        self.entries[index].clashes = clashes;
        if scope.is_incomplete() {
            self.pass.first_incomplete.get_or_insert(index);
        }
        (self.pass.scope, self.pass.next) = (scope, index + 1);
    }

    /// Adds what a declaration shows to `scope`, and gives an error for each name that is taken.
    pub(super) fn declare(&mut self, index: usize, scope: &mut Scope) -> Vec<Diagnostic> {
        let entry = &self.entries[index];
        match &entry.declaration {
            Declaration::Import(import) => {
                drop(self.store.loader.import_for(&self.origin, import, scope))
            }
            Declaration::Broken {
                is_import: true, ..
            } => scope.mark_incomplete(),
            _ => {}
        }
        let clashes = entry.names().filter_map(|name| {
            let item = entry.item_named(&name.name);
            scope.define(name, item.map_or(Resolution::Broken, Resolution::Item))
        });
        let mut clashes: Vec<_> = clashes.collect();
        if let Declaration::Broken { .. } = entry.declaration {
            clashes.clear();
        }
        clashes
    }

    /// What the declaration at `index` sees.
    pub(super) fn scope_before(&mut self, index: usize) -> Scope {
        let mut scope = Scope::of(&self.origin);
        for earlier in 0..index {
            self.declare(earlier, &mut scope);
        }
        scope
    }

    /// Whether all that has been edited is checked, though what uses it may not be.
    pub fn has_caught_up(&self) -> bool {
        self.entries.iter().all(|entry| entry.verdict.is_some())
    }

    /// What it takes to run the item `name`, if that counts as checked. A document that has been
    /// edited may hold old proofs, so this checks it from the start.
    pub fn into_runnable(mut self, name: &str) -> Option<(Loader, Scope, Kernel)> {
        let index =
            (self.entries.iter()).position(|entry| entry.names().any(|it| &*it.name == name))?;
        self.forget();
        (self.check(self.entries[index].start, || false) && self.entries[index].is_checked)
            .then_some((self.store.loader, self.pass.scope, self.store.kernel))
    }

    /// How many versions of items are kept, dead or alive.
    pub fn versions_kept(&self) -> usize {
        self.store.loader.program.ids().len()
    }
}

impl Entry {
    pub fn item_named(&self, name: &str) -> Option<ItemId> {
        let mut items = self.shown.as_ref()?.items.iter();
        items.find(|(own, _)| &**own == name).map(|(_, item)| *item)
    }
}

impl Store {
    /// Elaborates an item, has the kernel check it, and updates what is `shown` of it. If it is
    /// interrupted, it changes nothing.
    fn item(
        &mut self,
        item: &Item,
        head: &str,
        shown: &mut Option<Version>,
        namespace: &Namespace,
        translate: Translator,
    ) -> Option<Verdict> {
        let (basis, known) = (Basis::of(item, namespace), self.loader.program.ids().len());
        let outcome = elaborate::item(&mut self.loader.program, namespace, item);
        let mut diagnostics = outcome.diagnostics;
        let Resolution::Item(id) = outcome.resolution else {
            self.truncate(known);
            return (!self.is_interrupted()).then(|| Verdict {
                basis,
                diagnostics,
                ..Verdict::default()
            });
        };
        let core = self.loader.program.item(id);
        let is_faulty = core.kind == ItemKind::Theorem && core.body.is_none();
        let is_sound = !is_faulty
            && !self.has_faulty_import
            && basis.items().all(|used| !self.unaccepted.contains(&used));
        diagnostics.extend(self.submit(is_sound, translate));
        if self.is_interrupted() {
            self.truncate(known);
            return None;
        }
        let is_accepted = is_sound && diagnostics.is_empty();
        let ids = [outcome.resolution]
            .into_iter()
            .chain(outcome.members)
            .filter_map(|it| match it {
                Resolution::Item(id) => Some(id),
                _ => None,
            });
        let names = [&item.name].into_iter().chain(item.members());
        let new = Version {
            items: names.map(|name| name.name.clone()).zip(ids).collect(),
            basis: basis.clone(),
            head: head.into(),
            is_faulty,
        };
        match shown {
            Some(old) if self.serves_for(old, &new) => {
                old.basis = new.basis;
                self.truncate(known);
            }
            _ => *shown = Some(new),
        }
        Some(Verdict {
            basis,
            diagnostics,
            is_stated: true,
            is_accepted,
        })
    }

    fn is_interrupted(&self) -> bool {
        self.kernel.interrupt.load(Ordering::Relaxed)
    }

    /// Whether later items would gain nothing by seeing `new` in the place of `old`.
    fn serves_for(&self, old: &Version, new: &Version) -> bool {
        let ([(_, before)], [(_, now)]) = (&old.items[..], &new.items[..]) else {
            return false;
        };
        let gains = (old.is_faulty && !new.is_faulty)
            || (self.unaccepted.contains(before) && !self.unaccepted.contains(now));
        let program = &self.loader.program;
        !gains
            && old.head == new.head
            && read_alike(program, [*before, *now], !new.is_faulty) == Ok(true)
    }

    /// Gives the kernel the items that it has not seen if they are sound, and otherwise vacancies.
    fn submit(&mut self, mut is_sound: bool, translate: Translator) -> Option<Diagnostic> {
        let (program, mut fault) = (&self.loader.program, None);
        is_sound &= !self.has_faulty_import;
        for id in program.ids().skip(self.kernel.signatures().len()) {
            if is_sound && let Err(refusal) = self.kernel.accept(translate(program, id)) {
                let code = if refusal.is_limit() {
                    Code::Limit
                } else {
                    Code::Internal
                };
                fault = Some(Diagnostic::new(
                    code,
                    program.item(id).span,
                    refusal.to_string(),
                ));
                is_sound = false;
            }
            if !is_sound {
                let accepted = self.kernel.accept(vacancy());
                assert!(
                    accepted.is_ok() || self.is_interrupted(),
                    "`True` is a formula"
                );
                self.unaccepted.insert(id);
            }
        }
        fault
    }

    fn truncate(&mut self, length: usize) {
        let dropped = self.loader.program.ids().skip(length);
        if dropped.len() > 0 {
            dropped.for_each(|id| _ = self.unaccepted.remove(&id));
            self.loader.program.truncate(length);
            self.kernel.truncate(length);
        }
    }
}

/// Keeps the kernel's numbering in step with the program's. Nothing that it is given mentions one.
fn vacancy() -> target::Item {
    let signature = Signature {
        name: "_".into(),
        schema: Vec::new(),
        parameters: Vec::new(),
        classifier: Index::form(Form::Prop),
        definition: Some(Index::form(Form::True)),
        declaration: None,
    };
    target::Item {
        signature,
        body: None,
    }
}

/// Whether two items have the same parameters and classifier with nothing unfolded, and if it
/// matters the same definition. Any two proofs of an equation are the same.
fn read_alike(
    program: &Program,
    items: [ItemId; 2],
    with_definitions: bool,
) -> Result<bool, Fault> {
    let signatures = items.map(|item| program.signature(item));
    let (mut normaliser, mut arguments) = (
        Normaliser::new(program.signatures(), Memory::default()),
        Vec::new(),
    );
    let [one, other] = signatures.map(|signature| {
        let parameters = signature.schema.iter().chain(&signature.parameters);
        let parts = parameters
            .map(|parameter| &parameter.classifier)
            .chain([&signature.classifier]);
        Vec::from_iter(parts.chain(signature.definition.iter().filter(|_| with_definitions)))
    });
    let [bound, other_bound] = signatures.map(|it| it.schema.len() + it.parameters.len());
    if (one.len(), bound) != (other.len(), other_bound)
        || signatures.iter().any(|it| it.declaration.is_some())
    {
        return Ok(false);
    }
    for (one, other) in one.into_iter().zip(other) {
        let one = normaliser.specialise(signatures[0], one, &arguments)?;
        let other = normaliser.specialise(signatures[1], other, &arguments)?;
        if !normaliser.compare(one, other, Effort::Glance)? {
            return Ok(false);
        }
        if arguments.len() < bound {
            arguments.push(normaliser.fresh(one)?);
        }
    }
    Ok(true)
}
