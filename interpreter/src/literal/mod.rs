//! The paper's machines, taken literally: they rewrite closures `⟨p ‖ e⟩τ` by substitution, and
//! rename the store at each return from a cell. They are slow, and are what the engines must match.

mod closure;
mod import;
mod print;
mod reduce;
mod rule;
mod syntax;

use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::core::Program;
use dlpaw_frontend::diagnostic::Diagnostic;
use dlpaw_frontend::limits::Stopped;
use dlpaw_frontend::strategy::{self, Strategy};
use dlpaw_kernel::index::ItemId;

pub use print::Detail;
pub use rule::{Level, Rule};

use print::Printer;
use reduce::{Group, Reducer};
use syntax::{Node, Sort, Tag};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Granularity {
    /// A step is a reduction, which may look at both sides of the command.
    BigStep,
    /// The context-free machine: a step looks at one side, and most only move the focus.
    SmallStep,
}

/// The levels of a calculus, in the order that the focus descends, with the rules of each.
type Descent = &'static [(Level, &'static [Group])];

const COMMAND: (Level, &[Group]) = (Level::Command, &[Group::Delimiters]);

/// Section 7.1, for terms. They run by value under every strategy.
const TERMS: Descent = &[
    COMMAND,
    (Level::Term, &[Group::Produce]),
    (Level::CoTerm, &[Group::Consume]),
    (Level::TermValue, &[Group::LookUp, Group::Eliminate]),
];

/// Section 7.1.
const BY_VALUE: Descent = &[
    COMMAND,
    (Level::Proof, &[Group::Produce]),
    (Level::Context, &[Group::Consume]),
    (Level::Value, &[Group::LookUp]),
    (Level::Forcing, &[Group::Eliminate]),
];

/// Section 3.3.
const BY_NAME: Descent = &[
    COMMAND,
    (Level::Context, &[Group::Delay]),
    (Level::Proof, &[Group::Produce]),
    (Level::Catchable, &[]),
    (Level::Value, &[Group::Eliminate]),
];

/// Section 4.3.
const BY_NEED: Descent = &[
    COMMAND,
    (Level::Context, &[Group::Delay]),
    (Level::Proof, &[Group::Produce]),
    (Level::Catchable, &[Group::Consume]),
    (Level::Value, &[Group::LookUp]),
    (Level::Forcing, &[]),
    (Level::StrongValue, &[Group::Eliminate]),
];

/// A run in progress.
pub struct Machine {
    reducer: Reducer,
    granularity: Granularity,
    /// The place of the level in focus, in the descent for the present command.
    focus: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Reduced(Rule),
    Finished(Answer),
}

impl Machine {
    /// The machine of dLPAω, at `⟨entry ‖ ★⟩` with an empty store. `entry` has no parameters.
    pub fn new(program: &Program, entry: ItemId, granularity: Granularity) -> Machine {
        Machine::start(program, entry, granularity, Strategy::Value)
    }

    /// The machine of the calculus that has this strategy, if `entry` is in its fragment.
    pub fn with_strategy(
        program: &Program,
        entry: ItemId,
        granularity: Granularity,
        strategy: Strategy,
    ) -> Result<Machine, Box<Diagnostic>> {
        strategy::admit(program, entry, strategy)?;
        Ok(Machine::start(program, entry, granularity, strategy))
    }

    fn start(
        program: &Program,
        entry: ItemId,
        granularity: Granularity,
        strategy: Strategy,
    ) -> Machine {
        let library = import::import(program, entry, strategy);
        let halt = Node::leaf(Tag::Halt, Sort::Context);
        let command = Node::cut(&library.definitions[&entry].body, &halt);
        let small_step = granularity == Granularity::SmallStep;
        Machine {
            reducer: Reducer::new(command, library, strategy, small_step),
            granularity,
            focus: 0,
        }
    }

    /// Takes one step. The only error is [`Stopped::NumberTooLarge`].
    pub fn step(&mut self) -> Result<Step, Stopped> {
        loop {
            let descent = self.descent();
            for &group in descent[self.focus].1 {
                if let Some(rule) = self.reducer.attempt(group)? {
                    // A lookup changes only the side in focus, and any other rule starts a command.
                    if !matches!(rule, Rule::Lookup | Rule::LookupContext) {
                        self.focus = 0;
                    }
                    return Ok(Step::Reduced(rule));
                }
            }
            if self.focus + 1 == descent.len() {
                let closure = &self.reducer.closure;
                let (value, context) = closure.command.sides();
                assert_eq!(*context.tag(), Tag::Halt, "a typed closure is never stuck");
                return closure.read(value).map(Step::Finished);
            }
            self.focus += 1;
            if self.granularity == Granularity::SmallStep {
                return Ok(Step::Reduced(Rule::Focus));
            }
        }
    }

    /// The answer, or `None` if it takes more than `steps` steps.
    pub fn run(mut self, steps: u64) -> Result<Option<Answer>, Stopped> {
        for _ in 0..=steps {
            if let Step::Finished(answer) = self.step()? {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }

    /// The level in focus, in a small-step machine.
    pub fn level(&self) -> Option<Level> {
        (self.granularity == Granularity::SmallStep).then(|| self.descent()[self.focus].0)
    }

    pub fn command(&self, detail: Detail) -> String {
        Printer::new(&self.reducer.library, detail).command(&self.reducer.closure)
    }

    pub fn store(&self, detail: Detail) -> String {
        Printer::new(&self.reducer.library, detail).store(&self.reducer.closure.store)
    }

    fn descent(&self) -> Descent {
        let (producer, _) = self.reducer.closure.command.sides();
        match (producer.sort(), self.reducer.strategy) {
            (Sort::Term, _) => TERMS,
            (_, Strategy::Value) => BY_VALUE,
            (_, Strategy::Name) => BY_NAME,
            (_, Strategy::Need) => BY_NEED,
        }
    }
}
