//! Operations and tests whose outcome is known: from their operands, or from an earlier one.

use dashu_int::UBig;
use dashu_int::ops::BitTest;
use rustc_hash::FxHashMap;

use super::{Out, Simplifier, Value};
use crate::untyped::{Atom, Label, Operation, Operator, Statement, Test, Variable};

/// Larger numerals are left to the run, which has limits on its time and memory.
const MOST_BITS: usize = 512;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Fact {
    /// Shared within one function only, since it is cheaper to repeat than to capture.
    Computed(Label, Operation),
    Forced(Variable),
    Outcome(Test, bool),
}

/// What holds at the place that is being written, each fact with the value that it gave.
#[derive(Default)]
pub struct Facts {
    known: FxHashMap<Fact, Atom>,
    order: Vec<Fact>,
}

pub struct Scope(usize);

impl Facts {
    pub fn get(&self, fact: &Fact) -> Option<&Atom> {
        self.known.get(fact)
    }

    pub fn enter(&mut self, fact: Option<(Fact, Atom)>) -> Scope {
        let outer = Scope(self.order.len());
        if let Some((fact, value)) = fact {
            self.learn(fact, value);
        }
        outer
    }

    pub fn leave(&mut self, outer: Scope) {
        for fact in self.order.drain(outer.0..) {
            self.known.remove(&fact);
        }
    }

    fn learn(&mut self, fact: Fact, value: Atom) {
        self.order.push(fact.clone());
        self.known.insert(fact, value);
    }
}

impl Simplifier<'_> {
    pub(super) fn operation(
        &mut self,
        variable: Variable,
        mut operation: Operation,
        out: &mut Out,
    ) {
        for operand in operation.atoms_mut() {
            *operand = self.atom(std::mem::replace(operand, Atom::Unit), out);
        }
        let operation = self.normalise(operation);
        // Objects are not shared, which would tie together layouts that are otherwise free.
        let can_share = matches!(
            operation,
            Operation::Arithmetic(..) | Operation::Field(..) | Operation::Payload(..)
        );
        let fact = can_share.then(|| Fact::Computed(self.owner, operation.clone()));
        let earlier = || self.facts.get(fact.as_ref()?).cloned();
        if let Some(value) = self.fold(&operation).or_else(earlier) {
            self.values[variable] = Value::Replaced(value);
            self.has_changed = true;
            return;
        }
        if let Some(fact) = fact {
            self.facts.learn(fact, variable.into());
        }
        self.values[variable] = Value::Result(Box::new(operation.clone()));
        out.push(Statement::Let(variable, operation));
    }

    /// Puts a numeral second, and joins it to the numeral of the operand if there is one.
    fn normalise(&self, operation: Operation) -> Operation {
        use Operator::{Add, Multiply, Subtract};
        let (operator, left, right) = match operation {
            Operation::Arithmetic(operator @ (Add | Multiply), left @ Atom::Natural(_), right) => {
                (operator, right, left)
            }
            Operation::Arithmetic(operator, left, right) => (operator, left, right),
            other => return other,
        };
        let (Some(Operation::Arithmetic(first, operand, Atom::Natural(a))), Atom::Natural(b)) =
            (self.definition(&left), &right)
        else {
            return Operation::Arithmetic(operator, left, right);
        };
        let (operator, numeral) = match (first, operator) {
            (Add, Add) | (Subtract, Subtract) if is_small(a) && is_small(b) => (operator, a + b),
            (Add, Subtract) if a >= b => (Add, a - b),
            (Add, Subtract) => (Subtract, b - a),
            _ => return Operation::Arithmetic(operator, left, right),
        };
        Operation::Arithmetic(operator, operand.clone(), Atom::Natural(numeral))
    }

    fn fold(&self, operation: &Operation) -> Option<Atom> {
        match operation {
            Operation::Arithmetic(operator, left, right) => arithmetic(*operator, left, right),
            Operation::Field(tuple, position) => match self.definition(tuple)? {
                Operation::Tuple(fields) => fields.get(*position).cloned(),
                _ => None,
            },
            Operation::Payload(tag, subject, position) => match self.definition(subject)? {
                Operation::Construct(actual, fields) if actual == tag => {
                    fields.get(*position).cloned()
                }
                _ => None,
            },
            // A constructor of the very fields that were read from one is that one.
            Operation::Construct(tag, fields) => {
                let Operation::Payload(_, whole, _) = self.definition(fields.first()?)? else {
                    return None;
                };
                let is_read = |(position, field)| {
                    self.definition(field)
                        == Some(&Operation::Payload(*tag, whole.clone(), position))
                };
                fields
                    .iter()
                    .enumerate()
                    .all(is_read)
                    .then(|| whole.clone())
            }
            _ => None,
        }
    }

    pub(super) fn decide(&self, test: &Test) -> Option<bool> {
        match test {
            Test::Compare(comparison, Atom::Natural(left), Atom::Natural(right)) => {
                Some(comparison.holds(left.cmp(right)))
            }
            Test::Compare(comparison, left, right) if left == right => {
                Some(comparison.holds(std::cmp::Ordering::Equal))
            }
            Test::Is(tag, subject)
                if let Some(Operation::Construct(actual, _)) = self.definition(subject) =>
            {
                Some(actual == tag)
            }
            _ => [true, false].into_iter().find(|&holds| {
                let fact = Fact::Outcome(test.clone(), holds);
                self.facts.get(&fact).is_some()
            }),
        }
    }
}

fn arithmetic(operator: Operator, left: &Atom, right: &Atom) -> Option<Atom> {
    use Operator::{Add, Divide, Multiply, Remainder, Subtract};
    let Atom::Natural(b) = right else {
        return None;
    };
    let number = match (operator, left) {
        (Add | Subtract | Remainder, _) if b.is_zero() => return Some(left.clone()),
        (Multiply | Divide, _) if b.is_one() => return Some(left.clone()),
        (Multiply | Divide, _) if b.is_zero() => UBig::ZERO,
        (_, Atom::Natural(a)) if is_small(a) && is_small(b) => match operator {
            Add => a + b,
            Subtract => a - a.min(b),
            Multiply => a * b,
            Divide => a / b,
            Remainder => a % b,
        },
        _ => return None,
    };
    Some(Atom::Natural(number))
}

fn is_small(number: &UBig) -> bool {
    number.bit_len() <= MOST_BITS
}
