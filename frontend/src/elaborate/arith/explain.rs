//! Why `arith` failed, and what the user has not yet tried.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{Binder, Effort, Form, Node, Value};

use crate::arith::{self, Opaque};
use crate::core::Stratum;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::explain::newest;
use crate::elaborate::problem::{Error, Problem, Result};
use crate::elaborate::report::listing;
use crate::elaborate::state::{Elaborator, Induction, Role, escape};
use crate::span::Span;
use crate::syntax::{Expression, Kind};

/// The most hypotheses that a message gives advice on.
const SHOWN_HINTS: usize = 3;

#[derive(Debug)]
pub struct Unproved {
    goal: String,
    /// The disjunction whose last side the goal is.
    disjunction: Option<String>,
    facts: Vec<String>,
    /// Oldest first.
    unused: Vec<(Name, Unusable)>,
    counterexample: Option<Vec<(String, String)>>,
    opaque: Opaque,
    is_in_induction: bool,
}

/// Why `arith` passed over a hypothesis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Unusable {
    /// With a premise that has a test.
    Implication,
    /// With a premise that has none.
    Untestable,
    Function,
    Stream,
    Existential,
    Hypothesis,
    /// It is used, but speaks of the subject of an enclosing `fix` and not of this case.
    NotGeneralised,
}

impl Elaborator<'_> {
    pub(super) fn unproved(&mut self, goal: Value, failure: arith::Unproved) -> Result<Problem> {
        let mut printer = self.printer();
        let mut facts = Vec::new();
        for &fact in newest(&failure.facts) {
            let formula = self.rewritten(self.facts[fact])?;
            // This is all that is left of the equation by which a variable was replaced.
            if formula != self.facts[fact]
                && let Some(&Form::Equal(_, left, right) | &Form::Compare(_, left, right)) =
                    self.normaliser.form(formula)
                && left == right
            {
                continue;
            }
            let formula = printer.index(&self.quote(formula)?);
            let variable = self.fact_variables[fact];
            facts.push(match self.local_of(variable) {
                Some(local) if &*local.binder.name != "_" => {
                    format!("{} : {formula}", printer.name(variable))
                }
                _ => formula,
            });
        }
        let mut counterexample = None;
        if let Some(values) = failure.counterexample {
            let (names, mut lines) = (self.named_parts()?, Vec::new());
            for (atom, value) in values {
                let atom = self.scope.quote_replacing(&self.normaliser, atom, &names);
                lines.push((atom.map_err(escape)?, value));
            }
            // In the order in which the variables were bound.
            lines.sort_by_key(|(atom, _)| atom.variables().iter().last());
            let show = |(atom, value): &_| (printer.index(atom), printer.index(value));
            counterexample = Some(lines.iter().map(show).collect());
        }
        Ok(Problem::Unproved(Unproved {
            goal: printer.index(&self.as_read(goal)?),
            disjunction: None,
            facts,
            unused: self.unused_hypotheses()?,
            counterexample,
            opaque: failure.opaque,
            is_in_induction: !self.inductions.is_empty()
                || self
                    .locals
                    .iter()
                    .any(|local| local.role == Role::Hypothesis),
        }))
    }

    /// Drops the advice on what the brackets mention, and advises on what they prove instead. Their
    /// variables are the locals from `first` on.
    pub(super) fn mind_brackets(
        &mut self,
        unproved: &mut Unproved,
        brackets: &[Expression],
        first: usize,
    ) -> Result<()> {
        for (position, bracket) in (first..).zip(brackets) {
            let Some(name) = head(bracket) else { continue };
            (unproved.unused)
                .retain(|(unused, why)| unused != name || *why == Unusable::NotGeneralised);
            let why = self.unusable(self.locals[position].classifier)?;
            let name = match *bracket.kind {
                Kind::Name { .. } => name.clone(),
                _ => format!("{name} …").into(),
            };
            let why = why.filter(|why| *why != Unusable::Implication);
            unproved.unused.extend(why.map(|why| (name, why)));
        }
        Ok(())
    }

    /// Names the whole disjunction in the failure of its last side.
    pub(super) fn as_part_of(&mut self, whole: Value, mut error: Box<Error>) -> Box<Error> {
        if let Problem::Unproved(unproved) = &mut error.problem
            && let Ok(whole) = self.show(whole)
        {
            unproved.disjunction = Some(whole);
        }
        error
    }

    pub(super) fn not_arithmetic(&mut self, goal: Value) -> Result<Problem> {
        let suggestion = match self.normaliser.view(goal)? {
            Some(Form::Or(..)) => Some(
                "it chooses a side only by testing comparisons of naturals: choose with `inl` or `inr`",
            ),
            Some(Form::Exists(..)) => Some("give the witness: `(t, arith)`"),
            _ => None,
        };
        let goal = self.show(goal)?;
        Ok(Problem::NotArithmetic { goal, suggestion })
    }

    /// The parts of proofs that the user has named, such as the `wit p` of `let (x, _) := p`.
    fn named_parts(&mut self) -> Result<Vec<(Value, Binder)>> {
        let mut parts = Vec::new();
        // The oldest name of a part comes last, and so is the one that is used.
        for local in self.locals.iter().rev() {
            if let Some(value) = self.scope.value(local.binder.variable)
                && local.role != Role::Scaffold
                && &*local.binder.name != "_"
                && self.whole_of(value) != value
                && let Ok(head) = self.normaliser.head(value, Effort::Glance)
                && self.normaliser.form(head).is_some()
            {
                parts.push((head, local.binder.clone()));
            }
        }
        Ok(parts)
    }

    /// The variable that a value names, or names a part of. Otherwise the value itself.
    fn whole_of(&self, value: Value) -> Value {
        let &Node::Alias(_, mut whole) = self.normaliser.node(value) else {
            return value;
        };
        while let Some(&(Form::Project(_, pair) | Form::Unfold(pair))) = self.normaliser.form(whole)
        {
            whole = pair;
        }
        whole
    }

    /// The newest hypotheses that `arith` could not use as the user may have hoped, and that no
    /// `let` has taken up.
    fn unused_hypotheses(&mut self) -> Result<Vec<(Name, Unusable)>> {
        let (mut unused, mut taken) = (Vec::new(), Vec::new());
        let first = self.locals.len() - newest(&self.locals).len();
        for position in (first..self.locals.len()).rev() {
            let local = &self.locals[position];
            let (Binder { variable, name }, classifier, role) =
                (local.binder.clone(), local.classifier, local.role);
            let value = self.scope.value(variable).expect("a local is in scope");
            let is_taken = taken.contains(&value);
            taken.push(self.whole_of(value));
            if &*name == "_" || role == Role::Scaffold || self.stratum(classifier)? == Stratum::Term
            {
                continue;
            }
            let formula = self.quote(classifier)?;
            let is_stale = |induction: &Induction| {
                variable < induction.first_inside && formula.mentions(induction.subject)
            };
            let why = match self.unusable(classifier)? {
                Some(why @ (Unusable::Implication | Unusable::Untestable | Unusable::Function)) => {
                    why
                }
                Some(_) if is_taken => continue,
                Some(why) => why,
                None if role == Role::Hypothesis && !is_taken => Unusable::Hypothesis,
                None if self.inductions.iter().any(is_stale) => Unusable::NotGeneralised,
                None => continue,
            };
            unused.push((name, why));
        }
        unused.reverse();
        Ok(unused)
    }

    fn unusable(&mut self, formula: Value) -> Result<Option<Unusable>> {
        Ok(match self.normaliser.view(formula)? {
            _ if self.without_implications(formula)? != formula => Some(Unusable::Implication),
            Some(Form::Forall(premise, _)) if self.stratum(premise)? == Stratum::Proof => {
                Some(Unusable::Untestable)
            }
            Some(Form::Forall(..)) => Some(Unusable::Function),
            Some(Form::Exists(..)) => Some(Unusable::Existential),
            _ => self.normaliser.stream(formula)?.map(|_| Unusable::Stream),
        })
    }
}

