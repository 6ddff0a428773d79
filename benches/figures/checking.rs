//! Parsing, elaboration, translation and re-checking, on generated files.

use std::path::PathBuf;

use anyhow::Result;

use crate::Session;
use crate::process::{Duel, Finished, binary, dlpaw, duel, finish};

pub fn throughput(session: &mut Session) -> Result<()> {
    speed(session)?;
    scaling(session)
}

/// In elapsed time, since a long file is checked on several threads.
fn speed(session: &mut Session) -> Result<()> {
    for (name, template, repeats, bound) in [
        ("mixed lemmas", MIX, 500, 60_000.0),
        ("lemmas by arith", ARITH, 2_500, 25_000.0),
    ] {
        let (file, lines) = write(name, template, repeats)?;
        let check = || dlpaw("check", &file, &[]);
        let Duel { ours, theirs, .. } = duel(5, check, || check().map(Finished::on_processor))?;
        println!("  {lines} lines of {name} {ours:.3} s, and {theirs:.3} s of processor time");
        session.at_least("lines a second", lines as f64 / ours, bound);
    }
    Ok(())
}

/// In processor time, so that threads hide nothing.
fn scaling(session: &mut Session) -> Result<()> {
    let checks = SHAPES.map(|shape| (shape, "check", &[][..]));
    let listings = [DEPENDENT_LETS, FUNCTION].map(|shape| (shape, "emit", &["cps"][..]));
    for ((name, size, template), command, words) in checks.into_iter().chain(listings) {
        let (small, large) = (
            write(name, template, size)?.0,
            write(name, template, 10 * size)?.0,
        );
        let time =
            |file| finish(binary().arg(command).args(words).arg(file)).map(Finished::on_processor);
        let Duel {
            ours,
            theirs,
            ratio,
        } = duel(5, || time(&large), || time(&small))?;
        println!(
            "  {command} {name}: {size} {theirs:.3} s   {} {ours:.3} s",
            10 * size
        );
        session.at_most("ten times the source, in times as long", ratio, 13.0);
    }
    Ok(())
}

/// Writes a template at a size, and counts its lines. What stands between `«` and `»` is repeated,
/// with `#` counting from 1 and `@` from 0, and `$` is the size.
pub fn write(name: &str, template: &str, size: usize) -> Result<(PathBuf, usize)> {
    let mut text = String::new();
    let template = template.replace('$', &size.to_string());
    for (position, part) in template.split(['«', '»']).enumerate() {
        let repeats = if position % 2 == 0 { 1 } else { size };
        for serial in 0..repeats {
            text +=
                &(part.replace('#', &(serial + 1).to_string())).replace('@', &serial.to_string());
        }
    }
    let path = PathBuf::from(format!("{}/{name} {size}.paw", env!("CARGO_TARGET_TMPDIR")));
    std::fs::write(&path, &text)?;
    Ok((path, text.lines().count()))
}

/// Definitions, inductions, rewriting, `arith` and control. No line is blank or a comment.
pub const MIX: &str = r"«def plus# (m n : Nat) : Nat := rec n { 0 => m | S k, r => S r }
prop Even# (n : Nat) := exists h : Nat, n = 2 * h
theorem zero_plus# (n : Nat) : plus# 0 n = n :=
  fix n { 0 => refl | S k, ih => ih }
theorem flip# (a b : Nat) (h : a = b) : b = a := subst [x => x = a] h refl
theorem plus_zero# (n : Nat) : n = plus# 0 n := flip# (plus# 0 n) n (zero_plus# n)
theorem bound# (a b : Nat) (h : a + # < b) : a < b := arith
theorem even_sum# (a b : Nat) (p : Even# a) (q : Even# b) : Even# (a + b) :=
  let (x, hx) := p in
  let (y, hy) := q in
  (x + y, arith)
theorem larger# (a b : Nat) : exists m : Nat, a <= m /\ b <= m :=
  if h : a <= b then (b, h, arith) else (a, arith, arith)
theorem either# [A : Prop] : A \/ ~A :=
  catch k => inr (fun a => throw k (inl a))
theorem stable# (n : Nat) (h : ~~(Even# n)) : Even# n :=
  case either#[Even# n] {
  | inl yes => yes
  | inr no => exfalso (h no)
  }
»";

const ARITH: &str = r"«theorem chain# (a b c : Nat) (h : a + # < b) (g : 2 * b <= c + 1) : 2 * a + # < c := arith
theorem cancel# (a b : Nat) (h : b <= a) : a - b + b + # = a + # := arith
theorem halve# (a b : Nat) (h : a % 4 = 1) (g : b = a - #) : b / 2 <= a := arith
theorem between# (a b : Nat) (h : a <= b + #) (g : b + # <= a \/ b + # < a) : a = b + # := arith
»";

