//! The proof that takes the samples of `x : A`:
//!
//! ```text
//! see(Nat)            =  (x, ())
//! see(A /\ B)         =  let (x, y) := x in (see(A), let x := y in see(B))      likewise `exists`
//! see(A \/ B)         =  case x { inl x => inl see(A) | inr x => inr see(B) }
//! see(nu X. A)        =  see(A[nu X. A]), where the checker inserts the force
//! see(forall n, A)    =  let s0 := fun n => let x := x n in see(A) in           likewise `Nat -> T`
//!                        let s1 := fun n => (s0 n, s0 (n + 1)) in
//!                        let s2 := fun n => (s1 n, s1 (n + 2)) in (s2 0, s0 4, ())      for five
//! see(anything else)  =  ()
//! ```
//!
//! The language has no lists, so samples come as balanced tuples, whose code is logarithmic.

use dlpaw_frontend::elaborate::{self, Namespace, Resolution};
use dlpaw_frontend::parse;
use dlpaw_kernel::deep::grow;

use super::plan::{Part, PartId, Plan};
use crate::Error;
use crate::query::Query;

impl Plan {
    /// The query that gives the samples of `query`.
    pub fn wrap(&self, query: &Query) -> Result<Query, Error> {
        let (proof, formula) = self.see(Self::ROOT);
        let text = format!("(let x := result in {proof} : {formula})");
        let mut namespace = Namespace::default();
        namespace.insert("result".into(), Resolution::Item(query.entry.item));

        let mut program = query.program.clone();
        let file = program.loader.sources.add("<take>", text.as_str());
        let entry = parse::expression(file, &text)
            .map_err(|fault| vec![*fault])
            .and_then(|wrapper| elaborate::entry(&mut program.loader.program, &namespace, &wrapper))
            .map_err(|faults| program.rejection(faults))?;
        program.recheck()?;
        Ok(Query { program, entry })
    }

    /// The heights of the balanced tuples that hold a function's samples, first to last.
    pub(super) fn heights(&self) -> impl Iterator<Item = u32> {
        (0..usize::BITS)
            .rev()
            .filter(|height| self.count >> height & 1 == 1)
    }

    /// `see(A)` and the formula that it proves, each as an atom.
    fn see(&self, id: PartId) -> (String, String) {
        grow(|| match self[id] {
            Part::Natural => ("(x, ())".into(), "(exists n : Nat, True)".into()),
            Part::Plain(_) => ("()".into(), "True".into()),
            Part::Cell(_, unfolding) => self.see(unfolding),
            Part::Pair(_, first, second) => {
                let ((p, a), (q, b)) = (self.see(first), self.see(second));
                let proof = format!("(let (x, y) := x in ({p}, let x := y in {q}))");
                (proof, format!(r"({a} /\ {b})"))
            }
            Part::Sum(left, right) => {
                let ((p, a), (q, b)) = (self.see(left), self.see(right));
                let proof = format!("case x {{ inl x => inl {p} | inr x => inr {q} }}");
                (proof, format!(r"({a} \/ {b})"))
            }
            Part::Samples(sample) => self.see_samples(sample),
        })
    }

    fn see_samples(&self, sample: PartId) -> (String, String) {
        let (one, formula) = self.see(sample);
        let mut proof =
            format!("let s0 := fun (n : Nat) => (let x := x n in {one} : {formula}) in ");
        let mut tuples = vec![formula];
        for lower in 0..self.count.ilog2() as usize {
            let (height, half) = (lower + 1, 1_usize << lower);
            let formula = format!(r"({0} /\ {0})", tuples[lower]);
            let halves = format!("(s{lower} n, s{lower} (n + {half}))");
            proof += &format!("let s{height} := fun (n : Nat) => ({halves} : {formula}) in ");
            tuples.push(formula);
        }
        let (mut calls, mut formula, mut start) = (String::new(), String::new(), 0_usize);
        for height in self.heights() {
            calls += &format!("s{height} {start}, ");
            formula += &format!(r"{} /\ ", tuples[height as usize]);
            start += 1 << height;
        }
        (format!("({proof}({calls}()))"), format!("({formula}True)"))
    }
}
