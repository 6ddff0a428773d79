//! What is in scope while an item is checked.

use dlpaw_kernel::Name;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{
    Abstraction, Binder, Category, Closure, Index, Normaliser, Value, Variable,
};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::domain::Domains;
use super::observe::Observation;
use super::problem::{Error, Problem, Result};
use super::salvage::Salvage;
use super::{Namespace, data};
use crate::core::{self, Covariable, CovariableBinder, Program, Stratum};
use crate::diagnostic::Diagnostic;
use crate::quote::Scope;
use crate::span::Span;
use crate::syntax::Identifier;

/// So many locals are sooner searched than hashed.
const FEW_LOCALS: usize = 12;

pub struct Elaborator<'a> {
    pub program: &'a Program,
    pub namespace: &'a Namespace,
    pub normaliser: Normaliser<'a>,
    pub scope: Scope,
    pub locals: Vec<Local>,
    /// For each name, the positions in `locals` that have it, after the first few.
    visible: FxHashMap<Name, SmallVec<[usize; 2]>>,
    /// The formulas that `arith` may use, and beside them their variables.
    pub facts: Vec<Value>,
    pub fact_variables: Vec<Variable>,
    pub continuations: Vec<Continuation>,
    pub inductions: Vec<Induction>,
    pub variables: u32,
    pub item_name: Option<Name>,
    pub errors: Vec<Error>,
    /// The expressions that have failed to infer. Trying them again, at each level of a nest, would
    /// take exponential time.
    pub uninferable: FxHashSet<Span>,
    pub salvage: Salvage,
    /// Whether a goal can still be had, if what is being inferred turns out to need one.
    pub is_tentative: bool,
    pub domains: Domains,
    /// The first variable to be bound inside the innermost term or proof.
    pub first_in_term: Variable,
    /// Holes, which have names but no place in `locals`.
    pub holes: Vec<Binder>,
    /// Whether a hole or a broken theorem hides a value that types might need.
    pub is_blind: bool,
    pub data: data::State,
    /// Present if an editor is watching.
    pub observation: Option<Observation>,
    pub item_span: Span,
}

pub struct Local {
    pub binder: Binder,
    pub classifier: Value,
    pub role: Role,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A term or a proof.
    Value,
    /// A value that `let` or `mu~` bound to a classical proof.
    Opaque,
    /// A value that the user did not name, and whose parts are named.
    Scaffold,
    /// The recursive result of an induction.
    Hypothesis,
    /// A type or a predicate.
    Schema,
    /// The `X` of a `nu`.
    Recursive,
    /// The abstract `X` of a `cofix`, which hides no other name.
    Corecursive,
}

pub struct Continuation {
    pub binder: CovariableBinder,
    pub formula: Value,
    pub uses: u32,
    pub span: Span,
}

/// An enclosing `fix` on a variable, for messages.
pub struct Induction {
    pub subject: Variable,
    pub first_inside: Variable,
}

/// A core expression with the value of its classifier.
#[derive(Clone)]
pub struct Typed {
    pub core: core::Expression,
    pub classifier: Value,
}

