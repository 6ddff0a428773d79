//! Certificates and their checker.
//!
//! A certificate derives an absurd bound from the facts and the negation of the goal. Each line
//! concludes a formula from earlier lines, under the assumptions that they leave open.

use std::collections::BTreeSet;

use dashu_int::{IBig, UBig};

use super::linear::{Formula, Linear, Unknown};
use super::problem::{Problem, multiply};
use super::{Budget, Congruence, Reading, Stop, WORK_LIMIT};
use crate::index::{Fault, ItemId, Normaliser, Value};
use crate::operator::Comparison::{AtLeast, Below};
use crate::operator::Side;

/// Why the facts imply the goal.
#[derive(Clone, Debug)]
pub struct Certificate {
    pub reading: Reading,
    /// The items that are read as if they had no definition.
    pub folded: Vec<ItemId>,
    /// Read in order after the facts, since their arguments may bring new unknowns.
    pub congruences: Vec<Congruence>,
    /// The last must be absurd, with no assumption open.
    pub steps: Vec<Step>,
}

/// A position among the steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Line(pub usize);

#[derive(Clone, Debug)]
pub enum Step {
    /// The premises are the negation of the goal, then the facts, then the congruences.
    Premise(usize),
    /// `x ≥ 0`
    Natural(Unknown),
    /// What an unknown for `-`, `/`, `%` or `if` satisfies.
    Definition(Unknown),
    /// From `A ∧ B`, one of them.
    Part(Line, Side),
    /// From `t ≥ 0` and `u ≥ 0`, `m·t + n·u ≥ 0`, tightened.
    Sum([(UBig, Line); 2]),
    /// From `t ≥ 0` and `u ≥ 0`, `t·u ≥ 0`, multiplied out and tightened.
    Product([Line; 2]),
    /// `t ≥ k ∨ t < k`, where `t` is a sum of multiples of the forms of some bounds.
    Split(Vec<(IBig, Line)>, IBig),
    /// For a line `A ∨ B`, one of them as an assumption.
    Assume(Line, Side),
    /// From `A ∨ B`, a bound that assumes `A` and one that assumes `B`, the weaker bound.
    Cases(Line, [Line; 2]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("congruence {0} of an `arith` certificate does not apply to its terms")]
    Congruence(usize),
    #[error("step {} of an `arith` certificate does not follow", .0.0)]
    Step(Line),
    #[error("an `arith` certificate does not end in a contradiction")]
    Unfinished,
    #[error("an `arith` certificate takes too much work to check")]
    TooHard,
    #[error(transparent)]
    Fault(Fault),
}

/// Accepts only if `goal`, an equation or `False`, follows from `facts`.
pub fn check(
    normaliser: &mut Normaliser,
    facts: &[Value],
    goal: Value,
    certificate: &Certificate,
) -> Result<(), Refusal> {
    normaliser.folding(&certificate.folded, |normaliser| {
        // With room to spare for whatever the search can find.
        let budget = &mut Budget(4 * WORK_LIMIT);
        let mut problem = Problem::new(normaliser, budget, certificate.reading);
        let premises = problem.premises(facts, goal)?;
        follow(problem, premises, certificate)
    })
}

fn follow(
    mut problem: Problem,
    mut premises: Vec<Option<Formula>>,
    certificate: &Certificate,
) -> Result<(), Refusal> {
    for (position, congruence) in certificate.congruences.iter().enumerate() {
        let formula = problem.congruence(*congruence)?;
        premises.push(Some(formula.ok_or(Refusal::Congruence(position))?));
    }
    let mut lines: Vec<Judgement> = Vec::with_capacity(certificate.steps.len());
    for step in &certificate.steps {
        let judgement = match step {
            Step::Premise(position) => premises.get(*position).cloned().flatten().map(outright),
            Step::Natural(unknown) => (unknown.0 < problem.meanings.len())
                .then(|| outright(Formula::Bound(Linear::unknown(*unknown)))),
            Step::Definition(unknown) => problem.definition(*unknown)?.map(outright),
            &Step::Product([one, other]) => match bound(&lines, one).zip(bound(&lines, other)) {
                Some(((t, open), (u, other_open))) => {
                    let product = multiply(&mut problem.meanings, problem.budget, t, u)?;
                    let (formula, open) = (Formula::Bound(product.tighten()), open | other_open);
                    Some(Judgement { formula, open })
                }
                None => None,
            },
            _ => infer(step, &lines),
        };
        let judgement = judgement.ok_or(Refusal::Step(Line(lines.len())))?;
        problem.budget.spend(judgement.cost())?;
        lines.push(judgement);
    }
    match bound(&lines, Line(lines.len().wrapping_sub(1))) {
        Some((form, open)) if form.is_absurd() && open.is_empty() => Ok(()),
        _ => Err(Refusal::Unfinished),
    }
}

