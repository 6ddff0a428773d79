//! Coinductive formulas: their unfolding, and the positivity that makes it sound.

use rustc_hash::FxHashSet;

use super::{
    Abstraction, Binder, Closure, Environment, Fault, Form, Index, Node, Normaliser, Part, Result,
    Value, Variable,
};

/// A place where the `X` of a `nu` may not stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Occurrence {
    /// Under no connective.
    Unguarded,
    LeftOfArrow,
    InsideTerm,
}

/// The formula `predicate start`, where `predicate` is `ν X (x : domain). body`.
#[derive(Clone, Copy, Debug)]
pub struct Stream {
    pub predicate: Value,
    pub domain: Value,
    pub body: Closure,
    pub start: Value,
}

impl Normaliser<'_> {
    /// The formula as a stream, if it is one. This is the only way to a stream's body, and it
    /// refuses one that is not positive.
    pub fn stream(&mut self, formula: Value) -> Result<Option<Stream>> {
        match self.unchecked_stream(formula)? {
            Some(stream) if self.misplaced_occurrence(stream.predicate)?.is_some() => {
                Err(Fault::IllFormed("a `nu` is not positive"))
            }
            stream => Ok(stream),
        }
    }

    /// `(ν X x. A) t` unfolds to `A[ν X x. A / X, t / x]`.
    pub fn unfolding(&mut self, stream: Stream) -> Result<Value> {
        self.instantiate(stream.body, &[stream.predicate, stream.start])
    }

    /// `forall y : domain, predicate y`, the formula of a `cofix`'s own name.
    pub fn everywhere(&mut self, domain: Value, predicate: Value) -> Result<Value> {
        let (outer, variable, name) = (Variable(0), Variable(1), "y".into());
        let body = Form::Apply(Index::variable(outer), Index::variable(variable));
        let body = Abstraction::new([Binder { variable, name }], Index::form(body));
        let environment = self.bind(Environment::default(), outer, predicate);
        let body = self.evaluate_abstraction(&body, environment)?;
        Ok(self.build(Form::Forall(domain, body)))
    }

    /// New unknowns for the `X` and the `x` of a stream's body.
    pub fn arbitrary_point(&mut self, domain: Value) -> Result<[Value; 2]> {
        let kind = self.predicate_kind(domain);
        Ok([self.fresh(kind)?, self.fresh(domain)?])
    }

    /// `domain -> Prop`
    pub fn predicate_kind(&mut self, domain: Value) -> Value {
        let formula = self.build(Form::Prop);
        self.build(Form::Arrow(domain, formula))
    }

    /// Why a [`Form::Nu`] is not positive, if it is not.
    pub fn misplaced_occurrence(&mut self, predicate: Value) -> Result<Option<Occurrence>> {
        if let Some(verdict) = self.graph.occurrences.get(&predicate) {
            return Ok(*verdict);
        }
        let Some(&Form::Nu(domain, body)) = self.form(predicate) else {
            return Ok(None);
        };
        let point = self.arbitrary_point(domain)?;
        let body = self.instantiate(body, &point)?;
        let verdict = self.find_misplaced(point[0], body)?;
        self.graph.occurrences.insert(predicate, verdict);
        Ok(verdict)
    }

    /// Whether `part` occurs in `whole` as it stands.
    pub fn occurs(&mut self, part: Value, whole: Value) -> Result<bool> {
        let mut seen = FxHashSet::default();
        let mut pending = vec![whole];
        while let Some(value) = pending.pop() {
            if value == part {
                return Ok(true);
            }
            if value < part || !seen.insert(value) {
                continue;
            }
            self.spend(1)?;
            match self.node(value) {
                Node::Unknown(_) => {}
                Node::Alias(_, meaning) => pending.push(*meaning),
                Node::Form(form) => drop(form.visit(|part| match part {
                    Part::Plain(value) => pending.push(*value),
                    Part::Bound(closure) => pending.extend(self.captured(*closure)),
                })),
            }
        }
        Ok(false)
    }

    fn unchecked_stream(&mut self, formula: Value) -> Result<Option<Stream>> {
        let Some(Form::Apply(predicate, start)) = self.view(formula)? else {
            return Ok(None);
        };
        Ok(match self.form(predicate) {
            Some(&Form::Nu(domain, body)) => Some(Stream {
                predicate,
                domain,
                body,
                start,
            }),
            _ => None,
        })
    }

    /// Walks `body` with, for each part, what would be wrong with `itself` standing there.
    fn find_misplaced(&mut self, itself: Value, body: Value) -> Result<Option<Occurrence>> {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(body, Some(Occurrence::Unguarded))];
        while let Some((formula, fault)) = pending.pop() {
            // No connective depends on a term, so a predicate is the same at all that lack `itself`.
            let mut head = formula;
            while let Some(&Form::Apply(predicate, term)) = self.form(head)
                && !self.occurs(itself, term)?
            {
                head = predicate;
            }
            if head < itself || !seen.insert((head, fault)) {
                continue;
            }
            let guarded = fault.filter(|fault| *fault != Occurrence::Unguarded);
            let atom = match self.view(formula)? {
                Some(Form::And(left, right) | Form::Or(left, right)) => {
                    pending.extend([(left, guarded), (right, guarded)]);
                    continue;
                }
                Some(Form::Forall(domain, body) | Form::Exists(domain, body)) => {
                    let variable = self.fresh(domain)?;
                    pending.push((domain, Some(Occurrence::LeftOfArrow)));
                    pending.push((self.instantiate(body, &[variable])?, guarded));
                    continue;
                }
                Some(Form::Apply(predicate, _)) if predicate == itself && fault.is_some() => {
                    return Ok(fault);
                }
                Some(Form::Apply(predicate, argument)) if predicate == itself => argument,
                _ => match self.unchecked_stream(formula)? {
                    // Another `nu` guards nothing: forcing it need not produce a connective.
                    Some(inner) => {
                        if self.occurs(itself, inner.predicate)? {
                            let point = self.arbitrary_point(inner.domain)?;
                            pending.push((self.instantiate(inner.body, &point)?, fault));
                        }
                        inner.start
                    }
                    None => self.whnf(formula)?,
                },
            };
            if self.occurs(itself, atom)? {
                return Ok(Some(Occurrence::InsideTerm));
            }
        }
        Ok(None)
    }
}
