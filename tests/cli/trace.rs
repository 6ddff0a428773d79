//! `trace`, `emit core` and `--strategy`.

use std::io::{BufRead, BufReader};

use serde_json::Value;

use crate::{DLPAW, ENGINES, MINIMUM, SPIN, folder};

const STRATEGIES: &str = include_str!("../../examples/strategies.paw");
const ESCAPE: &str =
    "theorem main : exists x : Nat, True := catch k => let a : True := throw k (1, ()) in (2, ())";

fn field<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    let entries = list.as_array().unwrap().iter();
    entries.filter_map(|entry| entry[key].as_str()).collect()
}

#[test]
fn each_step_has_its_rule_and_its_closure() {
    let folder = folder(ESCAPE);
    let shown = ["value", "name", "need"].map(|strategy| {
        let said = folder.dlpaw(&format!("trace a.paw --full --strategy {strategy}"));
        format!("by {strategy}\n{}", said.success())
    });
    insta::assert_snapshot!(shown.join("\n\n"));
}

#[test]
fn the_small_step_machine_shows_levels_and_co_delimiters() {
    let folder = folder("theorem main : exists x : Nat, True := (1 + 2, ())");
    insta::assert_snapshot!(folder.dlpaw("trace a.paw --small-step --full").success());
}

#[test]
fn both_machines_end_in_the_value_and_elide_unless_asked() {
    let folder = folder(MINIMUM);
    for machine in ["", "--small-step"] {
        let said = folder
            .dlpaw(&format!("trace a.paw --json {machine}"))
            .json(0);
        assert_eq!(said["value"], "(1023, refl)");
        let commands = field(&said["steps"], "command");
        assert!(commands.iter().any(|command| command.contains('…')));
        assert!(commands.iter().all(|text| text.chars().count() < 400));
    }
    let full = folder.dlpaw("trace a.paw --full --steps 200");
    assert!(full.out.lines().count() == 201 && !full.out.contains('…'));
}

#[test]
fn a_bounded_trace_is_still_one_object() {
    let folder = folder(MINIMUM);
    for (flags, key) in [
        ("", "steps"),
        ("--backtracks", "events"),
        ("--throws", "events"),
    ] {
        let said = folder.dlpaw(&format!("trace a.paw --steps 7 --json {flags}"));
        let said = said.json(3);
        assert_eq!(said[key].as_array().unwrap().len(), 7);
        assert_eq!(said["errors"][0]["code"], "limit");
    }
    let exact = crate::folder("def main : Nat := 1 + 2").dlpaw("trace a.paw --steps 2 --json");
    assert_eq!(exact.json(0)["value"], "3");
}

#[test]
fn a_closed_pipe_ends_a_trace_quietly() {
    let folder = folder(include_str!("../../benches/suite/minimum.paw"));
    for flags in ["--json", "--small-step", "--backtracks"] {
        let mut command = folder.command(DLPAW);
        let words = ["trace", "a.paw", "main 1000000000000", flags];
        let mut child = command.args(words).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        lines.next().unwrap().unwrap();
        drop(lines);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &[][..]));
    }
}

#[test]
fn the_story_tells_each_guess_and_where_it_was_thrown() {
    let said = folder(MINIMUM).dlpaw("trace a.paw --backtracks");
    let guesses: Vec<_> = (said.success().lines())
        .filter_map(|line| line.strip_prefix("a.paw:11:9: throw guess with x = "))
        .collect();
    assert_eq!(guesses.join(" "), "0 1 3 7 15 31 63 127 255 511 1023");
    assert!(said.success().ends_with("\nx = 1023"));
}

/// Its throws are in the library: on line 3 for the first guess, and on line 4 for the second.
const REFUTED: &str = "import std.minimum
theorem main : exists x : Nat, True :=
  let (x, _, least) := least_by[Nat, fun n => True] (fun n => n) 9 () in
  let _ := least 4 () in
  (x, ())";

