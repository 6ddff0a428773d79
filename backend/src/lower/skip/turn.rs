//! What one turn of a loop does, found by running its body on symbols.

use dlpaw_runtime::abi::{Move, Test};
use rustc_hash::FxHashMap;

use crate::ir::{
    BlockId, Comparison, Exit, Function, Operand, Operation, Operator, Property, Statement, Target,
    Variable,
};

/// Bounds the blocks on all the ways through a body, so that the pass is linear.
const MOST_BLOCKS: usize = 32;

/// A value in the body, in terms of the parameters of the loop, which are known by their positions.
#[derive(Clone, PartialEq)]
pub enum Term {
    /// Comes from outside the loop.
    Fixed(Operand),
    /// What some moves lead to from a parameter.
    Reached(usize, Vec<Move>),
    /// A parameter, plus or minus something fixed.
    Counted(usize, Operator, Operand),
    /// Anything else that is computed from these parameters.
    Mixed(Vec<usize>),
}

/// `left comparison right`
pub type Condition = (Term, Comparison, Term);

pub struct Turn {
    /// The turn is taken if this holds.
    pub condition: Condition,
    /// The next value of each parameter.
    pub next: Vec<Term>,
    pub traces: Traces,
}

/// What the body does on one way or another.
#[derive(Default)]
pub struct Traces {
    pub ways: Vec<Way>,
    /// The parameters on which its tests, pure calls and forces depend.
    pub consulted: Vec<usize>,
    pub blocks: Vec<BlockId>,
}

/// One way through the body.
pub struct Way {
    /// The values of the classical cells that it forces.
    pub forced: Vec<Term>,
    pub next: Vec<Term>,
}

impl Turn {
    /// Nothing, unless the loop is left only at its top, and has no effect but to force cells.
    pub fn of(function: &Function, top: BlockId) -> Option<Turn> {
        let count = function.blocks[top].parameters.len();
        [0, 1].into_iter().find_map(|side| {
            let mut body = Body {
                function,
                top,
                terms: FxHashMap::default(),
                forced: Vec::new(),
                traces: Traces::default(),
            };
            body.enter(top, (0..count).map(|at| Term::Reached(at, Vec::new())))?;
            let (condition, arm) = body.arms()?[side].clone();
            Some(Turn {
                condition,
                next: body.follow(arm)?,
                traces: body.traces,
            })
        })
    }
}

struct Body<'a> {
    function: &'a Function,
    top: BlockId,
    terms: FxHashMap<Variable, Term>,
    /// On the way so far.
    forced: Vec<Term>,
    traces: Traces,
}

impl<'a> Body<'a> {
    /// What the top is given, if every way from here leads back to it.
    fn follow(&mut self, target: &Target) -> Option<Vec<Term>> {
        let arguments: Vec<_> = target.arguments.iter().map(|at| self.term(at)).collect();
        if target.block == self.top {
            let (forced, next) = (self.forced.clone(), arguments.clone());
            self.traces.ways.push(Way { forced, next });
            return Some(arguments);
        }
        self.enter(target.block, arguments.into_iter())?;
        let exit = &self.function.blocks[target.block].exit;
        let (subjects, test) = match exit {
            Exit::Jump(onward) => return self.follow(onward),
            Exit::Branch {
                comparison,
                left,
                right,
                ..
            } => {
                let number = match (comparison, right) {
                    (Comparison::Equal, Operand::Natural(number)) => number.try_into().ok(),
                    _ => None,
                };
                ([left, right], number.map(Test::Number))
            }
            Exit::Test {
                property: Property::Tag(tag),
                subject,
                ..
            } => ([subject, subject], Some(Test::Tag(*tag))),
            _ => return None,
        };
        let subjects = subjects.map(|subject| self.term(subject));
        self.traces.consulted.extend(sources(&subjects));
        let before = self.forced.len();
        let mut arms = exit.targets().map(|arm| {
            self.forced.truncate(before);
            self.follow(arm)
        });
        let pairs = arms.next()??.into_iter().zip(arms.next()??);
        Some((pairs.map(|(then, otherwise)| choose(&subjects, test, then, otherwise))).collect())
    }

