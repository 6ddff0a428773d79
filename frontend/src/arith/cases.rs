//! Decides formulas with disjunctions, splitting only those that a candidate model breaks.

use dashu_int::IBig;
use dlpaw_kernel::arith::certificate::weaker;
use dlpaw_kernel::arith::linear::{Formula, Linear};
use dlpaw_kernel::arith::{Budget, Line, Step, Stop};
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::operator::Side;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::derivation::{Derivation, Row, Verdict};
use super::products::{Factor, Novelty, Products, Split};
use super::view::View;
use super::{Inspect, Model, integer};

/// Decides the conjunction of formulas, each given with the step that concludes it.
/// Without `products`, each monomial is an unknown like any other.
pub(super) fn solve(
    derivation: &mut Derivation,
    given: &[(Step, Formula)],
    products: Option<Novelty>,
) -> Result<Verdict, Stop> {
    let products = products.map(|novelty| Products::new(novelty, derivation));
    let mut branch = Branch {
        products: products.transpose()?,
        rows: Vec::with_capacity(2 * given.len()),
        ..Branch::default()
    };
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
    /// How many of the disjunctions have the bounds that their sides share among the rows.
    summarised: usize,
    products: Option<Products>,
    /// On any path, when each disjunction last had both sides refuted, by the address of its left.
    conflicts: FxHashMap<*const Formula, Line>,
}

