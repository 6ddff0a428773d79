//! Programs written in the IR, compiled and run.

mod arithmetic;
mod cells;
mod limits;
mod scale;
mod versions;

use super::{
    Architecture, Error, Executable, Limits, Listing, Options, Statistics, Term, compile, listing,
};
use crate::ir::parse;

fn compiled(text: &str, stress: bool) -> Executable {
    let options = Options {
        statistics: true,
        stress,
        ..Options::default()
    };
    compile(parse::program(text), options).unwrap()
}

fn run_within(text: &str, limits: &Limits) -> Result<String, Error> {
    let outcome = compiled(text, false).run(limits, natural)?;
    Ok(outcome.answer)
}

fn run(text: &str) -> String {
    run_within(text, &Limits::default()).unwrap()
}

/// Checks the result, also when every allocation collects.
fn gives(text: &str, expected: &str) -> Statistics {
    let outcomes = [true, false].map(|stress| {
        let outcome = compiled(text, stress).run(&Limits::default(), natural);
        let outcome = outcome.unwrap();
        assert_eq!(outcome.answer, expected);
        outcome.statistics.unwrap()
    });
    outcomes[1]
}

fn natural(result: Term) -> String {
    result.natural().expect("it is a natural").to_string()
}

/// Sums a list of `n` ones, built on the way down a recursion and read on the way up.
fn deep_recursion(n: u64) -> String {
    format!(
        "entry f0
        control f0 main() {{ b0: v0 = call f1({n}) halt v0 }}
        pure(1) f1 down(v0) {{
        b0: if v0 = 0 then b1 else b2
        b1: return 0
        b2: v1 = tuple(1)  v2 = v0 - 1  v3 = call f1(v2)  v4 = field 0 v1  v5 = v3 + v4  return v5
        }}"
    )
}

#[test]
fn frames_keep_their_values_across_collections() {
    gives(&deep_recursion(300), "300");
}

#[test]
fn a_pure_closure_can_be_called_with_a_continuation() {
    let text = "entry f0
        control f0 main() { b0: v0 = closure f1[40]  v1 = closure f2[v0]  tail v0(1, v1) }
        pure(2) f1 both v0[v1](v2) { b0: v3 = tuple(v1)  v4 = construct 1(v2)  return v3, v4 }
        control f2 finish v0[v1](v2, v3) {
        b0: v4, v5 = call v1(1)  if v3 is tag 0 then b1 else b2
        b1: unreachable
        b2: v6 = field 0 v2  v7 = field 0 v3  v8 = field 0 v5  v9 = v6 + v7  v10 = v9 + v8  halt v10
        }";
    gives(text, "42");
}

#[test]
fn a_closure_that_calls_another_of_its_own_code_takes_up_the_new_captures() {
    let text = "entry f0
        control f0 main() {
        b0: v0 = closure f1[3, _]  v1 = closure f1[2, v0]  v2 = closure f1[1, v1]
            v3 = call v2(0)  halt v3
        }
        pure(1) f1 digits v0[v1, v2](v3) {
        b0: v4 = v3 * 10  v5 = v4 + v1  if v1 = 3 then b1 else b2
        b1: return v5
        b2: tail f1[v2](v5)
        }";
    gives(text, "123");
}

#[test]
fn a_result_is_read_part_by_part() {
    let text = "entry f0
        control f0 main() {
        b0: v0 = tuple(18446744073709551616, _)  v1 = construct 1(v0)  v2 = tuple(v1, _)  halt v2
        }";
    let read = |result: Term| {
        assert_eq!(result.natural(), None);
        let (tag, mut fields) = result.field(0)?.constructor()?;
        Some((tag, natural(fields.next()?.field(0)?)))
    };
    let outcome = compiled(text, false).run(&Limits::default(), read).unwrap();
    assert_eq!(outcome.answer, Some((1, "18446744073709551616".into())));
}

#[test]
fn reaching_unreachable_code_is_an_error() {
    let text = "entry f0 control f0 main() { b0: unreachable }";
    assert!(matches!(
        run_within(text, &Limits::default()),
        Err(Error::Internal(_))
    ));
}

#[test]
fn broken_ir_is_not_compiled() {
    let program = parse::program("entry f0 control f0 main() { b0: halt v0 }");
    assert!(matches!(
        compile(program, Options::default()),
        Err(Error::Internal(_))
    ));
}

#[test]
fn listings_name_each_function() {
    let text = |kind, architecture| {
        listing(parse::program(&deep_recursion(99)), kind, architecture).unwrap()
    };
    let clif = text(Listing::Clif, Architecture::X86_64);
    assert!(clif.contains("; u0:3 is f1 down\nfunction u0:3(i64) -> i64 tail"));
    assert!(text(Listing::Assembly, Architecture::X86_64).contains("%rbp"));
    assert!(text(Listing::Assembly, Architecture::Aarch64).contains("stp fp, lr"));
}

#[test]
fn the_gate_saves_the_vector_registers() {
    for (architecture, last) in [
        (Architecture::X86_64, "%xmm5"),
        (Architecture::Aarch64, "q31"),
    ] {
        let program = parse::program("entry f0 control f0 main() { b0: halt 0 }");
        let text = listing(program, Listing::Assembly, architecture).unwrap();
        let (_, gate) = text.split_once("the gate").unwrap();
        assert!(gate.contains(last), "{gate}");
    }
}
