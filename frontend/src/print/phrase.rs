//! Substitution for print, carried out as the text is written.

use dlpaw_kernel::Name;
use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::index::{Abstraction, Index, Variable};

use crate::quote::substitute;

/// A body with more variables than this is not worth listing: most are usually never printed.
const LISTED: usize = 32;

/// An index with what its variables stand for.
#[derive(Clone)]
pub(super) struct Phrase(pub Index, Shared<Meanings>);

/// A variable that has none has the name that `Printer::bind` gave it.
enum Meanings {
    /// Sorted by variable.
    Listed(Vec<(Variable, Meaning)>),
    /// Those inside an abstraction of this phrase, at these arguments.
    Inside(Phrase, Abstraction, Vec<Meaning>),
}

#[derive(Clone)]
pub(super) enum Meaning {
    Name(Name),
    Phrase(Phrase),
}

impl Phrase {
    pub(super) fn new(index: &Index) -> Phrase {
        Phrase(index.clone(), Meanings::Listed(Vec::new()).into())
    }

    pub(super) fn part(&self, index: &Index) -> Phrase {
        Phrase(index.clone(), self.1.clone())
    }

    pub(super) fn meaning(&self, variable: Variable) -> Option<Meaning> {
        self.1.of(variable)
    }

    /// The body of an abstraction that stands in this phrase.
    pub(super) fn enter(&self, abstraction: &Abstraction, arguments: &[Meaning]) -> Phrase {
        let body = &abstraction.code.body;
        let mut meanings = Meanings::Inside(self.clone(), abstraction.clone(), arguments.to_vec());
        if body.variables().len() <= LISTED {
            let listed = |variable| Some((variable, meanings.of(variable)?));
            meanings = Meanings::Listed(body.variables().iter().filter_map(listed).collect());
        }
        Phrase(body.clone(), meanings.into())
    }
}

impl Meanings {
    fn of(&self, variable: Variable) -> Option<Meaning> {
        let mut meanings = self;
        loop {
            match meanings {
                Meanings::Listed(list) => {
                    let position = list.binary_search_by_key(&variable, |(key, _)| *key);
                    return Some(list[position.ok()?].1.clone());
                }
                Meanings::Inside(outer, abstraction, arguments) => {
                    let mut binders = abstraction.code.binders.iter();
                    if let Some(position) = binders.rposition(|it| it.variable == variable) {
                        return arguments.get(position).cloned();
                    }
                    if let Some(index) = substitute(abstraction, variable) {
                        return Some(Meaning::Phrase(outer.part(index)));
                    }
                    meanings = &outer.1;
                }
            }
        }
    }
}
