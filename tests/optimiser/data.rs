//! What data and derivations cost.

use crate::harness::{Proof, assert_bare_loop};

const LIST: &str = "
data List := nil | cons (first : Nat) (rest : List)
def rec upto (n : Nat) : List := case n { 0 => nil | S k => cons k (upto k) }
def rec total (xs : List) (sum : Nat) : Nat :=
  case xs { nil => sum | cons x rest => total rest (sum + x) }
";

const LINK: u64 = 24;

fn on_lists(source: &str, expression: &str) -> Proof {
    Proof::new(&format!("{LIST}{source}"), expression)
}

#[test]
fn a_link_is_one_object_and_a_recursion_makes_no_cell() {
    let (value, statistics) = on_lists("", "total (upto 1000) 0").run();
    assert_eq!((&*value, statistics.cells_forced), ("499500", 0));
    assert_eq!(statistics.bytes_allocated / LINK, 1000);
}

#[test]
fn constructors_that_do_not_recur_stay_in_registers() {
    let source = "
        data Light := red | amber (left : Nat) | green (left right : Nat)
        def main (n : Nat) : Nat :=
          let (light, count) := rec n return Light * Nat {
            | 0 => (red, 0)
            | S k, r =>
                case r {
                | (red, c) => (amber k, c)
                | (amber x, c) => (green x k, c)
                | (green x y, c) => (red, c + x + y)
                }
            } in
          count";
    assert_bare_loop(source, "main 3000", "2998000");
}

#[test]
fn a_constructor_of_the_fields_just_read_is_not_built() {
    let source = "
        def rec drop (n : Nat) (xs : List) : List :=
          case n { 0 => xs | S k => case xs { nil => nil | cons x rest => drop k (cons x rest) } }";
    let (value, statistics) = on_lists(source, "total (drop 1000 (upto 3)) 0").run();
    assert_eq!(value, "3");
    assert!(statistics.bytes_allocated < 200, "{statistics:?}");
}

#[test]
fn a_derivation_that_nothing_looks_at_is_not_built() {
    let source = "
        inductive Even (n : Nat) := zero : Even 0 | step {k : Nat} (e : Even k) : Even (S (S k))
        theorem halves {n : Nat} (e : Even n) : n % 2 = 0 := fix e { zero => refl | step _, ih => arith [ih] }
        theorem doubled (n : Nat) : exists d : Nat, Even d :=
          fix n { 0 => (0, zero) | S _, ih => let (d, e) := ih in (S (S d), step e) }
        theorem main (n : Nat) : exists d : Nat, d % 2 = 0 := let (d, e) := doubled n in (d, halves e)";
    assert_bare_loop(source, "main 1000", "(2000, refl)");
}

#[test]
fn classical_hypotheses_that_are_used_in_order_are_calls() {
    let source = "
        data Tree := leaf | node (left : Tree) (label : Nat) (right : Tree)
        def grow (n : Nat) : Tree := rec n { 0 => leaf | S k, r => node r k r }
        theorem main (n : Nat) : exists x : Nat, True :=
          catch k =>
          fix grow n return exists x : Nat, True {
          | leaf => (0, ())
          | node _ x _, left, right =>
              let (a, _) := left in let (b, _) := right in
              if a + b > 500 then exfalso (throw k (x, ())) else (S (a + b), ())
          }";
    let proof = Proof::new(source, "main 20");
    assert_eq!(proof.value(), "(8, ())");
    assert!(!proof.code().contains("cell "), "{}", proof.code());
}
