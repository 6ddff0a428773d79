//! Watching an item being checked, for an editor: what each name means, and what holds at one place.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{ItemId, Value};

use super::Resolution;
use super::problem::{Problem, Result};
use super::state::{Elaborator, Local, Role, Typed};
use crate::core::Stratum;
use crate::limits::Objection;
use crate::span::Span;
use crate::syntax::{Expression, Identifier, Kind};

#[derive(Default)]
pub struct Observation {
    /// The offset that is asked about.
    focus: Option<u32>,
    /// Binders and uses. What is checked twice is here twice.
    pub occurrences: Vec<(Identifier, Referent)>,
    /// The variable or continuation at the focus, with its type or formula.
    pub local: Option<String>,
    /// The innermost proof or hole around the focus.
    pub goal: Option<(Span, Goal)>,
    /// The innermost expression around the focus, with each name that is bound there and its heading.
    pub scope: Option<(Span, Vec<(Name, String)>)>,
}

#[derive(Clone, Copy)]
pub enum Referent {
    /// By where it is bound.
    Local(Span),
    Item(ItemId),
}

#[derive(Clone, Debug)]
pub struct Goal {
    /// Absent for a hole that stands where no goal is known.
    pub classifier: Option<String>,
    pub hypotheses: Vec<String>,
    pub standing: Standing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Nef,
    Classical,
    /// It has a hole or an error, and nothing else in it keeps it from being NEF.
    Unfinished,
}

impl Observation {
    pub(super) fn of(focus: Option<u32>) -> Observation {
        Observation {
            focus,
            ..Observation::default()
        }
    }

    /// Whether `span` holds the focus, and `best` is no closer around it.
    fn is_closer<T>(&self, span: Span, best: &Option<(Span, T)>) -> bool {
        let is_no_wider = |best: Span| span.end - span.start <= best.end - best.start;
        self.holds_focus(span) && best.as_ref().is_none_or(|(best, _)| is_no_wider(*best))
    }

    fn holds_focus(&self, span: Span) -> bool {
        (self.focus).is_some_and(|focus| (span.start..=span.end).contains(&focus))
    }
}

impl Elaborator<'_> {
    /// Nothing is seen while a recursive item's body, which has been checked, is rewritten.
    fn observer(&mut self) -> Option<&mut Observation> {
        let is_copying = self.observation.is_some() && self.is_copying_a_body();
        self.observation.as_mut().filter(|_| !is_copying)
    }

    pub fn observe_use(&mut self, name: &Identifier) {
        if self.observation.is_none() {
            return;
        }
        if let Some(&Local {
            span, classifier, ..
        }) = self.local(&name.name)
        {
            self.observe_local(name, span, ":", classifier);
        } else if self.is_recursive_name(name) {
            self.observe_name(name, Referent::Local(self.item_span));
        } else if let Some(&Resolution::Item(item)) = self.namespace.get(&name.name) {
            self.observe_item(name, item);
        }
    }

    pub fn observe_item(&mut self, name: &Identifier, item: ItemId) {
        self.observe_name(name, Referent::Item(item));
    }

    fn observe_name(&mut self, name: &Identifier, referent: Referent) {
        if let Some(observation) = self.observer() {
            (observation.occurrences).push((name.clone(), referent));
        }
    }

    /// `relation` is what a heading puts between the name and its classifier.
    pub fn observe_local(
        &mut self,
        name: &Identifier,
        bound: Span,
        relation: &str,
        classifier: Value,
    ) {
        self.observe_name(name, Referent::Local(bound));
        // A name that the checker makes up has the span of whatever it was made for.
        let is_written = (name.span.end - name.span.start) as usize == name.name.len();
        if is_written
            && self.observer().is_some_and(|it| it.holds_focus(name.span))
            && let Ok(classifier) = self.show(classifier)
            && let Some(observation) = &mut self.observation
        {
            observation.local = Some(format!("{} {relation} {classifier}", name.name));
        }
    }

    /// Notes how an expression came out, where `errors` is how many there were before it. One that
    /// has failed is taken for a hole, so that what follows it is seen too.
    pub fn observe_expression(
        &mut self,
        expression: &Expression,
        goal: Option<Value>,
        errors: usize,
        mut result: Result<Typed>,
    ) -> Result<Typed> {
        let (span, is_hole) = (expression.span, matches!(*expression.kind, Kind::Hole(_)));
        if let Some(goal) = goal
            && let Err(error) = result
        {
            let is_final = match &error.problem {
                Problem::Fault(fault) => fault.is_limit(),
                problem => self.is_tentative && problem.wants_goal(),
            };
            if is_final {
                return Err(error);
            }
            self.keep(*error);
            result = self.unknown("_".into(), goal, span);
        }
        self.observe_scope(span)?;
        let classifier = goal.or(result.as_ref().ok().map(|typed| typed.classifier));
        let stratum = classifier.map(|it| self.stratum(it)).transpose()?;
        if (is_hole || stratum == Some(Stratum::Proof))
            && self
                .observer()
                .is_some_and(|it| it.is_closer(span, &it.goal))
            && let Ok(Problem::Hole {
                goal, hypotheses, ..
            }) = self.describe_hole(&"".into(), classifier)
        {
            let standing = match &result {
                Ok(typed) if !typed.core.is_nef() => Standing::Classical,
                Ok(_) if self.errors.len() == errors => Standing::Nef,
                _ => Standing::Unfinished,
            };
            let goal = Goal {
                classifier: goal,
                hypotheses,
                standing,
            };
            self.observation.get_or_insert_default().goal = Some((span, goal));
        }
        result
    }

    pub fn observe_scope(&mut self, span: Span) -> Result<()> {
        if !self
            .observer()
            .is_some_and(|it| it.is_closer(span, &it.scope))
        {
            return Ok(());
        }
        let (mut printer, mut bound) = (self.printer(), Vec::new());
        for local in &self.locals {
            let name = &local.binder.name;
            if local.role != Role::Corecursive
                && self.local(name).is_some_and(|it| std::ptr::eq(it, local))
            {
                bound.push((name.clone(), ":", local.classifier));
            }
        }
        let continuations = self
            .continuations
            .iter()
            .filter(|it| &*it.binder.name != "_");
        bound.extend(continuations.map(|it| (it.binder.name.clone(), "catches", it.formula)));
        let mut headings = Vec::new();
        for (name, relation, classifier) in bound {
            let classifier = printer.index(&self.quote(classifier)?);
            headings.push((name.clone(), format!("{name} {relation} {classifier}")));
        }
        self.observation.get_or_insert_default().scope = Some((span, headings));
        Ok(())
    }
}
