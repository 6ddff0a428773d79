//! Substitution for print, carried out as the text is written.

use dlpaw_kernel::Name;
use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::index::{Abstraction, Index, Variable};

/// An index with what its variables stand for.
#[derive(Clone)]
pub(super) struct Phrase(pub Index, pub Meanings);

/// Sorted by variable. A variable that is missing has the name that `Printer::bind` gave it.
type Meanings = Shared<Vec<(Variable, Meaning)>>;

#[derive(Clone)]
pub(super) enum Meaning {
    Name(Name),
    Phrase(Phrase),
}

impl Phrase {
    pub(super) fn part(&self, index: &Index) -> Phrase {
        Phrase(index.clone(), self.1.clone())
    }

    pub(super) fn meaning(&self, variable: Variable) -> Option<&Meaning> {
        let position = self
            .1
            .binary_search_by_key(&variable, |(key, _)| *key)
            .ok()?;
        Some(&self.1[position].1)
    }

    /// The body of an abstraction that stands in this phrase.
    pub(super) fn enter(&self, abstraction: &Abstraction, arguments: &[Meaning]) -> Phrase {
        let code = &abstraction.code;
        let meanings = code.body.variables().iter().filter_map(|variable| {
            let meaning = match (code.position(variable), abstraction.substitute(variable)) {
                (Some(position), _) => arguments.get(position).cloned(),
                (None, Some(index)) => Some(Meaning::Phrase(self.part(index))),
                (None, None) => self.meaning(variable).cloned(),
            };
            Some((variable, meaning?))
        });
        Phrase(code.body.clone(), Shared::new(meanings.collect()))
    }
}
