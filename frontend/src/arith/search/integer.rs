//! Decides a conjunction of bounds over the integers, in the manner of the Omega test.
//!
//! A gap between two bounds splits the problem. Either the first bound has some slack, which
//! gives a sum without the unknown (the dark shadow), or it lies in a slab of finitely many
//! planes. On each plane one unknown can be eliminated, so the search ends.

use dashu_int::IBig;
use dashu_int::ops::{DivEuclid, UnsignedAbs};
use rustc_hash::FxHashMap;

use super::bounds::{Bounds, Gap, Progress};
use super::derivation::{Derivation, Row, Verdict};
use crate::arith::Stop;
use crate::arith::linear::{Linear, Unknown};
use crate::deep::grow;
use crate::operator::Side;

pub(super) fn solve(derivation: &mut Derivation, rows: &[Row]) -> Result<Verdict, Stop> {
    derivation.tentatively(|derivation| {
        let mut bounds = Bounds::new(derivation, rows.iter())?;
        close_gaps(derivation, rows, &mut bounds)
    })
}

fn close_gaps(
    derivation: &mut Derivation,
    rows: &[Row],
    bounds: &mut Bounds,
) -> Result<Verdict, Stop> {
    let Gap {
        unknown,
        row,
        slack,
        opposite,
    } = match bounds.advance(derivation)? {
        Progress::Done(verdict) => return Ok(verdict),
        Progress::Gap(gap) => gap,
    };
    if let Some(slab) = Slab::thinnest(derivation, bounds)?
        && slab.width() <= slack
    {
        return slab.solve(derivation, rows);
    }
    let (split, [loose, tight]) = derivation.split(&row, slack)?;
    derivation.both(split, [loose.line, tight.line], |derivation, side| {
        grow(|| match side {
            Side::Left => {
                bounds.learn(derivation.cancel(unknown, &loose, &opposite)?);
                close_gaps(derivation, rows, bounds)
            }
            Side::Right => Slab {
                floor: row.clone(),
                ceiling: tight.clone(),
            }
            .solve(derivation, rows),
        })
    })
}

/// Two rows with opposite terms.
struct Slab {
    floor: Row,
    ceiling: Row,
}

impl Slab {
    fn thinnest(derivation: &mut Derivation, bounds: &Bounds) -> Result<Option<Slab>, Stop> {
        let strongest = strongest(derivation, bounds.rows())?;
        let slabs = bounds
            .rows()
            .filter_map(|floor| Some((floor, *strongest.get(&*(-&floor.form).terms)?)));
        let thinnest =
            slabs.min_by_key(|(floor, ceiling)| &floor.form.constant + &ceiling.form.constant);
        Ok(thinnest.map(|(floor, ceiling)| Slab {
            floor: floor.clone(),
            ceiling: ceiling.clone(),
        }))
    }

    /// One less than the number of planes.
    fn width(&self) -> IBig {
        &self.floor.form.constant + &self.ceiling.form.constant
    }

    /// Halves the slab until the bounds alone settle a part, or it is one plane.
    fn solve(&self, derivation: &mut Derivation, rows: &[Row]) -> Result<Verdict, Stop> {
        let (Slab { floor, ceiling }, width) = (self, self.width());
        if width < IBig::ZERO {
            return Ok(Verdict::Refuted(
                derivation.sum(&IBig::ONE, floor, &IBig::ONE, ceiling)?.line,
            ));
        }
        if width.is_zero() {
            return grow(|| self.solve_on_plane(derivation, rows));
        }
        let mut bounds = Bounds::new(derivation, rows.iter().chain([floor, ceiling]))?;
        if let Progress::Done(verdict) = bounds.advance(derivation)? {
            return Ok(verdict);
        }
        let (split, [upper, lower]) = derivation.split(floor, (width + 1) / 2)?;
        derivation.both(split, [upper.line, lower.line], |derivation, side| {
            let (floor, ceiling) = side.pick((&upper, ceiling), (floor, &lower));
            grow(|| {
                Slab {
                    floor: floor.clone(),
                    ceiling: ceiling.clone(),
                }
                .solve(derivation, rows)
            })
        })
    }

    /// Runs Euclid's algorithm on the plane's coefficients until one is ±1, and eliminates that
    /// unknown. The changes of unknowns are unimodular, so they keep every row's constant and
    /// common divisor: the steps hold as they are of the original unknowns.
    fn solve_on_plane(&self, derivation: &mut Derivation, rows: &[Row]) -> Result<Verdict, Stop> {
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
        let mut verdict = solve(derivation, &rows)?;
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
fn strongest<'a>(
    derivation: &mut Derivation,
    rows: impl Iterator<Item = &'a Row>,
) -> Result<FxHashMap<&'a Terms, &'a Row>, Stop> {
    let mut strongest = FxHashMap::default();
    for row in rows {
        derivation.budget.spend(4 * row.form.weight())?;
        let best: &mut &Row = strongest.entry(&*row.form.terms).or_insert(row);
        if row.form.constant < best.form.constant {
            *best = row;
        }
    }
    Ok(strongest)
}
