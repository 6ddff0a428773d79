//! The store rule, word for word: a list, named cells, and fresh names at each return.
//!
//! A scenario stands for a program. It has some values in hand and a continuation, and at each
//! step does one of the things that a program could do with them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

/// How many values are in hand.
pub const HAND: usize = 4;

/// Indices are into the hand. A step that does not apply to its operand does nothing.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Makes a cell whose suspension holds two values.
    Make {
        into: usize,
        held: [usize; 2],
    },
    /// Forces a cell, and takes up the two values in its content.
    Force {
        cell: usize,
        into: [usize; 2],
    },
    /// Goes from a cell to the first value in its content, as long as it is filled.
    Walk {
        cell: usize,
        steps: usize,
        into: usize,
    },
    Capture {
        into: usize,
    },
    /// Returns a number and two values, to a captured continuation or else the current one.
    Return {
        to: Option<usize>,
        number: u64,
        held: [usize; 2],
    },
}

/// What a program could find out about a value.
#[derive(Debug, PartialEq)]
pub enum Look {
    Nothing,
    Continuation,
    /// A cell that was not looked into.
    Cell,
    Unfilled,
    Filled(u64, Box<[Look; 2]>),
}

type Name = usize;
type Binding = (Name, State);

#[derive(Clone, Default)]
enum Value {
    #[default]
    Nothing,
    Cell(Name),
    Continuation(Rc<Frame>),
}

#[derive(Clone)]
struct State {
    /// `Some` once the cell is filled; `held` is then its content, and before that its suspension.
    number: Option<u64>,
    held: [Value; 2],
}

/// `μ̃a.c τ₁`
struct Frame {
    cell: Name,
    later: Vec<Binding>,
    hand: [Value; HAND],
    into: [usize; 2],
    below: Value,
}

#[derive(Default)]
pub struct Literal {
    store: Vec<Binding>,
    hand: [Value; HAND],
    continuation: Value,
    names: Name,
    /// How many frames and bindings have been renamed.
    pub work: usize,
}

impl Literal {
    pub fn step(&mut self, step: Step) {
        let pick = |indices: [usize; 2]| indices.map(|index| self.hand[index].clone());
        match step {
            Step::Make { into, held } => {
                let (number, held) = (None, pick(held));
                let name = self.fresh();
                self.store.push((name, State { number, held }));
                self.hand[into] = Value::Cell(name);
            }
            Step::Force { cell, into } => {
                if let Value::Cell(name) = self.hand[cell] {
                    self.force(name, into);
                }
            }
            Step::Walk { cell, steps, into } => {
                let path = std::iter::successors(Some(&self.hand[cell]), |value| self.first(value));
                self.hand[into] = path.take(steps + 1).last().unwrap().clone();
            }
            Step::Capture { into } => self.hand[into] = self.continuation.clone(),
            Step::Return { to, number, held } => {
                let target = to.map_or(&self.continuation, |index| &self.hand[index]);
                if let Value::Continuation(frame) = target.clone() {
                    let (number, held) = (Some(number), pick(held));
                    self.resume(&frame, State { number, held });
                }
            }
        }
    }

    pub fn look(&self, slot: usize, depth: usize) -> Look {
        self.look_at(&self.hand[slot], depth)
    }

    fn first(&self, value: &Value) -> Option<&Value> {
        let Value::Cell(name) = value else {
            return None;
        };
        let state = &self.store[self.find(*name)].1;
        state.number.map(|_| &state.held[0])
    }

    fn look_at(&self, value: &Value, depth: usize) -> Look {
        match value {
            Value::Cell(name) if depth > 0 => {
                let state = &self.store[self.find(*name)].1;
                let inside = || (state.held.each_ref()).map(|held| self.look_at(held, depth - 1));
                (state.number).map_or(Look::Unfilled, |n| Look::Filled(n, Box::new(inside())))
            }
            Value::Continuation(_) => Look::Continuation,
            Value::Cell(_) => Look::Cell,
            Value::Nothing => Look::Nothing,
        }
    }

    /// `⟨a ‖ f⟩ τ₀ [a := p] τ₁  →  ⟨p ‖ μ̃a.⟨a ‖ f⟩τ₁⟩ τ₀`
    fn force(&mut self, cell: Name, into: [usize; 2]) {
        let index = self.find(cell);
        let State { number, held } = self.store[index].1.clone();
        if number.is_some() {
            return self.take_up(into, held);
        }
        let later = self.store.split_off(index + 1);
        self.store.pop();
        self.continuation = Value::Continuation(Rc::new(Frame {
            cell,
            later,
            hand: std::mem::take(&mut self.hand),
            into,
            below: std::mem::take(&mut self.continuation),
        }));
        self.take_up([0, 1], held);
    }

    /// `⟨V ‖ μ̃a.c τ₁⟩ τ  →  c τ [a := V] τ₁`, with fresh names.
    fn resume(&mut self, frame: &Rc<Frame>, content: State) {
        let bound = frame.later.iter().map(|&(name, _)| name);
        let mut renaming = Renaming {
            names: (bound.chain([frame.cell]).map(|name| (name, self.fresh()))).collect(),
            done: FxHashMap::default(),
        };
        let frame = renaming.frame(frame);
        let renamed = renaming.done.values();
        self.work += renamed.map(|frame| 1 + frame.later.len()).sum::<usize>();
        self.store.push((frame.cell, content.clone()));
        self.store.extend(frame.later.iter().cloned());
        self.hand = frame.hand.clone();
        self.continuation = frame.below.clone();
        self.take_up(frame.into, content.held);
    }

    fn take_up(&mut self, into: [usize; 2], values: [Value; 2]) {
        for (index, value) in into.into_iter().zip(values) {
            self.hand[index] = value;
        }
    }

    fn find(&self, name: Name) -> usize {
        let index = self.store.iter().position(|binding| binding.0 == name);
        index.expect("a cell in hand is in the store")
    }

    fn fresh(&mut self) -> Name {
        self.names += 1;
        self.names
    }
}

struct Renaming {
    names: FxHashMap<Name, Name>,
    done: FxHashMap<*const Frame, Rc<Frame>>,
}

impl Renaming {
    fn name(&self, name: Name) -> Name {
        self.names.get(&name).copied().unwrap_or(name)
    }

    fn value(&mut self, value: &Value) -> Value {
        match value {
            Value::Nothing => Value::Nothing,
            Value::Cell(name) => Value::Cell(self.name(*name)),
            Value::Continuation(frame) => Value::Continuation(self.frame(frame)),
        }
    }

    fn frame(&mut self, frame: &Rc<Frame>) -> Rc<Frame> {
        if let Some(done) = self.done.get(&Rc::as_ptr(frame)) {
            return done.clone();
        }
        let later = frame.later.iter().map(|(name, state)| {
            let (number, held) = (state.number, state.held.each_ref().map(|v| self.value(v)));
            (self.name(*name), State { number, held })
        });
        let renamed = Rc::new(Frame {
            later: later.collect(),
            cell: self.name(frame.cell),
            hand: frame.hand.each_ref().map(|value| self.value(value)),
            into: frame.into,
            below: self.value(&frame.below),
        });
        self.done.insert(Rc::as_ptr(frame), renamed.clone());
        renamed
    }
}
