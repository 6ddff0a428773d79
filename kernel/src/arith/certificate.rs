//! Certificates and their checker.
//!
//! A certificate derives an absurd bound from the facts and the negation of the goal. Each line
//! concludes a formula from earlier lines, under the assumptions that they leave open.

use std::collections::BTreeSet;

use dashu_int::{IBig, UBig};

use super::linear::{Formula, Linear, Unknown};
use super::problem::{Problem, multiply};
use super::{Budget, Congruence, Reading, Stop, WORK_LIMIT};
use crate::index::{ItemId, Normaliser, Value};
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
    #[error(transparent)]
    Stopped(#[from] Stop),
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
        let mut premises = problem.premises(facts, goal)?;
        for (position, congruence) in certificate.congruences.iter().enumerate() {
            let formula = problem.congruence(*congruence)?;
            premises.push(Some(formula.ok_or(Refusal::Congruence(position))?));
        }
        let mut lines = Vec::with_capacity(certificate.steps.len());
        for step in &certificate.steps {
            let (formula, open) = conclude(&mut problem, &premises, &lines, step)?;
            problem.budget.spend(match &formula {
                Formula::Bound(form) => open.len() + form.weight(),
                Formula::And(..) | Formula::Or(..) => open.len() + 1,
            })?;
            lines.push((formula, open));
        }
        match lines.last() {
            Some((Formula::Bound(form), open)) if form.is_absurd() && open.is_empty() => Ok(()),
            _ => Err(Refusal::Unfinished),
        }
    })
}

/// A formula, and the assumptions that it leaves open: each a disjunction, and 0 or 1 for its side.
type Judgement = (Formula, BTreeSet<(Line, usize)>);

/// What a step concludes from the lines before it.
fn conclude(
    problem: &mut Problem,
    premises: &[Option<Formula>],
    lines: &[Judgement],
    step: &Step,
) -> Result<Judgement, Refusal> {
    let wrong = Refusal::Step(Line(lines.len()));
    let outright = |formula: Option<Formula>| Ok((formula.ok_or(wrong)?, BTreeSet::new()));
    // The `t` of a line `t ≥ 0`, and what it assumes.
    let bound = |line: &Line| match lines.get(line.0) {
        Some((Formula::Bound(form), open)) => Ok((form, open)),
        _ => Err(wrong),
    };
    match step {
        Step::Premise(position) => outright(premises.get(*position).cloned().flatten()),
        Step::Natural(unknown) if unknown.0 < problem.meanings.len() => {
            outright(Some(Formula::Bound(Linear::unknown(*unknown))))
        }
        Step::Definition(unknown) => outright(problem.definition(*unknown)?),
        Step::Part(line, side) if let Some((Formula::And(a, b), open)) = lines.get(line.0) => {
            Ok((Formula::clone(side.pick(a, b)), open.clone()))
        }
        Step::Sum([(m, one), (n, other)]) => {
            let ((t, open), (u, other_open)) = (bound(one)?, bound(other)?);
            let sum = t.combine(&m.clone().into(), u, &n.clone().into());
            Ok((Formula::Bound(sum.tighten()), open | other_open))
        }
        Step::Product([one, other]) => {
            let ((t, open), (u, other_open)) = (bound(one)?, bound(other)?);
            let product = multiply(&mut problem.meanings, problem.budget, t, u)?;
            Ok((Formula::Bound(product.tighten()), open | other_open))
        }
        Step::Split(multiples, k) => {
            let mut gap = Linear::constant(-k);
            for (m, line) in multiples {
                gap = gap.combine(&IBig::ONE, bound(line)?.0, m);
            }
            let sign = |comparison| Formula::sign(comparison, &gap);
            outright(Some(sign(AtLeast).or(sign(Below))))
        }
        Step::Assume(line, side) if let Some((Formula::Or(a, b), _)) = lines.get(line.0) => {
            let assumption = (*line, side.pick(0, 1));
            Ok((Formula::clone(side.pick(a, b)), [assumption].into()))
        }
        Step::Cases(line, branches) if let Some((Formula::Or(..), open)) = lines.get(line.0) => {
            let mut open = open.clone();
            for (side, branch) in branches.iter().enumerate() {
                let assumed = bound(branch)?.1.iter();
                open.extend(assumed.filter(|assumed| **assumed != (*line, side)));
            }
            let form = weaker(bound(&branches[0])?.0, bound(&branches[1])?.0);
            Ok((Formula::Bound(form.ok_or(wrong)?.clone()), open))
        }
        Step::Natural(_) | Step::Part(..) | Step::Assume(..) | Step::Cases(..) => Err(wrong),
    }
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
