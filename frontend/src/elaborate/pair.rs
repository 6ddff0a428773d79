//! Making pairs and injections, and projecting from pairs.

use dlpaw_kernel::index::{Abstraction, Closure, Form, Index, Projection, Value};
use dlpaw_kernel::operator::Side;

use super::application::{Argument, Arguments};
use super::build::{combine, context, finish};
use super::expression::Goal;
use super::problem::{Demand, Problem, Result};
use super::state::{Elaborator, Role, Typed, anonymous};
use crate::connective::Connective;
use crate::core::{self, ContextKind, Stratum};
use crate::span::Span;
use crate::syntax::{Expression, Identifier};

impl Elaborator<'_> {
    /// `p : A` and `q : B` give `(p, q) : A /\ B`; `t : T` and `p : A[t]` give `(t, p) : exists x : T, A`.
    pub fn pair(
        &mut self,
        first: &Expression,
        second: &Expression,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let Some(goal) = goal else {
            let (first, second) = (self.infer(first)?, self.infer(second)?);
            let form = match (first.core.stratum, second.core.stratum) {
                (Stratum::Term, Stratum::Term) => Form::Product,
                (Stratum::Proof, Stratum::Proof) => Form::And,
                _ => {
                    return Problem::CannotInfer {
                        form: "a pair with a witness",
                    }
                    .at(span);
                }
            };
            let conjunction = self
                .normaliser
                .build(form(first.classifier, second.classifier));
            return self.paired(first.core, second.core, conjunction, span);
        };
        let (first, second) = match self.normaliser.view(goal)? {
            Some(Form::And(left, right) | Form::Product(left, right)) => {
                (self.check(first, left)?, self.check(second, right)?)
            }
            Some(Form::Exists(domain, body)) => {
                let mut parts = Arguments::from([first.into(), Argument::Written(second)]);
                if let Argument::Blank(_) = parts[0] {
                    let constructor = self.pairing(domain, body)?;
                    self.fill_blanks(constructor, &mut parts, None)?;
                }
                let mut next = || parts.pop_front().expect("there are two parts");
                let witness = self.argument(next(), domain)?;
                let certified = self.result_at(body, domain, &witness.core)?;
                (witness, self.argument(next(), certified)?)
            }
            _ => return self.wrong_introduction("a pair", goal)?.at(span),
        };
        self.paired(first.core, second.core, goal, span)
    }

    /// `forall x : T, A -> True`, which takes the parts of a proof of `exists x : T, A` as arguments.
    fn pairing(&mut self, domain: Value, body: Closure) -> Result<Value> {
        let witness = self.binder("x".into());
        let premise = self
            .quote_closure(body)?
            .at([Index::variable(witness.variable)]);
        let rest =
            Index::form(self.implication(Connective::Arrow, premise, Index::form(Form::True)));
        let whole = Form::Forall(self.quote(domain)?, Abstraction::new([witness], rest));
        self.evaluate(&Index::form(whole))
    }

    pub fn paired(
        &mut self,
        first: core::Expression,
        second: core::Expression,
        formula: Value,
        span: Span,
    ) -> Result<Typed> {
        let purity = combine([&first.purity, &second.purity], |[first, second]| {
            Index::form(Form::Pair(first, second))
        });
        self.node(core::Kind::Pair(first, second), formula, purity, span)
    }

    /// `p : A` gives `inl p : A \/ B`.
    pub fn injection(
        &mut self,
        side: Side,
        payload: &Expression,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let form = side.pick("`inl`", "`inr`");
        let goal = self.formula_goal(goal, form, span)?;
        let Some(Form::Or(left, right)) = self.normaliser.view(goal)? else {
            return self.wrong_introduction(form, goal)?.at(span);
        };
        let payload = self.check(payload, side.pick(left, right))?;
        self.injected(side, payload.core, goal, span)
    }

    pub fn injected(
        &mut self,
        side: Side,
        payload: core::Expression,
        goal: Value,
        span: Span,
    ) -> Result<Typed> {
        let sum = self.quote(goal)?;
        let purity = combine([&payload.purity], |[payload]| {
            Index::form(Form::Inject { side, payload, sum })
        });
        self.node(core::Kind::Inject(side, payload), goal, purity, span)
    }

    /// For NEF `p : exists x : T, A`, `wit p : T` and `prf p : A[wit p]`. `fst` and `snd` take any proof.
    pub fn projection(
        &mut self,
        projection: Projection,
        pair: &Expression,
        span: Span,
    ) -> Result<Typed> {
        let pair = match projection {
            Projection::Wit | Projection::Prf => self.subject(pair)?,
            Projection::Fst | Projection::Snd => {
                self.infer(pair).and_then(|pair| self.forced(pair))?
            }
        };
        self.project(projection, pair, span)
    }

    pub fn project(&mut self, projection: Projection, pair: Typed, span: Span) -> Result<Typed> {
        let is_existential = matches!(projection, Projection::Wit | Projection::Prf);
        let parts = match self.normaliser.view(pair.classifier)? {
            Some(Form::And(left, right) | Form::Product(left, right)) if !is_existential => {
                (left, right)
            }
            Some(Form::Exists(domain, body)) if is_existential => {
                let index =
                    self.demand_nef(&pair.core, projection.side().pick(Demand::Wit, Demand::Prf))?;
                if projection == Projection::Wit {
                    let purity = core::Purity::Nef(Index::form(Form::Project(projection, index)));
                    return self.node(core::Kind::Witness(pair.core), domain, purity, span);
                }
                let witness = self.evaluate(&Index::form(Form::Project(Projection::Wit, index)))?;
                (domain, self.normaliser.instantiate(body, &[witness])?)
            }
            form => {
                let wanted = if is_existential {
                    "a proof of an `exists`"
                } else if pair.core.stratum == Stratum::Term {
                    "a pair"
                } else {
                    "a proof of a conjunction"
                };
                let suggestion = match form {
                    Some(Form::And(..)) => {
                        Some("the parts of a conjunction are `fst p` and `snd p`")
                    }
                    Some(Form::Exists(..)) => {
                        Some("the parts of an `exists` are `wit p` and `prf p`")
                    }
                    _ => None,
                };
                let found = self.show(pair.classifier)?;
                return Problem::Elimination {
                    wanted,
                    found,
                    suggestion,
                }
                .at(pair.core.span);
            }
        };
        // snd p  =  μα.⟨p ‖ μ̃(_, a).⟨a ‖ α⟩⟩
        let (side, end) = (projection.side(), self.end_for(&pair.core));
        let classifier = side.pick(parts.0, parts.1);
        let split = self.scoped(span, |this| {
            let (kept, _) = this.assume(
                &Identifier {
                    name: "a".into(),
                    span,
                },
                classifier,
                Role::Scaffold,
            )?;
            let dropped = this.binder(anonymous(span).name);
            let body = finish(this.variable(&kept, classifier, span)?.core, &end);
            let (first, second) = side.pick((kept.clone(), dropped.clone()), (dropped, kept));
            Ok(context(ContextKind::Split(first, second, body), span))
        })?;
        let purity = combine([&pair.core.purity], |[pair]| {
            Index::form(Form::Project(projection, pair))
        });
        let command = core::Command {
            producer: pair.core,
            context: split,
            purity,
        };
        self.enclose(&end, command, classifier, span)
    }
}
