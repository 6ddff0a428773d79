//! The forms with one branch for each constructor: `rec` and `fix`, and `case` on a derivation.

use dlpaw_kernel::index::{Abstraction, Declared, Form, Value, Variable};

use super::elimination::{Entered, Family, Heading, Motive, Outline, SUCCESSOR, ZERO};
use super::equation::Solution;
use super::problem::DataProblem;
use crate::core::{self, Stratum};
use crate::elaborate::expression::{Goal, expect_stratum};
use crate::elaborate::problem::{Problem, Result};
use crate::elaborate::state::{Elaborator, Induction, Role, Typed, escape};
use crate::span::Span;
use crate::syntax::{self, Branches, Expression, Pattern, ShapeKind};

/// What a branch does once it is entered.
struct Arm<'s> {
    /// The fields that are tuples, with their positions.
    patterns: Vec<(usize, Pattern)>,
    body: &'s Expression,
}

impl Elaborator<'_> {
    pub fn induction(
        &mut self,
        induction: &syntax::Induction,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let branches = &induction.branches;
        let subject = match branches.are_for_a_natural() {
            true => self.natural(&induction.subject)?,
            false => self
                .infer(&induction.subject)
                .and_then(|subject| self.forced(subject))?,
        };
        let Some(family) = self.family(subject.classifier)? else {
            return self.not_eliminable("a natural, data or a derivation", &subject);
        };
        if !induction.is_proof {
            expect_stratum(Stratum::Term, subject.core.stratum, subject.core.span)?;
        }
        let (mut headings, mut arms) = self.headings(&family, &subject, branches)?;
        if let Some(missing) = self.left_out(&family, &headings).first() {
            return self.not_covered(&family, missing, true, branches.span);
        }
        if let core::Kind::Variable(subject) = *subject.core.kind {
            let first_inside = Variable(self.variables);
            self.inductions.push(Induction {
                subject,
                first_inside,
            });
        }
        let motive = self.induction_motive(induction, (&family, &subject), goal, span)?;
        if motive.is_none()
            && let Some(base) = headings.iter().position(|one| one.hypotheses.is_empty())
        {
            headings.swap(0, base);
            arms.swap(0, base);
        }
        let stratum = if induction.is_proof {
            Stratum::Proof
        } else {
            Stratum::Term
        };
        let branch = |this: &mut Self, entered: Entered| {
            let body = this.arm(&arms[entered.position], &entered, span)?;
            expect_stratum(stratum, body.core.stratum, body.core.span).map(|()| body)
        };
        self.eliminate(
            (&family, subject),
            Motive::Induction(motive),
            &headings,
            branch,
            span,
        )
    }

    /// Each branch unifies its rule's conclusion with the subject's formula. A rule that clashes
    /// needs no branch.
    pub(super) fn inversion(
        &mut self,
        subject: Typed,
        case: &syntax::Case,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let subject = self.forced(subject)?;
        let Some(family) = self.family(subject.classifier)? else {
            // These branches are not those of a disjunction, and this says what is wrong with them.
            self.alternatives(&subject)?;
            return case
                .branches
                .sides()
                .and_then(|_| Problem::Cascade.at(span));
        };
        if let Some(evidence) = &case.evidence {
            let expected = "a term after `:`, since no formula speaks of a derivation";
            return Problem::WrongBranch { expected }.at(evidence.span);
        }
        let (mut headings, arms) = self.headings(&family, &subject, &case.branches)?;
        headings.extend(self.left_out(&family, &headings));
        let branch = |this: &mut Self, entered: Entered| {
            let mut solution = Solution::default();
            for equation in &entered.equations {
                this.solve_equation(*equation, &mut solution, span)?;
                this.learn(*equation);
            }
            let body = match arms.get(entered.position) {
                Some(arm) => this.arm(arm, &entered, span)?,
                None => {
                    // Unification leaves `n = S n` as it is, and `arith` refutes it.
                    let falsehood = this.normaliser.build(Form::False);
                    let absurdity = match this.consequence(&entered.equations, falsehood, span) {
                        Err(_) if !solution.clashes => {
                            let heading = &headings[entered.position];
                            return this.not_covered(&family, heading, false, case.branches.span);
                        }
                        absurdity => absurdity?,
                    };
                    let goal = this.formula_goal(entered.goal, "this `case`", span)?;
                    this.abandon(absurdity, core::ContextKind::Empty, goal, span)?
                }
            };
            expect_stratum(Stratum::Proof, body.core.stratum, body.core.span)?;
            this.under_solution(solution, body)
        };
        self.eliminate(
            (&family, subject),
            Motive::Case(goal),
            &headings,
            branch,
            span,
        )
    }

    fn arm(&mut self, arm: &Arm, entered: &Entered, span: Span) -> Result<Typed> {
        self.with_cuts(span, |this, cuts| {
            for (position, pattern) in &arm.patterns {
                let field = this.held(&entered.fields[*position], pattern.span())?;
                this.unpack(field, pattern, cuts)?;
            }
            this.expression(arm.body, entered.goal)
        })
    }

    fn headings<'s>(
        &mut self,
        family: &Family,
        subject: &Typed,
        branches: &'s Branches<Expression>,
    ) -> Result<(Vec<Heading>, Vec<Arm<'s>>)> {
        let (mut headings, mut arms) = (Vec::<Heading>::new(), Vec::new());
        if let Family::Natural = family {
            let steps = branches.steps()?;
            let (field, hypothesis) = (Some(steps.predecessor.clone()), steps.hypothesis.cloned());
            let headings = vec![
                Heading {
                    tag: ZERO,
                    fields: Vec::new(),
                    hypotheses: Vec::new(),
                },
                Heading {
                    tag: SUCCESSOR,
                    fields: vec![field],
                    hypotheses: Vec::from_iter(hypothesis),
                },
            ];
            let arms = [steps.base, steps.step].map(|body| Arm {
                patterns: Vec::new(),
                body,
            });
            return Ok((headings, arms.into()));
        }
        for syntax::Branch {
            shape,
            hypotheses,
            body,
        } in &branches.list
        {
            let Some((outline, shapes)) = self.constructor_of(shape, family)? else {
                return self.wrong_shape(subject.classifier, shape.span);
            };
            if headings.iter().any(|earlier| earlier.tag == outline.tag) {
                return Problem::RepeatedBranch.at(shape.span);
            }
            if let Some(extra) = hypotheses.get(outline.recursive.len()) {
                let (name, most) = (outline.name, outline.recursive.len());
                return DataProblem::TooManyHypotheses { name, most }.at(extra.span);
            }
            let mut ghosts = match &*shape.kind {
                ShapeKind::Named { ghosts, .. } => ghosts.iter(),
                _ => [].iter(),
            };
            let (mut shapes, mut fields, mut patterns) =
                (shapes.into_iter(), Vec::new(), Vec::new());
            for (position, (_, is_ghost)) in outline.fields.iter().enumerate() {
                let shape = if *is_ghost { None } else { shapes.next() };
                fields.push(match shape.map(|shape| (shape.to_pattern(), shape.span)) {
                    None => ghosts.next().cloned(),
                    Some((Some(Pattern::Name(name)), _)) => Some(name),
                    Some((Some(tuple), _)) => {
                        patterns.push((position, tuple));
                        None
                    }
                    Some((None, span)) => return DataProblem::NestedShape.at(span),
                });
            }
            headings.push(Heading {
                tag: outline.tag,
                fields,
                hypotheses: hypotheses.clone(),
            });
            arms.push(Arm { patterns, body });
        }
        Ok((headings, arms))
    }

    /// Headings with no names, for the constructors that have none.
    pub(super) fn left_out(&self, family: &Family, headings: &[Heading]) -> Vec<Heading> {
        let outlines = self.outlines(family).into_iter();
        let outlines =
            outlines.filter(|outline| headings.iter().all(|heading| heading.tag != outline.tag));
        let heading = |outline: Outline| Heading {
            tag: outline.tag,
            fields: vec![None; outline.fields.len()],
            hypotheses: Vec::new(),
        };
        outlines.map(heading).collect()
    }

    fn not_covered<T>(
        &self,
        family: &Family,
        heading: &Heading,
        is_induction: bool,
        span: Span,
    ) -> Result<T> {
        let outline = &self.outlines(family)[heading.tag.position()];
        let results = match &outline.recursive[..] {
            _ if !is_induction => Vec::new(),
            [_] => vec!["ih".to_owned()],
            several => (several
                .iter()
                .map(|(field, _)| format!("ih_{}", outline.fields[*field].0)))
            .collect(),
        };
        let missing = outline.model(false);
        let head = [vec![missing.clone()], results].concat().join(", ");
        Problem::NotCovered { missing, head }.at(span)
    }

    /// `None` for a `rec` that must infer its type.
    fn induction_motive(
        &mut self,
        induction: &syntax::Induction,
        (family, subject): (&Family, &Typed),
        goal: Goal,
        span: Span,
    ) -> Result<Option<Abstraction>> {
        let Branches {
            aliases,
            motive: written,
            ..
        } = &induction.branches;
        let domains = self.motive_domains(family, subject.classifier)?;
        if let Some(last) = aliases.last().filter(|_| aliases.len() != domains.len()) {
            return DataProblem::WrongAliases(domains.len()).at(last.span);
        }
        match (induction.is_proof, written, goal, family) {
            (true, Some(written), ..) => self.scoped(written.span, |this| {
                let mut binders = Vec::new();
                for (position, domain) in domains.into_iter().enumerate() {
                    binders.push(match aliases.get(position) {
                        Some(alias) => this.assume(alias, domain, Role::Value)?.0,
                        None => this.binder("_".into()),
                    });
                }
                Ok(Some(Abstraction::new(binders, this.formula(written)?)))
            }),
            (true, None, _, Family::Declared(predicate)) if !predicate.is_data() => {
                let goal = self.formula_goal(goal, "this `fix`", span)?;
                self.over_arguments(goal, predicate, subject).map(Some)
            }
            (true, None, ..) => {
                self.formula_goal(goal, "this `fix`", span)?;
                self.motive(subject, aliases.first(), None, goal)
            }
            (false, Some(written), ..) => {
                let result = self.term_type(written)?;
                Ok(Some(Abstraction::new([self.binder("_".into())], result)))
            }
            (false, None, Some(goal), _) if self.stratum(goal)? == Stratum::Proof => {
                Problem::Introduction {
                    form: "a `rec`",
                    goal: self.show(goal)?,
                    suggestion: Some("induction in a proof is `fix`"),
                }
                .at(span)
            }
            (false, None, ..) => goal.map(|goal| self.constant_motive(goal)).transpose(),
        }
    }

    /// The goal, generalised over the variables that are the arguments of a predicate.
    fn over_arguments(
        &mut self,
        goal: Value,
        predicate: &Declared,
        subject: &Typed,
    ) -> Result<Abstraction> {
        let mut parts: Vec<(Value, _)> = Vec::new();
        for argument in &predicate.arguments {
            let argument = self.rewritten(*argument)?;
            if self.normaliser.form(argument).is_some()
                || parts.iter().any(|(earlier, _)| *earlier == argument)
            {
                return DataProblem::NeedsMotive(self.show(subject.classifier)?)
                    .at(subject.core.span);
            }
            let name = self.show(argument)?;
            parts.push((argument, self.binder(name.into())));
        }
        let goal = self.rewritten(goal)?;
        let body = self
            .scope
            .quote_replacing(&self.normaliser, goal, &parts)
            .map_err(escape)?;
        let binders: Vec<_> = parts.into_iter().map(|(_, binder)| binder).collect();
        Ok(Abstraction::new(binders, body))
    }
}
