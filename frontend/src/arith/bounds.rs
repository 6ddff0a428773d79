//! Fourier–Motzkin elimination, guided by a candidate model.
//!
//! Unknowns get values one by one. When the bounds on one of them cross, only those two rows are
//! added up, and the search goes back to the last unknown of their sum.

use std::borrow::Cow;
use std::cmp::Reverse;

use dashu_int::ops::{Abs, BitTest, DivEuclid, UnsignedAbs};
use dashu_int::{IBig, Sign};
use dlpaw_kernel::arith::linear::Unknown;
use dlpaw_kernel::arith::{Line, Stop};
use smallvec::SmallVec;

use super::Inspect;
use super::derivation::{Derivation, Row, Verdict};

pub(super) struct Bounds<'a> {
    rows: Vec<Cow<'a, Row>>,
    /// The unknowns, in the order in which they get values.
    order: Vec<Unknown>,
    /// The length of each unknown's largest coefficient.
    bits: Vec<usize>,
    /// Each unknown's position in `order`.
    level_of: Vec<usize>,
    /// For each level, the rows whose last unknown is there.
    levels: Vec<SmallVec<[usize; 6]>>,
    values: Vec<IBig>,
    /// The rows of the levels below this one hold.
    settled: usize,
    conflicts: usize,
    absurdity: Option<Line>,
}

pub(super) enum Progress {
    Done(Verdict),
    Gap(Box<Gap>),
}

/// Two bounds that leave room for an unknown, but not for an integer.
pub(super) struct Gap {
    pub unknown: Unknown,
    pub row: Row,
    /// The value of `row` at the nearest integer that it allows.
    pub slack: IBig,
    pub opposite: Row,
}

impl<'a> Bounds<'a> {
    pub fn new(
        derivation: &mut Derivation,
        rows: impl Iterator<Item = &'a Row> + Clone,
    ) -> Result<Self, Stop> {
        let count = derivation.meanings.len();
        let mut bits = vec![0; count];
        for row in rows.clone() {
            derivation.budget.spend(1 + row.form.terms.len())?;
            for (unknown, coefficient) in &row.form.terms {
                bits[unknown.0] = length(coefficient).max(bits[unknown.0]);
            }
        }
        let mut all = Vec::with_capacity(rows.size_hint().0 + count);
        all.extend(rows.map(Cow::Borrowed));
        let mut bounds = Bounds {
            rows: all,
            order: Vec::from_iter((0..count).map(Unknown)),
            bits,
            level_of: vec![0; count],
            levels: vec![SmallVec::new(); count],
            values: vec![IBig::ZERO; count],
            settled: 0,
            conflicts: 0,
            absurdity: None,
        };
        derivation.budget.spend(8 + 2 * count)?;
        bounds.arrange();
        Ok(bounds)
    }

    /// Sorts the unknowns and files the rows. An unknown whose coefficients are all ±1 leaves no
    /// gap, so it goes last, where it is eliminated first.
    fn arrange(&mut self) {
        self.order
            .sort_by_key(|unknown| Reverse(self.bits[unknown.0]));
        for (level, unknown) in self.order.iter().enumerate() {
            self.level_of[unknown.0] = level;
        }
        self.levels.iter_mut().for_each(SmallVec::clear);
        self.settled = 0;
        (0..self.rows.len()).for_each(|row| self.file(row));
    }

    fn file(&mut self, position: usize) {
        let Row { form, line } = &*self.rows[position];
        let levels = form
            .terms
            .iter()
            .map(|(unknown, _)| self.level_of[unknown.0]);
        if let Some(level) = levels.max() {
            self.levels[level].push(position);
            self.settled = self.settled.min(level);
        } else if form.is_absurd() {
            self.absurdity.get_or_insert(*line);
        }
    }

