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
    /// A cell that has read a guess, and is read again once that guess has been refuted. The guess
    /// is mostly in a stream, since the optimiser removes a cell of which it sees every use.
    pub fn outdated_reading(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        self.may_backtrack(budget).then_some(())?;
        let number = Formula::exists(Type::Nat);
        let (challenge, position) = (self.random.u8(..3), self.random.u8(1..3));
        let (holder, rest, guess) = match self.chance(70) {
            true => (
                "From[Guess] 0",
                ", b (S n)",
                format!("(nth[Guess] {position} s)"),
            ),
            false => ("Lazy[Guess]", "", "s".to_owned()),
        };
        let [start, offset] = [(); 2].map(|()| self.natural(0));
        let value = code!(
            "let s : {holder} := cofix b (n := 0) => (guess (# + 3){rest}) in\n\
             let t : Lazy[{number}] := cofix _ (_ := 0) => (wit {guess} + #, ()) in\n\
             let _ := wit {guess} + wit t in let _ := prf {guess} {challenge} in (wit t, ())",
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
