//! Random edits, from single bytes to whole subtrees. The larger ones still parse, and so get
//! further into the checker.

use std::ops::Range;

use fastrand::Rng;

use super::corpus::Corpus;
use super::outline::Outline;

/// Words that can stand for one another.
const FAMILIES: [&str; 13] = [
    "0 1 2 3 7 4294967296 18446744073709551616",
    "+ - * / %",
    "= != <= < >= >",
    "/\\ \\/ ->",
    "True False Nat Prop Type",
    "fst snd wit prf inl inr S exfalso",
    "forall exists",
    "refl arith () _ ?hole",
    "fix rec case",
    "catch mu mu~ fun throw cofix nu tp",
    "def theorem prop import data inductive decreasing",
    "true false nil cons []",
    "( ) [ ] { } << >> || :: , : := => | ~ let in if then else as return subst /- -/ -- \" λ μ̃ ⟨ ¬",
];

/// Contexts for a subtree `#`. Most keep its meaning, but change how the checker must get there.
const WRAPPERS: [&str; 30] = [
    "let a := # in a",
    "let x := 0 in #",
    "if 0 = 0 then # else #",
    "catch k => #",
    "catch k => throw k #",
    "mu k => << # || k >>",
    "mu tp => << # || tp >>",
    "mu tp => << # || mu~ a => << a || tp >> >>",
    "mu k => << # || mu~ (x, a) => << (x, a) || k >> >>",
    "let (x, a) := # in (x, a)",
    "(wit #, prf #)",
    "(fst #, snd #)",
    "case # { inl a => inl a | inr a => inr a }",
    "if h : 0 = 1 then exfalso h else #",
    "fix 2 { 0 => # | S _, ih => ih }",
    "rec 2 { 0 => # | S _, r => r }",
    "fun x => # x",
    "cofix b (n := 0) => #",
    "nu X (n : Nat := 0), #",
    "subst (refl : 0 = 0) #",
    "arith [#]",
    "exfalso #",
    "# + 0",
    "~#",
    "fst (#, 0)",
    "case # { x => x }",
    "case # { }",
    "fun {g} => #",
    "forall {g : Nat}, #",
    "# {n := 0}",
];

/// This many of them, at the start, fit around most terms or proofs.
const HARMLESS: usize = 8;

/// These too fit around most terms or proofs.
const CASES: [&str; 3] = [
    "case 1 { 0 => # | S _ => # }",
    "case (0, 1) { (S _, _) => # | (_, _) => # }",
    "case 7 { 7 => # | _ => # }",
];

struct Site<'a> {
    random: &'a mut Rng,
    corpus: &'a Corpus,
    text: &'a str,
    outline: Outline,
}

/// What to put where.
type Patch = (Range<usize>, String);
type Edit = fn(&mut Site) -> Option<Patch>;

const EDITS: [(&str, Edit); 13] = [
    ("a token dropped, doubled or added", |site| site.token()),
    ("a word for one of its family", |site| site.relative()),
    ("a name for another", |site| site.name()),
    ("a subtree for another", |site| site.subtree()),
    ("a subtree for a part of it", |site| site.hoist()),
    ("a subtree from another program", |site| site.graft()),
    ("a subtree wrapped", |site| site.wrap(&WRAPPERS)),
    ("a subtree wrapped harmlessly", |site| {
        site.wrap(&WRAPPERS[..HARMLESS])
    }),
    ("a subtree wrapped in a `case`", |site| site.wrap(&CASES)),
    ("a statement made false", |site| site.falsify()),
    ("two subtrees swapped", |site| site.swap()),
    ("a parameter made a ghost, or made to run", |site| {
        site.haunt()
    }),
    ("a branch dropped", |site| site.prune()),
];

/// The mutant after one edit or a few, and the name of the last.
pub fn mutate(random: &mut Rng, original: &str, corpus: &Corpus) -> (Vec<u8>, &'static str) {
    let mut text = original.to_owned();
    if random.u8(..12) == 0 {
        return (damage(random, text.into_bytes()), "bytes");
    }
    // An edit is likelier to be accepted when no later item depends on it.
    if let Some(last) = random
        .choice(Outline::of(&text).items)
        .filter(|_| random.u8(..4) == 0)
    {
        text.truncate(last.end);
    }
    loop {
        let (name, edit) = EDITS[random.usize(..EDITS.len())];
        let mut site = Site {
            random,
            corpus,
            text: &text,
            outline: Outline::of(&text),
        };
        if site.outline.tokens.is_empty() {
            return (text.into_bytes(), name);
        }
        if let Some((range, new)) = edit(&mut site).filter(|(old, new)| text[old.clone()] != *new) {
            text.replace_range(range, &new);
            if random.u8(..4) > 0 {
                return (text.into_bytes(), name);
            }
        }
    }
}

