//! Evaluating a statement at the witnesses of an answer, without the proof and without an engine.

use dlpaw_frontend::answer::{Answer, Shape};
use dlpaw_frontend::core::Program;
use dlpaw_frontend::limits::Objection;
use dlpaw_frontend::print::Printer;
use dlpaw_frontend::quote::Scope;
use dlpaw_kernel::index::{Binder, Category, Fault, Form, ItemId, Normaliser, Value, Variable};
use rustc_hash::FxHashSet;

/// One part of the statement, with the witnesses put in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    pub formula: String,
    pub verdict: Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    Fails,
    /// With the reason.
    Undecided(&'static str),
}

/// How many nodes of a formula are printed.
const PRINTED_NODES: usize = 200;

/// The claims that `answer` makes, left to right: both sides of a conjunction, and the side of a
/// disjunction that it chose, and each of its samples.
pub fn verify(program: &Program, entry: ItemId, answer: &Answer) -> Result<Vec<Claim>, Fault> {
    let (normaliser, statement) = super::open(program, entry)?;
    let mut verifier = Verifier {
        printer: Printer::new(normaliser.signatures).eliding_after(PRINTED_NODES),
        normaliser,
        scope: Scope::default(),
        next_variable: program.item(entry).variables,
        pending: vec![(statement, answer)],
    };
    let mut claims = Vec::new();
    while let Some((formula, answer)) = verifier.pending.pop() {
        let verdict = match verifier.examine(formula, answer) {
            Err(fault) if fault.is_limit() => {
                Some(Verdict::Undecided("it is too costly to compute"))
            }
            examined => examined?,
        };
        if let Some(verdict) = verdict {
            let formula = verifier.print(formula)?;
            claims.push(Claim { formula, verdict });
        }
    }
    Ok(claims)
}

struct Verifier<'a> {
    normaliser: Normaliser<'a>,
    /// Names the witnesses that hold functions, which are printed by name.
    scope: Scope,
    printer: Printer<'a>,
    next_variable: u32,
    pending: Vec<(Value, &'a Answer)>,
}

impl<'a> Verifier<'a> {
    /// Judges an atomic formula, or leaves the parts of a compound one pending.
    fn examine(&mut self, formula: Value, answer: &'a Answer) -> Result<Option<Verdict>, Fault> {
        if let Some(stream) = self.normaliser.stream(formula)?
            && !matches!(answer, Answer::Stream)
        {
            (self.pending).push((self.normaliser.unfolding(stream)?, answer));
            return Ok(None);
        }
        // A term claims nothing.
        if self.normaliser.category(formula)? == Category::Type {
            return Ok(None);
        }
        if matches!(answer, Answer::Derivation) && self.normaliser.declared(formula)?.is_some() {
            return Ok(Some(Verdict::Undecided("its proof is a derivation")));
        }
        let verdict = match (self.normaliser.view(formula)?, answer) {
            (Some(Form::And(left, right)), Answer::Pair(first, second)) => {
                self.pending.extend([(right, &**second), (left, &**first)]);
                return Ok(None);
            }
            (Some(Form::Or(left, right)), Answer::Inject(side, payload)) => {
                self.pending.push((side.pick(left, right), payload));
                return Ok(None);
            }
            (Some(Form::Exists(domain, body)), Answer::Pair(witness, proof)) => {
                let binder = self.normaliser.code(body).binders[0].clone();
                let witness = self.witness(binder, domain, witness)?;
                let instance = self.normaliser.instantiate(body, &[witness])?;
                self.pending.push((instance, proof));
                return Ok(None);
            }
            (Some(Form::Forall(_, body)), Answer::Samples(samples)) => {
                self.pending.push((formula, &Answer::Function));
                for (argument, sample) in samples.iter().enumerate().rev() {
                    let argument = self.normaliser.numeral(argument);
                    let instance = self.normaliser.instantiate(body, &[argument])?;
                    self.pending.push((instance, sample));
                }
                return Ok(None);
            }
            (Some(Form::True), Answer::Unit) => return Ok(None),
            (Some(Form::Equal(_, left, right)), Answer::Refl) => self.equation(left, right)?,
            // Such a proof may backtrack when it is used, so even a counterexample refutes nothing.
            (Some(Form::Forall(..)), Answer::Function) => {
                Verdict::Undecided("its proof is a function")
            }
            (Some(Form::Apply(..)), Answer::Stream) => Verdict::Undecided("its proof is a stream"),
            // `False`, or an answer of another shape than its formula.
            _ => Verdict::Fails,
        };
        Ok(Some(verdict))
    }

