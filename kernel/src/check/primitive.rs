//! The types of the constants.

use super::context::{Checker, Presence};
use super::types::Type;
use super::{Reason, Result};
use crate::index::{Closure, Evidence, Form, Value};
use crate::target::{Corecurse, Induct, Primitive};

impl Checker<'_> {
    pub fn primitive(&mut self, primitive: &Primitive) -> Result<Type> {
        let natural = self.normaliser.build(Form::Nat);
        let (classifier, index) = match primitive {
            Primitive::Successor(term) => (natural, Form::Successor(self.value(term, natural)?)),
            Primitive::Operate(operator, left, right) => (
                natural,
                Form::Operate(
                    *operator,
                    self.value(left, natural)?,
                    self.value(right, natural)?,
                ),
            ),
            Primitive::Decide(comparison, left, right) => {
                let (left, right) = (self.value(left, natural)?, self.value(right, natural)?);
                (
                    self.normaliser.alternatives(*comparison, left, right),
                    Form::Decide(*comparison, left, right),
                )
            }
            Primitive::Call { function, argument } => {
                let function = self.variable(*function, Presence::Value)?;
                match self.normaliser.view(function.classifier)? {
                    Some(Form::Arrow(domain, range)) => (
                        range,
                        Form::Apply(function.index, self.value(argument, domain)?),
                    ),
                    Some(Form::Forall(domain, formula)) => {
                        let argument = self.value(argument, domain)?;
                        return Ok(Type::comp(
                            self.normaliser.instantiate(formula, &[argument])?,
                        ));
                    }
                    _ => return Err(Reason::Expected("a function")),
                }
            }
            &Primitive::Item {
                item,
                ref schema,
                ref arguments,
            } => {
                let signature = self.normaliser.signature(item)?;
                if (schema.len(), arguments.len())
                    != (signature.schema.len(), signature.parameters.len())
                {
                    return Err(Reason::Expected("one argument for each parameter"));
                }
                let mut values = Vec::new();
                for (parameter, argument) in signature.schema.iter().zip(schema) {
                    let kind =
                        self.normaliser
                            .specialise(signature, &parameter.classifier, &values)?;
                    values.push(self.inhabitant(argument, kind)?);
                }
                for (parameter, argument) in signature.parameters.iter().zip(arguments) {
                    let classifier =
                        self.normaliser
                            .specialise(signature, &parameter.classifier, &values)?;
                    values.push(self.value(argument, classifier)?);
                }
                let classifier =
                    self.normaliser
                        .specialise(signature, &signature.classifier, &values)?;
                self.check_classifier(classifier)?;
                if signature.definition.is_none() {
                    return Ok(Type::comp(classifier));
                }
                let (schema, arguments) = values.split_at(schema.len());
                (
                    classifier,
                    Form::Item {
                        item,
                        schema: schema.into(),
                        arguments: arguments.into(),
                    },
                )
            }
            // s : ⟦ν t⟧(v)  gives  force s : Pure(unfolding, unfold v)
            Primitive::Force(cell) => {
                let cell = self.variable(*cell, Presence::Value)?;
                let stream = self
                    .normaliser
                    .stream(cell.classifier)?
                    .ok_or(Reason::Expected("a stream"))?;
                (self.normaliser.unfolding(stream)?, Form::Unfold(cell.index))
            }
            Primitive::Recall(cell) => {
                let cell = self.variable(*cell, Presence::Cell)?;
                return Ok(Type::Pure(cell.classifier, cell.index));
            }
            Primitive::Induct(induct) => return self.induct(induct, natural),
            Primitive::Eliminate(elimination) => return self.eliminate(elimination),
            Primitive::Corecurse(corecurse) => return self.corecurse(corecurse),
        };
        Ok(Type::Pure(classifier, self.normaliser.build(index)))
    }

    /// `base : Pure(A 0, z)` and `k : Nat, cell ih : A k ⊢ step : Pure(A (S k), s k ih)` give
    /// `Pure(A n, rec n z s)`; and the same with `Comp` throughout. Without `ih`, the branches may
    /// assume `n = 0` and `n = S k`.
    fn induct(&mut self, induct: &Induct, natural: Value) -> Result<Type> {
        let (subject, motive) = (
            self.value(&induct.subject, natural)?,
            self.closure(&induct.motive)?,
        );
        let denotation = match &induct.denotation {
            Some((base, step)) => Some((self.index(base)?, self.closure(step)?)),
            None => None,
        };
        let zero = self.normaliser.numeral(0u8);
        let expected = self.computation_at(motive, &[zero], denotation.map(|(base, _)| base))?;
        let branch = |this: &mut Self, number, body, expected: Type| match &induct.equation {
            Some(binder) => {
                let equation = this.normaliser.equation(natural, subject, number);
                this.assuming(binder, equation, Presence::Value, |this, _| {
                    this.check(body, &expected)
                })
            }
            None => this.check(body, &expected),
        };
        branch(self, zero, &induct.base, expected)?;
        let presence = match induct.equation {
            Some(_) => Presence::Erased,
            None => Presence::Cell,
        };
        self.assuming(
            &induct.predecessor,
            natural,
            Presence::Value,
            |this, below| {
                let (assumed, above) = (
                    this.normaliser.instantiate(motive, &[below])?,
                    this.normaliser.build(Form::Successor(below)),
                );
                this.assuming(&induct.hypothesis, assumed, presence, |this, hypothesis| {
                    let index = denotation
                        .map(|(_, step)| this.normaliser.instantiate(step, &[below, hypothesis]));
                    let expected = this.computation_at(motive, &[above], index.transpose()?)?;
                    branch(this, above, &induct.step, expected)
                })
            },
        )?;
        let index = denotation.map(|(base, step)| {
            self.normaliser.build(Form::Rec {
                subject,
                base,
                step,
            })
        });
        self.computation_at(motive, &[subject], index)
    }

    /// `X : T → Prop, b : ∀y. X y, x : T ⊢ body : Comp(A)` gives `Comp((ν X x. A) t)`; and if the
    /// body is a `Pure(A, v)`, then `Pure((ν X x. A) t, fold v[ν X x. A, t])`.
    fn corecurse(&mut self, corecurse: &Corecurse) -> Result<Type> {
        let formula = self.index(&corecurse.stream)?;
        let stream = self
            .normaliser
            .stream(formula)?
            .ok_or(Reason::Expected("a stream"))?;
        let seed = self.value(&corecurse.seed, stream.domain)?;
        self.convert(seed, stream.start, "starts of a stream")?;
        let denotation = corecurse
            .denotation
            .as_ref()
            .map(|body| self.closure(body))
            .transpose()?;
        let call = self.normaliser.build(Form::Opaque(Evidence::Function));
        let index_at = |this: &mut Self, predicate, point| {
            denotation
                .map(|body| this.normaliser.instantiate(body, &[predicate, call, point]))
                .transpose()
        };

        let [predicate, point] = self.normaliser.arbitrary_point(stream.domain)?;
        let (kind, everywhere) = (
            self.normaliser.predicate_kind(stream.domain),
            self.normaliser.everywhere(stream.domain, predicate)?,
        );
        let index = index_at(self, predicate, point)?;
        let expected = self.computation_at(stream.body, &[predicate, point], index)?;
        self.with(
            &corecurse.predicate,
            (kind, predicate),
            Presence::Erased,
            |this| {
                this.with(
                    &corecurse.call,
                    (everywhere, call),
                    Presence::Value,
                    |this| {
                        this.with(
                            &corecurse.parameter,
                            (stream.domain, point),
                            Presence::Value,
                            |this| this.check(&corecurse.body, &expected),
                        )
                    },
                )
            },
        )?;

        let payload = index_at(self, stream.predicate, seed)?;
        let index = payload.map(|payload| {
            self.normaliser.build(Form::Fold {
                payload,
                stream: formula,
            })
        });
        Ok(Type::computation(formula, index))
    }

    /// The type of a computation whose classifier is an instance of `family`.
    fn computation_at(
        &mut self,
        family: Closure,
        arguments: &[Value],
        index: Option<Value>,
    ) -> Result<Type> {
        let classifier = self.normaliser.instantiate(family, arguments)?;
        self.computation(classifier, index)
    }

    /// `Pure(classifier, index)` or `Comp(classifier)`, checked.
    pub fn computation(&mut self, classifier: Value, index: Option<Value>) -> Result<Type> {
        self.check_classifier(classifier)?;
        if let Some(index) = index {
            self.denotes(classifier, index)?;
        }
        Ok(Type::computation(classifier, index))
    }
}
