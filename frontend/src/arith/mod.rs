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
mod sample;
mod simplex;
mod slab;
mod testing;
#[cfg(test)]
mod tests;
mod view;

use dashu_int::IBig;
use dlpaw_kernel::arith::linear::{Linear, Unknown, times};
use dlpaw_kernel::arith::problem::{Meaning, Operation};
use dlpaw_kernel::arith::{Budget, Certificate, Reading, Step, Stop, WORK_LIMIT};
use dlpaw_kernel::index::{Classified, Effort, Fault, Form, ItemId, Node, Normaliser, Value};
use dlpaw_kernel::operator::Operator;

use self::attempt::{Attempt, Means};
use self::counterexample::Counterexample;
use self::products::Novelty;
use crate::limits::Objection;

/// The first attempts read only this far into a term, since a chain of `let`s makes each term as
/// deep as the chain is long.
const SHALLOW: usize = 8;
/// The reach of the attempts that are shallow.
const SHALLOW_REACHES: [usize; 3] = [0, 4, 16];
/// Congruences are quadratic in number, so attempts that reach further go without them, until all
/// else has failed.
const CONGRUENCE_REACH: usize = 16;

/// The work of the first attempt, which has the newest few facts.
const EASY: usize = 20_000;

/// Reading this many facts in vain costs the kernel less than searching again without them.
const SPARE_FACTS: usize = 4;

/// The steps of conversion after which a search suspects a closed term, and how many more each
/// fact earns it.
const CHEAP_STEPS: u64 = 60_000;
const STEPS_FOR_A_FACT: u64 = 200;

/// What is tried when the linear problem has a model that is no counterexample: the work allowed,
/// the reach and the means. None of these need end by itself.
const LAST_RESORTS: [(usize, usize, Means); 18] = [
    (10_000, ALL, Means::LINEAR.with(Novelty::None)),
    (200_000, 4, Means::OPERATIONS),
    (1_000_000, CONGRUENCE_REACH, Means::OPERATIONS),
    (WORK_LIMIT / 2, ALL, Means::OPERATIONS),
    (20_000, ALL, Means::LINEAR.with(Novelty::Equations)),
    (30_000, ALL, Means::LINEAR.with(Novelty::Bounds)),
    (100_000, ALL, Means::LINEAR.with(Novelty::None)),
    (150_000, ALL, Means::LINEAR.with(Novelty::Equations)),
    (300_000, ALL, Means::UNFOLDING),
    (300_000, ALL, Means::LINEAR.with(Novelty::Bounds)),
    (300_000, 0, Means::LINEAR.with(Novelty::Bounds)),
    (500_000, 4, Means::LINEAR.with(Novelty::Bounds)),
    (500_000, ALL, Means::LINEAR.with(Novelty::Chains)),
    (3_000_000, ALL, Means::REMAINDERS),
    (1_000_000, ALL, Means::UNFOLDING.with(Novelty::Equations)),
    (1_000_000, ALL, Means::UNFOLDING.with(Novelty::Bounds)),
    (3_000_000, ALL, Means::LINEAR.with(Novelty::Equations)),
    (3_000_000, ALL, Means::LINEAR.with(Novelty::Bounds)),
];
/// So many of those come before the search for a counterexample.
const QUICK_RESORTS: usize = 9;
/// A reach or a depth with no bound.
const ALL: usize = usize::MAX;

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
    pub counterexample: Option<Counterexample>,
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

/// What is to be proved.
#[derive(Clone, Copy)]
pub struct Sequent<'a> {
    /// Oldest first. Only their usable parts count.
    pub facts: &'a [Value],
    /// An equation or `False`.
    pub goal: Value,
    /// Lists the variables in scope, for a counterexample to give values to.
    pub variables: &'a dyn Fn() -> Vec<Classified>,
}

pub fn search(normaliser: &mut Normaliser, sequent: Sequent) -> Result<Found, Failure> {
    let attempt = |normaliser: &mut Normaliser, folded: &[ItemId]| {
        let mut found = search_frugally(normaliser, sequent)?;
        found.certificate.folded = folded.to_vec();
        Ok(found)
    };
    normaliser.sparingly(attempt, Result::is_ok)
}

