//! One attempt at a goal: the problem for some of the facts, and what has been added to it.

use dlpaw_kernel::arith::linear::{Formula, Linear, Unknown};
use dlpaw_kernel::arith::problem::Problem;
use dlpaw_kernel::arith::{Budget, Certificate, Congruence, Reading, Step, Stop};
use dlpaw_kernel::index::{Effort, Fault, Normaliser, Value};
use rustc_hash::FxHashSet;

use super::derivation::{Derivation, Verdict};
use super::products::Novelty;
use super::{Found, Model, Sequent, cases, keeping};
use crate::limits::Objection;

/// The steps of conversion that a lazy attempt first gives to each term that it computes.
const FIRST_PATIENCE: u64 = 8_000;
/// It tries again with more, up to this, only while several terms are left.
const LAST_PATIENCE: u64 = 512_000;

/// How many times an attempt replaces subjects. Each time may bring new ones.
const INSTANTIATIONS: usize = 12;

pub(super) struct Attempt<'a, 'b> {
    pub problem: Problem<'a, 'b>,
    /// The positions of its facts.
    pub chosen: Vec<usize>,
    pub goal: Value,
    pub reading: Reading,
    pub premises: Vec<Option<Formula>>,
    pub congruences: Vec<Congruence>,
    pub considered: FxHashSet<Congruence>,
    /// Those considered that may be of use once more terms have been read.
    pub postponed: Vec<Congruence>,
    /// Whether some term was too dear to compute.
    pub is_impatient: bool,
    patience: u64,
}

/// What an attempt may add to the linear problem.
#[derive(Clone, Copy)]
pub(super) struct Means {
    pub congruences: bool,
    /// Whether products and quotients of equals are equal. Repairing products mostly shows that
    /// sooner, but not for large ones.
    pub operations: bool,
    /// Whether numbers are put for the subject of a `rec`.
    pub unfolds: bool,
    pub products: Option<Novelty>,
    /// Whether each factor is first divided by the numerals that divide in the problem.
    pub remainders: bool,
}

impl Means {
    pub const LINEAR: Means = Means {
        congruences: true,
        operations: false,
        unfolds: false,
        products: None,
        remainders: false,
    };
    /// A subject may hold products, and is of use only at its true value.
    pub const UNFOLDING: Means = Means {
        unfolds: true,
        ..Means::LINEAR.with(Novelty::None)
    };
    pub const OPERATIONS: Means = Means {
        operations: true,
        ..Means::LINEAR
    };
    pub const REMAINDERS: Means = Means {
        remainders: true,
        ..Means::LINEAR.with(Novelty::Equations)
    };

    pub const fn with(self, novelty: Novelty) -> Means {
        Means {
            products: Some(novelty),
            ..self
        }
    }
}

/// A refutation of the premises, or else a model of their linear part.
pub(super) type Outcome = Result<Vec<Step>, Model>;

impl<'a, 'b> Attempt<'a, 'b> {
    pub fn new(
        normaliser: &'a mut Normaliser<'b>,
        budget: &'a mut Budget,
        Sequent { facts, goal, .. }: Sequent,
        chosen: Vec<usize>,
        reading: Reading,
    ) -> Result<Self, Stop> {
        let mut problem = Problem::new(normaliser, budget, reading);
        let facts = Vec::from_iter(chosen.iter().map(|position| facts[*position]));
        let premises = problem.premises(&facts, goal)?;
        Ok(Attempt {
            problem,
            chosen,
            goal,
            reading,
            premises,
            congruences: Vec::new(),
            considered: FxHashSet::default(),
            postponed: Vec::new(),
            is_impatient: false,
            patience: FIRST_PATIENCE,
        })
    }

