//! Reads facts and a goal as formulas over linear forms.
//!
//! Every unknown stands for one natural, given by its [`Meaning`]. With the unknowns at those
//! values, a term equals its form and every formula that this module gives is true, if the facts
//! are and the goal is not. Nothing here depends on how the normaliser numbers its values.
//!
//! A term of another type stands for its code. The terms of a problem have finitely many values,
//! so those can be numbered; then two terms of one type are equal exactly when their codes are.

use dashu_int::IBig;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::atom::conditional;
use super::linear::{Formula, Linear, Unknown};
use super::{Budget, Reading, Stop};
use crate::deep::grow;
use crate::index::{Effort, Fault, Form, Normaliser, Value};
use crate::operator::Comparison::{self, Above, AtLeast, AtMost, Below, Equal};
use crate::operator::Operator;

/// A product whose expansion would cost more than this is left as an atom.
const EXPANSION_LIMIT: usize = 200_000;

pub struct Problem<'a, 'b> {
    pub normaliser: &'a mut Normaliser<'b>,
    pub budget: &'a mut Budget,
    pub meanings: Meanings,
    pub operations: IndexSet<Operation, FxBuildHasher>,
    /// Whether some product was too large to multiply out.
    pub is_abridged: bool,
    /// Whether some term lay too deep to be read.
    pub is_shallow: bool,
    /// One of each class of convertible terms, in the order in which reading finishes them.
    pub terms: Vec<(Value, Linear)>,
    /// With the depth that is left.
    pub(super) reading: Reading,
    /// The positions among `terms` that have each fingerprint.
    classes: FxHashMap<u32, SmallVec<[usize; 2]>>,
    facts: FxHashMap<Value, Option<Formula>>,
}

/// By unknown. Each mentions only the unknowns before it.
pub type Meanings = IndexSet<Meaning, FxBuildHasher>;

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

impl<'a, 'b> Problem<'a, 'b> {
    pub fn new(
        normaliser: &'a mut Normaliser<'b>,
        budget: &'a mut Budget,
        reading: Reading,
    ) -> Self {
        Problem {
            normaliser,
            budget,
            meanings: IndexSet::with_capacity_and_hasher(7, FxBuildHasher),
            operations: IndexSet::default(),
            is_abridged: false,
            is_shallow: false,
            terms: Vec::with_capacity(14),
            reading,
            classes: FxHashMap::with_capacity_and_hasher(14, FxBuildHasher),
            facts: FxHashMap::default(),
        }
    }

