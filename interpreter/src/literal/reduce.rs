//! The rules, in groups. Each group is chosen by one side of the command alone, so a machine is an
//! order in which to try them.

use dashu_int::UBig;
use dlpaw_frontend::limits::Stopped;
use dlpaw_frontend::strategy::Strategy;
use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::operator::{Operator, Side};

use super::closure::{Closure, Frozen};
use super::import::Library;
use super::rule::Rule;
use super::syntax::{Arm, Node, Progress, Sort, Symbol, Tag};
use crate::natural;

#[derive(Clone, Copy)]
pub enum Group {
    /// The end of a delimited or co-delimited command.
    Delimiters,
    /// By name and by need, `μ̃` takes any proof.
    Delay,
    /// A producer that is no value.
    Produce,
    /// A context that takes any value.
    Consume,
    /// A variable, against a forcing context.
    LookUp,
    /// A constructor, against a forcing context.
    Eliminate,
}

/// A rule and the command that it leads to, unless no rule of the group applies.
type Reduct = Option<(Rule, Node)>;

pub struct Reducer {
    pub closure: Closure,
    pub library: Library,
    pub strategy: Strategy,
    /// Whether dependent pairs are opened under a co-delimiter.
    co_delimits: bool,
    /// The binders that rules bring in.
    term: Symbol,
    proof: Symbol,
}

impl Reducer {
    pub fn new(command: Node, mut library: Library, strategy: Strategy, small_step: bool) -> Self {
        Reducer {
            closure: Closure::new(command),
            term: library.spellings.symbol("x".into(), Sort::Term),
            proof: library.spellings.symbol("a".into(), Sort::Proof),
            library,
            strategy,
            co_delimits: small_step && strategy == Strategy::Value,
        }
    }

    pub fn attempt(&mut self, group: Group) -> Result<Option<Rule>, Stopped> {
        let command = self.closure.command.clone();
        let (producer, context) = command.sides();
        let reduct = match group {
            Group::Delimiters => self.leave_delimiter(producer, context),
            Group::Delay if *context.tag() == Tag::Bind => self.consume(producer, context),
            Group::Delay => None,
            Group::Produce => self.produce(producer, context)?,
            Group::Consume => self.consume(producer, context),
            Group::LookUp => self.look_up(producer, context),
            Group::Eliminate => self.eliminate(producer, context),
        };
        Ok(reduct.map(|(rule, command)| {
            self.closure.enter(command);
            rule
        }))
    }

    fn leave_delimiter(&mut self, producer: &Node, context: &Node) -> Reduct {
        if *producer.tag() != Tag::CoTop && *context.tag() != Tag::Top {
            return None;
        }
        Some(match self.closure.frozen.pop()? {
            Frozen::Context(outer) => (Rule::Reset, Node::cut(producer, &outer)),
            Frozen::Proof(outer) => (Rule::CoReset, Node::cut(&outer, context)),
        })
    }

