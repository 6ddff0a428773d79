//! `--take`, `--strategy` and `emit core`, on what is easily lost between core and text.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::{ENGINES, folder};

const LAZY: &str = "prop Lazy [A : Prop] := nu X (n : Nat := 0), A\n";

/// `name = value` for each witness.
fn witnesses(said: &Value) -> Vec<String> {
    let text = |witness: &Value| {
        let [name, value] = ["name", "value"].map(|key| witness[key].as_str().unwrap());
        format!("{name} = {value}")
    };
    Vec::from_iter(said["witnesses"].as_array().unwrap().iter().map(text))
}

#[test]
fn take_forces_a_cell_whatever_it_holds() {
    let files = folder(format!(
        r"{LAZY}
        theorem equation : exists x : Nat, Lazy[x = 1] :=
          catch k => (0, cofix _ (_ := 0) => throw k (1, refl))
        theorem falsehood : Lazy[False] \/ exists x : Nat, x = 1 :=
          catch k => inl (cofix _ (_ := 0) => throw k (inr (1, refl)))
        theorem truth : exists x : Nat, Lazy[Lazy[True]] :=
          catch k => (0, cofix _ (_ := 0) => cofix _ (_ := 0) => throw k (1, ()))
        theorem function : exists x : Nat, Lazy[True -> True] :=
          catch k => (0, cofix _ (_ := 0) => throw k (1, fun a => a))"
    ));
    for engine in ENGINES {
        for (name, value) in [
            ("equation", "(1, refl)"),
            ("falsehood", "inr (1, refl)"),
            ("truth", "(1, ())"),
            ("function", "(1, <fun>)"),
        ] {
            let line = format!("run --take 1 --verify --json --engine {engine} a.paw {name}");
            assert_eq!(files.dlpaw(&line).json(0)["value"], value);
        }
    }
}

#[test]
fn take_numbers_the_cells_of_each_stream_apart() {
    let files = folder(
        r"theorem main : nu X (n : Nat := 0), (exists y : Nat, y = n) /\
              nu Y (m : Nat := n), (exists z : Nat, z = m) /\ X (S m) :=
            cofix b (n := 0) => ((n, refl), cofix c (m := n) => ((m, refl), b (S m)))",
    );
    let said = files.dlpaw("run --take 3 --json a.paw").json(0);
    let expected = (0..3).flat_map(|n| [format!("y[{n}] = {n}"), format!("z[{n}][0] = {n}")]);
    assert_eq!(witnesses(&said), Vec::from_iter(expected));
}

#[test]
fn verify_checks_each_sample() {
    let files = folder(
        r"theorem main : exists f : Nat -> Nat, (forall n : Nat, n < f n) /\
              nu X (n : Nat := 5), f 1 <= n + 3 /\ X (S n) :=
            (fun n => 2 * n + 1, fun n => arith, cofix b (n := 5) => (arith, b (S n)))",
    );
    let said = files.dlpaw("run --take 2 --verify --json a.paw").json(0);
    let claims = said["verified"].as_array().unwrap().iter();
    let (decided, undecided): (Vec<_>, Vec<_>) = claims.partition(|claim| claim["holds"] == true);
    assert_eq!(
        Vec::from_iter(decided.iter().map(|claim| claim["formula"].clone())),
        ["0 < f 0", "1 < f 1", "f 1 <= 5 + 3", "f 1 <= S 5 + 3"].map(|text| json!(text))
    );
    assert_eq!(
        undecided.len(),
        2,
        "the rest of the function and the stream"
    );
}

#[test]
fn core_text_checks_when_a_formula_keeps_too_little() {
    for text in [
        "theorem main : exists x : Nat, x = 1 := catch _ => (1, refl)",
        // The motive that is inferred puts `h` under another `n` than its own.
        "theorem lemma (n : Nat) (h : 0 < n) : exists x : Nat, True := (n, ())
         theorem t (n : Nat) (h : 0 < n) : wit (lemma n h) = n := fix n { 0 => refl | S k => refl }",
        // A formula does not keep the `subst` that makes `p` fit.
        "theorem lemma (n : Nat) (p : exists x : Nat, x = n) : exists y : Nat, True := (wit p, ())
         theorem t (a b : Nat) (e : a = b) (p : exists x : Nat, x = a)
           : wit (lemma b (subst [z => exists x : Nat, x = z] e p)) = wit p := refl",
    ] {
        let core = folder(text).dlpaw("emit core a.paw");
        folder(core.success()).dlpaw("check a.paw").success();
    }
}

/// Each formula has 2^40 leaves as a tree.
#[test]
fn a_shared_formula_stays_shared() {
    let mut pairs = String::from(
        "theorem apply [A B : Prop] (a : A) (f : A -> B) : B := f a
         theorem main : exists x : Nat, True := let a0 := () in ",
    );
    let mut sums = String::from("prop A0 (n : Nat) := exists x : Nat, True\n");
    for level in 0..40 {
        let next = level + 1;
        write!(pairs, "let a{next} := (a{level}, a{level}) in ").unwrap();
        let halves = format!(r"A{level} (2 * n) \/ A{level} (2 * n + 1)");
        writeln!(sums, "prop A{next} (n : Nat) := {halves}").unwrap();
    }
    pairs += "apply a40 (fun _ => (1, ()))";
    let proof = format!("{}1, (){}", "inl (".repeat(40), ")".repeat(40));
    write!(sums, "theorem main : A40 0 := catch k => throw k ({proof})").unwrap();
    for text in [pairs, sums] {
        let files = folder(text);
        for strategy in ["value", "name", "need"] {
            let line = format!("run --verify --json --strategy {strategy} a.paw");
            assert_eq!(witnesses(&files.dlpaw(&line).json(0)), ["x = 1"]);
        }
        files.dlpaw("trace --backtracks a.paw").success();
        let core = folder(files.dlpaw("emit core a.paw").success());
        assert_eq!(
            witnesses(&core.dlpaw("run --json a.paw").json(0)),
            ["x = 1"]
        );
    }
}

