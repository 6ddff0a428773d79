//! The untrusted search for a certificate: which facts to try, by what means, and in what order.

mod attempt;
mod bounds;
mod cases;
mod congruences;
mod counterexample;
mod derivation;
mod integer;
mod omega;
mod products;
mod simplex;
mod slab;
mod testing;
#[cfg(test)]
mod tests;

use dashu_int::{IBig, UBig};
use dlpaw_kernel::arith::linear::{Linear, Unknown};
use dlpaw_kernel::arith::problem::{Meaning, Operation};
use dlpaw_kernel::arith::{Budget, Certificate, Reading, Step, Stop, WORK_LIMIT};
use dlpaw_kernel::index::{Effort, Fault, Form, Node, Normaliser, Value};
use dlpaw_kernel::operator::Operator;

use self::attempt::{Attempt, Means};
use self::products::Novelty;

/// The first attempts read only this far into a term, since a chain of `let`s makes each term as
/// deep as the chain is long.
const SHALLOW: usize = 8;
/// The reach of the attempts that are shallow.
const SHALLOW_REACHES: [usize; 3] = [0, 4, 16];
/// Congruences are quadratic in number, so attempts that reach further go without them, until all
/// else has failed.
const CONGRUENCE_REACH: usize = 16;

/// Reading this many facts in vain costs the kernel less than searching again without them.
const SPARE_FACTS: usize = 4;

/// The steps of conversion after which a search suspects a closed term, and how many more each
/// fact earns it.
const CHEAP_STEPS: u64 = 60_000;
const STEPS_FOR_A_FACT: u64 = 200;

/// What is tried when the linear problem has a model that is no counterexample: the work allowed,
/// the reach, whether each `rec` is unfolded, and which products. None of these need end by itself.
const LAST_RESORTS: [(usize, usize, bool, Option<Novelty>); 9] = [
    (100_000, usize::MAX, false, Some(Novelty::Equations)),
    (300_000, usize::MAX, true, None),
    (300_000, usize::MAX, false, Some(Novelty::Bounds)),
    (300_000, 0, false, Some(Novelty::Bounds)),
    (500_000, 4, false, Some(Novelty::Bounds)),
    (1_000_000, usize::MAX, true, Some(Novelty::Bounds)),
    (3_000_000, usize::MAX, false, Some(Novelty::Equations)),
    (3_000_000, usize::MAX, false, Some(Novelty::Bounds)),
    (3_000_000, usize::MAX, true, None),
];
/// So many of those come before the search for a counterexample.
const QUICK_RESORTS: usize = 3;

#[derive(Clone, Debug)]
pub struct Found {
    /// The positions of the facts that the certificate speaks of, in its order.
    pub used: Vec<usize>,
    pub certificate: Certificate,
}

#[derive(Clone, Debug)]
pub enum Failure {
    Unproved(Unproved),
    /// The search did more work than [`WORK_LIMIT`], or met a product too large to multiply out.
    TooHard,
    Fault(Fault),
}

#[derive(Clone, Debug)]
pub struct Unproved {
    /// The positions of the facts that were usable, oldest first.
    pub facts: Vec<usize>,
    /// Values of the atoms, oldest first, at which those facts were evaluated to true, and the
    /// goal to false.
    pub counterexample: Option<Vec<(Value, UBig)>>,
    pub opaque: Opaque,
}

/// What a failed search met and could not see into.
#[derive(Clone, Copy, Debug, Default)]
pub struct Opaque {
    /// A product or a quotient of unknowns.
    pub products: bool,
    /// A `rec` that is stuck.
    pub recursions: bool,
    /// A term that is too dear to compute.
    pub dear_terms: bool,
}

/// Proves `goal`, an equation or `False`, from the usable parts of `facts` (oldest first).
///
/// If computing its terms turns out dear, it reads them lazily, and only if that fails does it
/// spend the item's steps on them.
pub fn search(normaliser: &mut Normaliser, facts: &[Value], goal: Value) -> Result<Found, Failure> {
    let run = |normaliser: &mut Normaliser, steps, effort| {
        let reserve = keeping(normaliser, steps);
        let mut search = Search {
            normaliser,
            budget: Budget(WORK_LIMIT),
            sequent: (facts, goal),
            effort,
        };
        let result = search.run();
        normaliser.work_left += reserve;
        result
    };
    let is_dear =
        |result: &_| matches!(result, Err(Failure::Fault(fault)) if Fault::is_limit(*fault));
    let steps = CHEAP_STEPS + STEPS_FOR_A_FACT * facts.len() as u64;
    let cheap = run(normaliser, steps, Effort::Full);
    if !is_dear(&cheap) {
        return cheap;
    }
    let lazy = run(normaliser, normaliser.work_left / 4, Effort::Unfold);
    if lazy.is_ok() {
        return lazy;
    }
    // What is kept back lets the item report a failure.
    let full = run(normaliser, normaliser.work_left / 32 * 31, Effort::Full);
    match lazy {
        Err(Failure::Unproved(_)) if is_dear(&full) => lazy,
        _ => full,
    }
}

