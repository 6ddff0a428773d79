//! The spellings of a `forall` with no variable, which the kernel does not tell apart.

use dlpaw_kernel::index::Abstraction;

/// Its symbol stands as the binder's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    Arrow,
    Not,
}

impl Connective {
    /// What a `forall` with this body was written with, if not a quantifier.
    pub fn of(body: &Abstraction) -> Option<Connective> {
        let name = &*body.code.binders.first()?.name;
        let mut all = [Connective::Arrow, Connective::Not].into_iter();
        all.find(|connective| connective.symbol() == name)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Connective::Arrow => "->",
            Connective::Not => "~",
        }
    }
}
