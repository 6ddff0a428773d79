//! Edits that mend an error. Each but an import is found by checking the item with it.

use std::ops::Range;

use super::document::Document;
use crate::diagnostic::{Code, Diagnostic, Remedy};
use crate::elaborate::Standing;
use crate::load::Scope;
use crate::parse::{self, Declaration};
use crate::syntax::Item;

/// The most branches that one action adds.
const MOST_BRANCHES: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Action {
    pub title: String,
    /// What to replace, and with what.
    pub range: Range<usize>,
    pub text: String,
}

impl Document {
    /// The remedies for the errors that `range` touches.
    pub fn actions(&mut self, range: Range<usize>) -> Vec<Action> {
        let (first, last) = (self.entry_at(range.start), self.entry_at(range.end));
        let mut actions = Vec::new();
        for index in first.unwrap_or(0)..last.map_or(0, |last| last + 1) {
            let entry = &self.entries[index];
            let (Declaration::Item(_), Some(verdict)) = (&entry.declaration, &entry.verdict) else {
                continue;
            };
            let placed = (verdict.diagnostics.iter())
                .map(|it| (entry.range_of(it.primary.span), it.clone()));
            let placed: Vec<_> = placed.collect();
            for (place, diagnostic) in placed {
                // The cursor is as likely to be on the `case` as in its braces.
                let start = match diagnostic.code {
                    Code::NotCovered => self.text[..place.start].rfind('\n').map_or(0, |at| at + 1),
                    _ => place.start,
                };
                if start <= range.end && range.start <= place.end {
                    let remedies = self.remedies(index, place, &diagnostic);
                    let new: Vec<_> = remedies
                        .into_iter()
                        .filter(|it| !actions.contains(it))
                        .collect();
                    actions.extend(new);
                }
            }
        }
        actions
    }

    fn remedies(
        &mut self,
        index: usize,
        place: Range<usize>,
        diagnostic: &Diagnostic,
    ) -> Vec<Action> {
        let (whole, scope) = (self.entries[index].range(), self.scope_before(index));
        let mut text = self.text[whole.clone()].to_owned();
        let inner = place.start - whole.start..place.end - whole.start;
        match (&diagnostic.remedy, diagnostic.code) {
            (Some(Remedy::Import(module)), _) => vec![self.import(module, index)],
            (Some(Remedy::Branch(_)), _) => {
                let (length, at) = (text.len(), branch_place(&text, inner.end).0);
                self.cover(&mut text, &scope, inner.start + 1);
                vec![Action {
                    title: "Add the missing branches".into(),
                    range: whole.start + at..whole.start + at,
                    text: text[at..at + text.len() - length].into(),
                }]
            }
            (None, Code::Hole) => (["refl", "arith"].into_iter())
                .filter(|proof| self.checks_with(&text, inner.clone(), proof, &scope))
                .map(|proof| Action {
                    title: format!("Prove this by `{proof}`"),
                    range: place.clone(),
                    text: proof.into(),
                })
                .collect(),
            _ => Vec::new(),
        }
    }

    /// After the last import above the item, or else above the first item and its comment.
    fn import(&self, module: &str, index: usize) -> Action {
        let mut earlier = self.entries[..index].iter();
        let (at, text) =
            match earlier.rfind(|entry| matches!(entry.declaration, Declaration::Import(_))) {
                Some(last) => (last.range().end, format!("\nimport std.{module}")),
                None => {
                    let opening = &self.text[..self.entries[0].start];
                    let gap = opening.rfind("\n\n").filter(|_| !opening.contains("/-"));
                    (
                        gap.map_or(0, |gap| gap + 2),
                        format!("import std.{module}\n\n"),
                    )
                }
            };
        Action {
            title: format!("Import `std.{module}`"),
            range: at..at,
            text,
        }
    }

    /// Whether `proof` has no error in the place of a hole, and causes none elsewhere in the item.
    fn checks_with(&mut self, text: &str, hole: Range<usize>, proof: &str, scope: &Scope) -> bool {
        let mended = format!("{}{proof}{}", &text[..hole.start], &text[hole.end..]);
        let (Some(before), Some(after)) = (self.parse_item(text), self.parse_item(&mended)) else {
            return false;
        };
        let (_, errors) = self.observe(&before, scope, None);
        let (observation, left) = self.observe(&after, scope, Some(hole.start as u32 + 1));
        left.len() < errors.len()
            && observation.goal.is_some_and(|(span, goal)| {
                span.end as usize >= hole.start + proof.len()
                    && goal.standing != Standing::Unfinished
            })
    }

    /// Adds branches to the braces around `offset` in the text of an item, until none is missing.
    pub(super) fn cover(&mut self, text: &mut String, scope: &Scope, offset: usize) {
        for _ in 0..MOST_BRANCHES {
            let Some(item) = self.parse_item(text) else {
                return;
            };
            let missing = self
                .observe(&item, scope, None)
                .1
                .into_iter()
                .find_map(|diagnostic| {
                    let braces = diagnostic.primary.span.start as usize
                        ..diagnostic.primary.span.end as usize;
                    match diagnostic.remedy {
                        Some(Remedy::Branch(head)) if braces.contains(&offset) => {
                            Some((head, braces.end))
                        }
                        _ => None,
                    }
                });
            let Some((head, end)) = missing else {
                return;
            };
            let branch = match branch_place(text, end) {
                (at, Some(indent)) => (at, format!("{indent}| {head} => ?goal\n")),
                (at, None) => (at, format!("| {head} => ?goal ")),
            };
            text.insert_str(branch.0, &branch.1);
        }
    }

    pub(super) fn parse_item(&mut self, text: &str) -> Option<Item> {
        match parse::file(self.new_version(), text).next()? {
            Declaration::Item(item) => Some(item),
            _ => None,
        }
    }
}

/// Where a branch goes in the braces that end at `end`, and its indentation if it gets a line.
fn branch_place(text: &str, end: usize) -> (usize, Option<&str>) {
    let before = &text[..text[..end].rfind('}').unwrap_or(end)];
    let line = before.rfind('\n').map_or(0, |at| at + 1);
    match before[line..].trim().is_empty() {
        true => (line, Some(&before[line..])),
        false => (before.len(), None),
    }
}
