//! A body that is reached in several ways, and that holds more `case`s.
//!
//! The tree of a `case` has a copy of a body for each way of reaching it, so a chain of these would
//! be exponential. But a body knows nothing of the way, and the first shape is reached in only one:
//!
//! ```text
//! case t { A | s => q | B }  =  fix 1 { 0 => case t { s => q | A | B } | S _, ih => case t { A | s => ih | B } }
//! ```
//!
//! The new copies of `A` and `B` never run. Only the longest body is shared, so each that is copied
//! is at most half of the `case`, and copies nest to a logarithmic depth.
//!
//! A function would not be NEF. The cell cannot be told from none: it is forced once, in tail
//! position, while it is the last of the store.

use super::{Clause, Matching};
use crate::elaborate::data::elimination::{Entered, Family, Heading, Motive, SUCCESSOR, ZERO};
use crate::elaborate::data::shapes::Test;
use crate::elaborate::expression::Goal;
use crate::elaborate::problem::Result;
use crate::elaborate::state::{Elaborator, Typed, anonymous};
use crate::syntax::{Expression, Kind};

/// A body whose `case`s nest less deeply is cheaper to copy.
const SHORTEST_CHAIN: usize = 2;

impl Elaborator<'_> {
    pub(super) fn whole_tree(&mut self, matching: &mut Matching, goal: Goal) -> Result<Typed> {
        let rows = Vec::from_iter((0..matching.clauses.len()).map(|clause| matching.row(clause)));
        let Some(clause) = worth_sharing(matching.clauses) else {
            return self.tree(matching, rows, goal);
        };
        // With no goal, this checks the first body too, which gives one. It is not the longest.
        matching.is_counting = true;
        let inferred = self.tree(matching, rows.clone(), goal)?.classifier;
        let classifier = goal.unwrap_or(inferred);
        matching.is_counting = false;
        if matching.ways[clause] < 2 {
            return self.tree(matching, rows, goal);
        }

        let span = matching.span;
        let headings = [(SUCCESSOR, 1), (ZERO, 0)].map(|(tag, count)| Heading {
            tag,
            fields: vec![None; count],
            hypotheses: vec![anonymous(span); count],
        });
        let branch = |this: &mut Self, mut entered: Entered| {
            let mut rows = rows.clone();
            matching.shared = entered.hypotheses.pop().map(|cell| (clause, cell));
            if matching.shared.is_none() {
                rows[..=clause].rotate_right(1);
            }
            this.tree(matching, rows, Some(classifier))
        };
        let one = self.numeral(1u8.into(), span)?;
        let motive = Motive::Induction(Some(self.constant_motive(classifier)?));
        self.eliminate((&Family::Natural, one), motive, &headings, branch, span)
    }
}

/// The position of the longest body, if it holds a chain and there may be several ways to it.
fn worth_sharing(clauses: &[Clause]) -> Option<usize> {
    let is_any = |test: &Test| matches!(test, Test::Any(_));
    let is_flat = |test: &Test| matches!(test, Test::Node(_, fields) if fields.iter().all(is_any));
    let length = |body: &Expression| body.span.end - body.span.start;
    let longest = (0..clauses.len()).max_by_key(|&clause| length(clauses[clause].1))?;
    let is_plain = longest == 0 || clauses[..=longest].iter().all(|(test, _)| is_flat(test));
    (!is_plain && holds_a_chain(clauses[longest].1)).then_some(longest)
}

fn holds_a_chain(body: &Expression) -> bool {
    let mut pending = vec![(body, 0)];
    while let Some((expression, mut length)) = pending.pop() {
        length += usize::from(matches!(*expression.kind, Kind::Case(_)));
        if length == SHORTEST_CHAIN {
            return true;
        }
        pending.extend(expression.parts().into_iter().map(|part| (part, length)));
    }
    false
}
