//! The rules for values: `V : ⟦A⟧(v)`, where `A` is given and `v` is found.

use super::context::Checker;
use super::context::Presence::Held;
use super::{Reason, Result};
use crate::arith;
use crate::deep::grow;
use crate::index::{Evidence, Form, Value};
use crate::target::Value as Written;

impl Checker<'_> {
    pub fn value(&mut self, value: &Written, classifier: Value) -> Result<Value> {
        self.check_classifier(classifier)?;
        let &Written::Variable(variable) = value else {
            return grow(|| self.constructor(value, classifier));
        };
        let bound = self.variable(variable, Held)?;
        self.convert(bound.classifier, classifier, "classifiers")?;
        Ok(bound.value)
    }

    fn constructor(&mut self, value: &Written, classifier: Value) -> Result<Value> {
        let misfit = Err(Reason::Expected("a value that fits its classifier"));
        let Some(form) = self.indices.view(classifier)? else {
            return misfit;
        };
        let index = match value {
            Written::Numeral(number) if form == Form::Nat => Form::Numeral(number.clone()),
            Written::Unit if form == Form::True => Form::Opaque(Evidence::Unit),
            // ⟦ghost T⟧(t) = (), for any t of T's sort
            Written::Ghost(t) if let Form::Ghost(_) = form => {
                return self.inhabitant(t, classifier);
            }
            // t ≡ u  gives  refl : t = u
            Written::Refl if let Form::Equal(_, left, right) = form => {
                self.convert(left, right, "sides of a `refl`")?;
                Form::Opaque(Evidence::Refl)
            }
            // Facts that are held, and a certificate that they imply the goal, give arith : goal.
            Written::Arith {
                goal,
                facts,
                certificate,
            } if let Form::Equal(..) | Form::False = form => {
                let (goal, mut formulas) = (self.index(goal)?, Vec::new());
                self.convert(goal, classifier, "goals of an `arith`")?;
                for (variable, formula) in facts {
                    let formula = self.index(formula)?;
                    self.value(&Written::Variable(*variable), formula)?;
                    formulas.push(formula);
                }
                arith::check(&mut self.indices, &formulas, goal, certificate)?;
                Form::Opaque(Evidence::Arith)
            }
            // ⟦A ∧ B⟧((u, v)) = ⟦A⟧(u) × ⟦B⟧(v)
            Written::Pair(first, second) if let Form::And(a, b) | Form::Product(a, b) = form => {
                Form::Pair(self.value(first, a)?, self.value(second, b)?)
            }
            // ⟦∃x:T. A⟧((t, v)) = ⟦T⟧(t) × ⟦A[t]⟧(v)
            Written::Pair(witness, proof) if let Form::Exists(domain, formula) = form => {
                let witness = self.value(witness, domain)?;
                let formula = self.indices.instantiate(formula, &[witness])?;
                Form::Pair(witness, self.value(proof, formula)?)
            }
            // V : ⟦A⟧(v)  gives  inl V : ⟦A ∨ B⟧(inl v)
            &Written::Inject(side, ref payload) if let Form::Or(left, right) = form => {
                let (payload, sum) = (self.value(payload, side.pick(left, right))?, classifier);
                Form::Inject { side, payload, sum }
            }
            Written::Construct(tag, fields) => self.construct(*tag, fields, classifier)?,
            // V : ⟦A[ν X x. A, t]⟧(v)  gives  fold V : ⟦(ν X x. A) t⟧(fold v)
            Written::Fold(payload) => {
                let (stream, unfolding) = (classifier, self.unfolding(classifier)?);
                let payload = self.value(payload, unfolding)?;
                Form::Fold { payload, stream }
            }
            // ⟦Πa:A. B⟧(_) = Πa:A. Comp(B)  and  ⟦T → U⟧(f) = Πx:T. Pure(U, f x)
            Written::Function {
                index,
                parameter,
                body,
            } => {
                let function = match (index, form) {
                    (None, Form::Forall(..)) => None,
                    (Some(index), Form::Arrow(..)) => Some(self.inhabitant(index, classifier)?),
                    _ => return misfit,
                };
                let argument = self.indices.arbitrary(classifier)?;
                let expected = self.result(classifier, function, argument.value)?;
                self.check_under(&[(parameter, argument, Held)], body, &expected)?;
                let evidence = Form::Opaque(Evidence::Function);
                return Ok(function.unwrap_or_else(|| self.indices.build(evidence)));
            }
            _ => return misfit,
        };
        Ok(self.indices.build(index))
    }
}
