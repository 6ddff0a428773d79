//! The environment machine: its limits, its depth, and what it counts and reports.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering;
use std::time::Duration;

use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::limits::{Limits, Stopped};
use dlpaw_interpreter::{Event, Outcome};

use crate::support::{Checked, sample};

fn run(file: &str, expression: &str, limits: &Limits) -> Result<Outcome, Stopped> {
    let query = sample(file).program.query(expression);
    query.executable().run(limits)
}

fn within(bytes: usize) -> Limits {
    let memory = Some(bytes);
    Limits {
        memory,
        ..Limits::default()
    }
}

const MINIMUM: &str = "benches/suite/minimum.paw";
const HIGMAN: &str = "benches/growth/higman.paw";
const ENDLESS: &str = "main 1000000000000000000";

#[test]
fn a_recursion_a_million_deep_needs_no_machine_stack() {
    let outcome = run("benches/suite/root.paw", "main 1000000", &Limits::default()).unwrap();
    assert_eq!(outcome.answer.to_string(), "(1000, refl, refl)");
    assert_eq!(outcome.statistics.cells_forced, 1_000_000);
    assert_eq!(outcome.statistics.returns_in_place, 1_000_000);
}

#[test]
fn a_long_continuation_is_copied_without_recursion() {
    let program = sample("tests/conformance/run/store_shared.paw").program;
    let query = program.query(
        "(let s := cell 9 in
          let n := rec 200000 { 0 => wit s | S k, r => S r } in
          let h := prf s 4 in (n, ()) : Number)",
    );
    let outcome = query.executable().run(&Limits::default()).unwrap();
    assert_eq!(outcome.answer.to_string(), "(200004, ())");
    assert_eq!(outcome.statistics.copies, 1);
}

#[test]
fn a_long_chain_of_closures_is_built_called_and_dropped() {
    let text = "def main : Nat :=
        rec 500000 return Nat -> Nat { 0 => fun x => x | S k, r => let f := r in fun x => S (f x) } 0";
    assert_eq!(Checked::new(text).query("main").value(), "500000");
}

#[test]
fn a_long_list_is_built_backtracked_over_and_printed() {
    let program = Checked::new(
        "import std.list
         prop Offer := nu X (n : Nat := 0), exists x : Nat, forall y : Nat, True
         theorem main : exists items : List[Nat], True :=
           let items := rec 200000 return List[Nat] { 0 => [] | S k, r => k :: r } in
           let s : Offer := cofix _ (_ := 0) => catch k => (9, fun y => throw k (y, fun _ => ())) in
           let _ := prf s 4 in
           (wit s :: items, ())",
    );
    let outcome = program.query("main").executable().run(&Limits::default());
    let Outcome { answer, statistics } = outcome.unwrap();
    let text = answer.to_string();
    assert!(text.starts_with("([4, 199999, 199998, ") && text.ends_with(", 1, 0], ())"));
    assert_eq!(text.matches(',').count(), 200_001);
    assert!(statistics.copies == 1 && statistics.nodes_copied < 100);
}

#[test]
fn a_return_does_not_copy_the_continuations_of_earlier_returns() {
    let outcome = run(HIGMAN, "main 14", &within(16 << 20)).unwrap();
    assert_eq!(outcome.answer.to_string(), "(14, 15, refl, refl)");
    let counts = outcome.statistics;
    assert!(counts.nested_stubs > 0 && counts.nodes_copied < 2 * counts.cells_forced);
}

#[test]
fn backtracking_holds_on_to_no_refuted_guess() {
    let outcome = run(MINIMUM, "main 200000", &within(1 << 20)).unwrap();
    assert_eq!(outcome.answer.to_string(), "(200000, refl)");
    assert_eq!(outcome.statistics.throws, 200_001);
}

#[test]
fn cells_are_reentered_hundreds_of_times_in_little_memory() {
    let outcome = run("benches/suite/dickson.paw", "main 300", &within(4 << 20)).unwrap();
    assert_eq!(outcome.answer.to_string(), "(300, 301, refl, refl, refl)");
    let outcome = run("benches/suite/tape.paw", "main 100", &within(4 << 20)).unwrap();
    assert_eq!(outcome.answer.to_string(), "(0, 199, refl)");
}

#[test]
fn each_limit_stops_a_run() {
    let timeout = Some(Duration::from_millis(20));
    let brief = Limits {
        timeout,
        ..Limits::default()
    };
    assert_eq!(run(MINIMUM, ENDLESS, &brief).err(), Some(Stopped::Timeout));

    let interrupted = Limits::default();
    interrupted.interrupt.store(true, Ordering::Relaxed);
    let stopped = run(MINIMUM, ENDLESS, &interrupted).err();
    assert_eq!(stopped, Some(Stopped::Interrupted));

    let stopped = run("benches/suite/root.paw", ENDLESS, &within(8 << 20)).err();
    assert_eq!(stopped, Some(Stopped::Memory));
}

#[test]
fn big_naturals_count_against_memory_while_they_live() {
    let program = Checked::new(
        "def big : Nat := rec 16 { 0 => 2 | S k, r => r * r }
         def kept (b n : Nat) : Nat := rec n { 0 => 0 | S k, r => (b + k + r) % 7 }
         def dropped (b n : Nat) : Nat := rec n { 0 => 0 | S k, r => (r + b + k) % 1 }",
    );
    let run = |expression| program.query(expression).executable().run(&within(4 << 20));
    assert_eq!(run("kept big 2000").err(), Some(Stopped::Memory));
    assert_eq!(run("dropped big 2000").unwrap().answer.to_string(), "0");
}

#[test]
fn repeated_squaring_is_refused() {
    let query = Checked::new("").query("rec 40 { 0 => 2 | S k, r => r * r }");
    let stopped = query.executable().run(&Limits::default()).err();
    assert_eq!(stopped, Some(Stopped::NumberTooLarge));
}

#[test]
fn an_observer_sees_each_guess() {
    let program = sample("tests/conformance/run/minimum_principle.paw").program;
    let mut guesses = Vec::new();
    let executable = program.query("main").executable();
    let outcome = executable.observe(&Limits::default(), |event| {
        if let Event::Throw {
            value: Some(Answer::Pair(guess, _)),
            ..
        } = event
        {
            guesses.push(guess.to_string());
        }
        ControlFlow::Continue(())
    });
    assert_eq!(guesses.join(" "), "0 1 3 7 15 31 63 127 255 511 1023");
    assert_eq!(outcome.unwrap().statistics.throws, 11);
}
