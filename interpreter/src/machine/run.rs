//! The transitions of the machine.

use std::sync::atomic::Ordering;
use std::time::Instant;

use dlpaw_frontend::limits::{Limits, Stopped};
use dlpaw_kernel::operator::{Operator, Side};

use super::code::{Binary, Branch, CauseId, Code, CodeId, Listing, Unary};
use super::heap::Heap;
use super::store::{Store, Update};
use super::value::{Node, NodeId, Value, View};
use super::watch::{Event, Observer, Tally};
use super::world::Worlds;
use super::{Outcome, Statistics};
use crate::natural;

/// The steps between two looks at the clock and the interrupt.
const STEPS_PER_POLL: u64 = 1 << 14;

/// What is to be done in the current continuation.
#[derive(Clone, Copy)]
pub enum Task {
    Evaluate(CodeId, NodeId),
    Return(Value),
}

type Step = Result<Task, Stopped>;

pub struct Machine<'a> {
    pub listing: &'a Listing,
    pub heap: Heap,
    store: Store,
    worlds: Worlds,
    pub continuation: NodeId,
    /// Room for the fields of one constructor.
    pub fields: Vec<Value>,
    statistics: Statistics,
    limits: &'a Limits,
    started: Instant,
    pub observer: Option<Observer<'a>>,
    pub cause: Option<CauseId>,
    pub tally: Option<&'a mut Tally>,
}

impl<'a> Machine<'a> {
    pub fn new(listing: &'a Listing, limits: &'a Limits) -> Self {
        Machine {
            listing,
            heap: Heap::new(&listing.numerals, limits.memory),
            store: Store::new(),
            worlds: Worlds::default(),
            continuation: NodeId::HALT,
            fields: Vec::new(),
            statistics: Statistics::default(),
            limits,
            started: Instant::now(),
            observer: None,
            cause: None,
            tally: None,
        }
    }

    pub fn run(mut self, start: CodeId) -> Result<Outcome, Stopped> {
        let mut task = Task::Evaluate(start, NodeId::NOTHING);
        let mut steps = 0;
        let value = loop {
            if steps % STEPS_PER_POLL == 0 {
                self.poll()?;
            }
            steps += 1;
            if self.tally.is_some() {
                self.count_step(task, start);
            }
            if self.heap.wants_collection {
                self.collect(task)?;
            }
            task = match task {
                Task::Evaluate(code, environment) => self.evaluate(code, environment)?,
                Task::Return(value) if self.continuation == NodeId::HALT => break value,
                Task::Return(value) => self.resume(value)?,
            };
        };
        self.heap.note_peak();
        Ok(Outcome {
            answer: self.result(value)?,
            statistics: Statistics {
                steps,
                bytes_allocated: self.heap.usage.bytes_allocated,
                collections: self.heap.usage.collections,
                peak_heap: self.heap.usage.peak,
                cells_forced: self.store.now.0,
                nodes_copied: self.worlds.nodes_copied,
                nested_stubs: self.worlds.nested_stubs,
                ..self.statistics
            },
        })
    }

    #[cold]
    pub fn poll(&self) -> Result<(), Stopped> {
        if self.limits.interrupt.load(Ordering::Relaxed) {
            return Err(Stopped::Interrupted);
        }
        match self.limits.timeout {
            Some(timeout) if self.started.elapsed() >= timeout => Err(Stopped::Timeout),
            _ => Ok(()),
        }
    }

    #[cold]
    fn collect(&mut self, task: Task) -> Result<(), Stopped> {
        let held = match task {
            Task::Evaluate(_, environment) => Value::node(environment),
            Task::Return(value) => value,
        };
        let (continuation, owner) = (self.continuation, self.store.owner);
        let roots = [held, Value::node(continuation), Value::node(owner)];
        self.heap.collect(&roots, &mut self.worlds)
    }