    fn witness(&mut self, binder: Binder, domain: Value, answer: &Answer) -> Result<Value, Fault> {
        let term = super::term::term(&mut self.normaliser, domain, answer)?;
        // A term holds no derivation, so its shape does not matter.
        if !answer.is_provisional(&Shape::Unit) {
            return Ok(term);
        }
        let named = self.normaliser.alias(term);
        let variable = Variable(self.next_variable);
        self.next_variable += 1;
        self.scope.bind(variable, named);
        self.printer.bind_as_written(&Binder { variable, ..binder });
        Ok(named)
    }

    /// It fails if its sides come to different numerals or constructors in the same place.
    fn equation(&mut self, left: Value, right: Value) -> Result<Verdict, Fault> {
        let (mut pending, mut verdict) = (vec![(left, right)], Verdict::Holds);
        let mut seen = FxHashSet::default();
        while let Some((left, right)) = pending.pop() {
            if left == right || !seen.insert((left, right)) {
                continue;
            }
            self.normaliser.spend(1)?;
            match (self.normaliser.view(left)?, self.normaliser.view(right)?) {
                (Some(Form::Numeral(left)), Some(Form::Numeral(right))) if left != right => {
                    return Ok(Verdict::Fails);
                }
                (
                    Some(Form::Construct { tag, fields, .. }),
                    Some(Form::Construct {
                        tag: other,
                        fields: others,
                        ..
                    }),
                ) => match tag == other {
                    true => pending.extend(fields.into_iter().zip(others)),
                    false => return Ok(Verdict::Fails),
                },
                (Some(Form::Pair(a, b)), Some(Form::Pair(c, d))) => {
                    pending.extend([(a, c), (b, d)])
                }
                _ if self.normaliser.convertible(left, right)? => {}
                _ => verdict = Verdict::Undecided("it is about a function"),
            }
        }
        Ok(verdict)
    }

    fn print(&mut self, formula: Value) -> Result<String, Fault> {
        match self.scope.quote(&self.normaliser, formula) {
            Ok(index) => Ok(self.printer.index(&index)),
            Err(_) => Err(Fault::IllFormed("a claim mentions no witness")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::Query;
    use crate::{Options, Source};

    const TEXT: &str = r"
        theorem half (n : Nat) : exists q : Nat, 2 * q = n \/ 2 * q + 1 = n :=
          (n / 2, if n % 2 = 0 then inl arith else inr arith)
        theorem shift : exists f : Nat -> Nat, 1 < 2 /\ f 0 = 1 /\ forall n : Nat, n < f n :=
          (fun n => S n, refl, refl, fun n => arith)";

    /// The verdicts on one expression's statement at another's answer.
    fn verdicts(stated: &str, answered: &str) -> Vec<Verdict> {
        let program = crate::check(&Source::text("a.paw", TEXT)).unwrap();
        let answer = program.run(answered, &Options::new()).unwrap().answer;
        let Query { program, entry } = Query::new(program, stated).unwrap();
        let claims = verify(program.core(), entry.item, &answer).unwrap();
        claims.iter().map(|claim| claim.verdict).collect()
    }

    #[test]
    fn only_the_right_witness_and_side_hold() {
        assert_eq!(verdicts("half 7", "half 7"), [Verdict::Holds]);
        assert_eq!(verdicts("half 7", "half 9"), [Verdict::Fails]);
        assert_eq!(verdicts("half 7", "half 6"), [Verdict::Fails]);
        assert_eq!(verdicts("half 0", "half 2"), [Verdict::Fails]);
        assert_eq!(verdicts("half 7", "3"), [Verdict::Fails]);
    }

    #[test]
    fn a_sample_is_held_to_the_samples_of_its_witness() {
        use Verdict::{Fails, Holds, Undecided};
        let program = crate::check(&Source::text("a.paw", TEXT)).unwrap();
        let Query { program, entry } = Query::new(program, "shift").unwrap();
        let pair = |first: Answer, second: Answer| Answer::Pair(first.into(), second.into());
        let samples = |samples: &[Answer]| Answer::Samples(samples.to_vec().into());
        let function = samples(&[1u8, 1, 3].map(|value| Answer::Natural(value.into())));
        let rises = samples(&[const { Answer::Refl }; 4]);
        let answer = pair(function, pair(Answer::Refl, pair(Answer::Refl, rises)));
        let claims = verify(program.core(), entry.item, &answer).unwrap();
        let found = Vec::from_iter(claims.iter().map(|claim| claim.verdict));
        assert!(matches!(
            found[..],
            [
                Holds,
                Holds,
                Holds,
                Fails,
                Holds,
                Undecided(_),
                Undecided(_)
            ]
        ));
        assert_eq!(claims[3].formula, "1 < f 1");
    }

    #[test]
    fn claims_about_functions_stay_undecided() {
        use Verdict::{Holds, Undecided};
        let found = verdicts("shift", "shift");
        assert!(matches!(found[..], [Holds, Undecided(_), Undecided(_)]));
    }
}
