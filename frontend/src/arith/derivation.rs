//! The steps taken so far, of which a certificate keeps those that the refutation needs.

use dashu_int::IBig;
use dashu_int::ops::{Abs, UnsignedAbs};
use dlpaw_kernel::arith::linear::{Linear, Unknown};
use dlpaw_kernel::arith::problem::Meanings;
use dlpaw_kernel::arith::{Budget, Line, Step, Stop};
use dlpaw_kernel::operator::Side;

use super::Inspect;
use super::Model;

/// The work of recording a step, which also bounds their memory.
const STEP_WORK: usize = 16;

pub(super) struct Derivation<'a> {
    pub budget: &'a mut Budget,
    /// Products add to them.
    pub meanings: &'a mut Meanings,
    /// Whether each unknown of the problem is a code.
    codes: Vec<bool>,
    steps: Vec<Step>,
}

/// `form ≥ 0`, and the line that says so.
#[derive(Clone)]
pub(super) struct Row {
    pub form: Linear,
    pub line: Line,
}

pub(super) enum Verdict {
    Refuted(Line),
    Model(Model),
}

impl<'a> Derivation<'a> {
    pub fn new(budget: &'a mut Budget, meanings: &'a mut Meanings, codes: Vec<bool>) -> Self {
        Derivation {
            budget,
            meanings,
            codes,
            steps: Vec::with_capacity(32),
        }
    }

    /// The value that a model gives an unknown if it can. Codes lie far apart, so that two terms
    /// are equal in a model only for a reason.
    pub fn preferred(&self, unknown: Unknown) -> IBig {
        match self.codes.get(unknown.0) {
            Some(true) => ((unknown.0 + 1) << 10).into(),
            _ => IBig::ZERO,
        }
    }

    pub fn push(&mut self, step: Step) -> Result<Line, Stop> {
        self.budget.spend(STEP_WORK)?;
        self.steps.push(step);
        Ok(Line(self.steps.len() - 1))
    }

