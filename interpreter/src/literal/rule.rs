//! The names of the rules, and the levels of the context-free machines.

use std::fmt;

/// In the comments `V` is a value, `v` one that is no variable, and `f` a forcing context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    /// `⟨μα.c ‖ e⟩τ → c τ[α := e]`, or `c[e/α] τ` under a delimiter and by name.
    Catch,
    /// `⟨V ‖ μ̃a.c⟩τ → c τ[a := V]`. By need `V` is any proof; by name any proof is substituted.
    Let,
    /// `⟨V ‖ μ̃x.c⟩ → c[V/x]`, for a term.
    LetTerm,
    /// `⟨λa.p ‖ q · e⟩ → ⟨q ‖ μ̃a.⟨p ‖ e⟩⟩`, and `⟨λx.p ‖ V · e⟩ → ⟨p[V/x] ‖ e⟩`.
    Beta,
    /// `⟨λa.p ‖ q · e⟩ → ⟨μtp.⟨q ‖ μ̃a.⟨p ‖ tp⟩⟩ ‖ e⟩` if `q` is NEF.
    BetaDependent,
    /// `⟨μtp.⟨p ‖ tp⟩ ‖ e⟩ → ⟨p ‖ e⟩`
    Reset,
    /// `⟨(t, p) ‖ e⟩ → ⟨p ‖ μ̃ťp.⟨t ‖ μ̃x.⟨ťp ‖ μ̃a.⟨(x, a) ‖ e⟩⟩⟩⟩`
    CoShift,
    /// `⟨p ‖ μ̃ťp.⟨ťp ‖ e⟩⟩ → ⟨p ‖ e⟩`
    CoReset,
    /// `⟨(p, q) ‖ e⟩ → ⟨p ‖ μ̃a.⟨(a, q) ‖ e⟩⟩`, and so on for each first operand that is no value.
    Sigma,
    /// `⟨v ‖ μ̃!a.c⟩ → c[v/a]`
    Demand,
    /// `⟨(V, W) ‖ μ̃(a, b).c⟩τ → c τ[a := V][b := W]`
    Split,
    /// `⟨inl V ‖ μ̃{inl a.c | …}⟩τ → c τ[a := V]`
    Case,
    /// `⟨refl ‖ μ̃refl.c⟩ → c`
    Rewrite,
    /// `⟨V ‖ α⟩τ[α := e] → ⟨V ‖ e⟩τ[α := e]`
    LookupContext,
    /// `⟨a ‖ f⟩τ[a := V] → ⟨V ‖ f⟩τ[a := V]`
    Lookup,
    /// `⟨a ‖ f⟩τ₀[a := p]τ₁ → ⟨p ‖ μ̃[a].⟨a ‖ f⟩τ₁⟩τ₀`
    Force,
    /// `⟨V ‖ μ̃[a].c τ₁⟩τ → c τ[a := V]τ₁`, with fresh names for `a` and `τ₁`.
    Restore,
    /// `⟨fold V ‖ force · e⟩ → ⟨V ‖ e⟩`
    Unfold,
    /// `⟨cofix V ‖ e⟩τ → ⟨a ‖ e⟩τ[a := cofix V]`
    Cofix,
    /// `⟨fix 0 ‖ e⟩ → ⟨base ‖ e⟩`
    FixZero,
    /// `⟨fix (S k) ‖ e⟩τ → ⟨step ‖ e⟩τ[ih := fix k]`
    FixSuccessor,
    /// `⟨C V ‖ {C x, ih => q | …} · e⟩τ → ⟨q[V/x] ‖ e⟩τ[ih := fix V]`
    FixConstructor,
    /// An operator or a comparison, on numerals.
    Compute,
    /// `⟨name q ‖ e⟩ → ⟨q ‖ μ̃a.⟨body ‖ e⟩⟩`
    Item,
    /// `t u`, `let`, `if`, `wit`, `force` or an elimination of data moves all but its subject into the context.
    Push,
    /// The focus of a context-free machine moves on by one level.
    Focus,
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Rule::Catch => "catch",
            Rule::Let => "let",
            Rule::LetTerm => "let-term",
            Rule::Beta => "beta",
            Rule::BetaDependent => "beta-nef",
            Rule::Reset => "reset",
            Rule::CoShift => "co-shift",
            Rule::CoReset => "co-reset",
            Rule::Sigma => "sigma",
            Rule::Demand => "demand",
            Rule::Split => "split",
            Rule::Case => "case",
            Rule::Rewrite => "rewrite",
            Rule::LookupContext => "lookup-α",
            Rule::Lookup => "lookup",
            Rule::Force => "force",
            Rule::Restore => "restore",
            Rule::Unfold => "unfold",
            Rule::Cofix => "cofix",
            Rule::FixZero => "fix-0",
            Rule::FixSuccessor => "fix-S",
            Rule::FixConstructor => "fix-C",
            Rule::Compute => "compute",
            Rule::Item => "item",
            Rule::Push => "push",
            Rule::Focus => "focus",
        })
    }
}

/// The part of a command that is in control.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Level {
    Command,
    Proof,
    Context,
    /// By name and by need: a context that `μ` may catch.
    Catchable,
    Value,
    Forcing,
    /// By need.
    StrongValue,
    Term,
    CoTerm,
    TermValue,
}

/// The paper's letters.
impl fmt::Display for Level {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Level::Command => "c",
            Level::Proof => "p",
            Level::Context => "e",
            Level::Catchable => "E",
            Level::Value => "V",
            Level::Forcing => "f",
            Level::StrongValue => "v",
            Level::Term => "t",
            Level::CoTerm => "π",
            Level::TermValue => "Vt",
        })
    }
}
