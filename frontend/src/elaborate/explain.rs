//! Gathers what an error should show, while the scope that can name it is still at hand.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{Category, Form, Index, Node, Part, Value};
use dlpaw_kernel::operator::Comparison;

use super::expression::Goal;
use super::problem::{Explanation, Meant, Problem, Result};
use super::state::{Elaborator, Role};
use crate::core::Stratum;
use crate::foreign;
use crate::print::Printer;
use crate::standard::module_defining;

/// The nodes of one formula that a message shows.
const SHOWN_NODES: usize = 400;
/// The facts or hypotheses that a message shows, the newest first to be kept.
const SHOWN_LINES: usize = 40;
/// The newest variables, and the newest items, that an unbound name is compared with.
const SPELLINGS: usize = 1_000;

const PROVING_AN_INEQUATION: &str =
    "`t != u` is an equation, not a negation: `arith [h]` proves it from `h : ~(t = u)`";
pub const USING_AN_INEQUATION: &str =
    "`t != u` is an equation, not a negation: `arith` uses it, and proves `~(t = u)` from it";

impl<'a> Elaborator<'a> {
    pub fn show(&mut self, value: Value) -> Result<String> {
        let index = self.as_read(value)?;
        Ok(self.show_index(&index))
    }

    /// A value as it reads here, where a `case` may have replaced some variables.
    pub fn as_read(&mut self, value: Value) -> Result<Index> {
        let value = self.rewritten(value)?;
        self.quote(value)
    }

    pub fn show_index(&self, index: &Index) -> String {
        self.printer().index(index)
    }

