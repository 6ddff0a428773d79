//! The untrusted search for a certificate: which facts to try, and which congruences.

mod bounds;
mod cases;
mod counterexample;
mod derivation;
mod integer;
mod omega;
mod simplex;
mod slab;
mod testing;
#[cfg(test)]
mod tests;

use dashu_int::{IBig, UBig};
use dlpaw_kernel::arith::linear::{Formula, Linear, Unknown};
use dlpaw_kernel::arith::problem::{Congruence, Meaning, Operation, Problem};
use dlpaw_kernel::arith::{Budget, Certificate, Step, Stop, WORK_LIMIT};
use dlpaw_kernel::index::{Fault, Form, Node, Normaliser, Value};
use dlpaw_kernel::operator::Operator;
use rustc_hash::FxHashSet;

use self::derivation::{Derivation, Verdict};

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

#[derive(Clone, Debug)]
pub struct Found {
    /// The positions of the facts that the certificate speaks of, in its order.
    pub used: Vec<usize>,
    pub certificate: Certificate,
}

#[derive(Clone, Debug)]
pub enum Failure {
    Unproved {
        /// The positions of the facts that were usable, oldest first.
        facts: Vec<usize>,
        /// Values of the atoms, oldest first, at which those facts were evaluated to true, and the goal to false.
        counterexample: Option<Vec<(Value, UBig)>>,
        opaque: Opaque,
    },
    /// The search did more work than [`WORK_LIMIT`], or met a product too large to multiply out.
    TooHard,
    Fault(Fault),
}

/// What a failed search met and could not see into.
#[derive(Clone, Copy, Debug)]
pub struct Opaque {
    /// A product or a quotient of unknowns.
    pub products: bool,
    /// A `rec` that is stuck.
    pub recursions: bool,
}

/// Proves `goal`, an equation at `Nat` or `False`, from the usable parts of `facts` (oldest first).
pub fn search(normaliser: &mut Normaliser, facts: &[Value], goal: Value) -> Result<Found, Failure> {
    let budget = &mut Budget(WORK_LIMIT);
    let shallow = SHALLOW_REACHES.into_iter().map(|reach| (reach, SHALLOW));
    let reaches = std::iter::successors(Some(CONGRUENCE_REACH), |reach| reach.checked_mul(4));
    let mut tried = None;
    for (reach, depth) in shallow.chain(reaches.map(|reach| (reach, usize::MAX))) {
        let chosen = nearest(facts.len(), reach);
        if tried.replace((chosen.len(), depth)) == Some((chosen.len(), depth)) {
            continue;
        }
        let has_all = chosen.len() == facts.len();
        let mut attempt = Attempt::new(normaliser, budget, facts, chosen, goal, depth)?;
        match attempt.solve(has_all || reach <= CONGRUENCE_REACH)? {
            Ok(steps) => {
                let found = attempt.finish(steps);
                return Ok(trim(normaliser, budget, facts, goal, &found).unwrap_or(found));
            }
            Err(model) if has_all && !attempt.problem.is_shallow => {
                return Err(attempt.fail(model, facts, goal));
            }
            Err(_) => {}
        }
    }
    Err(Failure::TooHard)
}

