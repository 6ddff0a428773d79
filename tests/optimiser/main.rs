//! What the optimiser must do, and what it must not, on programs given as source text.
//! The verifier runs after each pass, and work is judged by the code and the counters, never by time.

mod data;
mod harness;
mod sharing;

use dlpaw_backend::Options;
use harness::{Proof, assert_bare_loop};

/// A guess at the least number. Shown a smaller one, it backtracks and answers that instead.
const GUESS: &str = "
prop Number := exists x : Nat, True
prop Lazy [A : Prop] := nu X (n : Nat := 0), A
prop Guess := exists x : Nat, forall y : Nat, x <= y
theorem guess (first : Nat) : Guess :=
  catch again =>
  let descend : forall bound x : Nat, x < bound -> False := fun bound =>
    fix bound {
    | 0 => fun x below => arith
    | S b, ih => fun x below =>
        throw again (x, fun y => if h : x <= y then h else exfalso (ih y arith))
    } in
  exfalso (descend (S first) first arith)
";

#[test]
fn a_lemma_costs_nothing_even_when_it_is_an_induction() {
    let source = "
        def double (n : Nat) : Nat := rec n { 0 => 0 | S k, r => S (S r) }
        theorem doubles (n : Nat) : double n = n + n := fix n { 0 => refl | S k, ih => arith [ih] }
        theorem main (n : Nat) : exists d : Nat, d = double n :=
          fix n { 0 => (0, refl) | S k, ih => (wit ih + 2, arith [prf ih, doubles k]) }";
    let bare = "
        theorem main (n : Nat) : exists d : Nat, True :=
          fix n { 0 => (0, ()) | S k, ih => (wit ih + 2, ()) }";
    assert_bare_loop(source, "main 1000000", "(2000000, refl)");
    let [with, without] = [source, bare].map(|source| Proof::new(source, "main 1000000").code());
    assert_eq!(with, without);
}

#[test]
fn a_test_that_only_chooses_between_pieces_of_evidence_is_not_run() {
    let source = "
        def slow (n : Nat) : Nat := rec n { 0 => 0 | S k, r => r + 1 }
        theorem main (n : Nat) : exists x : Nat, x = n :=
          (n, if slow n = 7 then refl else refl)";
    let (value, _) = Proof::new(source, "main 1000000000000000").run();
    assert_eq!(value, "(1000000000000000, refl)");
}

#[test]
fn evidence_that_forces_a_classical_cell_still_runs() {
    let source = "
        theorem peek (s : Lazy[Number]) (n : Nat) : True :=
          fix n { 0 => prf s | S k, ih => ih }
        theorem main (n : Nat) : Number :=
          catch k =>
          let s : Lazy[Number] := cofix b (m := 0) => throw k (1, ()) in
          let unused := peek s n in (2, ())";
    let proof = Proof::new(&format!("{GUESS}{source}"), "main 5");
    assert_eq!(proof.value(), "(1, ())");
}

#[test]
fn the_fault_erases_a_proof_that_throws() {
    let source = "
        theorem apply (f : True -> 0 = 0) : 0 = 0 := f ()
        theorem main : Number := catch k => let h := apply (fun _ => throw k (1, ())) in (2, ())";
    let proof = Proof::new(&format!("{GUESS}{source}"), "main");
    let faulty = Options {
        erase_throwing_proofs: true,
        ..Options::default()
    };
    assert_eq!(proof.value(), "(1, ())");
    assert_eq!(proof.run_with(faulty).0, "(2, ())");
}

#[test]
fn a_result_that_every_branch_needs_makes_a_loop() {
    let source = "def main (n : Nat) : Nat :=
        rec n { 0 => 0 | S k, r => if k % 3 = 0 then r + k else r + 1 }";
    assert_bare_loop(source, "main 9000", "13501500");
}

#[test]
fn nested_inductions_make_nested_loops() {
    let source = "def main (n : Nat) : Nat :=
        rec n { 0 => 0 | S i, a => rec n { 0 => a | S j, b => rec n { 0 => b | S l, c => c + 1 } } }";
    assert_bare_loop(source, "main 30", "27000");
}

#[test]
fn a_result_that_is_used_once_at_most_is_a_call() {
    let source = "def main (n : Nat) : Nat :=
        rec n { 0 => 0 | S k, r => if k % 1000 = 0 then k else 1 + r }";
    let (value, statistics) = Proof::new(source, "main 1000000000500").run();
    assert_eq!((&*value, statistics.cells_forced), ("1000000000499", 0));
}

#[test]
fn a_result_that_may_be_used_twice_is_computed_once() {
    let source = "def main (n : Nat) : Nat :=
        rec n { 0 => 1 | S k, r => (if k < 90 then r else 0) + (if k < 91 then r else 1) }";
    assert_eq!(Proof::new(source, "main 50").value(), "1125899906842624");
}

