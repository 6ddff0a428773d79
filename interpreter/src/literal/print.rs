//! Closures in the paper's notation.

use std::fmt::Write;
use std::slice;

use dlpaw_kernel::deep::grow;

use super::closure::{Closure, Frozen};
use super::import::Library;
use super::syntax::{Arm, Node, Sort, Symbol, Tag};

/// How much of a closure to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// The top few levels of each part, and the last few entries of each store.
    Elided,
    Full,
}

/// The levels of a command, and of an entry of a store, that are shown in brief.
const COMMAND_DEPTH: usize = 5;
const ENTRY_DEPTH: usize = 2;
const ENTRIES: usize = 2;
const DELIMITERS: usize = 2;
const NUMERAL_WORDS: usize = 4;

pub struct Printer<'a> {
    library: &'a Library,
    detail: Detail,
    out: String,
}

impl<'a> Printer<'a> {
    pub fn new(library: &'a Library, detail: Detail) -> Self {
        let out = String::new();
        Printer {
            library,
            detail,
            out,
        }
    }

    pub fn command(mut self, closure: &Closure) -> String {
        let hidden = closure.frozen.len().saturating_sub(self.limit(DELIMITERS));
        let (outer, shown) = closure.frozen.split_at(hidden);
        let ellipsis = if outer.is_empty() { "" } else { "…" };
        self.text(ellipsis);
        for frozen in shown {
            match frozen {
                Frozen::Context(_) => self.text("⟨μtp."),
                Frozen::Proof(proof) => {
                    self.template(
                        "⟨@ ‖ μ̃ťp.",
                        &[],
                        slice::from_ref(proof),
                        self.limit(ENTRY_DEPTH),
                    );
                }
            }
        }
        self.node(&closure.command, self.limit(COMMAND_DEPTH));
        for frozen in shown.iter().rev() {
            match frozen {
                Frozen::Context(context) => {
                    self.template(
                        " ‖ @⟩",
                        &[],
                        slice::from_ref(context),
                        self.limit(ENTRY_DEPTH),
                    );
                }
                Frozen::Proof(_) => self.text("⟩"),
            }
        }
        self.text(ellipsis);
        self.out
    }

    pub fn store(mut self, store: &[(Symbol, Node)]) -> String {
        let entries = store.iter().map(|(name, content)| (name, content));
        self.entries(entries, self.limit(ENTRIES), self.limit(ENTRY_DEPTH));
        self.out
    }

    fn limit(&self, brief: usize) -> usize {
        match self.detail {
            Detail::Elided => brief,
            Detail::Full => usize::MAX,
        }
    }

