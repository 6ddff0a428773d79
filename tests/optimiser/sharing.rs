//! Programs that are small as graphs and enormous as trees. No pass may walk the tree.

use crate::harness::Proof;

/// Wraps `innermost` again and again. `wrap` is given the level, counted from the inside.
fn nest(depth: usize, innermost: &str, wrap: impl Fn(usize, &str) -> String) -> String {
    (0..depth).fold(innermost.to_owned(), |inner, level| wrap(level, &inner))
}

#[test]
fn a_function_is_returned_by_many_paths() {
    let body = nest(
        7,
        "x0 + x1 + x2 + x3 + x4 + x5 + x6 + x7",
        |level, inner| {
            let (own, next) = (6 - level, 7 - level);
            let paths: String = (0..20)
                .map(|n| format!("if x{own} = {n} then g else "))
                .collect();
            format!(
                "let g := fun (x{next} : Nat) => {inner} in {paths} fun {} => 0",
                "(_ : Nat) ".repeat(level + 1)
            )
        },
    );
    let arrows = "Nat -> ".repeat(7);
    let source = format!(
        "def f (x0 : Nat) : {arrows} Nat := {body}
         def main (m : Nat) : Nat :=
           let n := rec m {{ 0 => 0 | S k, r => r + k }} in f n n n n n n n n + f 2 2 2 2 n 2 2 2"
    );
    assert_eq!(Proof::new(&source, "main 3").value(), "41");
}

#[test]
fn each_function_calls_the_last_on_both_sides_of_a_branch() {
    let lets: String = (1..50)
        .map(|n| format!("let f{n} := fun (x : Nat) => if x % 2 = 0 then f{0} (x / 2) else f{0} (x + 3) in\n", n - 1))
        .collect();
    let source = format!(
        "def main (n : Nat) : Nat := let f0 := fun (x : Nat) => x in {lets} f49 (rec n {{ 0 => 0 | S k, r => r + k }})"
    );
    let expected = (1..50).fold(4950, |x, _| if x % 2 == 0 { x / 2 } else { x + 3 });
    assert_eq!(
        Proof::new(&source, "main 100").value(),
        expected.to_string()
    );
}

#[test]
fn each_pair_holds_the_last_twice() {
    let types: String = (1..40)
        .map(|n| format!("prop P{n} := P{0} /\\ P{0}\n", n - 1))
        .collect();
    let lets: String = (1..40)
        .map(|n| {
            format!(
                "let p{n} : P{n} := if n = {n} then (p{0}, p{0}) else (p{0}, p{0}) in\n",
                n - 1
            )
        })
        .collect();
    let first = nest(39, "p39", |_, inner| format!("fst ({inner})"));
    let source = format!(
        "prop P0 := exists x : Nat, True {types}
         theorem main (m : Nat) : P0 :=
           let n := rec m {{ 0 => 0 | S k, r => r + k }} in let p0 : P0 := (n, ()) in {lets} {first}"
    );
    assert_eq!(Proof::new(&source, "main 5").value(), "(10, ())");
}

#[test]
fn each_case_has_another_as_its_subject() {
    let body = nest(40, "start", |_, inner| {
        format!("(case {inner} {{ a => b | b => c | c => a }} : Turn)")
    });
    let source = format!(
        "data Turn := a | b | c
         def main (n : Nat) : Turn := let start := rec n return Turn {{ 0 => a | S _, r => case r {{ a => b | _ => a }} }} in {body}"
    );
    assert_eq!(Proof::new(&source, "main 3").value(), "c");
}
