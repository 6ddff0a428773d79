//! The state of a literal machine: a command, and a store that is a list.

use dlpaw_frontend::answer::{Allowance, Answer, Layer};
use dlpaw_frontend::limits::Stopped;

use super::syntax::{Node, Renaming, Sort, Symbol, Tag};

/// `c τ`, held with the innermost delimited command of `c` at hand, since that is what reduces.
pub struct Closure {
    pub command: Node,
    /// The delimiters around the command, outermost first.
    pub frozen: Vec<Frozen>,
    /// In increasing order of names, since each return from a cell renames all that follows it.
    pub store: Vec<(Symbol, Node)>,
    serial: u64,
}

pub enum Frozen {
    /// `⟨μtp.□ ‖ e⟩`
    Context(Node),
    /// `⟨p ‖ μ̃ťp.□⟩`
    Proof(Node),
}

impl Frozen {
    pub fn around(&self, command: Node) -> Node {
        match self {
            Frozen::Context(context) => {
                let delimited = Node::new(Tag::Delimit, Sort::Proof, [], [command]);
                Node::cut(&delimited, context)
            }
            Frozen::Proof(proof) => Node::cut(proof, &Node::context(Tag::CoDelimit, [], [command])),
        }
    }
}

impl Closure {
    pub fn new(command: Node) -> Closure {
        let mut closure = Closure {
            command: command.clone(),
            frozen: Vec::new(),
            store: Vec::new(),
            serial: 0,
        };
        closure.enter(command);
        closure
    }

    /// Goes on with `command`, under as many delimiters as it opens with.
    pub fn enter(&mut self, mut command: Node) {
        loop {
            let (producer, context) = command.sides();
            let (frozen, inner) = match (producer.view(), context.view()) {
                (_, (Tag::CoDelimit, _, [inner])) => (Frozen::Proof(producer.clone()), inner),
                (_, (Tag::Top, ..)) => break,
                ((Tag::Delimit, _, [inner]), _) => (Frozen::Context(context.clone()), inner),
                _ => break,
            };
            self.frozen.push(frozen);
            command = inner.clone();
        }
        self.command = command;
    }

    pub fn fresh(&mut self, like: Symbol) -> Symbol {
        self.serial += 1;
        let serial = self.serial;
        Symbol { serial, ..like }
    }

    /// `τ` becomes `τ[a := content]`, for a fresh `a`, which this gives.
    pub fn append(&mut self, like: Symbol, content: Node) -> Node {
        let name = self.fresh(like);
        self.store.push((name, content));
        Node::variable(name)
    }

    fn position(&self, name: Symbol) -> usize {
        let position = self.store.binary_search_by_key(&name, |(name, _)| *name);
        position.expect("a closure is closed")
    }

    pub fn content(&self, name: Symbol) -> &Node {
        &self.store[self.position(name)].1
    }

    /// From `c τ₀[a := p]τ₁`, leaves `τ₀` and gives `μ̃[a].c τ₁`. The delimiters go with `c`, so that
    /// a classical `p` captures them too.
    pub fn cut_store(&mut self, cell: Symbol) -> Node {
        let later = self.store.split_off(self.position(cell));
        let (names, mut parts): (Vec<_>, Vec<_>) = later.into_iter().unzip();
        let frozen = self.frozen.drain(..).rev();
        parts[0] = frozen.fold(self.command.clone(), |inner, frozen| frozen.around(inner));
        Node::new(Tag::Update, Sort::Context, names, parts)
    }

    /// From `τ` and `μ̃[a].c τ₁`, leaves `τ[a := content]τ₁` and gives `c`, all with fresh names.
    pub fn restore(&mut self, update: &Node, content: Node) -> Node {
        let (_, old, parts) = update.view();
        let new: Vec<_> = old.iter().map(|&name| self.fresh(name)).collect();
        let mut renaming = Renaming::new(old, &new);
        let mut contents: Vec<_> = parts.iter().map(|part| renaming.apply(part)).collect();
        let command = std::mem::replace(&mut contents[0], content);
        self.store.extend(new.iter().copied().zip(contents));
        command
    }

    pub fn read(&self, value: &Node) -> Result<Answer, Stopped> {
        Answer::unfold(value, Allowance::RESULT, |value| Ok(self.layer(value)))
    }

    fn layer<'a>(&'a self, mut value: &'a Node) -> Layer<'a, &'a Node> {
        while let Tag::Variable(name) = value.tag() {
            value = self.content(*name);
        }
        match value.view() {
            (Tag::Numeral(number), ..) => Layer::Leaf(Answer::Natural(number.clone())),
            (Tag::Unit, ..) => Layer::Leaf(Answer::Unit),
            (Tag::Refl, ..) => Layer::Leaf(Answer::Refl),
            (Tag::Lambda, ..) => Layer::Leaf(Answer::Function),
            (Tag::Fold | Tag::Cofix, ..) => Layer::Leaf(Answer::Stream),
            (Tag::Inject(side), _, [payload]) => Layer::Inject(*side, payload),
            (Tag::Pair, _, [first, second]) => Layer::Pair(first, second),
            (Tag::Construct(constructor), _, fields) => constructor.layer(fields.iter().collect()),
            _ => unreachable!("a run ends in a value"),
        }
    }
}
