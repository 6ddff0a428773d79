//! Large inputs work, and what is over a limit is refused with status 3.

use crate::{DLPAW, ENGINES, Folder, SPIN, Said, folder};

fn capped(files: &Folder, line: &str) -> Said {
    capped_at(2000, files, line)
}

/// Runs `dlpaw` with so much address space, where a shell can see to that.
fn capped_at(megabytes: u32, files: &Folder, line: &str) -> Said {
    if !cfg!(target_os = "linux") {
        return files.dlpaw(line);
    }
    let mut shell = files.command("sh");
    let script = format!("ulimit -v {megabytes}000 && exec \"$0\" \"$@\"");
    shell.args(["-c", &script, DLPAW]);
    Said::by(shell.args(line.split_whitespace()), "")
}

fn runs_to(text: &str, value: &str) {
    let said = capped(&folder(text), "compare --json a.paw");
    assert_eq!(said.json(0)["value"], value);
}

#[test]
fn brackets_and_successors_nest_ten_thousand_deep() {
    let body = format!("{}0{}", "S (".repeat(10_000), ")".repeat(10_000));
    runs_to(&format!("def main : Nat := {body}"), "10000");
}

#[test]
fn a_sum_has_ten_thousand_terms() {
    runs_to(
        &format!("def main : Nat := 0{}", " + 2".repeat(10_000)),
        "20000",
    );
}

#[test]
fn a_tuple_has_ten_thousand_parts() {
    let tuple = format!("({}())", "(), ".repeat(10_000));
    let formula = r"True /\ ".repeat(10_000);
    runs_to(&format!("theorem main : {formula} True := {tuple}"), &tuple);
}

#[test]
fn cases_nest_in_a_branch_that_is_reached_in_two_ways() {
    const DEPTH: usize = 24;
    let nest = |[first, innermost, last]: [&str; 3]| {
        let open = format!("case (a, xs) {{ (0, []) => {first} | (a, _ :: xs) => ");
        open.repeat(DEPTH) + innermost + &format!(" | _ => {last} }}").repeat(DEPTH)
    };
    let term = nest(["1", "100 + walk a xs", "2"]);
    let proof = nest(["(0, arith)", "(a, arith)", "(0, arith)"]);
    let text = format!(
        "import std.list
         def rec walk (a : Nat) (xs : List[Nat]) : Nat := {term}
         theorem keep (a : Nat) (xs : List[Nat]) : exists r : Nat, r <= a := {proof}
         theorem converts : wit (keep 5 (range 0 30)) = 5 := refl
         def main : Nat * Nat := (walk 0 (range 0 50), walk 1 (range 0 24))"
    );
    runs_to(&text, "(201, 102)");
}

#[test]
fn such_cases_nest_where_each_must_be_inferred() {
    const DEPTH: usize = 40;
    let nest = |[first, innermost, last]: [&str; 3]| {
        let open = format!("case (a, xs) {{ (0, []) => {first} | (a, _ :: xs) => let r := ");
        open.repeat(DEPTH) + innermost + &format!(" in r | _ => {last} }}").repeat(DEPTH)
    };
    let (term, proof) = (nest(["1", "100 + a", "2"]), nest(["p", "q", "p"]));
    let text = format!(
        "import std.list
         def walk (a : Nat) (xs : List[Nat]) := {term}
         theorem pick (a : Nat) (xs : List[Nat]) (p q : exists n : Nat, True) := {proof}
         def main : Nat * Nat * Nat * Nat :=
           (walk 0 (range 0 5), walk 1 (range 0 5), walk 1 (range 0 40),
            wit (pick 1 (range 0 40) (3, ()) (4, ())))"
    );
    runs_to(&text, "(1, 2, 101, 4)");
}

#[test]
fn a_numeral_has_ten_thousand_digits() {
    let text = format!("def main : Nat := {} + 1", "9".repeat(10_000));
    runs_to(&text, &format!("1{}", "0".repeat(10_000)));
}

#[test]
fn a_file_has_a_hundred_thousand_lines() {
    let item = |n| format!("-- Item {n}.\ndef d{n}\n  : Nat :=\n  {n}\n\n");
    let items: String = (0..20_000).map(item).collect();
    runs_to(&format!("{items}def main : Nat := d19999 + d1"), "20000");
}

