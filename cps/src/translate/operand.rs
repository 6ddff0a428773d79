//! The ways to run one translated expression and go on with its value.

use dlpaw_kernel::index::{Binder, Form, Index, IndexKind, Variable};
use dlpaw_kernel::target::{AnswerVariable, Family, Local, Term, TermKind, Type, Value};

use super::Translator;

/// A translated expression.
pub struct Operand {
    pub code: Code,
    pub classifier: Index,
    /// Absent for a classical proof.
    pub index: Option<Index>,
}

pub enum Code {
    /// Stands for `ΛR. λk. k V`, so that the commonest administrative redexes are never made.
    Value(Value),
    /// A `Pure` if the operand has an index, and otherwise a `Comp`.
    Computation(Term),
}

/// The type of the term being built, up to the index of its result.
#[derive(Clone)]
pub enum Goal {
    /// `⊥`
    Bottom,
    /// `R v`
    Answer(AnswerVariable),
    /// `Comp(A)`
    Comp(Index),
    /// `Pure(A, v)`
    Pure(Index),
}

impl Goal {
    pub fn computation(classifier: Index, is_pure: bool) -> Goal {
        if is_pure {
            Goal::Pure(classifier)
        } else {
            Goal::Comp(classifier)
        }
    }

    fn is_indexed(&self) -> bool {
        matches!(self, Goal::Answer(_) | Goal::Pure(_))
    }

    /// Only NEF code has a goal that needs an index. Were it missing, the kernel would refuse the `⊥`.
    pub fn at(&self, result: Option<Index>) -> Type {
        match (self, result) {
            (Goal::Answer(answer), Some(result)) => Type::Answer(*answer, result),
            (Goal::Pure(classifier), Some(result)) => Type::Pure(classifier.clone(), result),
            (Goal::Comp(classifier), _) => Type::Comp(classifier.clone()),
            _ => Type::Bottom,
        }
    }
}

pub fn apply(function: Term, argument: Term) -> Term {
    TermKind::Apply(function, argument).into()
}

pub fn receive(binder: Binder, body: Term) -> Term {
    TermKind::Receive(binder, body).into()
}

pub fn send(continuation: Local, value: Value) -> Term {
    TermKind::Send(TermKind::Local(continuation).into(), value).into()
}

/// An elimination or construction, with its first operands replaced.
pub fn with_operands(index: &Index, operands: &[Index]) -> Index {
    let IndexKind::Form(form) = index.kind() else {
        return index.clone();
    };
    let Ok::<Form<_, _>, std::convert::Infallible>(form) = form.try_map(
        &mut operands.iter(),
        |operands, part| Ok(operands.next().unwrap_or(part).clone()),
        |_, part| Ok(part.clone()),
    );
    Index::form(form)
}

/// `m [R := family] κ` for a `Pure`, and `m κ` for a `Comp`, whose answer is `⊥`.
fn run(computation: Term, is_pure: bool, family: Family, continuation: Term) -> Term {
    match is_pure {
        true => apply(
            TermKind::Instantiate(computation, family).into(),
            continuation,
        ),
        false => apply(computation, continuation),
    }
}

