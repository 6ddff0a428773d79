//! The wording of the elaborator's errors.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::Occurrence;

use super::build::VARIABLE_LIMIT;
use super::problem::{Cause, Demand, Explanation, Meant, Problem, Sort};
use crate::core::Obstacle;
use crate::diagnostic::{Code, Diagnostic, Remedy};
use crate::limits::Objection;
use crate::span::Span;

impl Problem {
    /// `None` for a problem that follows from one already reported.
    pub fn report(self, span: Span) -> Option<Diagnostic> {
        let new = |code, message: String| Diagnostic::new(code, span, message);
        let mismatch = |message| new(Code::Mismatch, message);
        Some(match self {
            Problem::Cascade => return None,
            Problem::Unbound { name, meant } => unbound(&name, meant, span),
            Problem::Ambiguous(name, [first, second]) => new(Code::Duplicate, format!("two imported files define `{name}`"))
                .labelled("this could be either")
                .also(first, "one is here")
                .also(second, "the other is here")
                .help("rename one of them"),
            Problem::Wildcard => new(Code::CannotInfer, "`_` cannot stand here".into())
                .note("it stands for a whole argument, a witness or a schema argument")
                .help("write it out, or see what is needed with a hole: `?name`"),
            Problem::UnfilledBlank => new(Code::CannotInfer, "cannot infer this term".into())
                .labelled("neither the other arguments nor the goal say what it is")
                .help("write it out"),
            Problem::BlankProof => new(Code::CannotInfer, "`_` stands for a term, and a proof is needed here".into())
                .help("write the proof, or see its goal with a hole: `?name`"),
            Problem::UntypedBinder => new(Code::CannotInfer, "cannot infer the type of this variable".into())
                .labelled("its uses do not say what it is")
                .help("write its type or formula: `(x : T)`"),
            Problem::Unchained => mismatch("this step does not chain with the others".into())
                .note("the steps of a `calc` use `=` with `<=` and `<`, or `=` with `>=` and `>`"),
            Problem::UnboundCovariable { name, is_variable } => {
                let error = new(Code::Unbound, format!("cannot find the continuation `{name}`"));
                match is_variable {
                    true => error.labelled("this is a variable").help(format!("to refute it, write `exfalso ({name} …)`")),
                    false => error.help(format!("bind it with `catch {name} => …` or `mu {name} => …`")),
                }
            }
            Problem::CovariableAsProof(name) => new(Code::Unbound, format!("`{name}` is a continuation, not a proof"))
                .help(format!("resume it with `throw {name} p`, or pass it on as `fun a => throw {name} a`")),
            Problem::WrongSort { expected, found } => {
                let error = mismatch(format!("expected {}, found {}", expected.describe(), found.describe()));
                match (expected, found) {
                    (Sort::Formula | Sort::Classifier, Sort::Predicate) => error.help("it needs more arguments"),
                    (Sort::Term, Sort::Proof) => error.help("the witness of a proof `p` of an `exists` is `wit p`; recursion in a term is `rec`"),
                    (Sort::Proof, Sort::Formula) => error.help("a formula is not its own proof; `arith` proves many"),
                    (Sort::Type, Sort::Formula) => error.help("only `forall` ranges over proofs, and `T -> A` is written `forall x : T, A`"),
                    (Sort::Type | Sort::Classifier, Sort::Kind) => error
                        .note("a formula is named by `prop`, as in `prop Even (n : Nat) := …`")
                        .help("a type, formula or predicate is a parameter in square brackets: `[A : Prop]`"),
                    _ => error,
                }
            }
            Problem::Mismatch { expected, found, explanation } if expected == found => {
                let error = mismatch(format!("this gives `{found}`, but not the one that is expected"));
                explanation.add_to(error.labelled("the two differ in a part that is not printed, such as a type"))
            }
            Problem::Mismatch { expected, found, explanation } => {
                let error = mismatch(format!("expected `{expected}`, found `{found}`")).labelled(format!("this gives `{found}`"));
                explanation.add_to(error)
            }
            Problem::NotReflexive { goal, explanation } => {
                explanation.add_to(mismatch(format!("`refl` does not prove `{goal}`")).labelled("the sides do not compute to the same"))
            }
            Problem::Introduction { form, goal, suggestion } => {
                suggest(mismatch(format!("expected `{goal}`, found {form}")), suggestion)
            }
            Problem::Elimination { wanted, found, suggestion } => {
                suggest(mismatch(format!("expected {wanted}, found `{found}`")), suggestion)
            }
            Problem::WrongSeed { expected, found } => {
                mismatch(format!("the stream must start at `{expected}`")).labelled(format!("this starts it at `{found}`"))
            }
            Problem::NoOccurrence { side, goal } => {
                mismatch(format!("`subst` finds no `{side}` in `{goal}`"))
                    .note("from `p : t = u` and `q : A[t]`, `subst p q` proves `A[u]`")
                    .help("turn the equation round, or write the motive: `subst [x => A] p q`")
            }
            Problem::SchemaArity { name, expected, found } => {
                mismatch(format!("`{name}` takes {}, not {found}", count(expected, "schema argument")))
            }
            Problem::MissingArguments { name, expected } => {
                mismatch(format!("`{name}` needs {}", count(expected, "argument")))
                    .note("a `def` or `prop` that takes a proof is always applied as far as that proof")
            }
            Problem::ProofInTerm => mismatch("a `let` around a term binds only a term, and this is a proof".into())
                .help("write the proof in the place of its name, or prove an `exists` in a theorem"),
            Problem::TupleOfTerms => {
                mismatch("a predicate takes terms, and only proofs are tuples".into())
                    .help("name them one by one: `fun x y => …`")
            }
            Problem::WrongBranch { expected } => mismatch(format!("expected {expected}")),
            Problem::RepeatedBranch => mismatch("an earlier branch takes this case".into()),
            Problem::NotCovered { missing, head } => new(Code::NotCovered, format!("no branch takes `{missing}`"))
                .remedy(Remedy::Branch(head)),
            Problem::Data(problem) => problem.report(span),
            Problem::MotiveWithoutDelimiter => {
                mismatch("this `return` has no goal to refine".into()).help("use `mu tp` for the enclosing command")
            }
            Problem::Escapes => mismatch("the formula of this proof mentions a variable that is bound inside it".into())
                .help("give the whole of it a formula without that variable: `(p : A)`"),
            Problem::CannotInfer { form } => new(Code::CannotInfer, format!("cannot infer the type or formula of {form}"))
                .labelled("nothing says what this must be")
                .help("write its type or formula: `(e : A)`, or `let a : A := e in …`"),
            Problem::Unwritable => new(Code::CannotInfer, "a term must run here, but it holds a proof that its formula does not keep".into())
                .help("name the term first, with `let x := … in …`, and state the formula of `x`"),
            Problem::CannotInferSchema { item, parameter, usage } => {
                new(Code::CannotInfer, format!("cannot infer the schema argument `{parameter}` of `{item}`"))
                    .help(match usage {
                        Some(usage) => format!("write the schema arguments, with `_` for any that can be found: `{usage}`"),
                        None => format!("write `{parameter}` out, with the types of any variables that it binds"),
                    })
            }
            Problem::NotNef { demand, causes } => not_nef(demand, &causes, span),
            Problem::StrayDelimiter => new(Code::NotNef, "`tp` may only end the command of its own `mu tp`".into())
                .note("a `tp` that could be thrown to would let a classical proof pass for a NEF one")
                .help("for a continuation that can be captured, use `mu k`"),
            Problem::LeavesDelimiter { pushes } => {
                let fault = if pushes { "pushes an argument" } else { "does not end in `tp`" };
                new(Code::NotNef, format!("this path of a `mu tp` {fault}"))
                    .note("under a delimiter every path cuts only NEF proofs, pushes nothing and ends in `<< p || tp >>`")
                    .help("move it into that last `p`, or use `mu k`")
            }
            Problem::NotPositive { name, occurrence } => {
                let (place, why) = match occurrence {
                    Occurrence::Unguarded => ("under no connective", "forcing the stream would never produce anything"),
                    Occurrence::LeftOfArrow => ("left of an arrow or a `~`", "such a formula could refute itself, as in Curry's paradox"),
                    Occurrence::InsideTerm => ("inside a term or an inductive predicate", "the formula could depend on its own proofs, or use them negatively"),
                };
                new(Code::NotPositive, format!("`{name}` occurs {place}")).note(why)
            }
            Problem::NotArithmetic { goal, suggestion } => {
                let error = new(Code::Arith, format!("`arith` does not apply to `{goal}`"));
                suggest(error.note("it proves equations, comparisons, `True` and `False`, under `/\\`, `\\/`, `->`, `~` and `forall`"), suggestion)
            }
            Problem::Unproved(unproved) => unproved.report(span),
            Problem::TooManyVariables => new(Code::Limit, format!("this uses more than {} variables at once", VARIABLE_LIMIT))
                .help("move a part of it into an item of its own"),
            Problem::ArithTooHard => new(Code::Limit, "`arith` reached its limit on work".into())
                .help("prove a step of it first, with `let h : … := arith in …`"),
            Problem::Hole { name, goal, hypotheses } => {
                let error = match goal {
                    Some(goal) => new(Code::Hole, format!("the hole `?{name}` needs `{goal}`")),
                    None => new(Code::Hole, format!("the hole `?{name}` stands where no goal is known")),
                };
                if hypotheses.is_empty() { error } else { error.note(listing("in scope:", &hypotheses)) }
            }
            Problem::Fault(fault) if fault.is_limit() => new(Code::Limit, fault.to_string())
                .help("types compute while they are checked; prove this by a lemma or `arith`, or move the computation into the witness"),
            Problem::Fault(fault) => mismatch(fault.to_string()),
        })
    }
}

