//! The notations that make data: lists, and a comparison as a truth value.

use dlpaw_kernel::index::{Declared, Form, Index, ItemId, Tag};
use dlpaw_kernel::operator::{Comparison, Side};

use super::problem::DataProblem;
use crate::core::build::construction;
use crate::core::{self, Stratum};
use crate::elaborate::expression::{Goal, expect_stratum};
use crate::elaborate::problem::{Problem, Result, Sort};
use crate::elaborate::state::{Elaborator, Role, Typed, anonymous};
use crate::span::Span;
use crate::syntax::{Expression, Infix, Kind};

pub const NIL: Tag = Tag(0);
pub const CONS: Tag = Tag(1);
pub const FALSE: Tag = Tag(0);
pub const TRUE: Tag = Tag(1);

impl<'a> Elaborator<'a> {
    pub fn construct(
        &mut self,
        data: &Declared,
        tag: Tag,
        fields: Vec<core::Expression>,
        span: Span,
    ) -> Result<Typed> {
        let schema = data.schema.iter().map(|argument| self.quote(*argument));
        let schema = schema.collect::<Result<Vec<_>>>()?;
        let (kind, purity) = construction((data.item, tag), &schema, fields, Stratum::Term);
        self.node(kind, data.head, purity, span)
    }

    pub(super) fn standard_list(&self, span: Span) -> Result<ItemId> {
        let (notation, module) = ("the notation of lists", "list");
        match self.namespace.standard("List") {
            Some(list) => Ok(list),
            None => DataProblem::NeedsImport { notation, module }.at(span),
        }
    }

    pub(super) fn standard_bool(&mut self, span: Span) -> Result<Declared<'a>> {
        let (notation, module) = ("an `if` whose test is no comparison", "bool");
        match self.namespace.standard("Bool") {
            Some(bool) => Ok(self.normaliser.data(bool, &[])?),
            None => DataProblem::NeedsImport { notation, module }.at(span),
        }
    }

    /// `[a, b]` and `a :: b :: rest`. With no goal, the first part that infers gives the type.
    pub fn list(&mut self, whole: &Expression, goal: Goal) -> Result<Typed> {
        let (span, list) = (whole.span, self.standard_list(whole.span)?);
        let (mut parts, mut rest) = (Vec::new(), whole);
        while let Kind::Infix(Infix::Cons, first, others) = &*rest.kind {
            parts.push(first);
            rest = others;
        }
        let entries = match &*rest.kind {
            Kind::List(entries) => {
                parts.extend(entries);
                parts.len()
            }
            _ => {
                parts.push(rest);
                parts.len() - 1
            }
        };
        let mut typed: Vec<Option<Typed>> = vec![None; parts.len()];
        let mut data = match goal {
            Some(goal) => self
                .normaliser
                .declared(goal)?
                .filter(|data| data.item == list),
            None => None,
        };
        for (position, part) in parts.iter().enumerate() {
            if data.is_none()
                && let Some(inferred) = self.try_infer(part)?
            {
                expect_stratum(Stratum::Term, inferred.core.stratum, part.span)?;
                data = match self.normaliser.declared(inferred.classifier)? {
                    _ if position < entries => {
                        Some(self.normaliser.data(list, &[inferred.classifier])?)
                    }
                    Some(data) if data.item == list => Some(data),
                    _ => return self.not_eliminable("a list", &inferred),
                };
                typed[position] = Some(inferred);
            }
        }
        let Some(data) = data else {
            return match goal {
                Some(goal) => self.wrong_introduction("a list", goal)?.at(span),
                None => Problem::CannotInfer { form: "this list" }.at(span),
            };
        };
        let mut checked = Vec::new();
        for (position, (part, typed)) in parts.into_iter().zip(typed).enumerate() {
            let goal = if position < entries {
                data.schema[0]
            } else {
                data.head
            };
            checked.push(match typed {
                Some(typed) => self.coerce(typed, goal)?,
                None => self.check(part, goal)?,
            });
        }
        let end = match checked.split_off(entries).pop() {
            Some(end) => end,
            None => self.construct(&data, NIL, Vec::new(), span)?,
        };
        checked.into_iter().try_rfold(end, |rest, first| {
            self.construct(&data, CONS, vec![first.core, rest.core], span)
        })
    }

    /// `t < u  =  if t < u then true else false`
    pub fn truth_value(
        &mut self,
        comparison: Comparison,
        sides: [&Expression; 2],
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let bool = self.standard_bool(span).ok();
        let is_wanted = match (&bool, goal) {
            (Some(bool), Some(goal)) => self.normaliser.convertible(bool.head, goal)?,
            _ => true,
        };
        let Some(bool) = bool.filter(|_| is_wanted) else {
            return self.not_an_expression(Sort::Formula, goal, span);
        };
        let (left, right) = (self.natural(sides[0])?, self.natural(sides[1])?);
        let test = self.decide(comparison, left.core, right.core)?;
        let answer = |this: &mut Self, side: Side, _| {
            this.construct(&bool, side.pick(TRUE, FALSE), Vec::new(), span)
        };
        self.branch_on(test, &anonymous(span), Role::Scaffold, answer, span)
    }

    /// `T * U * V`, which groups to the right.
    pub fn product(&mut self, whole: &Expression) -> Result<Index> {
        let factors = whole
            .factors()
            .into_iter()
            .map(|factor| self.term_type(factor));
        let factors = factors.collect::<Result<Vec<_>>>()?.into_iter().rev();
        let product = factors.reduce(|right, left| Index::form(Form::Product(left, right)));
        Ok(product.expect("a product has factors"))
    }

    pub(super) fn not_eliminable<T>(&mut self, wanted: &'static str, found: &Typed) -> Result<T> {
        Problem::Elimination {
            wanted,
            found: self.show(found.classifier)?,
            suggestion: None,
        }
        .at(found.core.span)
    }
}