impl Translator<'_> {
    /// `ΛR. λk. body` or `λk. body`.
    pub fn abstracted(
        &mut self,
        is_pure: bool,
        continuation: (Local, &str),
        body: impl FnOnce(&mut Self, Goal) -> Term,
    ) -> Term {
        let lambda = |body| {
            Term::from(TermKind::Lambda(
                continuation.0,
                continuation.1.into(),
                body,
            ))
        };
        if !is_pure {
            return lambda(body(self, Goal::Bottom));
        }
        let answer = self.answer();
        TermKind::Generalise(answer, lambda(body(self, Goal::Answer(answer)))).into()
    }

    /// The operand as a `Pure`, or as a `Comp`: a `Pure` is one at `R := λ_. ⊥`.
    pub fn suspend(&mut self, operand: Operand, is_pure: bool) -> Term {
        match operand.code {
            Code::Value(value) => {
                let continuation = self.local();
                self.abstracted(is_pure, (continuation, "k"), |_, _| {
                    send(continuation, value)
                })
            }
            Code::Computation(term) if is_pure == operand.index.is_some() => term,
            Code::Computation(_) => {
                let family = Family {
                    binder: self.binder("_"),
                    body: Type::Bottom,
                };
                TermKind::Instantiate(self.head(operand), family).into()
            }
        }
    }

    /// The operand's own computation, in a form whose type the kernel infers.
    fn head(&mut self, operand: Operand) -> Term {
        let is_pure = operand.index.is_some();
        let written =
            Goal::computation(operand.classifier.clone(), is_pure).at(operand.index.clone());
        let term = self.suspend(operand, is_pure);
        match *term {
            TermKind::Primitive(_) | TermKind::Cast { .. } => term,
            _ => TermKind::Ascribe(term, written).into(),
        }
    }

    /// `m [λa. R a] k`
    pub fn returning(
        &mut self,
        computation: Term,
        is_pure: bool,
        goal: &Goal,
        continuation: Local,
    ) -> Term {
        let binder = self.binder("a");
        let body = goal.at(goal.is_indexed().then(|| Index::variable(binder.variable)));
        run(
            computation,
            is_pure,
            Family { binder, body },
            TermKind::Local(continuation).into(),
        )
    }

    /// `⟦p⟧ [λa. R a] k`, or `k V`.
    pub fn pass(&mut self, operand: Operand, goal: &Goal, continuation: Local) -> Term {
        if let Code::Value(value) = operand.code {
            return send(continuation, value);
        }
        let (is_pure, head) = (operand.index.is_some(), self.head(operand));
        self.returning(head, is_pure, goal, continuation)
    }

    /// `⟦p⟧ [λa. τ(a)] (λa. body)`: the body knows nothing of `a`, and the whole has type `τ(p)`.
    pub fn bind_opaquely(
        &mut self,
        operand: Operand,
        binder: Binder,
        family: Type,
        body: Term,
    ) -> Term {
        let (is_pure, family) = (
            operand.index.is_some(),
            Family {
                binder: binder.clone(),
                body: family,
            },
        );
        run(self.head(operand), is_pure, family, receive(binder, body))
    }

    /// `⟦p⟧ [λa. (⟦A⟧(a) → K) → K] (λa. λf. f a) (λx. body)`: the body has type `K`, and knows
    /// that `x` is `p`. A classical `p` has no index to know.
    pub fn bind(&mut self, operand: Operand, binder: Binder, result: Type, body: Term) -> Term {
        if let Code::Value(value) = operand.code {
            return TermKind::Define {
                binder,
                classifier: operand.classifier,
                value,
                body,
            }
            .into();
        }
        if operand.index.is_none() {
            return self.bind_opaquely(operand, binder, result, body);
        }
        let (argument, function) = (self.binder("a"), self.local());
        let given = Type::Given(
            operand.classifier.clone(),
            Index::variable(argument.variable),
            Box::new(result.clone()),
        );
        let handed = send(function, Value::Variable(argument.variable));
        let hand_over = TermKind::Lambda(function, "f".into(), handed).into();
        let family = Type::Arrow(Box::new(given), Box::new(result));
        apply(
            self.bind_opaquely(operand, argument, family, hand_over),
            receive(binder, body),
        )
    }

    /// As [`Translator::bind`], for a body that needs the value in a variable.
    pub fn name(
        &mut self,
        operand: Operand,
        result: Type,
        body: impl FnOnce(&mut Self, Variable) -> Term,
    ) -> Term {
        if let Code::Value(Value::Variable(variable)) = operand.code {
            return body(self, variable);
        }
        let binder = self.binder("v");
        let body = body(self, binder.variable);
        self.bind(operand, binder, result, body)
    }

    /// As [`Translator::bind_opaquely`], for a body that needs the value in a variable.
    pub fn name_opaquely(
        &mut self,
        operand: Operand,
        family: impl FnOnce(Index) -> Type,
        body: impl FnOnce(&mut Self, Variable) -> Term,
    ) -> Term {
        if let Code::Value(Value::Variable(variable)) = operand.code {
            return body(self, variable);
        }
        let binder = self.binder("v");
        let (family, body) = (
            family(Index::variable(binder.variable)),
            body(self, binder.variable),
        );
        self.bind_opaquely(operand, binder, family, body)
    }
}
