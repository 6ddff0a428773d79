//! Chooses the congruences that a model breaks.

use std::collections::BTreeSet;

use dashu_int::IBig;
use dlpaw_kernel::arith::atom::{conditional, spine};
use dlpaw_kernel::arith::linear::{Formula, Unknown};
use dlpaw_kernel::arith::problem::Meaning;
use dlpaw_kernel::arith::{Congruence, Stop};
use dlpaw_kernel::index::{Form, Normaliser, Value};

use super::attempt::Attempt;
use super::{Inspect, Model, is_linear, is_variable};

/// The largest numeral, or distance from another subject, at which a `rec` is unfolded.
const UNFOLDINGS: usize = 64;
/// The largest divisor whose remainders are tried one by one.
const MODULUS: usize = 32;

impl Attempt<'_, '_> {
    /// Adds the congruences of terms that differ in the model, or all if there is none. Tells
    /// whether there were any.
    pub fn relate(&mut self, model: Option<&Model>) -> Result<bool, Stop> {
        let before = self.congruences.len();
        let (mut applied, mut coded) = (Vec::new(), Vec::new());
        for (unknown, atom) in self.atoms() {
            if !self.problem.normaliser.is_natural(atom) {
                coded.push(unknown);
            }
            let form = self.problem.normaliser.form(atom);
            let has_fields = matches!(form, Some(Form::Pair(..) | Form::Construct { .. }));
            if !has_fields && !is_variable(self.problem.normaliser, atom) {
                applied.push(unknown);
            }
        }
        if !coded.is_empty() {
            for congruence in self.postponed.drain(..) {
                self.considered.remove(&congruence);
            }
        }
        for (seen, &one) in applied.iter().enumerate() {
            self.problem.budget.spend(32 * seen)?;
            for &other in &applied[..seen] {
                if model.is_none_or(|model| model[one.0] != model[other.0]) {
                    self.relate_atoms(one, other, !coded.is_empty())?;
                }
            }
        }
        coded.retain(|unknown| self.problem.fields(*unknown).is_some());
        for (seen, &one) in coded.iter().enumerate() {
            for &other in &coded[..seen] {
                self.add(Congruence::Fields(one, other))?;
            }
        }
        Ok(self.congruences.len() > before)
    }

    /// Puts for the subject of an atom a term that the model makes equal to it, and on which the
    /// atom reduces: for a natural, only if it `unfolds`. Tells whether there were any.
    pub fn instantiate(&mut self, model: &Model, unfolds: bool) -> Result<bool, Stop> {
        let (normaliser, terms) = (&*self.problem.normaliser, &self.problem.terms);
        let mut constructed = Vec::new();
        for (position, (term, form)) in terms.iter().enumerate() {
            if is_constructed(normaliser, *term) {
                self.problem.budget.spend(4 * terms.len())?;
                let code = form.at(model);
                let is_computed = terms.iter().any(|(other, form)| {
                    !is_constructed(normaliser, *other)
                        && !is_variable(normaliser, *other)
                        && form.at(model) == code
                });
                constructed.push((position, code, is_computed));
            }
        }
        if constructed.is_empty() && !unfolds {
            return Ok(false);
        }
        let (mut subjects, mut predecessors) = (Vec::new(), Vec::new());
        for (unknown, atom) in self.atoms() {
            let spine = spine(self.problem.normaliser, atom);
            for (depth, &subject) in spine.iter().enumerate().skip(1) {
                let head = self.problem.head(subject)?;
                let position = self.problem.position(head)?;
                let value = position.map(|position| self.problem.terms[position].1.at(model));
                if self.problem.normaliser.is_natural(subject) {
                    predecessors.extend(position.zip(value.clone()));
                }
                subjects.push((unknown, depth, subject, value));
            }
        }
        let mut instances = Vec::new();
        for (atom, depth, subject, value) in subjects {
            let work = constructed.len() + predecessors.len();
            self.problem.budget.spend(32 * (1 + work))?;
            let mut instance = |term, offset| {
                instances.push(Congruence::Instance(atom, depth, (term, offset)));
            };
            if !self.problem.normaliser.is_natural(subject) {
                // A subject that has not been read may yet be congruent to a term that has.
                let is_open = value.is_none() && !is_variable(self.problem.normaliser, subject);
                for (position, code, is_computed) in &constructed {
                    if value.as_ref() == Some(code) || (is_open && *is_computed) {
                        instance(Some(*position), 0);
                    }
                }
                continue;
            } else if !unfolds {
                continue;
            }
            let value = value.unwrap_or_default();
            let small =
                |distance: IBig| usize::try_from(distance).ok().filter(|n| *n <= UNFOLDINGS);
            small(value.clone())
                .into_iter()
                .for_each(|number| instance(None, number));
            for (position, below) in &predecessors {
                if let Some(distance @ 1..) = small(&value - below) {
                    instance(Some(*position), distance);
                }
            }
        }
        self.add_all(instances)
    }