#[test]
fn a_recursion_goes_ten_million_deep() {
    let files = folder(
        "def pure (n : Nat) : Nat -> Nat := rec n { 0 => fun a => a | S k, r => fun a => S (r (S a)) }
         theorem classical (n : Nat) : forall a : Nat, exists x : Nat, True :=
           fix n {
           | 0 => fun a => catch k => (0, throw k (a, ()))
           | S k, ih => fun a => let (x, _) := ih (S a) in (S x, ())
           }",
    );
    for (item, value) in [("pure", "20000000"), ("classical", "x = 20000000")] {
        let said = capped(&files, &format!("run a.paw {item} 10000000 0"));
        assert_eq!(said.success(), value);
    }
}

#[test]
fn a_million_open_brackets_are_refused_briefly() {
    let files = folder(format!("def main : Nat := {}", "(".repeat(1_000_000)));
    let said = capped(&files, "check a.paw");
    assert_eq!(said.status, 3);
    assert!(
        said.err.contains("levels deep") && said.err.len() < 1000,
        "{said:?}"
    );
}

const TOWER: &str = "def tower (n : Nat) : Nat := rec n { 0 => 2 | S k, r => r * r }\n";

#[test]
fn an_enormous_number_in_a_type_is_refused() {
    let files = folder(format!("{TOWER}theorem t : tower 40 % 2 = 0 := refl"));
    assert_eq!(
        capped(&files, "check --json a.paw").json(3)["errors"][0]["code"],
        "limit"
    );
}

#[test]
fn an_enormous_number_in_a_run_is_refused() {
    for engine in ENGINES {
        let said = capped(
            &folder(TOWER),
            &format!("run --engine {engine} a.paw tower 40"),
        );
        said.fails(3, "too large");
    }
}

#[test]
fn a_result_that_is_small_only_through_sharing_is_refused() {
    let files = folder(format!(
        "{TOWER}def main : Nat -> Nat := let big := tower 15 in fun n => big"
    ));
    for engine in ENGINES {
        let said = capped(&files, &format!("run --engine {engine} --take 90000 a.paw"));
        said.fails(3, "too large to print");
    }
}

#[test]
fn a_story_leaves_out_a_value_that_is_small_only_through_sharing() {
    let files = folder(format!(
        r"theorem twice [A : Prop] (a : A) : A /\ A := catch k => exfalso (throw k (a, a))
          theorem main : True := let a := () in {} ()",
        "let a := twice a in ".repeat(40)
    ));
    let said = capped(&files, "trace --backtracks a.paw");
    let lines: Vec<_> = said.success().lines().collect();
    assert!(lines[0].ends_with("throw k with ((), ())"), "{}", lines[0]);
    assert!(lines[39].ends_with("throw k"), "{}", lines[39]);
}

#[test]
fn inference_nests_without_trying_everything_again() {
    let nest = |depth: usize, open: &str, close: &str| {
        let body = format!("{}(1, refl){}", open.repeat(depth), close.repeat(depth));
        format!(
            "theorem id [A : Prop] (a : A) : A := a
             prop One := exists x : Nat, x = 1
             theorem main : One := {body}"
        )
    };
    runs_to(&nest(3_000, "id (", ")"), "(1, refl)");
    runs_to(
        &nest(60, "id (let b : One := ", " in (1, refl))"),
        "(1, refl)",
    );
}

