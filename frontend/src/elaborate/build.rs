//! Constructors of core, which work out each node's annotations: its classifier, and its index or
//! what keeps it from having one.

use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::index::{Abstraction, Binder, Evidence, Form, Index, Projection, Value};

use super::problem::{Cause, Demand, Problem, Result};
use super::state::{Elaborator, Typed};
use crate::core::{
    Command, Context, ContextKind, CovariableBinder, Expression, Kind, Obstacle, Purity, Stratum,
};
use crate::span::Span;

/// Each index lists its variables, so the cost of one that has many is quadratic.
pub const VARIABLE_LIMIT: usize = 4_096;

pub fn check_variables(index: &Index, span: Span) -> Result<()> {
    if index.free().len() > VARIABLE_LIMIT {
        Problem::TooManyVariables.at(span)
    } else {
        Ok(())
    }
}

/// The index that `build` makes of the indices of some parts, or the first part's obstacle.
pub fn combine<const N: usize>(
    parts: [&Purity; N],
    build: impl FnOnce([Index; N]) -> Index,
) -> Purity {
    if let Some(classical) = parts.iter().find(|part| part.index().is_none()) {
        return (*classical).clone();
    }
    Purity::Nef(build(
        parts.map(|part| part.index().expect("no part is classical").clone()),
    ))
}

pub fn opaque(evidence: Evidence) -> Purity {
    Purity::Nef(Index::form(Form::Opaque(evidence)))
}

pub fn context(kind: ContextKind, span: Span) -> Context {
    Context {
        kind: Shared::new(kind),
        span,
    }
}

/// `⟨producer ‖ end⟩`, where the context is a covariable or `tp`.
pub fn finish(producer: Expression, end: &ContextKind) -> Command {
    Command {
        purity: producer.purity.clone(),
        context: context(end.clone(), producer.span),
        producer,
    }
}

/// `case subject { inl a => left | inr b => right }` as an index.
pub fn case_index(subject: &Purity, left: (&Binder, &Purity), right: (&Binder, &Purity)) -> Purity {
    combine(
        [subject, left.1, right.1],
        |[subject, left_body, right_body]| {
            Index::form(Form::Case {
                subject,
                left: Abstraction::new([left.0.clone()], left_body),
                right: Abstraction::new([right.0.clone()], right_body),
            })
        },
    )
}

