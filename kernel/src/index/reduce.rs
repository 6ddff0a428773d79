//! Reduction of values to weak head normal form, each value at most once.
//!
//! A natural in that form is a numeral, a stuck term, or `stuck + numeral` with a numeral above 0.
//! The operands of a stuck operation, and the subject of a stuck elimination, are in that form too.

use std::ops::ControlFlow::{self, Break, Continue};

use dashu_int::UBig;
use dashu_int::ops::BitTest;

use super::environment::Row;
use super::{Closure, Evidence, Fault, Form, Node, Normaliser, Result, Value};
use crate::operator::{Comparison, Operator, Side};

/// The largest product that conversion computes.
pub(super) const BIT_LIMIT: usize = 1 << 22;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effort {
    /// Cancels an elimination against a constructor, but unfolds no item, recursion or arithmetic.
    /// It keeps conversion from running a program that both sides spell alike.
    Glance,
    /// Unfolds items too, and still computes nothing.
    Unfold,
    Full,
}

/// `stuck + offset`
struct Natural {
    stuck: Option<Value>,
    offset: UBig,
}

impl Normaliser<'_> {
    pub fn whnf(&mut self, value: Value) -> Result<Value> {
        self.head(value, Effort::Full)
    }

    /// The constructor of the weak head normal form, unless that is an unknown.
    pub fn view(&mut self, value: Value) -> Result<Option<Form<Value, Closure>>> {
        let head = self.whnf(value)?;
        Ok(self.form(head).cloned())
    }

    /// The constructor of a value as it stands.
    #[inline]
    pub fn form(&self, value: Value) -> Option<&Form<Value, Closure>> {
        match self.node(value) {
            Node::Form(form) => Some(form),
            Node::Unknown(_) | Node::Alias(..) => None,
        }
    }

    #[inline]
    pub fn head(&mut self, value: Value, effort: Effort) -> Result<Value> {
        let known = self.known(value).heads[effort as usize];
        known.map_or_else(|| self.head_anew(value, effort), Ok)
    }

    fn head_anew(&mut self, mut current: Value, effort: Effort) -> Result<Value> {
        let mut passed = Row::new();
        let head = loop {
            if let Some(head) = self.known(current).heads[effort as usize] {
                break head;
            }
            passed.push(current);
            current = match self.descend(|this| this.step(current, effort))? {
                Continue(next) => next,
                Break(head) if let Some(next) = self.replacement(head, effort)? => next,
                Break(head) => break head,
            };
            self.spend(1)?;
        };
        for value in passed.into_iter().chain([head]) {
            self.known(value).heads[effort as usize] = Some(head);
        }
        Ok(head)
    }

    fn step(&mut self, value: Value, effort: Effort) -> Result<ControlFlow<Value, Value>> {
        let mut form = match self.node(value) {
            Node::Unknown(_) => return Ok(Break(value)),
            Node::Alias(_, meaning) => return Ok(Continue(*meaning)),
            Node::Form(form) => form.clone(),
        };
        let computes = effort == Effort::Full;
        if let Form::Item {
            item,
            schema,
            arguments,
        } = &form
        {
            let signature = self.signature(*item)?;
            if let Some(definition) = &signature.definition
                && effort != Effort::Glance
                && self.unfolds(*item)?
            {
                let arguments = [&**schema, arguments].concat();
                return (self.specialise(signature, definition, &arguments)).map(Continue);
            }
        }
        let recurses = matches!(form, Form::Rec { .. } | Form::Eliminate { .. });
        let Some(subject) = form.subject().filter(|_| computes || !recurses) else {
            return match computes {
                true => self.compute(value, form).map(Break),
                false => Ok(Break(value)),
            };
        };
        self.count_call(*subject, effort)?;
        *subject = self.head(*subject, effort)?;
        Ok(match self.contract(*subject, &form)? {
            Some(reduct) => Continue(reduct),
            None => Break(self.build(form)),
        })
    }

    /// The same elimination of another subject.
    pub fn with_subject(&mut self, elimination: &Form<Value, Closure>, other: Value) -> Value {
        let mut form = elimination.clone();
        if let Some(subject) = form.subject() {
            *subject = other;
        }
        self.build(form)
    }

    /// The reduct of an elimination whose subject is in normal form, if that is a constructor.
    fn contract(&mut self, subject: Value, form: &Form<Value, Closure>) -> Result<Option<Value>> {
        let Some(constructor) = self.form(subject).cloned() else {
            return Ok(None);
        };
        Ok(Some(match (form, constructor) {
            // (λx. t) u  →  t[u]
            (&Form::Apply(_, argument), Form::Lambda(_, body)) => {
                self.instantiate(body, &[argument])?
            }
            // fst (p, q)  →  p
            (Form::Project(which, _), Form::Pair(first, second)) => {
                which.side().pick(first, second)
            }
            // unfold (fold p)  →  p
            (Form::Unfold(_), Form::Fold { payload, .. }) => payload,
            // case inl p { inl a => q | … }  →  q[p]
            (&Form::Case { left, right, .. }, Form::Inject { side, payload, .. }) => {
                self.instantiate(side.pick(left, right), &[payload])?
            }
            // rec 0 {…}  →  base        rec (S t) {…}  →  step[t, rec t {…}]
            (&Form::Rec { base, step, .. }, _) => match self.natural(subject)? {
                number if number.is_zero() => base,
                Natural { offset, .. } if offset.is_zero() => return Ok(None),
                Natural { stuck, offset } => {
                    let below = self.join(stuck, offset - 1u8)?;
                    let result = self.with_subject(form, below);
                    self.instantiate(step, &[below, result])?
                }
            },
            // eliminate (C fields) {…}  →  branch[fields, eliminate field {…} for the recursive ones]
            (
                Form::Eliminate {
                    item,
                    schema,
                    branches,
                    ..
                },
                Form::Construct { fields, tag, .. },
            ) => {
                let ill = Fault::IllFormed("an elimination does not fit its subject");
                let (data, mut bound) = (self.data(*item, schema)?, fields.into_vec());
                for (field, _) in data.constructor(tag)?.recursive_fields() {
                    bound.push(self.with_subject(form, *bound.get(field).ok_or(ill)?));
                }
                self.instantiate(*branches.get(tag.position()).ok_or(ill)?, &bound)?
            }
            _ => return Ok(None),
        }))
    }

    /// The normal form of arithmetic.
    fn compute(&mut self, value: Value, form: Form<Value, Closure>) -> Result<Value> {
        match form {
            Form::Successor(term) => {
                let Natural { stuck, offset } = self.natural(term)?;
                self.join(stuck, offset + 1u8)
            }
            Form::Operate(operator, left, right) => self.operate(operator, left, right),
            Form::Compare(comparison, left, right) => {
                let ((left, right), natural) =
                    (self.sides(comparison, left, right), self.build(Form::Nat));
                Ok(self.build(Form::Equal(natural, left, right)))
            }
            Form::Decide(comparison, left, right) => self.decide(comparison, left, right),
            _ => Ok(value),
        }
    }

    fn operate(&mut self, operator: Operator, left: Value, right: Value) -> Result<Value> {
        let (mut left, mut right) = (self.natural(left)?, self.natural(right)?);
        match operator {
            // (t + m) + (u + n)  →  (t + u) + (m + n)
            Operator::Add => {
                let stuck = left.stuck.into_iter().chain(right.stuck);
                let stuck = stuck.reduce(|t, u| self.build(Form::Operate(operator, t, u)));
                return self.join(stuck, left.offset + right.offset);
            }
            Operator::Subtract => {
                cancel(&mut left, &mut right);
                if left.is_zero() || right.is_zero() {
                    return self.join(left.stuck, left.offset);
                }
            }
            Operator::Divide if right.is_zero() => return self.join(right.stuck, right.offset),
            Operator::Remainder if right.is_zero() => return self.join(left.stuck, left.offset),
            _ if left.stuck.is_some() || right.stuck.is_some() => {}
            Operator::Multiply | Operator::Divide | Operator::Remainder => {
                let (left, right) = (left.offset, right.offset);
                self.spend((left.as_words().len() * right.as_words().len() / 4096) as u64)?;
                let offset = match operator {
                    Operator::Divide => left / right,
                    Operator::Remainder => left % right,
                    _ if left.bit_len() + right.bit_len() > BIT_LIMIT => {
                        return Err(Fault::NumberTooLarge);
                    }
                    _ => left * right,
                };
                return self.join(None, offset);
            }
        }
        let left = self.join(left.stuck, left.offset)?;
        let right = self.join(right.stuck, right.offset)?;
        Ok(self.build(Form::Operate(operator, left, right)))
    }

    /// The equation that a comparison stands for.
    fn sides(&mut self, comparison: Comparison, left: Value, right: Value) -> (Value, Value) {
        let minus = |this: &mut Self, t, u| this.build(Form::Operate(Operator::Subtract, t, u));
        let excess = match comparison {
            Comparison::Equal => return (left, right),
            Comparison::AtLeast => return self.sides(Comparison::AtMost, right, left),
            Comparison::Above => return self.sides(Comparison::Below, right, left),
            Comparison::AtMost => minus(self, left, right),
            Comparison::Below => {
                let next = self.build(Form::Successor(left));
                minus(self, next, right)
            }
            Comparison::NotEqual => {
                let (over, under) = (minus(self, left, right), minus(self, right, left));
                let distance = self.build(Form::Operate(Operator::Add, over, under));
                let one = self.numeral(1u8);
                minus(self, one, distance)
            }
        };
        (excess, self.numeral(0u8))
    }

    /// A test is decided when its equation cancels to `0 = 0` or to `False`.
    fn decide(&mut self, comparison: Comparison, left: Value, right: Value) -> Result<Value> {
        let (left, right) = (self.whnf(left)?, self.whnf(right)?);
        let sides = self.sides(comparison, left, right);
        let zero = self.numeral(0u8);
        let side = match self.cancel_sides(sides.0, sides.1)? {
            None => Side::Right,
            Some(sides) if sides == (zero, zero) => Side::Left,
            Some(_) => return Ok(self.build(Form::Decide(comparison, left, right))),
        };
        let sum = self.alternatives(comparison, left, right);
        let payload = self.build(Form::Opaque(Evidence::Refl));
        Ok(self.build(Form::Inject { side, payload, sum }))
    }

    /// The formula `c \/ opposite c` that [`Form::Decide`] proves.
    pub fn alternatives(&mut self, comparison: Comparison, left: Value, right: Value) -> Value {
        let holds = self.build(Form::Compare(comparison, left, right));
        let fails = self.build(Form::Compare(comparison.opposite(), left, right));
        self.build(Form::Or(holds, fails))
    }

    /// An equation of naturals with its common successors cancelled, or `None` if it is `0 = S t`
    /// or `S t = 0`.
    pub fn cancel_sides(&mut self, left: Value, right: Value) -> Result<Option<(Value, Value)>> {
        let (mut left, mut right) = (self.natural(left)?, self.natural(right)?);
        cancel(&mut left, &mut right);
        let clash = |zero: &Natural, other: &Natural| zero.is_zero() && !other.offset.is_zero();
        if clash(&left, &right) || clash(&right, &left) {
            return Ok(None);
        }
        let left = self.join(left.stuck, left.offset)?;
        Ok(Some((left, self.join(right.stuck, right.offset)?)))
    }

    fn natural(&mut self, value: Value) -> Result<Natural> {
        let head = self.whnf(value)?;
        let (stuck, offset) = match self.form(head) {
            Some(&Form::Operate(Operator::Add, stuck, offset)) => (Some(stuck), offset),
            _ => (None, head),
        };
        let (stuck, offset) = match self.form(offset) {
            Some(Form::Numeral(offset)) => (stuck, offset.clone()),
            _ => (Some(head), UBig::ZERO),
        };
        Ok(Natural { stuck, offset })
    }

    fn join(&mut self, stuck: Option<Value>, offset: UBig) -> Result<Value> {
        self.spend(offset.as_words().len() as u64 / 8)?;
        Ok(match stuck {
            None => self.numeral(offset),
            Some(stuck) if offset.is_zero() => stuck,
            Some(stuck) => {
                let offset = self.numeral(offset);
                self.build(Form::Operate(Operator::Add, stuck, offset))
            }
        })
    }
}

impl Natural {
    fn is_zero(&self) -> bool {
        self.stuck.is_none() && self.offset.is_zero()
    }
}

fn cancel(left: &mut Natural, right: &mut Natural) {
    let common = (&left.offset).min(&right.offset).clone();
    left.offset -= &common;
    right.offset -= common;
}
