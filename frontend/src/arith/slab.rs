//! Pairs of opposite bounds, and the elimination of an unknown by a pair that is an equation.

use dashu_int::IBig;
use dashu_int::ops::{DivEuclid, UnsignedAbs};
use dlpaw_kernel::arith::Stop;
use dlpaw_kernel::arith::linear::{Linear, Unknown};
use dlpaw_kernel::deep::grow;
use rustc_hash::FxHashMap;

use super::Inspect;
use super::derivation::{Derivation, Row, Verdict};
use super::integer::Solver;

/// Two rows with opposite terms.
pub(super) struct Slab {
    pub floor: Row,
    pub ceiling: Row,
}

impl Slab {
    pub fn between(floor: &Row, ceiling: &Row) -> Slab {
        Slab {
            floor: floor.clone(),
            ceiling: ceiling.clone(),
        }
    }

    pub fn thinnest<'a>(
        derivation: &mut Derivation,
        rows: impl Iterator<Item = &'a Row> + Clone,
    ) -> Result<Option<Slab>, Stop> {
        let rows = rows.filter(|row| !row.form.terms.is_empty());
        let work = rows.clone().map(|row| 4 * row.form.weight());
        derivation.budget.spend(work.sum())?;
        let strongest = strongest(rows.clone());
        let slabs = rows.filter_map(|floor| Some((floor, *strongest.get(&*(-&floor.form).terms)?)));
        let thinnest =
            slabs.min_by_key(|(floor, ceiling)| &floor.form.constant + &ceiling.form.constant);
        Ok(thinnest.map(|(floor, ceiling)| Slab::between(floor, ceiling)))
    }

    /// One less than the number of planes.
    pub fn width(&self) -> IBig {
        &self.floor.form.constant + &self.ceiling.form.constant
    }

    /// Solves the rows within a slab of at most one plane.
    ///
    /// Runs Euclid's algorithm on the plane's coefficients until one is ±1, and eliminates that
    /// unknown. The changes of unknowns are unimodular, so they keep every row's constant and
    /// common divisor: the steps hold as they are of the original unknowns.
    pub fn eliminate(
        &self,
        derivation: &mut Derivation,
        rows: &[Row],
        solve: Solver,
    ) -> Result<Verdict, Stop> {
        if self.width() < IBig::ZERO {
            let absurdity = derivation.sum(&IBig::ONE, &self.floor, &IBig::ONE, &self.ceiling)?;
            return Ok(Verdict::Refuted(absurdity.line));
        }
        let mut plane = [self.floor.clone(), self.ceiling.clone()];
        let mut rows = rows.to_vec();
        // Each is `(x, t)` for `x := x + t`.
        let mut shifts = Vec::new();
        let (unknown, unit) = loop {
            let form = &plane[0].form;
            let least = form
                .terms
                .iter()
                .min_by_key(|(_, coefficient)| coefficient.unsigned_abs());
            let (unknown, least) = least.cloned().expect("a plane has an unknown");
            if (&least).unsigned_abs().is_one() {
                break (unknown, least);
            }
            let others = form.terms.iter().filter(|(other, _)| *other != unknown);
            let terms =
                others.map(|(other, coefficient)| (*other, -nearest_quotient(coefficient, &least)));
            let shift = Linear::collect(terms.collect(), IBig::ZERO);
            for row in rows.iter_mut().chain(&mut plane) {
                derivation.budget.spend(row.form.weight())?;
                row.form = row
                    .form
                    .combine(&IBig::ONE, &shift, row.form.coefficient(unknown));
            }
            shifts.push((unknown, shift));
        };
        for row in &mut rows {
            let coefficient = row.form.coefficient(unknown);
            if !coefficient.is_zero() {
                let side = usize::from(coefficient.sign() == unit.sign());
                *row = derivation.cancel(unknown, row, &plane[side])?;
            }
        }
        shifts.push((
            unknown,
            Linear::default().combine(&IBig::ZERO, &plane[0].form, &-unit),
        ));
        let mut verdict = grow(|| solve(derivation, &rows))?;
        if let Verdict::Model(model) = &mut verdict {
            for (unknown, shift) in shifts.iter().rev() {
                let shift = shift.at(model);
                model[unknown.0] += shift;
            }
        }
        Ok(verdict)
    }
}

/// The quotient that leaves the remainder nearest to 0.
fn nearest_quotient(dividend: &IBig, divisor: &IBig) -> IBig {
    (dividend + IBig::from(divisor.unsigned_abs() / 2u8)).div_euclid(divisor)
}

type Terms = [(Unknown, IBig)];

/// For each list of terms, the row with the least constant.
pub(super) fn strongest<'a>(rows: impl Iterator<Item = &'a Row>) -> FxHashMap<&'a Terms, &'a Row> {
    let mut strongest = FxHashMap::default();
    for row in rows {
        let best: &mut &Row = strongest.entry(&*row.form.terms).or_insert(row);
        if row.form.constant < best.form.constant {
            *best = row;
        }
    }
    strongest
}
