//! From core to [`Code`].
//!
//! A cut is turned inside out: its context becomes code around its producer. A cut against the
//! covariable of the nearest `μ`, or against `tp`, is then a plain return, so natural deduction
//! costs no capture of a continuation.

mod data;

use dashu_int::UBig;
use dlpaw_frontend::core::{
    Cofix, Command, ContextKind, Covariable, CovariableBinder, Expression, Induction, Kind, Program,
};
use dlpaw_frontend::span::Span;
use dlpaw_kernel::Name;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Binder, ItemId, Variable};
use dlpaw_kernel::operator::Operator;
use rustc_hash::FxHashMap;

use super::code::{Binary, Branch, CauseId, Code, CodeId, Listing, Site, SiteId, Unary};
use super::value::{NodeId, Value};

/// The code of `entry` and of every item that it reaches. `is_cause` picks the expressions that
/// events name as their causes.
pub fn resolve(
    program: &Program,
    entry: ItemId,
    is_cause: &dyn Fn(Span) -> bool,
) -> (Listing, CodeId) {
    let mut resolver = Resolver {
        program,
        is_cause,
        item: entry,
        listing: Listing::default(),
        items: FxHashMap::default(),
        scopes: vec![Scope {
            parent: EMPTY,
            is_used: false,
        }],
        scope: EMPTY,
        bound: FxHashMap::default(),
        targets: FxHashMap::default(),
        uses: Vec::new(),
    };
    let start = resolver.item(entry);
    (resolver.finish(), start)
}

fn site(name: &Name, expression: &Expression) -> Site {
    Site {
        name: name.clone(),
        span: expression.span,
        classifier: expression.classifier.clone(),
    }
}

type ScopeId = usize;
const EMPTY: ScopeId = 0;

/// A binder. Whether it takes a place in the environment is known only after its body.
struct Scope {
    parent: ScopeId,
    is_used: bool,
}

struct Use {
    code: CodeId,
    from: ScopeId,
    binder: ScopeId,
}

struct Resolver<'a> {
    program: &'a Program,
    is_cause: &'a dyn Fn(Span) -> bool,
    /// The item being resolved.
    item: ItemId,
    listing: Listing,
    items: FxHashMap<ItemId, CodeId>,
    scopes: Vec<Scope>,
    scope: ScopeId,
    bound: FxHashMap<Variable, ScopeId>,
    targets: FxHashMap<Covariable, (ScopeId, Site)>,
    uses: Vec<Use>,
}

