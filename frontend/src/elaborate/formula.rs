//! Kinds, types, formulas and predicates. They elaborate to indices alone, since they never run.

use dlpaw_kernel::index::{Abstraction, Binder, Form, Index, Occurrence, Parameter, Value};
use dlpaw_kernel::operator::{Comparison, Operator};

use super::application::{Argument, Head, spine};
use super::build::check_variables;
use super::data::DataProblem;
use super::problem::{Demand, Problem, Result, Sort};
use super::state::{Elaborator, Role, Typed};
use crate::connective::Connective;
use crate::core::Stratum;
use crate::syntax::{self, Constant, Expression, Group, Identifier, Infix, Kind, Prefix};

/// A deeper term is left to the rules for all terms, which watch the stack.
const PLAIN_DEPTH: usize = 16;

/// A type, formula or predicate, with its kind.
pub struct Kinded {
    pub index: Index,
    pub kind: Value,
}

impl Elaborator<'_> {
    /// `Type | Prop | T -> … -> Prop`
    pub fn kind(&mut self, kind: &Expression) -> Result<Index> {
        self.scoped(kind.span, |this| match &*kind.kind {
            Kind::Constant(Constant::Type) => Ok(Index::form(Form::Type)),
            Kind::Constant(Constant::Prop) => Ok(Index::form(Form::Prop)),
            Kind::Infix(Infix::Arrow, from, to)
                if !matches!(*to.kind, Kind::Constant(Constant::Type)) =>
            {
                Ok(Index::form(Form::Arrow(
                    this.term_type(from)?,
                    this.kind(to)?,
                )))
            }
            _ => Problem::WrongSort {
                expected: Sort::Kind,
                found: Sort::Classifier,
            }
            .at(kind.span),
        })
    }

    pub fn term_type(&mut self, expression: &Expression) -> Result<Index> {
        let kind = self.normaliser.build(Form::Type);
        self.check_static(expression, kind)
    }

    pub fn formula(&mut self, expression: &Expression) -> Result<Index> {
        let kind = self.normaliser.build(Form::Prop);
        self.check_static(expression, kind)
    }

    /// A type or a formula.
    pub fn classifier(&mut self, expression: &Expression) -> Result<(Index, Value)> {
        let index = self.classifier_index(expression)?;
        let value = self.evaluate(&index)?;
        Ok((index, value))
    }

    pub fn classifier_index(&mut self, expression: &Expression) -> Result<Index> {
        let Kinded { index, kind } = self.infer_static(expression, Sort::Classifier)?;
        if self.sort_of_kind(kind) == Sort::Predicate {
            return Problem::WrongSort {
                expected: Sort::Classifier,
                found: Sort::Predicate,
            }
            .at(expression.span);
        }
        Ok(index)
    }

    pub fn check_static(&mut self, expression: &Expression, kind: Value) -> Result<Index> {
        let expected = self.sort_of_kind(kind);
        if let (Kind::Fun(parameters, body), Sort::Predicate) = (&*expression.kind, expected) {
            return self.scoped(expression.span, |this| {
                this.check_predicate(parameters, body, kind)
            });
        }
        let inferred = self.infer_static(expression, expected)?;
        match self.sort_of_kind(inferred.kind) {
            found if found != expected => {
                Problem::WrongSort { expected, found }.at(expression.span)
            }
            _ => self
                .expect_equal(kind, inferred.kind, expression.span)
                .map(|()| inferred.index),
        }
    }

    /// Brings groups of parameters into scope, each classified by what `classify` makes of its syntax.
    pub fn telescope(
        &mut self,
        groups: &[Group],
        role: Role,
        classify: fn(&mut Self, &Expression) -> Result<Index>,
    ) -> Result<Vec<Parameter>> {
        let mut parameters = Vec::new();
        for group in groups {
            let mut classifier = match *group.classifier.kind {
                Kind::Wildcard if role == Role::Value => {
                    let domain = self.domain(group.classifier.span)?;
                    self.quote(domain)?
                }
                _ => classify(self, &group.classifier)?,
            };
            if group.is_ghost {
                classifier = self.ghost_type(classifier, group.classifier.span)?;
            }
            let value = self.evaluate(&classifier)?;
            for name in &group.names {
                let (binder, _) = self.assume(name, value, role)?;
                parameters.push(Parameter {
                    binder,
                    classifier: classifier.clone(),
                });
            }
        }
        Ok(parameters)
    }

    pub fn infer_static(&mut self, expression: &Expression, expected: Sort) -> Result<Kinded> {
        self.observe_scope(expression.span)?;
        if let Kind::Constant(Constant::Nat) = *expression.kind {
            let [natural, kind] = [Form::Nat, Form::Type].map(|form| self.normaliser.build(form));
            return self.quote(natural).map(|index| Kinded { index, kind });
        }
        self.scoped(expression.span, |this| {
            let (form, kind) = match &*expression.kind {
                Kind::Constant(Constant::True) => (Form::True, Form::Prop),
                Kind::Constant(Constant::False) => (Form::False, Form::Prop),
                Kind::Infix(Infix::And, left, right) => (
                    Form::And(this.formula(left)?, this.formula(right)?),
                    Form::Prop,
                ),
                Kind::Infix(Infix::Or, left, right) => (
                    Form::Or(this.formula(left)?, this.formula(right)?),
                    Form::Prop,
                ),
                // A <-> B  =  (A -> B) /\ (B -> A)
                Kind::Infix(Infix::Iff, left, right) => {
                    let (left, right) = (this.formula(left)?, this.formula(right)?);
                    let [there, back] =
                        [(left.clone(), right.clone()), (right, left)].map(|(from, to)| {
                            Index::form(this.implication(Connective::Arrow, from, to))
                        });
                    (Form::And(there, back), Form::Prop)
                }
                Kind::Infix(Infix::Compare(comparison), left, right) => {
                    (this.comparison(*comparison, left, right)?, Form::Prop)
                }
                Kind::Infix(Infix::Arrow, from, to) => {
                    let (from, domain) = this.classifier(from)?;
                    match this.stratum(domain)? {
                        Stratum::Term => (Form::Arrow(from, this.term_type(to)?), Form::Type),
                        Stratum::Proof => {
                            let to = this.formula(to)?;
                            (this.implication(Connective::Arrow, from, to), Form::Prop)
                        }
                    }
                }
                Kind::Prefix(Prefix::Not, operand) => {
                    let operand = this.formula(operand)?;
                    (
                        this.implication(Connective::Not, operand, Index::form(Form::False)),
                        Form::Prop,
                    )
                }
                Kind::Forall(groups, body) => {
                    return this.quantified(groups, Self::classifier_index, body, Form::Forall);
                }
                Kind::Exists(groups, body) => {
                    Self::refuse_ghosts(groups)?;
                    return this.quantified(groups, Self::term_type, body, Form::Exists);
                }
                Kind::Infix(Infix::Operate(Operator::Multiply), ..)
                    if matches!(expected, Sort::Type | Sort::Classifier) =>
                {
                    return Ok(Kinded {
                        index: this.product(expression)?,
                        kind: this.normaliser.build(Form::Type),
                    });
                }
                Kind::Nu(nu) => (this.nu(nu)?, Form::Prop),
                Kind::Name { .. } | Kind::Apply(..) => {
                    return this.applied_predicate(expression, expected);
                }
                Kind::Fun(..) if expected == Sort::Predicate => {
                    return Problem::CannotInfer {
                        form: "this predicate",
                    }
                    .at(expression.span);
                }
                Kind::Hole(name) => return this.describe_hole(name, None)?.at(expression.span),
                Kind::Wildcard => return Problem::Wildcard.at(expression.span),
                Kind::Constant(Constant::Type | Constant::Prop) => {
                    return Problem::WrongSort {
                        expected,
                        found: Sort::Kind,
                    }
                    .at(expression.span);
                }
                _ => {
                    return Problem::WrongSort {
                        expected,
                        found: Sort::TermOrProof,
                    }
                    .at(expression.span);
                }
            };
            let index = Index::form(form);
            check_variables(&index, expression.span)?;
            Ok(Kinded {
                index,
                kind: this.normaliser.build(kind),
            })
        })
    }

    pub fn sort_of_kind(&self, kind: Value) -> Sort {
        match self.normaliser.form(kind) {
            Some(Form::Type) => Sort::Type,
            Some(Form::Prop) => Sort::Formula,
            _ => Sort::Predicate,
        }
    }

    pub fn implication(
        &mut self,
        connective: Connective,
        premise: Index,
        conclusion: Index,
    ) -> Form<Index, Abstraction> {
        Form::Forall(
            premise,
            Abstraction::new([self.binder(connective.symbol().into())], conclusion),
        )
    }

    fn quantified(
        &mut self,
        groups: &[Group],
        classify: fn(&mut Self, &Expression) -> Result<Index>,
        body: &Expression,
        quantifier: fn(Index, Abstraction) -> Form<Index, Abstraction>,
    ) -> Result<Kinded> {
        let index = self.with_domains(groups, |this| {
            let parameters = this.telescope(groups, Role::Value, classify)?;
            Ok(bind_all(&parameters, this.formula(body)?, quantifier))
        })?;
        Ok(Kinded {
            index,
            kind: self.normaliser.build(Form::Prop),
        })
    }

    fn check_predicate(
        &mut self,
        parameters: &[syntax::Parameter],
        body: &Expression,
        mut kind: Value,
    ) -> Result<Index> {
        let mut bound = Vec::new();
        for (name, annotation) in flatten(parameters)? {
            let Some(&Form::Arrow(domain, rest)) = self.normaliser.form(kind) else {
                return Problem::WrongSort {
                    expected: Sort::Formula,
                    found: Sort::Predicate,
                }
                .at(name.span);
            };
            if let Some(annotation) = annotation {
                let (_, written) = self.classifier(annotation)?;
                self.expect_equal(domain, written, annotation.span)?;
            }
            let classifier = self.quote(domain)?;
            bound.push(Parameter {
                binder: self.assume(name, domain, Role::Value)?.0,
                classifier,
            });
            kind = rest;
        }
        Ok(bind_all(
            &bound,
            self.check_static(body, kind)?,
            Form::Lambda,
        ))
    }

    /// `=` at the type of whichever side infers, and the rest at `Nat`.
    fn comparison(
        &mut self,
        comparison: Comparison,
        left: &Expression,
        right: &Expression,
    ) -> Result<Form<Index, Abstraction>> {
        if comparison != Comparison::Equal {
            let (left, right) = (self.static_natural(left)?, self.static_natural(right)?);
            return Ok(Form::Compare(comparison, left, right));
        }
        if let Some(left) = self.plain_natural(left, PLAIN_DEPTH) {
            let natural = self.normaliser.build(Form::Nat);
            let (domain, right) = (self.quote(natural)?, self.static_natural(right)?);
            return Ok(Form::Equal(domain, left, right));
        }
        let (left, right) = match self.attempt(|this| this.term(left))? {
            Some(left) => (left.clone(), self.check(right, left.classifier)?),
            None => {
                let right = self.term(right)?;
                (self.check(left, right.classifier)?, right)
            }
        };
        Ok(Form::Equal(
            left.core.classifier.clone(),
            self.static_term(&left)?,
            self.static_term(&right)?,
        ))
    }

    fn static_natural(&mut self, term: &Expression) -> Result<Index> {
        match self.plain_natural(term, PLAIN_DEPTH) {
            Some(index) => Ok(index),
            None => self.natural(term).and_then(|term| self.static_term(&term)),
        }
    }

    /// The index of arithmetic on numerals and variables. Most terms in formulas are no more, and
    /// need no core made for them.
    fn plain_natural(&self, term: &Expression, depth: usize) -> Option<Index> {
        let depth = depth
            .checked_sub(1)
            .filter(|_| self.observation.is_none())?;
        let part = |part| self.plain_natural(part, depth);
        Some(Index::form(match &*term.kind {
            Kind::Name { name, schema: None } => {
                let local = self.local(&name.name)?;
                let is_natural = self.normaliser.form(local.classifier) == Some(&Form::Nat);
                return is_natural.then(|| self.scope.index(local.binder.variable));
            }
            Kind::Numeral(number) => Form::Numeral(number.clone()),
            Kind::Prefix(Prefix::Successor, operand) => Form::Successor(part(operand)?),
            Kind::Infix(Infix::Operate(operator), left, right) => {
                Form::Operate(*operator, part(left)?, part(right)?)
            }
            _ => return None,
        }))
    }

    /// `X : T → Prop, x : T ⊢ A : Prop`, with `X` only under a connective and right of every arrow.
    fn nu(&mut self, nu: &syntax::Nu) -> Result<Form<Index, Abstraction>> {
        let domain = self.term_type(&nu.domain)?;
        let domain_value = self.evaluate(&domain)?;
        let start = self.check(&nu.start, domain_value)?;
        let start = self.static_term(&start)?;
        let body = self.scoped(nu.body.span, |this| {
            let kind = this.normaliser.predicate_kind(domain_value);
            let (predicate, _) = this.assume(&nu.predicate, kind, Role::Recursive)?;
            let (parameter, _) = this.assume(&nu.parameter, domain_value, Role::Value)?;
            Ok(Abstraction::new(
                [predicate, parameter],
                this.formula(&nu.body)?,
            ))
        })?;
        let predicate = Index::form(Form::Nu(domain, body));
        let value = self.evaluate(&predicate)?;
        match self.normaliser.misplaced_occurrence(value)? {
            Some(occurrence) => Problem::NotPositive {
                name: nu.predicate.name.clone(),
                occurrence,
            }
            .at(nu.body.span),
            None => Ok(Form::Apply(predicate, start)),
        }
    }

    /// The index of a term that stands in a formula.
    pub fn static_term(&self, term: &Typed) -> Result<Index> {
        self.demand_nef(&term.core, Demand::Argument)
    }

    /// `P t …`, where `P` is a schema parameter, the `X` of a `nu`, or a `prop`.
    fn applied_predicate(&mut self, expression: &Expression, expected: Sort) -> Result<Kinded> {
        let regrouped = self.regroup(expression);
        let (head, mut arguments) = spine(regrouped.as_ref().unwrap_or(expression));
        let not_static = |found| Problem::WrongSort { expected, found }.at(expression.span);
        let (mut index, mut kind) = match self.head(head)? {
            Head::Local(Binder { variable, name }, _, Role::Recursive)
                if variable < self.first_in_term =>
            {
                let occurrence = Occurrence::InsideTerm;
                return Problem::NotPositive { name, occurrence }.at(expression.span);
            }
            Head::Local(binder, kind, Role::Schema | Role::Recursive | Role::Corecursive) => {
                (Index::variable(binder.variable), kind)
            }
            Head::Item(usage) if self.program.item(usage.item).kind.is_static() => {
                let instance = self.instance(&usage, &mut arguments, None)?;
                let call = self.call(&usage, instance, &mut arguments, expression.span)?;
                (
                    call.index
                        .index()
                        .expect("a prop's arguments are NEF")
                        .clone(),
                    call.classifier,
                )
            }
            Head::Local(_, classifier, _) => {
                return not_static(if self.stratum(classifier)? == Stratum::Term {
                    Sort::Term
                } else {
                    Sort::Proof
                });
            }
            Head::Item(_) | Head::Itself | Head::Other => return not_static(Sort::TermOrProof),
        };
        for argument in arguments {
            let Some(&Form::Arrow(domain, rest)) = self.normaliser.form(kind) else {
                let found = self.show_index(&index);
                return Problem::Elimination {
                    wanted: "a predicate",
                    found,
                    suggestion: None,
                }
                .at(Argument::span(&argument));
            };
            let argument = self.argument(argument, domain)?;
            (index, kind) = (
                Index::form(Form::Apply(index, self.static_term(&argument)?)),
                rest,
            );
        }
        Ok(Kinded { index, kind })
    }
}

