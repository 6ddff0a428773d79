//! Eliminations: the ways from a variable to something inside it.

use fastrand::Rng;

use super::code::{Code, code};
use super::formula::{Formula, Type};
use super::open::Open;
use super::{Budget, Classifier, Generator};

/// A proof that infers its formula, or a stream that unfolds to it.
pub struct Place {
    pub code: Code,
    pub formula: Formula,
    pub is_nef: bool,
}

#[derive(Clone)]
enum Step {
    First,
    Second,
    Certificate,
    /// The checker inserts it.
    Force,
    Apply(Classifier),
}

/// Steps, each with the formula that it reaches, last first.
type Route = Vec<(Step, Formula)>;

const LONGEST_ROUTE: usize = 7;

impl Generator {
    /// Something `wanted` that is in a variable.
    pub fn place(&mut self, budget: Budget, wanted: impl Fn(&Formula) -> bool) -> Option<Place> {
        let (name, (formula, route)) = self.variable(|random, classifier| {
            let Classifier::Proof(formula) = classifier else {
                return None;
            };
            let route = route(random, formula, &wanted, budget, LONGEST_ROUTE)?;
            Some((formula.clone(), route))
        })?;
        let start = Place {
            code: code!("{name}"),
            formula,
            is_nef: true,
        };
        let steps = route.into_iter().rev();
        Some(steps.fold(start, |place, (step, formula)| {
            self.take(place, step, formula, budget)
        }))
    }

    /// The result of calling a function that is in a variable.
    pub fn call(&mut self, budget: Budget) -> Option<Place> {
        let is_function =
            |formula: &Formula| matches!(formula, Formula::Implies(..) | Formula::Forall(..));
        let function = self.place(budget, |formula| !budget.is_nef && is_function(formula))?;
        let (step, formula) = steps(&function.formula).pop()?;
        Some(self.take(function, step, formula, budget))
    }

    /// A natural that depends on what a variable holds, and forces the cells on the way to it.
    pub fn reading(&mut self) -> Option<Code> {
        let holds_data = |formula: &Formula| {
            use Formula::{Exists, Guess, Or, Ordered};
            use Open::{Above, Bluff, Chosen, Exactly};
            matches!(formula, Guess | Ordered | Exists(..) | Or(..))
                || matches!(
                    formula.open(),
                    Some(Above(_) | Exactly(_) | Bluff(..) | Chosen(..))
                )
        };
        let place = self.place(Budget::classical(0).nef(), holds_data)?;
        Some(self.read(place.code, &place.formula))
    }

    fn read(&mut self, proof: Code, formula: &Formula) -> Code {
        match formula {
            Formula::Guess | Formula::Open(_) => code!("wit #", proof),
            Formula::Ordered => code!("wit # + wit (prf #)", proof.clone(), proof),
            Formula::Exists(domain, _) => self.saturate(code!("wit #", proof), domain),
            Formula::Or(left, right) => {
                let mut branch = |formula: &Formula| {
                    // With only the payload in scope, a reading is of the payload.
                    // If that is a stream, it may hold this very disjunction again.
                    let goes_on = formula.has_nef_proof() || self.chance(25);
                    self.apart(|this| {
                        let payload = this.bind_proof(formula);
                        (payload, goes_on.then(|| this.reading()).flatten())
                    })
                };
                let ((a, first), (b, second)) = (branch(left), branch(right));
                code!(
                    "wit (case # {{ inl {a} => (S #, ()) | inr {b} => ($, ()) }} : Number)",
                    proof,
                    first.unwrap_or(code!("6")),
                    second.unwrap_or(code!("0")),
                )
            }
            _ => unreachable!("a reading is of a witness or a side"),
        }
    }

    fn take(&mut self, from: Place, step: Step, formula: Formula, budget: Budget) -> Place {
        let is_nef = from.is_nef && !matches!(step, Step::Apply(_));
        let code = match step {
            Step::First => code!("fst #", from.code),
            Step::Second => code!("snd #", from.code),
            Step::Certificate if from.is_nef => code!("prf #", from.code),
            Step::Certificate => code!("(let (_, a) := $ in a : {formula})", from.code),
            Step::Force => from.code,
            Step::Apply(domain) => {
                let argument = self.argument(&domain, budget.share(2).at_most(4));
                match self.chance(12) {
                    true => code!(
                        "(mu k => << $ || # :: k >> : {formula})",
                        from.code,
                        argument
                    ),
                    false => code!("# #", from.code, argument),
                }
            }
        };
        Place {
            code,
            formula,
            is_nef,
        }
    }

    pub fn argument(&mut self, classifier: &Classifier, budget: Budget) -> Code {
        match classifier {
            Classifier::Term(domain) => self.term(domain, budget.size),
            Classifier::Proof(formula) => self.proof(formula, budget),
            Classifier::Continuation(_) => unreachable!("a continuation is not an expression"),
        }
    }

    /// Applies a term to plain arguments, or sums its parts, until it is a natural.
    pub fn saturate(&mut self, function: Code, classifier: &Type) -> Code {
        let (domain, result) = match classifier {
            Type::Nat => return function,
            Type::Arrow(domain, result) => (domain, result),
            Type::Product(..) | Type::Data(..) => return self.weigh(function, classifier),
        };
        let argument = self.apart(|this| this.term(domain, usize::from(**domain != Type::Nat)));
        self.saturate(code!("# #", function, argument), result)
    }
}

/// A depth-first search in random order, which may go past what it wants to find more of it.
fn route(
    random: &mut Rng,
    from: &Formula,
    wanted: &impl Fn(&Formula) -> bool,
    budget: Budget,
    length: usize,
) -> Option<Route> {
    let here = wanted(from).then(Route::new);
    if length == 0 || here.is_some() && random.u8(..4) > 0 {
        return here;
    }
    let mut steps = steps(from);
    steps.retain(|(step, _)| !matches!(step, Step::Apply(_)) || !budget.is_nef && budget.size > 0);
    random.shuffle(&mut steps);
    let further = steps.into_iter().find_map(|(step, formula)| {
        let mut route = route(random, &formula, wanted, budget, length - 1)?;
        route.push((step, formula));
        Some(route)
    });
    further.or(here)
}

fn steps(from: &Formula) -> Vec<(Step, Formula)> {
    let to = |step, formula: &Formula| (step, formula.clone());
    match from {
        Formula::And(left, right) => vec![to(Step::First, left), to(Step::Second, right)],
        Formula::Exists(_, body) => vec![to(Step::Certificate, body)],
        Formula::Lazy(body) => vec![to(Step::Force, body)],
        Formula::Stream(body) => vec![(Step::Certificate, body.replace(&Formula::Next, from))],
        Formula::Forall(domain, body) => {
            vec![to(Step::Apply(Classifier::Term(domain.clone())), body)]
        }
        Formula::Implies(domain, body) => {
            vec![to(Step::Apply(Classifier::Proof((**domain).clone())), body)]
        }
        Formula::Open(open) if let Open::Counting(name, start, head) = &**open => {
            let tail = Open::Counting(name.clone(), format!("(S {start})").into(), head.clone());
            vec![(Step::Force, head.at(name, start).and(tail.into()))]
        }
        _ => Vec::new(),
    }
}
