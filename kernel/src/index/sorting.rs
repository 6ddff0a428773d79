//! The checker of indices: each has a sort, written `v ∷ σ`.
//!
//! Sorts are simple types, so a value that has one normalises, and one of sort `Natural` denotes a
//! number. That is all that conversion and `arith` assume of an index.

use smallvec::smallvec;

use super::environment::{Row, gather};
use super::sort::{ANY, Sort, Structure};
use super::{
    Closure, Declared, Environment, Fault, Form, ItemId, Node, Normaliser, Result, Tag, Value,
};
use Structure::{
    Abstract, Data, Evidence, Formula, Function, Itself, Kind, Natural, Pair, Stream, Sum, Type,
};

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

impl Normaliser<'_> {
    /// Checks a value, and tells what it is.
    pub fn category(&mut self, value: Value) -> Result<Category> {
        Ok(match self.structure(value)? {
            Kind(_) => Category::Kind,
            Type(_) => Category::Type,
            Formula(_) => Category::Formula,
            _ => Category::Inhabitant,
        })
    }

    /// Checks both values, and that the first has the sort that the second asks for.
    pub fn check_inhabits(&mut self, value: Value, classifier: Value) -> Result<()> {
        let sort = self.sort(value)?;
        match self.structure(classifier)? {
            Type(wanted) | Formula(wanted) => self.expect(wanted, [value]),
            Kind(pattern) if self.sorts.fits(sort, pattern) => Ok(()),
            _ => ill("a part does not fit its classifier"),
        }
    }

    pub fn is_natural(&mut self, value: Value) -> bool {
        self.structure(value) == Ok(Natural)
    }

    pub fn same_sort(&mut self, one: Value, other: Value) -> Result<bool> {
        Ok(self.sort(one)? == self.sort(other)?)
    }

    /// New unknowns for the variables that a value binds in its part at `position`.
    pub fn unknowns_for(&mut self, value: Value, position: usize) -> Result<Vec<Value>> {
        let sorts = self.bound_sorts(value, position)?.into_iter();
        Ok(sorts.map(|sort| self.fresh_of_sort(sort)).collect())
    }

    #[inline]
    pub(super) fn sort(&mut self, value: Value) -> Result<Sort> {
        let known = self.graph.nodes.entries[value.0 as usize].1.sort;
        known.map_or_else(|| self.sort_anew(value), Ok)
    }

    fn sort_anew(&mut self, value: Value) -> Result<Sort> {
        let sort = self.descend(|this| match this.node(value).clone() {
            Node::Unknown(unknown) => Ok(unknown.1),
            Node::Alias(_, meaning) => this.sort(meaning),
            Node::Form(form) => this.sort_of_form(value, form),
        })?;
        self.known(value).sort = Some(sort);
        Ok(sort)
    }

    /// The sort of a new unknown of a type, a formula or a kind.
    pub(super) fn sort_of_inhabitants(&mut self, classifier: Value) -> Result<Sort> {
        match self.structure(classifier)? {
            Type(sort) | Formula(sort) => Ok(sort),
            Kind(pattern) => {
                let unknown = Abstract(self.next_serial());
                self.replace_in(pattern, ANY, unknown)
            }
            _ => ill("a classifier is no type, formula or kind"),
        }
    }

    /// The sorts of the variables that a value binds in its part at `position`.
    pub(super) fn bound_sorts(&mut self, value: Value, position: usize) -> Result<Row<Sort>> {
        Ok(match self.form(value).cloned() {
            Some(Form::Forall(domain, _) | Form::Exists(domain, _) | Form::Lambda(domain, _)) => {
                smallvec![self.sort_of_inhabitants(domain)?]
            }
            Some(Form::Nu(domain, _)) => smallvec![self.sort(value)?, self.terms(domain)?],
            Some(Form::Rec { base, .. }) => smallvec![self.sorts.intern(Natural), self.sort(base)?],
            Some(Form::Case { subject, .. }) => match self.structure(subject)? {
                Sum(left, right) => smallvec![if position == 1 { left } else { right }],
                _ => return ill("the subject of a `case` is no injection"),
            },
            Some(Form::Eliminate {
                schema,
                result,
                item,
                ..
            }) => {
                let (data, result) = (self.data(item, &schema)?, self.sort_of_inhabitants(result)?);
                let tag = Tag((position - 1 - schema.len()) as u32);
                let mut sorts = self.sorts_of_fields(&data, tag)?;
                sorts.extend(data.constructor(tag)?.recursive_fields().map(|_| result));
                sorts
            }
            _ => Row::new(),
        })
    }

    fn sort_of_form(&mut self, value: Value, form: Form<Value, Closure>) -> Result<Sort> {
        // A classifier has the sort `classify(σ)`, where `σ` is the sort of what it classifies.
        let (classify, inhabitants): (fn(Sort) -> Structure, _) = match form {
            Form::Type => (Kind, Type(self.sorts.intern(ANY))),
            Form::Prop => (Kind, Formula(self.sorts.intern(ANY))),
            Form::Nat => (Type, Natural),
            Form::Arrow(from, to) => match (self.terms(from)?, self.structure(to)?) {
                (from, Type(to)) => (Type, Function(from, to)),
                (from, Kind(to)) => (Kind, Function(from, to)),
                _ => return ill("an arrow ends in no type or kind"),
            },
            Form::Product(left, right) => (Type, Pair(self.terms(left)?, self.terms(right)?)),
            Form::Ghost(domain) => return self.terms(domain).and(self.sort(domain)),

            Form::True | Form::False => (Formula, Evidence),
            Form::Equal(domain, left, right) => {
                let sort = self.terms(domain)?;
                self.expect(sort, [left, right])?;
                (Formula, Evidence)
            }
            Form::Compare(_, left, right) => {
                self.naturals([left, right])?;
                (Formula, Evidence)
            }
            Form::And(left, right) => (Formula, Pair(self.proofs(left)?, self.proofs(right)?)),
            Form::Or(left, right) => (Formula, Sum(self.proofs(left)?, self.proofs(right)?)),
            Form::Forall(domain, body) if self.is_classifier(domain)? => {
                let body = self.open(value, 1, body)?;
                self.proofs(body)?;
                (Formula, Evidence)
            }
            Form::Forall(..) => return ill("a `forall` ranges over no type or formula"),
            Form::Exists(domain, body) => {
                let (witness, body) = (self.terms(domain)?, self.open(value, 1, body)?);
                (Formula, Pair(witness, self.proofs(body)?))
            }
            _ => return self.sort_of_inhabitant(value, form),
        };
        let inhabitants = self.sorts.intern(inhabitants);
        Ok(self.sorts.intern(classify(inhabitants)))
    }

    fn sort_of_inhabitant(&mut self, value: Value, form: Form<Value, Closure>) -> Result<Sort> {
        match form {
            Form::Numeral(_) => self.naturals([]),
            Form::Successor(term) => self.naturals([term]),
            Form::Operate(_, left, right) => self.naturals([left, right]),
            Form::Opaque(_) => Ok(self.sorts.intern(Evidence)),
            Form::Decide(_, left, right) => {
                let evidence = self.sorts.intern(Evidence);
                self.naturals([left, right])?;
                Ok(self.sorts.intern(Sum(evidence, evidence)))
            }
            // x ∷ σ ⊢ t ∷ τ  gives  λx. t ∷ σ → τ
            Form::Lambda(domain, body) => {
                let (from, body) = (self.terms(domain)?, self.open(value, 1, body)?);
                let function = Function(from, self.sort(body)?);
                Ok(self.sorts.intern(function))
            }
            // f ∷ σ → τ and t ∷ σ  give  f t ∷ τ
            Form::Apply(function, argument) => match self.structure(function)? {
                Function(from, to) => self.expect(from, [argument]).and(Ok(to)),
                _ => ill("what is applied is no function"),
            },
            Form::Pair(first, second) => {
                let pair = Pair(self.dynamic(first)?, self.dynamic(second)?);
                Ok(self.sorts.intern(pair))
            }
            Form::Project(projection, pair) => match self.structure(pair)? {
                Pair(first, second) => Ok(projection.side().pick(first, second)),
                _ => ill("what is projected is no pair"),
            },
            Form::Inject { side, payload, sum } => {
                let sort = self.proofs(sum)?;
                let Sum(left, right) = self.sorts.get(sort) else {
                    return ill("an injection proves no disjunction");
                };
                self.expect(side.pick(left, right), [payload]).and(Ok(sort))
            }
            // p ∷ σ + τ, a ∷ σ ⊢ q ∷ ρ and b ∷ τ ⊢ r ∷ ρ  give  case p {q | r} ∷ ρ
            Form::Case { left, right, .. } => {
                let left = self.open(value, 1, left)?;
                self.sort_of_branches(left, value, right)
            }
            // z ∷ ρ and k ∷ Natural, r ∷ ρ ⊢ s ∷ ρ  give  rec n z s ∷ ρ
            Form::Rec {
                subject,
                base,
                step,
            } => {
                self.naturals([subject])?;
                self.sort_of_branches(base, value, step)
            }
            // X ∷ τ → Formula(ξ), x ∷ τ ⊢ A ∷ Formula(σ)  gives  ν X x. A ∷ τ → Formula(Stream ξ. σ)
            Form::Nu(domain, body) => {
                let (domain, itself) = (self.terms(domain)?, Abstract(self.unique_serial()));
                let predicate = self.sort_of_predicate(domain, itself);
                let body = self.open_at(body, &[predicate, domain])?;
                let body = self.proofs(body)?;
                let stream = Stream(self.replace_in(body, itself, Itself(0))?);
                Ok(self.sort_of_predicate(domain, stream))
            }
            Form::Fold { payload, stream } => {
                let sort = self.proofs(stream)?;
                let unfolding = self.sort_of_unfolding(sort)?;
                self.expect(unfolding, [payload]).and(Ok(sort))
            }
            Form::Unfold(stream) => {
                let sort = self.sort(stream)?;
                self.sort_of_unfolding(sort)
            }
            Form::Construct {
                fields,
                schema,
                item,
                tag,
            } => {
                let data = self.data(item, &schema)?;
                if gather(fields, |field| self.sort(field))? != self.sorts_of_fields(&data, tag)? {
                    return ill("a constructor has the wrong fields");
                }
                self.terms(data.head)
            }
            // Each branch has the sort of the result, as then do its recursive results.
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
                self.sort_of_inhabitants(result)
            }
            // It depends only on the sorts of the arguments, so all the uses at those are checked as one.
            Form::Item {
                item,
                ref schema,
                ref arguments,
            } => {
                let general = form.try_map(self, Self::specimen, |_, closure| Ok(*closure))?;
                match self.build(general) {
                    general if general == value => self.sort_of_item(item, schema, arguments),
                    general => self.sort(general),
                }
            }
            _ => ill("it has no sort"),
        }
    }

    /// A term or a proof has the sort that its statement asks for, a `prop` that of its definition,
    /// a data type one of its own, and an inductive predicate is proved by evidence.
    fn sort_of_item(&mut self, item: ItemId, schema: &[Value], given: &[Value]) -> Result<Sort> {
        let signature = self.signature(item)?;
        if (schema.len(), given.len()) != (signature.schema.len(), signature.parameters.len()) {
            return ill("an item has the wrong number of arguments");
        }
        let (arguments, parameters) = ([schema, given].concat(), &signature.parameters);
        for (parameter, argument) in signature.schema.iter().chain(parameters).zip(&arguments) {
            let classifier = self.specialise(signature, &parameter.classifier, &arguments)?;
            self.check_inhabits(*argument, classifier)?;
        }
        let classifier = self.specialise(signature, &signature.classifier, &arguments)?;
        match (self.structure(classifier)?, &signature.definition) {
            (Kind(_), Some(definition)) => {
                let definition = self.specialise(signature, definition, &arguments)?;
                self.sort(definition)
            }
            (Kind(pattern), None) if signature.declaration.is_some() => {
                let mut inhabitants = Evidence;
                if signature.declares_data() {
                    for argument in schema {
                        inhabitants = Pair(self.sort(*argument)?, self.sorts.intern(inhabitants));
                    }
                    inhabitants = Data(item, self.sorts.intern(inhabitants));
                }
                self.replace_in(pattern, ANY, inhabitants)
            }
            (_, Some(_)) => self.sort_of_inhabitants(classifier),
            (_, None) => ill("it mentions a classical theorem"),
        }
    }

    fn sorts_of_fields(&mut self, data: &Declared, tag: Tag) -> Result<Row<Sort>> {
        let classifier = self.constructor_at(data, tag, data.head)?;
        gather(self.arrows(classifier)?.0, |field| self.terms(field))
    }

    fn sort_of_predicate(&mut self, domain: Sort, proofs: Structure) -> Sort {
        let formula = Formula(self.sorts.intern(proofs));
        let predicate = Function(domain, self.sorts.intern(formula));
        self.sorts.intern(predicate)
    }

    /// `Stream ξ. σ` unfolds to `σ[Stream ξ. σ / ξ]`.
    fn sort_of_unfolding(&mut self, sort: Sort) -> Result<Sort> {
        match self.sorts.get(sort) {
            Stream(body) => self.replace_in(body, Itself(0), Stream(body)),
            _ => ill("a stream is expected"),
        }
    }

    /// The one sort of both branches of a `rec` or a `case`.
    fn sort_of_branches(&mut self, first: Value, value: Value, second: Closure) -> Result<Sort> {
        let (sort, second) = (self.dynamic(first)?, self.open(value, 2, second)?);
        self.expect(sort, [second]).and(Ok(sort))
    }

    /// The sort of a term or a proof. Only these are paired or chosen between, so that no formula,
    /// type or predicate depends on a branch, where the test of positivity would not find it.
    fn dynamic(&mut self, value: Value) -> Result<Sort> {
        let mut result = self.structure(value)?;
        while let Function(_, to) = result {
            result = self.sorts.get(to);
        }
        match result {
            Type(_) | Formula(_) | Kind(_) => ill("a term or a proof is expected"),
            _ => self.sort(value),
        }
    }

    fn open(&mut self, value: Value, position: usize, closure: Closure) -> Result<Value> {
        let sorts = self.bound_sorts(value, position)?;
        self.open_at(closure, &sorts)
    }

    /// The body of a closure with specimens for all its variables. The sort of a body follows from
    /// the sorts of its variables, so all the instances of some code are checked as one.
    fn open_at(&mut self, closure: Closure, sorts: &[Sort]) -> Result<Value> {
        let (code, environment) = (self.code(closure).clone(), self.environment(closure));
        let specimens = self.specimens(&environment)?;
        let arguments = Row::from_iter(sorts.iter().map(|sort| self.specimen_of(*sort)));
        self.enter(&code, specimens, &arguments)
    }

    fn specimens(&mut self, environment: &Environment) -> Result<Environment> {
        let known = self.facts(*environment).specimens;
        if known != Environment::default() || known == *environment {
            return Ok(known);
        }
        let frame = self.frame(*environment).clone();
        let frame = frame.try_map(self, Self::specimen, Self::specimens)?;
        let specimens = self.environment_of(frame);
        self.facts(*environment).specimens = specimens;
        Ok(specimens)
    }

    fn specimen(&mut self, value: &Value) -> Result<Value> {
        self.sort(*value).map(|sort| self.specimen_of(sort))
    }

    fn expect<const N: usize>(&mut self, sort: Sort, values: [Value; N]) -> Result<()> {
        for value in values {
            if self.sort(value)? != sort {
                return ill("two sorts differ");
            }
        }
        Ok(())
    }

    fn naturals<const N: usize>(&mut self, values: [Value; N]) -> Result<Sort> {
        let natural = self.sorts.intern(Natural);
        self.expect(natural, values).and(Ok(natural))
    }

    fn structure(&mut self, value: Value) -> Result<Structure> {
        self.sort(value).map(|sort| self.sorts.get(sort))
    }

    fn terms(&mut self, classifier: Value) -> Result<Sort> {
        match self.structure(classifier)? {
            Type(sort) => Ok(sort),
            _ => ill("a type is expected"),
        }
    }

    fn proofs(&mut self, classifier: Value) -> Result<Sort> {
        match self.structure(classifier)? {
            Formula(sort) => Ok(sort),
            _ => ill("a formula is expected"),
        }
    }
}

fn ill<T>(reason: &'static str) -> Result<T> {
    Err(Fault::IllFormed(reason))
}