/// A name, the smaller of its two sizes, and a template.
type Shape = (&'static str, usize, &'static str);

const DEPENDENT_LETS: Shape = (
    "dependent lets",
    400,
    "theorem chain (p0 : exists x : Nat, x = 0) : exists y : Nat, y = wit p0 + $ :=
     «let p# : exists x : Nat, x = S (wit p@) := (S (wit p@), refl) in\n»(wit p$, refl)",
);

const FUNCTION: Shape = (
    "one function",
    400,
    "def f («x# »: Nat) : Nat := «x# + »0
     theorem t : f «1 »= $ := refl",
);

const SHAPES: [Shape; 20] = [
    ("mixed lemmas", 500, MIX),
    ("lemmas that open the last witness", 500,
     "theorem l0 (n : Nat) : exists m : Nat, n <= m := (n, arith)
     «theorem l# (n : Nat) : exists m : Nat, n + # <= m := let (m, h) := l@ n in (S m, arith)\n»"),
    ("the same at a new argument", 500,
     "theorem l0 (n : Nat) : exists m : Nat, n <= m := (n, arith)
     «theorem l# (n : Nat) : exists m : Nat, n + # <= m := let (m, h) := l@ (n + 1) in (m, arith)\n»"),
    ("lemmas that compute the last witness", 500,
     "theorem l0 : exists m : Nat, m = 0 := (0, refl)
     «theorem l# : exists m : Nat, m = # := (S (wit l@), refl)\n»"),
    ("props that name the last", 500,
     "prop P0 [A : Prop] := A
     theorem t0 [A : Prop] (a : A) : P0[A] := a
     «prop P# [A : Prop] := P@[A] /\\ A
     theorem t# [A : Prop] (a : A) : P#[A] := (t@ a, a)\n»"),
    ("props that are the last", 500,
     "prop P0 (n : Nat) := n = n
     theorem t0 (n : Nat) : P0 n := refl
     «prop P# (n : Nat) := P@ (n + 1)
     theorem t# (n : Nat) : P# n := t@ (n + 1)\n»"),
    ("defs that call the last", 500,
     "def d0 (n : Nat) : Nat := n
     «def d# (n : Nat) : Nat := d@ n + 1
     theorem t# (n : Nat) : d# n = n + # := refl\n»"),
    ("defs that call it at a new argument", 500,
     "def d0 (n : Nat) : Nat := n
     theorem t0 (n : Nat) : n <= d0 n := arith
     «def d# (n : Nat) : Nat := d@ (n + 1)
     theorem t# (n : Nat) : n <= d# n := arith [t@ (n + 1)]\n»"),
    ("one exists", 400, "theorem t : exists «x# »: Nat, «x# = # /\\ »True := («#, »«refl, »())"),
    ("one exists taken apart", 400,
     "theorem t (p : exists «x# »: Nat, «x# + »0 = 0) : exists «z# »: Nat, «z# + »0 = 0 :=
     let («y#, »h) := p in («y#, »h)"),
    ("one forall", 400,
     "theorem t : forall «x# »: Nat, «x# + »0 = «x# + »0 := fun «y# »=> refl
     theorem u : $ = $ := t «1 »"),
    ("one theorem's parameters", 400,
     "theorem t («x# »: Nat) : «x# = x# /\\ »True := («refl, »())
     theorem u («y# »: Nat) : «y# = y# /\\ »True := t «y# »"),
    FUNCTION,
    ("one tuple", 1000, "theorem t : «# = # /\\ »True := («refl, »())"),
    ("nested streams", 400, "prop N := «nu X# (n# : Nat := 0), X# n# /\\ »True"),
    ("nested cofixes", 400, "theorem t : «nu X# (n# : Nat := 0), »True := «cofix _ (n := 0) => »()"),
    DEPENDENT_LETS,
    ("cases in sequence", 400,
     "theorem chain (c0 : True \\/ True) : True \\/ True :=
     «let c# : True \\/ True := case c@ { inl a => inr a | inr a => inl a } in\n»c$"),
    ("arguments that do not infer", 400,
     "theorem id [A : Prop] (a : A) : A := a
     prop A := exists x : Nat, x = 1
     theorem t : A := «id (let a : A := »(1, refl)« in (1, refl))»"),
    ("arguments that fail to infer at their end", 400,
     "theorem id [A : Prop] (a : A) : A := a
     prop A := exists x : Nat, x = 1
     theorem t (h : 1 = 1) : A := «id (let a : A := »(1, h)« in (1, h))»"),
];
