//! Which item each name means in a file. An import makes visible all that the imported file sees.
//!
//! A file's own item hides an imported one, whichever comes first, and any item of the user's
//! hides one of the library. A name that two imports bring is an error only where it is used.

use dlpaw_kernel::Name;
use rustc_hash::FxHashMap;

use super::Origin;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Namespace, Resolution};
use crate::span::Span;
use crate::syntax::Identifier;

#[derive(Clone, Default)]
pub struct Scope {
    namespace: Namespace,
    /// How each of the user's names came to be here. One that is missing may be bound anew.
    claims: FxHashMap<Name, Claim>,
    /// Whether an import has failed.
    is_incomplete: bool,
}

#[derive(Clone, Copy)]
struct Claim {
    declared: Span,
    is_own: bool,
}

impl Scope {
    /// What a file sees at its start.
    pub(crate) fn of(origin: &Origin) -> Scope {
        Scope {
            namespace: Namespace::new(matches!(origin, Origin::Standard(_))),
            ..Scope::default()
        }
    }

    pub fn namespace(&self) -> &Namespace {
        &self.namespace
    }

    /// Lets later items hide the present ones, as they do at a prompt, where a file would clash.
    pub fn allow_redefinition(&mut self) {
        self.claims.clear();
    }

    pub(crate) fn is_incomplete(&self) -> bool {
        self.is_incomplete
    }

    pub(crate) fn mark_incomplete(&mut self) {
        self.is_incomplete = true;
    }

    /// Binds an item's name, and gives the error if this file has declared it already.
    pub(crate) fn define(&mut self, name: &Identifier, item: Resolution) -> Option<Diagnostic> {
        if self.namespace.is_in_library() {
            self.namespace.insert(name.name.clone(), item);
            return None;
        }
        let Some(first) = self.claims.get(&name.name).filter(|claim| claim.is_own) else {
            self.bind(&name.name, name.span, true, item);
            return None;
        };
        let message = format!("`{}` is defined twice", name.name);
        let diagnostic = Diagnostic::new(Code::Duplicate, name.span, message)
            .labelled("defined again here")
            .also(first.declared, "first defined here");
        // Either could be meant.
        self.namespace.insert(name.name.clone(), Resolution::Broken);
        Some(diagnostic.help("rename one of them"))
    }

    /// Binds all that `module` sees.
    pub(super) fn import(&mut self, module: &Scope) {
        self.is_incomplete |= module.is_incomplete;
        self.namespace.import_standard(&module.namespace);
        for (name, &Claim { declared, .. }) in &module.claims {
            let theirs = *module.namespace.get(name).expect("a claim is bound");
            let Some(claim) = self.claims.get(name) else {
                self.bind(name, declared, false, theirs);
                continue;
            };
            let merged = match (self.namespace.get(name), theirs) {
                _ if claim.is_own => continue,
                (Some(Resolution::Ambiguous(..)), _) => continue,
                (_, Resolution::Ambiguous(..)) => theirs,
                _ if claim.declared == declared => continue,
                _ => Resolution::Ambiguous(claim.declared, declared),
            };
            self.namespace.insert(name.clone(), merged);
        }
    }

    fn bind(&mut self, name: &Name, declared: Span, is_own: bool, item: Resolution) {
        self.claims.insert(name.clone(), Claim { declared, is_own });
        self.namespace.insert(name.clone(), item);
    }
}
