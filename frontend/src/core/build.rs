//! Constructors of core, which work out each node's index, or what keeps it from having one.

use dashu_int::UBig;
use dlpaw_kernel::Name;
use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::index::{
    Abstraction, Binder, Code, Evidence, Form, Index, IndexKind, ItemId, Projection, Tag, Variable,
};
use dlpaw_kernel::operator::{Operator, Side};

use super::{
    Command, Context, ContextKind, Covariable, CovariableBinder, Expression, Kind, Obstacle,
    Purity, Stratum,
};
use crate::span::Span;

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

/// `let binder := value in body` as an index.
pub fn define(binder: Binder, value: Index, body: Index) -> Index {
    Index::new(IndexKind::Let(value, Abstraction::new([binder], body)))
}

/// Whether some code mentions any of its binders.
pub fn is_dependent(code: &Code) -> bool {
    (code.binders.iter()).any(|binder| code.body.mentions(binder.variable))
}

pub fn opaque(evidence: Evidence) -> Purity {
    Purity::Nef(Index::form(Form::Opaque(evidence)))
}

/// A constructor or a rule of some fields. No formula looks inside a derivation.
pub fn construction(
    (item, tag): (ItemId, Tag),
    schema: &[Index],
    fields: Vec<Expression>,
    stratum: Stratum,
) -> (Kind, Purity) {
    let purity = match fields.iter().find(|field| !field.is_nef()) {
        Some(classical) => classical.purity.clone(),
        None if stratum == Stratum::Proof => opaque(Evidence::Derivation),
        None => Purity::Nef(Index::form(Form::Construct {
            fields: fields
                .iter()
                .filter_map(|field| field.purity.index().cloned())
                .collect(),
            schema: schema.into(),
            item,
            tag,
        })),
    };
    (Kind::Construct { item, tag, fields }, purity)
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

/// `⟨producer ‖ context⟩`. If that splits a pair, its index names the parts by `projections`.
pub fn cut(producer: Expression, context: Context, projections: [Projection; 2]) -> Command {
    let subject = &producer.purity;
    let blocked = |obstacle| match subject {
        Purity::Nef(_) => Purity::Classical(obstacle, producer.span.to(context.span)),
        classical => classical.clone(),
    };
    let purity = match &*context.kind {
        ContextKind::Covariable(_) | ContextKind::Top => subject.clone(),
        ContextKind::Empty => blocked(Obstacle::Exfalso),
        ContextKind::Push { .. } => blocked(Obstacle::Application),
        ContextKind::Bind(binder, body) => combine([subject, &body.purity], |[value, body]| {
            define(binder.clone(), value, body)
        }),
        ContextKind::Split(first, second, body) => {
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
    Command {
        producer,
        context,
        purity,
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

/// A function's formula at an argument. It does not mention one that is classical.
pub fn result_at(result: &Abstraction, argument: &Expression) -> Index {
    let unseen = || Index::form(Form::Opaque(Evidence::Function));
    result.at([argument.purity.index().cloned().unwrap_or_else(unseen)])
}

/// Writes the body of one item for a pass from core to core. It takes each classifier on trust,
/// since the kernel checks the result.
pub struct Builder {
    /// The item's variables and covariables are numbered below this.
    pub variables: u32,
    /// The place that the next nodes are attributed to.
    pub span: Span,
}

impl Builder {
    pub fn binder(&mut self, name: impl Into<Name>) -> Binder {
        self.variables += 1;
        Binder {
            variable: Variable(self.variables - 1),
            name: name.into(),
        }
    }

    pub fn covariable(&mut self) -> CovariableBinder {
        let Binder { variable, name } = self.binder("k");
        let covariable = Covariable(variable.0);
        CovariableBinder { covariable, name }
    }

    pub fn proof(&self, kind: Kind, formula: Index, purity: Purity) -> Expression {
        Expression {
            kind: Shared::new(kind),
            stratum: Stratum::Proof,
            classifier: formula,
            purity,
            span: self.span,
        }
    }

    /// A term, with the index that its parts give it.
    pub fn term(&self, kind: Kind, classifier: Index, purity: Purity) -> Expression {
        Expression {
            stratum: Stratum::Term,
            ..self.proof(kind, classifier, purity)
        }
    }

    pub fn variable(&self, variable: Variable, stratum: Stratum, classifier: Index) -> Expression {
        let purity = Purity::Nef(Index::variable(variable));
        Expression {
            stratum,
            ..self.proof(Kind::Variable(variable), classifier, purity)
        }
    }

    pub fn numeral(&self, number: impl Into<UBig>) -> Expression {
        let number = number.into();
        let purity = Purity::Nef(Index::form(Form::Numeral(number.clone())));
        self.term(Kind::Numeral(number), Index::form(Form::Nat), purity)
    }

    pub fn add(&self, left: Expression, right: Expression) -> Expression {
        let purity = combine([&left.purity, &right.purity], |[left, right]| {
            Index::form(Form::Operate(Operator::Add, left, right))
        });
        let sum = Kind::Operate(Operator::Add, left, right);
        self.term(sum, Index::form(Form::Nat), purity)
    }

    pub fn unit(&self) -> Expression {
        self.proof(Kind::Unit, Index::form(Form::True), opaque(Evidence::Unit))
    }

    pub fn pair(&self, first: Expression, second: Expression, formula: Index) -> Expression {
        let purity = combine([&first.purity, &second.purity], |[first, second]| {
            Index::form(Form::Pair(first, second))
        });
        self.proof(Kind::Pair(first, second), formula, purity)
    }

    pub fn inject(&self, side: Side, payload: Expression, formula: Index) -> Expression {
        let purity = combine([&payload.purity], |[payload]| {
            let sum = formula.clone();
            Index::form(Form::Inject { side, payload, sum })
        });
        self.proof(Kind::Inject(side, payload), formula, purity)
    }

    pub fn force(&self, stream: Expression, unfolding: Index) -> Expression {
        let purity = combine([&stream.purity], |[cell]| Index::form(Form::Unfold(cell)));
        self.proof(Kind::Force(stream), unfolding, purity)
    }

    /// `fun (parameter : domain) => body`, as a proof of `formula`.
    pub fn function(
        &self,
        (parameter, domain): (Binder, Index),
        body: Expression,
        formula: Index,
    ) -> Expression {
        let function = Kind::Lambda {
            parameter,
            domain,
            body,
        };
        self.proof(function, formula, opaque(Evidence::Function))
    }

    /// `function argument`. A proof function's `result` is its formula at any argument, and a term
    /// function's is constant.
    pub fn apply(
        &mut self,
        function: Expression,
        argument: Expression,
        result: Abstraction,
    ) -> Expression {
        let classifier = result_at(&result, &argument);
        if function.stratum == Stratum::Term {
            let purity = combine([&function.purity, &argument.purity], |[function, term]| {
                Index::form(Form::Apply(function, term))
            });
            return self.term(Kind::Apply(function, argument), classifier, purity);
        }
        self.consume(function, classifier, |this, end| ContextKind::Push {
            argument,
            result,
            rest: context(end.clone(), this.span),
        })
    }

    /// `μα.⟨producer ‖ e⟩`, where `consumer` makes `e` from `α`. No formula can look inside it.
    pub fn consume(
        &mut self,
        producer: Expression,
        formula: Index,
        consumer: impl FnOnce(&mut Self, &ContextKind) -> ContextKind,
    ) -> Expression {
        let end = self.covariable();
        let consumer = consumer(self, &ContextKind::Covariable(end.covariable));
        let command = self.cut(producer, consumer);
        let purity = Purity::Classical(Obstacle::Catch, self.span);
        self.proof(Kind::Mu(end, command), formula, purity)
    }

    /// `let binder := value in body`
    pub fn bind(&mut self, binder: Binder, value: Expression, body: Expression) -> Expression {
        self.consume(value, body.classifier.clone(), |_, end| {
            ContextKind::Bind(binder, finish(body, end))
        })
    }

    pub fn cut(&self, producer: Expression, consumer: ContextKind) -> Command {
        let projections = [Projection::Fst, Projection::Snd];
        cut(producer, context(consumer, self.span), projections)
    }

    /// The body of a binder that nothing mentions.
    pub fn constant(&mut self, name: &str, body: Index) -> Abstraction {
        Abstraction::new([self.binder(name)], body)
    }
}