#[test]
fn a_source_over_the_size_limit_is_refused() {
    let files = folder(vec![b' '; (32 << 20) + 1]).with("b.paw", "import \"a.paw\"");
    files.dlpaw("check a.paw").fails(3, "32 MiB");
    assert_eq!(
        files.dlpaw("check --json b.paw").errors(3),
        ["b.paw:1:8 limit"]
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_source_too_large_for_the_memory_at_hand_is_refused() {
    let items = (0..400_000).map(|n| format!("def d{n} : Nat := 1\n"));
    let said = capped_at(
        500,
        &folder(items.collect::<String>()),
        "check --json a.paw",
    );
    assert_eq!(said.errors(3).len(), 1);
    assert!(said.out.contains("too little memory"), "{said:?}");
}

#[test]
fn taking_too_many_values_is_refused() {
    let files = folder("def add (m n : Nat) : Nat := m + n");
    files
        .dlpaw("run --take 1000 a.paw add")
        .fails(3, "cannot take 1000 values");
}

#[test]
fn errors_stop_at_a_thousand() {
    let said = folder("def x : := \n".repeat(5000)).dlpaw("check --json a.paw");
    assert_eq!(said.errors(1).len(), 1000);
    assert!(said.out.contains("checking stopped here"));
}

#[test]
fn a_run_stops_at_its_time_limit() {
    for engine in ENGINES {
        let line = format!("run --engine {engine} --timeout 50ms a.paw spin 100000");
        folder(SPIN).dlpaw(&line).fails(3, "time limit");
    }
}

#[test]
fn a_run_stops_at_its_memory_limit() {
    // Each step wraps the function so far in one more closure.
    let text = "def wrap (f : Nat -> Nat) (k : Nat) : Nat -> Nat := fun x => f (f x % 2 + k)\n\
                def chain (n : Nat) : (Nat -> Nat) -> Nat -> Nat :=\n\
                rec n { 0 => fun f => f | S k, r => fun f => r (wrap f k) }";
    for engine in ENGINES {
        let line =
            format!("run --engine {engine} --max-memory 16M a.paw chain 100000000 (fun x => x) 0");
        folder(text).dlpaw(&line).fails(3, "memory limit");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_interpreter_stops_when_the_system_refuses_memory() {
    let files = folder(
        "def kept (b n : Nat) : Nat := rec n { 0 => 0 | S k, r => (b + k + r) % 7 }
         def power (n : Nat) : Nat := rec n { 0 => 2 | S k, r => r * r }",
    );
    for size in ["0", "8", "16"] {
        let mut shell = files.command("sh");
        shell.args(["-c", "ulimit -v 400000 && exec \"$0\" \"$@\"", DLPAW]);
        let expression = format!("kept (power {size}) 100000000");
        shell.args(["run", "a.paw", &expression, "--engine", "interpreter"]);
        Said::by(&mut shell, "").fails(3, "memory limit");
    }
}

/// `first`, and then `link` so many times, with `#` counting from 1 and `@` from 0.
fn chain(first: &str, link: &str, length: usize) -> String {
    let link = |last: usize| {
        let numbered = link.replace('#', &(last + 1).to_string());
        numbered.replace('@', &last.to_string()) + "\n"
    };
    format!("{first}\n{}", (0..length).map(link).collect::<String>())
}

#[test]
fn a_lemma_does_not_unfold_those_far_below_it() {
    // Unfolded to the end, the last witness would take 2⁶⁰ steps.
    let text = chain(
        "theorem l0 (n : Nat) : exists m : Nat, n <= m := (n, arith)",
        "theorem l# (n : Nat) : exists m : Nat, n <= m :=
           let (m, h) := l@ n in let (k, g) := l@ m in (k + 1, arith)",
        60,
    );
    runs_to(&format!("{text}def main : Nat := wit (l4 0)"), "15");
}

#[test]
fn a_chain_is_still_unfolded_to_its_end_where_that_is_needed() {
    let text = chain(
        "def d0 (n : Nat) : Nat := n",
        "def d# (n : Nat) : Nat := d@ (n + 1)",
        100,
    );
    let proof = |claim| format!("{text}theorem main : d100 0 = {claim} := refl");
    runs_to(&proof(100), "refl");
    let refused = folder(proof(99)).dlpaw("check --json a.paw");
    assert_eq!(refused.json(1)["errors"][0]["code"], "mismatch");
}

#[test]
fn streams_nest_thousands_deep() {
    let text = chain(
        "prop A0 [P : Prop] := nu X (n : Nat := 0), P
         theorem t0 [P : Prop] (p : P) : A0[P] := cofix _ (n := 0) => p",
        "prop A# [P : Prop] := A@[A@[P]]
         theorem t# [P : Prop] (p : P) : A#[P] := t@[A@[P]] (t@[P] p)",
        12,
    );
    runs_to(
        &format!("{text}theorem main : A12[True] := t12 ()"),
        "<stream>",
    );
}

#[test]
fn a_long_file_reports_its_errors_in_order() {
    // Long enough to be parsed and re-checked on other threads.
    let links = chain(
        "def d0 : Nat := 0",
        "def d# : Nat := if d@ < # then # else 0 -- a line",
        900,
    );
    runs_to(&format!("{links}def main : Nat := d900"), "900");
    let text =
        links.replace("def d500 : Nat", "theorem t : 0 = 1 := refl def d500 : Nat") + "def (";
    let said = folder(&text).dlpaw("check --json a.paw").json(1);
    let codes = said["errors"]
        .as_array()
        .unwrap()
        .iter()
        .map(|error| &error["code"]);
    assert_eq!(Vec::from_iter(codes), ["mismatch", "syntax"]);
}

#[test]
fn arguments_that_fail_to_infer_at_their_last_part_are_checked_once() {
    // Checking each again at every level would take far more steps than an item has.
    let text = format!(
        "theorem id [A : Prop] (a : A) : A := a
         prop A := exists x : Nat, x = 1
         theorem h : 1 = 1 := refl
         theorem t : A := {}(1, h){}",
        "id (let n := 1 in let a : A := ".repeat(1_500),
        " in (n, h))".repeat(1_500),
    );
    folder(text).dlpaw("check --json a.paw").json(0);
}

#[test]
fn a_formula_that_is_shared_at_different_terms_is_walked_once() {
    let text = chain(
        r"prop P0 [Q : Nat -> Prop] := Q 0
          prop R0 [A : Prop] (n : Nat) := A /\ n = n",
        r"prop P# [Q : Nat -> Prop] := P@[fun x => Q (2 * x)] \/ P@[fun x => Q (2 * x + 1)]
          prop R# [A : Prop] (n : Nat) := R@[A] (2 * n) /\ R@[A] (2 * n + 1)",
        40,
    );
    let proof = format!("{}refl{}", "inl (".repeat(40), ")".repeat(40));
    let text = format!(
        "{text}prop Endless := nu X (n : Nat := 0), R40[X n] n
         theorem main : P40[fun x => x = 0] := {proof}"
    );
    let said = folder(text).dlpaw("run --json --engine interpreter a.paw");
    assert_eq!(
        said.json(0)["value"]
            .as_str()
            .unwrap()
            .matches("inl")
            .count(),
        40
    );
}

#[test]
fn positivity_walks_an_item_once_whatever_predicate_it_is_given() {
    let check = |first: &str, body: &str| {
        let text = chain(
            &format!("prop P0 [Q : Nat -> Prop, R : Prop] := {first}"),
            r"prop P# [Q : Nat -> Prop, R : Prop] :=
                P@[fun x => Q (2 * x), R] /\ P@[fun x => Q (2 * x + 1), R]",
            60,
        );
        folder(format!("{text}prop Endless := nu X (n : Nat := 0), {body}"))
            .dlpaw("check --json a.paw")
    };
    check("R -> Q 0", "P60[X, True]").json(0);
    check("Q 0", "P60[X, ~X 0]").json(0);
    for (first, body) in [
        ("R -> Q 0", "P60[X, X 0]"),
        ("~Q 0", "P60[X, True]"),
        ("Q 0", "P60[fun x => ~X x, True]"),
        ("Q 0", "~P60[X, True]"),
        ("Q 0", "P0[X, True]"),
    ] {
        assert_eq!(
            check(first, body).json(1)["errors"][0]["code"],
            "not-positive"
        );
    }
}

#[test]
fn a_difference_deep_in_a_shared_formula_is_found_once() {
    let text = chain(
        "prop D0 (n : Nat) := n = 7",
        r"prop D# (n : Nat) := D@ n /\ D@ n",
        40,
    ) + &chain(
        "prop E0 (n : Nat) := n = 7",
        r"prop E# (n : Nat) := E@ n /\ E@ n",
        40,
    ) + "theorem t (a b : Nat) (p : D40 (a + b)) : E40 (b + a) := subst arith p";
    folder(text).dlpaw("check --json a.paw").json(0);
}

#[test]
fn a_binder_over_hundreds_of_variables_keeps_them_apart() {
    let all = |pattern: &str| chain("", pattern, 300).replace('\n', " ");
    let text = |last: &str| {
        format!(
            "theorem t : forall {}: Nat, exists s : Nat, s = {}0 := fun {}=> ({}0, refl)
             theorem main : exists s : Nat, s = 45150 := t {}{last}",
            all("x#"),
            all("x# +"),
            all("y#"),
            all("y# +"),
            all("#").replace("300", ""),
        )
    };
    runs_to(&text("300"), "(45150, refl)");
    let refused = folder(text("299")).dlpaw("check --json a.paw");
    assert_eq!(refused.json(1)["errors"][0]["code"], "mismatch");
}

#[test]
fn the_allocator_leaves_the_address_space_to_the_run() {
    let items = chain("def d0 : Nat := 0", "def d# : Nat := # -- and so on", 4_000);
    let said = capped_at(1_400, &folder(items), "check --json a.paw");
    assert_eq!(said.json(0)["checked"][0]["items"], 4_001);
}
