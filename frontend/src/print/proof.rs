//! Proofs inside formulas, for the checker to read again.
//!
//! Substitution puts a proof where its formula must be inferred, and an index has dropped the
//! annotation that said it. So a pair that is only projected is not written, and any other such
//! proof is ascribed the simplest formula that its outline proves. Conversion cannot tell that from
//! the real one, since it takes all evidence as equal.
//!
//! ```text
//! wit (t, p)                               as  t
//! wit (case p { inl _ => (t, refl) | … })  as  wit (case p { … } : exists _ : Nat, 0 = 0)
//! ```

use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Evidence, Form, IndexKind, Projection};

use super::phrase::Phrase;
use super::{Level, Printer, Reader};

impl Printer<'_> {
    /// A whole chain of projections.
    pub(super) fn projection(&mut self, whole: &Phrase, level: Level, is_proof: bool) {
        let (mut subject, mut pending) = (whole.clone(), Vec::new());
        while let (head, arguments) = self.spine(subject.clone())
            && let (IndexKind::Form(form), []) = (head.0.kind(), &*arguments)
            && self.left > 0
        {
            subject = match (form, pending.last()) {
                (Form::Project(projection, pair), _) => {
                    pending.push(*projection);
                    head.part(pair)
                }
                (Form::Pair(first, second), Some(projection)) => {
                    let part = projection.side().pick(first, second);
                    pending.pop();
                    head.part(part)
                }
                _ => break,
            };
            self.left -= 1;
        }
        let Some((&innermost, outer)) = pending.split_last() else {
            return self.phrase(&subject, level, is_proof);
        };
        self.bracket(level, Level::Application, |this| {
            for &projection in outer {
                this.text(keyword(projection));
                this.text(" (");
            }
            this.text(keyword(innermost));
            this.text(" ");
            this.inferred(&subject, Level::Atom, true);
            this.text(&")".repeat(outer.len()));
        });
    }

    /// What stands where nothing gives its classifier.
    pub(super) fn inferred(&mut self, phrase: &Phrase, level: Level, is_proof: bool) {
        let is_read = self.reader == Reader::Checker;
        let Some(formula) = is_read.then(|| self.outline(phrase)).flatten() else {
            return self.phrase(phrase, level, is_proof);
        };
        self.text("(");
        self.phrase(phrase, Level::Binder, true);
        self.text(&format!(" : {formula})"));
    }

    /// A formula that the phrase proves, if it ends in constructors. A witness is taken to be a natural.
    fn outline(&mut self, phrase: &Phrase) -> Option<String> {
        self.left = self.left.checked_sub(1)?;
        let (head, arguments) = self.spine(phrase.clone());
        let form = match (head.0.kind(), &*arguments) {
            (IndexKind::Form(form), []) => form,
            (IndexKind::Let(_, body), []) => return grow(|| self.outline(&head.enter(body, &[]))),
            _ => return None,
        };
        grow(|| match form {
            Form::Opaque(Evidence::Unit) => Some("True".into()),
            Form::Opaque(Evidence::Refl | Evidence::Arith) => Some("0 = 0".into()),
            Form::Opaque(Evidence::Function) => Some("True -> True".into()),
            Form::Pair(first, second) => {
                let second = self.outline(&head.part(second))?;
                Some(match self.outline(&head.part(first)) {
                    Some(first) => format!("({first}) /\\ ({second})"),
                    None => format!("exists _ : Nat, {second}"),
                })
            }
            Form::Inject { sum, .. } => {
                let outer = std::mem::take(&mut self.out);
                self.phrase(&head.part(sum), Level::Binder, false);
                Some(std::mem::replace(&mut self.out, outer))
            }
            Form::Rec { base, .. } => self.outline(&head.part(base)),
            Form::Case { left, right, .. } => {
                ([left, right].into_iter()).find_map(|it| self.outline(&head.enter(it, &[])))
            }
            Form::Eliminate { branches, .. } => {
                (branches.iter()).find_map(|it| self.outline(&head.enter(it, &[])))
            }
            _ => None,
        })
    }
}

pub(super) fn keyword(projection: Projection) -> &'static str {
    match projection {
        Projection::Fst => "fst",
        Projection::Snd => "snd",
        Projection::Wit => "wit",
        Projection::Prf => "prf",
    }
}
