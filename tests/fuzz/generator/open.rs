//! Formulas with terms in them. Each has a proof whatever its variables are.

use std::fmt;
use std::rc::Rc;

use super::formula::Formula;

/// Source text: an atom, or the name of a bound variable. No two binders have the same name, so to
/// substitute is to replace a word.
pub type Text = Rc<str>;

#[derive(Clone, PartialEq)]
pub enum Open {
    /// `exists y : Nat, t <= y`
    Above(Text),
    /// `exists y : Nat, y = t`
    Exactly(Text),
    /// `exists y : Nat, A`, where `A` puts `y = t` off in this many cells. Until they are forced,
    /// any witness will do.
    Bluff(Text, usize),
    /// `forall x : Nat, A`
    Each(Text, Formula),
    /// `exists x : Nat, A`
    Chosen(Text, Formula),
    /// `forall (h : A), B`, where `B` looks inside `h`.
    Given(Text, Formula, Formula),
    /// `forall {x : Nat}, (exists y : Nat, y = x) -> A`
    Ghostly(Text, Formula),
    /// `nu Y (x : Nat := t), A /\ Y (S x)`
    Counting(Text, Text, Formula),
}

impl Open {
    pub fn map(&self, term: &dyn Fn(&Text) -> Text, part: &dyn Fn(&Formula) -> Formula) -> Open {
        use Open::*;
        match self {
            Above(bound) => Above(term(bound)),
            Exactly(value) => Exactly(term(value)),
            Bluff(value, cells) => Bluff(term(value), *cells),
            Each(name, body) => Each(name.clone(), part(body)),
            Ghostly(name, body) => Ghostly(name.clone(), part(body)),
            Chosen(name, body) => Chosen(name.clone(), part(body)),
            Given(name, premise, body) => Given(name.clone(), part(premise), part(body)),
            Counting(name, start, head) => Counting(name.clone(), term(start), part(head)),
        }
    }

    pub fn has_nef_proof(&self) -> bool {
        match self {
            Open::Counting(..) => false,
            Open::Chosen(_, body) => body.has_nef_proof(),
            _ => true,
        }
    }

    pub fn simplest(&self) -> String {
        use Open::*;
        match self {
            Above(bound) => format!("({bound}, arith)"),
            Exactly(value) | Bluff(value, _) => format!("({value}, refl)"),
            Each(name, body) | Given(name, _, body) => format!("fun {name} => {}", body.simplest()),
            Ghostly(name, body) => {
                let (known, proof) = (format!("{name}y"), body.at(name, &format!("{name}y")));
                let cast = format!("subst [{name} => {body}] e ({})", proof.simplest());
                format!("fun {{_}} ({known}, e) => {cast}")
            }
            Chosen(name, body) => format!("(1, {})", body.at(name, "1").simplest()),
            Counting(name, start, head) => {
                let head = head.simplest();
                format!("cofix b ({name} := {start}) => ({head}, b (S {name}))")
            }
        }
    }
}

impl From<Open> for Formula {
    fn from(open: Open) -> Formula {
        Formula::Open(open.into())
    }
}

impl Formula {
    /// With `atom` for the variable `name`.
    pub fn at(&self, name: &str, atom: &str) -> Formula {
        let substitute = |text: &Text| {
            let pieces = text.split_inclusive(|character: char| !character.is_alphanumeric());
            let pieces = pieces.map(|piece| match piece.strip_prefix(name) {
                Some(rest) if !rest.starts_with(char::is_alphanumeric) => format!("{atom}{rest}"),
                _ => piece.to_owned(),
            });
            pieces.collect::<String>().into()
        };
        match self {
            Formula::Open(open) => open.map(&substitute, &|part| part.at(name, atom)).into(),
            _ => self.map(&|part| part.at(name, atom)),
        }
    }

    pub fn open(&self) -> Option<&Open> {
        match self {
            Formula::Open(open) => Some(open),
            _ => None,
        }
    }

    /// Whether any term stands in it.
    pub fn is_open(&self) -> bool {
        let found = std::cell::Cell::new(self.open().is_some());
        self.map(&|part| {
            found.set(found.get() || part.is_open());
            Formula::True
        });
        found.get()
    }
}

impl fmt::Display for Open {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Open::*;
        match self {
            Above(bound) => write!(out, "(exists y : Nat, {bound} <= y)"),
            Exactly(value) => write!(out, "(exists y : Nat, y = {value})"),
            Bluff(value, cells) => {
                let (opening, closing) = ("Lazy[".repeat(*cells), "]".repeat(*cells));
                write!(out, "(exists y : Nat, {opening}y = {value}{closing})")
            }
            Each(name, body) => write!(out, "(forall {name} : Nat, {body})"),
            Ghostly(name, body) => {
                let known = Exactly(name.clone());
                write!(out, "(forall {{{name} : Nat}}, {known} -> {body})")
            }
            Chosen(name, body) => write!(out, "(exists {name} : Nat, {body})"),
            Given(name, premise, body) => write!(out, "(forall ({name} : {premise}), {body})"),
            Counting(name, start, head) => {
                write!(
                    out,
                    "(nu Y ({name} : Nat := {start}), {head} /\\ Y (S {name}))"
                )
            }
        }
    }
}
