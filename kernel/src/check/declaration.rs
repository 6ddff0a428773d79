//! The rules for data types and inductive predicates.

use super::context::Presence::{Cell, Erased, Held};
use super::context::{Checker, expect};
use super::types::Type;
use super::{Reason, Result};
use crate::index::{Category, Closure, Declaration, Evidence, Form, Tag, Value};
use crate::target::{Elimination, Value as Written};

impl Checker<'_> {
    /// `D : Type` or `D : T₁ → … → Prop`, and each constructor is `Πfields. D t` with positive fields.
    pub fn declaration(
        &mut self,
        declaration: &Declaration,
        kind: Value,
        is_data: bool,
    ) -> Result<()> {
        let (_, end) = self.indices.arrows(kind)?;
        let category = match (is_data, self.indices.form(end)) {
            (true, _) => Category::Type,
            (_, Some(Form::Prop)) => Category::Formula,
            _ => return Err(Reason::Expected("the kind of a type or of a predicate")),
        };
        let itself = self.declare(&declaration.itself, kind, Erased)?;
        for constructor in &declaration.constructors {
            let classifier = self.index(&constructor.classifier)?;
            let is_right = self.indices.category(classifier)? == category
                && self.indices.positive_fields(itself, classifier)?.as_ref()
                    == Ok(&constructor.fields);
            expect(is_right, "a constructor with positive fields")?;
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
        let declared = self.indices.declared(classifier)?;
        let declared = declared.ok_or(Reason::Expected("a declared type or predicate"))?;
        let count = declared.constructor(tag)?.fields.len();
        expect(written.len() == count, "one value for each field")?;
        let mut rest = self.indices.constructor_at(&declared, tag, declared.head)?;
        let mut fields = Vec::new();
        for field in written {
            let domain = self.indices.domain(rest)?;
            let field = self.value(field, domain)?;
            rest = self.indices.range(rest, field)?;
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
        let (branches, equations) = (&elimination.branches, &elimination.equations);
        let denotation = &elimination.denotation;
        let subject = self.variable(elimination.subject, Held)?;
        let declared = self.indices.declared(subject.classifier)?;
        let declared = declared.ok_or(Reason::Expected("data or a derivation"))?;
        let count = declared.declaration.constructors.len();
        let is_complete =
            branches.len() == count && denotation.iter().all(|all| all.len() == count);
        expect(is_complete, "one branch for each constructor")?;
        let may_look = denotation.is_none() || declared.is_data();
        expect(may_look, "no `Pure` that looks inside a derivation")?;
        let is_case = branches.iter().all(|one| one.hypotheses.is_empty());
        expect(
            equations.is_empty() || is_case,
            "no equation in an induction",
        )?;
        let motive = self.index(&elimination.motive)?;
        let points = match declared.is_data() {
            true => std::slice::from_ref(&subject.value),
            false => &declared.arguments,
        };
        let result = points.iter().fold(motive, |motive, point| {
            self.indices.build(Form::Apply(motive, *point))
        });
        self.check_classifier(result)?;
        let closures = denotation.iter().flatten().map(|one| self.closure(one));
        let closures = closures.collect::<Result<Box<[_]>>>()?;

        for ((tag, constructor), branch) in declared.declaration.tagged().zip(branches) {
            let alternative = (self.indices).alternative(&declared, tag, subject.value, motive)?;
            let claimed = branch.hypotheses.iter().map(|one| (one.field, one.arity));
            let fits = branch.fields.len() == alternative.fields.len()
                && equations.len() <= alternative.equations.len()
                && claimed.eq(constructor.recursive_fields().take(branch.hypotheses.len()));
            expect(fits, "a branch that fits its constructor")?;
            let fields = branch.fields.iter().zip(&alternative.fields);
            let mut bindings: Vec<_> =
                (fields.map(|(binder, field)| (binder, *field, Held))).collect();
            for (hypothesis, assumed) in branch.hypotheses.iter().zip(&alternative.hypotheses) {
                let presence = if hypothesis.arity == 0 { Cell } else { Held };
                bindings.push((&hypothesis.binder, *assumed, presence));
            }
            for (binder, &classifier) in equations.iter().zip(&alternative.equations) {
                bindings.push((binder, self.indices.unknown(classifier)?, Held));
            }
            let bound = alternative.fields.iter().chain(&alternative.hypotheses);
            let bound: Vec<_> = bound.map(|one| one.value).collect();
            let index = self.instance_of(closures.get(tag.position()).copied(), &bound)?;
            let expected = self.computation(alternative.goal, index)?;
            self.check_under(&bindings, &branch.body, &expected)?;
        }
        let index = denotation.is_some().then(|| {
            self.indices.build(Form::Eliminate {
                subject: subject.value,
                schema: declared.schema,
                branches: closures,
                result,
                item: declared.item,
            })
        });
        self.computation(result, index)
    }
}
