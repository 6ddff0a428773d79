//! The checker of indices: each has a sort, which is its classifier with every term left out.
//!
//! Sorts are simple types, so a value that has one normalises, and one of sort `Natural` denotes a
//! number. That is all that conversion and `arith` assume of an index.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::environment::Row;
use super::graph::Capture;
use super::{Closure, Declared, Fault, Form, ItemId, Node, Normaliser, Tag, Value};
use crate::deep::grow;

/// What a value is, broadly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    /// `Type`, `Prop` or `T -> Prop`.
    Kind,
    Type,
    Formula,
    /// A term, a proof or a predicate.
    Inhabitant,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Sort(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Structure {
    Natural,
    /// The terms of a data type, by the sorts of its schema arguments in nested pairs.
    Data(ItemId, Sort),
    /// Proofs of `True`, `False`, an equation, a `forall` or an inductive predicate.
    Evidence,
    Function(Sort, Sort),
    Pair(Sort, Sort),
    Sum(Sort, Sort),
    /// Binds `Itself` in the sort of the unfolding.
    Stream(Sort),
    /// A de Bruijn index over `Stream`.
    Itself(u32),
    /// The inhabitants of an unknown type or formula.
    Abstract(u32),
    /// A type, by the sort of its terms.
    Type(Sort),
    /// A formula, by the sort of its proofs.
    Formula(Sort),
    /// A kind, by the sort of its inhabitants, which ends in `Type(Any)` or `Formula(Any)`.
    Kind(Sort),
    Any,
}

#[derive(Default)]
pub(super) struct Sorts {
    structures: IndexSet<Structure, FxBuildHasher>,
    silent: Vec<bool>,
}

impl Normaliser<'_> {
    /// Checks a value, and tells what it is.
    pub fn category(&mut self, value: Value) -> Result<Category, Fault> {
        Ok(match self.structure(value)? {
            Structure::Kind(_) => Category::Kind,
            Structure::Type(_) => Category::Type,
            Structure::Formula(_) => Category::Formula,
            _ => Category::Inhabitant,
        })
    }

    /// Checks both values, and that the first has the sort that the second asks for.
    pub fn check_inhabits(&mut self, value: Value, classifier: Value) -> Result<(), Fault> {
        let sort = self.sort(value)?;
        match self.structure(classifier)? {
            Structure::Type(wanted) | Structure::Formula(wanted) => same(sort, wanted).map(drop),
            Structure::Kind(pattern) if self.sorts.fits(sort, pattern) => Ok(()),
            _ => Err(Fault::IllFormed("a part does not fit its classifier")),
        }
    }

    pub fn same_sort(&mut self, one: Value, other: Value) -> Result<bool, Fault> {
        Ok(self.sort(one)? == self.sort(other)?)
    }

    /// The sort of a new unknown of a type, a formula or a kind.
    pub(super) fn sort_of_inhabitants(&mut self, classifier: Value) -> Result<Sort, Fault> {
        match self.structure(classifier)? {
            Structure::Type(sort) | Structure::Formula(sort) => Ok(sort),
            Structure::Kind(pattern) => {
                let unknown = Structure::Abstract(self.next_serial());
                Ok(self.sorts.replace(pattern, |_| Structure::Any, |_| unknown))
            }
            _ => Err(Fault::IllFormed("a classifier is no type, formula or kind")),
        }
    }

    /// New unknowns for the variables that a value binds in its part at `position`.
    pub fn unknowns_for(&mut self, value: Value, position: usize) -> Result<Vec<Value>, Fault> {
        let sorts = self.bound_sorts(value, position)?;
        Ok(sorts
            .into_iter()
            .map(|sort| self.fresh_of_sort(sort))
            .collect())
    }

    /// As [`Normaliser::unknowns_for`], but the same ones each time.
    pub(super) fn probes(&mut self, value: Value, position: usize) -> Result<Vec<Value>, Fault> {
        let sorts = (0..).zip(self.bound_sorts(value, position)?);
        Ok(sorts
            .map(|(position, sort)| self.probe(value, position, sort))
            .collect())
    }

    fn bound_sorts(&mut self, value: Value, position: usize) -> Result<Vec<Sort>, Fault> {
        Ok(match self.form(value) {
            Some(
                &(Form::Forall(domain, _) | Form::Exists(domain, _) | Form::Lambda(domain, _)),
            ) => {
                vec![self.sort_of_inhabitants(domain)?]
            }
            Some(&Form::Nu(domain, _)) => vec![self.sort(value)?, self.terms(domain)?],
            Some(&Form::Rec { base, .. }) => {
                vec![self.sorts.intern(Structure::Natural), self.sort(base)?]
            }
            Some(&Form::Eliminate {
                ref schema,
                result,
                item,
                ..
            }) => {
                let (schema, result) = (schema.clone(), self.sort_of_inhabitants(result)?);
                let (data, tag) = (
                    self.data(item, &schema)?,
                    Tag((position - 1 - schema.len()) as u32),
                );
                let mut sorts = self.sorts_of_fields(&data, tag)?;
                sorts.extend(data.constructor(tag)?.recursive_fields().map(|_| result));
                sorts
            }
            Some(&Form::Case { subject, .. }) => match self.structure(subject)? {
                Structure::Sum(left, right) => vec![if position == 1 { left } else { right }],
                _ => return Err(Fault::IllFormed("the subject of a `case` is no injection")),
            },
            _ => Vec::new(),
        })
    }

    pub(super) fn sort(&mut self, value: Value) -> Result<Sort, Fault> {
        if let Some(sort) = self.known(value).sort {
            return Ok(sort);
        }
        let sort = self.descend(|this| match this.node(value).clone() {
            Node::Unknown(unknown) => Ok(unknown.sort),
            Node::Alias(_, meaning) => this.sort(meaning),
            Node::Form(form) => this.sort_of_form(value, form),
        })?;
        self.known(value).sort = Some(sort);
        Ok(sort)
    }

    fn sort_of_form(&mut self, value: Value, form: Form<Value, Closure>) -> Result<Sort, Fault> {
        use Structure::{Any, Evidence, Formula, Function, Kind, Natural, Pair, Sum, Type};
        let ill = |reason| Err(Fault::IllFormed(reason));
        let (natural, evidence) = (self.sorts.intern(Natural), self.sorts.intern(Evidence));
        let structure = match form {
            Form::Type | Form::Prop => {
                let any = self.sorts.intern(Any);
                Kind(self.sorts.intern(if form == Form::Type {
                    Type(any)
                } else {
                    Formula(any)
                }))
            }
            Form::Nat => Type(natural),
            Form::Arrow(from, to) => match (self.terms(from)?, self.structure(to)?) {
                (from, Type(to)) => Type(self.sorts.intern(Function(from, to))),
                (from, Kind(to)) => Kind(self.sorts.intern(Function(from, to))),
                _ => return ill("an arrow ends in no type or kind"),
            },
            Form::Product(left, right) => {
                let pair = Pair(self.terms(left)?, self.terms(right)?);
                Type(self.sorts.intern(pair))
            }
            Form::Ghost(domain) => Type(self.terms(domain)?),

            Form::True | Form::False => Formula(evidence),
            Form::Equal {
                domain,
                left,
                right,
            } => {
                let sort = self.terms(domain)?;
                self.all_have(sort, [left, right], Formula(evidence))?
            }
            Form::Compare(_, left, right) => {
                self.all_have(natural, [left, right], Formula(evidence))?
            }
            Form::And(left, right) => {
                let pair = Pair(self.proofs(left)?, self.proofs(right)?);
                Formula(self.sorts.intern(pair))
            }
            Form::Or(left, right) => {
                let sum = Sum(self.proofs(left)?, self.proofs(right)?);
                Formula(self.sorts.intern(sum))
            }
            Form::Forall(domain, body) => {
                if self.category(domain)? == Category::Kind {
                    return ill("a `forall` ranges over a kind");
                }
                let body = self.open(value, 1, body)?;
                self.proofs(body)?;
                Formula(evidence)
            }
            Form::Exists(domain, body) => {
                let (witness, body) = (self.terms(domain)?, self.open(value, 1, body)?);
                let pair = Pair(witness, self.proofs(body)?);
                Formula(self.sorts.intern(pair))
            }
            Form::Nu(domain, body) => self.sort_of_nu(domain, body)?,

            Form::Numeral(_) => Natural,
            Form::Successor(term) => self.all_have(natural, [term], Natural)?,
            Form::Operate(_, left, right) => self.all_have(natural, [left, right], Natural)?,
            Form::Lambda(domain, body) => {
                let (from, body) = (self.terms(domain)?, self.open(value, 1, body)?);
                Function(from, self.sort(body)?)
            }
            Form::Apply(function, argument) => {
                let Function(from, to) = self.structure(function)? else {
                    return ill("what is applied is no function");
                };
                return self.all_have(from, [argument], to);
            }
            Form::Rec {
                subject,
                base,
                step,
            } => {
                self.all_have(natural, [subject], ())?;
                return self.sort_of_branches(base, value, step);
            }
            Form::Construct {
                fields,
                schema,
                item,
                tag,
            } => {
                let data = self.data(item, &schema)?;
                let found = fields.iter().map(|field| self.sort(*field));
                if found.collect::<Result<Vec<_>, _>>()? != self.sorts_of_fields(&data, tag)? {
                    return ill("a constructor has the wrong fields");
                }
                return self.terms(data.head);
            }
            Form::Eliminate {
                subject,
                schema,
                branches,
                result,
                item,
            } => {
                let data = self.data(item, &schema)?;
                self.check_inhabits(subject, data.head)?;
                if branches.len() != data.declaration.constructors.len()
                    || !self.is_classifier(result)?
                {
                    return ill("an elimination has the wrong branches");
                }
                for (position, branch) in (1 + schema.len()..).zip(branches) {
                    let branch = self.open(value, position, branch)?;
                    self.check_inhabits(branch, result)?;
                }
                return self.sort_of_inhabitants(result);
            }
            Form::Item {
                item,
                schema,
                arguments,
            } => {
                let signature = self.signature(item)?;
                if (schema.len(), arguments.len())
                    != (signature.schema.len(), signature.parameters.len())
                {
                    return ill("an item has the wrong number of arguments");
                }
                let arguments = [schema, arguments].concat();
                for (parameter, argument) in signature
                    .schema
                    .iter()
                    .chain(&signature.parameters)
                    .zip(&arguments)
                {
                    let classifier =
                        self.specialise(signature, &parameter.classifier, &arguments)?;
                    self.check_inhabits(*argument, classifier)?;
                }
                let classifier = self.specialise(signature, &signature.classifier, &arguments)?;
                if signature.declaration.is_some() {
                    return self.sort_of_declared(item, &arguments, classifier);
                }
                let Some(definition) = &signature.definition else {
                    return ill("it mentions a classical theorem");
                };
                if self.category(classifier)? != Category::Kind {
                    return self.sort_of_inhabitants(classifier);
                }
                let definition = self.specialise(signature, definition, &arguments)?;
                return self.sort(definition);
            }

            Form::Opaque(_) => Evidence,
            Form::Pair(first, second) => Pair(self.sort(first)?, self.sort(second)?),
            Form::Project(projection, pair) => match self.structure(pair)? {
                Pair(first, second) => return Ok(projection.side().pick(first, second)),
                _ => return ill("what is projected is no pair"),
            },
            Form::Inject { side, payload, sum } => {
                let sort = self.proofs(sum)?;
                let Sum(left, right) = self.sorts.get(sort) else {
                    return ill("an injection proves no disjunction");
                };
                return self.all_have(side.pick(left, right), [payload], sort);
            }
            Form::Case { left, right, .. } => {
                let left = self.open(value, 1, left)?;
                return self.sort_of_branches(left, value, right);
            }
            Form::Decide(_, left, right) => {
                self.all_have(natural, [left, right], Sum(evidence, evidence))?
            }
            Form::Fold { payload, stream } => {
                let sort = self.proofs(stream)?;
                let unfolding = self.sorts.unfolding(sort)?;
                return self.all_have(unfolding, [payload], sort);
            }
            Form::Unfold(stream) => {
                let sort = self.sort(stream)?;
                return self.sorts.unfolding(sort);
            }
        };
        Ok(self.sorts.intern(structure))
    }

    /// A data type has a sort of its own, and a derivation is evidence.
    fn sort_of_declared(
        &mut self,
        item: ItemId,
        schema: &[Value],
        kind: Value,
    ) -> Result<Sort, Fault> {
        let Structure::Kind(pattern) = self.structure(kind)? else {
            return Err(Fault::IllFormed("a declaration has no kind"));
        };
        let mut inhabitants = Structure::Evidence;
        if self.signature(item)?.declares_data() {
            for argument in schema {
                inhabitants =
                    Structure::Pair(self.sort(*argument)?, self.sorts.intern(inhabitants));
            }
            inhabitants = Structure::Data(item, self.sorts.intern(inhabitants));
        }
        Ok(self
            .sorts
            .replace(pattern, |_| Structure::Any, |_| inhabitants))
    }

    fn sorts_of_fields(&mut self, data: &Declared, tag: Tag) -> Result<Vec<Sort>, Fault> {
        let (mut rest, mut sorts) = (self.constructor_at(data, tag, data.head)?, Vec::new());
        while let Some(Form::Arrow(field, more)) = self.view(rest)? {
            sorts.push(self.terms(field)?);
            rest = more;
        }
        Ok(sorts)
    }

    /// `X : T → Formula(ξ), x : T ⊢ A : Formula(σ)` gives `ν X x. A : T → Formula(Stream ξ. σ)`.
    fn sort_of_nu(&mut self, domain: Value, body: Closure) -> Result<Structure, Fault> {
        let domain = self.terms(domain)?;
        let itself = Structure::Abstract(self.next_serial());
        let predicate = |sorts: &mut Sorts, proofs| {
            let proofs = sorts.intern(proofs);
            Structure::Function(domain, sorts.intern(Structure::Formula(proofs)))
        };
        let sort = predicate(&mut self.sorts, itself);
        let sort = self.sorts.intern(sort);
        let body = self.open_at(body, &[sort, domain])?;
        let body = self.proofs(body)?;
        let body = self.sorts.replace(body, |_| itself, Structure::Itself);
        Ok(predicate(&mut self.sorts, Structure::Stream(body)))
    }

    /// The one sort of both branches of a `rec` or a `case`. No formula depends on a branch.
    fn sort_of_branches(
        &mut self,
        first: Value,
        value: Value,
        second: Closure,
    ) -> Result<Sort, Fault> {
        if self.category(first)? != Category::Inhabitant {
            return Err(Fault::IllFormed("a branch is no term or proof"));
        }
        let second = self.open(value, 2, second)?;
        same(self.sort(first)?, self.sort(second)?)
    }

    fn open(&mut self, value: Value, position: usize, closure: Closure) -> Result<Value, Fault> {
        let sorts = self.bound_sorts(value, position)?;
        self.open_at(closure, &sorts)
    }

    /// The body of a closure with specimens for all its variables. The sort of a body follows from
    /// the sorts of its variables, so all the instances of some code are checked as one.
    fn open_at(&mut self, closure: Closure, sorts: &[Sort]) -> Result<Value, Fault> {
        let mut capture: Capture = self.capture(closure).clone();
        for frame in &mut capture.environment.0 {
            if let Some(specimens) = self.graph.specimens.get(frame) {
                *frame = *specimens;
                continue;
            }
            let mut row = Row::from_slice(self.row(*frame));
            for value in &mut row {
                let sort = self.sort(*value)?;
                *value = self.specimen(sort);
            }
            let specimens = self.frame(frame.block(), row);
            self.graph.specimens.insert(*frame, specimens);
            *frame = specimens;
        }
        let arguments: Row = sorts.iter().map(|sort| self.specimen(*sort)).collect();
        self.enter(capture, &arguments)
    }

    fn all_have<T, const N: usize>(
        &mut self,
        sort: Sort,
        values: [Value; N],
        result: T,
    ) -> Result<T, Fault> {
        for value in values {
            same(self.sort(value)?, sort)?;
        }
        Ok(result)
    }

    fn structure(&mut self, value: Value) -> Result<Structure, Fault> {
        let sort = self.sort(value)?;
        Ok(self.sorts.get(sort))
    }

    fn terms(&mut self, classifier: Value) -> Result<Sort, Fault> {
        match self.structure(classifier)? {
            Structure::Type(sort) => Ok(sort),
            _ => Err(Fault::IllFormed("a type is expected")),
        }
    }

    fn proofs(&mut self, classifier: Value) -> Result<Sort, Fault> {
        match self.structure(classifier)? {
            Structure::Formula(sort) => Ok(sort),
            _ => Err(Fault::IllFormed("a formula is expected")),
        }
    }
}

