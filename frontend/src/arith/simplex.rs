//! Branch and bound over the simplex method, with integer pivoting.

use dashu_int::ops::{DivRemEuclid, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dlpaw_kernel::arith::linear::{Unknown, weight};
use dlpaw_kernel::arith::{Line, Stop};
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::operator::Side;

use super::Inspect;
use super::derivation::{Derivation, Row, Verdict};
use super::slab::Slab;

pub(super) fn solve(derivation: &mut Derivation, rows: &[Row]) -> Result<Verdict, Stop> {
    let count = derivation.meanings.len();
    derivation
        .budget
        .spend((count + rows.len()) * (count + 1))?;
    if let Some(row) = rows.iter().find(|row| row.form.is_absurd()) {
        return Ok(Verdict::Refuted(row.line));
    }
    if let Some(slab) = Slab::thinnest(derivation, rows.iter())?
        && slab.width() <= IBig::ZERO
    {
        return slab.eliminate(derivation, rows, solve);
    }
    let mut rows = Vec::from_iter(
        rows.iter()
            .filter(|row| !row.form.terms.is_empty())
            .cloned(),
    );
    // The simplest rows are branched on first.
    rows.sort_by_cached_key(|row| {
        row.form
            .terms
            .iter()
            .map(|(_, coefficient)| coefficient.unsigned_abs())
            .sum::<UBig>()
    });
    Tableau::new(count, &rows).branch(derivation, &mut rows)
}

/// The unknowns and then the rows, each written in terms of a few of them that are set to 0.
#[derive(Clone)]
struct Tableau {
    /// For each column, the entry that it stands for.
    columns: Vec<usize>,
    /// The coefficient of each column, and last the constant, all times `denominator`.
    entries: Vec<Vec<IBig>>,
    denominator: IBig,
}

impl Tableau {
    fn new(count: usize, rows: &[Row]) -> Tableau {
        let unknowns =
            (0..count).map(|one| Vec::from_iter((0..=count).map(|other| IBig::from(one == other))));
        let rows = rows.iter().map(|Row { form, .. }| {
            let coefficients = (0..count).map(|unknown| form.coefficient(Unknown(unknown)));
            coefficients.chain([&form.constant]).cloned().collect()
        });
        Tableau {
            columns: (0..count).collect(),
            entries: unknowns.chain(rows).collect(),
            denominator: IBig::ONE,
        }
    }

    /// Splits on a row whose value is a fraction, until there is none.
    fn branch(mut self, derivation: &mut Derivation, rows: &mut Vec<Row>) -> Result<Verdict, Stop> {
        if let Some(line) = self.refute(derivation, rows)? {
            return Ok(Verdict::Refuted(line));
        }
        let count = self.columns.len();
        let value = |entry: usize| (&self.entries[entry][count]).div_rem_euclid(&self.denominator);
        let Some(entry) = (count..self.entries.len()).find(|entry| !value(*entry).1.is_zero())
        else {
            // The rows `x ≥ 0` are among the rows, so every unknown is an integer too.
            return Ok(Verdict::Model(
                (0..count).map(|unknown| value(unknown).0).collect(),
            ));
        };
        let ceiling: IBig = value(entry).0 + 1;
        let mut above = self.entries[entry].clone();
        above[count] -= &ceiling * &self.denominator;
        let mut below = Vec::from_iter(above.iter().map(|coefficient| -coefficient));
        below[count] -= &self.denominator;
        let (split, sides) = derivation.split(&rows[entry - count], ceiling)?;
        let length = rows.len();
        derivation.both(
            split,
            [sides[0].line, sides[1].line],
            Side::Right,
            |derivation, side| {
                derivation.budget.spend(self.entries.len() * (count + 1))?;
                let mut tableau = self.clone();
                tableau.entries.push(side.pick(&above, &below).clone());
                rows.truncate(length);
                rows.push(sides[side.pick(0, 1)].clone());
                grow(|| tableau.branch(derivation, rows))
            },
        )
    }

    /// Pivots until no row is negative, or one cannot be raised. The least candidate is always
    /// taken, so it cannot cycle.
    fn refute(&mut self, derivation: &mut Derivation, rows: &[Row]) -> Result<Option<Line>, Stop> {
        let count = self.columns.len();
        while let Some(entry) =
            (count..self.entries.len()).find(|entry| self.entries[*entry][count] < IBig::ZERO)
        {
            // An unknown may move either way, and a row only upwards.
            let raises = |column: &usize| match &self.entries[entry][*column] {
                coefficient if self.columns[*column] < count => !coefficient.is_zero(),
                coefficient => *coefficient > IBig::ZERO,
            };
            let Some(column) = (0..count)
                .filter(raises)
                .min_by_key(|column| self.columns[*column])
            else {
                return self.explain(derivation, rows, entry).map(Some);
            };
            derivation
                .budget
                .spend(self.entries.len() * (count + 1) * 2 * weight(&self.denominator))?;
            self.pivot(entry, column);
        }
        Ok(None)
    }

    /// Makes a column stand for an entry. Bareiss's identity makes each division exact.
    fn pivot(&mut self, entry: usize, column: usize) {
        let sign = self.entries[entry][column].sign();
        let mut solved = Vec::from_iter(
            self.entries[entry]
                .iter()
                .map(|coefficient| -sign * coefficient.clone()),
        );
        let denominator = -std::mem::replace(&mut solved[column], sign * self.denominator.clone());
        for coefficients in &mut self.entries {
            let factor = std::mem::take(&mut coefficients[column]);
            for (coefficient, solved) in coefficients.iter_mut().zip(&solved) {
                *coefficient =
                    (&*coefficient * &denominator + &factor * solved) / &self.denominator;
            }
        }
        self.columns[column] = entry;
        self.denominator = denominator;
    }

    /// Adds to a row that cannot be raised the multiples of other rows that cancel its terms.
    fn explain(
        &self,
        derivation: &mut Derivation,
        rows: &[Row],
        entry: usize,
    ) -> Result<Line, Stop> {
        let count = self.columns.len();
        let (mut total, mut scale) = (rows[entry - count].clone(), self.denominator.clone());
        for (column, factor) in self
            .columns
            .iter()
            .zip(&self.entries[entry])
            .filter(|(_, factor)| !factor.is_zero())
        {
            let row = &rows[column - count];
            let sum = derivation.sum(&scale, &total, factor, row)?;
            // The sum comes back divided by its common factor.
            if let Some((unknown, reduced)) = sum.form.terms.first() {
                scale = (scale * total.form.coefficient(*unknown)
                    - factor * row.form.coefficient(*unknown))
                    / reduced;
            }
            total = sum;
        }
        Ok(total.line)
    }
}