fn damage(random: &mut Rng, mut bytes: Vec<u8>) -> Vec<u8> {
    let position = random.usize(..bytes.len());
    match random.u8(..6) {
        0 => bytes[position] ^= 1 << random.u8(..8),
        1 => bytes.insert(position, random.u8(..)),
        2 => drop(bytes.drain(position..bytes.len().min(position + random.usize(1..20)))),
        3 => bytes.truncate(position),
        4 => drop(bytes.splice(position..position, random.char(..).to_string().bytes())),
        _ => drop(bytes.splice(..0, [0xff, 0xfe])),
    }
    bytes
}

impl Site<'_> {
    fn token(&mut self) -> Option<Patch> {
        let range = self.random.choice(&self.outline.tokens)?.clone();
        let (old, family) = (&self.text[range.clone()], self.random.choice(FAMILIES)?);
        let new = match self.random.u8(..3) {
            0 => String::new(),
            1 => format!("{old} {old}"),
            _ => format!("{} {old}", self.word_of(family)?),
        };
        Some((range, new))
    }

    fn relative(&mut self) -> Option<Patch> {
        let range = self.random.choice(&self.outline.tokens)?.clone();
        let family = family_of(&self.text[range.clone()])?;
        Some((range, self.word_of(family)?.to_owned()))
    }

    /// At a binder as well as at a use, so that names capture one another.
    fn name(&mut self) -> Option<Patch> {
        let mut names = self.outline.tokens.clone();
        names.retain(|range| family_of(&self.text[range.clone()]).is_none());
        let index = self.random.choice(0..names.len())?;
        let near = self
            .random
            .usize(index.saturating_sub(12)..names.len().min(index + 4));
        let new = &self.text[names[near].clone()];
        Some((names[index].clone(), new.to_owned()))
    }

    fn subtree(&mut self) -> Option<Patch> {
        let old = self.random.choice(&self.outline.subtrees)?;
        let mut others = self.outline.subtrees.clone();
        if self.random.bool() {
            others.retain(|other| other.kind == old.kind);
        }
        let new = &self.text[self.random.choice(others)?.range];
        Some((old.range.clone(), format!("({new})")))
    }

    fn hoist(&mut self) -> Option<Patch> {
        let old = self.any_subtree()?;
        let mut parts = self.outline.subtrees.clone();
        parts.retain(|part| old.contains(&part.range.start) && part.range.len() < old.len());
        let new = &self.text[self.random.choice(parts)?.range];
        Some((old, format!("({new})")))
    }

    fn graft(&mut self) -> Option<Patch> {
        let donor = self.corpus.sample(self.random).text;
        let new = &donor[self.random.choice(Outline::of(&donor).subtrees)?.range];
        Some((self.any_subtree()?, format!("({new})")))
    }

    fn wrap(&mut self, wrappers: &[&str]) -> Option<Patch> {
        let old = self.any_subtree()?;
        let inner = format!("({})", &self.text[old.clone()]);
        let new = self.random.choice(wrappers)?.replace('#', &inner);
        Some((old, format!("({new})")))
    }

    fn falsify(&mut self) -> Option<Patch> {
        let old = self.random.choice(&self.outline.statements)?.clone();
        Some((old, self.random.choice(["False", "0 = 1"])?.to_owned()))
    }

    fn swap(&mut self) -> Option<Patch> {
        let first = self.any_subtree()?;
        let mut later = self.outline.subtrees.clone();
        later.retain(|other| (first.end..first.end + 80).contains(&other.range.start));
        let second = self.random.choice(later)?.range;
        let [a, between, b] =
            [first.clone(), first.end..second.start, second.clone()].map(|range| &self.text[range]);
        Some((first.start..second.end, format!("({b}){between}({a})")))
    }

    /// Changes the brackets around `x : T`.
    fn haunt(&mut self) -> Option<Patch> {
        let mut colons = self.outline.tokens.clone();
        colons.retain(|range| &self.text[range.clone()] == ":");
        let colon = self.random.choice(colons)?.start;
        let start = self.text[..colon].rfind(['(', '{'])?;
        let end = colon + self.text[colon..].find([')', '}'])?;
        let inside = &self.text[start + 1..end];
        let new = match &self.text[start..=start] {
            "(" => format!("{{{inside}}}"),
            _ => format!("({inside})"),
        };
        Some((start..end + 1, new))
    }

    /// Drops what is between a `|` and the next, or the next closing brace.
    fn prune(&mut self) -> Option<Patch> {
        let mut bars = self.outline.tokens.clone();
        bars.retain(|range| &self.text[range.clone()] == "|");
        let bar = self.random.choice(bars)?;
        let end = bar.end + self.text[bar.end..].find(['|', '}'])?;
        Some((bar.start..end, String::new()))
    }

    fn any_subtree(&mut self) -> Option<Range<usize>> {
        Some(self.random.choice(&self.outline.subtrees)?.range.clone())
    }

    fn word_of(&mut self, family: &'static str) -> Option<&'static str> {
        self.random.choice(Vec::from_iter(family.split(' ')))
    }
}

fn family_of(word: &str) -> Option<&'static str> {
    let word = if word.starts_with(|c: char| c.is_ascii_digit()) {
        "0"
    } else {
        word
    };
    (FAMILIES.into_iter()).find(|family| family.split(' ').any(|member| member == word))
}
