//! Core as text: what is printed checks again, and runs to the same values.

use dlpaw_frontend::standard::STANDARD_LIBRARY;
use dlpaw_frontend::unparse;

use crate::support::{Checked, samples};

fn reprinted(program: &Checked) -> Result<Checked, String> {
    let text = unparse::program(&program.loader, None).expect("no formula is too large");
    Checked::try_new(&text, None)
}

#[test]
fn every_program_of_the_project_survives_printing() {
    let mut faults = Vec::new();
    for sample in [
        "tests/conformance/run",
        "tests/language",
        "benches/suite",
        "examples",
    ]
    .into_iter()
    .flat_map(samples)
    {
        match reprinted(&sample.program) {
            Err(fault) => faults.push(format!("{}\n{fault}", sample.path.display())),
            Ok(again) => {
                for (expression, value) in &sample.runs {
                    assert_eq!(again.query(expression).value(), *value, "{expression}");
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_conformance_programs_are_printed_with_no_natural_deduction() {
    for sample in samples("tests/conformance/run") {
        let text = unparse::program(&sample.program.loader, None).unwrap();
        let macros = ["catch", "throw", "exfalso", "case", "subst", "written"];
        let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
        assert_eq!(words.find(|word| macros.contains(word)), None, "{text}");
    }
}

#[test]
fn the_standard_library_survives_printing() {
    for (name, _) in STANDARD_LIBRARY {
        let program = Checked::new(&format!("import std.{name}"));
        if let Err(fault) = reprinted(&program) {
            panic!("std.{name}\n{fault}");
        }
    }
}

#[test]
fn natural_deduction_is_printed_as_commands() {
    let program = Checked::new(
        "theorem dne [A : Prop] (f : ~~A) : A := catch k => exfalso (f (fun a => throw k a))",
    );
    assert_eq!(
        unparse::program(&program.loader, None).unwrap(),
        "theorem dne [A : Prop] (f : ~(~A)) : A :=\n  mu k => << (mu _ => << (mu k1 => \
         << f || (fun a => mu _ => << a || k >>) :: k1 >>) || [] >>) || k >>\n"
    );
}

#[test]
fn an_item_with_a_formula_that_has_no_text_is_copied() {
    let program = Checked::new(
        "prop Least := exists x : Nat, forall y : Nat, x <= y
         theorem zero (f : True -> True) : Least := (0, fun y => arith)
         theorem opaque : True := let h := prf (zero (fun a => a)) 3 in ()
         theorem untyped : True := let h := prf ((0, fun y => arith) : Least) 3 in ()
         theorem nested : nu X (n : Nat := 0), (nu X (m : Nat := n), True /\\ X m) /\\ X n :=
           cofix b (n := 0) => (cofix c (m := n) => let t := c m in ((), t), b n)",
    );
    let again = reprinted(&program).unwrap_or_else(|fault| panic!("{fault}"));
    assert_eq!(
        again.query("(opaque, untyped, fst (fst nested))").value(),
        "((), (), ())"
    );
}
