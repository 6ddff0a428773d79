//! Linear forms with integer coefficients, and the formulas made of them.

use std::ops::{Neg, Sub};

use dashu_int::ops::{DivEuclid, Gcd, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};

use crate::deep::Shared;
use crate::operator::Comparison;

/// A natural of a problem, numbered in the order in which reading meets it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Unknown(pub usize);

/// `Σ coefficient · unknown + constant`
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    /// Sorted by unknown, with no zero coefficient.
    pub terms: Terms,
    pub constant: IBig,
}

pub type Terms = Vec<(Unknown, IBig)>;

#[derive(Clone, Debug)]
pub enum Formula {
    /// `form ≥ 0`
    Bound(Linear),
    And(Shared<Formula>, Shared<Formula>),
    Or(Shared<Formula>, Shared<Formula>),
}

impl Linear {
    pub fn constant(constant: impl Into<IBig>) -> Linear {
        let (terms, constant) = (Terms::new(), constant.into());
        Linear { terms, constant }
    }

    pub fn unknown(unknown: Unknown) -> Linear {
        let (terms, constant) = (vec![(unknown, IBig::ONE)], IBig::ZERO);
        Linear { terms, constant }
    }

    /// From terms in any order, and with repeats.
    pub fn collect(mut terms: Terms, constant: IBig) -> Linear {
        // The stable sort merges sorted runs in linear time.
        terms.sort_by_key(|(unknown, _)| *unknown);
        terms.dedup_by(|next, kept| {
            let repeats = next.0 == kept.0;
            if repeats {
                kept.1 += &next.1;
            }
            repeats
        });
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Linear { terms, constant }
    }

    /// `factor · self + other_factor · other`
    pub fn combine(&self, factor: &IBig, other: &Linear, other_factor: &IBig) -> Linear {
        let mut terms = Terms::with_capacity(self.terms.len() + other.terms.len());
        let mut rest = &other.terms[..];
        for (unknown, coefficient) in &self.terms {
            let mut sum = times(coefficient, factor);
            while let Some((next, coefficient)) = rest.first().filter(|next| next.0 <= *unknown) {
                match next == unknown {
                    true => sum += times(coefficient, other_factor),
                    false => terms.push((*next, times(coefficient, other_factor))),
                }
                rest = &rest[1..];
            }
            terms.push((*unknown, sum));
        }
        terms.extend(rest.iter().map(|it| (it.0, times(&it.1, other_factor))));
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        let constant = times(&self.constant, factor) + times(&other.constant, other_factor);
        Linear { terms, constant }
    }

    pub fn plus(mut self, constant: impl Into<IBig>) -> Linear {
        self.constant += constant.into();
        self
    }

    /// Over the integers, `g·t + c ≥ 0` exactly when `t + ⌊c / g⌋ ≥ 0`.
    pub fn tighten(mut self) -> Linear {
        if self.terms.iter().any(|it| it.1.as_sign_words().1 == [1]) {
            return self;
        }
        let magnitudes = self.terms.iter().map(|term| (&term.1).unsigned_abs());
        let divisor = magnitudes.fold(UBig::ZERO, Gcd::gcd);
        if divisor > UBig::ONE {
            self.terms.iter_mut().for_each(|term| term.1 /= &divisor);
            self.constant = self.constant.div_euclid(IBig::from(divisor));
        }
        self
    }

    /// Whether `self ≥ 0` is plainly false.
    pub fn is_absurd(&self) -> bool {
        self.terms.is_empty() && self.constant < IBig::ZERO
    }

    /// The cost of one pass over this form.
    pub fn weight(&self) -> usize {
        let coefficients = self.terms.iter().map(|(_, coefficient)| coefficient);
        coefficients.chain([&self.constant]).map(weight).sum()
    }
}

/// Most factors are 1 or -1.
#[inline]
pub fn times(number: &IBig, factor: &IBig) -> IBig {
    match factor.as_sign_words() {
        (Sign::Positive, [1]) => number.clone(),
        (Sign::Negative, [1]) => -number,
        _ => number * factor,
    }
}

/// The cost of one operation on a number. Products and quotients grow faster than lengths.
pub fn weight(number: &IBig) -> usize {
    let words = number.as_sign_words().1.len();
    1 + words / 2 + words.saturating_mul(words) / 256
}

impl Sub for &Linear {
    type Output = Linear;

    fn sub(self, other: &Linear) -> Linear {
        self.combine(&IBig::ONE, other, &IBig::NEG_ONE)
    }
}

impl Neg for &Linear {
    type Output = Linear;

    fn neg(self) -> Linear {
        let terms = self.terms.iter().map(|it| (it.0, -&it.1)).collect();
        let constant = -&self.constant;
        Linear { terms, constant }
    }
}

impl Formula {
    /// `form` compared with 0.
    pub fn sign(comparison: Comparison, form: &Linear) -> Formula {
        let sign = |comparison| Formula::sign(comparison, form);
        match comparison {
            Comparison::AtLeast => Formula::Bound(form.clone().tighten()),
            Comparison::Above => Formula::Bound(form.clone().plus(-1).tighten()),
            Comparison::AtMost => Formula::Bound((-form).tighten()),
            Comparison::Below => Formula::Bound((-form).plus(-1).tighten()),
            Comparison::Equal => sign(Comparison::AtLeast).and(sign(Comparison::AtMost)),
            Comparison::NotEqual => sign(Comparison::Above).or(sign(Comparison::Below)),
        }
    }

    pub fn and(self, other: Formula) -> Formula {
        Formula::And(self.into(), other.into())
    }

    pub fn or(self, other: Formula) -> Formula {
        Formula::Or(self.into(), other.into())
    }
}
