//! Why a proof has no meaning by name or by need.

use dlpaw_kernel::index::ItemId;

use super::{Strategy, Translation};
use crate::diagnostic::{Code, Diagnostic};
use crate::span::Span;

/// How many places a refusal points at, beside the first.
const FURTHER_PLACES: usize = 3;

#[derive(Clone, Copy, Debug)]
pub enum Construct {
    Arith,
    Cofix,
    Nu,
    Witness,
    /// An induction whose hypotheses are both cells and functions.
    MixedPremises,
    /// A formula or a term that mentions a proof in some other way.
    Dependency,
}

impl Construct {
    pub fn refusal(self, strategy: Strategy, span: Span) -> Diagnostic {
        let (construct, label, help) = match self {
            Construct::Arith => (
                "`arith`",
                "this reads hypotheses without running them",
                Some("prove the step with `refl`, `subst` or the evidence of an `if`"),
            ),
            Construct::Cofix => ("`cofix`", "this makes a stream", None),
            Construct::Nu => ("a stream (`nu`)", "a stream is used or stated here", None),
            Construct::Witness => (
                "`wit` or `prf`",
                "a term or a formula here depends on a proof",
                Some("take the proof apart with `let (x, h) := … in …`"),
            ),
            Construct::MixedPremises => (
                "an induction with both plain and quantified premises",
                "this names a hypothesis of each kind",
                Some("put the plain premise under `True ->`"),
            ),
            Construct::Dependency => (
                "a dependency on a proof",
                "a term or a formula here depends on a proof",
                None,
            ),
        };
        let message = format!("{construct} cannot run by {strategy}");
        let refusal = Diagnostic::new(Code::Strategy, span, message)
            .labelled(label)
            .note("proofs by name and by need use no dependency, stream or `arith`");
        help.into_iter().fold(refusal, Diagnostic::help)
    }
}

impl Translation {
    /// Why the kernel would refuse `item`. A delayed proof is opaque, so a translation fails to check
    /// just where a type looked inside one. `None` if none could have, which makes a refusal a bug.
    pub fn dependency_in(&self, item: ItemId) -> Option<Diagnostic> {
        let (first, others) = self.forgotten.get(&item)?.split_first()?;
        let refusal = Construct::Dependency.refusal(self.strategy, *first);
        let label = "what follows checks only if the parts of this proof are known";
        let others = others.iter().take(FURTHER_PLACES);
        Some(others.fold(refusal.labelled(label), |refusal, span| {
            refusal.also(*span, "or those of this")
        }))
    }
}
