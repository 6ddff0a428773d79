//! Data, ghosts, inductive predicates and recursion by name.
//!
//! Core has constructors and one eliminator. Shapes, inversion and calls by name end here.

mod construction;
mod declaration;
mod elimination;
mod equation;
mod ghost;
mod induction;
mod matching;
mod named;
mod problem;
mod shapes;
mod structural;

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{Binder, Tag, Value, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::ghost::is_ghost;
pub use self::problem::DataProblem;

/// What these forms keep while an item is checked.
#[derive(Default)]
pub struct State {
    /// What `case` has replaced, in order, as it was spelt.
    pub replaced: Vec<(Value, Value)>,
    /// The ghosts that have been bound.
    pub ghosts: FxHashMap<Variable, Name>,
    /// The variable for the type or predicate that is being declared.
    pub declared: Option<Variable>,
    pub recursion: Option<named::Recursion>,
    /// The variables that stand for a constructor of other variables, and so need no test.
    known: FxHashMap<Variable, (Tag, Vec<Place>)>,
    /// The variables that a `case` names although they are none in the source, and so are not replaced.
    unnamed: FxHashSet<Variable>,
}

/// A variable in scope that holds a subject, or a part of one.
#[derive(Clone)]
pub struct Place {
    binder: Binder,
    value: Value,
    classifier: Value,
}

impl Place {
    fn variable(&self) -> Variable {
        self.binder.variable
    }
}