    fn produce(&mut self, producer: &Node, context: &Node) -> Result<Reduct, Stopped> {
        if let Some(reduct) = self.open_operand(producer, context) {
            return Ok(Some(reduct));
        }
        let to = |next: &Node| Node::cut(next, context);
        let push = |subject: &Node, context: Node| (Rule::Push, Node::cut(subject, &context));
        Ok(Some(match producer.view() {
            (Tag::Mu, &[covariable], [body]) if self.closure.frozen.is_empty() => {
                (Rule::Catch, self.bind(covariable, context, body))
            }
            // The store must not outlive a context that ends in `tp`. This `μ` is NEF, so linear.
            (Tag::Mu, &[covariable], [body]) => (Rule::Catch, body.substitute(covariable, context)),
            (Tag::Item(item), _, arguments) => {
                let definition = &self.library.definitions[item];
                let bindings = definition.parameters.iter().zip(arguments);
                let command = bindings.rfold(to(&definition.body), |body, (&name, argument)| {
                    Node::cut(argument, &Node::context(Tag::Bind, [name], [body]))
                });
                (Rule::Item, command)
            }
            (Tag::Induction, ..) => self.induct(producer, context),
            (Tag::Elimination(arms), binders, [subject, bodies @ ..]) => {
                let parts = [bodies, std::slice::from_ref(context)].concat();
                let arms = Tag::Arms(arms.clone());
                push(subject, Node::new(arms, Sort::Context, binders, parts))
            }
            (Tag::Cofix, &[call, _], _) => {
                let cell = self.closure.append(call, producer.clone());
                (Rule::Cofix, to(&cell))
            }
            (Tag::Successor, _, [term]) => {
                let next = natural::operate(Operator::Add, number(term), &UBig::ONE)?;
                (Rule::Compute, to(&numeral(next)))
            }
            (Tag::Operate(operator), _, [left, right]) => {
                let result = natural::operate(*operator, number(left), number(right))?;
                (Rule::Compute, to(&numeral(result)))
            }
            (Tag::Decide(comparison), _, [left, right]) => {
                let holds = comparison.holds(number(left).cmp(number(right)));
                let side = if holds { Side::Left } else { Side::Right };
                let evidence = Node::leaf(Tag::Refl, Sort::Proof);
                let decision = Node::new(Tag::Inject(side), Sort::Proof, [], [evidence]);
                (Rule::Compute, to(&decision))
            }
            (Tag::Apply, _, [function, argument]) => {
                let parts = [argument.clone(), context.clone()];
                push(
                    function,
                    Node::context(Tag::Push { is_nef: true }, [], parts),
                )
            }
            (Tag::Let, &[name], [value, body]) => {
                push(value, Node::context(Tag::Bind, [name], [to(body)]))
            }
            (Tag::If, &[yes, no], [test, consequent, alternative]) => {
                let branches = [to(consequent), to(alternative)];
                push(test, Node::context(Tag::Case, [yes, no], branches))
            }
            (Tag::Witness, _, [pair]) => {
                let body = to(&Node::variable(self.term));
                push(
                    pair,
                    Node::context(Tag::Split, [self.term, self.proof], [body]),
                )
            }
            (Tag::Force, _, [cell]) => {
                push(cell, Node::context(Tag::Unfold, [], [context.clone()]))
            }
            _ => return Ok(None),
        }))
    }

    /// The `ς` rules: the first operand that is no value runs first.
    fn open_operand(&self, producer: &Node, context: &Node) -> Reduct {
        let (tag, _, parts) = producer.view();
        let operands = match tag {
            Tag::Pair | Tag::Inject(_) | Tag::Fold | Tag::Construct(_) => parts,
            Tag::Successor | Tag::Operate(_) | Tag::Decide(_) => parts,
            Tag::Induction | Tag::Cofix => &parts[..1],
            _ => return None,
        };
        let (enough, binder) = match self.strategy {
            Strategy::Value => (Progress::Weak, Tag::Bind),
            Strategy::Name | Strategy::Need => (Progress::Strong, Tag::Demand),
        };
        let position = operands.iter().position(|part| part.progress() < enough)?;
        if let (true, Tag::Pair, [witness, certificate]) = (self.co_delimits, tag, parts)
            && (witness.sort(), certificate.sort()) == (Sort::Term, Sort::Proof)
        {
            return Some((Rule::CoShift, self.co_shift(witness, certificate, context)));
        }
        let (name, binder) = match operands[position].sort() {
            Sort::Term => (self.term, Tag::Bind),
            _ => (self.proof, binder),
        };
        let rest = Node::cut(&producer.with_part(position, Node::variable(name)), context);
        let command = Node::cut(&operands[position], &Node::context(binder, [name], [rest]));
        Some((Rule::Sigma, command))
    }

