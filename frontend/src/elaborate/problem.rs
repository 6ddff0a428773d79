//! What can be wrong with an item, as data. Formulas are held as text, because only the scope in
//! which they arose can name their variables.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{Fault, Occurrence};

use super::arith::Unproved;
use super::data::DataProblem;
use crate::core::Obstacle;
use crate::span::Span;

pub type Result<T> = std::result::Result<T, Box<Error>>;

#[derive(Debug)]
pub struct Error {
    /// Absent for a fault of conversion, until an enclosing expression claims it.
    pub span: Option<Span>,
    pub problem: Problem,
}

impl Error {
    /// Gives it a place, unless it has one.
    pub fn or_at(mut self: Box<Self>, span: Span) -> Box<Self> {
        self.span.get_or_insert(span);
        self
    }
}

#[derive(Debug)]
pub enum Problem {
    Unbound {
        name: Name,
        meant: Option<Meant>,
    },
    /// A name that two imported files declare, at these places.
    Ambiguous(Name, [Span; 2]),
    Wildcard,
    /// A term argument `_` that matching has not found.
    UnfilledBlank,
    /// `_` in the place of a proof.
    BlankProof,
    UntypedBinder,
    /// A step of `calc` whose comparison cannot go on from those before it.
    Unchained,
    UnboundCovariable {
        name: Name,
        is_variable: bool,
    },
    CovariableAsProof(Name),
    /// Something of one sort of the grammar stands where another is wanted.
    WrongSort {
        expected: Sort,
        found: Sort,
    },
    Mismatch {
        expected: String,
        found: String,
        explanation: Explanation,
    },
    /// A form that cannot prove, or have, this goal.
    Introduction {
        form: &'static str,
        goal: String,
        suggestion: Option<&'static str>,
    },
    /// A form that cannot take apart what it is given.
    Elimination {
        wanted: &'static str,
        found: String,
        suggestion: Option<&'static str>,
    },
    NotReflexive {
        goal: String,
        explanation: Explanation,
    },
    WrongSeed {
        expected: String,
        found: String,
    },
    NoOccurrence {
        side: String,
        goal: String,
    },
    SchemaArity {
        name: Name,
        expected: usize,
        found: usize,
    },
    MissingArguments {
        name: Name,
        expected: usize,
    },
    /// A tuple pattern as the parameter of a predicate.
    TupleOfTerms,
    /// A `let` that binds a proof, around a term.
    ProofInTerm,
    /// The head of a branch that is none of those for the subject.
    WrongBranch {
        expected: &'static str,
    },
    RepeatedBranch,
    NotCovered {
        /// A shape that no branch takes.
        missing: String,
        /// The head of a branch that would.
        head: String,
    },
    Data(DataProblem),
    MotiveWithoutDelimiter,
    Escapes,
    CannotInfer {
        form: &'static str,
    },
    /// A term that must run mentions a proof of which formulas keep too little.
    Unwritable,
    CannotInferSchema {
        item: Name,
        parameter: Name,
        /// The item with its schema, unless the brackets are written already.
        usage: Option<String>,
    },
    NotNef {
        demand: Demand,
        causes: Vec<(Cause, Span)>,
    },
    /// `tp` outside the end of its own command.
    StrayDelimiter,
    /// A path of a `mu tp` that pushes, or ends elsewhere.
    LeavesDelimiter {
        pushes: bool,
    },
    NotPositive {
        name: Name,
        occurrence: Occurrence,
    },
    NotArithmetic {
        goal: String,
        suggestion: Option<&'static str>,
    },
    Unproved(Unproved),
    ArithTooHard,
    TooManyVariables,
    Hole {
        name: Name,
        goal: Option<String>,
        hypotheses: Vec<String>,
    },
    Fault(Fault),
    /// Follows from an error that has been reported.
    Cascade,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Kind,
    Type,
    Formula,
    Predicate,
    Classifier,
    Term,
    Proof,
    TermOrProof,
}

/// What an unbound name may have been meant as.
#[derive(Debug)]
pub enum Meant {
    /// The item being defined.
    Itself,
    /// An item of this module of the standard library.
    Library(&'static str),
    /// A word of another prover.
    Foreign {
        advice: &'static str,
    },
    Similar(Name),
}

/// Why two formulas are not equal.
#[derive(Debug, Default)]
pub struct Explanation {
    /// The innermost parts that differ.
    pub difference: Option<(String, String)>,
    /// A variable in them that `let` bound to a classical proof.
    pub opaque: Option<(Name, Span)>,
    pub suggestion: Option<&'static str>,
}

/// What needs a proof to be NEF.
#[derive(Clone, Copy, Debug)]
pub enum Demand {
    Wit,
    Prf,
    Argument,
    Subject,
    Delimiter,
}

/// A link in the chain from a proof to what makes it classical.
#[derive(Debug)]
pub enum Cause {
    Theorem(Name),
    Form(Obstacle),
}

impl Problem {
    /// Whether checking against a goal might succeed where inference failed so.
    pub fn wants_goal(&self) -> bool {
        matches!(
            self,
            Problem::CannotInfer { .. }
                | Problem::CannotInferSchema { .. }
                | Problem::UnfilledBlank
                | Problem::UntypedBinder
                | Problem::Data(DataProblem::UnknownGhost(_))
                | Problem::Escapes
                | Problem::Hole { .. }
        )
    }

    /// Whether `arith` might succeed with more facts.
    pub fn wants_facts(&self) -> bool {
        matches!(self, Problem::Unproved(_) | Problem::ArithTooHard)
    }

    pub fn at<T>(self, span: Span) -> Result<T> {
        Err(Box::new(Error {
            span: Some(span),
            problem: self,
        }))
    }
}

impl From<Fault> for Box<Error> {
    fn from(fault: Fault) -> Self {
        Box::new(Error {
            span: None,
            problem: Problem::Fault(fault),
        })
    }
}
