//! The rules for values: `V : ⟦A⟧(v)`, where `A` is given and `v` is found.

use super::context::{Checker, Presence};
use super::types::Type;
use super::{Reason, Result};
use crate::arith;
use crate::deep::grow;
use crate::index::{Closure, Evidence, Form, Value};
use crate::target::Value as Written;

impl Checker<'_> {
    pub fn value(&mut self, value: &Written, classifier: Value) -> Result<Value> {
        self.check_classifier(classifier)?;
        if let Written::Variable(variable) = value {
            let binding = self.variable(*variable, Presence::Value)?;
            return self
                .convert(binding.classifier, classifier, "classifiers")
                .map(|()| binding.index);
        }
        // ⟦ghost T⟧(t) = (), for any t of T's sort
        if let Written::Ghost(index) = value
            && let Some(Form::Ghost(_)) = self.normaliser.view(classifier)?
        {
            return self.inhabitant(index, classifier);
        }
        let index = grow(|| self.constructor(value, classifier))?;
        Ok(self.normaliser.build(index))
    }

    fn constructor(&mut self, value: &Written, classifier: Value) -> Result<Form<Value, Closure>> {
        Ok(match (value, self.normaliser.view(classifier)?) {
            (Written::Numeral(number), Some(Form::Nat)) => Form::Numeral(number.clone()),
            (Written::Unit, Some(Form::True)) => Form::Opaque(Evidence::Unit),
            (Written::Refl, Some(Form::Equal { left, right, .. })) => {
                self.convert(left, right, "sides of a `refl`")?;
                Form::Opaque(Evidence::Refl)
            }
            (
                Written::Arith {
                    goal,
                    facts,
                    certificate,
                },
                Some(Form::Equal { .. } | Form::False),
            ) => {
                let goal = self.index(goal)?;
                self.convert(goal, classifier, "goals of an `arith`")?;
                let mut formulas = Vec::new();
                for (variable, formula) in facts {
                    let formula = self.index(formula)?;
                    self.value(&Written::Variable(*variable), formula)?;
                    formulas.push(formula);
                }
                arith::check(&mut self.normaliser, &formulas, goal, certificate)
                    .map_err(Reason::Certificate)?;
                Form::Opaque(Evidence::Arith)
            }
            (
                Written::Pair(first, second),
                Some(Form::And(left, right) | Form::Product(left, right)),
            ) => Form::Pair(self.value(first, left)?, self.value(second, right)?),
            (Written::Pair(witness, proof), Some(Form::Exists(domain, formula))) => {
                let witness = self.value(witness, domain)?;
                let formula = self.normaliser.instantiate(formula, &[witness])?;
                Form::Pair(witness, self.value(proof, formula)?)
            }
            (&Written::Inject(side, ref payload), Some(Form::Or(left, right))) => Form::Inject {
                side,
                payload: self.value(payload, side.pick(left, right))?,
                sum: classifier,
            },
            (Written::Construct(tag, fields), _) => self.construct(*tag, fields, classifier)?,
            (Written::Fold(payload), _) => {
                let stream = self
                    .normaliser
                    .stream(classifier)?
                    .ok_or(Reason::Expected("a stream"))?;
                let unfolding = self.normaliser.unfolding(stream)?;
                Form::Fold {
                    payload: self.value(payload, unfolding)?,
                    stream: classifier,
                }
            }
            // ⟦Πa:A. B⟧(_) = Πa:A. Comp(B)
            (
                Written::Function {
                    index: None,
                    parameter,
                    body,
                },
                Some(Form::Forall(domain, formula)),
            ) => {
                self.assuming(parameter, domain, Presence::Value, |this, argument| {
                    let formula = this.normaliser.instantiate(formula, &[argument])?;
                    this.check(body, &Type::comp(formula))
                })?;
                Form::Opaque(Evidence::Function)
            }
            // ⟦T → U⟧(f) = Πx:T. Pure(U, f x)
            (
                Written::Function {
                    index: Some(index),
                    parameter,
                    body,
                },
                Some(Form::Arrow(domain, range)),
            ) => {
                let function = self.inhabitant(index, classifier)?;
                self.assuming(parameter, domain, Presence::Value, |this, argument| {
                    let result = this.normaliser.build(Form::Apply(function, argument));
                    this.check(body, &Type::Pure(range, result))
                })?;
                self.normaliser
                    .form(function)
                    .cloned()
                    .ok_or(Reason::Expected("a function as the index of one"))?
            }
            _ => return Err(Reason::Expected("a value that fits its classifier")),
        })
    }
}