    fn entries<'n>(
        &mut self,
        entries: impl ExactSizeIterator<Item = (&'n Symbol, &'n Node)>,
        most: usize,
        depth: usize,
    ) {
        let hidden = entries.len().saturating_sub(most);
        if hidden > 0 {
            let _ = write!(self.out, "[…{hidden}]");
        }
        for (name, content) in entries.skip(hidden) {
            self.template("[$ := @]", &[*name], slice::from_ref(content), depth);
        }
    }

    fn text(&mut self, text: &str) {
        self.out.push_str(text);
    }

    fn symbol(&mut self, symbol: Symbol) {
        const SUBSCRIPTS: [char; 10] = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉'];
        self.text(self.library.spellings.of(symbol));
        if symbol.serial > 0 {
            let digits = symbol.serial.to_string().into_bytes().into_iter();
            self.out
                .extend(digits.map(|digit| SUBSCRIPTS[usize::from(digit - b'0')]));
        }
    }

    /// `$` takes the next binder, `@` the next part, and `#` the next part as an atom.
    fn template(&mut self, template: &str, binders: &[Symbol], parts: &[Node], depth: usize) {
        let (mut binders, mut parts) = (binders.iter(), parts.iter());
        let mut part = || parts.next().expect("a template fits its node");
        for character in template.chars() {
            match character {
                '$' => self.symbol(*binders.next().expect("a template fits its node")),
                '@' => self.node(part(), depth),
                '#' => self.atom(part(), depth),
                _ => self.out.push(character),
            }
        }
    }

    fn atom(&mut self, node: &Node, depth: usize) {
        let (tag, _, parts) = node.view();
        let is_atom = parts.is_empty() || depth == 0 || *tag == Tag::Pair;
        self.text(if is_atom { "" } else { "(" });
        self.node(node, depth);
        self.text(if is_atom { "" } else { ")" });
    }

    fn node(&mut self, node: &Node, depth: usize) {
        let (tag, binders, parts) = node.view();
        if depth == 0 && !parts.is_empty() {
            return self.text("…");
        }
        let depth = depth.saturating_sub(1);
        let owned;
        let template = match tag {
            Tag::Variable(symbol) => return self.symbol(*symbol),
            Tag::Numeral(number) if number.as_words().len() > self.limit(NUMERAL_WORDS) => "…",
            Tag::Numeral(number) => return self.text(&number.to_string()),
            Tag::Unit => "()",
            Tag::Refl => "refl",
            Tag::Lambda => "λ$.@",
            Tag::Pair => "(@, @)",
            Tag::Inject(side) => side.pick("inl #", "inr #"),
            Tag::Fold => "fold #",
            Tag::Construct(constructor) => {
                owned = format!("{}{}", constructor.name, " #".repeat(parts.len()));
                &owned
            }
            Tag::Elimination(arms) => {
                let keyword = if node.sort() == Sort::Term {
                    "rec"
                } else {
                    "fix"
                };
                owned = format!("{keyword} # {}", arms_template(arms));
                &owned
            }
            Tag::Arms(arms) => {
                owned = format!("{} · @", arms_template(arms));
                &owned
            }
            Tag::Successor => "S #",
            Tag::Operate(operator) => {
                owned = format!("# {} #", operator.symbol());
                &owned
            }
            Tag::Decide(comparison) => {
                owned = format!("# {} #", comparison.symbol());
                &owned
            }
            Tag::Apply => "# #",
            Tag::Let => "let $ := @ in @",
            Tag::If => "if @ then @ else @",
            Tag::Witness => "wit #",
            Tag::Force => "force #",
            Tag::Item(item) => {
                self.text(&self.library.definitions[item].name);
                owned = " #".repeat(parts.len());
                &owned
            }
            Tag::Induction if node.sort() == Sort::Term => "rec # {0 => @ | S $, $ => @}",
            Tag::Induction => "fix # {0 => @ | S $, $ => @}",
            Tag::Cofix => "cofix $ ($ := @) => @",
            Tag::Mu => "μ$.@",
            Tag::Delimit => "μtp.@",
            Tag::CoTop => "ťp",
            Tag::Halt => "★",
            Tag::Top => "tp",
            Tag::Empty => "[]",
            Tag::Push { .. } => "# · @",
            Tag::Unfold => "force · @",
            Tag::Bind => "μ̃$.@",
            Tag::Demand => "μ̃!$.@",
            Tag::Update => "μ̃[$].@",
            Tag::Split => "μ̃($, $).@",
            Tag::Case => "μ̃{inl $.@ | inr $.@}",
            Tag::Rewrite => "μ̃refl.@",
            Tag::CoDelimit => "μ̃ťp.@",
            Tag::Cut => "⟨@ ‖ @⟩",
        };
        grow(|| {
            self.template(template, binders, parts, depth);
            if *tag == Tag::Update {
                let later = binders[1..].iter().zip(&parts[1..]);
                self.entries(later, self.limit(1), depth.min(self.limit(1)));
            }
        });
    }
}

fn arms_template(arms: &[Arm]) -> String {
    let arm = |arm: &Arm| {
        let fields = " $".repeat(arm.constructor.arity);
        let hypotheses = ", $".repeat(arm.hypotheses.len());
        format!("{}{fields}{hypotheses} => @", arm.constructor.name)
    };
    format!("{{{}}}", Vec::from_iter(arms.iter().map(arm)).join(" | "))
}