    #[inline(always)]
    fn evaluate(&mut self, code: CodeId, environment: NodeId) -> Step {
        Ok(match self.listing[code] {
            Code::Unary(ref operation, operand) if self.listing.is_direct(operand) => {
                let operand = self.direct(operand, environment)?;
                self.unary(code, operation, operand, environment)?
            }
            Code::Binary(operation, left, right) if self.listing.is_direct(left) => {
                let left = self.direct(left, environment)?;
                self.second(code, operation, left, right, environment)?
            }
            Code::Unary(_, first) | Code::Binary(_, first, _) => {
                self.continuation = self.heap.allocate(Node::First {
                    code,
                    environment,
                    next: self.continuation,
                });
                Task::Evaluate(first, environment)
            }
            Code::Cause(cause, body) => {
                self.keep_cause();
                self.cause = Some(cause);
                Task::Evaluate(body, environment)
            }
            Code::Catch(body) => {
                if self.cause.is_some() {
                    self.keep_cause();
                }
                Task::Evaluate(body, self.bind(Value::node(self.continuation), environment))
            }
            Code::Throw {
                target,
                payload,
                site,
            } => {
                self.statistics.throws += 1;
                self.count(code, |counts| &mut counts.throws);
                let next = self.direct(target, environment)?.id();
                self.continuation = match self.observer {
                    Some(_) => self.heap.allocate(Node::Report { site, next }),
                    None => next,
                };
                Task::Evaluate(payload, environment)
            }
            Code::Absurd(proof) => {
                self.continuation = NodeId::NOTHING;
                Task::Evaluate(proof, environment)
            }
            Code::Constant(_) | Code::Variable(_) | Code::Lambda(_) | Code::Suspend { .. } => {
                Task::Return(self.direct(code, environment)?)
            }
        })
    }

    #[inline(always)]
    fn resume(&mut self, value: Value) -> Step {
        match self.heap[self.continuation] {
            Node::First {
                code,
                environment,
                next,
            } => {
                self.continuation = next;
                match self.listing[code] {
                    Code::Unary(ref operation, _) => {
                        self.unary(code, operation, value, environment)
                    }
                    Code::Binary(operation, _, right) => {
                        self.second(code, operation, value, right, environment)
                    }
                    _ => unreachable!("only an operation waits for an operand"),
                }
            }
            Node::Second { code, first, next } => {
                self.continuation = next;
                match self.listing[code] {
                    Code::Binary(operation, ..) => self.binary(operation, first, value),
                    _ => unreachable!("only a binary operation waits for a second operand"),
                }
            }
            Node::Update {
                cell,
                owner,
                forced,
                next,
            } => {
                let mut update = Update {
                    cell,
                    owner,
                    forced,
                    next,
                };
                if self.store.is_fresh(&mut self.heap, cell) {
                    self.statistics.returns_in_place += 1;
                } else {
                    update = self.reenter(update, value)?;
                }
                self.store.fill(&mut self.heap, update, value);
                self.continuation = self.open(update.next)?;
                Ok(Task::Return(value))
            }
            Node::Report { site, next } => {
                let site = self.listing.site(site);
                self.report(|this| Event::Throw {
                    target: &site.name,
                    formula: &site.classifier,
                    span: site.span,
                    value: this.glimpse(value),
                    cause: this.cause(),
                })?;
                self.continuation = next;
                Ok(Task::Return(value))
            }
            Node::Cause { cause, next } => {
                (self.cause, self.continuation) = (cause, next);
                Ok(Task::Return(value))
            }
            _ => unreachable!("no proof of `False` returns"),
        }
    }

    #[cold]
    fn reenter(&mut self, update: Update, value: Value) -> Result<Update, Stopped> {
        self.statistics.copies += 1;
        self.count(self.suspension(update.cell).0, |counts| {
            &mut counts.reentries
        });
        self.poll()?;
        self.report(|this| Event::Reenter {
            cell: this.describe(update.cell),
            value: this.glimpse(value),
            cause: this.cause(),
        })?;
        self.worlds.rename(&mut self.heap, update, self.store.owner)
    }

    /// An environment or a continuation that may be a stub.
    #[inline(always)]
    fn open(&mut self, id: NodeId) -> Result<NodeId, Stopped> {
        Ok(self.worlds.open(&mut self.heap, Value::node(id))?.id())
    }

    /// Evaluates code for which [`Listing::is_direct`] holds.
    #[inline(always)]
    pub fn direct(&mut self, code: CodeId, environment: NodeId) -> Result<Value, Stopped> {
        match self.listing[code] {
            Code::Constant(value) => Ok(value),
            Code::Variable(distance) => Ok(self.top(self.below(environment, distance)).0),
            _ => self.compound(code, environment),
        }
    }

