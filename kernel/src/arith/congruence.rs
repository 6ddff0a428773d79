//! Equals for equals: when equal parts make two terms equal.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Stop;
use super::atom::{conditional, plug, spine};
use super::linear::{Formula, Linear, Unknown};
use super::problem::{Meaning, Problem};
use crate::index::{Fault, Form, Part, Projection, Value};
use crate::operator::Comparison::{Above, Equal, NotEqual};
use crate::operator::Operator;

/// Two terms that are equal if some parts of them are. It holds whatever the facts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Congruence {
    /// `s = t → E[s] = E[t]`, for two atoms, and each `s` and `t` in which they differ.
    Atoms(Unknown, Unknown),
    /// The same for two operations, numbered in the order in which reading meets them.
    Operations(usize, usize),
    /// The same where `E[t]` may reduce, for the `s` so many eliminations down in an atom.
    Instance(Unknown, usize, Replacement),
    /// Two pairs or constructed terms are equal exactly when their constructors and fields are.
    Fields(Unknown, Unknown),
    /// An atom that was read lazily equals what it computes to.
    Computed(Unknown),
    /// `x % m = x % m`, which says nothing but brings the unknowns for that remainder.
    Remainder(Unknown, usize),
}

/// A term that has been read, by its position, or else 0; plus a number.
pub type Replacement = (Option<usize>, usize);

type Pair = (Value, Value);
type Pairs = Vec<Pair>;

/// What a congruence says, if it applies to the terms that it names.
type Lemma = Result<Option<Formula>, Stop>;

impl Problem<'_, '_> {
    pub fn congruence(&mut self, congruence: Congruence) -> Lemma {
        match congruence {
            Congruence::Atoms(one, other) if let Some(pairs) = self.differences(one, other)? => {
                self.equal_if(pairs, one, other)
            }
            Congruence::Operations(one, other)
                if let [Some(one), Some(other)] =
                    [one, other].map(|at| self.operations.get_index(at))
                    && one.operator == other.operator =>
            {
                let gaps = [0, 1].map(|at| &one.operands[at] - &other.operands[at]);
                self.unless(&gaps, &(&one.result - &other.result))
            }
            Congruence::Instance(atom, depth, term) => self.instance(atom, depth, term),
            Congruence::Fields(one, other)
                if let Some((left, tag, fields)) = self.fields(one)
                    && let Some((right, other_tag, others)) = self.fields(other)
                    && self.normaliser.same_sort(left, right)? =>
            {
                let gap = &Linear::unknown(one) - &Linear::unknown(other);
                if tag != other_tag {
                    return Ok(Some(Formula::sign(NotEqual, &gap)));
                }
                let gaps = self.gaps(fields.into_iter().zip(others).collect())?;
                let truth = Formula::sign(Above, &Linear::constant(1));
                let alike =
                    (gaps.iter()).fold(truth, |rest, gap| rest.and(Formula::sign(Equal, gap)));
                let injective = Formula::sign(NotEqual, &gap).or(alike);
                Ok(self.unless(&gaps, &gap)?.map(|alike| alike.and(injective)))
            }
            Congruence::Remainder(dividend, divisor) if dividend.0 < self.meanings.len() => {
                let operands = [Linear::unknown(dividend), Linear::constant(divisor)];
                self.operate(Operator::Remainder, operands)?;
                self.unless(&[], &Linear::default())
            }
            Congruence::Computed(atom) if let Some(lazy) = self.atom(atom) => {
                let computed = self.normaliser.whnf(lazy)?;
                let gap = self.gap(lazy, computed)?;
                self.unless(&[], &gap)
            }
            _ => Ok(None),
        }
    }

    pub fn atom(&self, unknown: Unknown) -> Option<Value> {
        match self.meanings.get_index(unknown.0)? {
            Meaning::Atom(atom) => Some(*atom),
            _ => None,
        }
    }

    /// The outermost pairs of parts in which two atoms differ. It looks inside a pair that reading
    /// could say nothing of, and must look inside one that mentions a bound variable: to equate
    /// those would be extensionality.
    pub fn differences(&mut self, one: Unknown, other: Unknown) -> Result<Option<Pairs>, Fault> {
        let Some(atoms) = self.atom(one).zip(self.atom(other)) else {
            return Ok(None);
        };
        let (mut pending, mut seen) = (vec![atoms], FxHashSet::default());
        let (mut pairs, mut bound) = (Vec::new(), Vec::new());
        while let Some(pair @ (one, other)) = pending.pop() {
            if !seen.insert(pair) || self.normaliser.compare(one, other, self.reading.effort)? {
                continue;
            } else if !self.normaliser.same_sort(one, other)? {
                return Ok(None);
            }
            let mut is_part = pair != atoms;
            for variable in &bound {
                is_part &= !self.normaliser.occurs(*variable, one)?;
                is_part &= !self.normaliser.occurs(*variable, other)?;
            }
            if is_part && (self.is_legible(one)? || self.is_legible(other)?) {
                pairs.push(pair);
            } else if let Some(parts) = self.parts(pair, &mut bound)? {
                pending.extend(parts.into_iter().rev());
            } else if is_part {
                pairs.push(pair);
            } else {
                return Ok(None);
            }
        }
        Ok(Some(pairs))
    }

