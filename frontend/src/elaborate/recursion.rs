//! Induction and coinduction.

use dlpaw_kernel::index::{Abstraction, Evidence, Form, Index};

use super::build::combine;
use super::expression::Goal;
use super::problem::{Problem, Result};
use super::state::{Elaborator, Role, Typed};
use crate::core;
use crate::span::Span;
use crate::syntax::{self, Identifier};

impl Elaborator<'_> {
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
            core::Kind::Cofix(Box::new(core::Cofix {
                seed,
                predicate,
                call,
                parameter,
                body,
            })),
            goal,
            purity,
            span,
        )
    }
}