    fn compound(&mut self, code: CodeId, environment: NodeId) -> Result<Value, Stopped> {
        Ok(match self.listing[code] {
            Code::Lambda(body) => self.make(Node::Closure { body, environment }),
            Code::Suspend { .. } => {
                Value::node(self.store.append(&mut self.heap, code, environment))
            }
            Code::Unary(ref operation, operand) => {
                let operand = self.direct(operand, environment)?;
                self.construct(operation, operand)
            }
            Code::Binary(operation, left, right) => {
                let left = self.direct(left, environment)?;
                let right = self.direct(right, environment)?;
                self.combine(operation, left, right)?
            }
            _ => unreachable!("direct code has no control effect"),
        })
    }

    #[inline(always)]
    fn unary(&mut self, code: CodeId, operation: &Unary, operand: Value, outer: NodeId) -> Step {
        Ok(match *operation {
            Unary::Inject(_) | Unary::First | Unary::Fold => {
                Task::Return(self.construct(operation, operand))
            }
            Unary::Force => self.force(operand.id())?,
            Unary::Enter(body) => {
                self.count(body, |counts| &mut counts.uses);
                Task::Evaluate(body, operand.id())
            }
            Unary::Let(body) => self.branch(body, operand, outer),
            Unary::Split { binds_first, body } => {
                let (first, second) = self.parts(operand);
                let environment = match binds_first {
                    true => self.bind(first, outer),
                    false => outer,
                };
                self.branch(body, second, environment)
            }
            Unary::Case(left, right) => match self.heap[operand.id()] {
                Node::Inject(side, payload) => self.branch(side.pick(left, right), payload, outer),
                _ => unreachable!("the checker gives `case` only injections"),
            },
            Unary::Induct { base, step, .. } => self.induct(code, base, step, operand, outer)?,
            Unary::Eliminate { arms, surplus } => {
                self.eliminate(arms, operand, self.below(outer, surplus))?
            }
        })
    }

    /// `fix 0` is the base; `fix (S k)` is the step, in the store `τ [ih := fix k]`.
    #[inline]
    fn induct(
        &mut self,
        code: CodeId,
        base: CodeId,
        step: Branch,
        subject: Value,
        outer: NodeId,
    ) -> Step {
        if subject == Value::ZERO {
            return Ok(Task::Evaluate(base, outer));
        }
        let predecessor = self.operate(Operator::Subtract, subject, Value::ONE)?;
        let mut environment = self.bind(predecessor, outer);
        if step.binds {
            let cell = self.store.append(&mut self.heap, code, environment);
            environment = self.bind(Value::node(cell), environment);
        }
        Ok(Task::Evaluate(step.code, environment))
    }

    #[inline]
    fn force(&mut self, cell: NodeId) -> Step {
        let (code, environment) = match self.heap[cell] {
            Node::Folded(value) => return Ok(Task::Return(value)),
            Node::Cell {
                code,
                environment,
                content,
                ..
            } => match self.heap[content] {
                Node::Content { value, .. } => {
                    return self.worlds.open(&mut self.heap, value).map(Task::Return);
                }
                _ => (code, environment),
            },
            _ => unreachable!("the checker forces only cells"),
        };
        self.report(|this| Event::Force(this.describe(cell)))?;
        self.count(code, |counts| &mut counts.cells_forced);
        let environment = self.open(environment)?;
        self.continuation = self.store.enter(&mut self.heap, cell, self.continuation);
        let (index, outer) = self.top(environment);
        match self.listing[code] {
            Code::Unary(Unary::Induct { base, step, .. }, _) => {
                self.induct(code, base, step, index, outer)
            }
            Code::Suspend { body, .. } if !body.binds => Ok(Task::Evaluate(body.code, environment)),
            Code::Suspend { body, .. } => {
                let call = self.make(Node::Closure {
                    body: code,
                    environment: outer,
                });
                Ok(self.branch(body, call, environment))
            }
            _ => unreachable!("only an induction or a `cofix` makes a cell"),
        }
    }

    #[inline(always)]
    fn construct(&mut self, operation: &Unary, operand: Value) -> Value {
        match *operation {
            Unary::Inject(side) => self.make(Node::Inject(side, operand)),
            Unary::Fold => self.make(Node::Folded(operand)),
            Unary::First => self.parts(operand).0,
            _ => unreachable!("the operation runs more code"),
        }
    }

