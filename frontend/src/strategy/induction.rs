//! Inductions. By need a hypothesis is a cell already. By name it runs at each mention, so
//!
//! ```text
//! [fix t {0 => p | S k, ih => q}]  =  run (fix t {0 => delay [p] | S k, ih => delay [q]})
//! ```
//!
//! and likewise on data and derivations. A hypothesis that is a function runs at each call anyway.

use dlpaw_kernel::index::{Abstraction, Binder, Form, Index, IndexKind};

use super::refusal::Construct;
use super::{Result, Strategy, Translator};
use crate::core::build::combine;
use crate::core::{Branch, Elimination, Expression, Induction, Kind, Obstacle, Purity};

impl Translator<'_> {
    pub fn induction(&mut self, old: &Induction, formula: Index) -> Result<Expression> {
        let (subject, mut motive) = (self.expression(&old.subject)?, self.family(&old.motive)?);
        let cells = old.equation.is_none().then_some(&old.hypothesis);
        let is_delayed = self.enter(cells, &old.equation);
        if is_delayed {
            motive = self.delayed_family(&motive);
        }
        let base = self.branch(&old.base, is_delayed)?;
        let step = self.branch(&old.step, is_delayed)?;
        self.forget(&old.equation);
        let binders = [old.predecessor.clone(), old.hypothesis.clone()];
        let parts = [&subject.purity, &base.purity, &step.purity];
        let purity = combine(parts, |[subject, base, step]| {
            let step = Abstraction::new(binders, step);
            Index::form(Form::Rec {
                subject,
                base,
                step,
            })
        });
        let new = Kind::Induction(Box::new(Induction {
            subject,
            motive,
            base,
            step,
            ..old.clone()
        }));
        Ok(self.leave(new, formula, purity, is_delayed))
    }

    pub fn elimination(
        &mut self,
        whole: &Expression,
        old: &Elimination,
        formula: Index,
    ) -> Result<Expression> {
        let (item, subject) = (self.item(old.item)?, self.expression(&old.subject)?);
        let mut motive = self.formula(&old.motive)?;
        let hypotheses = old.branches.iter().flat_map(|branch| &branch.hypotheses);
        let cells = hypotheses.clone().filter(|it| it.arity == 0);
        let is_delayed = self.enter(cells.map(|it| &it.binder), &old.equations);
        if is_delayed {
            if hypotheses.clone().any(|it| it.arity > 0) {
                return self.refuse(Construct::MixedPremises);
            }
            motive = self.delayed_predicate(&motive);
        }
        let mut branches = Vec::new();
        for branch in &old.branches {
            branches.push(Branch {
                fields: branch.fields.clone(),
                hypotheses: branch.hypotheses.clone(),
                body: self.branch(&branch.body, is_delayed)?,
            });
        }
        self.forget(&old.equations);
        let result = match is_delayed {
            true => self.delayed(formula.clone()),
            false => formula.clone(),
        };
        let index = (whole.purity.index()).and_then(|old| denotation(old, &branches, result));
        let classical = Purity::Classical(Obstacle::Derivation, whole.span);
        let new = Kind::Elimination(Box::new(Elimination {
            item,
            subject,
            motive,
            equations: old.equations.clone(),
            branches,
        }));
        Ok(self.leave(
            new,
            formula,
            index.map_or(classical, Purity::Nef),
            is_delayed,
        ))
    }

    /// Notes what the branches bind, and tells whether they are to be delayed.
    fn enter<'b>(
        &mut self,
        cells: impl IntoIterator<Item = &'b Binder>,
        equations: impl IntoIterator<Item = &'b Binder>,
    ) -> bool {
        let frame = &mut self.frame;
        (frame.equations).extend(equations.into_iter().map(|binder| binder.variable));
        let before = frame.delayed.len();
        if self.strategy == Strategy::Name {
            (frame.delayed).extend(cells.into_iter().map(|binder| binder.variable));
        }
        frame.delayed.len() > before
    }

    fn forget<'b>(&mut self, equations: impl IntoIterator<Item = &'b Binder>) {
        for binder in equations {
            self.frame.equations.remove(&binder.variable);
        }
    }

    fn branch(&mut self, body: &Expression, is_delayed: bool) -> Result<Expression> {
        match is_delayed {
            true => self.argument(body),
            false => self.expression(body),
        }
    }

    /// The proof of `formula` by an induction.
    fn leave(&mut self, new: Kind, formula: Index, purity: Purity, is_delayed: bool) -> Expression {
        if !is_delayed {
            return self.frame.build.proof(new, formula, purity);
        }
        let delayed = self.delayed(formula.clone());
        self.run(self.frame.build.proof(new, delayed, purity), formula)
    }
}

/// The index of an elimination of data with new branches, if they are all NEF.
fn denotation(old: &Index, new: &[Branch<Expression>], formula: Index) -> Option<Index> {
    let IndexKind::Form(form) = old.kind() else {
        return None;
    };
    let mut form = form.clone();
    let Form::Eliminate {
        branches, result, ..
    } = &mut form
    else {
        return None;
    };
    *result = formula;
    for (branch, new) in branches.iter_mut().zip(new) {
        *branch = Abstraction::new(
            branch.code.binders.clone(),
            new.body.purity.index()?.clone(),
        );
    }
    Some(Index::form(form))
}
