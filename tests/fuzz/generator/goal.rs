//! Choosing what to prove.

use super::formula::{Formula, Type};
use super::{Budget, Classifier, Generator};

impl Generator {
    pub fn statement_of_main(&mut self) -> Formula {
        // These are what `--take` and `--verify` have to look at.
        let rest = match self.random.u8(..10) {
            0 => self.formula(2),
            1 => self.formula(1),
            2 | 3 => {
                let (focus, depth) = (self.index(), self.random.usize(..3));
                self.about(&focus, depth)
            }
            _ => Formula::True,
        };
        Formula::Report(rest.into())
    }

    /// A formula that has a proof within `budget`.
    pub fn goal(&mut self, budget: Budget) -> Formula {
        loop {
            let depth = self.random.usize(..=2);
            let formula = self.formula(depth);
            if !budget.is_nef || formula.has_nef_proof() {
                return formula;
            }
        }
    }

    pub fn term_type(&mut self) -> Type {
        let function = Type::Nat.to(Type::Nat);
        match self.random.u8(..17) {
            0..6 => Type::Nat,
            6..9 => function,
            9 => Type::Nat.to(function),
            10 => function.to(Type::Nat),
            11 => function.clone().to(function),
            12..15 => Type::Product(self.term_type().into(), Type::Nat.into()),
            _ => self.data_type(),
        }
    }

    /// A formula whose proofs tend to keep their continuation, and to resume it when they are used.
    pub fn revocable(&mut self) -> Formula {
        match self.random.u8(..10) {
            0..4 => Formula::Guess,
            4..6 => self.cargo().decided(),
            6..9 => self.cargo().revisable(),
            _ => Formula::Guess.and(self.formula(1)),
        }
    }

    /// A stream of `head`s, with one tail or several, directly in the cell or further in.
    pub fn stream(&mut self, head: Formula) -> Formula {
        use Formula::{Forall, Next, Or, Stream};
        let tails = match self.random.u8(..10) {
            0..5 => Next,
            5..7 => Next.and(Next),
            7 => Forall(Type::Nat, Next.into()),
            8 => Next.lazy(),
            _ => Or(Next.into(), Next.and(Formula::Guess).into()),
        };
        Stream(match self.chance(80) {
            true => head.and(tails).into(),
            false => tails.and(head).into(),
        })
    }

    /// What a throw carries back. Closures and cells can go on seeing the world that they left.
    fn cargo(&mut self) -> Formula {
        let number = Formula::exists(Type::Nat);
        match self.random.u8(..12) {
            0 => number,
            1..6 => Formula::exists(Type::Nat.to(Type::Nat)),
            6 => number.lazy(),
            7 => Formula::Guess.lazy(),
            8 => Formula::Forall(Type::Nat, number.into()),
            9 => Formula::exists(self.data_type()),
            10 => Formula::Bag(number.lazy().into(), 1),
            _ => self.formula(1),
        }
    }

    fn formula(&mut self, depth: usize) -> Formula {
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf();
        };
        match self.random.u8(..16) {
            0..2 => self.formula(depth).and(self.formula(depth)),
            2..4 => Formula::Or(self.formula(depth).into(), self.formula(depth).into()),
            4..6 => self.formula(depth).implies(self.formula(depth)),
            6..8 => Formula::Forall(self.term_type(), self.formula(depth).into()),
            8..10 => Formula::Exists(self.term_type(), self.formula(depth).into()),
            10..13 => self.formula(depth).lazy(),
            13 => {
                let head = self.formula(depth);
                self.stream(head)
            }
            14 => self.formula(depth).decided(),
            _ => self.formula(depth).revisable(),
        }
    }

    fn leaf(&mut self) -> Formula {
        let parameter = Classifier::Proof(Formula::Parameter);
        let is_schema = (self.scope.iter()).any(|variable| variable.classifier == parameter);
        match self.random.u8(..13) {
            0..4 if is_schema => Formula::Parameter,
            0..5 => Formula::exists(Type::Nat),
            5..9 => Formula::Guess,
            9 => Formula::Ordered,
            10 => Formula::Equation,
            11 => Formula::True,
            _ => {
                let focus = self.index();
                self.about(&focus, 0)
            }
        }
    }
}
