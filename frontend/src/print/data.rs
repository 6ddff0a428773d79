//! The notation of constructors and their eliminations.

use std::fmt::Write;

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{Abstraction, Constructor, Form, Index, IndexKind, ItemId, Tag};

use super::phrase::Phrase;
use super::{Level, Printer, Reader};

impl<'a> Printer<'a> {
    fn constructors(&self, item: ItemId) -> &'a [Constructor] {
        let declaration = self.signatures[item.position()].declaration.as_ref();
        declaration.map_or(&[], |declaration| &declaration.constructors)
    }

    /// The arguments of an item show people its schema, if that holds only types.
    pub(super) fn name_without_schema(&self, applied: &IndexKind) -> Option<Name> {
        let IndexKind::Form(Form::Item {
            item, arguments, ..
        }) = applied
        else {
            return None;
        };
        let signature = self.signatures.get(item.position())?;
        let mut kinds = signature.schema.iter().map(|one| one.classifier.kind());
        let are_types = kinds.all(|kind| matches!(kind, IndexKind::Form(Form::Type)));
        (self.reader == Reader::Person && are_types && arguments.is_empty())
            .then(|| self.item_name(*item))
    }

    fn is_list(&self, item: ItemId) -> bool {
        let declaration = self.signatures[item.position()].declaration.as_ref();
        declaration.is_some_and(|declaration| declaration.is_list)
    }

    pub(super) fn construction(
        &mut self,
        phrase: &Phrase,
        (item, tag): (ItemId, Tag),
        [schema, fields]: [&[Index]; 2],
        level: Level,
    ) {
        if self.reader == Reader::Person && self.is_list(item) {
            return self.list(phrase.clone(), level);
        }
        let schema = if self.reader == Reader::Person {
            &[]
        } else {
            schema
        };
        let name = &self.constructors(item)[tag.position()].name;
        self.usage(phrase, name, [schema, fields], level);
    }

    /// `[a, b]`, or `a :: b :: rest`.
    fn list(&mut self, mut rest: Phrase, level: Level) {
        let mut items = Vec::new();
        while let IndexKind::Form(Form::Construct { fields, .. }) = rest.0.kind()
            && items.len() <= self.left
        {
            let [first, others] = &**fields else {
                self.text("[");
                for (position, item) in items.iter().enumerate() {
                    self.text(if position == 0 { "" } else { ", " });
                    self.phrase(item, Level::Binder, false);
                }
                return self.text("]");
            };
            items.push(rest.part(first));
            let others = rest.part(others);
            rest = match self.spine(others.clone()) {
                (head, arguments) if arguments.is_empty() => head,
                _ => others,
            };
        }
        self.bracket(level, Level::List, |this| {
            for item in &items {
                if this.left > 0 {
                    this.phrase(item, Level::Sum, false);
                    this.text(" :: ");
                }
            }
            this.phrase(&rest, Level::Sum, false);
        });
    }

    pub(super) fn elimination(
        &mut self,
        phrase: &Phrase,
        item: ItemId,
        subject: &Index,
        branches: &[Abstraction],
        is_proof: bool,
    ) {
        let alternatives = self.constructors(item).iter().zip(branches);
        let is_recursive = alternatives.clone().any(|(constructor, branch)| {
            let results = &branch.code.binders[constructor.fields.len()..];
            (results.iter()).any(|result| branch.code.body.mentions(result.variable))
        });
        self.text(match (is_recursive, is_proof) {
            (false, _) => "case ",
            (true, false) => "rec ",
            (true, true) => "fix ",
        });
        self.phrase(&phrase.part(subject), Level::Sum, false);
        self.text(" {");
        for (position, (constructor, branch)) in alternatives.enumerate() {
            self.under(phrase, branch, |this, names, body| {
                let bar = if position == 0 { "" } else { " |" };
                let _ = write!(this.out, "{bar} {}", constructor.name);
                let (fields, results) = names.split_at(constructor.fields.len());
                for field in fields {
                    let _ = write!(this.out, " {field}");
                }
                for result in results.iter().filter(|_| is_recursive) {
                    let _ = write!(this.out, ", {result}");
                }
                this.text(" => ");
                this.phrase(body, Level::Binder, is_proof);
            });
        }
        self.text(" }");
    }
}