    /// The two ways on from the top.
    fn arms(&self) -> Option<[(Condition, &'a Target); 2]> {
        let Exit::Branch {
            comparison,
            left,
            right,
            then,
            otherwise,
        } = &self.function.blocks[self.top].exit
        else {
            return None;
        };
        let arms = [(*comparison, then), (comparison.opposite(), otherwise)];
        Some(arms.map(|(comparison, arm)| ((self.term(left), comparison, self.term(right)), arm)))
    }

    fn enter(&mut self, id: BlockId, arguments: impl Iterator<Item = Term>) -> Option<()> {
        (self.traces.blocks.len() < MOST_BLOCKS).then(|| self.traces.blocks.push(id))?;
        let block = &self.function.blocks[id];
        (self.terms).extend(block.parameters.iter().copied().zip(arguments));
        (block.statements.iter()).try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Option<()> {
        let operands: Vec<_> = (statement.operands().into_iter().map(|at| self.term(at))).collect();
        let mixed = Term::Mixed(sources(&operands));
        let term = match statement {
            Statement::Let(_, Operation::Cell(..)) => return None,
            Statement::Let(_, Operation::Field(_, index)) => operands[0].then(Move::Field(*index)),
            Statement::Let(_, Operation::ForceClassical(_)) => {
                self.forced.push(operands[0].then(Move::Force));
                operands[0].then(Move::Force)
            }
            Statement::Let(_, Operation::Force(_)) => {
                self.traces.consulted.extend(mixed.parameters());
                operands[0].then(Move::Force)
            }
            Statement::Let(_, Operation::Arithmetic(operator, ..)) => {
                count(*operator, &operands[0], &operands[1]).unwrap_or(mixed)
            }
            Statement::Let(..) => mixed,
            Statement::Call { .. } => {
                self.traces.consulted.extend(mixed.parameters());
                mixed
            }
            _ => return None,
        };
        let results = statement.definitions().iter();
        (self.terms).extend(results.map(|&result| (result, term.clone())));
        Some(())
    }

    fn term(&self, operand: &Operand) -> Term {
        let known = operand.variable().and_then(|found| self.terms.get(&found));
        known.cloned().unwrap_or(Term::Fixed(operand.clone()))
    }
}

impl Term {
    pub fn parameters(&self) -> &[usize] {
        match self {
            Term::Fixed(_) => &[],
            Term::Reached(only, _) | Term::Counted(only, ..) => std::slice::from_ref(only),
            Term::Mixed(several) => several,
        }
    }

    /// Its position, if it is just a parameter.
    pub fn parameter(&self) -> Option<usize> {
        match self {
            Term::Reached(position, moves) if moves.is_empty() => Some(*position),
            _ => None,
        }
    }

    fn then(&self, next: Move) -> Term {
        match self {
            Term::Reached(position, moves) => {
                Term::Reached(*position, [moves, &[next][..]].concat())
            }
            other => Term::Mixed(other.parameters().to_vec()),
        }
    }
}

fn sources<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<usize> {
    let mut all: Vec<_> = (terms.into_iter().flat_map(Term::parameters).copied()).collect();
    all.sort_unstable();
    all.dedup();
    all
}

fn count(operator: Operator, left: &Term, right: &Term) -> Option<Term> {
    match (operator, left, right) {
        (Operator::Add | Operator::Subtract, counter, Term::Fixed(stride))
        | (Operator::Add, Term::Fixed(stride), counter) => Some(Term::Counted(
            counter.parameter()?,
            operator,
            stride.clone(),
        )),
        _ => None,
    }
}

/// The value of a parameter that is given one term or the other, by a look at the subjects.
fn choose(subjects: &[Term; 2], test: Option<Test>, then: Term, otherwise: Term) -> Term {
    let fork = test.and_then(|test| fork(&subjects[0], test, &then, &otherwise));
    // A path with no fork may get a table of rows, which needs all the contents to be alike.
    let has_constructors = matches!(&subjects[0], Term::Reached(_, moves) if moves == &[Move::Force])
        && matches!(&then, Term::Reached(_, moves) if matches!(moves[..], [Move::Force, Move::Field(_)]));
    if then == otherwise && !matches!(then, Term::Mixed(_)) && !has_constructors {
        return then;
    }
    fork.unwrap_or_else(|| Term::Mixed(sources(subjects.iter().chain([&then, &otherwise]))))
}

/// A path that goes on from an object one way or the other, by a test of it or of one of its fields.
fn fork(subject: &Term, test: Test, then: &Term, otherwise: &Term) -> Option<Term> {
    let Term::Reached(from, to_subject) = subject else {
        return None;
    };
    let at = |common: &[Move], look: Move| {
        let [then, otherwise] = [then, otherwise].map(|arm| match arm {
            Term::Reached(start, moves) if start == from => moves.strip_prefix(common),
            _ => None,
        });
        let moves = [
            common,
            &[Move::If(test), look],
            then?,
            &[Move::Else],
            otherwise?,
        ];
        Some(Term::Reached(*from, moves.concat()))
    };
    at(to_subject, Move::Stay).or_else(|| match to_subject.split_last()? {
        (&field @ Move::Field(_), common) => at(common, field),
        _ => None,
    })
}
