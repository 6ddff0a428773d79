//! The items that a file sees. An import makes visible all that the imported file sees.

use dlpaw_kernel::Name;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Namespace, Resolution};
use crate::span::Span;
use crate::syntax::Identifier;

#[derive(Clone, Default)]
pub struct Scope {
    namespace: Namespace,
    /// Where each name is declared. A name that is missing here may be declared again.
    declarations: FxHashMap<Name, Span>,
    /// Whether an import has failed.
    is_incomplete: bool,
}

impl Scope {
    pub fn namespace(&self) -> &Namespace {
        &self.namespace
    }

    /// Lets later items hide the present ones, as they do at a prompt, where a file would clash.
    pub fn allow_redefinition(&mut self) {
        self.declarations.clear();
    }

    pub(super) fn is_incomplete(&self) -> bool {
        self.is_incomplete
    }

    pub(super) fn mark_incomplete(&mut self) {
        self.is_incomplete = true;
    }

    /// Binds an item's name, and gives the error if it is taken.
    pub(super) fn define(&mut self, name: &Identifier, item: Resolution) -> Option<Diagnostic> {
        let first = self.bind(&name.name, name.span, item)?;
        let message = format!("`{}` is defined twice", name.name);
        let label = match first.file == name.span.file {
            true => "first defined here",
            false => "first defined here, in a file that is imported",
        };
        let diagnostic = Diagnostic::new(Code::Duplicate, name.span, message)
            .labelled("defined again here")
            .also(first, label);
        Some(diagnostic.help("rename one of them"))
    }

    /// Binds all that `module` sees, and gives one error for the names that are taken.
    pub(super) fn import(&mut self, module: &Scope, at: Span) -> Option<Diagnostic> {
        self.is_incomplete |= module.is_incomplete;
        let mut clashes = Vec::new();
        for (name, &span) in &module.declarations {
            let first = self.bind(name, span, module.namespace[name]);
            clashes.extend(first.map(|first| (name, first, span)));
        }
        clashes.sort_by_key(|(_, _, span)| (span.file, span.start));
        let ((name, first, second), others) = clashes.split_first()?;
        let message = format!("this import defines `{name}`, which is defined already");
        let mut diagnostic = Diagnostic::new(Code::Duplicate, at, message)
            .also(*first, "first defined here")
            .also(*second, "defined again here");
        if !others.is_empty() {
            let names: Vec<_> = others
                .iter()
                .map(|(name, ..)| format!("`{name}`"))
                .collect();
            diagnostic = diagnostic.note(format!("the same goes for {}", names.join(", ")));
        }
        Some(diagnostic.help("rename one of them"))
    }

    /// On a clash, gives the earlier declaration. Either could be meant, so the name is broken.
    fn bind(&mut self, name: &Name, span: Span, item: Resolution) -> Option<Span> {
        match self.declarations.get(name) {
            Some(&first) if first == span => None,
            Some(&first) => {
                self.namespace.insert(name.clone(), Resolution::Broken);
                Some(first)
            }
            None => {
                self.declarations.insert(name.clone(), span);
                self.namespace.insert(name.clone(), item);
                None
            }
        }
    }
}