#[derive(Clone, Copy)]
struct Disjunction<'a> {
    line: Line,
    sides: [&'a Formula; 2],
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
        let (mut pending, mut seen) = (SmallVec::<[_; 4]>::new(), FxHashSet::default());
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
            let Some(broken) = self.broken(derivation.budget, &model)? else {
                match self.repair(derivation, model)? {
                    Some(verdict) => return Ok(verdict),
                    None => continue,
                }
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

    /// The broken disjunction that was last in a conflict, or else the first. What failed on one
    /// path is likely to fail on the next, and should do so before that branches.
    fn broken(&self, budget: &mut Budget, model: &[IBig]) -> Result<Option<usize>, Stop> {
        let (mut evaluation, mut best) = (Evaluation::new(model), None);
        for (position, disjunction) in self.disjunctions.iter().enumerate() {
            let [left, right] = disjunction.sides;
            let conflict = self.conflicts.get(&std::ptr::from_ref(left));
            if !(disjunction.is_split
                || best.is_some_and(|(_, latest)| conflict <= latest)
                || evaluation.holds(budget, left)?
                || evaluation.holds(budget, right)?)
            {
                best = Some((position, conflict));
            }
        }
        budget.spend(self.disjunctions.len() / 4)?;
        Ok(best.map(|(position, _)| position))
    }

    /// Excludes a model that has some product wrong. `None` if that only added rows.
    fn repair(
        &mut self,
        derivation: &mut Derivation,
        model: Model,
    ) -> Result<Option<Verdict>, Stop> {
        let products = self.products.as_mut();
        let Some((view, products)) = products.and_then(|products| {
            Some((
                products.view(derivation.meanings, &self.rows, &model)?,
                products,
            ))
        }) else {
            return Ok(Some(Verdict::Model(model)));
        };
        let mut work = 32 * self.rows.len();
        let cuts = products.cuts(&view, &mut work);
        if !cuts.is_empty() {
            derivation.budget.spend(work)?;
            for (row, factor) in cuts {
                products.multiply(derivation, &mut self.rows, &row, factor)?;
            }
            return Ok(None);
        }
        // The model satisfies some side of each disjunction, but only an assumed one is multiplied.
        let is_relevant = |disjunction: &Disjunction| {
            !disjunction.is_split && disjunction.sides.iter().any(|side| involves(&view, side))
        };
        if let Some(position) = self.disjunctions.iter().position(is_relevant) {
            derivation.budget.spend(work)?;
            return self.split(derivation, position).map(Some);
        }
        let split = products.choose_split(&view, &mut work);
        derivation.budget.spend(work)?;
        match split {
            Ok(Some(split)) => self.split_form(derivation, &split).map(Some),
            Ok(None) => Ok(Some(Verdict::Model(model))),
            Err(missing) => products
                .admit(derivation, &mut self.rows, missing)
                .map(|()| None),
        }
    }

    fn split_form(&mut self, derivation: &mut Derivation, split: &Split) -> Result<Verdict, Stop> {
        let products = self
            .products
            .as_mut()
            .expect("only a repair splits on a form");
        let (line, sides) = products.split(derivation, split)?;
        let assumptions = [sides[0].line, sides[1].line];
        self.both(derivation, line, assumptions, |this, derivation, side| {
            this.rows.push(sides[side.pick(0, 1)].clone());
            match (side, &mut this.products) {
                (Side::Left, Some(products)) => {
                    let factor = Factor::Monomial(split.factor.clone());
                    products.multiply(derivation, &mut this.rows, &sides[0], factor)
                }
                _ => Ok(()),
            }
        })
    }

    fn split(&mut self, derivation: &mut Derivation, position: usize) -> Result<Verdict, Stop> {
        let Disjunction { line, sides, .. } = self.disjunctions[position];
        let assumptions = assume(derivation, line)?;
        self.disjunctions[position].is_split = true;
        let verdict = self.both(derivation, line, assumptions, |this, derivation, side| {
            this.assert(
                derivation,
                assumptions[side.pick(0, 1)],
                sides[side.pick(0, 1)],
            )
        });
        self.disjunctions[position].is_split = false;
        if let Ok(Verdict::Refuted(refutation)) = verdict
            && derivation.is_by_cases(refutation, line)
        {
            self.conflicts.insert(sides[0], refutation);
        }
        verdict
    }

    /// Solves each side of a disjunction from what is known now, and what `enter` adds.
    fn both(
        &mut self,
        derivation: &mut Derivation,
        disjunction: Line,
        assumptions: [Line; 2],
        mut enter: impl FnMut(&mut Self, &mut Derivation, Side) -> Result<(), Stop>,
    ) -> Result<Verdict, Stop> {
        let lengths = (self.rows.len(), self.disjunctions.len(), self.summarised);
        let (mut products, unknowns) = (self.products.clone(), derivation.meanings.len());
        derivation.both(disjunction, assumptions, Side::Left, |derivation, side| {
            if side == Side::Right {
                self.rows.truncate(lengths.0);
                self.disjunctions.truncate(lengths.1);
                self.summarised = lengths.2;
                self.products = products.take();
                derivation.meanings.truncate(unknowns);
            }
            enter(self, derivation, side)?;
            grow(|| self.solve(derivation))
        })
    }

    /// Adds the bounds that hold on both sides of each new disjunction. From `x = 0 ∨ x = 1` that
    /// is `x ≤ 1`, so a sum of n such unknowns is bounded without 2ⁿ cases.
    fn summarise(&mut self, derivation: &mut Derivation) -> Result<(), Stop> {
        if self.disjunctions.len() <= FEW_DISJUNCTIONS {
            return Ok(());
        }
        for disjunction in &self.disjunctions[self.summarised..] {
            self.rows
                .extend(shared_bounds(derivation, disjunction, SUMMARY_DEPTH)?);
        }
        self.summarised = self.disjunctions.len();
        Ok(())
    }

    /// Adds what follows from one row and that an unknown is a natural, or from two rows. Both
    /// sides of `m = if a < b then b else a` then say `a ≤ m`.
    fn add_consequences(&mut self, derivation: &mut Derivation) -> Result<(), Stop> {
        let count = self.rows.len();
        if self
            .rows
            .iter()
            .map(|row| row.form.terms.len())
            .sum::<usize>()
            > SMALL_SIDE
        {
            return Ok(());
        }
        for position in 0..count {
            let row = self.rows[position].clone();
            for (unknown, _) in row
                .form
                .terms
                .iter()
                .filter(|(_, coefficient)| *coefficient < IBig::ZERO)
            {
                let natural = Row {
                    form: Linear::unknown(*unknown),
                    line: derivation.push(Step::Natural(*unknown))?,
                };
                let opposites = self.rows[..count]
                    .iter()
                    .filter(|other| *other.form.coefficient(*unknown) > IBig::ZERO);
                let sums = opposites
                    .chain([&natural])
                    .map(|other| derivation.cancel(*unknown, &row, other));
                let sums = sums.collect::<Result<Vec<_>, _>>()?;
                self.rows.extend(sums);
            }
        }
        Ok(())
    }
}

/// So few disjunctions are sooner split than summarised.
const FEW_DISJUNCTIONS: usize = 3;
/// How far into nested disjunctions a summary looks.
const SUMMARY_DEPTH: u32 = 4;
/// The most terms that a side may have for a summary to look at its consequences.
const SMALL_SIDE: usize = 16;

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
        side.add_consequences(derivation)?;
    }
    let (mut shared, mut seen) = (Vec::new(), FxHashSet::default());
    for one in &sides[0].rows {
        derivation.budget.spend(sides[1].rows.len())?;
        for other in &sides[1].rows {
            if let Some(form) = weaker(&one.form, &other.form)
                && !form.is_trivial()
                && seen.insert(form)
            {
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

/// Whether one of the first few bounds of a formula mentions what a model has wrong.
fn involves(view: &View, formula: &Formula) -> bool {
    let mut pending = vec![formula];
    for _ in 0..SMALL_SIDE {
        match pending.pop() {
            None => break,
            Some(Formula::And(left, right) | Formula::Or(left, right)) => {
                pending.extend([&**right, left])
            }
            Some(Formula::Bound(form))
                if form.terms.iter().any(|term| view.is_involved(term.0)) =>
            {
                return true;
            }
            Some(Formula::Bound(_)) => {}
        }
    }
    false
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
