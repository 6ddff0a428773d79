//! Lets a loop that walks along a stream start from the last cell that is filled.
//!
//! ```text
//! top(i, x, c):                               left = n - i
//!   if i < n then body else done       ⇒      d, j = call skip[force 1](c, left - 1)
//! body:                                       jump top(i + j, x, d)
//!   v = force c
//!   jump top(i + 1, field 0 v, field 1 v)     top(i, x, c): …
//! ```
//!
//! The body has no effect but to force the cells on a fixed path, which may fork on tags, from one
//! of its parameters to that parameter's next value. Each other parameter stays the same, or
//! counts, or *lags*: it forgets its value within a fixed number of turns. That many are left to run.

mod turn;

use dlpaw_runtime::abi::Move;

use super::graft::{compute, entrance, operands};
use crate::ir::{
    BlockId, Callee, Comparison, Exit, Flow, Function, Operator, Path, Program, Statement, Target,
};
use turn::{Term, Turn, Way};

/// A walk of fewer turns is quicker than asking the runtime.
const FEWEST_TURNS: u64 = 4;

pub(super) fn run(program: &mut Program) {
    for function in program.functions.values_mut() {
        let flow = Flow::of(function);
        for &top in flow.order.iter().filter(|&&id| flow.is_loop_header(id)) {
            if let Some(walk) = Turn::of(function, top).and_then(|turn| turn.as_walk()) {
                walk.hasten(function, top);
            }
        }
    }
}

impl Turn {
    fn as_walk(&self) -> Option<Walk> {
        let (stream, moves) = (self.next.iter().enumerate()).find_map(|(at, next)| match next {
            Term::Reached(from, moves) if *from == at && moves.contains(&Move::Force) => {
                Some((at, moves))
            }
            _ => None,
        })?;
        let keeps_to_path = |Way { forced, next }: &Way| {
            forced.iter().all(|forced| match (forced, &next[stream]) {
                (Term::Reached(from, prefix), Term::Reached(_, taken)) => {
                    *from == stream && taken.starts_with(prefix)
                }
                _ => false,
            })
        };
        let lags = self.lags(stream)?;
        // A lagging parameter is out of step after a skip, so no code may be run on it.
        let is_safe = self.traces.consulted.iter().all(|&at| lags[at] == 0);
        (is_safe && self.traces.ways.iter().all(keeps_to_path)).then_some(Walk {
            stream,
            path: Path::new(moves)?,
            bounds: self.bounds()?,
            lag: lags.into_iter().max()?,
            blocks: self.traces.blocks.clone(),
            next: self.next.clone(),
        })
    }

    /// For each parameter, how many turns after a skip it has its right value again.
    fn lags(&self, stream: usize) -> Option<Vec<u64>> {
        let keeps_pace = |at: usize| match self.next[at] {
            Term::Counted(counter, ..) => counter == at,
            ref next => at == stream || next.parameter() == Some(at),
        };
        let positions = 0..self.next.len();
        let mut lags: Vec<_> = (positions.clone().map(|at| keeps_pace(at).then_some(0))).collect();
        for at in positions.clone().flat_map(|_| positions.clone()) {
            let mut sources = self.next[at].parameters().iter();
            let slowest = sources.try_fold(0, |lag, &source| Some(lags[source]?.max(lag)));
            lags[at] = lags[at].or(slowest.map(|lag| lag + 1));
        }
        lags.into_iter().collect()
    }

    /// A lower and an upper value that draw closer by one in each turn, until they meet.
    fn bounds(&self) -> Option<[Term; 2]> {
        let (left, comparison, right) = self.condition.clone();
        let closes = |low: &Term, high: &Term| {
            matches!(
                (self.pace(low), self.pace(high)),
                (Some(1), Some(0)) | (Some(0), Some(-1))
            )
        };
        match comparison {
            Comparison::Below | Comparison::AtMost | Comparison::NotEqual
                if closes(&left, &right) =>
            {
                Some([left, right])
            }
            Comparison::Above | Comparison::AtLeast | Comparison::NotEqual
                if closes(&right, &left) =>
            {
                Some([right, left])
            }
            _ => None,
        }
    }

    /// What a turn adds to something fixed or a parameter, if that is 0, 1 or -1.
    fn pace(&self, term: &Term) -> Option<i8> {
        if let Term::Fixed(_) = term {
            return Some(0);
        }
        let at = term.parameter()?;
        match &self.next[at] {
            Term::Counted(counter, operator, stride) if *counter == at && *stride == 1.into() => {
                Some(if *operator == Operator::Add { 1 } else { -1 })
            }
            next => (next == term).then_some(0),
        }
    }
}

struct Walk {
    /// The parameter that moves along the path.
    stream: usize,
    path: Path,
    bounds: [Term; 2],
    lag: u64,
    /// Those of the loop.
    blocks: Vec<BlockId>,
    next: Vec<Term>,
}

impl Walk {
    /// Sends every way into the loop through a block that skips what it can.
    fn hasten(self, function: &mut Function, top: BlockId) {
        let (entrance, skip) = (entrance(function, top, &self.blocks), function.block(0));
        let mut arguments = operands(&function.blocks[entrance].parameters);
        let [low, high] = self.bounds.map(|bound| match bound {
            Term::Fixed(operand) => operand,
            parameter => arguments[parameter.parameters()[0]].clone(),
        });
        let turns = compute(function, entrance, Operator::Subtract, high, low);
        let back = |arguments| Target {
            block: top,
            arguments,
        };
        function.blocks[entrance].exit = Exit::Branch {
            comparison: Comparison::Below,
            left: turns.clone(),
            right: (self.lag + FEWEST_TURNS).into(),
            then: back(arguments.clone()),
            otherwise: skip.into(),
        };

        let most = compute(function, skip, Operator::Subtract, turns, self.lag.into());
        let (skipped, reached) = (function.variable(), function.variable());
        let head = std::mem::replace(&mut arguments[self.stream], reached.into());
        function.blocks[skip].statements.push(Statement::Call {
            results: vec![reached, skipped],
            callee: Callee::Skip(self.path),
            arguments: vec![head, most],
        });
        for (at, next) in self.next.into_iter().enumerate() {
            if let Term::Counted(counter, operator, stride) = next
                && counter == at
            {
                let change = match stride == 1.into() {
                    true => skipped.into(),
                    false => compute(function, skip, Operator::Multiply, skipped.into(), stride),
                };
                arguments[at] = compute(function, skip, operator, arguments[at].clone(), change);
            }
        }
        function.blocks[skip].exit = Exit::Jump(back(arguments));
    }
}
