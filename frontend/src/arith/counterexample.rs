//! Turns a model of the linear problem into a true counterexample, where it can.
//!
//! A model may give a monomial a value that is not the product of its factors. So only the atoms
//! keep their values: all else is computed from them, and the premises are evaluated again.

use dashu_int::{IBig, UBig};
use dlpaw_kernel::arith::Stop;
use dlpaw_kernel::arith::problem::Meaning;
use dlpaw_kernel::index::{Form, Normaliser, Value};

use super::Inspect;
use super::cases::Evaluation;
use super::{Attempt, Model};

/// How many assignments of small values are tried when the model's own fails.
const TRIALS: usize = 2_000;

pub(super) type Counterexample = Vec<(Value, UBig)>;

pub(super) fn find(
    attempt: &mut Attempt,
    mut model: Model,
) -> Result<Option<Counterexample>, Stop> {
    if !refutes(attempt, &mut model)? {
        while attempt.relate(None)? {}
        model.resize(attempt.problem.meanings.len(), IBig::ZERO);
        if !try_small_values(attempt, &mut model)? {
            return Ok(None);
        }
    }
    let mut values = Vec::new();
    for (position, atom) in atoms(attempt) {
        match UBig::try_from(model[position].clone()) {
            Ok(value) if is_free(attempt.problem.normaliser, atom) => values.push((atom, value)),
            _ => return Ok(None),
        }
    }
    Ok(Some(values))
}

/// Counts in base 2, then in base 3, and so on.
pub(super) fn small_assignments(length: usize) -> impl Iterator<Item = Vec<usize>> {
    let digits = u32::try_from(length).unwrap_or(u32::MAX);
    let numerals = (2usize..)
        .flat_map(move |base| (0..base.saturating_pow(digits)).map(move |code| (base, code)));
    numerals.take(TRIALS).map(move |(base, code)| {
        let rests = std::iter::successors(Some(code), |rest| Some(rest / base));
        rests.take(length).map(|rest| rest % base).collect()
    })
}

fn try_small_values(attempt: &mut Attempt, model: &mut Model) -> Result<bool, Stop> {
    let atoms = atoms(attempt);
    for numbers in small_assignments(atoms.len()) {
        for ((position, _), number) in atoms.iter().zip(numbers) {
            model[*position] = number.into();
        }
        if refutes(attempt, model)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Computes the other unknowns from the atoms, and tells whether all premises then hold.
fn refutes(attempt: &mut Attempt, model: &mut Model) -> Result<bool, Stop> {
    let problem = &mut attempt.problem;
    for (position, meaning) in problem.meanings.iter().enumerate() {
        model[position] = match meaning {
            Meaning::Atom(_) => continue,
            Meaning::Product(factors) => factors.iter().map(|factor| &model[factor.0]).product(),
            Meaning::Excess(form) => form.at(model).max(IBig::ZERO),
            Meaning::Quotient(dividend, divisor) => match divisor.at(model) {
                divisor if divisor.is_zero() => divisor,
                divisor => dividend.at(model) / divisor,
            },
            Meaning::Rest(form) => form.at(model),
            Meaning::Choice(comparison, test, [yes, no]) => {
                let holds = comparison.holds(test.at(model).cmp(&IBig::ZERO));
                if holds { yes.at(model) } else { no.at(model) }
            }
        };
        let words = model[position].as_sign_words().1.len();
        problem.budget.spend(8 + words * words)?;
    }
    let mut evaluation = Evaluation::new(model);
    for premise in attempt.premises.iter().flatten() {
        if !evaluation.holds(problem.budget, premise)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn atoms(attempt: &Attempt) -> Vec<(usize, Value)> {
    let meanings = attempt.problem.meanings.iter().enumerate();
    let atoms = meanings.filter_map(|(position, meaning)| match meaning {
        Meaning::Atom(atom) => Some((position, *atom)),
        _ => None,
    });
    atoms.collect()
}

/// Whether an atom can be given any value. A stuck `rec` cannot: its subject fixes it.
fn is_free(normaliser: &mut Normaliser, mut atom: Value) -> bool {
    loop {
        atom = match normaliser.form(atom).cloned() {
            None => return true,
            Some(Form::Project(_, whole) | Form::Unfold(whole)) => whole,
            Some(Form::Apply(function, argument))
                if normaliser.is_natural(argument) || normaliser.view(argument) == Ok(None) =>
            {
                function
            }
            Some(_) => return false,
        };
    }
}
