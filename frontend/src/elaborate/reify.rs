//! From a term that a formula mentions to one that runs, as if it had been written where it is
//! needed. Nothing in it is reduced.

use dlpaw_kernel::index::{Closure, Evidence, Form, Index, IndexKind, Node, Value};
use dlpaw_kernel::operator::Side;

use super::application::{Argument, Arguments, Usage};
use super::expression::Goal;
use super::problem::{Problem, Result};
use super::schema::Instance;
use super::state::{Elaborator, Role, Typed, anonymous};
use crate::core::{Kind, Purity, Stratum};
use crate::span::Span;
use crate::syntax::Identifier;

/// The steps that one node is charged. A value shares its parts and core does not, so a small value
/// may be a huge term.
const NODE_STEPS: u64 = 64;

impl Elaborator<'_> {
    /// Ghosts in it are not refused here.
    pub fn reify(&mut self, term: Value, of_type: Value, span: Span) -> Result<Typed> {
        self.reified(term, Some(of_type), span)
    }

    pub fn reified(&mut self, value: Value, goal: Goal, span: Span) -> Result<Typed> {
        self.scoped(span, |this| {
            this.normaliser.spend(NODE_STEPS)?;
            let typed = match this.normaliser.node(value).clone() {
                Node::Form(form) => this.reify_form(value, form, goal, span)?,
                node => match (this.quote(value)?.kind(), node) {
                    (&IndexKind::Variable(variable), _) => {
                        // What is no local is a hole, which has been reported.
                        let Some(local) = this.local_of(variable) else {
                            return Problem::Cascade.at(span);
                        };
                        let kind = match local.role {
                            Role::Hypothesis => Kind::Recall(variable),
                            _ => Kind::Variable(variable),
                        };
                        let (classifier, index) = (local.classifier, Index::variable(variable));
                        this.node(kind, classifier, Purity::Nef(index), span)?
                    }
                    (_, Node::Alias(_, meaning)) => this.reified(meaning, goal, span)?,
                    _ => return Problem::Escapes.at(span),
                },
            };
            match goal {
                Some(goal) => this.coerce(typed, goal),
                None => Ok(typed),
            }
        })
    }

    fn reify_form(
        &mut self,
        value: Value,
        form: Form<Value, Closure>,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let natural = self.normaliser.build(Form::Nat);
        let number = |this: &mut Self, term| Ok(this.reify(term, natural, span)?.core);
        let kind = match (form, goal) {
            (Form::Numeral(number), _) => Kind::Numeral(number),
            (Form::Successor(term), _) => Kind::Successor(number(self, term)?),
            (Form::Operate(operator, left, right), _) => {
                Kind::Operate(operator, number(self, left)?, number(self, right)?)
            }
            (Form::Decide(comparison, left, right), _) => {
                let (left, right): (_, Result<_>) = (number(self, left)?, number(self, right));
                return self.decide(comparison, left, right?);
            }
            (Form::Apply(function, argument), _) => {
                let function = self.reified(function, None, span)?;
                let domain = self.normaliser.domain(function.classifier)?;
                let argument = Argument::Typed(self.reify(argument, domain, span)?);
                return self.apply(function, [argument].into());
            }
            (Form::Lambda(domain, body), _) => {
                let name = self.name_of(body, 0, span);
                let body = |this: &mut Self, goal| this.reify_body(body, goal, span);
                return self.infer_abstraction(&name, domain, body, span);
            }
            (
                Form::Item {
                    item,
                    schema,
                    arguments,
                },
                _,
            ) => {
                let indices = schema.iter().map(|argument| self.quote(*argument));
                let (indices, signature) = (
                    indices.collect::<Result<_>>()?,
                    self.program.signature(item),
                );
                let (values, mut given) = ([&*schema, &arguments].concat(), Arguments::new());
                for (parameter, argument) in signature.parameters.iter().zip(arguments) {
                    let domain =
                        self.normaliser
                            .specialise(signature, &parameter.classifier, &values)?;
                    given.push_back(Argument::Typed(self.reify(argument, domain, span)?));
                }
                let usage = Usage {
                    item,
                    schema: None,
                    span,
                };
                let instance = Instance {
                    indices,
                    values: schema.into(),
                };
                let call = self.call(&usage, instance, &mut given, span)?;
                return self.node(call.kind, call.classifier, call.index, span);
            }
            (
                Form::Rec {
                    subject,
                    base,
                    step,
                },
                _,
            ) => {
                let subject = self.reify(subject, natural, span)?;
                let branch = |this: &mut Self, position, goal| match position {
                    0 => this.reified(base, goal, span).and_then(as_term),
                    _ => this.reify_body(step, goal, span),
                };
                return self.recursion_on(subject, goal, branch, span);
            }
            (
                Form::Eliminate {
                    subject,
                    branches,
                    result,
                    ..
                },
                _,
            ) => {
                let subject = self.reified(subject, None, span)?;
                let branch = |this: &mut Self, position: usize, goal| {
                    this.reify_body(branches[position], goal, span)
                        .and_then(as_term)
                };
                return self.recursion_on(subject, Some(result), branch, span);
            }
            (
                Form::Construct {
                    fields,
                    schema,
                    item,
                    tag,
                },
                _,
            ) => {
                let (data, mut given) = (self.normaliser.data(item, &schema)?, Vec::new());
                for (field, of_type) in fields.into_iter().zip(self.field_types(&data, tag)?) {
                    given.push(self.reify(field, of_type, span)?.core);
                }
                return self.construct(&data, tag, given, span);
            }
            (
                Form::Case {
                    subject,
                    left,
                    right,
                },
                _,
            ) => {
                let test = self.reified(subject, None, span)?;
                let branch = |this: &mut Self, side: Side, _| {
                    this.reify_body(side.pick(left, right), goal, span)
                };
                return self.branch_on(test, &anonymous(span), Role::Value, branch, span);
            }
            (Form::Project(projection, pair), _) => {
                let pair = self.reified(pair, None, span)?;
                return self.project(projection, pair, span);
            }
            (Form::Unfold(stream), _) => {
                let stream = self.reified(stream, None, span)?;
                let Some(formula) = self.normaliser.stream(stream.classifier)? else {
                    return unwritable(span);
                };
                let unfolding = self.normaliser.unfolding(formula)?;
                return self.force(stream.core, unfolding);
            }
            (Form::Pair(first, second), Some(goal)) => {
                let (left, right) = match self.normaliser.view(goal)? {
                    Some(Form::And(left, right) | Form::Product(left, right)) => (left, right),
                    Some(Form::Exists(domain, body)) => {
                        (domain, self.normaliser.instantiate(body, &[first])?)
                    }
                    _ => return unwritable(span),
                };
                let (first, second) = (
                    self.reify(first, left, span)?,
                    self.reify(second, right, span)?,
                );
                return self.paired(first.core, second.core, goal, span);
            }
            (Form::Pair(first, second), None) => {
                let (first, second) = (
                    self.reified(first, None, span)?,
                    self.reified(second, None, span)?,
                );
                if first.core.stratum != Stratum::Term || second.core.stratum != Stratum::Term {
                    return unwritable(span);
                }
                let product = self
                    .normaliser
                    .build(Form::Product(first.classifier, second.classifier));
                return self.paired(first.core, second.core, product, span);
            }
            (Form::Inject { side, payload, sum }, _) => {
                let Some(Form::Or(left, right)) = self.normaliser.view(sum)? else {
                    return unwritable(span);
                };
                let payload = self.reify(payload, side.pick(left, right), span)?;
                return self.injected(side, payload.core, sum, span);
            }
            // These run as nothing, so any proof of the goal will do.
            (Form::Opaque(Evidence::Unit | Evidence::Refl | Evidence::Arith), Some(goal)) => {
                return self.prove(goal, span);
            }
            _ => return unwritable(span),
        };
        let index = self.quote(value)?;
        self.node(kind, natural, Purity::Nef(index), span)
    }

    /// The body of a closure, at the locals that have just been bound for it.
    fn reify_body(&mut self, body: Closure, goal: Goal, span: Span) -> Result<Typed> {
        let bound = &self.locals[self.locals.len() - self.normaliser.code(body).binders.len()..];
        let values = bound
            .iter()
            .filter_map(|local| self.scope.value(local.binder.variable));
        let body = self.normaliser.instantiate(body, &Vec::from_iter(values))?;
        self.reified(body, goal, span)
    }

    fn name_of(&self, closure: Closure, position: usize, span: Span) -> Identifier {
        let name = self.normaliser.code(closure).binders[position].name.clone();
        Identifier { name, span }
    }
}

/// A formula does not keep the motive of a `fix`.
fn as_term(branch: Typed) -> Result<Typed> {
    match branch.core.stratum {
        Stratum::Term => Ok(branch),
        Stratum::Proof => unwritable(branch.core.span),
    }
}

/// A formula keeps too little of some proofs to run them: nothing, of a function.
fn unwritable<T>(span: Span) -> Result<T> {
    Problem::Unwritable.at(span)
}
