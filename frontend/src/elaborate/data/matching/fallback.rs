//! A last shape that takes anything, whose body holds more such `case`s.
//!
//! The tree of a `case` has a copy of a body for each way of reaching it, so a chain of these would
//! be exponential. Such a body knows nothing of the way, and so is written once:
//!
//! ```text
//! case t { … | _ => q }  =  fix 1 { 0 => q | S _, ih => case t { … | _ => ih } }
//! ```
//!
//! A function would not be NEF. The cell cannot be told from none: it is forced once, in tail
//! position, while it is the last of the store.

use super::Matching;
use crate::elaborate::data::elimination::{Entered, Family, Heading, Motive, SUCCESSOR, ZERO};
use crate::elaborate::data::shapes::Test;
use crate::elaborate::expression::Goal;
use crate::elaborate::problem::Result;
use crate::elaborate::state::{Elaborator, Typed, anonymous};
use crate::syntax::{Expression, Kind};

/// A shorter chain is cheaper to copy.
const SHORTEST_CHAIN: usize = 3;

impl Elaborator<'_> {
    pub(super) fn whole_tree(&mut self, matching: &mut Matching, goal: Goal) -> Result<Typed> {
        let rows = Vec::from_iter((0..matching.clauses.len()).map(|clause| matching.row(clause)));
        let (Some(clause), Some(classifier)) = (self.fallback(matching)?, goal) else {
            return self.tree(matching, rows, goal);
        };
        let span = matching.span;
        let headings = [(SUCCESSOR, 1), (ZERO, 0)].map(|(tag, count)| Heading {
            tag,
            fields: vec![None; count],
            hypotheses: vec![anonymous(span); count],
        });
        let branch = |this: &mut Self, mut entered: Entered| {
            matching.fallback = entered.hypotheses.pop().map(|cell| (clause, cell));
            match matching.fallback {
                Some(_) => this.tree(matching, rows.clone(), goal),
                None => this.tree(matching, vec![rows[clause].clone()], goal),
            }
        };
        let one = self.numeral(1u8.into(), span)?;
        let motive = Motive::Induction(Some(self.constant_motive(classifier)?));
        self.eliminate((&Family::Natural, one), motive, &headings, branch, span)
    }

    /// The position of the clause that should be written once, if there is one.
    fn fallback(
        &mut self,
        Matching {
            clauses, subject, ..
        }: &Matching,
    ) -> Result<Option<usize>> {
        let is_any = |test: &Test| matches!(test, Test::Any(_));
        let Some(position) = clauses.iter().position(|(test, _)| is_any(test)) else {
            return Ok(None);
        };
        let is_nested =
            |test: &Test| matches!(test, Test::Node(_, fields) if !fields.iter().all(is_any));
        let family = self.family(subject.classifier)?;
        let constructors = family.map_or(1, |family| self.outlines(&family).len());
        let has_several_ways = position > 0
            && (constructors > position + 1
                || clauses[..position].iter().any(|(test, _)| is_nested(test)));
        Ok((has_several_ways && holds_a_chain(clauses[position].1)).then_some(position))
    }
}

fn holds_a_chain(body: &Expression) -> bool {
    let mut pending = vec![(body, 1)];
    while let Some((expression, mut length)) = pending.pop() {
        if let Kind::Case(case) = &*expression.kind {
            let last = case.branches.list.last();
            length += usize::from(last.is_some_and(|last| last.shape.as_name().is_some()));
        }
        if length == SHORTEST_CHAIN {
            return true;
        }
        pending.extend(expression.parts().into_iter().map(|part| (part, length)));
    }
    false
}
