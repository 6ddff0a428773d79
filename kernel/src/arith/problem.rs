//! Reads facts and a goal as formulas over linear forms.
//!
//! Every unknown stands for one natural, given by its [`Meaning`]. With the unknowns at those
//! values, a term equals its form and every formula that this module gives is true, if the facts
//! are and the goal is not. Nothing here depends on how the normaliser numbers its values.

use dashu_int::IBig;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::atom::{Conditional, conditional, differences};
use super::linear::{Formula, Linear, Unknown};
use super::{Budget, Stop};
use crate::deep::grow;
use crate::index::{Fault, Form, Normaliser, Value};
use crate::operator::Comparison::{self, Above, AtLeast, AtMost, Below, Equal, NotEqual};
use crate::operator::Operator;

/// A product whose expansion would cost more than this is left as an atom.
const EXPANSION_LIMIT: usize = 200_000;

pub struct Problem<'a, 'b> {
    pub normaliser: &'a mut Normaliser<'b>,
    pub budget: &'a mut Budget,
    /// By unknown. Each mentions only the unknowns before it.
    pub meanings: IndexSet<Meaning, FxBuildHasher>,
    pub operations: IndexSet<Operation, FxBuildHasher>,
    /// Whether some product was too large to multiply out.
    pub is_abridged: bool,
    /// Whether some term lay too deep to be read.
    pub is_shallow: bool,
    /// How many more levels of a term are read. What lies below is left as an atom.
    depth: usize,
    /// By fingerprint, one of each class of convertible terms.
    terms: FxHashMap<u32, Vec<(Value, Linear)>>,
    facts: FxHashMap<Value, Option<Formula>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Meaning {
    Atom(Value),
    /// Of two or more unknowns that are not products, in order.
    Product(Vec<Unknown>),
    /// `max(form, 0)`
    Excess(Linear),
    Quotient(Linear, Linear),
    /// A remainder: a form that is never negative. As an unknown of its own it makes monomials.
    Rest(Linear),
    /// The first branch if the form compares so with 0, and otherwise the second.
    Choice(Comparison, Linear, [Linear; 2]),
}

/// A `*`, `/` or `%` that reading met.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Operation {
    pub operator: Operator,
    pub operands: [Linear; 2],
    pub result: Linear,
}

/// Two terms that are equal if their arguments are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Congruence {
    Atoms(Unknown, Unknown),
    /// Numbered in the order in which reading meets them.
    Operations(usize, usize),
}

impl<'a, 'b> Problem<'a, 'b> {
    pub fn new(normaliser: &'a mut Normaliser<'b>, budget: &'a mut Budget, depth: usize) -> Self {
        Problem {
            normaliser,
            budget,
            meanings: IndexSet::default(),
            operations: IndexSet::default(),
            is_abridged: false,
            is_shallow: false,
            depth,
            terms: FxHashMap::default(),
            facts: FxHashMap::default(),
        }
    }

    /// The negation of the goal, and then what is usable of each fact.
    pub fn premises(&mut self, facts: &[Value], goal: Value) -> Result<Vec<Option<Formula>>, Stop> {
        self.normaliser.category(goal)?;
        let denial = match self.equation(goal)? {
            Some((comparison, form)) => Formula::sign(comparison.opposite(), &form),
            None => {
                return Err(Fault::IllFormed("`arith` proves only equations of naturals").into());
            }
        };
        let mut premises = vec![Some(denial)];
        for &fact in facts {
            self.normaliser.category(fact)?;
            premises.push(self.fact(fact)?);
        }
        Ok(premises)
    }

    /// What an unknown's meaning says of it, besides that it is a natural.
    pub fn definition(&mut self, unknown: Unknown) -> Result<Option<Formula>, Stop> {
        let (sign, this) = (Formula::sign, Linear::unknown(unknown));
        Ok(Some(match self.meanings.get_index(unknown.0).cloned() {
            None | Some(Meaning::Atom(_) | Meaning::Product(_)) => return Ok(None),
            Some(Meaning::Excess(form)) => {
                let slack = &this - &form;
                // This follows from the rest, but saves splitting cases.
                let ceiling = sign(AtMost, &(&this - &positive_part(&form)));
                let cases = sign(AtMost, &slack).or(sign(AtMost, &this));
                sign(AtLeast, &slack).and(ceiling).and(cases)
            }
            Some(Meaning::Quotient(dividend, divisor)) => {
                let multiple = self.multiply(&divisor, &this)?;
                let remainder = &dividend - &multiple;
                let proper = sign(Below, &(&remainder - &divisor));
                let by_zero = sign(AtMost, &divisor).and(sign(AtMost, &this));
                let by_zero = by_zero.and(sign(AtMost, &multiple));
                let is_positive = divisor.terms.is_empty() && divisor.constant > IBig::ZERO;
                let cases = if is_positive {
                    proper
                } else {
                    proper.or(by_zero)
                };
                sign(AtLeast, &remainder).and(cases)
            }
            Some(Meaning::Rest(form)) => sign(Equal, &(&this - &form)),
            Some(Meaning::Choice(comparison, test, [yes, no])) => {
                let case = |comparison, result| {
                    sign(comparison, &test).and(sign(Equal, &(&this - result)))
                };
                case(comparison, &yes).or(case(comparison.opposite(), &no))
            }
        }))
    }