/// If computing the terms turns out dear, this reads them lazily, and only if that fails does it
/// spend the item's steps on them.
fn search_frugally(normaliser: &mut Normaliser, sequent: Sequent) -> Result<Found, Failure> {
    let run = |normaliser: &mut Normaliser, steps, effort| {
        let reserve = keeping(normaliser, steps);
        let mut search = Search {
            normaliser,
            budget: Budget(WORK_LIMIT),
            sequent,
            effort,
        };
        let result = search.run();
        normaliser.work_left += reserve;
        result
    };
    let is_dear =
        |result: &_| matches!(result, Err(Failure::Fault(fault)) if Fault::is_limit(fault));
    let steps = CHEAP_STEPS + STEPS_FOR_A_FACT * sequent.facts.len() as u64;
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

/// How an attempt ends that has only a part of the budget.
enum Ending {
    Proof(Found),
    /// With a counterexample, if it is one.
    Model(Option<Counterexample>),
    Open,
}

struct Search<'a, 'b> {
    normaliser: &'a mut Normaliser<'b>,
    budget: Budget,
    sequent: Sequent<'a>,
    effort: Effort,
}

impl<'b> Search<'_, 'b> {
    fn run(&mut self) -> Result<Found, Failure> {
        let facts = self.sequent.facts;
        let (mut unproved, is_too_large) = match self.linear() {
            Ok(Ok(found)) => return Ok(found),
            Ok(Err(verdict)) => verdict,
            Err(Stop::Fault(fault)) => return Err(Failure::Fault(fault)),
            Err(Stop::TooHard) => {
                let unproved = Unproved {
                    facts: Vec::from_iter(0..facts.len()),
                    counterexample: None,
                    opaque: Opaque {
                        products: true,
                        ..Opaque::default()
                    },
                };
                (unproved, true)
            }
        };
        // A few of the facts may do, though all of them were too many.
        self.budget.0 = self.budget.0.max(WORK_LIMIT / 10);
        let Opaque {
            products,
            recursions,
            ..
        } = unproved.opaque;
        // Once a model has every product right, only unfolding can help.
        let mut is_consistent = false;
        for (position, (work, reach, means)) in LAST_RESORTS.into_iter().enumerate() {
            if position == QUICK_RESORTS && unproved.counterexample.is_none() {
                unproved.counterexample = (self.small_counterexample())
                    .or_else(|| testing::find(self.normaliser, self.sequent));
            }
            if unproved.counterexample.is_some() {
                break;
            }
            let is_apt = match means.unfolds {
                true => recursions,
                false => products && !is_consistent,
            };
            let is_worthwhile = match reach {
                ALL => !is_too_large,
                _ => is_too_large || nearest(facts.len(), reach).len() < facts.len(),
            };
            if !(is_apt && is_worthwhile) {
                continue;
            }
            match self
                .resort(work, (reach, ALL), means)
                .map_err(Failure::Fault)?
            {
                Ending::Proof(found) => return Ok(found),
                Ending::Model(counterexample) => {
                    unproved.counterexample = counterexample;
                    is_consistent |= means.products.is_some() && !means.unfolds && reach == ALL;
                }
                Ending::Open => {}
            }
        }
        (unproved.counterexample.iter_mut())
            .for_each(|values| values.sort_by_key(|(atom, _)| *atom));
        Err(match is_too_large && unproved.counterexample.is_none() {
            true => Failure::TooHard,
            false => Failure::Unproved(unproved),
        })
    }

    /// Tries more and more facts. A failure tells whether some product was left unread.
    fn linear(&mut self) -> Result<Result<Found, (Unproved, bool)>, Stop> {
        let count = self.sequent.facts.len();
        let mut least = 0;
        // Most goals need a fact or two, and are easy.
        if count > 0 {
            match self.resort(EASY, (SPARE_FACTS, SHALLOW), Means::LINEAR)? {
                Ending::Proof(found) => return Ok(Ok(found)),
                Ending::Model(_) => least = SPARE_FACTS + 1,
                Ending::Open => {}
            }
        }
        let shallow = SHALLOW_REACHES.into_iter().filter(|reach| *reach >= least);
        let shallow = shallow.map(|reach| (reach, SHALLOW));
        let reaches = std::iter::successors(Some(CONGRUENCE_REACH), |reach| reach.checked_mul(4));
        let mut tried = None;
        for (reach, depth) in shallow.chain(reaches.map(|reach| (reach, ALL))) {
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

    /// An attempt that is given up when it has done so much work, or meets a dear term.
    fn resort(
        &mut self,
        work: usize,
        (reach, depth): (usize, usize),
        means: Means,
    ) -> Result<Ending, Fault> {
        let reserve = keeping(self.normaliser, CHEAP_STEPS / 4);
        let spare = self.budget.0.saturating_sub(work);
        self.budget.0 -= spare;
        let chosen = nearest(self.sequent.facts.len(), reach);
        let found = self.attempt(chosen, depth).and_then(|mut attempt| {
            Ok(match attempt.solve(means)? {
                Ok(steps) => Ending::Proof(attempt.finish(steps)),
                Err(model) if reach == ALL => {
                    Ending::Model(counterexample::at_model(&mut attempt, model)?)
                }
                Err(_) => Ending::Model(None),
            })
        });
        self.budget.0 += spare;
        self.normaliser.work_left += reserve;
        match found {
            Ok(found) => Ok(found),
            Err(Stop::Fault(fault)) if reserve == 0 || !fault.is_limit() => Err(fault),
            Err(_) => Ok(Ending::Open),
        }
    }

    fn small_counterexample(&mut self) -> Option<Counterexample> {
        let chosen = nearest(self.sequent.facts.len(), ALL);
        let mut attempt = self.attempt(chosen, ALL).ok()?;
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
        let mut sum = self.constant.clone();
        for (unknown, coefficient) in &self.terms {
            // Most values are 0.
            if !model[unknown.0].is_zero() {
                sum += times(&model[unknown.0], coefficient);
            }
        }
        sum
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
