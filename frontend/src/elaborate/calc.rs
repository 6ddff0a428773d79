//! `calc`: a chain of comparisons, which `arith` joins.
//!
//! ```text
//! calc { a <= b := p | _ < c := q }  =  (arith [(p : a <= b), (q : b < c)] : a < c)
//! ```

use std::mem::take;

use dlpaw_kernel::index::{Form, Value};
use dlpaw_kernel::operator::Comparison;

use super::expression::Goal;
use super::problem::{Problem, Result};
use super::state::{Elaborator, Typed};
use crate::span::Span;
use crate::syntax::{Expression, Kind, Step};

/// `left CMP right` at `domain`.
#[derive(Clone, Copy)]
struct Claim {
    comparison: Comparison,
    domain: Value,
    left: Value,
    right: Value,
}

impl Elaborator<'_> {
    pub fn calculation(&mut self, steps: &[Step], goal: Goal, span: Span) -> Result<Typed> {
        let wanted = goal.and_then(|goal| self.as_claim(goal));
        let (mut whole, mut proofs) = (None::<Claim>, Vec::new());
        for (position, step) in steps.iter().enumerate() {
            let end = wanted.filter(|_| position + 1 == steps.len());
            let claim = self.claim(step, whole, wanted, end.map(|wanted| wanted.right))?;
            let before = whole.map_or(Comparison::Equal, |whole| whole.comparison);
            let Some(comparison) = chain(before, step.comparison) else {
                return Problem::Unchained.at(step.left.span.to(step.right.span));
            };
            let formula = self.formula_of(claim);
            proofs.push(self.check(&step.proof, formula)?);
            whole = Some(Claim {
                comparison,
                left: whole.map_or(claim.left, |whole| whole.left),
                ..claim
            });
        }
        let conclusion = self.conclusion(whole.expect("there is a step"), goal)?;
        // The steps are enough, and other facts could only slow the search.
        let others = (take(&mut self.facts), take(&mut self.fact_variables));
        let proof = self.arith_with(proofs, conclusion, span);
        (self.facts, self.fact_variables) = others;
        proof
    }

    /// What a step states. A `_` is the end of the chain so far, or at either end of the whole
    /// chain that side of the goal.
    fn claim(
        &mut self,
        step: &Step,
        before: Option<Claim>,
        wanted: Option<Claim>,
        end: Option<Value>,
    ) -> Result<Claim> {
        let start = (before.map(|it| it.right)).or(wanted.map(|it| it.left));
        let known = before.or(wanted).map(|claim| claim.domain);
        let domain = match (step.comparison, known) {
            (Comparison::Equal, Some(domain)) => domain,
            (Comparison::Equal, None) => match self.attempt(|this| this.term(&step.left))? {
                Some(left) => left.classifier,
                None => self.term(&step.right)?.classifier,
            },
            _ => {
                let natural = self.normaliser.build(Form::Nat);
                self.expect_equal(natural, known.unwrap_or(natural), step.left.span)?;
                natural
            }
        };
        let left = self.side(&step.left, domain, start)?;
        if let Some(before) = before {
            self.expect_equal(before.right, left, step.left.span)?;
        }
        Ok(Claim {
            comparison: step.comparison,
            domain,
            left,
            right: self.side(&step.right, domain, end)?,
        })
    }

    fn side(&mut self, written: &Expression, domain: Value, blank: Option<Value>) -> Result<Value> {
        if let (Kind::Wildcard, Some(term)) = (&*written.kind, blank) {
            return Ok(term);
        }
        let term = self.check(written, domain)?;
        let index = self.static_term(&term)?;
        self.evaluate(&index)
    }

    /// The goal if it is what the chain gives or a weaker comparison of the same terms, and
    /// otherwise what the chain gives.
    fn conclusion(&mut self, whole: Claim, goal: Goal) -> Result<Value> {
        if let Some(goal) = goal
            && self.normaliser.view(whole.domain)? == Some(Form::Nat)
        {
            for comparison in [Comparison::AtMost, Comparison::AtLeast] {
                let weaker = self.formula_of(Claim {
                    comparison,
                    ..whole
                });
                if chain(whole.comparison, comparison).is_some()
                    && self.normaliser.convertible(weaker, goal)?
                {
                    return Ok(goal);
                }
            }
        }
        Ok(self.formula_of(whole))
    }

    fn as_claim(&mut self, formula: Value) -> Option<Claim> {
        let (comparison, domain, left, right) = match *self.normaliser.form(formula)? {
            Form::Equal(domain, left, right) => (Comparison::Equal, domain, left, right),
            Form::Compare(how, left, right) => (how, self.normaliser.build(Form::Nat), left, right),
            _ => return None,
        };
        Some(Claim {
            comparison,
            domain,
            left,
            right,
        })
    }

    fn formula_of(&mut self, claim: Claim) -> Value {
        let Claim {
            domain,
            left,
            right,
            ..
        } = claim;
        self.normaliser.build(match claim.comparison {
            Comparison::Equal => Form::Equal(domain, left, right),
            comparison => Form::Compare(comparison, left, right),
        })
    }
}

/// What `a first b` and `b second c` say of `a` and `c`.
fn chain(first: Comparison, second: Comparison) -> Option<Comparison> {
    use Comparison::*;
    match (first, second) {
        (NotEqual, _) | (_, NotEqual) => None,
        (Equal, other) | (other, Equal) => Some(other),
        (AtMost, AtMost) | (AtLeast, AtLeast) => Some(first),
        (AtMost | Below, AtMost | Below) => Some(Below),
        (AtLeast | Above, AtLeast | Above) => Some(Above),
        _ => None,
    }
}