    /// Either some arguments differ or the results are equal, if the terms are of one function.
    pub fn congruence(&mut self, congruence: Congruence) -> Result<Option<Formula>, Stop> {
        let (gaps, gap) = match congruence {
            Congruence::Atoms(one, other) => {
                let meanings = [one, other].map(|unknown| self.meanings.get_index(unknown.0));
                let [Some(&Meaning::Atom(left)), Some(&Meaning::Atom(right))] = meanings else {
                    return Ok(None);
                };
                let Some(pairs) = differences(self.normaliser, left, right)? else {
                    return Ok(None);
                };
                let gaps = pairs.into_iter().map(|(left, right)| self.gap(left, right));
                let gaps = gaps.collect::<Result<IndexSet<_, FxBuildHasher>, _>>()?;
                (
                    Vec::from_iter(gaps),
                    &Linear::unknown(one) - &Linear::unknown(other),
                )
            }
            Congruence::Operations(one, other) => {
                match [one, other].map(|at| self.operations.get_index(at)) {
                    [Some(one), Some(other)] if one.operator == other.operator => {
                        let gaps = [0, 1].map(|at| &one.operands[at] - &other.operands[at]);
                        (gaps.to_vec(), &one.result - &other.result)
                    }
                    _ => return Ok(None),
                }
            }
        };
        self.budget.spend(
            gaps.iter()
                .chain([&gap])
                .map(|gap| 32 + 4 * gap.weight())
                .sum(),
        )?;
        let unless = |rest, gap| Formula::sign(NotEqual, gap).or(rest);
        Ok(Some(gaps.iter().fold(Formula::sign(Equal, &gap), unless)))
    }

    /// Equations at `Nat` and `False`, under `/\` and `\/`. Anything else counts as true.
    fn fact(&mut self, fact: Value) -> Result<Option<Formula>, Stop> {
        let head = self.normaliser.whnf(fact)?;
        if let Some(formula) = self.facts.get(&head) {
            return Ok(formula.clone());
        }
        self.budget.spend(8)?;
        let formula = grow(|| match self.normaliser.form(head) {
            Some(&Form::And(left, right)) => Ok(match (self.fact(left)?, self.fact(right)?) {
                (Some(left), Some(right)) => Some(left.and(right)),
                (left, right) => left.or(right),
            }),
            Some(&Form::Or(left, right)) => Ok(self
                .fact(left)?
                .zip(self.fact(right)?)
                .map(|(left, right)| left.or(right))),
            _ => Ok::<_, Stop>(
                self.equation(head)?
                    .map(|(comparison, form)| Formula::sign(comparison, &form)),
            ),
        })?;
        self.facts.insert(head, formula.clone());
        Ok(formula)
    }

    /// `False` or an equation at `Nat`, as a form compared with 0.
    fn equation(&mut self, formula: Value) -> Result<Option<(Comparison, Linear)>, Stop> {
        let (left, right) = match self.normaliser.view(formula)? {
            Some(Form::False) => return Ok(Some((Above, Linear::constant(0)))),
            Some(Form::Equal {
                domain,
                left,
                right,
            }) if self.normaliser.view(domain)? == Some(Form::Nat) => (left, right),
            _ => return Ok(None),
        };
        Ok(Some(
            match (self.normaliser.view(left)?, self.normaliser.view(right)?) {
                // t - u = 0  is  t ≤ u
                (
                    Some(Form::Operate(Operator::Subtract, left, right)),
                    Some(Form::Numeral(zero)),
                ) if zero.is_zero() => (AtMost, self.gap(left, right)?),
                _ => (Equal, self.gap(left, right)?),
            },
        ))
    }

    /// `left - right` over the integers.
    fn gap(&mut self, left: Value, right: Value) -> Result<Linear, Stop> {
        Ok(&self.term(left)? - &self.term(right)?)
    }

    fn term(&mut self, term: Value) -> Result<Linear, Stop> {
        let head = self.normaliser.whnf(term)?;
        let form = match self.normaliser.form(head) {
            Some(Form::Numeral(number)) => Linear::constant(number.clone()),
            _ => self.stuck_term(head)?,
        };
        self.budget.spend(8 + 3 * form.weight())?;
        Ok(form)
    }

