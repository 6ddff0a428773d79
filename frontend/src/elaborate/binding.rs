//! `let`, `case` and `if`: the forms that name what they take apart.

use dlpaw_kernel::index::{Abstraction, Binder, Form, Index, Projection, Value};
use dlpaw_kernel::operator::{Comparison, Side};

use super::build::{case_index, combine, context, finish};
use super::expression::{Goal, expect_stratum};
use super::problem::{Demand, Problem, Result};
use super::state::{Elaborator, Role, Typed, anonymous};
use crate::core::build::{define, is_dependent};
use crate::core::{self, Command, Context, ContextKind, Stratum};
use crate::span::Span;
use crate::syntax::{self, Branches, Identifier, Infix, Kind, Pattern};

/// The cuts that bind a pattern's variables, outermost first.
#[derive(Default)]
pub struct Cuts(Vec<Cut>);

struct Cut {
    producer: Typed,
    first: Binder,
    /// Present if the cut splits a pair.
    second: Option<Binder>,
    span: Span,
}

impl Elaborator<'_> {
    /// `let a := p in q`, in which `a` is equal to `p` if that is a term or NEF.
    pub fn let_in(&mut self, binding: &syntax::Let, goal: Goal, span: Span) -> Result<Typed> {
        let classifier = binding
            .classifier
            .as_ref()
            .map(|classifier| self.classifier(classifier))
            .transpose()?;
        let value =
            self.expression(&binding.value, classifier.map(|(_, classifier)| classifier))?;
        let body = |this: &mut Self| this.expression(&binding.body, goal);
        self.bind_in(value, &binding.pattern, body, span)
    }

    /// `let pattern := value in body`
    pub fn bind_in(
        &mut self,
        value: Typed,
        pattern: &Pattern,
        body: impl FnOnce(&mut Self) -> Result<Typed>,
        span: Span,
    ) -> Result<Typed> {
        let (end, mut cuts) = (self.end_for(&value.core), Cuts::default());
        let (stratum, value_span) = (value.core.stratum, value.core.span);
        let body = self.scoped(span, |this| {
            this.unpack(value, pattern, &mut cuts)?;
            body(this)
        })?;
        if (stratum, body.core.stratum) == (Stratum::Proof, Stratum::Term) {
            return Problem::ProofInTerm.at(value_span);
        }
        self.close(cuts, body, &end, span)
    }

    /// A body that first binds some terms and NEF proofs, by the cuts that it adds.
    pub fn with_cuts(
        &mut self,
        span: Span,
        body: impl FnOnce(&mut Self, &mut Cuts) -> Result<Typed>,
    ) -> Result<Typed> {
        let mut cuts = Cuts::default();
        let body = self.scoped(span, |this| body(this, &mut cuts))?;
        match cuts.0.is_empty() {
            true => Ok(body),
            false => self.close(cuts, body, &ContextKind::Top, span),
        }
    }

    fn close(&mut self, cuts: Cuts, body: Typed, end: &ContextKind, span: Span) -> Result<Typed> {
        if body.core.stratum == Stratum::Proof {
            let command = self.wrap(cuts, finish(body.core, end))?;
            return self.enclose(end, command, body.classifier, span);
        }
        cuts.0.into_iter().try_rfold(body, |body, cut| {
            if cut.second.is_some() || cut.producer.core.stratum == Stratum::Proof {
                let command = self.wrap(Cuts(vec![cut]), finish(body.core, end))?;
                return self.enclose(end, command, body.classifier, span);
            }
            let (binder, value) = (cut.first, cut.producer.core);
            let purity = combine([&value.purity, &body.core.purity], |[value, body]| {
                define(binder.clone(), value, body)
            });
            let (classifier, body) = (body.classifier, body.core);
            self.node(
                core::Kind::Let {
                    binder,
                    value,
                    body,
                },
                classifier,
                purity,
                span,
            )
        })
    }

    /// Brings a pattern's variables into scope, and adds the cuts that bind them.
    pub fn unpack(&mut self, producer: Typed, pattern: &Pattern, cuts: &mut Cuts) -> Result<()> {
        let mut pending = vec![(producer, pattern)];
        while let Some((producer, pattern)) = pending.pop() {
            self.is_blind |= self.causes(&producer.core.purity).is_none();
            let role = if producer.core.is_nef() {
                Role::Value
            } else {
                Role::Opaque
            };
            let (first, second, span) = match pattern {
                Pattern::Name(name) => {
                    let meaning = self.meaning(&producer.core)?;
                    let (first, _) = self.bind(name, producer.classifier, role, meaning)?;
                    cuts.0.push(Cut {
                        producer,
                        first,
                        second: None,
                        span: name.span,
                    });
                    continue;
                }
                Pattern::Pair(first, second, span) => (&**first, &**second, *span),
            };
            let producer = self.forced(producer)?;
            let form = self.normaliser.view(producer.classifier)?;
            let (domain, projections) = match form {
                Some(Form::And(left, _) | Form::Product(left, _)) => {
                    (left, [Projection::Fst, Projection::Snd])
                }
                Some(Form::Exists(domain, _)) => (domain, [Projection::Wit, Projection::Prf]),
                _ => {
                    let (wanted, found) = (
                        match producer.core.stratum {
                            Stratum::Term => "a pair",
                            Stratum::Proof => "a conjunction or an `exists`",
                        },
                        self.show(producer.classifier)?,
                    );
                    return Problem::Elimination {
                        wanted,
                        found,
                        suggestion: None,
                    }
                    .at(span);
                }
            };
            let pair = self.meaning(&producer.core)?;
            let meanings = projections.map(|projection| {
                pair.map(|pair| self.normaliser.build(Form::Project(projection, pair)))
            });
            let (first, witness, first_rest) = self.bind_part(first, domain, role, meanings[0])?;
            let rest = match form {
                Some(Form::Exists(_, body)) => self.normaliser.instantiate(body, &[witness])?,
                Some(Form::And(_, right) | Form::Product(_, right)) => right,
                _ => domain,
            };
            let (second, _, second_rest) = self.bind_part(second, rest, role, meanings[1])?;
            pending.extend(second_rest.into_iter().chain(first_rest));
            cuts.0.push(Cut {
                producer,
                first,
                second: Some(second),
                span,
            });
        }
        Ok(())
    }

    /// Binds one variable for a pattern. If the pattern is a pair, it remains to be unpacked.
    fn bind_part<'s>(
        &mut self,
        pattern: &'s Pattern,
        classifier: Value,
        role: Role,
        meaning: Option<Value>,
    ) -> Result<(Binder, Value, Option<Unpacking<'s>>)> {
        if let Pattern::Name(name) = pattern {
            let (binder, value) = self.bind(name, classifier, role, meaning)?;
            return Ok((binder, value, None));
        }
        let name = Identifier {
            name: "pair".into(),
            span: pattern.span(),
        };
        let (binder, value) = self.bind(&name, classifier, Role::Scaffold, meaning)?;
        let variable = self.variable(&binder, classifier, name.span)?;
        Ok((binder, value, Some((variable, pattern))))
    }

    pub fn wrap(&mut self, cuts: Cuts, command: Command) -> Result<Command> {
        cuts.0.into_iter().try_rfold(
            command,
            |body,
             Cut {
                 producer,
                 first,
                 second,
                 span,
             }| {
                let kind = match second {
                    Some(second) => ContextKind::Split(first, second, body),
                    None => ContextKind::Bind(first, body),
                };
                self.cut(producer, context(kind, span))
            },
        )
    }

    /// The goal with each variable that the cuts take apart replaced by its parts, so that a later
    /// `case` on a part refines it. The result converts with the goal.
    pub fn refine(&mut self, mut goal: Value, cuts: &Cuts) -> Result<Value> {
        for Cut {
            producer,
            first,
            second,
            ..
        } in &cuts.0
        {
            let Some(subject) = self
                .meaning(&producer.core)?
                .filter(|_| producer.core.stratum == Stratum::Proof)
            else {
                continue;
            };
            let parts = match second {
                Some(second) => Index::form(Form::Pair(
                    Index::variable(first.variable),
                    Index::variable(second.variable),
                )),
                None => Index::variable(first.variable),
            };
            let motive = self.generalise(goal, subject, "a".into())?;
            goal = self.evaluate(&motive.at([parts]))?;
        }
        Ok(goal)
    }

    /// `p : A \/ B`, `a : A ⊢ q : C[inl a]` and `b : B ⊢ r : C[inr b]` give `case p {…} : C[p]`.
    pub fn case(&mut self, case: &syntax::Case, goal: Goal, span: Span) -> Result<Typed> {
        if let Some(evidence) = &case.evidence {
            let expected = "no name here: only a `case` on a term gives an equation";
            return Problem::WrongBranch { expected }.at(evidence.span);
        }
        let (subject, branches) = (self.subject(&case.subject)?, &case.branches);
        self.alternatives(&subject)?;
        let motive = self.motive(
            &subject,
            branches.aliases.first(),
            branches.motive.as_ref(),
            goal,
        )?;
        let mut goal = match &motive {
            Some(motive) if is_dependent(&motive.code) => {
                let index = self.demand_nef(&subject.core, Demand::Subject)?;
                Some(self.evaluate(&motive.at([index]))?)
            }
            Some(constant) => Some(self.evaluate(&constant.code.body)?),
            None => None,
        };
        let motive = motive.filter(|motive| is_dependent(&motive.code));
        let end = self.end_for(&subject.core);
        let branches = self.branches(
            &subject,
            motive,
            branches,
            span,
            |this, body, refined, _| {
                let body = this.expression(body, refined.or(goal))?;
                expect_stratum(Stratum::Proof, body.core.stratum, body.core.span)?;
                goal.get_or_insert(body.classifier);
                Ok(finish(body.core, &end))
            },
        )?;
        let command = self.cut(subject, branches)?;
        self.enclose(
            &end,
            command,
            goal.expect("the first branch gives a formula"),
            span,
        )
    }

    /// `μ̃{inl a.c | inr b.c}`. Each `body` is given the motive at its injection, if there is one.
    pub fn branches<B>(
        &mut self,
        subject: &Typed,
        motive: Option<Abstraction>,
        branches: &Branches<B>,
        span: Span,
        mut body: impl FnMut(&mut Self, &B, Goal, &Cuts) -> Result<Command>,
    ) -> Result<Context> {
        let (left, right) = self.alternatives(subject)?;
        let written = branches.sides()?;
        let mut branch = |side: Side, formula, (pattern, syntax): (&Pattern, &B)| {
            self.scoped(span, |this| {
                let mut cuts = Cuts::default();
                let (binder, _, rest) = this.bind_part(pattern, formula, Role::Value, None)?;
                if let Some((variable, pattern)) = rest {
                    this.unpack(variable, pattern, &mut cuts)?;
                }
                let (payload, sum) = (
                    Index::variable(binder.variable),
                    subject.core.classifier.clone(),
                );
                let injection = Index::form(Form::Inject { side, payload, sum });
                let refined = motive
                    .as_ref()
                    .map(|motive| this.evaluate(&motive.at([injection])))
                    .transpose()?;
                let command = body(this, syntax, refined, &cuts)?;
                Ok(Box::new((binder, this.wrap(cuts, command)?)))
            })
        };
        let left = branch(Side::Left, left, written[0])?;
        let right = branch(Side::Right, right, written[1])?;
        Ok(context(
            ContextKind::Case {
                motive,
                left,
                right,
            },
            span,
        ))
    }

    pub fn alternatives(&mut self, subject: &Typed) -> Result<(Value, Value)> {
        let suggestion = match self.normaliser.view(subject.classifier)? {
            Some(Form::Or(left, right)) => return Ok((left, right)),
            Some(Form::And(..) | Form::Exists(..)) => {
                Some("take a pair apart with `let (a, b) := … in …`")
            }
            _ => None,
        };
        let found = self.show(subject.classifier)?;
        Problem::Elimination {
            wanted: "a proof of a disjunction",
            found,
            suggestion,
        }
        .at(subject.core.span)
    }

    /// `if h : c then p else q  =  case decide c { inl h => p | inr h => q }`
    pub fn conditional(
        &mut self,
        conditional: &syntax::If,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let &Kind::Infix(Infix::Compare(comparison), ref left, ref right) = &*conditional.test.kind
        else {
            return self.if_on_bool(conditional, goal, span);
        };
        let (left, right) = (self.natural(left)?.core, self.natural(right)?.core);
        let test = self.decide(comparison, left, right)?;
        let evidence = (conditional.evidence.clone()).unwrap_or_else(|| anonymous(test.core.span));
        let branch = |this: &mut Self, side: Side, first: Goal| {
            let body = side.pick(&conditional.consequent, &conditional.alternative);
            this.expression(body, first.or(goal))
        };
        self.branch_on(test, &evidence, Role::Value, branch, span)
    }

    /// The proof of `c \/ opposite c` that runs the two terms.
    pub fn decide(
        &mut self,
        comparison: Comparison,
        left: core::Expression,
        right: core::Expression,
    ) -> Result<Typed> {
        let (span, sides) = (left.span.to(right.span), [&left.purity, &right.purity]);
        let formula = |comparison| {
            combine(sides, |[left, right]| {
                Index::form(Form::Compare(comparison, left, right))
            })
        };
        let sum = combine(
            [&formula(comparison), &formula(comparison.opposite())],
            |[holds, fails]| Index::form(Form::Or(holds, fails)),
        );
        let sum = self.evaluate(sum.index().expect("terms are NEF"))?;
        let purity = combine(sides, |[left, right]| {
            Index::form(Form::Decide(comparison, left, right))
        });
        self.node(
            core::Kind::Decide(comparison, left, right),
            sum,
            purity,
            span,
        )
    }

    /// `case test { inl evidence => … | inr evidence => … }`, with the classifier of its first branch.
    /// The second is told that.
    pub fn branch_on(
        &mut self,
        test: Typed,
        evidence: &Identifier,
        role: Role,
        mut branch: impl FnMut(&mut Self, Side, Goal) -> Result<Typed>,
        span: Span,
    ) -> Result<Typed> {
        let (holds, fails) = self.alternatives(&test)?;
        let mut branch = |side, formula, first| {
            self.scoped(span, |this| {
                Ok((
                    this.assume(evidence, formula, role)?.0,
                    branch(this, side, first)?,
                ))
            })
        };
        let (yes, consequent) = branch(Side::Left, holds, None)?;
        let (no, alternative) = branch(Side::Right, fails, Some(consequent.classifier))?;
        let classifier = consequent.classifier;
        let (consequent, alternative) = (consequent.core, alternative.core);

        if consequent.stratum == Stratum::Term {
            let purity = case_index(
                &test.core.purity,
                (&yes, &consequent.purity),
                (&no, &alternative.purity),
            );
            let kind = core::Kind::If {
                test: test.core,
                consequent: Box::new((yes, consequent)),
                alternative: Box::new((no, alternative)),
            };
            return self.node(kind, classifier, purity, span);
        }
        let end = self.end_for(&test.core);
        let (left, right) = (
            Box::new((yes, finish(consequent, &end))),
            Box::new((no, finish(alternative, &end))),
        );
        let command = self.cut(
            test,
            context(
                ContextKind::Case {
                    motive: None,
                    left,
                    right,
                },
                span,
            ),
        )?;
        self.enclose(&end, command, classifier, span)
    }
}

/// A variable that holds a pair, and the pattern that takes it apart.
type Unpacking<'s> = (Typed, &'s Pattern);
