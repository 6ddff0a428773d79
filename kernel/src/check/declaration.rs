//! The rules for data types and inductive predicates.

use super::context::{Checker, Presence};
use super::types::Type;
use super::{Reason, Result};
use crate::index::{Category, Classified, Closure, Declaration, Evidence, Form, Tag, Value};
use crate::target::{Elimination, Value as Written};

impl Checker<'_> {
    /// `D : Type` or `D : T₁ → … → Prop`, and each constructor is `Πfields. D t` with positive fields.
    pub fn declaration(&mut self, declaration: &Declaration, kind: Value) -> Result<()> {
        let mut end = kind;
        while let Some(&Form::Arrow(_, rest)) = self.normaliser.form(end) {
            end = rest;
        }
        let category = match self.normaliser.form(end) {
            Some(Form::Type) if end == kind => Category::Type,
            Some(Form::Prop) => Category::Formula,
            _ => return Err(Reason::Expected("the kind of a type or of a predicate")),
        };
        let itself = self.normaliser.fresh(kind)?;
        if (self.declare(&declaration.itself, kind, itself, Presence::Erased))
            .0
            .is_some()
        {
            return Err(Reason::Expected("distinct parameters"));
        }
        for constructor in &declaration.constructors {
            let classifier = self.index(&constructor.classifier)?;
            let fields = self.normaliser.positive_fields(itself, classifier);
            if self.normaliser.category(classifier)? != category
                || fields?.as_ref() != Ok(&constructor.fields)
            {
                return Err(Reason::Expected("a constructor with positive fields"));
            }
        }
        Ok(())
    }

    /// `C : Πx:A. D t` and `V : ⟦A⟧(v)` give `C V : ⟦D t[v]⟧(C v)`. A derivation's index is opaque.
    pub fn construct(
        &mut self,
        tag: Tag,
        written: &[Written],
        classifier: Value,
    ) -> Result<Form<Value, Closure>> {
        let declared = self.normaliser.declared(classifier)?;
        let declared = declared.ok_or(Reason::Expected("a declared type or predicate"))?;
        if written.len() != declared.constructor(tag)?.fields.len() {
            return Err(Reason::Expected("one value for each field"));
        }
        let mut rest = (self.normaliser).constructor_at(&declared, tag, declared.head)?;
        let mut fields = Vec::new();
        for field in written {
            let domain = self.normaliser.domain(rest)?;
            let field = self.value(field, domain)?;
            rest = self.normaliser.range(rest, field)?;
            fields.push(field);
        }
        self.convert(rest, classifier, "conclusions")?;
        Ok(match declared.is_data() {
            true => Form::Construct {
                fields: fields.into(),
                schema: declared.schema,
                item: declared.item,
                tag,
            },
            false => Form::Opaque(Evidence::Derivation),
        })
    }

    /// `s : ⟦D⟧(v)` and, for each `C`, `fields, cell hypotheses ⊢ Pure(M (C fields), b)` give
    /// `Pure(M v, eliminate v {b})`; and the same with `Comp`. For `s : D t`, branches
    /// `fields, hypotheses ⊢ Comp(M u)` give `Comp(M t)`, and never a `Pure`.
    ///
    /// An elimination with no hypotheses looks at the subject alone, so its branches may assume
    /// that `v = C fields`, or that `t = u`.
    pub fn eliminate(&mut self, elimination: &Elimination) -> Result<Type> {
        let Elimination {
            branches,
            equations,
            denotation,
            ..
        } = elimination;
        let subject = self.variable(elimination.subject, Presence::Value)?;
        let declared = self.normaliser.declared(subject.classifier)?;
        let declared = declared.ok_or(Reason::Expected("data or a derivation"))?;
        let count = declared.declaration.constructors.len();
        if branches.len() != count || denotation.iter().any(|all| all.len() != count) {
            return Err(Reason::Expected("one branch for each constructor"));
        }
        if denotation.is_some() && !declared.is_data() {
            return Err(Reason::Expected("no `Pure` that looks inside a derivation"));
        }
        if !equations.is_empty() && branches.iter().any(|one| !one.hypotheses.is_empty()) {
            return Err(Reason::Expected("no equation in an induction"));
        }
        let motive = self.index(&elimination.motive)?;
        let points = match declared.is_data() {
            true => std::slice::from_ref(&subject.index),
            false => &declared.arguments,
        };
        let result = points.iter().fold(motive, |motive, point| {
            self.normaliser.build(Form::Apply(motive, *point))
        });
        self.check_classifier(result)?;
        let closures = denotation.iter().flatten().map(|one| self.closure(one));
        let closures = closures.collect::<Result<Box<[_]>>>()?;

        for ((tag, constructor), branch) in declared.declaration.tagged().zip(branches) {
            let alternative =
                (self.normaliser).alternative(&declared, tag, subject.index, motive)?;
            let claimed = branch.hypotheses.iter().map(|one| (one.field, one.arity));
            if branch.fields.len() != alternative.fields.len()
                || !claimed.eq(constructor.recursive_fields().take(branch.hypotheses.len()))
            {
                return Err(Reason::Expected("a branch that fits its constructor"));
            }
            let fields = branch.fields.iter().zip(&alternative.fields);
            let mut bindings: Vec<_> =
                (fields.map(|(binder, field)| (binder, *field, Presence::Value))).collect();
            for (hypothesis, assumed) in branch.hypotheses.iter().zip(&alternative.hypotheses) {
                let presence = match hypothesis.arity {
                    0 => Presence::Cell,
                    _ => Presence::Value,
                };
                bindings.push((&hypothesis.binder, *assumed, presence));
            }
            for (binder, &classifier) in equations.iter().zip(&alternative.equations) {
                let value = self.normaliser.fresh(classifier)?;
                bindings.push((binder, Classified { value, classifier }, Presence::Value));
            }
            let bound = alternative.fields.iter().chain(&alternative.hypotheses);
            let bound: Vec<_> = bound.map(|one| one.value).collect();
            let index = (closures.get(tag.position()))
                .map(|closure| self.normaliser.instantiate(*closure, &bound));
            let expected = self.computation(alternative.goal, index.transpose()?)?;
            self.with_all(&bindings, |this| this.check(&branch.body, &expected))?;
        }
        let index = denotation.is_some().then(|| {
            self.normaliser.build(Form::Eliminate {
                subject: subject.index,
                schema: declared.schema,
                branches: closures,
                result,
                item: declared.item,
            })
        });
        self.computation(result, index)
    }
}
