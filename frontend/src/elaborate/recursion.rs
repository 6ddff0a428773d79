//! Induction and coinduction.

use dlpaw_kernel::index::{Abstraction, Evidence, Form, Index, Variable};

use super::build::combine;
use super::expression::Goal;
use super::problem::{Problem, Result};
use super::state::{Elaborator, Induction, Role, Typed, anonymous};
use crate::core::{self, Stratum};
use crate::span::Span;
use crate::syntax::{self, Identifier};

impl Elaborator<'_> {
    /// `p : A[0]` and `k : Nat, ih : A[k] ⊢ q : A[S k]` give `fix t { 0 => p | S k, ih => q } : A[t]`.
    pub fn induction(
        &mut self,
        induction: &syntax::Induction,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let subject = self.natural(&induction.subject)?;
        let (branches, steps) = (&induction.branches, induction.branches.steps()?);
        if let core::Kind::Variable(subject) = *subject.core.kind {
            self.inductions.push(Induction {
                subject,
                first_inside: Variable(self.variables),
            });
        }
        let motive = match (induction.is_proof, &branches.motive, goal) {
            (true, written, _) => {
                if written.is_none() {
                    self.formula_goal(goal, "this `fix`", span)?;
                }
                self.motive(&subject, branches.aliases.first(), written.as_ref(), goal)?
            }
            (false, Some(written), _) => Some(Abstraction::new(
                [self.binder("_".into())],
                self.term_type(written)?,
            )),
            (false, None, Some(goal)) => {
                if self.stratum(goal)? == Stratum::Proof {
                    let (goal, suggestion) =
                        (self.show(goal)?, Some("induction in a proof is `fix`"));
                    return Problem::Introduction {
                        form: "a `rec`",
                        goal,
                        suggestion,
                    }
                    .at(span);
                }
                Some(self.constant_motive(goal)?)
            }
            (false, None, None) => None,
        };
        let (motive, base) = match motive {
            Some(motive) => {
                let at_zero =
                    self.evaluate(&motive.at([Index::form(Form::Numeral(0u8.into()))]))?;
                (motive, self.check(steps.base, at_zero)?.core)
            }
            None => {
                let base = self.term(steps.base)?;
                (self.constant_motive(base.classifier)?, base.core)
            }
        };
        let (predecessor, hypothesis, step) = self.scoped(span, |this| {
            let (predecessor, _) =
                this.assume(steps.predecessor, subject.classifier, Role::Value)?;
            let below = Index::variable(predecessor.variable);
            let assumed = this.evaluate(&motive.at([below.clone()]))?;
            let name = steps.hypothesis.cloned().unwrap_or_else(|| anonymous(span));
            let (hypothesis, _) = this.assume(&name, assumed, Role::Hypothesis)?;
            let above = this.evaluate(&motive.at([Index::form(Form::Successor(below))]))?;
            Ok((predecessor, hypothesis, this.check(steps.step, above)?.core))
        })?;
        let subject = subject.core;
        let classifier =
            self.evaluate(&motive.at([subject.purity.index().expect("terms are NEF").clone()]))?;
        let purity = combine(
            [&subject.purity, &base.purity, &step.purity],
            |[subject, base, step]| {
                let step = Abstraction::new([predecessor.clone(), hypothesis.clone()], step);
                Index::form(Form::Rec {
                    subject,
                    base,
                    step,
                })
            },
        );
        let induction = core::Induction {
            subject,
            motive,
            base,
            predecessor,
            hypothesis,
            step,
            equation: None,
        };
        self.node(core::Kind::Induction(induction), classifier, purity, span)
    }

    /// `X : T → Prop, b : forall y : T, X y, x : T ⊢ p : A` gives `cofix b (x := t) => p : nu X (x : T := t), A`.
    pub fn cofix(&mut self, cofix: &syntax::Cofix, goal: Goal, span: Span) -> Result<Typed> {
        let goal = self.formula_goal(goal, "this `cofix`", span)?;
        let Some(stream) = self.normaliser.stream(goal)? else {
            return self.wrong_introduction("a `cofix`", goal)?.at(span);
        };
        let seed = self.check(&cofix.seed, stream.domain)?.core;
        let start = self.meaning(&seed)?.expect("terms are NEF");
        if !self.normaliser.convertible(start, stream.start)? {
            return Problem::WrongSeed {
                expected: self.show(stream.start)?,
                found: self.show(start)?,
            }
            .at(seed.span);
        }
        let (binders, body) = self.scoped(span, |this| {
            let name = Identifier {
                name: this.normaliser.code(stream.body).binders[0].name.clone(),
                span,
            };
            let kind = this.normaliser.predicate_kind(stream.domain);
            let (predicate, abstracted) = this.assume(&name, kind, Role::Corecursive)?;
            let everywhere = this.normaliser.everywhere(stream.domain, abstracted)?;
            let (call, _) = this.assume(&cofix.call, everywhere, Role::Value)?;
            let (parameter, point) = this.assume(&cofix.parameter, stream.domain, Role::Value)?;
            let unfolding = this
                .normaliser
                .instantiate(stream.body, &[abstracted, point])?;
            Ok((
                [predicate, call, parameter],
                this.check(&cofix.body, unfolding)?.core,
            ))
        })?;
        // Applying `b` is not NEF, so a NEF body never unfolds further than this.
        let (itself, formula) = (self.quote(stream.predicate)?, self.quote(goal)?);
        let purity = combine([&seed.purity, &body.purity], |[seed, body]| {
            let call = Index::form(Form::Opaque(Evidence::Function));
            let payload = Abstraction::new(binders.clone(), body).at([itself, call, seed]);
            Index::form(Form::Fold {
                payload,
                stream: formula,
            })
        });
        let [predicate, call, parameter] = binders;
        self.node(
            core::Kind::Cofix(core::Cofix {
                seed,
                predicate,
                call,
                parameter,
                body,
            }),
            goal,
            purity,
            span,
        )
    }
}
