//! The bounds of one path through the cases as polynomials, and their values in a model.

use dashu_int::IBig;
use dlpaw_kernel::arith::linear::{Linear, Unknown};
use dlpaw_kernel::arith::problem::{Meaning, Meanings, factors};
use rustc_hash::FxHashMap;

use super::derivation::Row;

/// A factor that is at most this is split on before anything else.
const SMALL_RANGE: usize = 32;

/// Unknowns that are no products, in order.
pub(super) type Monomial = Vec<Unknown>;

/// The bounds of a path, with a model of them.
pub(super) struct View<'a> {
    pub meanings: &'a Meanings,
    pub model: &'a [IBig],
    /// The monomials that the model has wrong, oldest first.
    pub wrong: Vec<Unknown>,
    /// The strongest of the bounds that are no products.
    pub bounds: Vec<&'a Row>,
    /// The bounds whose opposite holds too, products included, each with that opposite.
    pub equations: Vec<[&'a Row; 2]>,
}

impl View<'_> {
    /// Whether an unknown is a factor of a monomial that the model has wrong, or is one.
    pub fn is_involved(&self, unknown: Unknown) -> bool {
        let mut wrong = self.wrong.iter();
        wrong.any(|monomial| *monomial == unknown || self.factors(monomial).contains(&unknown))
    }

    pub fn degree(&self, form: &Linear) -> usize {
        let degrees = form.terms.iter().map(|(term, _)| self.factors(term).len());
        degrees.max().unwrap_or(0)
    }

    pub fn has_small_range(&self, unknown: Unknown) -> bool {
        self.bounds.iter().any(|Row { form, .. }| {
            form.terms[..] == [(unknown, IBig::NEG_ONE)] && form.constant <= IBig::from(SMALL_RANGE)
        })
    }

    pub fn factors<'b>(&'b self, unknown: &'b Unknown) -> &'b [Unknown] {
        factors(self.meanings, unknown)
    }

    /// What is left of a monomial without a proper divisor.
    pub fn divide(&self, monomial: Unknown, divisor: &[Unknown]) -> Option<Monomial> {
        let factors = self.factors(&monomial);
        if factors.len() <= divisor.len() || !factors.contains(&divisor[0]) {
            return None;
        }
        let mut divisor = divisor.iter().peekable();
        let rest = (factors.iter()).filter(|factor| divisor.next_if_eq(factor).is_none());
        let rest = rest.copied().collect();
        divisor.peek().is_none().then_some(rest)
    }

    pub fn unknown(&self, monomial: &[Unknown]) -> Option<Unknown> {
        match monomial {
            [factor] => Some(*factor),
            _ => (self
                .meanings
                .get_index_of(&Meaning::Product(monomial.to_vec())))
            .map(Unknown),
        }
    }

    pub fn polynomial<'b>(&'b self, form: &'b Linear) -> Vec<(&'b [Unknown], &'b IBig)> {
        let terms = form.terms.iter();
        let terms = terms.map(|(term, coefficient)| (self.factors(term), coefficient));
        let constant = (!form.constant.is_zero()).then_some((&[][..], &form.constant));
        terms.chain(constant).collect()
    }

    /// The value of a product once it is multiplied out, and how many new monomials it has. Each
    /// of those is taken at the product of its factors.
    pub fn expand(&self, form: &Linear, factor: &[(&[Unknown], &IBig)]) -> (IBig, usize) {
        let (mut value, mut new) = (IBig::ZERO, FxHashMap::<Monomial, IBig>::default());
        for (one, coefficient) in self.polynomial(form) {
            for &(other, multiple) in factor {
                let mut monomial = [one, other].concat();
                monomial.sort_unstable();
                let coefficient = coefficient * multiple;
                if let Some(unknown) = self.unknown(&monomial) {
                    value += coefficient * &self.model[unknown.0];
                    continue;
                }
                let factors = monomial.iter().map(|factor| &self.model[factor.0]);
                value += &coefficient * factors.product::<IBig>();
                if !monomial.is_empty() {
                    *new.entry(monomial).or_default() += coefficient;
                }
            }
        }
        (value, new.values().filter(|sum| !sum.is_zero()).count())
    }

    /// How many new monomials a product has, if the model makes it negative.
    pub fn breaks(&self, form: &Linear, factor: &[(&[Unknown], &IBig)]) -> Option<usize> {
        let (value, added) = self.expand(form, factor);
        (value < IBig::ZERO).then_some(added)
    }
}