    /// The congruence of two atoms, from their [`Problem::differences`].
    pub fn equal_if(&mut self, pairs: Pairs, one: Unknown, other: Unknown) -> Lemma {
        let gaps = self.gaps(pairs)?;
        self.unless(&gaps, &(&Linear::unknown(one) - &Linear::unknown(other)))
    }

    /// An atom with its constructor and fields. By η, whatever can be projected is a pair.
    pub fn fields(&mut self, unknown: Unknown) -> Option<(Value, usize, Vec<Value>)> {
        let atom = self.atom(unknown)?;
        if let Some(Form::Construct { tag, fields, .. }) = self.normaliser.form(atom) {
            return Some((atom, tag.position(), fields.to_vec()));
        }
        let parts = [Projection::Fst, Projection::Snd]
            .map(|projection| self.normaliser.build(Form::Project(projection, atom)));
        let is_pair = self.normaliser.category(parts[0]).is_ok();
        is_pair.then(|| (atom, 0, parts.into()))
    }

    fn instance(&mut self, atom: Unknown, depth: usize, (base, offset): Replacement) -> Lemma {
        let spine = self.atom(atom).map(|atom| spine(self.normaliser, atom));
        let numeral = self.normaliser.numeral(offset);
        let mut term = base.map_or(Some(numeral), |base| Some(self.terms.get(base)?.0));
        if base.is_some() && offset > 0 {
            let sum = |term| Form::Operate(Operator::Add, term, numeral);
            term = term.map(|term| self.normaliser.build(sum(term)));
        }
        match (spine, term) {
            (Some(spine), Some(term))
                if depth < spine.len() && self.normaliser.same_sort(spine[depth], term)? =>
            {
                let instance = plug(self.normaliser, &spine[..depth], term);
                let gaps = [self.gap(spine[depth], term)?, self.gap(spine[0], instance)?];
                self.unless(&gaps[..1], &gaps[1])
            }
            _ => Ok(None),
        }
    }

    fn is_legible(&mut self, term: Value) -> Result<bool, Fault> {
        if self.normaliser.is_natural(term) {
            return Ok(true);
        }
        let head = self.head(term)?;
        Ok(self.position(head)?.is_some() || conditional(self.normaliser, head).is_some())
    }

    /// Pairs whose equality makes two values equal, if the values have one constructor. Closures
    /// of different code are opened, at new variables that are added to `bound`.
    fn parts(&mut self, pair: Pair, bound: &mut Vec<Value>) -> Result<Option<Pairs>, Fault> {
        let (one, other) = (self.head(pair.0)?, self.head(pair.1)?);
        let normaliser = &mut *self.normaliser;
        let Some(parts) = normaliser.matching_parts(one, other) else {
            return Ok(None);
        };
        let mut pairs = Vec::new();
        for (position, part) in parts.into_iter().enumerate() {
            match part {
                // The parts before a closure fix the sorts that it binds.
                Part::Plain((s, t)) if !normaliser.same_sort(s, t)? => return Ok(None),
                Part::Plain(pair) => pairs.push(pair),
                Part::Bound((f, g))
                    if normaliser.code(f).address() == normaliser.code(g).address() =>
                {
                    pairs.extend(normaliser.captured(f).zip(normaliser.captured(g)));
                }
                Part::Bound((f, g)) => {
                    let variables = normaliser.unknowns_for(one, position)?;
                    let body = normaliser.instantiate(f, &variables)?;
                    pairs.push((body, normaliser.instantiate(g, &variables)?));
                    bound.extend(variables);
                }
            }
        }
        Ok(Some(pairs))
    }

    fn gaps(&mut self, pairs: Pairs) -> Result<Vec<Linear>, Stop> {
        let gaps = pairs.into_iter().map(|(left, right)| self.gap(left, right));
        let gaps = gaps.collect::<Result<IndexSet<_, FxBuildHasher>, _>>()?;
        Ok(Vec::from_iter(gaps))
    }

    /// `gap = 0`, unless one of `gaps` is not.
    fn unless(&mut self, gaps: &[Linear], gap: &Linear) -> Lemma {
        let work = gaps.iter().chain([gap]).map(|gap| 32 + 4 * gap.weight());
        self.budget.spend(work.sum())?;
        let unless = |rest, gap| Formula::sign(NotEqual, gap).or(rest);
        Ok(Some(gaps.iter().fold(Formula::sign(Equal, gap), unless)))
    }
}