/// Puts a binding form around `body` for each parameter.
pub fn bind_all(
    parameters: &[Parameter],
    body: Index,
    form: fn(Index, Abstraction) -> Form<Index, Abstraction>,
) -> Index {
    parameters
        .iter()
        .rfold(body, |body, Parameter { binder, classifier }| {
            Index::form(form(
                classifier.clone(),
                Abstraction::new([Binder::clone(binder)], body),
            ))
        })
}

/// `T₁ -> … -> result`
pub fn arrows(parameters: &[Parameter], result: Index) -> Index {
    parameters.iter().rfold(result, |to, from| {
        Index::form(Form::Arrow(from.classifier.clone(), to))
    })
}

/// The parameters of a predicate, each with its type if that is written.
fn flatten(parameters: &[syntax::Parameter]) -> Result<Vec<(&Identifier, Option<&Expression>)>> {
    let mut flat = Vec::new();
    for parameter in parameters {
        match parameter {
            syntax::Parameter::Bare(name) => flat.push((name, None)),
            syntax::Parameter::Typed(group) if group.is_ghost => {
                return DataProblem::MisplacedGhost.at(group.names[0].span);
            }
            syntax::Parameter::Typed(Group {
                names, classifier, ..
            }) => {
                flat.extend(names.iter().map(|name| (name, Some(classifier))));
            }
            syntax::Parameter::Tuple(pattern) => return Problem::TupleOfTerms.at(pattern.span()),
        }
    }
    Ok(flat)
}
