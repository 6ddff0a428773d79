//! Sorts: classifiers with every term left out. Equal sorts are one sort.

use rustc_hash::FxHashMap;

use super::table::Table;
use super::{ItemId, Normaliser, Result, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Sort(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Structure {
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
    /// The inhabitants of an unknown type or formula, by a serial number.
    Abstract(u32),
    /// A type, by the sort of its terms.
    Type(Sort),
    /// A formula, by the sort of its proofs.
    Formula(Sort),
    /// A kind, by the sort of its inhabitants, which ends in `Type(ANY)` or `Formula(ANY)`.
    Kind(Sort),
}

/// No unknown has this number.
pub(super) const ANY: Structure = Structure::Abstract(0);

#[derive(Default)]
pub(super) struct Sorts(Table<Structure, Summary>);

/// What can be told of a sort without looking inside it.
#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    /// Whether it has one value: it is evidence, or a tuple of it.
    pub says_nothing: bool,
    /// The highest number of an `Abstract` in it.
    newest: u32,
    /// How many `Stream`s it needs around it to bind every `Itself`.
    loose: u32,
    pub specimen: Option<Value>,
}

impl Sorts {
    pub fn get(&self, sort: Sort) -> Structure {
        self.0.entries[sort.0 as usize].0
    }

    pub fn summary(&mut self, sort: Sort) -> &mut Summary {
        &mut self.0.entries[sort.0 as usize].1
    }

    pub fn intern(&mut self, structure: Structure) -> Sort {
        use Structure::*;
        Sort(self.0.intern(structure, |sorts| {
            let of = |part: Sort| sorts.entries[part.0 as usize].1;
            let mut summary = Summary::default();
            let mut include = |part: Sort, binders| {
                summary.newest = summary.newest.max(of(part).newest);
                summary.loose = summary.loose.max(of(part).loose.saturating_sub(binders));
            };
            match structure {
                Natural | Evidence => {}
                Abstract(number) => summary.newest = number,
                Itself(depth) => summary.loose = depth + 1,
                Stream(body) => include(body, 1),
                Data(_, part) | Type(part) | Formula(part) | Kind(part) => include(part, 0),
                Function(one, other) | Pair(one, other) | Sum(one, other) => {
                    include(one, 0);
                    include(other, 0);
                }
            }
            summary.says_nothing = match structure {
                Pair(first, second) => of(first).says_nothing && of(second).says_nothing,
                _ => structure == Evidence,
            };
            summary
        }))
    }

    /// Whether a sort is the pattern of a kind, with something in the place of `ANY`.
    pub fn fits(&self, mut sort: Sort, mut pattern: Sort) -> bool {
        use Structure::{Formula, Function, Type};
        loop {
            (sort, pattern) = match (self.get(sort), self.get(pattern)) {
                (Function(from, to), Function(wanted, rest)) if from == wanted => (to, rest),
                (Type(_), Type(_)) | (Formula(_), Formula(_)) => return true,
                _ => return false,
            };
        }
    }
}

/// The sorts that a replacement has made, by what they replace and the `Stream`s above that.
type Replaced = FxHashMap<(Sort, u32), Sort>;

impl Normaliser<'_> {
    /// Puts `new` for `old` in a sort. An `Itself` means the `Stream` just outside it.
    pub(super) fn replace_in(
        &mut self,
        sort: Sort,
        old: Structure,
        new: Structure,
    ) -> Result<Sort> {
        self.rewrite(sort, 0, [old, new], &mut Replaced::default())
    }

    fn rewrite(
        &mut self,
        sort: Sort,
        depth: u32,
        change: [Structure; 2],
        done: &mut Replaced,
    ) -> Result<Sort> {
        use Structure::*;
        let Summary { newest, loose, .. } = *self.sorts.summary(sort);
        let [old, new] = change.map(|end| if end == Itself(0) { Itself(depth) } else { end });
        if matches!(old, Abstract(number) if newest < number)
            || (old == Itself(depth) && loose <= depth)
        {
            return Ok(sort);
        }
        if let Some(result) = done.get(&(sort, depth)) {
            return Ok(*result);
        }
        self.spend(1)?;
        let structure = self.sorts.get(sort);
        let mut part =
            |part, below| self.descend(|this| this.rewrite(part, depth + below, change, done));
        let structure = match structure {
            _ if structure == old => new,
            Natural | Evidence | Itself(_) | Abstract(_) | Kind(_) => structure,
            Data(item, schema) => Data(item, part(schema, 0)?),
            Function(from, to) => Function(part(from, 0)?, part(to, 0)?),
            Pair(first, second) => Pair(part(first, 0)?, part(second, 0)?),
            Sum(left, right) => Sum(part(left, 0)?, part(right, 0)?),
            Stream(body) => Stream(part(body, 1)?),
            Type(terms) => Type(part(terms, 0)?),
            Formula(proofs) => Formula(part(proofs, 0)?),
        };
        let result = self.sorts.intern(structure);
        done.insert((sort, depth), result);
        Ok(result)
    }
}
