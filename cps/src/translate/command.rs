//! The translation of commands, at a goal: `⊥` in a classical `μ`, `R v` in a NEF one, and a
//! `Comp` or a `Pure` under a delimiter.

use dlpaw_frontend::core::{Command, Context, ContextKind, Expression};
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Abstraction, Binder, Form, Index, Variable};
use dlpaw_kernel::operator::Side;
use dlpaw_kernel::target::{Family, Local, Primitive, Term, TermKind, Type, Value};

use super::Translator;
use super::operand::{Code, Goal, Operand, with_operands};

impl Translator<'_> {
    pub fn command(&mut self, command: &Command, goal: &Goal) -> Term {
        let producer = self.operand(&command.producer);
        self.cut(producer, &command.context, goal, command.purity.index())
    }

    /// `result` is the index of what reaches the command's end.
    fn cut(
        &mut self,
        producer: Operand,
        context: &Context,
        goal: &Goal,
        result: Option<&Index>,
    ) -> Term {
        let whole = goal.at(result.cloned());
        grow(|| match &*context.kind {
            // ⟦⟨p ‖ α⟩⟧ = ⟦p⟧ α
            ContextKind::Covariable(covariable) => self.pass(producer, goal, Local(covariable.0)),
            // ⟦⟨p ‖ tp⟩⟧ = ⟦p⟧
            ContextKind::Top => self.suspend(producer, matches!(goal, Goal::Pure(_))),
            ContextKind::Empty => self.name_opaquely(
                producer,
                |_| whole,
                |_, absurdity| TermKind::Absurd(absurdity).into(),
            ),
            ContextKind::Bind(binder, body) => {
                let body = self.command(body, goal);
                self.bind(producer, binder.clone(), whole, body)
            }
            ContextKind::Split(first, second, body) => {
                self.name(producer, whole, |this, subject| {
                    let body = this.command(body, goal);
                    TermKind::Split {
                        subject,
                        first: first.clone(),
                        second: second.clone(),
                        body,
                    }
                    .into()
                })
            }
            ContextKind::Push {
                argument,
                result,
                rest,
            } => self.name_opaquely(
                producer,
                |_| whole,
                |this, function| this.push(function, argument, result, rest),
            ),
            ContextKind::Case {
                motive,
                left,
                right,
            } => self.case(producer, motive.as_ref(), [&**left, &**right], goal, result),
            // ⟦⟨p ‖ μ̃refl.⟨q ‖ e⟩⟩⟧ = let h = ⟦p⟧ in ⟦⟨cast h ⟦q⟧ ‖ e⟩⟧
            ContextKind::Rewrite {
                motive,
                right,
                body,
            } => {
                let (evidence, side) = (self.binder("h"), self.binder("x"));
                let (proof, index) = (&body.producer, body.producer.purity.index().cloned());
                let formula = motive.at([Index::variable(side.variable)]);
                let family = Family {
                    binder: side,
                    body: Goal::computation(formula, proof.is_nef()).at(index.clone()),
                };
                let cast = TermKind::Cast {
                    equation: evidence.variable,
                    family,
                    body: self.computation(proof, proof.is_nef()),
                };
                let cast = Operand {
                    code: Code::Computation(cast.into()),
                    classifier: motive.at([right.clone()]),
                    index,
                };
                let body = self.cut(cast, &body.context, goal, body.purity.index());
                // `cast` reads the sides as they are spelt, which `Define` pins down.
                let classifier = producer.classifier.clone();
                self.name_opaquely(
                    producer,
                    |_| whole,
                    |_, value| {
                        TermKind::Define {
                            binder: evidence,
                            classifier,
                            value: Value::Variable(value),
                            body,
                        }
                        .into()
                    },
                )
            }
        })
    }

    /// `⟦⟨f ‖ q · e⟩⟧ = (⟦q⟧ [λa. Comp(B[a])] (λa. f a)) ⟦e⟧` for a NEF `q`, and
    /// `⟦q⟧ (λa. f a ⟦e⟧)` for any other, which `B` does not mention.
    fn push(
        &mut self,
        function: Variable,
        argument: &Expression,
        result: &Abstraction,
        rest: &Context,
    ) -> Term {
        let (argument, binder) = (self.operand(argument), self.binder("a"));
        let call =
            |argument| Term::from(TermKind::Primitive(Primitive::Call { function, argument }));
        let called = call(Value::Variable(binder.variable));
        let arbitrary = result.at([Index::variable(binder.variable)]);
        let proceed = |this: &mut Self, term, classifier| {
            let result = Operand {
                code: Code::Computation(term),
                classifier,
                index: None,
            };
            this.cut(result, rest, &Goal::Bottom, None)
        };
        let Some(index) = argument.index.clone() else {
            let body = proceed(self, called, arbitrary);
            return self.bind_opaquely(argument, binder, Type::Bottom, body);
        };
        let term = match argument.code {
            Code::Value(value) => call(value),
            Code::Computation(_) => {
                self.bind_opaquely(argument, binder, Type::Comp(arbitrary), called)
            }
        };
        proceed(self, term, result.at([index]))
    }

    /// `⟦⟨p ‖ μ̃{inl a.c | inr b.d}⟩⟧ = ⟦p⟧ [F] (λv. case v [F] {inl a. ⟦c⟧ | inr b. ⟦d⟧})`, where
    /// `F` is the goal with its formula and its index as functions of the subject.
    fn case(
        &mut self,
        producer: Operand,
        motive: Option<&Abstraction>,
        [left, right]: [&(Binder, Command); 2],
        goal: &Goal,
        result: Option<&Index>,
    ) -> Term {
        let goal_at = |subject: Index| match (motive, goal) {
            (Some(motive), Goal::Comp(_) | Goal::Pure(_)) => {
                Goal::computation(motive.at([subject]), matches!(goal, Goal::Pure(_)))
            }
            _ => goal.clone(),
        };
        let family = |subject: Index| {
            goal_at(subject.clone()).at(result.map(|result| with_operands(result, &[subject])))
        };
        let [left, right] =
            [(Side::Left, left), (Side::Right, right)].map(|(side, (binder, body))| {
                let (payload, sum) = (
                    Index::variable(binder.variable),
                    producer.classifier.clone(),
                );
                (
                    binder.clone(),
                    self.command(
                        body,
                        &goal_at(Index::form(Form::Inject { side, payload, sum })),
                    ),
                )
            });
        self.name_opaquely(producer, family, |this, subject| {
            let binder = this.binder("c");
            let family = Family {
                body: family(Index::variable(binder.variable)),
                binder,
            };
            TermKind::Case {
                subject,
                family,
                left,
                right,
            }
            .into()
        })
    }
}