/// Leaves a normaliser at most so many steps, and gives the rest, to be paid back.
fn keeping(normaliser: &mut Normaliser, steps: u64) -> u64 {
    let reserve = normaliser.work_left.saturating_sub(steps);
    normaliser.work_left -= reserve;
    reserve
}

/// A value for each unknown.
type Model = Vec<IBig>;

struct Search<'a, 'b> {
    normaliser: &'a mut Normaliser<'b>,
    budget: Budget,
    /// The facts and the goal.
    sequent: (&'a [Value], Value),
    effort: Effort,
}

impl<'b> Search<'_, 'b> {
    fn run(&mut self) -> Result<Found, Failure> {
        let (facts, goal) = self.sequent;
        let (mut unproved, is_abridged) = match self.linear() {
            Ok(Ok(found)) => return Ok(found),
            Ok(Err(verdict)) => verdict,
            Err(Stop::Fault(fault)) => return Err(Failure::Fault(fault)),
            Err(Stop::TooHard) => {
                let unproved = Unproved {
                    facts: Vec::from_iter(0..facts.len()),
                    counterexample: None,
                    opaque: Opaque::default(),
                };
                (unproved, true)
            }
        };
        let Opaque {
            products,
            recursions,
            ..
        } = unproved.opaque;
        for (position, (work, reach, unfolds, novelty)) in LAST_RESORTS.into_iter().enumerate() {
            if position == QUICK_RESORTS && unproved.counterexample.is_none() {
                unproved.counterexample = (self.small_counterexample())
                    .or_else(|| testing::find(self.normaliser, facts, goal));
            }
            if let Some(values) = &mut unproved.counterexample {
                values.sort();
                return Err(Failure::Unproved(unproved));
            }
            let is_apt = (recursions || !unfolds) && (products || novelty.is_none());
            let is_repeated =
                reach != usize::MAX && nearest(facts.len(), reach).len() == facts.len();
            if is_apt && !is_repeated && !is_abridged {
                let means = Means {
                    unfolds,
                    products: novelty,
                    ..Means::LINEAR
                };
                if let Some(found) = self.resort(work, reach, means).map_err(Failure::Fault)? {
                    return Ok(found);
                }
            }
        }
        Err(match is_abridged {
            true => Failure::TooHard,
            false => Failure::Unproved(unproved),
        })
    }

    /// Tries more and more facts. A failure tells whether some product was left unread.
    fn linear(&mut self) -> Result<Result<Found, (Unproved, bool)>, Stop> {
        let count = self.sequent.0.len();
        let shallow = SHALLOW_REACHES.into_iter().map(|reach| (reach, SHALLOW));
        let reaches = std::iter::successors(Some(CONGRUENCE_REACH), |reach| reach.checked_mul(4));
        let mut tried = None;
        for (reach, depth) in shallow.chain(reaches.map(|reach| (reach, usize::MAX))) {
            let chosen = nearest(count, reach);
            if tried.replace((chosen.len(), depth)) == Some((chosen.len(), depth)) {
                continue;
            }
            let has_all = chosen.len() == count;
            let mut attempt = self.attempt(chosen, depth)?;
            let means = Means {
                congruences: has_all || reach <= CONGRUENCE_REACH,
                ..Means::LINEAR
            };
            match attempt.solve(means)? {
                Ok(steps) => {
                    let found = attempt.finish(steps);
                    return Ok(Ok(self.trim(&found).unwrap_or(found)));
                }
                Err(model) if has_all && !attempt.problem.is_shallow => {
                    let is_abridged = attempt.problem.is_abridged;
                    return Ok(Err((unproved(attempt, model), is_abridged)));
                }
                Err(_) => {}
            }
        }
        Err(Stop::TooHard)
    }

    /// One of [`LAST_RESORTS`]. An unfolding may be dear, and then it is given up.
    fn resort(&mut self, work: usize, reach: usize, means: Means) -> Result<Option<Found>, Fault> {
        let reserve = keeping(self.normaliser, CHEAP_STEPS / 4);
        let spare = self.budget.0.saturating_sub(work);
        self.budget.0 -= spare;
        let chosen = nearest(self.sequent.0.len(), reach);
        let found = self.attempt(chosen, usize::MAX).and_then(|mut attempt| {
            let steps = attempt.solve(means)?.ok();
            Ok(steps.map(|steps| attempt.finish(steps)))
        });
        self.budget.0 += spare;
        self.normaliser.work_left += reserve;
        match found {
            Ok(found) => Ok(found),
            Err(Stop::Fault(fault)) if reserve == 0 || !fault.is_limit() => Err(fault),
            Err(_) => Ok(None),
        }
    }