const DATA: &str = r"import std.list
data Tree := leaf | node (left : Tree) (label : Nat) (right : Tree)
inductive Even (n : Nat) := | zero : Even 0 | step {k : Nat} (e : Even k) : Even (S (S k))
def rec grow (n : Nat) : Tree := case n { 0 => leaf | S k => node (grow k) k leaf }
theorem half {n : Nat} (e : Even n) : exists m : Nat, n = 2 * m :=
  fix e { zero => (0, refl) | step _, ih => let (m, h) := ih in (S m, arith) }
theorem main : exists (p : Nat * (Nat -> List[Nat])), (exists m : Nat, 2 = 2 * m) /\ Even 2 /\
    forall n : Nat, exists t : Tree, t = grow n /\ snd p n = [n, fst p] :=
  ((7, fun n => [n, 7]), half (step zero), step zero, fun n => catch k => throw k (grow n, refl, refl))";

#[test]
fn take_and_verify_see_data() {
    for engine in ENGINES {
        let line = format!("run --take 2 --verify --json --engine {engine} a.paw");
        let said = folder(DATA).dlpaw(&line).json(0);
        let pair = "p = (7, [[0, 7], [1, 7], ...])";
        let expected = [pair, "m = 1", "t[0] = leaf", "t[1] = node leaf 0 leaf"];
        assert_eq!(witnesses(&said), expected);
        let claims = said["verified"].as_array().unwrap().iter();
        let holds = Value::from_iter(claims.map(|claim| claim["holds"].clone()));
        assert_eq!(holds, json!([true, null, true, true, true, true, null]));
    }
}

#[test]
fn take_samples_the_functions_inside_data() {
    let files = folder(
        r"import std.list
          data Tree := leaf (pair : Nat * (Nat -> List[Nat])) | other (f : List[Nat] -> Nat) | node (a b : Tree)
          def tree : Tree := node (leaf (7, fun n => range 0 n)) (other (fun _ => 0))
          theorem doubles : exists fs : List[Nat -> Nat], (case fs { f :: _ => f 1 | [] => 0 }) = 2 :=
            ([fun n => 2 * n, fun n => n], refl)
          prop Lazy := nu X (n : Nat := 0), exists x : Nat, True
          theorem retracts : exists fs : List[Nat -> Nat], True :=
            catch k =>
            let s : Lazy := cofix _ (_ := 0) => throw k ([fun n => 9], ()) in
            ([fun n => n, fun n => if n < 2 then n else wit s], ())",
    );
    for engine in ENGINES {
        let run = |words: &str| {
            let line = format!("run --verify --json --engine {engine} a.paw {words}");
            files.dlpaw(&line).json(0)
        };
        let tree = "node (leaf (7, [[], [0], [0, 1], ...])) (other <fun>)";
        assert_eq!(run("tree --take 3")["value"], tree);
        let doubles = run("doubles --take 2");
        assert_eq!(witnesses(&doubles), ["fs = [[0, 2, ...], [0, 1, ...]]"]);
        assert_eq!(doubles["verified"][0]["holds"], true);
        let [before, after] = ["2", "3"].map(|count| run(&format!("retracts --take {count}")));
        assert_eq!(witnesses(&before), ["fs = [[0, 1, ...], [0, 1, ...]]"]);
        assert_eq!(witnesses(&after), ["fs = [[9, 9, 9, ...]]"]);
    }
}

#[test]
fn core_text_has_declarations_and_keeps_the_notation_of_lists() {
    let files = folder(DATA);
    let core = files.dlpaw("emit core a.paw");
    let core = core.success();
    assert!(
        core.contains("inductive Even") && !core.contains("As written"),
        "{core}"
    );
    let run = "run --take 2 a.paw";
    assert_eq!(
        folder(core).dlpaw(run).success(),
        files.dlpaw(run).success()
    );
}

#[test]
fn core_text_writes_the_proofs_inside_formulas_or_else_copies_the_item() {
    let statement = |proof: &str| {
        let files = folder(format!(
            r"prop Number := exists n : Nat, n = n
              theorem use (f : 0 = 0 -> 0 = 0) : Number := (1, refl)
              theorem t (c : True \/ True) : wit {proof} = 1 -> True := fun _ => ()"
        ));
        let core = files.dlpaw("emit core a.paw");
        let (before, after) = core.success().split_once("theorem t ").unwrap();
        (after.to_owned(), before.contains("As written"))
    };
    let (text, is_copied) = statement("((2, refl) : Number)");
    assert!(text.contains(": 2 = 1 -> True") && !is_copied, "{text}");
    let (text, is_copied) =
        statement("(case c { inl _ => (1, refl) | inr _ => (2, arith) } : Number)");
    assert!(
        text.contains("} : exists _ : Nat, 0 = 0)") && !is_copied,
        "{text}"
    );
    let (text, is_copied) = statement("(use (fun h => h))");
    assert!(text.contains("fun h => h") && is_copied, "{text}");
}