impl<'a> Elaborator<'a> {
    pub fn new(program: &'a Program, namespace: &'a Namespace, item_span: Span) -> Self {
        Elaborator {
            program,
            namespace,
            normaliser: program.normaliser(),
            scope: Scope::for_an_item(),
            locals: Vec::with_capacity(14),
            visible: FxHashMap::default(),
            facts: Vec::new(),
            fact_variables: Vec::new(),
            continuations: Vec::new(),
            inductions: Vec::new(),
            variables: 0,
            item_name: None,
            errors: Vec::new(),
            uninferable: FxHashSet::default(),
            salvage: Salvage::default(),
            is_tentative: false,
            domains: Domains::default(),
            first_in_term: Variable(0),
            holes: Vec::new(),
            is_blind: false,
            data: data::State::default(),
            observation: None,
            item_span,
        }
    }

    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        self.program.remember(self.normaliser);
        let report = |error: Error| error.problem.report(error.span.unwrap_or(self.item_span));
        let mut diagnostics: Vec<Diagnostic> = Vec::new();
        for diagnostic in self.errors.into_iter().filter_map(report) {
            // A branch is checked once for each way in which its `case` reaches it.
            if !diagnostics.iter().any(|earlier| {
                earlier.primary == diagnostic.primary && earlier.message == diagnostic.message
            }) {
                diagnostics.push(diagnostic);
            }
        }
        diagnostics
    }

    /// Keeps an error, in silence if it may follow from a hole or from an earlier item's.
    pub fn keep(&mut self, mut error: Error) {
        let needs_values = matches!(
            error.problem,
            Problem::Mismatch { .. }
                | Problem::NotReflexive { .. }
                | Problem::Unproved { .. }
                | Problem::Escapes
        );
        if self.is_blind && needs_values {
            error.problem = Problem::Cascade;
        }
        self.errors.push(error);
    }

    /// One level of recursion over the source at `span`. What it binds goes out of scope after it.
    pub fn scoped<T>(
        &mut self,
        span: Span,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (locals, continuations) = (self.locals.len(), self.continuations.len());
        let (inductions, first_in_term) = (self.inductions.len(), self.first_in_term);
        let (facts, replaced) = (self.facts.len(), self.data.replaced.len());
        let replacements = self.normaliser.replacements();
        let result = self
            .normaliser
            .spend(1)
            .map_err(Box::from)
            .and_then(|()| grow(|| work(self)));
        while self.locals.len() > locals {
            self.unbind();
        }
        self.facts.truncate(facts);
        self.fact_variables.truncate(facts);
        self.data.replaced.truncate(replaced);
        self.normaliser.restore(replacements);
        self.continuations.truncate(continuations);
        self.inductions.truncate(inductions);
        self.first_in_term = first_in_term;
        result.map_err(|error| error.or_at(span))
    }

    /// Runs `work`, and undoes it if it fails only for want of a goal.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        let (errors, was_tentative) = (self.errors.len(), self.is_tentative);
        self.is_tentative = true;
        let mark = self.salvage.begin();
        let result = work(self);
        self.is_tentative = was_tentative;
        let is_undone = matches!(&result, Err(error) if error.problem.wants_goal());
        self.salvage.end(mark, is_undone);
        if is_undone {
            self.errors.truncate(errors);
            return Ok(None);
        }
        result.map(Some)
    }

    pub fn binder(&mut self, name: Name) -> Binder {
        self.variables += 1;
        Binder {
            variable: Variable(self.variables - 1),
            name,
        }
    }

    pub fn covariable(&mut self, name: Name) -> CovariableBinder {
        self.variables += 1;
        CovariableBinder {
            covariable: Covariable(self.variables - 1),
            name,
        }
    }

    /// Binds a name to a new unknown.
    pub fn assume(
        &mut self,
        name: &Identifier,
        classifier: Value,
        role: Role,
    ) -> Result<(Binder, Value)> {
        self.bind(name, classifier, role, None)
    }

    /// Binds a name to an unknown or an alias of its own.
    pub fn introduce(
        &mut self,
        name: &Identifier,
        mut classifier: Value,
        role: Role,
        value: Value,
    ) -> Result<Binder> {
        let binder = self.binder(name.name.clone());
        if let Some(domain) = self.ghost_of(classifier) {
            self.data.ghosts.insert(binder.variable, name.name.clone());
            classifier = domain;
        }
        if matches!(role, Role::Value | Role::Opaque) && self.stratum(classifier)? == Stratum::Proof
        {
            self.facts.push(classifier);
            self.fact_variables.push(binder.variable);
        }
        if self.locals.len() >= FEW_LOCALS && is_visible(&name.name, role) {
            self.visible
                .entry(name.name.clone())
                .or_default()
                .push(self.locals.len());
        }
        if self.observation.is_some() && role != Role::Scaffold {
            self.observe_local(name, name.span, ":", classifier);
        }
        self.scope.bind(binder.variable, value);
        self.locals.push(Local {
            binder: binder.clone(),
            classifier,
            role,
            span: name.span,
        });
        Ok(binder)
    }

    fn unbind(&mut self) {
        let Some(Local { binder, .. }) = self.locals.pop() else {
            return;
        };
        self.scope.unbind(binder.variable);
        if self.locals.len() >= FEW_LOCALS
            && let Some(positions) = self.visible.get_mut(&binder.name)
            && positions.last() == Some(&self.locals.len())
        {
            positions.pop();
        }
    }

    pub fn local(&self, name: &str) -> Option<&Local> {
        let late = self
            .visible
            .get(name)
            .and_then(|positions| positions.last());
        let is_it = |local: &&Local| local.binder.name == name && is_visible(name, local.role);
        match (late.map(|position| &self.locals[*position]))
            .or_else(|| self.locals.iter().take(FEW_LOCALS).rfind(is_it))
        {
            Some(local) => Some(local),
            None if self.namespace.contains_key(name) => None,
            None => self
                .locals
                .iter()
                .rfind(|local| local.role == Role::Corecursive && &*local.binder.name == name),
        }
    }

    /// Variables are numbered as they are bound, so `locals` is sorted.
    pub fn local_of(&self, variable: Variable) -> Option<&Local> {
        let position = self
            .locals
            .binary_search_by_key(&variable, |local| local.binder.variable);
        position.ok().map(|position| &self.locals[position])
    }

    pub fn stratum(&mut self, classifier: Value) -> Result<Stratum> {
        Ok(match self.normaliser.category(classifier)? {
            Category::Formula => Stratum::Proof,
            _ => Stratum::Term,
        })
    }

    pub fn evaluate(&mut self, index: &Index) -> Result<Value> {
        Ok(self.scope.evaluate(&mut self.normaliser, index)?)
    }

    /// The value that types know an expression by, if it is a term or NEF.
    pub fn meaning(&mut self, expression: &core::Expression) -> Result<Option<Value>> {
        expression
            .purity
            .index()
            .map(|index| self.evaluate(index))
            .transpose()
    }

    pub fn quote(&mut self, value: Value) -> Result<Index> {
        self.scope.quote(&self.normaliser, value).map_err(escape)
    }

    pub fn quote_closure(&mut self, closure: Closure) -> Result<Abstraction> {
        self.scope
            .quote_closure(&self.normaliser, closure)
            .map_err(escape)
    }
}

fn is_visible(name: &str, role: Role) -> bool {
    !matches!(role, Role::Corecursive | Role::Scaffold) && name != "_"
}

/// A binding position that the source leaves unnamed.
pub fn anonymous(span: Span) -> Identifier {
    Identifier {
        name: "_".into(),
        span,
    }
}

/// The error for a classifier that mentions a variable which has left its scope.
pub fn escape(_unknown: Value) -> Box<Error> {
    Box::new(Error {
        span: None,
        problem: Problem::Escapes,
    })
}
