//! `data` and `inductive`: a declaration, and then an item for each constructor.

use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{
    Abstraction, Binder, Constructor, Declaration, Field, Form, Index, IndexKind, ItemId,
    Parameter, Signature, Tag, Value, Variable,
};
use rustc_hash::FxHashSet;

use super::problem::{DataProblem, Misplacement};
use crate::core::build::construction;
use crate::core::{self, Item, ItemKind, Purity, Stratum};
use crate::elaborate::formula::{arrows, bind_all};
use crate::elaborate::problem::Result;
use crate::elaborate::state::{Elaborator, Role};
use crate::span::Span;
use crate::syntax::{self, Expression, Group, Identifier, Kind};

/// A constructor's fields and conclusion, in which a variable stands for what is declared.
struct Draft<'s> {
    name: &'s Identifier,
    fields: Vec<Parameter>,
    strata: Vec<Stratum>,
    conclusion: Index,
    stratum: Stratum,
    constructor: Constructor,
}

/// `name fields`, or `name fields : conclusion`.
type Written<'s> = (&'s Identifier, &'s [Group], Option<&'s Expression>);

impl Elaborator<'_> {
    pub fn data(
        &mut self,
        item: &syntax::Item,
        variants: &[syntax::Variant],
    ) -> Result<Vec<(Signature, Item)>> {
        let is_type = |group: &&Group| {
            matches!(
                *group.classifier.kind,
                Kind::Constant(syntax::Constant::Type)
            )
        };
        if let Some(group) = item.schema.iter().find(|group| !is_type(group)) {
            return DataProblem::SchemaOfData.at(group.classifier.span);
        }
        let schema = self.telescope(&item.schema, Role::Schema, Self::kind)?;
        let written = variants.iter().map(|one| (&one.name, &*one.fields, None));
        self.declaration(item, schema, Index::form(Form::Type), written)
    }

    pub fn inductive(
        &mut self,
        item: &syntax::Item,
        rules: &[syntax::Rule],
    ) -> Result<Vec<(Signature, Item)>> {
        let schema = self.telescope(&item.schema, Role::Schema, Self::kind)?;
        Self::refuse_ghosts(&item.parameters)?;
        let arguments = self.scoped(item.name.span, |this| {
            this.telescope(&item.parameters, Role::Value, Self::term_type)
        })?;
        let kind = arrows(&arguments, Index::form(Form::Prop));
        let written =
            (rules.iter()).map(|one| (&one.name, &*one.parameters, Some(&one.conclusion)));
        self.declaration(item, schema, kind, written)
    }

    fn declaration<'s>(
        &mut self,
        item: &syntax::Item,
        schema: Vec<Parameter>,
        kind: Index,
        written: impl Iterator<Item = Written<'s>>,
    ) -> Result<Vec<(Signature, Item)>> {
        let kind_value = self.evaluate(&kind)?;
        let (itself, value) = self.assume(&item.name, kind_value, Role::Recursive)?;
        self.data.declared = Some(itself.variable);
        let mut drafts = Vec::new();
        for written in written {
            let draft = |this: &mut Self| this.draft(written, &itself, value);
            drafts.push(self.scoped(written.0.span, |this| this.with_domains(written.1, draft))?);
        }

        let id = self.program.next_id();
        let own = schema
            .iter()
            .map(|one| Index::variable(one.binder.variable));
        let own: Box<[Index]> = own.collect();
        let members = (0..).map(Tag).zip(&drafts);
        let members =
            members.map(|(tag, draft)| self.member((id, tag), &schema, &own, &itself, draft));
        let members: Vec<_> = members.collect();
        let constructors = drafts.into_iter().map(|draft| draft.constructor).collect();
        let signature = Signature {
            name: item.name.name.clone(),
            schema,
            parameters: Vec::new(),
            classifier: kind,
            definition: None,
            declaration: Some(Shared::new(Declaration {
                is_list: self.namespace.is_in_library() && &*itself.name == "List",
                itself,
                constructors,
            })),
        };
        let declaration = self.finished(ItemKind::Declaration, item.name.span, None);
        Ok([(signature, declaration)]
            .into_iter()
            .chain(members)
            .collect())
    }

    fn draft<'s>(
        &mut self,
        (name, groups, conclusion): Written<'s>,
        itself: &Binder,
        value: Value,
    ) -> Result<Draft<'s>> {
        let fields = self.telescope(groups, Role::Value, Self::classifier_index)?;
        let spans = groups
            .iter()
            .flat_map(|group| group.names.iter().map(|_| group.classifier.span));
        let spans: Vec<_> = spans
            .chain([conclusion.map_or(name.span, |it| it.span)])
            .collect();
        let mut strata = Vec::new();
        for field in &fields {
            let classifier = self.evaluate(&field.classifier)?;
            strata.push(self.stratum(classifier)?);
        }
        let is_data = conclusion.is_none();
        let (classifier, conclusion) = match conclusion {
            None => {
                Self::refuse_ghosts(groups)?;
                if let Some(position) = strata.iter().position(|one| *one == Stratum::Proof) {
                    return DataProblem::FieldIsNoTerm.at(spans[position]);
                }
                let conclusion = Index::variable(itself.variable);
                (arrows(&fields, conclusion.clone()), conclusion)
            }
            Some(written) => {
                let conclusion = self.formula(written)?;
                let formula = self.evaluate(&conclusion)?;
                let formula = self.normaliser.whnf(formula)?;
                if self.normaliser.unapply(formula).0 != value {
                    return DataProblem::WrongConclusion(itself.name.clone()).at(written.span);
                }
                (
                    bind_all(&fields, conclusion.clone(), Form::Forall),
                    conclusion,
                )
            }
        };
        let parts: Vec<_> = (fields
            .iter()
            .map(|field| &field.classifier)
            .chain([&conclusion]))
        .collect();
        for (proof, _) in fields
            .iter()
            .zip(&strata)
            .filter(|(_, one)| **one == Stratum::Proof)
        {
            if let Some(at) = parts
                .iter()
                .position(|part| part.mentions(proof.binder.variable))
            {
                return DataProblem::MentionsProof(proof.binder.name.clone()).at(spans[at]);
            }
        }
        let whole = self.evaluate(&classifier)?;
        let constructor = match self.normaliser.positive_fields(value, whole)? {
            Ok(fields) => Constructor {
                name: name.name.clone(),
                classifier,
                fields,
            },
            Err(position) => {
                let field = self.evaluate(parts[position])?;
                let place = self.misplacement(value, field, &mut FxHashSet::default())?;
                return DataProblem::NotPositive {
                    name: itself.name.clone(),
                    is_data,
                    place: place.unwrap_or(Misplacement::InsideTerm),
                }
                .at(spans[position]);
            }
        };
        Ok(Draft {
            name,
            fields,
            strata,
            conclusion,
            stratum: if is_data {
                Stratum::Term
            } else {
                Stratum::Proof
            },
            constructor,
        })
    }

    /// The worst place in which `itself` stands in a type or a formula, for a message.
    fn misplacement(
        &mut self,
        itself: Value,
        whole: Value,
        seen: &mut FxHashSet<Value>,
    ) -> Result<Option<Misplacement>> {
        if !seen.insert(whole) || !self.normaliser.occurs(itself, whole)? {
            return Ok(None);
        }
        let mut parts = Vec::new();
        let here = match self.normaliser.view(whole)? {
            Some(Form::Arrow(domain, _) | Form::Forall(domain, _))
                if self.normaliser.occurs(itself, domain)? =>
            {
                Some(Misplacement::LeftOfArrow)
            }
            Some(Form::Arrow(_, range)) => {
                parts.push(range);
                Some(Misplacement::RightOfArrow)
            }
            Some(ref form @ (Form::Forall(domain, body) | Form::Exists(domain, body))) => {
                let unknown = self.normaliser.fresh(domain)?;
                parts.push(self.normaliser.instantiate(body, &[unknown])?);
                matches!(form, Form::Exists(..)).then_some(Misplacement::UnderConnective)
            }
            Some(Form::And(left, right) | Form::Or(left, right) | Form::Product(left, right)) => {
                parts.extend([left, right]);
                Some(Misplacement::UnderConnective)
            }
            _ if let Some(other) = self.normaliser.declared(whole)? => {
                for (tag, constructor) in other.declaration.tagged() {
                    let mut rest = self.normaliser.constructor_at(&other, tag, other.head)?;
                    for field in &constructor.fields {
                        let unknown = self.normaliser.arbitrary(rest)?;
                        parts.extend((*field == Field::Plain).then_some(unknown.classifier));
                        rest = self.normaliser.range(rest, unknown.value)?;
                    }
                }
                Some(Misplacement::InsideAnother)
            }
            _ if self.normaliser.stream(whole)?.is_some() => Some(Misplacement::InsideAnother),
            _ => None,
        };
        parts.into_iter().try_fold(here, |worst, part| {
            Ok(worst.max(grow(|| self.misplacement(itself, part, seen))?))
        })
    }

    /// The item by which the source uses a constructor.
    fn member(
        &self,
        (item, tag): (ItemId, Tag),
        schema: &[Parameter],
        own: &[Index],
        itself: &Binder,
        draft: &Draft,
    ) -> (Signature, Item) {
        let declared = Index::form(Form::Item {
            item,
            schema: own.into(),
            arguments: Box::default(),
        });
        let close = |part: &Index| match part.kind() {
            _ if !part.mentions(itself.variable) => part.clone(),
            IndexKind::Variable(_) => declared.clone(),
            _ => Abstraction::new([itself.clone()], part.clone()).at([declared.clone()]),
        };
        let span = draft.name.span;
        let parameters = draft.fields.iter().map(|field| Parameter {
            binder: field.binder.clone(),
            classifier: close(&field.classifier),
        });
        let parameters: Vec<_> = parameters.collect();
        let fields = parameters
            .iter()
            .zip(&draft.strata)
            .map(|(field, stratum)| core::Expression {
                kind: Shared::new(core::Kind::Variable(field.binder.variable)),
                stratum: *stratum,
                classifier: field.classifier.clone(),
                purity: Purity::Nef(Index::variable(field.binder.variable)),
                span,
            });
        let stratum = draft.stratum;
        let (kind, purity) = construction((item, tag), own, fields.collect(), stratum);
        let signature = Signature {
            name: draft.name.name.clone(),
            schema: schema.to_vec(),
            parameters,
            classifier: close(&draft.conclusion),
            definition: purity.index().cloned(),
            declaration: None,
        };
        let body = core::Expression {
            kind: Shared::new(kind),
            stratum,
            classifier: signature.classifier.clone(),
            purity,
            span,
        };
        (
            signature,
            self.finished(ItemKind::Constructor(item, tag), span, Some(body)),
        )
    }

    /// Whether a name means the item that is being declared, or defined by recursion.
    pub fn names_itself(&self, name: &Identifier) -> bool {
        match self.local(&name.name) {
            Some(local) => self.data.declared == Some(local.binder.variable),
            None => self.is_recursive_name(name),
        }
    }

    pub fn own_schema(&self) -> Vec<Variable> {
        let own = self
            .locals
            .iter()
            .take_while(|local| local.role == Role::Schema);
        own.map(|local| local.binder.variable).collect()
    }

    /// An item may name itself with its own schema parameters, and with no others.
    pub fn expect_own_schema(
        &self,
        name: &Identifier,
        written: &[Expression],
        span: Span,
    ) -> Result<()> {
        let own = self.own_schema();
        let is_own = |(written, own): (&Expression, &_)| match &*written.kind {
            Kind::Name { name, schema: None } => self
                .local(&name.name)
                .is_some_and(|local| local.binder.variable == *own),
            kind => matches!(kind, Kind::Wildcard),
        };
        if written.len() == own.len() && written.iter().zip(&own).all(is_own) {
            return Ok(());
        }
        DataProblem::OtherSchema {
            name: name.name.clone(),
            is_call: self.data.declared.is_none(),
        }
        .at(span)
    }
}