impl Unproved {
    pub fn report(self, span: Span) -> Diagnostic {
        let message = format!("`arith` cannot prove `{}`", self.goal);
        let mut error =
            Diagnostic::new(Code::Arith, span, message).note(match self.facts.is_empty() {
                true => "it has no facts".into(),
                false => listing("its facts:", &self.facts),
            });
        if let Some(whole) = self.disjunction {
            error = error.labelled(format!("needed for `{whole}`, where its tests fail"));
        }
        match self.counterexample.as_deref() {
            Some([]) => error = error.note("the goal is false"),
            Some(values) => {
                let values = values
                    .iter()
                    .map(|(atom, value)| format!("{atom} = {value}"));
                let values = Vec::from_iter(values).join(", ");
                error = error.note(format!("the facts hold and the goal fails at {values}"));
            }
            None if self.opaque.dear_terms => {
                error = error.note("a term in it is too dear to compute, so its value is unknown");
            }
            None if !self.unused.is_empty() => {}
            None if self.opaque.recursions && !self.is_in_induction => {
                error =
                    error.help("it cannot see into a `rec` on a variable, which may need `fix`");
            }
            None if self.opaque.products => {
                error = error.help(
                    "its search among products is bounded: prove a step first, with `let h : … := arith in …`",
                );
            }
            None => {}
        }
        let unused = self.unused.iter().rev().take(SHOWN_HINTS);
        unused.fold(error, |error, (name, why)| error.help(why.advice(name)))
    }
}

impl Unusable {
    fn advice(self, name: &str) -> String {
        match self {
            Unusable::Implication => {
                format!(
                    "`{name}` may backtrack, so it is applied only if you ask: `arith [{name}]`"
                )
            }
            Unusable::Untestable => format!(
                "`arith` tests only comparisons of naturals, so apply `{name}` to a proof of its premise"
            ),
            Unusable::Function if name.ends_with('…') => {
                format!("`{name}` is a fact only once it has all its arguments")
            }
            Unusable::Function => {
                format!("`{name}` is a fact only once it is applied: `arith [{name} …]`")
            }
            Unusable::Stream => {
                format!("the stream `{name}` gives facts only once it is taken apart")
            }
            Unusable::Existential => {
                format!("take `{name}` apart first: `let (x, _) := {name} in …`")
            }
            Unusable::NotGeneralised => {
                format!(
                    "`fix` refines only the goal: to use `{name}` in each case, make it a premise"
                )
            }
            Unusable::Hypothesis => {
                format!("the induction hypothesis is a fact only once it has run: `arith [{name}]`")
            }
        }
    }
}

/// The name that a proof applies or takes apart.
fn head(mut proof: &Expression) -> Option<&Name> {
    loop {
        proof = match &*proof.kind {
            Kind::Name { name, .. } => return Some(&name.name),
            Kind::Apply(inner, _) | Kind::Prefix(_, inner) | Kind::Ascribe(inner, _) => inner,
            _ => return None,
        };
    }
}