fn same(one: Sort, other: Sort) -> Result<Sort, Fault> {
    if one == other {
        Ok(one)
    } else {
        Err(Fault::IllFormed("two sorts differ"))
    }
}

impl Sorts {
    /// Whether the sort has one value: evidence, or a tuple of it.
    pub(super) fn says_nothing(&self, sort: Sort) -> bool {
        self.silent[sort.0 as usize]
    }

    fn get(&self, sort: Sort) -> Structure {
        self.structures[sort.0 as usize]
    }

    fn intern(&mut self, structure: Structure) -> Sort {
        let (position, is_new) = self.structures.insert_full(structure);
        if is_new {
            self.silent.push(match structure {
                Structure::Evidence => true,
                Structure::Pair(first, second) => {
                    self.says_nothing(first) && self.says_nothing(second)
                }
                _ => false,
            });
        }
        Sort(position as u32)
    }

    fn fits(&self, mut sort: Sort, mut pattern: Sort) -> bool {
        loop {
            (sort, pattern) = match (self.get(sort), self.get(pattern)) {
                (Structure::Function(from, to), Structure::Function(wanted, rest))
                    if from == wanted =>
                {
                    (to, rest)
                }
                (Structure::Type(_), Structure::Type(_))
                | (Structure::Formula(_), Structure::Formula(_)) => {
                    return true;
                }
                _ => return false,
            };
        }
    }

