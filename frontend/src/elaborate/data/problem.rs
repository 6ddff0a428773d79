//! What can be wrong with data, ghosts, inductive predicates and recursion by name, and its wording.

use dlpaw_kernel::Name;

use crate::diagnostic::{Code, Diagnostic, Remedy};
use crate::elaborate::problem::{Problem, Result};
use crate::elaborate::report::count;
use crate::span::Span;

#[derive(Debug)]
pub enum DataProblem {
    /// A notation that stands for an item of this module.
    NeedsImport {
        notation: &'static str,
        module: &'static str,
    },
    SchemaOfData,
    FieldIsNoTerm,
    NotPositive {
        name: Name,
        is_data: bool,
        place: Misplacement,
    },
    /// The item being declared or defined, at other schema arguments than its own.
    OtherSchema {
        name: Name,
        is_call: bool,
    },
    WrongConclusion(Name),
    MentionsProof(Name),
    WrongShape {
        classifier: String,
        constructors: Vec<String>,
    },
    WrongFields {
        /// The head of a branch that would do.
        model: String,
    },
    TooManyHypotheses {
        name: Name,
        most: usize,
    },
    BoundTwice(Name),
    NestedShape,
    StrayMotive,
    WrongAliases(usize),
    /// An induction on a derivation of this formula, whose arguments are not distinct variables.
    NeedsMotive(String),
    GhostRuns(Name),
    MisplacedGhost,
    NoSuchGhost(Name),
    UnknownGhost(Name),
    NotDecreasing(Name, Growth),
    /// A proof parameter of a `def rec` that its calls do not keep.
    ProofVaries(Name),
}

/// Where a field or a premise holds what is being declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Misplacement {
    RightOfArrow,
    UnderConnective,
    InsideAnother,
    InsideTerm,
    LeftOfArrow,
}

/// Why a call is not known to end.
#[derive(Debug)]
pub enum Growth {
    NoPart {
        is_theorem: bool,
    },
    /// Each call has a part of some parameter, but not all of the same one.
    NoCommonParameter,
    /// `arith` does not prove this.
    Measure(String),
    /// The item is mentioned without the arguments that its measure needs.
    Unapplied,
}

impl DataProblem {
    pub fn at<T>(self, span: Span) -> Result<T> {
        Problem::Data(self).at(span)
    }

    pub fn report(self, span: Span) -> Diagnostic {
        let new = |code, message: &str| Diagnostic::new(code, span, message);
        let mismatch = |message: &str| new(Code::Mismatch, message);
        match self {
            DataProblem::NeedsImport { notation, module } => {
                new(Code::Unbound, &format!("{notation} needs `std.{module}`"))
                    .remedy(Remedy::Import(module))
            }
            DataProblem::SchemaOfData => mismatch("the schema of a `data` holds only types")
                .help("for a type of proofs, declare an `inductive` predicate"),
            DataProblem::FieldIsNoTerm => mismatch("a field of a `data` is a term")
                .help("say what holds of the data in a `prop` or an `inductive` predicate"),
            DataProblem::NotPositive {
                name,
                is_data,
                place,
            } => not_positive(&name, is_data, place, span),
            DataProblem::OtherSchema { name, is_call } => {
                let code = match is_call {
                    true => Code::NotDecreasing,
                    false => Code::NotPositive,
                };
                new(code, &format!("`{name}` mentions itself at another schema"))
                    .note("that is not unsound, but it is not supported")
                    .help("give it its own schema parameters, in order, or leave the brackets out")
            }
            DataProblem::WrongConclusion(name) => {
                mismatch(&format!("a rule must conclude `{name}`, with all its arguments"))
                    .help("write its premises as parameters: `rule (x : T) (h : A) : …`")
            }
            DataProblem::MentionsProof(name) => {
                mismatch(&format!("this mentions `{name}`, a proof that the rule takes"))
                    .help("let the rule take the witness as a term, and then what holds of it")
            }
            DataProblem::WrongShape {
                classifier,
                constructors,
            } => {
                let error = mismatch(&format!("this does not fit `{classifier}`"));
                match constructors.is_empty() {
                    true => error,
                    false => error.help(format!("it is made by `{}`", constructors.join("`, `"))),
                }
            }
            DataProblem::WrongFields { model } => {
                mismatch("this has the wrong number of fields").help(format!("write `{model}`"))
            }
            DataProblem::TooManyHypotheses { name, most } => {
                mismatch(&format!("`{name}` has {}", count(most, "recursive field")))
                    .note("after the comma comes one name for each")
            }
            DataProblem::BoundTwice(name) => mismatch(&format!("this shape binds `{name}` twice"))
                .help("a shape compares no two parts: name them apart, and test them in the branch"),
            DataProblem::NestedShape => mismatch("this branch only names its fields")
                .help("name the field, and take it apart with `case` in the branch"),
            DataProblem::StrayMotive => mismatch("a `case` on data or on a derivation has no `as` or `return`")
                .help("it refines its goal by itself; to give it one, write `(case … : A)`"),
            DataProblem::WrongAliases(expected) => {
                mismatch(&format!("expected {} after `as`", count(expected, "name")))
            }
            DataProblem::NeedsMotive(formula) => {
                mismatch(&format!("the arguments in `{formula}` are not distinct variables"))
                    .help("say what the induction proves: `fix p as x … return A { … }`")
                    .help("to look only at the last rule, use `case`")
            }
            DataProblem::GhostRuns(name) => new(Code::Ghost, &format!("the ghost `{name}` would have to run"))
                .note("a ghost has no value at run time: only formulas and other ghosts' arguments may mention it")
                .help(format!("bind it in round brackets, as `({name} : …)`, and pass it")),
            DataProblem::MisplacedGhost => new(Code::Ghost, "a ghost cannot be bound here")
                .note("a ghost is a term that a theorem, a rule or a `forall` takes")
                .help("use round brackets"),
            DataProblem::NoSuchGhost(name) => {
                new(Code::Unbound, &format!("this proof takes no ghost `{name}` here"))
            }
            DataProblem::UnknownGhost(name) => new(Code::CannotInfer, &format!("cannot infer the ghost `{name}`"))
                .labelled("neither the arguments nor the goal show it")
                .help(format!("give it after the function: `{{{name} := …}}`")),
            DataProblem::NotDecreasing(name, growth) => not_decreasing(&name, growth, span),
            DataProblem::ProofVaries(name) => {
                mismatch(&format!("the proof `{name}` changes from call to call, which a `def rec` cannot do"))
                    .help("return a default or an `Option` instead, or prove an `exists` with `theorem rec`")
            }
        }
    }
}

