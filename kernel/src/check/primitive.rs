//! The types of the constants.

use super::context::Presence::{Cell, Erased, Held};
use super::context::{Checker, expect};
use super::types::Type;
use super::{Reason, Result};
use crate::index::{Closure, Evidence, Form, Index, ItemId, Stream, Value};
use crate::target::{self, Corecurse, Induct, Primitive};

impl Checker<'_> {
    pub fn primitive(&mut self, primitive: &Primitive) -> Result<Type> {
        let natural = self.indices.build(Form::Nat);
        let (classifier, index) = match primitive {
            // S x : Pure(Nat, S x)  and  x + y : Pure(Nat, x + y)
            Primitive::Successor(term) => (natural, Form::Successor(self.value(term, natural)?)),
            Primitive::Operate(operator, left, right) => {
                let (left, right) = (self.value(left, natural)?, self.value(right, natural)?);
                (natural, Form::Operate(*operator, left, right))
            }
            // decide x < y : Pure(x < y ∨ x ≥ y, decide (x < y))
            Primitive::Decide(comparison, left, right) => {
                let (left, right) = (self.value(left, natural)?, self.value(right, natural)?);
                let sum = self.indices.alternatives(*comparison, left, right);
                (sum, Form::Decide(*comparison, left, right))
            }
            // s : ⟦(ν X x. A) t⟧(v)  gives  force s : Pure(A[ν X x. A, t], unfold v)
            Primitive::Force(cell) => {
                let cell = self.variable(*cell, Held)?;
                (self.unfolding(cell.classifier)?, Form::Unfold(cell.value))
            }
            // cell ih : A  gives  recall ih : Pure(A, ih)
            Primitive::Recall(cell) => return self.variable(*cell, Cell).map(Type::Pure),
            Primitive::Call { function, argument } => {
                let function = self.variable(*function, Held)?;
                let domain = self.indices.domain(function.classifier)?;
                let argument = self.value(argument, domain)?;
                let form = self.indices.view(function.classifier)?;
                let index = matches!(form, Some(Form::Arrow(..))).then_some(function.value);
                return self.result(function.classifier, index, argument);
            }
            Primitive::Item {
                item,
                schema,
                arguments,
            } => return self.call(*item, schema, arguments),
            Primitive::Induct(induct) => return self.induct(induct, natural),
            Primitive::Eliminate(elimination) => return self.eliminate(elimination),
            Primitive::Corecurse(corecurse) => return self.corecurse(corecurse),
        };
        Ok(Type::Pure(self.indices.build(index).of(classifier)))
    }

    /// A term function `f : T → U` gives `Pure(U, f x)`, and a proof of `Πa:A. B` gives `Comp(B[a])`.
    pub fn result(
        &mut self,
        classifier: Value,
        function: Option<Value>,
        at: Value,
    ) -> Result<Type> {
        let range = self.indices.range(classifier, at)?;
        let index = function.map(|function| self.indices.build(Form::Apply(function, at)));
        self.computation(range, index)
    }

    pub fn unfolding(&mut self, formula: Value) -> Result<Value> {
        let stream = self.stream(formula)?;
        Ok(self.indices.unfolding(stream)?)
    }

    fn stream(&mut self, formula: Value) -> Result<Stream> {
        (self.indices.stream(formula)?).ok_or(Reason::Expected("a stream"))
    }

    /// An item `∀schema. Πparameters. A` at its arguments is a `Pure(A, item arguments)` if it has
    /// a definition, and otherwise a `Comp(A)`.
    fn call(&mut self, item: ItemId, schema: &[Index], given: &[target::Value]) -> Result<Type> {
        let (signature, mut values) = (self.indices.signature(item)?, Vec::new());
        let fits =
            schema.len() == signature.schema.len() && given.len() == signature.parameters.len();
        expect(fits, "one argument for each parameter")?;
        for (parameter, argument) in signature.schema.iter().zip(schema) {
            let kind = (self.indices).specialise(signature, &parameter.classifier, &values)?;
            values.push(self.inhabitant(argument, kind)?);
        }
        for (parameter, argument) in signature.parameters.iter().zip(given) {
            let domain = (self.indices).specialise(signature, &parameter.classifier, &values)?;
            values.push(self.value(argument, domain)?);
        }
        let classifier = (self.indices).specialise(signature, &signature.classifier, &values)?;
        let (arguments, schema) = (values.split_off(schema.len()).into(), values.into());
        let index = Form::Item {
            item,
            schema,
            arguments,
        };
        let index = (signature.definition.as_ref()).map(|_| self.indices.build(index));
        self.computation(classifier, index)
    }

    /// `base : Pure(A 0, z)` and `k : Nat, cell ih : A k ⊢ step : Pure(A (S k), s k ih)` give
    /// `Pure(A n, rec n z s)`; and the same with `Comp` throughout. Without `ih`, the branches may
    /// assume `n = 0` and `n = S k`.
    fn induct(&mut self, induct: &Induct, natural: Value) -> Result<Type> {
        let subject = self.value(&induct.subject, natural)?;
        let motive = self.closure(&induct.motive)?;
        let (base, step) = match &induct.denotation {
            Some((base, step)) => (Some(self.index(base)?), Some(self.closure(step)?)),
            None => (None, None),
        };
        let (zero, below) = (self.indices.numeral(0u8), self.indices.unknown(natural)?);
        let above = self.indices.build(Form::Successor(below.value));
        let assumed = self.indices.instantiate(motive, &[below.value])?;
        let hypothesis = self.indices.unknown(assumed)?;
        let next = self.instance_of(step, &[below.value, hypothesis.value])?;
        let presence = induct.equation.as_ref().map_or(Cell, |_| Erased);
        let inside = vec![
            (&induct.predecessor, below, Held),
            (&induct.hypothesis, hypothesis, presence),
        ];
        for (number, index, mut bindings, body) in [
            (zero, base, Vec::new(), &induct.base),
            (above, next, inside, &induct.step),
        ] {
            if let Some(binder) = &induct.equation {
                let equation = self.indices.build(Form::Equal(natural, subject, number));
                bindings.push((binder, self.indices.unknown(equation)?, Held));
            }
            let goal = self.indices.instantiate(motive, &[number])?;
            let expected = self.computation(goal, index)?;
            self.check_under(&bindings, body, &expected)?;
        }
        let index = (base.zip(step)).map(|(base, step)| Form::Rec {
            subject,
            base,
            step,
        });
        let index = index.map(|index| self.indices.build(index));
        let result = self.indices.instantiate(motive, &[subject])?;
        self.computation(result, index)
    }

    /// `X : T → Prop, b : ∀y. X y, x : T ⊢ body : Comp(A)` gives `Comp((ν X x. A) t)`; and if the
    /// body is a `Pure(A, v)`, then `Pure((ν X x. A) t, fold v[ν X x. A, t])`.
    fn corecurse(&mut self, corecurse: &Corecurse) -> Result<Type> {
        let stream = self.index(&corecurse.stream)?;
        let parts = self.stream(stream)?;
        let (predicate, domain, body) = (parts.predicate, parts.domain, parts.body);
        let seed = self.value(&corecurse.seed, domain)?;
        self.convert(seed, parts.start, "starts of a stream")?;
        let denotation = corecurse.denotation.as_ref().map(|body| self.closure(body));
        let denotation = denotation.transpose()?;

        let [itself, point] = self.indices.arbitrary_point(domain)?;
        let call = self.indices.build(Form::Opaque(Evidence::Function));
        let kind = self.indices.predicate_kind(domain);
        let everywhere = self.indices.everywhere(domain, itself)?;
        let bindings = [
            (&corecurse.predicate, itself.of(kind), Erased),
            (&corecurse.call, call.of(everywhere), Held),
            (&corecurse.parameter, point.of(domain), Held),
        ];
        let goal = self.indices.instantiate(body, &[itself, point])?;
        let index = self.instance_of(denotation, &[itself, call, point])?;
        let expected = self.computation(goal, index)?;
        self.check_under(&bindings, &corecurse.body, &expected)?;

        let payload = self.instance_of(denotation, &[predicate, call, seed])?;
        let index = payload.map(|payload| self.indices.build(Form::Fold { payload, stream }));
        self.computation(stream, index)
    }

    /// The index of a branch, if there is a denotation.
    pub fn instance_of(&mut self, code: Option<Closure>, at: &[Value]) -> Result<Option<Value>> {
        Ok((code.map(|code| self.indices.instantiate(code, at))).transpose()?)
    }
}