impl Elaborator<'_> {
    pub fn node(
        &mut self,
        kind: Kind,
        classifier: Value,
        purity: Purity,
        span: Span,
    ) -> Result<Typed> {
        purity
            .index()
            .map_or(Ok(()), |index| check_variables(index, span))?;
        let core = Expression {
            kind: Shared::new(kind),
            stratum: self.stratum(classifier)?,
            classifier: self.quote(classifier)?,
            purity,
            span,
        };
        Ok(Typed { core, classifier })
    }

    pub fn variable(&mut self, binder: &Binder, classifier: Value, span: Span) -> Result<Typed> {
        let purity = Purity::Nef(Index::variable(binder.variable));
        self.node(Kind::Variable(binder.variable), classifier, purity, span)
    }

    /// `⟨producer ‖ context⟩`
    pub fn cut(&mut self, producer: Typed, context: Context) -> Result<Command> {
        let subject = &producer.core.purity;
        let blocked = |obstacle| match subject {
            Purity::Nef(_) => Purity::Classical(obstacle, producer.core.span.to(context.span)),
            classical => classical.clone(),
        };
        let purity = match &*context.kind {
            ContextKind::Covariable(_) | ContextKind::Top => subject.clone(),
            ContextKind::Empty => blocked(Obstacle::Exfalso),
            ContextKind::Push { .. } => blocked(Obstacle::Application),
            ContextKind::Bind(binder, body) => combine([subject, &body.purity], |[value, body]| {
                Index::define(binder.clone(), value, body)
            }),
            ContextKind::Split(first, second, body) => {
                let projections = match self.normaliser.view(producer.classifier)? {
                    Some(Form::Exists(..)) => [Projection::Wit, Projection::Prf],
                    _ => [Projection::Fst, Projection::Snd],
                };
                combine([subject, &body.purity], |[pair, body]| {
                    let parts = projections
                        .map(|projection| Index::form(Form::Project(projection, pair.clone())));
                    Abstraction::new([first.clone(), second.clone()], body).at(parts)
                })
            }
            ContextKind::Case { left, right, .. } => case_index(
                subject,
                (&left.0, &left.1.purity),
                (&right.0, &right.1.purity),
            ),
            ContextKind::Rewrite { body, .. } => combine([subject, &body.purity], |[_, body]| body),
        };
        Ok(Command {
            producer: producer.core,
            context,
            purity,
        })
    }

    /// Where the command that eliminates `subject` ends: `tp` if it is NEF, else a new covariable.
    pub fn end_for(&mut self, subject: &Expression) -> ContextKind {
        match subject.purity {
            Purity::Nef(_) => ContextKind::Top,
            Purity::Classical(..) => {
                ContextKind::Covariable(self.covariable("k".into()).covariable)
            }
        }
    }

    /// `μend.command`, which is NEF just if the command is.
    pub fn enclose(
        &mut self,
        end: &ContextKind,
        command: Command,
        classifier: Value,
        span: Span,
    ) -> Result<Typed> {
        let purity = command.purity.clone();
        let kind = match *end {
            ContextKind::Covariable(covariable) => Kind::Mu(
                CovariableBinder {
                    covariable,
                    name: "k".into(),
                },
                command,
            ),
            _ => Kind::Delimit(command),
        };
        self.node(kind, classifier, purity, span)
    }

    /// Forces a proof until it is no stream.
    pub fn forced(&mut self, mut proof: Typed) -> Result<Typed> {
        while let Some(stream) = self.normaliser.stream(proof.classifier)? {
            let unfolding = self.normaliser.unfolding(stream)?;
            proof = self.force(proof.core, unfolding)?;
        }
        Ok(proof)
    }

    pub fn force(&mut self, stream: Expression, unfolding: Value) -> Result<Typed> {
        let purity = combine([&stream.purity], |[stream]| {
            Index::form(Form::Unfold(stream))
        });
        let span = stream.span;
        self.node(Kind::Force(stream), unfolding, purity, span)
    }

    pub fn fold(&mut self, unfolded: Expression, formula: Value) -> Result<Typed> {
        let stream = self.quote(formula)?;
        let purity = combine([&unfolded.purity], |[payload]| {
            Index::form(Form::Fold { payload, stream })
        });
        let span = unfolded.span;
        self.node(Kind::Fold(unfolded), formula, purity, span)
    }

    /// `fun parameter => body`, of the given type or formula.
    pub fn lambda(
        &mut self,
        parameter: Binder,
        domain: Index,
        body: Expression,
        classifier: Value,
        span: Span,
    ) -> Result<Typed> {
        let purity = match body.stratum {
            Stratum::Proof => opaque(Evidence::Function),
            Stratum::Term => combine([&body.purity], |[body]| {
                Index::form(Form::Lambda(
                    domain.clone(),
                    Abstraction::new([parameter.clone()], body),
                ))
            }),
        };
        self.node(
            Kind::Lambda {
                parameter,
                domain,
                body,
            },
            classifier,
            purity,
            span,
        )
    }

    /// The index of a proof that must be NEF.
    pub fn demand_nef(&self, proof: &Expression, demand: Demand) -> Result<Index> {
        match (&proof.purity, self.causes(&proof.purity)) {
            (Purity::Nef(index), _) => Ok(index.clone()),
            (_, Some(causes)) => {
                let span = causes[0].1;
                Problem::NotNef { demand, causes }.at(span)
            }
            (_, None) => Problem::Cascade.at(proof.span),
        }
    }

    /// Follows an obstacle through the theorems that it names. `None` if one of them is broken.
    pub fn causes<'s>(&'s self, mut purity: &'s Purity) -> Option<Vec<(Cause, Span)>> {
        let mut causes = Vec::new();
        while let Purity::Classical(obstacle, span) = *purity {
            let Obstacle::Theorem(theorem) = obstacle else {
                causes.push((Cause::Form(obstacle), span));
                break;
            };
            causes.push((
                Cause::Theorem(self.program.signature(theorem).name.clone()),
                span,
            ));
            purity = &self.program.item(theorem).body.as_ref()?.purity;
        }
        Some(causes)
    }
}