fn not_positive(name: &str, is_data: bool, place: Misplacement, span: Span) -> Diagnostic {
    const UNSUPPORTED: &str = "that is not unsound, but it is not supported";
    let (place, why) = match place {
        Misplacement::LeftOfArrow => (
            "left of an arrow",
            "that is unsound: a value could be applied to itself, as in Curry's paradox",
        ),
        Misplacement::InsideTerm => (
            "inside a term",
            "that is unsound: the predicate would depend on its own proofs",
        ),
        Misplacement::RightOfArrow => ("right of an arrow", UNSUPPORTED),
        Misplacement::UnderConnective if is_data => ("under `*`", UNSUPPORTED),
        Misplacement::UnderConnective => ("under a connective", UNSUPPORTED),
        Misplacement::InsideAnother if is_data => ("inside another type", UNSUPPORTED),
        Misplacement::InsideAnother => ("inside another predicate", UNSUPPORTED),
    };
    let remedy = match is_data {
        true => format!("make `{name}` the whole type of a field, with a field for each part"),
        false => format!(
            "let a premise conclude `{name}`, perhaps after `forall` and `->`; \
             write a premise for each side of a `/\\`, and a rule for each side of a `\\/`"
        ),
    };
    Diagnostic::new(Code::NotPositive, span, format!("`{name}` occurs {place}"))
        .note(why)
        .help(remedy)
}

fn not_decreasing(name: &str, growth: Growth, span: Span) -> Diagnostic {
    const PART: &str = "call it on a variable that a shape has bound, such as `rest` in \
                        `case xs { x :: rest => … }` or `k` in `case n { S k => … }`";
    let error = Diagnostic::new(
        Code::NotDecreasing,
        span,
        format!("this use of `{name}` is not known to end"),
    );
    match growth {
        Growth::NoPart { is_theorem } => error
            .labelled("no argument is a strict part of its parameter")
            .help(PART)
            .help(match is_theorem {
                true => "or give a natural that gets smaller: `theorem rec … : A decreasing t := …`",
                false => "or add a parameter for fuel, and recurse on that",
            }),
        Growth::NoCommonParameter => error
            .labelled("this takes apart another parameter than the earlier calls do")
            .note("one parameter must get smaller in every call")
            .help("recurse on the other with an inner `rec` or `fix`, or give a theorem a measure: `decreasing t`"),
        Growth::Measure(goal) => error
            .labelled(format!("`arith` cannot prove `{goal}`"))
            .help("test for the case in which the measure is least, or prove this first: `let h : … := … in …`"),
        Growth::Unapplied => error.help("apply it to all its parameters"),
    }
}
