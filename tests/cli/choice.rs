//! What choice and backtracking cost, by the counts of a run.

use crate::folder;

#[test]
fn every_layout_of_stream_and_walker_skips_what_is_filled() {
    const SIZE: u64 = 500;
    let text = include_str!("../language/walkers.paw");
    let folder = folder(text);
    let cases = text
        .lines()
        .filter_map(|line| line.strip_prefix("-- run: "));
    for name in cases.filter_map(|case| case.split(' ').next()) {
        let said = folder.dlpaw(&format!("run --json --stats a.paw {name} {SIZE}"));
        let count = |counter: &str| said.json(0)["stats"][counter].as_u64().unwrap();
        // The walks take at least `SIZE * SIZE / 2` steps, of which a few in each may be left.
        assert!(count("cells_skipped") > SIZE * (SIZE / 2 - 8), "{name}");
        assert!(count("stubs_opened") < 4 * SIZE, "{name}");
    }
}

#[test]
fn a_step_that_keeps_an_invariant_does_not_prove_it_again_from_the_start() {
    let folder = folder(
        "import std.choice
         import std.sequence
         prop Number := exists d : Nat, True
         theorem total (n : Nat) (step : forall i : Nat, Number) : Number :=
           fix n { 0 => (0, ()) | S i, ih => let (t, _) := ih in let (d, _) := step i in (t + d, ()) }
         theorem within (n : Nat) : Number :=
           let (_, _, step) := dependent_choice_within[Nat, fun _ => True, fun _ _ => Number]
             (fun x _ => (S x, (), x, ())) 0 () in
           total n (fun i => snd (step i))
         theorem indexed (n : Nat) : Number :=
           let (_, _, step) := indexed_choice[Nat, fun _ _ => True, fun _ _ _ => Number]
             (fun i x _ => (x, (), i, ())) 0 () in
           total n (fun i => snd (step i))",
    );
    for name in ["within", "indexed"] {
        let said = (folder.dlpaw(&format!("run --json --stats a.paw {name} 1000"))).json(0);
        assert_eq!(said["value"], "(499500, ())");
        assert!(said["stats"]["cells_forced"].as_u64().unwrap() < 10_000);
    }
}

#[test]
fn a_table_of_numbers_takes_a_word_for_each() {
    let folder = folder(include_str!("../../benches/suite/choice_reads.paw"));
    let said = folder.dlpaw("run --json --stats --max-memory 16M a.paw main 300000");
    assert!(said.json(0)["stats"]["peak_heap_bytes"].as_u64() < Some(2 << 20));
}

#[test]
fn a_minimal_bad_sequence_copies_only_what_it_reads() {
    let folder = folder(include_str!("../../benches/growth/higman.paw"));
    let said = folder.dlpaw("run --json --max-memory 64M a.paw main 46");
    assert_eq!(said.json(0)["value"], "(46, 47, refl, refl)");
}
