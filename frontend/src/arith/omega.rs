//! Decides a conjunction of bounds over the integers, in the manner of the Omega test.
//!
//! A gap between two bounds splits the problem. Either the first bound has some slack, which
//! gives a sum without the unknown (the dark shadow), or it lies in a slab of finitely many
//! planes. On each plane one unknown can be eliminated, so the search ends.

use dashu_int::IBig;
use dlpaw_kernel::arith::Stop;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::operator::Side;

use super::bounds::{Bounds, Gap, Progress};
use super::derivation::{Derivation, Row, Verdict};
use super::slab::Slab;

pub(super) fn solve(derivation: &mut Derivation, rows: &[Row]) -> Result<Verdict, Stop> {
    let mut bounds = Bounds::new(derivation, rows.iter())?;
    close_gaps(derivation, rows, &mut bounds)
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
        Progress::Gap(gap) => *gap,
    };
    if let Some(slab) = Slab::thinnest(derivation, bounds.rows())?
        && slab.width() <= slack
    {
        return bisect(derivation, rows, &slab);
    }
    let (split, [loose, tight]) = derivation.split(&row, slack)?;
    derivation.both(
        split,
        [loose.line, tight.line],
        Side::Left,
        |derivation, side| {
            grow(|| match side {
                Side::Left => {
                    bounds.learn(derivation.cancel(unknown, &loose, &opposite)?);
                    close_gaps(derivation, rows, bounds)
                }
                Side::Right => bisect(derivation, rows, &Slab::between(&row, &tight)),
            })
        },
    )
}

/// Halves a slab until the bounds alone settle a part, or it is one plane.
fn bisect(derivation: &mut Derivation, rows: &[Row], slab: &Slab) -> Result<Verdict, Stop> {
    let (Slab { floor, ceiling }, width) = (slab, slab.width());
    if width <= IBig::ZERO {
        return slab.eliminate(derivation, rows, solve);
    }
    let mut bounds = Bounds::new(derivation, rows.iter().chain([floor, ceiling]))?;
    if let Progress::Done(verdict) = bounds.advance(derivation)? {
        return Ok(verdict);
    }
    let (split, [upper, lower]) = derivation.split(floor, (width + 1) / 2)?;
    derivation.both(
        split,
        [upper.line, lower.line],
        Side::Right,
        |derivation, side| {
            let half = side.pick(Slab::between(&upper, ceiling), Slab::between(floor, &lower));
            grow(|| bisect(derivation, rows, &half))
        },
    )
}