    /// The negation of the goal, and then what is usable of each fact.
    pub fn premises(&mut self, facts: &[Value], goal: Value) -> Result<Vec<Option<Formula>>, Stop> {
        self.normaliser.category(goal)?;
        let Some((comparison, form)) = self.equation(goal)? else {
            return Err(Fault::IllFormed("`arith` proves only equations").into());
        };
        let mut premises = Vec::with_capacity(1 + facts.len());
        premises.push(Some(Formula::sign(comparison.opposite(), &form)));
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
                let multiple = multiply(&mut self.meanings, self.budget, &divisor, &this)?;
                let remainder = &dividend - &multiple;
                let mut cases = sign(Below, &(&remainder - &divisor));
                if !divisor.terms.is_empty() || divisor.constant <= IBig::ZERO {
                    let by_zero = sign(AtMost, &divisor).and(sign(AtMost, &this));
                    cases = cases.or(by_zero.and(sign(AtMost, &multiple)));
                }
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

    /// Equations and `False`, under `/\` and `\/`. Anything else counts as true.
    fn fact(&mut self, fact: Value) -> Result<Option<Formula>, Stop> {
        let head = self.normaliser.head(fact, Effort::Unfold)?;
        if let Some(formula) = self.facts.get(&head) {
            return Ok(formula.clone());
        }
        self.budget.spend(8)?;
        let part = |this: &mut Self, part| grow(|| this.fact(part));
        let formula = match self.normaliser.form(head) {
            Some(&Form::And(left, right)) => {
                let parts = [part(self, left)?, part(self, right)?];
                parts.into_iter().flatten().reduce(Formula::and)
            }
            Some(&Form::Or(left, right)) => {
                (part(self, left)?.zip(part(self, right)?)).map(|(left, right)| left.or(right))
            }
            _ => (self.equation(head)?).map(|(comparison, form)| Formula::sign(comparison, &form)),
        };
        self.facts.insert(head, formula.clone());
        Ok(formula)
    }

    /// `False`, an equation or a comparison, as a form compared with 0.
    fn equation(&mut self, formula: Value) -> Result<Option<(Comparison, Linear)>, Stop> {
        let head = self.normaliser.head(formula, Effort::Unfold)?;
        Ok(Some(match self.normaliser.form(head) {
            Some(Form::False) => (Above, Linear::constant(0)),
            Some(&Form::Equal(_, left, right)) => (Equal, self.gap(left, right)?),
            Some(&Form::Compare(comparison, left, right)) => (comparison, self.gap(left, right)?),
            _ => return Ok(None),
        }))
    }

    /// `left - right` over the integers.
    pub fn gap(&mut self, left: Value, right: Value) -> Result<Linear, Stop> {
        Ok(&self.term(left)? - &self.term(right)?)
    }

    /// A term, reduced as far as this reading goes.
    pub fn head(&mut self, term: Value) -> Result<Value, Fault> {
        self.normaliser.head(term, self.reading.effort)
    }

    /// Where a head stands among the terms, if it has been read.
    pub fn position(&mut self, head: Value) -> Result<Option<usize>, Fault> {
        let class = self.class(head)?;
        for &position in self.classes.get(&class).into_iter().flatten() {
            if (self.normaliser).compare(head, self.terms[position].0, self.reading.effort)? {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    /// A fingerprint computes, and only that of a natural respects η.
    fn class(&mut self, head: Value) -> Result<u32, Fault> {
        match self.reading.effort == Effort::Full && self.normaliser.is_natural(head) {
            true => self.normaliser.fingerprint(head),
            false => Ok(0),
        }
    }

    /// Reads each class of convertible terms once.
    fn term(&mut self, term: Value) -> Result<Linear, Stop> {
        let head = self.head(term)?;
        let form = if let Some(Form::Numeral(number)) = self.normaliser.form(head) {
            Linear::constant(number.clone())
        } else if let Some(position) = self.position(head)? {
            self.terms[position].1.clone()
        } else {
            let form = grow(|| self.compound(head))?;
            let form = form.unwrap_or_else(|| Linear::unknown(self.unknown(Meaning::Atom(head))));
            let (class, position) = (self.class(head)?, self.terms.len());
            self.classes.entry(class).or_default().push(position);
            self.terms.push((head, form.clone()));
            form
        };
        self.budget.spend(8 + 3 * form.weight())?;
        Ok(form)
    }

    /// An operation or a conditional, unless it is too deep or too large.
    fn compound(&mut self, head: Value) -> Result<Option<Linear>, Stop> {
        if let Some(&Form::Operate(operator, left, right)) = self.normaliser.form(head) {
            let operands = self.operands([left, right])?;
            return operands.map_or(Ok(None), |operands| self.operate(operator, operands));
        }
        if let Some(&Form::Successor(term)) = self.normaliser.form(head) {
            return Ok(self.operands([term])?.map(|[form]| form.plus(1)));
        }
        let Some((comparison, parts)) = conditional(self.normaliser, head) else {
            return Ok(None);
        };
        Ok(self.operands(parts)?.map(|[left, right, yes, no]| {
            Linear::unknown(self.unknown(Meaning::Choice(comparison, &left - &right, [yes, no])))
        }))
    }

    fn operands<const N: usize>(&mut self, terms: [Value; N]) -> Result<Option<[Linear; N]>, Stop> {
        if self.reading.depth == 0 {
            self.is_shallow = true;
            return Ok(None);
        }
        let mut forms = terms.map(|_| Linear::default());
        self.reading.depth -= 1;
        for (form, term) in forms.iter_mut().zip(terms) {
            *form = self.term(term)?;
        }
        self.reading.depth += 1;
        Ok(Some(forms))
    }

    /// `None` if the result would be too large.
    pub(super) fn operate(
        &mut self,
        operator: Operator,
        operands: [Linear; 2],
    ) -> Result<Option<Linear>, Stop> {
        let [left, right] = &operands;
        let result = match operator {
            Operator::Add => return Ok(Some(left.combine(&IBig::ONE, right, &IBig::ONE))),
            Operator::Subtract => return Ok(Some(self.excess(left - right))),
            Operator::Multiply if cost(&self.meanings, left, right) > EXPANSION_LIMIT => {
                self.is_abridged = true;
                return Ok(None);
            }
            Operator::Multiply => multiply(&mut self.meanings, self.budget, left, right)?,
            Operator::Divide | Operator::Remainder => {
                let quotient = self.unknown(Meaning::Quotient(left.clone(), right.clone()));
                let quotient = Linear::unknown(quotient);
                // Made in both cases, so that `definition` meets no new unknown.
                let multiple = multiply(&mut self.meanings, self.budget, right, &quotient)?;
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

    fn unknown(&mut self, meaning: Meaning) -> Unknown {
        Unknown(self.meanings.insert_full(meaning).0)
    }
}

/// The product of two forms, multiplied out. Each new monomial becomes an unknown.
pub fn multiply(
    meanings: &mut Meanings,
    budget: &mut Budget,
    left: &Linear,
    right: &Linear,
) -> Result<Linear, Stop> {
    budget.spend(cost(meanings, left, right))?;
    let mut terms = left.combine(&right.constant, right, &left.constant).terms;
    for (one, factor) in &left.terms {
        for (other, coefficient) in &right.terms {
            let mut monomial = [factors(meanings, one), factors(meanings, other)].concat();
            monomial.sort();
            let (position, _) = meanings.insert_full(Meaning::Product(monomial));
            terms.push((Unknown(position), factor * coefficient));
        }
    }
    Ok(Linear::collect(terms, &left.constant * &right.constant))
}

pub fn factors<'a>(meanings: &'a Meanings, unknown: &'a Unknown) -> &'a [Unknown] {
    match &meanings[unknown.0] {
        Meaning::Product(factors) => factors,
        _ => std::slice::from_ref(unknown),
    }
}

/// The product of the weights of two forms, with their monomials written out.
fn cost(meanings: &Meanings, left: &Linear, right: &Linear) -> usize {
    let degree = |term: &(Unknown, IBig)| factors(meanings, &term.0).len();
    let size = |form: &Linear| form.weight() + form.terms.iter().map(degree).sum::<usize>();
    size(left).saturating_mul(size(right))
}

fn positive_part(form: &Linear) -> Linear {
    let terms = form.terms.iter().filter(|term| term.1 > IBig::ZERO);
    let constant = form.constant.clone().max(IBig::ZERO);
    Linear::collect(terms.cloned().collect(), constant)
}
