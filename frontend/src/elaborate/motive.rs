//! Motives: a goal seen as a function of the subject of a `case`, a `fix` or a `subst`.

use dlpaw_kernel::Name;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Abstraction, Binder, Category, Closure, Effort, Index, Node, Value};
use rustc_hash::FxHashMap;

use super::expression::{Goal, expect_stratum};
use super::problem::Result;
use super::state::{Elaborator, Role, Typed, anonymous, escape};
use crate::core::{Kind, Stratum};
use crate::syntax::{Expression, Identifier};

/// A search through a formula for terms to abstract.
struct Search<'p> {
    parts: &'p [(Value, Binder)],
    unfolds: bool,
    done: FxHashMap<Value, Index>,
}

impl Elaborator<'_> {
    /// The `return` clause if there is one; otherwise the goal, generalised over the subject if
    /// that is a variable.
    pub fn motive(
        &mut self,
        subject: &Typed,
        alias: Option<&Identifier>,
        written: Option<&Expression>,
        goal: Goal,
    ) -> Result<Option<Abstraction>> {
        let name = alias
            .cloned()
            .unwrap_or_else(|| anonymous(subject.core.span));
        if let Some(written) = written {
            return self
                .written_motive(&name, subject.classifier, written)
                .map(Some);
        }
        let Some(goal) = goal else { return Ok(None) };
        expect_stratum(self.stratum(goal)?, Stratum::Proof, subject.core.span)?;
        let mut unforced = &subject.core;
        while let Kind::Force(stream) = &*unforced.kind {
            unforced = stream;
        }
        let (&(Kind::Variable(variable) | Kind::Recall(variable)), Some(value)) =
            (&*unforced.kind, self.meaning(&subject.core)?)
        else {
            return self.constant_motive(goal).map(Some);
        };
        let (goal, value) = (self.rewritten(goal)?, self.rewritten(value)?);
        let local = self.local_of(variable);
        let name = local.map_or(name.name, |local| local.binder.name.clone());
        if !matches!(*subject.core.kind, Kind::Force(_)) {
            return self.generalise(goal, value, name).map(Some);
        }
        // A closure captures the stream and not its force, so this must look under binders.
        let binder = self.binder(name);
        let body = self.abstract_terms(goal, &[(value, binder.clone())], false)?;
        Ok(Some(Abstraction::new([binder], body)))
    }

    pub fn written_motive(
        &mut self,
        name: &Identifier,
        domain: Value,
        body: &Expression,
    ) -> Result<Abstraction> {
        self.scoped(body.span, |this| {
            let (binder, _) = this.assume(name, domain, Role::Value)?;
            Ok(Abstraction::new([binder], this.formula(body)?))
        })
    }

    pub fn constant_motive(&mut self, goal: Value) -> Result<Abstraction> {
        Ok(Abstraction::new(
            [self.binder("_".into())],
            self.quote(goal)?,
        ))
    }

    /// Abstracts the very value `subject`, without going under binders.
    pub fn generalise(&mut self, goal: Value, subject: Value, name: Name) -> Result<Abstraction> {
        let binder = self.binder(name);
        let body = self
            .scope
            .quote_replacing(&self.normaliser, goal, &[(subject, binder.clone())]);
        Ok(Abstraction::new([binder], body.map_err(escape)?))
    }

    /// Puts each binder's variable for whatever reads like its part, under binders and `let`s too,
    /// and inside definitions of formulas if it `unfolds`.
    pub fn abstract_terms(
        &mut self,
        formula: Value,
        parts: &[(Value, Binder)],
        unfolds: bool,
    ) -> Result<Index> {
        let formula = self.rewritten(formula)?;
        self.search(
            formula,
            &mut Search {
                parts,
                unfolds,
                done: FxHashMap::default(),
            },
        )
    }

    fn search(&mut self, value: Value, search: &mut Search) -> Result<Index> {
        if let Some(index) = search.done.get(&value) {
            return Ok(index.clone());
        }
        for (part, binder) in search.parts {
            if self.normaliser.compare(value, *part, Effort::Glance)? {
                return Ok(Index::variable(binder.variable));
            }
        }
        let head = match self.normaliser.category(value)? {
            Category::Formula if search.unfolds => self.normaliser.whnf(value)?,
            _ => value,
        };
        let index = grow(|| match self.normaliser.node(head).clone() {
            Node::Unknown(_) => self.quote(head),
            Node::Alias(_, meaning) => {
                let inside = self.search(meaning, search)?;
                let is_found = search
                    .parts
                    .iter()
                    .any(|(_, binder)| inside.mentions(binder.variable));
                if is_found {
                    Ok(inside)
                } else {
                    self.quote(head)
                }
            }
            Node::Form(form) => {
                // Each part is told its position, which a closure needs for the sorts that it binds.
                let next = |position: &mut usize| std::mem::replace(position, *position + 1);
                let form = form.try_map(
                    &mut (self, &mut *search, 0),
                    |(this, search, position), part| {
                        next(position);
                        this.search(*part, search)
                    },
                    |(this, search, position), closure| {
                        this.search_under(head, next(position), *closure, search)
                    },
                );
                form.map(Index::form)
            }
        })?;
        search.done.insert(value, index.clone());
        Ok(index)
    }

    fn search_under(
        &mut self,
        value: Value,
        position: usize,
        closure: Closure,
        search: &mut Search,
    ) -> Result<Abstraction> {
        let unknowns = self.normaliser.unknowns_for(value, position)?;
        let body = self.normaliser.instantiate(closure, &unknowns)?;
        let (binders, body) = self.naming(closure, &unknowns, |this| this.search(body, search));
        Ok(Abstraction::new(binders, body?))
    }

    /// Runs `work` with new binders, named as those of a closure, that stand for some unknowns.
    pub fn naming<T>(
        &mut self,
        closure: Closure,
        unknowns: &[Value],
        work: impl FnOnce(&mut Self) -> T,
    ) -> (Vec<Binder>, T) {
        let code = self.normaliser.code(closure).clone();
        let binders = Vec::from_iter(
            code.binders
                .iter()
                .map(|binder| self.binder(binder.name.clone())),
        );
        for (binder, unknown) in binders.iter().zip(unknowns) {
            self.scope.bind(binder.variable, *unknown);
        }
        let result = work(self);
        (binders.iter()).for_each(|binder| self.scope.unbind(binder.variable));
        (binders, result)
    }
}
