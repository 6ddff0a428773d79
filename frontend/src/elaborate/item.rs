//! Whole items, and the expression to run.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{Form, Index, Parameter, Signature};

use super::data::is_ghost;
use super::expression::expect_stratum;
use super::formula::{arrows, bind_all};
use super::problem::{Problem, Result};
use super::state::{Elaborator, Role, Typed};
use crate::answer::Shape;
use crate::core::{self, Item, ItemKind, Stratum};
use crate::shape::shape;
use crate::span::Span;
use crate::syntax;

type Declaration = (Signature, Item);

impl Elaborator<'_> {
    /// The item, and then its constructors. Nothing if later items can make no use of it.
    pub fn item(&mut self, item: &syntax::Item) -> Vec<Declaration> {
        let is_plain = matches!(
            item.kind,
            syntax::ItemKind::Def { .. }
                | syntax::ItemKind::Prop(_)
                | syntax::ItemKind::Theorem { .. }
        );
        self.item_name = is_plain.then(|| item.name.name.clone());
        let declared = self.scoped(item.name.span, |this| {
            Self::refuse_ghosts(&item.schema)?;
            match &item.kind {
                syntax::ItemKind::Data(variants) => this.data(item, variants),
                syntax::ItemKind::Inductive(rules) => this.inductive(item, rules),
                _ => {
                    let schema = this.telescope(&item.schema, Role::Schema, Self::kind)?;
                    let declare = |this: &mut Self| this.declare(item, schema.clone());
                    let (signature, kind, body) = this.with_domains(&item.parameters, declare)?;
                    Ok(vec![(signature, this.finished(kind, item.name.span, body))])
                }
            }
        });
        let mut declared = self.record(declared).unwrap_or_default();
        declared.retain(|(_, item)| {
            self.errors.is_empty() || (item.kind == ItemKind::Theorem && item.body.is_none())
        });
        declared
    }

    pub fn finished(&self, kind: ItemKind, span: Span, body: Option<core::Expression>) -> Item {
        Item {
            kind,
            span,
            body,
            variables: self.variables,
        }
    }

    pub fn entry(
        &mut self,
        expression: &syntax::Expression,
    ) -> Option<(Declaration, Shape, String)> {
        let described = self.scoped(expression.span, |this| {
            let typed = this.infer(expression)?;
            this.expect_no_ghost_runs(&typed.core)?;
            Ok((
                shape(&mut this.normaliser, typed.classifier)?,
                this.show(typed.classifier)?,
                typed.core,
            ))
        });
        let (shape, statement, body) = self.record(described).filter(|_| self.errors.is_empty())?;
        let signature = Signature {
            name: self.unused_name("entry"),
            schema: Vec::new(),
            parameters: Vec::new(),
            classifier: body.classifier.clone(),
            definition: body.purity.index().cloned(),
            declaration: None,
        };
        let kind = if body.stratum == Stratum::Term {
            ItemKind::Def
        } else {
            ItemKind::Theorem
        };
        let item = self.finished(kind, expression.span, Some(body));
        Some(((signature, item), shape, statement))
    }

    fn unused_name(&self, stem: &str) -> Name {
        let mut name = stem.to_owned();
        while self.namespace.contains_key(name.as_str()) {
            name.push('\'');
        }
        name.into()
    }

    fn record<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.keep(*error)).ok()
    }

    fn declare(
        &mut self,
        item: &syntax::Item,
        schema: Vec<Parameter>,
    ) -> Result<(Signature, ItemKind, Option<core::Expression>)> {
        if !matches!(
            item.kind,
            syntax::ItemKind::Theorem { .. } | syntax::ItemKind::RecursiveTheorem { .. }
        ) {
            Self::refuse_ghosts(&item.parameters)?;
        }
        let mut parameters =
            self.telescope(&item.parameters, Role::Value, Self::classifier_index)?;
        // Core repeats their classifiers, and may as well share what is written.
        let locals = &self.locals[self.locals.len() - parameters.len()..];
        for (parameter, local) in parameters.iter().zip(locals).filter(|it| !is_ghost(it.0)) {
            self.scope.offer(local.classifier, &parameter.classifier);
        }
        let (kind, classifier, definition, body) = match &item.kind {
            syntax::ItemKind::Theorem {
                statement: None,
                body,
            } => {
                let proof = self.infer(body)?.core;
                self.expect_no_ghost_runs(&proof)?;
                expect_stratum(Stratum::Proof, proof.stratum, body.span)?;
                let (statement, definition) =
                    (proof.classifier.clone(), proof.purity.index().cloned());
                (ItemKind::Theorem, statement, definition, Some(proof))
            }
            syntax::ItemKind::Theorem {
                statement: Some(statement),
                body,
            }
            | syntax::ItemKind::RecursiveTheorem {
                statement, body, ..
            } => {
                let statement = self.formula(statement)?;
                if !self.errors.is_empty() {
                    return Problem::Cascade.at(item.span);
                }
                let goal = self.evaluate(&statement)?;
                self.scope.offer(goal, &statement);
                let proof = match &item.kind {
                    syntax::ItemKind::RecursiveTheorem { measure, .. } => self.recursive_body(
                        &item.name.name,
                        &parameters,
                        (&statement, measure.as_ref()),
                        body,
                    ),
                    _ => self.check(body, goal),
                };
                let proof =
                    proof.and_then(|proof| self.expect_no_ghost_runs(&proof.core).map(|()| proof));
                let proof = self
                    .record(proof)
                    .filter(|_| self.errors.is_empty())
                    .map(|proof| proof.core);
                let definition = proof
                    .as_ref()
                    .and_then(|proof| proof.purity.index().cloned());
                (ItemKind::Theorem, statement, definition, proof)
            }
            syntax::ItemKind::Prop(body) => {
                let curried = parameters.split_off(self.up_to_last_proof(&parameters)?);
                let formula = self.formula(body)?;
                let kind = arrows(&curried, Index::form(Form::Prop));
                (
                    ItemKind::Prop,
                    kind,
                    Some(bind_all(&curried, formula, Form::Lambda)),
                    None,
                )
            }
            syntax::ItemKind::Def { result, body } => {
                let (result, body) = match result {
                    Some(result) => {
                        let result = self.term_type(result)?;
                        let goal = self.evaluate(&result)?;
                        (result, self.check(body, goal)?)
                    }
                    None => {
                        let body = self.term(body)?;
                        (body.core.classifier.clone(), body)
                    }
                };
                self.definition(&mut parameters, result, body, item.span)?
            }
            syntax::ItemKind::RecursiveDef { result, body } => {
                let result = self.term_type(result)?;
                let body =
                    self.recursive_body(&item.name.name, &parameters, (&result, None), body)?;
                self.definition(&mut parameters, result, body, item.span)?
            }
            syntax::ItemKind::Data(_) | syntax::ItemKind::Inductive(_) => {
                unreachable!("`item` declares these")
            }
        };
        Ok((
            Signature {
                name: item.name.name.clone(),
                schema,
                parameters,
                classifier,
                definition,
                declaration: None,
            },
            kind,
            body,
        ))
    }

    /// How many parameters there are, as far as the last proof. A function can take the rest instead.
    pub fn up_to_last_proof(&mut self, parameters: &[Parameter]) -> Result<usize> {
        let mut fixed = 0;
        for (position, parameter) in parameters.iter().enumerate() {
            let classifier = self.evaluate(&parameter.classifier)?;
            if self.stratum(classifier)? == Stratum::Proof {
                fixed = position + 1;
            }
        }
        Ok(fixed)
    }

    fn definition(
        &mut self,
        parameters: &mut Vec<Parameter>,
        result: Index,
        mut body: Typed,
        span: Span,
    ) -> Result<(ItemKind, Index, Option<Index>, Option<core::Expression>)> {
        self.expect_no_ghost_runs(&body.core)?;
        let curried = parameters.split_off(self.up_to_last_proof(parameters)?);
        for Parameter { binder, classifier } in curried.iter().rev() {
            let domain = self.evaluate(classifier)?;
            let function = self.normaliser.build(Form::Arrow(domain, body.classifier));
            body = self.lambda(
                binder.clone(),
                classifier.clone(),
                body.core,
                function,
                span,
            )?;
        }
        let definition = body.core.purity.index().cloned();
        Ok((
            ItemKind::Def,
            arrows(&curried, result),
            definition,
            Some(body.core),
        ))
    }
}
