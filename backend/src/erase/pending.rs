//! The arguments that a term is waiting for, and the labels that share them between branches.

use cranelift_entity::{PrimaryMap, entity_impl};
use dlpaw_kernel::target::Term;
use rustc_hash::FxHashMap;

use super::Environment;
use crate::untyped::{Atom, Label, Supply};

/// A list of arguments. Equal lists are the same `Stack`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Stack(Option<Frame>);

impl Stack {
    pub const EMPTY: Stack = Stack(None);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Frame(u32);
entity_impl!(Frame);

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Argument {
    Value(Atom),
    Computation(Suspended),
}

/// A computation that has been passed by name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Suspended(u32);
entity_impl!(Suspended);

#[derive(Clone)]
pub enum Computation<'a> {
    Term(&'a Term, Environment),
    /// `λa. κ a rest…`
    Absorb(Suspended, Stack),
    /// The same continuation, but arriving at it counts as a throw.
    Throw(Suspended),
    /// The continuation of a function.
    Label(Label),
}

struct Suspension<'a> {
    computation: Computation<'a>,
    /// What was pending where it was passed, and so is in scope there.
    below: Stack,
    /// Labels that have been jumped to, and that still have to be bound where it was passed.
    requests: Vec<(Label, Stack)>,
}

#[derive(Default)]
pub struct Pending<'a> {
    frames: PrimaryMap<Frame, (Argument, Stack)>,
    interned: FxHashMap<(Argument, Stack), Frame>,
    suspensions: PrimaryMap<Suspended, Suspension<'a>>,
    labels: FxHashMap<(Suspended, Stack), Label>,
}

impl<'a> Pending<'a> {
    pub fn push(&mut self, argument: Argument, rest: Stack) -> Stack {
        let frame = self.interned.entry((argument, rest));
        let frame = frame.or_insert_with_key(|frame| self.frames.push(frame.clone()));
        Stack(Some(*frame))
    }

    /// The stack on which the body of a function starts.
    pub fn only(&mut self, returns: Label) -> Stack {
        let continuation = self.suspend(Computation::Label(returns), Stack::EMPTY);
        self.labels.insert((continuation, Stack::EMPTY), returns);
        self.push(Argument::Computation(continuation), Stack::EMPTY)
    }

    pub fn top(&self, stack: Stack) -> Option<(Argument, Stack)> {
        stack.0.map(|frame| self.frames[frame].clone())
    }

    pub fn pop_value(&self, stack: Stack) -> (Atom, Stack) {
        match self.top(stack) {
            Some((Argument::Value(value), rest)) => (value, rest),
            _ => unreachable!("the kernel has checked that a value is passed here"),
        }
    }

    pub fn pop_computation(&self, stack: Stack) -> (Suspended, Stack) {
        match self.top(stack) {
            Some((Argument::Computation(computation), rest)) => (computation, rest),
            _ => unreachable!("the kernel has checked that a computation is passed here"),
        }
    }

    pub fn suspend(&mut self, computation: Computation<'a>, below: Stack) -> Suspended {
        self.suspensions.push(Suspension {
            computation,
            below,
            requests: Vec::new(),
        })
    }

    pub fn computation(&self, suspended: Suspended) -> Computation<'a> {
        self.suspensions[suspended].computation.clone()
    }

    /// Whether `λa. κ a rest…` can be bound where `κ` was passed.
    pub fn can_share(&self, continuation: Suspended, rest: Stack) -> bool {
        rest == Stack::EMPTY || rest == self.suspensions[continuation].below
    }

    /// The one label that stands for `λa. κ a rest…`.
    pub fn label(&mut self, continuation: Suspended, rest: Stack, supply: &mut Supply) -> Label {
        *self.labels.entry((continuation, rest)).or_insert_with(|| {
            let label = supply.label();
            self.suspensions[continuation].requests.push((label, rest));
            label
        })
    }

    pub fn take_request(&mut self, continuation: Suspended) -> Option<(Label, Stack)> {
        self.suspensions[continuation].requests.pop()
    }
}
