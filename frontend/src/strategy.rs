//! Call by name and call by need, as translations into the language itself, which is by value.
//!
//! Each proof that is bound by `μ̃`, or passed to a function or a theorem, is delayed, and each
//! mention of it runs it. Terms stay by value, and constructors stay strict.
//!
//! ```text
//!               by name       by need
//! Delayed[A]    True -> A     nu X (n : Nat := 0), A
//! delay p       fun _ => p    cofix b (n := 0) => p
//! run a         a ()          a, which the checker forces
//!
//! [A -> B]      =  Delayed[[A]] -> [B]            [a]      =  run a
//! [⟨p ‖ μ̃a.c⟩]  =  ⟨delay [p] ‖ μ̃a.[c]⟩           [q · e]  =  delay [q] · [e]
//! ```
//!
//! The result is source text. The elaborator and the kernel check it like any other, so nothing
//! here is trusted, and there is no second back end.

use std::fmt;

use dlpaw_kernel::index::ItemId;

use crate::core::Program;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::Entry;
use crate::load::{Loader, Scope, Text};
use crate::span::{FileId, Span};
use crate::unparse::{self, Origins};

/// When a proof that is bound or passed runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Strategy {
    /// At once: dLPAω.
    #[default]
    Value,
    /// At each mention: the call-by-name λμμ̃-calculus.
    Name,
    /// At the first mention, with the result shared: classical call-by-need.
    Need,
}

/// A program that does by value what another does under some strategy.
pub struct Translation {
    /// Its sources are those of the original, and then the translation's text.
    pub loader: Loader,
    pub scope: Scope,
    pub entry: Entry,
    /// Takes places in the translation's text back to the original.
    pub origins: Origins,
}

/// Translates `entry` and the items that it reaches.
pub fn translate(
    original: &Loader,
    entry: &Entry,
    strategy: Strategy,
) -> Result<Translation, Box<Diagnostic>> {
    let listing = unparse::reached(&original.program, entry.item, strategy)?;
    let (mut loader, mut scope) = (Loader::default(), Scope::default());
    loader.sources = original.sources.clone();
    let name = format!("<by {strategy}>");
    let call = loader.sources.add(&name, &*listing.entry);
    let origins = listing.origins.in_file(FileId(call.0 + 1));
    let text = Text {
        name: &name,
        bytes: listing.text.as_bytes(),
        path: None,
    };
    let translated = (loader.load(text, &mut scope))
        .and_then(|()| loader.entry(call, &scope))
        .map_err(|faults| needs_dependency(&faults[0], &origins, strategy))?;
    let entry = Entry {
        statement: entry.statement.clone(),
        ..translated
    };
    Ok(Translation {
        loader,
        scope,
        entry,
        origins,
    })
}

/// Refuses an entry that reaches a construct for which `strategy` has no rules.
pub fn admit(program: &Program, entry: ItemId, strategy: Strategy) -> Result<(), Box<Diagnostic>> {
    match strategy {
        Strategy::Value => Ok(()),
        Strategy::Name | Strategy::Need => unparse::reached(program, entry, strategy).map(drop),
    }
}

/// What keeps a proof out of the calculi by name and by need.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Construct {
    Arith,
    Cofix,
    Nu,
    Witness,
    /// A formula or a term that mentions a proof in some other way.
    Dependency,
}

impl Construct {
    pub(crate) fn refusal(self, strategy: Strategy, span: Span) -> Diagnostic {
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

/// A delayed proof is opaque, so a translation fails to check just where a type looked inside one.
fn needs_dependency(fault: &Diagnostic, origins: &Origins, strategy: Strategy) -> Box<Diagnostic> {
    let span = origins.of(fault.primary.span);
    if fault.code == Code::Limit {
        return Box::new(Diagnostic::new(Code::Limit, span, &fault.message));
    }
    let refusal = Construct::Dependency.refusal(strategy, span);
    let reason = format!("once proofs are delayed: {}", fault.message);
    Box::new(
        refusal
            .labelled("this checks only because a name is equal to the proof bound to it")
            .note(reason),
    )
}

impl fmt::Display for Strategy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Strategy::Value => "value",
            Strategy::Name => "name",
            Strategy::Need => "need",
        })
    }
}
