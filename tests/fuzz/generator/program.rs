//! A generated program: its text, and smaller programs like it.

use std::collections::BTreeSet;

use super::code::Code;

const PRELUDE: &str = include_str!("prelude.paw");

#[derive(Clone)]
pub struct Program {
    /// The last is `main`.
    items: Vec<Item>,
    rules: BTreeSet<&'static str>,
}

#[derive(Clone)]
pub struct Item {
    pub name: String,
    pub code: Code,
}

impl Program {
    pub(super) fn new(items: Vec<Item>, rules: BTreeSet<&'static str>) -> Program {
        Program { items, rules }
    }

    /// The rules that made it.
    pub fn rules(&self) -> impl Iterator<Item = &'static str> {
        self.rules.iter().copied()
    }

    /// In bytes, without the items of the prelude, which do not shrink.
    pub fn size(&self) -> usize {
        self.items.iter().map(|item| item.code.text().len()).sum()
    }

    /// A whole source file: `main`, and the items that it reaches.
    pub fn text(&self) -> String {
        let prelude = PRELUDE.split("\n\n").skip(1).map(|item| {
            let name = words(item).skip(1).find(|word| *word != "rec");
            let is_declaration = item.starts_with("data") || item.starts_with("inductive");
            let variants = item.split('|').skip(1).filter(|_| is_declaration);
            let names = (variants.filter_map(|variant| words(variant).next())).chain(name);
            (names.collect(), item.trim_end().to_owned())
        });
        let own = (self.items.iter()).map(|item| (vec![&*item.name], item.code.text()));
        let items = Vec::from_iter(prelude.chain(own));
        let (mut needed, mut kept) = (BTreeSet::from(["main"]), Vec::new());
        for (names, text) in items.iter().rev() {
            if names.iter().any(|name| needed.contains(name)) {
                needed.extend(words(text));
                kept.push(&**text);
            }
        }
        kept.reverse();
        kept.join("\n\n") + "\n"
    }

    /// Replaces parts by smaller ones for as long as the text stays `interesting`.
    pub fn shrink(mut self, mut interesting: impl FnMut(&str) -> bool) -> Program {
        loop {
            let before = self.text().len();
            for item in (0..self.items.len()).rev() {
                self.shrink_item(item, &mut interesting);
            }
            if self.text().len() == before {
                return self;
            }
        }
    }

    fn shrink_item(&mut self, item: usize, interesting: &mut impl FnMut(&str) -> bool) {
        let mut position = 0;
        while let Some(node) = self.items[item].code.node_mut(position) {
            let (replacements, length) = (node.replacements(), self.text().len());
            let smaller = replacements.into_iter().find_map(|replacement| {
                let mut candidate = self.clone();
                *candidate.items[item].code.node_mut(position)? = replacement;
                let text = candidate.text();
                (text.len() < length && interesting(&text)).then_some(candidate)
            });
            match smaller {
                Some(smaller) => *self = smaller,
                None => position += 1,
            }
        }
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let pieces = text.split(|character: char| !character.is_alphanumeric());
    pieces.filter(|word| !word.is_empty())
}
