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
