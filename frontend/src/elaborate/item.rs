//! Whole items, and the expression to run.

use dlpaw_kernel::Name;
use dlpaw_kernel::answer::Shape;
use dlpaw_kernel::index::{Form, Index, Parameter, Signature};

use super::data::unsupported;
use super::expression::expect_stratum;
use super::formula::{arrows, bind_all};
use super::problem::{Problem, Result};
use super::state::{Elaborator, Role, Typed};
use crate::core::{self, Item, ItemKind, Stratum};
use crate::shape::shape;
use crate::span::Span;
use crate::syntax;

type Declaration = (Signature, Item);

impl Elaborator<'_> {
    /// `None` if later items can make no use of it.
    pub fn item(&mut self, item: &syntax::Item) -> Option<Declaration> {
        self.item_name = Some(item.name.name.clone());
        let declared = self.scoped(item.name.span, |this| this.declare(item));
        let (signature, kind, body) = self.record(declared)?;
        let is_usable = self.errors.is_empty() || (kind == ItemKind::Theorem && body.is_none());
        is_usable.then(|| {
            (
                signature,
                Item {
                    kind,
                    span: item.name.span,
                    body,
                    variables: self.variables,
                },
            )
        })
    }

    pub fn entry(
        &mut self,
        expression: &syntax::Expression,
    ) -> Option<(Declaration, Shape, String)> {
        let described = self.scoped(expression.span, |this| {
            let typed = this.infer(expression)?;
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
        let item = Item {
            kind,
            span: expression.span,
            body: Some(body),
            variables: self.variables,
        };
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
    ) -> Result<(Signature, ItemKind, Option<core::Expression>)> {
        let schema = self.telescope(&item.schema, Role::Schema, Self::kind)?;
        let mut parameters = self.telescope(&item.parameters, Role::Value, |this, domain| {
            Ok(this.classifier(domain)?.0)
        })?;
        let (kind, classifier, definition, body) = match &item.kind {
            syntax::ItemKind::Theorem {
                statement: None,
                body,
            } => {
                let proof = self.infer(body)?.core;
                expect_stratum(Stratum::Proof, proof.stratum, body.span)?;
                let (statement, definition) =
                    (proof.classifier.clone(), proof.purity.index().cloned());
                (ItemKind::Theorem, statement, definition, Some(proof))
            }
            syntax::ItemKind::Theorem {
                statement: Some(statement),
                body,
            } => {
                let statement = self.formula(statement)?;
                if !self.errors.is_empty() {
                    return Problem::Cascade.at(item.span);
                }
                let goal = self.evaluate(&statement)?;
                let proof = self.check(body, goal);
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
                let (curried, formula) =
                    (self.split_curried(&mut parameters)?, self.formula(body)?);
                let kind = arrows(&curried, Index::form(Form::Prop));
                (
                    ItemKind::Prop,
                    kind,
                    Some(bind_all(&curried, formula, Form::Lambda)),
                    None,
                )
            }
            syntax::ItemKind::Def { result, body } => {
                let curried = self.split_curried(&mut parameters)?;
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
                let body = self.curried_body(&curried, body, item.span)?;
                (
                    ItemKind::Def,
                    arrows(&curried, result),
                    body.purity.index().cloned(),
                    Some(body),
                )
            }
            syntax::ItemKind::RecursiveDef { .. } | syntax::ItemKind::RecursiveTheorem { .. } => {
                return unsupported("recursion by name", item.name.span);
            }
            syntax::ItemKind::Data(_) => return unsupported("`data`", item.name.span),
            syntax::ItemKind::Inductive(_) => return unsupported("`inductive`", item.name.span),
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

    /// Takes off the terms after the last proof parameter, which a function can take instead.
    fn split_curried(&mut self, parameters: &mut Vec<Parameter>) -> Result<Vec<Parameter>> {
        let mut fixed = 0;
        for (position, parameter) in parameters.iter().enumerate() {
            let classifier = self.evaluate(&parameter.classifier)?;
            if self.stratum(classifier)? == Stratum::Proof {
                fixed = position + 1;
            }
        }
        Ok(parameters.split_off(fixed))
    }

    fn curried_body(
        &mut self,
        curried: &[Parameter],
        mut body: Typed,
        span: Span,
    ) -> Result<core::Expression> {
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
        Ok(body.core)
    }
}
