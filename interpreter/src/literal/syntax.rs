//! The syntax that the literal machines rewrite: terms, proofs, contexts and commands in one tree.
//!
//! No two binders in scope share a symbol, and only closed trees are substituted, so substitution
//! needs no care for capture, and a node's binders may be taken to reach all of its parts.

use dashu_int::UBig;
use dlpaw_kernel::Name;
use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::ItemId;
use dlpaw_kernel::operator::{Comparison, Operator, Side};
use rustc_hash::FxHashMap;

use crate::constructor::Constructor;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    Term,
    Proof,
    Context,
    Command,
}

/// A variable or a covariable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol {
    /// 0 for a binder of the program. The names in the store have increasing serials.
    pub serial: u64,
    /// Its spelling's place in [`Spellings`].
    pub stem: u32,
    pub sort: Sort,
}

#[derive(Debug, Default)]
pub struct Spellings(Vec<Name>);

impl Spellings {
    pub fn symbol(&mut self, spelling: Name, sort: Sort) -> Symbol {
        self.0.push(spelling);
        let stem = self.0.len() as u32 - 1;
        Symbol {
            serial: 0,
            stem,
            sort,
        }
    }

    pub fn of(&self, symbol: Symbol) -> &str {
        &self.0[symbol.stem as usize]
    }
}

/// A form of node. Its comment gives its binders and its parts, in their order in a [`Node`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tag {
    Variable(Symbol),

    // Values, once their parts are.
    Numeral(UBig),
    Unit,
    Refl,
    /// `λa.p`
    Lambda,
    /// `(p, q)`
    Pair,
    /// `inl p`
    Inject(Side),
    /// `fold p`: a filled cell.
    Fold,
    /// `C p q …`: data or a derivation.
    Construct(Shared<Constructor>),

    // Other terms and proofs.
    /// `S t`
    Successor,
    /// `t + u`
    Operate(Operator),
    /// `t <= u`
    Decide(Comparison),
    /// `t u`
    Apply,
    /// `let x := t in u`
    Let,
    /// `if test then t else u`, which binds the evidence for each branch.
    If,
    /// `wit p`
    Witness,
    /// `force p`
    Force,
    /// `name p q …`
    Item(ItemId),
    /// `fix t { 0 => p | S k, ih => q }`
    Induction,
    /// `fix p { C x …, ih … => q | … }`, on data or a derivation.
    Elimination(Shared<Vec<Arm>>),
    /// `cofix b (x := t) => p`
    Cofix,
    /// `μα.c`
    Mu,
    /// `μtp.c`
    Delimit,
    /// `ťp`: the proof that the nearest co-delimiter has frozen.
    CoTop,

    // Contexts.
    /// The context of the whole run.
    Halt,
    /// `tp`: the context that the nearest delimiter has frozen.
    Top,
    /// `[]`
    Empty,
    /// `q · e`
    Push {
        is_nef: bool,
    },
    /// `force · e`
    Unfold,
    /// `μ̃a.c`
    Bind,
    /// `μ̃!a.c`, which by name and by need forces the part of a constructor.
    Demand,
    /// `μ̃[a].c τ`. It binds `a` and the names of `τ`; its parts are `c` and what they stand for.
    Update,
    /// `μ̃(a, b).c`
    Split,
    /// `μ̃{inl a.c | inr b.c}`
    Case,
    /// `{ C x …, ih … => q | … } · e`: an elimination that waits for its subject.
    Arms(Shared<Vec<Arm>>),
    /// `μ̃refl.c`
    Rewrite,
    /// `μ̃ťp.c`
    CoDelimit,

    /// `⟨p ‖ e⟩`
    Cut,
}

/// One branch of an elimination. The node binds its fields and then its hypotheses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arm {
    pub constructor: Constructor,
    /// The field that each is about, and the parameters that it takes.
    pub hypotheses: Vec<(usize, Vec<Symbol>)>,
}

impl Arm {
    pub fn binders(&self) -> usize {
        self.constructor.arity + self.hypotheses.len()
    }
}

/// How far a term or a proof is from a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Progress {
    Unevaluated,
    /// A variable, or constructors with a variable among their leaves.
    Weak,
    Strong,
}

#[derive(Clone, Debug)]
pub struct Node(Shared<Tree>);

#[derive(Debug)]
struct Tree {
    tag: Tag,
    sort: Sort,
    binders: Box<[Symbol]>,
    parts: Box<[Node]>,
    progress: Progress,
    /// In increasing order.
    free: Box<[Symbol]>,
}