#[test]
fn a_step_that_is_a_function_makes_a_recursive_function() {
    let source = "def main (n : Nat) : Nat :=
        rec n return Nat -> Nat -> Nat { 0 => fun a b => a | S k, r => fun a b => r (a + b) b } 0 3";
    assert_bare_loop(source, "main 100000", "300000");
}

#[test]
fn a_costly_base_under_a_recursive_function_runs_once() {
    let source = "
        def slow (n : Nat) : Nat := rec n { 0 => 0 | S k, r => (r + k) % 7 }
        def main (n : Nat) : Nat :=
          rec 20 return Nat -> Nat {
          | 0 => let c := slow n in fun x => x + c
          | S k, r => fun x => r (r x)
          } 0";
    assert_eq!(Proof::new(source, "main 1000003").run().0, "6291456");
}

#[test]
fn a_base_that_mentions_the_counter_sees_zero() {
    let source = "
        theorem main (n : Nat) : exists x : Nat, True :=
          fix (S n) as fuel return forall y : Nat, y < fuel -> exists x : Nat, True {
          | 0 => fun y h => exfalso arith
          | S k, ih => fun y h =>
              if z : y = 0 then (y + 5, ()) else let (x, _) := ih (y - 1) arith in (x + y, ())
          } n arith";
    assert_eq!(Proof::new(source, "main 4").value(), "(15, ())");
}

#[test]
fn a_recursive_function_is_specialised_to_each_function_that_it_keeps() {
    let source = "
        def iterate (n : Nat) : (Nat -> Nat) -> Nat -> Nat :=
          rec n { 0 => fun f x => x | S k, r => fun f x => r f (f x) }
        def main (n : Nat) : Nat := iterate n (fun x => x + n) (iterate n (fun x => x + 2) 0)";
    assert_bare_loop(source, "main 1000", "1002000");
}

#[test]
fn tuples_and_injections_stay_in_registers() {
    let source = "
        theorem main (n : Nat) : (exists a b : Nat, True) \\/ exists c : Nat, True :=
          fix n {
          | 0 => inr (0, ())
          | S k, ih => case ih { inl (a, b, _) => inr (a + b, ()) | inr (c, _) => inl (c, k, ()) }
          }";
    assert_bare_loop(source, "main 1001", "inl (249500, 1000, ())");
}

#[test]
fn backtracking_to_a_known_continuation_is_a_loop() {
    let source = "
        theorem main (n : Nat) : exists x : Nat, x <= x - 1 :=
          let (x, least) := guess n in (x, least (x - 1))";
    let source = format!("{GUESS}{source}");
    let (value, statistics) = Proof::new(&source, "main 100000").run();
    assert_eq!((&*value, statistics.throws), ("(0, refl)", 100_001));
    assert_bare_loop(&source, "main 100000", "(0, refl)");
}

#[test]
fn a_function_that_captures_its_continuation_is_not_uncurried() {
    let source = "
        theorem below (n : Nat) : forall y : Nat, Number :=
          catch k => fun y => if y < n then throw k (fun _ => (y, ())) else (n, ())
        theorem main : exists a b : Nat, True :=
          let f := below 9 in let (a, _) := f 20 in let (b, _) := f 4 in
          let g := below 1 in let (c, _) := g 5 in (a, b + c, ())";
    let proof = Proof::new(&format!("{GUESS}{source}"), "main");
    assert_eq!(proof.value(), "(4, 5, ())");
}

#[test]
fn a_schema_that_is_used_at_several_types_keeps_each_layout() {
    let padding = "let n := n * n % 11 + n / 3 in ".repeat(60);
    let source = format!(
        "theorem pick [A : Prop] (n : Nat) (a b : A) : A := {padding} if n % 2 = 0 then a else b
         theorem main (n : Nat) : Number /\\ (Number /\\ Number) /\\ (True \\/ Number) /\\ True :=
           let a := pick[Number] n (n, ()) (n, ()) in
           (a, pick[Number /\\ Number] n (a, a) (a, a), pick[True \\/ Number] n (inr a) (inr a),
            pick[True] n () ())"
    );
    let proof = Proof::new(&format!("{GUESS}{source}"), "main 7");
    assert_eq!(
        proof.value(),
        "((7, ()), ((7, ()), 7, ()), inr (7, ()), ())"
    );
}

#[test]
fn a_walk_down_a_classical_stream_is_not_repeated() {
    let source = "
        prop Guesses (start : Nat) := nu X (n : Nat := start), Guess /\\ X (S n)
        theorem nth (n : Nat) (s : Guesses 0) : Guess :=
          fst (fix n as i return Guesses i { 0 => s | S k, rest => snd rest })
        theorem main (n : Nat) : exists a b : Nat, True :=
          let s : Guesses 0 := cofix b (m := 0) => (guess (m + 9), b (S m)) in
          let (a, least) := nth n s in
          let h := least 4 in
          (a, wit (nth n s), ())";
    let proof = Proof::new(&format!("{GUESS}{source}"), "main 3");
    assert_eq!(proof.value(), "(4, 4, ())");
    assert_eq!(proof.code().matches("force_classical").count(), 2);
    assert!(
        !proof.code().contains(" nth("),
        "one walk is left, and so is inlined"
    );
}

