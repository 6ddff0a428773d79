//! A document that has been edited, against one that is new.

use std::sync::Arc;

use dlpaw_frontend::analysis::Document;
use dlpaw_frontend::diagnostic::Code;
use dlpaw_frontend::load::Origin;

const TEXT: &str = "\
def one := 1
prop Small (n : Nat) := n <= one
-- A witness that later items look at.
theorem some : exists n : Nat, Small n := (1, refl)
data Two := left | right (n : Nat)
def size (t : Two) := case t { left => 0 | right n => n }
theorem seen : wit some = size (right 1) := refl
/- data Three := a -/
theorem below (n : Nat) (h : Small n) : n < 2 := arith
theorem main : wit some < 2 := below (wit some) (prf some)
";

fn checked(text: &str) -> Document {
    let mut document = Document::new(Origin::Memory, dlpaw_cps::translate, Arc::default());
    recheck(&mut document, text);
    document
}

fn recheck(document: &mut Document, text: &str) {
    document.edit(text.into());
    assert!(document.check(usize::MAX, || false));
}

/// What must not depend on a document's past: its first error, its errors of syntax, its outline,
/// and which items count as checked.
fn summary(document: &Document) -> String {
    let reports = document.reports().into_iter().enumerate();
    let reports = reports.filter(|(position, it)| *position == 0 || it.code == Code::Syntax);
    let reports: Vec<_> = reports.map(|(_, it)| (it.range, it.text)).collect();
    format!("{reports:?} {:?}", document.outline())
}

#[test]
fn random_edits_leave_what_a_new_document_finds() {
    const PIECES: [&str; 14] = [
        "",
        "0",
        "1",
        " + 0",
        "(",
        ")",
        "/-",
        "-/",
        "--",
        "\n",
        "def ",
        " data ",
        " := ",
        "\ndef one := 0\n",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    let (mut document, mut text) = (checked(TEXT), TEXT.to_owned());
    for _ in 0..400 {
        let digits: Vec<_> = text
            .match_indices(['0', '1', '2'])
            .map(|(at, _)| at)
            .collect();
        match random.u8(..6) {
            0 | 1 => text = TEXT.to_owned(),
            2 | 3 => {
                let at = random.choice(digits).unwrap();
                text.replace_range(at..=at, random.choice(["0", "1", "2"]).unwrap());
            }
            _ => {
                let start = random.usize(..=text.len());
                let end = (start + random.choice([0, 0, 1, 30]).unwrap()).min(text.len());
                text.replace_range(start..end, random.choice(PIECES).unwrap());
            }
        }
        recheck(&mut document, &text);
        assert_eq!(summary(&document), summary(&checked(&text)), "{text}");
    }
}

#[test]
fn an_edit_inside_a_proof_checks_nothing_else_again() {
    let mut document = checked(TEXT);
    for proof in ["arith [h]", "ari", "arith (", "arith"] {
        document.edit(TEXT.replace("arith", proof).into());
        let mut steps = 0;
        document.check(usize::MAX, || {
            steps += 1;
            false
        });
        assert_eq!(steps, 1, "{proof}");
    }
}

#[test]
fn ten_thousand_edits_keep_few_versions() {
    let mut document = checked("");
    for edit in 0..10_000 {
        recheck(&mut document, &format!("def a := {edit}"));
        assert!(document.versions_kept() < 100);
    }
}

#[test]
fn an_item_that_the_kernel_refuses_is_not_checked() {
    let without_body: dlpaw_frontend::analysis::Translator = |program, id| {
        let mut item = dlpaw_cps::translate(program, id);
        item.body.take_if(|_| &*item.signature.name == "a");
        item
    };
    let mut document = Document::new(Origin::Memory, without_body, Arc::default());
    recheck(
        &mut document,
        "theorem a : True := () theorem b := a def c := 1",
    );
    assert!(
        document
            .reports()
            .iter()
            .map(|it| it.code)
            .eq([Code::Internal])
    );
    assert!(
        document
            .outline()
            .iter()
            .map(|it| it.can_run)
            .eq([false, false, true])
    );
}