/// Leaves out the facts that no step cites. Unknowns are numbered by what was read, so that takes
/// a new search.
fn trim(
    normaliser: &mut Normaliser,
    budget: &mut Budget,
    facts: &[Value],
    goal: Value,
    found: &Found,
) -> Option<Found> {
    let cited = found
        .certificate
        .steps
        .iter()
        .filter_map(|step| match step {
            Step::Premise(position) => found.used.get(position.checked_sub(1)?).copied(),
            _ => None,
        });
    let cited = Vec::from_iter(cited);
    if found.used.len() - cited.len() <= SPARE_FACTS {
        return None;
    }
    let mut attempt = Attempt::new(
        normaliser,
        budget,
        facts,
        cited,
        goal,
        found.certificate.depth,
    )
    .ok()?;
    let steps = attempt.solve(true).ok()?.ok()?;
    Some(attempt.finish(steps))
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

/// A value for each unknown.
type Model = Vec<IBig>;

/// The problem for some of the facts.
struct Attempt<'a, 'b> {
    problem: Problem<'a, 'b>,
    chosen: Vec<usize>,
    depth: usize,
    premises: Vec<Option<Formula>>,
    congruences: Vec<Congruence>,
    considered: FxHashSet<Congruence>,
}

impl<'a, 'b> Attempt<'a, 'b> {
    fn new(
        normaliser: &'a mut Normaliser<'b>,
        budget: &'a mut Budget,
        facts: &[Value],
        chosen: Vec<usize>,
        goal: Value,
        depth: usize,
    ) -> Result<Self, Stop> {
        let mut problem = Problem::new(normaliser, budget, depth);
        let facts = Vec::from_iter(chosen.iter().map(|position| facts[*position]));
        let premises = problem.premises(&facts, goal)?;
        Ok(Attempt {
            problem,
            chosen,
            depth,
            premises,
            congruences: Vec::new(),
            considered: FxHashSet::default(),
        })
    }

    /// A refutation of the premises, or a model of them.
    fn solve(&mut self, with_congruences: bool) -> Result<Result<Vec<Step>, Model>, Stop> {
        loop {
            let count = self.problem.meanings.len();
            let premises = self.premises.iter().enumerate();
            let mut given = Vec::from_iter(premises.filter_map(|(position, formula)| {
                Some((Step::Premise(position), formula.clone()?))
            }));
            for unknown in (0..count).map(Unknown) {
                given.push((
                    Step::Natural(unknown),
                    Formula::Bound(Linear::unknown(unknown)),
                ));
                given.extend(
                    self.problem
                        .definition(unknown)?
                        .map(|formula| (Step::Definition(unknown), formula)),
                );
            }
            let mut derivation = Derivation::new(self.problem.budget, count);
            let model = match cases::solve(&mut derivation, &given)? {
                Verdict::Refuted(line) => return Ok(Ok(derivation.extract(line))),
                Verdict::Model(model) => model,
            };
            if !with_congruences || self.problem.is_shallow || !self.relate(Some(&model))? {
                return Ok(Err(model));
            }
        }
    }

    /// Adds the congruences of terms that differ in the model, or all if there is none. Tells
    /// whether there were any.
    fn relate(&mut self, model: Option<&Model>) -> Result<bool, Stop> {
        let before = self.congruences.len();
        for congruence in self.candidates(model)? {
            if self.considered.insert(congruence)
                && let Some(formula) = self.problem.congruence(congruence)?
            {
                self.congruences.push(congruence);
                self.premises.push(Some(formula));
            }
        }
        Ok(self.congruences.len() > before)
    }

    fn candidates(&mut self, model: Option<&Model>) -> Result<Vec<Congruence>, Stop> {
        let Problem {
            normaliser,
            budget,
            meanings,
            operations,
            ..
        } = &mut self.problem;
        let mut candidates = Vec::new();
        let atoms = meanings
            .iter()
            .enumerate()
            .filter_map(|(position, meaning)| match meaning {
                Meaning::Atom(atom) if !is_variable(normaliser, *atom) => Some(position),
                _ => None,
            });
        let atoms = Vec::from_iter(atoms);
        for (seen, &one) in atoms.iter().enumerate() {
            budget.spend(32 * seen)?;
            let others = atoms[..seen]
                .iter()
                .filter(|other| model.is_none_or(|model| model[one] != model[**other]));
            candidates.extend(others.map(|other| Congruence::Atoms(Unknown(one), Unknown(*other))));
        }
        // A counterexample computes its operations, so only a model can get them wrong.
        let Some(model) = model else {
            return Ok(candidates);
        };
        let values = operations.iter().map(|operation| {
            (
                operation.operator,
                operation
                    .operands
                    .each_ref()
                    .map(|operand| operand.at(model)),
                operation.result.at(model),
            )
        });
        let values = Vec::from_iter(values);
        for (one, (operator, operands, result)) in values.iter().enumerate() {
            if is_linear(&operations[one]) {
                continue;
            }
            budget.spend(values.len())?;
            let clashes = (0..values.len()).filter(|other| {
                let other = &values[*other];
                other.0 == *operator && other.1 == *operands && other.2 != *result
            });
            candidates.extend(
                clashes.map(|other| Congruence::Operations(one.max(other), one.min(other))),
            );
        }
        Ok(candidates)
    }

    fn finish(self, steps: Vec<Step>) -> Found {
        Found {
            used: self.chosen,
            certificate: Certificate {
                depth: self.depth,
                congruences: self.congruences,
                steps,
            },
        }
    }

    fn fail(mut self, model: Model, facts: &[Value], goal: Value) -> Failure {
        if self.problem.is_abridged {
            return Failure::TooHard;
        }
        let usable = self
            .chosen
            .iter()
            .zip(&self.premises[1..])
            .filter(|(_, formula)| formula.is_some());
        let mut usable = Vec::from_iter(usable.map(|(position, _)| *position));
        usable.sort_unstable();
        let from_model = counterexample::find(&mut self, model).ok().flatten();
        let mut counterexample =
            from_model.or_else(|| testing::find(self.problem.normaliser, facts, goal));
        counterexample.iter_mut().for_each(|values| values.sort());
        Failure::Unproved {
            facts: usable,
            counterexample,
            opaque: Opaque {
                products: !self.problem.operations.iter().all(is_linear),
                recursions: (self.problem.meanings.iter())
                    .any(|meaning| is_recursion(self.problem.normaliser, meaning)),
            },
        }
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
            form => return matches!(form, Some(Form::Rec { .. })),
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
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::TooHard => Failure::TooHard,
            Stop::Fault(fault) => Failure::Fault(fault),
        }
    }
}
