//! Files as people save them.

use crate::folder;

const GOOD: &str = "-- Un théorème.\ntheorem deux : ∃ é : ℕ, é ≠ 1 := (2, refl)\n\
                    theorem main : ∃ é : ℕ, é ≠ 1 := deux\n";

/// The same text, as various editors save it.
fn forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let windows = marked.replace('\n', "\r\n");
    vec![
        text.into(),
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\t").into(),
        text.replace(' ', "\u{a0}").into(),
        text.trim_end().into(),
        text.replacen('é', "e\u{301}", 2)
            .replace('≠', "=\u{338}")
            .into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ]
}

#[test]
fn every_form_gives_the_same_result() {
    for bytes in forms(GOOD) {
        assert_eq!(folder(bytes).dlpaw("run a.paw").success(), "é = 2");
    }
}

#[test]
fn every_form_gives_the_same_line_and_column() {
    for bytes in forms(&GOOD.replace("(2, refl)", "(trois, refl)")) {
        let said = folder(bytes).dlpaw("check --json a.paw");
        assert_eq!(said.errors(1), ["a.paw:2:35 unbound"]);
    }
}

#[test]
fn a_legacy_encoding_is_named_and_placed() {
    let said = folder(b"def main : Nat := 1\n-- caf\xe9\n").dlpaw("run --json a.paw");
    assert_eq!(said.errors(1), ["a.paw:2:7 syntax"]);
    assert!(said.out.contains("0xE9 is not UTF-8"), "{said:?}");
}

#[test]
fn a_look_alike_sign_is_named() {
    let said = folder("def main : Nat := 3 − 1").dlpaw("run --json a.paw");
    assert_eq!(said.errors(1), ["a.paw:1:21 syntax"]);
    assert!(said.out.contains("`−` (U+2212) looks like `-`"), "{said:?}");
}

#[test]
fn a_name_that_looks_like_a_number_or_a_constant_stays_text() {
    let said = folder("theorem main : exists null : Nat, True := (18446744073709551617, ())")
        .dlpaw("run --json a.paw");
    let witness = serde_json::json!({ "name": "null", "value": "18446744073709551617" });
    assert_eq!(said.json(0)["witnesses"][0], witness);
}