    /// Runs a solver on a part of the budget, and keeps its steps only if they refute. `None` if
    /// that part was not enough.
    pub fn within(
        &mut self,
        allowance: usize,
        solve: impl FnOnce(&mut Self) -> Result<Verdict, Stop>,
    ) -> Result<Option<Verdict>, Stop> {
        let (length, reserve) = (self.steps.len(), self.budget.0.saturating_sub(allowance));
        self.budget.0 -= reserve;
        let outcome = solve(self);
        self.budget.0 += reserve;
        if !matches!(outcome, Ok(Verdict::Refuted(_))) {
            self.steps.truncate(length);
        }
        match outcome {
            Err(Stop::TooHard) if reserve > 0 => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// `|m|·one + |n|·other`
    pub fn sum(&mut self, m: &IBig, one: &Row, n: &IBig, other: &Row) -> Result<Row, Stop> {
        let (m, n) = (m.abs(), n.abs());
        let form = one.form.combine(&m, &other.form, &n);
        let (m, n) = (m.unsigned_abs(), n.unsigned_abs());
        self.budget
            .spend(2 * (one.form.weight() + other.form.weight() + form.weight()))?;
        let line = self.push(Step::Sum([(m, one.line), (n, other.line)]))?;
        Ok(Row {
            form: form.tighten(),
            line,
        })
    }

    /// The sum of two rows that cancels an unknown, which they bound from opposite sides.
    pub fn cancel(&mut self, unknown: Unknown, one: &Row, other: &Row) -> Result<Row, Stop> {
        self.sum(
            other.form.coefficient(unknown),
            one,
            one.form.coefficient(unknown),
            other,
        )
    }

    /// The disjunction `row ≥ k ∨ row < k`, and each side as an assumption.
    pub fn split(&mut self, row: &Row, k: IBig) -> Result<(Line, [Row; 2]), Stop> {
        self.split_sum(&row.form, vec![(IBig::ONE, row.line)], k)
    }

    /// The same for a form that is a sum of multiples of some lines, and has no common factor.
    pub fn split_sum(
        &mut self,
        form: &Linear,
        multiples: Vec<(IBig, Line)>,
        k: IBig,
    ) -> Result<(Line, [Row; 2]), Stop> {
        let above = form.clone().plus(-&k);
        let below = (-&above).plus(-1);
        let split = self.push(Step::Split(multiples, k))?;
        let mut assume = |form, side| {
            Ok::<_, Stop>(Row {
                form,
                line: self.push(Step::Assume(split, side))?,
            })
        };
        Ok((
            split,
            [assume(above, Side::Left)?, assume(below, Side::Right)?],
        ))
    }

    /// Refutes a disjunction by its sides, each given with the line that assumes it, starting with
    /// `first`. The other is skipped if that refutation does not need the assumption.
    pub fn both(
        &mut self,
        disjunction: Line,
        assumptions: [Line; 2],
        first: Side,
        mut solve: impl FnMut(&mut Self, Side) -> Result<Verdict, Stop>,
    ) -> Result<Verdict, Stop> {
        let mut refutations = assumptions;
        for side in [first, first.pick(Side::Right, Side::Left)] {
            let position = side.pick(0, 1);
            match solve(self, side)? {
                Verdict::Refuted(line) if self.cites(line, assumptions[position])? => {
                    refutations[position] = line
                }
                verdict => return Ok(verdict),
            }
        }
        Ok(Verdict::Refuted(
            self.push(Step::Cases(disjunction, refutations))?,
        ))
    }

    pub fn is_by_cases(&self, line: Line, disjunction: Line) -> bool {
        matches!(self.steps[line.0], Step::Cases(cited, _) if cited == disjunction)
    }

    /// The steps that lead to a line, numbered afresh.
    pub fn extract(mut self, last: Line) -> Vec<Step> {
        let needed = self.support(Line(0), last);
        let mut renumbered = vec![Line(0); needed.len()];
        let mut kept = Vec::with_capacity(needed.iter().filter(|it| **it).count());
        for (position, mut step) in self.steps.into_iter().enumerate().take(needed.len()) {
            if needed[position] {
                for_each_citation(&mut step, |line| *line = renumbered[line.0]);
                renumbered[position] = Line(kept.len());
                kept.push(step);
            }
        }
        kept
    }

    fn cites(&mut self, line: Line, earlier: Line) -> Result<bool, Stop> {
        if line < earlier {
            return Ok(false);
        }
        self.budget.spend((line.0 - earlier.0) / 4)?;
        Ok(self.support(earlier, line)[0])
    }

    /// For each line from `first` to `last`, whether `last` rests on it.
    fn support(&mut self, first: Line, last: Line) -> Vec<bool> {
        let mut needed = vec![false; last.0 - first.0 + 1];
        needed[last.0 - first.0] = true;
        for position in (0..needed.len()).rev() {
            if needed[position] {
                for_each_citation(&mut self.steps[first.0 + position], |line| {
                    if let Some(cited) = line.0.checked_sub(first.0) {
                        needed[cited] = true;
                    }
                });
            }
        }
        needed
    }
}

fn for_each_citation(step: &mut Step, visit: impl FnMut(&mut Line)) {
    match step {
        Step::Premise(_) | Step::Natural(_) | Step::Definition(_) => {}
        Step::Split(multiples, _) => multiples.iter_mut().map(|(_, line)| line).for_each(visit),
        Step::Product(factors) => factors.iter_mut().for_each(visit),
        Step::Part(line, _) | Step::Assume(line, _) => [line].into_iter().for_each(visit),
        Step::Sum([(_, one), (_, other)]) => [one, other].into_iter().for_each(visit),
        Step::Cases(line, [one, other]) => [line, one, other].into_iter().for_each(visit),
    }
}
