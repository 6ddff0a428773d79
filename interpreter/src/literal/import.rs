//! From core to the syntax of the literal machines, which has no annotations.

use dlpaw_frontend::core::{
    Command, Context, ContextKind, Covariable, Elimination, Expression, Kind, Program, Stratum,
};
use dlpaw_frontend::strategy::Strategy;
use dlpaw_kernel::Name;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{self, Binder, ItemId, Variable};
use rustc_hash::FxHashMap;

use super::syntax::{Arm, Node, Sort, Spellings, Symbol, Tag};
use crate::constructor::Constructor;

/// The items that an entry reaches.
#[derive(Debug, Default)]
pub struct Library {
    pub definitions: FxHashMap<ItemId, Definition>,
    pub spellings: Spellings,
}

#[derive(Debug)]
pub struct Definition {
    pub name: Name,
    pub parameters: Vec<Symbol>,
    pub body: Node,
}

pub fn import(program: &Program, entry: ItemId, strategy: Strategy) -> Library {
    let mut library = Library::default();
    let mut pending = vec![(entry, Vec::new())];
    while let Some((id, sorts)) = pending.pop() {
        if library.definitions.contains_key(&id) {
            continue;
        }
        let mut importer = Importer {
            program,
            strategy,
            spellings: &mut library.spellings,
            pending: &mut pending,
            variables: FxHashMap::default(),
            covariables: FxHashMap::default(),
            uses: FxHashMap::default(),
        };
        let signature = program.signature(id);
        let parameters = signature.parameters.iter().zip(sorts);
        let parameters = parameters
            .map(|(parameter, sort)| importer.bind(&parameter.binder, sort))
            .collect();
        let body = program.item(id).body.as_ref();
        let definition = Definition {
            name: signature.name.clone(),
            parameters,
            body: importer.expression(body.expect("a `prop` never runs")),
        };
        library.definitions.insert(id, definition);
    }
    library
}

struct Importer<'a> {
    program: &'a Program,
    strategy: Strategy,
    spellings: &'a mut Spellings,
    /// The items met so far, with the sorts of their arguments.
    pending: &'a mut Vec<(ItemId, Vec<Sort>)>,
    variables: FxHashMap<Variable, Symbol>,
    covariables: FxHashMap<Covariable, Symbol>,
    /// How many binders of this item have had each name.
    uses: FxHashMap<Name, u32>,
}

fn sort(expression: &Expression) -> Sort {
    match expression.stratum {
        Stratum::Term => Sort::Term,
        Stratum::Proof => Sort::Proof,
    }
}

