//! The equations that a branch of a `case` assumes: solving them through constructors, and
//! replacing the variables that this solves.

use dlpaw_kernel::index::{Abstraction, Form, Index, Node, Value, Variable};
use dlpaw_kernel::operator::{Operator, Side};

use crate::core::{self, Purity};
use crate::elaborate::problem::Result;
use crate::elaborate::state::{Elaborator, Typed};
use crate::span::Span;

/// The replacements that are in force in a branch, each with its proof.
#[derive(Default)]
pub struct Solution {
    steps: Vec<(core::Expression, Side)>,
    /// Whether two constructors differ, so that the branch is never taken.
    pub clashes: bool,
}

/// `left = right` at a domain.
type Sides = (Value, Value, Value);

enum Comparison {
    Clash,
    /// Holds just if these do.
    Parts(Vec<Sides>),
    Stuck,
}

impl Elaborator<'_> {
    /// Lets `arith` see an equation.
    pub(super) fn learn(&mut self, (variable, equation): (Variable, Value)) {
        self.facts.push(equation);
        self.fact_variables.push(variable);
    }

    /// Unifies the sides of an equation. The right one is the constructor's, so its variables go first.
    pub(super) fn solve_equation(
        &mut self,
        (variable, equation): (Variable, Value),
        solution: &mut Solution,
        span: Span,
    ) -> Result<()> {
        let Some(Form::Equal(domain, left, right)) = self.normaliser.view(equation)? else {
            return Ok(());
        };
        let whole = (domain, left, right);
        let mut pending = vec![whole];
        while let Some(sides @ (domain, left, right)) = pending.pop().filter(|_| !solution.clashes)
        {
            self.normaliser.spend(1)?;
            let side = match self.compare_constructors(sides)? {
                Comparison::Clash => {
                    solution.clashes = true;
                    continue;
                }
                Comparison::Parts(parts) => {
                    pending.extend(parts.into_iter().rev());
                    continue;
                }
                Comparison::Stuck if self.is_solved_by(right, left)? => Side::Right,
                Comparison::Stuck if self.is_solved_by(left, right)? => Side::Left,
                Comparison::Stuck => continue,
            };
            let evidence = if sides == whole {
                let purity = Purity::Nef(Index::variable(variable));
                self.node(core::Kind::Variable(variable), equation, purity, span)?
            } else {
                let part = self.normaliser.build(Form::Equal(domain, left, right));
                self.consequence(&[(variable, equation)], part, span)?
            };
            let (old, new) = side.pick((left, right), (right, left));
            self.normaliser.replace(old, new)?;
            self.data.replaced.push((old, new));
            solution.steps.push((evidence.core, side));
        }
        Ok(())
    }

    /// `arith`, from some equations alone.
    pub(super) fn consequence(
        &mut self,
        equations: &[(Variable, Value)],
        goal: Value,
        span: Span,
    ) -> Result<Typed> {
        let (variables, facts) = equations.iter().copied().unzip();
        let facts = std::mem::replace(&mut self.facts, facts);
        let variables = std::mem::replace(&mut self.fact_variables, variables);
        let proof = self.prove(goal, span);
        (self.facts, self.fact_variables) = (facts, variables);
        proof
    }

    /// `body`, which was checked with the solution in force.
    pub(super) fn under_solution(&mut self, solution: Solution, body: Typed) -> Result<Typed> {
        solution
            .steps
            .into_iter()
            .try_rfold(body, |body, (equation, side)| {
                let (purity, span) = (body.core.purity.clone(), body.core.span);
                let kind = core::Kind::Replace {
                    equation,
                    side,
                    body: body.core,
                };
                self.node(kind, body.classifier, purity, span)
            })
    }

    /// A value as the branch should read it, with each variable that was replaced written out.
    pub fn rewritten(&mut self, mut value: Value) -> Result<Value> {
        for position in 0..self.data.replaced.len() {
            let (old, new) = self.data.replaced[position];
            if !self.normaliser.occurs(old, value)? {
                continue;
            }
            let binder = self.binder("_".into());
            let body =
                (self.scope).quote_replacing(&self.normaliser, value, &[(old, binder.clone())]);
            if let (Ok(body), Ok(new)) = (body, self.quote(new)) {
                value = self.evaluate(&Abstraction::new([binder], body).at([new]))?;
            }
        }
        Ok(value)
    }

    fn compare_constructors(&mut self, (domain, left, right): Sides) -> Result<Comparison> {
        let heads = (self.normaliser.whnf(left)?, self.normaliser.whnf(right)?);
        if heads.0 == heads.1 {
            return Ok(Comparison::Parts(Vec::new()));
        }
        let forms = (self.normaliser.view(left)?, self.normaliser.view(right)?);
        Ok(match (self.normaliser.view(domain)?, forms) {
            (Some(Form::Nat), _) => match self.normaliser.cancel_sides(left, right)? {
                None => Comparison::Clash,
                Some(sides) if sides == heads => Comparison::Stuck,
                Some((left, right)) => Comparison::Parts(vec![(domain, left, right)]),
            },
            (Some(Form::Product(one, other)), (Some(Form::Pair(a, b)), Some(Form::Pair(c, d)))) => {
                Comparison::Parts(vec![(one, a, c), (other, b, d)])
            }
            (
                _,
                (
                    Some(Form::Construct {
                        fields,
                        schema,
                        item,
                        tag,
                    }),
                    Some(Form::Construct {
                        fields: others,
                        tag: other,
                        ..
                    }),
                ),
            ) => {
                if tag != other {
                    return Ok(Comparison::Clash);
                }
                let data = self.normaliser.data(item, &schema)?;
                let parts = self
                    .field_types(&data, tag)?
                    .into_iter()
                    .zip(fields)
                    .zip(others);
                Comparison::Parts(
                    parts
                        .map(|((domain, left), right)| (domain, left, right))
                        .collect(),
                )
            }
            _ => Comparison::Stuck,
        })
    }

    /// Whether `old` is a variable that does not occur in `new`. A variable that `let` bound
    /// counts as long as what it stands for is stuck.
    fn is_solved_by(&mut self, old: Value, new: Value) -> Result<bool> {
        let head = self.normaliser.whnf(old)?;
        let is_variable = match self.normaliser.form(head) {
            None => true,
            Some(Form::Construct { .. } | Form::Pair(..) | Form::Lambda(..) | Form::Numeral(_)) => {
                false
            }
            Some(&Form::Operate(Operator::Add, _, offset))
                if matches!(self.normaliser.form(offset), Some(Form::Numeral(_))) =>
            {
                false
            }
            Some(_) => matches!(self.normaliser.node(old), Node::Alias(..)),
        };
        if !is_variable {
            return Ok(false);
        }
        let new = self.rewritten(new)?;
        Ok(!self.normaliser.occurs(head, new)? && !self.normaliser.occurs(old, new)?)
    }
}
