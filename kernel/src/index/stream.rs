//! Coinductive formulas: their unfolding, and the positivity that makes it sound.

use rustc_hash::FxHashSet;

use self::Occurrence::{InsideTerm, LeftOfArrow, Unguarded};
use super::environment::Row;
use super::{
    Abstraction, Binder, Closure, Effort, Environment, Fault, Form, Index, ItemId, Node,
    Normaliser, Part, Result, Value, Variable,
};

/// A place where the `X` of a `nu` may not stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Occurrence {
    /// Under no connective.
    Unguarded,
    LeftOfArrow,
    InsideTerm,
}

/// What is wrong with a place, unless it is positive.
pub(super) type Use = Option<Occurrence>;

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
        let Some(Form::Apply(predicate, start)) = self.view(formula)? else {
            return Ok(None);
        };
        let Some(&Form::Nu(domain, body)) = self.form(predicate) else {
            return Ok(None);
        };
        if self.misplaced_occurrence(predicate)?.is_some() {
            return Err(Fault::IllFormed("a `nu` is not positive"));
        }
        Ok(Some(Stream {
            predicate,
            domain,
            body,
            start,
        }))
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
        let verdict = self.uses(point[0], body)?.into_iter().flatten().next();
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

    /// The kinds of place where `itself` stands in `body`, in the order met, up to one inside a term.
    fn uses(&mut self, itself: Value, body: Value) -> Result<Row<Use>> {
        let (mut seen, mut uses) = (FxHashSet::default(), Row::new());
        let mut pending = vec![(body, Some(Unguarded))];
        while let Some((formula, fault)) = pending.pop() {
            // No connective depends on a term, so a predicate is the same at all that lack `itself`.
            let head = self.without_terms(itself, formula)?;
            if head < itself || !seen.insert((head, fault)) {
                continue;
            }
            let guarded = fault.filter(|fault| *fault != Unguarded);
            if let Some(arguments) = self.passed(itself, formula)? {
                pending.extend(arguments.into_iter().rev().map(|passed| match passed {
                    (argument, None) => (argument, guarded),
                    (argument, Some(Unguarded)) => (argument, fault),
                    misplaced => misplaced,
                }));
                continue;
            }
            let formula = self.whnf(formula)?;
            let (head, mut atoms) = self.unapply(formula);
            match self.form(head).cloned() {
                Some(Form::And(left, right) | Form::Or(left, right)) => {
                    pending.extend([(left, guarded), (right, guarded)]);
                }
                Some(Form::Forall(domain, body) | Form::Exists(domain, body)) => {
                    let variable = self.fresh(domain)?;
                    pending.push((domain, Some(LeftOfArrow)));
                    pending.push((self.instantiate(body, &[variable])?, guarded));
                }
                Some(Form::Lambda(domain, body)) => {
                    let variable = self.fresh(domain)?;
                    pending.push((self.instantiate(body, &[variable])?, fault));
                }
                // Another `nu` guards nothing: forcing it need not produce a connective.
                Some(Form::Nu(domain, body)) if self.occurs(itself, head)? => {
                    let point = self.arbitrary_point(domain)?;
                    pending.push((self.instantiate(body, &point)?, fault));
                }
                _ if head == itself => uses.extend((!uses.contains(&fault)).then_some(fault)),
                _ => atoms.push(head),
            }
            for atom in atoms {
                if self.occurs(itself, atom)? {
                    uses.push(Some(InsideTerm));
                    return Ok(uses);
                }
            }
        }
        Ok(uses)
    }

    /// What a formula applies to some terms that lack `itself`.
    fn without_terms(&mut self, itself: Value, mut head: Value) -> Result<Value> {
        while let Some(&Form::Apply(predicate, term)) = self.form(head)
            && !self.occurs(itself, term)?
        {
            head = predicate;
        }
        Ok(head)
    }

    /// The arguments of an item that have `itself` in them, each with every kind of place where the
    /// item puts it, unless one is inside a term. So an item is walked once, whatever it is given.
    fn passed(&mut self, itself: Value, formula: Value) -> Result<Option<Vec<(Value, Use)>>> {
        let head = self.head(formula, Effort::Glance)?;
        let (head, mut all) = (self.without_terms(itself, head)?, Vec::new());
        let Some(Form::Item {
            item,
            schema,
            arguments,
        }) = self.form(head).cloned()
        else {
            return Ok(None);
        };
        for (position, &argument) in schema.iter().chain(&arguments).enumerate() {
            if self.occurs(itself, argument)? {
                let uses = self.uses_of_parameter(item, position)?;
                all.extend(uses.into_iter().map(|place| (argument, place)));
            }
        }
        Ok(all.iter().all(|it| it.1 != Some(InsideTerm)).then_some(all))
    }

    fn uses_of_parameter(&mut self, item: ItemId, position: usize) -> Result<Row<Use>> {
        if let Some(known) = self.graph.uses.get(&(item, position)) {
            return Ok(known.clone());
        }
        let (signature, mut values) = (self.signature(item)?, Vec::new());
        let Some(definition) = &signature.definition else {
            return Ok(Row::from_elem(Some(InsideTerm), 1));
        };
        for parameter in signature.schema.iter().chain(&signature.parameters) {
            let classifier = self.specialise(signature, &parameter.classifier, &values)?;
            values.push(self.fresh(classifier)?);
        }
        let body = self.specialise(signature, definition, &values)?;
        let uses = self.descend(|this| this.uses(values[position], body))?;
        self.graph.uses.insert((item, position), uses.clone());
        Ok(uses)
    }
}