    /// Goes on with a binary operation whose first operand is known.
    #[inline(always)]
    fn second(
        &mut self,
        code: CodeId,
        operation: Binary,
        first: Value,
        right: CodeId,
        environment: NodeId,
    ) -> Step {
        if self.listing.is_direct(right) {
            let second = self.direct(right, environment)?;
            return self.binary(operation, first, second);
        }
        let next = self.continuation;
        self.continuation = self.heap.allocate(Node::Second { code, first, next });
        Ok(Task::Evaluate(right, environment))
    }

    #[inline(always)]
    fn binary(&mut self, operation: Binary, left: Value, right: Value) -> Step {
        let Binary::Apply = operation else {
            return self.combine(operation, left, right).map(Task::Return);
        };
        match self.heap[left.id()] {
            Node::Closure { body, environment } => {
                Ok(Task::Evaluate(body, self.bind(right, environment)))
            }
            _ => unreachable!("the checker applies only functions"),
        }
    }

    #[inline(always)]
    fn combine(&mut self, operation: Binary, left: Value, right: Value) -> Result<Value, Stopped> {
        Ok(match operation {
            Binary::Operate(operator) => self.operate(operator, left, right)?,
            Binary::Decide(comparison) => {
                let ordering = match (left.view(), right.view()) {
                    (View::Small(left), View::Small(right)) => left.cmp(&right),
                    _ => self.heap.number(left).cmp(&self.heap.number(right)),
                };
                let side = match comparison.holds(ordering) {
                    true => Side::Left,
                    false => Side::Right,
                };
                Value::node(side.pick(NodeId::INL_REFL, NodeId::INR_REFL))
            }
            Binary::Pair => self.make(Node::Pair(left, right)),
            Binary::Construct(constructor) => self.data(constructor, left, right),
            Binary::Extend => Value::node(self.bind(right, left.id())),
            Binary::Apply => unreachable!("an application runs more code"),
        })
    }

    #[inline(always)]
    fn operate(&mut self, operator: Operator, left: Value, right: Value) -> Result<Value, Stopped> {
        if let (View::Small(left), View::Small(right)) = (left.view(), right.view())
            && let Some(word) = natural::operate_on_words(operator, left, right)
            && let Some(result) = Value::small(word)
        {
            return Ok(result);
        }
        self.operate_on_bigs(operator, left, right)
    }

    #[cold]
    fn operate_on_bigs(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
    ) -> Result<Value, Stopped> {
        /// From this many words on, an operation takes longer than a look at the clock.
        const SLOW: usize = 64;
        let (left, right) = (self.heap.number(left), self.heap.number(right));
        let lengths = [&left, &right].map(|operand| operand.as_words().len());
        if lengths[0] + lengths[1] >= SLOW {
            self.poll()?;
            self.heap.afford(natural::scratch(operator, lengths))?;
        }
        let result = natural::operate(operator, &left, &right)?;
        Ok(self.heap.natural(result))
    }

    #[inline(always)]
    fn branch(&mut self, branch: Branch, value: Value, outer: NodeId) -> Task {
        match branch.binds {
            true => Task::Evaluate(branch.code, self.bind(value, outer)),
            false => Task::Evaluate(branch.code, outer),
        }
    }

    #[inline(always)]
    pub fn bind(&mut self, value: Value, rest: NodeId) -> NodeId {
        self.heap.allocate(Node::Binding { value, rest })
    }

    #[inline(always)]
    fn make(&mut self, node: Node) -> Value {
        Value::node(self.heap.allocate(node))
    }

    #[inline(always)]
    pub fn top(&self, environment: NodeId) -> (Value, NodeId) {
        match self.heap[environment] {
            Node::Binding { value, rest } => (value, rest),
            _ => unreachable!("every variable is bound"),
        }
    }

    #[inline(always)]
    fn below(&self, environment: NodeId, bindings: u32) -> NodeId {
        (0..bindings).fold(environment, |environment, _| self.top(environment).1)
    }

    #[inline(always)]
    pub fn parts(&self, pair: Value) -> (Value, Value) {
        match self.heap[pair.id()] {
            Node::Pair(first, second) => (first, second),
            _ => unreachable!("the checker splits only pairs"),
        }
    }
}
