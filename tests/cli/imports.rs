//! Programs in several files.

use crate::{Folder, folder};

#[test]
fn a_path_is_relative_to_the_importing_file_and_a_diamond_is_no_clash() {
    let files =
        folder("import \"lib/left.paw\"\nimport \"lib/right.paw\"\ndef main : Nat := l + r + base")
            .with(
                "lib/left.paw",
                "import \"../base.paw\"\ndef l : Nat := 10 * base",
            )
            .with(
                "lib/right.paw",
                "import \"./../lib/../base.paw\"\ndef r : Nat := 100 * base",
            )
            .with("base.paw", "def base : Nat := 2");
    assert_eq!(files.dlpaw("run a.paw").success(), "222");
    assert_eq!(files.dlpaw("run lib/left.paw l").success(), "20");
}

#[test]
fn a_file_does_not_see_the_file_that_imports_it() {
    let files = folder("def x : Nat := 1\nimport \"b.paw\"").with("b.paw", "def y : Nat := x");
    assert_eq!(
        files.dlpaw("check --json a.paw").errors(1),
        ["b.paw:1:16 unbound"]
    );
}

#[test]
fn a_cycle_is_spelt_out() {
    let files = folder("import \"b.paw\"\ndef x : Nat := y")
        .with("b.paw", "import \"a.paw\"\ndef y : Nat := x");
    let said = files.dlpaw("check --json a.paw");
    assert_eq!(said.errors(1), ["b.paw:1:8 import"]);
    assert!(
        said.out.contains("a.paw imports b.paw imports a.paw"),
        "{said:?}"
    );
}

#[test]
fn a_clash_is_one_error_wherever_the_names_come_from() {
    for (text, error) in [
        ("def x : Nat := 1\ndef x : Nat := 2", "a.paw:2:5 duplicate"),
        ("import \"b.paw\"\ndef x : Nat := 2", "a.paw:2:5 duplicate"),
        ("def x : Nat := 2\nimport \"b.paw\"", "a.paw:2:8 duplicate"),
        ("import \"b.paw\"\nimport \"c.paw\"", "a.paw:2:8 duplicate"),
    ] {
        let both = "def x : Nat := 1\ndef y : Nat := 1";
        let files = folder(format!("{text}\ntheorem t : x = 3 := refl"));
        let said = files
            .with("b.paw", both)
            .with("c.paw", both)
            .dlpaw("check --json a.paw");
        assert_eq!(said.errors(1), [error], "{text}");
    }
}

#[test]
fn a_failed_import_hides_unbound_names_and_nothing_else() {
    for (import, code) in [
        ("\"gone.paw\"", "import"),
        ("std.gone", "import"),
        ("gone", "syntax"),
    ] {
        let text = format!("import {import}\ndef x : Nat := theirs\ntheorem t : 0 = 1 := refl");
        let errors = folder(text).dlpaw("check --json a.paw").errors(1);
        assert_eq!(
            errors,
            [&format!("a.paw:1:8 {code}"), "a.paw:3:22 mismatch"]
        );
    }
}

#[test]
fn a_chain_of_imports_has_a_limit() {
    let link =
        |files: Folder, n| files.with(&format!("{n}.paw"), format!("import \"{}.paw\"", n + 1));
    let files = (0..501)
        .fold(folder(""), link)
        .with("501.paw", "def main : Nat := 7");
    assert_eq!(files.dlpaw("run 1.paw").success(), "7");
    assert_eq!(
        files.dlpaw("check --json 0.paw").errors(3),
        ["500.paw:1:8 limit"]
    );
}

#[test]
fn the_standard_library_is_built_in() {
    let text = "import std.choice\nimport std.logic\n\
                theorem main : exists y : Nat, 0 < y :=\n\
                let (f, _, step) := dependent_choice[Nat, fun x y => x < y] (fun x => (x + 5, arith)) 0 in\n\
                (f 3, arith [step 2])";
    assert_eq!(folder(text).dlpaw("run a.paw").success(), "y = 15");
}
