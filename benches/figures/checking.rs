//! Parsing, elaboration, translation and re-checking, on generated files, in processor time.

use std::path::PathBuf;

use anyhow::Result;

use crate::Session;
use crate::process::{Duel, Finished, dlpaw, duel};

/// Writes a file of a given size.
type Generator = fn(usize) -> String;

pub fn throughput(session: &mut Session) -> Result<()> {
    let Duel {
        ours,
        theirs,
        ratio,
    } = scaling("lemmas", lemmas, [10_000, 100_000])?;
    println!("  10,000 lines {theirs:.3} s   100,000 lines {ours:.3} s");
    session.at_least("lines a second", 10_000.0 / theirs, 20_000.0);
    session.at_most("ten times the file, in times as long", ratio, 13.0);

    // Twice the length may take twice the time, and half as much again for noise.
    let chains: [(&str, Generator, usize); 2] = [
        ("dependent lets", dependent_lets, 2000),
        ("cases", cases, 30),
    ];
    for (name, generate, length) in chains {
        let Duel {
            ours,
            theirs,
            ratio,
        } = scaling("chain", generate, [length, 2 * length])?;
        println!(
            "  {length} {name} {theirs:.3} s   {} {name} {ours:.3} s",
            2 * length
        );
        session.at_most("twice the chain, in times as long", ratio, 3.0);
    }
    Ok(())
}

/// Checking at the larger size against checking at the smaller.
fn scaling(name: &str, generate: Generator, sizes: [usize; 2]) -> Result<Duel> {
    let [small, large] = sizes.map(|size| {
        let path = PathBuf::from(format!("{}/{name}-{size}.paw", env!("CARGO_TARGET_TMPDIR")));
        std::fs::write(&path, generate(size)).map(|()| path)
    });
    let (small, large) = (small?, large?);
    let check = |file| dlpaw("check", file, &[]).map(Finished::on_processor);
    duel(5, || check(&large), || check(&small))
}

/// Definitions, inductions, rewriting, `arith` and control, with `#` for a serial number. No line
/// is blank or a comment.
const LEMMAS: &str = r"def plus# (m n : Nat) : Nat := rec n { 0 => m | S k, r => S r }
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
";

fn lemmas(lines: usize) -> String {
    let blocks = 0..lines / LEMMAS.lines().count();
    blocks
        .map(|serial| LEMMAS.replace('#', &serial.to_string()))
        .collect()
}

/// Each statement mentions the witness of the proof before it.
fn dependent_lets(length: usize) -> String {
    let link = |next: usize| {
        let last = next - 1;
        format!(
            "  let p{next} : exists x : Nat, x = S (wit p{last}) := (S (wit p{last}), refl) in\n"
        )
    };
    let links: String = (1..=length).map(link).collect();
    format!(
        "theorem chain (p0 : exists x : Nat, x = 0) : exists y : Nat, y = wit p0 + {length} :=\n\
         {links}  (wit p{length}, refl)\n"
    )
}

/// Each `case` examines the result of the one before it.
fn cases(length: usize) -> String {
    let link = |next: usize| {
        let last = next - 1;
        format!(
            "  let c{next} : True \\/ True := case c{last} {{ inl a => inr a | inr a => inl a }} in\n"
        )
    };
    let links: String = (1..=length).map(link).collect();
    format!("theorem chain (c0 : True \\/ True) : True \\/ True :=\n{links}  c{length}\n")
}