struct Judgement {
    formula: Formula,
    open: BTreeSet<Assumption>,
}

/// A disjunction, and 0 or 1 for its side.
type Assumption = (Line, usize);

fn outright(formula: Formula) -> Judgement {
    Judgement {
        formula,
        open: BTreeSet::new(),
    }
}

/// The `t` of a line `t ≥ 0`, and what it assumes.
fn bound(lines: &[Judgement], line: Line) -> Option<(&Linear, &BTreeSet<Assumption>)> {
    let Judgement { formula, open } = lines.get(line.0)?;
    match formula {
        Formula::Bound(form) => Some((form, open)),
        Formula::And(..) | Formula::Or(..) => None,
    }
}

/// The conclusion of a step that needs only earlier lines.
fn infer(step: &Step, lines: &[Judgement]) -> Option<Judgement> {
    let bound = |line: &Line| bound(lines, *line);
    let (formula, open) = match step {
        Step::Premise(_) | Step::Natural(_) | Step::Definition(_) | Step::Product(_) => {
            return None;
        }
        Step::Part(line, side) => {
            let Judgement { formula, open } = lines.get(line.0)?;
            let Formula::And(left, right) = formula else {
                return None;
            };
            (Formula::clone(side.pick(left, right)), open.clone())
        }
        Step::Sum([(m, one), (n, other)]) => {
            let ((t, open), (u, other_open)) = (bound(one)?, bound(other)?);
            let sum = t.combine(&m.clone().into(), u, &n.clone().into());
            (Formula::Bound(sum.tighten()), open | other_open)
        }
        Step::Split(multiples, k) => {
            let mut gap = Linear::constant(-k);
            for (m, line) in multiples {
                gap = gap.combine(&IBig::ONE, bound(line)?.0, m);
            }
            let sign = |comparison| Formula::sign(comparison, &gap);
            return Some(outright(sign(AtLeast).or(sign(Below))));
        }
        Step::Assume(line, side) => match &lines.get(line.0)?.formula {
            Formula::Or(left, right) => (
                Formula::clone(side.pick(left, right)),
                [(*line, side.pick(0, 1))].into(),
            ),
            _ => return None,
        },
        Step::Cases(line, branches) => {
            let Judgement { formula, open } = lines.get(line.0)?;
            let mut open = matches!(formula, Formula::Or(..)).then(|| open.clone())?;
            for (side, branch) in branches.iter().enumerate() {
                let assumed = bound(branch)?.1.iter();
                open.extend(assumed.filter(|assumed| **assumed != (*line, side)));
            }
            let form = weaker(bound(&branches[0])?.0, bound(&branches[1])?.0)?;
            (Formula::Bound(form.clone()), open)
        }
    };
    Some(Judgement { formula, open })
}

/// The one of two bounds that the other plainly implies.
pub fn weaker<'a>(one: &'a Linear, other: &'a Linear) -> Option<&'a Linear> {
    let implies = |strong: &Linear, weak: &Linear| {
        strong.is_absurd() || (strong.terms == weak.terms && strong.constant <= weak.constant)
    };
    if implies(one, other) {
        Some(other)
    } else {
        implies(other, one).then_some(one)
    }
}

impl Judgement {
    fn cost(&self) -> usize {
        match &self.formula {
            Formula::Bound(form) => self.open.len() + form.weight(),
            Formula::And(..) | Formula::Or(..) => self.open.len() + 1,
        }
    }
}

impl Refusal {
    /// Whether the certificate may be right, and is only too costly.
    pub fn is_limit(&self) -> bool {
        match self {
            Refusal::TooHard => true,
            Refusal::Fault(fault) => fault.is_limit(),
            Refusal::Congruence(_) | Refusal::Step(_) | Refusal::Unfinished => false,
        }
    }
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::TooHard => Refusal::TooHard,
            Stop::Fault(fault) => Refusal::Fault(fault),
        }
    }
}
