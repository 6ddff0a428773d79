//! Repairs a model of the bounds that gives some monomial a value other than its product.
//!
//! The repair is a product of two bounds that the model breaks, or else a split whose sides
//! both exclude the model: one plainly, and the other once it is multiplied by a factor.

use std::cmp::{Ordering, Reverse};

use dashu_int::IBig;
use dashu_int::ops::{Abs, DivEuclid};
use dlpaw_kernel::arith::linear::{Linear, Unknown};
use dlpaw_kernel::arith::problem::{Meaning, Meanings, factors, multiply};
use dlpaw_kernel::arith::{Line, Step, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Inspect;
use super::derivation::{Derivation, Row};
use super::slab::strongest;
use super::view::{Monomial, View};

/// Which products may bring monomials that the problem does not have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Novelty {
    None,
    /// Those that substitute an equation into a monomial.
    Equations,
    /// Also those that multiply a bound up to a monomial of the problem.
    Bounds,
    /// Also those that do so to a new monomial.
    Chains,
}

/// The most monomials that substitution adds on one path, since an equation may rewrite for ever.
const NEW_MONOMIALS: usize = 96;
/// The most products that one repair adds.
const BATCH: usize = 12;
/// How often a form is split near 0, before its range is halved instead.
const SMALL_STEPS: usize = 4;

/// What the repairs on one path through the cases have done.
#[derive(Clone)]
pub(super) struct Products {
    novelty: Novelty,
    /// How many unknowns the problem itself has.
    original: usize,
    /// The greatest degree of a new monomial.
    degree: usize,
    /// For each unknown, the line that says that it is a natural.
    naturals: Vec<Line>,
    /// The lines that are products, which are not multiplied again.
    multiplied: FxHashSet<Line>,
    /// How often each form has been split on.
    splits: FxHashMap<Linear, usize>,
}

/// `form ≥ threshold ∨ form < threshold`, with either side to be multiplied by `factor`.
pub(super) struct Split {
    form: Linear,
    threshold: IBig,
    pub factor: Monomial,
}

/// What a bound is to be multiplied by.
pub(super) enum Factor {
    Monomial(Monomial),
    Bound(Row),
}

impl Products {
    pub fn new(novelty: Novelty, derivation: &mut Derivation) -> Result<Products, Stop> {
        let original = derivation.meanings.len();
        let degrees = (0..original).map(|at| factors(derivation.meanings, &Unknown(at)).len());
        let degree = degrees.max().unwrap_or(0) + usize::from(novelty != Novelty::Chains);
        let naturals = (0..original).map(|at| derivation.push(Step::Natural(Unknown(at))));
        Ok(Products {
            novelty,
            degree,
            original,
            naturals: naturals.collect::<Result<_, _>>()?,
            multiplied: FxHashSet::default(),
            splits: FxHashMap::default(),
        })
    }