    fn co_shift(&self, witness: &Node, certificate: &Node, context: &Node) -> Node {
        let bind = |producer: &Node, name, body| {
            Node::cut(producer, &Node::context(Tag::Bind, [name], [body]))
        };
        let parts = [self.term, self.proof].map(Node::variable);
        let pair = Node::cut(&Node::new(Tag::Pair, Sort::Proof, [], parts), context);
        let frozen = Node::leaf(Tag::CoTop, Sort::Proof);
        let inner = bind(witness, self.term, bind(&frozen, self.proof, pair));
        Frozen::Proof(certificate.clone()).around(inner)
    }

    fn induct(&mut self, induction: &Node, context: &Node) -> (Rule, Node) {
        let (_, &[predecessor, hypothesis], [subject, base, step]) = induction.view() else {
            unreachable!("an induction has two binders and three parts")
        };
        if number(subject).is_zero() {
            return (Rule::FixZero, Node::cut(base, context));
        }
        let below = numeral(number(subject) - UBig::ONE);
        let step = step.substitute(predecessor, &below);
        let recursion = induction.with_part(0, below);
        let step = self.suspend(hypothesis, &recursion, &step);
        (Rule::FixSuccessor, Node::cut(&step, context))
    }

    /// The arm of a constructor, with its fields and then its hypotheses bound.
    fn select(&mut self, value: &Node, arms: &Shared<Vec<Arm>>, context: &Node) -> (Rule, Node) {
        let ((Tag::Construct(constructor), _, fields), (_, binders, [bodies @ .., rest])) =
            (value.view(), context.view())
        else {
            unreachable!("arms take a constructor, and have a context after them")
        };
        let position = constructor.tag.position();
        let skipped = arms[..position].iter().map(Arm::binders).sum();
        let mut names = binders[skipped..].iter();
        let (mut body, own) = (bodies[position].clone(), bodies[position].sort());
        for (field, &name) in fields.iter().zip(&mut names) {
            body = self.bind(name, field, &body);
        }
        for ((field, parameters), &name) in arms[position].hypotheses.iter().zip(names) {
            let premise = parameters
                .iter()
                .fold(fields[*field].clone(), |function, &y| {
                    Node::new(Tag::Apply, own, [], [function, Node::variable(y)])
                });
            let parts = [&[premise], bodies].concat();
            let recursion = Node::new(Tag::Elimination(arms.clone()), own, binders, parts);
            let hypothesis = (parameters.iter()).rfold(recursion, |body, &y| {
                Node::new(Tag::Lambda, own, [y], [body])
            });
            body = self.suspend(name, &hypothesis, &body);
        }
        (Rule::FixConstructor, Node::cut(&body, rest))
    }

    /// The recursive result of a term is a cell under every strategy.
    fn suspend(&mut self, hypothesis: Symbol, recursion: &Node, body: &Node) -> Node {
        match recursion.sort() {
            Sort::Term => self.store(hypothesis, recursion, body),
            _ => self.bind(hypothesis, recursion, body),
        }
    }

    fn consume(&mut self, value: &Node, context: &Node) -> Reduct {
        Some(match context.view() {
            (Tag::Variable(covariable), ..) => {
                let stored = self.closure.content(*covariable);
                (Rule::LookupContext, Node::cut(value, stored))
            }
            (Tag::Bind, &[name], [body]) => match value.sort() {
                Sort::Term => (Rule::LetTerm, body.substitute(name, value)),
                _ => (Rule::Let, self.bind(name, value, body)),
            },
            (Tag::Update, ..) if self.is_by_need(value) => {
                let command = self.closure.restore(context, value.clone());
                (Rule::Restore, command.with_part(0, value.clone()))
            }
            (Tag::Update, ..) => {
                let filled = Node::new(Tag::Fold, value.sort(), [], [value.clone()]);
                (Rule::Restore, self.closure.restore(context, filled))
            }
            _ => return None,
        })
    }

