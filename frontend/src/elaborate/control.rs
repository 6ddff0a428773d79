//! Control: `catch`, `throw` and `exfalso`, and proofs written as commands.

use dlpaw_kernel::index::{Form, Value};

use super::binding::Cuts;
use super::build::{context, finish};
use super::expression::{Goal, expect_stratum};
use super::problem::{Demand, Problem, Result};
use super::state::{Continuation, Elaborator, Role, Typed};
use crate::core::build::is_dependent;
use crate::core::{
    self, Command, Context, ContextKind, Covariable, CovariableBinder, Obstacle, Purity, Stratum,
};
use crate::span::Span;
use crate::syntax::{self, Branches, Expression, Identifier};

/// The formula of `tp` in the command of a `mu tp`, and `None` in any other.
type Delimiter = Option<Value>;

impl Elaborator<'_> {
    /// `catch α p  =  μα.⟨p ‖ α⟩`
    pub fn catch(
        &mut self,
        name: &Identifier,
        body: &Expression,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let goal = self.formula_goal(goal, "this `catch`", span)?;
        let binder = self.capture(name, goal);
        let command = finish(
            self.check(body, goal)?.core,
            &ContextKind::Covariable(binder.covariable),
        );
        let purity = Purity::Classical(Obstacle::Catch, span.to(name.span));
        self.node(core::Kind::Mu(binder, command), goal, purity, span)
    }

    /// `throw α p  =  μ_.⟨p ‖ α⟩`
    pub fn throw(
        &mut self,
        name: &Identifier,
        thrown: &Expression,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let (covariable, formula) = self.continuation(name)?;
        let goal = self.formula_goal(goal, "this `throw`", span)?;
        let thrown = self.check(thrown, formula)?;
        self.abandon(thrown, ContextKind::Covariable(covariable), goal, span)
    }

    /// `exfalso p  =  μ_.⟨p ‖ []⟩`
    pub fn exfalso(&mut self, absurdity: &Expression, goal: Goal, span: Span) -> Result<Typed> {
        let goal = self.formula_goal(goal, "this `exfalso`", span)?;
        let falsehood = self.normaliser.build(Form::False);
        let absurdity = self.check(absurdity, falsehood)?;
        self.abandon(absurdity, ContextKind::Empty, goal, span)
    }

    /// NEF if every path cuts only NEF proofs, pushes nothing and ends in `k`, which occurs nowhere else.
    pub fn mu(
        &mut self,
        name: &Identifier,
        command: &syntax::Command,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let goal = self.formula_goal(goal, "this `mu`", span)?;
        let (position, binder) = (self.continuations.len(), self.capture(name, goal));
        let command = self.command(command, None)?;
        let purity = match (&command.purity, ends(&command, binder.covariable)) {
            (Purity::Classical(..), _) => command.purity.clone(),
            (_, Err(elsewhere)) => Purity::Classical(Obstacle::Throw, elsewhere),
            (_, Ok(ends)) if ends == self.continuations[position].uses => command.purity.clone(),
            _ => Purity::Classical(Obstacle::Catch, span.to(name.span)),
        };
        self.node(core::Kind::Mu(binder, command), goal, purity, span)
    }

    pub fn delimit(&mut self, command: &syntax::Command, goal: Goal, span: Span) -> Result<Typed> {
        let goal = self.formula_goal(goal, "this `mu tp`", span)?;
        let command = self.command(command, Some(goal))?;
        self.enclose(&ContextKind::Top, command, goal, span)
    }

    fn capture(&mut self, name: &Identifier, formula: Value) -> CovariableBinder {
        let binder = self.covariable(name.name.clone());
        self.continuations.push(Continuation {
            binder: binder.clone(),
            formula,
            uses: 0,
            span: name.span,
        });
        self.observe_local(name, name.span, "catches", formula);
        binder
    }

    fn continuation(&mut self, used: &Identifier) -> Result<(Covariable, Value)> {
        let Identifier { name, span } = used;
        let found = self
            .continuations
            .iter_mut()
            .rfind(|continuation| continuation.binder.name == *name);
        match found.filter(|_| &**name != "_") {
            Some(continuation) => {
                continuation.uses += 1;
                let Continuation { formula, span, .. } = *continuation;
                let covariable = continuation.binder.covariable;
                self.observe_local(used, span, "catches", formula);
                Ok((covariable, formula))
            }
            None => Problem::UnboundCovariable {
                name: name.clone(),
                is_variable: self.local(name).is_some(),
            }
            .at(*span),
        }
    }

    pub fn abandon(
        &mut self,
        proof: Typed,
        end: ContextKind,
        goal: Value,
        span: Span,
    ) -> Result<Typed> {
        let obstacle = if matches!(end, ContextKind::Empty) {
            Obstacle::Exfalso
        } else {
            Obstacle::Throw
        };
        let command = self.cut(proof, context(end, span))?;
        let binder = self.covariable("_".into());
        self.node(
            core::Kind::Mu(binder, command),
            goal,
            Purity::Classical(obstacle, span),
            span,
        )
    }

    /// The proof is checked against `k`, `tp`, `[]` or an annotated `mu~`, and otherwise inferred.
    fn command(&mut self, command: &syntax::Command, delimiter: Delimiter) -> Result<Command> {
        self.scoped(command.span, |this| {
            let expected = this.expectation(&command.context, delimiter)?;
            let producer = this.expression(
                &command.proof,
                expected.as_ref().map(|(formula, _)| *formula),
            )?;
            let command = this.consume(producer, expected, &command.context, delimiter)?;
            this.respect(delimiter, &command)?;
            Ok(command)
        })
    }

    /// Under a delimiter, only the proof that meets `tp` may be classical.
    fn respect(&self, delimiter: Delimiter, command: &Command) -> Result<()> {
        if delimiter.is_some() && !matches!(*command.context.kind, ContextKind::Top) {
            self.demand_nef(&command.producer, Demand::Delimiter)?;
        }
        Ok(())
    }

    /// The formula that a context takes if it says so, and the context itself if it is an end.
    fn expectation(
        &mut self,
        context: &syntax::Context,
        delimiter: Delimiter,
    ) -> Result<Option<(Value, Option<ContextKind>)>> {
        use syntax::ContextKind as Written;
        Ok(Some(match (&*context.kind, delimiter) {
            (Written::Top, Some(goal)) => (goal, Some(ContextKind::Top)),
            (Written::Top, None) => return Problem::StrayDelimiter.at(context.span),
            (Written::Push(..), Some(_)) => {
                return Problem::LeavesDelimiter { pushes: true }.at(context.span);
            }
            (Written::Covariable(_) | Written::Empty, Some(_)) => {
                return Problem::LeavesDelimiter { pushes: false }.at(context.span);
            }
            (Written::Covariable(name), None) => {
                let (covariable, formula) = self.continuation(name)?;
                (formula, Some(ContextKind::Covariable(covariable)))
            }
            (Written::Empty, None) => {
                (self.normaliser.build(Form::False), Some(ContextKind::Empty))
            }
            (
                Written::Bind {
                    classifier: Some(classifier),
                    ..
                },
                _,
            ) => (self.classifier(classifier)?.1, None),
            _ => return Ok(None),
        }))
    }

    /// `⟨producer ‖ written⟩`, where the producer already meets the context's expectation.
    fn consume(
        &mut self,
        producer: Typed,
        expected: Option<(Value, Option<ContextKind>)>,
        written: &syntax::Context,
        delimiter: Delimiter,
    ) -> Result<Command> {
        use syntax::ContextKind as Written;
        let span = written.span;
        if let Some((_, Some(end))) = expected {
            return self.cut(producer, context(end, span));
        }
        if delimiter.is_some() {
            self.demand_nef(&producer.core, Demand::Delimiter)?;
        }
        if let Written::Bind { pattern, body, .. } = &*written.kind {
            let mut cuts = Cuts::default();
            self.unpack(producer, pattern, &mut cuts)?;
            let delimiter = delimiter.map(|goal| self.refine(goal, &cuts)).transpose()?;
            let body = self.command(body, delimiter)?;
            return self.wrap(cuts, body);
        }
        expect_stratum(Stratum::Proof, producer.core.stratum, producer.core.span)?;
        let producer = self.forced(producer)?;
        let consumer = match &*written.kind {
            Written::Push(argument, rest) => {
                let Some(Form::Forall(domain, body)) = self.normaliser.view(producer.classifier)?
                else {
                    let found = self.show(producer.classifier)?;
                    return Problem::Elimination {
                        wanted: "a function",
                        found,
                        suggestion: None,
                    }
                    .at(span);
                };
                let argument = self.check(argument, domain)?.core;
                let formula = self.result_at(body, domain, &argument)?;
                let (result, rest) = (
                    self.quote_closure(body)?,
                    self.context(rest, formula, None, delimiter)?,
                );
                context(
                    ContextKind::Push {
                        argument,
                        result,
                        rest,
                    },
                    span,
                )
            }
            Written::Case(branches) => self.case_context(&producer, branches, delimiter, span)?,
            Written::Rewrite(motive, body) => {
                let equation = self.equation(&producer)?;
                let motive = self.written_motive(&motive.name, equation.domain, &motive.body)?;
                let before = self.evaluate(&motive.at([equation.left]))?;
                let after = self.evaluate(&motive.at([equation.right.clone()]))?;
                let proof = self.check(&body.proof, before)?;
                let meaning = self.meaning(&proof.core)?;
                let rest = self.context(&body.context, after, meaning, delimiter)?;
                let body = self.cut(proof, rest)?;
                self.respect(delimiter, &body)?;
                context(
                    ContextKind::Rewrite {
                        motive,
                        right: equation.right,
                        body,
                    },
                    span,
                )
            }
            Written::Covariable(_) | Written::Top | Written::Empty | Written::Bind { .. } => {
                unreachable!("ends and `mu~` are handled above")
            }
        };
        self.cut(producer, consumer)
    }

    /// A context for a proof of `formula` that is no expression of the source: `e = μ̃r.⟨r ‖ e⟩`.
    fn context(
        &mut self,
        written: &syntax::Context,
        formula: Value,
        meaning: Option<Value>,
        delimiter: Delimiter,
    ) -> Result<Context> {
        let span = written.span;
        self.scoped(span, |this| {
            let (binder, _) = this.bind(
                &Identifier {
                    name: "r".into(),
                    span,
                },
                formula,
                Role::Scaffold,
                meaning,
            )?;
            let mut result = this.variable(&binder, formula, span)?;
            let expected = this.expectation(written, delimiter)?;
            if let Some((formula, _)) = expected {
                result = this.coerce(result, formula)?;
            }
            let command = this.consume(result, expected, written, delimiter)?;
            // These contexts cannot mention `r`, so they need no name for it.
            let is_blind = matches!(
                *command.context.kind,
                ContextKind::Covariable(_)
                    | ContextKind::Top
                    | ContextKind::Empty
                    | ContextKind::Push { .. }
            );
            Ok(match *command.producer.kind {
                core::Kind::Variable(_) if is_blind => command.context,
                _ => context(ContextKind::Bind(binder, command), span),
            })
        })
    }

    /// Under a delimiter each branch refines the goal by its injection.
    fn case_context(
        &mut self,
        subject: &Typed,
        branches: &Branches<syntax::Command>,
        delimiter: Delimiter,
        span: Span,
    ) -> Result<Context> {
        let motive = match (delimiter, self.meaning(&subject.core)?, &branches.motive) {
            (Some(goal), Some(meaning), None) => {
                Some(self.generalise(goal, meaning, "c".into())?)
            }
            (Some(goal), _, Some(written)) => {
                let motive = self.motive(subject, branches.aliases.first(), Some(written), None)?;
                let index = self.demand_nef(&subject.core, Demand::Subject)?;
                if let Some(motive) = &motive {
                    let instance = self.evaluate(&motive.at([index]))?;
                    self.expect_equal(goal, instance, written.span)?;
                }
                motive
            }
            (None, _, Some(written)) => return Problem::MotiveWithoutDelimiter.at(written.span),
            (_, _, None) => None,
        };
        let motive = motive.filter(|motive| is_dependent(&motive.code));
        self.branches(
            subject,
            motive,
            branches,
            span,
            |this, body, refined, cuts| {
                let delimiter = refined
                    .or(delimiter)
                    .map(|goal| this.refine(goal, cuts))
                    .transpose()?;
                this.command(body, delimiter)
            },
        )
    }
}

/// How many paths a command has if they all end in `covariable`; otherwise where one does not.
fn ends(command: &Command, covariable: Covariable) -> std::result::Result<u32, Span> {
    let (mut pending, mut count) = (vec![command], 0);
    while let Some(Command { context, .. }) = pending.pop() {
        match &*context.kind {
            ContextKind::Covariable(end) if *end == covariable => count += 1,
            ContextKind::Bind(_, body)
            | ContextKind::Split(_, _, body)
            | ContextKind::Rewrite { body, .. } => pending.push(body),
            ContextKind::Case { left, right, .. } => pending.extend([&left.1, &right.1]),
            _ => return Err(context.span),
        }
    }
    Ok(count)
}