    /// Gives each factor of a product its remainder by the largest small numeral that divides in
    /// the problem, so that the product can be split on those. Tells whether there is one.
    pub fn divide_factors(&mut self) -> Result<bool, Stop> {
        let (mut modulus, mut factors) = (None, BTreeSet::new());
        for meaning in &self.problem.meanings {
            match meaning {
                Meaning::Product(monomial) => factors.extend(monomial.iter().copied()),
                Meaning::Quotient(_, divisor) if divisor.terms.is_empty() => {
                    let divisor = usize::try_from(&divisor.constant).ok();
                    modulus =
                        modulus.max(divisor.filter(|divisor| (2..=MODULUS).contains(divisor)));
                }
                _ => {}
            }
        }
        let Some(modulus) = modulus else {
            return Ok(false);
        };
        for factor in factors {
            self.add(Congruence::Remainder(factor, modulus))?;
        }
        Ok(true)
    }

    fn add_all(&mut self, congruences: Vec<Congruence>) -> Result<bool, Stop> {
        let before = self.congruences.len();
        (congruences.into_iter()).try_for_each(|congruence| self.add(congruence))?;
        Ok(self.congruences.len() > before)
    }

    pub fn add(&mut self, congruence: Congruence) -> Result<(), Stop> {
        if self.considered.insert(congruence) {
            let formula = self.problem.congruence(congruence)?;
            self.keep(congruence, formula);
        }
        Ok(())
    }

    fn keep(&mut self, congruence: Congruence, formula: Option<Formula>) {
        if formula.is_some() {
            self.congruences.push(congruence);
            self.premises.push(formula);
        }
    }

    /// Leaves out a congruence that needs two terms to be equal, of which nothing could say so.
    fn relate_atoms(&mut self, one: Unknown, other: Unknown, has_codes: bool) -> Result<(), Stop> {
        let congruence = Congruence::Atoms(one, other);
        if !self.considered.insert(congruence) {
            return Ok(());
        }
        let pairs = self.patiently(|problem| problem.differences(one, other))?;
        let Some(pairs) = pairs.flatten() else {
            return Ok(());
        };
        for &(left, right) in &pairs {
            if self.problem.normaliser.is_natural(left) {
                continue;
            }
            let (mut is_conditional, mut is_computed, mut are_read) = (false, false, true);
            for term in [left, right] {
                let head = self.problem.head(term)?;
                is_conditional |= conditional(self.problem.normaliser, head).is_some();
                is_computed |= !is_variable(self.problem.normaliser, head);
                are_read &= self.problem.position(head)?.is_some();
            }
            if !(is_conditional || are_read || (is_computed && has_codes)) {
                // The two may be read later.
                self.postponed.push(congruence);
                return Ok(());
            }
        }
        let formula = self.problem.equal_if(pairs, one, other)?;
        self.keep(congruence, formula);
        Ok(())
    }

    /// Adds the congruences of operations that the model gives equal operands and different
    /// results. Tells whether there were any.
    pub fn relate_operations(&mut self, model: &Model) -> Result<bool, Stop> {
        let operations = &self.problem.operations;
        let values = operations.iter().map(|operation| {
            let operands = (operation.operands.each_ref()).map(|operand| operand.at(model));
            (operation.operator, operands, operation.result.at(model))
        });
        let (values, mut congruences) = (Vec::from_iter(values), Vec::new());
        for (one, (operator, operands, result)) in values.iter().enumerate() {
            if is_linear(&operations[one]) {
                continue;
            }
            self.problem.budget.spend(values.len())?;
            let clashes = (0..values.len()).filter(|other| {
                let other = &values[*other];
                other.0 == *operator && other.1 == *operands && other.2 != *result
            });
            congruences.extend(
                clashes.map(|other| Congruence::Operations(one.max(other), one.min(other))),
            );
        }
        self.add_all(congruences)
    }
}

/// Whether an elimination reduces on a head.
fn is_constructed(normaliser: &Normaliser, head: Value) -> bool {
    matches!(
        normaliser.form(head),
        Some(Form::Lambda(..) | Form::Pair(..) | Form::Construct { .. })
    )
}
