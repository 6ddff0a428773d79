//! `subst arith p`: one `subst` for each pair of terms in which `p`'s formula and the goal differ.

use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{
    Abstraction, Binder, Category, Closure, Effort, Form, Index, IndexKind, Part, Value,
};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::core::Stratum;
use crate::elaborate::expression::{Goal, expect_stratum};
use crate::elaborate::problem::Result;
use crate::elaborate::state::{Elaborator, Typed};
use crate::span::Span;
use crate::syntax::Expression;

/// Two formulas, compared part by part.
struct Alignment {
    /// Whether a named formula is unfolded even where both have it.
    unfolds: bool,
    differences: Vec<Difference>,
    /// The variables bound inside the formulas, around the parts at hand.
    bound: Vec<Value>,
    /// What the pairs met so far have in common, in the order in which that was found.
    done: IndexMap<Counterparts, Index, FxBuildHasher>,
    failed: FxHashSet<Counterparts>,
}

/// Two values, with their type if they are terms and it is known.
type Counterparts = ((Value, Value), Option<Value>);

struct Difference {
    /// Stands for the two in the motive.
    binder: Binder,
    domain: Value,
    terms: (Value, Value),
}

impl Elaborator<'_> {
    pub fn transport(
        &mut self,
        brackets: &[Expression],
        proof: &Expression,
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        let goal = self.formula_goal(goal, "this `subst`", span)?;
        let facts = self.brackets(brackets)?;
        let proof = self.infer(proof)?;
        expect_stratum(Stratum::Proof, proof.core.stratum, proof.core.span)?;
        // Larger terms are equal more often, but the smaller ones make the better message.
        let conclude = |this: &mut Self| match this.carry(&proof, goal, false, span) {
            Err(error) if error.problem.wants_facts() => {
                this.carry(&proof, goal, true, span).or(Err(error))
            }
            carried => carried,
        };
        self.with_facts(facts, brackets, &conclude, goal, span)
    }

    fn carry(&mut self, proof: &Typed, goal: Value, unfolds: bool, span: Span) -> Result<Typed> {
        let mut alignment = Alignment {
            unfolds,
            differences: Vec::new(),
            bound: Vec::new(),
            done: IndexMap::default(),
            failed: FxHashSet::default(),
        };
        let Some(common) = self.align((proof.classifier, goal), None, &mut alignment)? else {
            return self.coerce(proof.clone(), goal);
        };
        let differences = alignment.differences;
        let binders = differences
            .iter()
            .map(|difference| difference.binder.clone());
        let common = Abstraction::new(Vec::from_iter(binders), common);
        let terms = differences
            .iter()
            .map(|difference| self.quote(difference.terms.0));
        let (mut terms, mut proof) = (terms.collect::<Result<Vec<_>>>()?, proof.clone());
        for (
            position,
            Difference {
                domain,
                terms: (old, new),
                ..
            },
        ) in differences.into_iter().enumerate()
        {
            let equation = self.normaliser.build(Form::Equal(domain, old, new));
            let evidence = self.prove(equation, span)?;
            let binder = self.binder("x".into());
            terms[position] = Index::variable(binder.variable);
            let motive = Abstraction::new([binder], common.at(&terms[..]));
            terms[position] = self.quote(new)?;
            proof = self.substituted(evidence, motive, terms[position].clone(), proof, span)?;
        }
        self.coerce(proof, goal)
    }

    /// What two values have in common, with a variable for each pair of terms in which they differ.
    /// `domain` is their type, if they are terms and that is known.
    fn align(
        &mut self,
        pair: (Value, Value),
        domain: Option<Value>,
        alignment: &mut Alignment,
    ) -> Result<Option<Index>> {
        let key = (pair, domain);
        if let Some(common) = alignment.done.get(&key) {
            return Ok(Some(common.clone()));
        } else if alignment.failed.contains(&key) {
            return Ok(None);
        }
        let common = self.align_anew(pair, domain, alignment)?;
        match &common {
            Some(common) => drop(alignment.done.insert(key, common.clone())),
            None => drop(alignment.failed.insert(key)),
        }
        Ok(common)
    }

    fn align_anew(
        &mut self,
        pair @ (one, other): (Value, Value),
        mut domain: Option<Value>,
        alignment: &mut Alignment,
    ) -> Result<Option<Index>> {
        self.normaliser.spend(16)?;
        if self.normaliser.convertible(one, other)? {
            return self.quote(one).map(Some);
        } else if !self.normaliser.same_sort(one, other)? {
            return Ok(None);
        } else if self.normaliser.is_natural(one) {
            domain = Some(self.normaliser.build(Form::Nat));
        }
        for variable in &alignment.bound {
            if self.normaliser.occurs(*variable, one)?
                || self.normaliser.occurs(*variable, other)?
            {
                domain = None;
            }
        }
        let (known, differences) = (alignment.differences.len(), &mut alignment.differences);
        if let Some(domain) = domain {
            let position = differences.iter().position(|known| known.terms == pair);
            if position.is_none() {
                let binder = self.binder("x".into());
                differences.push(Difference {
                    binder,
                    domain,
                    terms: pair,
                });
            }
            let binder = &differences[position.unwrap_or(known)].binder;
            return Ok(Some(Index::variable(binder.variable)));
        }
        let (mut tried, done) = (None, alignment.done.len());
        for effort in [Effort::Glance, Effort::Unfold, Effort::Full] {
            if effort == Effort::Glance && alignment.unfolds {
                continue;
            }
            let heads = (
                self.normaliser.head(one, effort)?,
                self.normaliser.head(other, effort)?,
            );
            if tried.replace(heads) != Some(heads)
                && let Some(common) = grow(|| self.align_parts(heads, alignment))?
            {
                return Ok(Some(common));
            }
            alignment.differences.truncate(known);
            alignment.done.truncate(done);
        }
        Ok(None)
    }

    fn align_parts(
        &mut self,
        (one, other): (Value, Value),
        alignment: &mut Alignment,
    ) -> Result<Option<Index>> {
        let Some(parts) = self.normaliser.matching_parts(one, other) else {
            return Ok(None);
        };
        let (mut plain, mut closures) = (Vec::new(), Vec::new());
        for (position, part) in parts.into_iter().enumerate() {
            let is_aligned = match part {
                Part::Plain(pair) => {
                    let domain = self.type_of_part(one, position)?;
                    self.align(pair, domain, alignment)?
                        .map(|part| plain.push(part))
                }
                Part::Bound(pair) => {
                    let unknowns = self.normaliser.unknowns_for(one, position)?;
                    self.align_under(pair, &unknowns, alignment)?
                        .map(|part| closures.push(part))
                }
            };
            if is_aligned.is_none() {
                return Ok(None);
            }
        }
        let form = self.normaliser.form(one).expect("it has parts").clone();
        // What is there only for its sort comes last, and has not been compared.
        let form = form.try_map(
            &mut (self, plain.into_iter(), closures.into_iter()),
            |(this, plain, _), part| plain.next().map_or_else(|| this.quote(*part), Ok),
            |(this, _, closures), part| {
                closures
                    .next()
                    .map_or_else(|| this.quote_closure(*part), Ok)
            },
        );
        Ok(Some(Index::form(form?)))
    }

    fn align_under(
        &mut self,
        (one, other): (Closure, Closure),
        unknowns: &[Value],
        alignment: &mut Alignment,
    ) -> Result<Option<Abstraction>> {
        let bodies = (
            self.normaliser.instantiate(one, unknowns)?,
            self.normaliser.instantiate(other, unknowns)?,
        );
        let outside = alignment.bound.len();
        alignment.bound.extend(unknowns);
        let (binders, body) =
            self.naming(one, unknowns, |this| this.align(bodies, None, alignment));
        alignment.bound.truncate(outside);
        Ok(body?.map(|body| Abstraction::new(binders, body)))
    }

    /// The type of a part of a value, if that part is a term and the value tells.
    fn type_of_part(&mut self, value: Value, position: usize) -> Result<Option<Value>> {
        let domain = match self.normaliser.form(value).cloned() {
            Some(Form::Equal(domain, _, _)) if position > 0 => Some(domain),
            Some(Form::Apply(function, _)) if position > 0 => self.domain_of(function)?,
            Some(Form::Item {
                item,
                schema,
                arguments,
            }) if position >= schema.len() => {
                let signature = self.program.signature(item);
                let classifier = &signature.parameters[position - schema.len()].classifier;
                Some(self.normaliser.specialise(
                    signature,
                    classifier,
                    &[schema, arguments].concat(),
                )?)
            }
            _ => None,
        };
        Ok(domain.filter(|domain| self.normaliser.category(*domain) == Ok(Category::Type)))
    }

    /// What a function or a predicate takes, if its head tells.
    fn domain_of(&mut self, function: Value) -> Result<Option<Value>> {
        let (head, given) = self.normaliser.unapply(function);
        let mut classifier = match self.normaliser.form(head).cloned() {
            Some(Form::Lambda(domain, _) | Form::Nu(domain, _)) if given.is_empty() => {
                return Ok(Some(domain));
            }
            Some(Form::Item {
                item,
                schema,
                arguments,
            }) => {
                let (signature, arguments) =
                    (self.program.signature(item), [schema, arguments].concat());
                self.normaliser
                    .specialise(signature, &signature.classifier, &arguments)?
            }
            Some(_) => return Ok(None),
            None => match self.quote(head)?.kind() {
                &IndexKind::Variable(variable) if let Some(local) = self.local_of(variable) => {
                    local.classifier
                }
                _ => return Ok(None),
            },
        };
        for argument in given {
            classifier = self.normaliser.range(classifier, argument)?;
        }
        Ok(Some(self.normaliser.domain(classifier)?))
    }
}
