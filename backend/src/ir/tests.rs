use super::{Flaw, Kind, parse, verify};

/// Uses every construct.
const SAMPLE: &str = "\
entry f0

control f0 main() {
b0:
  v0 = closure f1[7]
  v1, v2 = call f1[v0](100000000000000000000)
  v3 = thunk f2[v1]
  v4 = cell f3[]
  v5 = force_classical v4
  if v0 is f1 then b1 else b2(v3)
b1:
  v6 = capture 0 f1[v0]
  v7 = filled v6
  jump b2(v7)
b2(v8):
  v9 = force v8
  v10 = construct 0(_)
  if v10 is tag 0 then b3 else b4
b3:
  halt v9
b4:
  tail enter[v4](v0)
}

pure(2) f1 both v0[v1](v2) {
b0:
  if v1 < v2 then b1 else b2
b1:
  v3 = v2 % v1
  return v3, v1
b2:
  unreachable
}

pure(1) f2 delayed v0[v1]() {
b0:
  v2 = tuple(v1, 2)
  v3 = field 1 v2
  return v3
}

control f3 suspension v0[](v1) {
b0:
  count_throw
  tail v1(5)
}
";

fn flaw_after(old: &str, new: &str) -> Flaw {
    assert!(SAMPLE.contains(old), "{old}");
    let broken = parse::program(&SAMPLE.replacen(old, new, 1));
    verify(&broken).expect_err(new).flaw
}

#[test]
fn the_sample_is_valid_and_prints_as_written() {
    let program = parse::program(SAMPLE);
    assert_eq!(verify(&program), Ok(()));
    assert_eq!(program.to_string(), SAMPLE);
}

#[test]
fn a_variable_is_defined_once_and_used_under_its_definition() {
    assert!(matches!(flaw_after("halt v9", "halt v6"), Flaw::Unbound(_)));
    assert!(matches!(flaw_after("v2 % v1", "v3 % v1"), Flaw::Unbound(_)));
    assert!(matches!(
        flaw_after("v10 = construct", "v6 = construct"),
        Flaw::BadDefinition(_)
    ));
    assert!(matches!(
        flaw_after("v0[v1](v2)", "v0[v1](v1)"),
        Flaw::BadDefinition(_)
    ));
}

#[test]
fn what_is_named_must_exist() {
    assert!(matches!(
        flaw_after("else b4", "else b9"),
        Flaw::BadTarget(_)
    ));
    assert!(matches!(
        flaw_after("else b4", "else b0"),
        Flaw::BadTarget(_)
    ));
    assert!(matches!(
        flaw_after("cell f3", "cell f9"),
        Flaw::NoFunction(_)
    ));
}

#[test]
fn operands_are_counted() {
    for (old, new) in [
        ("jump b2(v7)", "jump b2"),
        ("closure f1[7]", "closure f1[7, 8]"),
        ("(100000000000000000000)", "()"),
        ("return v3, v1", "return v3"),
        ("enter[v4](v0)", "enter[v4]()"),
    ] {
        assert!(matches!(flaw_after(old, new), Flaw::Arity { .. }), "{new}");
    }
}

#[test]
fn a_function_is_used_as_its_signature_allows() {
    for (old, new) in [
        ("entry f0", "entry f3"),
        ("v1, v2 = call", "v1 = call"),
        ("call f1[v0]", "call f1"),
        ("thunk f2", "thunk f1"),
        ("cell f3[]", "cell f2[1]"),
        ("is f1", "is f0"),
        ("capture 0", "capture 1"),
        ("tail enter[v4](v0)", "tail f1[v0](1)"),
    ] {
        assert!(matches!(flaw_after(old, new), Flaw::Signature(_)), "{new}");
    }
    assert!(matches!(
        flaw_after("tuple(v1", "tuple(v0"),
        Flaw::SelfReference(_)
    ));
}

#[test]
fn pure_and_control_code_keep_to_their_own_constructs() {
    for (old, new) in [
        ("field 1 v2", "force_classical v2"),
        ("field 1 v2", "cell f3[]"),
        ("return v3\n", "halt v3\n"),
        ("return v3\n", "tail enter[v1](v1)\n"),
    ] {
        assert_eq!(
            flaw_after(old, new),
            Flaw::WrongKind(Kind::Pure { results: 1 })
        );
    }
    assert_eq!(
        flaw_after("halt v9", "return v9"),
        Flaw::WrongKind(Kind::Control)
    );
}