#[test]
fn each_throw_is_told_with_the_line_of_the_user_that_led_to_it() {
    let folder = folder(REFUTED);
    let said = folder.dlpaw("trace a.paw --throws --json").json(0);
    let events = said["events"].as_array().unwrap();
    let outline = |event: &Value| {
        format!(
            "{} {} {}",
            event["event"], event["file"], event["cause"]["line"]
        )
    };
    let outlines: Vec<_> = events.iter().map(outline).collect();
    assert_eq!(
        outlines,
        [3, 4].map(|line| format!(r#""throw" "std.minimum" {line}"#))
    );
    let said = folder.dlpaw("trace a.paw --throws");
    let second = said.success().lines().nth(1).unwrap();
    assert!(
        second.starts_with("a.paw:4:12: throw") && second.contains("x = 4 (in std.minimum:"),
        "{second}"
    );
}

#[test]
fn the_counts_of_the_items_add_up_to_those_of_the_run() {
    let folder = folder(include_str!("../conformance/run/store_order.paw"));
    let said = folder
        .dlpaw("trace a.paw older_is_kept --counts --json")
        .json(0);
    let run = folder.dlpaw("run a.paw older_is_kept --engine interpreter --stats --json");
    let items = said["items"].as_array().unwrap();
    let column = |key: &str| Vec::from_iter(items.iter().map(|item| item[key].as_u64().unwrap()));
    for key in ["steps", "throws", "cells_forced"] {
        assert_eq!(run.json(0)["stats"][key], column(key).iter().sum::<u64>());
    }
    assert!(column("steps").iter().rev().is_sorted());
    let item = |name: &str| items.iter().find(|item| item["name"] == name).unwrap();
    assert_eq!(
        (&item("guess")["throws"], &item("guess")["uses"]),
        (&4.into(), &2.into())
    );
    assert_eq!(item("cell")["cell_reentries"], 2);
}

#[test]
fn a_run_that_is_stopped_still_has_its_counts() {
    let said = folder(SPIN).dlpaw("trace a.paw spin 1000000 --counts --timeout 50ms");
    assert_eq!(said.status, 3);
    assert!(
        said.out.lines().nth(1).unwrap().starts_with("spin"),
        "{said:?}"
    );
}

#[test]
fn the_story_of_a_strategy_points_into_the_source() {
    let said = folder(STRATEGIES).dlpaw("trace a.paw --backtracks --strategy need");
    insta::assert_snapshot!(said.success());
}

#[test]
fn a_strategy_gives_one_witness_on_every_command() {
    let folder = folder(STRATEGIES);
    for (strategy, value) in [
        ("value", "(1, ())"),
        ("name", "(2, ())"),
        ("need", "(3, ())"),
    ] {
        let runs = ENGINES.map(|engine| format!("run --verify --engine {engine}"));
        let others = [
            "compare",
            "trace",
            "trace --small-step",
            "trace --backtracks",
            "trace --throws",
            "trace --counts",
        ];
        for command in runs.iter().map(String::as_str).chain(others) {
            let said = folder.dlpaw(&format!("{command} a.paw --json --strategy {strategy}"));
            assert_eq!(said.json(0)["value"], value, "{command} by {strategy}");
        }
        let core = folder.dlpaw(&format!("emit core a.paw --strategy {strategy}"));
        let again = crate::folder(core.success()).dlpaw("run a.paw --json");
        assert_eq!(again.json(0)["value"], value, "emit core by {strategy}");
    }
}

#[test]
fn a_strategy_refuses_arith_on_every_command() {
    let folder = folder(MINIMUM);
    for command in [
        "run",
        "compare",
        "trace",
        "emit core",
        "emit cps",
        "emit asm",
    ] {
        let said = folder.dlpaw(&format!("{command} a.paw --strategy name --json"));
        assert_eq!(said.errors(1), ["a.paw:9:27 strategy"], "{command}");
    }
}

#[test]
fn printed_core_runs_with_its_imports_and_its_expression() {
    let folder = folder("import std.minimum\ndef double (n : Nat) : Nat := n + n");
    let core = folder.dlpaw("emit core a.paw double 21");
    assert!(core.success().contains("mu~") && !core.success().contains("import"));
    assert_eq!(
        crate::folder(core.success()).dlpaw("run a.paw").success(),
        "42"
    );
}