    /// `None` if the model has every monomial of the problem right.
    pub fn view<'a>(
        &self,
        meanings: &'a Meanings,
        rows: &'a [Row],
        model: &'a [IBig],
    ) -> Option<View<'a>> {
        let is_wrong = |unknown: &Unknown| {
            let factors = factors(meanings, unknown).iter();
            model[unknown.0] != factors.map(|factor| &model[factor.0]).product()
        };
        let wrong = Vec::from_iter((0..meanings.len()).map(Unknown).filter(is_wrong));
        wrong.first().filter(|oldest| oldest.0 < self.original)?;
        let best = strongest(rows.iter());
        let rows = (rows.iter()).filter(|row| best[&*row.form.terms].line == row.line);
        let equations = rows.clone().filter_map(|row| {
            row.form.terms.first().filter(|term| term.1 > IBig::ZERO)?;
            let opposite = best.get(&*(-&row.form).terms)?;
            (row.form.constant == -&opposite.form.constant).then_some([row, opposite])
        });
        let equations = equations.collect();
        let bounds =
            rows.filter(|row| !self.multiplied.contains(&row.line) && !row.form.is_trivial());
        Some(View {
            meanings,
            model,
            wrong,
            bounds: bounds.collect(),
            equations,
        })
    }

    /// Products that the model breaks: those with no new monomial if there are any, else
    /// substitutions, else those with the fewest.
    pub fn cuts(&self, view: &View, work: &mut usize) -> Vec<(Row, Factor)> {
        let pivots = self.pivots(view);
        let (mut cuts, mut seen) = (Vec::new(), FxHashSet::default());
        for monomial in &view.wrong {
            for row in &view.bounds {
                *work += row.form.terms.len();
                for (term, _) in &row.form.terms {
                    let Some(cofactor) = view.divide(*monomial, view.factors(term)) else {
                        continue;
                    };
                    let may_add = match self.novelty {
                        Novelty::None | Novelty::Equations => false,
                        Novelty::Bounds => monomial.0 < self.original,
                        Novelty::Chains => self.has_room(view),
                    };
                    let rank = |added| match added {
                        0 => Some(0),
                        _ if view.degree(&row.form) + cofactor.len() > self.degree => None,
                        _ if pivots.get(&row.line) == Some(term) => Some(1),
                        _ => may_add.then_some(1 + added),
                    };
                    *work += 4 * row.form.terms.len() + view.bounds.len();
                    let added = view.breaks(&row.form, &[(&cofactor, &IBig::ONE)]);
                    if let Some(rank) = added.and_then(rank)
                        && seen.insert((row.line, Err(cofactor.clone())))
                    {
                        cuts.push((rank, *row, Factor::Monomial(cofactor.clone())));
                    }
                    let Some(cofactor) = view.unknown(&cofactor) else {
                        continue;
                    };
                    for other in &view.bounds {
                        if other.line < row.line
                            || other.form.coefficient(cofactor).is_zero()
                            || !seen.insert((row.line, Ok(other.line)))
                        {
                            continue;
                        }
                        *work += 4 * (1 + row.form.terms.len()) * (1 + other.form.terms.len());
                        match view.breaks(&row.form, &view.polynomial(&other.form)) {
                            Some(0) => cuts.push((0, *row, Factor::Bound(Row::clone(other)))),
                            Some(1)
                                if may_add
                                    && view.degree(&row.form) + view.degree(&other.form)
                                        <= self.degree =>
                            {
                                cuts.push((3, *row, Factor::Bound(Row::clone(other))));
                            }
                            _ => {}
                        }
                    }
                }
            }
        }
        let best = cuts.iter().map(|cut| cut.0).min();
        let cuts = cuts.into_iter().filter(|cut| Some(cut.0) == best);
        let mut chosen = Vec::new();
        for (_, row, factor) in cuts.take(BATCH) {
            // A multiple of an equation is an equation.
            let equation =
                (view.equations.iter()).find(|pair| pair.iter().any(|side| side.line == row.line));
            match (factor, equation) {
                (Factor::Monomial(monomial), Some(sides)) => chosen
                    .extend(sides.map(|side| (side.clone(), Factor::Monomial(monomial.clone())))),
                (factor, _) => chosen.push((row.clone(), factor)),
            }
        }
        chosen
    }

    /// For the lines of each equation, the term that it is solved for. That is a factor of some
    /// monomial, but of none in the equation, and no two equations have the same.
    fn pivots(&self, view: &View) -> FxHashMap<Line, Unknown> {
        let (mut pivots, mut taken) = (FxHashMap::default(), FxHashSet::default());
        if self.novelty == Novelty::None || !self.has_room(view) {
            return pivots;
        }
        // The remainders that the search has asked for come last, and are what it wants used.
        for [row, opposite] in view.equations.iter().rev() {
            if self.multiplied.contains(&row.line) {
                continue;
            }
            let oldest_multiple = |term: &Unknown| {
                let mut monomials = (0..view.meanings.len()).map(Unknown);
                monomials.find(|monomial| view.divide(*monomial, view.factors(term)).is_some())
            };
            let recurs = |term: &Unknown| {
                let mut others = row.form.terms.iter();
                others.any(|(other, _)| view.divide(*other, view.factors(term)).is_some())
            };
            let terms =
                (row.form.terms.iter()).filter(|(term, _)| !taken.contains(term) && !recurs(term));
            let ranked = terms.filter_map(|(term, coefficient)| {
                let is_new = oldest_multiple(term)?.0 >= self.original;
                Some((is_new, coefficient.abs(), Reverse(*term)))
            });
            if let Some((_, _, Reverse(pivot))) = ranked.min() {
                taken.insert(pivot);
                pivots.extend([(row.line, pivot), (opposite.line, pivot)]);
            }
        }
        pivots
    }

    fn has_room(&self, view: &View) -> bool {
        view.meanings.len() <= self.original + NEW_MONOMIALS
    }

    /// Adds a product to the rows, and that its new monomials are naturals.
    pub fn multiply(
        &mut self,
        derivation: &mut Derivation,
        rows: &mut Vec<Row>,
        row: &Row,
        factor: Factor,
    ) -> Result<(), Stop> {
        let other = match factor {
            Factor::Bound(other) => other,
            Factor::Monomial(monomial) => self.natural(derivation, &monomial)?,
        };
        let product = product(derivation, row, &other)?;
        self.multiplied.insert(product.line);
        rows.push(product);
        self.admit(derivation, rows, None)
    }

    /// Makes some monomials unknowns, and adds to the rows that each new unknown is a natural.
    pub fn admit(
        &mut self,
        derivation: &mut Derivation,
        rows: &mut Vec<Row>,
        monomials: impl IntoIterator<Item = Monomial>,
    ) -> Result<(), Stop> {
        derivation
            .meanings
            .extend(monomials.into_iter().map(Meaning::Product));
        while self.naturals.len() < derivation.meanings.len() {
            let monomial = factors(derivation.meanings, &Unknown(self.naturals.len())).to_vec();
            let natural = self.natural(derivation, &monomial)?;
            self.naturals.push(natural.line);
            rows.push(natural);
        }
        Ok(())
    }

    /// `monomial ≥ 0`. The checker numbers new monomials in its own order, so no step names one.
    fn natural(&self, derivation: &mut Derivation, monomial: &[Unknown]) -> Result<Row, Stop> {
        let row = |unknown: &Unknown| Row {
            form: Linear::unknown(*unknown),
            line: self.naturals[unknown.0],
        };
        let mut rest = monomial[1..].iter().map(row);
        rest.try_fold(row(&monomial[0]), |so_far, factor| {
            product(derivation, &so_far, &factor)
        })
    }

    /// The split that has been tried least, and of those the one nearest to 0; but a factor with a
    /// small range comes first. Gives instead any monomials that the best forms need as unknowns.
    pub fn choose_split(
        &self,
        view: &View,
        work: &mut usize,
    ) -> Result<Option<Split>, Vec<Monomial>> {
        let singles = view.wrong.iter().flat_map(|monomial| {
            let factors = view.factors(monomial).iter();
            factors.filter_map(|factor| Some((*factor, view.divide(*monomial, &[*factor])?)))
        });
        let singles = Vec::from_iter(singles);
        let small = singles
            .iter()
            .filter(|(factor, _)| view.has_small_range(*factor));
        let single =
            |(factor, rest): &(Unknown, Monomial)| (Linear::unknown(*factor), rest.clone());
        if let Some(split) = small
            .map(single)
            .find_map(|(form, rest)| self.propose(view, form, rest))
        {
            return Ok(Some(split));
        }
        let (mut candidates, mut seen, mut missing) =
            (Vec::new(), FxHashSet::default(), Vec::new());
        for factor in singles
            .iter()
            .flat_map(|(factor, rest)| [std::slice::from_ref(factor), rest])
        {
            if seen.insert(factor) {
                let cofactors = self.cofactors(view, factor, &mut missing, work).into_iter();
                candidates.extend(cofactors.map(|form| (form, factor.to_vec())));
            }
        }
        if !missing.is_empty() && self.has_room(view) {
            return Err(missing);
        }
        candidates.extend(singles.iter().map(single));
        *work += 16 * candidates.len();
        let splits =
            (candidates.into_iter()).filter_map(|(form, factor)| self.propose(view, form, factor));
        Ok(splits.min_by_key(|split| {
            (
                self.tries(&split.form),
                (&split.threshold).abs().max(IBig::ONE),
            )
        }))
    }

    fn tries(&self, form: &Linear) -> usize {
        self.splits.get(&oriented(form)).copied().unwrap_or(0)
    }

    /// If the model has `factor · form` below its true value: a `k` such that it satisfies
    /// `form ≥ k` and breaks `factor · (form - k) ≥ 0`. If above, the same for `-form`.
    fn propose(&self, view: &View, form: Linear, factor: Monomial) -> Option<Split> {
        let multiplier = [(&factor[..], &IBig::ONE)];
        let scale = view.expand(&Linear::constant(1), &multiplier).0;
        let (product, value) = (view.expand(&form, &multiplier).0, form.at(view.model));
        let (form, product, value) = match product.cmp(&(&scale * &value)) {
            Ordering::Equal => return None,
            Ordering::Less => (form, product, value),
            Ordering::Greater => (-&form, -product, -value),
        };
        let least = match scale.is_zero() {
            true => IBig::ZERO.min(value.clone()),
            false => product.div_euclid(scale) + IBig::ONE,
        };
        let threshold = match self.tries(&form) < SMALL_STEPS {
            true => least.max(IBig::ZERO).min(value),
            // For a square, this is Newton's method.
            false => (least + value + IBig::ONE).div_euclid(IBig::from(2)),
        };
        Some(Split {
            form,
            threshold,
            factor,
        })
    }

    /// Forms whose multiples by `factor` occur together: in a bound, as it stands or once the
    /// equations have cancelled the rest of it, or else as the difference of two monomials.
    fn cofactors(
        &self,
        view: &View,
        factor: &[Unknown],
        missing: &mut Vec<Monomial>,
        work: &mut usize,
    ) -> Vec<Linear> {
        let quotient = |term: Unknown| view.unknown(&view.divide(term, factor)?);
        let is_multiple =
            |term: &Unknown| view.factors(term) == factor || view.divide(*term, factor).is_some();
        let mut solved: Vec<(Unknown, Linear)> = Vec::new();
        let mut reduce = |form: &Linear, solved: &[(Unknown, Linear)]| {
            solved.iter().fold(form.clone(), |form, (pivot, equation)| {
                *work += 1;
                if form.coefficient(*pivot).is_zero() {
                    return form;
                }
                *work += 4 * (form.weight() + equation.weight());
                let (scale, multiple) = (equation.coefficient(*pivot), form.coefficient(*pivot));
                form.combine(scale, equation, &-multiple).tighten()
            })
        };
        let mut forms = Vec::new();
        for [equation, _] in &view.equations {
            let form = reduce(&equation.form, &solved);
            match form.terms.iter().rfind(|(term, _)| !is_multiple(term)) {
                Some(&(pivot, _)) => solved.push((pivot, form)),
                None => forms.push(form),
            }
        }
        forms.extend(view.bounds.iter().map(|row| reduce(&row.form, &solved)));
        // The fewer terms are left over, the more a form says of the multiples.
        forms.sort_by_key(|form| {
            form.terms
                .iter()
                .filter(|term| !is_multiple(&term.0))
                .count()
        });
        let whole = forms.iter().filter(|form| {
            form.terms.len() > 1 && form.terms.iter().all(|term| is_multiple(&term.0))
        });
        let needed = whole
            .flat_map(|form| &form.terms)
            .filter_map(|term| view.divide(term.0, factor));
        missing.extend(needed.filter(|monomial| view.unknown(monomial).is_none()));
        let forms = forms.iter().chain(view.bounds.iter().map(|row| &row.form));
        let forms = forms.map(|form| {
            let terms = form.terms.iter();
            let terms = terms
                .filter_map(|(term, coefficient)| Some((quotient(*term)?, coefficient.clone())));
            Linear::collect(terms.collect(), IBig::ZERO).tighten()
        });
        let mut forms = Vec::from_iter(forms.filter(|form| form.terms.len() > 1));
        let singles = Vec::from_iter((0..self.original).map(Unknown).filter_map(quotient));
        for (seen, one) in singles.iter().enumerate() {
            let others = singles[..seen].iter();
            forms.extend(others.map(|other| &Linear::unknown(*one) - &Linear::unknown(*other)));
        }
        forms
    }

    /// The disjunction of a split, and each side as an assumption.
    pub fn split(
        &mut self,
        derivation: &mut Derivation,
        split: &Split,
    ) -> Result<(Line, [Row; 2]), Stop> {
        *self.splits.entry(oriented(&split.form)).or_default() += 1;
        let multiples = split.form.terms.iter();
        let multiples =
            multiples.map(|(term, coefficient)| (coefficient.clone(), self.naturals[term.0]));
        derivation.split_sum(&split.form, multiples.collect(), split.threshold.clone())
    }
}

fn product(derivation: &mut Derivation, one: &Row, other: &Row) -> Result<Row, Stop> {
    let form = multiply(
        derivation.meanings,
        derivation.budget,
        &one.form,
        &other.form,
    )?;
    Ok(Row {
        form: form.tighten(),
        line: derivation.push(Step::Product([one.line, other.line]))?,
    })
}

/// A form or its negation, whichever starts with a positive term.
fn oriented(form: &Linear) -> Linear {
    match form.terms[0].1 > IBig::ZERO {
        true => form.clone(),
        false => -form,
    }
}