impl Sort {
    fn describe(self) -> &'static str {
        match self {
            Sort::Kind => "a kind (`Type`, `Prop` or `T -> Prop`)",
            Sort::Type => "a type",
            Sort::Formula => "a formula",
            Sort::Predicate => "a predicate",
            Sort::Classifier => "a type or a formula",
            Sort::Term => "a term",
            Sort::Proof => "a proof",
            Sort::TermOrProof => "a term or a proof",
        }
    }
}

impl Explanation {
    fn add_to(self, mut error: Diagnostic) -> Diagnostic {
        if let Some((left, right)) = self.difference.filter(|(left, right)| left != right) {
            error = error.note(format!("`{left}` is not `{right}`"));
        }
        if let Some((name, span)) = self.opaque {
            error = error.also(
                span,
                format!("`{name}` comes from a classical proof, so nothing is known of its value"),
            );
        }
        suggest(error, self.suggestion)
    }
}

fn unbound(name: &Name, meant: Option<Meant>, span: Span) -> Diagnostic {
    let error = Diagnostic::new(Code::Unbound, span, format!("cannot find `{name}`"))
        .labelled("not in scope");
    match meant {
        Some(Meant::Itself) => {
            error.help("only a `def rec` or a `theorem rec` calls itself, and only an `inductive` predicate mentions itself")
        }
        Some(Meant::Library(module)) => error.remedy(Remedy::Import(module)),
        Some(Meant::Foreign { advice }) => error.help(advice),
        Some(Meant::Similar(similar)) => error.help(format!("did you mean `{similar}`?")),
        None => {
            error.note("an item sees its parameters, the items above it and its file's imports")
        }
    }
}