    fn look_up(&mut self, variable: &Node, context: &Node) -> Reduct {
        let &Tag::Variable(name) = variable.tag() else {
            return None;
        };
        let mut content = self.closure.content(name).clone();
        if !self.is_by_need(variable) {
            if content.progress() > Progress::Unevaluated {
                return Some((Rule::Lookup, Node::cut(&content, context)));
            }
            // An unforced stream is an answer as it stands.
            if *context.tag() == Tag::Halt {
                return None;
            }
        }
        let update = self.closure.cut_store(name);
        if let (Tag::Cofix, &[call, parameter], [seed, body]) = content.view() {
            let next = content.with_part(0, Node::variable(self.term));
            let next = Node::new(Tag::Lambda, Sort::Proof, [self.term], [next]);
            content = self.store(call, &next, &body.substitute(parameter, seed));
        }
        Some((Rule::Force, Node::cut(&content, &update)))
    }

    fn eliminate(&mut self, value: &Node, context: &Node) -> Reduct {
        Some(match (value.view(), context.view()) {
            ((Tag::Lambda, &[name], [body]), (&Tag::Push { is_nef }, _, [argument, rest])) => {
                self.apply(name, body, argument, is_nef, rest)
            }
            ((Tag::Pair, _, [left, right]), (Tag::Split, &[first, second], [body])) => {
                let body = self.bind(first, left, body);
                (Rule::Split, self.bind(second, right, &body))
            }
            ((Tag::Inject(side), _, [payload]), (Tag::Case, &[yes, no], [left, right])) => {
                let (name, body) = side.pick((yes, left), (no, right));
                (Rule::Case, self.bind(name, payload, body))
            }
            ((Tag::Construct(_), ..), (Tag::Arms(arms), ..)) => self.select(value, arms, context),
            ((Tag::Refl, ..), (Tag::Rewrite, _, [body])) => (Rule::Rewrite, body.clone()),
            ((Tag::Fold, _, [content]), (Tag::Unfold, _, [rest])) => {
                (Rule::Unfold, Node::cut(content, rest))
            }
            (_, (Tag::Demand, &[name], [body])) => (Rule::Demand, body.substitute(name, value)),
            _ => return None,
        })
    }

    fn apply(
        &self,
        name: Symbol,
        body: &Node,
        argument: &Node,
        is_nef: bool,
        rest: &Node,
    ) -> (Rule, Node) {
        if argument.sort() == Sort::Term && argument.progress() == Progress::Strong {
            return (
                Rule::Beta,
                Node::cut(&body.substitute(name, argument), rest),
            );
        }
        let bind = |end: &Node| {
            let binder = Node::context(Tag::Bind, [name], [Node::cut(body, end)]);
            Node::cut(argument, &binder)
        };
        if is_nef && body.sort() == Sort::Proof && self.strategy == Strategy::Value {
            let delimited = bind(&Node::leaf(Tag::Top, Sort::Context));
            let command = Frozen::Context(rest.clone()).around(delimited);
            return (Rule::BetaDependent, command);
        }
        (Rule::Beta, bind(rest))
    }

    /// Terms are substituted, and by name everything is. The rest goes in the store.
    fn bind(&mut self, name: Symbol, content: &Node, body: &Node) -> Node {
        if content.sort() == Sort::Term || self.strategy == Strategy::Name {
            return body.substitute(name, content);
        }
        self.store(name, content, body)
    }

    fn store(&mut self, name: Symbol, content: &Node, body: &Node) -> Node {
        if self.library.spellings.of(name) == "_" && !body.mentions(name) {
            return body.clone();
        }
        body.substitute(name, &self.closure.append(name, content.clone()))
    }

    fn is_by_need(&self, producer: &Node) -> bool {
        self.strategy == Strategy::Need && producer.sort() == Sort::Proof
    }
}

fn numeral(number: UBig) -> Node {
    Node::leaf(Tag::Numeral(number), Sort::Term)
}

fn number(numeral: &Node) -> &UBig {
    match numeral.tag() {
        Tag::Numeral(number) => number,
        _ => unreachable!("a value of type `Nat` is a numeral"),
    }
}
