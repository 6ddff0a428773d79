//! Decides formulas with disjunctions, splitting only those that a candidate model breaks.

use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::derivation::{Derivation, Row, Verdict};
use super::integer;
use crate::arith::certificate::weaker;
use crate::arith::linear::Formula;
use crate::arith::{Budget, Line, Step, Stop};
use crate::deep::grow;
use crate::operator::Side;

/// Decides the conjunction of formulas, each given with the step that concludes it.
pub(super) fn solve(
    derivation: &mut Derivation,
    given: &[(Step, Formula)],
) -> Result<Verdict, Stop> {
    let mut branch = Branch::default();
    for (step, formula) in given {
        let line = derivation.push(step.clone())?;
        branch.assert(derivation, line, formula)?;
    }
    branch.solve(derivation)
}

/// What is known on one path through the cases.
#[derive(Default)]
struct Branch<'a> {
    rows: Vec<Row>,
    disjunctions: Vec<Disjunction<'a>>,
}

#[derive(Clone, Copy)]
struct Disjunction<'a> {
    line: Line,
    sides: [&'a Formula; 2],
    /// Whether the bounds that its sides share are among the rows.
    is_summarised: bool,
    /// Whether this path assumes one of its sides.
    is_split: bool,
}

impl<'a> Branch<'a> {
    fn assert(
        &mut self,
        derivation: &mut Derivation,
        line: Line,
        formula: &'a Formula,
    ) -> Result<(), Stop> {
        let (mut pending, mut seen) = (Vec::new(), FxHashSet::default());
        let mut next = Some((line, formula));
        while let Some((line, formula)) = next {
            match formula {
                Formula::Bound(form) => self.rows.push(Row {
                    form: form.clone(),
                    line,
                }),
                Formula::Or(left, right) => {
                    self.disjunctions.push(Disjunction {
                        line,
                        sides: [left, right],
                        is_summarised: false,
                        is_split: false,
                    });
                }
                Formula::And(left, right) if seen.insert(left.address()) => {
                    pending.push((derivation.push(Step::Part(line, Side::Right))?, &**right));
                    pending.push((derivation.push(Step::Part(line, Side::Left))?, &**left));
                }
                Formula::And(..) => {}
            }
            next = pending.pop();
        }
        Ok(())
    }

    fn solve(&mut self, derivation: &mut Derivation) -> Result<Verdict, Stop> {
        loop {
            let model = match integer::solve(derivation, &self.rows)? {
                Verdict::Model(model) => model,
                refuted => return Ok(refuted),
            };
            let Some(broken) = self.first_broken(derivation.budget, &model)? else {
                return Ok(Verdict::Model(model));
            };
            let known = self.rows.len();
            self.summarise(derivation)?;
            if self.rows[known..]
                .iter()
                .all(|row| row.form.at(&model) >= IBig::ZERO)
            {
                return self.split(derivation, broken);
            }
        }
    }

    fn first_broken(&self, budget: &mut Budget, model: &[IBig]) -> Result<Option<usize>, Stop> {
        let mut evaluation = Evaluation::new(model);
        for (
            position,
            Disjunction {
                sides: [left, right],
                is_split,
                ..
            },
        ) in self.disjunctions.iter().enumerate()
        {
            if !(*is_split || evaluation.holds(budget, left)? || evaluation.holds(budget, right)?) {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    fn split(&mut self, derivation: &mut Derivation, position: usize) -> Result<Verdict, Stop> {
        let Disjunction { line, sides, .. } = self.disjunctions[position];
        let assumptions = assume(derivation, line)?;
        let lengths = (self.rows.len(), self.disjunctions.len());
        self.disjunctions[position].is_split = true;
        let verdict = derivation.both(line, assumptions, Side::Left, |derivation, side| {
            self.rows.truncate(lengths.0);
            self.disjunctions.truncate(lengths.1);
            self.assert(
                derivation,
                assumptions[side.pick(0, 1)],
                sides[side.pick(0, 1)],
            )?;
            grow(|| self.solve(derivation))
        });
        self.disjunctions[position].is_split = false;
        verdict
    }

    /// Adds the bounds that hold on both sides of each new disjunction. From `x = 0 ∨ x = 1` that
    /// is `x ≤ 1`, so a sum of n such unknowns is bounded without 2ⁿ cases.
    fn summarise(&mut self, derivation: &mut Derivation) -> Result<(), Stop> {
        for disjunction in self
            .disjunctions
            .iter_mut()
            .rev()
            .take_while(|disjunction| !disjunction.is_summarised)
        {
            disjunction.is_summarised = true;
            self.rows
                .extend(shared_bounds(derivation, disjunction, SUMMARY_DEPTH)?);
        }
        Ok(())
    }
}

/// How far into nested disjunctions a summary looks.
const SUMMARY_DEPTH: u32 = 4;

fn shared_bounds(
    derivation: &mut Derivation,
    disjunction: &Disjunction,
    depth: u32,
) -> Result<Vec<Row>, Stop> {
    let Some(depth) = depth.checked_sub(1) else {
        return Ok(Vec::new());
    };
    let mut sides = [Branch::default(), Branch::default()];
    let assumptions = assume(derivation, disjunction.line)?;
    for ((side, line), formula) in sides.iter_mut().zip(assumptions).zip(disjunction.sides) {
        side.assert(derivation, line, formula)?;
        for inner in &side.disjunctions {
            side.rows.extend(shared_bounds(derivation, inner, depth)?);
        }
    }
    let mut shared = Vec::new();
    for one in &sides[0].rows {
        derivation.budget.spend(sides[1].rows.len())?;
        for other in &sides[1].rows {
            if let Some(form) = weaker(&one.form, &other.form) {
                let line =
                    derivation.push(Step::Cases(disjunction.line, [one.line, other.line]))?;
                shared.push(Row {
                    form: form.clone(),
                    line,
                });
            }
        }
    }
    Ok(shared)
}

fn assume(derivation: &mut Derivation, disjunction: Line) -> Result<[Line; 2], Stop> {
    let mut assume = |side| derivation.push(Step::Assume(disjunction, side));
    Ok([assume(Side::Left)?, assume(Side::Right)?])
}

/// The truth of formulas in a model, with each shared part evaluated once.
pub(super) struct Evaluation<'a> {
    model: &'a [IBig],
    known: FxHashMap<usize, bool>,
}

impl<'a> Evaluation<'a> {
    pub fn new(model: &'a [IBig]) -> Self {
        Evaluation {
            model,
            known: FxHashMap::default(),
        }
    }

    pub fn holds(&mut self, budget: &mut Budget, formula: &Formula) -> Result<bool, Stop> {
        let (left, right, decisive) = match formula {
            Formula::Bound(form) => {
                budget.spend(1 + form.weight())?;
                return Ok(form.at(self.model) >= IBig::ZERO);
            }
            Formula::And(left, right) => (left, right, false),
            Formula::Or(left, right) => (left, right, true),
        };
        if let Some(truth) = self.known.get(&left.address()) {
            return Ok(*truth);
        }
        budget.spend(2)?;
        let truth = match grow(|| self.holds(budget, left))? {
            truth if truth == decisive => truth,
            _ => grow(|| self.holds(budget, right))?,
        };
        self.known.insert(left.address(), truth);
        Ok(truth)
    }
}