impl Resolver<'_> {
    fn finish(mut self) -> Listing {
        let mut depths = vec![0; self.scopes.len()];
        for (id, scope) in self.scopes.iter().enumerate() {
            depths[id] = depths[scope.parent] + u32::from(scope.is_used);
        }
        for Use { code, from, binder } in self.uses {
            self.listing
                .set_distance(code, depths[from] - depths[binder]);
        }
        self.listing
    }

    fn item(&mut self, id: ItemId) -> CodeId {
        if let Some(&code) = self.items.get(&id) {
            return code;
        }
        let program = self.program;
        let item = std::mem::replace(&mut self.item, id);
        let scope = std::mem::replace(&mut self.scope, EMPTY);
        let bound = std::mem::take(&mut self.bound);
        let targets = std::mem::take(&mut self.targets);
        for parameter in &program.signature(id).parameters {
            self.open_used(&parameter.binder);
        }
        let body = program.item(id).body.as_ref();
        let code = self.expression(body.expect("a `prop` never runs"));
        (self.item, self.scope, self.bound, self.targets) = (item, scope, bound, targets);
        self.items.insert(id, code);
        code
    }

    fn push(&mut self, code: Code) -> CodeId {
        self.listing.push(code, self.item)
    }

    fn expression(&mut self, expression: &Expression) -> CodeId {
        let code = self.form(expression);
        if self.listing.is_direct(code) || !(self.is_cause)(expression.span) {
            return code;
        }
        let cause = CauseId(self.listing.causes.len() as u32);
        self.listing.causes.push(expression.span);
        self.push(Code::Cause(cause, code))
    }

    fn form(&mut self, expression: &Expression) -> CodeId {
        grow(|| {
            let code = match &*expression.kind {
                Kind::Variable(variable) => return self.mention(self.bound[variable]),
                Kind::Recall(cell) => Code::Unary(Unary::Force, self.mention(self.bound[cell])),
                Kind::Item {
                    item, arguments, ..
                } => return self.call(*item, arguments),
                Kind::Lambda {
                    parameter, body, ..
                } => Code::Lambda(self.under_used(parameter, |this| this.expression(body))),
                Kind::Induction(induction) => self.induction(induction, expression),
                Kind::Numeral(number) => Code::Constant(self.numeral(number)),
                Kind::Successor(term) => Code::Binary(
                    Binary::Operate(Operator::Add),
                    self.expression(term),
                    self.push(Code::Constant(Value::ONE)),
                ),
                Kind::Operate(how, left, right) => self.binary(Binary::Operate(*how), left, right),
                Kind::Apply(function, argument) => self.binary(Binary::Apply, function, argument),
                Kind::Let {
                    binder,
                    value,
                    body,
                } => Code::Unary(
                    Unary::Let(self.under(binder, |this| this.expression(body))),
                    self.expression(value),
                ),
                Kind::If {
                    test,
                    consequent,
                    alternative,
                } => {
                    let [left, right] = [consequent, alternative]
                        .map(|arm| self.under(&arm.0, |this| this.expression(&arm.1)));
                    Code::Unary(Unary::Case(left, right), self.expression(test))
                }
                Kind::Witness(proof) => Code::Unary(Unary::First, self.expression(proof)),
                Kind::Construct { item, tag, fields } => self.construct(*item, *tag, fields),
                Kind::Elimination(elimination) => self.elimination(elimination, expression),
                Kind::Replace { body, .. } => return self.expression(body),
                Kind::Unit | Kind::Ghost => Code::Constant(Value::node(NodeId::UNIT)),
                Kind::Refl | Kind::Arith { .. } => Code::Constant(Value::node(NodeId::REFL)),
                Kind::Pair(first, second) => self.binary(Binary::Pair, first, second),
                Kind::Inject(side, proof) => {
                    Code::Unary(Unary::Inject(*side), self.expression(proof))
                }
                Kind::Decide(how, left, right) => self.binary(Binary::Decide(*how), left, right),
                Kind::Cofix(cofix) => self.cofix(cofix, expression),
                Kind::Fold(proof) => Code::Unary(Unary::Fold, self.expression(proof)),
                Kind::Force(proof) => Code::Unary(Unary::Force, self.expression(proof)),
                Kind::Mu(binder, command) => return self.mu(binder, command, expression),
                Kind::Delimit(command) => return self.command(command, None),
            };
            self.push(code)
        })
    }

    fn binary(&mut self, operation: Binary, left: &Expression, right: &Expression) -> Code {
        Code::Binary(operation, self.expression(left), self.expression(right))
    }

    fn numeral(&mut self, number: &UBig) -> Value {
        let small = u64::try_from(number).ok().and_then(Value::small);
        small.unwrap_or_else(|| {
            self.listing.numerals.push(number.clone());
            Value::big(self.listing.numerals.len() - 1)
        })
    }

    fn call(&mut self, item: ItemId, arguments: &[Expression]) -> CodeId {
        let empty = Code::Constant(Value::node(NodeId::NOTHING));
        let mut environment = self.push(empty);
        for argument in arguments {
            let extended = Code::Binary(Binary::Extend, environment, self.expression(argument));
            environment = self.push(extended);
        }
        let body = self.item(item);
        if arguments.is_empty() && matches!(self.listing[body], Code::Constant(_)) {
            return body;
        }
        self.push(Code::Unary(Unary::Enter(body), environment))
    }

    fn induction(&mut self, induction: &Induction, whole: &Expression) -> Code {
        let step = self.under_used(&induction.predecessor, |this| {
            this.under(&induction.hypothesis, |this| {
                this.expression(&induction.step)
            })
        });
        let induct = Unary::Induct {
            base: self.expression(&induction.base),
            step,
            site: self.record(site(&induction.hypothesis.name, whole)),
        };
        Code::Unary(induct, self.expression(&induction.subject))
    }

    /// `cofix b (x := t) => p` is `b t`, where `b` is the function that suspends `p`.
    fn cofix(&mut self, cofix: &Cofix, whole: &Expression) -> Code {
        let body = self.under_used(&cofix.parameter, |this| {
            this.under(&cofix.call, |this| this.expression(&cofix.body))
        });
        let site = self.record(site(&cofix.call.name, whole));
        let code = self.push(Code::Suspend { body, site });
        let suspend = Unary::Let(Branch { binds: true, code });
        Code::Unary(suspend, self.expression(&cofix.seed))
    }

    fn mu(&mut self, binder: &CovariableBinder, command: &Command, whole: &Expression) -> CodeId {
        let scope = self.open();
        self.targets
            .insert(binder.covariable, (scope, site(&binder.name, whole)));
        let body = self.command(command, Some(binder.covariable));
        if self.close(scope) {
            self.push(Code::Catch(body))
        } else {
            body
        }
    }

    /// `here` is the covariable that stands for the continuation in which the command runs.
    fn command(&mut self, command: &Command, here: Option<Covariable>) -> CodeId {
        let mut code = self.expression(&command.producer);
        let mut context = &command.context;
        while let ContextKind::Push { argument, rest, .. } = &*context.kind {
            let application = Code::Binary(Binary::Apply, code, self.expression(argument));
            code = self.push(application);
            context = rest;
        }
        let branch = |this: &mut Self, binder: &Binder, body: &Command| {
            grow(|| this.under(binder, |this| this.command(body, here)))
        };
        let operation = match &*context.kind {
            ContextKind::Push { .. } => unreachable!("the arguments are all applied"),
            ContextKind::Top => return code,
            ContextKind::Covariable(target) if Some(*target) == here => return code,
            ContextKind::Covariable(target) => return self.throw(*target, code, context.span),
            ContextKind::Empty => return self.push(Code::Absurd(code)),
            ContextKind::Bind(binder, body) => Unary::Let(branch(self, binder, body)),
            ContextKind::Split(first, second, body) => {
                let scope = self.open_for(first);
                let body = branch(self, second, body);
                let binds_first = self.close(scope);
                Unary::Split { binds_first, body }
            }
            ContextKind::Case { left, right, .. } => Unary::Case(
                branch(self, &left.0, &left.1),
                branch(self, &right.0, &right.1),
            ),
            ContextKind::Rewrite { body, .. } => Unary::Let(Branch {
                binds: false,
                code: grow(|| self.command(body, here)),
            }),
        };
        self.push(Code::Unary(operation, code))
    }

    fn throw(&mut self, target: Covariable, payload: CodeId, span: Span) -> CodeId {
        let (scope, site) = self.targets[&target].clone();
        let code = Code::Throw {
            target: self.mention(scope),
            payload,
            site: self.record(Site { span, ..site }),
        };
        self.push(code)
    }

    fn record(&mut self, site: Site) -> SiteId {
        self.listing.sites.push(site);
        SiteId(self.listing.sites.len() as u32 - 1)
    }

    fn mention(&mut self, binder: ScopeId) -> CodeId {
        self.scopes[binder].is_used = true;
        let code = self.push(Code::Variable(0));
        let from = self.scope;
        self.uses.push(Use { code, from, binder });
        code
    }

    fn under(&mut self, binder: &Binder, body: impl FnOnce(&mut Self) -> CodeId) -> Branch {
        let scope = self.open_for(binder);
        let code = body(self);
        let binds = self.close(scope);
        Branch { binds, code }
    }

    /// For a variable that takes its place in the environment whether or not it is mentioned.
    fn under_used<T>(&mut self, binder: &Binder, body: impl FnOnce(&mut Self) -> T) -> T {
        let scope = self.open_used(binder);
        let result = body(self);
        self.close(scope);
        result
    }

    fn open_used(&mut self, binder: &Binder) -> ScopeId {
        let scope = self.open_for(binder);
        self.scopes[scope].is_used = true;
        scope
    }

    fn open_for(&mut self, binder: &Binder) -> ScopeId {
        let scope = self.open();
        self.bound.insert(binder.variable, scope);
        scope
    }

    fn open(&mut self) -> ScopeId {
        self.scopes.push(Scope {
            parent: self.scope,
            is_used: false,
        });
        self.scope = self.scopes.len() - 1;
        self.scope
    }

    /// Gives whether the binder was mentioned.
    fn close(&mut self, scope: ScopeId) -> bool {
        self.scope = self.scopes[scope].parent;
        self.scopes[scope].is_used
    }
}
