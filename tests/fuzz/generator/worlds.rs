//! Worlds inside worlds, as a minimal bad sequence makes them.
//!
//! Each cell of a stream holds a sequence and a function, which a throw may replace. What is thrown
//! reads the later cells of the world that it leaves, and its function throws into them in turn. So
//! a cell that is a copy is entered again, and copied with those after it.

use super::code::code;
use super::formula::{Formula, Type};
use super::statement::Statement;
use super::{Budget, Generator};

impl Generator {
    /// A cell that has read a guess, and is read again once that guess has been refuted.
    pub fn outdated_reading(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        self.may_backtrack(budget).then_some(())?;
        let number = Formula::exists(Type::Nat);
        let (guess, reading) = (Formula::Guess.lazy(), number.clone().lazy());
        let challenge = self.random.u8(..3);
        let [start, offset] = [(); 2].map(|()| self.natural(0));
        let value = code!(
            "let s : {guess} := cofix _ (_ := 0) => guess (# + 3) in\n\
             let t : {reading} := cofix _ (_ := 0) => (wit s + #, ()) in\n\
             let _ := wit s + wit t in let _ := prf s {challenge} in (wit t, ())",
            start,
            offset,
        );
        Some(self.stated(&number, value, budget))
    }

    pub fn minimal_sequence(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        (self.may_backtrack(budget) && self.repetition == 0).then_some(())?;
        let function = Type::Nat.to(Type::Nat);
        let (times, rounds) = (self.random.u8(1..3), self.random.u8(1..4));
        let [a, b, c, d, e] = [(); 5].map(|()| self.random.u8(..3));
        let [outer, inner] = [(); 2].map(|()| self.natural(0));
        let value = code!(
            "let (m, at) := minimal {times} # in\n\
             let _ : True := fix {rounds} {{ 0 => () | S j, ih =>\n  \
             let _ := fst (at (j + {a})) j in\n  \
             let _ := snd (at (j + {b})) (fun y => m (y + {c}) + #, fun n =>\n    \
             let _ := fst (at (n + {d})) n in\n    \
             snd (at (n + {e})) (fun y => m (S y) * 2 + #, fun _ => ())) in ih }} in\n\
             (m, at)",
            self.term(&function, 1),
            outer,
            inner,
        );
        let usable = Formula::Forall(Type::Nat, Formula::True.into());
        let offer = Formula::Exists(function.clone(), usable.clone().into());
        let stage = usable.and(offer.implies(Formula::True));
        let formula = Formula::Exists(function, Formula::Forall(Type::Nat, stage.into()).into());
        Some(self.stated(&formula, value, budget))
    }
}