    /// Inner variables are named first, so it is the ones they hide that get a suffix.
    pub fn printer(&self) -> Printer<'a> {
        let mut printer = Printer::new(self.program.signatures())
            .seeing(self.namespace)
            .eliding_after(SHOWN_NODES);
        let (written, made): (Vec<_>, Vec<_>) = self
            .locals
            .iter()
            .rev()
            .partition(|local| local.role != Role::Scaffold);
        for binder in written
            .into_iter()
            .chain(made)
            .map(|local| &local.binder)
            .chain(&self.holes)
        {
            printer.bind_as_written(binder);
        }
        printer
    }

    pub fn unbound(&self, name: &Name) -> Problem {
        if self
            .continuations
            .iter()
            .any(|continuation| continuation.binder.name == *name)
        {
            return Problem::CovariableAsProof(name.clone());
        }
        let meant = match module_defining(name) {
            _ if self.item_name.as_ref() == Some(name) => Some(Meant::Itself),
            Some(module) => Some(Meant::Library(module)),
            None => match foreign::advice(name) {
                Some(advice) => Some(Meant::Foreign { advice }),
                None => self.similar(name).map(Meant::Similar),
            },
        };
        Problem::Unbound {
            name: name.clone(),
            meant,
        }
    }

    fn similar(&self, name: &Name) -> Option<Name> {
        let locals = self
            .locals
            .iter()
            .filter(|local| local.role != Role::Scaffold)
            .map(|local| &local.binder.name);
        let items = self.program.signatures().iter().map(|item| &item.name);
        let items = (items.rev().take(SPELLINGS)).filter(|item| self.namespace.contains_key(item));
        let (tolerance, lowered) = (name.chars().count().min(12) / 3, name.to_lowercase());
        let similar = (locals.rev().take(SPELLINGS).chain(items))
            .filter(|candidate| {
                candidate.len().abs_diff(name.len()) <= 4 * tolerance && name.len() < 100
            })
            .map(|candidate| {
                (
                    strsim::osa_distance(&lowered, &candidate.to_lowercase()),
                    candidate,
                )
            })
            .filter(|(distance, _)| *distance <= tolerance)
            .min();
        similar.map(|(_, similar)| similar.clone())
    }

    pub fn mismatch(&mut self, expected: Value, found: Value) -> Result<Problem> {
        let mut explanation = self.explain(expected, expected, found);
        if self.is_inequation(expected) && self.negated_comparison(found)?.is_some() {
            explanation.suggestion = Some(PROVING_AN_INEQUATION);
        } else if self.is_inequation(found) && self.negated_comparison(expected)?.is_some() {
            explanation.suggestion = Some(USING_AN_INEQUATION);
        }
        let (expected, found) = (self.show(expected)?, self.show(found)?);
        explanation
            .difference
            .take_if(|(left, right)| (&*left, &*right) == (&expected, &found));
        Ok(Problem::Mismatch {
            expected,
            found,
            explanation,
        })
    }

    pub fn not_reflexive(&mut self, goal: Value, left: Value, right: Value) -> Result<Problem> {
        let (mut explanation, goal) = (self.explain(goal, left, right), self.show(goal)?);
        explanation
            .difference
            .take_if(|(left, right)| format!("{left} = {right}") == goal);
        Ok(Problem::NotReflexive { goal, explanation })
    }

    pub fn wrong_introduction(&mut self, form: &'static str, goal: Value) -> Result<Problem> {
        let suggestion = match self.normaliser.view(goal)? {
            Some(Form::And(..)) => Some("prove a conjunction with a pair `(p, q)`"),
            Some(Form::Exists(..)) => {
                Some("prove an `exists` with a witness and its proof, `(t, p)`")
            }
            Some(Form::Or(..)) => Some("choose a side with `inl` or `inr`"),
            Some(Form::Forall(..) | Form::Arrow(..)) => Some("start with `fun … => …`"),
            _ if self.is_inequation(goal) => Some(PROVING_AN_INEQUATION),
            Some(Form::Equal(..)) => {
                Some("prove an equation or a comparison with `refl`, `arith` or `subst`")
            }
            Some(Form::True) => Some("the proof of `True` is `()`"),
            _ => None,
        };
        Ok(Problem::Introduction {
            form,
            goal: self.show(goal)?,
            suggestion,
        })
    }

    /// The `c` of a formula `~c`, if that is an equation or a comparison of naturals.
    fn negated_comparison(&mut self, formula: Value) -> Result<Option<Value>> {
        let Some(Form::Forall(premise, conclusion)) = self.normaliser.view(formula)? else {
            return Ok(None);
        };
        let evidence = self.normaliser.fresh(premise)?;
        let conclusion = self.normaliser.instantiate(conclusion, &[evidence])?;
        let is_negation = self.normaliser.view(conclusion)? == Some(Form::False);
        Ok((is_negation && self.is_arithmetic(premise)?).then_some(premise))
    }

    /// Whether a formula is written `t != u`, which other provers take to be `~(t = u)`.
    pub fn is_inequation(&self, formula: Value) -> bool {
        matches!(
            self.normaliser.form(formula),
            Some(Form::Compare(Comparison::NotEqual, ..))
        )
    }

    pub fn describe_hole(&mut self, name: &Name, goal: Goal) -> Result<Problem> {
        let mut printer = self.printer();
        let shown: Vec<_> = (self
            .locals
            .iter()
            .filter(|local| local.role != Role::Scaffold))
        .map(|local| (local.binder.clone(), local.classifier))
        .collect();
        let mut hypotheses = Vec::new();
        for (binder, classifier) in newest(&shown) {
            let stratum = self.stratum(*classifier)?;
            let name = if &*binder.name == "_" && stratum == Stratum::Proof {
                binder.name.clone()
            } else {
                printer.name(binder.variable)
            };
            let mut line = format!("{name} : {}", printer.index(&self.as_read(*classifier)?));
            let value = self.evaluate(&Index::variable(binder.variable))?;
            let meaning = match (self.rewritten(value)?, self.normaliser.node(value)) {
                (replaced, _) if replaced != value => replaced,
                (_, &Node::Alias(_, meaning)) => self.rewritten(meaning)?,
                _ => value,
            };
            if meaning != value && stratum == Stratum::Term {
                line = format!("{line} := {}", printer.index(&self.quote(meaning)?));
            }
            hypotheses.push(line);
        }
        let continuations: Vec<_> = (self
            .continuations
            .iter()
            .filter(|continuation| &*continuation.binder.name != "_"))
        .map(|continuation| (continuation.binder.name.clone(), continuation.formula))
        .collect();
        for (name, formula) in newest(&continuations) {
            hypotheses.push(format!(
                "{name} catches {}",
                printer.index(&self.as_read(*formula)?)
            ));
        }
        let goal = goal
            .map(|goal| self.as_read(goal))
            .transpose()?
            .map(|goal| printer.index(&goal));
        Ok(Problem::Hole {
            name: name.clone(),
            goal,
            hypotheses,
        })
    }

    /// An explanation is a courtesy, so running out of budget only leaves it shorter.
    fn explain(&mut self, goal: Value, left: Value, right: Value) -> Explanation {
        let difference = self.difference(left, right).unwrap_or((left, right));
        let mut opaque = None;
        for position in (0..self.locals.len()).rev() {
            let local = &self.locals[position];
            let (candidate, value) = (
                (local.binder.name.clone(), local.span),
                self.scope.value(local.binder.variable),
            );
            if let Some(value) = value.filter(|_| local.role == Role::Opaque)
                && [difference.0, difference.1]
                    .iter()
                    .any(|side| self.normaliser.occurs(value, *side) == Ok(true))
            {
                opaque = Some(candidate);
                break;
            }
        }
        let arith_proves_it =
            self.is_arithmetic(goal).unwrap_or(false) && self.find_certificate(goal).is_ok();
        Explanation {
            difference: self
                .show(difference.0)
                .ok()
                .zip(self.show(difference.1).ok()),
            opaque,
            suggestion: arith_proves_it.then_some("`arith` proves this goal"),
        }
    }

    /// The innermost parts of two values that differ, outside binders. They keep their spelling,
    /// unless they compute to numerals.
    fn difference(&mut self, mut left: Value, mut right: Value) -> Result<(Value, Value)> {
        loop {
            if let Some(parts) = self.only_difference(left, right)? {
                (left, right) = parts;
                continue;
            }
            let heads = (self.normaliser.whnf(left)?, self.normaliser.whnf(right)?);
            let shown = |value, head| match self.normaliser.form(head) {
                Some(Form::Numeral(_)) => head,
                _ => value,
            };
            let found = (shown(left, heads.0), shown(right, heads.1));
            // The equation behind a comparison is nothing that the user wrote.
            let is_comparison =
                |value| matches!(self.normaliser.form(value), Some(Form::Compare(..)));
            let unfolds = !is_comparison(left)
                && !is_comparison(right)
                && self.normaliser.category(left)? == Category::Formula;
            match self.only_difference(heads.0, heads.1)? {
                Some(parts) if unfolds => (left, right) = parts,
                _ => return Ok(found),
            }
        }
    }

    /// The first parts that differ, if two values have one constructor. Sums and the like may be
    /// equal with unequal operands, so they are taken whole.
    fn only_difference(&mut self, left: Value, right: Value) -> Result<Option<(Value, Value)>> {
        if matches!(self.normaliser.form(left), Some(Form::Operate(..))) {
            return Ok(None);
        }
        for pair in self
            .normaliser
            .matching_parts(left, right)
            .unwrap_or_default()
        {
            if let Part::Plain((left, right)) = pair
                && !self.normaliser.convertible(left, right)?
            {
                return Ok(Some((left, right)));
            }
        }
        Ok(None)
    }
}

pub fn newest<T>(lines: &[T]) -> &[T] {
    &lines[lines.len().saturating_sub(SHOWN_LINES)..]
}