    /// The rows given and those learnt, as far as they have unknowns.
    pub fn rows(&self) -> impl Iterator<Item = &Row> + Clone {
        self.levels.iter().flatten().map(|row| &*self.rows[*row])
    }

    /// Adds a row that the values break.
    pub fn learn(&mut self, row: Row) {
        self.rows.push(Cow::Owned(row));
        self.file(self.rows.len() - 1);
        self.conflicts += 1;
        // A chain `x < y < z < …` takes linear time from one end, and cubic time from the other.
        if self.conflicts == 2 * self.order.len() + 32 {
            self.order.reverse();
            self.arrange();
        }
    }

    /// Goes on giving values, each as near to the preferred one as its bounds allow.
    pub fn advance(&mut self, derivation: &mut Derivation) -> Result<Progress, Stop> {
        loop {
            if let Some(line) = self.absurdity {
                return Ok(Progress::Done(Verdict::Refuted(line)));
            }
            let Some(&unknown) = self.order.get(self.settled) else {
                return Ok(Progress::Done(Verdict::Model(std::mem::take(
                    &mut self.values,
                ))));
            };
            let preferred = derivation.preferred(unknown);
            self.values[unknown.0] = match self.interval(derivation, unknown)? {
                [Some(least), Some(most)] if least.value > most.value => {
                    if let Some(gap) = self.resolve(derivation, unknown, [least, most])? {
                        return Ok(Progress::Gap(gap.into()));
                    }
                    continue;
                }
                [Some(least), _] if least.value > preferred => least.value,
                [_, Some(most)] if most.value < preferred => most.value,
                _ => preferred,
            };
            self.settled += 1;
        }
    }

    /// The least and the greatest integer that the rows allow, given the earlier values.
    fn interval(
        &mut self,
        derivation: &mut Derivation,
        unknown: Unknown,
    ) -> Result<[Option<End>; 2], Stop> {
        self.values[unknown.0] = IBig::ZERO;
        let [mut least, mut most]: [Option<End>; 2] = [None, None];
        for &row in &self.levels[self.settled] {
            let form = &self.rows[row].form;
            derivation.budget.spend(1 + form.weight())?;
            let (coefficient, rest) = (form.coefficient(unknown), form.at(&self.values));
            let room = match coefficient.as_sign_words() {
                (_, [1]) => rest,
                _ => rest.div_euclid(coefficient.abs()),
            };
            if coefficient.sign() == Sign::Positive {
                let value = -room;
                if least.as_ref().is_none_or(|least| value > least.value) {
                    least = Some(End { value, row });
                }
            } else if most.as_ref().is_none_or(|most| room < most.value) {
                most = Some(End { value: room, row });
            }
        }
        Ok([least, most])
    }

    /// Learns the sum of two crossed bounds, unless the earlier values satisfy it.
    fn resolve(
        &mut self,
        derivation: &mut Derivation,
        unknown: Unknown,
        ends: [End; 2],
    ) -> Result<Option<Gap>, Stop> {
        let sum = derivation.cancel(unknown, &self.rows[ends[0].row], &self.rows[ends[1].row])?;
        if sum.form.at(&self.values) < IBig::ZERO {
            self.learn(sum);
            return Ok(None);
        }
        let [one, other] = ends.map(|End { value, row }| {
            self.values[unknown.0] = value;
            (
                self.rows[row].form.at(&self.values),
                Row::clone(&self.rows[row]),
            )
        });
        let ((slack, row), (_, opposite)) = if one.0 <= other.0 {
            (one, other)
        } else {
            (other, one)
        };
        Ok(Some(Gap {
            unknown,
            row,
            slack,
            opposite,
        }))
    }
}

/// One end of an interval, and the row that sets it.
struct End {
    value: IBig,
    row: usize,
}

/// The bits in the magnitude of a number.
fn length(number: &IBig) -> usize {
    match number.as_sign_words() {
        (_, [1]) => 1,
        _ => number.unsigned_abs().bit_len(),
    }
}