impl Node {
    pub fn new(
        tag: Tag,
        sort: Sort,
        binders: impl Into<Box<[Symbol]>>,
        parts: impl Into<Box<[Node]>>,
    ) -> Node {
        let (binders, parts) = (binders.into(), parts.into());
        let progress = match tag {
            Tag::Variable(_) => Progress::Weak,
            Tag::Numeral(_) | Tag::Unit | Tag::Refl | Tag::Lambda => Progress::Strong,
            Tag::Pair | Tag::Inject(_) | Tag::Fold | Tag::Construct(_) => {
                let progress = parts.iter().map(Node::progress);
                progress.fold(Progress::Strong, Progress::min)
            }
            _ => Progress::Unevaluated,
        };
        let mut free: Vec<Symbol> = match tag {
            Tag::Variable(symbol) => vec![symbol],
            _ => parts
                .iter()
                .flat_map(|part| &part.0.free)
                .copied()
                .collect(),
        };
        free.sort();
        free.dedup();
        match tag {
            Tag::Update => free.retain(|symbol| binders.binary_search(symbol).is_err()),
            _ => free.retain(|symbol| !binders.contains(symbol)),
        }
        Node(Shared::new(Tree {
            tag,
            sort,
            binders,
            parts,
            progress,
            free: free.into(),
        }))
    }

    pub fn leaf(tag: Tag, sort: Sort) -> Node {
        Node::new(tag, sort, [], [])
    }

    pub fn variable(symbol: Symbol) -> Node {
        Node::leaf(Tag::Variable(symbol), symbol.sort)
    }

    pub fn context<const B: usize, const P: usize>(
        tag: Tag,
        binders: [Symbol; B],
        parts: [Node; P],
    ) -> Node {
        Node::new(tag, Sort::Context, binders, parts)
    }

    pub fn cut(producer: &Node, context: &Node) -> Node {
        let parts = [producer.clone(), context.clone()];
        Node::new(Tag::Cut, Sort::Command, [], parts)
    }

    pub fn view(&self) -> (&Tag, &[Symbol], &[Node]) {
        (&self.0.tag, &self.0.binders, &self.0.parts)
    }

    pub fn tag(&self) -> &Tag {
        &self.0.tag
    }

    pub fn sort(&self) -> Sort {
        self.0.sort
    }

    pub fn progress(&self) -> Progress {
        self.0.progress
    }

    pub fn mentions(&self, symbol: Symbol) -> bool {
        self.0.free.binary_search(&symbol).is_ok()
    }

    /// The producer and the context of a command.
    pub fn sides(&self) -> (&Node, &Node) {
        (&self.0.parts[0], &self.0.parts[1])
    }

    pub fn with_part(&self, position: usize, part: Node) -> Node {
        let mut parts = self.0.parts.clone();
        parts[position] = part;
        self.with_parts(parts)
    }

    fn with_parts(&self, parts: Box<[Node]>) -> Node {
        let Tree {
            tag, sort, binders, ..
        } = &*self.0;
        Node::new(tag.clone(), *sort, binders.clone(), parts)
    }

    /// `self[replacement / symbol]`
    pub fn substitute(&self, symbol: Symbol, replacement: &Node) -> Node {
        match self.view() {
            _ if !self.mentions(symbol) => self.clone(),
            (Tag::Variable(_), ..) => replacement.clone(),
            (_, _, parts) => grow(|| {
                let parts = parts.iter();
                self.with_parts(
                    parts
                        .map(|part| part.substitute(symbol, replacement))
                        .collect(),
                )
            }),
        }
    }
}

/// Many names changed at once, in trees that may share their parts.
pub struct Renaming<'a> {
    /// In increasing order.
    old: &'a [Symbol],
    new: &'a [Symbol],
    /// By address, which is sound while the trees that were given to [`Renaming::apply`] live.
    done: FxHashMap<usize, Node>,
}

impl<'a> Renaming<'a> {
    pub fn new(old: &'a [Symbol], new: &'a [Symbol]) -> Self {
        let done = FxHashMap::default();
        Renaming { old, new, done }
    }

    pub fn apply(&mut self, node: &'a Node) -> Node {
        let mut free = node.0.free.iter().rev();
        let Some(position) = free.find_map(|symbol| self.old.binary_search(symbol).ok()) else {
            return node.clone();
        };
        if let Tag::Variable(_) = node.tag() {
            return Node::variable(self.new[position]);
        }
        if let Some(renamed) = self.done.get(&node.0.address()) {
            return renamed.clone();
        }
        let parts = grow(|| node.0.parts.iter().map(|part| self.apply(part)).collect());
        let renamed = node.with_parts(parts);
        self.done.insert(node.0.address(), renamed.clone());
        renamed
    }
}
