//! The translation of terms and proofs.

use dlpaw_frontend::core::{
    self, Command, Context, ContextKind, Expression, Kind, Purity, Stratum,
};
use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{Abstraction, Form, Index, IndexKind, Variable};
use dlpaw_kernel::target::{
    Branch, Corecurse, Elimination, Induct, Local, Primitive, Term, TermKind, Value,
};

use super::Translator;
use super::operand::{Code, Goal, Operand, send, with_operands};

/// What an expression does once its operands are values.
enum Finish {
    Value(Value),
    Pure(Primitive),
    Comp(Primitive),
}

/// Whether what follows an operand has a type that mentions it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Dependency {
    Dependent,
    /// Then the operands are also the first parts of the expression's index.
    Independent,
}

impl Translator<'_> {
    pub fn computation(&mut self, expression: &Expression, is_pure: bool) -> Term {
        let operand = self.operand(expression);
        self.suspend(operand, is_pure)
    }

    pub fn operand(&mut self, expression: &Expression) -> Operand {
        Operand {
            code: grow(|| self.code(expression)),
            classifier: expression.classifier.clone(),
            index: expression.purity.index().cloned(),
        }
    }

    fn code(&mut self, whole: &Expression) -> Code {
        use Dependency::{Dependent, Independent};
        let is_pure = whole.is_nef();
        match &*whole.kind {
            Kind::Variable(variable) => Code::Value(Value::Variable(*variable)),
            Kind::Numeral(number) => Code::Value(Value::Numeral(number.clone())),
            Kind::Unit => Code::Value(Value::Unit),
            Kind::Ghost => {
                let index = whole.purity.index().expect("terms are NEF");
                Code::Value(Value::Ghost(index.clone()))
            }
            Kind::Refl => Code::Value(Value::Refl),
            Kind::Arith { facts, certificate } => Code::Value(Value::Arith {
                goal: whole.classifier.clone(),
                facts: facts.clone(),
                certificate: certificate.clone(),
            }),
            // ⟦λa. p⟧ = λa. ⟦p⟧
            Kind::Lambda {
                parameter, body, ..
            } => {
                let index = whole
                    .purity
                    .index()
                    .filter(|_| whole.stratum == Stratum::Term)
                    .cloned();
                let body = self.computation(body, index.is_some());
                Code::Value(Value::Function {
                    index,
                    parameter: parameter.clone(),
                    body,
                })
            }
            Kind::Recall(cell) => {
                Code::Computation(TermKind::Primitive(Primitive::Recall(*cell)).into())
            }

            Kind::Successor(term) => self.strict(whole, [term], Independent, |[term]| {
                Finish::Pure(Primitive::Successor(term))
            }),
            Kind::Operate(operator, left, right) => {
                self.strict(whole, [left, right], Independent, |[left, right]| {
                    Finish::Pure(Primitive::Operate(*operator, left, right))
                })
            }
            Kind::Decide(comparison, left, right) => {
                self.strict(whole, [left, right], Dependent, |[left, right]| {
                    Finish::Pure(Primitive::Decide(*comparison, left, right))
                })
            }
            Kind::Apply(function, argument) => {
                let operands = vec![self.in_variable(function), self.operand(argument)];
                self.sequence(whole, operands, Independent, |mut values| {
                    Finish::Pure(Primitive::Call {
                        argument: values.remove(1),
                        function: variable(&values[0]),
                    })
                })
            }
            Kind::Force(stream) => {
                let operands = vec![self.in_variable(stream)];
                self.sequence(whole, operands, Independent, |values| {
                    Finish::Pure(Primitive::Force(variable(&values[0])))
                })
            }
            Kind::Pair(first, second) => {
                let dependency = if first.stratum == Stratum::Term {
                    Dependent
                } else {
                    Independent
                };
                self.strict(whole, [first, second], dependency, |[first, second]| {
                    Finish::Value(Value::Pair(first.into(), second.into()))
                })
            }
            Kind::Inject(side, payload) => {
                self.strict(whole, [payload], Independent, |[payload]| {
                    Finish::Value(Value::Inject(*side, payload.into()))
                })
            }
            Kind::Fold(payload) => self.strict(whole, [payload], Independent, |[payload]| {
                Finish::Value(Value::Fold(payload.into()))
            }),
            Kind::Item {
                item,
                schema,
                arguments,
            } => {
                let operands = arguments
                    .iter()
                    .map(|argument| self.operand(argument))
                    .collect();
                let is_pure = self.signatures[item.position()].definition.is_some();
                self.sequence(whole, operands, Dependent, |arguments| {
                    Finish::primitive(
                        is_pure,
                        Primitive::Item {
                            item: *item,
                            schema: schema.clone(),
                            arguments,
                        },
                    )
                })
            }
            Kind::Induction(induction) => self.induction(whole, induction),
            Kind::Construct { tag, fields, .. } => {
                let operands = fields.iter().map(|field| self.operand(field)).collect();
                let dependency = match whole.stratum {
                    Stratum::Term => Independent,
                    Stratum::Proof => Dependent,
                };
                self.sequence(whole, operands, dependency, |fields| {
                    Finish::Value(Value::Construct(*tag, fields.into()))
                })
            }
            Kind::Elimination(elimination) => self.elimination(whole, elimination),
            Kind::Replace {
                equation,
                side,
                body,
            } => {
                let Code::Value(evidence) = self.code(equation) else {
                    unreachable!("the equation is a variable or an `arith`")
                };
                let replace = TermKind::Replace {
                    evidence,
                    equation: equation.classifier.clone(),
                    side: *side,
                    body: self.computation(body, is_pure),
                };
                Code::Computation(replace.into())
            }
            Kind::Cofix(cofix) => self.cofix(whole, cofix),

            // ⟦μα.c⟧ = λα. ⟦c⟧, under ΛR if it is NEF
            Kind::Mu(binder, command) => {
                let continuation = (Local(binder.covariable.0), &*binder.name);
                Code::Computation(self.abstracted(is_pure, continuation, |this, goal| {
                    this.command(command, &goal)
                }))
            }
            Kind::Delimit(command) => self.delimited(whole, command),
            // A term's `let`, `if` and `wit` are the same macros as a proof's.
            Kind::Let {
                binder,
                value,
                body,
            } => self.macro_for(
                whole,
                value,
                ContextKind::Bind(binder.clone(), ending(body)),
            ),
            Kind::If {
                test,
                consequent,
                alternative,
            } => {
                let [left, right] =
                    [consequent, alternative].map(|arm| Box::new((arm.0.clone(), ending(&arm.1))));
                self.macro_for(
                    whole,
                    test,
                    ContextKind::Case {
                        motive: None,
                        left,
                        right,
                    },
                )
            }
            Kind::Witness(pair) => {
                let (witness, certificate) = (self.binder("x"), self.binder("_"));
                let body = Expression {
                    kind: Shared::new(Kind::Variable(witness.variable)),
                    purity: Purity::Nef(Index::variable(witness.variable)),
                    ..whole.clone()
                };
                self.macro_for(
                    whole,
                    pair,
                    ContextKind::Split(witness, certificate, ending(&body)),
                )
            }
        }
    }

    /// `⟦μtp.c⟧ = ⟦c⟧`, at the goal `Pure(A, μtp.c)` or `Comp(A)`.
    fn delimited(&mut self, whole: &Expression, command: &Command) -> Code {
        Code::Computation(self.command(
            command,
            &Goal::computation(whole.classifier.clone(), whole.is_nef()),
        ))
    }

    fn macro_for(
        &mut self,
        whole: &Expression,
        subject: &Expression,
        context: ContextKind,
    ) -> Code {
        let context = Context {
            span: whole.span,
            kind: Shared::new(context),
        };
        self.delimited(
            whole,
            &Command {
                producer: subject.clone(),
                context,
                purity: whole.purity.clone(),
            },
        )
    }

    fn induction(&mut self, whole: &Expression, induction: &core::Induction) -> Code {
        let denotation = match whole.purity.index().map(Index::kind) {
            Some(IndexKind::Form(Form::Rec { base, step, .. })) => {
                Some((base.clone(), step.clone()))
            }
            _ => None,
        };
        let is_pure = denotation.is_some();
        let [base, step] =
            [&induction.base, &induction.step].map(|branch| self.computation(branch, is_pure));
        self.strict(
            whole,
            [&induction.subject],
            Dependency::Dependent,
            |[subject]| {
                let core::Induction {
                    motive,
                    predecessor,
                    hypothesis,
                    equation,
                    ..
                } = induction.clone();
                Finish::primitive(
                    is_pure,
                    Primitive::Induct(Box::new(Induct {
                        subject,
                        motive,
                        denotation,
                        base,
                        predecessor,
                        hypothesis,
                        step,
                        equation,
                    })),
                )
            },
        )
    }

    fn elimination(&mut self, whole: &Expression, elimination: &core::Elimination) -> Code {
        let denotation = match whole.purity.index().map(Index::kind) {
            Some(IndexKind::Form(Form::Eliminate { branches, .. })) => Some(branches.to_vec()),
            _ => None,
        };
        let is_pure = denotation.is_some();
        let branches = elimination.branches.iter().map(|branch| Branch {
            fields: branch.fields.clone(),
            hypotheses: branch.hypotheses.clone(),
            body: self.computation(&branch.body, is_pure),
        });
        let branches = branches.collect();
        let operands = vec![self.in_variable(&elimination.subject)];
        self.sequence(whole, operands, Dependency::Dependent, |values| {
            let elimination = Elimination {
                subject: variable(&values[0]),
                motive: elimination.motive.clone(),
                denotation,
                equations: elimination.equations.clone(),
                branches,
            };
            Finish::primitive(is_pure, Primitive::Eliminate(elimination.into()))
        })
    }

    fn cofix(&mut self, whole: &Expression, cofix: &core::Cofix) -> Code {
        let core::Cofix {
            seed,
            predicate,
            call,
            parameter,
            body,
        } = cofix.clone();
        let binders = [predicate.clone(), call.clone(), parameter.clone()];
        let denotation = body
            .purity
            .index()
            .map(|body| Abstraction::new(binders, body.clone()));
        let (is_pure, stream) = (denotation.is_some(), whole.classifier.clone());
        let body = self.computation(&body, is_pure);
        self.strict(whole, [&seed], Dependency::Dependent, |[seed]| {
            Finish::primitive(
                is_pure,
                Primitive::Corecurse(Box::new(Corecurse {
                    seed,
                    stream,
                    denotation,
                    predicate,
                    call,
                    parameter,
                    body,
                })),
            )
        })
    }

    /// An operand that [`Translator::sequence`] will deliver as a variable.
    fn in_variable(&mut self, expression: &Expression) -> Operand {
        let operand = self.operand(expression);
        if matches!(
            operand.code,
            Code::Value(Value::Variable(_)) | Code::Computation(_)
        ) {
            return operand;
        }
        let (classifier, index) = (operand.classifier.clone(), operand.index.clone());
        Operand {
            code: Code::Computation(self.suspend(operand, true)),
            classifier,
            index,
        }
    }

    fn strict<const N: usize>(
        &mut self,
        whole: &Expression,
        operands: [&Expression; N],
        dependency: Dependency,
        finish: impl FnOnce([Value; N]) -> Finish,
    ) -> Code {
        let operands = operands
            .iter()
            .map(|operand| self.operand(operand))
            .collect();
        self.sequence(whole, operands, dependency, |values| {
            finish(values.try_into().expect("one value for each operand"))
        })
    }

    /// Runs operands from left to right:
    /// `⟦t + u⟧ = ΛR. λk. ⟦t⟧ [λx. R (x + u)] (λx. ⟦u⟧ [λy. R (x + y)] (λy. (x + y) [R] k))`.
    fn sequence(
        &mut self,
        whole: &Expression,
        operands: Vec<Operand>,
        dependency: Dependency,
        finish: impl FnOnce(Vec<Value>) -> Finish,
    ) -> Code {
        let (mut values, mut steps) = (Vec::with_capacity(operands.len()), Vec::new());
        let runs = |operand: &Operand| matches!(operand.code, Code::Computation(_));
        let (mut result, mut indices) = (None, None);
        if operands.iter().any(runs) {
            result = whole.purity.index().cloned();
            indices = (dependency == Dependency::Independent && result.is_some()).then(Vec::new);
        }
        for operand in operands {
            if let Code::Value(value) = operand.code {
                values.push(value);
                if let Some(indices) = &mut indices {
                    indices.extend(operand.index);
                }
                continue;
            }
            let binder = self.binder("v");
            values.push(Value::Variable(binder.variable));
            if let Some(indices) = &mut indices {
                indices.push(Index::variable(binder.variable));
                result = result.map(|result| with_operands(&result, indices));
            }
            steps.push((operand, binder, result.clone()));
        }
        let last = finish(values);
        if steps.is_empty() {
            return match last {
                Finish::Value(value) => Code::Value(value),
                Finish::Pure(primitive) | Finish::Comp(primitive) => {
                    Code::Computation(TermKind::Primitive(primitive).into())
                }
            };
        }
        let continuation = self.local();
        Code::Computation(
            self.abstracted(whole.is_nef(), (continuation, "k"), |this, goal| {
                let body = match last {
                    Finish::Value(value) => send(continuation, value),
                    Finish::Pure(primitive) => this.returning(
                        TermKind::Primitive(primitive).into(),
                        true,
                        &goal,
                        continuation,
                    ),
                    Finish::Comp(primitive) => this.returning(
                        TermKind::Primitive(primitive).into(),
                        false,
                        &goal,
                        continuation,
                    ),
                };
                steps
                    .into_iter()
                    .rfold(body, |body, (operand, binder, result)| match dependency {
                        Dependency::Dependent => this.bind(operand, binder, goal.at(result), body),
                        Dependency::Independent => {
                            this.bind_opaquely(operand, binder, goal.at(result), body)
                        }
                    })
            }),
        )
    }
}

impl Finish {
    fn primitive(is_pure: bool, primitive: Primitive) -> Finish {
        if is_pure {
            Finish::Pure(primitive)
        } else {
            Finish::Comp(primitive)
        }
    }
}

/// `⟨body ‖ tp⟩`
fn ending(body: &Expression) -> Command {
    let context = Context {
        span: body.span,
        kind: Shared::new(ContextKind::Top),
    };
    Command {
        producer: body.clone(),
        context,
        purity: body.purity.clone(),
    }
}

fn variable(value: &Value) -> Variable {
    match value {
        Value::Variable(variable) => *variable,
        _ => unreachable!("`in_variable` leaves no other value"),
    }
}
