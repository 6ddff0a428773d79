//! Turns a model of the linear problem into a true counterexample, where it can.
//!
//! A model may give a monomial a value that is not the product of its factors. So only the atoms
//! keep their values: all else is computed from them, and the premises are evaluated again.

use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;
use dlpaw_kernel::arith::Stop;
use dlpaw_kernel::arith::problem::Meaning;
use dlpaw_kernel::index::{Form, Index, Normaliser, Value};

use super::Inspect;
use super::Model;
use super::attempt::Attempt;
use super::cases::Evaluation;

/// How many assignments of small values are tried when the model's own fails.
const TRIALS: usize = 2_000;

pub type Counterexample = Vec<(Value, Index)>;

/// The model's own atoms, if they are a counterexample.
pub(super) fn at_model(
    attempt: &mut Attempt,
    mut model: Model,
) -> Result<Option<Counterexample>, Stop> {
    Ok((are_free(attempt) && refutes(attempt, &mut model)?).then(|| values(attempt, &model)))
}

pub(super) fn among_small_values(attempt: &mut Attempt) -> Result<Option<Counterexample>, Stop> {
    while are_free(attempt) && attempt.relate(None)? {}
    if !are_free(attempt) {
        return Ok(None);
    }
    let (atoms, mut model) = (
        attempt.atoms(),
        vec![IBig::ZERO; attempt.problem.meanings.len()],
    );
    for numbers in small_assignments(atoms.len()) {
        for ((unknown, _), number) in atoms.iter().zip(numbers) {
            model[unknown.0] = number.into();
        }
        if refutes(attempt, &mut model)? {
            return Ok(Some(values(attempt, &model)));
        }
    }
    Ok(None)
}

/// The atoms that are naturals. A code would tell the user nothing.
fn values(attempt: &mut Attempt, model: &Model) -> Counterexample {
    let atoms = attempt.atoms().into_iter();
    let naturals = atoms.filter(|(_, atom)| attempt.problem.normaliser.is_natural(*atom));
    let values = naturals.map(|(unknown, atom)| {
        let number = (&model[unknown.0]).unsigned_abs();
        (atom, Index::form(Form::Numeral(number)))
    });
    values.collect()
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

/// Whether values of the naturals among the atoms could show the goal to be false.
fn are_free(attempt: &mut Attempt) -> bool {
    let (atoms, normaliser) = (attempt.atoms(), &mut *attempt.problem.normaliser);
    let is_numeric = match normaliser.view(attempt.goal) {
        Ok(Some(Form::Equal(_, left, _))) => normaliser.is_natural(left),
        _ => true,
    };
    is_numeric && !attempt.is_impatient && atoms.iter().all(|(_, atom)| is_free(normaliser, *atom))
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
