//! Programs that are very deep, long or wide.

use super::{deep_recursion, gives, run};

fn each(range: std::ops::Range<usize>, text: impl Fn(usize) -> String) -> String {
    range.map(text).collect::<Vec<_>>().join(" ")
}

fn names(range: std::ops::Range<usize>) -> String {
    each(range, |index| format!("v{index}"))
}

#[test]
fn a_recursion_may_be_ten_million_deep() {
    assert_eq!(run(&deep_recursion(10_000_000)), "10000000");
}

/// `upto` recurs under a constructor, `deal` under one for two results, and `sum` under a sum.
#[test]
fn recursions_on_a_list_become_loops() {
    let text = "entry f0
        control f0 main() {
        b0: v0 = call f1(100)  v1, v2 = call f2(v0)  v3 = call f3(v1)  halt v3
        }
        pure(1) f1 upto(v0) {
        b0: if v0 = 0 then b1 else b2  b1: return 0
        b2: v1 = v0 - 1  v2 = call f1(v1)  v3 = construct 1(v0, v2)  return v3
        }
        pure(2) f2 deal(v0) {
        b0: if v0 = 0 then b1 else b2  b1: return 0, 0
        b2: v1 = field 0 v0  v2 = field 1 v0  v3, v4 = call f2(v2)  v5 = construct 1(v1, v4)
            return v5, v3
        }
        pure(1) f3 sum(v0) {
        b0: if v0 = 0 then b1 else b2  b1: return 0
        b2: v1 = field 0 v0  v2 = field 1 v0  v3 = call f3(v2)  v4 = v1 + v3  return v4
        }";
    gives(text, "2550");
    let mut program = crate::ir::parse::program(text);
    crate::lower::lower(&mut program).unwrap();
    for (id, function) in program.functions.iter() {
        let mut statements = function.blocks.values().flat_map(|block| &block.statements);
        assert!(
            statements.all(|found| found.function() != Some(id)),
            "{program}"
        );
    }
}

#[test]
fn a_million_continuations_may_wait() {
    let text = "entry f0
        control f0 main() { b0: v0 = closure f3[]  tail f1(1000000, v0) }
        control f1 down(v0, v1) {
        b0: if v0 = 0 then b1 else b2
        b1: tail v1(0)
        b2: v2 = v0 - 1  v3 = closure f2[v1]  tail f1(v2, v3)
        }
        control f2 up v0[v1](v2) { b0: v3 = v2 + 1  tail v1(v3) }
        control f3 finish v0[](v1) { b0: halt v1 }";
    assert_eq!(run(text), "1000000");
}

/// Tail calls between functions with few and with many arguments move the frame, under a caller
/// whose roots the collector must still find.
#[test]
fn hundreds_of_values_are_passed_returned_and_kept_alive() {
    const N: usize = 200;
    let boxes = each(1..N + 1, |i| format!("v{i} = tuple({i})"));
    let sum = each(1..N + 1, |i| {
        let (content, total) = (N + 2 * i, N + 2 * i + 1);
        format!(
            "v{content} = field 0 v{i}  v{total} = v{} + v{content}",
            total - 2
        )
    });
    let (all, first, last) = (names(1..N + 1), N + 1, 3 * N + 1);
    let text = format!(
        "entry f0
        control f0 main() {{
        b0: v0 = tuple(1000000)  {all} = call f1(3)  v{first} = field 0 v0  {sum}  halt v{last}
        }}
        pure({N}) f1 narrow(v0) {{ b0: {boxes}  tail f2(v0, {all}) }}
        pure({N}) f2 wide(v0, {all}) {{
        b0: if v0 = 0 then b1 else b2
        b1: v{first} = call f3(v1)  v{last} = construct 0(v{first})  return v{last}, {rest}
        b2: v{} = v0 - 1  tail f1(v{0})
        }}
        pure(1) f3 unbox(v0) {{ b0: v1 = field 0 v0  return v1 }}",
        N + 2,
        rest = names(2..N + 1),
    );
    gives(&text, "1020100");
}

#[test]
fn branches_may_nest_ten_thousand_deep_inside_a_loop() {
    const N: usize = 10_000;
    let (join, end) = (N + 2, N + 3);
    let tests = each(2..join, |i| {
        format!("b{i}: if v1 = {i} then b{join}(v1) else b{}", i + 1)
    });
    let text = format!(
        "entry f0 control f0 main() {{
        b0: jump b1(0, 0)
        b1(v0, v2): v1 = v0 * 1000  jump b2
        {tests}(0)
        b{join}(v3): v4 = v2 + v3  v5 = v0 + 1  if v5 = 20 then b{end} else b1(v5, v4)
        b{end}: halt v4
        }}"
    );
    assert_eq!(run(&text), "55000");
}

#[test]
fn a_thousand_cells_may_be_forced_in_a_row() {
    let forces = each(0..1000, |i| {
        let [last, cell, next] = [0, 1, 2].map(|n| 2 * i + n);
        format!("v{cell} = cell f1[v{last}]  v{next} = force_classical v{cell}")
    });
    let text = format!(
        "entry f0 control f0 main() {{ b0: v0 = 0 + 0  {forces}  halt v2000 }}
        control f1 next v0[v1](v2) {{ b0: v3 = v1 + 1  tail v2(v3) }}"
    );
    assert_eq!(run(&text), "1000");
}

#[test]
fn thousands_of_values_may_be_live_across_loops() {
    const N: usize = 2000;
    let loops = each(0..N, |i| {
        let ([count, next], [top, step, after]) =
            ([0, 1].map(|n| 3 * i + n), [1, 2, 3].map(|n| 3 * i + n));
        format!(
            "jump b{top}(0)  b{top}(v{count}): if v{count} < {i} then b{step} else b{after}
            b{step}: v{next} = v{count} + 1  jump b{top}(v{next})  b{after}:"
        )
    });
    let sum = each(1..N, |i| {
        format!("v{} = v{} + v{}", 3 * i + 2, 3 * i - 1, 3 * i)
    });
    let text = format!(
        "entry f0 control f0 main() {{ b0: v2 = 0 + 0 {loops} {sum} halt v{} }}",
        3 * N - 1
    );
    assert_eq!(run(&text), (N * (N - 1) / 2).to_string());
}
