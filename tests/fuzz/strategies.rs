//! By name and by need: the translation into core agrees with the rules of each calculus.

use dlpaw_frontend::diagnostic::Code;
use dlpaw_frontend::strategy::Strategy;
use dlpaw_interpreter::literal::Granularity;

use crate::campaign::Campaign;
use crate::fragment;
use crate::pipeline::{Engine, Fault, check, guarded, jit};

const STRATEGIES: [Strategy; 3] = [Strategy::Value, Strategy::Name, Strategy::Need];
const LITERAL_STEPS: u64 = 10_000_000;

/// The value under each strategy. The kernel accepts each translation, and both literal machines
/// agree with it, as do its text and, under the strategy `compiled`, native code.
fn values(text: &str, expression: &str, compiled: Strategy) -> Result<Vec<String>, Fault> {
    let query = check(text)?.query(expression)?;
    let value = |strategy| {
        let (translation, core) = query.under(strategy)?;
        let answer = translation.interpret()?.answer;
        for granularity in [Granularity::BigStep, Granularity::SmallStep] {
            assert!(query.confirm_literally(&answer, (granularity, strategy), LITERAL_STEPS)?);
        }
        let reread = check(&core)?;
        let entry = (reread.clone().query("entry")).or_else(|_| reread.query("main"))?;
        Engine::Core.compare(entry.interpret()?.answer, &answer)?;
        if strategy == compiled {
            translation.confirm_natively(&answer, jit(true))?;
        }
        Ok(answer.to_string())
    };
    guarded(|| STRATEGIES.into_iter().map(value).collect())
}

fn values_of(text: &str, expression: &str) -> Vec<String> {
    values(text, expression, Strategy::Need).unwrap_or_else(|fault| panic!("{expression}: {fault}"))
}

fn read(path: &str) -> String {
    std::fs::read_to_string(path).expect("the file is in the repository")
}

#[test]
fn an_unused_throw_runs_only_by_value() {
    let text = "theorem main : exists x : Nat, True :=
        catch k => let a : True := throw k (1, ()) in (2, ())";
    assert_eq!(values_of(text, "main"), ["(1, ())", "(2, ())", "(2, ())"]);
}

#[test]
fn the_example_tells_all_three_apart() {
    let values = values_of(&read("examples/strategies.paw"), "main");
    assert_eq!(values, ["(1, ())", "(2, ())", "(3, ())"]);
}

#[test]
fn classical_laws_and_induction_run_under_every_strategy() {
    for (file, expression, value) in [
        ("classical", "corrected", "(42, refl)"),
        ("classical", "by_peirce", "(3, refl)"),
        ("classical", "first_answer", "inr <fun>"),
        ("sequent", "peirce_used", "(3, refl)"),
        ("sequent", "swapped", "inr (2, refl)"),
        ("sequent", "rewritten 4 4 refl", "(4, refl)"),
        ("sequent", "refuted", "(9, refl)"),
        ("equality", "plus_commutes 5 6", "refl"),
        ("higher_types", "tower 3", "8"),
        ("lazy_induction", "skipped", "(1, ())"),
    ] {
        let text = read(&format!("tests/conformance/run/{file}.paw"));
        assert_eq!(values_of(&text, expression), [value; 3]);
    }
}

#[test]
fn a_measure_runs_under_every_strategy() {
    let text = "
        data Tree := leaf | node (left : Tree) (right : Tree)
        prop Number := exists x : Nat, True
        theorem rec halvings (n : Nat) (p : Number) : Number decreasing n :=
          if n = 0 then (0, ()) else let (k, _) := halvings (n / 2) p in (S k, ())
        theorem rec zigzags (t : Tree) (p : Number) : Number :=
          case t { node (node _ u) _ => let (k, _) := zigzags u p in (S k, ()) | _ => p }
        theorem rec once (n : Nat) (h : 0 < n) : Number decreasing n :=
          if more : 0 < n - 1 then once (n - 1) more else (n, ())
        theorem unread : Number := catch k => once 3 (throw k (7, ()))
        theorem counted : Number := catch k => halvings 9 (throw k (7, ()))
        theorem deep : Number := zigzags (node (node leaf (node leaf leaf)) leaf) (4, ())";
    assert_eq!(
        values_of(text, "counted"),
        ["(7, ())", "(4, ())", "(4, ())"]
    );
    assert_eq!(values_of(text, "unread"), ["(7, ())", "(1, ())", "(1, ())"]);
    assert_eq!(values_of(text, "deep"), ["(5, ())"; 3]);
}