#[test]
fn two_uses_of_an_item_never_share_a_stream() {
    let source = "
        prop Naturals (start : Nat) := nu X (n : Nat := start), Number /\\ X (S n)
        theorem naturals (start : Nat) : Naturals start := cofix b (m := start) => ((m, ()), b (S m))
        theorem nth (n : Nat) (s : Naturals 0) : Number :=
          fst (fix n as i return Naturals i { 0 => s | S k, rest => snd rest })
        theorem main (n : Nat) : Number :=
          let (a, _) := nth n (naturals 0) in let (b, _) := nth (S n) (naturals 0) in (a + b, ())";
    let (value, statistics) = Proof::new(&format!("{GUESS}{source}"), "main 1000000").run();
    assert_eq!(value, "(2000001, ())");
    assert!(statistics.peak_heap < 16 << 20, "{statistics:?}");
}

#[test]
fn deep_nests_and_long_chains_compile() {
    let depth = 1_500;
    let open = "rec 1 { 0 => 0 | S k, r => r + ".repeat(depth);
    let nest = format!("def main : Nat := {open} 1 {}", "}".repeat(depth));
    assert_eq!(Proof::new(&nest, "main").run().0, "1");
    let lets = "let x := next x in ".repeat(depth);
    let chain = format!("def next (x : Nat) : Nat := S x def main (x : Nat) : Nat := {lets} x");
    assert_eq!(Proof::new(&chain, "main 1").run().0, "1501");
}

#[test]
fn a_result_too_large_to_copy_is_printed_in_full() {
    let statement =
        "(exists x : Nat, x = n) /\\ (True \\/ True) /\\ (True -> True) /\\ ".repeat(100);
    let parts = "same n, inr (), fun a => a, ".repeat(100);
    let source = format!(
        "theorem same (n : Nat) : exists x : Nat, x = n :=
           fix n {{ 0 => (0, refl) | S k, ih => (S (wit ih), prf ih) }}
         theorem main (n : Nat) : {statement} True := ({parts} ())"
    );
    let expected = format!("({}())", "(3, refl), inr (), <fun>, ".repeat(100));
    assert_eq!(Proof::new(&source, "main 3").value(), expected);
}

#[test]
fn no_loop_is_run_at_compile_time() {
    let source = "def main (n : Nat) : Nat := rec n { 0 => 1000 | S k, r => r + 1 }";
    assert!(!Proof::new(source, "main 3").code().contains("1003"));
}

#[test]
fn opaque_numerals_are_not_folded() {
    let proof = Proof::new("def square (n : Nat) : Nat := n * n", "square 111");
    let opaque = Options {
        opaque_numerals: true,
        ..Options::default()
    };
    assert!(proof.code().contains("12321"));
    assert!(!proof.code_with(opaque).contains("12321"));
    assert_eq!(proof.run_with(opaque).0, "12321");
}

#[test]
fn huge_numbers_are_left_to_the_run() {
    let squarings = "let x := x * x in ".repeat(40);
    let source = format!("def main (x : Nat) : Nat := {squarings} x");
    assert!(Proof::new(&source, "main 3").code().len() < 5_000);
}

#[test]
fn inlining_is_bounded() {
    let mut source = "def f0 (g : Nat -> Nat) (x : Nat) : Nat := g (g x)\n".to_owned();
    for level in 1..40 {
        let below = level - 1;
        source += &format!("def f{level} (g : Nat -> Nat) : Nat -> Nat := f{below} (f{below} g)\n");
    }
    let code = Proof::new(&source, "f39 (fun x => x * x % 1001 + 1) 2").code();
    assert!(code.lines().count() < 20_000);
}

#[test]
fn branches_share_what_follows_them() {
    let cases = "let x := if x % 2 = 0 then x / 2 else 3 * x + 1 in ".repeat(60);
    let proof = Proof::new(&format!("def main (x : Nat) : Nat := {cases} x"), "main 27");
    let plain = Options {
        optimise: false,
        ..Options::default()
    };
    assert!(proof.code_with(plain).lines().count() < 60 * 200);
    assert_eq!(proof.value(), "719");
}

#[test]
fn only_what_the_entry_reaches_is_compiled() {
    let source = "def unused (n : Nat) : Nat := n def used (n : Nat) : Nat := n";
    let plain = Options {
        optimise: false,
        ..Options::default()
    };
    let code = Proof::new(source, "used 1").code_with(plain);
    assert!(
        code.contains(" used(") && !code.contains("unused"),
        "{code}"
    );
}
