//! The rules for computations.

use super::context::{Checker, Presence};
use super::types::{Family, Type};
use super::{Reason, Result};
use crate::deep::grow;
use crate::index::{Binder, Form, Projection, Variable};
use crate::operator::Side;
use crate::target::{self, Term, TermKind};

impl Checker<'_> {
    pub fn check(&mut self, term: &Term, expected: &Type) -> Result<()> {
        grow(|| match (&**term, expected) {
            // k : σ ⊢ M : τ  gives  λk. M : σ → τ
            (TermKind::Lambda(local, _, body), Type::Arrow(from, to)) => {
                let hidden = self.locals.insert(*local, Type::clone(from));
                self.check(body, to)?;
                self.locals.remove(local);
                self.locals.extend(hidden.map(|hidden| (*local, hidden)));
                Ok(())
            }
            // a : A ⊢ M : F a  gives  λa. M : Πa:A. F a
            (TermKind::Receive(binder, body), Type::Pi(classifier, family)) => {
                self.assuming(binder, *classifier, Presence::Value, |this, index| {
                    let result = this.instance(family, index)?;
                    this.check(body, &result)
                })
            }
            // a : A = v ⊢ M : τ  gives  λa. M : ⟦A⟧(v) → τ
            (TermKind::Receive(binder, body), Type::Given(classifier, index, result)) => {
                self.with(binder, (*classifier, *index), Presence::Value, |this| {
                    this.check(body, result)
                })
            }
            // R ⊢ M : (Πa:A. R a) → R v  gives  ΛR. M : Pure(A, v), for an R that is new
            (TermKind::Generalise(answer, body), &Type::Pure(classifier, index)) => {
                if self.answers.insert(*answer, classifier).is_some() {
                    return Err(Reason::Expected("a new answer type"));
                }
                let instance = self.specialise(classifier, index, Family::Answer(*answer))?;
                self.check(body, &instance)?;
                self.answers.remove(answer);
                Ok(())
            }
            // V : ⟦A⟧(v) and a : A = v ⊢ M : τ  give  let a : A = V in M : τ
            (
                TermKind::Define {
                    binder,
                    classifier,
                    value,
                    body,
                },
                _,
            ) => {
                let classifier = self.index(classifier)?;
                let index = self.value(value, classifier)?;
                self.with(binder, (classifier, index), Presence::Value, |this| {
                    this.check(body, expected)
                })
            }
            (
                TermKind::Split {
                    subject,
                    first,
                    second,
                    body,
                },
                _,
            ) => self.split(*subject, first, second, body, expected),
            // V : t = u and M : τ with u for t  give  replace V in M : τ
            (
                TermKind::Replace {
                    evidence,
                    equation,
                    side,
                    body,
                },
                _,
            ) => {
                let equation = self.index(equation)?;
                self.value(evidence, equation)?;
                let Some(Form::Equal { left, right, .. }) = self.normaliser.view(equation)? else {
                    return Err(Reason::Expected("an equation"));
                };
                let (before, (old, new)) = (
                    self.normaliser.replacements(),
                    side.pick((left, right), (right, left)),
                );
                self.normaliser.replace(old, new)?;
                self.check(body, expected)?;
                self.normaliser.restore(before);
                Ok(())
            }
            // a : False  gives  absurd a : τ
            (TermKind::Absurd(absurdity), _) => {
                let falsehood = self.normaliser.build(Form::False);
                self.value(&target::Value::Variable(*absurdity), falsehood)
                    .map(drop)
            }
            _ => {
                let found = self.infer(term)?;
                self.equate(&found, expected)
            }
        })
    }

    fn infer(&mut self, term: &Term) -> Result<Type> {
        grow(|| match &**term {
            TermKind::Local(local) => self
                .locals
                .get(local)
                .cloned()
                .ok_or(Reason::Unbound("a continuation")),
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
                Type::Given(classifier, wanted, result) => {
                    let index = self.value(value, classifier)?;
                    self.convert(index, wanted, "indices")
                        .map(|()| Type::clone(&result))
                }
                _ => Err(Reason::Expected("a function of a value")),
            },
            // M : Pure(A, v)  gives  M [F] : (Πa:A. F a) → F v
            TermKind::Instantiate(pure, family) => {
                match (self.infer(pure)?, self.family(family)?) {
                    (Type::Pure(classifier, index), family) => {
                        self.specialise(classifier, index, family)
                    }
                    _ => Err(Reason::Expected("a `Pure`")),
                }
            }
            TermKind::Ascribe(body, written) => {
                let expected = self.written_type(written)?;
                self.check(body, &expected).map(|()| expected)
            }
            // c : ⟦A ∨ B⟧(v), a : A ⊢ M : F (inl a) and b : B ⊢ N : F (inr b)  give  F v
            TermKind::Case {
                subject,
                family,
                left,
                right,
            } => {
                let (subject, family) = (
                    self.variable(*subject, Presence::Value)?,
                    self.family(family)?,
                );
                let sum = subject.classifier;
                let Some(Form::Or(first, second)) = self.normaliser.view(sum)? else {
                    return Err(Reason::Expected("a disjunction"));
                };
                for (side, (binder, body)) in [(Side::Left, left), (Side::Right, right)] {
                    self.assuming(
                        binder,
                        side.pick(first, second),
                        Presence::Value,
                        |this, payload| {
                            let injection =
                                this.normaliser.build(Form::Inject { side, payload, sum });
                            let expected = this.instance(&family, injection)?;
                            this.check(body, &expected)
                        },
                    )?;
                }
                self.instance(&family, subject.index)
            }
            // h : t = u and M : F t  give  cast h [F] M : F u
            TermKind::Cast {
                equation,
                family,
                body,
            } => {
                let (equation, family) = (
                    self.variable(*equation, Presence::Value)?,
                    self.family(family)?,
                );
                let Some(Form::Equal { left, right, .. }) =
                    self.normaliser.view(equation.classifier)?
                else {
                    return Err(Reason::Expected("an equation"));
                };
                let before = self.instance(&family, left)?;
                self.check(body, &before)?;
                self.instance(&family, right)
            }
            TermKind::Primitive(primitive) => self.primitive(primitive),
            TermKind::Lambda(..) | TermKind::Receive(..) | TermKind::Generalise(..) => {
                Err(Reason::Expected("a type that fits an abstraction"))
            }
            TermKind::Define { .. }
            | TermKind::Replace { .. }
            | TermKind::Split { .. }
            | TermKind::Absurd(_) => Err(Reason::Expected("an ascription")),
        })
    }

    /// `⟦A ∧ B⟧(v) = ⟦A⟧(fst v) × ⟦B⟧(snd v)` and `⟦∃x:T. A⟧(v) = ⟦T⟧(wit v) × ⟦A[wit v]⟧(prf v)`.
    fn split(
        &mut self,
        subject: Variable,
        first: &Binder,
        second: &Binder,
        body: &Term,
        expected: &Type,
    ) -> Result<()> {
        let subject = self.variable(subject, Presence::Value)?;
        let form = self.normaliser.view(subject.classifier)?;
        let mut project = |projection| {
            self.normaliser
                .build(Form::Project(projection, subject.index))
        };
        let (left, right) = match form {
            Some(Form::And(left, right) | Form::Product(left, right)) => (
                (left, project(Projection::Fst)),
                (right, project(Projection::Snd)),
            ),
            Some(Form::Exists(domain, formula)) => {
                let (witness, proof) = (project(Projection::Wit), project(Projection::Prf));
                (
                    (domain, witness),
                    (self.normaliser.instantiate(formula, &[witness])?, proof),
                )
            }
            _ => return Err(Reason::Expected("a pair")),
        };
        self.with(first, left, Presence::Value, |this| {
            this.with(second, right, Presence::Value, |this| {
                this.check(body, expected)
            })
        })
    }
}
