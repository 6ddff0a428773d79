//! A way down the tree that no shape takes, described as the shape that is missing.

use dashu_int::UBig;
use dlpaw_kernel::deep::grow;

use super::{Found, Matching};
use crate::elaborate::data::Place;
use crate::elaborate::data::construction::CONS;
use crate::elaborate::data::elimination::{Family, Outline};
use crate::elaborate::expression::Goal;
use crate::elaborate::problem::{Problem, Result};
use crate::elaborate::state::{Elaborator, Typed};

impl Elaborator<'_> {
    pub(super) fn uncovered(&mut self, matching: &mut Matching, goal: Goal) -> Result<Typed> {
        let (span, subject) = (matching.span, matching.subject.clone());
        if let Some(goal) = goal.filter(|_| matching.is_counting || !matching.must_cover) {
            return self.unknown("_".into(), goal, span);
        }
        let missing = self.missing(matching, &subject, false)?;
        let head = self.head_for(&missing, &subject)?;
        Problem::NotCovered { missing, head }.at(span)
    }

    /// The head of a last branch that takes a missing shape. It names the fields where it can, and
    /// takes all the numbers that are left, where the shape has only the least.
    fn head_for(&mut self, missing: &str, subject: &Place) -> Result<String> {
        let family = self.family(subject.classifier)?;
        let outlines = family.map_or_else(Vec::new, |family| self.outlines(&family));
        let is_whole = |outline: &&Outline| {
            missing == "_"
                || missing == format!("{}{}", outline.name, " _".repeat(outline.fields.len()))
        };
        let head = match outlines.iter().find(is_whole) {
            Some(outline) => outline.model(false),
            None => missing.to_owned(),
        };
        let words = head
            .split_inclusive(|sign: char| " ,()".contains(sign))
            .map(
                |word| match word.starts_with(|digit| ('1'..='9').contains(&digit)) {
                    true => format!(
                        "_{}",
                        word.trim_start_matches(|digit: char| digit.is_ascii_digit())
                    ),
                    false => word.to_owned(),
                },
            );
        Ok(match &*head {
            "1" => "S k".into(),
            "_ :: _" => "first :: rest".into(),
            _ => words.collect(),
        })
    }

    /// What the tree has found at a place, as a shape.
    fn missing(&mut self, matching: &Matching, place: &Place, is_atom: bool) -> Result<String> {
        let here = || {
            (matching
                .path
                .iter()
                .filter(|(one, _)| *one == place.variable()))
            .map(|(_, found)| found)
        };
        let (tag, fields) = match here().next_back() {
            None => return Ok("_".into()),
            Some(Found::Number(number)) => return Ok(number.to_string()),
            Some(Found::NotNumber(_)) => {
                let is_free = |number: &usize| {
                    !here().any(|found| matches!(found, Found::NotNumber(one) if *one == UBig::from(*number)))
                };
                return Ok((0..).find(is_free).unwrap_or_default().to_string());
            }
            Some(Found::Node(tag, fields)) => (*tag, fields),
        };
        let family = self.family(place.classifier)?;
        let is_list = matches!(&family, Some(Family::Declared(data)) if Some(data.item) == self.namespace.standard("List"));
        let mut words = Vec::new();
        for (position, field) in fields.iter().enumerate() {
            let is_atom = family.is_some() && !(is_list && position == 1);
            words.push(grow(|| self.missing(matching, field, is_atom))?);
        }
        let text = match family {
            None => return Ok(format!("({})", words.join(", "))),
            Some(_) if is_list && tag == CONS => words.join(" :: "),
            Some(_) if is_list => "[]".into(),
            Some(family) => {
                words.insert(0, self.outlines(&family)[tag.position()].name.to_string());
                words.join(" ")
            }
        };
        Ok(if is_atom && !fields.is_empty() {
            format!("({text})")
        } else {
            text
        })
    }
}
