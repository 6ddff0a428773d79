//! The rules for computations: `M : τ`, where `τ` is given to `check` and found by `infer`.

use super::context::Presence::Held;
use super::context::{Checker, expect};
use super::types::{Family, Type};
use super::{Reason, Result};
use crate::deep::grow;
use crate::index::{Classified, Form, Projection, Value};
use crate::operator::Side;
use crate::target::{self, Term, TermKind};

impl Checker<'_> {
    pub fn check(&mut self, term: &Term, expected: &Type) -> Result<()> {
        grow(|| self.check_here(term, expected))
    }

    fn check_here(&mut self, term: &TermKind, expected: &Type) -> Result<()> {
        match term {
            // k : σ ⊢ M : τ  gives  λk. M : σ → τ
            TermKind::Lambda(local, _, body) if let Type::Arrow(from, to) = expected => {
                let hidden = self.locals.insert(*local, Type::clone(from));
                self.check(body, to)?;
                self.locals.remove(local);
                self.locals.extend(hidden.map(|hidden| (*local, hidden)));
                Ok(())
            }
            // a : A ⊢ M : F a  gives  λa. M : Πa:A. F a
            TermKind::Receive(binder, body) if let Type::Pi(classifier, family) = expected => {
                let unknown = self.indices.unknown(*classifier)?;
                let result = self.instance(family, unknown.value)?;
                self.check_under(&[(binder, unknown, Held)], body, &result)
            }
            // a : A = v ⊢ M : τ  gives  λa. M : ⟦A⟧(v) → τ
            TermKind::Receive(binder, body) if let Type::Given(given, result) = expected => {
                self.check_under(&[(binder, *given, Held)], body, result)
            }
            // R ⊢ M : (Πa:A. R a) → R v  gives  ΛR. M : Pure(A, v), for an R that is new
            TermKind::Generalise(answer, body) if let Type::Pure(result) = expected => {
                let hidden = self.answers.insert(*answer, result.classifier);
                expect(hidden.is_none(), "a new answer type")?;
                let instance = self.specialise(*result, Family::Answer(*answer))?;
                self.check(body, &instance)?;
                self.answers.remove(answer);
                Ok(())
            }
            // V : ⟦A⟧(v) and a : A = v ⊢ M : τ  give  let a : A = V in M : τ
            TermKind::Define {
                binder,
                classifier,
                value,
                body,
            } => {
                let classifier = self.index(classifier)?;
                let bound = self.value(value, classifier)?.of(classifier);
                self.check_under(&[(binder, bound, Held)], body, expected)
            }
            // c : ⟦A⟧(u) × ⟦B⟧(v) and a : A = u, b : B = v ⊢ M : τ  give  let (a, b) = c in M : τ
            TermKind::Split {
                subject,
                first,
                second,
                body,
            } => {
                let [left, right] = self.components(self.variable(*subject, Held)?)?;
                let bindings = [(first, left, Held), (second, right, Held)];
                self.check_under(&bindings, body, expected)
            }
            // V : t = u and M : τ with u for t  give  replace V in M : τ
            TermKind::Replace {
                evidence,
                equation,
                side,
                body,
            } => {
                let equation = self.index(equation)?;
                self.value(evidence, equation)?;
                let ((left, right), before) = (self.sides(equation)?, self.indices.replacements());
                let (old, new) = side.pick((left, right), (right, left));
                self.indices.replace(old, new)?;
                self.check(body, expected)?;
                self.indices.restore(before);
                Ok(())
            }
            // a : False  gives  absurd a : τ
            TermKind::Absurd(absurdity) => {
                let falsehood = self.indices.build(Form::False);
                (self.value(&target::Value::Variable(*absurdity), falsehood)).map(drop)
            }
            _ => {
                let found = self.infer(term)?;
                self.equate(&found, expected)
            }
        }
    }

    fn infer(&mut self, term: &TermKind) -> Result<Type> {
        grow(|| match term {
            TermKind::Local(local) => {
                (self.locals.get(local).cloned()).ok_or(Reason::Unbound("a continuation"))
            }
            // M : σ → τ and N : σ  give  M N : τ
            TermKind::Apply(function, argument) => match self.infer(function)? {
                Type::Arrow(from, to) => self.check(argument, &from).map(|()| Type::clone(&to)),
                _ => Err(Reason::Expected("a function of a computation")),
            },
            TermKind::Send(function, value) => match self.infer(function)? {
                // M : Πa:A. F a and V : ⟦A⟧(v)  give  M V : F v
                Type::Pi(classifier, family) => {
                    let index = self.value(value, classifier)?;
                    self.instance(&family, index)
                }
                // M : ⟦A⟧(v) → τ and V : ⟦A⟧(v)  give  M V : τ
                Type::Given(given, result) => {
                    let index = self.value(value, given.classifier)?;
                    self.convert(index, given.value, "indices")?;
                    Ok(Type::clone(&result))
                }
                _ => Err(Reason::Expected("a function of a value")),
            },
            // M : Pure(A, v)  gives  M [F] : (Πa:A. F a) → F v
            TermKind::Instantiate(pure, family) => match self.infer(pure)? {
                Type::Pure(result) => self.specialise(result, self.family(family)),
                _ => Err(Reason::Expected("a `Pure`")),
            },
            TermKind::Ascribe(body, written) => {
                let expected = self.written(written, &Self::index)?;
                self.check(body, &expected).map(|()| expected)
            }
            // c : ⟦A ∨ B⟧(v), a : A ⊢ M : F (inl a) and b : B ⊢ N : F (inr b)  give  F v
            TermKind::Case {
                subject,
                family,
                left,
                right,
            } => {
                let (subject, family) = (self.variable(*subject, Held)?, self.family(family));
                let Some(Form::Or(first, second)) = self.indices.view(subject.classifier)? else {
                    return Err(Reason::Expected("a disjunction"));
                };
                for (side, (binder, body)) in [(Side::Left, left), (Side::Right, right)] {
                    let bound = self.indices.unknown(side.pick(first, second))?;
                    let (payload, sum) = (bound.value, subject.classifier);
                    let injection = self.indices.build(Form::Inject { side, payload, sum });
                    let expected = self.instance(&family, injection)?;
                    self.check_under(&[(binder, bound, Held)], body, &expected)?;
                }
                self.instance(&family, subject.value)
            }
            // h : t = u and M : F t  give  cast h [F] M : F u
            TermKind::Cast {
                equation,
                family,
                body,
            } => {
                let (left, right) = self.sides(self.variable(*equation, Held)?.classifier)?;
                let family = self.family(family);
                let before = self.instance(&family, left)?;
                self.check(body, &before)?;
                self.instance(&family, right)
            }
            TermKind::Primitive(primitive) => self.primitive(primitive),
            TermKind::Lambda(..) | TermKind::Receive(..) | TermKind::Generalise(..) => {
                Err(Reason::Expected("a type that fits an abstraction"))
            }
            _ => Err(Reason::Expected("an ascription")),
        })
    }

    /// `⟦A ∧ B⟧(v) = ⟦A⟧(fst v) × ⟦B⟧(snd v)` and `⟦∃x:T. A⟧(v) = ⟦T⟧(wit v) × ⟦A[wit v]⟧(prf v)`.
    fn components(&mut self, pair: Classified) -> Result<[Classified; 2]> {
        let form = self.indices.view(pair.classifier)?;
        let mut project = |projection| self.indices.build(Form::Project(projection, pair.value));
        match form {
            Some(Form::And(left, right) | Form::Product(left, right)) => {
                let [first, second] = [Projection::Fst, Projection::Snd].map(project);
                Ok([first.of(left), second.of(right)])
            }
            Some(Form::Exists(domain, formula)) => {
                let (witness, proof) = (project(Projection::Wit), project(Projection::Prf));
                let formula = self.indices.instantiate(formula, &[witness])?;
                Ok([witness.of(domain), proof.of(formula)])
            }
            _ => Err(Reason::Expected("a pair")),
        }
    }

    fn sides(&mut self, equation: Value) -> Result<(Value, Value)> {
        match self.indices.view(equation)? {
            Some(Form::Equal(_, left, right)) => Ok((left, right)),
            _ => Err(Reason::Expected("an equation")),
        }
    }
}
