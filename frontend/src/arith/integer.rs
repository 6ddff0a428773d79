//! Decides a conjunction of bounds over the integers, by two methods in turn.
//!
//! The Omega test always ends, and is quick on the sparse problems of most proofs, but its
//! coefficients explode on dense ones. Branch and bound is quick on those, but need not end.

use dlpaw_kernel::arith::Stop;

use super::derivation::{Derivation, Row, Verdict};
use super::{omega, simplex};

pub(super) type Solver = fn(&mut Derivation, &[Row]) -> Result<Verdict, Stop>;

/// The work of a first turn, for each row.
const FIRST_TURN: usize = 512;

pub(super) fn solve(derivation: &mut Derivation, rows: &[Row]) -> Result<Verdict, Stop> {
    let mut allowance = FIRST_TURN * (rows.len() + 1);
    loop {
        for solver in [omega::solve, simplex::solve] {
            if let Some(verdict) =
                derivation.within(allowance, |derivation| solver(derivation, rows))?
            {
                return Ok(verdict);
            }
        }
        allowance *= 4;
    }
}