impl Importer<'_> {
    fn symbol(&mut self, name: &Name, sort: Sort) -> Symbol {
        let uses = self.uses.entry(name.clone()).or_default();
        *uses += 1;
        let spelling = match *uses {
            count if count > 1 && &**name != "_" => format!("{name}′{count}").into(),
            _ => name.clone(),
        };
        self.spellings.symbol(spelling, sort)
    }

    fn bind(&mut self, binder: &Binder, sort: Sort) -> Symbol {
        let symbol = self.symbol(&binder.name, sort);
        self.variables.insert(binder.variable, symbol);
        symbol
    }

    /// For binders whose sorts only their mentions tell. If one has none, its sort plays no part.
    fn under(
        &mut self,
        binders: &[&Binder],
        body: impl FnOnce(&mut Self) -> Node,
    ) -> (Vec<Symbol>, Node) {
        for binder in binders {
            self.bind(binder, Sort::Term);
        }
        let body = body(self);
        let symbols = binders
            .iter()
            .map(|binder| self.variables[&binder.variable]);
        (symbols.collect(), body)
    }

    fn mention(&mut self, variable: Variable, sort: Sort) -> Node {
        let symbol = self.variables.get_mut(&variable);
        let symbol = symbol.expect("every variable is bound");
        symbol.sort = sort;
        Node::variable(*symbol)
    }

    fn expression(&mut self, expression: &Expression) -> Node {
        let own = sort(expression);
        let plain = |this: &mut Self, tag, parts: &[&Expression]| {
            let parts: Vec<_> = parts.iter().map(|part| this.expression(part)).collect();
            Node::new(tag, own, [], parts)
        };
        grow(|| match &*expression.kind {
            Kind::Variable(variable) => self.mention(*variable, own),
            // By name and by need, the induction hypothesis is a variable like any other.
            Kind::Recall(cell) if own == Sort::Proof && self.strategy != Strategy::Value => {
                self.mention(*cell, own)
            }
            Kind::Recall(cell) => Node::new(Tag::Force, own, [], [self.mention(*cell, own)]),
            Kind::Item {
                item, arguments, ..
            } => {
                self.pending
                    .push((*item, arguments.iter().map(sort).collect()));
                plain(self, Tag::Item(*item), &Vec::from_iter(arguments))
            }
            Kind::Lambda {
                parameter, body, ..
            } => {
                let (parameter, body) = self.under(&[parameter], |this| this.expression(body));
                Node::new(Tag::Lambda, own, parameter, [body])
            }
            Kind::Induction(induction) => {
                let binders = [
                    self.bind(&induction.predecessor, Sort::Term),
                    self.bind(&induction.hypothesis, own),
                ];
                let parts = [&induction.subject, &induction.base, &induction.step];
                let parts = parts.map(|part| self.expression(part));
                Node::new(Tag::Induction, own, binders, parts)
            }
            Kind::Numeral(number) => Node::leaf(Tag::Numeral(number.clone()), own),
            Kind::Successor(term) => plain(self, Tag::Successor, &[term]),
            Kind::Operate(how, left, right) => plain(self, Tag::Operate(*how), &[left, right]),
            Kind::Apply(function, argument) => plain(self, Tag::Apply, &[function, argument]),
            Kind::Let {
                binder,
                value,
                body,
            } => {
                let binder = self.bind(binder, Sort::Term);
                let parts = [value, body].map(|part| self.expression(part));
                Node::new(Tag::Let, own, [binder], parts)
            }
            Kind::If {
                test,
                consequent,
                alternative,
            } => {
                let binders = [consequent, alternative].map(|arm| self.bind(&arm.0, Sort::Proof));
                let parts = [test, &consequent.1, &alternative.1].map(|part| self.expression(part));
                Node::new(Tag::If, own, binders, parts)
            }
            Kind::Witness(proof) => plain(self, Tag::Witness, &[proof]),
            Kind::Construct { item, tag, fields } => {
                let constructor = Constructor::new(self.program, *item, *tag);
                plain(
                    self,
                    Tag::Construct(constructor.into()),
                    &Vec::from_iter(fields),
                )
            }
            Kind::Elimination(elimination) => self.elimination(elimination, own),
            Kind::Replace { body, .. } => self.expression(body),
            Kind::Unit | Kind::Ghost => Node::leaf(Tag::Unit, own),
            Kind::Refl | Kind::Arith { .. } => Node::leaf(Tag::Refl, own),
            Kind::Pair(first, second) => plain(self, Tag::Pair, &[first, second]),
            Kind::Inject(side, proof) => plain(self, Tag::Inject(*side), &[proof]),
            Kind::Decide(how, left, right) => plain(self, Tag::Decide(*how), &[left, right]),
            Kind::Cofix(cofix) => {
                let binders = [
                    self.bind(&cofix.call, Sort::Proof),
                    self.bind(&cofix.parameter, Sort::Term),
                ];
                let parts = [&cofix.seed, &cofix.body].map(|part| self.expression(part));
                Node::new(Tag::Cofix, own, binders, parts)
            }
            Kind::Fold(proof) => plain(self, Tag::Fold, &[proof]),
            Kind::Force(proof) => plain(self, Tag::Force, &[proof]),
            Kind::Mu(binder, command) => {
                let symbol = self.symbol(&binder.name, Sort::Context);
                self.covariables.insert(binder.covariable, symbol);
                let top = Node::leaf(Tag::Top, Sort::Context);
                Node::new(Tag::Mu, own, [symbol], [self.command(command, &top)])
            }
            Kind::Delimit(command) if self.strategy == Strategy::Value => {
                let top = Node::leaf(Tag::Top, Sort::Context);
                Node::new(Tag::Delimit, own, [], [self.command(command, &top)])
            }
            // A calculus with no dependent types has no delimiters.
            Kind::Delimit(command) => {
                let symbol = self.symbol(&"α".into(), Sort::Context);
                let command = self.command(command, &Node::variable(symbol));
                Node::new(Tag::Mu, own, [symbol], [command])
            }
        })
    }

    fn elimination(&mut self, elimination: &Elimination, own: Sort) -> Node {
        let (mut arms, mut symbols) = (Vec::new(), Vec::new());
        let mut parts = vec![self.expression(&elimination.subject)];
        for (tag, branch) in (0..).map(index::Tag).zip(&elimination.branches) {
            let hypotheses = branch.hypotheses.iter();
            let binders = (branch.fields.iter()).chain(hypotheses.clone().map(|each| &each.binder));
            let (bound, body) = self.under(&Vec::from_iter(binders), |this| {
                this.expression(&branch.body)
            });
            symbols.extend(bound);
            parts.push(body);
            // A term is substituted whatever its parameter's sort, so each may count as a proof.
            let hypotheses = hypotheses.map(|each| {
                let parameters = (0..each.arity).map(|_| self.symbol(&"y".into(), Sort::Proof));
                (each.field, parameters.collect())
            });
            arms.push(Arm {
                hypotheses: hypotheses.collect(),
                constructor: Constructor::new(self.program, elimination.item, tag),
            });
        }
        Node::new(Tag::Elimination(arms.into()), own, symbols, parts)
    }

    /// `top` is what stands for `tp`.
    fn command(&mut self, command: &Command, top: &Node) -> Node {
        let producer = self.expression(&command.producer);
        let context = self.context(&command.context, producer.sort(), top);
        Node::cut(&producer, &context)
    }

    fn context(&mut self, context: &Context, takes: Sort, top: &Node) -> Node {
        grow(|| match &*context.kind {
            ContextKind::Covariable(covariable) => Node::variable(self.covariables[covariable]),
            ContextKind::Top => top.clone(),
            ContextKind::Empty => Node::leaf(Tag::Empty, Sort::Context),
            ContextKind::Push { argument, rest, .. } => {
                let is_nef = argument.is_nef();
                let argument = self.expression(argument);
                let rest = self.context(rest, Sort::Proof, top);
                Node::context(Tag::Push { is_nef }, [], [argument, rest])
            }
            ContextKind::Bind(binder, body) => {
                let binder = self.bind(binder, takes);
                Node::context(Tag::Bind, [binder], [self.command(body, top)])
            }
            ContextKind::Split(first, second, body) => {
                let (binders, body) = self.under(&[first, second], |this| this.command(body, top));
                Node::new(Tag::Split, Sort::Context, binders, [body])
            }
            ContextKind::Case { left, right, .. } => {
                let binders = [left, right].map(|arm| self.bind(&arm.0, Sort::Proof));
                let parts = [left, right].map(|arm| self.command(&arm.1, top));
                Node::context(Tag::Case, binders, parts)
            }
            ContextKind::Rewrite { body, .. } => {
                Node::context(Tag::Rewrite, [], [self.command(body, top)])
            }
        })
    }
}