    /// Reads each class of convertible terms once.
    fn stuck_term(&mut self, head: Value) -> Result<Linear, Stop> {
        let fingerprint = self.normaliser.fingerprint(head)?;
        for (other, form) in self.terms.get(&fingerprint).into_iter().flatten() {
            if self.normaliser.convertible(head, *other)? {
                return Ok(form.clone());
            }
        }
        let form = match grow(|| self.compound(head))? {
            Some(form) => form,
            None => Linear::unknown(self.unknown(Meaning::Atom(head))),
        };
        self.terms
            .entry(fingerprint)
            .or_default()
            .push((head, form.clone()));
        Ok(form)
    }

    /// An operation or a conditional, unless it is too deep or too large.
    fn compound(&mut self, head: Value) -> Result<Option<Linear>, Stop> {
        if let Some(&Form::Operate(operator, left, right)) = self.normaliser.form(head) {
            return match self.operands([left, right])? {
                Some(operands) => self.operate(operator, operands),
                None => Ok(None),
            };
        }
        let Some(Conditional { comparison, parts }) = conditional(self.normaliser, head) else {
            return Ok(None);
        };
        Ok(self.operands(parts)?.map(|[left, right, yes, no]| {
            Linear::unknown(self.unknown(Meaning::Choice(comparison, &left - &right, [yes, no])))
        }))
    }

    fn operands<const N: usize>(&mut self, terms: [Value; N]) -> Result<Option<[Linear; N]>, Stop> {
        if self.depth == 0 {
            self.is_shallow = true;
            return Ok(None);
        }
        let mut forms = terms.map(|_| Linear::default());
        self.depth -= 1;
        for (form, term) in forms.iter_mut().zip(terms) {
            *form = self.term(term)?;
        }
        self.depth += 1;
        Ok(Some(forms))
    }

    /// `None` if the result would be too large.
    fn operate(
        &mut self,
        operator: Operator,
        operands: [Linear; 2],
    ) -> Result<Option<Linear>, Stop> {
        let [left, right] = &operands;
        let result = match operator {
            Operator::Add => return Ok(Some(left + right)),
            Operator::Subtract => return Ok(Some(self.excess(left - right))),
            Operator::Multiply => {
                if self.size(left).saturating_mul(self.size(right)) > EXPANSION_LIMIT {
                    self.is_abridged = true;
                    return Ok(None);
                }
                self.multiply(left, right)?
            }
            Operator::Divide | Operator::Remainder => {
                let quotient = self.unknown(Meaning::Quotient(left.clone(), right.clone()));
                let quotient = Linear::unknown(quotient);
                // Made in both cases, so that `definition` meets no new unknown.
                let multiple = self.multiply(right, &quotient)?;
                if operator == Operator::Divide {
                    quotient
                } else {
                    Linear::unknown(self.unknown(Meaning::Rest(left - &multiple)))
                }
            }
        };
        let mut operation = Operation {
            operator,
            operands,
            result: result.clone(),
        };
        if operator == Operator::Multiply {
            self.operations.insert(operation.clone());
            operation.operands.reverse();
        }
        self.operations.insert(operation);
        Ok(Some(result))
    }

    /// `max(form, 0)`
    fn excess(&mut self, form: Linear) -> Linear {
        let positive = positive_part(&form);
        if positive == form || positive == Linear::default() {
            positive
        } else {
            Linear::unknown(self.unknown(Meaning::Excess(form)))
        }
    }

    fn multiply(&mut self, left: &Linear, right: &Linear) -> Result<Linear, Stop> {
        self.budget
            .spend(self.size(left).saturating_mul(self.size(right)))?;
        let mut terms = Vec::from_iter(
            left.scaled(&right.constant)
                .chain(right.scaled(&left.constant)),
        );
        for (one, factor) in &left.terms {
            for (other, coefficient) in right.scaled(factor) {
                let mut factors = [self.factors(one), self.factors(&other)].concat();
                factors.sort();
                terms.push((self.unknown(Meaning::Product(factors)), coefficient));
            }
        }
        Ok(Linear::collect(terms, &left.constant * &right.constant))
    }

    fn factors<'c>(&'c self, unknown: &'c Unknown) -> &'c [Unknown] {
        match &self.meanings[unknown.0] {
            Meaning::Product(factors) => factors,
            _ => std::slice::from_ref(unknown),
        }
    }

    /// The weight of a form with its monomials written out.
    fn size(&self, form: &Linear) -> usize {
        let degrees = form
            .terms
            .iter()
            .map(|(unknown, _)| self.factors(unknown).len());
        form.weight() + degrees.sum::<usize>()
    }

    fn unknown(&mut self, meaning: Meaning) -> Unknown {
        Unknown(self.meanings.insert_full(meaning).0)
    }
}

fn positive_part(form: &Linear) -> Linear {
    let terms = form
        .terms
        .iter()
        .filter(|(_, coefficient)| *coefficient > IBig::ZERO);
    Linear {
        terms: terms.cloned().collect(),
        constant: form.constant.clone().max(IBig::ZERO),
    }
}
