//! Answers a call from an earlier one with the same arguments.
//!
//! The function need not be pure. It may force cells, since the first call has filled them, and
//! backtracking into one of them runs that first call's continuation afresh.

use dlpaw_kernel::deep::grow;
use rustc_hash::FxHashMap;

use super::Analysis;
use crate::untyped::{Atom, Body, Exit, Program, Statement, Variable, atoms};

pub fn share(program: &mut Program, analysis: &Analysis) -> bool {
    let mut sharer = Sharer {
        analysis,
        known: FxHashMap::default(),
        has_changed: false,
    };
    sharer.body(&mut program.body);
    sharer.has_changed
}

/// A function and its arguments.
type Call = (Variable, Vec<Atom>);

struct Sharer<'a> {
    analysis: &'a Analysis,
    /// The results of the calls that have returned on every path to here.
    known: FxHashMap<Call, Vec<Atom>>,
    has_changed: bool,
}

impl Sharer<'_> {
    fn body(&mut self, body: &mut Body) {
        let Analysis {
            census,
            flow,
            effects,
        } = self.analysis;
        let mut first = None;
        match &mut body.exit {
            Exit::Call(Atom::Variable(callee), arguments, label)
                if effects.is_repeatable(*callee) =>
            {
                let call = (*callee, arguments.clone());
                match self.known.get(&call) {
                    Some(results) if results.len() == flow.arity(*label) => {
                        body.exit = Exit::Jump(*label, results.clone());
                        self.has_changed = true;
                    }
                    Some(_) => {}
                    None => first = census.can_move(*label).then_some((*label, call)),
                }
            }
            Exit::Branch(_, arms) => {
                for arm in arms {
                    grow(|| self.body(arm.make_mut()));
                }
            }
            _ => {}
        }
        for statement in &mut body.statements {
            match statement {
                Statement::Function(function) | Statement::Cell(function) => {
                    grow(|| self.body(function.body.make_mut()));
                }
                Statement::Join(join) => {
                    let call = first.take_if(|(label, _)| *label == join.label);
                    let results = |(_, call): &(_, Call)| (call.clone(), atoms(&join.parameters));
                    self.known.extend(call.as_ref().map(results));
                    grow(|| self.body(join.body.make_mut()));
                    if let Some((_, call)) = call {
                        self.known.remove(&call);
                    }
                }
                Statement::Let(..) | Statement::CountThrow => {}
            }
        }
    }
}
