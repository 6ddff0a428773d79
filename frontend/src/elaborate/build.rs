//! Constructors of core that take a classifier as a value, and write it down in the names in scope.

use dashu_int::UBig;
use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::index::{Abstraction, Binder, Evidence, Form, Index, Projection, Value};
use dlpaw_kernel::operator::Operator;

use super::problem::{Cause, Demand, Problem, Result};
use super::state::{Elaborator, Typed};
use crate::core::build::cut;
pub use crate::core::build::{case_index, combine, context, finish, opaque};
use crate::core::{
    Command, Context, ContextKind, CovariableBinder, Expression, Kind, Obstacle, Purity, Stratum,
};
use crate::span::Span;

/// Two sets of variables that share nothing take time in proportion to their size to unite.
pub const VARIABLE_LIMIT: usize = 4_096;

pub fn check_variables(index: &Index, span: Span) -> Result<()> {
    if index.variables().len() > VARIABLE_LIMIT {
        Problem::TooManyVariables.at(span)
    } else {
        Ok(())
    }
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
        let purity = Purity::Nef(self.scope.index(binder.variable));
        self.node(Kind::Variable(binder.variable), classifier, purity, span)
    }

    /// Forces a recursive result.
    pub fn recall(&mut self, cell: &Binder, classifier: Value, span: Span) -> Result<Typed> {
        let purity = Purity::Nef(Index::variable(cell.variable));
        self.node(Kind::Recall(cell.variable), classifier, purity, span)
    }

    pub fn unit(&mut self, span: Span) -> Result<Typed> {
        let truth = self.normaliser.build(Form::True);
        self.node(Kind::Unit, truth, opaque(Evidence::Unit), span)
    }

    pub fn numeral(&mut self, number: UBig, span: Span) -> Result<Typed> {
        let purity = Purity::Nef(Index::form(Form::Numeral(number.clone())));
        self.number(Kind::Numeral(number), purity, span)
    }

    pub fn successor(&mut self, operand: Expression, span: Span) -> Result<Typed> {
        let purity = combine([&operand.purity], |[operand]| {
            Index::form(Form::Successor(operand))
        });
        self.number(Kind::Successor(operand), purity, span)
    }

    pub fn operate(
        &mut self,
        operator: Operator,
        left: Expression,
        right: Expression,
        span: Span,
    ) -> Result<Typed> {
        let purity = combine([&left.purity, &right.purity], |[left, right]| {
            Index::form(Form::Operate(operator, left, right))
        });
        self.number(Kind::Operate(operator, left, right), purity, span)
    }

    fn number(&mut self, kind: Kind, purity: Purity, span: Span) -> Result<Typed> {
        let natural = self.normaliser.build(Form::Nat);
        self.node(kind, natural, purity, span)
    }

    /// `⟨producer ‖ context⟩`
    pub fn cut(&mut self, producer: Typed, context: Context) -> Result<Command> {
        let is_existential = matches!(*context.kind, ContextKind::Split(..))
            && matches!(
                self.normaliser.view(producer.classifier)?,
                Some(Form::Exists(..))
            );
        let projections = match is_existential {
            true => [Projection::Wit, Projection::Prf],
            false => [Projection::Fst, Projection::Snd],
        };
        Ok(cut(producer.core, context, projections))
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
