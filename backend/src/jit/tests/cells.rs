use super::{Limits, compiled, gives, natural};

/// Walks twice down `n` links of the stream of naturals, and sums them.
fn stream(n: u64, make: &str, force: &str, code: &str) -> String {
    format!(
        "entry f0
        control f0 main() {{
        b0: v0 = {make} f1[1]  jump b1(v0, 0, 0)
        b1(v1, v2, v3): v4 = {force} v1  v5 = field 0 v4  v6 = v2 + v5  if v5 = {n} then b3 else b2
        b2: v7 = field 1 v4  jump b1(v7, v6, v3)
        b3: if v3 = 0 then b1(v0, v6, 1) else b4
        b4: halt v6
        }}
        {code}"
    )
}

const PURE: &str = "pure(1) f1 link v0[v1]() {
    b0: v2 = v1 + 1  v3 = thunk f1[v2]  v4 = tuple(v1, v3)  return v4 }";
const CLASSICAL: &str = "control f1 link v0[v1](v5) {
    b0: v2 = v1 + 1  v3 = cell f1[v2]  v4 = tuple(v1, v3)  tail v5(v4) }";
const STREAMS: [(&str, &str, &str); 3] = [
    ("thunk", "force", PURE),
    ("thunk", "force_classical", PURE),
    ("cell", "force_classical", CLASSICAL),
];

#[test]
fn a_cell_runs_once() {
    for (make, force, code) in STREAMS {
        assert_eq!(
            gives(&stream(100, make, force, code), "10100").cells_forced,
            100
        );
    }
}

#[test]
fn a_million_cells_are_kept_while_the_first_is() {
    for (make, force, code) in STREAMS {
        assert_eq!(
            super::run(&stream(1_000_000, make, force, code)),
            "1000001000000"
        );
    }
}

#[test]
fn a_stream_that_is_not_kept_takes_no_room() {
    for (make, force, code) in STREAMS {
        let text = stream(1_000_000, make, force, code).replace("b1(v0, v6, 1)", "b4");
        let outcome = compiled(&text, false).run(&Limits::default(), natural);
        let statistics = outcome.unwrap().statistics.unwrap();
        assert!(statistics.bytes_allocated > 40 << 20 && statistics.peak_heap < 3 << 20);
    }
}

/// The cell first gives `inl k`, its own continuation. `main` throws `inr thrown` back to `k`.
fn backtracking(thrown: &str, afterwards: &str) -> String {
    format!(
        "entry f0
        control f0 main() {{
        b0: v0 = cell f1[]  v9 = tuple(7)  v1 = force_classical v0  v2 = field 0 v1
            if v1 is tag 0 then b1 else b2
        b1: v3 = construct 1({thrown})  count_throw  tail v2(v3)
        b2: v4 = force_classical {afterwards}  v8 = field 0 v9  if v4 is tag 0 then b3 else b4
        b3: halt v8
        b4: halt 2
        }}
        control f1 guess v0[](v1) {{ b0: v2 = construct 0(v1)  tail v1(v2) }}"
    )
}

#[test]
fn a_cell_that_nothing_else_sees_is_rewound() {
    let statistics = gives(&backtracking("_", "v0"), "2");
    let counts = (
        statistics.throws,
        statistics.returns_in_place,
        statistics.rewinds,
    );
    assert_eq!((counts, statistics.copies), ((1, 1, 1), 0));
}

#[test]
fn a_cell_that_is_thrown_into_itself_keeps_its_old_value() {
    assert_eq!(gives(&backtracking("v0", "v2"), "7").copies, 1);
    assert_eq!(gives(&backtracking("v0", "v0"), "2").copies, 1);
}

/// The program makes one closure that takes one argument, and yet the cell calls another.
#[test]
fn an_update_frame_is_not_mistaken_for_the_only_closure() {
    let text = "entry f0
        control f0 main() { b0: v0 = closure f2[]  v1 = cell f1[]  v2 = force_classical v1
            v3 = v2 + 1  tail v0(v3) }
        control f1 one v0[](v1) { b0: tail v1(1) }
        control f2 finish v0[](v1) { b0: halt v1 }";
    gives(text, "2");
}

#[cfg(feature = "faults")]
#[test]
fn overwriting_a_cell_gives_the_wrong_answer() {
    let mut executable = compiled(&backtracking("v0", "v2"), false);
    executable.options.overwrite_cells = true;
    let outcome = executable.run(&Limits::default(), natural);
    assert_eq!(outcome.unwrap().answer, "2");
}