fn not_nef(demand: Demand, causes: &[(Cause, Span)], span: Span) -> Diagnostic {
    let message = match demand {
        Demand::Wit => "`wit` needs a NEF proof",
        Demand::Prf => "`prf` needs a NEF proof",
        Demand::Argument => "a formula depends on this argument, so it must be NEF",
        Demand::Subject => "the `return` formula depends on the subject, so it must be NEF",
        Demand::Delimiter => "a proof that is cut under `mu tp` must be NEF",
    };
    let label = |cause: &Cause| match cause {
        Cause::Theorem(name) => format!("the proof of `{name}` is not NEF"),
        Cause::Form(Obstacle::Catch) => "this captures its continuation".into(),
        Cause::Form(Obstacle::Throw) => "this abandons its continuation".into(),
        Cause::Form(Obstacle::Exfalso) => "`exfalso` abandons its continuation".into(),
        Cause::Form(Obstacle::Derivation) => "this looks inside a derivation".into(),
        Cause::Form(Obstacle::Recursion) => {
            "a `theorem rec` applies proofs, which may backtrack; `fix` does not".into()
        }
        Cause::Form(_) => "this applies a proof, which may backtrack".into(),
    };
    let mut error = Diagnostic::new(Code::NotNef, span, message).labelled(label(&causes[0].0));
    if let [_, .., (root, span)] = causes {
        error = error.also(*span, label(root));
    }
    error
        .note("a proof that backtracks may give one witness here and another there, so no formula may depend on it")
        .help("run it earlier, outside what must be NEF, and use only its name here: `let a := … in …`")
}

fn suggest(error: Diagnostic, suggestion: Option<&str>) -> Diagnostic {
    suggestion.into_iter().fold(error, Diagnostic::help)
}

pub fn listing(heading: &str, lines: &[String]) -> String {
    format!("{heading}\n  {}", lines.join("\n  "))
}

pub fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}