#[test]
fn a_shape_that_takes_anything_may_name_its_equation() {
    let text = "theorem main : exists x : Nat, x = x := case h : 1 + 2 { n => (n, refl) }";
    assert_eq!(values_of(text, "main"), ["(3, refl)"; 3]);
}

#[test]
fn an_item_may_be_called_delayed() {
    let text = "prop Delayed := True\ntheorem main : Delayed := let a : Delayed := () in a";
    assert_eq!(values_of(text, "main"), ["()"; 3]);
}

#[test]
fn a_catch_needs_no_name() {
    let text = "theorem main : exists x : Nat, x = 1 := catch _ => (1, refl)";
    assert_eq!(values_of(text, "main"), ["(1, refl)"; 3]);
}

#[test]
fn random_proofs_agree_with_their_translations() {
    let campaign = Campaign::run("strategies", 200, |case| {
        let text = fragment::program(case.seed);
        case.record(text.as_bytes());
        // Compiling is most of the cost, so each program has it under one strategy.
        let compiled = STRATEGIES[1 + case.seed as usize % 2];
        let values = values(&text, "main", compiled).map_err(|fault| format!("{text}\n{fault}"))?;
        for (one, other) in [(0, 1), (1, 2), (0, 2)] {
            if values[one] != values[other] {
                case.count(&format!(
                    "{} and {} differ",
                    STRATEGIES[one], STRATEGIES[other]
                ));
            }
        }
        Ok(())
    });
    for pair in ["value and name", "name and need", "value and need"] {
        campaign.expect_at_least(1.0, &format!("{pair} differ"));
    }
}

#[test]
fn a_refusal_names_the_construct_and_points_at_it() {
    let prelude = "prop Seven := exists x : Nat, x = 7\nprop Lazy := nu X (n : Nat := 0), True\n";
    for (item, construct, place) in [
        ("theorem main : 1 <= 2 := arith", "`arith`", "arith"),
        (
            "theorem main : True := let s : Lazy := cofix b (n := 0) => () in ()",
            "`cofix`",
            "cofix b (n := 0) => ()",
        ),
        (
            "theorem rec down (n : Nat) (h : 0 < n) : 0 < n decreasing n := arith
             theorem main : 0 < 1 := down 1 refl",
            "`arith`",
            "arith",
        ),
        ("theorem main : Lazy -> True := fun _ => ()", "`nu`", "Lazy"),
        (
            "theorem main : exists y : Nat, True := let p : Seven := (7, refl) in (wit p, ())",
            "`wit`",
            "wit p",
        ),
        (
            "theorem main : forall (p : Seven), wit p = 7 := fun p => prf p",
            "`wit`",
            "main",
        ),
        (
            "theorem main : exists y : Nat, y = 3 :=
               let p : exists x : Nat, True := (3, ()) in let (x, _) := p in (x, refl)",
            "dependency",
            "p",
        ),
    ] {
        let query = check(format!("{prelude}{item}")).and_then(|it| it.query("main"));
        let query = query.unwrap();
        // Conversion sees into a cell whose proof is NEF, so by need that last one has a meaning.
        let strategies = match construct {
            "dependency" => {
                assert!(query.under(Strategy::Need).is_ok());
                &STRATEGIES[1..2]
            }
            _ => &STRATEGIES[1..],
        };
        for &strategy in strategies {
            let Err(Fault::Rejected {
                codes,
                rendered,
                places,
            }) = query.under(strategy)
            else {
                panic!("this is not refused by {strategy}: {item}");
            };
            assert_eq!((&*codes, &*places[0]), (&[Code::Strategy][..], place));
            assert!(
                rendered.lines().next().unwrap().contains(construct),
                "{rendered}"
            );
        }
    }
}