    /// Adds what each model breaks, the cheaper kinds first, until there is no model or nothing
    /// to add.
    pub fn solve(&mut self, means: Means) -> Result<Outcome, Stop> {
        let (mut instantiations, mut products) = (0..INSTANTIATIONS, None);
        if means.remainders && !self.divide_factors()? {
            return Err(Stop::TooHard);
        }
        loop {
            let model = match self.decide(products)? {
                Err(model) if means.congruences && !self.problem.is_shallow => model,
                outcome => return Ok(outcome),
            };
            let is_refined = self.compute()?
                || self.relate(Some(&model))?
                || (means.operations && self.relate_operations(&model)?)
                || std::mem::replace(&mut products, means.products) != means.products
                || (instantiations.next().is_some() && self.instantiate(&model, means.unfolds)?);
            if !is_refined {
                return Ok(Err(model));
            }
        }
    }

    fn decide(&mut self, products: Option<Novelty>) -> Result<Outcome, Stop> {
        let count = self.problem.meanings.len();
        let premises = self.premises.iter().enumerate();
        let mut given = Vec::with_capacity(self.premises.len() + 2 * count);
        given.extend(
            premises.filter_map(|(position, formula)| {
                Some((Step::Premise(position), formula.clone()?))
            }),
        );
        for unknown in (0..count).map(Unknown) {
            given.push((
                Step::Natural(unknown),
                Formula::Bound(Linear::unknown(unknown)),
            ));
            let definition = self.problem.definition(unknown)?;
            given.extend(definition.map(|formula| (Step::Definition(unknown), formula)));
        }
        let is_code = |unknown| {
            let atom = self.problem.atom(unknown);
            atom.is_some_and(|atom| !self.problem.normaliser.is_natural(atom))
        };
        let codes = (0..count).map(Unknown).map(is_code).collect();
        let mut derivation =
            Derivation::new(self.problem.budget, &mut self.problem.meanings, codes);
        let outcome =
            cases::solve(&mut derivation, &given, products).map(|verdict| match verdict {
                Verdict::Refuted(line) => Ok(derivation.extract(line)),
                Verdict::Model(model) => Err(model.into_iter().take(count).collect()),
            });
        // The checker meets the monomials that products bring only after every congruence.
        self.problem.meanings.truncate(count);
        outcome
    }

    /// Computes those atoms of a lazy reading that are cheap enough. Tells whether any changed.
    fn compute(&mut self) -> Result<bool, Stop> {
        while self.reading.effort != Effort::Full {
            let (before, mut dear) = (self.congruences.len(), 0);
            for (unknown, atom) in self.atoms() {
                match self.patiently(|problem| problem.normaliser.whnf(atom))? {
                    Some(head) if head == atom => {}
                    Some(_) => self.add(Congruence::Computed(unknown))?,
                    None => dear += 1,
                }
            }
            if self.congruences.len() > before {
                return Ok(true);
            } else if dear < 2 || self.patience >= LAST_PATIENCE {
                break;
            }
            self.patience *= 8;
        }
        Ok(false)
    }

    /// Does some conversion. In a lazy attempt, `None` if that is too dear.
    pub fn patiently<T>(
        &mut self,
        work: impl FnOnce(&mut Problem) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        if self.reading.effort == Effort::Full {
            return work(&mut self.problem).map(Some);
        }
        let reserve = keeping(self.problem.normaliser, self.patience);
        let result = work(&mut self.problem);
        self.problem.normaliser.work_left += reserve;
        match result {
            Err(fault) if fault.is_limit() && reserve > 0 => {
                self.is_impatient = true;
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    pub fn atoms(&self) -> Vec<(Unknown, Value)> {
        let unknowns = (0..self.problem.meanings.len()).map(Unknown);
        let atoms = unknowns.filter_map(|unknown| Some((unknown, self.problem.atom(unknown)?)));
        atoms.collect()
    }

    pub fn finish(self, steps: Vec<Step>) -> Found {
        Found {
            used: self.chosen,
            certificate: Certificate {
                reading: self.reading,
                folded: Vec::new(),
                congruences: self.congruences,
                steps,
            },
        }
    }
}
