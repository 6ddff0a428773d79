//! Conversion: whether two values are equal by reduction, η and the irrelevance of evidence.

use super::Projection::{Fst, Snd};
use super::environment::Row;
use super::graph::Origin;
use super::reduce::Effort;
use super::{Closure, Form, Normaliser, Part, Result, Value};

/// Two parts that stand in the same place.
type Counterparts = Part<(Value, Value), (Closure, Closure)>;

impl Normaliser<'_> {
    pub fn convertible(&mut self, left: Value, right: Value) -> Result<bool> {
        let attempt = |this: &mut Self, _: &[_]| this.compare(left, right, Effort::Full);
        Ok(left == right || self.sparingly(attempt, |verdict| *verdict == Ok(true))?)
    }

    pub fn compare(&mut self, left: Value, right: Value, effort: Effort) -> Result<bool> {
        if left == right {
            return Ok(true);
        }
        let key = (left.min(right), left.max(right), effort);
        if let Some(verdict) = self.graph.compared.get(&key) {
            return Ok(*verdict);
        }
        self.spend(1)?;
        let verdict = self.descend(|this| this.compare_anew(left, right, effort))?;
        self.graph.compared.insert(key, verdict);
        Ok(verdict)
    }

    fn compare_anew(&mut self, left: Value, right: Value, effort: Effort) -> Result<bool> {
        let sort = self.sort(left)?;
        if sort != self.sort(right)? {
            return Ok(false);
        }
        if self.sorts.summary(sort).says_nothing
            || (effort == Effort::Full && self.compare(left, right, Effort::Glance)?)
        {
            return Ok(true);
        }
        let (left, right) = (self.head(left, effort)?, self.head(right, effort)?);
        if left == right {
            return Ok(true);
        }
        match (self.form(left).cloned(), self.form(right).cloned()) {
            // f  ≡  λx. f x
            (Some(Form::Lambda(domain, _)), _) | (_, Some(Form::Lambda(domain, _))) => {
                let sort = self.sort_of_inhabitants(domain)?;
                let argument = self.arbitrary_of(Origin::Probe(left.max(right), 0), sort);
                self.agree(right, effort, Form::Apply(left, argument))
            }
            // p  ≡  (fst p, snd p)
            (Some(Form::Pair(..)), _) | (_, Some(Form::Pair(..))) => {
                let [first, second] = [Fst, Snd].map(|projection| Form::Project(projection, left));
                Ok(self.agree(right, effort, first)? && self.agree(right, effort, second)?)
            }
            (Some(one), Some(other)) => Ok(self.congruent(left, right, effort)?
                || (effort == Effort::Full && self.cancel_alike([one, other])?)),
            _ => Ok(false),
        }
    }

    /// Compares an elimination with the same one of another subject.
    fn agree(&mut self, other: Value, effort: Effort, form: Form<Value, Closure>) -> Result<bool> {
        let (right, left) = (self.with_subject(&form, other), self.build(form));
        self.compare(left, right, effort)
    }

    /// The parts of two values in pairs, if as they stand they have one constructor.
    pub fn matching_parts(&self, left: Value, right: Value) -> Option<Vec<Counterparts>> {
        let (outline, parts) = dissect(self.form(left)?);
        let (_, others) = Some(dissect(self.form(right)?)).filter(|other| other.0 == outline)?;
        let pairs = parts.into_iter().zip(others).map(|pair| match pair {
            (Part::Plain(left), Part::Plain(right)) => Some(Part::Plain((*left, *right))),
            (Part::Bound(left), Part::Bound(right)) => Some(Part::Bound((*left, *right))),
            _ => None,
        });
        pairs.collect()
    }

    /// Whether two values have one constructor and equal parts.
    fn congruent(&mut self, left: Value, right: Value, effort: Effort) -> Result<bool> {
        let Some(pairs) = self.matching_parts(left, right) else {
            return Ok(false);
        };
        for (position, pair) in pairs.into_iter().enumerate() {
            let (one, other) = match pair {
                Part::Plain(values) => values,
                Part::Bound((one, other)) if one == other => continue,
                // The parts before a closure fix the sorts that it binds, and are equal by now.
                Part::Bound((one, other)) => {
                    let (younger, mut probes) = (left.max(right), Vec::new());
                    for (nth, sort) in (0..).zip(self.bound_sorts(younger, position)?) {
                        probes.push(self.arbitrary_of(Origin::Probe(younger, nth), sort));
                    }
                    let one = self.instantiate(one, &probes)?;
                    (one, self.instantiate(other, &probes)?)
                }
            };
            if !self.compare(one, other, effort)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `S t = S u  ≡  t = u`, and `0 = S t  ≡  S t = 0  ≡  False`.
    fn cancel_alike(&mut self, formulas: [Form<Value, Closure>; 2]) -> Result<bool> {
        let mut cancelled = [None; 2];
        for (formula, sides) in formulas.into_iter().zip(&mut cancelled) {
            *sides = match formula {
                Form::False => None,
                Form::Equal(domain, left, right) if self.view(domain)? == Some(Form::Nat) => {
                    self.cancel_sides(left, right)?
                }
                _ => return Ok(false),
            };
        }
        Ok(match cancelled {
            [None, None] => true,
            [Some(one), Some(other)] => {
                self.convertible(one.0, other.0)? && self.convertible(one.1, other.1)?
            }
            _ => false,
        })
    }
}

/// The constructor and the parts of a form, without what is there only for its sort or for print.
fn dissect(form: &Form<Value, Closure>) -> (Form<(), ()>, Row<Part<&Value, &Closure>>) {
    let mut parts = Row::new();
    let mut outline = form.visit(|part| parts.push(part));
    match &mut outline {
        Form::Inject { .. } | Form::Fold { .. } => parts.truncate(1),
        Form::Eliminate { .. } => drop(parts.pop()),
        Form::Project(projection, ()) => *projection = projection.side().pick(Fst, Snd),
        _ => {}
    }
    (outline, parts)
}
