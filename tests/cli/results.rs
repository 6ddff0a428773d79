//! What `check`, `run`, `compare` and `emit` print.

use serde_json::json;

use crate::{DLPAW, ENGINES, HALF, MINIMUM, Said, folder};

#[test]
fn run_prints_witnesses_under_their_names() {
    assert_eq!(folder(MINIMUM).dlpaw("run a.paw").success(), "x = 1023");
    let half = folder(HALF);
    assert_eq!(half.dlpaw("run a.paw sum 10").success(), "55");
    assert_eq!(
        half.dlpaw("run a.paw half 7").success(),
        "q = 3\nproof: (3, inr refl)"
    );
    assert_eq!(half.typing("run - sum 4", HALF).success(), "10");
}

#[test]
fn json_has_the_value_the_witnesses_and_whether_they_are_final() {
    let minimum = folder(MINIMUM);
    let said = minimum.dlpaw("run --json a.paw").json(0);
    assert_eq!(said["value"], "(1023, refl)");
    assert_eq!(said["witnesses"], json!([{ "name": "x", "value": "1023" }]));
    assert_eq!(said["provisional"], false);
    assert_eq!(
        minimum.dlpaw("run a.paw least distance --json").json(0)["provisional"],
        true
    );
    assert!(
        minimum
            .dlpaw("run a.paw least distance")
            .success()
            .contains("provisional")
    );
}

#[test]
fn one_check_reports_every_item_and_nothing_twice() {
    let text = "def a : Nat := (1\ndef b : Nat := a\ntheorem c : 0 = 1 := refl\n\
                theorem d : 0 = 1 := c\ndef e : Nat := nowhere\n";
    let files = folder(text).with("good.paw", HALF);
    let said = files.dlpaw("check --json a.paw good.paw");
    assert_eq!(
        said.errors(1),
        [
            "a.paw:1:18 syntax",
            "a.paw:3:22 mismatch",
            "a.paw:5:16 unbound"
        ]
    );
    assert_eq!(
        said.json(1)["checked"],
        json!([{ "file": "good.paw", "items": 2 }])
    );
    assert!(
        files
            .dlpaw("check a.paw")
            .err
            .contains("3 │ theorem c : 0 = 1 := refl")
    );
}

#[test]
fn a_file_with_a_hole_neither_checks_nor_runs() {
    let files = folder("theorem later : False := ?why\ndef main : Nat := 1");
    for command in ["check", "run", "compare"] {
        let said = files.dlpaw(&format!("{command} --json a.paw"));
        assert_eq!(said.errors(1), ["a.paw:1:26 hole"]);
    }
}

#[test]
fn an_error_in_the_expression_is_placed_in_it() {
    let said = folder(HALF).dlpaw("run --json a.paw sum two");
    assert_eq!(said.errors(1), ["<expression>:1:5 unbound"]);
}

#[test]
fn data_is_given_as_an_argument_and_printed_under_its_name() {
    let files = folder(
        "import std.list
         data Own := nil | inline (first : Nat * Nat) (rest : Own)
         data Held := held (f : Nat -> Nat)
         inductive Even (n : Nat) := zero : Even 0
         inductive Open (n : Nat) := open (f : Held) : Open 0
         theorem same [T : Type] (x : T) : exists y : T, y = x := (x, refl)",
    );
    for engine in ENGINES {
        let run = |words: &[&str]| {
            let mut command = files.command(DLPAW);
            let said = Said::by(
                command
                    .args(["run", "a.paw", "--engine", engine])
                    .args(words),
                "",
            );
            assert_eq!(said.err, "");
            said.success().replace(
                ": using its functions or streams further may change this result",
                "",
            )
        };
        assert_eq!(run(&["same", "[[3, 1], []]"]), "y = [[3, 1], []]");
        assert_eq!(run(&["same (inline (1, 2) nil)"]), "y = inline (1, 2) nil");
        assert_eq!(
            run(&["same [held (fun x => x)]"]),
            "y = [held <fun>]\nprovisional"
        );
        assert_eq!(run(&["zero"]), "<derivation>");
        assert_eq!(
            run(&["open (held (fun x => x))"]),
            "<derivation>\nprovisional"
        );
    }
}

#[test]
fn compare_gives_both_values() {
    let minimum = folder(MINIMUM);
    let said = minimum.dlpaw("compare --json a.paw").json(0);
    assert_eq!(said["agree"], true);
    for engine in ENGINES {
        assert_eq!(said[engine]["value"], "(1023, refl)");
    }
    assert!(
        minimum
            .dlpaw("compare a.paw")
            .success()
            .ends_with("the engines agree")
    );
}

#[test]
fn compare_keeps_the_answer_of_the_engine_that_was_not_stopped() {
    // The interpreter has a cell and a frame for each step, and native code has a loop.
    let files = folder("def main : Nat := rec 3000000 { 0 => 0 | S k, r => S r }");
    let said = files.dlpaw("compare a.paw --max-memory 64M");
    let words =
        |line: usize| Vec::from_iter(said.out.lines().nth(line).unwrap().split_whitespace());
    assert_eq!((said.status, words(1).last()), (3, Some(&"3000000")));
    assert_eq!(words(2), ["interpreter", "-", "stopped", "-"]);
    assert!(
        said.err
            .contains("the interpreter stopped: the run reached its memory limit")
    );
    let said = files.dlpaw("compare a.paw --max-memory 64M --json").json(3);
    assert!(said["agree"].is_null() && said["jit"]["value"] == "3000000");
    assert_eq!(
        said["interpreter"]["stopped"],
        "the run reached its memory limit"
    );
    assert_eq!(said["errors"][0]["code"], "limit");
}

