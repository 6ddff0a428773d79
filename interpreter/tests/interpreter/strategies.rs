//! By name and by need: the translation into core agrees with the rules of each calculus.

use dlpaw_frontend::diagnostic::Code;
use dlpaw_frontend::strategy::{self, Strategy};
use dlpaw_interpreter::Executable;
use dlpaw_interpreter::literal::{Granularity, Machine};
use dlpaw_kernel::limits::Limits;

use crate::fragment;
use crate::support::{Checked, Query, render, sample};

const STRATEGIES: [Strategy; 3] = [Strategy::Value, Strategy::Name, Strategy::Need];

/// The value under each strategy, on which the translation and both literal machines agree.
fn values(query: &Query, source: &str) -> [String; 3] {
    STRATEGIES.map(|strategy| {
        let translation = strategy::translate(&query.loader, &query.entry, strategy)
            .unwrap_or_else(|fault| panic!("{}", render(&query.loader, &[*fault])));
        let executable = Executable::new(&translation.loader.program, translation.entry.item);
        let compiled = executable.run(&Limits::default()).unwrap().answer;
        for granularity in [Granularity::BigStep, Granularity::SmallStep] {
            let (program, entry) = (&query.loader.program, query.entry.item);
            let machine = Machine::with_strategy(program, entry, granularity, strategy).unwrap();
            let traced = machine.run(10_000_000).unwrap();
            assert_eq!(traced.as_ref(), Some(&compiled), "by {strategy}: {source}");
        }
        compiled.to_string()
    })
}

fn values_of(text: &str) -> [String; 3] {
    values(&Checked::new(text).query("main"), text)
}

#[test]
fn an_unused_throw_runs_only_by_value() {
    let text = "theorem main : exists x : Nat, True :=
        catch k => let a : True := throw k (1, ()) in (2, ())";
    assert_eq!(values_of(text), ["(1, ())", "(2, ())", "(2, ())"]);
}

#[test]
fn the_example_tells_all_three_apart() {
    let query = sample("examples/strategies.paw").program.query("main");
    assert_eq!(values(&query, ""), ["(1, ())", "(2, ())", "(3, ())"]);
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
        let program = sample(format!("tests/conformance/run/{file}.paw")).program;
        assert_eq!(values(&program.query(expression), expression), [value; 3]);
    }
}

#[test]
fn an_item_may_be_called_delayed() {
    let text = "prop Delayed := True\ntheorem main : Delayed := let a : Delayed := () in a";
    assert_eq!(values_of(text), ["()"; 3]);
}

#[test]
fn random_proofs_agree_with_their_translations() {
    let seeds = crate::support::seeds(300).end;
    let mut differences = [0; 3];
    for seed in 0..seeds {
        let [value, name, need] = values_of(&fragment::program(seed));
        for (count, differ) in
            differences
                .iter_mut()
                .zip([value != name, name != need, need != value])
        {
            *count += u32::from(differ);
        }
    }
    assert!(
        differences.iter().all(|&count| count >= 3),
        "the programs seldom tell the strategies apart: {differences:?}"
    );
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
            "refl",
        ),
    ] {
        let query = Checked::new(&format!("{prelude}{item}")).query("main");
        // Conversion sees into a cell whose proof is NEF, so by need that last one has a meaning.
        let strategies = match construct {
            "dependency" => &STRATEGIES[1..2],
            _ => &STRATEGIES[1..],
        };
        for &strategy in strategies {
            let fault = strategy::translate(&query.loader, &query.entry, strategy).err();
            let fault = fault.expect(item);
            assert_eq!(fault.code, Code::Strategy);
            assert!(fault.message.contains(construct), "{}", fault.message);
            assert_eq!(query.loader.sources.slice(fault.primary.span), place);
        }
    }
}