    fn unfolding(&mut self, sort: Sort) -> Result<Sort, Fault> {
        match self.get(sort) {
            stream @ Structure::Stream(body) => {
                Ok(self.replace(body, Structure::Itself, |_| stream))
            }
            _ => Err(Fault::IllFormed("a stream is expected")),
        }
    }

    /// Puts `new` for `old` in a sort. Each is a function of the number of `Stream`s above it.
    fn replace(
        &mut self,
        sort: Sort,
        old: impl Fn(u32) -> Structure,
        new: impl Fn(u32) -> Structure,
    ) -> Sort {
        let change = |structure, depth| (structure == old(depth)).then(|| new(depth));
        self.rewrite(sort, 0, &change, &mut FxHashMap::default())
    }

    fn rewrite(
        &mut self,
        sort: Sort,
        depth: u32,
        change: &impl Fn(Structure, u32) -> Option<Structure>,
        done: &mut FxHashMap<(Sort, u32), Sort>,
    ) -> Sort {
        if let Some(result) = done.get(&(sort, depth)) {
            return *result;
        }
        let structure = self.get(sort);
        let mut part = |part, depth| grow(|| self.rewrite(part, depth, change, done));
        let structure = change(structure, depth).unwrap_or_else(|| match structure {
            Structure::Function(from, to) => {
                Structure::Function(part(from, depth), part(to, depth))
            }
            Structure::Pair(first, second) => {
                Structure::Pair(part(first, depth), part(second, depth))
            }
            Structure::Sum(left, right) => Structure::Sum(part(left, depth), part(right, depth)),
            Structure::Stream(body) => Structure::Stream(part(body, depth + 1)),
            Structure::Type(terms) => Structure::Type(part(terms, depth)),
            Structure::Formula(proofs) => Structure::Formula(part(proofs, depth)),
            leaf => leaf,
        });
        let result = self.intern(structure);
        done.insert((sort, depth), result);
        result
    }
}