    fn small_counterexample(&mut self) -> Option<Vec<(Value, UBig)>> {
        let chosen = nearest(self.sequent.0.len(), usize::MAX);
        let mut attempt = self.attempt(chosen, usize::MAX).ok()?;
        counterexample::among_small_values(&mut attempt).ok()?
    }

    /// Leaves out the facts that no step cites. Unknowns are numbered by what was read, so that
    /// takes a new search.
    fn trim(&mut self, found: &Found) -> Option<Found> {
        let cited = found
            .certificate
            .steps
            .iter()
            .filter_map(|step| match step {
                Step::Premise(position) => found.used.get(position.checked_sub(1)?).copied(),
                _ => None,
            });
        if found.used.len() - cited.clone().count() <= SPARE_FACTS {
            return None;
        }
        let depth = found.certificate.reading.depth;
        let mut attempt = self.attempt(cited.collect(), depth).ok()?;
        let steps = attempt.solve(Means::LINEAR).ok()?.ok()?;
        Some(attempt.finish(steps))
    }

    fn attempt(&mut self, chosen: Vec<usize>, depth: usize) -> Result<Attempt<'_, 'b>, Stop> {
        let effort = self.effort;
        let reading = Reading { depth, effort };
        Attempt::new(
            self.normaliser,
            &mut self.budget,
            self.sequent,
            chosen,
            reading,
        )
    }
}

/// The newest `reach` facts, newest first, and half as many of the oldest: those are the
/// hypotheses of the theorem.
fn nearest(count: usize, reach: usize) -> Vec<usize> {
    let newest = count.saturating_sub(reach);
    (newest..count)
        .rev()
        .chain((0..newest.min(reach / 2)).rev())
        .collect()
}

/// What an attempt with every fact has learnt, which ended in a model.
fn unproved(mut attempt: Attempt, model: Model) -> Unproved {
    let usable = attempt.chosen.iter().zip(&attempt.premises[1..]);
    let usable = usable.filter(|(_, formula)| formula.is_some());
    let mut facts = Vec::from_iter(usable.map(|(position, _)| *position));
    facts.sort_unstable();
    let problem = &attempt.problem;
    let opaque = Opaque {
        products: !problem.operations.iter().all(is_linear),
        recursions: (problem.meanings.iter())
            .any(|meaning| is_recursion(problem.normaliser, meaning)),
        dear_terms: attempt.is_impatient,
    };
    Unproved {
        facts,
        counterexample: counterexample::at_model(&mut attempt, model).ok().flatten(),
        opaque,
    }
}

/// Whether an atom is a variable, or a part of one.
fn is_variable(normaliser: &Normaliser, mut atom: Value) -> bool {
    loop {
        match normaliser.form(atom) {
            Some(&(Form::Project(_, whole) | Form::Unfold(whole))) => atom = whole,
            _ => return matches!(normaliser.node(atom), Node::Unknown(_)),
        }
    }
}

/// Whether an unknown stands for a `rec`, or for what comes of one.
fn is_recursion(normaliser: &Normaliser, meaning: &Meaning) -> bool {
    let &Meaning::Atom(mut atom) = meaning else {
        return false;
    };
    loop {
        match normaliser.form(atom) {
            Some(&(Form::Project(_, whole) | Form::Apply(whole, _))) => atom = whole,
            form => return matches!(form, Some(Form::Rec { .. } | Form::Eliminate { .. })),
        }
    }
}

/// Whether the linear problem knows the operation fully.
fn is_linear(
    Operation {
        operator,
        operands: [left, right],
        ..
    }: &Operation,
) -> bool {
    right.terms.is_empty() || (*operator == Operator::Multiply && left.terms.is_empty())
}

/// What the search asks of a linear form, and the checker does not.
trait Inspect {
    fn at(&self, model: &[IBig]) -> IBig;
    fn coefficient(&self, unknown: Unknown) -> &IBig;
    /// Whether `self ≥ 0` holds of all naturals.
    fn is_trivial(&self) -> bool;
}

impl Inspect for Linear {
    fn at(&self, model: &[IBig]) -> IBig {
        let terms = self
            .terms
            .iter()
            .map(|(unknown, coefficient)| coefficient * &model[unknown.0]);
        terms.fold(self.constant.clone(), |sum, term| sum + term)
    }

    fn coefficient(&self, unknown: Unknown) -> &IBig {
        static ZERO: IBig = IBig::ZERO;
        let position = self.terms.binary_search_by_key(&unknown, |term| term.0);
        position.map_or(&ZERO, |position| &self.terms[position].1)
    }

    fn is_trivial(&self) -> bool {
        let coefficients = self.terms.iter().map(|(_, coefficient)| coefficient);
        (coefficients.chain([&self.constant])).all(|number| *number >= IBig::ZERO)
    }
}
