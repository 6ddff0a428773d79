//! Proofs, and the terms in them, which are only looked over.

use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Evidence, Form, Index, ItemId, Variable};

use super::refusal::Construct;
use super::{Result, Strategy, Translator};
use crate::core::build::{combine, opaque};
use crate::core::{Cofix, ContextKind, Expression, Kind, Obstacle, Purity, Stratum};

impl Translator<'_> {
    /// `[p]`, or a term as it is.
    pub fn expression(&mut self, expression: &Expression) -> Result<Expression> {
        self.at(expression, |this| match expression.stratum {
            Stratum::Term => this.term(expression),
            Stratum::Proof => this.proof(expression),
        })
    }

    /// `delay [p]`, for what is bound or passed. A variable that is delayed needs no second delay.
    pub fn argument(&mut self, argument: &Expression) -> Result<Expression> {
        self.at(argument, |this| match *argument.kind {
            _ if argument.stratum == Stratum::Term => this.expression(argument),
            Kind::Variable(variable) | Kind::Recall(variable)
                if this.frame.delayed.contains(&variable) =>
            {
                let formula = this.formula(&argument.classifier)?;
                Ok(Expression {
                    classifier: this.delayed(formula),
                    ..argument.clone()
                })
            }
            _ => {
                let proof = this.expression(argument)?;
                Ok(this.delay(proof))
            }
        })
    }

    pub fn delay(&mut self, body: Expression) -> Expression {
        let (stream, build) = (self.delayed(body.classifier.clone()), &mut self.frame.build);
        if self.strategy == Strategy::Name {
            let parameter = (build.binder("_"), Index::form(Form::True));
            return build.function(parameter, body, stream);
        }
        let purity = combine([&body.purity], |[payload]| {
            let stream = stream.clone();
            Index::form(Form::Fold { payload, stream })
        });
        let cofix = Cofix {
            seed: build.numeral(0u8),
            predicate: build.binder("X"),
            call: build.binder("_"),
            parameter: build.binder("_"),
            body,
        };
        build.proof(Kind::Cofix(cofix.into()), stream, purity)
    }

    pub fn run(&mut self, delayed: Expression, formula: Index) -> Expression {
        let build = &mut self.frame.build;
        if self.strategy == Strategy::Need {
            return build.force(delayed, formula);
        }
        let result = build.constant("_", formula);
        build.apply(delayed, build.unit(), result)
    }

    /// Attributes what `work` builds or refuses to the source of `expression`.
    fn at<T>(&mut self, expression: &Expression, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame.build.span, expression.span);
        let result = grow(|| work(self));
        self.frame.build.span = outer;
        result
    }

    /// A term needs no change, and its index shows all that it mentions.
    fn term(&mut self, term: &Expression) -> Result<Expression> {
        self.formula(term.purity.index().expect("terms are NEF"))?;
        Ok(term.clone())
    }

    fn proof(&mut self, proof: &Expression) -> Result<Expression> {
        if let Some(measure) = &mut self.frame.measure {
            measure.notice(proof);
        }
        match &*proof.kind {
            Kind::Arith { facts, certificate } => {
                return self.arith(proof, facts, certificate);
            }
            Kind::Cofix(_) => return self.refuse(Construct::Cofix),
            Kind::Fold(_) | Kind::Force(_) => return self.refuse(Construct::Nu),
            Kind::Decide(_, left, right) => {
                self.expression(left)?;
                self.expression(right)?;
            }
            _ => {}
        }
        let formula = self.formula(&proof.classifier)?;
        let (kind, purity) = match &*proof.kind {
            Kind::Variable(variable) | Kind::Recall(variable) if self.is_delayed(*variable) => {
                let delayed = self.argument(proof)?;
                return Ok(self.run(delayed, formula));
            }
            Kind::Item {
                item,
                schema,
                arguments,
            } => self.call(*item, schema, arguments)?,
            Kind::Lambda {
                parameter,
                domain,
                body,
            } => {
                let parameter = (parameter.clone(), self.parameter(parameter, domain)?);
                let body = self.expression(body)?;
                return Ok(self.frame.build.function(parameter, body, formula));
            }
            Kind::Induction(induction) => return self.induction(induction, formula),
            Kind::Elimination(elimination) => return self.elimination(proof, elimination, formula),
            Kind::Construct { item, tag, fields } => {
                let (item, tag) = (self.item(*item)?, *tag);
                let fields = fields.iter().map(|field| self.expression(field));
                let fields = fields.collect::<Result<Vec<_>>>()?;
                let purity = match fields.iter().find(|field| !field.is_nef()) {
                    Some(classical) => classical.purity.clone(),
                    None => opaque(Evidence::Derivation),
                };
                (Kind::Construct { item, tag, fields }, purity)
            }
            Kind::Replace {
                equation,
                side,
                body,
            } => {
                let (equation, body) = (self.expression(equation)?, self.expression(body)?);
                if !equation.is_nef() || matches!(*equation.kind, Kind::Force(_)) {
                    return self.refuse(Construct::Dependency);
                }
                let (side, purity) = (*side, body.purity.clone());
                let replace = Kind::Replace {
                    equation,
                    side,
                    body,
                };
                (replace, purity)
            }
            Kind::Pair(first, second) => {
                let (first, second) = (self.expression(first)?, self.expression(second)?);
                return Ok(self.frame.build.pair(first, second, formula));
            }
            Kind::Inject(side, payload) => {
                let payload = self.expression(payload)?;
                return Ok(self.frame.build.inject(*side, payload, formula));
            }
            Kind::Mu(binder, command) => {
                let command = self.command(command, &ContextKind::Top)?;
                let purity = if proof.is_nef() {
                    &command.purity
                } else {
                    &proof.purity
                };
                (Kind::Mu(binder.clone(), command.clone()), purity.clone())
            }
            // The test of an `if` is still NEF.
            Kind::Delimit(command) if matches!(*command.producer.kind, Kind::Decide(..)) => {
                let command = self.command(command, &ContextKind::Top)?;
                (Kind::Delimit(command.clone()), command.purity)
            }
            // A calculus with no dependency needs no delimiter: `[μtp.c] = μα.[c[α/tp]]`.
            Kind::Delimit(command) => {
                let end = self.frame.build.covariable();
                let command = self.command(command, &ContextKind::Covariable(end.covariable))?;
                (Kind::Mu(end, command.clone()), command.purity)
            }
            kind => (kind.clone(), proof.purity.clone()),
        };
        Ok(self.frame.build.proof(kind, formula, purity))
    }

    fn is_delayed(&self, variable: Variable) -> bool {
        self.frame.delayed.contains(&variable)
    }

    fn call(
        &mut self,
        item: ItemId,
        schema: &[Index],
        arguments: &[Expression],
    ) -> Result<(Kind, Purity)> {
        let item = self.item(item)?;
        let schema = schema.iter().map(|argument| self.formula(argument));
        let schema = schema.collect::<Result<Vec<_>>>()?;
        let arguments = arguments.iter().map(|argument| self.argument(argument));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;
        let indices = arguments.iter().map(|it| it.purity.index().cloned());
        let purity = match (&self.program.signature(item).definition, indices.collect()) {
            (Some(_), Some(arguments)) => Purity::Nef(Index::form(Form::Item {
                item,
                schema: schema.as_slice().into(),
                arguments,
            })),
            _ => Purity::Classical(Obstacle::Theorem(item), self.frame.build.span),
        };
        let call = Kind::Item {
            item,
            schema,
            arguments,
        };
        Ok((call, purity))
    }
}
