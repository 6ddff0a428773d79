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

/// `text`, beside two files that each define `x` and `max`.
fn beside_rivals(text: &str) -> Folder {
    folder(text)
        .with("b.paw", "def x := 10\ndef max := 20\ndef b := x")
        .with("c.paw", "def x := 30\ndef max := 40\ndef c := x")
        .with("both.paw", "import \"b.paw\" import \"c.paw\"")
        .with("own.paw", "import \"both.paw\" def x := 50")
}

#[test]
fn an_item_hides_those_from_further_away() {
    for (text, expression, value) in [
        ("import \"b.paw\" def x := 2", "x+b", "12"),
        ("def x := 2 import \"b.paw\"", "x+b", "12"),
        ("import \"b.paw\" def x := x + 1", "x", "11"),
        ("import \"both.paw\"", "b+c", "40"),
        ("import \"both.paw\" import \"b.paw\" def x := 2", "x", "2"),
        ("import \"own.paw\"", "x", "50"),
        ("def le_refl := 3 import std.nat", "le_refl", "3"),
        ("import \"b.paw\" import std.nat", "max", "20"),
        ("import std.nat import \"b.paw\"", "max", "20"),
    ] {
        let said = beside_rivals(text).dlpaw(&format!("run a.paw {expression}"));
        assert_eq!(said.success(), value, "{text}");
    }
}

#[test]
fn only_an_ambiguous_use_or_a_second_item_in_one_file_is_a_duplicate() {
    for (text, error) in [
        ("def x := 1\ndef x := 2", "a.paw:2:5 duplicate"),
        ("import \"b.paw\"\nimport \"c.paw\"", "a.paw:3:13 duplicate"),
        (
            "import \"b.paw\"\nimport \"both.paw\"",
            "a.paw:3:13 duplicate",
        ),
    ] {
        let files = beside_rivals(&format!("{text}\ntheorem t : x = 3 := refl"));
        assert_eq!(
            files.dlpaw("check --json a.paw").errors(1),
            [error],
            "{text}"
        );
    }
}

#[cfg(unix)]
#[test]
fn a_link_is_the_module_of_its_target_and_imports_from_there() {
    let files =
        folder("import \"link.paw\" import \"lib/b.paw\" import \"way/b.paw\" def main := x")
            .with("lib/b.paw", "import \"c.paw\" def x := y")
            .with("lib/c.paw", "def y := 1")
            .with("c.paw", "def y := 2");
    for (target, link) in [("lib/b.paw", "link.paw"), ("lib", "way")] {
        std::os::unix::fs::symlink(target, files.0.path().join(link)).unwrap();
    }
    assert_eq!(files.dlpaw("run a.paw").success(), "1");
    assert_eq!(files.dlpaw("run link.paw x").success(), "1");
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
