//! Choosing names that capture nothing.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{Abstraction, Binder, ItemId, Signature, Variable};

use super::Printer;
use super::phrase::{Meaning, Phrase};
use crate::namespace::Resolution;

impl Printer<'_> {
    /// Brings a variable into scope under a name that hides no other variable and no item.
    pub fn bind(&mut self, binder: &Binder) -> Name {
        let name = self.take_name(&binder.name, true);
        self.names.insert(binder.variable, name.clone());
        name
    }

    /// As [`Printer::bind`], but for a message: the name is the binder's own, marked with `✝` if
    /// another variable already has it or if the source cannot name it.
    pub fn bind_as_written(&mut self, binder: &Binder) -> Name {
        let name = match &*binder.name {
            "_" => self.take_name(&"v✝".into(), true),
            name if self.taken.contains_key(name) => {
                self.take_name(&format!("{name}✝").into(), true)
            }
            _ => self.take_name(&binder.name, false),
        };
        self.names.insert(binder.variable, name.clone());
        name
    }

    /// It is marked with `✝` if a variable or another item hides it, and numbered if a later item
    /// of that name is hidden too.
    pub fn item_name(&self, item: ItemId) -> Name {
        let Some(Signature { name, .. }) = self.signatures.get(item.position()) else {
            return "#item".into();
        };
        let is_hidden = |position: usize| {
            self.namespace.is_some_and(|namespace| {
                let itself = Resolution::Item(ItemId(position as u32));
                self.taken.contains_key(name) || namespace.get(name) != Some(&itself)
            })
        };
        if !is_hidden(item.position()) {
            return name.clone();
        }
        let later = item.position() + 1..self.signatures.len();
        match later
            .filter(|&other| self.signatures[other].name == *name && is_hidden(other))
            .count()
        {
            0 => format!("{name}✝").into(),
            rivals => format!("{name}✝{rivals}").into(),
        }
    }

    pub fn unbind(&mut self, binder: &Binder) {
        if let Some(name) = self.names.remove(&binder.variable) {
            self.release(&name);
        }
    }

    pub fn name(&self, variable: Variable) -> Name {
        self.names
            .get(&variable)
            .cloned()
            .unwrap_or_else(|| format!("#{}", variable.0).into())
    }

    pub(super) fn take_name(&mut self, wanted: &Name, must_be_free: bool) -> Name {
        let stem: Name = if matches!(&**wanted, "_" | "->" | "~") {
            "v".into()
        } else {
            wanted.clone()
        };
        let mut name = stem.clone();
        while must_be_free && (self.taken.contains_key(&name) || self.item_names.contains(&*name)) {
            let suffix = self.suffixes.entry(stem.clone()).or_default();
            *suffix += 1;
            name = format!("{stem}{suffix}").into();
        }
        *self.taken.entry(name.clone()).or_default() += 1;
        name
    }

    pub(super) fn release(&mut self, name: &Name) {
        match self.taken.get_mut(name) {
            Some(count) if *count > 1 => *count -= 1,
            _ => {
                self.taken.remove(name);
                self.suffixes.remove(name);
            }
        }
    }

    /// Whether a phrase may show this name. Large phrases are assumed to.
    fn shows(&self, phrase: &Phrase, skipped: &[Binder], name: &Name, steps: &mut u32) -> bool {
        const STEPS: u32 = 200;
        if phrase.0.variables().len() > STEPS as usize {
            return true;
        }
        let mut free = phrase
            .0
            .variables()
            .iter()
            .filter(|free| skipped.iter().all(|binder| binder.variable != *free));
        free.any(|variable| {
            *steps += 1;
            *steps > STEPS
                || match phrase.meaning(variable) {
                    Some(Meaning::Name(shown)) => shown == *name,
                    Some(Meaning::Phrase(inner)) => self.shows(&inner, &[], name, steps),
                    None => self.names.get(&variable) == Some(name),
                }
        })
    }

    /// Names an abstraction's variables for the time that `print` takes.
    pub(super) fn under(
        &mut self,
        outer: &Phrase,
        abstraction: &Abstraction,
        print: impl FnOnce(&mut Self, &[Name], &Phrase),
    ) {
        let binders = &abstraction.code.binders;
        let outside = outer.enter(abstraction, &[]);
        let mut names: Vec<Name> = Vec::new();
        for binder in binders {
            let hides = match &*binder.name {
                "_" => abstraction.code.body.mentions(binder.variable),
                name => {
                    self.item_names.contains(name)
                        || names.contains(&binder.name)
                        || self.shows(&outside, binders, &binder.name, &mut 0)
                }
            };
            names.push(if hides || &*binder.name != "_" {
                self.take_name(&binder.name, hides)
            } else {
                binder.name.clone()
            });
        }
        let meanings: Vec<_> = names.iter().cloned().map(Meaning::Name).collect();
        print(self, &names, &outer.enter(abstraction, &meanings));
        names.iter().for_each(|name| self.release(name));
    }
}
