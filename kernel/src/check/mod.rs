//! The checker of the typed target.

mod context;
mod declaration;
mod primitive;
mod term;
mod types;
mod value;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use self::context::{Checker, Presence, expect};
use crate::index::{Category, Fault, ItemId, Memory, Normaliser, Signature};
use crate::target::Item;
use crate::{Name, arith};

/// The items accepted so far. There is no other way in than [`Kernel::accept`].
#[derive(Clone, Default)]
pub struct Kernel {
    signatures: Vec<Signature>,
    items: Vec<Item>,
    memory: Memory,
    /// While this is set, an item is refused as too much work.
    pub interrupt: Arc<AtomicBool>,
}

#[derive(Debug, thiserror::Error)]
#[error("the kernel refuses `{item}`: {reason}")]
pub struct Refusal {
    pub item: Name,
    pub reason: Reason,
}

#[derive(Debug, thiserror::Error)]
pub enum Reason {
    #[error(transparent)]
    Index(#[from] Fault),
    #[error("a certificate of `arith` fails: {0}")]
    Certificate(#[from] arith::Refusal),
    #[error("two {0} differ")]
    Mismatch(&'static str),
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("{0} is not in scope")]
    Unbound(&'static str),
}

type Result<T> = std::result::Result<T, Reason>;

impl Kernel {
    /// Checks an item against those before it, and adds it.
    pub fn accept(&mut self, item: Item) -> std::result::Result<ItemId, Refusal> {
        let memory = std::mem::take(&mut self.memory);
        let mut checker = Checker::new(Normaliser::new(&self.signatures, memory));
        checker.indices.interrupt = Some(&self.interrupt);
        let verdict = checker.item(&item);
        self.memory = checker.indices.into_memory();
        verdict.map_err(|reason| Refusal {
            item: item.signature.name.clone(),
            reason,
        })?;
        self.signatures.push(item.signature.clone());
        self.items.push(item);
        Ok(ItemId(self.items.len() as u32 - 1))
    }

    pub fn item(&self, id: ItemId) -> &Item {
        &self.items[id.position()]
    }

    pub fn signatures(&self) -> &[Signature] {
        &self.signatures
    }

    /// Forgets every item after the first `length`.
    pub fn truncate(&mut self, length: usize) {
        self.signatures.truncate(length);
        self.items.truncate(length);
        self.memory = Memory::default();
    }
}

impl Checker<'_> {
    /// `Λschema. λparameters. body : ∀schema. Πparameters. Pure(A, definition)`, or `Comp(A)`.
    fn item(&mut self, Item { signature, body }: &Item) -> Result<()> {
        let schema = signature.schema.iter().map(|one| (one, Presence::Erased));
        let parameters = signature.parameters.iter().map(|one| (one, Presence::Held));
        for (parameter, presence) in schema.chain(parameters) {
            let classifier = self.index(&parameter.classifier)?;
            let is_kind = self.indices.category(classifier)? == Category::Kind;
            let is_in_place = is_kind == (presence == Presence::Erased);
            expect(is_in_place, "kinds in the schema and nowhere else")?;
            self.declare(&parameter.binder, classifier, presence)?;
        }
        let classifier = self.index(&signature.classifier)?;
        let definition = signature.definition.as_ref();
        let index = (definition.map(|index| self.inhabitant(index, classifier))).transpose()?;
        if let Some(declaration) = &signature.declaration {
            let is_bare = body.is_none() && index.is_none() && signature.parameters.is_empty();
            expect(is_bare, "a declaration with only a schema")?;
            return self.declaration(declaration, classifier, signature.declares_data());
        }
        match (self.indices.category(classifier)?, body, index) {
            (Category::Kind, None, Some(_)) => Ok(()),
            (Category::Type, Some(body), Some(_)) | (Category::Formula, Some(body), _) => {
                let expected = self.computation(classifier, index)?;
                self.check(body, &expected)
            }
            _ => Err(Reason::Expected("a defined predicate, a term or a proof")),
        }
    }
}
