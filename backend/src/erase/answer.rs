//! The end of a run: it copies out of the entry's result just what will be printed.
//!
//! So the optimiser sees that nothing reads the evidence, functions and streams in the result, and
//! is free to lay out every other tuple as it likes.

use crate::Layout;
use crate::untyped::{Atom, Body, Exit, Label, Operation, Side, Statement, Supply, Variable};

/// Past this many pairs and sums, the rest of a result is printed where it lies. A copy would keep
/// all of its parts in registers at once, and a layout can be exponentially large as a tree.
const MOST_COPIED: usize = 128;

/// The continuation that halts with a result of this layout.
pub fn halt(layout: &Layout, supply: &mut Supply, out: &mut Vec<Statement>) -> Label {
    let [raw, copy] = [(); 2].map(|()| supply.variable());
    let [arrive, halt] = [(); 2].map(|()| supply.label());
    let allowance = MOST_COPIED;
    let body = Copier { supply, allowance }.copy(layout, raw, halt);
    out.push(Statement::join(halt, vec![copy], Exit::Halt(copy.into())));
    out.push(Statement::join(arrive, vec![raw], body));
    arrive
}

struct Copier<'a> {
    supply: &'a mut Supply,
    allowance: usize,
}

impl Copier<'_> {
    /// Gives `next` a copy of `raw`.
    fn copy(&mut self, layout: &Layout, raw: Variable, next: Label) -> Body {
        match layout {
            Layout::Unseen => Exit::Jump(next, vec![Atom::Unit]).into(),
            Layout::Pair(first, second) if self.allowance > 0 => {
                self.allowance -= 1;
                let [left, right] = [(); 2].map(|()| self.supply.variable());
                let pair = self.give(Operation::Tuple(vec![left.into(), right.into()]), next);
                let rest = self.part(second, Operation::Field(raw.into(), 1), right, pair);
                self.part(first, Operation::Field(raw.into(), 0), left, rest)
            }
            Layout::Sum(left, right) if self.allowance > 0 => {
                self.allowance -= 1;
                let arms = [Side::Left, Side::Right].map(|side| {
                    let payload = self.supply.variable();
                    let sum = self.give(Operation::inject(side, payload.into()), next);
                    let read = Operation::Payload(side.into(), raw.into(), 0);
                    (
                        side.into(),
                        self.part(side.pick(left, right), read, payload, sum),
                    )
                });
                Body::case(&raw.into(), arms)
            }
            Layout::Natural | Layout::Pair(..) | Layout::Sum(..) | Layout::Data(_) => {
                Exit::Jump(next, vec![raw.into()]).into()
            }
        }
    }

    /// Reads a part, binds its copy, and goes on with `rest`.
    fn part(&mut self, layout: &Layout, read: Operation, copy: Variable, rest: Body) -> Body {
        let (raw, next) = (self.supply.variable(), self.supply.label());
        let prefix = [
            Statement::Let(raw, read),
            Statement::join(next, vec![copy], rest),
        ];
        let mut body = self.copy(layout, raw, next);
        body.statements.splice(..0, prefix);
        body
    }

    fn give(&mut self, operation: Operation, next: Label) -> Body {
        let result = self.supply.variable();
        let exit = Exit::Jump(next, vec![result.into()]);
        Body::new(vec![Statement::Let(result, operation)], exit)
    }
}