#[test]
fn compare_can_look_inside_functions() {
    let said = folder(HALF)
        .dlpaw("compare --json --take 4 a.paw sum")
        .json(0);
    for engine in ENGINES {
        assert_eq!(said[engine]["value"], "[0, 1, 3, 6, ...]");
    }
}

#[test]
fn every_stage_can_be_printed() {
    let files = folder("def main (n : Nat) : Nat := n % 7919");
    for stage in ["cps", "ir"] {
        let said = files.dlpaw(&format!("emit {stage} a.paw main --no-optimise"));
        assert!(said.success().contains("7919"), "{said:?}");
    }
    let [clif, assembly] =
        ["clif", "asm"].map(|stage| files.dlpaw(&format!("emit {stage} a.paw main 9")));
    let has_clif_constants = |text: &str| text.contains("iconst.i64");
    assert!(has_clif_constants(clif.success()));
    assert!(assembly.success().contains("block0") && !has_clif_constants(&assembly.out));
}

#[test]
fn statistics_count_the_throws_and_time_the_kernel() {
    let said = folder(MINIMUM)
        .dlpaw("run --json --stats --no-optimise a.paw")
        .json(0);
    assert_eq!(said["stats"]["throws"], 11);
    assert!(said["stats"]["bytes_allocated"].as_u64() > Some(0));
    assert!(said["stats"]["seconds"]["re-check"].is_f64());
}

#[test]
fn verify_shows_what_it_evaluated_and_what_it_could_not() {
    let said = folder(HALF).dlpaw("run --verify a.paw half 7");
    assert!(
        said.success().ends_with("verified: 2 * 3 + 1 = 7"),
        "{said:?}"
    );
    let said = folder(MINIMUM)
        .dlpaw("run --verify --json a.paw least distance")
        .json(0);
    assert_eq!(said["verified"][0]["holds"], json!(null));
    assert_eq!(said["verified"][0]["reason"], "its proof is a function");
}

#[test]
fn take_shows_functions_and_streams() {
    let files = folder(include_str!("../conformance/run/streams.paw"))
        .with("b.paw", "def square (n : Nat) : Nat := n * n");
    for engine in ENGINES {
        let run = |words: &str| {
            files
                .dlpaw(&format!("run --engine {engine} --json {words}"))
                .json(0)
        };
        assert_eq!(run("--take 4 b.paw square")["value"], "[0, 1, 4, 9, ...]");
        let said = run("--take 2 a.paw squares 3");
        assert_eq!(said["value"], "((9, refl), (16, refl), <stream>)");
        assert_eq!(
            said["witnesses"][1],
            json!({ "name": "y[1]", "value": "16" })
        );
        assert_eq!(said["provisional"], true);
        assert_eq!(run("--take 2 a.paw consed")["provisional"], false);
    }
}

#[test]
fn take_samples_in_order_at_any_count_and_depth() {
    let files = folder("def digits (m n : Nat) : Nat := 10 * m + n");
    let value =
        |words: &str| files.dlpaw(&format!("run --json a.paw {words}")).json(0)["value"].clone();
    assert_eq!(
        value("digits --take 2"),
        "[[0, 1, ...], [10, 11, ...], ...]"
    );
    for count in [1, 7, 1000] {
        let numbers: String = (0..count).map(|number| format!("{number}, ")).collect();
        assert_eq!(
            value(&format!("digits 0 --take {count}")),
            format!("[{numbers}...]")
        );
    }
}

#[test]
fn take_unfolds_a_tree_breadth_first() {
    let text = r"theorem main : nu X (n : Nat := 1), exists y : Nat, X (2 * n) /\ X (2 * n + 1) :=
                   cofix b (n := 1) => (n, b (2 * n), b (2 * n + 1))";
    let said = folder(text).dlpaw("run --take 3 --json a.paw").json(0);
    assert_eq!(
        said["value"],
        "(1, (2, <stream>, <stream>), 3, <stream>, <stream>)"
    );
}

#[test]
fn take_lets_backtracking_settle_first() {
    let minimum = folder(MINIMUM);
    for engine in ENGINES {
        let witness = |flags: &str| {
            let line = format!("run --engine {engine} {flags} a.paw least (fun x => 3 - x)");
            minimum
                .dlpaw(&line)
                .success()
                .lines()
                .next()
                .unwrap()
                .to_owned()
        };
        assert_eq!(
            ["", "--take 3", "--take 9"].map(witness),
            ["x = 0", "x = 2", "x = 3"]
        );
    }
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let files = folder(MINIMUM).with("bad.paw", "def");
    for (line, status) in [
        ("run a.paw", 0),
        ("emit cps a.paw", 0),
        ("--help", 0),
        ("check --json a.paw bad.paw", 1),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = files.command(DLPAW);
        let output = command
            .args(line.split(' '))
            .stdout(writer)
            .output()
            .unwrap();
        assert_eq!(
            (output.status.code(), &*output.stderr),
            (Some(status), &[][..]),
            "{line}"
        );
    }
}
