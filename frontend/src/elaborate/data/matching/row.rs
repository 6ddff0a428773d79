//! What is left of a shape, part of the way down the tree.

use std::collections::VecDeque;

use dlpaw_kernel::index::{Tag, Value, Variable};

use crate::elaborate::data::Place;
use crate::elaborate::data::elimination::{SUCCESSOR, ZERO};
use crate::elaborate::data::shapes::Test;

/// A clause that still fits.
#[derive(Clone)]
pub struct Row {
    pub clause: usize,
    /// The tests that remain, from the left.
    pub pending: VecDeque<(Place, Test)>,
    /// The places that it has tested, each with the equation that the test gave.
    pub passed: Vec<(Variable, Option<(Variable, Value)>)>,
}

impl Row {
    fn refutable(&self) -> impl Iterator<Item = (usize, &(Place, Test))> {
        (self.pending.iter().enumerate()).filter(|(_, (_, test))| !matches!(test, Test::Any(_)))
    }

    pub fn next_test(&self) -> Option<&Place> {
        self.refutable().next().map(|(_, (place, _))| place)
    }

    fn position_of(&self, variable: Variable) -> Option<usize> {
        let found = self
            .refutable()
            .find(|(_, (place, _))| place.variable() == variable);
        found.map(|(position, _)| position)
    }

    pub fn test_of(&self, variable: Variable) -> Option<&Test> {
        Some(&self.pending[self.position_of(variable)?].1)
    }

    /// Puts the tests of a place's fields for its own.
    pub fn pass(
        &mut self,
        place: &Place,
        fields: Vec<(Place, Test)>,
        equation: Option<(Variable, Value)>,
    ) {
        let position = self
            .position_of(place.variable())
            .expect("the row tests the place");
        self.pending.remove(position);
        for field in fields.into_iter().rev() {
            self.pending.insert(position, field);
        }
        self.passed.push((place.variable(), equation));
    }
}

impl Test {
    /// The tests of the fields, if this fits the constructor.
    pub(super) fn fields_at(&self, tag: Tag) -> Option<Vec<Test>> {
        match self {
            Test::Node(own, fields) => (*own == tag).then(|| fields.to_vec()),
            Test::Number(number) if number.is_zero() => (tag == ZERO).then(Vec::new),
            Test::Number(number) => (tag == SUCCESSOR).then(|| vec![Test::Number(number - 1u8)]),
            Test::Any(_) => None,
        }
    }
}
