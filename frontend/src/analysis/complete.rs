//! The names that may be written at a place, though its item may not parse yet.
//!
//! A hole is put in the place of the word there. If that item does not parse, it is cut off after
//! the hole and closed with the tokens that the parser asks for.

use super::document::Document;
use super::names::{Candidate, Category, items_in_scope};
use crate::load::Scope;
use crate::parse;

const HOLE: &str = "?_";

impl Document {
    /// Those that start with the part of a word before `offset`: variables first, the newest first.
    pub fn complete(&mut self, offset: usize) -> Vec<Candidate> {
        let text = self.text.clone();
        let word = parse::word_at(&text, offset);
        let prefix = &text[word.start..offset];
        let Some(index) = self.entry_at(offset) else {
            return Vec::new();
        };
        let mut scope = self.scope_before(index);
        let start = self.entries[index].start.min(word.start);
        let end = self
            .entries
            .get(index + 1)
            .map_or(text.len(), |next| next.start);
        let (before, after) = (&text[start..word.start], &text[word.end.min(end)..end]);

        let (mut candidates, is_exact) = self.variables(before, after, &scope).unwrap_or_default();
        if !is_exact {
            let words = parse::names(before, 0..before.len()).map(|range| &before[range]);
            let words = words.filter(|word| !scope.namespace().contains_key(word));
            let own: Vec<_> = self.entries[index]
                .names()
                .map(|name| &*name.name)
                .collect();
            let words: Vec<_> = words.filter(|word| !own.contains(word)).collect();
            candidates.extend(
                words
                    .into_iter()
                    .rev()
                    .map(|word| variable(word.into(), word.into())),
            );
        }
        if parse::may_mention_itself(before) {
            self.declare(index, &mut scope);
        }
        candidates.retain(|candidate| candidate.name.starts_with(prefix));
        candidates.extend(items_in_scope(
            &self.store.loader.program,
            scope.namespace(),
            prefix,
        ));
        let mut seen = rustc_hash::FxHashSet::default();
        candidates.retain(|candidate| seen.insert(candidate.name.clone()));
        candidates
    }

    /// The variables between two parts of an item, and whether the checker got right there.
    fn variables(
        &mut self,
        before: &str,
        after: &str,
        scope: &Scope,
    ) -> Option<(Vec<Candidate>, bool)> {
        let (whole, focus) = (format!("{before}{HOLE} {after}"), before.len() as u32 + 1);
        let mut text = match self.parse_item(&whole) {
            Some(_) => whole,
            None => parse::closed(format!("{before}{HOLE}"), HOLE)?,
        };
        self.cover(&mut text, scope, focus as usize);
        let item = self.parse_item(&text)?;
        let (span, bound) = self.observe(&item, scope, Some(focus)).0.scope?;
        let bound = bound
            .into_iter()
            .rev()
            .map(|(name, heading)| variable(name, heading));
        Some((bound.collect(), span.start + 1 == focus))
    }
}

fn variable(name: dlpaw_kernel::Name, heading: String) -> Candidate {
    Candidate {
        name,
        category: Category::Variable,
        heading,
    }
}
