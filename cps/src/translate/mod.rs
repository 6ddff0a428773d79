//! The dependently typed CPS translation, from core to the target.
//!
//! A term or NEF proof `p : A` becomes `⟦p⟧ : Pure(A, p)`, and any other proof `⟦p⟧ : Comp(A)`.
//! Nothing here is trusted.

mod command;
mod expression;
mod operand;

use dlpaw_frontend::core::{self, Program};
use dlpaw_kernel::Name;
use dlpaw_kernel::index::{Binder, ItemId, Signature, Variable};
use dlpaw_kernel::target::{AnswerVariable, Item, Local};

pub fn translate(program: &Program, item: ItemId) -> Item {
    let signature = program.signature(item).clone();
    translate_after(program.signatures(), signature, program.item(item))
}

/// Translates an item that may mention those of `signatures`.
pub fn translate_after(signatures: &[Signature], signature: Signature, item: &core::Item) -> Item {
    let mut translator = Translator {
        signatures,
        names: item.variables,
    };
    let body = item
        .body
        .as_ref()
        .map(|body| translator.computation(body, body.is_nef()));
    Item { signature, body }
}

struct Translator<'a> {
    signatures: &'a [Signature],
    /// Every variable, of any class, is numbered below this.
    names: u32,
}

impl Translator<'_> {
    fn number(&mut self) -> u32 {
        self.names += 1;
        self.names - 1
    }

    fn binder(&mut self, name: &'static str) -> Binder {
        Binder {
            variable: Variable(self.number()),
            name: Name::new_static(name),
        }
    }

    fn local(&mut self) -> Local {
        Local(self.number())
    }

    fn answer(&mut self) -> AnswerVariable {
        AnswerVariable(self.number())
    }
}
