//! The elaborator's messages, as a user reads them. Review changes with `cargo insta review`.

use dlpaw_frontend::load::{Loader, Scope, Text};
use dlpaw_frontend::source::Colour;

/// The source, and under it every error that it draws.
fn report(source: &str) -> String {
    let source: String = source
        .trim()
        .lines()
        .map(|line| format!("{}\n", line.trim()))
        .collect();
    let mut loader = Loader::default();
    let text = Text {
        name: "proof.paw",
        bytes: source.as_bytes(),
        path: None,
    };
    let errors = loader
        .load(text, &mut Scope::default())
        .expect_err("the source is accepted");
    let rendered = errors
        .iter()
        .map(|error| loader.sources.render(error, Colour::Plain));
    rendered.fold(source.clone(), |report, error| {
        format!("{report}\n{}\n", error.trim_end())
    })
}

macro_rules! messages {
    ($($name:ident: $source:expr;)*) => {$(
        #[test]
        fn $name() {
            insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!(report($source)) });
        }
    )*};
}

messages! {
    not_covered_gives_the_branch_to_add: r"
        data Tree := leaf | node (left : Tree) (label : Nat) (right : Tree)
        inductive Even (n : Nat) := zero : Even 0 | step {k : Nat} (e : Even k) : Even (S (S k))
        def shallow (t : Tree) : Nat := case t { leaf => 0 | node leaf _ _ => 1 }
        def small (p : Nat * Nat) : Nat := case p { (0, _) => 0 | (1, _) => 1 }
        theorem induction (t : Tree) : True := fix t { leaf => () }
        theorem inversion (n : Nat) (e : Even n) : True := case e { zero => () }
        def short (t : Tree) : Nat := case t { leaf => 0 | node _ x => x }";
    not_decreasing_says_what_would_end: r"
        def rec down (n : Nat) : Nat := if n = 0 then 0 else down (n - 1)
        theorem rec stays (n : Nat) : True := stays n
        def rec turns (a b : Nat) : Nat := case (a, b) { (S x, S y) => turns x b + turns a y | _ => 0 }
        theorem rec up (n : Nat) : True decreasing n := up (S n)";
    not_positive_tells_the_unsound_from_the_unsupported: r"
        data Bad := bad (f : Bad -> Nat)
        data Ordinal := zero | limit (f : Nat -> Ordinal)
        inductive Liar := says (h : ~Liar) : Liar
        inductive Both := both (h : True /\ Both) : Both";
    a_ghost_that_would_run_is_told_to_be_a_parameter: r"
        theorem witness {n : Nat} : exists m : Nat, m = n := (n, refl)
        theorem tested {n : Nat} : n = 0 \/ 0 < n := arith
        def zero {n : Nat} : Nat := 0";
    the_data_of_other_languages_gets_a_translation: r"
        data Tree := leaf | node (left right : Tree)
        def matched (t : Tree) : Nat := match t with | leaf => 0 | node _ _ => 1
        def size (t : Tree) : Nat := case t { leaf => 0 | node l r => S (size l + size r) }
        def numbers := [1, 2]
        def typed : List[Nat] := []
        data Maybe := nothing | just Nat";
    a_misspelt_name_gets_a_suggestion: r"
        def double (n : Nat) : Nat := n + n
        def main : Nat := doubel 2
        def fib (n : Nat) : Nat := if n < 2 then n else fib (n - 1) + fib (n - 2)
        theorem decided : True \/ ~True := em
        def omitted : Nat := double _";

    arith_says_why_a_hypothesis_did_not_help: r"
        theorem even (n : Nat) (h : exists x : Nat, n = 2 * x) : n % 2 = 0 := arith
        theorem same (f : Nat -> Nat) (h : forall n : Nat, f n = n) : f 0 = 0 := arith
        theorem small (n : Nat) (h : n < 1) : n = 0 := fix n { 0 => refl | S k => arith }
        theorem implied (a b : Nat) (h : 0 < a -> b = 1) : b = 1 \/ a = 0 := arith";

    arith_suggests_nothing_that_has_been_done: r"
        def same (n : Nat) : Nat := rec n { 0 => 0 | S k, r => S r }
        theorem ran (n : Nat) : same n <= 2 := fix n { 0 => refl | S k, ih => arith [ih] }
        theorem opened (q : exists y : Nat, 3 < y) : False := let (x, h) := q in arith
        theorem function (q : exists g : Nat -> Nat, 3 < g 0) : False := let (f, h) := q in arith
        theorem applied (f : Nat -> Nat) (h : forall n : Nat, f n = n) : f 0 = 1 := arith [h 0]
        theorem partly (f : Nat -> Nat) (h : forall m n : Nat, f m = n) : f 0 = 1 := arith [h 0]
        theorem asked (a b : Nat) (h : 0 < a -> b = 1) : b = 1 := arith [h]";

    continuations_and_variables_are_told_apart: r"
        theorem applied : True := catch k => k ()
        theorem thrown (no : ~True) : False := throw no ()
        theorem unbound : True := throw k ()";

    the_sorts_of_the_grammar_are_told_apart: r"
        prop Even (n : Nat) := n % 2 = 0
        def formula : Nat := 1 = 1
        theorem term : True := 3
        def proof (p : exists x : Nat, True) : Nat := p
        theorem predicate : Even := refl
        theorem arrow : Nat -> True := fun n => ()
        theorem recursion (n : Nat) : True := rec n { 0 => () | S k => () }
        theorem kind [A : Nat] : True := ()";

    a_mismatch_keeps_the_notation_and_shows_the_difference: r"
        prop Between (a x b : Nat) := a <= x /\ x < b
        theorem folded (x : Nat) (h : Between 0 x 9) : Between 1 x 9 := h
        theorem weaker (a b : Nat) (h : a < b) : a != b := h
        theorem hidden (x : Nat) (h : x = 0) : forall x : Nat, x = 0 := fun x => h";

    refl_says_what_differs: r"
        def square (n : Nat) : Nat := n * n
        theorem closed : square 12 = 145 := refl
        theorem commutes (a b : Nat) : a + b = b + a := refl";

    a_classical_let_is_pointed_out: r"
        theorem t : True :=
        let p : exists x : Nat, True := catch k => (0, ()) in
        let h : wit p = 0 := refl in ()";

    a_wrong_form_suggests_the_right_one: r"
        theorem pair : True \/ True := ((), ())
        theorem function : exists x : Nat, x = x := fun x => refl
        theorem injection : True /\ True := inl ()
        theorem stream : True := cofix b (n := 0) => ()
        theorem first (p : exists x : Nat, True) : True := snd p
        theorem cases (p : True /\ True) : True := case p { inl a => a | inr a => a }
        theorem pattern (p : True \/ True) : True := let (a, b) := p in a
        theorem extra (f : True -> True) : True := f () ()
        theorem seed : nu X (n : Nat := 0), True /\ X n := cofix b (n := 1) => ((), b n)";

    not_nef_points_at_the_cause: r"
        theorem guess : exists x : Nat, True := catch k => (0, ())
        theorem renamed : exists x : Nat, True := guess
        def through_theorems : Nat := wit renamed
        theorem choice (H : forall n : Nat, exists y : Nat, n < y) : exists y : Nat, 0 < y := (wit (H 0), prf (H 0))
        theorem certificate (p : exists x : Nat, True) : wit p = wit p := refl
        theorem argument : True := let h := certificate (catch k => (1, ())) in ()";

    a_delimiter_keeps_to_its_path: r"
        theorem stray : True := mu k => << () || tp >>
        theorem pushes (f : True -> True) : True := mu tp => << f || () :: tp >>
        theorem leaves : True := catch k => mu tp => << () || k >>";

    each_misplaced_stream_is_explained: r"
        prop Loop := nu X (n : Nat := 0), X (S n)
        prop Inner := nu X (n : Nat := 0), nu Y (m : Nat := 0), X m
        prop Curry := nu X (n : Nat := 0), ~(X n)
        def size [A : Prop] : Nat := 0
        prop Term := nu X (n : Nat := 0), True /\ size[X n] = 0
        prop Annotation := nu X (n : Nat := 0), True /\ wit ((0, fun a => a) : exists x : Nat, X 0 -> X 0) = 0";

    arith_shows_its_facts_and_a_counterexample: r"
        theorem strict (a b : Nat) (h : a <= b) (no : ~(a = b)) : a < b := arith
        theorem sides (a b : Nat) : a < b \/ b < a := arith
        theorem branch (n : Nat) : exists m : Nat, m < n := if n = 0 then (0, arith) else (0, arith)";

    arith_shows_no_counterexample_that_it_has_not_evaluated: r"
        def same (n : Nat) : Nat := rec n { 0 => 0 | S k, r => S r }
        theorem forgot (n : Nat) : same n = n := fix n { 0 => refl | S k, ih => arith }
        theorem uninducted (n : Nat) : same n = n := arith
        theorem nonlinear (a b : Nat) (h : a * a = 2 * b * b) : a = 0 := arith";

    what_cannot_be_inferred_says_how_to_write_it: r"
        theorem em [A : Prop] : A \/ ~A := catch k => inr (fun a => throw k (inl a))
        theorem schema : True := case em { inl _ => () | inr _ => () }
        theorem arity : True \/ ~True := em[True, False]
        theorem function : True := let f := fun a => a in ()
        theorem direction [P : Nat -> Prop] (a b : Nat) (h : a = b) : P a -> P a := subst h (fun p => p)
        theorem escapes (p : True \/ True) : True := let h := (let (x, h) := (catch k => (0, refl) : exists x : Nat, x = 0) in h) in ()";

    holes_show_their_goals_and_hypotheses: r"
        theorem half (n : Nat) : exists h : Nat, n <= 2 * h :=
        catch done => fix n { 0 => (?witness, ?base) | S k, ih => let (h, _) := ih in let next := S h in ?step }
        def unknown : Nat := let x := ?anything in x";

    an_error_does_not_cascade: r"
        def broken : Nat := missing
        theorem uses_the_definition : broken = 0 := refl
        theorem unproved : exists x : Nat, x = 1 := (0, refl)
        theorem uses_the_statement : exists x : Nat, 0 < x := let (x, h) := unproved in (x, arith)
        theorem uses_the_proof : wit unproved = 1 := refl
        theorem unrelated : 1 = 2 := refl";

    checking_goes_on_past_a_failed_equation: r"
        theorem t (x : Nat) : x = 1 /\ 2 = 3 /\ x = x := (arith, refl, ?last)";

    a_negation_is_told_from_an_inequation: r"
        theorem fact (x : Nat) (no : ~(x = 0)) : 0 < x := arith
        theorem applied (x y : Nat) (h : x != y) (e : x = y) : False := h e
        theorem given (x y : Nat) (no : ~(x = y)) : x != y := no
        theorem wanted (x y : Nat) (h : x != y) : ~(x = y) := h
        theorem assumed (x : Nat) : S x != x := fun e => arith";

    the_habits_of_other_provers_get_a_translation: r"
        theorem same : 1 = 1 := rfl
        theorem later : 1 = 2 := sorry
        theorem tactic (n : Nat) : n <= n := by omega
        theorem round (A : Prop) (a : A) : A := a
        def Even (n : Nat) : Prop := n % 2 = 0";

    only_a_proof_is_a_tuple: r"
        prop Holds [P : Nat -> Prop] := P 0
        prop Predicate := Holds[fun (x, y) => x = y]
        def term : Nat -> Nat := fun (x, y) => x";

    what_is_left_out_must_follow_from_the_rest: r"
        prop Unused := forall x, True
        prop Alike := forall x y, x = y
        theorem apart : True := let f := fun h => h.1 in ()
        prop Twice := forall f, f 0 < f
        theorem same (n : Nat) (h : n = n) : True := ()
        theorem term : True := same _ arith
        theorem proof : True := same 1 _";

    a_mistaken_argument_is_a_mismatch_while_a_schema_is_inferred: r"
        theorem sees [T : Type, A : Prop] (p : exists x : T, True) (y : T) (h : wit p = y) (a : A) : True := ()
        theorem term : True := sees 3 4 refl ()
        theorem proof : True := sees () 4 refl ()";

    the_steps_of_a_calculation_must_meet: r"
        theorem gap (a b c : Nat) (h : a < b) (i : a < c) : a < c := calc { a < b := h | a < c := i }
        theorem turn (a b : Nat) (h : a < b) : a < a := calc { a < b := h | _ > a := h }
        theorem weak (a b : Nat) (h : a <= b) : a < b := calc { a <= b := h }";

    branches_must_cover_their_subject: r"
        def missing (n : Nat) : Nat := rec n { 0 => 1 }
        def deep (n : Nat) : Nat := rec n { 0 => 1 | S (S k) => 2 }
        theorem twice (p : True \/ True) : True := case p { inl a => a | inl b => b }";

    what_prints_alike_is_told_apart: r"
        import std.nat
        def max (a b : Nat) := 0
        theorem item (a b : Nat) : a <= max a b := le_max_left a b
        def a := 2
        theorem two : a = 2 := refl
        theorem variable (a : Nat) : a = 2 := two
        data Box [T : Type] := empty
        theorem types (h : empty[Nat] = empty) : empty[Nat -> Nat] = empty := h";

    no_help_repeats_what_is_written: r"
        def bound (f : True -> exists x : Nat, True) : Nat := let a := f () in wit a
        theorem sides (h : True <-> True) : True := h ()
        theorem rec itself (n : Nat) : wit (itself n) = 0 := refl
        theorem em [A : Prop] : A \/ ~A := catch k => inr (fun a => throw k (inl a))
        theorem schema := em[_]";

    costly_conversion_is_a_limit: r"
        def tower (n : Nat) : Nat := rec n { 0 => 2 | S k, r => r * r }
        theorem huge : tower 40 = 0 := refl";
}
