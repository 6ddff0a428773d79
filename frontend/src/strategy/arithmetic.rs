//! `arith` reads hypotheses without running them, so it has no rule. But the elaborator writes two
//! kinds that need none.
//!
//! What follows from the shapes of a `case` reads only their equations, which are never delayed.
//!
//! An item with a measure is an induction on fuel, and each call passes on a *bound*: an `arith`
//! that its measure is below the fuel. That is delayed like any argument, and only another bound, or
//! the branch in which the fuel has run out, reads it. So it never runs, and may run what it reads:
//!
//! ```text
//! [arith [a]]  =  let a := run a in arith [a]
//! ```

use dlpaw_kernel::arith::Certificate;
use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::index::{Evidence, Index, Variable};
use rustc_hash::FxHashSet;

use super::refusal::Construct;
use super::{Result, Translator};
use crate::core::build::opaque;
use crate::core::{Expression, Kind, Obstacle, Purity, Stratum};
use crate::span::Span;

/// `fix S t { 0 => fun y spent => absurd | S _, result => fun y _ => body } y arith`. What the
/// elaborator writes has the place of the body, or of a call.
pub struct Measure {
    spent: Variable,
    result: Variable,
    body: Span,
    calls: FxHashSet<Span>,
}

impl Measure {
    pub fn of(body: &Expression) -> Option<Measure> {
        let Purity::Classical(Obstacle::Recursion, _) = body.purity else {
            return None;
        };
        let mut head = body;
        while let Kind::Mu(_, command) = &*head.kind {
            head = &command.producer;
        }
        let Kind::Induction(induction) = &*head.kind else {
            return None;
        };
        let (mut base, mut spent) = (&induction.base, None);
        let is_on_fuel =
            base.span == head.span && matches!(*induction.subject.kind, Kind::Successor(_));
        while let Kind::Lambda {
            parameter, body, ..
        } = &*base.kind
        {
            (base, spent) = (body, Some(parameter.variable));
        }
        Some(Measure {
            spent: spent.filter(|_| is_on_fuel)?,
            result: induction.hypothesis.variable,
            body: head.span,
            calls: FxHashSet::default(),
        })
    }

    /// A function is translated before its arguments, so this comes before the bound of a call.
    pub fn notice(&mut self, proof: &Expression) {
        if matches!(*proof.kind, Kind::Recall(variable) if variable == self.result) {
            self.calls.insert(proof.span);
        }
    }

    fn has_written(&self, facts: &[(Variable, Index)], span: Span) -> bool {
        self.calls.contains(&span)
            || (span == self.body && facts.iter().all(|(fact, _)| *fact == self.spent))
    }
}

impl Translator<'_> {
    pub fn arith(
        &mut self,
        proof: &Expression,
        facts: &[(Variable, Index)],
        certificate: &Shared<Certificate>,
    ) -> Result<Expression> {
        let (equations, measure) = (&self.frame.equations, self.frame.measure.as_ref());
        let is_of_shapes =
            !equations.is_empty() && facts.iter().all(|(fact, _)| equations.contains(fact));
        if !is_of_shapes && !measure.is_some_and(|it| it.has_written(facts, proof.span)) {
            return self.refuse(Construct::Arith);
        }
        let (mut facts, mut runs) = (facts.to_vec(), Vec::new());
        for (fact, formula) in &mut facts {
            *formula = self.formula(formula)?;
            if self.frame.delayed.contains(fact) {
                let delayed = self.delayed(formula.clone());
                let delayed = self.frame.build.variable(*fact, Stratum::Proof, delayed);
                let binder = self.frame.build.binder("h");
                *fact = binder.variable;
                runs.push((binder, self.run(delayed, formula.clone())));
            }
        }
        let (goal, certificate) = (self.formula(&proof.classifier)?, certificate.clone());
        let (build, arith) = (&mut self.frame.build, Kind::Arith { facts, certificate });
        let arith = build.proof(arith, goal, opaque(Evidence::Arith));
        Ok((runs.into_iter()).fold(arith, |body, (binder, run)| build.bind(binder, run, body)))
    }
}
