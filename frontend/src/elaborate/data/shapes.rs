//! Shapes, read against the type of their subject.

use dashu_int::UBig;
use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{Form, ItemId, Tag, Value};
use rustc_hash::FxHashSet;

use super::construction::{CONS, NIL};
use super::elimination::{Family, Outline, SUCCESSOR};
use super::problem::DataProblem;
use crate::elaborate::problem::Result;
use crate::elaborate::state::Elaborator;
use crate::span::Span;
use crate::syntax::{Identifier, Shape, ShapeKind};

/// A pair is the only constructor of its type.
pub const PAIR: Tag = Tag(0);

#[derive(Clone)]
pub enum Test {
    /// A variable, or `_`.
    Any(Identifier),
    Number(UBig),
    /// A constructor, a successor or a pair.
    Node(Tag, Shared<Vec<Test>>),
}

impl Test {
    pub fn node(tag: Tag, fields: Vec<Test>) -> Test {
        Test::Node(tag, Shared::new(fields))
    }
}

impl Elaborator<'_> {
    pub(super) fn whole_test(&mut self, shape: &Shape, classifier: Value) -> Result<Test> {
        let test = self.test(shape, classifier)?;
        let (mut pending, mut names) = (vec![&test], FxHashSet::default());
        while let Some(part) = pending.pop() {
            match part {
                Test::Any(name) if &*name.name != "_" && !names.insert(&name.name) => {
                    return DataProblem::BoundTwice(name.name.clone()).at(name.span);
                }
                Test::Node(_, fields) => pending.extend(fields.iter().rev()),
                _ => {}
            }
        }
        Ok(test)
    }

    fn test(&mut self, shape: &Shape, classifier: Value) -> Result<Test> {
        let family = self.family(classifier)?;
        let (tag, parts) = match (&*shape.kind, &family) {
            (ShapeKind::Numeral(number), Some(Family::Natural)) => {
                return Ok(Test::Number(number.clone()));
            }
            (ShapeKind::Successor(below), Some(Family::Natural)) => {
                (SUCCESSOR, vec![(below, classifier)])
            }
            (ShapeKind::Pair(first, second), _)
                if let Some(Form::Product(left, right)) = self.normaliser.view(classifier)? =>
            {
                (PAIR, vec![(first, left), (second, right)])
            }
            (ShapeKind::List(entries), Some(Family::Declared(list)))
                if list.item == self.standard_list(shape.span)? =>
            {
                let entries = entries
                    .iter()
                    .map(|entry| grow(|| self.test(entry, list.schema[0])));
                let entries = entries.collect::<Result<Vec<_>>>()?.into_iter();
                let nil = Test::node(NIL, Vec::new());
                return Ok(entries.rfold(nil, |rest, entry| Test::node(CONS, vec![entry, rest])));
            }
            (_, Some(family @ Family::Declared(data)))
                if let Some((outline, fields)) = self.constructor_of(shape, family)? =>
            {
                let types = self.field_types(data, outline.tag)?;
                (outline.tag, fields.into_iter().zip(types).collect())
            }
            _ => {
                return match shape.as_name() {
                    Some(name) => Ok(Test::Any(name.clone())),
                    None => self.wrong_shape(classifier, shape.span),
                };
            }
        };
        let parts =
            (parts.into_iter()).map(|(part, classifier)| grow(|| self.test(part, classifier)));
        Ok(Test::node(tag, parts.collect::<Result<_>>()?))
    }

    /// The constructor at the head of a shape, if it has one, with the fields that are no ghosts.
    pub(super) fn constructor_of<'s>(
        &mut self,
        shape: &'s Shape,
        family: &Family,
    ) -> Result<Option<(Outline, Vec<&'s Shape>)>> {
        let mut outlines = self.outlines(family);
        let is_list = match (&*shape.kind, family) {
            (ShapeKind::List(_) | ShapeKind::Cons(..), Family::Declared(data)) => {
                data.item == self.standard_list(shape.span)?
            }
            _ => false,
        };
        let (tag, ghosts, fields) = match &*shape.kind {
            ShapeKind::List(entries) if is_list && entries.is_empty() => (NIL, 0, Vec::new()),
            ShapeKind::Cons(first, rest) if is_list => (CONS, 0, vec![first, rest]),
            ShapeKind::Named {
                name,
                ghosts,
                fields,
            } if let Some(outline) = outlines.iter().find(|one| one.name == name.name) => {
                if let Family::Declared(declared) = family {
                    self.observe_item(name, ItemId(declared.item.0 + 1 + outline.tag.0));
                }
                (outline.tag, ghosts.len(), fields.iter().collect())
            }
            _ => return Ok(None),
        };
        let outline = outlines.swap_remove(tag.position());
        let all_ghosts = outline
            .fields
            .iter()
            .filter(|(_, is_ghost)| *is_ghost)
            .count();
        if fields.len() + all_ghosts != outline.fields.len() || ![0, all_ghosts].contains(&ghosts) {
            let model = outline.model(ghosts > 0);
            return DataProblem::WrongFields { model }.at(shape.span);
        }
        Ok(Some((outline, fields)))
    }

    pub(super) fn wrong_shape<T>(&mut self, classifier: Value, span: Span) -> Result<T> {
        let outlines = self
            .family(classifier)?
            .map(|family| self.outlines(&family));
        let constructors = outlines
            .iter()
            .flatten()
            .map(|outline| outline.model(false));
        DataProblem::WrongShape {
            constructors: constructors.collect(),
            classifier: self.show(classifier)?,
        }
        .at(span)
    }
}

impl Outline {
    /// The head of a branch for it.
    pub fn model(&self, shows_ghosts: bool) -> String {
        let names = |wanted: bool| {
            let fields = self
                .fields
                .iter()
                .filter(move |(_, is_ghost)| *is_ghost == wanted);
            fields.map(|(name, _)| name.to_string())
        };
        let ghosts: Vec<_> = names(true).filter(|_| shows_ghosts).collect();
        let ghosts = (!ghosts.is_empty()).then(|| format!("{{{}}}", ghosts.join(" ")));
        let words = [self.name.to_string()]
            .into_iter()
            .chain(ghosts)
            .chain(names(false));
        words.collect::<Vec<_>>().join(" ")
    }
}
